"""Levenberg-Marquardt within bounds.

Written by hand because it works on the normal equations, which for a network's tall
Jacobian is faster than SciPy's solvers (see benchmarks/speed.py).
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from wavestat.utils.aliases import Array

_TOLERANCE = 1e-9  # on the relative fall in the sum of squares


@dataclass(frozen=True)
class Solution:
    params: Array
    ssr: float
    converged: bool
    iterations: int


def levenberg_marquardt(
    residuals: Callable[[Array], Array],
    jacobian: Callable[[Array], Array],
    start: Array,
    bounds: tuple[Array, Array] | None,
    iterations: int,
    penalty: float = 0.0,
    tolerance: float = _TOLERANCE,
    damping: float = 1e-3,
) -> Solution:
    """Minimise ``|residuals|^2 + penalty |params|^2`` over unit-free parameters.

    `jacobian` differentiates the prediction, which is minus the residuals. Infinite
    residuals fence off a region that bounds cannot describe.
    """

    def cost(params: Array, resid: Array) -> float:
        return float(resid @ resid + penalty * (params @ params))

    def within(params: Array) -> Array:
        return params if bounds is None else np.clip(params, *bounds)

    params = within(start)
    resid = residuals(params)
    current, damping = cost(params, resid), damping * len(resid)
    for done in range(1, iterations + 1):
        slopes = jacobian(params)
        descent = slopes.T @ resid - penalty * params
        free = _free(params, descent, bounds)
        gram = (slopes.T @ slopes)[free][:, free]
        for attempt in range(1, 12):
            trial = params.copy()
            ridge = (damping + penalty) * np.eye(len(gram))
            trial[free] += np.linalg.solve(gram + ridge, descent[free])
            trial = within(trial)
            trial_resid = residuals(trial)
            fall = current - cost(trial, trial_resid)
            if fall > 0:
                break
            damping *= 2.0**attempt
        else:
            return Solution(params, current, True, done)
        step = (trial - params)[free]
        promised = 2 * step @ descent[free] - step @ gram @ step - penalty * step @ step
        # Nielsen's rule: trust the quadratic model as far as it has just proved right.
        agreement = min(fall / float(promised), 1.0) if promised > 0 else 1.0
        damping *= max(1 / 3, 1 - (2 * agreement - 1) ** 3)
        damping = max(damping, 1e-13 * gram.trace(), 1e-30)
        params, resid, current = trial, trial_resid, current - fall
        if fall < tolerance * current:
            return Solution(params, current, True, done)
    return Solution(params, current, False, iterations)


def _free(params: Array, descent: Array, bounds: tuple[Array, Array] | None) -> Any:
    """The parameters that no bound holds back."""
    if bounds is None:
        return slice(None)
    return ~np.where(descent < 0, params <= bounds[0], params >= bounds[1])

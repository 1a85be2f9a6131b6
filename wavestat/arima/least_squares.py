"""Levenberg-Marquardt within a region, which SciPy's box bounds cannot describe."""

from typing import NamedTuple, Protocol

import numpy as np

from wavestat._typing import Array

MIN_DAMPING = 1e-6
MAX_DAMPING = 1e6


class Problem(Protocol):
    """A sum of squares over parameters near 1 in size."""

    def allows(self, params: Array) -> bool: ...

    def residuals(self, params: Array) -> Array: ...

    def jacobian(self, params: Array, residuals: Array) -> Array: ...


class Solution(NamedTuple):
    """Where the optimiser stopped."""

    params: Array
    residuals: Array
    converged: bool

    @property
    def mean_square(self) -> float:
        """The mean square of the residuals, kept above 0 for its logarithm."""
        return max(float(self.residuals @ self.residuals) / len(self.residuals), 1e-30)


def minimise(
    problem: Problem, start: Array, tolerance: float, max_steps: int
) -> Solution:
    """Descend until a step gains less than `tolerance` in -2 log likelihood."""
    current = Solution(start, problem.residuals(start), converged=not len(start))
    damping = 1e-2
    for _ in range(max_steps):
        if current.converged:
            break
        current, damping = _step(problem, current, damping, tolerance)
    return current


def _step(
    problem: Problem, current: Solution, damping: float, tolerance: float
) -> tuple[Solution, float]:
    """Take one step downhill, and return the damping for the next."""
    n = len(current.residuals)
    jacobian = problem.jacobian(current.params, current.residuals)
    curvature = jacobian.T @ jacobian / n
    slope = jacobian.T @ current.residuals / n
    ridge = np.diag(curvature.diagonal() + MIN_DAMPING * current.mean_square)
    while damping < MAX_DAMPING:
        move = -np.linalg.solve(curvature + damping * ridge, slope)
        params = current.params + move
        if problem.allows(params):
            trial = Solution(params, problem.residuals(params), converged=False)
            gain = current.mean_square - trial.mean_square
            promised = -move @ (2 * slope + curvature @ move)
            if gain > 0.1 * promised:
                settled = n * gain < tolerance * current.mean_square
                if gain > 0.5 * promised:
                    damping = max(damping / 5, MIN_DAMPING)
                return trial._replace(converged=bool(settled)), damping
        damping *= 4
    return current._replace(converged=True), damping

"""Train a layer of B-spline wavelets: penalised least squares, or with momentum."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wavestat.errors import InputError, in_python
from wavestat.networks.bspline import WaveletLayer
from wavestat.networks.cross_validated import Rows
from wavestat.numerics.projection import orthonormal, residualise
from wavestat.numerics.solver import Solution, levenberg_marquardt
from wavestat.utils.aliases import Array, Positions

# From nearly a constant, through nearly linear, to nearly free.
_PENALTIES = (1e4, 1e3, 1e2, 10, 1, 0.1, 1e-2, 1e-3, 1e-4, 1e-5)
_PATIENCE = 4
_TRIAL_ITERATIONS = 25
_TRIAL_ROWS = 2000
# Where the output is still flat in a parameter, Banakar's bound allows any rate.
# Uncapped, 4 of 6 trial WNNs diverged; a cap of 1 gave up to 10 times the training MSE.
_FASTEST = 0.1
_FURTHEST = 30.0  # from the resting layer; the logs of dilations must not overflow


@dataclass(frozen=True, eq=False)
class TrainedLayer:
    layer: WaveletLayer
    df_absorbed: float
    held_out: Array
    epochs: int
    converged: bool


class _Problem:
    """Residuals by the offsets from a resting layer, net of the linear columns."""

    def __init__(self, resting: WaveletLayer, rows: Rows) -> None:
        self._resting, self._rows = resting, rows
        self._basis = orthonormal(rows.linear)

    def layer(self, offsets: Array) -> WaveletLayer:
        return self._resting.with_params(self._resting.params + offsets)

    def residuals(self, offsets: Array) -> Array:
        value = self.layer(offsets).value(self._rows.inputs)
        return residualise(self._rows.target - value, self._basis)

    def jacobian(self, offsets: Array) -> Array:
        return residualise(self.layer(offsets).jacobian(self._rows.inputs), self._basis)

    def linearised(self, offsets: Array) -> tuple[Array, Array]:
        """The residuals and the Jacobian, from one pass through the layer."""
        value, slopes = self.layer(offsets).value_and_jacobian(self._rows.inputs)
        resid = self._rows.target - value
        return residualise(resid, self._basis), residualise(slopes, self._basis)

    def solve(self, start: Array, penalty: float, iterations: int) -> Solution:
        limit = np.full(len(start), _FURTHEST)
        return levenberg_marquardt(
            self.residuals, self.jacobian, start, (-limit, limit), iterations, penalty
        )

    def errors(self, offsets: Array, held: Rows) -> Array:
        return held.errors(self.layer(offsets).value, self._rows)

    def df_absorbed(self, offsets: Array, penalty: float) -> float:
        """The effective number of parameters, as in ridge regression."""
        squares = np.linalg.svd(self.jacobian(offsets), compute_uv=False) ** 2
        return float(np.sum(squares / (squares + max(penalty, _PENALTIES[-1]))))


def train_penalised(
    resting: WaveletLayer, rows: Rows, seed: int, iterations: int
) -> TrainedLayer:
    """Levenberg-Marquardt, drawn towards `resting` as far as cross-validation asks."""
    trial, offsets = rows.thinned(_TRIAL_ROWS), _start(resting, seed)
    brief = min(iterations, _TRIAL_ITERATIONS)
    penalties, held_out = _helpful_penalties(resting, trial, offsets, brief)
    problem, epochs = _Problem(resting, trial), 0
    for penalty in penalties[:-1]:
        solution = problem.solve(offsets, penalty, brief)
        offsets, epochs = solution.params, epochs + solution.iterations
    problem = _Problem(resting, rows)
    last = problem.solve(offsets, penalties[-1], iterations)
    layer, df_absorbed = (
        problem.layer(last.params),
        problem.df_absorbed(last.params, penalties[-1]),
    )
    epochs += last.iterations
    return TrainedLayer(layer, df_absorbed, held_out, epochs, last.converged)


def _helpful_penalties(
    resting: WaveletLayer, rows: Rows, start: Array, iterations: int
) -> tuple[tuple[float, ...], Array]:
    """The penalties down to the last that helps on unseen rows, and its errors."""
    folds = [(_Problem(resting, train), held) for train, held in rows.folds()]
    offsets, best = [start] * len(folds), 0
    errors: list[Array] = []
    for step, penalty in enumerate(_PENALTIES):
        parts = []
        for k, (problem, held) in enumerate(folds):
            offsets[k] = problem.solve(offsets[k], penalty, iterations).params
            parts.append(problem.errors(offsets[k], held))
        errors.append(np.concatenate(parts))
        if _clearly_smaller(errors[step], errors[best]):
            best = step
        if step >= best + _PATIENCE:
            break
    return _PENALTIES[: best + 1], errors[best]


def _clearly_smaller(errors: Array, others: Array) -> bool:
    """Whether the MSE is lower by more than the standard error of the difference."""
    gains = others**2 - errors**2
    return bool(gains.mean() > gains.std() / np.sqrt(len(gains)))


def train_with_momentum(
    resting: WaveletLayer,
    rows: Rows,
    seed: int,
    epochs: int,
    rate: float | None,
    momentum: float,
) -> TrainedLayer:
    """The paper's training: a set number of epochs, and no penalty.

    Without a `rate`, each kind of parameter gets its own by Banakar's rule.
    """
    kinds = resting.kinds(rows.inputs.shape[1])

    def descended(part: Rows) -> tuple[_Problem, Array]:
        problem, start = _Problem(resting, part), _start(resting, seed)
        rates = rate or BanakarRates(kinds)
        return problem, descend(problem.linearised, start, epochs, rates, momentum)

    errors = []
    for train, held in rows.thinned(_TRIAL_ROWS).folds():
        problem, offsets = descended(train)
        errors.append(problem.errors(offsets, held))
    problem, offsets = descended(rows)
    held_out, df_absorbed = np.concatenate(errors), problem.df_absorbed(offsets, 0)
    # No tolerance is tested, so none can be said to have been met.
    return TrainedLayer(problem.layer(offsets), df_absorbed, held_out, epochs, False)


class BanakarRates:
    """Half of the largest learning rates at which a step still lowers the error.

    The bound for one kind of parameter is 2 / max |dy/dp|^2, where the maximum is
    over all the rows and epochs so far. Momentum needs the other half as a margin.
    """

    def __init__(self, kinds: Positions) -> None:
        self._members = np.eye(kinds.max() + 1)[kinds]
        self._steepest = np.full(kinds.max() + 1, 1 / _FASTEST)

    def __call__(self, slopes: Array) -> Array:
        squares = (slopes**2 @ self._members).max(axis=0)
        self._steepest = np.maximum(self._steepest, squares)
        return self._members @ (1 / self._steepest)


def descend(
    linearised: Callable[[Array], tuple[Array, Array]],
    start: Array,
    epochs: int,
    rate: float | BanakarRates,
    momentum: float,
) -> Array:
    """Batch gradient descent with momentum on half the mean squared error."""
    params, step = start, np.zeros(len(start))
    for epoch in range(1, epochs + 1):
        resid, slopes = linearised(params)
        rates = rate(slopes) if callable(rate) else rate
        step = momentum * step + rates * (resid @ slopes) / len(resid)
        params = params + step
        if np.abs(params).max() > _FURTHEST:
            other = in_python(", or use solver='lm'")
            raise InputError(
                f"Gradient descent diverged at epoch {epoch}. Lower learning_rate or "
                f"momentum{other}."
            )
    return params


def _start(resting: WaveletLayer, seed: int) -> Array:
    return np.random.default_rng(seed).normal(0, 0.1, len(resting.params))

"""Nonlinear least squares for a network's inner parameters, with weight decay.

The decay's penalty is `decay` times the sum of the neurons' squared weights and biases,
on standardised inputs and target. It is the same as adding a row for each weight, with
a target of 0.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag
from statsmodels.stats.sandwich_covariance import S_hac_simple

from wavestat.design.lags import Lags
from wavestat.design.matrix import Design
from wavestat.fitting.network import Terms
from wavestat.numerics.projection import (
    RANK_TOLERANCE,
    least_squares,
    lengths,
    orthonormal,
    residualise,
    spread,
)
from wavestat.numerics.solver import levenberg_marquardt
from wavestat.stats.regression import CovarianceType, square_root
from wavestat.terms.block import Block
from wavestat.terms.neurons import Layer, neuron_pool, standardiser
from wavestat.terms.radial import Nodes, place_nodes
from wavestat.utils.aliases import Array

MAX_ITERATIONS = 500
RESTARTS = 5
_TRIAL_ITERATIONS = 15  # enough to tell a good start from a bad one
_TRIAL_ROWS = 3000
_POOL_SIZE = 200
# Bounds on a nonlinear term's coefficient, in standard deviations of the target.
# Larger ones only cancel each other, and make the network wild outside the data. A
# network without linear terms needs room to imitate them.
_LARGEST_BESIDE_LINEAR = 8.0
_LARGEST_ALONE = 30.0
_LEVERAGE_POWERS = {"HC2": 0.5, "HC3": 1.0}


@dataclass(frozen=True)
class Trained:
    """Terms after training, with how the training went."""

    terms: Terms
    ssr: float  # with the penalty, under weight decay
    converged: bool = True
    epochs: int = 0
    bounded: bool = False  # whether a coefficient stopped at its bound


def basis_matrix(design: Design, blocks: list[Block]) -> Array:
    """The blocks' columns side by side."""
    parts = [block.columns(design.matrix(block.inputs)) for block in blocks]
    return np.hstack(parts) if parts else np.empty((design.rows, 0))


def residuals_of(design: Design, terms: Terms) -> Array:
    """Residuals with the least-squares coefficients for the terms as they stand."""
    columns = basis_matrix(design, terms.blocks)
    return design.target - columns @ least_squares(columns, design.target)


class Problem:
    """The sum of squares over the free blocks, with the fixed ones projected out."""

    def __init__(self, design: Design, terms: Terms) -> None:
        self._terms = terms
        self._free = [block for block in terms.blocks if block.inner.size]
        fixed = [block for block in terms.blocks if not block.inner.size]
        self._basis = orthonormal(basis_matrix(design, fixed))
        self._inputs = [design.matrix(block.inputs) for block in self._free]
        target = residualise(design.target, self._basis)
        self._target = target / (design.target.std() or 1.0)
        boxes = list(map(lambda b, x: b.search_box(x), self._free, self._inputs))
        self._units = block_diag(*(box.basis for box in boxes))
        self._count = sum(len(block.labels) for block in self._free)
        beside = all(set(block.inputs) <= set(terms.linear) for block in self._free)
        limit = _LARGEST_BESIDE_LINEAR if beside else _LARGEST_ALONE
        largest = np.full(self._count, limit)
        self.bounds = (
            np.concatenate([-largest, *(box.lower for box in boxes)]),
            np.concatenate([largest, *(box.upper for box in boxes)]),
        )

    def start(self) -> Array:
        columns = residualise(self._columns(self._free), self._basis)
        inner = np.concatenate([block.inner for block in self._free])
        coefficients = shrunk_coefficients(columns, self._target, self._terms)
        return np.r_[coefficients, np.linalg.solve(self._units, inner)]

    def residuals(self, u: Array) -> Array:
        value = self._columns(self._blocks(u)) @ u[: self._count]
        return self._target - residualise(value, self._basis)

    def jacobian(self, u: Array) -> Array:
        blocks, inner, start = self._blocks(u), [], 0
        for block, x in zip(blocks, self._inputs, strict=True):
            own = u[start : (start := start + len(block.labels))]
            inner.append(block.inner_jacobian(x, own))
        slopes = np.hstack([self._columns(blocks), np.hstack(inner) @ self._units])
        slopes -= self._basis @ (self._basis.T @ slopes)
        return slopes

    def is_bounded(self, u: Array) -> bool:
        return bool((np.abs(u) >= self.bounds[1])[: self._count].any())

    def terms(self, u: Array) -> Terms:
        moved = {id(a): b for a, b in zip(self._free, self._blocks(u), strict=True)}
        blocks = [moved.get(id(block), block) for block in self._terms.blocks]
        nodes = tuple(block for block in blocks if isinstance(block, Nodes))
        layer = next((block for block in blocks if isinstance(block, Layer)), None)
        return Terms(self._terms.linear, nodes, layer)

    def _blocks(self, u: Array) -> list[Block]:
        inner, start, blocks = self._units @ u[self._count :], 0, []
        for block in self._free:
            own = inner[start : (start := start + block.inner.size)]
            blocks.append(block.with_inner(own))
        return blocks

    def _columns(self, blocks: list[Block]) -> Array:
        pairs = zip(blocks, self._inputs, strict=True)
        return np.hstack([block.columns(x) for block, x in pairs])


def train(design: Design, terms: Terms, iterations: int = MAX_ITERATIONS) -> Trained:
    """Move the inner parameters downhill. The fit never ends worse than it began."""
    before = _ssr(design, terms)
    if not any(block.inner.size for block in terms.blocks):
        return Trained(terms, before)
    problem = Problem(design, terms)
    solution = levenberg_marquardt(
        problem.residuals,
        problem.jacobian,
        problem.start(),
        problem.bounds,
        iterations,
        terms.decay,
    )
    moved = problem.terms(solution.params)
    after = _ssr(design, moved)
    if after > before:  # possible only if the start lay outside the bounds
        moved, after = terms, before
    bounded = problem.is_bounded(solution.params)
    return Trained(moved, after, solution.converged, solution.iterations, bounded)


def _ssr(design: Design, terms: Terms) -> float:
    columns = basis_matrix(design, terms.blocks)
    coefficients = shrunk_coefficients(columns, design.target, terms)
    resid = design.target - columns @ coefficients
    return float(np.sum(resid**2)) + penalty(design, terms, coefficients)


def trial_neurons(
    design: Design, inputs: tuple[str, ...], seed: int, decay: float = 0.0
) -> Layer:
    """A seeded pool of neurons from which to test for, and start, one more."""
    x, own = design.matrix(inputs), np.isin(inputs, design.lags.names)
    pools: list[Array] = []
    directions = np.zeros((0, len(inputs)))
    if own.any():
        known = _telling_directions(design.lags.only(np.array(inputs)[own].tolist()))
        pools.append(np.zeros((_POOL_SIZE, 1 + len(inputs))))
        pools[0][:, np.r_[True, own]] = neuron_pool(x[:, own], known, _POOL_SIZE, seed)
        directions = np.zeros((1, len(inputs)))
        directions[:, own] = known[0]  # the latest value
    if not own.all():
        axes = np.vstack([np.eye(len(inputs))[~own], directions])
        pools.append(neuron_pool(x, _with_pairs(axes, x), _POOL_SIZE, seed))
    return Layer(inputs, np.vstack(pools), decay)


def _with_pairs(axes: Array, x: Array) -> Array:
    """Each direction, and each pair's sum and difference, where a product bends."""
    axes = axes / spread(x @ axes.T)[:, None]
    first, second = np.triu_indices(len(axes), 1)
    return np.vstack([axes, axes[first] + axes[second], axes[first] - axes[second]])


def _telling_directions(lags: Lags) -> Array:
    """Weights that pick out the raw lags, their sums and differences, and each input.

    A band mixes several lags, so an effect of one lag lies along no single input.
    """
    count = min(lags.memory, 4)
    latest = np.eye(count, lags.memory)[:, ::-1].T
    raw = np.linalg.lstsq(lags.filters, latest, 1e-8)[0].T
    first, second = np.triu_indices(min(count, 3), 1)
    pairs = [raw[first] - raw[second], raw[first] + raw[second]]
    directions = np.vstack([raw, *pairs, np.eye(len(lags.names))])
    return directions[np.abs(directions).max(axis=1) > 1e-8]


def add_neuron(
    design: Design,
    terms: Terms,
    pool: Layer,
    restarts: int,
    iterations: int = MAX_ITERATIONS,
) -> Trained:
    """The best network with one more neuron that several starts lead to.

    Every start keeps the neurons of `terms`, so without decay R-squared cannot fall.
    """
    trial = design.thinned(_TRIAL_ROWS)
    layer = terms.layer or replace(pool, weights=pool.weights[:0])
    starts = [
        replace(terms, layer=layer.plus(pool.weights[k]))
        for k in _promising(trial, terms, pool, restarts)
    ]
    tried = [train(trial, start, _TRIAL_ITERATIONS) for start in starts]
    least = min(attempt.ssr for attempt in tried)
    # Starts that reach the same minimum differ by rounding, which must not decide.
    winner = next(i for i, t in enumerate(tried) if t.ssr <= least * (1 + 1e-7))
    best = tried[winner]
    if trial is not design:
        warm = train(trial, best.terms, max(iterations, 100)).terms
        best = replace(
            best, terms=min(warm, starts[winner], key=lambda t: _ssr(design, t))
        )
    final = train(design, best.terms, iterations)
    return replace(final, epochs=final.epochs + best.epochs)


def _promising(design: Design, terms: Terms, pool: Layer, count: int) -> list[int]:
    """The pool's most helpful neurons, leaving out near-copies of those chosen."""
    basis = orthonormal(basis_matrix(design, terms.blocks))
    rest = residualise(basis_matrix(design, [pool]), basis)
    rest /= lengths(rest)
    gains = np.abs(rest.T @ residualise(design.target, basis))
    gains = (gains / (gains.max() or 1.0)).round(8)
    chosen: list[int] = []
    while len(chosen) < count and gains.max() >= 0:
        chosen.append(int(gains.argmax()))
        gains[np.abs(rest.T @ rest[:, chosen[-1]]) > 0.8] = -1
        gains[chosen] = -1
    return chosen


def grow(
    design: Design,
    linear: tuple[str, ...],
    seed: int,
    restarts: int,
    iterations: int,
    decay: float = 0.0,
    nodes: tuple[Nodes, ...] = (),
    exog: tuple[str, ...] = (),
) -> Iterator[Trained]:
    """Networks of one, two, three... neurons on all the wavelet inputs and `exog`."""
    terms, epochs = Terms(linear, nodes), 0
    for size in itertools.count():
        pool = trial_neurons(design, design.lags.names + exog, seed + size, decay)
        trained = add_neuron(design, terms, pool, restarts, iterations)
        terms, epochs = trained.terms, epochs + trained.epochs
        yield replace(trained, epochs=epochs)


def retrain(design: Design, terms: Terms, seed: int) -> Trained:
    """The same shape of network on other rows, with its nodes placed afresh."""
    nodes = tuple(
        replace(
            place_nodes(n.inputs, design.matrix(n.inputs), n.kernel, len(n.labels)),
            free=n.free,
        )
        for n in terms.nodes
    )
    trained = train(design, replace(terms, nodes=nodes))
    layer = trained.terms.layer
    if layer is None or not (layer.decay or layer.defects(design.matrix(layer.inputs))):
        return trained
    # The old weights are no start for a series of another level or size, and a neuron
    # that has decayed to nothing never revives.
    fresh = Trained(Terms(terms.linear, nodes), np.inf)
    for size in range(terms.neurons):
        pool = trial_neurons(design, layer.inputs, seed + size, layer.decay)
        fresh = add_neuron(design, fresh.terms, pool, RESTARTS)
    return min(trained, fresh, key=lambda attempt: attempt.ssr)


def penalty_rows(design: Design, layer: Layer, parameters: int) -> Array:
    """R with ``|R params|^2`` the penalty. The layer's parameters are the last."""
    count = len(layer.weights)
    inner = design.target.std() * standardiser(design.matrix(layer.inputs))
    own = np.sqrt(layer.decay) * block_diag(np.eye(count), *[inner] * count)
    return np.hstack([np.zeros((len(own), parameters - len(own))), own])


def shrunk_coefficients(columns: Array, target: Array, terms: Terms) -> Array:
    """The best coefficients of the columns, the last of which are the neurons'."""
    if not terms.decay:
        return least_squares(columns, target)
    rows = np.sqrt(terms.decay) * np.eye(columns.shape[1])[-terms.neurons :]
    return least_squares(np.vstack([columns, rows]), np.r_[target, np.zeros(len(rows))])


def penalty(design: Design, terms: Terms, coefficients: Array) -> float:
    """What decay adds to the sum of squared residuals."""
    if terms.layer is None or not terms.decay:
        return 0.0
    params = np.r_[coefficients[-terms.neurons :], terms.layer.inner]
    return float(np.sum((penalty_rows(design, terms.layer, len(params)) @ params) ** 2))


def shrunk_covariance(
    slopes: Array, rows: Array, resid: Array, kind: CovarianceType, df_absorbed: float
) -> tuple[Array, float]:
    """The covariance root, and the effective number of parameters.

    The covariance is Wahba's: the sampling variance plus the squared bias that
    shrinkage is expected to cause. The count is tr(2H - HH) for the hat matrix H, with
    which the residual variance is unbiased.
    """
    n, stacked = len(slopes), np.vstack([slopes, rows])
    scale = lengths(stacked)
    basis, singular, axes = np.linalg.svd(stacked / scale, full_matrices=False)
    real = singular > RANK_TOLERANCE
    data, prior = basis[:n, real], basis[n:, real]
    count = float(2 * np.sum(data**2) - np.sum((data.T @ data) ** 2))
    df = n - count - df_absorbed
    if df <= 0:
        return np.full((len(scale), 1), np.nan), count
    variance = resid @ resid / df
    middle = _sampling(data, resid, kind, df) + variance * prior.T @ prior
    root = (axes[real].T / singular[real] / scale[:, None]) @ square_root(middle)
    root[(axes[real] ** 2).sum(axis=0) < 1 - 1e-8] = np.nan
    return root, count


def _sampling(data: Array, resid: Array, kind: CovarianceType, df: float) -> Array:
    """The covariance of ``data.T @ errors``, by statsmodels' rule for each kind."""
    n = len(resid)
    if not kind.is_robust:
        return resid @ resid / df * data.T @ data
    unused = np.maximum(1 - np.sum(data**2, axis=1), 1e-12)
    scores = data * (resid / unused ** _LEVERAGE_POWERS.get(kind.kind, 0))[:, None]
    correction = n / df if kind.kind == "HC1" or kind.use_correction else 1
    return correction * S_hac_simple(scores, kind.keywords(n).get("maxlags", 0))

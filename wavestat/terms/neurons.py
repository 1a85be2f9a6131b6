"""A hidden layer of logistic neurons."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag

from wavestat.numerics.projection import spread
from wavestat.terms.block import Block, SearchBox
from wavestat.utils.aliases import Array
from wavestat.utils.reasons import Evidence, because

# On standardised inputs, a neuron with a weight this large is a step in all but name.
_STEEPEST = 20.0
_LARGEST_BIAS = 80.0
_RESPONSIVE = 5.0  # beyond this net input the logistic is within 1% of flat


@dataclass(frozen=True, eq=False)
class Layer(Block):
    """Neuron k is logistic(weights[k, 0] + weights[k, 1:] . x)."""

    inputs: tuple[str, ...]
    weights: Array
    decay: float = 0.0  # the penalty under which it is trained: see fitting/training.py

    @property
    def labels(self) -> list[str]:
        return [f"h{k + 1}" for k in range(len(self.weights))]

    def labels_of(self, name: str) -> list[str]:
        return [f"{h}_{name}" for h in self.labels] if name in self.inputs else []

    def _net(self, x: Array) -> Array:
        return x @ self.weights[:, 1:].T + self.weights[:, 0]

    def columns(self, x: Array) -> Array:
        return (1 + np.tanh(self._net(x) / 2)) / 2  # faster than SciPy's logistic

    @property
    def inner(self) -> Array:
        return self.weights.ravel()

    @property
    def inner_labels(self) -> list[str]:
        return [f"{h}_{name}" for h in self.labels for name in ("bias", *self.inputs)]

    def with_inner(self, inner: Array) -> "Layer":
        return replace(self, weights=inner.reshape(self.weights.shape))

    def inner_jacobian(self, x: Array, coefficients: Array) -> Array:
        output = self.columns(x)
        slopes = coefficients * output * (1 - output)
        jacobian = np.empty((len(x), *self.weights.shape))
        jacobian[:, :, 0] = slopes
        np.multiply(slopes[:, :, None], x[:, None, :], out=jacobian[:, :, 1:])
        return jacobian.reshape(len(x), -1)

    def search_box(self, x: Array) -> SearchBox:
        count = len(self.weights)
        bound = np.tile(np.r_[_LARGEST_BIAS, np.full(x.shape[1], _STEEPEST)], count)
        return SearchBox(block_diag(*[unstandardiser(x)] * count), -bound, bound)

    def defects(self, x: Array) -> dict[Evidence, list[str]]:
        steep = np.abs(self.weights[:, 1:] * spread(x)).max(axis=1) > 0.999 * _STEEPEST
        responsive = (np.abs(self._net(x)) < _RESPONSIVE).sum(axis=0)
        saturated = np.flatnonzero(steep | (responsive <= self.weights.shape[1]))
        if not len(saturated):
            return {}
        names = [self.labels[k] for k in saturated]
        note = because("saturated", names=tuple(names))
        return {note: [n for n in self.inner_labels if n.split("_")[0] in names]}

    def plus(self, weights: Array) -> "Layer":
        return replace(self, weights=np.vstack([self.weights, weights]))

    def without(self, name: str, mean: float) -> "Layer":
        """The layer with one input held at its mean."""
        column = 1 + self.inputs.index(name)
        weights = np.delete(self.weights, column, axis=1)
        weights[:, 0] += mean * self.weights[:, column]
        return Layer(tuple(n for n in self.inputs if n != name), weights, self.decay)


def unstandardiser(x: Array) -> Array:
    """The matrix that turns a bias and weights for standardised `x` into raw ones."""
    scale = spread(x)
    matrix = np.diag(np.r_[1, 1 / scale])
    matrix[0, 1:] = -x.mean(axis=0) / scale
    return matrix


def standardiser(x: Array) -> Array:
    """The inverse of `unstandardiser`."""
    matrix = np.diag(np.r_[1, spread(x)])
    matrix[0, 1:] = x.mean(axis=0)
    return matrix


def neuron_pool(x: Array, known_directions: Array, size: int, seed: int) -> Array:
    """Weights of `size` trial neurons: known directions first, then random ones."""
    rng = np.random.default_rng(seed)
    known = np.repeat(known_directions, 5, axis=0)[: 2 * size // 3]
    extra = size - len(known)
    random = rng.normal(size=(extra, x.shape[1])) / spread(x)
    directions = np.vstack([known, random])
    # Thresholds sit at quantiles of each projection, so every neuron bends in the data.
    quantiles = np.r_[
        np.resize([0.5, 0.3, 0.7, 0.1, 0.9], len(known)), rng.uniform(0.1, 0.9, extra)
    ]
    steepness = np.r_[np.full(len(known), 3.0), rng.uniform(1.5, 4.0, extra)]
    projections = np.sort(x[:: 1 + len(x) // 2000] @ directions.T, axis=0)
    rows = (quantiles * len(projections)).astype(int)
    thresholds = projections[rows, np.arange(size)]
    return np.c_[-thresholds, directions] * (steepness / spread(projections))[:, None]

"""Kusdarwati and Handoyo: Gaussian units, added by orthogonal least squares."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
from scipy.spatial.distance import cdist

from wavestat.design.lags import Lags
from wavestat.networks.cross_validated import NetworkRule, Rows
from wavestat.numerics.projection import (
    least_squares,
    lengths,
    orthonormal,
    residualise,
)
from wavestat.tables import numbers
from wavestat.utils.aliases import Array

_HALF_HEIGHT = 0.8326  # MATLAB's sqrt(log 2): a unit is one half at `spread`
# A candidate with less than this share of its length left would need a weight so
# large that rounding spoils the fit.
_LEAST_NEW = 1e-9
CANDIDATES = 500


@dataclass(frozen=True, eq=False)
class GaussianUnits:
    """Units exp(-(0.8326 d / spread)^2), where d is the distance to a centre."""

    centres: Array
    spread: float

    def __len__(self) -> int:
        return len(self.centres)

    def only(self, positions: list[int]) -> "GaussianUnits":
        return GaussianUnits(self.centres[positions], self.spread)

    def columns(self, x: Array) -> Array:
        distances = np.minimum(cdist(x, self.centres), 100 * self.spread)
        return np.exp(-((_HALF_HEIGHT * distances / self.spread) ** 2))


def greedy_order(
    candidates: Array, fixed: Array, target: Array
) -> Iterator[tuple[int, float]]:
    """Each next column that most lowers the sum of squares, and the sum it leaves.

    The `fixed` columns are in the regression throughout. Keeping the candidates
    orthogonal to those chosen prices them all without refitting any.
    """
    basis = orthonormal(fixed)
    rest = residualise(candidates / lengths(candidates), basis)
    resid = residualise(target, basis)
    while True:
        squares = np.einsum("ij,ij->j", rest, rest)
        usable = np.flatnonzero(squares > _LEAST_NEW**2)
        if not usable.size:
            return
        best = int(usable[np.argmax((resid @ rest)[usable] ** 2 / squares[usable])])
        direction = rest[:, best] / np.sqrt(squares[best])
        resid = resid - direction * (direction @ resid)
        rest -= np.outer(direction, direction @ rest)
        yield best, float(resid @ resid)


@dataclass(frozen=True, eq=False)
class RadialRule(NetworkRule):
    """A weighted sum of Gaussian units on the coefficients of the last window."""

    lags: Lags
    units: GaussianUnits
    weights: Array
    stopped_by: str

    @property
    def memory(self) -> int:
        return self.lags.memory

    def features(self, windows: Array) -> Array:
        return windows @ self.lags.filters

    def signal(self, inputs: Array) -> Array:
        return self.units.columns(inputs) @ self.weights

    @property
    def inputs(self) -> list[str]:
        return list(self.lags.names)

    @property
    def neurons(self) -> int:
        return len(self.units)

    @property
    def facts(self) -> dict[str, str]:
        return {
            "Wavelet": f"{self.lags.wavelet}, level {self.lags.level}",
            "Window": str(self.memory),
            "Spread": numbers.compact(self.units.spread),
            "Units": f"{self.neurons}, by {self.stopped_by}",
        }


def grow_units(
    rows: Rows, spread: float, most: int, enough: float
) -> tuple[GaussianUnits, Array]:
    """Units in the order added, and the sum of squares before them and after each."""
    pool = GaussianUnits(rows.thinned(CANDIDATES).inputs, spread)
    order = greedy_order(pool.columns(rows.inputs), rows.linear, rows.target)
    chosen: list[int] = []
    sums = [float(np.sum(unit_errors(pool.only([]), rows, rows) ** 2))]
    room = max(len(rows) - rows.linear.shape[1] - 1, 0)
    for position, ssr in islice(order, min(most, room)):
        if sums[-1] <= enough * len(rows):
            break
        chosen.append(position)
        sums.append(ssr)
    return pool.only(chosen), np.array(sums)


def unit_weights(units: GaussianUnits, rows: Rows) -> Array:
    columns = np.hstack([units.columns(rows.inputs), rows.linear])
    return least_squares(columns, rows.target)[: len(units)]


def unit_errors(units: GaussianUnits, train: Rows, held: Rows) -> Array:
    weights = unit_weights(units, train)
    return held.errors(lambda x: units.columns(x) @ weights, train)

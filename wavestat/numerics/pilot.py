"""The quick autoregression behind the choices of transform, seasons and events."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wavestat.numerics.projection import least_squares
from wavestat.utils.aliases import Array, Mask


class Pilot(NamedTuple):
    constant: float
    slope: float  # of the trend, per row
    weights: Array  # one for each lag
    resid: Array

    @property
    def ssr(self) -> float:
        return float(self.resid @ self.resid)


def lag_table(values: Array, lags: Sequence[int]) -> Array:
    """A column for each lag. Its first rows wrap round, and are to be left out."""
    return values.take(
        np.arange(len(values))[:, None] - np.array(lags, int), mode="wrap"
    )


def pilot_autoregression(
    values: Array, lags: Sequence[int], rows: Mask | slice, trend: bool = False
) -> Pilot:
    """Least squares on these rows, with a constant and perhaps a straight line."""
    time = np.linspace(0, len(values) - 1 if trend else 0, len(values))
    table: Array = np.column_stack([values, time, lag_table(values, lags)])[rows]
    means = table.mean(axis=0)
    table -= means  # or a high level would swamp the columns' differences
    found = least_squares(table[:, 1:], table[:, 0])
    resid = table[:, 0] - table[:, 1:] @ found
    return Pilot(float(means[0] - means[1:] @ found), float(found[0]), found[1:], resid)

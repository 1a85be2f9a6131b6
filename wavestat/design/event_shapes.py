"""The four shapes that an event's effect can take, after Chen and Liu (1993).

Each is what a short recursion makes of a single 1. So one formula gives a shape's
path, and its fit at every date at once.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.signal import lfilter

from wavestat.utils.aliases import Array

TEMPORARY = "temporary change"
_HALF_LIVES = (1, 2, 4, 8, 16, 32, 64)  # rows; two together stand in for any between
_TRIMMED = 0.15  # of the rows at each end, where no turn is sought (Andrews, 1993)
_FEWEST_FADING = 7  # rows
_FEWEST_HALVINGS = 6  # within the series; a slower change cannot be told from a shift


@dataclass(frozen=True)
class Shape:
    """How an effect goes on from the row on which it starts."""

    kind: str
    carried: tuple[float, ...]  # each value is these multiples of the ones before
    margin: int  # the rows that it needs on each side, to be told from the others
    half_life: float = 0.0  # in rows, if it has one to estimate
    sudden: bool = True  # whether its first row shows a jump

    def spread(self, values: Array) -> Array:
        """The sum of the paths that start on each row, with these values as sizes."""
        if not self.carried:
            return values
        return lfilter([1.0], [1.0, *(-c for c in self.carried)], values)

    def paths(self, n: int) -> Array:
        """n zeros and then n values of the path, from which any start can be cut."""
        return _paths(self, n)


@lru_cache(maxsize=16)
def _paths(shape: Shape, n: int) -> Array:
    return shape.spread(np.eye(1, 2 * n, n)[0])


PULSE = Shape("pulse", (), 0)
SHIFT = Shape("shift", (1.0,), 3)
TURN = Shape("turn", (2.0, -1.0), 8, sudden=False)


def temporary_change(half_life: float) -> Shape:
    """It needs rows to show its fading, or it would extrapolate a few last values."""
    margin = max(_FEWEST_FADING, int(half_life))
    return Shape(TEMPORARY, (0.5 ** (1 / half_life),), margin, half_life)


def shapes_for(n: int) -> list[Shape]:
    """Those that a series of n values can tell apart."""
    lives = (life for life in _HALF_LIVES if life * _FEWEST_HALVINGS <= n)
    turn = replace(TURN, margin=max(TURN.margin, int(_TRIMMED * n)))
    return [PULSE, SHIFT, turn, *map(temporary_change, lives)]

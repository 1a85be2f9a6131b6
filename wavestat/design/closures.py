"""Times at which a series is always zero, such as a shop's Sundays.

Such a row says nothing of the others. So the model reads it as a repeat of the last
open row, does not fit it, and forecasts it as zero.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wavestat.design import timeline
from wavestat.design.sample import Sample
from wavestat.design.season_periods import Period
from wavestat.utils.aliases import Array, Mask


@dataclass(frozen=True)
class Closure:
    """Some slots of a period. Without a period they are dates, from 1970-01-01."""

    period: Period | None
    slots: tuple[int, ...]

    def covers(self, sample: Sample, steps: int = 0) -> Mask:
        if (self, steps) not in sample.memo:
            slots = (
                self.period.slots(sample, steps)
                if self.period
                else timeline.day_numbers(sample.dates(steps))
            )
            sample.memo[self, steps] = np.isin(slots, self.slots)
        return sample.memo[self, steps]


def closed_rows(closures: Sequence[Closure], sample: Sample, steps: int = 0) -> Mask:
    """Which of the sample's rows, and of `steps` more, any of the closures covers."""
    closed = np.zeros(len(sample) + steps, dtype=bool)
    for closure in closures:
        closed |= closure.covers(sample, steps)
    return closed


def held_over(table: Array, closed: Mask) -> Array:
    """Each closed row as the last open one. Those at the start take the first."""
    if not closed.any():
        return table
    rows = np.where(closed, closed.argmin(), np.arange(len(closed)))
    return table[np.maximum.accumulate(rows)]

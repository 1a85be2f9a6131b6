"""Times at which a series is always zero, such as a shop's Sundays.

Such a row says nothing of the others. So the model reads it as a repeat of an earlier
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
    # How many rows back it finds a value. A whole cycle keeps a shorter season intact.
    back: int = 1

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


def held_over(table: Array, closures: Sequence[Closure], sample: Sample) -> Array:
    """Rows from the sample's first on, with open ones in place of the closed."""
    if not closures:
        return table
    key = "held", tuple(closures), (steps := len(table) - len(sample))
    if key not in sample.memo:
        backs = np.zeros(len(table), dtype=int)
        for closure in reversed(closures):
            backs[closure.covers(sample, steps)] = closure.back
        # The first rows have no past. They take the first open row's value instead.
        rows = np.arange(len(table)) - backs
        rows[rows < 0] = backs.argmin()
        for _ in range(len(table).bit_length()):  # each pass doubles the reach
            rows = rows[rows]
        sample.memo[key] = rows
    return table[sample.memo[key]]

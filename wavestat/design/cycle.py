"""A recursive season: each row's value comes from earlier cycles alone."""

from dataclasses import dataclass
from math import ceil

import numpy as np
from scipy.signal import lfilter

from wavestat._typing import Array, Positions
from wavestat.design.clock import Period
from wavestat.design.sample import Sample
from wavestat.design.season import deviations


@dataclass(frozen=True)
class Cycle:
    """A running average of the deviations at each point of a period.

    It is a linear filter with no estimates of its own, so a value never leaks into
    the season that is taken from it.
    """

    period: Period
    gain: float  # the least weight of the latest cycle; 0 weighs all alike
    weight: float = 1.0  # under 1 shrinks a pattern that is mostly noise

    @property
    def warm_up(self) -> int:
        """The rows before every point of the period has a value."""
        return self.period.rows + self.period.rows // 2 + 1

    def pattern(self, values: Array, sample: Sample, steps: int, start: int) -> Array:
        """The season of each column, on the sample's rows and `steps` more.

        It is learnt from row `start` to the last of `values`, which may be forecasts.
        """
        key = self.period, steps, start, len(values)
        if key not in sample.memo:
            slots, half = self.period.slots(sample, steps), self.period.rows // 2
            sample.memo[key] = _Schedule.of(
                slots, start + half, len(values) - half, half
            )
        plan = sample.memo[key]
        table = np.zeros(
            (plan.turns.max(initial=0) + 1, plan.slots.max() + 1, values.shape[1])
        )
        seen = deviations(values[start:], self.period.rows)[plan.rows - start]
        table[plan.turns, plan.slots[plan.rows]] = seen
        averages = np.concatenate([np.zeros_like(table[:1]), self._averaged(table)])
        return self.weight * averages[plan.known, plan.slots]

    def _averaged(self, table: Array) -> Array:
        """Plain means of the first cycles, then an exponentially weighted one."""
        early = min(ceil(1 / self.gain) - 1, len(table)) if self.gain else len(table)
        early = max(early, 1)
        means = table[:early].cumsum(axis=0) / np.arange(1, early + 1)[:, None, None]
        if early == len(table):
            return means
        rest = 1 - self.gain
        later, _ = lfilter([self.gain], [1, -rest], table[early:], 0, rest * means[-1:])
        return np.concatenate([means, later])


@dataclass(frozen=True)
class _Schedule:
    """Which deviations each row may use."""

    slots: Positions
    rows: Positions  # those that have a deviation, by slot and then by time
    turns: Positions  # how many of the same slot come before each of those
    known: Positions  # for every row, how many of its slot were complete before it

    @classmethod
    def of(cls, slots: Positions, first: int, stop: int, half: int) -> "_Schedule":
        times = np.arange(len(slots))
        rows = times[first : max(stop, first)]
        rows = rows[np.argsort(slots[rows], kind="stable")]
        keys = slots[rows] * len(slots) + rows
        starts = np.searchsorted(keys, slots * len(slots))
        # A deviation is from a centred average, which ends `half` rows later.
        ends = np.searchsorted(keys, slots * len(slots) + np.maximum(times - half, 0))
        return cls(slots, rows, np.arange(len(rows)) - starts[rows], ends - starts)


def half_cycle(cycles: tuple[Cycle, ...]) -> int:
    """The forecasts that complete the centred averages of the last values."""
    return max(cycle.period.rows for cycle in cycles) // 2


def recursive_season(
    cycles: tuple[Cycle, ...], values: Array, sample: Sample, steps: int = 0
) -> Array:
    """The sum of the cycles, each learnt from what those before it leave."""
    total, start = np.zeros((len(sample) + steps, values.shape[1])), 0
    for cycle in cycles:
        total += cycle.pattern(values - total[: len(values)], sample, steps, start)
        start = min(start + cycle.warm_up, len(sample))
    return total

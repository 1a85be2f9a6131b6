"""Terms that the dates alone give: harmonics, holidays and events.

Each column gets an effect, which is estimated and taken out of the series just as a
regressor's is.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from wavestat.design import timeline
from wavestat.design.sample import Sample
from wavestat.design.seasons import Period
from wavestat.utils.aliases import Array, Mask
from wavestat.utils.arrays import stack


class DeterministicTerm(ABC):
    """Named columns that need nothing but the rows' dates."""

    @property
    @abstractmethod
    def names(self) -> tuple[str, ...]: ...

    @abstractmethod
    def _make(self, sample: Sample, steps: int) -> Array: ...

    def columns(self, sample: Sample, steps: int = 0) -> Array:
        """The columns on the sample's rows and `steps` more."""
        if (self, steps) not in sample.memo:
            sample.memo[self, steps] = self._make(sample, steps)
        return sample.memo[self, steps]


@dataclass(frozen=True)
class Harmonics(DeterministicTerm):
    """A smooth season: sines and cosines with these numbers of waves in a period."""

    period: Period
    orders: tuple[int, ...]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(f"{f}({k},{self.period.name})" for f, k in self._waves)

    @property
    def _waves(self) -> list[tuple[str, int]]:
        waves = ((f, k) for k in self.orders for f in ("sin", "cos"))
        # A sine of two rows is zero on every row.
        return [(f, k) for f, k in waves if f == "cos" or 2 * k != self.period.length]

    def _make(self, sample: Sample, steps: int) -> Array:
        angles = 2 * np.pi * self.period.phase(sample, steps)
        waves = [getattr(np, f)(k * angles) for f, k in self._waves]
        return stack(waves, len(angles))


@dataclass(frozen=True)
class Holiday(DeterministicTerm):
    """The days from `first` to `last` after a holiday; 0 is the day itself."""

    name: str
    days: tuple[int, ...]  # its dates, counted from 1970-01-01
    first: int = 0
    last: int = 0
    years: tuple[int, int] | None = None  # for which a country's calendar is whole

    @property
    def names(self) -> tuple[str, ...]:
        ends = dict.fromkeys([self.first, self.last])
        window = "..".join(f"{end:+d}" for end in ends)
        return (f"{self.name} [{window}]" if any(ends) else self.name,)

    def _make(self, sample: Sample, steps: int) -> Array:
        """The share of that window which falls in each row."""
        begins, ends = timeline.day_spans(
            sample.dates(steps), timeline.step_of(sample.index)
        )
        window = np.arange(self.first, self.last + 1)
        days = np.unique(np.add.outer(np.array(self.days, dtype=int), window))
        inside = np.searchsorted(days, ends, "right") - np.searchsorted(days, begins)
        return (inside / len(window))[:, None]


@dataclass(frozen=True, eq=False)
class Event(DeterministicTerm):
    """A pulse, a span or a lasting shift. Rows count from the training span's start.

    With `offsets` the event's own values say nothing of the series. Those amounts are
    taken from them, and they are not fitted. Otherwise it is a column of ones.
    """

    kind: str
    start: int
    stop: int | None  # the row after its last; None for a shift
    dates: tuple[str, ...]  # of its first row and, but for a shift, its last
    pvalue: float  # allowing for the search; NaN if the user gave the event
    score: float  # its t ratio in that search
    offsets: Array | None = None
    share: float = 0.0  # of its squared size, added to each forecast's variance

    @property
    def label(self) -> str:
        return f"{self.kind} {' to '.join(dict.fromkeys(self.dates))}"

    @property
    def names(self) -> tuple[str, ...]:
        return (self.label,) if self.offsets is None else ()

    def _make(self, sample: Sample, steps: int) -> Array:
        return 1.0 * self.covers(sample, steps)[:, None][:, : len(self.names)]

    def moved(self, rows: int) -> "Event":
        stop = None if self.stop is None else self.stop + rows
        return replace(self, start=self.start + rows, stop=stop)

    def falls_within(self, length: int) -> bool:
        """Whether a series of that length, from row 0, shows what it does."""
        return (
            self.start < length and (self.start if self.stop is None else self.stop) > 0
        )

    def covers(self, sample: Sample, steps: int = 0) -> Mask:
        rows = sample.origin + np.arange(len(sample) + steps)
        return (rows >= self.start) & (
            rows < (np.inf if self.stop is None else self.stop)
        )


def offsets_of(parts: tuple[DeterministicTerm, ...], sample: Sample) -> Array:
    """What the events take from their own values; NaN on all other rows."""
    total = np.full(len(sample), np.nan)
    for event in parts:
        if isinstance(event, Event) and event.offsets is not None:
            rows = event.start - sample.origin + np.arange(len(event.offsets))
            inside = (rows >= 0) & (rows < len(sample))
            total[rows[inside]] = event.offsets[inside]
    return total

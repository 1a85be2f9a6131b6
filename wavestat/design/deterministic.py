"""Terms that the dates alone give: harmonics, holidays, days of the month, events.

Each column gets an effect, which is estimated and taken out of the series just as a
regressor's is.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from wavestat.design import timeline
from wavestat.design.event_shapes import SHIFT, TURN
from wavestat.design.sample import Sample
from wavestat.design.season_periods import Period, places_in_week
from wavestat.utils.aliases import Array, Mask, Positions
from wavestat.utils.arrays import stack

_HALVINGS = 4  # after so many, little is left of a temporary change


class DeterministicTerm(ABC):
    """Named columns that need nothing but the rows' dates.

    A new kind is a frozen dataclass with `noun`, `names` and `_make`, and a line in
    the saving schema. The rest has defaults.
    """

    noun: ClassVar[str]  # for all terms of the kind, as in "holidays"
    rank: ClassVar[int] = 3  # a summary lists the kinds in this order
    years: tuple[int, int] | None = None  # outside which its columns may be wrong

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

    @property
    def season(self) -> Period | None:
        """The period whose season it takes out, if any."""
        return None

    @property
    def label(self) -> str:
        """What stands for a term that has no column to name it."""
        return self.noun

    @property
    def component(self) -> str:
        """The column of `components` to which its effects go."""
        return f"season {self.season}" if self.season else self.noun

    @property
    def was_found(self) -> bool:
        """Whether a search of the series' values gave it."""
        return False

    @property
    def shifts_level(self) -> bool:
        """Whether it moves the level for good."""
        return False

    def own_values(self, sample: Sample) -> tuple[Positions, Array]:
        """The rows that say nothing of the series, and what it takes from each."""
        return np.empty(0, dtype=int), np.empty(0)

    def from_row(self, first: int, length: int) -> "DeterministicTerm | None":
        """The term for a training span from row `first`; None if that misses it."""
        return self

    def for_another_series(self) -> "DeterministicTerm | None":
        return self


@dataclass(frozen=True)
class Harmonics(DeterministicTerm):
    """A smooth season: sines and cosines with these numbers of waves in a period."""

    noun, rank = "Fourier", 0

    period: Period
    orders: tuple[int, ...]

    @property
    def season(self) -> Period:
        return self.period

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

    noun, rank = "holidays", 1

    name: str
    days: tuple[int, ...]  # its dates, counted from 1970-01-01
    first: int = 0
    last: int = 0
    years: tuple[int, int] | None = None  # for which a country's calendar is whole
    # The share of its effect that it has on each row of a week, from Monday on. With
    # none it has the whole effect whenever it falls.
    profile: tuple[float, ...] = ()
    like: int | None = None  # the day of the week from which it has that; Monday is 0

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
        shares = inside / len(window)
        if self.profile:
            places = places_in_week(sample, len(self.profile), steps)
            shares = shares * np.array(self.profile)[places]
        return shares[:, None]


@dataclass(frozen=True)
class MonthDay(DeterministicTerm):
    """One day of every month. The last is -1."""

    noun, rank = "days of the month", 1

    day: int
    moved: int = 0  # from a weekend: -1 to the Friday before, 1 to the Monday after

    @property
    def names(self) -> tuple[str, ...]:
        ends = {-1: "last day", -2: "last day but one", -3: "last day but two"}
        moved = {-1: " or Friday before", 0: "", 1: " or Monday after"}[self.moved]
        return (f"{ends.get(self.day, f'day {self.day}')} of month{moved}",)

    @property
    def component(self) -> str:
        return "month"

    def falls_on(self, days: Positions) -> Mask:
        """Which of these days, in order and counted from 1970-01-01, are it."""
        ends = days[[0, -1]].astype("datetime64[D]").astype("datetime64[M]").astype(int)
        months = np.arange(ends[0] - 1, ends[1] + 3).astype("datetime64[M]")
        later = np.timedelta64(self.day - (self.day > 0), "D")
        dates = months.astype("datetime64[D]") + later
        if self.moved:
            dates = np.busday_offset(
                dates, 0, "forward" if self.moved > 0 else "backward"
            )
        own = dates.astype(int)
        return own[np.searchsorted(own[:-1], days)] == days

    def _make(self, sample: Sample, steps: int) -> Array:
        return 1.0 * self.falls_on(timeline.day_numbers(sample.dates(steps)))[:, None]


@dataclass(frozen=True, eq=False)
class Event(DeterministicTerm):
    """A disturbance on known rows, which count from the training span's start.

    With `offsets` the event's own values say nothing of the series. Those amounts are
    taken from them, and they are not fitted. Otherwise it has a column.
    """

    noun, rank = "events", 2

    kind: str
    start: int
    stop: int | None  # the row after its last; None if it has no last
    dates: tuple[str, ...]  # of its first row and of any last
    pvalue: float  # allowing for the search; NaN if the user gave the event
    score: float  # its t ratio in that search
    offsets: Array | None = None
    share: float = 0.0  # of its squared size, added to each forecast's variance
    # A temporary change is a sum of parts, each with its share and its half-life.
    fading: tuple[tuple[float, float], ...] = ()

    @property
    def label(self) -> str:
        return f"{self.kind} {' to '.join(dict.fromkeys(self.dates))}"

    @property
    def names(self) -> tuple[str, ...]:
        return (self.label,) if self.offsets is None else ()

    def _make(self, sample: Sample, steps: int) -> Array:
        since = sample.origin + np.arange(len(sample) + steps) - self.start
        if self.kind == TURN.kind and self.stop is None:
            # The past is bent into line with the present. So the drift or the trend
            # is today's slope, and what damps it damps the right one.
            return np.maximum(-since, 0.0)[:, None]
        column = self.covers(sample, steps) * self._left(np.maximum(since, 0))
        return column[:, None][:, : len(self.names)]

    def _left(self, since: Positions) -> Array | float:
        """The share of its effect that is left so many rows after its start."""
        parts = [share * 0.5 ** (since / life) for share, life in self.fading]
        return np.sum(parts, axis=0) if parts else 1.0

    @property
    def half_life(self) -> float:
        """The rows after which half of a temporary change is gone for good."""
        if not self.fading:
            return np.nan
        left = np.abs(self._left(np.arange(_HALVINGS * self._reach)))
        return float(np.flatnonzero(left > 0.5 + 1e-9)[-1] + 1)

    @property
    def _reach(self) -> int:
        """The rows for which it goes on fading."""
        return int(_HALVINGS * max((life for _, life in self.fading), default=0))

    @property
    def was_found(self) -> bool:
        return not np.isnan(self.pvalue)

    @property
    def shifts_level(self) -> bool:
        return self.kind in (SHIFT.kind, TURN.kind)

    def own_values(self, sample: Sample) -> tuple[Positions, Array]:
        if self.offsets is None:
            return super().own_values(sample)
        rows = self.start - sample.origin + np.arange(len(self.offsets))
        inside = (rows >= 0) & (rows < len(sample))
        return rows[inside], self.offsets[inside]

    def from_row(self, first: int, length: int) -> "Event | None":
        start = self.start - first
        stop = None if self.stop is None else self.stop - first
        shows = start < length and (start + self._reach if stop is None else stop) > 0
        return replace(self, start=start, stop=stop) if shows else None

    def for_another_series(self) -> "Event | None":
        """What was found did not happen there. Any column stays, but is empty."""
        if not self.was_found:
            return self
        return replace(self, start=0, stop=0) if self.names else None

    def covers(self, sample: Sample, steps: int = 0) -> Mask:
        rows = sample.origin + np.arange(len(sample) + steps)
        return (rows >= self.start) & (
            rows < (np.inf if self.stop is None else self.stop)
        )


def offsets_of(parts: Iterable[DeterministicTerm], sample: Sample) -> Array:
    """What the terms take from their own values; NaN on all other rows."""
    total = np.full(len(sample), np.nan)
    for part in parts:
        rows, sizes = part.own_values(sample)
        total[rows] = sizes
    return total

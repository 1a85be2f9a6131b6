"""The period of a season: read from the dates or from an option, and its clock."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from wavestat.design import timeline
from wavestat.design.sample import Sample
from wavestat.errors import InputError, option_name
from wavestat.utils.aliases import Array, Positions
from wavestat.utils.limits import MAX_LENGTH, as_list

_DAYS_IN = {"day": 1.0, "week": 7.0, "year": 365.25}
_SAME = 0.005  # 52 and 52.18 weeks, or 365 and 365.25 days, both mean a year


@dataclass(frozen=True)
class Period:
    """The length of a season in rows, and the clock that it follows."""

    length: float
    clock: str = "rows"

    def __str__(self) -> str:
        return f"{round(self.length, 2):g}"

    @property
    def rows(self) -> int:
        return round(self.length)

    @property
    def name(self) -> str:
        return str(self) if self.clock == "rows" else self.clock

    def phase(self, sample: Sample, steps: int = 0) -> Array:
        """The share of the season gone by, on the sample's rows and `steps` more."""
        if self.clock == "rows":
            return sample.season_times(self.length, steps) / self.length % 1
        times = sample.local_times(steps)
        days = ((times - times.normalize()) / pd.Timedelta(days=1)).to_numpy()
        if self.clock == "year":
            return (times.day_of_year.to_numpy() - 1 + days) / (
                365 + times.is_leap_year
            )
        return (
            days if self.clock == "day" else (times.day_of_week.to_numpy() + days) / 7
        )

    def slots(self, sample: Sample, steps: int = 0) -> Positions:
        """A number for each row, the same for rows at the same point of the season."""
        if self.clock != "year":
            # Weekdays alone still have the places of a week of seven.
            count = self.rows * 7 if self.clock == "week" else self.rows
            return (
                np.floor(self.phase(sample, steps) * count + 1e-6).astype(int) % count
            )
        # Counted back from the year's end, so that Christmas keeps its place. A leap
        # day, or a 53rd week, shares the place of its neighbour.
        times = sample.local_times(steps)
        left = 365 + times.is_leap_year - times.day_of_year.to_numpy()
        left = left - (times.is_leap_year & (times.month <= 2) & (left > 306))
        days_a_row = max(int(365.25 / self.length + 0.02), 1)
        return np.minimum(left // days_a_row, 365 // days_a_row - 1)

    def repeats_over(self, sample: Sample, times: Positions) -> bool:
        """Whether a count of these `times` gives the same season as the clock does."""
        places = times % self.rows
        pairs = self.slots(sample) * self.rows + places
        return len(np.unique(pairs)) == len(np.unique(places))


def places_in_week(sample: Sample, count: int, steps: int = 0) -> Positions:
    """In which of `count` equal parts of the week, from Monday on, each row lies."""
    if ("week", count, steps) not in sample.memo:
        slots = Period(count, "week").slots(sample, steps)
        sample.memo["week", count, steps] = slots // 7
    return sample.memo["week", count, steps]


def calendar_periods(index: pd.Index) -> list[Period]:
    """The day, the week and the year, as far as the dates are finer than they."""
    days = timeline.days_a_row(index)
    if days is None:
        return []
    share = timeline.weekly_share(index)
    lengths = {k: v / days * (1 if k == "day" else share) for k, v in _DAYS_IN.items()}
    whole = (k for k, n in lengths.items() if k == "year" or abs(n - round(n)) < 1e-9)
    return [Period(lengths[clock], clock) for clock in whole if lengths[clock] >= 2]


def read_periods(sample: Sample, period: Any) -> list[Period]:
    """The seasons to consider, shortest first. By default, those of the dates."""
    known = calendar_periods(sample.index)
    if period is None:
        usual = sample.period or timeline.usual_period(sample.index)
        main = _on_clock(usual, known)
        longer = [p for p in known if p.length > 1.5 * usual and not sample.period]
        return [main, *longer] if usual > 1 else longer
    lengths = as_list(period)
    for length in lengths or [period]:
        number = isinstance(length, Real) and not isinstance(length, bool)
        if not number or not (length == 1 or 2 <= length <= MAX_LENGTH):
            raise InputError(
                f"{option_name('period')} must be 1 for no season, a number of rows "
                f"from 2 up, or several such as (24, 168), not {period!r}."
            )
    found = (
        _on_clock(float(length), known) for length in sorted(lengths) if length > 1
    )
    return list(dict.fromkeys(found))


def _on_clock(length: float, known: list[Period]) -> Period:
    same = (p for p in known if abs(p.length / length - 1) < _SAME)
    return next(same, Period(float(length)))

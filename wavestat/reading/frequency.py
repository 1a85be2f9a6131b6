"""Find and name the frequency of times."""

from contextlib import suppress

import numpy as np
import pandas as pd

from wavestat.utils.aliases import Positions

ENOUGH = 400  # dates, to show what frequency a longer series may have
MONTH_STEPS = {1: "monthly", 3: "quarterly", 6: "half-yearly", 12: "yearly"}
FIXED_STEPS = {
    1: "every second",
    60: "every minute",
    3_600: "hourly",
    86_400: "daily",
    604_800: "weekly",
}


def even_steps_as_positions(times: pd.Index) -> pd.Index:
    """Replace a count such as 1, 2, 3 by a RangeIndex. Dates and years stay."""
    if isinstance(times, pd.DatetimeIndex | pd.RangeIndex) or _are_years(times):
        return times
    steps = np.diff(times)
    even = np.allclose(steps, steps[:1], rtol=0.02, atol=0)  # times may be rounded
    return pd.RangeIndex(len(times)) if even else times


def with_frequency(times: pd.Index) -> pd.Index:
    """Give sorted dates their frequency, and the unit that pandas would give them."""
    if not isinstance(times, pd.DatetimeIndex):
        return times
    with suppress(pd.errors.OutOfBoundsDatetime):
        unit = pd.date_range("2000", periods=1).unit
        times = times if times.unit == unit else times.as_unit(unit)
    return pd.DatetimeIndex(times, freq=frequency(times))


def frequency(dates: pd.DatetimeIndex) -> pd.offsets.BaseOffset | None:
    """The step between sorted dates, or None if it varies."""
    if len(dates) > ENOUGH:
        offset = frequency(dates[:ENOUGH])
        even = isinstance(offset, pd.offsets.Tick | pd.offsets.Day | pd.offsets.Week)
        if offset is None or (even and np.ptp(np.diff(dates.asi8)) == 0):
            return offset
    months = _month_steps(dates)
    if len(months) == 1 and (dates == dates.normalize()).all():
        if dates.is_month_start.all():
            return _month_offset(int(months[0]), dates[0].month, start=True)
        if dates.is_month_end.all():
            return _month_offset(int(months[0]), dates[0].month, start=False)
    offset = pd.DatetimeIndex(dates, freq="infer").freq
    # pandas may infer a step, such as business days, that not every date keeps.
    with suppress(ValueError):
        return pd.DatetimeIndex(dates, freq=offset).freq
    return None


def _month_steps(dates: pd.DatetimeIndex) -> Positions:
    return np.unique(np.diff(dates.to_numpy().astype("datetime64[M]").astype(np.int64)))


def _month_offset(months: int, first: int, start: bool) -> pd.offsets.BaseOffset:
    if months % 12 == 0:
        year = pd.offsets.YearBegin if start else pd.offsets.YearEnd
        return year(months // 12, month=first)
    if months == 3 and start:
        return pd.offsets.QuarterBegin(startingMonth=(first - 1) % 3 + 1)
    if months == 3:
        return pd.offsets.QuarterEnd(startingMonth=(first - 1) % 3 + 10)
    return (pd.offsets.MonthBegin if start else pd.offsets.MonthEnd)(months)


def _are_years(times: pd.Index) -> bool:
    return times.dtype.kind == "i" and times.min() >= 1000 and times.max() < 2300


def describe(index: pd.Index) -> str:
    """Say how often and over what span, as in 'monthly from 1949-01 to 1960-12'."""
    if isinstance(index, pd.RangeIndex):
        return "with no dates"
    if len(index) == 1:
        return f"at {index[0]}".removesuffix(" 00:00:00")
    if not isinstance(index, pd.DatetimeIndex):
        steps = np.unique(np.diff(index))
        pace = "unevenly spaced" if len(steps) > 1 else "yearly"
        if len(steps) == 1 and steps[0] != 1:
            pace = f"every {steps[0]} years"
        return f"{pace} from {index[0]} to {index[-1]}"
    first, last = (str(date) for date in (index[0], index[-1]))
    index = index if index.freq is None else index[:ENOUGH]
    if index.is_normalized:
        length = 7 if (index.day == 1).all() else 10
        first, last = first[:length], last[:length]
    return f"{_pace(index)} from {first} to {last}"


def _pace(dates: pd.DatetimeIndex) -> str:
    if isinstance(dates.freq, pd.offsets.BusinessDay):
        return "on business days"
    steps = np.diff(dates.to_numpy())
    step, shortest = pd.Timedelta(steps.min()), np.mean(steps == steps.min())
    if _month_steps(dates[:ENOUGH])[0] and (months := _month_steps(dates))[0]:
        same_day = dates.day.nunique() == 1 or dates.is_month_end.all()
        if same_day or shortest < 1:
            pace = MONTH_STEPS.get(int(months[0]), f"every {months[0]} months")
            return pace + " with gaps" * (len(months) > 1)
    pace = FIXED_STEPS.get(step.total_seconds(), f"every {step.to_pytimedelta()}")
    if shortest == 1:
        return pace
    return f"{pace} with gaps" if shortest > 0.5 else "unevenly spaced"

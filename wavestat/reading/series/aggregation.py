"""Combine the rows of each day, or of another period, into one value."""

import numpy as np
import pandas as pd

from wavestat.errors import InputError
from wavestat.reading.series.dates import frequency
from wavestat.reading.settings import Options, setting
from wavestat.utils.limits import MAX_LENGTH
from wavestat.utils.plurals import counted


def aggregated(
    frame: pd.DataFrame, options: Options, notes: list[str], cautions: list[str]
) -> pd.DataFrame:
    """Give a row for each period, dated by its start. The rows must be oldest first."""
    times, how, unit = frame.index, str(options.aggregate), options.every or "day"
    if isinstance(times, pd.DatetimeIndex):
        periods = _periods(times, unit)
        times = periods.to_timestamp()
    elif isinstance(times, pd.RangeIndex) or options.every not in (None, "year"):
        raise InputError(
            f"The rows have no dates that give their {unit}, so they cannot be "
            f"combined. Name the column of dates with {setting('date')}."
        )
    groups = frame.groupby(times)
    result = groups.agg(how).where(groups.count() > 0)
    if how == "sum":  # so that 0.1 and 0.2 make 0.3
        result = result.map(lambda total: float(f"{total:.15g}"))
    days = result.index
    # Rows dated by the week, month or year stay so, unless a period is asked for.
    if not isinstance(days, pd.DatetimeIndex) or (
        not options.every and (np.diff(days) >= np.timedelta64(7, "D")).all()
    ):
        unit = "date"
    else:
        result = _with_empty_periods(result, how, unit, notes)
        step = frame.index.to_series().diff().max()
        beyond = frame.index[[0, -1]] + pd.TimedeltaIndex([-step, step])
        if how == "sum" and (_periods(beyond, unit) == periods[[0, -1]]).any():
            cautions.append(
                f"The rows cover only part of the first or the last {unit}, so its sum "
                "may be too low. If so, leave those rows out."
            )
    notes.append(f"took the {how} for each {unit}, from {counted(len(frame), 'row')}")
    if gaps := int(frame.isna().to_numpy().sum()):
        notes.append(f"left {counted(gaps, 'missing value')} out of that")
    return result


def _periods(times: pd.Index, unit: str) -> pd.PeriodIndex:
    return pd.DatetimeIndex(times).to_period("h" if unit == "hour" else unit[0].upper())


def _with_empty_periods(
    frame: pd.DataFrame, how: str, unit: str, notes: list[str]
) -> pd.DataFrame:
    """No rows add up to 0, but they have no mean and no last value."""
    held = pd.DatetimeIndex(frame.index)
    periods = _periods(held, unit)
    steps = np.diff(periods.asi8)
    coarser = len(steps) > 2 and steps.min() > 1 and frequency(held)
    if coarser or steps.sum() > MAX_LENGTH:
        raise InputError(
            f"The rows are too far apart to give a value for each {unit}. Name a "
            f"longer period with {setting('every')}."
        )
    every = pd.period_range(periods[0], periods[-1]).to_timestamp()
    if unit == "day" and len(held) > 14 and held.day_of_week.max() < 5:
        every = every[every.day_of_week < 5]  # closed at weekends
    fill, word = (0.0, "0") if how == "sum" else (np.nan, "missing")
    if empty := len(every) - len(held):
        notes.append(f"took {counted(empty, unit)} with no rows as {word}")
    return frame.reindex(every, fill_value=fill)

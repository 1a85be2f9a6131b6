"""Put a series on an evenly spaced index, or say why it has none."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from pandas import offsets
from pandas.tseries.frequencies import to_offset

from wavestat.design import timeline
from wavestat.design.timeline import DAY, drop_dates_hint
from wavestat.errors import InputError, in_python, option
from wavestat.utils.arrays import as_series, label, place
from wavestat.utils.limits import MAX_LENGTH


def regular_index(index: pd.Index) -> pd.Index:
    """The evenly spaced index from the first label to the last, gaps included."""
    check_order(index)
    if isinstance(index, pd.RangeIndex) or len(index) == 0:
        return index
    if isinstance(index, pd.DatetimeIndex):
        if index.freq is not None or len(index) == 1:
            return index
        return _regular_dates(index)
    periods = isinstance(index, pd.PeriodIndex)
    numbers = index.asi8 if periods else index.to_numpy(dtype=int)
    # One wide step is a gap; a step shared by all rows is the series' spacing.
    step = int(np.gcd.reduce(np.diff(numbers))) or 1
    _check_span(index, (numbers[-1] - numbers[0]) // step)
    if periods:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FutureWarning)  # business-day periods
            return pd.period_range(index[0], index[-1], name=index.name)
    return pd.RangeIndex(numbers[0], numbers[-1] + step, step, name=index.name)


def check_order(index: pd.Index) -> None:
    if index.hasnans:
        position = int(index.isna().argmax())
        raise InputError(f"The date at position {position} is missing. Fill it in.")
    if index.has_duplicates:
        where = place(index, int(index.duplicated().argmax()))
        raise InputError(
            f"The index has a duplicate date at {where}. Drop or combine the repeats"
            f"{in_python(', as in y.groupby(level=0).mean()')}."
        )
    if not index.is_monotonic_increasing:
        where = place(index, int((index[1:] < index[:-1]).argmax()) + 1)
        raise InputError(
            f"The dates are out of order at {where}. Put the oldest first"
            f"{in_python(', with y.sort_index()')}."
        )


def _check_span(index: pd.Index, rows: float) -> None:
    if rows > min(MAX_LENGTH, 100 * len(index)):
        widest = int(np.argmax(index[1:] - index[:-1])) + 1
        raise InputError(
            f"The dates are not evenly spaced: the widest gap ends at "
            f"{place(index, widest)}. Resample the series, {drop_dates_hint()}."
        )


def _regular_dates(index: pd.DatetimeIndex) -> pd.DatetimeIndex:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # its return type will change; either serves
        inferred = pd.infer_freq(index) if len(index) > 2 else None
    guesses = [to_offset(inferred)] if inferred else []
    grids = []
    for step in guesses + _likely_steps(index):
        grid = pd.date_range(index[0], index[-1], freq=step, name=index.name)
        if index.isin(grid).all():
            return grid.as_unit(index.unit)
        grids.append(grid)
    stray = min((~index.isin(grid) for grid in grids), key=np.sum)
    periods = in_python("use periods as in y.to_period('M'), ")
    raise InputError(
        f"The dates are not evenly spaced: {place(index, int(stray.argmax()))} is out "
        f"of step. Correct it, {periods}{drop_dates_hint()}."
    )


def _likely_steps(index: pd.DatetimeIndex) -> list[Any]:
    """Frequencies that dates with gaps could have, judging by their usual spacing."""
    usual = timeline.usual_gap(index)
    if months := timeline.month_steps(usual, index[0].month):
        return [*months, to_offset(usual)]
    _check_span(index, (index[-1] - index[0]) / usual if usual else np.inf)
    if usual % DAY:
        return [to_offset(usual)]
    if usual == DAY and (index.day_of_week < 5).all():
        return [offsets.BusinessDay()]
    return [offsets.Day(usual.days)]


def by_calendar_period(index: pd.Index) -> pd.Index | None:
    """Dates as months, quarters or years, if each of those has one date."""
    if not isinstance(index, pd.DatetimeIndex) or len(index) < 3:
        return None
    for unit in "MQY":
        periods = index.tz_localize(None).to_period(unit)
        gaps = np.diff(periods.asi8)
        if gaps.min() > 0 and np.mean(gaps == 1) > 0.8:
            return periods
    return None


def regular_series(endog: Any, missing: str) -> tuple[pd.Series, str, tuple[str, ...]]:
    """The series on its rows, the rule for missing values that held, and notes."""
    series = as_series(endog)
    present = np.flatnonzero(series.notna())
    if len(present) < 2:
        raise InputError(
            f"The series is too short: it has {len(present)} values, and any model "
            "needs at least 3."
        )
    series.index = timeline.as_time_index(series.index)
    first, last = int(present[0]), int(present[-1])
    trimmed = series.iloc[first : last + 1]
    if missing == "auto":
        missing = "skip" if _has_market_holidays(trimmed) else "raise"
    if missing == "skip":
        rows, notes = _consecutive(trimmed)
    else:
        rows, notes = _on_grid(trimmed, missing)
        check_complete(series, missing, slice(first, last + 1))
    if len(trimmed) < len(series):
        notes.append(
            f"Missing values trimmed: {first} leading and {len(series) - 1 - last} "
            f"trailing. Forecasts start after {label(rows.index[-1])}."
        )
    return rows, missing, tuple(notes)


def _has_market_holidays(series: pd.Series) -> bool:
    dates = series.dropna().index
    if getattr(dates, "freq", None) or not timeline.is_trading_days(dates):
        return False
    return not dates.equals(pd.date_range(dates[0], dates[-1], freq="B"))


def _consecutive(series: pd.Series) -> tuple[pd.Series, list[str]]:
    check_order(series.index)
    rows = series.dropna()
    try:
        return _on_grid(rows, "raise")
    except InputError:
        if isinstance(rows.index, pd.DatetimeIndex):
            rows.index = pd.DatetimeIndex(rows.index, freq=None)
    what = "market holidays" if timeline.is_trading_days(rows.index) else "gaps"
    note = (
        f"The series' {what} are skipped: the rows count as consecutive, and keep "
        "their labels. Forecasts are dated as if no more will come."
    )
    return rows, [note]


def _on_grid(series: pd.Series, missing: str) -> tuple[pd.Series, list[str]]:
    check_order(series.index)
    notes = []
    try:
        grid = regular_index(series.index)
    except InputError:
        if (periods := by_calendar_period(series.index)) is None:
            raise
        series, grid = series.set_axis(periods), regular_index(periods)
        notes.append(f"The dates' days vary, so they are read as periods: {grid[0]}...")
    if len(grid) > 2 * len(series):
        raise InputError(
            f"The index is not evenly spaced: {len(series):,} rows span "
            f"{len(grid):,} steps, and the first gap is at "
            f"{label(grid.difference(series.index)[0])}. Give it dates of the series' "
            f"own frequency, or {_skip_hint()}."
        )
    if missing == "raise" and len(grid) > len(series):
        _refuse_gap(grid.difference(series.index))
    return series.reindex(grid).set_axis(grid), notes


def _skip_hint() -> str:
    return f"pass {option('missing', 'skip')} to take the rows as consecutive"


def _refuse_gap(absent: pd.Index) -> None:
    others = f" (and {len(absent) - 1} more)" if len(absent) > 1 else ""
    raise InputError(
        f"The dates have a gap: {label(absent[0])} is missing{others}. Add the row, "
        f"pass {option('missing', 'interpolate')} to fill it, or {_skip_hint()}."
    )


def check_complete(series: pd.Series, missing: str, part: slice = slice(None)) -> None:
    gaps = np.flatnonzero(series.iloc[part].isna()) + (part.start or 0)
    if missing == "raise" and len(gaps):
        raise InputError(
            f"The series has a missing value (NaN) at "
            f"{place(series.index, int(gaps[0]))}. Fill it in, or build the model "
            f"with {option('missing', 'interpolate')}."
        )

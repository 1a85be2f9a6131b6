"""Time indexes: their spacing, their labels, and how they go on into the future."""

import warnings
from bisect import bisect_left
from datetime import date
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from pandas import offsets
from pandas.tseries.frequencies import to_offset

from wavestat.errors import InputError, in_python
from wavestat.utils.aliases import Positions
from wavestat.utils.arrays import label

DAY = pd.Timedelta(days=1)
_MONTHS_IN = {"Month": 1, "Quarter": 3, "Year": 12}


def drop_dates_hint() -> str:
    how = in_python("y.to_numpy()", "--evenly-spaced")
    return f"or pass {how} to take the values as evenly spaced"


def as_time_index(index: pd.Index) -> pd.Index:
    """Accept dates, periods or whole numbers; convert what plainly spells them."""
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        return index
    if index.dtype.kind in "iu":
        return index
    if index.dtype.kind == "f" and (index.to_numpy() % 1 == 0).all():
        return index.astype(int)
    if len(index) == 0:
        return pd.RangeIndex(0)
    if all(isinstance(value, date) for value in index):
        return pd.DatetimeIndex(index)
    if index.inferred_type == "string" and index.str.match(r"\d{4}(-\d\d|$)").all():
        try:
            return pd.to_datetime(index, format="ISO8601")
        except ValueError:
            pass
    raise InputError(
        f"The index must hold dates, periods or whole numbers, but starts with "
        f"{index[0]!r}. Convert it with pd.to_datetime, {drop_dates_hint()}."
    )


def is_numbered(index: pd.Index) -> bool:
    """Whether the labels are whole numbers, such as row numbers or years."""
    return index.dtype.kind in "iu"


def is_irregular(index: pd.Index) -> bool:
    """Whether the rows are consecutive though their labels are not evenly spaced."""
    if len(index) < 2 or isinstance(index, pd.RangeIndex):
        return False
    if isinstance(index, pd.PeriodIndex):
        return bool(index.asi8[-1] - index.asi8[0] != (len(index) - 1) * index.freq.n)
    return getattr(index, "freq", None) is None


def step_of(index: pd.Index) -> Any:
    """The frequency; of irregular dates the usual one, at which they go on."""
    if not (isinstance(index, pd.DatetimeIndex) and is_irregular(index)):
        return getattr(index, "freq", None)
    if is_trading_days(index):
        return offsets.BusinessDay()
    usual = usual_gap(index)
    for step in month_steps(usual, index[0].month):
        if all(step.is_on_offset(day) for day in index[-12:]):
            return step
    return to_offset(usual) if usual % DAY else offsets.Day(usual.days)


def usual_gap(index: pd.DatetimeIndex) -> pd.Timedelta:
    """The commonest time from one date to the next, on the local clock."""
    local = index.tz_localize(None)
    return pd.Series(local[1:] - local[:-1]).mode().iloc[0]


def month_steps(gap: pd.Timedelta, first_month: int) -> list[Any]:
    """The frequencies of whole months that dates so far apart could have."""
    months = round(gap / DAY / 30.4)
    if not months or abs(gap / DAY - 30.4 * months) >= 5:
        return []
    usual = []
    if months == 12:
        usual = [k(month=first_month) for k in (offsets.YearBegin, offsets.YearEnd)]
    elif months == 3:
        kinds = (offsets.QuarterBegin, offsets.QuarterEnd)
        usual = [kind(startingMonth=first_month) for kind in kinds]
    monthly = (offsets.MonthBegin, offsets.MonthEnd)
    business = (offsets.BusinessMonthBegin, offsets.BusinessMonthEnd)
    others = [kind(months) for kind in monthly + business]
    return [*usual, *others, pd.DateOffset(months=months)]


def steps_from_start(index: pd.Index, labels: pd.Index) -> Positions:
    """How many steps of `index` each label lies after its first, gaps included."""
    if is_numbered(index):
        return np.asarray((labels - index[0]) // _number_step(index))
    if isinstance(index, pd.PeriodIndex):
        return (labels.asi8 - index.asi8[0]) // index.freq.n
    step, local, first = step_of(index), local_times(labels), local_times(index[:1])[0]
    if months := _months_in(step):
        passed = 12 * (local.year - first.year) + local.month - first.month
        return np.asarray(passed // months, dtype=int)
    if isinstance(step, offsets.BusinessDay):
        return np.busday_count(first.date(), local.to_numpy().astype("datetime64[D]"))
    if isinstance(step, offsets.Week | offsets.Day):
        return np.asarray((local - first).round("D").days // _days_in(step), dtype=int)
    if isinstance(step, offsets.Tick):
        return np.rint(np.asarray((labels - index[0]) / pd.Timedelta(step))).astype(int)
    return pd.date_range(index[0], labels[-1], freq=step).searchsorted(labels)


def has_stray_gaps(index: pd.Index) -> bool:
    """Whether any gaps are values gone missing, and no pattern such as closed hours."""
    places, period = steps_from_start(index, index), usual_period(index)
    complete = len(index) < 2 * period or len(np.unique(places % period)) == period
    return bool(complete and places[-1] < 2 * len(index))


def _number_step(index: pd.Index) -> int:
    if isinstance(index, pd.RangeIndex):
        return index.step
    return int(np.gcd.reduce(np.diff(index))) or 1


def _days_in(step: Any) -> int:
    return step.n * (7 if isinstance(step, offsets.Week) else 1)


def is_trading_days(index: pd.Index) -> bool:
    """Whether the dates are weekdays, but for market holidays and the odd weekend."""
    if not isinstance(index, pd.DatetimeIndex) or len(index) < 10 or index.hasnans:
        return False
    days = index.tz_localize(None).to_numpy().astype("datetime64[D]")
    weekdays = int(np.is_busday(days).sum())
    expected = np.busday_count(days.min(), days.max() + np.timedelta64(1, "D"))
    daily = len(np.unique(days)) == len(days)
    return bool(daily and weekdays >= max(0.95 * len(days), 0.85 * expected))


def days_a_row(index: pd.Index) -> float | None:
    """The days from one row to the next, if the rows are finer than months."""
    step = step_of(index)
    if isinstance(step, offsets.BusinessDay):
        return 1.0 if step.n == 1 else None
    if isinstance(step, offsets.Week | offsets.Day):
        return float(_days_in(step)) if _days_in(step) <= 14 else None
    return pd.Timedelta(step) / DAY if isinstance(step, offsets.Tick) else None


def weekly_share(index: pd.Index) -> float:
    """The share of a week's days that have rows."""
    business = isinstance(step_of(index), offsets.BusinessDay)
    return usual_period(index) / 7 if business else 1.0


def local_times(index: pd.Index) -> pd.DatetimeIndex:
    """Each row's time on the local clock. A week counts by its last day."""
    if isinstance(index, pd.DatetimeIndex):
        return index.tz_localize(None)
    if not isinstance(index, pd.PeriodIndex):
        raise InputError(
            "This model follows the calendar, so the series needs dates as its index."
        )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # business-day periods
        weekly = isinstance(index.freq, offsets.Week)
        return index.end_time.normalize() if weekly else index.start_time


def day_numbers(index: pd.Index) -> Positions:
    """Each row's day on the local clock, counted from 1970-01-01."""
    return local_times(index).to_numpy().astype("datetime64[D]").astype(int)


def day_spans(index: pd.Index, step: Any) -> tuple[Positions, Positions]:
    """The first and the last day of each row, counted from 1970-01-01.

    A week runs up to its date. A month runs from its first day to its last.
    """
    times, months = local_times(index).to_numpy(), _months_in(step)
    if not months:
        last = times.astype("datetime64[D]").astype(int)
        weekly = isinstance(step, offsets.Week | offsets.Day)
        return last + 1 - (_days_in(step) if weekly else 1), last
    first = times.astype("datetime64[M]")
    if isinstance(index, pd.DatetimeIndex) and "End" in type(step).__name__:
        first = first - np.timedelta64(months - 1, "M")
    after = first + np.timedelta64(months, "M")
    begins, ends = (m.astype("datetime64[D]").astype(int) for m in (first, after))
    return begins, ends - 1


def extend(index: pd.Index, steps: int) -> pd.Index:
    """The `steps` labels that follow a regular index."""
    check_horizon(index, steps)
    return span(index, len(index), steps)


def check_horizon(index: pd.Index, steps: int, name: str = "A horizon of") -> None:
    """Refuse a forecast that would run past the last date that can be written."""
    if not isinstance(index, pd.DatetimeIndex) or (step := step_of(index)) is None:
        return
    last_year = pd.Timestamp.max.year - 1 if index.unit == "ns" else 9999

    def too_far(count: int) -> bool:
        try:
            return bool((index[-1] + count * step).year > last_year)
        except (ValueError, OverflowError, NotImplementedError):
            return True

    if too_far(steps):
        most = bisect_left(range(steps + 1), True, key=too_far) - 1
        raise InputError(
            f"{name} {steps} runs past the year {last_year}, where dates end. Ask for "
            f"fewer steps: this series allows at most {most:,} steps."
        )


def span(index: pd.Index, start: int, length: int) -> pd.Index:
    """`length` labels from position `start` of a regular index, past its end too."""
    if isinstance(index, pd.RangeIndex):
        first = index.start + start * index.step
        stop = first + length * index.step
        return pd.RangeIndex(first, stop, index.step, name=index.name)
    if is_irregular(index):
        later = span(_next_labels(index), 0, max(start + length - len(index), 0))
        return _listed(index, later)[start : start + length]
    anchor = min(start, len(index) - 1)
    periods = start - anchor + length
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FutureWarning)  # business-day periods
            if isinstance(index, pd.PeriodIndex):
                labels = pd.period_range(index[anchor], periods=periods)
            else:
                labels = pd.date_range(index[anchor], periods=periods, freq=index.freq)
                labels = labels.as_unit(index.unit)
    except (ValueError, OverflowError) as error:
        raise InputError(
            f"{length:,} steps run past the last date that pandas can hold. Ask for "
            "fewer steps, or index the series by periods or years."
        ) from error
    return labels[start - anchor :].rename(index.name)


def _next_labels(index: pd.Index) -> pd.Index:
    """The two labels after an irregular index, as a regular one."""
    if is_numbered(index):
        step = _number_step(index)
        return pd.RangeIndex(index[-1] + step, index[-1] + 3 * step, step)
    if isinstance(index, pd.PeriodIndex):
        return span(index[-1:], 1, 2)
    step = step_of(index)
    return pd.date_range(index[-1] + step, periods=2, freq=step).as_unit(index.unit)


def joined(index: pd.Index, later: pd.Index) -> pd.Index:
    """`index` and then `later`, with its frequency if they leave no gap."""
    whole = span(index, 0, len(index) + len(later))
    return whole if whole[len(index) :].equals(later) else _listed(index, later)


def _listed(index: pd.Index, later: pd.Index) -> pd.Index:
    both = index.append(later).rename(index.name)
    if isinstance(both, pd.DatetimeIndex):
        return pd.DatetimeIndex(both, freq=None)
    return pd.Index(both.to_numpy(), name=index.name) if is_numbered(both) else both


def is_dated(index: pd.Index) -> bool:
    """Whether the labels are times (years count), not mere row numbers."""
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        return True
    return len(index) > 0 and 1000 <= int(index[0]) <= 3000


def first_year(index: pd.Index) -> int | None:
    """The first year of a yearly series, whose labels may be given as integers."""
    if is_numbered(index):
        return int(index[0]) if is_dated(index) else None
    return int(index[0].year) if _months_in(step_of(index)) == 12 else None


def is_count(index: pd.Index, key: Any) -> bool:
    """Whether `key` counts rows: an integer that is no year of a yearly series."""
    year = first_year(index)
    return isinstance(key, Integral) and not (year and int(key) >= year)


def in_terms_of(index: pd.Index, other: pd.Index) -> pd.Index:
    """`other` as the kind of label that `index` has, where it can be converted."""
    other = as_time_index(other)
    if isinstance(index, pd.PeriodIndex) and isinstance(other, pd.DatetimeIndex):
        return other.tz_localize(None).to_period(index.freq)
    if isinstance(index, pd.DatetimeIndex):
        if isinstance(other, pd.PeriodIndex):
            at_end = "End" in type(step_of(index)).__name__
            dates = other.to_timestamp(how="end" if at_end else "start").normalize()
            return dates.tz_localize(index.tz)
        if isinstance(other, pd.DatetimeIndex) and index.tz and other.tz:
            return other.tz_convert(index.tz)
    return other


def locate(index: pd.Index, key: Any, last: bool = False) -> int:
    """The position of a label on the grid of `index`: negative before its start.

    Text such as "2006" names a span, and so its first row, or its `last`. A label
    that was skipped stands for the row after it, or as the `last` for the row before.
    """
    try:
        if is_irregular(index):
            return _locate_among_gaps(index, key, last)
        steps, remainder = _distance(index, _row_of_span(index, key, last))
    except InputError:
        raise
    except (ValueError, TypeError) as error:
        raise InputError(
            f"{key!r} is not a date like the series' own, such as {label(index[0])}."
        ) from error
    if remainder:
        raise InputError(
            f"{label(key)} falls between the series' dates, which run "
            f"{label(index[0])}, {label(index[1])}, ... Use one of those."
        )
    return int(steps)


def _locate_among_gaps(index: pd.Index, key: Any, last: bool) -> int:
    first, final = _ends_of(index, key)
    if (final if last else first) >= (following := _next_labels(index))[0]:
        return len(index) + locate(following, key, last)
    if final < index[0]:
        return -1
    return int(
        index.searchsorted(final, "right") - 1 if last else index.searchsorted(first)
    )


def _ends_of(index: pd.Index, key: Any) -> tuple[Any, Any]:
    """The first and the last moment that `key` names, as labels like the index's."""
    if is_numbered(index):
        return int(key), int(key)
    if isinstance(index, pd.PeriodIndex):
        named = pd.Period(key) if isinstance(key, str) else pd.Period(key, index.freq)
        return named.asfreq(index.freq, "start"), named.asfreq(index.freq, "end")
    moment = pd.Timestamp(key)
    if moment.tz is not None:
        return moment, moment
    ends = (
        moment,
        pd.Period(key).end_time.floor("s") if isinstance(key, str) else moment,
    )
    return ends[0].tz_localize(index.tz), ends[1].tz_localize(index.tz)


def _row_of_span(index: pd.Index, key: Any, last: bool) -> Any:
    if not isinstance(key, str) or isinstance(index, pd.RangeIndex):
        return key
    if isinstance(index, pd.DatetimeIndex) and pd.Timestamp(key).tz is not None:
        return key
    named = pd.Period(key)
    if isinstance(index, pd.PeriodIndex):
        return named.asfreq(index.freq, "end" if last else "start")
    begins, ends = _ends_of(index, key)
    rows = pd.date_range(index[0], ends, freq=index.freq)
    rows = rows[rows >= begins]
    return rows[-last] if len(rows) else key


def _distance(index: pd.Index, key: Any) -> tuple[int, int]:
    """Whole steps from the first label to `key`, and whether anything is left over."""
    if isinstance(index, pd.RangeIndex):
        return divmod(int(key) - index.start, index.step)
    if isinstance(index, pd.PeriodIndex):
        return divmod(
            pd.Period(key, index.freq).ordinal - index[0].ordinal, index.freq.n
        )
    moment = pd.Timestamp(key)
    if index.tz is not None:
        moment = (moment.tz_convert if moment.tz else moment.tz_localize)(index.tz)
    early, late = sorted([index[0], moment])
    grid = pd.date_range(early, late, freq=index.freq)
    on_grid = len(grid) and grid[0] == early and grid[-1] == late
    return (len(grid) - 1) * (1 if moment >= index[0] else -1), not on_grid


def usual_period(index: pd.Index) -> int:
    """The length of the season that the frequency suggests; 1 for none."""
    step = step_of(index)
    if step is None:
        return 1
    months = _months_in(step)
    if months:
        return 12 // months if 12 % months == 0 else 1
    if isinstance(step, offsets.BusinessDay):
        mask = getattr(step, "weekmask", None) or "Mon Tue Wed Thu Fri"
        return (mask.count("1") or len(mask.split())) if step.n == 1 else 1
    if isinstance(step, offsets.Week | offsets.Day):
        return {1: 7, 7: 52, 14: 26, 28: 13}.get(_days_in(step), 1)
    if isinstance(step, offsets.Tick):
        for cycle in (DAY, DAY / 24, DAY / 1440):
            count = cycle / pd.Timedelta(step)
            if count <= 288 and count % 1 == 0:
                return 7 if count == 1 else int(count)
    return 24 if "SemiMonth" in type(step).__name__ else 1


def _months_in(step: Any) -> int:
    kind = type(step).__name__
    if step is None or "Semi" in kind:
        return 0
    if kind == "DateOffset":
        return step.n * (step.kwds.get("months", 0) + 12 * step.kwds.get("years", 0))
    months = next((n for unit, n in _MONTHS_IN.items() if unit in kind), 0)
    return step.n * (6 if "HalfYear" in kind else months)


def short_labels(index: pd.Index) -> list[str]:
    """Labels for print, as coarse as the frequency allows."""
    if not isinstance(index, pd.DatetimeIndex):
        return [str(value) for value in index]
    months = _months_in(index.freq)
    width = None if not months else 7 if months % 12 else 4
    if all(value == value.normalize() for value in index):
        return [label(value)[:width] for value in index]
    return [str(value.tz_localize(None)) for value in index]


def describe_span(index: pd.Index) -> str:
    """The first and last label, as in ``1949-01 to 1960-12``."""
    return f"{short_labels(index[:1])[0]} to {short_labels(index[-1:])[0]}"

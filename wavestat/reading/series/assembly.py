"""From the chosen columns to a frame of numbers on its times, and its description."""

import re
from contextlib import suppress
from datetime import timedelta
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from wavestat.errors import InputError
from wavestat.reading.cells.kinds import is_missing
from wavestat.reading.cells.rows import Column, listing, name_lines, take
from wavestat.reading.series.aggregation import aggregated
from wavestat.reading.series.column_choice import has_dates
from wavestat.reading.series.dates import (
    ENOUGH,
    fiscal_start,
    frequency,
    holds_years,
    joined,
    month_steps,
    read_times,
)
from wavestat.reading.series.numerals import (
    blank_numbers,
    blank_words,
    code_caution,
    codes_for,
    likely_codes,
    read_numbers,
)
from wavestat.reading.settings import Options, setting
from wavestat.reading.table.layouts import Table
from wavestat.reading.table.stacked import finest
from wavestat.utils.aliases import Array
from wavestat.utils.limits import MAX_LENGTH
from wavestat.utils.plurals import counted

HOUR = timedelta(hours=1)
MONTH_STEPS = {1: "monthly", 3: "quarterly", 6: "half-yearly", 12: "yearly"}
FIXED_STEPS = {
    1: "every second",
    60: "every minute",
    3_600: "hourly",
    86_400: "daily",
    604_800: "weekly",
}


def to_frame(found: Table, options: Options, notes: list[str]) -> pd.DataFrame:
    """Read the cells. The rows stay in the order of the file."""
    words = [word for word in found.legend if word.isalpha()]
    values = [
        blank_words(column, codes_for(column, options.na_values) + words, notes)
        for column in found.values
    ]
    dates = None
    if found.dates:
        values, pieces = _without_empty_rows(values, found.dates)
        dates, values = finest(joined(pieces), values, notes)
    numbers = [
        read_numbers(column, found.others, options.decimal, found.delimiter, notes)
        for column in values
    ]
    frame = as_frame(numbers, found, options, notes)
    if dates is None:
        if ends_in_total(frame.iloc[:, 0].to_numpy()):
            raise values[0].error(-1, "is the total of the values above it. Remove it.")
        return frame
    frame.index = _in_calendar(_times(dates, found, options, notes), found, notes)
    return frame if options.aggregate else one_row_each(frame, dates, found, notes)


def _without_empty_rows(
    values: list[Column], dates: list[Column]
) -> tuple[list[Column], list[Column]]:
    """Drop rows that have neither date nor value: they belong to other columns."""
    if not any(map(is_missing, dates[0].cells)):
        return values, dates
    rows = zip(*(column.cells for column in values + dates), strict=True)
    used = [at for at, row in enumerate(rows) if not all(map(is_missing, row))]
    if not used:
        raise InputError(f"There are no numbers in {values[0].label}.")
    return take(values, used), take(dates, used)


def _times(dates: Column, found: Table, options: Options, notes: list[str]) -> pd.Index:
    try:
        return read_times(dates, options.dayfirst, notes)
    except InputError as error:
        if has_dates([dates, *(c for c in found.columns if c not in found.values)]):
            raise
        raise InputError(
            f"{error} If the file has no dates and its oldest row is first, pass "
            f"{setting('date', 'none')}."
        ) from None


def _in_calendar(times: pd.Index, found: Table, notes: list[str]) -> pd.Index:
    """In a year that runs from April, January to March fall in the next one."""
    if not isinstance(times, pd.DatetimeIndex):
        if found.fiscal and _are_years(times):
            notes.append(f"dated {found.fiscal!r} and the like by the first year named")
        return times
    if found.values[0].noun == "column" and not holds_years(found.dates[0]):
        return times
    if (start := fiscal_start(times)) > 1:
        times = times.where(times.month >= start, times + pd.DateOffset(years=1))
        notes.append(f"took each year to start in {times[times.month == start][0]:%B}")
    if (start > 1) != bool(re.search(r"\d\D+\d", found.fiscal)):
        found.cautions.append(
            "The years seem to be fiscal, but the file does not show when they start. "
            f"The first date was taken to be {times.min():%Y-%m}. If that is wrong, "
            "write years as 2014-15, and name their months in order."
        )
    return times


def as_frame(
    numbers: list[Array], found: Table, options: Options, notes: list[str]
) -> pd.DataFrame:
    """Apply the codes for missing values, and point out others that seem to be such."""
    columns = []
    legend = [float(code) for code in found.legend if not code.isalpha()]
    for column, values in zip(found.values, numbers, strict=True):
        codes = codes_for(column, options.na_values)
        columns.append(blank_numbers(values, codes, legend, notes))
        if likely := likely_codes(columns[-1], legend):
            found.cautions.append(code_caution(column.label, likely, codes, notes))
    return pd.DataFrame(np.column_stack(columns), columns=_names(found.values))


def _names(columns: list[Column]) -> list[str]:
    if len(columns) == 1:
        return [columns[0].name or "value"]
    return [column.name or f"column_{column.position}" for column in columns]


def ends_in_total(values: Array) -> bool:
    """Without dates or a label, only its size gives a total away."""
    above, last = values[:-1][~np.isnan(values[:-1])], values[-1]
    stands_out = len(above) > 5 and above.min() > 0 and last / 2 > above.max()
    return bool(stands_out and np.isclose(last, above.sum(), rtol=1e-9, atol=0))


def finish(
    frame: pd.DataFrame, found: Table, options: Options, notes: list[str]
) -> pd.DataFrame:
    """Sort and trim the rows, find their frequency, and say what was read."""
    frame = oldest_first(frame, notes)
    if options.aggregate:
        frame = _trim(frame, found.values, notes)
        frame = aggregated(frame, options, notes, found.cautions)
    frame = frame.set_axis(even_steps_as_positions(frame.index))
    frame = _trim(frame, found.values, notes)
    frame = frame.set_axis(with_frequency(frame.index))
    frame.attrs["source"] = _source(frame, found, notes)
    return frame


def _trim(frame: pd.DataFrame, values: list[Column], notes: list[str]) -> pd.DataFrame:
    """Drop the empty rows at either end, as of a year that is not yet over."""
    present = ~np.isnan(frame.to_numpy())
    for column, any_present in zip(values, present.any(axis=0), strict=True):
        if not any_present:
            raise InputError(f"There are no numbers in {column.label}.")
    filled = present.any(axis=1)
    trimmed = frame.iloc[filled.argmax() : len(filled) - filled[::-1].argmax()]
    if len(trimmed) > MAX_LENGTH:
        raise InputError(f"The series is over the limit of {MAX_LENGTH:,} values.")
    if dropped := len(frame) - len(trimmed):
        notes.append(f"dropped {counted(dropped, 'missing value')} at the ends")
    return trimmed


def _source(frame: pd.DataFrame, found: Table, notes: list[str]) -> str:
    amount = counted(len(frame), "value" if frame.shape[1] == 1 else "row")
    if gaps := int(np.isnan(frame.to_numpy()).sum()):
        amount += f" ({gaps:,} missing)"
    origin = listing(column.label for column in found.values)
    if found.values[0].noun == "series":
        table = "a table of years by seasons"
        origin = table if list(frame) == ["value"] else f"{origin} in {table}"
    text, dates = f"Read {amount} from {origin}, {describe(frame.index)}", frame.index
    uneven = isinstance(dates, pd.DatetimeIndex) and "unevenly" in text
    if uneven and 2 * len(np.unique(dates.to_numpy("datetime64[D]"))) < len(dates):
        notes.append(f"for each day's total, pass {setting('aggregate', 'sum')}")
    if found.values[0].noun == "column" and found.dates:
        verb = "dated" if not isinstance(frame.index, pd.RangeIndex) else "ordered"
        text += f", {verb} by {listing(column.label for column in found.dates)}"
    remarks = "; ".join(dict.fromkeys(notes))
    return f"{text}. {remarks[0].upper()}{remarks[1:]}." if remarks else f"{text}."


def one_row_each(
    frame: pd.DataFrame, dates: Column, found: Table, notes: list[str]
) -> pd.DataFrame:
    """Drop copied rows, and average the hour that repeats when clocks go back."""
    if frame.index.has_duplicates:
        rest = [c for c in found.others if c not in found.values and c.role != "row"]
        keys = frame.set_axis(range(frame.shape[1]), axis=1).reset_index()
        for at, column in enumerate(rest, start=frame.shape[1]):
            keys[at] = pd.Series(column.cells, column.lines).loc[dates.lines].to_numpy()
        if (copied := keys.duplicated().to_numpy()).any():
            lines = name_lines(sorted(set(np.array(dates.lines)[copied].tolist())))
            notes.append(f"skipped {lines} for repeating an earlier row exactly")
            frame, dates = frame[~copied], dates.take(np.flatnonzero(~copied).tolist())
    times = frame.index
    if not times.has_duplicates:
        return frame
    repeats = np.flatnonzero(times.duplicated())
    hourly = isinstance(times, pd.DatetimeIndex) and _is_hourly_or_finer(times)
    zones = [ZoneInfo(name) for name in available_timezones()] if hourly else []
    thrice = times[repeats].duplicated()
    for row, again in zip(repeats.tolist(), thrice, strict=True):
        # One and the same zone must explain every repeat.
        zones = [zone for zone in zones if _comes_twice(times[row], zone)]
        if again or not zones:
            earlier = dates.lines[int((times == times[row]).argmax())]
            raise dates.error(
                row,
                f"repeats the date on line {earlier}. A series has one row for each "
                f"date: combine them, as in {setting('aggregate', 'sum')} or with mean "
                "or last, or name the right column with "
                f"{setting('date')}.",
            )
    days = listing(times[repeats].strftime("%Y-%m-%d").unique().sort_values(), most=3)
    notes.append(f"averaged the hour that repeats as the clocks go back, on {days}")
    return frame.groupby(level=0, sort=False).mean()


def _is_hourly_or_finer(times: pd.DatetimeIndex) -> bool:
    diffs = np.diff(times.unique().sort_values())
    return len(diffs) > 0 and bool(np.median(diffs) <= np.timedelta64(HOUR))


def _comes_twice(time: pd.Timestamp, zone: ZoneInfo) -> bool:
    """Whether the zone's clocks show this time twice, as an hour's start or its end."""
    if not 1900 < time.year < 9999:
        return False
    moment = time.floor("s").to_pydatetime().replace(tzinfo=zone)
    return any(
        clock.replace(fold=1).timestamp() > clock.timestamp()
        for clock in (moment, moment - timedelta(seconds=1))
    )


def oldest_first(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    times = frame.index
    if times.is_monotonic_increasing:
        return frame
    how = "reversed" if times.is_monotonic_decreasing else "sorted"
    notes.append(f"{how} the rows to put the oldest first")
    order = np.s_[::-1] if how == "reversed" else times.argsort(kind="stable")
    return frame.iloc[order]


def even_steps_as_positions(times: pd.Index) -> pd.Index:
    """Replace a count such as 1, 2, 3 by a RangeIndex. Dates and years stay."""
    if isinstance(times, pd.DatetimeIndex | pd.RangeIndex) or _are_years(times):
        return times
    diffs = np.diff(times)
    even = np.allclose(diffs, diffs[:1], rtol=0.02, atol=0)  # times may be rounded
    return pd.RangeIndex(len(times)) if even else times


def with_frequency(times: pd.Index) -> pd.Index:
    """Give sorted dates their frequency, and the unit that pandas would give them."""
    if not isinstance(times, pd.DatetimeIndex):
        return times
    with suppress(pd.errors.OutOfBoundsDatetime):
        unit = pd.date_range("2000", periods=1).unit
        times = times if times.unit == unit else times.as_unit(unit)
    bare = pd.DatetimeIndex(times, freq=None)  # old pandas refuses to rename one
    return pd.DatetimeIndex(bare, freq=frequency(times))


def describe(index: pd.Index) -> str:
    """Say how often and over what span, as in 'monthly from 1949-01 to 1960-12'."""
    if isinstance(index, pd.RangeIndex):
        return "with no dates"
    if len(index) == 1:
        return f"at {index[0]}".removesuffix(" 00:00:00")
    if not isinstance(index, pd.DatetimeIndex):
        diffs = np.unique(np.diff(index))
        pace = "unevenly spaced" if len(diffs) > 1 else "yearly"
        if len(diffs) == 1 and diffs[0] != 1:
            pace = f"every {diffs[0]} years"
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
    diffs = np.diff(dates.to_numpy())
    step, shortest = pd.Timedelta(diffs.min()), np.mean(diffs == diffs.min())
    if month_steps(dates[:ENOUGH])[0] and (months := month_steps(dates))[0]:
        same_day = dates.day.nunique() == 1 or dates.is_month_end.all()
        if same_day or shortest < 1:
            pace = MONTH_STEPS.get(int(months[0]), f"every {months[0]} months")
            return f"{pace} with gaps" if len(months) > 1 else pace
    pace = FIXED_STEPS.get(step.total_seconds(), f"every {step.to_pytimedelta()}")
    if shortest == 1:
        return pace
    return f"{pace} with gaps" if shortest > 0.5 else "unevenly spaced"


def _are_years(times: pd.Index) -> bool:
    return times.dtype.kind == "i" and times.min() >= 1000 and times.max() < 2300

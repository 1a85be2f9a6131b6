"""Read a column of written dates, settling day, month and century from all of it."""

import re
from contextlib import suppress

import numpy as np
import pandas as pd

from wavestat.reading.cells import Column
from wavestat.reading.datewords import Parts, clock_seconds, date_parts, split_clock
from wavestat.reading.frequency import frequency
from wavestat.utils.aliases import Positions

ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?)?")
LAST_SHORT_YEAR = 2039  # fixed, so that a file reads the same in any year
EITHER_ORDER = "day or month first"
DAY_FIRST, MONTH_FIRST, YEAR_FIRST = "day first", "month first", "year first"


def read_dates(column: Column, dayfirst: bool | None, notes: list[str]) -> pd.Index:
    """Give a date for each cell, in the order of the file."""
    if all(map(ISO.fullmatch, column.cells)):
        with suppress(ValueError):  # the slow way names the line
            return pd.DatetimeIndex(np.array(column.cells, dtype="datetime64[us]"))
    texts, clocks = zip(*map(split_clock, column.cells), strict=True)
    parts = _parts(column, texts)
    times = _times(column, clocks, notes)
    readings = {
        order: _calendar(*fields) + times
        for order, fields in _orders(parts, dayfirst).items()
    }
    order = _settle(column, readings, dayfirst)
    if order and dayfirst is None:
        notes.append(f"took the dates to be {order}")
    dates = readings[order]
    _check_not_split_years(column, parts)
    if any(part.year < 100 for part in parts):
        _check_has_years(column, parts)
        span = f"{dates.min().year} to {dates.max().year}"
        notes.append(f"took the two-digit years to be {span}")
    return dates


def _parts(column: Column, texts: tuple[str, ...]) -> list[Parts]:
    parts: list[Parts] = []
    for row, text in enumerate(texts):
        part = date_parts(text)
        if part is None:
            raise column.date_error(row, "is not a date.")
        # A year or quarter among months is a total, not one more observation.
        if (
            parts
            and part.form != parts[0].form
            and {"year", "half-year", "quarter"} & {part.form, parts[0].form}
        ):
            raise column.date_error(row, f"is not a date like {column.cells[0]!r}.")
        parts.append(part)
    return parts


def _times(column: Column, clocks: tuple[str, ...], notes: list[str]) -> pd.Index:
    read = [clock_seconds(clock) for clock in clocks]
    if None in read:
        raise column.date_error(read.index(None), "has no valid time of day.")
    seconds, ahead = np.array(read).T
    if np.ptp(ahead) and seconds.any():
        notes.append("converted the times to UTC, since their offsets differ")
        seconds = seconds - ahead
    return pd.TimedeltaIndex(np.round(seconds * 1e6).astype("timedelta64[us]"))


def _orders(parts: list[Parts], dayfirst: bool | None) -> dict[str, Positions]:
    """The rows of years, months and days under each order that the text allows."""
    fields = np.array([part[1:] for part in parts]).T
    either = np.array([part.form == EITHER_ORDER for part in parts])
    if not either.any():
        return {"": fields}
    orders = {DAY_FIRST: [0, 1, 2], MONTH_FIRST: [0, 2, 1]}
    if dayfirst is not None:
        del orders[MONTH_FIRST if dayfirst else DAY_FIRST]
    elif (fields[0, either] < 100).all():
        orders[YEAR_FIRST] = [2, 1, 0]
    return {name: np.where(either, fields[at], fields) for name, at in orders.items()}


def _calendar(year: Positions, month: Positions, day: Positions) -> pd.DatetimeIndex:
    """Dates from their pieces, NaT where there is no such day."""
    months = (12 * (_full_years(year) - 1970) + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
    exists = (month >= 1) & (month <= 12) & (days.astype("datetime64[M]") == months)
    return pd.DatetimeIndex(days.astype("datetime64[us]")).where(exists)


def _full_years(years: Positions) -> Positions:
    """Give two-digit years a century, running on unbroken from 99 to 00."""
    if (years < 100).all():
        running = np.unwrap(years, period=100).astype(int)
        steps = np.diff(running)
        if (steps >= 0).all() or (steps <= 0).all():
            return running + (LAST_SHORT_YEAR - running.max()) // 100 * 100
    return np.where(years < 100, years + (LAST_SHORT_YEAR - years) // 100 * 100, years)


def _check_not_split_years(column: Column, parts: list[Parts]) -> None:
    if len(parts) > 1 and all(
        part.form == "month" and part.month == (part.year + 1) % 100 for part in parts
    ):
        raise column.date_error(0, "seems to be two years, not a year and a month.")


def _check_has_years(column: Column, parts: list[Parts]) -> None:
    """Jan 10, Jan 11, Jan 12 are more likely days than the Januaries of years."""
    if len(parts) > 1 and all(
        part.form == "month" and part.year <= 31 for part in parts
    ):
        same_month = np.diff([part.month for part in parts]) == 0
        if same_month.mean() > 0.5:
            raise column.date_error(0, "seems to be a day without its year.")


def _settle(
    column: Column, readings: dict[str, pd.DatetimeIndex], dayfirst: bool | None
) -> str:
    """Choose the order under which every date exists or, failing that, is regular."""
    valid = [order for order, dates in readings.items() if not dates.hasnans]
    if YEAR_FIRST in valid and not _is_regular(readings[YEAR_FIRST]):
        valid.remove(YEAR_FIRST)  # too rare to be believed on less evidence
    if not valid:
        usual = [order for order in readings if order != YEAR_FIRST]
        order = min(usual, key=lambda order: readings[order].isna().sum())
        row = int(readings[order].isna().argmax())
        hint = "" if dayfirst is None else " (see dayfirst=, --dayfirst, --monthfirst)"
        how = f" when read {order}{hint}" if order else ""
        raise column.date_error(row, f"is not a date in the calendar{how}.")
    for evidence in (_is_regular, _are_months_of_several_years):
        if len(valid) > 1:
            valid = [order for order in valid if evidence(readings[order])] or valid
    differs = readings[valid[0]] != readings[valid[-1]]
    if differs.any():
        row = int(differs.argmax())
        one, other = (readings[order][row] for order in (valid[0], valid[-1]))
        raise column.error(
            row,
            f"may be {one.day} {one:%B %Y} or {other.day} {other:%B %Y}, and the other "
            "dates do not settle it. Pass dayfirst=True (--dayfirst) or "
            "dayfirst=False (--monthfirst).",
        )
    return valid[0]


def _is_regular(dates: pd.DatetimeIndex) -> bool:
    return len(dates) > 2 and frequency(dates.unique().sort_values()) is not None


def _are_months_of_several_years(dates: pd.DatetimeIndex) -> bool:
    """Months with a gap: the other order would be a few days of each January."""
    return (
        dates.day.nunique() == 1
        and dates.year.nunique() > 1
        and dates.month.nunique() > 3
    )

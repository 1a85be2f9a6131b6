"""Times written as plain numbers: years, 201001, 2010.25, Excel days, or steps."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from wavestat.reading.cells import Column
from wavestat.reading.dates import read_dates
from wavestat.reading.kinds import are_years
from wavestat.reading.numerals import is_number
from wavestat.utils.aliases import Array

COMPACT = re.compile(r"(1[5-9]\d\d|2[01]\d\d)(0[1-9]|1[0-2])([0-3]\d)?(?:\.0)?")
EXCEL_EPOCH = np.datetime64("1899-12-30", "s")
EXCEL_DAYS = (3_000, 80_000)  # 1908 to 2119; smaller numbers are years or steps
UNIX_SECONDS = (1e8, 5e9)


def read_numbered(column: Column, calendar: bool, notes: list[str]) -> pd.Index:
    """Read numbers as times. Only with `calendar` may they count days or seconds."""
    if all(map(COMPACT.fullmatch, column.cells)):
        cells = [COMPACT.sub(r"\1-\2-\3", cell).rstrip("-") for cell in column.cells]
        return read_dates(replace(column, cells=cells), None, notes)
    values = _values(column)
    whole = bool((values == values.round()).all())
    if not whole and are_years([cell[:4] for cell in column.cells]):
        months = _months_in_fractions(values) if _within(values, 1000, 2300) else None
        if months is not None:
            notes.append(f"took {column.cells[-1]} to be a year and a part of it")
            return _index((months - 12 * 1970).astype(int).astype("datetime64[M]"))
    return counted_times(values, calendar, notes)


def counted_times(values: Array, calendar: bool, notes: list[str]) -> pd.Index:
    """Numbers as Excel's days or Unix times if they can be, and else as they are."""
    if calendar and _within(values, *EXCEL_DAYS):
        notes.append("took the dates to be Excel's day numbers")
        return _index(EXCEL_EPOCH + np.round(values * 86_400).astype("timedelta64[s]"))
    for scale in (1, 1000):
        if calendar and _within(values / scale, *UNIX_SECONDS):
            notes.append("took the dates to be Unix times, in UTC")
            return _index(np.round(values * 1000 / scale).astype("datetime64[ms]"))
    whole = (values == values.round()).all()
    return pd.Index(values.astype(np.int64) if whole else values)


def _index(moments: np.ndarray) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(moments.astype("datetime64[us]"))


def _within(values: Array, low: float, high: float) -> bool:
    return bool(low <= values.min() and values.max() <= high)


def _values(column: Column) -> Array:
    values = np.empty(len(column.cells))
    for row, cell in enumerate(column.cells):
        try:
            values[row] = float(cell.replace(",", "."))
        except ValueError:
            values[row] = np.nan
    if not (usable := np.abs(values) < 1e15).all():
        row = int(usable.argmin())
        what = "a time" if is_number(column.cells[row]) else "a date"
        raise column.date_error(row, f"is not {what}.")
    return values


def _months_in_fractions(values: Array) -> Array | None:
    """Months since year 0, from 2010.01 to 2010.12, 2010.1 to 2010.4, or R's times."""
    years, fractions = np.divmod(values, 1)
    for digits, seasons in ((10, 4), (100, 12)):
        season = np.round(fractions * digits, 6)
        if np.isin(season, np.arange(1, seasons + 1)).all():
            return 12 * years + (season - 1) * 12 // seasons
    for offset in (0, 0.5):  # the start of each month, or its middle
        months = 12 * values - offset
        if np.abs(months - months.round()).max() < 0.07:
            return months.round()
    return None

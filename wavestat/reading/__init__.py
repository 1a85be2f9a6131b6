"""Read a series from the files that people have, and that offices publish.

A file passes through three rooms, and each imports only from those before it:

    cells    bytes to cells        unpack, decode, split; tell what a cell holds
    table    cells to a table      find the layout, and turn it into columns
    series   a table to a series   choose the columns; read dates and numbers

Cells stay text until the last room, and keep their line numbers, so that any fault can
be named. What is settled on the way is added to a list of notes, for the reader.
"""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from wavestat.errors import InputError, WavestatWarning
from wavestat.reading.cells.decoding import (
    STANDARD_INPUT,
    Source,
    as_csv,
    decode,
    read_bytes,
    unpack,
    workbook_kind,
)
from wavestat.reading.cells.rows import Grid
from wavestat.reading.cells.splitting import read_printed, split_text, unmarked
from wavestat.reading.cells.workbooks import read_sheet
from wavestat.reading.series.assembly import finish, to_frame
from wavestat.reading.series.column_choice import select
from wavestat.reading.series.fast_csv import read_clean
from wavestat.reading.settings import Key, Options

__all__ = ["STANDARD_INPUT", "read_bytes", "read_columns", "read_series"]


def read_series(
    path: Source,
    column: Key | None = None,
    date: Key | Sequence[Key] | None = None,
    *,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: Key | None = None,
    delimiter: str | None = None,
    na_values: Sequence[float | str] | float | str | None = None,
    where: Mapping[Any, Any] | str | None = None,
    aggregate: str | None = None,
    every: str | None = None,
) -> pd.Series:
    """Read a time series from a text file, a workbook or a data file.

    Whatever is not given is worked out from the file. What the file leaves open
    is an error that names the option to settle it.

    Parameters
    ----------
    path : str, path-like or open file
        CSV or other text, xlsx, xls, ods, Stata, SPSS or Parquet, compressed or not.
        The content decides the format, not the extension. ``"-"`` is standard input.
    column : str or int, optional
        The column of values: a name in any letter case, or a position from 1.
        Needed when several columns hold numbers. Where the series run along the
        rows, the label of a row.
    date : str, int or list, optional
        The column of dates, or several such as ``["year", "month"]``. ``"none"``
        reads the rows in order, without dates.
    dayfirst : bool, optional
        Whether 01/02/2010 is 1 February (True) or 2 January (False).
    decimal : {".", ","}, optional
        The decimal mark. The other one may separate thousands.
    encoding : str, optional
        The encoding of a text file, such as ``"cp1252"``.
    sheet : str or int, optional
        The sheet of a workbook: a name, or a position from 1.
    delimiter : str, optional
        One character, or ``"comma"``, ``"semicolon"``, ``"tab"`` or ``"space"``.
    na_values : list or str, optional
        Numbers or words that stand for a missing value: ``[8888, 9999]``, or
        ``"8888,9999"``.
    where : dict or str, optional
        The rows to keep, in a table of several series: ``{"country": "Peru"}``, or
        ``"country=Peru"``.
    aggregate : {"sum", "mean", "last"}, optional
        Combine the rows of each day. A day with no rows is 0 in a sum, else missing.
    every : {"hour", "day", "week", "month", "quarter", "year"}, optional
        The period to combine, in place of the day.

    Returns
    -------
    pandas.Series
        Floats, oldest first, named for the column. The index holds dates (with
        ``freq`` set if they are regular), whole years, or positions. Missing
        values inside the series are NaN. ``attrs["source"]`` says what was read,
        settled and skipped.

    Raises
    ------
    InputError
        If the file cannot be read, is ambiguous, repeats a date, or has text
        among its numbers.

    Warns
    -----
    WavestatWarning
        If a number looks like a code for a missing value, or if rows read without
        dates do not seem to be oldest first.

    Examples
    --------
    >>> y = read_series("sales.csv", column="units")  # doctest: +SKIP
    >>> print(y.attrs["source"])  # doctest: +SKIP
    Read 48 values from column 'units', monthly from 2010-01 to 2013-12, dated by
    column 'month'.
    """
    keys = [] if column is None else [column]
    about_file = dayfirst, decimal, encoding, sheet, delimiter, na_values, where
    frame = _read(path, Options(keys, date, *about_file, aggregate, every))
    series = frame.iloc[:, 0]
    series.attrs = dict(frame.attrs)
    return series


def read_columns(path: Source, columns: Sequence[Key], **options: Any) -> pd.DataFrame:
    """Read several numeric columns on one index, with the options of `read_series`."""
    keys: list[Key] = [columns] if isinstance(columns, str | int) else list(columns)
    if not keys:
        raise InputError("columns must name at least one column.")
    return _read(path, Options(keys, **options))


def _read(path: Source, options: Options) -> pd.DataFrame:
    notes: list[str] = []
    data = unpack(read_bytes(path), notes)
    if (table := as_csv(data, options.decimal)) is not None:
        data, options.encoding, options.delimiter = table, "utf-8", ","
        options.decimal = options.decimal or "."
    if clean := read_clean(data, options, notes):
        frame, found = clean
    else:
        found = select(_grid(data, options, notes), options, notes)
        frame = to_frame(found, options, notes)
    frame = finish(frame, found, options, notes)
    for caution in found.cautions:
        warnings.warn(caution, WavestatWarning, stacklevel=3)
    return frame


def _grid(data: bytes, options: Options, notes: list[str]) -> Grid:
    if workbook_kind(data):
        return read_sheet(data, options.sheet, notes)
    text = unmarked(decode(data, options.encoding, notes))
    return read_printed(text, notes) or split_text(text, options)

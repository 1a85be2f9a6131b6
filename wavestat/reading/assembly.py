"""From the chosen columns to a frame of numbers on its times, and its description."""

import numpy as np
import pandas as pd

from wavestat.errors import InputError
from wavestat.reading import missing
from wavestat.reading.cells import Column, count, is_missing, listing
from wavestat.reading.frequency import describe, even_steps_as_positions, with_frequency
from wavestat.reading.numerals import read_numbers
from wavestat.reading.repeats import oldest_first, one_row_each
from wavestat.reading.roles import joined, read_times
from wavestat.reading.selection import Selection, has_dates
from wavestat.reading.settings import Options, option
from wavestat.reading.stacked import finest
from wavestat.utils.aliases import Array
from wavestat.utils.limits import MAX_LENGTH


def to_frame(found: Selection, options: Options, notes: list[str]) -> pd.DataFrame:
    """Read the cells. The rows stay in the order of the file."""
    values = [missing.blank_words(c, options.na_values, notes) for c in found.values]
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
    return one_row_each(
        frame.set_axis(_times(dates, found, options, notes)), dates, notes
    )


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
    return [c.take(used) for c in values], [c.take(used) for c in dates]


def _times(
    dates: Column, found: Selection, options: Options, notes: list[str]
) -> pd.Index:
    try:
        return read_times(dates, options.dayfirst, notes)
    except InputError as error:
        if has_dates([dates, *(c for c in found.table if c not in found.values)]):
            raise
        raise InputError(
            f"{error} If the file has no dates and its oldest row is first, pass "
            f"{option('date', 'none')}."
        ) from None


def as_frame(
    numbers: list[Array], found: Selection, options: Options, notes: list[str]
) -> pd.DataFrame:
    """Apply the codes for missing values, and point out others that seem to be such."""
    columns = []
    for column, values in zip(found.values, numbers, strict=True):
        codes = missing.codes_for(column, options.na_values)
        columns.append(missing.blank_numbers(values, codes, notes))
        if likely := missing.likely_codes(columns[-1], found.legend):
            found.cautions.append(missing.caution(column.label, likely, codes, notes))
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


def finish(frame: pd.DataFrame, found: Selection, notes: list[str]) -> pd.DataFrame:
    """Sort and trim the rows, find their frequency, and say what was read."""
    frame = oldest_first(frame, notes)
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
        notes.append(f"dropped {count(dropped, 'missing value')} at the ends")
    return trimmed


def _source(frame: pd.DataFrame, found: Selection, notes: list[str]) -> str:
    amount = count(len(frame), "value" if frame.shape[1] == 1 else "row")
    if gaps := int(np.isnan(frame.to_numpy()).sum()):
        amount += f" ({gaps:,} missing)"
    origin = listing(column.label for column in found.values)
    if found.values[0].noun == "series":
        table = "a table of years by seasons"
        origin = table if list(frame) == ["value"] else f"{origin} in {table}"
    text = f"Read {amount} from {origin}, {describe(frame.index)}"
    if found.values[0].noun == "column" and found.dates:
        verb = "dated" if not isinstance(frame.index, pd.RangeIndex) else "ordered"
        text += f", {verb} by {listing(column.label for column in found.dates)}"
    remarks = "; ".join(dict.fromkeys(notes))
    return f"{text}. {remarks[0].upper()}{remarks[1:]}." if remarks else f"{text}."

"""Choose the sheet of a workbook, and give its cells as text."""

import io
import zipfile
from collections.abc import Iterable
from itertools import islice

from wavestat.errors import InputError
from wavestat.reading.cells import Grid, Row, check_size, listing, plain, quote
from wavestat.reading.decoding import reading_as
from wavestat.reading.kinds import is_data
from wavestat.reading.settings import option
from wavestat.reading.sheets import Sheet, check_ods, other_sheets, xlsx_sheets
from wavestat.utils.limits import MAX_FILE_BYTES

ZIP, XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
MAIN_PARTS = {"xl/workbook.xml": ".xlsx", "content.xml": ".ods"}


def workbook_kind(data: bytes) -> str | None:
    """The usual suffix of this kind of workbook, or None if the file is not one."""
    if not data.startswith(ZIP):
        return "old .xls" if data.startswith(XLS) else None
    return next(filter(None, (MAIN_PARTS.get(m.filename) for m in _parts(data))), None)


def _parts(data: bytes) -> list[zipfile.ZipInfo]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return archive.infolist()


def read_sheet(data: bytes, wanted: str | int | None, notes: list[str]) -> Grid:
    """Give the rows of the sheet that is named, or of the only one with data."""
    kind = workbook_kind(data)
    with reading_as(f"{kind} workbook"):
        if data.startswith(ZIP):
            _check_unpacked(data)
        if kind == ".ods":
            check_ods(data)
        sheets = xlsx_sheets(data) if kind == ".xlsx" else other_sheets(data)
        sheet = _only_sheet(sheets) if wanted is None else _named_sheet(sheets, wanted)
        if len(sheets) > 1:
            notes.append(f"used the sheet {quote(sheet.title)}")
        return _grid(sheet.rows())


def _check_unpacked(data: bytes) -> None:
    # zipfile stops at each member's stated size, so a false one gains nothing.
    if sum(member.file_size for member in _parts(data)) > MAX_FILE_BYTES:
        raise InputError(
            f"The workbook unpacks to more than the limit of {MAX_FILE_BYTES:,} "
            "bytes. Save the sheet that you need as CSV."
        )


def _named_sheet(sheets: list[Sheet], wanted: str | int) -> Sheet:
    for sheet in sheets:
        if plain(sheet.title) == plain(str(wanted)):
            return sheet
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(sheets):
        return sheets[int(wanted) - 1]
    names = listing(quote(sheet.title) for sheet in sheets)
    raise InputError(
        f"There is no sheet {wanted!r}. The workbook has {names}; give sheet= "
        "(--sheet) one of these, or its position from 1."
    )


def _only_sheet(sheets: list[Sheet]) -> Sheet:
    visible = [sheet for sheet in sheets if sheet.visible] or sheets
    filled = [sheet for sheet in visible if len(visible) == 1 or _holds_data(sheet)]
    if len(filled) > 1:
        fullest = max(filled, key=lambda sheet: sum(_data_counts(sheet)))
        raise InputError(
            f"Several sheets hold data: {listing(quote(s.title) for s in filled)}. "
            f"Choose one, as in {option('sheet', fullest.title)}."
        )
    return (filled or visible)[0]


def _data_counts(sheet: Sheet) -> list[int]:
    return [sum(map(is_data, row[:100])) for row in islice(sheet.rows(), 200)]


def _holds_data(sheet: Sheet) -> bool:
    counts = _data_counts(sheet)
    return sum(map(bool, counts)) >= 3 or sum(count >= 3 for count in counts) >= 2


def _grid(rows: Iterable[Row]) -> Grid:
    grid, width = Grid([], []), 0
    for line, row in enumerate(rows, start=1):
        width = max(width, len(row))
        check_size(line, width)
        if any(row):
            grid.rows.append(row)
            grid.lines.append(line)
    return grid

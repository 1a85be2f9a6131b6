"""Numbers as people write them: either decimal mark, thousands, currency, signs."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from wavestat.reading.cells import Column, StoredNumber, count, is_missing, sample
from wavestat.reading.settings import option
from wavestat.utils.aliases import Array

COMMA_NOTE, POINT_NOTE = "took the decimal mark to be a comma", "took the point in"
MARK_NAMES = {".": "point", ",": "comma"}
LOOKALIKES = str.maketrans(
    dict.fromkeys("\u2010\u2011\u2012\u2013\u2212", "-")
    | dict.fromkeys("\xa0\u2009\u202f'\u2019", " ")
    | {chr(0xFEE0 + ord(char)): char for char in "0123456789.,+-"}  # full-width forms
)
UNIT = re.compile(
    r"%|(?:US|R|A|C|S)?\$|[£¥\u20a0-\u20bf]|Rp\.?|IDR|BRL|USD|EUR|GBP", re.IGNORECASE
)
# A statistical office's note on a value: 7.4 b, 7.4 ep, 7.4 (P), 7.4 [r]. Not 7.4 bn.
FLAG = re.compile(r"(?<=\d)(?: +(?!bn)[bcdefinprsuz]{1,3}| *[(\[][befprBEFPR][)\]])$")
BELOW = re.compile(r"(?:<=?|≤) ?(?=[\d.,])")
NOT_PLAIN = re.compile(r"[^0-9.eE+-]")
THREE_DECIMALS = re.compile(r"[+-]?(?:[1-9]\d{0,2}\.\d{3}|\d{1,3})?")


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    western = rf"[1-9]\d{{0,2}}(?:[{thousands} ]\d{{3}})+"
    indian = rf"[1-9]\d?(?:,\d\d)+[{thousands}]\d{{3}}"  # lakh and crore
    grouped = f"{western}|{indian}"
    return re.compile(
        rf"[+-]?(?:(?:\d+|{grouped})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?"
    )


NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}


def is_number(cell: str) -> bool:
    """Whether the cell is a number under either decimal mark."""
    return bool(_possible_marks(_bare(cell)))


def read_numbers(
    column: Column,
    table: Sequence[Column],
    decimal: str | None,
    delimiter: str | None,
    notes: list[str],
) -> Array:
    """Read a column as floats. The rest of `table` may settle its decimal mark."""
    values = _plain_numbers(column.cells) if decimal != "," else None
    written, below = column, []
    if values is None or all(map(THREE_DECIMALS.fullmatch, column.cells)):
        if below := [row for row, cell in enumerate(column.cells) if BELOW.match(cell)]:
            cells = [BELOW.sub("", c) if BELOW.match(c) else c for c in column.cells]
            column = replace(column, cells=cells)
        texts = [_bare(cell) for cell in column.cells]
        mark = decimal or _decimal_mark(column, texts, table, delimiter, notes)
        values = _convert(column, texts, mark)
        _check_units(column, notes)
        _note_flags(column, notes)
    if np.isinf(values).any():
        raise column.error(int(np.isinf(values).argmax()), "is too large a number.")
    if below:
        _halve(written, values, below, notes)
    return values


def _halve(column: Column, values: Array, rows: list[int], notes: list[str]) -> None:
    """Take '<1' as 0.5, the usual stand-in for a value too small to be stated."""
    if not (values[rows] > 0).all():
        row = rows[int((values[rows] > 0).argmin())]
        raise column.error(row, "is not a number. Correct it.")
    values[rows] /= 2
    notes.append(
        f"took {count(len(rows), 'value')} below a limit as half of it, such as "
        f"{column.cells[rows[0]]!r} as {values[rows[0]]:g}"
    )


def _plain_numbers(cells: list[str]) -> Array | None:
    """The fast way, for a column with nothing to settle."""
    if not NOT_PLAIN.search("".join(cells)):
        with suppress(ValueError):
            return np.array([float(cell or "nan") for cell in cells])
    return None


def _bare(cell: str) -> str:
    """Strip a number of its unit and put its sign first. Missing gives ''."""
    if cell[:1].isdigit() and cell[-1].isdigit() and cell.isascii() and "'" not in cell:
        return cell
    if is_missing(cell):
        return ""
    text = FLAG.sub("", cell.translate(LOOKALIKES))
    text = UNIT.sub("", text, count=1).strip()
    text = text.removesuffix(",-")  # whole rupiah or euros
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1].strip()
    elif text.endswith("-"):
        text = "-" + text[:-1]
    if text.startswith(("-", "+")):
        text = text[0] + text[1:].strip()
    return text or cell


def _possible_marks(text: str) -> str:
    return "".join(mark for mark, number in NUMBER.items() if number.fullmatch(text))


def _shown_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark shown by most of the numbers that allow only one."""
    votes = Counter(_possible_marks(text) for text in texts)
    return max(".,", key=votes.__getitem__) if votes["."] or votes[","] else None


def _typed_with_marks(cells: Iterable[str]) -> list[str]:
    marked = (cell for cell in cells if "." in cell or "," in cell)
    return [cell for cell in marked if not isinstance(cell, StoredNumber)]


def _decimal_mark(
    column: Column,
    texts: list[str],
    table: Sequence[Column],
    delimiter: str | None,
    notes: list[str],
) -> str:
    marked = _typed_with_marks(texts)
    mark = _shown_mark(sample(marked)) or _shown_mark(marked)
    if mark is None:
        marked = list(filter(_possible_marks, marked))
    if not marked:
        return "."
    others = (
        cell for other in table for cell in _typed_with_marks(sample(other.cells))
    )
    mark = (
        mark
        or _shown_mark(map(_bare, others))
        or _mark_from_sizes(texts, marked)
        or _customary_mark(column, texts, marked[0], delimiter, notes)
    )
    if mark == ",":
        notes.append(COMMA_NOTE)
    elif any("," in text for text in marked):
        notes.append("took commas to separate thousands")
    return mark


def _mark_from_sizes(texts: list[str], marked: list[str]) -> str | None:
    """Beside 987, a 1,012 is a thousand and twelve."""
    whole = [int(text) for text in texts if re.fullmatch(r"\d{3}", text)]
    leading = [abs(int(text[:-4])) for text in marked if text[-4:-3] in (".", ",")]
    if whole and leading and min(whole) > 10 * max(leading):
        return "." if "," in marked[0] else ","
    return None


def _customary_mark(
    column: Column,
    texts: list[str],
    example: str,
    delimiter: str | None,
    notes: list[str],
) -> str:
    """Read 1.234 as a decimal unless the file hints otherwise; refuse 1,234."""
    row = texts.index(example)
    unit = UNIT.search(column.cells[row])
    money = unit is not None and unit.group() != "%"
    some_whole = delimiter != "," and any(
        re.fullmatch(r"\d{3}", text) for text in texts
    )
    if "," in example or delimiter == ";" or money or some_whole:
        readings = [f"{_to_float(example, mark):g}" for mark in ".,"]
        raise column.error(
            row,
            "is ambiguous, and nothing else in the file shows the decimal mark. Pass "
            f"{option('decimal', '.')} to read it as {readings[0]}, or "
            f"{option('decimal', ',')} to read it as {readings[1]}.",
        )
    if delimiter != ",":
        notes.append(
            f"{POINT_NOTE} {example} to be a decimal point; if it separates "
            f"thousands, pass {option('decimal', ',')}"
        )
    return "."


def _to_float(text: str, mark: str) -> float:
    thousands = "," if mark == "." else "."
    return float(text.replace(thousands, "").replace(" ", "").replace(mark, "."))


def _convert(column: Column, texts: list[str], mark: str) -> Array:
    if mark == "," and "." not in "".join(texts):
        pointed = _plain_numbers([text.replace(",", ".") for text in texts])
        if pointed is not None:
            return pointed
    values = np.full(len(texts), np.nan)
    for row, text in enumerate(texts):
        if isinstance(column.cells[row], StoredNumber):
            values[row] = float(column.cells[row])
        elif NUMBER[mark].fullmatch(text):
            values[row] = _to_float(text, mark)
        elif _possible_marks(text):
            raise column.error(
                row,
                f"does not fit a decimal {MARK_NAMES[mark]}. Write every number the "
                "same way, and state the mark with decimal= (--decimal) if need be.",
            )
        elif text.startswith("="):
            raise column.error(
                row,
                "is a formula with no saved result. Open the file in a spreadsheet "
                "and save it again.",
            )
        elif text:
            mend = "leave it empty if it is missing"
            if re.fullmatch(r"#[^,]+|[^\d,]+", text):  # not a mistyped number
                advice = option("na_values", [column.cells[row]])
                mend = f"if it marks a missing value add it to {advice}"
            raise column.error(row, f"is not a number. Correct it, or {mend}.")
    return values


def _note_flags(column: Column, notes: list[str]) -> None:
    if flagged := [c for c in column.cells if not c[-1:].isdigit() and FLAG.search(c)]:
        amount = count(len(flagged), "value")
        notes.append(f"dropped the flag from {amount}, such as {flagged[0]!r}")


def _check_units(column: Column, notes: list[str]) -> None:
    """Refuse $5 beside 5 euros, or 5% beside 0.05."""
    if not re.search(r"[^\d.,+-]", "".join(column.cells)):
        return
    first_rows: dict[str, int] = {}
    for row, cell in enumerate(column.cells):
        if unit := UNIT.search(cell):
            first_rows.setdefault(unit.group().rstrip(".").upper(), row)
        elif cell.strip("0.,") and not is_missing(cell):
            first_rows.setdefault("", row)
    if "%" not in first_rows:
        first_rows.pop("", None)  # ledgers put the currency on the first row only
    rows = list(first_rows.values())
    if len(rows) > 1:
        first = column.cells[rows[0]]
        raise column.error(rows[1], f"is not in the unit of {first!r}. Use one unit.")
    if rows:
        notes.append(f"dropped the unit from numbers such as {column.cells[rows[0]]}")

"""Tell what a cell or a column holds, before anything is converted."""

import re
from collections import Counter
from collections.abc import Sequence
from enum import Enum, auto
from itertools import pairwise

import numpy as np
import pandas as pd

from wavestat.reading.cells import Row, is_missing, plain, sample
from wavestat.reading.datewords import (
    CLOCK,
    date_parts,
    month_of,
    quarter_of,
    split_clock,
)
from wavestat.reading.numerals import is_number
from wavestat.utils.aliases import Array

# Such as 12O, <5, 3.1* or #DIV/0!: these must be reported, not skipped as footnotes.
SPOILT_NUMBER = re.compile(
    r"[<>~≤]?\s?[+-]?\d[\d.,]*\s?\S{0,3}\d*|[+-]?inf(inity)?|#\S+[!?]|=\w\S*",
    re.IGNORECASE,
)
YEAR = re.compile(r"(1[0-9]|2[0-2])[0-9]{2}")
RECENT_YEAR = re.compile(r"(1[89]|20)[0-9]{2}")
SUMMARY = re.compile(
    r"(grand |sub-? ?)?(totals?|totais|sum|jumlah|soma)\b|(growth|pertumbuhan|m13)\b"
    r"|(average|avg|mean|median|min|max|minimum|maximum|count|rata-rata|media)\b"
    r"|(annual|anual|tahunan)\b"
)
COMMENT = re.compile(r"#(?!N/[AD]$|\S+[!?]$)|//")


class Kind(Enum):
    MISSING = auto()
    NUMBER = auto()
    DATE = auto()
    SEASON = auto()  # a month or quarter without its year
    CLOCK = auto()
    TEXT = auto()


def cell_kind(cell: str) -> Kind:
    if is_missing(cell):
        return Kind.MISSING
    if is_number(cell):
        return Kind.NUMBER
    if month_of(cell) or quarter_of(cell):
        return Kind.SEASON
    if CLOCK.fullmatch(cell):
        return Kind.CLOCK
    parts = date_parts(split_clock(cell)[0])
    return Kind.DATE if parts and parts.form != "year" else Kind.TEXT


def intended_kind(cell: str) -> Kind:
    """The kind of a cell, counting a spoilt number as a number."""
    kind = cell_kind(cell)
    return Kind.NUMBER if kind is Kind.TEXT and SPOILT_NUMBER.fullmatch(cell) else kind


def is_data(cell: str) -> bool:
    return cell_kind(cell) not in (Kind.MISSING, Kind.TEXT)


def column_kind(cells: Sequence[str]) -> Kind:
    """The commonest kind among the cells that are not missing."""
    filled = sample(list(filter(None, cells)), 100)
    votes = Counter(map(intended_kind, filled))
    del votes[Kind.MISSING]
    years = sum(bool(RECENT_YEAR.fullmatch(cell)) for cell in filled)
    finer = votes[Kind.DATE] + votes[Kind.SEASON]
    stacked = (years or votes[Kind.DATE]) and finer >= max(3, years / 10)
    if stacked and 2 * (years + finer) > votes.total():  # years among their months
        return Kind.DATE
    return max(Kind, key=votes.__getitem__)


def is_comment(cell: str) -> bool:
    return COMMENT.match(cell) is not None


def is_remark(row: Row) -> bool:
    start = next(filter(None, row), "")
    return bool(re.match(r"\D+:$|\D+: ", start)) or is_comment(start)


def is_summary(row: Row) -> bool:
    return any(SUMMARY.match(plain(cell)) for cell in list(filter(None, row))[:2])


def is_numbering(row: Row) -> bool:
    """Whether the row is the (1), (2), (3) that printed tables put under a header."""
    cells = list(filter(None, row))
    counted = all(c in (f"({n})", f"[{n}]", f"-{n}") for n, c in enumerate(cells, 1))
    return counted and len(cells) > 1 + (cells[0] == "-1")


def rough_numbers(cells: Sequence[str]) -> Array:
    """Enough to tell how a column runs: NaN for whatever is not a plain number."""
    texts = [cell.replace(",", ".") for cell in cells]
    numbers = np.asarray(pd.to_numeric(texts, "coerce"), dtype=float)
    return np.where(np.abs(numbers) < 1e300, numbers, np.nan)


def are_years(cells: Sequence[str]) -> bool:
    return bool(cells) and all(map(YEAR.fullmatch, cells))


def are_consecutive(cells: Sequence[str]) -> bool:
    """Whether the cells count up, or down, by one."""
    if not all(cell.isdecimal() and len(cell) < 10 for cell in cells):
        return False
    return {int(b) - int(a) for a, b in pairwise(cells)} in ({1}, {-1}, set())


def are_row_numbers(cells: Sequence[str]) -> bool:
    return len(cells) > 1 and cells[0] in ("0", "1") and are_consecutive(cells)

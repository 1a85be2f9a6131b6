"""Codes for missing values: apply those that are given, and point out likely ones."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from wavestat.reading.cells import Column, count, listing, plain
from wavestat.reading.settings import option
from wavestat.utils.aliases import Array

# Rows of one digit, such as 8888 and -99.9, and what programs write for an empty cell.
CODES = np.array(
    [sign * int(digit * n) for sign in (1, -1) for digit in "789" for n in range(2, 11)]
    + [
        float(f"{s}{'9' * n}.{'9' * k}")
        for s in "+-"
        for n in range(2, 7)
        for k in (1, 2, 3)
    ]
    + [-1, -9, -9.9, -9.99, 9998, -9998, -(2**15), 2**15 - 1, 2**16 - 1]
    + [1e20, 1e30, -1e30, 9.96921e36]
)
ABSENCE = re.compile(
    r"missing|no data|not (avail|meas|obs|rec)|unknown|fill.?value|tidak (ada|teruk)|"
    r"sem dados|ausente"
)
MENTION = re.compile(
    r"(?<![\w.-])(-\d+(?:\.\d+)?|\d{2,}(?:\.\d+)?|\d(?= ?[:=]))(?![\w-])"
)


def as_number(code: str) -> float | None:
    try:
        number = float(code.replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        return None
    return number if np.isfinite(number) else None


def codes_for(column: Column, na_values: str | list[str]) -> list[str]:
    """Split a flag's text, unless it is one number with a decimal comma."""
    if not isinstance(na_values, str):
        return na_values
    if "," in na_values and na_values in column.cells:
        return [na_values]
    return [code.strip() for code in na_values.split(",") if code.strip()]


def blank_words(column: Column, na_values: str | list[str], notes: list[str]) -> Column:
    """Empty the cells that hold a code which is no plain number."""
    for code in codes_for(column, na_values):
        if as_number(code) is None:
            held = {cell for cell in set(column.cells) if plain(cell) == plain(code)}
            _note(repr(code), sum(cell in held for cell in column.cells), notes)
            column = replace(
                column, cells=["" if c in held else c for c in column.cells]
            )
    return column


def blank_numbers(values: Array, codes: list[str], notes: list[str]) -> Array:
    for code in codes:
        if (number := as_number(code)) is not None:
            _note(code, int((values == number).sum()), notes)
            values = np.where(values == number, np.nan, values)
    return values


def _note(code: str, times: int, notes: list[str]) -> None:
    if times:
        notes.append(f"took {code} as missing ({count(times, 'time')})")


def mentioned(remarks: Iterable[str]) -> list[float]:
    """The numbers in lines such as 'Missing months are denoted by -99.99'."""
    legend = [text for text in map(plain, remarks) if ABSENCE.search(text)]
    return [float(number) for text in legend for number in MENTION.findall(text)]


def likely_codes(values: Array, legend: list[float]) -> dict[float, int]:
    """The values that seem to stand for missing ones, and how often each comes."""
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    suspects = [*CODES[(low <= CODES) & (high >= CODES)], *legend]
    if not any(code in values for code in suspects):
        return {}
    tally = pd.Series(values).value_counts(sort=False).sort_index()
    distinct, counts = tally.index.to_numpy(), tally.to_numpy()
    suspect = np.isin(distinct, suspects)
    rest = distinct[~suspect], counts[~suspect]
    return {
        code: times
        for code, times in zip(
            distinct[suspect].tolist(), counts[suspect].tolist(), strict=True
        )
        if code in legend or (not suspect.all() and _stands_out(code, times, *rest))
    }


def _stands_out(code: float, times: int, rest: Array, counts: np.ndarray) -> bool:
    """Whether it lies far outside the other values, or comes far more often."""
    if code < 0 <= rest[0]:
        return code < -1 or counts.sum() > 5
    nearest = min(max(code, rest[0]), rest[-1])
    if abs(code) > 9.5 and abs(code - nearest) > abs(nearest) / 2:
        return code < 0 or counts.sum() > 5
    start, stop = rest.searchsorted([code - abs(code) / 10, code + abs(code) / 10])
    usual = counts[start:stop].max(initial=0)
    return abs(code) > 99 and times >= max(2, 3 * usual)


def caution(
    label: str, found: dict[float, int], given: list[str], notes: list[str]
) -> str:
    """The warning about likely codes, whose advice keeps those already given."""
    codes = [f"{code:.12g}" for code in found]
    for code in codes:
        notes.append(f"kept {code} as a number, though it may mark a missing one")
    held = (
        f"{c} ({count(n, 'time')})" for c, n in zip(codes, found.values(), strict=True)
    )
    return (
        f"{label[0].upper()}{label[1:]} holds {listing(held)}. Such a number is often "
        "a code for a missing value, but it was read as data. If it is a code, pass "
        f"{option('na_values', [*given, *codes])}."
    )

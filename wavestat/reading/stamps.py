"""Read many dates at once, where each has its digits in the same places."""

import re
from contextlib import suppress

import numpy as np
import pandas as pd

from wavestat.reading.dates import DAY_FIRST, MONTH_FIRST
from wavestat.utils.aliases import Positions

STAMP = re.compile(
    r"(?P<time>(?:(?P<iso>\d{4}[-/.]\d\d[-/.]\d\d)|\d\d[-/.]\d\d[-/.]\d{4})"
    r"(?P<clock>[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?)?)"
    r"(?(clock)(?:Z| UTC|[+-]\d\d:?\d\d)?)"
)
# Where the year, the month and the day begin.
PLACES = {"": (0, 5, 8), DAY_FIRST: (6, 3, 0), MONTH_FIRST: (6, 0, 3)}
ORDERS = {None: (DAY_FIRST, MONTH_FIRST), True: (DAY_FIRST,), False: (MONTH_FIRST,)}
BLOCK = 20_000  # dates at a time, so that the work stays in the processor's cache


def read_stamps(
    cells: np.ndarray, first: str, dayfirst: bool | None, notes: list[str]
) -> pd.DatetimeIndex:
    """Give the times of byte strings shaped like `first`, or raise ValueError."""
    readings = {}
    if form := STAMP.fullmatch(first):
        texts = np.ascontiguousarray(cells, dtype=f"S{len(first) + 1}")
        letters = texts.view(np.uint8).reshape(len(cells), -1)
        for order in [""] if form["iso"] else ORDERS[dayfirst]:
            with suppress(ValueError):
                readings[order] = _times(letters, form.end("time"), order)
    ((order, times),) = readings.items()  # no order, or two, is a ValueError too
    if order and dayfirst is None:
        notes.append(f"took the dates to be {order}")
    return pd.DatetimeIndex(times.view("datetime64[us]"), copy=False)


def _times(letters: np.ndarray, end: int, order: str) -> Positions:
    """Microseconds since 1970. All but the digits before `end` must be as at first."""
    first = letters[0][:, None]
    free = (first >= ord("0")) & (first <= ord("9"))
    free[end:] = False
    lowest, span = np.where(free, ord("0"), first).astype(np.uint8), 9 * free
    times = np.empty(len(letters), np.int64)
    for at in range(0, len(letters), BLOCK):
        digits = np.ascontiguousarray(letters[at : at + BLOCK].T) - lowest
        if (digits.max(axis=1, keepdims=True) > span).any():  # lower ones wrap round
            raise ValueError("The dates differ in form.")
        seconds = 86_400 * _days(digits, order) + _seconds(digits, end)
        times[at : at + BLOCK] = 1_000_000 * seconds
        if end > 20:
            times[at : at + BLOCK] += _number(digits[20:end]) * 10 ** (26 - end)
    return times


def _number(digits: np.ndarray, low: int = 0, high: int = 999_999) -> Positions:
    number = digits[0].astype(np.int32)
    for digit in digits[1:]:
        number = 10 * number + digit
    if number.min() < low or number.max() > high:
        raise ValueError("There is no such time.")
    return number


def _days(digits: np.ndarray, order: str) -> Positions:
    year, month, day = PLACES[order]
    months = 12 * (_number(digits[year : year + 4], 1000) - 1970)
    months += _number(digits[month : month + 2], 1, 12) - 1
    calendar = np.arange(months.min(), months.max() + 2).astype("datetime64[M]")
    starts = calendar.astype("datetime64[D]").view(np.int64)
    at = (months - months.min()).astype(np.intp)
    days = starts[at] + _number(digits[day : day + 2], 1) - 1
    if (days >= starts[1:][at]).any():
        raise ValueError("There is no such day.")
    return days


def _seconds(digits: np.ndarray, end: int) -> Positions | int:
    parts = ((11, 3_600, 23), (14, 60, 59), (17, 1, 59))
    return sum(
        unit * _number(digits[at : at + 2], 0, high)
        for at, unit, high in parts
        if at < end
    )

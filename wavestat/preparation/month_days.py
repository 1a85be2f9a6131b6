"""Test which days of the month move the series: the first, the last, a pay day."""

import numpy as np
import pandas as pd
from scipy import special

from wavestat.design import timeline
from wavestat.design.deterministic import MonthDay
from wavestat.design.first_effects import within_slots
from wavestat.numerics.pilot import pilot_autoregression
from wavestat.numerics.projection import orthonormal, residualise
from wavestat.preparation.decisions import Pretest, Term
from wavestat.preparation.events import OutlierSearch
from wavestat.stats.nested import increments
from wavestat.utils.aliases import Array, Mask, Positions

_NULL = "this day of the month has no effect"
_FEWEST_MONTHS = 4  # a t test of fewer could hardly pass, after such a search
_TRIMMED = 0.1  # of the months at each end, so that outliers and holidays have no say
_LAGS = [1, 2, 3]
_SPENT = 7 + len(_LAGS)  # parameters: the days of the week, and the lags
_PAY_DAYS = (1, 5, 10, 15, 20, 25, -1)
CANDIDATES = (
    *(MonthDay(day) for day in (*range(1, 29), -3, -2, -1)),
    *(MonthDay(day, moved) for day in _PAY_DAYS for moved in (-1, 1)),
)


def choose_month_days(search: OutlierSearch) -> tuple[list[MonthDay], list[Pretest]]:
    """Add the best day while it passes two tests, with Bonferroni's correction."""
    index = search.sample.index
    if (timeline.days_a_row(index) or 2) > 1 or not CANDIDATES:
        return [], []
    days = timeline.day_numbers(index)[search.usable]
    if np.ptp(days) < 30 * _FEWEST_MONTHS:
        return [], []
    daily = pd.Series(search.net()[search.usable]).groupby(days).mean()
    days, values = daily.index.to_numpy(), daily.to_numpy()
    if len(days) < 15 * _FEWEST_MONTHS:
        return [], []
    table = np.column_stack([values, *(day.falls_on(days) for day in CANDIDATES)])
    plain = within_slots(table, days % 7)
    chosen: list[int] = []
    tests: list[Pretest] = []
    while found := _best(plain, table[len(_LAGS) :, 1:] > 0, chosen, search.alpha):
        chosen.append(found[0])
        tests.append(found[1])
    return [CANDIDATES[i] for i in sorted(chosen)], tests


def _best(
    table: Array, falls: Mask, chosen: list[int], alpha: float
) -> tuple[int, Pretest] | None:
    """The candidate that fits best, of those that pass an F test and recur.

    One outlier can pass the F test, and skewed errors the test of recurrence.
    """
    target, columns = _whitened(table, chosen)
    each = np.hsplit(columns, len(CANDIDATES))
    fits = increments(target, columns[:, :0], each, _SPENT + len(chosen))
    for i in sorted({*range(len(fits))} - {*chosen}, key=lambda i: -fits[i].gain):
        test = fits[i].f(null=_NULL)
        if not test.pvalue * len(CANDIDATES) < alpha:
            break
        recurs = _recurrence(target * columns[:, i], np.flatnonzero(falls[:, i]))
        if (adjusted := max(test.pvalue, recurs) * len(CANDIDATES)) < alpha:
            term = Term("day of month", CANDIDATES[i].names[0])
            return i, Pretest("month", term, test, adjusted, True)
    return None


def _whitened(table: Array, chosen: list[int]) -> tuple[Array, Array]:
    """The series and the candidates, less their memory and the days chosen."""
    own, first = [1 + i for i in chosen], len(_LAGS)
    rest = residualise(table[:, 0], orthonormal(table[:, own]))
    weights = pilot_autoregression(rest, _LAGS, slice(first, None)).weights
    past = (w * table[first - k : -k] for k, w in zip(_LAGS, weights, strict=True))
    table = table[first:] - sum(past)
    table = residualise(table, orthonormal(np.c_[np.ones(len(table)), table[:, own]]))
    return table[:, 0], table[:, 1:]


def _recurrence(products: Array, rows: Positions) -> float:
    """The p-value of a t test that takes one estimate of the effect from each month."""
    if len(rows) < _FEWEST_MONTHS:
        return 1.0
    # Through the autoregression a day shows in the next few errors too.
    padded = np.r_[products, np.zeros(len(_LAGS))]
    t, df = _trimmed_t(padded[rows[:, None] + [0, *_LAGS]].sum(axis=1))
    return float(2 * special.stdtr(df, -abs(t)))


def _trimmed_t(effects: Array) -> tuple[float, int]:
    """Tukey and McLaughlin's t ratio of a trimmed mean, and its degrees of freedom."""
    cut = int(_TRIMMED * len(effects))
    kept = np.sort(effects)[cut : len(effects) - cut]
    winsorized = np.clip(effects, kept[0], kept[-1])
    variance = len(effects) * winsorized.var() / (len(kept) * (len(kept) - 1))
    return (kept.mean() / np.sqrt(variance) if variance else 0.0), len(kept) - 1

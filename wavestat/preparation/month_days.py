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
from wavestat.stats.result import TestResult
from wavestat.utils.aliases import Array, Positions

_NULL = "this day of the month has no effect"
_FEWEST_MONTHS = 4  # a t test of fewer could hardly pass, after such a search
_TRIMMED = 0.1  # of the months at each end, so that outliers and holidays have no say
_LAGS = [1, 2, 3]
_PAY_DAYS = (1, 5, 10, 15, 20, 25, -1)
CANDIDATES = (
    *(MonthDay(day) for day in (*range(1, 29), -3, -2, -1)),
    *(MonthDay(day, moved) for day in _PAY_DAYS for moved in (-1, 1)),
)


def choose_month_days(search: OutlierSearch) -> tuple[list[MonthDay], list[Pretest]]:
    """Add the best day while its effect recurs, by Bonferroni's correction."""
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
    tests = []
    while True:
        target, columns = _whitened(plain, chosen)
        scores = _tests(target, columns, table[len(_LAGS) :, 1:] > 0)
        adjusted = np.minimum(scores[:, 2] * len(CANDIDATES), 1)
        adjusted[chosen] = 1
        if not (passing := adjusted < search.alpha).any():
            return [CANDIDATES[i] for i in sorted(chosen)], tests
        # A day and the working day nearest to it both pass. The better fit decides.
        gains = (target @ columns) ** 2 / np.maximum((columns**2).sum(axis=0), 1e-9)
        best = int(np.argmax(np.where(passing, gains, -1)))
        t, df, pvalue = scores[best].tolist()
        term = Term("day of month", CANDIDATES[best].names[0])
        test = TestResult("t", _NULL, t, pvalue, int(df))
        tests.append(Pretest("month", term, test, float(adjusted[best]), True))
        chosen.append(best)


def _whitened(table: Array, chosen: list[int]) -> tuple[Array, Array]:
    """The series and the candidates, less their memory and the days chosen."""
    own, first = [1 + i for i in chosen], len(_LAGS)
    rest = residualise(table[:, 0], orthonormal(table[:, own]))
    weights = pilot_autoregression(rest, _LAGS, slice(first, None)).weights
    past = (w * table[first - k : -k] for k, w in zip(_LAGS, weights, strict=True))
    table = table[first:] - sum(past)
    table = residualise(table, orthonormal(np.c_[np.ones(len(table)), table[:, own]]))
    return table[:, 0], table[:, 1:]


def _tests(target: Array, columns: Array, falls: Array) -> Array:
    """For each candidate, the t ratio of its months' effects, its df and p-value."""
    scores = np.tile([0.0, 1.0, 1.0], (columns.shape[1], 1))
    for score, column, days in zip(scores, columns.T, falls.T, strict=True):
        rows: Positions = np.flatnonzero(days)
        if len(rows) >= _FEWEST_MONTHS and column @ column > 1e-9:
            # Through the autoregression a day shows in the next few errors too.
            products = np.r_[column * target, np.zeros(len(_LAGS))]
            effects = products[rows[:, None] + [0, *_LAGS]].sum(axis=1)
            score[:2] = _trimmed_t(effects)
    scores[:, 2] = 2 * special.stdtr(scores[:, 1], -np.abs(scores[:, 0]))
    return scores


def _trimmed_t(effects: Array) -> tuple[float, int]:
    """Tukey and McLaughlin's t ratio of a trimmed mean, and its degrees of freedom."""
    cut = int(_TRIMMED * len(effects))
    kept = np.sort(effects)[cut : len(effects) - cut]
    winsorized = np.clip(effects, kept[0], kept[-1])
    variance = len(effects) * winsorized.var() / (len(kept) * (len(kept) - 1))
    return (kept.mean() / np.sqrt(variance) if variance else 0.0), len(kept) - 1

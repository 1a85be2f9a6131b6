"""Test which holidays, and which days beside them, move the series."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from wavestat.design.calendars import holiday_dates, holiday_windows
from wavestat.design.deterministic import Holiday
from wavestat.errors import WavestatWarning
from wavestat.numerics.projection import lengths, orthonormal, residualise
from wavestat.preparation.days_off import Week
from wavestat.preparation.decisions import Pretest, Term
from wavestat.preparation.events import OutlierSearch
from wavestat.preparation.outliers import Filter
from wavestat.stats.nested import increment
from wavestat.utils.aliases import Array
from wavestat.utils.arrays import stack

_NULL = "the holidays have no effect"
_NONE_MET = (
    "The model has no holiday term, since none of these holidays falls within the "
    "series. Monthly data can use only feasts that move from one month to another. "
    "Check the country or the dates."
)


def choose_holidays(
    search: OutlierSearch, holidays: Any, tested: bool
) -> tuple[list[Holiday], list[Pretest]]:
    """All the holidays by one F test, then the windows beside them one at a time.

    If they are not `tested` the holidays enter, or in monthly data their windows.
    """
    if holidays is None:
        return [], []
    own, beside = holiday_windows(search.sample, holidays, joined=tested)
    if not own + beside:
        warnings.warn(_NONE_MET, WavestatWarning, stacklevel=2)
    if not tested:
        return own or beside, []
    own, beside = _met(search, own), _met(search, beside)
    if not own + beside:
        return [], []
    week = Week.of(search, own)
    if week:
        own, sizes = _shaped(search, week, own, [])
        named = holiday_dates(search.sample, holidays)
        own = week.with_unmet(own, sizes, named)
        beside += _met(search, week.bridges(own))
    table = _whitened(search, [*own, *beside])
    target, days, windows = (
        table[:, 0],
        table[:, 1 : 1 + len(own)],
        table[:, 1 + len(own) :],
    )
    basis: Array = np.empty((len(table), 0))
    chosen, tests = [], []

    def passes(term: Term, columns: Array, n_comparisons: int) -> bool:
        test = increment(target, basis, columns, search.df_absorbed).f(null=_NULL)
        adjusted = float(np.minimum(test.pvalue * n_comparisons, 1))
        tests.append(Pretest("holidays", term, test, adjusted, adjusted < search.alpha))
        return tests[-1].accepted

    if own and passes(Term("holidays"), days, 1):
        basis, chosen = orthonormal(days), own
    for _ in beside:
        rest = residualise(windows, basis)
        new = np.linalg.norm(rest, axis=0) > 1e-6 * lengths(windows)
        best = int(np.argmax(new * np.abs(target @ rest) / lengths(rest)))
        if not passes(
            Term("holiday", beside[best].names[0]), windows[:, [best]], len(beside)
        ):
            break
        basis = orthonormal(np.c_[basis, windows[:, best]])
        chosen = [*chosen, beside[best]]
    if week and (added := [h for h in chosen if h not in own]):
        known = [h for h in chosen if h in own]
        chosen = known + _shaped(search, week, added, known)[0]
    return chosen, tests


def _met(search: OutlierSearch, holidays: list[Holiday]) -> list[Holiday]:
    """Those that fall on some row which is neither missing nor always zero."""
    return [h for h in holidays if h.columns(search.sample)[search.usable].any()]


def _shaped(
    search: OutlierSearch, week: Week, holidays: list[Holiday], known: list[Holiday]
) -> tuple[list[Holiday], Array]:
    """The holidays as days of the kind that they resemble, beside those `known`."""
    table = _whitened(replace(search, parts=known), week.variants(holidays))
    return week.shaped(holidays, table[:, 0], table[:, 1:], search.alpha)


def _whitened(search: OutlierSearch, windows: Sequence[Holiday]) -> Array:
    """The series and the windows, alike without their season and their memory."""
    n = len(search.values)
    columns = [search.values, *(w.columns(search.sample) for w in windows)]
    columns[1:] = [column * search.usable[:, None] for column in columns[1:]]
    model = Filter.fitted(search.net(), search.lags, search.usable)
    table = lfilter(model.weights, [1], stack([*columns, search.known], n), axis=0)
    table = np.hstack([table[model.first :], model.trend])
    table = table[rows := search.usable[model.first :]]
    for period in search.seasons:
        slots = period.slots(search.sample)[model.first :][rows]
        table = table - pd.DataFrame(table).groupby(slots).transform("mean").to_numpy()
    count = 1 + len(windows)
    known = table[:, count:]
    varying = known[:, np.abs(known).max(axis=0) > 1e-9]
    return residualise(table[:, :count], orthonormal(varying))

"""Test which holidays, and which days beside them, move the series."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from wavestat.design.calendars import holiday_windows
from wavestat.design.deterministic import Holiday
from wavestat.errors import WavestatWarning
from wavestat.numerics.projection import lengths, orthonormal, residualise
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
    own, beside = holiday_windows(search.sample, holidays)
    if not own + beside:
        warnings.warn(_NONE_MET, WavestatWarning, stacklevel=2)
    if not tested or not own + beside:
        return own or beside, []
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
    return chosen, tests


def _whitened(search: OutlierSearch, windows: Sequence[Holiday]) -> Array:
    """The series and the windows, alike without their season and their memory."""
    n = len(search.values)
    columns = [search.values, *(window.columns(search.sample) for window in windows)]
    model = Filter.fitted(search.net(), search.lags, search.usable)
    table = lfilter(model.weights, [1], stack([*columns, search.known], n), axis=0)
    table = np.hstack([table[model.first :], model.trend])
    for period in search.seasons:
        slots = period.slots(search.sample)[model.first :]
        table = table - pd.DataFrame(table).groupby(slots).transform("mean").to_numpy()
    own = 1 + len(windows)
    known = table[:, own:]
    varying = known[:, np.abs(known).max(axis=0) > 1e-9]
    return residualise(table[:, :own], orthonormal(varying))

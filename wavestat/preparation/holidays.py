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
from wavestat.preparation.decisions import Finding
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
    scene: OutlierSearch, holidays: Any, tested: bool
) -> tuple[list[Holiday], list[Finding]]:
    """All the holidays by one F test, then the windows beside them one at a time.

    If they are not `tested` the holidays enter, or in monthly data their windows.
    """
    own, beside = holiday_windows(scene.sample, holidays)
    if not own + beside:
        warnings.warn(_NONE_MET, WavestatWarning, stacklevel=2)
    if not tested or not own + beside:
        return own or beside, []
    table = _whitened(scene, [*own, *beside])
    target, columns = table[:, 0], table[:, 1 + len(own) :]
    basis: Array = np.empty((len(table), 0))
    chosen, findings = [], []
    df_absorbed, alpha = scene.df_absorbed, scene.alpha
    if own:
        test = increment(target, basis, table[:, 1 : 1 + len(own)], df_absorbed).f(
            null=_NULL
        )
        findings.append(
            Finding(
                "holidays", "holidays", test, test.pvalue, bool(test.pvalue < alpha)
            )
        )
        if test.pvalue < alpha:
            basis, chosen = orthonormal(table[:, 1 : 1 + len(own)]), own
    for _ in beside:
        rest = residualise(columns, basis)
        new = np.linalg.norm(rest, axis=0) > 1e-6 * lengths(columns)
        best = int(np.argmax(new * np.abs(target @ rest) / lengths(rest)))
        test = increment(target, basis, columns[:, [best]], df_absorbed).f(null=_NULL)
        adjusted = min(test.pvalue * len(beside), 1.0) if test.applicable else np.nan
        findings.append(
            Finding(
                "holidays",
                beside[best].names[0],
                test,
                adjusted,
                bool(adjusted < alpha),
            )
        )
        if not adjusted < alpha:
            break
        basis, chosen = (
            orthonormal(np.c_[basis, columns[:, best]]),
            [*chosen, beside[best]],
        )
    return chosen, findings


def _whitened(scene: OutlierSearch, windows: Sequence[Holiday]) -> Array:
    """The series and the windows, alike without their season and their memory."""
    n = len(scene.values)
    columns = [scene.values, *(window.columns(scene.sample) for window in windows)]
    model = Filter.fitted(scene.net(), scene.lags, scene.usable)
    table = lfilter(model.weights, [1], stack([*columns, scene.known], n), axis=0)
    table = np.hstack([table[model.first :], model.trend])
    for period in scene.seasons:
        slots = period.slots(scene.sample)[model.first :]
        table = table - pd.DataFrame(table).groupby(slots).transform("mean").to_numpy()
    own = 1 + len(windows)
    known = table[:, own:]
    varying = known[:, np.abs(known).max(axis=0) > 1e-9]
    return residualise(table[:, :own], orthonormal(varying))

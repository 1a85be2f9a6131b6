"""Measures of forecast error, and the Diebold-Mariano test between two forecasts."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from wavestat.errors import InputError
from wavestat.numerics.time_series import long_run_variance
from wavestat.stats.result import TestResult
from wavestat.utils.aliases import Array
from wavestat.utils.arrays import as_complete
from wavestat.utils.limits import one_of, whole_number

_NAME = "Diebold-Mariano"
_NULL = "the two forecasts are equally accurate"


def diebold_mariano(
    errors1: Any,
    errors2: Any,
    horizon: int = 1,
    power: float = 2,
    alternative: str = "two-sided",
) -> TestResult:
    """The Diebold-Mariano test, with Harvey, Leybourne and Newbold's correction.

    A negative statistic favours the first forecast.

    Parameters
    ----------
    errors1, errors2 : array_like
        Errors of two forecasts of the same targets.
    horizon : int
        Steps ahead: losses this far apart or more are taken as uncorrelated.
    power : float
        The loss is the absolute error to this power.
    alternative : {"two-sided", "less", "greater"}
        With ``"less"``, the first forecast has the smaller loss.

    Returns
    -------
    TestResult

    References
    ----------
    - Diebold, F. X. and Mariano, R. S. (1995). Comparing predictive accuracy. *Journal
      of Business and Economic Statistics*, 13, 253-263.
    - Harvey, D., Leybourne, S. and Newbold, P. (1997). Testing the equality of
      prediction mean squared errors. *International Journal of Forecasting*, 13,
      281-291.

    Examples
    --------
    >>> y = ws.datasets.load("lynx")
    >>> errors = (y - ws.MAR(y, transform="log").fit().fittedvalues).tail(50)
    >>> test = ws.stats.diebold_mariano(errors, y.diff().tail(50))  # against no change
    >>> round(test.statistic, 2), round(test.pvalue, 3)
    (-2.79, 0.007)
    """
    one_of("alternative", alternative, ("two-sided", "less", "greater"))
    h = whole_number("horizon", horizon, 1)
    first = as_complete(errors1, "errors1").to_numpy()
    second = as_complete(errors2, "errors2").to_numpy()
    n = len(first)
    if len(second) != n:
        raise InputError(
            f"errors1 has {n} values and errors2 {len(second)}. Score both forecasts "
            "on the same targets."
        )
    dated = all(isinstance(errors, pd.Series) for errors in (errors1, errors2))
    if dated and not errors1.index.equals(errors2.index):
        raise InputError("errors1 and errors2 have different dates. Align them first.")
    if n <= h + 1:
        return TestResult(_NAME, _NULL, reason=f"it needs at least {h + 2} errors")
    unit = max(np.abs(first).max(), np.abs(second).max()) or 1.0
    difference = np.abs(first / unit) ** power - np.abs(second / unit) ** power
    if np.ptp(difference) < 1e-10:
        return TestResult(_NAME, _NULL, reason="the difference in loss never varies")
    variance, notes = _loss_variance(difference, h)
    correction = np.sqrt((n + 1 - 2 * h + h * (h - 1) / n) / n)
    statistic = float(correction * difference.mean() / np.sqrt(variance / n))
    less, greater = special.stdtr(n - 1, [statistic, -statistic])
    pvalues = {"less": less, "greater": greater, "two-sided": 2 * min(less, greater)}
    pvalue = float(pvalues[alternative])
    return TestResult(_NAME, _NULL, statistic, pvalue, n - 1, notes=notes)


def _loss_variance(x: Array, h: int) -> tuple[float, tuple[str, ...]]:
    variance = long_run_variance(x, h - 1, bartlett=False)
    if variance > 0:
        return variance, ()
    note = "The plain variance estimate was negative, so Bartlett weights were used."
    return long_run_variance(x, h - 1), (note,)


def rmse(errors: Array) -> float:
    return float(np.sqrt(np.mean(errors**2))) if len(errors) else np.nan


def mae(errors: Array) -> float:
    return float(np.mean(np.abs(errors))) if len(errors) else np.nan


def mape(errors: Array, actual: Array) -> float:
    """In percent; NaN, for undefined, if any actual value is zero."""
    return 100 * mae(errors / actual) if actual.all() else np.nan


def naive_scale(training: Array, period: int) -> float:
    """MASE's unit: the mean absolute error of the seasonal naive forecast in sample."""
    lag = period if len(training) > period else 1
    return mae(training[lag:] - training[:-lag]) or np.nan

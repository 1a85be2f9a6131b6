"""Checks that residuals look like independent normal errors."""

import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from statsmodels.stats.diagnostic import acorr_ljungbox, het_arch
from statsmodels.stats.stattools import jarque_bera
from statsmodels.tsa.statespace.sarimax import SARIMAX
from statsmodels.tsa.stattools import acf

from wavestat.numerics.projection import orthonormal
from wavestat.numerics.time_series import standard
from wavestat.stats.result import EXACT_FIT, NO_ROWS_LEFT, TestResult, chi2_test
from wavestat.utils.aliases import Array

_NULLS = {
    "Ljung-Box": "no autocorrelation",
    "ARCH-LM": "constant variance",
    "Jarque-Bera": "normality",
}
_FEWEST_ROWS = 8


class Expected(NamedTuple):
    """The residuals' first autocorrelations under a correct model, once estimated."""

    mean: Array
    covariance: Array  # times the number of rows


def expected_correlations(
    echoes: Array, leak: Array, share: float, lags: int
) -> Expected:
    """Box and Pierce's result, for any inputs and for errors that are not quite white.

    Each column of `echoes` is an input's weights on the errors 1, 2, ... steps before.
    `leak` holds the errors' own autocorrelations, from lag 0. `share` of the inputs'
    variance comes from the errors, and the rest from regressors.
    """
    size = len(echoes)
    rho = np.pad(leak, (0, 2 * size + 1))
    i, k = np.ogrid[1 : size + 1, 1 : size + 1]
    between = rho[np.abs(k - i)]
    bartlett = between + rho[k + i] - 2 * rho[i] * rho[k]  # a root of their covariance
    echoes = orthonormal(echoes)
    # How far the estimation moves each autocorrelation, given what all would have been.
    pull = bartlett[:lags] @ echoes @ np.linalg.pinv(echoes.T @ between @ echoes)
    mean = rho[1 : lags + 1] - share * pull @ (rho[1 : size + 1] @ echoes)
    free, fitted = bartlett[:lags], bartlett[:lags] - pull @ (echoes.T @ bartlett)
    return Expected(mean, share * fitted @ fitted.T + (1 - share) * free @ free.T)


def box_lags(rows: int, lag_terms: int, period: int) -> int:
    return min(max(min(max(2 * period, 10), rows // 5), lag_terms + 3), rows - 1)


def diagnose(resid: Array, expected: Expected) -> dict[str, TestResult]:
    """Ljung-Box, ARCH-LM and Jarque-Bera tests. NaN marks a row that was not fitted."""
    fitted = resid[~np.isnan(resid)]
    n = len(fitted)
    reason = NO_ROWS_LEFT if n < _FEWEST_ROWS else "" if np.ptp(fitted) else EXACT_FIT
    if reason:
        return {k: TestResult(k, null, reason=reason) for k, null in _NULLS.items()}
    arch_lags = int(np.clip(n // 10, 1, 5))
    found = [
        _ljung_box(resid / fitted.std(), expected),
        (arch_test(fitted, arch_lags)[0], arch_lags),
        (jarque_bera(standard(fitted))[0], 2),
    ]
    nulls = _NULLS | {"Ljung-Box": f"no autocorrelation to lag {len(expected.mean)}"}
    return {
        name: chi2_test(name, null, statistic, df)
        if df >= 1 and np.isfinite(statistic)
        else TestResult(name, null, reason=NO_ROWS_LEFT)
        for (name, null), (statistic, df) in zip(nulls.items(), found, strict=True)
    }


def _ljung_box(resid: Array, expected: Expected) -> tuple[float, float]:
    """The statistic, and its mean under a correct model, which serves as its df."""
    present, lags = ~np.isnan(resid), len(expected.mean)
    n, centred = int(present.sum()), np.nan_to_num(resid - np.nanmean(resid))
    correlations = acf(centred, nlags=lags)[1:] - expected.mean
    pairs = np.array([(present[k:] & present[:-k]).sum() for k in range(1, lags + 1)])
    statistic = n * (n + 2) * np.sum(correlations**2 / np.maximum(pairs, 1))
    df = np.trace(expected.covariance)
    # Satterthwaite's scaling, where the statistic varies more than a chi-square.
    scale = max(np.sum(expected.covariance**2) / max(df, 1), 1)
    return float(statistic / scale), round(float(df / scale), 2)


def ljung_box_table(resid: Array, lags: int, model_df: int) -> pd.DataFrame:
    tests = acorr_ljungbox(standard(resid), lags, model_df=model_df)
    tests["df"] = np.maximum(tests.index - model_df, 0)
    return _by_lag(tests.to_numpy(), ["Ljung-Box", "LB P-value"])


def arch_table(resid: Array, lags: int) -> pd.DataFrame:
    rows = [[*arch_test(resid, lag), lag] for lag in range(1, lags + 1)]
    return _by_lag(np.array(rows), ["ARCH-LM", "P-value"])


def normality_table(resid: Array) -> pd.Series:
    names = ["Jarque-Bera", "P-value", "Skewness", "Kurtosis"]
    return pd.Series(jarque_bera(standard(resid)), names)


def as_state_space(resid: Array, parameters: int) -> Any:
    """Residuals as state-space results, for the tests that those have."""
    results = SARIMAX(resid / resid.std(), order=(0, 0, 0)).filter(
        [1.0], cov_type="none"
    )
    results._results.df_model = parameters + 1  # with the variance
    return results


def arch_test(resid: Array, lags: int) -> tuple[float, float]:
    with warnings.catch_warnings():
        # Squares that never vary, and a notice about the return type.
        warnings.simplefilter("ignore")
        statistic, pvalue, *_ = het_arch(resid / resid.std(), nlags=lags)
    return statistic, pvalue


def _by_lag(rows: Array, names: list[str]) -> pd.DataFrame:
    index = pd.RangeIndex(1, len(rows) + 1, name="Lag")
    return pd.DataFrame(rows, index, [*names, "DF"]).astype({"DF": int})

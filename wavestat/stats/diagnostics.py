"""Checks that residuals look like independent normal errors."""

import warnings

import numpy as np
from statsmodels.stats.diagnostic import acorr_ljungbox, het_arch
from statsmodels.stats.stattools import jarque_bera

from wavestat._typing import Array
from wavestat.stats.result import EXACT_FIT, NO_ROWS_LEFT, TestResult, chi2_test

_NULLS = {
    "Ljung-Box": "no autocorrelation",
    "ARCH-LM": "constant variance",
    "Jarque-Bera": "normality",
}
_FEWEST_ROWS = 8


def diagnose(resid: Array, lag_terms: int, period: int) -> dict[str, TestResult]:
    """Ljung-Box, ARCH-LM and Jarque-Bera tests of a model with `lag_terms` lags."""
    n = len(resid)
    reason = NO_ROWS_LEFT if n < _FEWEST_ROWS else "" if np.ptp(resid) else EXACT_FIT
    if reason:
        return {k: TestResult(k, null, reason=reason) for k, null in _NULLS.items()}
    resid = resid / resid.std()
    lags = min(max(min(max(2 * period, 10), n // 5), lag_terms + 3), n - 1)
    arch_lags = int(np.clip(n // 10, 1, 5))
    with warnings.catch_warnings():
        # Squares that never vary, and notices about statsmodels' return types.
        warnings.simplefilter("ignore")
        box = acorr_ljungbox(resid, [lags])["lb_stat"].iloc[0]
        arch = het_arch(resid, nlags=arch_lags)[0]
    found = [(box, lags - lag_terms), (arch, arch_lags), (jarque_bera(resid)[0], 2)]
    return {
        name: chi2_test(name, null, statistic, df)
        if df > 0 and np.isfinite(statistic)
        else TestResult(name, null, reason=NO_ROWS_LEFT)
        for (name, null), (statistic, df) in zip(_NULLS.items(), found, strict=True)
    }

"""statsmodels' summaries of a series, with the settings that we use throughout."""

import warnings

import numpy as np
from scipy.interpolate import interp1d
from statsmodels.stats.sandwich_covariance import (
    S_hac_simple,
    weights_bartlett,
    weights_uniform,
)
from statsmodels.tsa import stattools
from statsmodels.tsa.seasonal import STL

from wavestat._typing import Array, Positions

# Kwiatkowski and others' Table 1, about a constant and about a line.
_KPSS_LEVELS = (0.1, 0.05, 0.025, 0.01)
_KPSS_LIMITS = {"c": (0.347, 0.463, 0.574, 0.739), "ct": (0.119, 0.146, 0.176, 0.216)}


def kpss_limit(alpha: float, trend: str = "c") -> float:
    """The critical value. The tail is exponential, so it is linear in log alpha."""
    line = interp1d(np.log(_KPSS_LEVELS), _KPSS_LIMITS[trend], fill_value="extrapolate")
    return round(float(line(np.log(alpha))), 3)


def kpss(values: Array, trend: str = "c") -> float:
    """Large where the series is not stationary about a constant, or a line."""
    if not np.ptp(values):
        return 0.0
    lags = int(3 * np.sqrt(len(values)) / 13)  # as in R's forecast package
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about the p-value, which is not used
        return float(stattools.kpss(standard(values), trend, lags)[0])


def standard(values: Array) -> Array:
    return (values - values.mean()) / values.std()


def stl(values: Array, period: int, cycles: int) -> tuple[Array, Array]:
    """STL's season, smoothed over that many cycles, and its remainder."""
    jump = 1 + period // 13  # as R does: loess at every few points, for long periods
    jumps = {"trend_jump": jump, "low_pass_jump": jump}
    model = STL(values - values.mean(), period, cycles, seasonal_deg=0, **jumps)
    parts = model.fit(inner_iter=2)
    return np.asarray(parts.seasonal), np.asarray(parts.resid)


def long_run_variance(x: Array, lags: int, bartlett: bool = True) -> float:
    """n times the variance of the mean of x, from its first autocovariances."""
    weights = weights_bartlett if bartlett else weights_uniform
    return float(S_hac_simple(x - x.mean(), lags, weights).item()) / len(x)


def thinned_rows(count: int, most: int) -> Positions:
    """`most` of `count` rows, at random so as not to fall in step with a season."""
    return np.sort(np.random.default_rng(0).choice(count, most, replace=False))

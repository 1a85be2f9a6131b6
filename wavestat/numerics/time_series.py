"""Differences, and statsmodels' summaries of a series with our settings."""

import warnings
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.interpolate import interp1d
from scipy.signal import lfilter, lfiltic
from statsmodels.stats.sandwich_covariance import (
    S_hac_simple,
    weights_bartlett,
    weights_uniform,
)
from statsmodels.tsa import stattools
from statsmodels.tsa.seasonal import STL

from wavestat.utils.aliases import Array, Mask, Positions

NORMAL_QUARTILE = 0.6745
# Kwiatkowski and others' Table 1, about a constant and about a line.
_KPSS_LEVELS = (0.1, 0.05, 0.025, 0.01)
_KPSS_LIMITS = {"c": (0.347, 0.463, 0.574, 0.739), "ct": (0.119, 0.146, 0.176, 0.216)}


def difference(values: Array, lags: Iterable[int]) -> Array:
    """One difference for each lag, along the first axis."""
    for lag in lags:
        values = values[lag:] - values[:-lag]
    return values


def difference_polynomial(lags: Iterable[int]) -> Array:
    """The coefficients of the product of 1 - B^lag."""
    result = np.ones(1)
    for lag in lags:
        result = np.r_[result, np.zeros(lag)] - np.r_[np.zeros(lag), result]
    return result


def carried(values: Array, polynomial: Array) -> Array:
    """What earlier values give to each value that has a difference: it less that."""
    nobs_burn = len(polynomial) - 1
    total = np.zeros(len(values) - nobs_burn)
    for lag in np.flatnonzero(polynomial[1:]) + 1:
        total -= polynomial[lag] * values[nobs_burn - lag : -lag]
    return total


def integrate(changes: Array, values: Array, polynomial: Array) -> Array:
    """Carry `values` on by each row of future differences."""
    if len(polynomial) == 1:
        return changes
    state = lfiltic([1], polynomial, values[: -len(polynomial) : -1])
    return lfilter([1], polynomial, changes, zi=np.tile(state, (len(changes), 1)))[0]


def true_targets(filled: Mask, lags: Iterable[int], interpolated: bool = True) -> Mask:
    """Which differences may be fitted: those that owe nothing to a filled-in value.

    The value after a gap is left out too, because interpolation has put it among its
    own inputs.
    """
    spoilt = filled
    for lag in lags:
        spoilt = spoilt[lag:] | spoilt[:-lag]
    after_gap = np.r_[False, filled[:-1]][len(filled) - len(spoilt) :]
    return ~(spoilt | after_gap & interpolated)


def kpss_limit(alpha: float, trend: str = "c") -> float:
    """The critical value. The tail is exponential, so it is linear in log alpha."""
    line = interp1d(np.log(_KPSS_LEVELS), _KPSS_LIMITS[trend], fill_value="extrapolate")
    return round(float(line(np.log(alpha))), 3)


def kpss(values: Array, trend: str = "c") -> float:
    """Large where the series is not stationary about a constant, or a line."""
    if not np.ptp(values):
        return 0.0
    return kpss_test(values, trend).statistic


class Stationarity(NamedTuple):
    """A test of it, with the lags of R's forecast and tseries packages."""

    statistic: float
    lags: int
    pvalue: float


def kpss_test(values: Array, trend: str) -> Stationarity:
    lags = int(3 * np.sqrt(len(values)) / 13)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a p-value at the end of its table
        found = stattools.kpss(standard(values), trend, lags)
    return Stationarity(float(found[0]), lags, float(found[1]))


def adf_test(values: Array, trend: str) -> Stationarity:
    lags = min(int(np.cbrt(len(values) - 1)), 24)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # an exact fit, or a notice on return types
        found = stattools.adfuller(standard(values), lags, trend, autolag=None)
    return Stationarity(float(found[0]), lags, float(found[1]))


def standard(values: Array) -> Array:
    return (values - values.mean()) / values.std()


def robust_scale(values: Array, centre: float | None = None) -> float:
    """The median absolute deviation, as a standard deviation. 0 if most are alike."""
    deviations = values - (np.median(values) if centre is None else centre)
    return float(np.median(np.abs(deviations))) / NORMAL_QUARTILE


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

"""How often to difference: seasonal strength for D, then KPSS tests for d."""

from collections.abc import Collection
from dataclasses import replace
from itertools import product

import numpy as np
from statsmodels.tsa.seasonal import STL

from wavestat._typing import Array
from wavestat.arima.order import MAX_DIFFERENCES, Order
from wavestat.arima.regression import Regression, difference

STRONG_SEASON = 0.64
KPSS_CRITICAL = 0.463  # at 5%, against a stationary level
SPARE_VALUES = 2  # that a difference must leave, beyond the fewest possible


def choose_differences(
    values: Array, exog: Array, order: Order, fixed: Collection[str]
) -> Order:
    """Return `order` with those of d and D that are not `fixed` chosen."""
    possible = _possible_differences(values, exog, order, fixed)
    for candidate in possible:
        # The tests below mean nothing on an exact line or cycle.
        with_constant = replace(candidate, constant=candidate.d + candidate.D < 2)
        if Regression.of(values, exog, with_constant).scale == 0:
            return candidate
    errors = Regression.of(values, exog, Order(constant=True)).residuals
    seasonal = replace(order, D=order.D + 1)
    if seasonal in possible and seasonal_strength(errors, order.period) > STRONG_SEASON:
        order = seasonal
    while (further := replace(order, d=order.d + 1)) in possible:
        if kpss(difference(errors, order)) <= KPSS_CRITICAL:
            break
        order = further
    return order


def seasonal_strength(values: Array, period: int) -> float:
    """The share of the detrended variance that STL finds seasonal."""
    if len(values) <= 2 * period:
        return 0.0
    jump = 1 + period // 10  # smoothing at every point is slow for long periods
    parts = STL(
        values,
        period=period,
        seasonal=11,
        seasonal_deg=0,
        trend_jump=jump,
        low_pass_jump=jump,
    ).fit(inner_iter=2)
    detrended = np.var(parts.seasonal + parts.resid)
    return float(1 - np.var(parts.resid) / detrended) if detrended else 0.0


def kpss(values: Array) -> float:
    """The KPSS statistic with a short Bartlett window; large means a unit root."""
    n = len(values)
    centred = values - values.mean()
    width = int(3 * np.sqrt(n) / 13) + 1
    # Squared moving sums give the Bartlett weights, and cannot be negative.
    long_run_variance = np.sum(np.convolve(centred, np.ones(width)) ** 2) / (n * width)
    if long_run_variance == 0:
        return 0.0
    return float(np.sum(np.cumsum(centred) ** 2) / (n**2 * long_run_variance))


def _possible_differences(
    values: Array, exog: Array, order: Order, fixed: Collection[str]
) -> list[Order]:
    """The orders that leave enough values, and every regressor, fewest first."""
    ordinary = [order.d] if "d" in fixed else range(MAX_DIFFERENCES + 1)
    seasonal = [order.D] if "D" in fixed else range(2)
    pairs = sorted(product(ordinary, seasonal), key=sum)
    rank = Regression.of(values, exog, order).rank
    return [
        candidate
        for candidate in (replace(order, d=d, D=D) for d, D in pairs)
        if len(values) >= candidate.shortest(exog.shape[1]) + SPARE_VALUES
        and Regression.of(values, exog, candidate).rank == rank
    ]

"""How often to difference: seasonal strength for D, then KPSS tests for d."""

from collections.abc import Collection
from dataclasses import replace
from itertools import product

import numpy as np

from wavestat._typing import Array
from wavestat.arima.order import MAX_DIFFERENCES, Order
from wavestat.arima.regression import Regression
from wavestat.numerics.differences import (
    difference,
)
from wavestat.numerics.series import kpss, stl

STRONG_SEASON = 0.64
# Shin's (1994) critical values for the residuals of 0 to 5 trending regressors.
_SHIN_5_PERCENT = (0.463, 0.314, 0.221, 0.159, 0.121, 0.097)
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
        if _is_stationary(difference(errors, order.differences), exog, order):
            break
        order = further
    return order


def _is_stationary(errors: Array, exog: Array, order: Order) -> bool:
    level = _SHIN_5_PERCENT[0]
    # Regressors that trend soak up a trend in the errors, so KPSS's limit falls.
    trending = 0 if order.lost else sum(kpss(column) > level for column in exog.T)
    return kpss(errors) <= _SHIN_5_PERCENT[min(trending, len(_SHIN_5_PERCENT) - 1)]


def seasonal_strength(values: Array, period: int) -> float:
    """The share of the detrended variance that STL finds seasonal."""
    if len(values) <= 2 * period:
        return 0.0
    seasonal, remainder = stl(values, period, cycles=11)
    detrended = np.var(seasonal + remainder)
    return float(1 - np.var(remainder) / detrended) if detrended else 0.0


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

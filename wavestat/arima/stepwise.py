"""Hyndman and Khandakar's choice of an order: the differences, then a search."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from wavestat.arima.likelihood import ConditionalSquares, Regression
from wavestat.arima.order import (
    MAX_DIFFERENCES,
    Factors,
    Order,
    check_length,
    fixed_parts,
    roots_beyond,
)
from wavestat.numerics.time_series import difference, kpss, stl
from wavestat.utils.aliases import Array, Mask
from wavestat.utils.reasons import Evidence, because

_STRONG_SEASON = 0.64
# Shin's (1994) critical values for the residuals of 0 to 5 trending regressors.
_SHIN_5_PERCENT = (0.463, 0.314, 0.221, 0.159, 0.121, 0.097)
_SPARE_VALUES = 2  # that a difference must leave, beyond the fewest possible
_HIGHEST = {"p": 5, "q": 5, "P": 2, "Q": 2}
_STARTS = ((2, 2, 1, 1), (0, 0, 0, 0), (1, 0, 1, 0), (0, 1, 0, 1))  # p, q, P, Q
_MOVES = ((-1, 0), (0, -1), (1, 0), (0, 1), (-1, -1), (1, 1), (-1, 1), (1, -1))
_ROOT_MARGIN = 1.01
_TOLERANCE = 0.02  # of the AICc
_WINDOW = 3_000
_WINDOW_PERIODS = 8


def choose_order(
    values: Array,
    exog: Array,
    period: int,
    order: Sequence[int] | None = None,
    seasonal_order: Sequence[int] | None = None,
    filled: Mask | None = None,
) -> tuple[Order, tuple[Evidence, ...]]:
    """Choose the constant and whichever orders are not given; also return notes."""
    fixed: dict[str, Any] = fixed_parts(order, seasonal_order, period)
    simplest = Order(**fixed)
    with_mean = replace(simplest, constant=not simplest.nobs_burn)
    check_length(len(values), exog.shape[1], with_mean)
    notes = []
    window = max(
        _WINDOW, _WINDOW_PERIODS * simplest.period, 2 * simplest.shortest(exog.shape[1])
    )
    if len(values) > window:
        notes.append(because("search window", window=window, length=len(values)))
        values, exog = values[-window:], exog[-window:]
        filled = None if filled is None else filled[-window:]
    simplest = _choose_differences(values, exog, simplest, fixed)
    regressions = _regressions(values, exog, simplest, filled)
    return _Search(regressions, exog, simplest, fixed).run(), tuple(notes)


def _choose_differences(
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
    if (
        seasonal in possible
        and _seasonal_strength(errors, order.period) > _STRONG_SEASON
    ):
        order = seasonal
    while (further := replace(order, d=order.d + 1)) in possible:
        if _is_stationary(difference(errors, order.differences), exog, order):
            break
        order = further
    return order


def _is_stationary(errors: Array, exog: Array, order: Order) -> bool:
    level = _SHIN_5_PERCENT[0]
    # Regressors that trend soak up a trend in the errors, so KPSS's limit falls.
    trending = 0 if order.nobs_burn else sum(kpss(column) > level for column in exog.T)
    return kpss(errors) <= _SHIN_5_PERCENT[min(trending, len(_SHIN_5_PERCENT) - 1)]


def _seasonal_strength(values: Array, period: int) -> float:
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
        if len(values) >= candidate.shortest(exog.shape[1]) + _SPARE_VALUES
        and Regression.of(values, exog, candidate).rank == rank
    ]


def _regressions(
    values: Array, exog: Array, order: Order, filled: Mask | None
) -> dict[bool, Regression]:
    """The regressions without and with a constant, as far as each makes sense."""
    without = Regression.of(values, exog, order, filled)
    order = replace(order, constant=True)
    spare = len(values) - order.shortest(exog.shape[1])
    if order.d + order.D > 1 or spare < 0:
        return {False: without}
    with_constant = Regression.of(values, exog, order, filled)
    if with_constant.rank == without.rank:  # the regressors already hold one
        return {False: without}
    # Too short for an AICc, and a mean is safer than 0.
    if not order.nobs_burn and spare < 2:
        return {True: with_constant}
    return {False: without, True: with_constant}


class _Search:
    """A descent through orders that share their differences."""

    def __init__(
        self,
        regressions: dict[bool, Regression],
        exog: Array,
        simplest: Order,
        fixed: Collection[str],
    ) -> None:
        self.length, self.n_exog = exog.shape
        self.simplest = simplest
        self.free = [name for name in _HIGHEST if name not in fixed]
        # Every order is scored on the same rows.
        first = self._highest("p") if "p" in self.free else simplest.p
        self.regressions = {k: r.without_first(first) for k, r in regressions.items()}
        self.scores: dict[Order, float] = {}

    def run(self) -> Order:
        """Move to the first better neighbour, until there is none."""
        for constant, regression in self.regressions.items():
            if regression.scale == 0:
                return replace(self.simplest, constant=constant)
        best = min(self._starts(), key=self._score)
        while True:
            score = self._score(best)
            better = (o for o in self._neighbours(best) if self._score(o) < score)
            if (found := next(better, None)) is None:
                return best
            best = found

    def _starts(self) -> Iterator[Order]:
        for constant in self.regressions:  # the first wins if none can be scored
            yield replace(self.simplest, constant=constant)
        base = replace(self.simplest, constant=True in self.regressions)
        for start in _STARTS:
            yield self._vary(base, **dict(zip(_HIGHEST, start, strict=True)))

    def _neighbours(self, order: Order) -> Iterator[Order]:
        for ar, ma in _MOVES:
            yield self._vary(order, P=order.P + ar, Q=order.Q + ma)
        for ar, ma in _MOVES:
            yield self._vary(order, p=order.p + ar, q=order.q + ma)
        for constant in self.regressions:
            yield replace(order, constant=constant)

    def _vary(self, order: Order, **sizes: int) -> Order:
        """Change the free orders, as far as their bounds allow."""
        changes: dict[str, Any] = {
            name: min(max(size, 0), self._highest(name))
            for name, size in sizes.items()
            if name in self.free
        }
        return replace(order, **changes)

    def _highest(self, name: str) -> int:
        """Lags may span a third of the series, and stop short of the season."""
        period, reach = self.simplest.period, self.length // 3
        if name in "PQ":
            return min(_HIGHEST[name], reach // period)
        return min(_HIGHEST[name], reach, period - 1 if period > 1 else reach)

    def _score(self, order: Order) -> float:
        if order not in self.scores:
            self.scores[order] = self._aicc(order)
        return self.scores[order]

    def _aicc(self, order: Order) -> float:
        """The AICc up to a constant; infinite if a free factor nears a unit root.

        An ordinary MA factor may, since that is how a needless difference is undone.
        """
        regression = self.regressions[order.constant]
        n = regression.rows
        k = regression.rank + order.n_arma + 1
        if n <= k + 1 or self.length < order.shortest(self.n_exog):
            return np.inf
        squares = ConditionalSquares(regression, order)
        solution = squares.solve(_TOLERANCE)
        factors = dict(zip(_HIGHEST, Factors.of(solution.params, order), strict=True))
        if not all(
            roots_beyond(factors[name], _ROOT_MARGIN)
            for name in self.free
            if name != "q"
        ):
            return np.inf
        log_variance = np.log(squares.mean_square(solution)) + 2 * np.log(
            regression.scale
        )
        return float(n * log_variance + 2 * k * n / (n - k - 1))

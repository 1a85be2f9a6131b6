"""The order of a seasonal ARIMA model, and its lag polynomials.

A polynomial is held as its coefficients, from lag 0 upward.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from wavestat.errors import InputError, in_python, option
from wavestat.utils.aliases import Array
from wavestat.utils.limits import MAX_LENGTH, MAX_ORDER, whole_number

MAX_DIFFERENCES = 2

_RANGES = {
    "p": (0, MAX_ORDER),
    "d": (0, MAX_DIFFERENCES),
    "q": (0, MAX_ORDER),
    "P": (0, MAX_ORDER),
    "D": (0, MAX_DIFFERENCES),
    "Q": (0, MAX_ORDER),
    "period": (0, MAX_LENGTH),  # statsmodels writes no season as (0, 0, 0, 0)
}


@dataclass(frozen=True)
class Order:
    """ARIMA(p,d,q)(P,D,Q)[period]. The constant is a mean, or a drift if d + D = 1."""

    p: int = 0
    d: int = 0
    q: int = 0
    P: int = 0
    D: int = 0
    Q: int = 0
    period: int = 1
    constant: bool = False

    def __str__(self) -> str:
        text = f"ARIMA({self.p},{self.d},{self.q})"
        if self.P or self.D or self.Q:
            text += f"({self.P},{self.D},{self.Q})[{self.period}]"
        if self.constant:
            text += " with drift" if self.nobs_burn else " with mean"
        return text

    @property
    def differences(self) -> list[int]:
        """The lag of each difference."""
        return [1] * self.d + [self.period] * self.D

    @property
    def nobs_burn(self) -> int:
        """How many values differencing uses up."""
        return self.d + self.D * self.period

    @property
    def n_arma(self) -> int:
        """How many AR and MA coefficients there are."""
        return self.p + self.q + self.P + self.Q

    @property
    def longest_lag(self) -> int:
        """How far back the AR or MA part reaches."""
        return max(self.p + self.P * self.period, self.q + self.Q * self.period)

    def names(self, n_exog: int) -> tuple[str, ...]:
        """Name the parameters in the order in which they are held."""
        constant = "drift" if self.nobs_burn else "const"
        return (
            *([constant] if self.constant else []),
            *(f"x{column}" for column in range(n_exog)),
            *(f"ar.L{lag + 1}" for lag in range(self.p)),
            *(f"ma.L{lag + 1}" for lag in range(self.q)),
            *(f"ar.S.L{(lag + 1) * self.period}" for lag in range(self.P)),
            *(f"ma.S.L{(lag + 1) * self.period}" for lag in range(self.Q)),
        )

    def shortest(self, n_exog: int) -> int:
        """The fewest values that reach every lag and outnumber the parameters."""
        n_params = self.constant + n_exog + self.n_arma
        return self.nobs_burn + max(n_params, self.longest_lag) + 1


def fixed_parts(order: Any, seasonal_order: Any, period: int) -> dict[str, int]:
    """Return the fields of `Order` that the user has fixed, and the period."""
    parts = {"period": whole_number("period", period, 1)}
    if order is not None:
        parts |= _read(
            "ARIMA's order", order, ("p", "d", "q"), "(p, d, q), such as (1, 1, 0)"
        )
    if seasonal_order is not None:
        form = "(P, D, Q) or (P, D, Q, period), such as (0, 1, 1, 12)"
        parts |= _read(
            "seasonal_order", seasonal_order, ("P", "D", "Q", "period"), form
        )
    if parts["period"] > 1:
        return parts
    if any(parts.get(field) for field in "PDQ"):
        name = in_python("seasonal_order", "arima_seasonal_order")
        raise InputError(
            f"{option(name, seasonal_order)} needs a period of at least 2. "
            "Give it as the fourth number, such as (0, 1, 1, 12)."
        )
    return parts | {"P": 0, "D": 0, "Q": 0, "period": 1}


def check_length(length: int, n_exog: int, order: Order) -> None:
    """Refuse a series too short to estimate `order`."""
    needed = order.shortest(n_exog)
    if length < needed:
        model = f"{order} and {n_exog} regressor(s)" if n_exog else f"{order}"
        raise InputError(
            f"At least {needed} values are needed for {model}, but the series has "
            f"{length}. Give a longer series, or use a smaller model."
        )


def _read(name: str, given: Any, fields: Sequence[str], form: str) -> dict[str, int]:
    numbers = given.tolist() if isinstance(given, np.ndarray) else given
    if not isinstance(numbers, tuple | list) or not 3 <= len(numbers) <= len(fields):
        raise InputError(f"{name} must be {form}, not {given!r}.")
    return {
        field: whole_number(f"{field} in {name}", number, *_RANGES[field])
        for field, number in zip(fields, numbers, strict=False)
    }


class Factors(NamedTuple):
    """The four polynomials of an ARMA model; the seasonal ones count in periods."""

    ar: Array
    ma: Array
    seasonal_ar: Array
    seasonal_ma: Array

    @classmethod
    def of(cls, params: Array, order: Order) -> "Factors":
        """Read the ARMA coefficients, which end `params`."""
        start = len(params) - order.n_arma
        factors, values = [], params.tolist()  # plain floats are faster here
        for size, sign in ((order.p, -1), (order.q, 1), (order.P, -1), (order.Q, 1)):
            factors.append(
                np.array([1.0, *(sign * v for v in values[start : start + size])])
            )
            start += size
        return cls(*factors)

    def coefficients(self) -> Array:
        """Undo `of`."""
        return np.concatenate(
            (-self.ar[1:], self.ma[1:], -self.seasonal_ar[1:], self.seasonal_ma[1:])
        )

    def expand(self, period: int) -> tuple[Array, Array]:
        """Multiply out into one AR and one MA polynomial."""
        return (
            np.convolve(self.ar, _spread(self.seasonal_ar, period)),
            np.convolve(self.ma, _spread(self.seasonal_ma, period)),
        )


def roots_beyond(polynomial: Array, radius: float) -> bool:
    """Tell whether all roots lie beyond `radius`, by the Schur-Cohn recursion.

    On plain floats this is many times faster than finding the roots.
    """
    terms = [term * radius**lag for lag, term in enumerate(polynomial.tolist())]
    while len(terms) > 1:
        reflection = terms[-1] / terms[0]
        if not abs(reflection) < 1:
            return False
        terms = [terms[i] - reflection * terms[-1 - i] for i in range(len(terms) - 1)]
    return True


def invertible_twin(ma: Array) -> Array:
    """Reflect roots out of the unit circle, which keeps the autocorrelations."""
    if roots_beyond(ma, 1):
        return ma
    inverse_roots = np.roots(ma)
    explosive = np.abs(inverse_roots) > 1
    inverse_roots[explosive] = 1 / inverse_roots[explosive]
    return np.asarray(np.poly(inverse_roots).real)


def _spread(polynomial: Array, period: int) -> Array:
    spread = np.zeros((len(polynomial) - 1) * period + 1)
    spread[::period] = polynomial
    return spread

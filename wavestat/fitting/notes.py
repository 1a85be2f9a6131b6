"""What a fit or a forecast has to tell its reader, worded from the figures.

An estimate keeps its notes as text, as saved files always have.
"""

from collections.abc import Iterable

import numpy as np

from wavestat.errors import in_python, option

AT_BOUND = (
    "The search stopped at its bound on a nonlinear term's size. Beyond it, terms only "
    "cancel each other: the fitted curve is well determined, but the single "
    "coefficients are not."
)
ONE_STEP = "Within the sample each prediction looks one step ahead."
GARCH = "The intervals follow the changing variance, by a GARCH(1, 1) model."
LAST_PULSE = (
    "The last value is far out of line. It was taken for a pulse, but only later "
    "values can tell that from a lasting shift. The intervals are wide enough for "
    "both."
)


def aliased_terms(names: Iterable[str]) -> str:
    return (
        f"Dropped as aliased, being collinear with earlier terms: {', '.join(names)}."
    )


def aliased_regressors(names: Iterable[str]) -> str:
    return f"Dropped as aliased: {', '.join(names)}."


def weight_decay(decay: float) -> str:
    return (
        f"A weight decay of {decay:.3g} shrinks the neurons' weights toward zero. A "
        "shrunk weight costs less than one degree of freedom, and the tests and "
        "standard errors allow for that."
    )


def not_converged(epochs: int) -> str:
    return (
        f"The fit did not converge in {epochs} iterations: the sum of squares was "
        "still falling, so read the standard errors with care."
    )


def singular_jacobian(rank: float, parameters: int) -> str:
    return (
        f"The Jacobian is singular (rank {rank} of {parameters}): parameters that the "
        "data do not identify have no standard errors."
    )


def unstable(growth: float) -> str:
    return (
        f"Unstable fit: a shock grows by a factor of {growth:.4f} a step, so long "
        "forecasts are held within bounds. Differences may mend it."
    )


def held() -> str:
    return (
        "The recursion ran far outside the range of the data and was held at a bound. "
        f"Distrust the later steps (hint: {option('diff', 1)} or fewer terms may mend "
        "it)."
    )


def point_forecast(point: str) -> str:
    if point != "plug-in":
        return f"The point forecast is the {point}."
    hint = in_python(" (hint: get_forecast's point= gives either)")
    return (
        "The point forecast feeds the model its own forecasts: beyond one step it is "
        f"neither mean nor median{hint}."
    )


def intervals(method: str, has_covariance: bool, cross_validated: bool) -> str:
    if has_covariance:
        return f"Intervals: {method}, allowing for estimation error."
    source = "from cross-validated errors" if cross_validated else "at the estimates"
    return f"Intervals: {method}, {source}."


def stopped_at(bounds: Iterable[float]) -> str:
    limits = " and ".join(f"{bound:g}" for bound in bounds if np.isfinite(bound))
    return f"Forecasts and limits stop at {limits}, the series' bound."


def below_zero(lowest_forecast: float) -> str:
    what = "forecast" if lowest_forecast < 0 else "lower limit"
    return (
        f"The series is positive, but the {what} goes below zero (hint: "
        f"{option('transform', 'log')} or {option('bounds', (0, None))} keeps it from "
        "going negative)."
    )

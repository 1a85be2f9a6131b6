"""What a forecast has to tell its reader. It is never saved, so this is text."""

from collections.abc import Iterable

import numpy as np

from wavestat.errors import in_python, option

ONE_STEP = "Within the sample each prediction looks one step ahead."
GARCH = "The intervals follow the changing variance, by a GARCH(1, 1) model."
VARIANCE_SHIFTS = "The intervals rest on the errors since their variance last shifted."
LAST_PULSE = (
    "The last value is far out of line. It was taken for a pulse, but only later "
    "values can tell that from a lasting shift. The intervals are wide enough for "
    "both."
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

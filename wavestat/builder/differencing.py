"""Choose how often to difference a series."""

import numpy as np
from statsmodels.tsa.stattools import acf

from wavestat._typing import Array
from wavestat.builder import evidence
from wavestat.builder.options import AUTO, Options
from wavestat.numerics.series import kpss_limit

_FIRM = 50  # ADF overrules KPSS at alpha over this
# A needless difference costs a forecast little, but hides a regressor's lasting effect:
# its interval then covers about a quarter of the time.
_FIRM_WITH_EXOG = 2
_LEAST_MEMORY = 0.25  # a first autocorrelation; KPSS rejects 5% of white noise


def settle_differences(
    z: Array, options: Options, with_exog: bool, alpha: float
) -> None:
    """Difference while KPSS rejects stationarity, unless ADF firmly disagrees."""
    firm = alpha / (_FIRM_WITH_EXOG if with_exog else _FIRM)
    limit = kpss_limit(alpha)
    statistic = evidence.kpss_statistic(z, "c")
    found = f"KPSS = {statistic:.2f} ({100 * alpha:g}% limit {limit})"
    if statistic <= limit:
        return options.settle("diff", 0, f"{found}: stationary")
    if evidence.unit_root_pvalue(z, "c") < firm:
        return options.settle("diff", 0, f"{found}, but ADF rules out a unit root")
    if acf(z, nlags=1)[1] < _LEAST_MEMORY:
        return options.settle("diff", 0, f"{found}, but it has next to no memory")
    if options["trend"] in (AUTO, "ct") and _is_trend_stationary(z, alpha):
        options.settle("trend", "ct", "KPSS and ADF find it stationary about a line")
        return options.settle("diff", 0, f"{found}, which a linear trend explains")
    changes = np.diff(z)
    again = evidence.kpss_statistic(changes, "c")
    smooth = len(z) > 10 and np.diff(changes).var() < 0.2 * changes.var()
    if again > limit and smooth and evidence.unit_root_pvalue(changes, "c") > alpha:
        return options.settle("diff", 2, f"{found}, and {again:.2f} once differenced")
    return options.settle("diff", 1, f"{found}: not stationary")


def _is_trend_stationary(z: Array, alpha: float) -> bool:
    return (
        evidence.kpss_statistic(z, "ct") <= kpss_limit(alpha, "ct")
        and evidence.unit_root_pvalue(z, "ct") < alpha / _FIRM
    )

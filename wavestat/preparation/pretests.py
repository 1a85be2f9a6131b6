"""The tests and scores behind the automatic choices: arrays in, numbers out."""

import numpy as np

from wavestat.design.first_effects import within_slots
from wavestat.design.matrix import rounding_error
from wavestat.design.sample import Sample
from wavestat.design.seasons import (
    fewest_for_season,
    fill_gaps,
    stl_seasonal,
)
from wavestat.fitting.garch import find_shifts, stretch_variances
from wavestat.numerics.pilot import lag_table, pilot_autoregression
from wavestat.numerics.projection import orthonormal, residualise
from wavestat.numerics.time_series import adf_test, kpss
from wavestat.stats.nested import Increment
from wavestat.stats.result import TestResult
from wavestat.utils.aliases import Array, Positions

# Rows beyond one cycle. With a lag, so few leave the F test under 6 degrees of freedom.
_FEWEST_SPARE = 8


def is_flat(values: Array, reference: Array) -> bool:
    return bool(np.ptp(values) <= 10 * rounding_error(reference))


def exact_degree(values: Array) -> int | None:
    """0, 1 or 2 if the series is exactly a constant, a line or a parabola."""
    degrees = range(min(3, len(values) - 2))
    return next((d for d in degrees if is_flat(np.diff(values, d), values)), None)


def exact_cycle(values: Array) -> int | None:
    """The shortest lag at which the series repeats exactly, up to a constant step."""
    changes = np.diff(values)
    lags = np.arange(2, len(values) // 2 + 1)
    # A few probes rule out nearly every lag before any is checked in full.
    for probe in {0, 1, int(changes[: len(changes) // 2 + 1].argmax())}:
        lags = lags[lags + probe < len(changes)]
        if len(lags):
            gaps = np.abs(changes[lags + probe] - changes[probe])
            lags = lags[gaps <= 10 * rounding_error(values)]
    for lag in lags[:200]:
        steps = values[lag:] - values[:-lag]
        if len(steps) > 3 and is_flat(steps, values) and np.count_nonzero(changes) > 2:
            return int(lag)
    return None


def seasonality(values: Array, exog: Array, slots: Positions) -> TestResult:
    """F test of seasonal dummies in an autoregression with a trend and regressors.

    In levels it holds its size with or without a unit root. Differences of a
    stationary series would not be an autoregression, and it would reject too often.
    """
    period = len(np.unique(slots))
    spare = len(values) - period
    if spare <= max(period + 2, _FEWEST_SPARE):
        return _seasonality_in_two_cycles(values, exog, slots)
    lags = int(np.clip(spare // 12, 1 + (spare > 12), min(max(period - 1, 2), 4)))
    # The regressors' past undoes what the series' lags carry of them.
    delays = range(min(lags + 1, max(spare // (3 * exog.shape[1] or 1), 1)))
    past = [exog[lags - k : len(exog) - k] for k in delays]
    time = np.arange(lags, len(values))
    own = lag_table(values, range(lags, -1, -1))[lags:]  # the value itself comes last
    return _dummies_test(np.column_stack([time, *past, own]), slots)


def _seasonality_in_two_cycles(
    values: Array, exog: Array, slots: Positions
) -> TestResult:
    """The weaker of two F tests, where no rows can be spared for lags.

    That in levels is exact for noise about a line, and that in differences for a
    random walk. To ask both to reject is an intersection-union test.
    """
    table = np.column_stack([np.arange(len(values)), exog, values])
    tests = _dummies_test(table, slots), _dummies_test(np.diff(table, axis=0), slots)
    return max(tests, key=lambda test: test.pvalue if test.applicable else np.inf)


def _dummies_test(table: Array, slots: Positions) -> TestResult:
    """Whether a mean for each slot adds to a regression of the last column.

    Years that were wilder than the present are weighted down. Otherwise they would
    make up a season, or hide today's.
    """
    slots, weights = slots[-len(table) :], np.ones(len(table))
    resid, fewer = _unexplained(table, 0 * slots, weights)
    if resid.any() and (shifts := find_shifts(resid)):
        variances = stretch_variances(resid, shifts)
        weights = np.minimum(variances[-1] / variances, 1)
        resid, fewer = _unexplained(table, 0 * slots, weights)
    rest, more = _unexplained(table, slots, weights)
    before, after = float(resid @ resid), float(rest @ rest)
    return Increment(before, after, len(table), more - fewer, len(table) - more).f()


def is_seasonal(values: Array, sample: Sample, period: int, alpha: float) -> bool:
    """Whether that test rejects, given the sample's regressors."""
    if period == 1 or len(values) < fewest_for_season(period):
        return False
    return seasonality(values, sample.exog, sample.slots(period)).pvalue < alpha


def _unexplained(table: Array, slots: Positions, weights: Array) -> tuple[Array, int]:
    """The last column's weighted residuals, given slots' means, and the parameters."""
    rest = within_slots(table, slots, weights)
    varies = np.ptp(rest, axis=0) > 1e-12 * np.abs(table).max(axis=0)
    rest *= np.sqrt(weights)[:, None]
    basis = orthonormal(rest[:, :-1][:, varies[:-1]])
    resid = residualise(rest[:, -1] * varies[-1], basis)
    exact = resid @ resid <= 1e-22 * (rest[:, -1] @ rest[:, -1])
    return resid * (not exact), basis.shape[1] + len(np.unique(slots))


def deviance(
    transformed: Array, log_slopes: Array, period: int, times: Positions
) -> float:
    """Minus twice the log-likelihood of an autoregression, on the data's own scale."""
    if period > 1:
        season = stl_seasonal(fill_gaps(transformed, times, period), period)
        transformed = transformed - season[times - times[0]]
    lags = int(np.clip(len(transformed) // 12, 1, 6))
    pilot = pilot_autoregression(transformed, range(1, lags + 1), slice(lags, None))
    ssr = max(pilot.ssr, np.finfo(float).tiny)
    return float(len(pilot.resid) * np.log(ssr) - 2 * log_slopes[lags:].sum())


def kpss_statistic(values: Array, trend: str) -> float:
    """Large where the series is not stationary about a constant, or a line."""
    return 0.0 if is_flat(values, values) else kpss(values, trend)


def unit_root_pvalue(values: Array, trend: str) -> float:
    """The augmented Dickey-Fuller test's p-value: small where there is no unit root."""
    if len(values) < 20 or is_flat(values, values):
        return 1.0
    return float(np.nan_to_num(adf_test(values, trend).pvalue, nan=1.0))

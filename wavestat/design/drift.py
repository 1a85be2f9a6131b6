"""The drift of a differenced series: its mean change, shrunk for forecasting."""

from dataclasses import dataclass

import numpy as np

from wavestat.design.seasons import by_cycle
from wavestat.numerics.time_series import long_run_variance
from wavestat.utils.aliases import Array

_STEADY = 15.0  # the t ratio above which growth is taken to be truly exponential


@dataclass(frozen=True)
class Drift:
    """What each forecast step adds, and the mean difference that it comes from."""

    value: float
    uncertainty: float  # the standard error of `value` as a forecast
    mean: float
    error: float  # the standard error of `mean`
    lasting: float  # under 1 for growth in logs, which few series keep up
    # In the dynamic form the regressors lose their mean changes, as the series does.
    # `explained` is the part of the series' mean change that those bring about.
    exog_means: tuple[float, ...] = ()
    explained: float = 0.0

    @property
    def total(self) -> float:
        return self.value + self.explained


def estimate_drift(z: Array, period: int, log_unit: float | None) -> Drift:
    """The drift of differences `z`. One unit of them is `log_unit` natural logs."""
    mean, error, lasting = float(z.mean()), error_of_mean(z), 1.0
    if log_unit is not None and mean > 0 and _steadiness(z, period) <= _STEADY:
        # The growth at the series' end if its square root had risen in a straight line.
        half = log_unit * mean * len(z) / 2
        lasting = max(float(-np.expm1(-half) / half), 0.5)
    signal = mean**2 / (mean**2 + error**2) if mean else 0.0
    # Wide enough for the intervals to allow that the growth does last.
    uncertainty = float(
        np.hypot(
            error,
            (1 - lasting) * mean / 2,
        )
    )
    return Drift(lasting * signal * mean, uncertainty, mean, error, lasting)


def error_of_mean(z: Array) -> float:
    """The standard error of the mean of z, allowing for its short memory."""
    variance = long_run_variance(z, int(np.clip(len(z) // 8, 1, 8)))
    return float(np.sqrt(max(variance, 0) / (len(z) - 1)))


def _steadiness(z: Array, period: int) -> float:
    """The t ratio of mean growth between about a dozen spans of whole cycles."""
    span = period * max(len(z) // (12 * period), 1)
    growth = np.diff(by_cycle(z.cumsum(), span).mean(axis=1))
    if len(growth) < 3:
        return 0.0
    error = growth.std(ddof=1) / np.sqrt(len(growth))
    return float(growth.mean() / error) if error else np.inf

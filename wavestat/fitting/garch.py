"""A GARCH(1, 1) model of the errors' variance, estimated by the arch package."""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from wavestat.errors import InputError, option
from wavestat.stats.result import TestResult, chi2_test
from wavestat.utils.aliases import Array

_FEWEST_ROWS = 30
_MOST_PERSISTENT = 0.999


@dataclass(frozen=True)
class Garch:
    """h[t] = omega + alpha e[t-1]^2 + beta h[t-1], with e in units of `unit`."""

    omega: float
    alpha: float
    beta: float
    unit: float  # the root mean square of the training residuals, where h starts
    tails: float = np.inf  # the degrees of freedom of the errors' Student's t

    def conditional_sd(self, errors: Array) -> Array:
        """The root of h for each error, and for the next. NaN counts as usual."""
        squares = np.nan_to_num((errors / self.unit) ** 2, nan=1.0)
        later, _ = lfilter(
            [1], [1, -self.beta], self.omega + self.alpha * squares, zi=[self.beta]
        )
        return np.sqrt(np.r_[1, later])

    def expected(self, first: float, steps: int) -> Array:
        """The mean of h on each future step, from its value on the first."""
        inflow = np.r_[first, np.full(steps - 1, self.omega)]
        return lfilter([1], [1, -(self.alpha + self.beta)], inflow)

    def spread_out(self, first: float, draws: Array) -> Array:
        """Paths of errors, in units of `unit`, from draws of variance one."""
        errors, h = np.empty_like(draws), np.full(len(draws), first)
        for step, draw in enumerate(draws.T):
            errors[:, step] = np.sqrt(h) * draw
            h = self.omega + self.alpha * errors[:, step] ** 2 + self.beta * h
        return errors


def fit_garch(resid: Array) -> tuple[Garch, TestResult]:
    """The model, and its likelihood-ratio test against a constant variance."""
    if len(resid) < _FEWEST_ROWS or not resid.any():
        raise InputError(
            f"{option('variance', 'garch')} needs at least {_FEWEST_ROWS} residuals "
            f"that vary, and there are {np.count_nonzero(resid)}. Pass "
            f"{option('variance', 'constant')}."
        )
    from arch import univariate  # slow to load, and seldom needed

    unit = float(np.sqrt(np.mean(resid**2)))
    # Where the optimiser stops hangs on the last digits, which differ with the units.
    standard = (resid / unit).round(6)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a poor optimum shows in the test
        # With normal errors one crash would pass for a spell that fades at once.
        fit, steady = (
            univariate.ZeroMean(
                standard,
                volatility=kind,
                distribution=univariate.StudentsT(),
                rescale=False,
            ).fit(disp="off", backcast=1.0, show_warning=False)
            for kind in (univariate.GARCH(), univariate.ConstantVariance())
        )
    omega, alpha, beta = (max(float(value), 0.0) for value in fit.params.iloc[:3])
    beta = min(beta, max(_MOST_PERSISTENT - alpha, 0))
    ratio = max(2 * (fit.loglikelihood - steady.loglikelihood), 0)
    test = chi2_test("LR", "the variance is constant", ratio, 2)
    return Garch(omega, alpha, beta, unit, float(fit.params["nu"])), test

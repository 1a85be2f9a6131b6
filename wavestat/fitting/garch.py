"""The errors' variance: GARCH(1, 1) by the arch package, about a level that may shift.

A lasting shift passes for a spell that never fades (Lamoureux and Lastrapes, 1990).
GARCH alone then follows the last few errors, where a long stretch could be averaged.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.ndimage import median_filter
from scipy.signal import lfilter

from wavestat.errors import InputError, option
from wavestat.stats.diagnostics import arch_test
from wavestat.stats.result import TestResult, chi2_test
from wavestat.utils.aliases import Array, Positions

_FEWEST_ROWS = 30
_MOST_PERSISTENT = 0.999
FEWEST_FOR_GARCH = 150  # rows; on fewer its three parameters are too uncertain to help
_SHORTEST_STRETCH = _FEWEST_ROWS // 2  # its standard deviation is then known to 20%
_SHIFT_COST = 3  # parameters in BIC: its level, and two for the search for its date
_OUTLYING = 6  # medians of the errors' sizes nearby: four standard deviations
_TAILS = (3.0, 4.0, 6.0, 10.0, 20.0, 100.0)  # the degrees of freedom that are tried
_EM_ROUNDS = 12
_QUIETEST = 1e-4  # of the usual error, so that an exact stretch has a likelihood


@dataclass(frozen=True)
class Garch:
    """The variance is L[t] h[t], where h[t] = omega + alpha u[t-1]^2 + beta h[t-1].

    L is a level, and u is the error over `unit` and the root of L.
    """

    omega: float
    alpha: float
    beta: float
    unit: float  # the root mean square of the training residuals, where h starts
    tails: float = np.inf  # the degrees of freedom of the errors' Student's t
    shifts: tuple[int, ...] = ()  # the training residuals at which L changes
    levels: tuple[float, ...] = ()  # L before, between and after those; empty for 1

    @property
    def has_spells(self) -> bool:
        """Whether h moves. Beside `levels` it may be 1 throughout."""
        return not self.levels or self.alpha > 0

    def level(self, rows: int, shifts: Sequence[int] | None = None) -> Array:
        """L on so many rows. `shifts` places it among others than the residuals."""
        places = self.shifts if shifts is None else shifts
        stretch = np.searchsorted(places, np.arange(rows), "right")
        return np.array(self.levels or [1.0])[stretch]

    def conditional_sd(
        self, errors: Array, shifts: Sequence[int] | None = None
    ) -> Array:
        """The root of L h for each error, and for the next. NaN counts as usual."""
        level = self.level(len(errors) + 1, shifts)
        squares = np.nan_to_num((errors / self.unit) ** 2 / level[:-1], nan=1.0)
        later, _ = lfilter(
            [1], [1, -self.beta], self.omega + self.alpha * squares, zi=[self.beta]
        )
        return np.sqrt(level * np.r_[1, later])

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


class Fitted(NamedTuple):
    """A model of the variance, and how well it fits."""

    garch: Garch
    deviance: float  # minus twice the log-likelihood of the residuals over their unit
    parameters: int  # beyond those of a constant variance

    def bic(self, rows: int) -> float:
        return self.deviance + self.parameters * float(np.log(rows))

    def against(self, steady: "Fitted") -> TestResult:
        """The likelihood-ratio test against a constant variance."""
        ratio = max(steady.deviance - self.deviance, 0)
        return chi2_test("LR", "the variance is constant", ratio, self.parameters)


def estimate_variance(resid: Array, kind: str) -> Garch | None:
    """The model that the option `variance` names."""
    if kind == "constant":
        return None
    if len(resid) < _FEWEST_ROWS or not resid.any():
        raise InputError(
            f"{option('variance', kind)} needs at least {_FEWEST_ROWS} residuals "
            f"that vary, and there are {np.count_nonzero(resid)}. Pass "
            f"{option('variance', 'constant')}."
        )
    if kind == "garch":
        return fit_variance(resid, spells=True).garch
    return fit_shifts(resid, find_shifts(resid)).garch


def fit_shifts(resid: Array, shifts: Sequence[int], spells: bool = True) -> Fitted:
    """A level for each stretch, and with `spells` GARCH about it if that lowers BIC."""
    unit, rows = float(np.sqrt(np.mean(resid**2))), len(resid)
    level = stretch_variances(resid, shifts)
    rest = resid / unit / np.sqrt(level)
    deviances, tails = zip(*map(_student, np.split(rest, shifts)), strict=True)
    best = Fitted(Garch(1.0, 0.0, 0.0, unit, tails[-1]), sum(deviances), 0)
    # The LM statistic is near the likelihood ratio, and mostly saves the fit.
    spells = spells and rows >= FEWEST_FOR_GARCH
    if spells and arch_test(rest, 5)[0] > 2 * np.log(rows):
        best = min(best, fit_variance(rest, True), key=lambda fit: fit.bic(rows))
    levels = tuple(level[[0, *shifts]].tolist())
    return Fitted(
        replace(best.garch, unit=unit, shifts=tuple(shifts), levels=levels),
        best.deviance + float(np.log(level).sum()),
        best.parameters + _SHIFT_COST * len(shifts),
    )


def _student(errors: Array) -> tuple[float, float]:
    """The deviance and the df of the likeliest Student's t, its scale by EM."""
    df, squares = np.array(_TAILS)[:, None], errors**2 + _QUIETEST**2
    scale = np.full(df.shape, squares.mean())
    for _ in range(_EM_ROUNDS):
        weights = 1 / (df + squares / scale)
        scale = (weights @ squares / weights.sum(axis=1))[:, None]
    each = np.log(df * scale) + 2 * special.betaln(df / 2, 0.5)
    deviances = (each + (df + 1) * np.log1p(squares / scale / df)).sum(axis=1)
    return float(deviances.min()), _TAILS[deviances.argmin()]


def fit_variance(resid: Array, spells: bool) -> Fitted:
    """GARCH(1, 1), or else a constant variance, with Student's t errors."""
    from arch import univariate  # slow to load, and seldom needed

    unit = float(np.sqrt(np.mean(resid**2)))
    # Where the optimiser stops hangs on the last digits, which differ with the units.
    standard = (resid / unit).round(6)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a poor optimum shows in the test
        # With normal errors one crash would pass for a spell that fades at once.
        fit = univariate.ZeroMean(
            standard,
            volatility=univariate.GARCH() if spells else univariate.ConstantVariance(),
            distribution=univariate.StudentsT(),
            rescale=False,
        ).fit(disp="off", backcast=1.0, show_warning=False)
    deviance, tails = -2 * float(fit.loglikelihood), float(fit.params["nu"])
    if not spells:
        return Fitted(Garch(1.0, 0.0, 0.0, unit, tails), deviance, 0)
    omega, alpha, beta = (max(float(value), 0.0) for value in fit.params.iloc[:3])
    beta = min(beta, max(_MOST_PERSISTENT - alpha, 0))
    return Fitted(Garch(omega, alpha, beta, unit, tails), deviance, 2)


def find_shifts(resid: Array) -> list[int]:
    """Where the variance shifts, by binary segmentation on BIC (Chen and Gupta, 1997).

    The likelihood is Laplace's, of absolute errors, with outliers cut down. The
    normal's would take each outlier for a stretch of its own.
    """
    sizes = np.abs(resid) / np.abs(resid).mean() + _QUIETEST
    nearby = median_filter(sizes, _SHORTEST_STRETCH, mode="mirror")
    sizes = np.minimum(sizes, _OUTLYING * nearby)
    shifts, stretches = [], [(0, len(sizes))]
    while stretches:
        start, stop = stretches.pop()
        rows, sums = stop - start, sizes[start:stop].cumsum()
        before = np.arange(_SHORTEST_STRETCH, rows - _SHORTEST_STRETCH + 1)
        gains: Array = _deviance(sums[-1], rows) - _deviance(sums[before - 1], before)
        gains -= _deviance(sums[-1] - sums[before - 1], rows - before)
        if gains.max(initial=0) > _SHIFT_COST * np.log(len(sizes)):
            shifts.append(row := start + int(before[gains.argmax()]))
            stretches += [(start, row), (row, stop)]
    return sorted(shifts)


def stretch_variances(resid: Array, shifts: Sequence[int]) -> Array:
    """For each residual, the mean square of its stretch over that of all."""
    squares = (resid / np.abs(resid).max()) ** 2
    stretches = np.split(squares / squares.mean(), shifts)
    levels = [max(stretch.mean(), _QUIETEST**2) for stretch in stretches]
    return np.repeat(levels, [len(stretch) for stretch in stretches])


def _deviance(total: Array, rows: Positions | int) -> Array:
    """Of Laplace errors whose sizes sum to `total`, up to a constant for each."""
    return np.log(total / rows) * 2.0 * rows

"""The three tests between nested models: LM and F to add terms, Wald to drop them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wavestat.errors import InputError
from wavestat.numerics.projection import (
    lengths,
    orthonormal,
    residualise,
    spanning,
)
from wavestat.stats.result import (
    EXACT_FIT,
    NO_ROWS_LEFT,
    NOTHING_NEW,
    TestResult,
    chi2_test,
    f_test,
)
from wavestat.utils.aliases import Array
from wavestat.utils.arrays import as_complete, as_matrix, stack

_NULL = "the added terms have no effect"


@dataclass(frozen=True)
class Increment:
    """What some added parameters do to a least-squares fit."""

    before: float  # sums of squared residuals
    after: float
    nobs: int
    df: float
    df_resid: float  # of the larger model

    @property
    def reason(self) -> str:
        """Why no test is possible; empty if one is."""
        if self.before <= 0:
            return EXACT_FIT
        if self.df_resid < 1:
            return NO_ROWS_LEFT
        return "" if self.df > 0 else NOTHING_NEW

    @property
    def gain(self) -> float:
        return max(self.before - self.after, 0.0)

    def lm(self, name: str = "LM", null: str = _NULL) -> TestResult:
        """LM = n R-squared = n (before - after) / before; chi-square with `df`."""
        if self.reason:
            return TestResult(name, null, reason=self.reason)
        return chi2_test(name, null, self.nobs * self.gain / self.before, self.df)

    def f(self, name: str = "F", null: str = _NULL) -> TestResult:
        """F = ((before - after) / df) / (after / df_resid)."""
        if self.reason:
            return TestResult(name, null, reason=self.reason)
        variance = self.after / self.df_resid
        statistic = self.gain / self.df / variance if variance > 0 else np.inf
        return f_test(name, null, statistic, self.df, self.df_resid)


@dataclass(frozen=True)
class Restrictions:
    """The hypothesis R b = q, as independent restrictions that each have variance 1.

    Then neither units nor repeats can upset a test.
    """

    matrix: Array
    values: Array

    def wald(self, params: Array, null: str, df_resid: float | None) -> TestResult:
        """W = (R b - q)' (R V R')^-1 (R b - q), in which R V R' is the identity here.

        W is chi-square, with a degree of freedom for each restriction. Given
        `df_resid`, W / df is taken as F.
        """
        df = len(self.matrix)
        statistic = np.sum((self.matrix @ params - self.values) ** 2)
        if df_resid is None:
            return chi2_test("Wald", null, statistic, df)
        return f_test("Wald", null, statistic / df, df, df_resid)


def independent_restrictions(
    matrix: Array, values: Array, params: Array, root: Array
) -> Restrictions | str:
    """``matrix @ params == values``, whose left side has covariance ``root @ root.T``.

    A str says why there is no test.
    """
    if not len(root) or np.isnan(root).any():
        return "the data do not identify these parameters"
    errors = lengths(root.T)
    axes, singular, _ = np.linalg.svd(root / errors[:, None])
    singular = np.r_[singular, np.zeros(len(root) - len(singular))]
    real, combinations = singular > 1e-12, axes.T / errors
    if not real.any():
        return "the restrictions have no variance"
    distances = np.abs(combinations @ (matrix @ params - values))
    if distances[~real].sum() > 1e-6 * (1 + distances.sum()):
        return "the restrictions contradict"
    combinations = combinations[real] / singular[real, None]
    return Restrictions(combinations @ matrix, combinations @ values)


def increment(
    y: Array, basis: Array, added: Array, df_absorbed: float = 0
) -> Increment:
    """The effect of adding columns to the regression on an orthonormal `basis`."""
    return increments(y, basis, [added], df_absorbed)[0]


def increments(
    y: Array, basis: Array, blocks: Sequence[Array], df_absorbed: float = 0
) -> list[Increment]:
    """`increment` for each block of columns by itself, all projected at once."""
    resid = residualise(y, basis)
    before = float(resid @ resid) if resid @ resid > 1e-24 * (y @ y) else 0.0
    columns, found, start = stack([*blocks], len(y)), [], 0
    rest = np.asfortranarray(residualise(columns / lengths(columns), basis))
    for block in blocks:
        directions = spanning(rest[:, start : (start := start + block.shape[1])])
        shares, df = resid @ directions, directions.shape[1]
        after = before - float(shares @ shares)
        if after <= 1e-3 * before:  # the subtraction would lose digits
            after = float(np.sum((resid - directions @ shares) ** 2))
        df_resid = len(y) - basis.shape[1] - df - df_absorbed
        found.append(Increment(before, after, len(y), df, df_resid))
    return found


def lm_test(y: Any, x: Any, added: Any = None) -> TestResult:
    """The Lagrange multiplier test of added regressors.

    The statistic is n R-squared, from regressing the smaller model's residuals on
    the old and the new columns. It is chi-square, with a degree of freedom for each
    new column.

    Parameters
    ----------
    y : array_like
        The target.
    x : array_like
        The current regressors. No constant is added.
    added : array_like
        The new regressors. Or leave this out, and pass the smaller and the larger
        fitted model, from wavestat or statsmodels, as `y` and `x`.

    Returns
    -------
    TestResult

    Examples
    --------
    >>> river = ws.datasets.load("river").assign(const=1)
    >>> test = ws.stats.lm_test(river["flow"], river[["const", "rain"]], river["temp"])
    >>> round(test.statistic, 1), int(test.df)
    (32.8, 1)
    """
    return _read_increment(y, x, added).lm("LM test (n R-squared)")


def incremental_f_test(y: Any, x: Any, added: Any = None) -> TestResult:
    """The F test of a rise in R-squared, as in R's ``anova``.

    F = (rise in R-squared / added parameters) / ((1 - R-squared) / residual df).

    Parameters
    ----------
    y, x, added
        As for `lm_test`: three arrays, or the smaller and the larger fitted model.

    Returns
    -------
    TestResult

    Examples
    --------
    >>> y = ws.datasets.load("lynx")
    >>> small = ws.MAR(y, level=2, transform="log").fit()
    >>> large = ws.WRBNN(y, level=2, transform="log", linear="all").fit()
    >>> round(ws.stats.incremental_f_test(small, large).pvalue, 3)
    0.19
    """
    return _read_increment(y, x, added).f("Incremental F test")


def between(smaller: Any, larger: Any) -> Increment:
    """The increment from one fitted model to another on the same rows."""
    df = round(smaller.df_resid - larger.df_resid, 9)
    if df % 1:  # shrunk weights may add next to no df, and then any gain would pass
        df = max(df, 1)
    return Increment(smaller.ssr, larger.ssr, int(larger.nobs), df, larger.df_resid)


def _read_increment(y: Any, x: Any, added: Any) -> Increment:
    if added is None:
        return _read_models(y, x)
    target = as_complete(y, "y").to_numpy()
    old, new = as_matrix(x, "x"), as_matrix(added, "added")
    if not len(target) == len(old) == len(new):
        raise InputError(
            f"y, x and added must have the same rows, but have {len(target)}, "
            f"{len(old)} and {len(new)}."
        )
    return increment(target, orthonormal(old), new)


def _read_models(smaller: Any, larger: Any) -> Increment:
    if not (hasattr(smaller, "ssr") and hasattr(larger, "ssr")):
        raise InputError("Pass y, x and the added columns, or two fitted models.")
    if smaller.nobs != larger.nobs:
        raise InputError(
            f"The models were fitted on {smaller.nobs:.0f} and {larger.nobs:.0f} "
            "rows. A nested test needs the same rows in both."
        )
    if smaller.df_resid <= larger.df_resid and len(smaller.params) >= len(
        larger.params
    ):
        raise InputError("The second model must be the larger one. Swap the two.")
    named = all(hasattr(model.params, "index") for model in (smaller, larger))
    if named and len(lost := smaller.params.index.difference(larger.params.index)):
        raise InputError(
            f"The models are not nested: the larger lacks {list(lost)}. Add them, or "
            "pass y, x and the added columns."
        )
    return between(smaller, larger)

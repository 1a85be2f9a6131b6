"""statsmodels' least squares, made safe from extreme units and singular columns."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from statsmodels.regression.linear_model import OLS

from wavestat.errors import InputError, option
from wavestat.numerics.projection import RANK_TOLERANCE, lengths
from wavestat.utils.aliases import Array
from wavestat.utils.limits import one_of, whole_number

SMALL_SAMPLE = "small-sample"
_ROBUST = ("HC0", "HC1", "HC2", "HC3", "HAC")
_KINDS = ("auto", "nonrobust", SMALL_SAMPLE, *_ROBUST)


@dataclass(frozen=True)
class CovarianceType:
    """One of statsmodels' covariance estimators, or our small-sample one."""

    kind: str = "nonrobust"
    maxlags: int | None = None
    use_correction: bool = False

    @property
    def is_robust(self) -> bool:
        return self.kind in _ROBUST

    def resolved(self, has_effects: bool) -> "CovarianceType":
        """What "auto" means for a model with or without effects."""
        if self.kind != "auto":
            return self
        return CovarianceType(SMALL_SAMPLE if has_effects else "nonrobust")

    def lags(self, nobs: int) -> int:
        """HAC's bandwidth: as given, or by Newey and West's rule."""
        rule = int(4 * (nobs / 100) ** (2 / 9))
        return rule if self.maxlags is None else self.maxlags

    def keywords(self, nobs: int) -> dict[str, Any]:
        """statsmodels' `cov_kwds`."""
        if self.kind != "HAC":
            return {}
        if self.maxlags and self.maxlags > nobs / 2:
            raise InputError(
                f"maxlags={self.maxlags} is too many for {nobs} rows: HAC errors "
                "shrink toward zero. Use at most half the rows, or leave it out."
            )
        return {"maxlags": self.lags(nobs), "use_correction": self.use_correction}

    def describe(self, nobs: int) -> str:
        return f"HAC, {self.lags(nobs)} lags" if self.kind == "HAC" else self.kind


def read_cov_type(cov_type: Any, cov_kwds: Mapping[str, Any] | None) -> CovarianceType:
    if isinstance(cov_type, str) and cov_type.upper() in _KINDS:
        cov_type = cov_type.upper()
    kind = one_of("cov_type", cov_type, _KINDS)
    options = dict(cov_kwds or {})
    if set(options) - ({"maxlags", "use_correction"} if kind == "HAC" else set()):
        raise InputError(
            f"cov_kwds takes only 'maxlags' and 'use_correction', with "
            f"{option('cov_type', 'HAC')}, but has {list(options)} with {kind!r}."
        )
    if options.get("maxlags") is not None:
        options["maxlags"] = whole_number("maxlags", options["maxlags"], 0, 10_000)
    return CovarianceType(kind, **options)


class Regressed(NamedTuple):
    """What a regression found."""

    coefficients: Array
    # F with F F' the covariance. It keeps the digits that F F' loses when columns are
    # nearly collinear. The row of a coefficient that the data do not identify is NaN.
    root: Array
    rank: int


def regress(
    columns: Array, target: Array, kind: CovarianceType, df_absorbed: float = 0
) -> Regressed:
    """OLS on an orthonormal basis of the columns, carried back to the columns.

    `df_absorbed` counts the parameters that were estimated outside this regression.
    """
    (n, count), scale = columns.shape, lengths(columns)
    basis, singular, axes = np.linalg.svd(columns / scale, full_matrices=False)
    real = singular > RANK_TOLERANCE
    rank, back = int(real.sum()), axes[real].T / singular[real] / scale[:, None]
    if n - rank - df_absorbed <= 0 or not rank:
        coefficients = back @ (target @ basis[:, real])
        return Regressed(coefficients, np.full((count, rank), np.nan), rank)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # a row with leverage 1
        model = OLS(target, basis[:, real], hasconst=False)
        fit = model.fit(
            cov_type=kind.kind if kind.is_robust else "nonrobust",
            cov_kwds=kind.keywords(n),
        )
        cov = fit.cov_params() * (n - rank) / (n - rank - df_absorbed)
    root = back @ square_root(cov)
    root[(axes[real] ** 2).sum(axis=0) < 1 - 1e-8] = np.nan
    return Regressed(back @ fit.params, root, rank)


def square_root(cov: Array) -> Array:
    """F with F F' = `cov`, or NaN throughout if `cov` is not finite."""
    if not np.isfinite(cov).all():
        return np.full_like(cov, np.nan)
    scale = np.sqrt(np.where(np.diag(cov) > 0, np.diag(cov), 1.0))
    variances, axes = np.linalg.eigh(cov / np.outer(scale, scale))
    return scale[:, None] * axes * np.sqrt(np.maximum(variances, 0))

"""The statistics of a fitted model, under the names that statsmodels gives them."""

import warnings
from collections.abc import Mapping
from dataclasses import fields, replace
from functools import cached_property
from typing import Any, cast

import numpy as np
import pandas as pd
import patsy
from statsmodels.regression.linear_model import (
    OLS,
    OLSResults,
    RegressionResultsWrapper,
)
from statsmodels.stats.contrast import ContrastResults
from statsmodels.tools import eval_measures

from wavestat.errors import InputError
from wavestat.fitting.estimate import Estimate
from wavestat.numerics.projection import RANK_TOLERANCE, lengths
from wavestat.stats.result import TestResult, f_test
from wavestat.utils.aliases import Array
from wavestat.utils.limits import probability


class Inference:
    """Inference on the training rows. `append` and `apply` leave it unchanged."""

    estimate: Estimate

    def _regression_rows(self) -> tuple[pd.DataFrame, pd.Series]:
        """The columns and the residuals. Blank columns serve for the table alone."""
        resid = pd.Series(self.estimate.innovations)
        return pd.DataFrame(0.0, resid.index, list(self.estimate.names)), resid

    def _regression(self) -> Any:
        estimate = self.estimate
        own = ("ssr", "rsquared", "rsquared_adj", "llf", "aic", "bic")
        statistics = {name: getattr(self, name) for name in own}
        statistics |= {"ess": max(estimate.tss - self.ssr, 0), "scale": self.scale}
        if estimate.cov_type.is_robust:
            slopes = [name for name in estimate.names if name != "const"]
            test = replace(estimate, use_t=True).wald_zero(slopes, "")
            statistics |= {"fvalue": test.statistic, "f_pvalue": test.pvalue}
        elif self.df_model > 0 and self.scale > 0:
            ratio = statistics["ess"] / self.df_model / self.scale
            test = f_test("F", "", ratio, self.df_model, self.df_resid)
            statistics |= {"fvalue": test.statistic, "f_pvalue": test.pvalue}
        return _regression_results(estimate, *self._regression_rows(), statistics)

    @cached_property
    def _table(self) -> Any:
        """The statsmodels results from which tables and tests are read."""
        return self._regression()

    def __getstate__(self) -> dict[str, Any]:
        return {f.name: getattr(self, f.name) for f in fields(cast(Any, self))}

    @property
    def _has_errors(self) -> bool:
        estimate = self.estimate
        return estimate.root is not None and not estimate.exact and bool(estimate.names)

    def _column(self, name: str) -> pd.Series:
        with np.errstate(all="ignore"):
            values = getattr(self._table, name) if self._has_errors else np.nan
        return pd.Series(values, list(self.estimate.names), dtype=float, copy=True)

    @property
    def params(self) -> pd.Series:
        """The estimates, by the names of their terms.

        A linear term has its input's name, and a node one such as ``w1_L3_node1``.
        Neuron 1 has a coefficient ``h1``, a bias ``h1_bias``, and weights such as
        ``h1_w1_L1``.
        """
        estimate = self.estimate
        return pd.Series(estimate.params, list(estimate.names), dtype=float, copy=True)

    @property
    def bse(self) -> pd.Series:
        """Standard errors; NaN where there is no valid one."""
        return self._column("bse")

    @property
    def tvalues(self) -> pd.Series:
        """Each estimate over its standard error."""
        return self._column("tvalues")

    @property
    def pvalues(self) -> pd.Series:
        """Two-sided p-values, from t or, with a robust covariance, the normal."""
        return self._column("pvalues")

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Confidence intervals for the estimates.

        Parameters
        ----------
        alpha : float
            They cover 1 - `alpha`.

        Returns
        -------
        DataFrame
            A row for each parameter, with the limits in columns 0 and 1.

        Examples
        --------
        >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
        >>> res.conf_int().loc["w1_L1"].round(2).tolist()
        [1.38, 2.32]
        """
        alpha = probability("alpha", alpha)
        if not self._has_errors:
            return pd.DataFrame({0: self.bse, 1: self.bse})
        return self._table.conf_int(alpha)

    def cov_params(self) -> pd.DataFrame:
        """The covariance matrix of the estimates.

        Returns
        -------
        DataFrame
            A row and a column for each parameter.

        Examples
        --------
        >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
        >>> round(float(res.cov_params().loc["w1_L1", "w2_L1"]), 3)
        -0.031
        """
        if not self._has_errors:
            return pd.DataFrame(np.nan, self.params.index, self.params.index)
        return self._table.cov_params().copy()

    def wald_test(
        self, r_matrix: Any, use_f: bool | None = None, scalar: bool = True
    ) -> TestResult:
        """Test linear restrictions jointly.

        Parameters
        ----------
        r_matrix : str, array_like or tuple
            As in statsmodels: ``"w1_L3 = 0, w2_L1 = w3_L1"``, a matrix R, or (R, q).
        use_f : bool, optional
            F or chi-square. By default F, unless the covariance is robust.
        scalar : bool
            Accepted for statsmodels' sake. The results are always scalars.

        Returns
        -------
        TestResult

        Examples
        --------
        >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
        >>> round(res.wald_test("w1_L3 = 0, w2_L5 = 0").pvalue, 3)
        0.026
        """
        null = r_matrix if isinstance(r_matrix, str) else "the restrictions hold"
        return self._wald(*self._restrictions(r_matrix), null, use_f)

    def _wald(
        self, matrix: Array, values: Array, null: str, use_f: bool | None = None
    ) -> TestResult:
        standard = self.estimate.restrictions(matrix, values)
        if isinstance(standard, str):
            return TestResult("Wald", null, reason=standard)
        df, use_f = len(standard.matrix), self.use_t if use_f is None else use_f
        # Their covariance is the identity, which rounding would blur if recomputed.
        known = {"cov_p": self._finite_cov, "invcov": np.eye(df)}
        pair = standard.matrix, standard.values
        test = self._table.wald_test(pair, **known, use_f=use_f, scalar=True)
        figures = float(test.statistic), float(test.pvalue)
        return TestResult(
            "Wald", null, *figures, df, self.df_resid if use_f else np.nan
        )

    @property
    def _finite_cov(self) -> Array:
        """A parameter without a standard error must not spoil tests of the others."""
        return np.nan_to_num(self._table.cov_params().to_numpy())

    def f_test(self, r_matrix: Any) -> TestResult:
        """`wald_test` in its F form.

        Parameters
        ----------
        r_matrix : str, array_like or tuple
            As for `wald_test`.

        Returns
        -------
        TestResult

        Examples
        --------
        >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
        >>> round(res.f_test("w1_L1 = w2_L1").fvalue, 1)
        10.4
        """
        return self.wald_test(r_matrix, use_f=True)

    def t_test(self, r_matrix: Any) -> ContrastResults:
        """Test linear restrictions one by one.

        Parameters
        ----------
        r_matrix : str, array_like or tuple
            As for `wald_test`.

        Returns
        -------
        ContrastResults
            statsmodels' table, with ``effect``, ``sd``, ``tvalue`` and ``pvalue``.

        Examples
        --------
        >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
        >>> res.t_test("w1_L3 = 0, w2_L5 = 0").pvalue.round(3).tolist()
        [0.109, 0.184]
        """
        matrix, values = self._restrictions(r_matrix)
        sd = np.linalg.norm(self.estimate.restrict(matrix), axis=1)
        if (sd > 0).all():
            return self._table.t_test((matrix, values), cov_p=self._finite_cov)
        # statsmodels would give t = 0 to a restriction that has no standard error.
        effect = matrix @ self.estimate.params
        t = (effect - values) / np.where(sd > 0, sd, np.nan)
        known = {"effect": effect, "sd": sd, "df_denom": self.df_resid}
        if self.use_t:
            return ContrastResults(t=t, **known)
        return ContrastResults(statistic=t, distribution="norm", **known)

    def _restrictions(self, r_matrix: Any) -> tuple[Array, Array]:
        names = list(self.estimate.names)
        try:
            constraint = patsy.DesignInfo(names).linear_constraint(r_matrix)
        except (patsy.PatsyError, ValueError) as error:
            raise InputError(
                f"Cannot read the restriction {r_matrix!r}: "
                f"{getattr(error, 'message', error)}. The parameters are {names}."
            ) from error
        return constraint.coefs, constraint.constants.ravel()

    @property
    def nobs(self) -> int:
        """The number of rows in the regression."""
        return len(self.estimate.resid)

    @property
    def df_model(self) -> int:
        """The number of identified parameters, not counting a constant."""
        return self.estimate.rank - self.estimate.has_constant

    @property
    def df_resid(self) -> float:
        """Rows less parameters, those of an STL season and a drift included."""
        return self.estimate.df_resid

    @property
    def k_constant(self) -> int:
        """1 if the model has a constant, and 0 if not."""
        return int(self.estimate.has_constant)

    @property
    def use_t(self) -> bool:
        """Whether p-values come from Student's t, and not from the normal."""
        return self.estimate.use_t

    @property
    def cov_type(self) -> str:
        """The covariance estimator."""
        return self.estimate.cov_type.kind

    @property
    def ssr(self) -> float:
        """The sum of squared residuals."""
        return self.estimate.ssr

    @property
    def scale(self) -> float:
        """The residual variance."""
        return self.estimate.scale

    @property
    def mse_resid(self) -> float:
        """statsmodels' other name for `scale`."""
        return self.scale

    @property
    def rsquared(self) -> float:
        """R-squared; uncentred, as in R and statsmodels, without a constant."""
        return 1 - self.ssr / self.estimate.tss if self.estimate.tss else np.nan

    @property
    def rsquared_adj(self) -> float:
        """R-squared adjusted for the number of parameters."""
        if self.df_resid <= 0:
            return np.nan
        return 1 - (1 - self.rsquared) * (1 + self.df_model / self.df_resid)

    @property
    def fvalue(self) -> float:
        """F for all terms but the constant; a Wald F with a robust covariance."""
        return self._overall("fvalue")

    @property
    def f_pvalue(self) -> float:
        """The p-value of `fvalue`."""
        return self._overall("f_pvalue")

    def _overall(self, name: str) -> float:
        testable = self._has_errors and self.df_model > 0 and self.df_resid > 0
        return float(getattr(self._table, name)) if testable else np.nan

    @property
    def llf(self) -> float:
        """The Gaussian log-likelihood of the regression's target."""
        if self.estimate.exact:
            return np.nan
        if self.estimate.llf is not None:
            return self.estimate.llf
        return float(-self.nobs / 2 * (np.log(2 * np.pi * self.ssr / self.nobs) + 1))

    @property
    def aic(self) -> float:
        """Akaike's criterion. ARIMA counts the variance, and a regression does not."""
        return float(eval_measures.aic(self.llf, self.nobs, self._parameter_count))

    @property
    def bic(self) -> float:
        """Schwarz's Bayesian criterion. It counts parameters as `aic` does."""
        return float(eval_measures.bic(self.llf, self.nobs, self._parameter_count))

    @property
    def aicc(self) -> float:
        """AIC corrected for a short series. As in `AutoReg`, the variance counts."""
        count = self.nobs - self.df_resid + 1
        if self.df_resid <= 2:
            return np.nan
        return float(eval_measures.aicc(self.llf, self.nobs, count))

    @property
    def hqic(self) -> float:
        """Hannan and Quinn's criterion. As in `AutoReg`, the variance counts."""
        count = self.nobs - self.df_resid + 1
        return float(eval_measures.hqic(self.llf, max(self.nobs, 2), count))

    @property
    def _parameter_count(self) -> float:
        # statsmodels counts the variance in a likelihood model, but not in OLS.
        return self.nobs - self.df_resid + (self.estimate.llf is not None)

    @property
    def converged(self) -> bool:
        """Whether the solver met its tolerance."""
        return self.estimate.converged

    @property
    def epochs(self) -> int:
        """The solver's iterations; 0 for a fit in closed form."""
        return self.estimate.epochs

    @property
    def training_time(self) -> float:
        """The seconds that `fit` took."""
        return self.estimate.seconds


def _regression_results(
    estimate: Estimate,
    columns: pd.DataFrame,
    resid: pd.Series,
    statistics: Mapping[str, float],
) -> Any:
    """The results of the regression on `columns` that has this estimate and `resid`.

    `statistics` are those that the regression cannot know: a network's R-squared is
    about its own target, and a season spends parameters outside these columns.
    """
    model = _model(estimate, columns, resid)
    results = OLSResults(model, estimate.params.copy(), model.normalized_cov_params)
    root = estimate.restrict(np.eye(len(estimate.names)))
    results.cov_params_default = root @ root.T
    results.use_t, kind = estimate.use_t, estimate.cov_type
    if kind.kind != "nonrobust":
        rows = len(estimate.resid)
        told = f"Standard errors are of the type {kind.describe(rows)}."
        results.cov_type = kind.kind
        results.cov_kwds = kind.keywords(rows) | {"description": told}
    results._cache.update(statistics)
    return RegressionResultsWrapper(results)


def _model(estimate: Estimate, columns: pd.DataFrame, resid: pd.Series) -> OLS:
    """An OLS model as `fit` would leave it, were it safe from the columns' units."""
    x = columns.to_numpy()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about rank, which the estimate's notes cover
        model = OLS(resid + x @ estimate.params, columns, hasconst=False)
    model.k_constant = model.data.k_constant = int(estimate.has_constant)
    if "const" in estimate.names:
        model.data.const_idx = estimate.names.index("const")
    scale = lengths(x)
    model.pinv_wexog = np.linalg.pinv(x / scale, RANK_TOLERANCE) / scale[:, None]
    model.normalized_cov_params = model.pinv_wexog @ model.pinv_wexog.T
    model.rank, model.df_resid = estimate.rank, estimate.df_resid
    model.df_model = estimate.rank - estimate.has_constant
    return model

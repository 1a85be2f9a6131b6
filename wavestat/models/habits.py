"""What statsmodels' users, and its functions, expect of results."""

import warnings
from collections.abc import Callable
from functools import cached_property, wraps
from typing import Any, TypeVar, cast

import numpy as np

from wavestat.errors import InputError, Unavailable, WavestatWarning
from wavestat.fitting.arima_fit import state_space_results
from wavestat.fitting.fit import Fit
from wavestat.stats import diagnostics
from wavestat.utils.aliases import Array
from wavestat.utils.limits import whole_number

Method = TypeVar("Method", bound=Callable[..., Any])


def _or_state_space_form(test: Method) -> Method:
    """statsmodels has two forms of each test. Naming a method picks ARIMA's."""

    @wraps(test)
    def either(self: Fit, *args: Any, **options: Any) -> Any:
        if "method" in options or (args and isinstance(args[0], str)):
            results = diagnostics.as_state_space(*_tested(self))
            if self.predictor.form == "arima":  # its own, unless they are too large
                results = getattr(self, "_results", results)
            return getattr(results, test.__name__)(*args, **options)
        return test(self, *args, **options)

    return cast(Method, either)


def _tested(fit: Fit) -> tuple[Array, int]:
    """The residuals at one variance, and the parameters spent on them."""
    if fit.estimate.exact:
        raise InputError("The fit is exact, so there are no residuals to test.")
    return fit.innovations, fit.estimate.rank


class Habits(Fit):
    """statsmodels' objects and residual tests."""

    def to_statsmodels(self) -> Any:
        """The statsmodels results behind the table.

        They describe the prepared series, and are a copy that you may change.

        Returns
        -------
        RegressionResults or SARIMAXResults
            For MAR, WRBNN and WNN a regression: with neurons or free nodes, on the
            derivatives of the fit by its parameters. For ARIMA, state-space results.
            After `apply` they hold the new series and the old estimates.
        """
        if self.predictor.form == "network":
            return self._regression()
        if self.predictor.form == "arima":
            return state_space_results(self)
        raise Unavailable(
            f"{self.name} is no regression, so statsmodels has no results for it. "
            "Its resid and params give what there is."
        )

    @cached_property
    def _results(self) -> Any:
        # statsmodels' functions look for this name to unwrap what they are given.
        return self.to_statsmodels()._results

    @property
    def model(self) -> Any:
        """The statsmodels model of `to_statsmodels`, with its `endog` and `exog`."""
        return self._results.model

    @property
    def roots(self) -> Array:
        """The roots of the autoregression of the prepared series.

        Shocks die out if all lie outside the unit circle.
        """
        if not self.predictor.form or self.nodes or self.neurons:
            raise Unavailable(
                f"Only a linear model has roots, and this {self.name} is not one. "
                "impulse_responses() shows whether its shocks die out."
            )
        polynomial = np.trim_zeros(cast(Any, self.predictor).polynomial, "b")
        return 1 / np.roots(polynomial)

    @_or_state_space_form
    def test_serial_correlation(
        self, lags: int | None = None, model_df: int | None = None
    ) -> Any:
        """Ljung-Box tests of the residuals, a row for each lag, as in `AutoReg`.

        `diagnostics` has a test whose size also holds for wavelet inputs and seasons.
        With ``method="ljungbox"`` or ``"boxpierce"`` the other arguments and the
        result are those of statsmodels' ARIMA.

        Parameters
        ----------
        lags : int, optional
            By default 10, or a fifth of the rows if that is less.
        model_df : int, optional
            The degrees of freedom lost. By default the number of parameters.
        """
        resid, df_absorbed = _tested(self)
        df_absorbed = (
            df_absorbed if model_df is None else whole_number("model_df", model_df, 0)
        )
        return diagnostics.ljung_box_table(resid, _read_lags(lags, resid), df_absorbed)

    @_or_state_space_form
    def test_normality(self) -> Any:
        """The Jarque-Bera test, with skewness and kurtosis, as in `AutoReg`.

        With ``method="jarquebera"`` the result is that of statsmodels' ARIMA.
        """
        return diagnostics.normality_table(_tested(self)[0])

    @_or_state_space_form
    def test_heteroskedasticity(self, lags: int | None = None) -> Any:
        """ARCH-LM tests of a changing variance, a row for each lag, as in `AutoReg`.

        With ``method="breakvar"`` the other arguments and the result are those of
        statsmodels' ARIMA.
        """
        resid = _tested(self)[0]
        return diagnostics.arch_table(resid, _read_lags(lags, resid))

    def compare_f_test(self, restricted: Any) -> tuple[float, float, float]:
        """Test a smaller model, fitted on the same rows, against this one.

        Returns
        -------
        tuple
            F, its p-value, and the number of restrictions.
        """
        if self.predictor.form != "network":
            raise InputError(f"An F test needs least squares, not {self.name}.")
        if restricted.nobs != self.nobs or restricted.df_resid <= self.df_resid:
            raise InputError(
                f"The restricted model must be smaller and share these {self.nobs} "
                f"rows, but has {restricted.nobs:.0f} rows and "
                f"{len(restricted.params)} parameters. A model with shorter lags "
                "needs its first values dropped."
            )
        if not {self.cov_type, restricted.cov_type} <= {"nonrobust", "small-sample"}:
            message = "This F test ignores the robust covariance. wald_test uses it."
            warnings.warn(message, WavestatWarning, stacklevel=2)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # statsmodels' words for the same
            return self._table.compare_f_test(restricted)


def _read_lags(lags: Any, resid: Array) -> int:
    usual = max(min(len(resid) // 5, 10), 1)
    most = max(len(resid) // 2 - 1, 1)
    return whole_number("lags", usual if lags is None else lags, 1, most)

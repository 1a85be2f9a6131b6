"""The results class that every model shares.

Its methods check their arguments and call the floors below. Plots are imported on
first use, so that matplotlib loads only when it is needed.
"""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from functools import cached_property, wraps
from importlib import import_module
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np
import pandas as pd

from wavestat.errors import InputError, Unavailable, WavestatWarning
from wavestat.fitting.arima_fit import state_space_results
from wavestat.fitting.fit import Fit
from wavestat.fitting.forecast import Forecast
from wavestat.fitting.forecaster import PATHS
from wavestat.fitting.nesting import for_f_test
from wavestat.fitting.prediction import Prediction, read_prediction
from wavestat.fitting.refitting import (
    applied_to,
    extended_to,
    refit_terms,
    warn_of_misfit,
    with_covariance,
)
from wavestat.fitting.simple_fits import fit_ets
from wavestat.report.components import components
from wavestat.report.event_effects import event_table
from wavestat.report.readings import (
    cycle_length,
    impulse_response,
    lag_weights,
    response_table,
)
from wavestat.report.regressor_effects import dynamic_multipliers, exog_effects
from wavestat.report.scores import default_forecast
from wavestat.report.text.equation import equation
from wavestat.report.text.model_summary import model_summary
from wavestat.report.text.typeset import Equation
from wavestat.saving import archive
from wavestat.stats import diagnostics
from wavestat.stats.regression import read_cov_type
from wavestat.tables.summary import Summary
from wavestat.utils.aliases import Array
from wavestat.utils.limits import MAX_STEPS, probability, read_seed, whole_number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# What the lower floors read. The rest of a fit is for users.
INTERNAL = {field.name for field in fields(Fit)} - {"name"} | {
    *("design", "forecaster", "forecaster_at", "future", "one_step", "innovations"),
    *("columns_of", "curves", "exog_terms"),
    *("labels_of", "network", "position", "positions", "predicted"),
    "constant_regressors",
}
_CLASSES = {"B-spline WNN": "BSplineWNN"}  # where a model is not named as its class is
Keywords = Mapping[str, Any] | None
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


class Results(Fit):
    """A fitted model: its statistics, forecasts, tables and plots.

    A model's ``fit``, `build` and `load` make these.

    Attributes
    ----------
    name : str
        The kind of model, such as "MAR" or "WRBNN".

    Notes
    -----
    The estimates, `resid` and the fit statistics describe the *prepared series*: the
    series after its transform, seasons and differences. `fittedvalues` and the
    forecasts are on the data's scale.

    Methods have the arguments and meanings of statsmodels' ``AutoReg``, or of ``OLS``
    or ``SARIMAX`` where ``AutoReg`` lacks them. Three things differ:

    - Prediction intervals are a little wider, because they allow for the error in the
      estimates.
    - `aic` and `bic` count parameters as ``OLS`` does, without the variance. `aicc`,
      `hqic` and all of ARIMA's criteria count it.
    - ``exog=`` in `predict` means future values, as ``exog_oos=`` does.

    statsmodels' own functions, such as ``summary_col``, take these results as they are.

    Examples
    --------
    >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
    >>> res.name, res.nobs, round(float(res.rsquared), 2)
    ('MAR', 106, 0.86)
    """

    # Forecasts

    def forecast(self, steps: int = 1, exog: Any = None) -> pd.Series:
        """Point forecasts after the last value, on the data's scale.

        Parameters
        ----------
        steps : int or date
            How many, up to 100,000, or the last date.
        exog : DataFrame, optional
            Future values of the regressors in `exog_names`, matched by name and date.
            Only a series without dates may take them in order. One that acts k steps
            late needs none for the last k; see `exog_delays`. A value far outside the
            range that a curve was fitted on gets a warning.

        Returns
        -------
        Series
            Indexed by the future dates.

        Examples
        --------
        >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
        >>> res.forecast(3).round().tolist()
        [2462.0, 1291.0, 684.0]
        """
        return self.forecaster(steps, exog).point()

    def get_forecast(
        self,
        steps: int = 1,
        exog: Any = None,
        *,
        point: str | None = None,
        method: str | None = None,
        repetitions: int = PATHS,
        random_state: int | None = None,
    ) -> Forecast:
        """Forecasts with prediction intervals.

        Parameters
        ----------
        steps, exog
            As for `forecast`.
        point : {"mean", "median"}, optional
            The point forecast wanted. By default that of `forecast`.
        method : {"analytic", "bootstrap"}, optional
            By default analytic where the model is linear.
        repetitions : int
            The number of bootstrap paths.
        random_state : int, optional
            Their seed. By default the model's own.

        Returns
        -------
        Forecast

        Examples
        --------
        >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
        >>> print(res.get_forecast(2).summary_frame().round().to_string())
                      mean  mean_se  mean_ci_lower  mean_ci_upper
        date
        1935-01-01  2462.0   1549.0          886.0         6841.0
        1936-01-01  1291.0   1765.0          254.0         6557.0
        """
        draws = self._draws(repetitions, random_state)
        return self.forecaster(steps, exog).forecast(point, method, *draws)

    def simulate(
        self,
        steps: int = 1,
        repetitions: int = 1,
        exog: Any = None,
        *,
        random_state: int | None = None,
    ) -> pd.DataFrame:
        """Future paths, made by drawing the residuals again at random.

        Parameters
        ----------
        steps, exog
            As for `forecast`.
        repetitions : int
            The number of paths.
        random_state : int, optional
            Their seed. By default the model's own.

        Returns
        -------
        DataFrame
            A row for each date and a column for each path, on the data's scale.

        Examples
        --------
        >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
        >>> res.simulate(5, repetitions=100).shape
        (5, 100)
        """
        forecaster = self.forecaster(steps, exog)
        paths = forecaster.simulate(*self._draws(repetitions, random_state))
        return pd.DataFrame(forecaster.on_data_scale(paths).T, forecaster.index)

    def _draws(self, repetitions: int, random_state: int | None) -> tuple[int, int]:
        seed = self.seed if random_state is None else read_seed(random_state)
        return whole_number("repetitions", repetitions, 1), seed

    def predict(
        self,
        start: Any = None,
        end: Any = None,
        dynamic: Any = False,
        exog: Any = None,
        exog_oos: Any = None,
    ) -> pd.Series:
        """Predictions from `start` to `end`, inside the sample or past it.

        Parameters
        ----------
        start, end : int or date, optional
            Both included. By default the whole sample. An integer is a position,
            unless the index holds years and it is one of them or a later one.
        dynamic : bool, int or date
            Where forecasts take the place of the data: at `start` if True, that many
            steps after it, or at that date.
        exog, exog_oos : DataFrame, optional
            Regressors for the dates past the sample, under either name.

        Returns
        -------
        Series
            On the data's scale. Inside the sample each is one step ahead, until
            `dynamic` begins.

        Examples
        --------
        >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
        >>> res.predict(1933, 1936).round().tolist()  # the data end in 1934
        [2154.0, 2905.0, 2462.0, 1291.0]
        """
        return self._prediction(start, end, dynamic, exog, exog_oos).point()

    def get_prediction(
        self,
        start: Any = None,
        end: Any = None,
        dynamic: Any = False,
        exog: Any = None,
        exog_oos: Any = None,
    ) -> Forecast:
        """`predict` with prediction intervals.

        Parameters
        ----------
        start, end, dynamic, exog, exog_oos
            As for `predict`.

        Returns
        -------
        Forecast

        Examples
        --------
        >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
        >>> print(res.get_prediction(1934, 1935).conf_int().round().to_string())
                    lower lynx  upper lynx
        date
        1934-01-01      1039.0      8125.0
        1935-01-01       886.0      6841.0
        """
        return self._prediction(start, end, dynamic, exog, exog_oos).forecast()

    def _prediction(
        self, start: Any, end: Any, dynamic: Any, exog: Any, exog_oos: Any
    ) -> Prediction:
        if exog is not None and exog_oos is not None:
            raise InputError(
                "Give the future regressors once, as exog_oos. To change the "
                "regressors within the sample, use apply."
            )
        future = exog_oos if exog is None else exog
        return read_prediction(self, start, end, dynamic, future)

    # New data and new estimates

    def append(
        self,
        endog: Any,
        exog: Any = None,
        refit: bool = False,
        fit_kwargs: Keywords = None,
    ) -> Results:
        """The same model, with newer data after the old.

        It gives a `WavestatWarning` if the latest one-step errors show that the model
        no longer fits, as after a shift in level. Build again then.

        Parameters
        ----------
        endog : array_like
            Values that follow the last one. A formula model takes a DataFrame too.
        exog : DataFrame, optional
            The regressors on those dates.
        refit : bool
            Estimate the same terms again, on all the data. By default the estimates
            stay as they are, and the statistics stay those of the training rows.
        fit_kwargs : dict, optional
            With `refit`, the arguments of `MAR.fit`. By default those of before.

        Returns
        -------
        Results
            It forecasts from the last new value.

        Examples
        --------
        >>> y = ws.datasets.load("lynx")
        >>> res = ws.MAR(y.iloc[:-3], level=2, transform="log").fit()
        >>> res.append(y.iloc[-3:]).forecast(2).round().tolist()
        [2430.0, 1259.0]
        """
        refit = _asks(refit, fit_kwargs)
        sample = self.sample.appended(endog, exog, self.exog_names)
        longer = as_results(extended_to(self, sample))
        warn_of_misfit(longer, len(sample) - len(self.sample))
        return longer._refitted(fit_kwargs) if refit else longer

    def _with_test_span(self, endog: Any) -> Results:
        """`append`, for values on which to score the model, however well it fits."""
        sample = self.sample.appended(endog, None, self.exog_names)
        return as_results(extended_to(self, sample))

    def apply(
        self,
        endog: Any,
        exog: Any = None,
        refit: bool = False,
        fit_kwargs: Keywords = None,
    ) -> Results:
        """The same model on another series. A season or a trend is lined up by date.

        Parameters
        ----------
        endog : array_like
            The other series.
        exog : DataFrame, optional
            Its regressors.
        refit, fit_kwargs
            As for `append`.

        Returns
        -------
        Results

        Examples
        --------
        >>> y = ws.datasets.load("lynx")
        >>> early = ws.MAR(y.iloc[:60], level=2, transform="log").fit()
        >>> early.apply(y.iloc[60:]).forecast(2).round().tolist()
        [2081.0, 1020.0]
        """
        sample = self.sample.replaced(endog, exog, self.exog_names)
        refit = _asks(refit, fit_kwargs)
        applied = as_results(applied_to(self, sample, refit))
        return applied._refitted(fit_kwargs) if refit else applied

    def extend(self, endog: Any, exog: Any = None) -> Results:
        """As `append`, but `fittedvalues`, `resid` and `predict` skip the old rows.

        Parameters
        ----------
        endog, exog
            As for `append`, whose warning it gives too.

        Returns
        -------
        Results

        Examples
        --------
        >>> y = ws.datasets.load("lynx")
        >>> res = ws.MAR(y.iloc[:-3], level=2, transform="log").fit()
        >>> res.extend(y.iloc[-3:]).fittedvalues.round().tolist()
        [1374.0, 2116.0, 2856.0]
        """
        longer = self.append(endog, exog)
        return replace(longer, trained_until=None, hidden=len(self.sample))

    def refit(self) -> Results:
        """The same terms, estimated on all the data, held out or appended too.

        Returns
        -------
        Results
            A single model, even from a build. Take ``describe()`` and the baselines
            from the build itself.

        Examples
        --------
        >>> res = ws.build(ws.datasets.load("lynx"), transform="log", holdout=14)
        >>> res.refit().nobs - res.nobs
        14
        """
        return self._refitted(None)

    def _refitted(self, fit_kwargs: Keywords) -> Results:
        given = dict(fit_kwargs or {})
        allowed = (
            {"cov_type", "cov_kwds"} if self.predictor.form == "network" else set()
        )
        if set(given) - allowed:
            raise InputError(
                f"This {self.name}'s fit takes {sorted(allowed) or 'no arguments'}, "
                f"not {list(given)}. Change fit_kwargs."
            )
        if self.name == "ETS":
            whole = self.sample.between(0, len(self.sample))
            return as_results(fit_ets(whole, self.preparation, self.seed))
        if not self.predictor.form:
            return self._trained_again()
        kind = given.get("cov_type", "auto"), given.get("cov_kwds")
        covariance = read_cov_type(*kind) if given else None
        return as_results(refit_terms(self, self.sample, covariance))

    def _trained_again(self) -> Results:
        """The other papers' networks have no terms apart from their training."""
        if self.options is None:
            raise InputError(
                f"This {self.name} was saved without its options. Fit its class on the "
                "new data."
            )
        # By name, since the model classes import this module.
        kind = getattr(import_module("wavestat"), _CLASSES.get(self.name, self.name))
        whole = self.sample.between(0, len(self.sample))
        return as_results(kind(whole, **self.options).fit())

    def get_robustcov_results(
        self, cov_type: str = "HC1", use_t: bool | None = None, **cov_kwds: Any
    ) -> Results:
        """The same estimates with other standard errors.

        Parameters
        ----------
        cov_type : {"HC0", "HC1", "HC2", "HC3", "HAC", "nonrobust", "small-sample"}
            As for `MAR.fit`.
        use_t : bool, optional
            Student's t, or the normal. By default as in this model.
        **cov_kwds
            As for `MAR.fit`, such as ``maxlags=4``.

        Returns
        -------
        Results

        Examples
        --------
        >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
        >>> robust = res.get_robustcov_results("HAC", maxlags=4)
        >>> [round(float(r.bse["w1_L1"]), 2) for r in (res, robust)]
        [0.24, 0.25]
        """
        use_t = self.use_t if use_t is None else bool(use_t)
        return as_results(
            with_covariance(self, read_cov_type(cov_type, cov_kwds), use_t)
        )

    # What the estimates mean

    @property
    def events(self) -> pd.DataFrame:
        """The events that were found or given, a row for each.

        A pulse is one unusual value, a shift a lasting change of level, and a span a
        passing one. A temporary change is a jump that fades: half of it is gone after
        ``half_life`` steps. A turn is a lasting change of slope. ``start`` and ``end``
        are the first and last dates; only a pulse or a span has an end.

        ``effect`` is on the transformed scale, ``se`` is its standard error, and
        ``pvalue`` tests that it is zero. That test holds for an event that was given.
        For one that was found, read ``pvalue_adjusted``, which allows for the search
        over all dates. It is NaN for an event that was given.
        """
        return event_table(self).reset_index(drop=True)

    def exog_effects(self, alpha: float = 0.05) -> pd.DataFrame:
        """What a lasting unit rise in each regressor does to the transformed series.

        Report these, since in the dynamic form a coefficient is only the first step's
        effect. An effect may come late, or build up through the lags of the series. A
        curve, a logarithm or a neuron counts with its mean slope over the training
        rows.

        Parameters
        ----------
        alpha : float
            The interval covers 1 - `alpha`.

        Returns
        -------
        DataFrame
            A row for each regressor's column. ``impact`` is the effect in the same
            step, and ``long_run`` the effect that lasts. Each has its standard error,
            ``impact_se`` and ``long_run_se``. ``lower`` and ``upper`` bound the long
            run, by Fieller's method. It is NaN if shocks never die out, and has no
            bounds if they may not.

            Where the model has ``log(x)``, a row of that name is per unit of the
            logarithm. For a series in logs, ``impact_percent``, ``long_run_percent``,
            ``lower_percent`` and ``upper_percent`` give its percentage change: for a
            unit rise, or in a ``log(x)`` row for a rise of 1%.

        Examples
        --------
        >>> river = ws.datasets.load("river")
        >>> model = ws.MAR(river["flow"], river[["rain"]], inputs=["z_L1", "rain.L1"])
        >>> effects = model.fit().exog_effects()
        >>> print(effects[["impact", "long_run"]].round(1).to_string())
              impact  long_run
        rain     0.0      12.8
        """
        return exog_effects(self, probability("alpha", alpha))

    def dynamic_multipliers(
        self, steps: int, cumulative: bool = False, alpha: float = 0.05
    ) -> pd.DataFrame:
        """What a unit rise in each regressor does, 0 to `steps` steps later.

        The effect is on the level of the transformed series. As in `exog_effects`, a
        nonlinear model is taken at its mean slopes. The model must be a MAR, a WRBNN,
        a WNN or an ARIMA.

        Parameters
        ----------
        steps : int
            The longest delay.
        cumulative : bool
            The rise is for good, not for one step. The effects then add up, toward
            the ``long_run`` of `exog_effects`.
        alpha : float
            The interval covers 1 - `alpha` at each lag on its own.

        Returns
        -------
        DataFrame
            A row for each ``regressor`` of `exog_effects` and each ``lag``, with
            ``effect``, ``lower`` and ``upper``. The limits are by the delta method,
            and take the model's terms as given.

        Examples
        --------
        >>> river = ws.datasets.load("river")
        >>> model = ws.MAR(river["flow"], river[["rain"]], inputs=["z_L1", "rain.L1"])
        >>> model.fit().dynamic_multipliers(3).loc["rain", "effect"].round(1).tolist()
        [0.0, 3.9, 2.7, 1.9]
        """
        steps = whole_number("steps", steps, 0, MAX_STEPS)
        return dynamic_multipliers(self, steps, cumulative, probability("alpha", alpha))

    def lag_weights(self) -> pd.DataFrame:
        """The model as an autoregression on the past values of the prepared series.

        Each wavelet input is a weighted sum of past values. So the inputs'
        coefficients imply a weight for each lag. With nodes or neurons the weight
        changes from row to row, and its mean is given. The model must be a MAR, a
        WRBNN or a WNN.

        Returns
        -------
        DataFrame
            A row for each lag, from 1. ``weight`` is the rise in the prediction when
            that past value rises by one. ``se`` is its standard error, which takes the
            model's terms as given.

        Examples
        --------
        >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
        >>> res.lag_weights()["weight"].head(4).round(2).tolist()
        [1.22, -0.63, 0.22, -0.22]
        """
        return lag_weights(self)

    @property
    def cycle_length(self) -> float:
        """The length in steps of the cycle that `lag_weights` imply; NaN if none.

        It is the period of the peak in their spectrum, if one peak clearly stands
        out. A season that the preparation took out does not count.
        """
        return cycle_length(self)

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

    def impulse_responses(
        self,
        steps: int = 1,
        impulse: int = 0,
        orthogonalized: bool = False,
        cumulative: bool = False,
    ) -> pd.Series:
        """How the transformed series answers to one shock, 0 to `steps` steps later.

        In a nonlinear model the answer depends on the state of the series. It is then
        the mean over simulated paths from the last value, for a shock of one standard
        deviation, scaled to the size asked for.

        Parameters
        ----------
        steps : int
            The longest delay.
        impulse : int
            Accepted for statsmodels' sake. There is one shock, number 0.
        orthogonalized : bool
            A shock of one standard deviation, in place of one unit.
        cumulative : bool
            Add the responses up.

        Returns
        -------
        Series
            A value for each step from 0.

        Examples
        --------
        >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
        >>> res.impulse_responses(4).round(2).tolist()
        [1.0, 1.22, 0.85, 0.48, 0.1]
        """
        steps = whole_number("steps", steps, 0, MAX_STEPS)
        whole_number("impulse", impulse, 0, 0)
        response = impulse_response(self, steps)
        response = response * (self.estimate.shocks.std() if orthogonalized else 1)
        values = response.cumsum() if cumulative else response
        return pd.Series(values, name=self.sample.name)

    def get_impulse_responses(
        self,
        steps: int = 1,
        *,
        alpha: float = 0.05,
        orthogonalized: bool = False,
        cumulative: bool = False,
    ) -> pd.DataFrame:
        """`impulse_responses` with standard errors and a confidence band.

        Parameters
        ----------
        steps, orthogonalized, cumulative
            As for `impulse_responses`.
        alpha : float
            The band covers 1 - `alpha` at each step on its own.

        Returns
        -------
        DataFrame
            A row for each step from 0, with ``response``, ``se``, ``lower`` and
            ``upper``. The errors are by the delta method. They take the model's terms
            and the shock's size as given, and are NaN for a model that has no standard
            errors.

        Examples
        --------
        >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
        >>> print(res.get_impulse_responses(2).round(2).to_string())
              response    se  lower  upper
        step
        0         1.00  0.00   1.00   1.00
        1         1.22  0.10   1.02   1.41
        2         0.85  0.15   0.55   1.14
        """
        steps = whole_number("steps", steps, 0, MAX_STEPS)
        alpha = probability("alpha", alpha)
        return response_table(self, steps, alpha, orthogonalized, cumulative)

    def components(
        self,
        steps: int | None = None,
        exog: Any = None,
        *,
        by_term: bool = False,
        by_regressor: bool = False,
    ) -> pd.DataFrame:
        """The parts of each value, which add up to it on the transformed scale.

        Parameters
        ----------
        steps, exog : optional
            A forecast to add after the last value, as for `forecast`.
        by_term : bool
            Give each term its own column, in place of each kind of term.
        by_regressor : bool
            Give each regressor one column, in place of ``regressors``. It sums that
            regressor's lags, smooths, logarithm and nodes. Neurons stay apart.

        Returns
        -------
        DataFrame
            A row for each date from the first that can be predicted. The model has
            some of these columns: a season for each period, as in ``season 12``;
            ``holidays``, ``month``, ``events`` and ``regressors``; ``carried``, which
            the differences carry over from earlier values; ``drift``, ``constant`` and
            ``trend``; and ``linear``, ``nodes`` and ``neurons``. Models other than
            MAR, WRBNN and WNN have their own prediction in one column, ``model``.
            ``adjustment`` appears where a forecast is a mean of simulated paths, or
            ran away and was held. ``residual`` is NaN where there is no value.
            ``closed`` brings the sum to zero at times when the series always is.

        Examples
        --------
        >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
        >>> print(res.components().tail(2).round(2).to_string())
                    constant  linear  residual
        date
        1933-01-01      1.83    5.84      0.21
        1934-01-01      1.83    6.14      0.16
        """
        if steps is None and exog is not None:
            raise InputError("exog is for a forecast. Pass steps= too.")
        return components(self, steps, exog, by_term, by_regressor)

    # statsmodels' objects and tests

    def to_statsmodels(self) -> Any:
        """The statsmodels results behind the table.

        They describe the prepared series, and are a copy that you may change.

        Returns
        -------
        RegressionResults or SARIMAXResults
            For MAR, WRBNN and WNN, the regression on the inputs and nodes. With neurons
            or free nodes it is on the derivatives of the fit by its parameters. For
            ARIMA, SARIMAX at our estimates on the transformed series, with a mean or a
            drift as its first regressor. The other networks have none. After `apply`
            the results hold the new series and the old estimates.

        Examples
        --------
        >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
        >>> leverage = res.to_statsmodels().get_influence().hat_matrix_diag
        >>> round(float(leverage.max()), 2)
        0.16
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

        Returns
        -------
        DataFrame
            The statistic, its p-value and its degrees of freedom.

        Examples
        --------
        >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
        >>> print(res.test_serial_correlation(10).tail(2).round(2).to_string())
             Ljung-Box  LB P-value  DF
        Lag
        9        10.37        0.01   2
        10       13.97        0.00   3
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

        Returns
        -------
        Series

        Examples
        --------
        >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
        >>> print(res.test_normality().round(2).to_string())
        Jarque-Bera    1.72
        P-value        0.42
        Skewness      -0.22
        Kurtosis       2.56
        """
        return diagnostics.normality_table(_tested(self)[0])

    @_or_state_space_form
    def test_heteroskedasticity(self, lags: int | None = None) -> Any:
        """ARCH-LM tests of a changing variance, a row for each lag, as in `AutoReg`.

        With ``method="breakvar"`` the other arguments and the result are those of
        statsmodels' ARIMA.

        Parameters
        ----------
        lags : int, optional
            By default 10, or a fifth of the rows if that is less.

        Returns
        -------
        DataFrame
            The statistic, its p-value and its degrees of freedom.

        Examples
        --------
        >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
        >>> print(res.test_heteroskedasticity(2).round(2).to_string())
             ARCH-LM  P-value  DF
        Lag
        1       2.78     0.10   1
        2       7.24     0.03   2
        """
        resid = _tested(self)[0]
        return diagnostics.arch_table(resid, _read_lags(lags, resid))

    def compare_f_test(self, restricted: Any) -> tuple[float, float, float]:
        """Test a smaller model against this one, which must hold all its terms.

        Both must be least-squares models of the same prepared series. Where their
        rows differ, the test refits them on the rows that both have.

        The p-value is too small where this model adds neurons, since they were fitted
        to the same data.

        Parameters
        ----------
        restricted : Results
            The smaller model.

        Returns
        -------
        tuple
            F, its p-value, and the number of restrictions.

        Examples
        --------
        >>> y = ws.datasets.load("lynx")
        >>> small = ws.MAR(y, level=2, order=1, transform="log").fit()
        >>> large = ws.MAR(y, level=2, order=2, transform="log").fit()
        >>> [round(float(figure), 3) for figure in large.compare_f_test(small)]
        [3.848, 0.012, 3.0]
        """
        restricted, larger = for_f_test(restricted, self)
        if not {self.cov_type, restricted.cov_type} <= {"nonrobust", "small-sample"}:
            message = "This F test ignores the robust covariance. wald_test uses it."
            warnings.warn(message, WavestatWarning, stacklevel=2)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # statsmodels' words for the same
            return larger._table.compare_f_test(restricted)

    # Tables and files

    def summary(self, alpha: float = 0.05) -> Summary:
        """The fit, the estimates and the diagnostics, as tables to print.

        Parameters
        ----------
        alpha : float
            The coefficients' intervals cover 1 - `alpha`.

        Returns
        -------
        Summary

        Examples
        --------
        >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
        >>> summary = res.summary()  # print it, or take its main table
        >>> summary.as_frame()["coef"].head(3).round(2).tolist()
        [1.83, 1.85, 0.44]
        """
        return model_summary(self, alpha)

    def equation(self) -> Equation:
        """The fitted equation, and how its target z is made from the series.

        Returns
        -------
        Equation
            Plain text by ``str``, and typeset in Jupyter. It has ``as_latex()`` and
            ``as_html()`` too.

        Examples
        --------
        >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
        >>> latex = res.equation().as_latex()
        """
        return equation(self)

    def report(
        self, path: str | os.PathLike[str], steps: int | None = None, exog: Any = None
    ) -> None:
        """Write a document with the tables, the equation, plots, versions and seed.

        Parameters
        ----------
        path : str or Path
            Its suffix sets the format: ``.docx`` (Word), ``.tex`` (LaTeX), ``.md``
            (Markdown) or ``.html``. LaTeX and Markdown get a folder of pictures.
        steps, exog
            The forecast to show, as for `plot_forecast`.

        Examples
        --------
        >>> res = ws.MAR(ws.datasets.load("lynx"), level=1, order=1).fit()
        >>> res.report("lynx.html", steps=10)
        """
        from wavestat.report.page import write_report

        write_report(path, self, None, steps, exog)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model as JSON, for `load`.

        Parameters
        ----------
        path : str or Path
            The file to write.

        Examples
        --------
        >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
        >>> res.save("lynx.json")
        >>> ws.load("lynx.json").params.equals(res.params)
        True
        """
        archive.save(self, path)

    # Plots

    def plot_forecast(
        self,
        steps: int | None = None,
        exog: Any = None,
        *,
        history: int | None = None,
        logy: bool = False,
        ax: Any = None,
        fig: Any = None,
        figsize: Any = None,
    ) -> Figure:
        """Plot the data, the one-step fit and the forecast with 80% and 95% intervals.

        Parameters
        ----------
        steps : int, optional
            By default about two seasons. With regressors, as far as `exog` reaches:
            without it, only the fit is drawn.
        exog : DataFrame, optional
            Future values of the regressors.
        history : int, optional
            How many of the last values to show. By default about four times the
            forecast's steps, so that the forecast has room; without a forecast, 400.
        logy : bool
            Draw the values on a log axis, where steady growth is a straight line. It
            suits a model in logs. The data and the forecast must be positive.
        ax, fig : optional
            The matplotlib axes or figure to draw on. By default a new figure. Every
            plot takes `fig`, and one with a single panel takes `ax` too.
        figsize : (float, float), optional
            The width and height of a new figure, in inches.

        Returns
        -------
        Figure

        Examples
        --------
        >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
        >>> res.plot_forecast(10).savefig("forecast.png")
        """
        from wavestat.report.plots.forecast_plots import plot_forecast

        forecast = default_forecast(self, steps, exog)
        return draw(
            plot_forecast,
            self,
            forecast,
            None,
            None,
            history,
            logy,
            ax=ax,
            fig=fig,
            figsize=figsize,
        )

    def plot_predict(
        self,
        start: Any = None,
        end: Any = None,
        dynamic: Any = False,
        exog: Any = None,
        exog_oos: Any = None,
        alpha: float | None = 0.05,
        in_sample: bool = True,
        fig: Any = None,
        figsize: Any = None,
        *,
        logy: bool = False,
        ax: Any = None,
    ) -> Figure:
        """Plot `get_prediction`, beside the data.

        Parameters
        ----------
        start, end, dynamic, exog, exog_oos
            As for `predict`.
        alpha : float or None
            The intervals cover 1 - `alpha`. None draws no interval.
        in_sample : bool
            If False, draw only the dates past the sample.
        fig, figsize, logy, ax
            As for `plot_forecast`.

        Returns
        -------
        Figure

        Examples
        --------
        >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
        >>> fig = res.plot_predict(1900, 1944)
        """
        from wavestat.report.plots.forecast_plots import plot_prediction

        span = self._prediction(start, end, dynamic, exog, exog_oos)
        if not in_sample:
            if span.last < len(self.sample):
                raise InputError("in_sample=False needs an end past the sample.")
            span = replace(span, first=max(span.first, len(self.sample)))
        return draw(
            plot_prediction,
            self,
            span.forecast(),
            span.first,
            alpha,
            logy,
            ax=ax,
            fig=fig,
            figsize=figsize,
        )

    def plot_decomposition(self, *, fig: Any = None, figsize: Any = None) -> Figure:
        """Plot the prepared series and its bands, with the boundary region shaded.

        Parameters
        ----------
        fig, figsize
            As for `plot_forecast`.

        Returns
        -------
        Figure

        Examples
        --------
        >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
        >>> fig = res.plot_decomposition()
        """
        from wavestat.report.plots.model_plots import plot_decomposition

        return draw(plot_decomposition, self, fig=fig, figsize=figsize)

    def plot_effects(
        self, *, ax: Any = None, fig: Any = None, figsize: Any = None
    ) -> Figure:
        """Plot each input's effect, with a 95% confidence band and its node centres.

        The other inputs are held at their means, and each curve is centred over the
        data. The band is pointwise, and takes the model's terms as given.

        A regressor is drawn in its own units, with its line, logarithm and nodes as
        one curve. Each of its lags and smooths has a panel. A dummy is two points.
        What the series' lags then carry on is in `plot_dynamic_multipliers`.

        Parameters
        ----------
        ax, fig, figsize
            As for `plot_forecast`.

        Returns
        -------
        Figure

        Examples
        --------
        >>> res = ws.WRBNN(ws.datasets.load("lynx"), level=1, transform="log").fit()
        >>> fig = res.plot_effects()
        """
        from wavestat.report.plots.model_plots import plot_effects

        return draw(plot_effects, self, ax=ax, fig=fig, figsize=figsize)

    def plot_dendrogram(
        self,
        input: str | tuple[str, ...] | None = None,
        *,
        ax: Any = None,
        fig: Any = None,
        figsize: Any = None,
    ) -> Figure:
        """Plot Ward's tree of an input's values, cut into as many clusters as nodes.

        The nodes were placed by k-means, so their centres need not match the tree's.

        Parameters
        ----------
        input : str or tuple of str, optional
            By default every input that has nodes, each in a panel, or else the first
            input. With `ax`, only the first of them.
        ax, fig, figsize
            As for `plot_forecast`.

        Returns
        -------
        Figure

        Examples
        --------
        >>> res = ws.WRBNN(ws.datasets.load("lynx"), level=1, transform="log").fit()
        >>> fig = res.plot_dendrogram("w1_L1")
        """
        from wavestat.report.plots.model_plots import plot_dendrogram

        return draw(plot_dendrogram, self, input, ax=ax, fig=fig, figsize=figsize)

    def plot_diagnostics(
        self, lags: int | None = None, fig: Any = None, figsize: Any = None
    ) -> Figure:
        """Plot the residuals over time, their correlogram, histogram and quantiles.

        Parameters
        ----------
        lags : int, optional
            Of the correlogram. By default 20, or two seasons if that is more.
        fig, figsize
            As for `plot_forecast`.

        Returns
        -------
        Figure

        Examples
        --------
        >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
        >>> fig = res.plot_diagnostics()
        """
        from wavestat.report.plots.model_plots import plot_diagnostics

        return draw(plot_diagnostics, self, lags, fig=fig, figsize=figsize)

    def plot_impulse_responses(
        self,
        steps: int | None = None,
        *,
        alpha: float = 0.05,
        orthogonalized: bool = False,
        cumulative: bool = False,
        ax: Any = None,
        fig: Any = None,
        figsize: Any = None,
    ) -> Figure:
        """Plot `get_impulse_responses`.

        Parameters
        ----------
        steps : int, optional
            By default 24, or two seasons if that is more.
        alpha, orthogonalized, cumulative
            As for `get_impulse_responses`.
        ax, fig, figsize
            As for `plot_forecast`.

        Returns
        -------
        Figure

        Examples
        --------
        >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
        >>> fig = res.plot_impulse_responses(30)
        """
        from wavestat.report.plots.model_plots import plot_responses

        table = self.get_impulse_responses(
            max(24, 2 * self.preparation.period) if steps is None else steps,
            alpha=alpha,
            orthogonalized=orthogonalized,
            cumulative=cumulative,
        )
        what = self, table, alpha, orthogonalized, cumulative
        return draw(plot_responses, *what, ax=ax, fig=fig, figsize=figsize)

    def plot_dynamic_multipliers(
        self,
        steps: int | None = None,
        cumulative: bool = False,
        alpha: float = 0.05,
        *,
        ax: Any = None,
        fig: Any = None,
        figsize: Any = None,
    ) -> Figure:
        """Plot `dynamic_multipliers`, with a panel for each regressor.

        Parameters
        ----------
        steps : int, optional
            By default 12 past the longest delay among the model's terms.
        cumulative, alpha
            As for `dynamic_multipliers`.
        ax, fig, figsize
            As for `plot_forecast`.

        Returns
        -------
        Figure

        Examples
        --------
        >>> river = ws.datasets.load("river")
        >>> model = ws.MAR(river["flow"], river[["rain"]], inputs=["z_L1", "rain.L1"])
        >>> fig = model.fit().plot_dynamic_multipliers(cumulative=True)
        """
        from wavestat.report.plots.model_plots import plot_multipliers, usual_delay

        steps = usual_delay(self) if steps is None else steps
        what = self, self.dynamic_multipliers(steps, cumulative, alpha), cumulative
        return draw(plot_multipliers, *what, alpha, ax=ax, fig=fig, figsize=figsize)

    def plot_components(
        self,
        steps: int | None = None,
        exog: Any = None,
        *,
        history: int | None = None,
        fig: Any = None,
        figsize: Any = None,
    ) -> Figure:
        """Plot the transformed series above its `components`, a panel for each.

        Parameters
        ----------
        steps, exog : optional
            As for `components`.
        history : int, optional
            How many of the last values to show. By default 400, or more beside a
            long forecast.
        fig, figsize
            As for `plot_forecast`.

        Returns
        -------
        Figure

        Examples
        --------
        >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
        >>> fig = res.plot_components(10)
        """
        from wavestat.report.plots.forecast_plots import plot_components

        parts = self.components(steps, exog)
        ahead = 0 if steps is None else len(self.forecaster(steps, exog).index)
        what = self, parts, ahead, history
        return draw(plot_components, *what, fig=fig, figsize=figsize)

    def __dir__(self) -> list[str]:
        return sorted(set(super().__dir__()) - INTERNAL)


def as_results(fit: Fit) -> Results:
    """Plain results, without whatever a subclass adds to the fit."""
    return Results(**{field.name: getattr(fit, field.name) for field in fields(Fit)})


def warn_of_idle_regressors(model: Fit) -> None:
    if names := model.constant_regressors:
        warnings.warn(
            f"{', '.join(names)}: constant in the training span, so the data say "
            "nothing of its effect, and forecasts ignore it. Train on a span in which "
            "it changes, for example with a shorter holdout.",
            WavestatWarning,
            stacklevel=4,
        )


def draw(plot: Callable[..., Any], *args: Any, **where: Any) -> Figure:
    """Make a plot where the user asked, and return the figure that holds it."""
    from wavestat.utils import plotting

    return plotting.shown(plot(*args, place=plotting.Place(**where)))


def _asks(refit: Any, fit_kwargs: Keywords) -> bool:
    if fit_kwargs and not refit:
        raise InputError("fit_kwargs has no effect without a fit. Pass refit=True.")
    return bool(refit)


def _tested(fit: Fit) -> tuple[Array, int]:
    """The residuals at one variance, and the parameters spent on them."""
    if fit.estimate.exact:
        raise InputError("The fit is exact, so there are no residuals to test.")
    return fit.innovations, fit.estimate.rank


def _read_lags(lags: Any, resid: Array) -> int:
    usual = max(min(len(resid) // 5, 10), 1)
    most = max(len(resid) // 2 - 1, 1)
    return whole_number("lags", usual if lags is None else lags, 1, most)

"""Estimates for one order, their forecasts, and statsmodels' results at them.

The estimates are exact where that is affordable, and else conditional.
"""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import block_diag
from scipy.signal import lfilter, unit_impulse
from statsmodels.tsa.statespace.sarimax import SARIMAX

from wavestat.arima.likelihood import (
    ConditionalSquares,
    ExactSquares,
    Regression,
    Squares,
    affordable_rows,
    arma_model,
    kalman_filter,
    regressors,
)
from wavestat.arima.order import Factors, Order, check_length
from wavestat.errors import InputError, Unavailable
from wavestat.numerics.solver import Solution
from wavestat.numerics.time_series import (
    carried,
    difference,
    difference_polynomial,
    integrate,
)
from wavestat.utils.aliases import Array, Mask
from wavestat.utils.limits import MAX_CELLS
from wavestat.utils.reasons import Evidence, because

_TOLERANCE = 1e-3
_SINGULAR = 1e12  # a condition number


@dataclass(frozen=True)
class Fit:
    """Estimates on the data's scale. A perfect fit has sigma2 0 and llf inf."""

    order: Order
    names: tuple[str, ...]
    params: Array
    cov: Array
    sigma2: float
    llf: float
    converged: bool
    notes: tuple[Evidence, ...]


def estimate(
    values: Array, exog: Array, order: Order, filled: Mask | None = None
) -> Fit:
    """Fit a regression on `exog` with ARIMA errors of the given order."""
    check_length(len(values), exog.shape[1], order)
    names = order.names(exog.shape[1])
    regression = Regression.of(values, exog, order, filled)
    start = np.append(regression.slopes, np.zeros(order.n_arma))
    if regression.scale == 0:
        cov = np.full((len(names), len(names)), np.nan)
        return Fit(
            order, names, start, cov, 0.0, np.inf, True, (because("perfect fit"),)
        )

    problem, solution, variance, notes = _optimise(regression, order)
    to_data = block_diag(regression.slopes_per_shift, np.eye(order.n_arma))
    cov = to_data @ _covariance(problem, solution) @ to_data.T
    log_variance = np.log(problem.mean_square(solution)) + 2 * np.log(regression.scale)
    if not solution.converged:
        notes = (*notes, because("ARIMA not converged"))
    return Fit(
        order=order,
        names=names,
        params=start + to_data @ solution.params,
        cov=cov if regression.full_rank else np.full_like(cov, np.nan),
        sigma2=variance * regression.scale * regression.scale,
        llf=float(-regression.rows / 2 * (np.log(2 * np.pi) + 1 + log_variance)),
        converged=solution.converged,
        notes=notes,
    )


def _optimise(
    regression: Regression, order: Order
) -> tuple[Squares, Solution, float, tuple[Evidence, ...]]:
    """Return the problem solved, its solution, the innovation variance and notes."""
    conditional = ConditionalSquares(regression.without_first(order.p), order)
    rough = conditional.solve(_TOLERANCE)
    variance = conditional.mean_square(rough)
    if order.n_arma == 0:  # least squares is already exact
        return conditional, rough, variance, ()
    if len(regression.residuals) > affordable_rows(order):
        return conditional, rough, variance, (because("likelihood too costly"),)
    exact = ExactSquares(regression, order)
    solution = exact.solve(rough.params, _TOLERANCE)
    if not np.isfinite(solution.ssr):
        return conditional, rough, variance, (because("near a unit root"),)
    return exact, solution, exact.variance(solution.params), ()


def _covariance(problem: Squares, solution: Solution) -> Array:
    """Invert the Gauss-Newton estimate of the information; NaN if it is singular."""
    if not len(solution.params):
        return np.empty((0, 0))
    jacobian = problem.jacobian(solution.params, problem.residuals(solution.params))
    information = jacobian.T @ jacobian / problem.mean_square(solution)
    if not np.isfinite(information).all() or np.linalg.cond(information) > _SINGULAR:
        return np.full_like(information, np.nan)
    return np.linalg.inv(information)


def one_step(values: Array, exog: Array, fit: Fit) -> Array:
    """Forecast each value from those before it; NaN where differences lack a past."""
    nobs_burn = fit.order.nobs_burn
    forecasts = np.full(len(values), np.nan)
    if len(values) > nobs_burn:
        effect = _regression_effect(exog, fit)
        expected, _ = _filter(difference(values, fit.order.differences) - effect, fit)
        delta = difference_polynomial(fit.order.differences)
        forecasts[nobs_burn:] = carried(values, delta) + effect + expected
    return forecasts


def forecast(values: Array, exog: Array, future_exog: Array, fit: Fit) -> Array:
    """Forecast one step past `values` for each row of `future_exog`."""
    order, steps = fit.order, len(future_exog)
    if len(values) < order.nobs_burn:
        raise InputError(
            f"{order} forecasts from at least {order.nobs_burn} values, but the series "
            f"has {len(values)}. Give a longer series."
        )
    if steps == 0:
        return np.empty(0)
    effect = _regression_effect(np.vstack((exog, future_exog)), fit)
    _, state = _filter(difference(values, order.differences) - effect[:-steps], fit)
    ar, ma = _polynomials(fit)
    changes = effect[-steps:] + lfilter(ma, ar, np.zeros(steps), zi=state)[0]
    return integrate(changes[None], values, difference_polynomial(order.differences))[0]


def impulse(fit: Fit, steps: int) -> Array:
    """The effect of one innovation on the series, 0 to `steps` - 1 steps later."""
    if steps == 0:
        return np.empty(0)
    ar, ma = _polynomials(fit)
    integrated = np.convolve(ar, difference_polynomial(fit.order.differences))
    return np.asarray(lfilter(ma, integrated, unit_impulse(steps)))


def conditional_sd(rows: int, fit: Fit) -> Array:
    """The standard deviation of the first one-step errors, over the innovations'."""
    variances = np.ones(rows)
    if (filtered := _blank_filter(rows, fit)) is not None:
        variances[: filtered.nobs] = filtered.forecasts_error_cov[0, 0]
    return np.sqrt(np.where(variances > 1, variances, 1))


def unseen_shocks(rows: int, fit: Fit, steps: int) -> Array:
    """What `rows` differences leave unknown of the state, as columns of future shocks.

    Their sum, with weights drawn as the innovations are, is that error.
    """
    filtered = _blank_filter(rows, fit)
    if filtered is None or filtered.nobs < rows:
        return np.empty((steps, 0))
    ma = _polynomials(fit)[1][:-1]
    unknown = filtered.predicted_state_cov[:, :, -1] - np.outer(ma, ma)
    variances, axes = np.linalg.eigh(np.nan_to_num(unknown))
    states = (axes * np.sqrt(np.abs(variances)))[:, variances > 1e-9]
    if not states.size:
        return np.empty((steps, 0))
    return lfilter([1], ma, np.pad(states, ((0, steps), (0, 0)))[:steps], axis=0)


def _regression_effect(exog: Array, fit: Fit) -> Array:
    slopes = fit.params[: len(fit.params) - fit.order.n_arma]
    return difference(regressors(exog, fit.order), fit.order.differences) @ slopes


def _polynomials(fit: Fit) -> tuple[Array, Array]:
    """The AR and MA polynomials, padded to the length of the Kalman state plus 1."""
    ar, ma = Factors.of(fit.params, fit.order).expand(fit.order.period)
    size = max(len(ar), len(ma) + 1)
    return np.pad(ar, (0, size - len(ar))), np.pad(ma, (0, size - len(ma)))


def _filter(errors: Array, fit: Fit) -> tuple[Array, Array]:
    """Return the one-step forecasts of ARMA errors, and the state after the last.

    The Kalman filter runs as far as is affordable. Its steady state, the plain ARMA
    recursion, holds the same state vector and takes over from there.
    """
    ar, ma = _polynomials(fit)
    head, tail = np.split(errors, [affordable_rows(fit.order)])
    expected, state = np.empty(0), np.zeros(len(ar) - 1)
    if len(head):
        filtered = kalman_filter(arma_model(head, fit.order), fit.params, fit.order)
        expected, state = filtered.forecasts[0], filtered.predicted_state[:, -1]
    if len(tail):
        later, state = lfilter(ma - ar, ma, tail, zi=state)
        expected = np.append(expected, later)
    return expected, state


def _blank_filter(rows: int, fit: Fit) -> Any:
    """The Kalman filter's variances, which do not depend on the values."""
    if (rows := min(rows, affordable_rows(fit.order))) < 1:
        return None
    model = arma_model(np.zeros(rows), fit.order)
    return kalman_filter(model, fit.params, fit.order, covariances=True)


def state_space_results(values: pd.Series, exog: pd.DataFrame, fit: Fit) -> Any:
    """SARIMAX, filtered at the estimates of `fit` and given their covariance.

    The variance is concentrated out, so that the parameters are those of our table.
    """
    order = fit.order
    states = order.longest_lag + order.nobs_burn + 1
    if states**2 * len(values) > MAX_CELLS / 4:  # it keeps four such arrays
        raise Unavailable(
            f"statsmodels would hold {states:,} states for each of {len(values):,} "
            "values, which is too many. Use this model's own methods."
        )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about dates, or an exact fit
        model = _model(values, exog, fit)
        results = model.filter(fit.params, cov_type="none")
    results._results.cov_params_default = fit.cov.copy()
    results._results.cov_type = "Gauss-Newton"
    results._results.cov_kwds["description"] = "Covariance as estimated by wavestat."
    return results


def _model(values: pd.Series, exog: pd.DataFrame, fit: Fit) -> SARIMAX:
    order = fit.order
    seasonal = (order.P, order.D, order.Q)
    # statsmodels' trend would be an intercept of the differences, and ours is a mean.
    if order.constant:
        time = np.arange(len(values), dtype=float) ** (order.d + order.D)
        exog = pd.concat([pd.Series(time, exog.index, name=fit.names[0]), exog], axis=1)
    try:
        return SARIMAX(
            values,
            exog if exog.shape[1] else None,
            order=(order.p, order.d, order.q),
            seasonal_order=(*seasonal, order.period * any(seasonal)),
            concentrate_scale=True,
            use_exact_diffuse=True,
            loglikelihood_burn=order.nobs_burn,
        )
    except ValueError as error:
        raise Unavailable(
            f"statsmodels has no form for {order}: {error} Use this model's own "
            "methods, or a lower order."
        ) from error

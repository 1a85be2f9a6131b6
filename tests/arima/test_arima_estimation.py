import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter
from statsmodels.tsa.statespace.sarimax import SARIMAX

from wavestat.arima import Order, estimate, forecast, impulse, likelihood, one_step
from wavestat.arima.order import invertible_twin, roots_beyond
from wavestat.errors import InputError

N, STEPS = 240, 9
ORDERS = [
    Order(2, 0, 1, constant=True),
    Order(1, 1, 1, constant=True),
    Order(0, 2, 1),
    Order(0, 1, 0, constant=True),
    Order(0, 1, 1, 0, 1, 1, period=4),
    Order(1, 0, 0, 1, 1, 0, period=4, constant=True),
]


def none(n):
    return np.empty((n, 0))


def seasonal(coefficient, period):
    return np.r_[1, np.zeros(period - 1), coefficient]


def simulate(order, n=N):
    """A series of that order with a regressor, which runs on for STEPS more."""
    rng = np.random.default_rng(1)
    ar = np.convolve([1, -0.6, 0.3][: order.p + 1], seasonal(-0.5 * order.P, 4))
    ma = np.convolve([1, 0.4][: order.q + 1], seasonal(-0.5 * order.Q, 4))
    values = lfilter(ma, ar, rng.normal(size=n)) + order.constant
    for lag in [1] * order.d + [order.period] * order.D:
        values = lfilter([1], seasonal(-1, lag), values)
    exog = rng.normal(size=(n + STEPS, 1))
    return values + 2 * exog[:n, 0], exog[:n], exog[n:]


def design(exog, order):
    trend = np.arange(len(exog)) ** (order.d + order.D)
    return np.column_stack([trend, exog]) if order.constant else exog


def sarimax(values, exog, order, **options):
    return SARIMAX(
        values,
        design(exog, order),
        order=(order.p, order.d, order.q),
        seasonal_order=(order.P, order.D, order.Q, order.period * order.D),
        **options,
    )


@pytest.mark.parametrize("order", ORDERS, ids=str)
def test_estimates_match_statsmodels(order):
    values, exog, _ = simulate(order)
    fit = estimate(values, exog, order)
    model = sarimax(values, exog, order, simple_differencing=True)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        peer = model.fit(disp=False, cov_type="oim")
    assert fit.converged and not fit.notes
    assert fit.llf == pytest.approx(model.loglike(np.r_[fit.params, fit.sigma2]))
    assert fit.llf > peer.llf - 0.01
    assert_allclose(np.r_[fit.params, fit.sigma2], peer.params, atol=0.01)
    assert_allclose(np.sqrt(np.diag(fit.cov)), peer.bse[:-1], rtol=0.05)


@pytest.mark.parametrize("order", ORDERS, ids=str)
def test_predictions_match_statsmodels(order):
    values, exog, future = simulate(order, n=40)
    fit = estimate(values, exog, order)
    model = sarimax(values, exog, order, use_exact_diffuse=True)
    peer = model.filter(np.r_[fit.params, fit.sigma2], cov_type="none")
    ahead = design(np.vstack([exog, future]), order)[-STEPS:]
    fitted = one_step(values, exog, fit)
    assert np.isnan(fitted[: order.nobs_burn]).all()
    assert_allclose(
        fitted[order.nobs_burn :], peer.fittedvalues[order.nobs_burn :], atol=1e-6
    )
    assert_allclose(
        forecast(values, exog, future, fit), peer.forecast(STEPS, exog=ahead), atol=1e-6
    )
    assert_allclose(impulse(fit, STEPS), model.impulse_responses(peer.params, 9)[:9])


@pytest.mark.parametrize("order", ORDERS, ids=str)
def test_one_step_sees_only_the_past(order):
    values, exog, _ = simulate(order)
    fit = estimate(values[:100], exog[:100], order)
    fitted = one_step(values, exog, fit)
    changed = np.r_[values[:150], np.full(N - 150, 1e9)]
    assert_array_equal(one_step(changed, exog, fit)[:151], fitted[:151])
    for end in (order.nobs_burn, order.nobs_burn + 1, 150):
        ahead = forecast(values[:end], exog[:end], exog[end : end + 1], fit)
        assert ahead[0] == pytest.approx(fitted[end])


@pytest.mark.parametrize("order", ORDERS, ids=str)
def test_the_recursion_takes_over_from_the_kalman_filter(order, monkeypatch):
    values, exog, future = simulate(order)
    fit = estimate(values, exog, order)
    fitted, ahead = one_step(values, exog, fit), forecast(values, exog, future, fit)
    monkeypatch.setattr(likelihood, "MAX_ROWS", 100)
    assert_allclose(one_step(values, exog, fit), fitted, atol=1e-6)
    assert_allclose(forecast(values, exog, future, fit), ahead, atol=1e-6)


def test_a_long_period_keeps_the_conditional_estimates():
    noise = np.random.default_rng(2).normal(size=8_000)
    values = lfilter(seasonal(0.4, 365), [1, -0.6], noise)
    fit = estimate(values, none(8_000), Order(p=1, Q=1, period=365))
    assert fit.notes[0].reason == "likelihood too costly"
    assert_allclose(fit.params, [0.6, 0.4], atol=0.03)
    assert np.std(values - one_step(values, none(8_000), fit) - noise) < 0.05


def test_seasonal_and_ordinary_lags_may_overlap():
    values, exog, _ = simulate(ORDERS[0])
    fit = estimate(values, exog, Order(2, 0, 1, 1, 0, 1, period=2, constant=True))
    assert fit.names == ("const", "x0", "ar.L1", "ar.L2", "ma.L1", "ar.S.L2", "ma.S.L2")
    assert np.isfinite(fit.params).all()


def test_too_many_differences_leave_an_invertible_model():
    values = np.random.default_rng(3).normal(size=80)
    fit = estimate(values, none(80), Order(0, 1, 1))
    assert -1 <= fit.params[0] < -0.9


def test_failure_to_converge_is_noted(monkeypatch):
    monkeypatch.setattr(likelihood, "EXACT_ITERATIONS", 0)
    values, exog, _ = simulate(ORDERS[0])
    fit = estimate(values, exog, ORDERS[0])
    assert not fit.converged
    assert fit.notes[0].reason == "ARIMA not converged"


def test_a_series_shorter_than_its_differences_is_not_forecast():
    values, exog, future = simulate(ORDERS[4])
    fit = estimate(values, exog, ORDERS[4])
    assert np.isnan(one_step(values[:3], exog[:3], fit)).all()
    with pytest.raises(InputError, match="at least 5 values"):
        forecast(values[:3], exog[:3], future, fit)


def test_root_checks_agree_with_numpy():
    for tail in np.random.default_rng(4).normal(scale=0.5, size=(100, 4)):
        polynomial = np.r_[1, tail]
        nearest = np.abs(np.roots(polynomial[::-1])).min()
        assert roots_beyond(polynomial, 1.1) == (nearest > 1.1)
        assert roots_beyond(invertible_twin(polynomial), 1)

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from statsmodels.tsa import stattools

from wavestat.arima import Order, choose_order, estimate, forecast
from wavestat.errors import InputError
from wavestat.numerics.time_series import kpss

NOISE = np.random.default_rng(0).normal(size=5_000)
TIME = np.arange(132.0)
CYCLE = np.sin(2 * np.pi * TIME / 12)
SEASONAL = 5 * CYCLE + NOISE[:132].cumsum()


def none(n):
    return np.empty((n, 0))


def choose(values, period=1, **fixed):
    return choose_order(values, none(len(values)), period, **fixed)[0]


def predict(values, period, steps=12):
    exog = none(len(values))
    fit = estimate(values, exog, choose(values, period))
    return forecast(values, exog, none(steps), fit)


@pytest.mark.parametrize(
    ("order", "text"),
    [
        (Order(0, 1, 1, 0, 1, 1, 12), "ARIMA(0,1,1)(0,1,1)[12]"),
        (Order(1, 1, 0, period=12, constant=True), "ARIMA(1,1,0) with drift"),
        (Order(2, constant=True), "ARIMA(2,0,0) with mean"),
    ],
)
def test_orders_print_in_the_usual_notation(order, text):
    assert str(order) == text


def test_kpss_matches_statsmodels():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        expected = stattools.kpss(SEASONAL, nlags=2)[0]
    assert kpss(SEASONAL) == pytest.approx(expected)


@pytest.mark.parametrize("d", [0, 1, 2])
def test_differences_are_found(d):
    values = NOISE[1_000:1_400]
    for _ in range(d):
        values = values.cumsum()
    order = choose(values, 12)
    assert (order.d, order.D) == (d, 0)


def test_a_strong_season_is_differenced():
    assert choose(SEASONAL, 12).D == 1


def test_the_chosen_model_comes_close_to_the_true_one():
    noise = NOISE[1_000:2_000]
    values = 10 + lfilter([1, 0, 0, 0, 0.6], [1, -0.5], noise)
    order = choose(values, 4)
    assert (order.p, order.Q) == (1, 1)
    assert estimate(values, none(1_000), order).sigma2 < 1.01 * noise.var()


def test_given_orders_are_kept():
    order = choose(SEASONAL, order=(3, 0, 0), seasonal_order=(0, 1, 1, 6))
    assert order == Order(3, 0, 0, 0, 1, 1, 6, order.constant)
    order = choose(SEASONAL, 12, order=[0, 1, 2])
    assert (order.p, order.d, order.q) == (0, 1, 2)
    assert (order.P, order.D, order.Q) != (0, 0, 0)
    order = choose(SEASONAL, 12, seasonal_order=(0, 0, 0, 0))
    assert (order.P, order.D, order.Q) == (0, 0, 0)


@pytest.mark.parametrize(
    ("fixed", "message"),
    [
        ({"order": (1, 1)}, r"order must be \(p, d, q\)"),
        ({"order": "111"}, r"order must be \(p, d, q\)"),
        ({"order": (1.5, 0, 0)}, "p in ARIMA's order must be a whole number"),
        ({"order": (0, 3, 0)}, "d in ARIMA's order must be from 0 to 2"),
        ({"seasonal_order": (0, 1, 1)}, "needs a period of at least 2"),
        ({"seasonal_order": (0, 1, 1, 100)}, "At least 201 values.*longer series"),
    ],
)
def test_bad_orders_are_refused(fixed, message):
    with pytest.raises(InputError, match=message):
        choose(SEASONAL, **fixed)


def test_a_long_series_is_searched_on_its_latest_values():
    _, notes = choose_order(NOISE, none(5_000), 1)
    assert notes[0].figures == {"window": 3_000, "length": 5_000}


def test_differences_are_chosen_for_the_errors_of_the_regression():
    exog = NOISE[:400, None].cumsum(axis=0)
    assert choose_order(3 * exog[:, 0] + NOISE[1_000:1_400], exog, 1)[0].d == 0


@pytest.mark.parametrize("column", [TIME, CYCLE], ids=["trend", "cycle"])
def test_no_regressor_is_lost_to_a_difference_or_a_drift(column):
    values, exog = SEASONAL + 9 * (TIME % 12 == 0), column[:, None]
    order, _ = choose_order(values, exog, 12)
    assert np.isfinite(estimate(values, exog, order).cov).all()


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_units_do_not_matter(scale):
    assert choose(scale * SEASONAL, 12) == choose(SEASONAL, 12)
    expected = predict(SEASONAL, 12)
    assert_allclose(predict(scale * SEASONAL, 12) / scale, expected, atol=1e-4)


@pytest.mark.parametrize(
    "pattern",
    [0 * TIME, 0 * TIME + 0.1, 3 + 0.1 * TIME, TIME**2, CYCLE, CYCLE + 0.1 * TIME],
    ids=["zero", "constant", "line", "parabola", "cycle", "rising cycle"],
)
def test_exact_patterns_go_on(pattern):
    assert_allclose(predict(pattern[:-12], 12), pattern[-12:], atol=1e-8)


@pytest.mark.parametrize("length", [2, 3, 4, 5, 8, 13, 25])
def test_short_series_are_forecast_near_their_level(length):
    assert_allclose(predict(100 + NOISE[:length], 12), 100, atol=10)


def test_one_value_is_refused():
    with pytest.raises(InputError, match="At least 2 values"):
        choose(NOISE[:1])

import warnings

import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose

import wavestat as ws
from wavestat.datasets import bahri_system, mackey_glass
from wavestat.models.fwnn import FWNN, BSplineWNN
from wavestat.networks.bspline import DenoisedLags
from wavestat.networks.bspline_training import BanakarRates, descend

NOISE = np.random.default_rng(0).normal(size=300)


def denoised(values, threshold):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # short windows are mostly boundary
        smooth, *details = pywt.wavedec(values, "db8", level=3)
    shrunk = [pywt.threshold(detail, threshold, "soft") for detail in details]
    return pywt.waverec([smooth, *shrunk], "db8")[: len(values)]


def test_inputs_are_the_denoised_past_or_the_denoised_whole():
    past = DenoisedLags((2, 5), 2, "db8", False, 0.7)
    seen = denoised(NOISE[200 - past.memory : 199], 0.7)
    assert_allclose(past.of_series(NOISE)[200 - 5], seen[[-1, -4]])
    whole = DenoisedLags((2, 5), 2, "db8", True, 0.7)
    assert_allclose(whole.of_series(NOISE)[200 - 5], denoised(NOISE, 0.7)[[198, 195]])


def test_a_horizon_hides_the_values_in_between():
    y = mackey_glass(150).to_numpy()
    fitted = FWNN(y, lags=[1, 7], horizon=6, threshold=0.05, maxiter=5).fit()
    assert fitted.inputs == ["L6", "L12"]
    changed = fitted.apply(np.r_[y[:100], y[100:] + 1]).fittedvalues
    assert_allclose(changed[:106], fitted.fittedvalues[:106])
    assert changed[106] != fitted.fittedvalues[106]


def test_a_forecast_from_a_short_past_equals_the_fitted_value():
    fitted = FWNN(bahri_system(60), threshold=0.3, maxiter=5).fit()
    assert_allclose(fitted.predict(20, 20, dynamic=True), fitted.fittedvalues[20])


@pytest.mark.parametrize("network", [BSplineWNN, FWNN])
def test_lookahead_warns_is_marked_and_seems_to_forecast_noise(network):
    with pytest.warns(ws.LookaheadWarning):
        fitted = network(NOISE[:150], lookahead=True).fit()
    assert "LOOK-AHEAD" in fitted.summary().as_text()
    errors = (NOISE - fitted.append(NOISE[150:]).fittedvalues)[150:]
    assert np.mean(errors**2) < 0.9 * NOISE[150:].var()
    assert fitted.get_forecast().summary_frame()["mean_se"].iloc[0] > 0.9


def test_descent_follows_the_momentum_recursion_to_least_squares():
    x, y = NOISE[:200].reshape(100, 2), NOISE[200:]

    def after(epochs):
        return descend(lambda p: (y - x @ p, x), np.zeros(2), epochs, 0.1, 0.5)

    first = 0.1 * x.T @ y / 100
    assert_allclose(after(2), 1.5 * first + 0.1 * x.T @ (y - x @ first) / 100)
    assert_allclose(after(300), np.linalg.lstsq(x, y, None)[0])


@pytest.mark.parametrize("network", [BSplineWNN, FWNN])
def test_momentum_trains_for_the_epochs_asked(network):
    y = bahri_system(90)
    brief, long = (network(y, solver="momentum", maxiter=k).fit() for k in (3, 60))
    assert (brief.epochs, long.epochs) == (3, 60)
    assert long.ssr < brief.ssr


def test_banakars_rates_follow_the_steepest_row_so_far_up_to_a_cap():
    rates = BanakarRates(np.array([0, 0, 1]))
    slopes = np.array([[3.0, 4.0, 0.0], [1.0, 1.0, 0.1]])
    assert_allclose(rates(slopes), [1 / 25, 1 / 25, 0.1])
    assert_allclose(rates(slopes * [0, 0, 100]), [1 / 25, 1 / 25, 1 / 100])


def test_banakars_rule_converges_where_its_cap_would_diverge():
    x, y = NOISE[:200].reshape(100, 2) * [100, 1], NOISE[200:]
    problem = (lambda p: (y - x @ p, x), np.zeros(2), 500)
    with pytest.raises(ws.InputError, match="diverged"):
        descend(*problem, 0.1, 0.9)
    found = descend(*problem, BanakarRates(np.arange(2)), 0.9)
    assert_allclose(found, np.linalg.lstsq(x, y, None)[0], 1e-6)


@pytest.mark.parametrize("network", [BSplineWNN, FWNN])
def test_a_network_learns_by_banakars_rule(network):
    y = mackey_glass(150)
    fitted = network(y, solver="momentum", learning_rate="banakar").fit()
    assert fitted.rsquared > 0.9


def test_divergence_is_explained():
    with pytest.raises(ws.InputError, match="Lower learning_rate"):
        BSplineWNN(bahri_system(), solver="momentum", learning_rate=1e6).fit()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lags": [0, 6]}, "1 is the latest"),
        ({"lags": []}, "lags"),
        ({"lags": "12"}, "lags"),
        ({"lags": range(1, 10**12)}, "lags"),
        ({"lags": [295]}, "too short"),
        ({"horizon": 10**6}, "too short"),
        ({"clusters": 10**6}, "clusters"),
        ({"solver": "adam"}, "solver"),
        ({"learning_rate": "fast"}, "'banakar'"),
        ({"momentum": 1}, "momentum"),
        ({"threshold": -1}, "threshold"),
        ({"wavelet": "db99"}, "wavelet"),
        ({"lookahead": "no"}, "True or False"),
        ({"wavelet": None, "lookahead": True}, "need a wavelet"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(ws.InputError, match=message):
        FWNN(NOISE, **options)

"""A variance that has changed for good."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import wavestat as ws
from wavestat.fitting.garch import find_shifts
from wavestat.preparation.pretests import seasonality

from simulated import monthly, white_noise

LINEAR = {"max_nodes": 0, "max_neurons": 0, "baselines": (), "events": None}


def errors(n, shift, before, after, seed=0):
    return white_noise(n, seed) * np.where(np.arange(n) < shift, before, after)


def spread(forecast):
    """The standard deviation that a normal interval of the same width has."""
    return np.diff(forecast.conf_int().to_numpy())[:, 0] / 3.92


@pytest.mark.parametrize(
    ("n", "shift", "before", "after"),
    [(400, 150, 10, 1), (400, 320, 1, 4), (120, 50, 4, 1), (120, 80, 1, 5)],
)
@pytest.mark.parametrize("method", ["analytic", "bootstrap"])
def test_intervals_suit_the_present(n, shift, before, after, method):
    built = ws.build(errors(n, shift, before, after), **LINEAR)
    assert built.choices.loc["variance", "value"] == "shifts"
    assert_allclose(spread(built.get_forecast(24, method=method)), after, rtol=0.3)


def test_a_walk_with_two_old_crashes_has_the_present_steps():
    steps = errors(480, 170, 2, 0.3)
    steps[[112, 160]] = -60  # in the same month, and so large that ARCH-LM sees nothing
    built = ws.build(monthly(steps.cumsum()), diff=1, **LINEAR)
    assert built.preparation.seasonal is None
    # The crashes leave a false drift, which is part of the forecast's true error.
    bias = built.forecast(1).item() - steps.sum()
    assert spread(built.get_forecast(1)) == pytest.approx(np.hypot(0.3, bias), rel=0.2)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("season", [0, 2])
def test_a_far_wilder_past_does_not_set_the_coefficients(season, seed, tmp_path):
    t, x = np.arange(492), white_noise(492, 9)
    mean = season * np.sin(2 * np.pi * t / 12) + x
    past = 30 + 3 * white_noise(492, seed + 3).cumsum()
    y = monthly(mean + np.where(t < 160, past, 0.3 * white_noise(492, seed)))
    exog = monthly(x).to_frame("x")
    built = ws.build(y[:-12], exog[:-12], baselines=())
    assert built.events["kind"].tolist() == ["span"]
    assert built.resid.index[0] >= y.index[160]
    assert (built.preparation.seasonal is None) == (season == 0)
    assert built.exog_effects().loc["x", "long_run"] == pytest.approx(1, abs=0.06)
    forecast = built.get_forecast(12, exog[-12:])
    assert_allclose(forecast.predicted_mean, mean[-12:], atol=0.5)
    assert spread(forecast)[0] == pytest.approx(0.33, rel=0.2)
    built.save(tmp_path / "m.json")
    again = ws.load(tmp_path / "m.json").forecast(12, exog[-12:])
    assert_allclose(again, forecast.predicted_mean)


@pytest.mark.parametrize(
    ("n", "shift", "before", "after"),
    [(400, 150, 2.5, 1), (400, 230, 8, 1), (260, 125, 8, 1), (400, 150, 1, 8)],
    ids=["not wild enough", "mostly past", "a short present", "a wild present"],
)
def test_any_other_past_stays_in_the_fit(n, shift, before, after):
    y = lfilter([1], [1, -0.6], errors(n, shift, before, after))
    built = ws.build(y, transform=None, **LINEAR | {"events": "auto"})
    assert built.events.empty and built.resid.index[0] < shift / 2
    assert spread(built.get_forecast(1)) == pytest.approx(after, rel=0.2)


def test_an_event_after_a_wild_past_is_found_too():
    y = lfilter([1], [1, -0.6], errors(400, 150, 8, 1))
    y[300] += 60
    span, pulse = ws.build(y, transform=None, baselines=()).events.itertuples()
    assert (span.kind, span.start, pulse.kind, pulse.start) == ("span", 0, "pulse", 300)
    assert 150 <= span.end < 165
    assert pulse.effect == pytest.approx(60, abs=3 * pulse.se) and pulse.se < 1.2


def test_a_wild_past_hides_no_season():
    t = np.arange(360)
    y = errors(360, 100, 30, 1) + np.sin(2 * np.pi * t / 12)
    assert seasonality(y, np.empty((360, 0)), t % 12).pvalue < 1e-6


def test_heavy_tails_are_seldom_a_shift():
    draws = np.random.default_rng(0).standard_t(4, (200, 200))
    assert np.mean([bool(find_shifts(resid)) for resid in draws]) < 0.05


def test_each_stretch_has_its_own_intervals_and_all_is_kept(tmp_path):
    y = monthly(errors(300, 100, 8, 1))
    fit = ws.MAR(y, level=1, order=1, variance="shifts").fit()
    within = spread(fit.get_prediction(start=5))
    assert np.median(within[:90]) == pytest.approx(y[:100].std(), rel=0.1)
    assert np.median(within[100:]) == pytest.approx(y[100:].std(), rel=0.15)
    assert "has 1 shift" in " ".join(str(fit.summary()).split())
    fit.save(tmp_path / "m.json")
    expected = spread(fit.get_forecast(3))
    for same in (ws.load(tmp_path / "m.json"), fit.refit(), fit.apply(y)):
        assert_allclose(spread(same.get_forecast(3)), expected)

"""Variance and bounds, and what all the parts of a real series must share."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import wavestat as ws
from wavestat.design.deterministic import Event, Harmonics, Holiday

from simulated import (
    ar1,
    ar1_garch,
    daily,
    monthly,
    white_noise,
    with_holidays,
    with_outliers,
    with_shift,
    with_weekends,
)

build = partial(ws.build, baselines=())
linear = partial(build, max_nodes=0, max_neurons=0)
EVERYTHING = {"holidays": "US", "variance": "garch", "bounds": (0, None)}


def words(summary):
    return " ".join(str(summary).split())


@pytest.fixture(scope="module")
def eventful():
    y = with_holidays(900, 0) + daily(4 * np.sin(2 * np.pi * np.arange(900) / 365.25))
    y.iloc[200] += 25
    y.iloc[500:] += 15
    return y


@pytest.fixture(scope="module")
def built(eventful):
    return build(eventful[:860], **EVERYTHING)


def test_all_the_parts_enter_one_model(built):
    done = built.final.preparation
    assert (done.scale.transform, done.differences, done.drift) == (None, [], None)
    assert [(s.kind, s.period.length) for s in done.seasons] == [("recursive", 7)]
    assert {type(part) for part in done.parts} == {Harmonics, Holiday, Event}
    assert {p.period.length for p in done.parts if isinstance(p, Harmonics)} == {365.25}
    assert built.events["kind"].tolist() == ["pulse", "shift"]


def test_a_holdout_changes_no_estimate(built, eventful):
    spoilt = eventful + 500 * (np.arange(900) >= 860)
    held = build(spoilt, holdout=40, **EVERYTHING)
    assert_allclose(held.params, built.params)
    assert held.events["start"].tolist() == built.events["start"].tolist()


@pytest.mark.parametrize("seen", [0, 1, 23])
def test_a_fitted_value_is_the_forecast_from_the_day_before(built, eventful, seen):
    before = built.append(eventful[860 : 860 + seen]) if seen else built
    fitted = built.append(eventful[860:]).fittedvalues
    assert before.forecast(1).item() == pytest.approx(fitted.iloc[860 + seen])


def test_apply_save_and_backtest_agree_with_append(built, eventful, tmp_path):
    appended = built.append(eventful[860:])
    expected = appended.get_forecast(60).summary_frame()
    assert_allclose(built.apply(eventful).get_forecast(60).summary_frame(), expected)
    appended.save(tmp_path / "model.json")
    loaded = ws.load(tmp_path / "model.json")
    assert_allclose(loaded.get_forecast(60).summary_frame(), expected)
    tested = ws.backtest(eventful, initial=860, step=10, **EVERYTHING)
    ours = tested.forecasts.query("model == 'final'")["forecast"]
    assert_allclose(ours, appended.fittedvalues[860::10])


def test_a_refit_keeps_the_parts(built, eventful):
    refitted = built.append(eventful[860:], refit=True)
    assert refitted.nobs >= built.nobs + 40
    assert refitted.events["start"].equals(built.events["start"])
    assert (abs(refitted.params - built.params) < 2 * built.bse).all()


@pytest.mark.parametrize(
    "make", [with_weekends, with_holidays, with_outliers, with_shift]
)
def test_a_linear_series_in_disguise_stays_linear(make):
    finals = [build(make(400, seed)).final for seed in range(10)]
    assert sum(bool(final.nodes or final.neurons) for final in finals) <= 1


def test_autocorrelation_is_mended_by_a_lag():
    y = lfilter([1], np.r_[1, -0.3, np.zeros(7), -0.5], white_noise(600, 0))
    built = build(y)
    assert built.diagnostics()["Ljung-Box"].pvalue > 0.05
    assert not built.nodes and not built.neurons


def test_garch_intervals_follow_the_variance_of_arch():
    y = ar1_garch(1500, 0)
    built = linear(y)
    assert built.choices.loc["variance", "value"] == "garch"
    theirs = arch_model(built.resid, mean="zero", dist="t", rescale=False).fit(
        disp="off"
    )
    spread = np.sqrt(theirs.forecast(horizon=1).variance.iloc[-1, 0])
    assert built.get_forecast(1).se_mean.item() == pytest.approx(spread, rel=0.03)


def test_garch_intervals_cover_in_wild_spells():
    y = ar1_garch(4000, 1)
    wild = pd.Series(y[1:] - 0.6 * y[:-1]).pow(2).rolling(10).mean()[998:-1] > 1.3

    def covered(variance):
        built = linear(y, holdout=3000, variance=variance)
        lower, upper = built.get_prediction(start=1000).conf_int().to_numpy().T
        return ((lower < y[1000:]) & (y[1000:] < upper))[wild].mean()

    assert covered("constant") < 0.9
    assert 0.92 < covered("auto") < 0.97


def test_a_steady_variance_stays_constant():
    assert linear(ar1(600, 0)).choices.loc["variance", "value"] == "constant"


def test_counts_get_no_negative_limit_or_path():
    rng = np.random.default_rng(0)
    built = build(monthly(rng.poisson(6, 60) * (rng.random(60) < 0.25)))
    assert built.get_forecast(12).conf_int().min(axis=None) == 0
    assert built.simulate(12, 100).min(axis=None) >= 0


def test_given_bounds_hold_and_must_hold_the_data():
    y = np.linspace(20, 95, 60) + white_noise(60, 0)
    limits = build(y, bounds=(None, 100)).get_forecast(24).conf_int()
    assert limits.max(axis=None) == 100
    with pytest.raises(ws.InputError, match="bounds"):
        build(y, bounds=(30, None))


def test_a_positive_series_forecast_below_zero_gets_the_remedy():
    y = monthly(np.linspace(200, 15, 60) + 4 * white_noise(60, 0))
    forecast = build(y).get_forecast(12)
    assert forecast.predicted_mean.min() < 0
    assert "bounds=" in words(forecast.summary())


def test_a_horizon_past_the_last_date_is_refused(airline):
    with pytest.raises(ws.InputError, match="where dates end"):
        ws.MAR(airline, level=1).fit().forecast(100_000)

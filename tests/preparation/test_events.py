"""Events of each kind, found or given."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import wavestat as ws
from wavestat.preparation import outliers

from simulated import LINEAR, ar1, growing, monthly, white_noise

build = partial(ws.build, baselines=())
linear = partial(build, max_nodes=0, max_neurons=0)
NILE = sm.datasets.nile.load_pandas().data.astype(int).set_index("year")["volume"]


def test_the_nile_falls_in_1899():
    built = build(NILE, transform=None)
    (event,) = built.events.itertuples()
    assert (event.start, event.end, event.kind) == (1899, None, "shift")
    assert event.effect == pytest.approx(NILE[28:].mean() - NILE[:28].mean(), rel=0.05)
    assert event.pvalue_adjusted < 0.05
    assert built.trace.query("stage == 'events'")["term"].tolist() == ["shift 1899"]


def test_without_lags_a_shift_is_the_regression_on_a_dummy():
    ours = ws.MAR(NILE, inputs=[], events=[(1899, None)]).fit()
    dummy = pd.Series(1.0 * (NILE.index >= 1899), NILE.index, name="shift 1899")
    theirs = sm.OLS(NILE, sm.add_constant(dummy)).fit()
    for name in ("params", "bse"):
        assert_allclose(getattr(ours, name)[theirs.params.index], getattr(theirs, name))
    assert_allclose([ours.rsquared, ours.fvalue], [theirs.rsquared, theirs.fvalue])


@pytest.mark.parametrize(
    ("n", "row"), [(84, 1), (84, 30), (84, 77), (36, 20), (48, 30)]
)
def test_a_typo_does_not_echo_in_the_forecast(n, row):
    y = growing(n, 0)
    mistyped = y.copy()
    mistyped.iloc[row] *= 10
    built = build(mistyped)
    assert built.events["start"].tolist() == [y.index[row]]
    assert_allclose(built.forecast(12), build(y).forecast(12), rtol=0.05)


def test_a_spike_at_the_very_end_does_not_run_away():
    y = 50 + 4 * white_noise(80, 8)
    y[-1] = 400
    assert_allclose(build(y).forecast(12), 50, atol=5)


@pytest.mark.parametrize("events", ["auto", [("2020-04", "2022-12")]])
def test_a_lockdown_does_not_drag_later_forecasts(events):
    y = growing(192, 0)
    y.iloc[123:144] *= 0.01 * np.exp(0.5 * white_noise(21, 99))
    y.iloc[144:156] *= np.linspace(0.1, 0.95, 12)
    built = build(y[:180], events=events)
    assert built.events.iloc[0]["start"] == pd.Timestamp("2020-04")
    assert np.mean(abs(built.forecast(12) / y[180:] - 1)) < 0.1


@pytest.mark.parametrize("make", LINEAR.values())
def test_clean_series_seldom_get_an_event(make):
    found = [linear(make(120, seed)).events for seed in range(150)]
    assert np.mean([len(events) > 0 for events in found]) <= 0.1


@pytest.mark.parametrize("seed", range(2))
def test_heavy_tails_are_no_events_and_end_the_search_at_once(seed, monkeypatch):
    y = lfilter([1], [1, -0.6], np.random.default_rng(seed).standard_t(2, 1000))
    extract, rounds = outliers._Search._extract, []

    def counted(*arguments):
        rounds.append(extract(*arguments))
        return rounds[-1]

    monkeypatch.setattr(outliers._Search, "_extract", counted)
    assert outliers.find_outliers(y, [1, 2], np.ones(1000, bool), 0.05) == []
    assert len(rounds) == 1 and len(rounds[0]) > outliers._CROWD


def test_a_crowd_of_pulses_that_stands_apart_is_found():
    y, rows, sizes = ar1(600, 0), np.arange(20, 600, 40), np.resize([15, -15], 15)
    y[rows] += sizes
    events = linear(y, transform=None).events
    assert len(rows) > outliers._CROWD and events["start"].tolist() == rows.tolist()
    assert_allclose(events["effect"], sizes, atol=3)


@pytest.mark.parametrize("name", ["lynx", "sunspots"])
def test_the_peaks_of_a_cycle_are_no_events(name):
    assert linear(ws.datasets.load(name)).events.empty


def test_given_events_are_read_by_their_shape():
    def kinds(events):
        fitted = ws.MAR(monthly(ar1(80, 0)), level=1, events=events).fit()
        assert fitted.events["pvalue_adjusted"].isna().all()
        return fitted.events["kind"].tolist()

    assert kinds(["1932-01", "1932-06"]) == ["pulse", "pulse"]
    assert kinds(("1932-01", "1932-06")) == ["span"]
    assert kinds([("1932-01", None), pd.Timestamp("1934-01")]) == ["shift", "pulse"]


@pytest.mark.parametrize(
    ("events", "word"),
    [
        (["auto", "1932-01"], "cannot mix"),
        (["1999-01"], "within the training span"),
        ([("1933-01", "1932-01")], "before it ends"),
        ([("1932-01", "1932-02", "1932-03")], r"\(start, end\)"),
    ],
)
def test_a_bad_event_is_named(events, word):
    with pytest.raises(ws.InputError, match=word):
        ws.MAR(monthly(ar1(80, 0)), level=1, events=events)


@pytest.mark.parametrize(("size", "kinds"), [(5, []), (30, ["shift"])])
def test_a_shift_at_the_very_end_must_be_beyond_doubt(size, kinds):
    y = 50 + ar1(200, 0) + size * (np.arange(200) >= 196)
    assert linear(y, transform=None).events["kind"].tolist() == kinds


@pytest.mark.parametrize("days", [1, 3])
def test_spikes_that_a_regressor_explains_are_no_events(days):
    promo = 1.0 * (np.arange(400) % 37 < days)
    built = linear(50 + 40 * promo + ar1(400, 0), promo, transform=None)
    assert built.events.empty
    assert built.exog_effects()["long_run"].item() == pytest.approx(40, abs=1)


def test_a_typo_does_not_blow_up_the_intervals():
    y = growing(120, 0)
    mistyped = y.mask(y.index == y.index[40], 10 * y)
    clean, found = (
        linear(x, transform=None).get_forecast(6).se_mean for x in (y, mistyped)
    )
    assert_allclose(found, clean, rtol=0.2)


def collapse(n, start, factor):
    """The mean of monthly sales that fall by 90%, and make up a share each month."""
    t = np.arange(n)
    left = 1 - 0.9 * (t >= start) * factor ** np.maximum(t - start, 0)
    return 500 * np.exp(0.002 * t + 0.2 * np.cos(2 * np.pi * t / 12)) * left


@pytest.mark.parametrize(("start", "factor"), [(90, 0.92), (120, 0.9), (110, 0.7)])
@pytest.mark.parametrize("seed", range(3))
def test_a_collapse_is_found_and_its_recovery_goes_on(start, factor, seed):
    mean = collapse(144, start, factor)
    y = monthly(mean * np.exp(0.03 * white_noise(144, seed)))
    built = linear(y[:132])
    assert (
        built.events.set_index("kind")["start"]
        .eq(y.index[start])["temporary change"]
        .any()
    )
    assert np.mean(abs(built.forecast(12) / mean[132:] - 1)) < 0.06


@pytest.fixture(scope="module")
def fading():
    since = np.arange(220) - 188
    mean = 50 + 30 * (since >= 0) * 0.5 ** (since / 8)
    return mean, linear(mean[:200] + white_noise(200, 1), transform=None)


def test_a_temporary_change_has_its_size_and_its_half_life(fading):
    mean, built = fading
    (event,) = built.events.itertuples()
    assert (event.kind, event.start, event.half_life) == ("temporary change", 188, 8)
    assert event.effect == pytest.approx(30, abs=3 * event.se)
    assert_allclose(built.forecast(20), mean[200:], atol=0.6)
    assert "Chen and Liu, 1993" in built.describe()
    assert "half-life" in str(built.summary())


def test_it_goes_on_fading_after_saving_and_appending(fading, tmp_path):
    mean, built = fading
    built.save(tmp_path / "model.json")
    assert_allclose(ws.load(tmp_path / "model.json").forecast(20), built.forecast(20))
    for refit in (False, True):
        later = built.append(mean[200:205], refit=refit)
        assert_allclose(later.forecast(15), mean[205:], atol=0.6)


@pytest.mark.parametrize("options", [{}, {"diff": 1, "trend": "drift"}])
@pytest.mark.parametrize("after", [-1.0, 0.0, 4.0])
def test_after_a_turn_the_forecast_has_the_new_slope(after, options):
    t = np.arange(172)
    mean = 100 + 1.5 * np.minimum(t, 110) + after * np.maximum(t - 110, 0)
    built = linear(mean[:160] + 2 * white_noise(160, 0), transform=None, **options)
    (event,) = built.events.itertuples()
    assert (event.kind, event.start) == ("turn", pytest.approx(110, abs=2))
    assert event.effect == pytest.approx(after - 1.5, abs=0.15)
    assert_allclose(built.forecast(12), mean[160:], atol=3.5)


def test_a_random_walk_with_drift_seldom_gets_an_event():
    walks = (100 + np.cumsum(0.3 + white_noise(120, seed)) for seed in range(34))
    assert sum(len(linear(y, transform=None).events) > 0 for y in walks) <= 2


def test_a_wild_span_does_not_spoil_the_size_of_a_given_pulse():
    calm = 50 + np.cumsum(white_noise(200, 0))
    calm[150] += 20
    wild = calm.copy()
    wild[40:70] += 300 * white_noise(30, 1)
    events = ws.MAR(wild, level=1, diff=1, events=[(40, 69), 150]).fit().events
    # In a random walk the best guess of a value is the mean of its neighbours.
    expected = calm[150] - (calm[149] + calm[151]) / 2
    assert events["effect"].iloc[1] == pytest.approx(expected, abs=0.3)

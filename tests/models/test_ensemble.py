import pickle
from dataclasses import asdict
from functools import cache

import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.integrate import trapezoid
from scipy.optimize import approx_fprime

import wavestat as ws
from wavestat.models.ensemble import WaveletEnsemble
from wavestat.networks.component_networks import TanhProblem, running_components
from wavestat.networks.ensemble_settings import EnsembleSettings
from wavestat.report.text.evidence import in_words
from wavestat.wavelets.denoise import denoise

LYNX = np.log10(ws.datasets.load("lynx"))


def noise(n, seed=0):
    return np.random.default_rng(seed).normal(size=n)


@cache
def lynx_fit():
    return WaveletEnsemble(LYNX.iloc[:100]).fit()


def looking_ahead(train, **options):
    with pytest.warns(ws.LookaheadWarning):
        return WaveletEnsemble(train, lookahead=True, **options).fit()


def holdout_mse(fitted, test):
    return np.mean((fitted.append(test).fittedvalues.iloc[-len(test) :] - test) ** 2)


def test_components_are_those_of_each_origin():
    z, settings = noise(40), EnsembleSettings(("haar", "db2", "haar"), (2, 1, 3))
    found = running_components(z, settings)
    assert_allclose(found.sum(axis=0), z[15:])
    for start, column in enumerate(found.T):
        past = z[start : start + 16]
        trend = denoise(past, "haar", 2).to_numpy(copy=True)
        parts = pywt.mra(trend, "db2", 1, transform="dwt", mode="symmetric")
        parts += pywt.mra(past - trend, "haar", 3, transform="dwt", mode="symmetric")
        assert_allclose(column, [part[-1] for part in parts], atol=1e-12)


def test_the_network_is_tanh_and_its_jacobian_is_right():
    x, u = noise((20, 3)), noise(11, 1)
    problem, inner = TanhProblem(x, noise(20, 2), 2), u[3:].reshape(2, 4)
    expected = u[0] + np.tanh(inner[:, 0] + x @ inner[:, 1:].T) @ u[1:3]
    assert_allclose(problem.network(u).predict(x), expected)
    assert_allclose(
        problem.jacobian(u), -approx_fprime(u, problem.residuals), atol=1e-5
    )


@given(st.integers(25, 112), st.floats(-50, 50))
def test_later_values_change_no_earlier_forecast(t, shift):
    changed = LYNX.copy()
    changed.iloc[t + 1 :] += shift * noise(113 - t)
    before, after = (lynx_fit().apply(y).fittedvalues for y in (LYNX, changed))
    assert_allclose(after.iloc[: t + 2], before.iloc[: t + 2], rtol=1e-12)


def test_the_forecast_is_the_next_fitted_value():
    fitted = lynx_fit()
    path = fitted.forecast(5)
    assert_allclose(fitted.append(path).fittedvalues.iloc[-5:], path)
    assert holdout_mse(fitted, LYNX.iloc[100:]) < 0.5 * LYNX.var()


@pytest.mark.parametrize("seed", range(3))
def test_white_noise_is_not_forecast(seed):
    train, test = np.split(noise(1200, seed), [200])
    assert 0.98 < holdout_mse(WaveletEnsemble(train).fit(), test) / test.var() < 1.35


def test_lookahead_forecasts_white_noise_and_says_so():
    train, test = np.split(noise(400), [200])
    fitted = looking_ahead(train)
    assert holdout_mse(fitted, test) < 0.5 * test.var()
    assert "LOOK-AHEAD" in fitted.summary().as_text()
    assert "LOOK-AHEAD" not in lynx_fit().summary().as_text()


def test_intervals_hold_when_the_networks_nearly_interpolate():
    train, test = np.split(noise(1060), [60])
    fitted = WaveletEnsemble(train, window=12, neurons=6).fit()
    errors = test - fitted.append(test).fittedvalues.iloc[60:]
    assert errors.std() > 2 * fitted.resid.std()
    forecast = fitted.get_forecast(1)
    lower, upper = forecast.conf_int().iloc[0] - forecast.predicted_mean.iloc[0]
    assert errors.between(lower, upper).mean() > 0.85


def test_lookahead_does_not_narrow_the_intervals():
    fitted = looking_ahead(noise(60), wavelet="db10", window=12, neurons=3)
    assert fitted.resid.std() < 0.2
    assert fitted.get_forecast(1).se_mean.iloc[0] > 0.8


@pytest.mark.parametrize(
    ("y", "options"),
    [
        (ws.datasets.load("airline"), {}),
        (ws.datasets.load("airline"), {"transform": "log", "seasonal": "diff"}),
        (ws.datasets.load("airline"), {"seasonal": "stl", "diff": 1}),
        (ws.datasets.load("airline"), {"seasonal": "lags"}),
        (np.zeros(50), {}),
        (np.full(50, 7.0), {"search": 2}),
        (np.arange(80.0), {}),
        (noise(26), {}),
        (noise(40), {}),
        (noise(5000), {}),
        (np.r_[noise(30), np.nan, noise(30, 1)], {"missing": "interpolate"}),
    ],
)
@pytest.mark.filterwarnings("ignore:The series seems to trend")
def test_ordinary_series(y, options):
    fitted = WaveletEnsemble(y, **options).fit()
    assert np.isfinite(fitted.get_forecast(3).summary_frame()).all(axis=None)
    assert fitted.pvalues.isna().all() and fitted.params.index.is_unique
    assert fitted.epochs > 0
    assert max(map(len, fitted.summary().as_text().splitlines())) <= 80


def test_a_trend_is_pointed_out():
    airline = ws.datasets.load("airline")
    with pytest.warns(ws.WavestatWarning, match="seems to trend"):
        assert "diff=1" in WaveletEnsemble(airline).fit().summary().as_text()
    assert "diff=1" not in WaveletEnsemble(airline, diff=1).fit().summary().as_text()


def test_units_do_not_matter():
    rescaled = WaveletEnsemble(1e6 * LYNX.iloc[:100] - 5e6).fit()
    assert_allclose((rescaled.forecast(3) + 5e6) / 1e6, lynx_fit().forecast(3), 1e-3)


def test_the_search_keeps_what_is_given_and_scores_unseen_values(capsys):
    fitted = WaveletEnsemble(LYNX, search=5, neurons=1, level=1, progress=True).fit()
    assert "Settings" in capsys.readouterr().err
    chosen = fitted.predictor.settings
    assert (chosen.neurons, chosen.level) == (1, (1, 1, 1))
    train, validation = LYNX.iloc[:92], LYNX.iloc[92:]
    best = holdout_mse(WaveletEnsemble(train, **asdict(chosen)).fit(), validation)
    usual = holdout_mse(WaveletEnsemble(train, neurons=1, level=1).fit(), validation)
    note = in_words(fitted.estimate.notes[0])
    assert best <= usual and "best of 5" in note
    assert f"{best:#.4g}, against {usual:#.4g}" in note


def test_a_search_with_nothing_left_to_choose_ends():
    fitted = WaveletEnsemble(LYNX, search=50, **asdict(EnsembleSettings())).fit()
    assert fitted.estimate.notes[0].figures["tried"] == 1


def test_the_seed_decides():
    same, other = (WaveletEnsemble(LYNX.iloc[:100], random_state=s) for s in (0, 1))
    assert_array_equal(same.fit().params, lynx_fit().params)
    assert not np.allclose(other.fit().params, lynx_fit().params)


def test_save_and_pickle(tmp_path):
    for fitted in (lynx_fit(), looking_ahead(LYNX)):
        fitted.save(tmp_path / "model.json")
        expected = fitted.get_forecast(3).summary_frame()
        for copy in (
            ws.load(tmp_path / "model.json"),
            pickle.loads(pickle.dumps(fitted)),
        ):
            assert_allclose(copy.get_forecast(3).summary_frame(), expected)
            assert copy.summary().as_text() == fitted.summary().as_text()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"exog": noise(114)}, "no regressors"),
        ({"wavelet": ("haar", "db2")}, "one, or three"),
        ({"wavelet": "morlet"}, "orthogonal"),
        ({"level": 6}, "too short"),
        ({"level": 10**9}, "level"),
        ({"rule": "firm"}, "rule"),
        ({"threshold": "minimax"}, "threshold"),
        ({"window": 0}, "window"),
        ({"neurons": 10**9}, "neurons"),
        ({"neurons": 100, "window": 50}, "weights"),
        ({"search": 10**9}, "search"),
        ({"lookahead": "no"}, "True or False"),
        ({"seasonal": "lags", "period": 52}, "seasonal='diff'"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(ws.InputError, match=message):
        WaveletEnsemble(LYNX.to_numpy(), **options)


@pytest.mark.parametrize("transform", [None, "log", "log10", 0.2, -0.1])
@pytest.mark.parametrize("method", ["analytic", "bootstrap"])
def test_a_density_agrees_with_the_intervals(transform, method):
    fitted = ws.MAR(10**LYNX, level=2, transform=transform).fit()
    forecast = fitted.get_forecast(2, method=method)
    assert forecast.density().columns.equals(forecast.predicted_mean.index)
    for date, heights in forecast.density().items():
        assert trapezoid(heights, heights.index) == pytest.approx(1, abs=0.01)
        grid = np.linspace(*forecast.conf_int(0.2).loc[date], 200)
        mass = trapezoid(forecast.density(grid)[date], grid)
        assert mass == pytest.approx(0.8, abs=0.03)


def test_an_analytic_density_is_students():
    fitted = ws.MAR(LYNX, level=2).fit()
    forecast = fitted.get_forecast(1)
    t = stats.t(fitted.df_resid, forecast.predicted_mean, forecast.se_mean)
    assert_allclose(forecast.density(3.1).iloc[0], t.pdf(3.1))


def test_a_density_at_its_edges():
    forecast = WaveletEnsemble(10**LYNX, transform="log").fit().get_forecast(1)
    assert not forecast.density([-1, 0]).any(axis=None)
    with pytest.raises(ws.InputError, match="missing"):
        forecast.density([1, np.nan])
    with pytest.raises(ws.InputError, match="no spread"):
        WaveletEnsemble(np.ones(50)).fit().get_forecast(2).density()

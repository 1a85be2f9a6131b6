from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tsa.ar_model import AutoReg

import wavestat as ws

from simulated import NONLINEAR, ar1, recursion, seasonal_trend

MODELS = [
    partial(ws.MAR, wavelet="d4", level=2),
    partial(ws.WRBNN, level=2, nodes={"w1_L1": 2}),
    partial(ws.WNN, level=2, order=1, linear=True, maxiter=10, restarts=1),
]
PREPARATIONS = st.fixed_dictionaries(
    {
        "transform": st.sampled_from([None, "log", "log10", 0.5, -0.5]),
        "diff": st.integers(0, 2),
        "seasonal": st.sampled_from([None, "lags", "diff", "stl"]),
        "trend": st.sampled_from(["c", "ct"]),
    }
)


@given(st.sampled_from(MODELS), PREPARATIONS, st.integers(45, 138))
def test_later_values_change_no_earlier_one_step_forecast(model, options, t):
    y = seasonal_trend(140, 0)
    changed = y.copy()
    changed.iloc[t + 1 :] *= 3
    fitted = model(y[:100], **options).fit()
    before, after = (fitted.apply(x).fittedvalues[: t + 2] for x in (y, changed))
    assert_array_equal(before, after)
    assert before.notna().iloc[-1]


@given(st.sampled_from(["haar", "d4", "la8"]), st.integers(1, 3), st.integers(60, 98))
def test_later_values_change_no_earlier_regressor(wavelet, level, t):
    y = ar1(100, 0)
    changed = np.r_[y[: t + 1], y[t + 1 :] + 50]
    tables = (ws.regressors(x, wavelet=wavelet, level=level) for x in (y, changed))
    assert_array_equal(*(table.loc[: t + 1] for table in tables))


@given(st.sampled_from(MODELS), PREPARATIONS)
def test_a_forecast_is_the_fitted_value_once_it_is_appended(model, options):
    fitted = model(seasonal_trend(120, 1), **options).fit()
    path = fitted.forecast(4)
    assert_allclose(fitted.append(path).fittedvalues[-4:], path, rtol=1e-9)


def test_transforms_and_differences_are_undone(airline):
    fitted = ws.MAR(airline, transform="log", diff=1, seasonal="diff", level=2).fit()
    logs = np.log(airline)
    plain = ws.MAR(logs.diff().diff(12).dropna(), level=2).fit()
    assert_allclose(
        np.log(airline / fitted.fittedvalues).dropna(), plain.resid, atol=1e-12
    )
    path = list(logs)
    for z in plain.forecast(15):
        path.append(z + path[-1] + path[-12] - path[-13])
    assert_allclose(fitted.forecast(15), np.exp(path[-15:]))


def test_level_one_is_an_ar2_with_wider_intervals(lynx):
    ours = ws.MAR(lynx, level=1, order=1).fit()
    theirs = AutoReg(lynx, 2).fit()
    assert_allclose(ours.forecast(10), theirs.forecast(10))
    ratio = ours.get_forecast(10).se_mean / theirs.get_prediction(114, 123).se_mean
    assert ratio.between(1.01, 1.15).all()
    assert_allclose(
        ours.predict(50, 120, dynamic=True), theirs.predict(50, 120, dynamic=True)
    )
    assert_allclose(
        ours.predict("1900", "1940", dynamic=5),
        theirs.predict("1900", "1940", dynamic=5),
    )


def test_bootstrap_and_analytic_intervals_agree():
    fitted = ws.MAR(
        seasonal_trend(240, 0), level=2, seasonal="stl", diff=1, trend="drift"
    ).fit()
    analytic, drawn = (fitted.get_forecast(18, method=m) for m in (None, "bootstrap"))
    assert_allclose(drawn.se_mean, analytic.se_mean, rtol=0.08)
    assert_allclose(drawn.conf_int(), analytic.conf_int(), rtol=0.015)


def test_intervals_cover_on_short_series():
    covered = []
    for seed in range(200):
        y = ar1(56, seed)
        lower, upper = (
            ws.MAR(y[:50], level=2).fit().get_forecast(6).conf_int().T.to_numpy()
        )
        covered.append((lower <= y[50:]) & (y[50:] <= upper))
    assert 0.92 <= np.mean(covered) <= 0.98


def test_the_point_forecast_says_what_it_is(lynx):
    logged = ws.MAR(10**lynx, level=2, transform="log").fit()
    median, mean = logged.get_forecast(3), logged.get_forecast(3, point="mean")
    assert (median.point, mean.point) == ("median", "mean")
    variance = ws.MAR(lynx * np.log(10), level=2).fit().get_forecast(3).se_mean ** 2
    assert_allclose(
        mean.predicted_mean, median.predicted_mean * np.exp(variance / 2), 0.01
    )
    assert ws.MAR(lynx).fit().get_forecast(3).point == "mean"
    assert ws.WNN(lynx, level=1).fit().get_forecast(3).point == "plug-in"


def test_paths_are_seeded_and_a_longer_horizon_extends_them():
    fitted = ws.WNN(recursion(NONLINEAR["one neuron"], 200, 0), level=1).fit()
    paths = fitted.simulate(6, 50)
    assert paths.shape == (6, 50)
    assert_allclose(fitted.simulate(3, 50), paths[:3])
    assert not fitted.simulate(6, 50, random_state=1).equals(paths)


def test_an_explosive_fit_is_reported_and_held():
    y = 1.08 ** np.arange(60) + ar1(60, 0) / 10
    fitted = ws.MAR(y, level=1, order=1).fit()
    assert "Unstable fit" in str(fitted.summary())
    with pytest.warns(ws.UnstableForecastWarning):
        frame = fitted.get_forecast(200).summary_frame()
    assert frame["mean_ci_upper"].max() < 20 * y.max()


def test_a_periodic_boundary_wraps_round_the_training_span_only(airline):
    fitted = ws.MAR(airline[:120], boundary="periodic").fit()
    for later in (fitted.append(airline[120:]), fitted.apply(airline)):
        assert_allclose(later.fittedvalues[:120], fitted.fittedvalues)


def test_apply_lines_a_season_and_a_trend_up_by_date():
    y = seasonal_trend(150, 0)
    fitted = ws.MAR(y[:120], level=2, seasonal="stl", trend="ct").fit()
    whole, part = fitted.append(y[120:]), fitted.apply(y[77:])
    assert_allclose(part.forecast(14), whole.forecast(14))
    assert part.resid.index[-1] == y.index[-1]


@pytest.mark.parametrize("steps", [0, -1, 2.5, 10**9, None])
def test_an_absurd_horizon_is_refused(lynx, steps):
    with pytest.raises(ValueError, match="steps must be"):
        ws.MAR(lynx).fit().forecast(steps)


def test_years_and_dates_say_how_far_to_go(lynx):
    fitted = ws.MAR(lynx).fit()
    assert list(fitted.predict(1933, 1936).index.year) == [1933, 1934, 1935, 1936]
    assert fitted.forecast("1937").equals(fitted.forecast(3))

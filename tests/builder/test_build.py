import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import wavestat as ws
from wavestat.numerics.time_series import kpss

from simulated import ar1, ar1_garch, monthly, seasonal_trend, white_noise

FILES = {
    "bali": "banyaknya-wisatawan-mancanegara-bulanan-ke-bali.xls",
    "iipus": "IIPUs.rda",
    "iowa_electricity": "tsdl.rda",
    "ontario_traffic": "tsdl.rda",
}


TABLES = ("river", "visibility")


@pytest.mark.parametrize("name", [n for n in ws.datasets.names() if n not in TABLES])
def test_the_job_runs_on_every_single_series(name, unbundled):
    if name in FILES:
        unbundled(FILES[name])
    y = ws.datasets.load(name)
    built = ws.build(y, holdout=24)
    assert list(built.comparison.index) == ["final", "MAR", "ARIMA", "naive"]
    assert built.comparison["rmse_1step"].idxmax() == "naive"
    assert built.forecast(12).index[0] == y.index[-1] + y.index.freq
    for summary in (built.summary(), *(step.summary() for step in built.steps[1:4])):
        assert max(map(len, str(summary).splitlines())) <= 80
        assert "ARIMA" in summary._repr_html_()


@settings(max_examples=10)
@given(st.integers(0, 99), st.sampled_from([-1, 0.01, 1000]))
def test_the_holdout_changes_no_choice_and_no_estimate(seed, factor):
    y = np.exp(seasonal_trend(90, seed) / 10)
    changed = y.copy()
    changed.iloc[-12:] *= factor
    built, alone = ws.build(changed, holdout=12), ws.build(y[:-12])
    assert built.choices.equals(alone.choices)
    assert built.trace.equals(alone.trace)
    for name, model in {"final": alone.final, **alone.baselines}.items():
        assert model.params.equals(built.baselines.get(name, built.final).params)


def test_the_comparison_is_what_its_columns_say(airline):
    built = ws.build(airline, holdout=24)
    naive, train, test = built.comparison.loc["naive"], airline[:120], airline[120:]
    errors = airline.diff(12)
    models = [built.final, *built.baselines.values()]
    common = pd.concat([m.fittedvalues for m in models], axis=1).notna().all(axis=1)
    path = test.to_numpy() - np.tile(train[-12:], 2)
    ours = (airline - built.final.fittedvalues)[120:]
    expected = {
        "nparams": 0,
        "rmse_in": np.sqrt((errors[common][:-24] ** 2).mean()),
        "rmse_1step": np.sqrt((errors[120:] ** 2).mean()),
        "mae_1step": errors[120:].abs().mean(),
        "mape_1step": 100 * (errors / airline)[120:].abs().mean(),
        "rmse_path": np.sqrt((path**2).mean()),
        "mase_path": np.abs(path).mean() / errors[:120].abs().mean(),
        "dm_pvalue": ws.stats.diebold_mariano(ours, errors[120:]).pvalue,
    }
    half = stats.t.ppf(0.975, 108) * np.sqrt((errors[:120] ** 2).mean())
    beyond = (errors[120:].abs() - half).clip(lower=0)
    expected["coverage_1step"] = (beyond == 0).mean()
    expected["winkler_1step"] = 2 * half + 40 * beyond.mean()
    assert naive.to_dict() == pytest.approx(expected)
    final_path = test - ws.build(train).forecast(24)
    assert built.comparison.loc["final", "rmse_path"] == pytest.approx(
        np.sqrt((final_path**2).mean())
    )


def test_the_summary_says_who_decided_and_who_won(airline):
    def text(**options):
        return " ".join(str(ws.build(airline, holdout=24, **options).summary()).split())

    assert "decided by adj. p" in text()
    assert "conditional on the selection" in text()
    assert "decided by the nominal p" in text(pvalues="nominal", max_neurons=0)
    assert "the ARIMA baseline wins" in text(seasonal=None, seasonal_lags=None)


@pytest.mark.parametrize(
    ("y", "expected"),
    [
        (
            monthly(white_noise(200, 0) + 50),
            {"transform": "none", "seasonal": "none", "diff": "0"},
        ),
        (white_noise(200, 0).cumsum(), {"diff": "1", "trend": "drift"}),
        (white_noise(200, 0).cumsum().cumsum(), {"diff": "2", "trend": "n"}),
        (np.arange(200) + white_noise(200, 0) - 9, {"diff": "0", "trend": "ct"}),
        (np.exp(ar1(200, 0)), {"transform": "log"}),
        (np.exp(np.arange(200) / 50 + white_noise(200, 0) / 20), {"transform": "log"}),
        (np.exp(ar1(200, 0)).round(), {"transform": "none"}),
        (seasonal_trend(120, 0), {"seasonal": "stl", "period": "12"}),
        (seasonal_trend(200, 0), {"seasonal": "recursive", "period": "12"}),
        (ar1(20, 0), {"level": "1"}),
    ],
)
def test_automatic_choices(y, expected):
    choices = ws.build(y, baselines=()).choices
    assert choices["value"][list(expected)].to_dict() == expected
    assert choices["evidence"].str.len().min() > 0


def test_short_white_noise_is_not_differenced_even_if_kpss_rejects():
    builders = (ws.Builder(white_noise(60, seed)) for seed in range(100))
    assert not any(builder.current.preparation.diff for builder in builders)
    assert any(kpss(white_noise(60, seed), "c") > 0.463 for seed in range(100))


def test_every_choice_can_be_overridden(airline):
    given = {
        "transform": "log",
        "seasonal": "diff",
        "diff": 1,
        "trend": "n",
        "level": 2,
    }
    given |= {
        "wavelet": "d4",
        "order": 2,
        "seasonal_lags": [12],
        "boundary": "periodic",
    }
    built = ws.build(
        airline, arima_order=(0, 1, 1), arima_seasonal_order=(0, 1, 1), **given
    )
    for name in given:
        assert [e.reason for e in built._record.decision(name).evidence] == ["given"]
    assert built.baselines["MAR"].params.equals(ws.MAR(airline, **given).fit().params)
    assert list(built.baselines["ARIMA"].params.index) == ["ma.L1", "ma.S.L12"]


t = np.arange(120.0)
EXACT = {
    "zeros": 0 * t,
    "a constant": 0 * t + 7.3,
    "a line": 0.1 * t - 3,
    "a parabola": t**2,
    "exponential growth": 1.03**t,
    "a cycle": np.resize([3.0, 1, 4, 1, 5, 9, 2], 120),
    "a cycle on a line": np.resize([0.0, 0, 0, 5], 120) + t / 3,
    "a sine": np.sin(t / 1.7) + 2,
}


@pytest.mark.parametrize("dated", [False, True])
@pytest.mark.parametrize("kind", EXACT)
def test_an_exact_series_forecasts_itself(kind, dated):
    y = EXACT[kind]
    built = ws.build(monthly(y[:100]) if dated else y[:100], holdout=10)
    frame = built.get_forecast(20).summary_frame().drop(columns="mean_se")
    assert_allclose(frame, np.tile(y[100:, None], 3), rtol=1e-7, atol=1e-7)
    assert built.trace["pvalue"].isna().all()
    assert {step.test.applicable for step in built.steps} == {False}
    assert "baseline wins" not in " ".join(str(built.summary()).split())


@settings(max_examples=60)
@given(
    st.lists(
        st.integers(-2, 5) | st.just(0) | st.floats(-1e6, 1e6, width=32), max_size=45
    ),
    st.sampled_from([1, 2, 4, 12]),
)
def test_any_short_series_gets_finite_forecasts_or_the_length_needed(values, period):
    try:
        built = ws.build(values, period=period)
    except ws.InputError as error:
        assert "too short" in str(error)
        assert len(values) < 10
        return
    assert "Choices" in str(built.summary())
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ws.UnstableForecastWarning)
        assert np.isfinite(built.get_forecast(6).summary_frame()).all(axis=None)


def test_a_later_zero_survives_a_chosen_log_but_not_a_given_one():
    y = np.exp(ar1(200, 0))
    with pytest.warns(ws.WavestatWarning, match="zero or negative"):
        later = ws.build(y, baselines=()).append([0.0])
    assert np.isfinite(later.forecast(1)).all()
    with pytest.raises(ValueError, match="position 200"):
        ws.build(np.r_[y, 0], transform="log", holdout=1)


def test_mape_on_zeros_is_undefined():
    built = ws.build(np.r_[ar1(80, 0), 0], holdout=5, baselines=["naive"])
    assert built.comparison["mape_1step"].isna().all()
    assert "MAPE" not in str(built.summary())


def test_any_model_can_join_the_comparison(lynx):
    rivals = ["naive", ws.WRBFNN, partial(ws.WNN, level=1)]
    built = ws.build(lynx, holdout=14, baselines=rivals)
    errors = (lynx - ws.WRBFNN(lynx[:100]).fit().append(lynx[100:]).fittedvalues)[100:]
    assert list(built.comparison.index) == ["final", "naive", "WRBFNN", "WNN"]
    assert built.comparison.loc["WRBFNN", "mae_1step"] == pytest.approx(
        errors.abs().mean()
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"procedure": "best"}, "'combined'"),
        ({"alpha": 5}, "between 0 and 1"),
        ({"holdout": 143}, "beside the holdout of 143"),
        ({"holdout": 0.2}, "whole number"),
        ({"level": 8}, "at least 2"),
        ({"max_neurons": 10**6}, "from 0 to 100"),
        ({"kernels": ["cubic"]}, "'gaussian'"),
        ({"baselines": ["Theta"]}, "baselines takes"),
        ({"cov_type": "robust"}, "'HAC'"),
        ({"data": pd.DataFrame()}, "goes with a formula"),
    ],
)
def test_bad_options_name_their_mend(airline, options, message):
    with pytest.raises(ValueError, match=message):
        ws.build(airline, **options)


def test_the_summary_points_at_an_outlier():
    y = monthly(ar1(120, 0))
    y.iloc[60] = 40
    assert "pulse 1935-01" in str(ws.build(y, baselines=()).summary())
    unsought = ws.build(y, events=None, baselines=())
    assert "The residual of 1935-01" in str(unsought.summary())


def test_the_garch_test_is_the_same_in_any_units():
    y, linear = ar1_garch(300, 2), {"max_nodes": 0, "max_neurons": 0, "baselines": ()}
    steps = [ws.build(y * unit, **linear).steps[-1] for unit in (1, 1e-6, 1e6)]
    assert steps[0].stage == "variance"
    assert len({round(step.test.statistic, 6) for step in steps}) == 1

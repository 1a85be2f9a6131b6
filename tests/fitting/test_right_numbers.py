"""Figures against R, statsmodels or a closed form."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import stats
from scipy.signal import lfilter

import wavestat as ws
from wavestat.sklearn import MODWTFeatures

from simulated import ar1, ar1_garch, monthly, seasonal_ar, white_noise

AR2 = {"level": 1, "order": 1}


def rejections(fits):
    return np.mean([fit.diagnostics()["Ljung-Box"].pvalue < 0.05 for fit in fits])


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_the_diagnostics_of_an_autoregression_are_statsmodels():
    fit = ws.MAR(ar1(300, 0), **AR2).fit()
    box, arch, normal = fit.diagnostics().values()
    theirs = sm.stats.acorr_ljungbox(fit.resid, [10], model_df=2).iloc[0]
    assert (box.statistic, box.pvalue, box.df) == pytest.approx((*theirs, 8))
    assert (arch.statistic, arch.pvalue) == pytest.approx(
        sm.stats.het_arch(fit.resid, 5)[:2]
    )
    assert (normal.statistic, normal.pvalue) == pytest.approx(
        sm.stats.jarque_bera(fit.resid)[:2]
    )


def test_ljung_box_holds_its_size_with_stl_and_with_far_inputs():
    assert (
        rejections(
            ws.MAR(seasonal_ar(240, s), **AR2, seasonal="stl").fit() for s in range(100)
        )
        < 0.12
    )
    assert rejections(ws.MAR(ar1(300, s)).fit() for s in range(200)) < 0.1


def test_ljung_box_finds_an_omitted_lag_beside_stl():
    def series(seed):
        noise = lfilter([1], [1, -0.4, 0, 0, 0, -0.3], white_noise(360, seed))
        return seasonal_ar(360, seed) - ar1(360, seed) + noise

    assert (
        rejections(ws.MAR(series(s), **AR2, seasonal="stl").fit() for s in range(20))
        > 0.8
    )


def test_a_changing_variance_is_a_warning_about_the_intervals():
    text = " ".join(str(ws.MAR(ar1_garch(1000, 0)).fit("HC3").summary()).split())
    assert "prediction intervals are at times too narrow" in text
    assert "cov_type='HC3' mends" not in text


def with_gaps(seed):
    y, gaps = white_noise(300, seed), np.random.default_rng([seed, 1]).random(300) < 0.1
    gaps[[0, -2, -1]] = False
    return np.where(gaps, np.nan, y)


def test_filled_values_invent_no_autocorrelation():
    fits = [
        ws.MAR(with_gaps(s), **AR2, missing="interpolate").fit() for s in range(100)
    ]
    assert np.mean([fit.f_pvalue < 0.05 for fit in fits]) < 0.1
    assert rejections(fits) < 0.12
    limits = [fit.get_forecast().conf_int().iloc[0] for fit in fits]
    assert np.diff(stats.norm.cdf(limits)).mean() == pytest.approx(0.95, abs=0.01)


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        (ws.MAR, {"diff": 1, "seasonal": "diff", "period": 4}),
        (ws.WNN, AR2),
        (ws.ARIMA, {"order": (1, 0, 1)}),
        (ws.ARIMA, {}),
        (ws.WRBFNN, {}),
        (ws.FWNN, {"maxiter": 5}),
        (ws.WaveletEnsemble, {"window": 2, "neurons": 1}),
    ],
)
def test_no_model_fits_a_filled_value_or_the_one_after(kind, options):
    y = pd.Series(with_gaps(0))
    fit = kind(y, missing="interpolate", **options).fit()
    assert (
        y[fit.resid.index].notna().all()
        and y.shift(fill_value=0)[fit.resid.index].notna().all()
    )
    assert_allclose(fit.resid, (y - fit.fittedvalues)[fit.resid.index], atol=1e-9)
    assert fit.nobs == len(fit.resid) and "never as targets" in " ".join(
        str(fit.summary()).split()
    )


def test_arima_with_gaps_finds_no_memory_in_noise():
    fits = (
        ws.ARIMA(with_gaps(s), order=(1, 0, 0), missing="interpolate")
        for s in range(20)
    )
    assert abs(np.mean([fit.fit().params["ar.L1"] for fit in fits])) < 0.04


@pytest.mark.parametrize("start", [0, 900, 1990])
def test_whole_numbers_line_up_whatever_they_count(start):
    y = pd.Series(0.05 * np.arange(1400) + ar1(1400, 0), range(start, start + 1400))
    fit = ws.MAR(y.iloc[:1100], **AR2, trend="ct").fit()
    assert_allclose(
        fit.apply(y.iloc[1100:]).forecast(3), fit.append(y.iloc[1100:]).forecast(3)
    )


@pytest.mark.parametrize("new", [1, 2, 4])
def test_new_counts_are_not_taken_for_old_ones(new):
    x = np.random.default_rng(0).poisson(5, (100, 1)).astype(float)
    x = np.r_[x, x[20 : 20 + new]]
    features = MODWTFeatures(**AR2)
    assert_allclose(
        features.fit(x[:100]).transform(x[100:]), features.fit_transform(x)[100:]
    )


def test_a_term_that_uses_the_largest_value_is_refused():
    data = pd.DataFrame({"m": np.tile(np.arange(1, 13), 10), "y": ar1(120, 0)})
    with pytest.raises(ws.InputError, match="depends on other rows"):
        ws.MAR.from_formula("y ~ np.sin(2 * np.pi * m / m.max())", data)


@pytest.mark.parametrize("transform", ["log", "log10"])
def test_lognormal_moments_are_the_closed_form(transform):
    logs = 1.5 * white_noise(500, 0)
    ours = (
        ws.MAR(np.exp(logs), **AR2, transform=transform)
        .fit()
        .get_forecast(point="mean")
    )
    plain = ws.MAR(logs, **AR2).fit().get_forecast()
    law = stats.lognorm(plain.se_mean, scale=np.exp(plain.predicted_mean))
    assert_allclose([ours.predicted_mean, ours.se_mean], [law.mean(), law.std()])


def test_a_dummy_for_every_category_is_a_constant():
    data = pd.DataFrame({"g": list("ab") * 100, "y": 50 + white_noise(200, 1)})
    formula, table = "y ~ 0 + C(g) + w1_L1", ws.regressors(data.y, inputs=["w1_L1"])
    ours, theirs = (
        ws.MAR.from_formula(formula, data).fit(),
        smf.ols(formula, table.join(data)).fit(),
    )
    assert (ours.rsquared, ours.fvalue) == pytest.approx(
        (theirs.rsquared, theirs.fvalue)
    )


def test_one_model_has_one_aic_in_a_comparison():
    y = 5 + ar1(100, 0)
    table = ws.compare(ws.ARIMA(y, order=(0, 0, 0)).fit(), ws.MAR(y, inputs=[]).fit())
    for name in ("AIC", "BIC"):
        assert_allclose(*table.as_frame().loc[name].dropna())


@pytest.mark.parametrize("step", ["MS", "D", "periods"])
def test_a_year_as_the_end_means_all_of_it(step):
    dates = pd.date_range("2004", periods=1200, freq=step.replace("periods", "MS"))
    y = pd.Series(ar1(1200, 0), dates.to_period() if step == "periods" else dates)
    assert ws.MAR(y).fit().predict("2005", "2006").index.equals(y["2005":"2006"].index)


def test_a_dynamic_arima_from_the_start_is_its_mean():
    fit = ws.ARIMA(
        monthly(10 + ar1(120, 0)), order=(1, 0, 0), seasonal_order=(0, 0, 0)
    ).fit()
    assert_allclose(fit.predict(0, 5, dynamic=True), fit.params["const"])
    assert fit.get_prediction(0, 5, dynamic=True).se_mean.gt(np.sqrt(fit.scale)).all()


@pytest.mark.parametrize(("window", "first"), [("expanding", 0), ("rolling", 90)])
def test_a_rebuild_lets_the_formula_learn_again(window, first):
    x = np.linspace(0, 10, 160) + white_noise(160, 0)
    data = pd.DataFrame({"x": x, "y": 3 * np.sin(x / 2) + 0.3 * white_noise(160, 1)})
    options = {
        "diff": 0,
        "max_nodes": 0,
        "max_neurons": 0,
        "baselines": (),
        "keep": "exog",
    }
    tested = ws.backtest(
        "y ~ rbf(x, 3)",
        data=data,
        initial=60,
        step=90,
        window=window,
        parameters="rebuild",
        **options,
    )
    right = ws.build("y ~ rbf(x, 3)", data=data[first:150], **options).forecast(1, data)
    assert tested.forecasts["forecast"].iloc[-1] == pytest.approx(right.iloc[0])


def test_a_loaded_network_is_refitted_with_its_options(lynx, tmp_path):
    ws.WRBFNN(lynx[:90], window=5).fit().save(tmp_path / "m.json")
    again = ws.load(tmp_path / "m.json").append(lynx[90:], refit=True)
    assert again.params.equals(ws.WRBFNN(lynx, window=5).fit().params)

"""statsmodels' habits, against statsmodels on models that both can fit."""

import pickle
import re
import warnings
from dataclasses import replace
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from statsmodels.iolib.summary2 import summary_col
from statsmodels.regression.linear_model import RegressionResults
from statsmodels.stats.outliers_influence import OLSInfluence
from statsmodels.tsa.ar_model import AutoReg

import wavestat as ws

from simulated import NONLINEAR, ar1, monthly, recursion, shop

Y = monthly(10 + recursion(lambda a, b: 0.9 * a - 0.4 * b, 200, 0))
AR2 = {"level": 1, "order": 1}  # w1_L1 and v1_L1 span the last two values


@pytest.fixture
def quiet():
    """For statsmodels' notices about its own future."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        yield


@pytest.fixture
def pair(quiet):
    return ws.MAR(Y[:180], **AR2).fit(), AutoReg(Y[:180], 2).fit()


@pytest.mark.parametrize("loaded", [False, True])
@pytest.mark.parametrize("cov_type", ["nonrobust", "HC3"])
def test_statsmodels_functions_take_a_mar_as_an_ols(
    lynx, cov_type, loaded, tmp_path, quiet
):
    x = sm.add_constant(ws.regressors(lynx, level=2))
    ours, theirs = ws.MAR(lynx, level=2).fit(cov_type), sm.OLS(lynx[x.index], x)
    theirs = theirs.fit(cov_type=cov_type)
    if loaded:
        ours.save(tmp_path / "mar.json")
        ours = ws.load(tmp_path / "mar.json")
    assert isinstance(ours.to_statsmodels()._results, RegressionResults)
    assert str(summary_col([ours], stars=True)) == str(
        summary_col([theirs], stars=True)
    )
    for check in (
        lambda fit: sm.stats.acorr_breusch_godfrey(fit, 4),
        lambda fit: sm.stats.het_breuschpagan(fit.resid, fit.model.exog),
        lambda fit: OLSInfluence(fit).summary_frame(),
    ):
        assert_allclose(check(ours), check(theirs), 1e-6, 1e-9)
    tables = [fit.summary().tables for fit in (ours.to_statsmodels(), theirs)]
    assert [str(t) for t in tables[0][1:]] == [str(t) for t in tables[1][1:]]


@given(
    st.sampled_from([1e-100, 1e-9, 1e13, 1e100]), st.sampled_from(["nonrobust", "HAC"])
)
def test_units_upset_no_table(factor, cov_type):
    data = shop()
    plain, scaled = (
        ws.MAR(data.sales * c, data[["price"]], level=2).fit(cov_type)
        for c in (1, factor)
    )
    null = "price = 0, w1_L1 = 0"
    assert_allclose(scaled.to_statsmodels().tvalues, plain.tvalues, 1e-6)
    assert_allclose(scaled.fvalue, plain.fvalue, 1e-6)
    assert_allclose(scaled.f_test(null).statistic, plain.f_test(null).statistic, 1e-6)


def test_a_networks_results_are_the_regression_on_its_jacobian():
    fit = ws.WNN(recursion(NONLINEAR["one neuron"], 400, 0), **AR2, linear=True).fit()
    handed, again = fit.to_statsmodels(), sm.OLS(fit.model.endog, fit.model.exog).fit()
    assert_allclose(again.params, fit.params, atol=1e-3)
    assert_allclose(again.bse, fit.bse, 1e-4)
    assert_allclose(handed.resid, fit.resid, atol=1e-10)
    assert (handed.rsquared, handed.fvalue) == (fit.rsquared, fit.fvalue)
    quick = fit.estimate.wald_zero(fit.labels_of("w1_L1"), "")
    assert quick.pvalue == pytest.approx(fit.wald_test_input("w1_L1").pvalue)


@pytest.mark.parametrize("cov_type", ["nonrobust", "HC1"])
def test_a_parameter_in_doubt_spoils_no_other_test(cov_type):
    y = recursion(lambda a, b: 1.5 if a < b else -1.5, 400, 0)
    fit = ws.WNN(y, **AR2).fit(cov_type)
    assert fit.to_statsmodels().bse.isna().tolist() == [False] * 2 + [True] * 3
    assert fit.t_test("h1 = 0").tvalue.item() == pytest.approx(fit.tvalues["h1"])
    assert fit.f_test("h1 = 0").statistic == pytest.approx(fit.tvalues["h1"] ** 2)
    assert np.isnan(fit.t_test("h1_bias = 0").tvalue).all()
    assert "h1_bias" in str(fit.to_statsmodels().summary())


def test_a_model_without_terms_or_with_a_season_has_results(airline, quiet):
    bare = ws.MAR(ar1(80, 0), inputs=[], trend="n").fit()
    assert sm.stats.acorr_breusch_godfrey(bare, 1)[1] < 0.01
    built = ws.build(airline, holdout=12, baselines=())
    for name in ("df_resid", "aic", "rsquared_adj", "pvalues", "resid"):
        handed = getattr(built.to_statsmodels(), name)
        assert_allclose(handed, getattr(built, name), atol=1e-12)
    assert "w1_L1" in str(summary_col([built]))


def test_changing_what_is_handed_out_changes_nothing(pair):
    fit, before = pair[0], str(pair[0].summary())
    fit.to_statsmodels()._results.params[:] = 0
    assert (
        str(pickle.loads(pickle.dumps(fit)).summary()) == before == str(fit.summary())
    )


def test_a_network_without_inference_says_so(lynx):
    fit = ws.WRBFNN(lynx).fit()
    assert not hasattr(fit, "model") and not hasattr(fit, "roots")
    with pytest.raises(ws.InputError, match="no regression"):
        fit.to_statsmodels()


def test_criteria_roots_and_residual_tests_are_autoregs(pair):
    ours, theirs = pair
    assert (ours.aicc, ours.hqic) == pytest.approx((theirs.aicc, theirs.hqic))
    assert_allclose(np.sort(ours.roots), np.sort(theirs.roots))
    for name, options in [
        ("test_serial_correlation", {}),
        ("test_serial_correlation", {"lags": 6, "model_df": 2}),
        ("test_heteroskedasticity", {"lags": 3}),
        ("test_normality", {}),
    ]:
        mine, other = (pd.DataFrame(getattr(f, name)(**options)) for f in pair)
        if name == "test_serial_correlation":  # AutoReg loses its own columns' values
            df_absorbed = options.get("model_df", 3)
            box = sm.stats.acorr_ljungbox(
                theirs.resid, len(other), model_df=df_absorbed
            )
            other[:] = np.c_[box, np.maximum(box.index - df_absorbed, 0)]
        pd.testing.assert_frame_equal(mine, other, check_dtype=False)


@pytest.mark.parametrize("dynamic", [False, 5, pd.Timestamp("1944-06")])
def test_get_prediction_is_autoregs(pair, dynamic):
    ours, theirs = (f.get_prediction("1943-01", "1945-08", dynamic) for f in pair)
    mine, other = ours.summary_frame(), theirs.summary_frame()
    assert mine.index.equals(other.index) and list(mine) == list(other)
    assert_allclose(mine["mean"], other["mean"])
    # Ours allow for the estimation. AutoReg's do not grow along a dynamic path.
    widest = 1.03 if dynamic is False else 2
    assert (mine["mean_se"] / other["mean_se"]).between(1, widest).all()
    assert ours.predicted_mean.equals(pair[0].predict("1943-01", "1945-08", dynamic))


@pytest.mark.parametrize("kind", [ws.MAR, ws.WNN, ws.ARIMA, ws.WRBFNN])
def test_a_prediction_past_the_sample_is_the_forecast(kind, airline):
    fit = kind(airline, transform="log", **{"diff": 1} if kind is not ws.ARIMA else {})
    fit = fit.fit()
    whole = fit.get_prediction(end=149).summary_frame()
    assert_allclose(whole[144:], fit.get_forecast(6).summary_frame())
    assert_allclose(whole[146:], fit.get_prediction(146, 149).summary_frame())
    assert_allclose(whole["mean"][:144], fit.fittedvalues)
    assert whole.isna().eq(whole["mean"].isna(), axis=0).all(axis=None)


@pytest.mark.parametrize("method", ["append", "apply"])
@pytest.mark.parametrize("refit", [False, True])
def test_append_and_apply_are_autoregs(pair, method, refit):
    new = Y[180:] if method == "append" else 3 * Y[50:]
    ours, theirs = (getattr(fit, method)(new, refit=refit) for fit in pair)
    assert_allclose(ours.forecast(4), theirs.forecast(4))
    if refit or method == "apply":
        assert_allclose(ours.resid, theirs.resid, atol=1e-9)
        assert_allclose(ours.to_statsmodels().resid, theirs.resid, atol=1e-9)


@pytest.mark.parametrize(
    "make",
    [
        lambda y: ws.MAR(y, level=2, seasonal="stl", diff=1, trend="drift"),
        lambda y: ws.WRBNN(y, **AR2),
        lambda y: ws.ARIMA(y, order=(2, 0, 0), seasonal_order=(0, 0, 0)),
    ],
)
def test_a_refit_is_a_fit_of_all_the_data(make):
    again = make(Y[:150]).fit().append(Y[150:], refit=True)
    assert_allclose(again.forecast(3), make(Y).fit().forecast(3))


def test_neurons_are_refitted_in_other_units_and_with_another_covariance():
    y = recursion(NONLINEAR["one neuron"], 300, 0)
    fit = ws.WNN(y, **AR2, linear=True).fit()
    moved = fit.apply(1000 + 500 * y, refit=True, fit_kwargs={"cov_type": "HC1"})
    assert (moved.rsquared, moved.cov_type) == (pytest.approx(fit.rsquared), "HC1")
    with pytest.raises(ws.InputError, match="refit=True"):
        fit.append([1.0], fit_kwargs={"cov_type": "HC1"})


def test_a_build_refits_on_its_holdout_and_passes_names_on(airline):
    built = ws.build(airline, holdout=24, baselines=())
    again = built.refit()
    assert (again.nobs, again.inputs) == (built.nobs + 24, built.inputs)
    assert built.params.equals(built.final.params) and built.name == "MAR"
    with pytest.raises(AttributeError, match="no attribute 'parms'"):
        _ = built.parms


def test_extend_and_impulse_responses_are_the_state_space_models(pair):
    ours, (const, *weights) = pair[0], pair[1].params
    theirs = sm.tsa.SARIMAX(Y[:180], order=(2, 0, 0), trend="c")
    theirs = theirs.filter([const, *weights, ours.scale])
    for options in ({}, {"cumulative": True}, {"orthogonalized": True}):
        found = (f.impulse_responses(7, **options) for f in (ours, theirs))
        assert_allclose(*found)
    ours, theirs = ours.extend(Y[180:]), theirs.extend(Y[180:])
    for get in (
        lambda f: f.fittedvalues,
        lambda f: f.resid,
        lambda f: f.predict(2, 23),
        lambda f: f.forecast(2),
    ):
        pd.testing.assert_series_equal(get(ours), get(theirs), check_names=False)


def test_a_response_passes_through_differences_and_neurons():
    walk = ws.MAR(Y.cumsum(), diff=1, **AR2).fit().impulse_responses(5)
    changes = ws.MAR(Y[1:], **AR2).fit().impulse_responses(5, cumulative=True)
    assert_allclose(walk, changes)
    assert_allclose(
        ws.WNN(Y, **AR2).fit().impulse_responses(5), changes.diff().fillna(1), atol=0.1
    )


def test_robust_results_and_f_tests_are_those_of_ols(lynx):
    x = sm.add_constant(ws.regressors(lynx, level=2))
    names = ["w1_L1", "v2_L5"]
    ours, small = ws.MAR(lynx, level=2).fit(), ws.MAR(lynx, inputs=names).fit()
    theirs, other = (sm.OLS(lynx[x.index], c).fit() for c in (x, x[["const", *names]]))
    assert ours.compare_f_test(small) == pytest.approx(theirs.compare_f_test(other))
    for options in ({}, {"cov_type": "HAC", "maxlags": 3, "use_t": False}):
        found = (f.get_robustcov_results(**options).pvalues for f in (ours, theirs))
        assert_allclose(*found, 1e-6)
    with pytest.raises(ws.InputError, match="must be smaller"):
        small.compare_f_test(ours)


@pytest.mark.parametrize(
    ("order", "seasonal"),
    [
        ((1, 0, 0), (1, 0, 0)),
        ((0, 1, 1), (0, 1, 1)),
        ((0, 1, 0), (0, 0, 0)),
        ((0, 2, 0), (0, 0, 0)),
    ],
)
def test_arima_has_real_state_space_results(airline, order, seasonal, quiet):
    fit = ws.ARIMA(np.log(airline[:60]), order=order, seasonal_order=seasonal).fit()
    handed, nobs_burn = fit.to_statsmodels(), 60 - fit.nobs
    assert handed.llf == pytest.approx(fit.llf)
    assert_allclose(handed.resid[nobs_burn:], fit.resid, atol=1e-8)
    assert_allclose(handed.forecast(5, exog=future_time(fit, 5)), fit.forecast(5))
    for name, method in [
        ("test_normality", "jarquebera"),
        ("test_serial_correlation", "ljungbox"),
        ("test_heteroskedasticity", "breakvar"),
    ]:
        assert_allclose(getattr(fit, name)(method), getattr(handed, name)(method), 1e-5)
    box = handed.test_normality("jarquebera")[0, 0]
    assert fit.diagnostics()["Jarque-Bera"].statistic == pytest.approx(box, 1e-5)
    # With the estimates taken as known, the intervals are the Kalman filter's.
    known = replace(fit, estimate=replace(fit.estimate, root=0 * fit.estimate.root))
    theirs = handed.get_prediction(nobs_burn, 74, exog=future_time(fit, 15)).se_mean
    ratio = np.sqrt(fit.nobs / fit.df_resid)
    assert_allclose(known.get_prediction(nobs_burn, 74).se_mean, ratio * theirs, 1e-5)
    if len(fit.params):
        assert_allclose(handed.bse, fit.bse)
        assert fit.params.index[-1] in str(summary_col([fit])) + str(handed.summary())


def future_time(fit, steps):
    if "const" in fit.params or "drift" in fit.params:
        return np.arange(60.0, 60 + steps) ** ("drift" in fit.params)
    return None


def test_arimas_first_errors_do_not_widen_its_intervals(airline):
    fit = ws.ARIMA(np.log(airline), order=(1, 0, 0), seasonal_order=(1, 0, 0)).fit()
    # R's forecast::Arima and tseries::jarque.bera.test.
    assert fit.get_forecast(1).se_mean.iloc[0] == pytest.approx(0.0443, rel=0.05)
    assert fit.diagnostics()["Jarque-Bera"].statistic == pytest.approx(4.976, rel=0.1)


def test_plots_go_where_they_are_told(airline):
    built = ws.build(airline, holdout=12, baselines=["naive"])
    figure, (left, right) = plt.subplots(1, 2)
    assert (
        built.plot_forecast(6, ax=left)
        is built.plot_predict(130, 150, ax=right)
        is figure
    )
    assert len(figure.axes) == 2 and left.lines and not figure.get_suptitle()
    assert_allclose(right.lines[0].get_ydata(), built.predict(130, 150))
    for name in ("diagnostics", "path", "effects", "decomposition", "dendrogram"):
        plot, given = getattr(built, f"plot_{name}"), plt.figure()
        assert plot(fig=given) is given and given.axes
        assert plot(figsize=(5, 4)).get_size_inches().tolist() == [5, 4]
    with pytest.raises(ws.InputError, match="fig="):
        ws.MAR(airline).fit().plot_effects(ax=left)
    plt.close("all")


def test_tab_completion_shows_what_the_reference_documents(airline):
    pages = (Path(__file__).parents[2] / "docs/api").glob("*.rst")
    reference = "".join(page.read_text("utf-8") for page in pages)
    listed = re.findall(r"Results\.\w+|:members:.*(?:\n +\w.*)*", reference)
    documented = set(re.findall(r"\w+", " ".join(listed)))
    built = ws.build(airline, baselines=())
    for held in (built, built.final, built.steps[0]):
        docstrings = "".join(cls.__doc__ for cls in (type(held), ws.Results))
        attributes = re.findall(r"^ *([\w, ]+) : ", docstrings, re.M)
        shown = {name for name in dir(held) if name[0] != "_"}
        assert shown - documented - set(", ".join(attributes).split(", ")) == set()
    assert {"params", "trace", "to_statsmodels"} <= set(dir(built))

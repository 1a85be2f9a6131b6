"""Regression with wavelet-model errors, and what a regressor does in the end."""

import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import least_squares

import wavestat as ws

from simulated import NONLINEAR, recursion, shop, with_regressor

AR2 = {"level": 1, "order": 1}


def words(results):
    return " ".join(str(results.summary()).split())


def test_the_errors_form_is_conditional_least_squares():
    y, x = (part.to_numpy() for part in with_regressor("smooth", 3000, 0))
    fit = ws.MAR(y, x, **AR2, exog_form="errors").fit()

    def resid(p):
        u = y - p[0] * x
        change, mean = (u[1:-1] - u[:-2]) / 2, (u[1:-1] + u[:-2]) / 2
        return u[2:] - p[1] - p[2] * change - p[3] * mean

    best = least_squares(resid, [0, 1, 0.5, 0.5], x_scale="jac", ftol=1e-14)
    cov = np.linalg.inv(best.jac.T @ best.jac) * 2 * best.cost / fit.df_resid
    assert_allclose(fit.params, best.x, 1e-4)
    assert_allclose(fit.bse, np.sqrt(np.diag(cov)), 1e-3)
    assert_allclose(fit.to_statsmodels().resid, resid(fit.params.to_numpy()), atol=1e-9)


def test_it_is_close_to_statsmodels_regression_with_ar_errors():
    y, x = with_regressor("step", 212, 0)
    ours = ws.MAR(y[:200], x, **AR2, exog_form="errors").fit()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        theirs = sm.tsa.ARIMA(y[:200], x[:200], order=(2, 0, 0)).fit(cov_type="oim")
    assert ours.params["x"] == pytest.approx(theirs.params["x"], abs=0.05)
    assert 1 < ours.bse["x"] / theirs.bse["x"] < 1.25  # the small-sample correction
    assert_allclose(ours.forecast(12, x), theirs.forecast(12, exog=x[200:]), atol=0.05)


@pytest.mark.parametrize("form", ["errors", "dynamic"])
@pytest.mark.parametrize(
    "options", [{}, {"diff": 1, "trend": "drift", "seasonal": "stl"}]
)
def test_the_effects_are_what_the_forecasts_do(form, options):
    y, x = with_regressor("slow", 500, 1, seasonal="seasonal" in options)
    fit = ws.MAR(y[:200], x, level=2, exog_form=form, **options).fit()
    change = fit.forecast(300, x + 1) - fit.forecast(300, x)
    row = fit.exog_effects().loc["x"]
    assert_allclose(change.iloc[[0, -1]], row[["impact", "long_run"]], 1e-5)
    assert row["lower"] < row["long_run"] < row["upper"]
    path = fit.forecast(5, x)
    assert_allclose(fit.append(path, x).fittedvalues[-5:], path)


def test_the_dynamic_long_run_is_ardls_and_its_limits_just_fail_a_t_test():
    y, x = with_regressor("slow", 200, 0)
    fit = ws.MAR(y, x, **AR2).fit()
    row, ardl = fit.exog_effects().loc["x"], sm.tsa.ARDL(y, 2, x.to_frame(), 0).fit()
    rest, beta = 1 - ardl.params.iloc[1:3].sum(), ardl.params.iloc[3]
    slopes = np.array([0, beta / rest**2, beta / rest**2, 1 / rest])
    assert row["long_run"] == pytest.approx(beta / rest)
    assert row["long_run_se"] == pytest.approx(
        np.sqrt(slopes @ ardl.cov_params() @ slopes), 0.02
    )
    for limit in row[["lower", "upper"]]:
        assert fit.t_test(([0, 1, 0, limit], limit)).pvalue == pytest.approx(0.05)


@pytest.mark.parametrize(("kind", "form"), [("step", "errors"), ("slow", "dynamic")])
@pytest.mark.parametrize("seasonal", [False, True])
def test_a_test_picks_the_form(kind, form, seasonal):
    built = ws.build(*with_regressor(kind, 200, 2, seasonal), baselines=())
    assert built.choices.loc["exog_form", "value"] == form
    test = built.trace.query("stage == 'regressors'")
    assert test["accepted"].tolist() == [form == "dynamic"]
    row = built.exog_effects().loc["x"]
    assert row["lower"] < -3 < row["upper"]


def test_a_nonlinear_model_has_errors_too(tmp_path):
    u = recursion(NONLINEAR["one neuron"], 505, 0)
    x = pd.DataFrame({"price": 100 + np.random.default_rng(1).normal(size=505)})
    y = u - 3 * x["price"]
    built = ws.build(y[:500], x, exog_form="errors", baselines=["MAR"])
    assert built.name != "MAR" and built.scale == pytest.approx(1, abs=0.15)
    assert built.params["price"] == pytest.approx(-3, abs=0.1)
    assert built.bse["price"] < built.baselines["MAR"].bse["price"]
    built.report(tmp_path / "report.html", exog=x)
    assert_allclose(built.refit().params["price"], built.params["price"], atol=0.01)
    network = ws.WNN(y[:500], x, **AR2, linear=True, exog_form="errors").fit()
    assert network.params["price"] == pytest.approx(-3, abs=0.1)


@pytest.mark.filterwarnings("ignore:The model no longer fits")
@given(st.integers(100, 139))
def test_no_fitted_value_sees_later_values_or_regressors(t):
    y, x = with_regressor("smooth", 140, 0, seasonal=True)
    fit = ws.MAR(y[:100], x, level=2, seasonal="stl", exog_form="errors").fit()
    late = np.arange(140)
    a = fit.append(y[100:], x).fittedvalues
    b = fit.append((y + 9 * (late >= t))[100:], x + 9 * (late > t)).fittedvalues
    assert_allclose(a[: t + 1], b[: t + 1])


@pytest.mark.parametrize("form", ["errors", "dynamic"])
def test_keep_protects_a_regressor_that_would_be_dropped(form):
    options = {"data": shop(), "exog_form": form, "baselines": ()}
    free = ws.build("sales ~ price + idle", **options)
    assert "idle" in set(free.trace.query("stage == 'prune' and accepted")["term"])
    assert free.exog_names == ["price"]
    for keep in ("exog", "idle", ["idle", "w2_L5"]):
        built = ws.build("sales ~ price + idle", keep=keep, **options)
        assert {"idle", *np.atleast_1d(keep)} - {"exog"} <= set(built.inputs)
        assert built.pvalues_adjusted["idle"] == built.pvalues["idle"]
    with pytest.raises(ws.InputError, match="keep names 'prize'"):
        ws.build("sales ~ price", keep="prize", **options)


@pytest.mark.parametrize("form", ["auto", "errors", "dynamic"])
def test_a_regressor_that_changes_only_in_the_holdout_gets_a_warning(form):
    y, x = with_regressor("step", 100, 0)
    with pytest.warns(ws.WavestatWarning, match="x: constant in the training span"):
        built = ws.build(y, x, holdout=45, exog_form=form, keep="exog")
    assert built.exog_effects().empty and "constant in the training" in words(built)


def test_pruning_a_band_does_not_narrow_a_regressors_interval():
    options = {"baselines": ["MAR"], "max_nodes": 0, "max_neurons": 0}
    builds = [ws.build(*with_regressor("step", 200, s), **options) for s in range(12)]
    errors = [b for b in builds if b.choices.loc["exog_form", "value"] == "errors"]
    pruned = [b for b in errors if b.inputs != b.baselines["MAR"].inputs]
    assert pruned
    for built in pruned:
        assert built.bse["x"] >= 0.999 * built.baselines["MAR"].bse["x"]


def test_the_dynamic_form_gives_its_lasting_effect_beside_an_event():
    y, x = with_regressor("slow", 200, 2)
    y["1940":] += 9
    built = ws.build(y, x, exog_form="dynamic", transform=None, baselines=())
    assert built.events["kind"].tolist() == ["shift"]
    row = built.exog_effects().loc["x"]
    assert row["lower"] < -3 < row["upper"]

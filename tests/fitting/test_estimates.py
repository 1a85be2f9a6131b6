from itertools import pairwise

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.optimize import curve_fit
from scipy.special import expit

import wavestat as ws

from simulated import NONLINEAR, recursion

STATISTICS = (
    "params bse tvalues pvalues rsquared rsquared_adj fvalue f_pvalue scale llf aic "
    "bic nobs df_resid df_model resid"
)


@pytest.mark.parametrize("trend", ["c", "n"])
@pytest.mark.parametrize("cov_type", ["nonrobust", "HC0", "HC1", "HC2", "HC3", "HAC"])
def test_mar_is_statsmodels_ols(lynx, cov_type, trend):
    options = {
        "cov_type": cov_type,
        "cov_kwds": {"maxlags": 3} if cov_type == "HAC" else None,
    }
    x = ws.regressors(lynx, level=3)
    x = sm.add_constant(x) if trend == "c" else x
    ours = ws.MAR(lynx, level=3, trend=trend).fit(**options)
    theirs = sm.OLS(lynx[x.index], x).fit(**options)
    for name in STATISTICS.split():
        assert_allclose(
            getattr(ours, name), getattr(theirs, name), 1e-7, 1e-12, err_msg=name
        )
    assert_allclose(ours.conf_int(0.1), theirs.conf_int(0.1))
    assert_allclose(ours.cov_params(), theirs.cov_params(), 1e-6)
    null = "w1_L3 = 0, w2_L1 - w3_L1 = 0.2"
    assert_allclose(
        ours.wald_test(null).pvalue, theirs.wald_test(null, scalar=True).pvalue
    )
    assert_allclose(
        ours.t_test(null).summary_frame(), theirs.t_test(null).summary_frame()
    )


def test_wnn_is_scipys_nonlinear_least_squares():
    y = recursion(NONLINEAR["one neuron"], 500, 0)
    ours = ws.WNN(y, level=1, order=1, linear=True).fit()
    x = ws.regressors(y, level=1, order=1).to_numpy().T

    def network(x, const, a, b, c, bias, w1, w2):
        return const + a * x[0] + b * x[1] + c * expit(bias + w1 * x[0] + w2 * x[1])

    params, cov = curve_fit(network, x, y[2:], ours.params * 1.05)
    assert ours.converged
    assert_allclose(ours.params, params, atol=1e-3)
    assert_allclose(ours.bse, np.sqrt(np.diag(cov)), 1e-3)
    # 2.5 tanh(a - b) is 5 logistic(4 w1) less a constant.
    assert abs(ours.params["h1_w1_L1"]) == pytest.approx(4, abs=1)


def test_rsquared_never_falls_with_more_neurons(lynx):
    fits = [
        ws.WNN(lynx, level=2, order=1, neurons=k, maxiter=30).fit() for k in (1, 2, 3)
    ]
    assert [fit.neurons for fit in fits] == [1, 2, 3]
    assert all(a.rsquared <= b.rsquared for a, b in pairwise(fits))


def test_an_input_with_nodes_loses_its_linear_term_unless_kept(lynx):
    nodes = {"w1_L1": ("gaussian", 2), ("w2_L1", "v2_L1"): ("inverse_multiquadric", 2)}
    for linear, kept in [(None, 0), (["w2_L1"], 1), ("all", 3)]:
        fitted = ws.WRBNN(lynx, level=2, order=1, nodes=nodes, linear=linear).fit()
        assert len(fitted.params) == 5 + kept
        assert fitted.nodes == nodes


def test_nls_finds_a_bump_that_kmeans_misses():
    y = recursion(lambda a, b: 3 * np.exp(-(((a - b) / 2 - 0.5) ** 2) / 0.18), 800, 0)
    options = {"level": 1, "order": 1, "nodes": {"w1_L1": 1}}
    ols, nls = (ws.WRBNN(y, method=m, **options).fit() for m in ("ols", "nls"))
    assert nls.ssr < 0.8 * ols.ssr
    found = nls.params[["w1_L1_node1", "w1_L1_node1_centre", "w1_L1_node1_width"]]
    assert_allclose(found, [3, 0.5, 0.3], rtol=0.12)


def test_aliased_columns_are_dropped_and_reported(airline):
    fitted = ws.MAR(airline, level=1, order=1, seasonal_lags=[11, 12]).fit()
    assert "v1_L12" not in fitted.inputs
    assert "aliased" in str(fitted.summary())
    assert fitted.bse.notna().all()


def test_a_fit_that_did_not_converge_says_so(lynx):
    fitted = ws.WNN(lynx, level=2, neurons=3, maxiter=1).fit()
    assert not fitted.converged
    assert "did not converge" in str(fitted.summary())


def test_a_saturated_neuron_has_no_wald_test_but_still_forecasts():
    y = recursion(lambda a, b: 1.5 if a < b else -1.5, 400, 0)
    fitted = ws.WNN(y, level=1, order=1).fit()
    assert "Saturated" in str(fitted.summary())
    assert "identify" in fitted.wald_test_input("w1_L1").reason
    assert np.isfinite(fitted.get_forecast(3).summary_frame()).all(axis=None)


def test_the_wald_test_of_an_input_is_joint_over_its_terms(lynx):
    fitted = ws.WRBNN(lynx, level=2, nodes={"w1_L1": 2}, linear="all").fit()
    without = ws.MAR(lynx, inputs=[n for n in fitted.inputs if n != "w1_L1"]).fit()
    wald, f = (
        fitted.wald_test_input("w1_L1"),
        ws.stats.incremental_f_test(without, fitted),
    )
    assert (wald.df, wald.statistic) == (3, pytest.approx(f.statistic))


def test_arima_is_statsmodels_arima(lynx):
    ours = ws.ARIMA(lynx, order=(2, 0, 1)).fit()
    theirs = sm.tsa.ARIMA(lynx, order=(2, 0, 1)).fit()
    assert_allclose(ours.params, theirs.params[:-1], atol=2e-3)
    assert ours.aic == pytest.approx(theirs.aic, abs=1e-2)
    mine, other = (fit.get_forecast(8).summary_frame() for fit in (ours, theirs))
    assert_allclose(mine["mean"], other["mean"], atol=2e-3)
    assert (mine["mean_se"] / other["mean_se"]).between(1, 1.2).all()

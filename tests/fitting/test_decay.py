"""Weight decay, against the definition of its penalty and against closed forms."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.optimize import least_squares
from scipy.special import expit

import wavestat as ws
from wavestat.fitting.training import shrunk_covariance
from wavestat.stats.regression import read_cov_type

from simulated import NONLINEAR, recursion

Y = 50 + 10 * recursion(NONLINEAR["one neuron"], 200, 0)
SMALL = {"level": 1, "order": 1}
RNG = np.random.default_rng(0)
X, NOISE = RNG.normal(size=(60, 3)), RNG.normal(size=60)


@pytest.fixture(scope="module")
def fitted():
    return ws.WNN(Y, decay=0.5, **SMALL).fit()


def test_the_fit_minimises_the_penalised_sum_of_squares(fitted):
    x, y = ws.regressors(Y, **SMALL).to_numpy(), Y[-fitted.nobs :]
    x = (x - x.mean(axis=0)) / x.std(axis=0)

    def rows(p):
        curve = p[0] + p[1] * expit(p[2] + x @ p[3:])
        return np.r_[y / y.std() - curve, np.sqrt(0.5) * p[1:]]

    best = least_squares(rows, [0, 1, 0, 1, 0], ftol=1e-13)
    assert_allclose(fitted.resid, y.std() * best.fun[: len(y)], atol=5e-3)


def test_the_covariance_and_the_df_are_those_of_ridge_regression():
    rows = 3 * np.eye(3)[1:]
    root, count = shrunk_covariance(X, rows, NOISE, read_cov_type("nonrobust", {}), 0)
    inverse = np.linalg.inv(X.T @ X + rows.T @ rows)
    hat = X @ inverse @ X.T
    assert count == pytest.approx(np.trace(2 * hat - hat @ hat))
    assert_allclose(root @ root.T, inverse * (NOISE @ NOISE) / (60 - count))


@pytest.mark.parametrize("kind", ["nonrobust", "HC0", "HC1", "HC2", "HC3", "HAC"])
def test_without_a_penalty_the_covariance_is_statsmodels(kind):
    keywords = {"maxlags": 2} if kind == "HAC" else {}
    theirs = sm.OLS(NOISE, X).fit(cov_type=kind, cov_kwds=keywords)
    root, _ = shrunk_covariance(
        X, X[:0], theirs.resid, read_cov_type(kind, keywords), 0
    )
    assert_allclose(root @ root.T, theirs.cov_params())


def test_shrunk_weights_cost_less_and_the_summary_says_so(fitted):
    assert 2 < fitted.nobs - fitted.df_resid < len(fitted.params)
    assert_allclose(fitted.to_statsmodels().bse, fitted.bse)
    robust = ws.WNN(Y, decay=0.5, **SMALL).fit("HC3")
    assert_allclose(fitted.get_robustcov_results("HC3").bse, robust.bse)
    assert "weight decay of 0.5" in str(fitted.summary())


def test_units_change_nothing(fitted):
    other = ws.WNN(1e6 * Y - 3e7, decay=0.5, **SMALL).fit()
    assert other.rsquared == pytest.approx(fitted.rsquared)
    assert other.wald_test_input("w1_L1").statistic == pytest.approx(
        fitted.wald_test_input("w1_L1").statistic, rel=1e-3
    )


def test_decay_survives_saving_and_a_refit(fitted, tmp_path):
    ws.WNN(Y[:150], decay=0.5, **SMALL).fit().save(tmp_path / "model.json")
    again = ws.load(tmp_path / "model.json").append(Y[150:], refit=True)
    assert again.ssr == pytest.approx(fitted.ssr, rel=1e-4)
    assert again.df_resid == pytest.approx(fitted.df_resid, rel=1e-4)


def test_an_overwhelming_decay_leaves_the_mean():
    one, two = (ws.WNN(Y, neurons=k, decay=1e6, **SMALL).fit() for k in (1, 2))
    assert_allclose(two.forecast(2), Y[-two.nobs :].mean())
    assert not ws.stats.incremental_f_test(one, two).pvalue < 0.05


@pytest.mark.parametrize("form", ["dynamic", "errors"])
def test_a_regressor_is_not_shrunk(form):
    x = np.random.default_rng(1).normal(size=len(Y))
    model = ws.WNN(Y + 100 * x, x, decay=1, exog_form=form, **SMALL).fit()
    assert model.exog_effects()["impact"].iloc[0] == pytest.approx(100, rel=0.03)


@pytest.mark.parametrize("decay", [-1, np.nan, np.inf, "much", True])
def test_a_bad_decay_is_refused(decay):
    for make in (ws.WNN, ws.build):
        with pytest.raises(ws.InputError, match="decay must be a number"):
            make(Y, decay=decay)


def test_only_suhartonos_procedures_decay_unless_told():
    options = {"baselines": (), "max_neurons": 1, "max_nodes": 0}
    built = ws.build(Y, procedure="suhartono1", **options)
    unexplained = 1 - built.steps[0].results.rsquared_adj
    for model in (built.final, built.refit()):
        assert getattr(model, "final", model).network.terms.decay == pytest.approx(
            unexplained
        )
    for told in ({}, {"procedure": "suhartono1", "decay": 0}):
        final = ws.build(Y, **told, **options).final
        assert (final.neurons, final.network.terms.decay) == (1, 0)

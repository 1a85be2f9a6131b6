import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import wavestat as ws
from wavestat import stats

from simulated import white_noise


@pytest.fixture
def lagged(lynx):
    y = lynx.to_numpy()
    return y[2:], y[1:-1], y[:-2]


def figures(test):
    found = [test.statistic, test.pvalue, test.df, test.df_denom]
    return [value for value in found if not np.isnan(value)]


@pytest.mark.parametrize("kind", ["Chisq", "F"])
def test_terasvirta_in_the_forms_of_tseries(lynx, lagged, from_r, kind):
    form = f"tseries-{kind.lower()}"
    series = stats.terasvirta_test(lynx, lags=2, form=form)
    regression = stats.terasvirta_test(lagged[0], np.c_[lagged[1:]], form=form)
    assert_allclose(figures(series), from_r[f"terasvirta series {kind}"], 1e-7)
    assert_allclose(figures(regression), from_r[f"terasvirta regression {kind}"], 1e-7)


def test_terasvirta_by_default_is_the_anova_of_a_cubic(lynx, from_r):
    test = stats.terasvirta_test(lynx, lags=2)
    assert_allclose(figures(test), from_r["anova cubic"], 1e-7)


@pytest.mark.parametrize("kind", ["Chisq", "F"])
def test_white_on_shared_weights(lagged, from_r, kind):
    weights = np.reshape(from_r["white weights"], (10, 3)).T
    form = f"tseries-{kind.lower()}"
    test = stats.white_test(lagged[0], np.c_[lagged[1:]], weights=weights, form=form)
    assert_allclose(figures(test), from_r[f"white {kind}"], 1e-7)


def test_lm_and_f_from_arrays_or_from_fitted_models(lagged, from_r):
    y, a, b = lagged
    x, added = np.c_[np.ones(len(y)), a, b], np.c_[a**2, a * b]
    small, large = sm.OLS(y, x).fit(), sm.OLS(y, np.c_[x, added]).fit()
    for arguments in ((y, x, added), (small, large)):
        assert_allclose(figures(stats.incremental_f_test(*arguments)), from_r["anova"])
        assert_allclose(stats.lm_test(*arguments).statistic, from_r["lm"][0])
    assert_allclose(stats.lm_test(y, x, added).pvalue, large.compare_lm_test(small)[1])


@pytest.mark.parametrize("side", ["two.sided", "less"])
@pytest.mark.parametrize("power", [1, 2])
@pytest.mark.parametrize("h", [1, 3])
def test_diebold_mariano(lagged, from_r, h, power, side):
    y, a, b = lagged
    resid = sm.OLS(y, sm.add_constant(np.c_[a, b])).fit().resid
    test = stats.diebold_mariano(resid, y - a, h, power, side.replace(".", "-"))
    assert_allclose(figures(test)[:2], from_r[f"dm {h} {power} {side}"], 1e-7)


@pytest.mark.parametrize("test", [stats.white_test, stats.terasvirta_test])
def test_the_default_forms_keep_their_size(test):
    pvalues = [test(white_noise(100, seed), lags=5).pvalue for seed in range(200)]
    assert 0.01 <= np.mean(np.array(pvalues) < 0.05) <= 0.09


def test_too_many_products_are_reduced_and_it_says_so():
    test = stats.terasvirta_test(white_noise(80, 0), lags=10)
    assert test.applicable
    assert "principal components" in str(test)


def test_a_test_that_cannot_be_computed_says_why():
    x = white_noise(30, 0)
    assert "exact" in str(stats.terasvirta_test(np.ones(30)))
    assert "repeat" in stats.lm_test(x**2, x, 2 * x).reason
    assert not stats.diebold_mariano(x, x).applicable


def test_models_on_different_rows_are_refused(lynx):
    with pytest.raises(ValueError, match="same rows"):
        stats.lm_test(ws.MAR(lynx, level=1).fit(), ws.MAR(lynx, level=2).fit())


def test_questions_without_meaning_get_no_pvalue(lynx):
    small = ws.MAR(lynx, inputs=["w1_L1", "w2_L5"]).fit()
    other = ws.MAR(lynx, inputs=["v2_L1", "w2_L1", "w2_L5"]).fit()
    with pytest.raises(ValueError, match="not nested"):
        stats.incremental_f_test(small, other)
    with pytest.raises(ValueError, match="different dates"):
        stats.diebold_mariano(lynx[1:], lynx[:-1])
    assert "contradict" in small.wald_test("w1_L1 = 0, w1_L1 = 1").reason
    assert small.wald_test("w1_L1 = 0, 2 * w1_L1 = 0").df == 1

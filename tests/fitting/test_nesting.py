"""Models on common rows, against statsmodels' OLS on columns made here."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import wavestat as ws

Y = ws.datasets.load("sunspots")
X = pd.DataFrame({"x": np.random.default_rng(0).normal(size=len(Y))}, Y.index)
SHORT = ["w1_L1", "w2_L1", "v2_L1"]
LONG = [*SHORT, "w1_L3", "w2_L5", "v2_L5"]
NODES = {"w1_L1": ("gaussian", 2)}


def haar(y, name):
    """A band is the change from one moving mean to the next, twice as long."""
    width, lag = 2 ** int(name[1]), int(name[4:])
    smooth = y.rolling(width).mean()
    band = smooth if name[0] == "v" else y.rolling(width // 2).mean() - smooth
    return band.shift(lag)


def ols(names, first, y=Y, **more):
    x = pd.DataFrame({"const": 1.0, **{n: haar(y, n) for n in names}, **more}, y.index)
    return sm.OLS(y.iloc[first:], x.iloc[first:]).fit()


def bumps(fit):
    (nodes,) = fit.network.terms.nodes
    places = zip(nodes.labels, nodes.centres[:, 0], nodes.widths, strict=True)
    x = haar(Y, "w1_L1")
    return {name: np.exp(-(((x - c) / w) ** 2) / 2) for name, c, w in places}


def mar(inputs, y=Y, exog=None, **options):
    return ws.MAR(y, exog, inputs=inputs, **options).fit()


def statistic(table, name):
    return table.as_frame().xs("coef", axis=1, level=1).loc[name].tolist()


def words(table):
    return " ".join(table.as_text().split())


def test_the_f_test_finds_the_common_rows():
    expected = ols(LONG, 8).compare_f_test(ols(SHORT, 8))
    large = mar(LONG)
    for small in (mar(SHORT), mar(SHORT, Y.iloc[4:]), mar(SHORT, Y.to_numpy()[2:])):
        assert_allclose(large.compare_f_test(small), expected)
    assert_allclose(large.compare_f_test(ols(SHORT, 8)), expected)
    applied = (fit.apply(Y * 2) for fit in (large, mar(SHORT, Y.iloc[4:])))
    assert_allclose(next(applied).compare_f_test(next(applied)), expected)


def test_the_f_test_with_differences_and_a_regressor():
    z, x = Y.diff().dropna(), X["x"].diff()
    expected = ols(LONG, 8, z, x=x).compare_f_test(ols(SHORT, 8, z))
    found = mar(LONG, exog=X, diff=1).compare_f_test(mar(SHORT, diff=1))
    assert_allclose(found, expected)


def test_a_regressors_effect_is_one_restriction():
    large = mar(LONG, exog=X, exog_form="errors")
    rest, df = large.ssr, large.df_resid
    f, _, count = large.compare_f_test(mar(SHORT))
    assert (f, count) == pytest.approx(((ols(SHORT, 8).ssr - rest) / 4 / rest * df, 4))
    assert large.compare_f_test(mar(SHORT, exog=X, exog_form="errors"))[2] == 3


def test_nesting_goes_by_the_columns_and_not_their_names():
    deeper = ["w1_L1", "w2_L1", "w3_L1", "v3_L1"]
    expected = ols(deeper, 8).compare_f_test(ols(SHORT, 8))
    assert_allclose(mar(deeper).compare_f_test(mar(SHORT)), expected)
    with pytest.raises(ws.InputError, match=r"not nested.*same wavelet"):
        mar(LONG).compare_f_test(mar(SHORT, wavelet="d4"))


def test_nodes_stay_where_the_larger_model_has_them():
    small, large = (
        ws.WRBNN(Y, inputs=names, nodes=NODES, linear="all").fit()
        for names in (SHORT, LONG)
    )
    expected = ols(LONG, 8, **bumps(large)).compare_f_test(
        ols(SHORT, 8, **bumps(large))
    )
    assert_allclose(large.compare_f_test(small), expected)
    table = ws.compare(small, mar(LONG), common_rows=True)
    assert_allclose(statistic(table, "AIC")[0], ols(SHORT, 8, **bumps(small)).aic)


def test_nodes_and_neurons_together(tmp_path):
    options = {"inputs": SHORT, "nodes": NODES, "linear": "all"}
    both, nodes = ws.WNN(Y, **options).fit(), ws.WRBNN(Y, **options).fit()
    assert (both.name, both.nodes, both.neurons) == ("WRBNN + WNN", NODES, 1)
    net = both.params["h1_bias"] + sum(
        both.params[f"h1_{name}"] * haar(Y, name) for name in SHORT
    )
    theirs = ols(SHORT, 4, **bumps(nodes), h1=1 / (1 + np.exp(-net)))
    assert_allclose(both.params[theirs.params.index], theirs.params, 1e-6)
    gain = (nodes.ssr - theirs.ssr) / 5 / (theirs.ssr / (theirs.df_resid - 4))
    assert both.compare_f_test(nodes)[::2] == pytest.approx((gain, 5))
    both.save(tmp_path / "both.json")
    assert_allclose(ws.load(tmp_path / "both.json").forecast(3), both.forecast(3))
    assert both.refit().nodes == NODES
    assert not ws.WNN(Y, inputs=SHORT).fit().nodes
    with pytest.raises(ws.InputError, match="nodes names 'w9_L1'"):
        ws.WNN(Y, nodes={"w9_L1": 1})


def test_more_neurons_hold_fewer():
    one, two = (ws.WNN(Y, inputs=SHORT, neurons=k).fit() for k in (1, 2))
    assert two.compare_f_test(one)[2] == two.df_model - one.df_model
    with pytest.warns(ws.WavestatWarning, match="linear='all'.*no F distribution"):
        two.compare_f_test(mar(SHORT))


@pytest.mark.parametrize(
    ("small", "message"),
    [
        (lambda: mar(["w1_L6"]), "not nested.*w1_L6.*common_rows=True"),
        (lambda: mar(SHORT, exog=X), "not nested.* x. "),
        (lambda: mar(SHORT, exog=X, exog_form="errors"), "not nested.* x. "),
        (lambda: mar(SHORT, diff=1), "prepared differently: 'diff' and 'none'"),
        (lambda: mar(SHORT, Y + 1), "different values"),
        (lambda: mar(SHORT, Y.iloc[:-4]), "different values"),
        (lambda: mar(SHORT).apply(Y), "Compare first"),
        (lambda: mar(LONG), "must be smaller"),
        (lambda: mar([*LONG, "w1_L9"]), "Swap the two"),
        (lambda: ws.ARIMA(Y, order=(1, 0, 0)).fit(), "least squares, not ARIMA"),
        (lambda: ws.MAR(Y), r"not a MAR.*fit\(\)"),
    ],
)
def test_the_f_test_refuses(small, message):
    with pytest.raises(ws.InputError, match=message):
        mar(LONG).compare_f_test(small())


def test_two_fixed_nodes_do_not_hold_one():
    one, two = (ws.WRBNN(Y, inputs=SHORT, nodes={"w1_L1": k}).fit() for k in (1, 2))
    with pytest.warns(ws.WavestatWarning, match="Nodes move"):
        two.compare_f_test(one)


def test_compare_refits_nested_models_and_says_so():
    small = mar(SHORT)
    table = ws.compare(small, mar(LONG), names=["small", "large"], common_rows=True)
    theirs = ols(SHORT, 8), ols(LONG, 8)
    assert_allclose(statistic(table, "AIC"), [fit.aic for fit in theirs])
    assert_allclose(statistic(table, "BIC"), [fit.bic for fit in theirs])
    column = table.as_frame()["small"].loc[theirs[0].params.index]
    assert_allclose(column[["coef", "std err"]].T, [theirs[0].params, theirs[0].bse])
    assert "the 281 rows" in words(table)
    assert "small from 285 rows" in words(table)
    assert "cannot be compared" not in words(table)
    assert small.nobs == 285


def test_compare_leaves_other_models_alone_and_names_the_option():
    pair = mar(["w1_L6"]), mar(LONG)
    table = ws.compare(*pair)
    assert statistic(table, "AIC") == [fit.aic for fit in pair]
    assert "common_rows=True" in words(table)
    forced = ws.compare(*pair, common_rows=True)
    assert_allclose(statistic(forced, "AIC"), [ols(["w1_L6"], 8).aic, pair[1].aic])


def test_compare_cannot_mend_different_targets():
    for other in (mar(SHORT, diff=1), ws.ARIMA(Y, order=(1, 0, 0)).fit()):
        table = ws.compare(mar(LONG), other)
        assert statistic(table, "Observations") == [281, other.nobs]
        assert "common_rows" not in words(table)
        with pytest.raises(ws.InputError, match="cannot be put on common rows"):
            ws.compare(mar(LONG), other, common_rows=True)
    with pytest.raises(ws.InputError, match="True or False"):
        ws.compare(mar(LONG), common_rows="yes")


def test_the_steps_of_a_build_keep_their_own_estimates():
    built = ws.build(Y, holdout=20, baselines=(), max_nodes=0, max_neurons=0)
    table = ws.compare(built)
    last = table.as_frame().iloc[:, -3]
    assert last[built.params.index].tolist() == built.params.tolist()
    rows = statistic(table, "Observations")
    assert len(set(rows)) > 1
    forced = ws.compare(built, common_rows=True)
    assert set(statistic(forced, "Observations")) == {min(rows)}

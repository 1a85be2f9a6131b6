"""A regressor's terms: their names, their values, and models that are told them."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import wavestat as ws
from wavestat.design.exog_terms import ExogTerm, read_term

from simulated import driven, monthly

OWN = ["w1_L1", "v1_L1"]
FORMS = ["errors", "dynamic"]
PREPARED = [
    {},
    {"diff": 1, "trend": "drift"},
    {"seasonal": "stl"},
    {"seasonal": "recursive", "transform": "log"},
    {"seasonal": "diff"},
]


@pytest.fixture(scope="module")
def data():
    y, x = driven("valley", 220, 0)
    y = monthly(y.to_numpy() + 10 + np.sin(np.arange(220) * np.pi / 6))
    return y, (x + 9).set_axis(y.index)


@given(
    st.sampled_from(["x", "a.L1", "log(b)", "c_node1", "d.v2"]),
    st.booleans(),
    st.integers(0, 5),
    st.integers(0, 40),
)
def test_a_name_is_read_back(column, log, level, lag):
    term = ExogTerm(column, log, level, lag)
    assert read_term(term.name, ["other", column]) == term


def test_a_column_keeps_its_own_name():
    assert read_term("x.L1", ["x", "x.L1"]) == ExogTerm("x.L1")
    assert read_term("x.L0", ["x"]) == ExogTerm("x")
    assert read_term("y.L1", ["x"]) is None


@given(st.booleans(), st.integers(0, 4), st.integers(0, 9))
def test_a_term_is_pandas_rolling_mean(log, level, lag):
    x = pd.Series(np.random.default_rng(0).uniform(1, 9, 60))
    term = ExogTerm("x", log, level, lag)
    expected = (np.log(x) if log else x).rolling(2**level).mean().shift(lag)
    assert expected.isna().sum() == term.reach
    assert_allclose(term.values(x.to_numpy())[term.reach :], expected.dropna())


def test_named_terms_and_nodes_are_statsmodels_ols(data):
    y, x = data
    inputs = [*OWN, "x.L5", "log(w).v2.L1"]
    fit = ws.WRBNN(y, x, inputs=inputs, nodes={"x.L5": ("multiquadric", 1)}).fit()
    late = x["x"].shift(5)
    columns = {
        "x.L5": late,
        "x.L5_node1": np.hypot(1, (late - x["x"].mean()) / x["x"].std()),
        "log(w).v2.L1": np.log(x["w"]).rolling(4).mean().shift(1),
        "w1_L1": y.diff().shift(1) / 2,
        "v1_L1": y.rolling(2).mean().shift(1),
    }
    theirs = sm.OLS(y, sm.add_constant(pd.DataFrame(columns)), missing="drop").fit()
    assert list(fit.params.index) == list(theirs.params.index)
    assert_allclose(fit.params, theirs.params)
    assert_allclose(fit.bse, theirs.bse)
    assert fit.nodes == {"x.L5": ("multiquadric", 1)}
    joint = theirs.f_test("x.L5 = 0, x.L5_node1 = 0")
    assert fit.wald_test_input("x").statistic == pytest.approx(float(joint.fvalue))


def test_a_delay_in_the_errors_form_is_a_shifted_column(data):
    y, x = data
    fit = ws.MAR(y, x[["x"]], inputs=[*OWN, "x.L3"], exog_form="errors").fit()
    shifted = x["x"].shift(3)[3:].rename("late")
    theirs = ws.MAR(y[3:], shifted, inputs=OWN, exog_form="errors").fit()
    assert fit.nobs == theirs.nobs
    assert_allclose(fit.params, theirs.params, 1e-4)


def test_a_regressor_named_alone_stays_out_of_the_neurons(data):
    plain = ws.WNN(*data, inputs=[*OWN, "x"], restarts=1, maxiter=5).fit()
    assert {"x", "w"} <= {*plain.params.index} and "h1_x" not in plain.params
    fed = ws.WNN(*data, inputs=[*OWN, "x", "x.L2"], restarts=1, maxiter=5).fit()
    assert {"h1_x", "h1_x.L2", "w"} <= {*fed.params.index}


@pytest.mark.parametrize("options", PREPARED, ids=str)
@pytest.mark.parametrize("form", FORMS)
def test_a_forecast_is_the_next_fitted_value_and_survives_a_file(
    data, form, options, tmp_path
):
    y, x = data
    told = {"inputs": [*OWN, "x.v2.L1", "log(w).L2"], "nodes": {"x.v2.L1": 2}}
    fit = ws.WRBNN(y[:200], x[:200], exog_form=form, **told, **options).fit()
    path = fit.forecast(6, x[200:])
    longer = fit
    for step in range(6):
        longer = longer.append(path[step : step + 1], x[200 + step :])
    assert longer.fittedvalues.iloc[200] == pytest.approx(path.iloc[0])
    if options.get("seasonal") != "recursive":  # whose pattern uses later forecasts
        assert_allclose(longer.fittedvalues[200:], path)
    fit.save(tmp_path / "model.json")
    assert ws.load(tmp_path / "model.json").forecast(6, x[200:]).equals(path)
    assert_allclose(fit.refit().params, fit.params, rtol=0.02, atol=0.02)


@pytest.mark.parametrize("options", PREPARED, ids=str)
@pytest.mark.parametrize("form", FORMS)
def test_a_forecast_needs_only_the_values_that_reach_it(data, form, options):
    y, x = data
    inputs = [*OWN, "x.L5", "w.v1.L2"]
    fit = ws.MAR(y[:200], x[:200], inputs=inputs, exog_form=form, **options).fit()
    assert fit.exog_delays == {"x": 5, "w": 2}
    # With every future value handed over, as a holdout's path has them.
    whole = fit.forecaster_at(200, x[200:].to_numpy()).point()
    assert_allclose(fit.forecast(2), whole[:2])
    assert_allclose(fit.forecast(5, x[["w"]][200:203]), whole[:5])
    ragged = x[200:216].copy()
    ragged.iloc[13:, 0] = np.nan
    assert_allclose(fit.forecast(18, ragged), whole[:18])
    with pytest.raises(ws.InputError, match=r"needs values of \['w'\]"):
        fit.forecast(3)


def test_future_values_by_position_may_stop_where_they_cease_to_matter(data):
    y, x = (part.to_numpy() for part in data)
    fit = ws.MAR(y[:200], x[:200, :1], inputs=[*OWN, "x1.L3"]).fit()
    assert fit.forecast(8, x[200:205, :1]).equals(fit.forecast(8, x[200:208, :1]))
    with pytest.raises(ws.InputError, match="must have 5 rows"):
        fit.forecast(8, x[200:204, :1])


def test_a_value_far_from_a_curve_gets_a_warning(data):
    y, x = data
    fit = ws.WRBNN(y[:200], x[:200], inputs=OWN, nodes={"x": 2}).fit()
    fit.forecast(3, x[200:].assign(w=99.0))  # a line has no range
    with pytest.warns(ws.WavestatWarning, match="x reaches 99, far outside"):
        fit.forecast(3, x[200:].assign(x=99.0))


def test_a_logarithm_refuses_what_it_cannot_take(data):
    y, x = data
    fit = ws.MAR(y[:200], x[:200], inputs=[*OWN, "log(x)"]).fit()
    for call in (
        lambda: ws.MAR(y, x - 9, inputs=[*OWN, "log(x)"]),
        lambda: fit.forecast(3, x[200:].assign(x=0.0)),
        lambda: fit.append(y[200:], x[200:].assign(x=-1.0)),
        lambda: fit.apply(y, x - 9),
    ):
        with pytest.raises(ws.InputError, match=r"log\(x\) needs positive values"):
            call()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"inputs": [*OWN, "x.L150"]}, "reaches 150 steps back"),
        ({"inputs": [*OWN, "y.L1"]}, "not the name of an input"),
        ({"nodes": {"flag": 1}}, "a dummy takes none"),
        ({"nodes": {"x": 1}, "method": "nls"}, "stay on their clusters"),
    ],
)
def test_a_term_that_cannot_be_made_is_refused(data, options, message):
    y, x = data
    with pytest.raises(ws.InputError, match=message):
        ws.WRBNN(y, x.assign(flag=x["w"] > 9), **options)

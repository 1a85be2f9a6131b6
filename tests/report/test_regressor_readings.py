"""Effects, multipliers and events, against forecasts and known truths."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import wavestat as ws

N, STEPS = 400, 14
OWN = ["w1_L1", "v1_L1"]
FORMS = pytest.mark.parametrize("form", ["dynamic", "errors"])


def driven(shape=lambda x: x.shift(3).bfill(), seed=0, noise=0.3):
    rng = np.random.default_rng(seed)
    x = pd.Series(rng.uniform(2, 6, N), name="x")
    y = 20 + shape(x) + lfilter([1], [1, -0.5], rng.normal(0, noise, N))
    return y.rename("y"), x.to_frame()


def moved_forecast(fit, rise):
    future = pd.DataFrame({"x": 4.0}, range(N, N + STEPS + 1))
    a, b = (fit.forecast(STEPS + 1, future + r) for r in (rise[:, None], 0))
    return (a - b).to_numpy()


def assert_agrees_with_forecasts(fit):
    for cumulative, rise in enumerate([np.eye(STEPS + 1)[0], np.ones(STEPS + 1)]):
        table = fit.dynamic_multipliers(STEPS, bool(cumulative))
        assert_allclose(table.loc["x", "effect"], moved_forecast(fit, rise), atol=1e-8)


@FORMS
@pytest.mark.parametrize("diff", [0, 1])
def test_multipliers_are_differences_of_forecasts(form, diff):
    inputs = [*OWN, "x.L3", "x.v2.L4"]
    fit = ws.MAR(*driven(), inputs=inputs, exog_form=form, diff=diff).fit()
    assert_agrees_with_forecasts(fit)
    last = fit.dynamic_multipliers(500, cumulative=True).iloc[-1]
    row = fit.exog_effects().loc["x"]
    assert last["effect"] == pytest.approx(row["long_run"])
    half = (last["upper"] - last["lower"]) / 2
    assert half == pytest.approx(1.966 * row["long_run_se"], rel=1e-3)


def test_arima_has_multipliers_and_other_networks_say_why_not():
    y, x = driven(lambda x: x)
    assert_agrees_with_forecasts(ws.ARIMA(y, x, order=(1, 1, 0)).fit())
    with pytest.raises(ws.InputError, match="Dynamic multipliers need"):
        ws.FWNN(y, x).fit().dynamic_multipliers(3)
    assert ws.MAR(y).fit().dynamic_multipliers(3).empty


def test_limits_are_by_the_delta_method():
    y, x = driven(lambda x: x)
    fit = ws.MAR(y, x, inputs=["z_L1", "x.L0"], exog_form="dynamic").fit()
    ols = sm.OLS(y[1:], sm.add_constant(np.c_[x[1:], y[:-1]])).fit()
    _, b, a = ols.params
    gradient = np.array([0, a**2, 2 * a * b])
    half = 1.966 * np.sqrt(gradient @ ols.cov_params() @ gradient)
    row = fit.dynamic_multipliers(2).loc["x", 2]
    assert_allclose(row, b * a**2 + np.array([0, -half, half]), rtol=1e-3)


def test_a_curve_has_its_mean_slope():
    y, x = driven(lambda x: (x - 3) ** 2)
    nodes = {"x": ("multiquadric", 2)}
    fit = ws.WRBNN(y, x, level=1, nodes=nodes, exog_form="errors").fit()
    truth = 2 * (x["x"] - 3).mean()
    assert fit.exog_effects().loc["x", "long_run"] == pytest.approx(truth, abs=0.1)


def test_a_neuron_has_its_mean_slope():
    y, x = driven(lambda x: 3 * np.tanh(x - 4))
    fit = ws.WNN(y, x, inputs=[*OWN, "x.L0"], neurons=2, exog_form="dynamic").fit()
    truth = (3 / np.cosh(x["x"] - 4) ** 2).mean()
    assert fit.exog_effects().loc["x", "impact"] == pytest.approx(truth, rel=0.1)


@pytest.mark.parametrize("transform", ["log", "log10"])
def test_an_elasticity_in_percent(transform):
    y, x = driven(lambda x: 0.7 * np.log(x), noise=0.01)
    options = {"transform": transform, "exog_form": "errors"}
    fit = ws.MAR(np.exp(y), x, inputs=[*OWN, "log(x)"], **options).fit()
    percent = fit.exog_effects()["long_run_percent"]
    assert percent["log(x)"] == pytest.approx(100 * (1.01**0.7 - 1), rel=0.01)
    truth = 100 * np.expm1(0.7 * (1 / x["x"]).mean())
    assert percent["x"] == pytest.approx(truth, rel=0.01)


@pytest.mark.parametrize("diff", [0, 1])
@pytest.mark.parametrize("event", [40, (90, 95)])
def test_given_events_have_intervals_that_cover(diff, event):
    ratios = []
    for seed in range(60):
        noise = np.random.default_rng(seed).normal(size=150)
        y = lfilter([1], [1, -1 if diff else -0.6], noise)
        y[90:96] += np.array([30, -30, 20, -20, 10, -10]) * (event != 40)
        events = ws.MAR(y, level=1, diff=diff, events=[event]).fit().events
        ratios.append(events["effect"] / events["se"])
    assert np.sqrt(np.mean(np.square(ratios))) == pytest.approx(1, abs=0.2)


def test_an_event_with_a_column_has_the_test_of_its_coefficient():
    fit = ws.MAR(driven()[0], level=1, events=[(200, None)]).fit()
    (name,) = fit.preparation.effects
    expected = [fit.bse[name], fit.pvalues[name]]
    assert_allclose(fit.events.loc[0, ["se", "pvalue"]].tolist(), expected)


def drawn(axes, label):
    return next(a for a in axes.get_children() if a.get_label() == label)


@FORMS
@pytest.mark.parametrize("diff", [0, 1])
def test_a_curve_is_drawn_in_the_regressors_own_units(form, diff):
    y, x = driven(lambda x: (x - 3) ** 2)
    options = {"inputs": [*OWN, "log(x)"], "exog_form": form, "diff": diff}
    fit = ws.WRBNN(y, x, nodes={"x": ("multiquadric", 2)}, **options).fit()
    (axes,) = (a for a in fit.plot_effects().axes if "x" in a.get_xlabel())
    grid, curve = (values[::20] for values in drawn(axes, "effect").get_data())
    assert grid[0] == pytest.approx(2, abs=0.05)
    moved = [fit.forecast(1, pd.DataFrame({"x": g}, [N])).item() for g in grid]
    assert_allclose(curve - curve[0], np.subtract(moved, moved[0]), atol=1e-8)
    tree = fit.plot_dendrogram("x").axes[0]
    centres = [term.node.centre for term in fit.curves["x"]]
    assert_allclose(drawn(tree, "node centre").get_xdata(), centres)
    (slopes,) = (t.frame for t in fit.summary().tables if t.title.startswith("Slopes"))
    impact = fit.exog_effects().loc["x", "impact"]
    assert slopes.loc["x", "mean slope"] == pytest.approx(impact, rel=0.02)


def test_a_dummy_is_two_points():
    y, x = driven(lambda x: 2.0 * (x > 4))
    fit = ws.MAR(y, 1.0 * (x > 4), level=1).fit()
    axes = fit.plot_effects().axes[-1]
    values, points = drawn(axes, "effect of a value").get_data()
    assert_allclose(values, [0, 1])
    assert np.diff(points).item() == pytest.approx(fit.params["x"])
    bars = np.array(drawn(axes, "95% interval").get_segments())[:, :, 1]
    assert np.ptp(bars, axis=1).sum() == pytest.approx(np.ptp(fit.conf_int().loc["x"]))


@FORMS
def test_a_regressor_has_one_component_for_all_its_terms(form):
    y, x = driven()
    fit = ws.MAR(y, x, inputs=[*OWN, "x.L3", "log(x)"], exog_form=form).fit()
    parts, b, x = fit.components(by_regressor=True)[10:], fit.params, x["x"]
    assert_allclose(
        parts["x"],
        (b["x.L3"] * x.shift(3) + b["log(x)"] * np.log(x))[parts.index]
        + b.get("x", 0) * x[parts.index],
    )
    assert_allclose(parts.sum(axis=1), y[parts.index])


def test_a_delayed_effect_is_not_said_to_come_at_once():
    fit = ws.MAR(*driven(), inputs=[*OWN, "x.L3"], exog_form="errors").fit()
    text = " ".join(str(fit.summary()).split())
    assert "x.Lk is the regressor" in text and "comes at once" not in text
    line = drawn(fit.plot_dynamic_multipliers(5).axes[0], "effect")
    assert_allclose(line.get_ydata(), np.eye(6)[3], atol=0.05)


def test_a_build_tells_of_its_form_and_its_pruning():
    y, x = driven()
    x[["a", "b"]] = np.random.default_rng(1).normal(size=(N, 2))
    built = ws.build(y, x, baselines=())
    assert built.exog_names == ["x"]
    text = " ".join(str(built.summary()).split())
    assert "starts 3 steps later" in text and "BIC chose the errors form" in text
    assert "allowing for the other regressors" in text
    assert "(Benjamini and Hochberg, 1995)" in built.describe().paragraph

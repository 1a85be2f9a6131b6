import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import wavestat as ws
from wavestat.fitting.predictor import WindowPredictor

LYNX = ws.datasets.load("lynx")
AIRLINE = ws.datasets.load("airline")


def equalities(model):
    """Each pair of sides in the text form, as Python."""
    text = str(model.equation()).partition("\n\n")[0].replace("where", "")
    text = re.sub(r"\n\s+(?=[+-] )", " ", text).replace("^", "**")
    text = re.sub(r"\[t-(\d+)\]", r".shift(\1)", text).replace("[t]", "")
    return [line.strip().split(" = ") for line in text.splitlines() if line.strip()]


def run(lines, known):
    """Evaluate definitions, each as soon as all that it needs is known."""
    known = {"log": np.log, "log10": np.log10, "exp": np.exp, **known}
    for left, right in lines * 4:
        name, _, argument = left.rstrip(")").partition("(")
        try:
            known[name] = eval(
                f"lambda {argument}: {right}" if argument else right, known
            )
        except NameError:
            continue
    return known


def solved(model):
    """Each line solved for its last term, if that is what the later lines explain."""
    lines = []
    for left, right in equalities(model):
        *rest, last = right.split(" + ")
        if last in ("u", "z", "n", "d", "e"):
            left, right = last, f"{left} - ({' + '.join(rest) or 0})"
        lines.append((left, right))
    return lines


def assert_gives_fitted_values(model, y, first=0, **known):
    lefts = [left for left, _ in equalities(model)]
    assert len(set(lefts)) == len(lefts)
    lines = solved(model)
    known |= {"y": y, "t": np.arange(1, len(y) + 1)}
    if model.preparation.seasonal == "stl":
        known["s"] = model.preparation.seasons[0].values
    if model.predictor.inputs:
        z = run(lines, known)["z" if "z" in lefts else "y"].dropna()
        lags = model.network.lags
        bands = ws.modwt(z, lags.wavelet, lags.level).coefficients.reindex(y.index)
        for name in lags.names:
            band, lag = name.split("_L")
            known[name] = bands[band].shift(int(lag))
    errors = run(lines, known)["e"]
    forward = model.preparation.scale.forward
    expected = (forward(y) - forward(model.fittedvalues)).iloc[first:].dropna()
    expected = expected[model.fittedvalues != model.preparation.scale.bounds[0]]
    assert_allclose(errors[expected.index], expected, atol=2e-3 * expected.std())


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"transform": "log10", "diff": 2, "trend": "ct", "wavelet": "d4"},
        {"transform": -0.5, "diff": 1, "seasonal": "diff"},
        {"transform": "log", "diff": 1, "seasonal": "stl", "trend": "drift"},
    ],
)
def test_linear_text_gives_the_fitted_values(options):
    assert_gives_fitted_values(ws.MAR(AIRLINE, level=2, **options).fit(), AIRLINE)


def test_nodes_text_gives_the_fitted_values():
    nodes = {
        "w1_L1": ("gaussian", 2),
        "w2_L1": ("multiquadric", 1),
        ("v2_L1", "w1_L3"): ("inverse_multiquadric", 2),
    }
    assert_gives_fitted_values(ws.WRBNN(LYNX, level=2, nodes=nodes).fit(), LYNX)


def test_built_text_gives_the_fitted_values(sunspot_build):
    assert sunspot_build.final.neurons
    assert_gives_fitted_values(sunspot_build.final, ws.datasets.load("sunspots"))


def test_regressors_are_differenced_and_awkward_names_get_symbols(shop):
    model = ws.MAR(shop["sales"], shop[["price", "rain_%"]], level=1, diff=1).fit()
    assert "x2[t] is rain_%." in str(model.equation())
    assert_gives_fitted_values(
        model, shop["sales"], price=shop["price"], x2=shop["rain_%"]
    )


@pytest.mark.parametrize("form", ["dynamic", "errors"])
@pytest.mark.parametrize("level", [{}, {"diff": 1, "trend": "drift"}])
@pytest.mark.parametrize(
    ("kind", "options"),
    [
        (ws.MAR, {}),
        (
            ws.WRBNN,
            {"nodes": {"heat": ("gaussian", 2), "heat.L2": ("multiquadric", 1)}},
        ),
        (ws.WNN, {"neurons": 1}),
    ],
)
def test_a_regressors_terms_give_the_fitted_values(form, level, kind, options):
    rng = np.random.default_rng(0)
    heat = pd.Series(rng.uniform(1, 5, 200), name="heat")
    y = np.tanh(heat - 3) + lfilter([0.3], [1, -0.5], rng.normal(size=200))
    inputs = ["w1_L1", "v1_L1", "heat.L2", "log(heat).v1.L1", "heat.v4"]
    model = kind(y, heat, inputs=inputs, exog_form=form, **level, **options).fit()
    assert_gives_fitted_values(model, y, first=25, heat=heat)


@pytest.mark.parametrize("inputs", [[], ["w1_L1"]])
@pytest.mark.parametrize("form", ["dynamic", "errors"])
def test_a_regressor_has_the_sign_of_its_coefficient(shop, form, inputs):
    sales, price = shop["sales"], shop["price"]
    options = {"inputs": [*inputs, "price"], "exog_form": form, "transform": "log"}
    model = ws.MAR(sales, price, **options).fit()
    assert (slope := model.params["price"]) < 0
    text = " ".join(str(model.equation()).split())
    assert text.startswith("log(y[t]) = ")
    assert re.search(rf"- ?{-slope:.6g}\*price\[t\]", text)
    assert_gives_fitted_values(model, sales, price=price)


def test_events_stand_beside_the_series_with_their_signs(eventful_build):
    model, y = eventful_build.final, eventful_build.sample.observed
    y = model.sample.series(y)
    shift, size = (y.index >= "2015-11") * 1.0, model.params["shift 2015-11"]
    assert size > 0
    assert equalities(model)[0][1].startswith(f"{size:.6g}*x1 + p + ")
    assert "x1[t] is 1 from the shift of 2015-11 on" in str(model.equation())
    pulses = model.preparation.offsets(model.sample)
    assert_gives_fitted_values(model, y, x1=shift, p=pulses)


@pytest.mark.parametrize("p", [0, 1])
def test_arima_text_gives_the_residuals(p):
    y = pd.Series(np.random.default_rng(0).normal(0.5, 1, 400).cumsum())
    model = ws.ARIMA(y, order=(p, 1, 1), seasonal_order=(p, 0, 0, 4)).fit()
    lines = dict(equalities(model))
    assert lines["phi(B)*d" if p else "d"] == "theta(B)*e"
    changes = run(solved(model)[:2], {"y": y, "t": np.arange(1, 401)})["d"]
    lag = {"B": np.polynomial.Polynomial([0, 1])}
    ar, ma = (eval(lines.get(f, "B**0"), lag).coef for f in ("phi(B)", "theta(B)"))
    assert_allclose(lfilter(ar, ma, changes[1:])[-20:], model.resid[-20:], atol=1e-3)


def test_naive(airline_build):
    assert equalities(airline_build.baselines["naive"]) == [["y", "y.shift(12) + e"]]


def test_typeset_forms(awkward_model):
    equation, slope = awkward_model.equation(), awkward_model.params["w1_L1"]
    assert rf"{abs(slope):.6g}\,w_{{1,t-1}}" in equation.as_latex()
    assert r"$x_{1,t}$ is rain\_\%." in equation.as_latex()
    assert "<i>w</i><sub>1,<i>t</i>&minus;1</sub>" in equation.as_html()
    assert "<b>" not in equation.as_html() + equation._repr_latex_()
    assert r"\text{is rain}\_\%" in equation._repr_latex_()
    assert not hasattr(equation, "_repr_html_")  # Jupyter would prefer it
    assert max(map(len, str(equation).splitlines())) <= 80


class Last(WindowPredictor):
    memory = 1

    def predict(self, windows, known):
        return windows[:, -1]


def test_other_models_have_none_and_their_report_leaves_it_out(tmp_path):
    model = replace(ws.MAR(LYNX).fit(), name="Other", predictor=Last())
    with pytest.raises(ws.InputError, match="not for Other"):
        model.equation()
    model.report(tmp_path / "page.html")
    assert "Equation" not in (tmp_path / "page.html").read_text(encoding="utf-8")

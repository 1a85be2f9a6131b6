import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from matplotlib import dates, pyplot
from numpy.testing import assert_allclose

import wavestat as ws

PLOTS = ["forecast", "decomposition", "effects", "dendrogram", "diagnostics"]
NOISE = np.random.default_rng(0).normal(size=100_000)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def drawn(axes, label):
    return next(a for a in axes.get_children() if a.get_label() == label)


def limits(band):
    points = pd.DataFrame(band.get_paths()[0].vertices)
    return points.groupby(0)[1].agg(["min", "max"]).to_numpy()


def render_all(model):
    for name in PLOTS:
        getattr(model, f"plot_{name}")().draw_without_rendering()


def test_decomposition_shades_each_boundary():
    parts = ws.modwt(NOISE[:64], "d4", 2)
    figure = parts.plot(align=False)
    assert pyplot.gcf() is figure
    for axes, band in zip(figure.axes[1:], parts.coefficients, strict=True):
        assert_allclose(axes.lines[0].get_ydata(), parts.coefficients[band])
        shade = (
            axes.patches[0].get_window_extent().transformed(axes.transData.inverted())
        )
        assert shade.x1 == pytest.approx(parts.boundary_counts[band])


def test_forecast_draws_the_forecast_and_its_interval(airline_build):
    top = airline_build.plot_forecast(6).axes[0]
    forecast = airline_build.get_forecast(6)
    assert_allclose(drawn(top, "forecast").get_ydata()[1:], forecast.predicted_mean)
    assert_allclose(limits(drawn(top, "95% interval"))[1:], forecast.conf_int())


def test_holdout_paths_are_those_that_were_scored(airline_build):
    below = airline_build.plot_forecast().axes[1]
    actual = ws.datasets.load("airline").to_numpy()[-24:]
    for row, label in {"final": "forecast", "ARIMA": "ARIMA baseline"}.items():
        errors = drawn(below, label).get_ydata()[1:] - actual
        rmse = airline_build.comparison.loc[row, "rmse_path"]
        assert np.sqrt(np.mean(errors**2)) == pytest.approx(rmse)


def test_forecast_goes_as_far_as_the_regressors(shop):
    model = ws.MAR.from_formula("sales ~ price + C(promo)", shop[:120], level=1).fit()
    for exog in (shop, shop[120:]):
        axes = model.plot_forecast(exog=exog).axes[0]
        assert_allclose(
            drawn(axes, "forecast").get_ydata()[1:], model.forecast(6, exog)
        )
    assert "No forecast" in model.plot_forecast().axes[0].get_title("left")
    render_all(model)


def test_path_shows_both_pvalues(airline_build):
    axes, trace = airline_build.plot_path().axes[0], airline_build.trace
    assert_allclose(drawn(axes, "nominal p").get_xdata(), trace["pvalue"].clip(1e-5))
    assert_allclose(drawn(axes, "adjusted p").get_xdata(), trace["pvalue_adjusted"])


def test_a_linear_effect_has_the_coefficient_and_its_interval(airline_build):
    model = airline_build.final
    name, axes = model.inputs[0], model.plot_effects().axes[0]
    x, effect = drawn(axes, "effect").get_data()
    values, partial = np.asarray(drawn(axes, "partial residual").get_offsets()).T
    offset = x - values.mean()
    assert_allclose(effect, model.params[name] * offset)
    expected = np.sort(np.outer(offset, model.conf_int().loc[name]))
    assert_allclose(limits(drawn(axes, "95% confidence band")), expected)
    residuals = partial - model.params[name] * (values - values.mean())
    assert_allclose(residuals, model.resid, atol=1e-9)


def test_node_centres_are_marked(sunspot_build):
    nodes = sunspot_build.final.network.terms.nodes[0]
    place = sunspot_build.final.inputs.index(nodes.key)
    tree = sunspot_build.plot_dendrogram().axes[0]
    for axes in (tree, sunspot_build.plot_effects().axes[place]):
        assert_allclose(drawn(axes, "node centre").get_xdata(), nodes.centres[:, 0])
    colours = np.unique(tree.collections[0].get_colors(), axis=0)
    assert len(colours) == len(nodes.centres) + 1


def test_dendrograms_share_one_figure():
    nodes = {"w1_L1": ("gaussian", 2), "v1_L1": ("gaussian", 3)}
    model = ws.WRBNN(ws.datasets.load("lynx"), level=1, nodes=nodes).fit()
    trees = model.plot_dendrogram().axes
    assert [axes.get_xlabel() for axes in trees] == [*nodes]
    for axes, block in zip(trees, model.network.terms.nodes, strict=True):
        assert_allclose(drawn(axes, "node centre").get_xdata(), block.centres[:, 0])
    assert [a.get_xlabel() for a in model.plot_dendrogram("v1_L1").axes] == ["v1_L1"]
    own = pyplot.figure().subplots()
    model.plot_dendrogram(ax=own)
    assert own.get_xlabel() == "w1_L1"


@pytest.mark.parametrize("decades", [0.1, 2, 8])
def test_a_log_axis_has_plain_ticks_and_holds_the_forecast(decades):
    y = 300 * 10 ** (decades * (np.linspace(0, 1, 80) + NOISE[:80] / 100))
    model = ws.MAR(y, level=1, transform="log", diff=1).fit()
    for figure in (
        model.plot_forecast(5, history=80, logy=True),
        model.plot_predict(end=84, logy=True),
    ):
        figure.draw_without_rendering()
        (axes,) = figure.axes
        low, high = axes.get_ylim()
        assert axes.get_yscale() == "log"
        assert y.min() / 10 < low < y.min() < model.forecast(5).max() < high
        ticks = [t for t in axes.get_yticklabels() if low < t.get_position()[1] < high]
        assert 3 <= len(ticks) <= 10
        for tick in ticks:
            written = float(tick.get_text().replace(",", ""))
            assert written == pytest.approx(tick.get_position()[1])


def test_both_panels_of_a_build_take_the_log_axis(airline_build):
    figure = airline_build.plot_forecast(logy=True)
    assert [axes.get_yscale() for axes in figure.axes] == ["log", "log"]


def test_a_log_axis_refuses_values_that_are_not_positive():
    falling = ws.MAR(np.arange(60, 0, -1) + NOISE[:60] / 9, inputs=[], diff=1).fit()
    with pytest.raises(ws.InputError, match="positive values, but the forecast is -"):
        falling.plot_forecast(9, logy=True)
    with pytest.raises(ws.InputError, match="but the prediction is -"):
        falling.plot_predict(end=70, logy=True)
    with pytest.raises(ws.InputError, match=r"the series is -.* Leave out logy"):
        ws.MAR(NOISE[:60], level=1).fit().plot_forecast(logy=True)
    assert not pyplot.get_fignums()


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("forecast", {"history": 100}),
        ("predict", {"start": "2014-01"}),
        ("components", {"steps": 6, "history": 100}),
        ("decomposition", {}),
    ],
)
def test_events_are_marked_on_their_dates(eventful_build, name, options):
    figure = getattr(eventful_build, f"plot_{name}")(**options)
    axes = figure.axes[0]
    for kind, date in {"shift": "2015-11", "pulse": "2018-05"}.items():
        assert drawn(axes, f"event: {kind}").get_xdata()[0] == np.datetime64(date)
    shade = drawn(axes, "event: span").get_window_extent()
    ends = shade.transformed(axes.transData.inverted()).intervalx
    assert_allclose(ends, dates.date2num(pd.to_datetime(["2020-03", "2020-08"])))
    assert "event: span" in [text.get_text() for text in figure.legends[0].texts]


def test_events_out_of_view_or_of_another_series_are_not_marked(eventful_build):
    other = eventful_build.apply(eventful_build.sample.series(60 + NOISE[:156]))
    for figure in (eventful_build.plot_forecast(history=20), other.plot_predict()):
        assert not [t for t in figure.legends[0].texts if "event" in t.get_text()]


def test_correlogram(airline_build):
    resid = airline_build.final.resid.to_numpy()
    resid = resid - resid.mean()
    bars = airline_build.plot_diagnostics().axes[1].containers[0]
    assert bars[2].get_height() == pytest.approx(
        resid[3:] @ resid[:-3] / (resid @ resid)
    )


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2021-10-30", periods=60, freq="h", tz="Europe/Lisbon"),
        pd.period_range("1500Q1", periods=60, freq="Q"),
        pd.period_range("9990-01", periods=60, freq="M"),
        pd.RangeIndex(1950, 2010),
        None,
    ],
)
def test_every_kind_of_index(index):
    model = ws.MAR(pd.Series(NOISE[:60], index), level=1).fit()
    figure = model.plot_forecast(3)
    figure.draw_without_rendering()
    assert len(drawn(figure.axes[0], "forecast").get_xdata()) == 4


def test_a_decomposition_takes_any_labels():
    figure = ws.modwt(pd.Series([1.0, 3, 2], list("cab")), level=1).plot()
    assert list(figure.axes[0].lines[0].get_xdata()) == [0, 1, 2]


def test_a_long_series_shows_its_end():
    model = ws.MAR(NOISE, level=1, order=1).fit()
    render_all(model)
    data = drawn(model.plot_forecast(history=50).axes[0], "data")
    assert_allclose(data.get_ydata(), NOISE[-50:])


def test_a_constant_series_says_what_is_missing():
    built = ws.build(np.full(60, 5.0))
    render_all(built)
    built.plot_path().draw_without_rendering()
    assert "exact" in built.plot_diagnostics().texts[-1].get_text()


def test_a_model_without_inputs(airline_build):
    naive = airline_build.baselines["naive"]
    render_all(naive)
    assert "no inputs" in naive.plot_effects().texts[-1].get_text()


def test_names_are_not_read_as_mathematics(awkward_model):
    render_all(awkward_model)


def test_refusals_leave_no_figure(airline_build, awkward_model):
    with pytest.raises(ws.InputError, match="input must be one of"):
        airline_build.plot_dendrogram("w9_L1")
    with pytest.raises(ws.InputError, match="history must be"):
        airline_build.plot_forecast(history=0)
    with pytest.raises(ws.InputError, match="Pass them as exog="):
        awkward_model.plot_forecast(3)
    with pytest.raises(ws.InputError, match="needs a MAR"):
        airline_build.baselines["ARIMA"].plot_effects()
    with pytest.raises(ws.InputError, match=r"modwt\(y\).plot"):
        airline_build.baselines["ARIMA"].plot_decomposition()
    assert not pyplot.get_fignums()


def test_matplotlib_loads_only_for_a_plot_and_pyplot_not_for_a_report(tmp_path):
    script = """
import sys, wavestat as ws
model = ws.MAR(ws.datasets.load("lynx"), level=1).fit()
str(model.summary()), str(model.equation())
assert "matplotlib" not in sys.modules
model.report("page.html")
assert "matplotlib.pyplot" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)


def test_a_notebook_shows_each_plot_once(tmp_path):
    pytest.importorskip("nbclient")
    script = """
import nbclient
from nbformat.v4 import new_code_cell, new_notebook
setup = "import wavestat as ws; plot = ws.modwt([1, 2, 4], level=1).plot"
sources = [setup, "plot()", "figure = plot()", "plot();", "plot(); plot()"]
book = nbclient.execute(new_notebook(cells=[new_code_cell(s) for s in sources]))
for cell in book.cells:
    print(sum("image/png" in output.get("data", {}) for output in cell.outputs))
"""
    env = {key: value for key, value in os.environ.items() if key != "MPLBACKEND"}
    command = [sys.executable, "-c", script]
    run = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
    assert run.stdout.split() == ["0", "1", "1", "1", "2"], run.stderr

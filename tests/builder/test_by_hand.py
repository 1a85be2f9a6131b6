"""Moves by hand. Their statistics are checked with statsmodels and NumPy alone."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from IPython.lib.pretty import pretty
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import special, stats

import wavestat as ws
from wavestat.builder.procedures import PROCEDURES

COLUMNS = ["term", "statistic", "df", "pvalue", "pvalue_adjusted", "rsquared_increment"]
PLAIN = {"transform": None, "diff": 0, "events": None, "level": 2, "baselines": ()}
START = ["w1_L1", "w2_L1", "v2_L1"]


@pytest.fixture(scope="module")
def y():
    return np.log10(ws.datasets.load("lynx"))


def haar(y, name):
    """A band's lag, from moving averages."""
    level, lag = int(name[1]), int(name.partition("_L")[2])
    smooth = y.rolling(2**level).mean()
    band = smooth if name[0] == "v" else y.rolling(2 ** (level - 1)).mean() - smooth
    return band.shift(lag)


def ols(y, names, rows, **more):
    x = pd.DataFrame({name: haar(y, name) for name in names} | more).iloc[-rows:]
    return sm.OLS(y.iloc[-rows:], sm.add_constant(x)).fit()


def same(ours, theirs):
    assert_frame_equal(ours.trace, theirs.trace)
    assert ours.params.equals(theirs.params)
    assert ours.forecast(3).equals(theirs.forecast(3))


@pytest.mark.parametrize("procedure", PROCEDURES)
def test_build_is_a_builder_that_is_run_and_finished(y, procedure):
    options = {"procedure": procedure, "max_neurons": 1, "holdout": 9, "baselines": ()}
    built = ws.Builder(y, **options).run().finish()
    same(built, ws.build(y, **options))
    assert set(built.trace["chosen_by"]) == {"builder"}


def test_run_takes_up_the_stages_that_remain(y):
    builder = ws.Builder(y, **PLAIN).run("nonlinearity").run("inputs")
    assert set(builder.finish().trace["stage"]) == {"nonlinearity", "inputs"}
    same(builder.run().run().finish(), ws.build(y, **PLAIN))
    assert len(builder.finish().bootstrap(2).inclusion)


def test_a_lag_has_its_partial_f_test(y):
    step = ws.Builder(y, **PLAIN).add_input("w2_L9")
    rows = step.tried.nobs
    small, large = ols(y, START, rows), ols(y, [*START, "w2_L9"], rows)
    found = step.test.statistic, step.test.pvalue, step.test.df
    assert_allclose(found, large.compare_f_test(small))
    assert step.rsquared == pytest.approx(large.rsquared)
    assert step.rsquared_increment == pytest.approx(large.rsquared - small.rsquared)
    assert_allclose(step.tried.params[large.params.index], large.params)


def test_nodes_have_the_lm_test_of_an_auxiliary_regression(y):
    builder = ws.Builder(y, **PLAIN, order=1)
    table = builder.candidates("nodes").set_index("term")
    step = builder.add_nodes("w1_L1", kernel="gaussian", count=2)
    nodes, x = step.results.network.terms.nodes[0], haar(y, "w1_L1")
    bumps = {
        f"w1_L1_node{k + 1}": np.exp(-0.5 * ((x - centre) / width) ** 2)
        for k, (centre, width) in enumerate(
            zip(nodes.centres[:, 0], nodes.widths, strict=True)
        )
    }
    rows = step.results.nobs
    small, large = ols(y, START, rows), ols(y, START, rows, **bumps)
    statistic = rows * sm.OLS(small.resid, large.model.exog).fit().rsquared
    assert step.test.statistic == pytest.approx(statistic)
    assert step.test.pvalue == pytest.approx(stats.chi2.sf(statistic, 2))
    assert table.loc[step.term, "statistic"] == pytest.approx(statistic)
    assert_allclose(step.results.bse[large.bse.index], large.bse)
    assert len(table) == 3 * 3 * 4  # inputs, kernels and counts


def test_a_neuron_has_the_incremental_f_test(y):
    step = ws.Builder(y, **PLAIN).add_neuron()
    weights, rows = step.results.params, step.results.nobs
    net = weights["h1_bias"] + sum(weights[f"h1_{n}"] * haar(y, n) for n in START)
    small, large = ols(y, START, rows), ols(y, START, rows, h1=special.expit(net))
    added, left = len(START) + 2, rows - 2 * len(START) - 3
    assert (step.test.df, step.test.df_denom) == (added, left)
    expected = (small.ssr - large.ssr) / added / (large.ssr / left)
    assert step.test.statistic == pytest.approx(expected, rel=1e-4)


def test_a_drop_has_its_wald_test(y):
    builder = ws.Builder(y, **PLAIN)
    rows, table = builder.current.nobs, builder.candidates("prune").set_index("term")
    large, step = ols(y, START, rows), builder.drop("w2_L1")
    assert_allclose(table["pvalue"], large.pvalues[table.index])
    assert table["pvalue"].is_monotonic_decreasing
    assert step.test.statistic == pytest.approx(large.tvalues["w2_L1"] ** 2)
    fall = ols(y, ["w1_L1", "v2_L1"], rows).rsquared - large.rsquared
    assert table.loc["w2_L1", "rsquared_increment"] == pytest.approx(fall)
    assert "w2_L1" in step.tried.inputs
    assert "w2_L1" not in builder.current.inputs


@pytest.mark.parametrize("stage", ["inputs", "nodes", "prune"])
def test_a_stage_chooses_the_first_of_its_candidates(y, stage):
    builder = ws.Builder(y, **PLAIN)
    table = builder.candidates(stage)
    assert list(table) == COLUMNS
    assert builder.steps == []
    step = builder.run(stage).steps[0]
    assert step.term == table["term"][0]
    assert_frame_equal(step.candidates, table)


@pytest.mark.parametrize("procedure", ["combined", "santoso", "suhartono2"])
def test_every_step_shows_the_model_that_it_tried(procedure, tmp_path):
    y = ws.datasets.load("sunspots")
    options = {"procedure": procedure, "max_neurons": 2, "baselines": ()}
    built = ws.build(y, holdout=20, pvalues="adjusted", **options)
    built.save(tmp_path / "build.json")
    loaded = ws.load(tmp_path / "build.json")
    assert not built.trace["accepted"].all()
    for step, again in zip(built.steps, loaded.steps, strict=True):
        assert step.term in list(step.candidates["term"])
        assert_frame_equal(again.candidates, step.candidates)
        assert again.tried.params.equals(step.tried.params)
        if step.stage in ("inputs", "nodes", "neurons"):
            assert step.tried.rsquared == pytest.approx(step.rsquared, rel=1e-6)
            assert step.tried.forecast(1).index.equals(built.forecast(1).index)
        if step.stage == "nodes":
            assert step.term.split()[0] in step.tried.nodes


def test_santosos_table_2_is_reached_by_hand(unbundled):
    unbundled("IIPUs.rda")
    y = ws.datasets.load("iipus")
    automatic = ws.build(y, procedure="santoso_revision", baselines=())
    ((name, (kernel, count)),) = automatic.nodes.items()
    builder = ws.Builder(y, procedure="santoso_revision", baselines=())
    assert builder.add_nodes(name, kernel, count).results.params.equals(
        automatic.params
    )
    builder = ws.Builder(y, procedure="santoso", baselines=())
    for line in {*automatic.inputs} - {name}:
        assert builder.add_input(line).test.name == "LM"
    assert_allclose(
        builder.add_nodes(name, kernel, count).results.params, automatic.params
    )


def test_a_hand_made_build_is_a_build_like_any_other(y, tmp_path):
    builder = ws.Builder(y, holdout=14, level=2)
    step = builder.add_nodes("w1_L1", "gaussian", 2)
    assert list(step.summary().tables[-1].frame.index) == [
        "step",
        "MAR",
        "ARIMA",
        "naive",
    ]
    builder.add_neuron()
    builder.drop("v2_L1")
    built = builder.run("nonlinearity").finish()
    assert (built.nodes, built.neurons) == ({"w1_L1": ("gaussian", 2)}, 1)
    assert list(built.trace["chosen_by"]) == ["user"] * 3 + ["builder"] * 2
    assert "the user added 2 gaussian nodes on w1_L1 (LM" in built.describe()
    assert "were tried" not in built.describe()
    assert max(map(len, str(built.summary()).splitlines())) <= 80
    assert built.forecast(1).index[0].year == 1935
    built.report(tmp_path / "report.html")
    built.save(tmp_path / "build.json")
    for again in (ws.load(tmp_path / "build.json"), pickle.loads(pickle.dumps(built))):
        same(again, built)
        assert again.describe() == built.describe()
    with pytest.raises(ws.InputError, match="by hand"):
        built.bootstrap(2)


def test_the_holdout_has_no_part_in_a_move(y):
    changed = y.where(y.index < y.index[-14], 1.0)
    builders = [ws.Builder(series, holdout=14, **PLAIN) for series in (y, changed)]
    for builder in builders:
        builder.add_input("v2_L7")
        builder.add_nodes("w2_L1")
        builder.add_neuron()
    assert_frame_equal(*(builder.finish().trace for builder in builders))
    assert builders[0].steps[1].tried.params.equals(builders[1].steps[1].tried.params)


@pytest.mark.parametrize("form", ["errors", "dynamic"])
def test_a_regressor_can_be_dropped_and_brought_back(y, form):
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"x": rng.normal(size=len(y))}, y.index)
    data["kind"] = rng.choice(list("abc"), len(y))
    data["y"] = y + 0.3 * data["x"]
    options = PLAIN | {"exog_form": form, "order": 1, "exog_lags": 0}
    builder = ws.Builder("y ~ x + C(kind)", data=data, **options)
    whole = builder.current
    for name, df in (("x", 1), ("C(kind)", 2)):
        smaller = builder.drop(name).results
        assert list(builder.candidates("inputs")["term"]) == [name]
        step = builder.add_input(name)
        assert step.test.df == df
        assert step.test.statistic == pytest.approx(
            (smaller.ssr - whole.ssr) / df / whole.scale, rel=1e-3
        )
        assert_allclose(
            step.results.params[whole.params.index], whole.params, atol=1e-3
        )
    future = data.iloc[-2:].set_axis(pd.date_range("1935", periods=2, freq="YS"))
    assert_allclose(
        builder.finish().forecast(2, future), whole.forecast(2, future), 1e-3
    )


@pytest.mark.parametrize(
    ("move", "message"),
    [
        (lambda b: b.add_input("w2_L1"), "in the model already"),
        (lambda b: b.add_input("price"), "is no input"),
        (lambda b: b.add_input("w5_L1"), "level 2"),
        (lambda b: b.add_input("w1_L500"), "too short"),
        (lambda b: b.add_input(["w1_L3"]), "Name one input"),
        (lambda b: b.add_nodes("w1_L1"), "has nodes already"),
        (lambda b: b.add_nodes("const"), "is no input"),
        (lambda b: b.add_nodes("w2_L1", kernel="cubic"), "gaussian"),
        (lambda b: b.add_nodes("w2_L1", count=0), "count"),
        (lambda b: b.add_nodes("w2_L1", count=20), "cannot be placed"),
        (lambda b: b.drop("w1_L9"), "name one of"),
        (lambda b: b.candidates("lags"), "'inputs'"),
        (lambda b: b.run("everything"), "'prune'"),
    ],
)
def test_a_move_that_cannot_be_made_changes_nothing(y, move, message):
    builder = ws.Builder(y, **PLAIN)
    builder.add_nodes("w1_L1")
    before, offered = builder.finish(), builder.candidates("inputs")
    with pytest.raises(ws.InputError, match=message):
        move(builder)
    same(builder.finish(), before)
    assert_frame_equal(builder.candidates("inputs"), offered)
    with pytest.raises(ws.InputError, match="nothing to undo"):
        builder.undo().undo()


NAMES = st.sampled_from([*START, "w1_L2", "w1_L3", "v2_L6", "w2_L12"])
MOVES = st.one_of(
    st.tuples(st.just("add_input"), NAMES),
    st.tuples(st.just("add_nodes"), NAMES, st.just("gaussian"), st.integers(1, 3)),
    st.tuples(st.just("drop"), NAMES | NAMES.map("nodes on {}".format)),
    st.tuples(st.just("add_neuron")),
    st.tuples(st.just("run"), st.sampled_from([None, "inputs", "nodes", "prune"])),
)


@pytest.mark.filterwarnings("ignore::wavestat.UnstableForecastWarning")  # any model
@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.sampled_from(list(PROCEDURES)), st.lists(MOVES, min_size=2, max_size=5))
def test_random_moves_are_undone_exactly(y, procedure, moves):
    options = {"procedure": procedure, "max_neurons": 1, "max_nodes": 2, "level": 2}
    builder = ws.Builder(y, **options, baselines=["MAR"])
    history = [builder.finish()]
    for name, *arguments in moves:
        try:
            getattr(builder, name)(*arguments)
        except ws.InputError:
            same(builder.finish(), history[-1])
        else:
            history.append(builder.finish())
    assert history[-1].describe()
    assert "final model" in str(history[-1].summary())
    assert all(step.tried is None or step.tried.nobs for step in history[-1].steps)
    for earlier in reversed(history[:-1]):
        same(builder.undo().finish(), earlier)


def test_a_notebook_shows_each_as_a_short_table(y):
    builder = ws.Builder(y, **PLAIN)
    step = builder.add_nodes("w1_L1", "gaussian", 2)
    for shown in (builder, step, builder.run().finish()):
        assert "<table" in shown._repr_html_()
        assert "\n" not in repr(shown)
        assert len(pretty(shown).splitlines()) < 40
    assert "LM(2)" in pretty(step)


def test_a_constant_that_comes_with_nodes_is_named_and_goes_with_them(airline):
    builder = ws.Builder(airline, baselines=())
    start, step = builder.current, builder.add_nodes("v3_L1", "gaussian", 3)
    assert "const" in step.results.params
    assert "brings in a constant" in str(step.summary())
    assert "given a constant" in builder.finish().describe()
    assert_allclose(builder.drop("nodes on v3_L1").results.params, start.params)


@pytest.mark.parametrize("procedure", ["santoso", "santoso_revision"])
def test_nodes_in_place_of_a_line_show_the_net_change(y, procedure):
    builder = ws.Builder(y, procedure=procedure, baselines=())
    if procedure == "santoso":
        table = builder.candidates("inputs")
        assert (table["pvalue_adjusted"] > table["pvalue"]).any()
        builder.add_input("v4_L17")
    before, table = builder.current, builder.candidates("nodes").set_index("term")
    step = builder.add_nodes("v4_L17")
    change = pytest.approx(step.results.rsquared - before.rsquared)
    assert table.loc[step.term, "rsquared_increment"] == change
    assert step.rsquared_increment == change


def test_suhartonos_first_neuron_says_what_it_is_tested_against(y):
    builder = ws.Builder(y, procedure="suhartono1", baselines=())
    assert "no evidence against linearity" in builder.add_neuron().test.notes[0]
    assert not builder.add_neuron().test.notes


def test_a_steep_neuron_cannot_hide_an_input_from_a_drop(y):
    builder = ws.Builder(y, holdout=14, baselines=())
    builder.add_neuron()
    builder.add_nodes("w2_L1")
    table = builder.candidates("prune")
    costly = table["rsquared_increment"] < -0.04
    assert costly.any()
    assert (table["pvalue"][costly] < 0.05).all()


def test_the_latest_values_are_tested_again_on_the_rows_that_pruning_frees(airline):
    built = ws.build(airline, wavelet="d4", level=4, holdout=12, baselines=())
    assert built.inputs == ["z_L1"]
    table = ws.select_wavelet(airline, "d4", (2, 4), holdout=12, baselines=())
    assert "first of equals" in str(table)
    assert "kept no band" in str(table)

"""Each safeguard on a series that needs it, and on one that does not."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import wavestat as ws

from simulated import NONLINEAR, ar1, driven, recursion, white_noise

PLAIN = {"diff": 0, "transform": None, "trend": "c", "events": None, "baselines": ()}
LINEAR = PLAIN | {"max_nodes": 0, "max_neurons": 0}


def steps_for(reason, built):
    return [step for step in built._record.steps if step.reason == reason]


def test_real_growth_is_kept():
    y = lfilter([1], [1, -1.05], np.r_[20, white_noise(79, 0)])
    built = ws.build(y, level=1, **LINEAR)
    assert built.final.network.explosive
    assert built.final.network.growth == pytest.approx(1.05, abs=0.003)
    assert built.inputs == ["w1_L1", "v1_L1"] and not steps_for("explosive", built)


@pytest.mark.parametrize("seed", [0, 2])
def test_a_node_that_feeds_on_its_forecasts_is_dropped(seed):
    """The last four values rise by chance, and the node would carry that on."""
    y = np.r_[ar1(100, seed), 4, 7, 12, 20]
    builder = ws.Builder(y, level=1, pvalues="nominal", **PLAIN)
    assert builder.add_nodes("v1_L1", "multiquadric", 1).test.pvalue < 0.05
    built = builder.run("prune").finish()
    (step,) = steps_for("runaway", built)
    assert step.accepted and step.remark.figures["excess"] > 0.5
    assert not built.nodes and abs(built.forecast(20)).max() < y[-1]


def test_a_true_curve_passes_both_checks():
    y = recursion(NONLINEAR["absolute change"], 500, 0)
    builder = ws.Builder(y, level=1, **PLAIN)
    builder.add_nodes("w1_L1", "multiquadric", 1)
    built = builder.run("prune").finish()
    (step,) = steps_for("validated", built)
    line = ws.MAR(y, level=1, order=1).fit()
    truth = 1 - 1 / line.resid.std()  # the true errors have a spread of 1
    assert step.remark.figures["gain"] == pytest.approx(truth, abs=0.03)
    assert built.nodes and not steps_for("runaway", built)


def test_a_neuron_on_a_linear_series_gains_nothing_on_unseen_rows():
    builder = ws.Builder(ar1(200, 0), level=1, **PLAIN)
    builder.add_neuron()
    built = builder.run("prune").finish()
    assert steps_for("no gain", built) and built.neurons == 0
    assert built.resid.std() == pytest.approx(1, abs=0.1)
    assert -built.final.network.polynomial[1] == pytest.approx(0.6, abs=0.15)


def test_walds_test_cannot_prune_the_input_of_a_steep_neuron():
    y = recursion(lambda a, b: 0.3 * a - 3 * np.sign(a - b), 200, 2)
    built = ws.build(y, level=1, max_nodes=0, max_neurons=1, **PLAIN)
    (step,) = steps_for("overruled", built)
    assert step.term.name in built.inputs and step.test.pvalue < 0.005
    assert built.resid.std() == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("seed", range(2))
def test_autocorrelated_errors_bring_in_the_lag_that_was_not_offered(seed):
    polynomial = np.r_[1, -0.4, np.zeros(5), -0.4]
    built = ws.build(lfilter([1], polynomial, white_noise(400, seed)), **LINEAR)
    (step,) = steps_for("autocorrelated", built)
    assert step.accepted and step.term.name == "w1_L7"
    assert built.diagnostics()["Ljung-Box"].pvalue > 0.05
    assert_allclose(built.final.network.polynomial[:8], polynomial, atol=0.2)


def test_autocorrelation_that_no_lag_can_mend_is_left_in_view():
    """Noise that was differenced too often has no autoregression of any length."""
    builder = ws.Builder(np.diff(white_noise(208, 0), 8), level=1, **LINEAR)
    for lag in range(2, 7):  # so that the spare lags run out before the tries do
        builder.add_input(f"w1_L{lag}")
    built = builder.run().finish()
    assert [step.accepted for step in steps_for("autocorrelated", built)] == [True] * 9
    assert built.diagnostics()["Ljung-Box"].pvalue < 0.05


def test_of_very_many_inputs_only_ten_are_offered_nodes():
    y = recursion(NONLINEAR["absolute change"], 500, 0)
    builder = ws.Builder(y, level=1, order=1, **PLAIN)
    for lag in range(2, 14):
        builder.add_input(f"w1_L{lag}")
    always = ["w1_L1", "v1_L1", "w1_L3"]
    strongest = builder.current.tvalues.drop(["const", *always]).abs().nlargest(7)
    built = builder.run("nodes").finish()
    step = next(step for step in built._record.steps if step.stage == "nodes")
    assert {term.name for term in step.candidates.terms} == {*always, *strongest.index}
    assert list(built.nodes) == ["w1_L1"]


def test_no_more_than_four_inputs_get_nodes():
    y = white_noise(3000, 0)
    for t in range(8, len(y)):  # five inputs bend
        changes = abs(y[t - 8 : t : 2] - y[t - 7 : t : 2])
        y[t] += 0.3 * (changes @ [-1, 1, -1, 1] + abs(y[t - 1] + y[t - 2]))
    options = {"level": 1, "order": 4, "max_nodes": 1, "kernels": "multiquadric"}
    builder = ws.Builder(y, **options, **PLAIN).run("nodes")
    assert [step.accepted for step in builder.steps] == [True] * 4
    assert {*builder.current.nodes} < {"w1_L1", "w1_L3", "w1_L5", "w1_L7", "v1_L1"}


def test_pruning_comes_last_even_if_it_has_run_before():
    built = ws.Builder(ar1(200, 0), level=1, **PLAIN).run("prune").run().finish()
    first, *between, last = built.trace["stage"]
    assert first == last == "prune" and "nodes" in between


def test_santosos_walk_skips_an_input_that_is_in_already():
    builder = ws.Builder(ar1(200, 0), procedure="santoso", level=1, baselines=())
    builder.add_input("v1_L1")
    built = builder.run().finish()
    assert built.trace["term"].str.startswith("v1_L1").sum() == 1
    assert built.inputs == ["w1_L1", "v1_L1"]


def test_santosos_walk_tries_no_nodes_after_an_exact_fit():
    y = 0.9 ** np.arange(62.0)
    built = ws.build(y[:60], procedure="santoso", level=1, baselines=())
    assert "nodes" not in {*built.trace["stage"]}
    assert_allclose(built.forecast(2), y[60:])


def in_logs(effect, noise):
    """A build in logs, where a positive regressor has this effect."""
    x = pd.Series(np.exp(0.7 * white_noise(300, 1)), name="x")
    y = np.exp((effect(x) + noise * white_noise(300, 0)) / 10).rename("y")
    return ws.build(y, x, level=1, **LINEAR | {"transform": "log"})


def test_a_regressor_whose_effect_is_a_line_keeps_its_scale():
    built = in_logs(lambda x: x, 0.5)
    assert "log(x)" not in {*built.trace["term"]}
    assert built.params["x"] == pytest.approx(0.1, abs=0.01)


def test_a_logarithm_that_is_lost_in_noise_is_tested_and_not_added():
    built = in_logs(np.log, 3.6)
    assert built.trace.query("term == 'log(x)'")["accepted"].tolist() == [False]
    assert "log(x)" not in built.params


def test_a_move_that_cannot_be_tested_is_refused():
    builder = ws.Builder(ar1(200, 0), level=2, order=1, **PLAIN)
    builder.add_input("w1_L3")
    builder.add_input("w2_L2")  # with the others, it spans the last five values
    with pytest.raises(ws.InputError, match="w1_L2 adds nothing"):
        builder.add_input("w1_L2")
    with pytest.raises(ws.InputError, match="too few rows"):
        ws.Builder(ar1(14, 0), level=1, **PLAIN).add_neuron()
    builder = ws.Builder(*driven("line", 100, 0, "x"), level=1, **PLAIN)
    with pytest.raises(ws.InputError, match="beside its line"):
        builder.add_nodes("x", linear=False)


def test_the_neuron_on_offer_is_the_one_that_enters():
    builder = ws.Builder(ar1(200, 0), level=1, **PLAIN)
    before, (offered,) = builder.current, builder.candidates("neurons")["statistic"]
    builder.add_neuron()
    after = builder.current
    f = (before.ssr - after.ssr) / (before.df_resid - after.df_resid) / after.scale
    assert offered == pytest.approx(f)


def test_nodes_can_take_the_place_of_their_line():
    y = recursion(NONLINEAR["absolute change"], 500, 0)
    builder = ws.Builder(y, level=1, order=1, **PLAIN)
    builder.add_nodes("w1_L1", "multiquadric", 1, linear=False)
    nodes = {"w1_L1": ("multiquadric", 1)}
    given = ws.WRBNN(y, level=1, order=1, nodes=nodes).fit()
    assert "w1_L1" not in builder.current.params
    assert builder.current.ssr == pytest.approx(given.ssr, rel=0.01)

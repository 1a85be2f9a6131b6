"""Each safeguard on a series that needs it, and on one that does not."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import wavestat as ws

from simulated import NONLINEAR, ar1, recursion, white_noise

PLAIN = {"diff": 0, "transform": None, "trend": "c", "events": None, "baselines": ()}
LINEAR = PLAIN | {"max_nodes": 0, "max_neurons": 0}


def steps_for(reason, built):
    return [step for step in built._record.steps if step.reason == reason]


def test_real_growth_is_kept():
    y = lfilter([1], [1, -1.05], np.r_[20, white_noise(79, 0)])
    built = ws.build(y, level=1, **LINEAR)
    assert built.final.network.explosive
    assert built.final.network.growth == pytest.approx(1.05, abs=0.003)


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

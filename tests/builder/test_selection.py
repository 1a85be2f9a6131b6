"""Inference that allows for the builder's selection."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose

import wavestat as ws
from wavestat.builder import bootstrap
from wavestat.builder.adjusted import search

from simulated import NONLINEAR, ar1, recursion, seasonal_trend, white_noise

linear = partial(ws.build, baselines=(), max_nodes=0, max_neurons=0)


def test_white_noise_seldom_keeps_an_input_with_a_small_adjusted_pvalue():
    finals = [linear(white_noise(150, seed)).final for seed in range(300)]
    nominal = np.mean([(f.pvalues[f.inputs] < 0.05).any() for f in finals])
    adjusted = np.mean([(f.pvalues_adjusted[f.inputs] < 0.05).any() for f in finals])
    assert adjusted <= 0.08 < 0.15 < nominal


def test_an_adjusted_pvalue_is_sidaks_and_never_below_its_steps():
    built = linear(ar1(100, 0), level=2, order=1)
    inputs = built.pvalues[built.inputs]
    assert_allclose(
        built.pvalues_adjusted[built.inputs], 1 - (1 - inputs) ** 3, atol=1e-15
    )
    assert built.summary().as_frame()["adj. p"].equals(built.pvalues_adjusted)
    assert built.refit().pvalues_adjusted.gt(built.pvalues).any()
    bent = ws.build(
        recursion(NONLINEAR["one neuron"], 300, 0), max_nodes=0, baselines=()
    )
    step = next(s for s in bent.steps if s.stage == "neurons")
    assert bent.pvalues_adjusted["h1"] >= step.pvalue_adjusted
    told = ws.MAR(ar1(100, 0)).fit()
    assert told.pvalues_adjusted.equals(told.pvalues)


def test_no_seed_picks_the_sunspots_model():
    y = ws.datasets.load("sunspots")
    first, *others = (ws.build(y, baselines=(), random_state=seed) for seed in range(3))
    assert all(first.params.equals(other.params) for other in others)


def test_more_is_drawn_only_near_the_level():
    rng = np.random.default_rng(0)
    resid, basis, batch = (
        rng.normal(size=80),
        np.empty((80, 0)),
        rng.normal(size=(80, 5, 1)),
    )
    first = search(resid, basis, [batch], 999, 0)
    near, far = (
        search(resid, basis, [batch], 999, 0, level=level)
        for level in (first.pvalues[first.best], 0.001)
    )
    assert len(far.null_maxima) == 999 < len(near.null_maxima)


def test_a_close_decision_is_marked():
    y = ar1(100, 0)
    pvalue = linear(y).trace.query("stage == 'inputs'")["pvalue_adjusted"].iloc[0]
    text = str(linear(y, alpha=0.9 * pvalue).summary())
    assert "not added*" in text and "A close decision" in text


def test_the_bootstrap_finds_firm_terms_firm(tmp_path):
    built = linear(seasonal_trend(150, 0), holdout=10, diff=0, trend="ct")
    built.save(tmp_path / "build.json")
    boot = built.bootstrap(60)
    assert boot.inclusion["w1_L1"] > 0.9
    assert boot.inclusion.drop(["w1_L1", "w2_L1", "w3_L1", "v3_L1"]).le(0.3).all()
    lower, upper = boot.conf_int().loc["w1_L1"]
    assert 0 <= lower < 0.6 < upper < 1
    assert "How often each term" in str(boot)
    again = ws.load(tmp_path / "build.json").bootstrap(60, n_jobs=2)
    assert again.inclusion.equals(boot.inclusion)


def test_the_bootstrap_counts_nonlinear_terms():
    y = recursion(NONLINEAR["one neuron"], 200, 0)
    boot = ws.build(y, max_nodes=0, max_neurons=1, baselines=()).bootstrap(5)
    assert boot.inclusion["neurons"] >= 0.8 and boot.conf_int().isna().all(axis=None)


def test_the_bootstraps_series_have_the_datas_own_drift():
    y = (0.2 + white_noise(100, 0)).cumsum()
    final = linear(y, transform=None, diff=1, trend="drift", events=None).final
    series = bootstrap.simulate_training(final, final.sample, 2000, 0)
    assert_allclose(np.diff(series).mean(), np.diff(y).mean(), atol=0.01)


def test_the_bootstrap_owns_up_to_series_that_cannot_be_built(monkeypatch):
    y = 10 + ar1(80, 0)
    built = linear(y, transform="log")
    monkeypatch.setattr(bootstrap, "simulate_training", lambda *_: [y, y, -y])
    assert "1 more series could not be built" in " ".join(
        str(built.bootstrap(3)).split()
    )
    monkeypatch.setattr(bootstrap, "simulate_training", lambda *_: [-y] * 3)
    with pytest.raises(ws.InputError, match="No simulated series"):
        built.bootstrap(3)

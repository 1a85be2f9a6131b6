import numpy as np
import pytest
from numpy.testing import assert_allclose

import wavestat as ws

from simulated import LINEAR, NONLINEAR, ar1, recursion, seasonal_trend


def build(y, **options):
    return ws.build(y, baselines=(), **options)


def accepted(built, stage):
    trace = built.trace
    return trace[trace["accepted"] & (trace["stage"] == stage)]


def test_a_bump_in_one_input_gets_nodes():
    y = recursion(lambda a, b: 3 * np.exp(-((a - b) ** 2) / 2), 500, 0)
    built = build(y)
    assert list(built.final.nodes) == ["w1_L1"]
    assert accepted(built, "nodes")["rsquared_increment"].iloc[0] > 0.25


def test_an_interaction_gets_a_neuron():
    # y[t-1] is the sum of all the bands, so no single input carries its bend.
    final = build(recursion(lambda a, b: 0.6 * a - 3 * np.tanh(2 * a), 500, 0)).final
    assert final.neurons == 1


def test_an_idle_input_is_pruned():
    built = build(ar1(600, 1), level=2, order=2)
    assert built.final.inputs == ["w1_L1", "w2_L1", "v2_L1"]
    assert set(accepted(built, "prune")["term"]) == {"w1_L3", "w2_L5", "v2_L5"}


def test_stepwise_tests_find_a_seasonal_lag():
    y = np.random.default_rng(0).normal(size=400)
    for t in range(12, 400):
        y[t] += 0.7 * y[t - 12]
    built = build(y, period=12, seasonal="lags", diff=0, level=1)
    assert built.final.scale == pytest.approx(1, abs=0.2)
    assert any(
        term[-3:] in ("L11", "L12") for term in accepted(built, "inputs")["term"]
    )


def test_adjusted_pvalues_keep_linear_series_linear_and_nominal_ones_do_not():
    def alarms(pvalues, runs):
        options = {"pvalues": pvalues, "max_neurons": 1}
        series = (make(120, seed) for make in LINEAR.values() for seed in range(runs))
        return np.mean([build(y, **options).final.name != "MAR" for y in series])

    assert alarms("adjusted", 10) <= 0.1
    assert alarms("nominal", 3) >= 0.5


@pytest.mark.parametrize("name", NONLINEAR)
def test_the_final_model_closes_the_gap_to_the_true_mean(name):
    y = recursion(NONLINEAR[name], 1600, 0)
    final, mar = (
        ws.build(y, holdout=1000, baselines=["MAR"]).comparison["rmse_1step"] ** 2
    )
    truth = np.mean((y[600:] - NONLINEAR[name](y[599:-1], y[598:-2])) ** 2)
    assert (mar - final) / (mar - truth) > 0.7


@pytest.mark.parametrize("factor", [1e-6, 1e6])
@pytest.mark.parametrize("name", [*NONLINEAR, "airline"])
def test_units_change_no_term_and_no_statistic(airline, name, factor):
    y = airline if name == "airline" else recursion(NONLINEAR[name], 300, 0)
    plain, scaled = build(y), build(y * factor)
    assert plain.trace["term"].equals(scaled.trace["term"])
    columns = ["statistic", "pvalue_adjusted"]
    assert_allclose(plain.trace[columns], scaled.trace[columns], rtol=1e-5)
    assert_allclose(plain.forecast(5) * factor, scaled.forecast(5), rtol=1e-5)


def test_each_row_of_the_trace_follows_from_the_models_beside_it():
    built = build(recursion(NONLINEAR["absolute change"], 500, 0))
    assert {"nonlinearity", "inputs", "nodes", "neurons", "prune"} == set(
        built.trace["stage"]
    )
    for before, step in zip(built.steps, built.steps[1:], strict=False):
        assert (step.results is not before.results) == step.accepted
        if step.stage in ("inputs", "nodes", "neurons"):
            assert step.pvalue_adjusted >= step.test.pvalue
            assert step.accepted == (step.pvalue_adjusted < 0.05)
        if step.accepted and step.stage in ("nodes", "neurons"):
            test = (
                ws.stats.lm_test
                if step.stage == "nodes"
                else ws.stats.incremental_f_test
            )
            assert step.test.statistic == pytest.approx(
                test(before.results, step.results).statistic
            )
    assert built.final is built.steps[-1].results


def test_cov_type_reaches_the_wald_tests():
    built = build(ar1(200, 0), cov_type="HAC")
    first = next(i for i, step in enumerate(built.steps) if step.stage == "prune")
    before, step = built.steps[first - 1].results, built.steps[first]
    refitted = ws.MAR(ar1(200, 0)[-before.nobs - 8 :], inputs=before.inputs).fit("HAC")
    assert step.test.statistic == pytest.approx(
        refitted.wald_test_input(step.term).statistic
    )
    assert built.final.cov_type == "HAC"


def test_santoso_walks_back_from_the_smooth_band(lynx):
    built = build(lynx, procedure="santoso", level=2)
    walked = list(dict.fromkeys(step.term.name for step in built._record.steps))
    assert walked == ["v2_L5", "v2_L1", "w2_L5", "w2_L1", "w1_L3", "w1_L1"]
    assert set(built.trace["test"]) == {"LM"}
    assert (built.trace["accepted"] == (built.trace["pvalue"] < 0.05)).all()
    assert "const" not in built.final.params


@pytest.mark.parametrize("number", [1, 2, 3, 4])
def test_suhartonos_procedures_differ_in_differences_and_seasonal_lags(number):
    built = build(seasonal_trend(200, 0), procedure=f"suhartono{number}", max_neurons=1)
    assert built.choices.loc["diff", "value"] == str(int(number > 2))
    assert ("inputs" in set(built.trace["stage"])) == (number % 2 == 0)


def test_suhartono_stays_linear_unless_a_test_rejects():
    linear = build(ar1(300, 0), procedure="suhartono1")
    assert "neurons" not in set(linear.trace["stage"])
    bent = build(
        recursion(NONLINEAR["one neuron"], 300, 0),
        procedure="suhartono1",
        max_neurons=2,
    )
    assert bent.final.neurons >= 1
    assert not set(bent.final.inputs) & set(bent.final.params.index)


def test_an_explosive_input_is_dropped_openly():
    y = np.r_[ar1(40, 3), 4, 7, 12]
    built = build(y, diff=0, transform=None, level=1, max_nodes=0, max_neurons=0)
    assert not built.final.network.explosive
    dropped = [step for step in built._record.steps if step.reason == "explosive"]
    assert dropped
    for step in dropped:
        assert step.accepted and step.remark.figures["growth"] > 1
        assert step.remark.figures["name"] not in built.inputs


def test_a_nonlinear_model_of_differences_forecasts_their_mean():
    changes = recursion(NONLINEAR["absolute change"], 800, 0)
    built = build(changes.cumsum(), transform=None)
    path = built.forecast(60)
    assert built.final.name != "MAR"
    assert path.diff().mean() == pytest.approx(changes.mean(), abs=0.1)
    assert built.get_forecast(60).point == "mean"
    assert built.append([0]).fittedvalues.iloc[-1] == pytest.approx(path.iloc[0])

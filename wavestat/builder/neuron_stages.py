"""The stages that add hidden neurons by the incremental F test."""

from collections.abc import Iterator
from dataclasses import replace

from wavestat.builder.linear_stages import nonlinearity_tests
from wavestat.builder.node_stages import nonlinear_inputs
from wavestat.builder.step import Step
from wavestat.builder.workbench import FIXED_SEED, Workbench, unchanged
from wavestat.fitting.fit import Fit
from wavestat.fitting.network import Terms
from wavestat.fitting.training import add_neuron, trial_neurons
from wavestat.stats.nested import Increment, between
from wavestat.stats.result import EXACT_FIT, NO_ROWS_LEFT, TestResult

_RESTARTS = 3
_BATCH = 25
# Of the prior on a standardised weight. On real series, 1 cuts the holdout RMSE from
# 1.65 times MAR's to 1.03, and 3 or 10 gains little more (benchmarks/decay.py).
_PRIOR_PRECISION = 1.0
_ITERATIONS_IF_REFUSED = 25  # its F statistic is only for the record
_NULL = "the neuron has no effect"


def add_neurons(bench: Workbench, model: Fit) -> Iterator[Step]:
    """Put neurons beside the linear terms and nodes while the F test passes."""
    inputs = nonlinear_inputs(bench, model)
    linear = bench.intercept + inputs
    yield from _grow(bench, model, model, inputs, linear, bench.rules.nonlinear_stages)


def suhartono_neurons(bench: Workbench, model: Fit) -> Iterator[Step]:
    """If a nonlinearity test rejects, replace the linear terms by a growing network."""
    steps = list(nonlinearity_tests(bench, model))
    yield from steps
    if any(step.test.pvalue < bench.rules.alpha for step in steps):
        empty = bench.at(model).fit(Terms(tuple(model.predictor.known_inputs)))
        inputs = tuple(model.predictor.inputs)
        yield from _grow(bench, model, empty, inputs, bench.intercept, 1)


def suitable_decay(linear: Fit) -> float:
    """The share of the variance that is noise, as far as a linear model can tell.

    That decay amounts to a standard normal prior on each standardised weight.
    """
    variance = float(linear.design().target.var(ddof=1))
    return _PRIOR_PRECISION * min(linear.scale / variance, 1.0) if variance else 0.0


def _grow(
    bench: Workbench,
    model: Fit,
    base: Fit,
    inputs: tuple[str, ...],
    linear: tuple[str, ...],
    shares: int,
) -> Iterator[Step]:
    """`base` gets the first neuron, which `model` must be shown to need."""
    rules = bench.rules
    decay = suitable_decay(model) if rules.decay is None else rules.decay
    for size in range(1, rules.max_neurons + 1):
        terms = bench.with_linear(base.network.terms, linear)
        bench, base = bench.beside(base, linear)
        if terms.linear != base.network.terms.linear:  # the test is of the neuron alone
            base = bench.fit(terms)
        design, term = bench.design, f"neuron {size}"
        added = len(inputs) + 2
        if model.estimate.exact or not inputs or base.df_resid < 2.5 * added:
            reason = EXACT_FIT if model.estimate.exact else NO_ROWS_LEFT
            yield unchanged(
                "neurons", term, TestResult("F", _NULL, reason=reason), model
            )
            return
        pool = trial_neurons(design, inputs, FIXED_SEED + size - 1, decay)
        x = bench.searched.matrix(inputs)
        batches = (
            replace(pool, weights=pool.weights[i : i + _BATCH]).columns(x)[:, :, None]
            for i in range(0, len(pool.weights), _BATCH)
        )
        found = bench.search(
            base if model.nobs > design.rows else model, batches, linear, shares
        )
        searched = shares * found.pvalue(found.best)
        hopeless = not rules.nominal and searched >= rules.alpha
        iterations = bench.iterations(terms)
        iterations = min(iterations, _ITERATIONS_IF_REFUSED) if hopeless else iterations
        trained = add_neuron(design, terms, pool, _RESTARTS, iterations)
        gain = Increment(
            base.ssr, trained.ssr, design.rows, added, base.df_resid - added
        )
        if decay:  # the neuron then costs fewer df than it has weights
            gain = between(base, bench.fit(trained))
        test = gain.f(null=_NULL)
        step = bench.forward_step("neurons", term, test, searched, model, trained, gain)
        yield step
        if not step.accepted:
            return
        model = base = step.results

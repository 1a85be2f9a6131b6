"""The stages that add radial-basis nodes by the LM test."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

import numpy as np
from scipy import stats

from wavestat.builder.step import Step
from wavestat.builder.workbench import Workbench, unchanged
from wavestat.fitting.fit import Fit
from wavestat.fitting.network import Terms
from wavestat.fitting.training import basis_matrix
from wavestat.numerics.projection import new_directions
from wavestat.stats.nested import Increment, increment
from wavestat.stats.result import EXACT_FIT, NO_ROWS_LEFT, TestResult
from wavestat.terms.radial import Nodes, place_nodes
from wavestat.utils.aliases import Array

_ROWS_PER_NODE = 8


def nonlinear_inputs(bench: Workbench, model: Fit) -> tuple[str, ...]:
    """The model's inputs and ``w1_L3``, with which they span the last four values."""
    wanted = {*model.predictor.inputs, *{"w1_L3"} & set(bench.candidates)}
    return tuple(name for name in bench.offered.names if name in wanted)


def add_nodes(bench: Workbench, model: Fit) -> Iterator[Step]:
    """Put nodes beside the linear terms, best first, while the LM test passes."""
    if not (bench.rules.max_nodes and bench.rules.kernels):
        return
    inputs = nonlinear_inputs(bench, model)
    bench = bench.beside(model, inputs)[0]
    shapes = (
        [] if model.estimate.exact else [s for n in inputs for s in _shapes(bench, n)]
    )
    if not shapes:
        reason = EXACT_FIT if model.estimate.exact else NO_ROWS_LEFT
        yield unchanged("nodes", "nodes", TestResult("LM", "", reason=reason), model)
    while shapes and not model.estimate.exact:
        step, chosen = _best_nodes(bench, model, inputs, shapes)
        yield step
        if not step.accepted:
            return
        model = step.results
        shapes = [shape for shape in shapes if shape.inputs != chosen.inputs]


def _best_nodes(
    bench: Workbench, model: Fit, inputs: tuple[str, ...], shapes: list[Nodes]
) -> tuple[Step, Nodes]:
    terms, (bench, base) = model.network.terms, bench.beside(model, inputs)
    basis = bench.basis(base)
    shares = bench.rules.nonlinear_stages
    # Off every linear term, so that only curvature can score.
    linear = bench.intercept + inputs
    found = bench.search(base, _batches(bench, shapes), linear, shares)

    def gain_of(nodes: Nodes) -> Increment:
        """The nodes alone: the constant and the line that come with them are given."""
        absent = [n for n in bench.intercept + nodes.inputs if n not in terms.linear]
        given = np.c_[basis, new_directions(bench.design.matrix(absent), basis)]
        return _gain(bench, given, Terms((), (nodes,)))

    contenders = bench.contenders(found, shares)
    best = contenders[_strongest([gain_of(shapes[k]) for k in contenders])]
    nodes = shapes[best]
    tried = bench.with_linear(terms, bench.intercept + nodes.inputs)
    tried = replace(tried, nodes=(*terms.nodes, nodes))
    searched = shares * found.pvalue(best)
    return _node_step(bench, model, nodes, searched, tried, gain_of(nodes)), nodes


def santoso_walk(bench: Workbench, model: Fit) -> Iterator[Step]:
    """From the smooth band back to w1, let each input in linearly or as nodes."""
    for name in reversed(bench.design.lags.names):
        bench = bench.at(model)
        terms, basis = model.network.terms, bench.basis(model)
        shapes = [] if model.estimate.exact else _shapes(bench, name)
        line = _gain(bench, basis, Terms((name,)))
        gains = [_gain(bench, basis, Terms((), (nodes,))) for nodes in shapes]
        best = _strongest([line, *gains]) - 1
        if best >= 0:
            tried = replace(terms, nodes=(*terms.nodes, shapes[best]))
            searched = _searched_off_a_constant(bench, model, shapes, best)
            step = _node_step(bench, model, shapes[best], searched, tried, gains[best])
            yield step
            if step.accepted:
                model = step.results
                continue
        test, tried = (
            line.lm(null=f"{name} has no effect"),
            bench.with_linear(terms, [name]),
        )
        step = bench.forward_step("inputs", name, test, test.pvalue, model, tried, line)
        yield step
        model = step.results


def santoso_revision(bench: Workbench, model: Fit) -> Iterator[Step]:
    """Try one node in place of each insignificant linear term, the weakest first."""
    waiting = [name for name in model.predictor.inputs if name not in bench.rules.keep]
    while waiting:
        tests = {
            n: model.estimate.wald_zero([n], f"{n} has no effect") for n in waiting
        }
        name = max(waiting, key=lambda name: round(tests[name].pvalue, 9))
        yield unchanged("review", name, tests[name], model)
        if not tests[name].pvalue >= bench.rules.alpha:
            return
        waiting.remove(name)
        bench = bench.at(model)
        if shapes := [
            nodes for nodes in _shapes(bench, name) if len(nodes.labels) == 1
        ]:
            step = _node_in_place(bench, model, shapes)
            yield step
            model = step.results


def _node_in_place(bench: Workbench, model: Fit, shapes: list[Nodes]) -> Step:
    """The node that fits best. If it is significant, it fits better than the line."""
    terms, (name,) = model.network.terms, shapes[0].inputs
    rest = replace(terms, linear=tuple(n for n in terms.linear if n != name))
    basis = bench.basis(bench.fit(rest))
    gains = [_gain(bench, basis, Terms((), (nodes,))) for nodes in shapes]
    best = _strongest(gains)
    step = bench.forward_step(
        "nodes",
        _term(shapes[best]),
        gains[best].f(null="the node has no effect"),  # the square of the paper's t
        _searched_off_a_constant(bench, model, shapes, best),
        model,
        replace(rest, nodes=(*rest.nodes, shapes[best])),
        gains[best],
    )
    note = f"The node on {name} takes the place of its linear term." * step.accepted
    return replace(step, rsquared_increment=step.rsquared - model.rsquared, note=note)


def _searched_off_a_constant(
    bench: Workbench, model: Fit, shapes: list[Nodes], best: int
) -> float:
    """Nodes also win by standing in for a constant or for inputs still to come."""
    names = bench.design.lags.names
    found = bench.search(model, _batches(bench, shapes), ("const", *names), len(names))
    return len(names) * found.pvalue(best)


def _shapes(bench: Workbench, name: str) -> list[Nodes]:
    """Every kernel at every count of nodes that the input's clusters allow."""
    x = bench.design.matrix([name])
    most = min(bench.rules.max_nodes, len(x) // _ROWS_PER_NODE)
    placed = (place_nodes((name,), x, "gaussian", q) for q in range(1, most + 1))
    sound = [nodes for nodes in placed if not nodes.notes]
    return [replace(n, kernel=kernel) for n in sound for kernel in bench.rules.kernels]


def _batches(bench: Workbench, shapes: list[Nodes]) -> Iterator[Array]:
    for _, alike in groupby(shapes, lambda nodes: (nodes.inputs, len(nodes.labels))):
        yield np.stack([basis_matrix(bench.searched, [n]) for n in alike], axis=1)


def _gain(bench: Workbench, basis: Array, added: Terms) -> Increment:
    design = bench.design
    columns = basis_matrix(design, added.blocks)
    return increment(design.target, basis, columns, design.preparation.df_absorbed)


def _strongest(gains: list[Increment]) -> int:
    """The smallest nominal p-value, compared in logs since many underflow."""
    tests = [gain.lm() for gain in gains]
    statistic, df = np.array([[t.statistic, t.df] for t in tests]).T
    far_tail = (df / 2 - 1) * np.log(statistic / 2 + 1) - statistic / 2
    logs = np.where(statistic < 1000, stats.chi2.logsf(statistic, df), far_tail)
    return int(np.nan_to_num(logs, nan=1.0).round(8).argmin())


def _term(nodes: Nodes) -> str:
    return f"{nodes.inputs[0]} ({len(nodes.labels)} {nodes.kernel})"


def _node_step(
    bench: Workbench,
    model: Fit,
    nodes: Nodes,
    searched: float,
    tried: Terms,
    gain: Increment,
) -> Step:
    test = gain.lm(null="the nodes have no effect")
    return bench.forward_step("nodes", _term(nodes), test, searched, model, tried, gain)

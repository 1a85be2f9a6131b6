"""The papers' stages. Each tests candidates, and adds or drops the best, until done.

A stage takes the model as it stands, and yields a step for each test that it decides.
candidates.py has the tests' formulas. The papers are:

Santoso, Subanar, Rosadi and Suhartono (2016), "The development of an optimization
    procedure in WRBNN for time series forecasting". Section 4 has the forward walk by
    LM tests. Section 5 has the revision that leads to its Table 2.
Suhartono, Ulama and Endharta (2010), "Seasonal time series data forecasting by using
    neural networks multiscale autoregressive model". "Materials and methods" has the
    stepwise lags, the neurons by F tests and the pruning by Wald tests. "Results and
    discussion" has the tests of linearity.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from wavestat.builder.candidates import (
    BEYOND_DOUBT,
    Addition,
    Removal,
    lag_candidates,
    line_candidate,
    neuron_candidate,
    node_candidates,
    node_shapes,
    ranked,
    removal_candidates,
    removal_table,
    strongest,
    weakest_first,
)
from wavestat.builder.model_space import ModelSpace
from wavestat.builder.record import Step, unchanged
from wavestat.fitting.fit import Fit
from wavestat.options import is_auto
from wavestat.preparation.decisions import Term, because
from wavestat.stats.nonlinearity import terasvirta_test, white_test
from wavestat.stats.result import EXACT_FIT, NO_ROWS_LEFT, TestResult
from wavestat.terms.radial import Nodes

Steps = Iterator[Step]
_ALL_INPUTS = Term("all inputs")
_IN_PLACE_OF_LINES = (
    "The first neuron takes the place of the wavelet inputs' linear terms. It is "
    "tested against a model without them, so its F is no evidence against linearity."
)
# Of the prior on a standardised weight. On real series, 1 cuts the holdout RMSE from
# 1.65 times MAR's to 1.03, and 3 or 10 gains little more (benchmarks/decay.py).
_PRIOR_PRECISION = 1.0
# On a long series every input has some slight curvature. More of these than the next
# two made a build of 15,000 values take seven times as long as its linear one.
_MOST_BENT = 10  # inputs on offer to nodes and neurons
_MOST_WITH_NODES = 4  # inputs that get nodes by test


def decided(space: ModelSpace, model: Fit, candidates: Sequence[Addition]) -> Step:
    """The step that adds the best candidate if its test passes."""
    best, *_ = rivals = ranked(space, candidates)
    return best.step(space, model, best.passes(space), rivals)


def decided_by_strength(
    space: ModelSpace, model: Fit, candidates: Sequence[Addition]
) -> Step:
    """As `decided`, but the smallest nominal p-value picks the candidate."""
    best = strongest(candidates)
    return best.step(space, model, best.passes(space), ranked(space, candidates))


def forward(
    space: ModelSpace, model: Fit, candidates_of: Callable[[Fit], list[Addition]]
) -> Steps:
    """Add the best candidate while its test passes, and half the rows are left free."""
    while not model.estimate.exact and model.df_resid > model.nobs / 2:
        if not (candidates := candidates_of(model)):
            return
        yield (step := decided(space, model, candidates))
        if not step.accepted:
            return
        model = step.model


def linearity(space: ModelSpace, model: Fit) -> Steps:
    """White's and Teräsvirta's tests on the wavelet inputs. They add no term."""
    design, inputs = space.design_of(model), model.predictor.inputs
    if model.estimate.exact or not inputs or design.rows < len(inputs) + 4:
        reason = NO_ROWS_LEFT if inputs else "no inputs remain"
        reason = EXACT_FIT if model.estimate.exact else reason
        names = ("White", "Terasvirta")
        tests = [TestResult(n, "the mean is linear", reason=reason) for n in names]
    else:
        # The regressors and the trend are no part of the question.
        known = model.predictor.known_inputs
        slopes = model.estimate.selector(known) @ model.estimate.params
        y, x = design.target - design.matrix(known) @ slopes, design.matrix(inputs)
        seed = space.spec.random_state
        tests = [white_test(y, x, random_state=seed), terasvirta_test(y, x)]
    for test in tests:
        yield unchanged("nonlinearity", _ALL_INPUTS, test, model)


def stepwise_lags(space: ModelSpace, model: Fit) -> Steps:
    """Add the most helpful further lag while its partial F test passes.

    Under the combined procedure lags have two more ways in: `mend_autocorrelation`,
    and `nonlinear_inputs`.
    """
    return forward(
        space, model, partial(lag_candidates, space, names=space.offer.further)
    )


def nonlinear_inputs(space: ModelSpace, model: Fit) -> tuple[str, ...]:
    """The model's inputs and ``w1_L3``, with which they span the last four values.

    Ours: of very many, only each band's first lag and the most significant others.
    """
    wanted = {*model.predictor.inputs, *{"w1_L3"} & {*space.offer.further}}
    if len(wanted) > _MOST_BENT and not space.as_published:
        first = wanted & {*space.offer.start.names, "w1_L3"}
        ratios = model.tvalues.reindex(sorted(wanted - first)).abs().round(6)
        wanted = first | {*ratios.nlargest(max(_MOST_BENT - len(first), 0)).index}
    return tuple(name for name in space.widest.lags.names if name in wanted)


def _n_nonlinear_stages(space: ModelSpace) -> int:
    """How many stages of the combined procedure share alpha."""
    spec = space.spec
    return max(bool(spec.max_nodes and spec.kernels) + bool(spec.max_neurons), 1)


def shapes_on(space: ModelSpace, model: Fit, inputs: Sequence[str]) -> list[Nodes]:
    """Every set of nodes for those of the inputs that have none."""
    design, _ = space.on_common_rows(model, inputs)
    free = (name for name in inputs if name not in model.nodes)
    return [nodes for name in free for nodes in node_shapes(space, design, name)]


def nodes_beside(
    space: ModelSpace, model: Fit, shapes: list[Nodes], inputs: tuple[str, ...]
) -> list[Addition]:
    linear, count = space.intercept + inputs, _n_nonlinear_stages(space)
    return node_candidates(space, model, shapes, linear, count) if shapes else []


def nodes_beside_lines(space: ModelSpace, model: Fit) -> Steps:
    """Santoso's nodes, but beside the linear terms and best first, while LM passes."""
    if not (space.spec.max_nodes and space.spec.kernels):
        return
    inputs = nonlinear_inputs(space, model)
    shapes = shapes_on(space, model, inputs)
    if model.estimate.exact or not shapes:
        reason = EXACT_FIT if model.estimate.exact else NO_ROWS_LEFT
        test = TestResult("LM", "", reason=reason)
        yield unchanged("nodes", Term("any nodes"), test, model)
    for _ in range(_MOST_WITH_NODES):
        if not shapes or model.estimate.exact:
            return
        candidates = nodes_beside(space, model, shapes, inputs)
        yield (step := decided(space, model, candidates))
        if not step.accepted:
            return
        model = step.model
        shapes = [nodes for nodes in shapes if nodes.inputs != (step.term.name,)]


def _interacting(space: ModelSpace, model: Fit) -> tuple[str, ...]:
    """Ours: the regressors' terms that a neuron takes, beside the series' own inputs.

    The lags carry a neuron's part on, which a user who asks for "errors" rules out.
    """
    if space.as_published or space.spec.exog_form == "errors":
        return ()
    single = {
        group[0] for group in model.sample.spec.groups.values() if len(group) == 1
    }
    terms = model.exog_terms.items()
    return tuple(name for name, t in terms if t.column in single and not t.node)


def next_neuron(space: ModelSpace, model: Fit, by_hand: bool = False) -> Addition:
    """One more neuron, on the inputs of any that the model has.

    Ours stand beside the linear terms and any nodes. Suhartono's replace the wavelet
    inputs' linear terms, so his first is tested against a constant, not against those.
    One `by_hand` brings no new input with it, and is trained whatever its test says.
    """
    terms, count = model.network.terms, 1
    inputs = terms.layer.inputs if terms.layer else tuple(model.predictor.inputs)
    if space.conventions.neurons_replace_lines:
        kept = (name for name in terms.linear if terms.layer or name not in inputs)
        terms = space.with_linear(replace(terms, linear=()), [*kept, *space.intercept])
    else:
        if not terms.layer:
            own = inputs if by_hand else nonlinear_inputs(space, model)
            inputs = own + _interacting(space, model)
        terms = space.with_linear(terms, space.intercept + inputs)
        count = _n_nonlinear_stages(space)
    decay = terms.decay if terms.layer else space.spec.decay
    decay = suitable_decay(model) if is_auto(decay) else float(decay)
    neuron = neuron_candidate(space, model, terms, inputs, decay, count, by_hand)
    if {*terms.linear} >= {*model.network.terms.linear}:
        return neuron
    return replace(neuron, test=replace(neuron.test, notes=(_IN_PLACE_OF_LINES,)))


def neurons(space: ModelSpace, model: Fit) -> Steps:
    """Add neurons, one at a time, while the incremental F test passes."""
    while model.neurons < (space.spec.max_neurons or 0):
        neuron = next_neuron(space, model)
        if neuron.gain.df == 0:  # none could be trained
            step = unchanged("neurons", neuron.term, neuron.test, model)
            yield replace(step, tried=None)
            return
        yield (step := decided(space, model, [neuron]))
        if not step.accepted:
            return
        model = step.model


def neurons_if_nonlinear(space: ModelSpace, model: Fit) -> Steps:
    """Suhartono tries neurons only if a test of linearity rejects."""
    steps = list(linearity(space, model))
    yield from steps
    if any(step.test.pvalue < space.spec.alpha for step in steps):
        yield from neurons(space, model)


def suitable_decay(linear: Fit) -> float:
    """The share of the variance that is noise, as far as a linear model can tell.

    That decay amounts to a standard normal prior on each standardised weight. It is
    our addition: the paper has none.
    """
    variance = float(linear.design().target.var(ddof=1))
    return _PRIOR_PRECISION * min(linear.scale / variance, 1.0) if variance else 0.0


def prune(space: ModelSpace, model: Fit) -> Steps:
    """Remove the least significant input, and refit, until every one is significant."""
    alpha, beyond_doubt = space.spec.alpha, set()
    while removals := [
        r for r in removable(space, model) if r.term not in beyond_doubt
    ]:
        testable = [removal for removal in removals if removal.test.applicable]
        if not testable:
            yield unchanged("prune", _ALL_INPUTS, removals[0].test, model)
            return
        weakest, *_ = testable = weakest_first(testable)
        shown = partial(replace, candidates=removal_table(testable))
        if weakest.pvalue < alpha:
            step = unchanged("prune", weakest.term, weakest.test, model)
            yield shown(step, pvalue_adjusted=weakest.pvalue_adjusted)
            return
        weakest = next(filter(_is_idle_regressor, testable), weakest)
        # Each F test costs a refit, so one that is beyond doubt is not run again.
        by_f = (removal for removal in testable if not removal.wald.applicable)
        beyond_doubt |= {r.term for r in by_f if r.test.pvalue < alpha * BEYOND_DOUBT}
        if refit_overrules(weakest):
            beyond_doubt.add(weakest.term)
            remark = because("overruled", name=weakest.term.name)
            yield shown(
                unchanged("prune", weakest.term, weakest.by_refit, model, remark)
            )
        else:
            yield (step := shown(weakest.step()))
            model = step.model


def _is_idle_regressor(removal: Removal) -> bool:
    """A regressor with several terms is tested as a whole before they are."""
    columns = removal.model.sample.spec.groups.get(removal.term.name, ())
    whole = removal.term.kind == "input" and columns and {*removal.columns} - {*columns}
    return bool(whole) and removal.pvalue >= removal.space.spec.alpha


def removable(space: ModelSpace, model: Fit) -> list[Removal]:
    """All but what `keep` names. Ours: the smooth band stays with dynamic regressors.

    It alone carries their effects on. Without it the lasting effect would equal the
    first, with a false precision.
    """
    kept = {*(space.spec.keep or ())}
    dynamic = model.preparation.exog_form == "dynamic" and model.exog_names
    if dynamic and not space.as_published:
        kept.add(f"v{space.offer.start.level}_L1")
    return [
        removal
        for removal in with_shared_alpha(removal_candidates(space, model))
        if removal.term.kind != "input" or kept.isdisjoint(_stands_for(removal))
    ]


def _stands_for(removal: Removal) -> list[str]:
    """The names by which `keep` can save it. A kept term saves its regressor too."""
    name, spec = removal.term.name, removal.model.sample.spec
    return [name, *(c for c in removal.columns if c not in spec.columns)]


def with_shared_alpha(removals: Iterable[Removal]) -> Iterator[Removal]:
    """Ours: the regressors share alpha, by Benjamini and Hochberg's (1995) rule.

    With r of k left, the weakest stays if its p-value is under alpha r / k.
    """
    for removal in removals:
        space, model, term = removal.space, removal.model, removal.term
        offered = {*model.sample.spec.groups} - {*(space.spec.keep or ())}
        if term.kind == "input" and term.name in offered and not space.spec.nominal:
            left = offered & {*model.exog_names}
            yield replace(removal, n_comparisons=len(offered) / len(left))
        else:
            yield removal


def refit_overrules(removal: Removal) -> bool:
    """Ours: Wald's test fails on a steep neuron, whose weights have huge errors."""
    layer = removal.model.network.terms.layer
    feeds_neurons = layer is not None and {*removal.columns} & {*layer.inputs}
    if removal.term.kind != "input" or not feeds_neurons:
        return False
    # Far under alpha, so that it catches Wald's failures and not its near misses.
    return removal.by_refit.pvalue < removal.space.spec.alpha / 10


def santoso_walk(space: ModelSpace, model: Fit) -> Steps:
    """From the smooth band back to w1, let each input in as nodes or as a line."""
    for name in reversed(space.widest.lags.names):
        if name in model.predictor.inputs:  # put there by hand
            continue
        line = line_candidate(space, model, name)
        shapes = [] if model.estimate.exact else node_shapes(space, line.design, name)
        candidates = [line, *_nodes_alone(space, model, shapes)]
        step = decided_by_strength(space, model, candidates)
        if step.stage == "nodes" and not step.accepted:
            yield step
            step = decided(space, model, [line])
        yield step
        model = step.model


def santoso_revision(space: ModelSpace, model: Fit) -> Steps:
    """Try one node in place of each insignificant linear term, the weakest first."""
    terms = model.network.terms
    settled = {*(space.spec.keep or ()), *terms.nonlinear_inputs}
    waiting = [name for name in model.predictor.inputs if name not in settled]
    while waiting:
        tests = {
            n: model.estimate.wald_zero([n], f"{n} has no effect") for n in waiting
        }
        name = max(waiting, key=lambda name: round(tests[name].pvalue, 9))
        yield unchanged("review", Term("input", name), tests[name], model)
        if not tests[name].pvalue >= space.spec.alpha:
            return
        waiting.remove(name)
        shapes = node_shapes(space, space.design_of(model), name)
        if single := [nodes for nodes in shapes if len(nodes.labels) == 1]:
            step = decided_by_strength(
                space, model, nodes_for_line(space, model, single)
            )
            yield (step := in_place(step))
            model = step.model


def _nodes_alone(space: ModelSpace, model: Fit, shapes: list[Nodes]) -> list[Addition]:
    """Santoso's nodes have no line beside them, and no constant.

    So they also win by standing in for a constant, or for inputs still to come. The
    adjusted p-value allows for that.
    """
    names = space.widest.lags.names
    if not shapes:
        return []
    return node_candidates(space, model, shapes, ("const", *names), len(names), False)


def nodes_for_line(
    space: ModelSpace, model: Fit, shapes: list[Nodes]
) -> list[Addition]:
    """Nodes for one input's linear term, by F: for one node, the paper's t squared.

    An input that has no linear term gets them as in Santoso's walk, by LM.
    """
    if not shapes or shapes[0].inputs[0] not in model.network.terms.linear:
        return _nodes_alone(space, model, shapes)
    terms, (name,) = model.network.terms, shapes[0].inputs
    rest = replace(terms, linear=tuple(n for n in terms.linear if n != name))
    smaller = space.fit(space.design_of(model), rest)
    return [
        replace(
            nodes,
            test=nodes.gain.f(null="the node has no effect"),
            replaced_gain=smaller.ssr - model.ssr,
        )
        for nodes in _nodes_alone(space, smaller, shapes)
    ]


def in_place(step: Step) -> Step:
    """The step of such nodes, saying that the line has gone."""
    remark = because("in place of line", name=step.term.name)
    return replace(step, remark=remark) if step.accepted else step

"""The moves that a user makes by hand. Each is tested as a stage would test it.

A move is made whatever its test says. One that cannot be made raises an error.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from wavestat.builder import candidates as tests
from wavestat.builder import regressors, stages
from wavestat.builder.candidates import Addition, Removal
from wavestat.builder.model_space import ModelSpace
from wavestat.builder.record import Candidates, Step
from wavestat.design.exog_terms import is_dummy
from wavestat.design.lags import is_lag_name
from wavestat.design.sample import check_terms
from wavestat.errors import InputError, option
from wavestat.fitting.fit import Fit
from wavestat.terms.radial import read_kernel
from wavestat.utils.limits import MAX_NODES, one_of, whole_number

STAGES = ("inputs", "nodes", "neurons", "prune")


def candidates(space: ModelSpace, model: Fit, stage: str) -> Candidates:
    """Every term that a move of this stage could take in or out, the best first."""
    if one_of("stage", stage, STAGES) == "prune":
        return tests.removal_table(_removals(space, model), refit=True)
    if stage == "inputs":
        additions = _inputs(space, model)
    elif stage == "nodes":
        additions = _nodes(space, model, _bendable(space, model), None)
        offered = [] if space.as_published else regressors.shapes(space, model)
        additions += regressors.curve_candidates(space, model, offered)
    else:
        additions = [stages.next_neuron(space, model, by_hand=True)]
    return tests.addition_table(model, tests.ranked(space, additions))


def add_input(space: ModelSpace, model: Fit, name: str) -> Step:
    name = _read_input(model, name)
    if {*model.sample.spec.groups.get(name, [name])} <= {*model.estimate.names}:
        raise InputError(f"{name} is in the model already. Choose another input.")
    additions = _inputs(space, model, name)
    wanted = [addition for addition in additions if addition.term.name == name]
    if not wanted:
        raise InputError(
            f"{name} adds nothing: it is a combination of terms that the model has. "
            "Drop one of those first, or choose from candidates('inputs')."
        )
    return _added(space, model, wanted, additions)


def add_nodes(
    space: ModelSpace, model: Fit, name: str, kernel: Any, count: Any, linear: Any
) -> Step:
    name = _read_input(model, name)
    if name in model.nodes:
        raise InputError(
            f"{name} has nodes already. For others, first drop('nodes on {name}')."
        )
    spec = space.spec
    if kernel is not None:
        kernel = read_kernel(kernel)
        spec = replace(spec, kernels=tuple(dict.fromkeys([*spec.kernels, kernel])))
    if count is not None:
        count = whole_number("count", count, 1, MAX_NODES)
    spec = replace(spec, max_nodes=max(spec.max_nodes, count or 1))
    wider = replace(space, spec=spec)
    if is_lag_name(name) and name not in model.sample.spec.groups:
        names = dict.fromkeys([*_bendable(space, model), name])
        additions = _nodes(wider, model, list(names), linear)
    else:
        additions = _curves(wider, model, name, linear)
    wanted = [
        addition
        for addition in additions
        if addition.term.name == name
        and kernel in (None, addition.term.kernel)
        and count in (None, addition.term.count)
    ]
    if not wanted:
        raise InputError(
            f"These nodes cannot be placed on {name}: each needs {tests.ROWS_PER_NODE} "
            f"of the {model.nobs} rows, and a cluster of distinct values. Ask for "
            "fewer, or choose from candidates('nodes')."
        )
    step = _added(space, model, wanted, additions)
    terms = step.model.network.terms
    replaced = name in model.network.terms.linear and name not in terms.linear
    return stages.in_place(step) if replaced else step


def add_neuron(space: ModelSpace, model: Fit) -> Step:
    if not model.predictor.inputs:
        raise InputError("A neuron needs a wavelet input. Call add_input first.")
    neuron = [stages.next_neuron(space, model, by_hand=True)]
    return _added(space, model, neuron, neuron)


def drop(space: ModelSpace, model: Fit, name: str) -> Step:
    removals, spec = _removals(space, model), model.sample.spec
    name = spec.group_of(name) if name in spec.columns else name
    # A regressor's only term is tested as the regressor.
    columns = model.columns_of(name) if spec.term(name) else None
    for removal in removals:
        if name == str(removal.term) or [*removal.columns] == (columns or None):
            table = tests.removal_table(removals, refit=True)
            step = replace(removal.step(), candidates=table, by_hand=True)
            return replace(step, model=_without_idle_intercept(space, step.model))
    names = [str(removal.term) for removal in removals]
    raise InputError(
        f"{name!r} cannot be dropped: "
        + (f"name one of {names}." if names else "the model has no inputs.")
        + f" undo() takes back a neuron, and {option('trend')} decides on the constant."
    )


def _without_idle_intercept(space: ModelSpace, model: Fit) -> Fit:
    """Beside a drift, the constant came with nonlinear terms, and goes with them."""
    terms = model.network.terms
    linear = tuple(name for name in terms.linear if name not in space.intercept)
    if not terms.is_linear or linear == terms.linear:
        return model
    return space.fit_alone(replace(terms, linear=linear), model.preparation)


def _added(
    space: ModelSpace,
    model: Fit,
    wanted: Sequence[Addition],
    rivals: Sequence[Addition],
) -> Step:
    """The best of `wanted` enters. The step keeps the table of its `rivals`."""
    chosen, rivals = tests.ranked(space, wanted)[0], tests.ranked(space, rivals)
    if not chosen.test.applicable:
        raise InputError(
            f"{chosen.term} cannot be added: {chosen.test.reason}. Drop other terms "
            "first, or give a longer series."
        )
    return replace(chosen.step(space, model, True, rivals), by_hand=True)


def _read_input(model: Fit, name: str) -> str:
    """The usual spelling of a band's lag, a regressor, or one of its terms."""
    sample, spec = model.sample, model.sample.spec
    if term := spec.term(name):
        check_terms([term], sample)
        return spec.group_of(term.name) if term.name in spec.columns else term.name
    if is_lag_name(name) or name in spec.groups:
        return name
    hint = f", or one of {[*spec.groups]}, alone or as in 'x.L5', 'x.v3' or 'log(x)'"
    raise InputError(
        f"{name!r} is no input. Name a band and a lag, as in 'w1_L3'"
        f"{hint if spec.groups else ''}. Give a kernel and a count apart from the name."
    )


def _inputs(space: ModelSpace, model: Fit, *more: str) -> list[Addition]:
    """The terms on offer that the model lacks, and the regressors that are out."""
    spec, used = model.sample.spec, model.estimate.names
    named = {n: term for n in more if n not in spec.groups and (term := spec.term(n))}
    offered = dict.fromkeys([*space.offer.start.names, *space.offer.further, *more])
    lags = [name for name in offered if name not in (*used, *spec.groups, *named)]
    additions = tests.lag_candidates(space, model, lags)
    if space.conventions.lags_by_lm:
        additions = [replace(a, test=a.gain.lm(null=a.test.null)) for a in additions]
    twins = {replace(term, log=True) for term in model.exog_terms.values()}
    logs = (
        term for term in space.offer.exog if term in twins and term.name not in used
    )
    exog = dict.fromkeys([*regressors.on_offer(space, model), *logs, *named.values()])
    additions += regressors.delay_candidates(space, model, [*exog])
    absent = (n for n, columns in spec.groups.items() if not {*columns} & {*used})
    additions += [regressors.regressor_candidate(space, model, n) for n in absent]
    return [addition for addition in additions if addition.gain.df > 0]


def _curves(space: ModelSpace, model: Fit, name: str, linear: Any) -> list[Addition]:
    """The curves on offer, with every shape on the regressor's term `name`."""
    term = model.sample.spec.term(name)
    if term is None or is_dummy(model.sample.regressor(term.column)):
        raise InputError(
            f"{name} is a dummy or a set of columns, so it has no curve to fit. Its "
            "lags can be added by add_input."
        )
    if linear is not None and not linear:
        raise InputError(
            "Nodes on a regressor stand beside its line. Leave linear out."
        )
    others = [] if space.as_published else regressors.shapes(space, model)
    own = regressors.curves_on(space, model, [term], space.spec.kernels)
    return regressors.curve_candidates(space, model, [*dict.fromkeys([*own, *others])])


def _bendable(space: ModelSpace, model: Fit) -> list[str]:
    """The inputs that have no nodes yet."""
    if space.conventions.nodes_replace_lines:
        names = space.widest.lags.names
    else:
        names = stages.nonlinear_inputs(space, model)
    return [name for name in names if name not in model.nodes]


def _nodes(
    space: ModelSpace, model: Fit, names: Sequence[str], linear: bool | None
) -> list[Addition]:
    """Santoso's nodes stand in place of their input's line, and ours beside it."""
    if linear is None:
        linear = not space.conventions.nodes_replace_lines
    if linear:
        inputs = tuple(dict.fromkeys([*stages.nonlinear_inputs(space, model), *names]))
        shapes = stages.shapes_on(space, model, inputs)
        return stages.nodes_beside(space, model, shapes, inputs)
    design = space.on_common_rows(model, names)[0]
    return [
        addition
        for name in names
        for addition in stages.nodes_for_line(
            space, model, tests.node_shapes(space, design, name)
        )
    ]


def _removals(space: ModelSpace, model: Fit) -> list[Removal]:
    """As in pruning, an F test stands in where Wald's fails on a steep neuron."""
    return tests.weakest_first(
        replace(r, wald=r.stand_in)
        if r.test.pvalue >= space.spec.alpha and stages.refit_overrules(r)
        else r
        for r in stages.with_shared_alpha(
            tests.removal_candidates(space, model, every_node=True)
        )
    )

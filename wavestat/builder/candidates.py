"""The papers' tests: each term that could enter or leave a model, with its statistic.

Every test compares two nested least-squares fits on the same n rows. S0 is the smaller
model's sum of squared residuals, S1 the larger's, q the number of added parameters,
and m the larger model's residual degrees of freedom.

==========  ==============================  =========================================
for         statistic                       source
==========  ==============================  =========================================
a lag       F = (S0 - S1) / (S1 / m),       Suhartono, "Materials and methods": the
            F(1, m)                         stepwise regression of procedures 2 and 4.
                                            He names no statistic
nodes       LM = n (S0 - S1) / S0, which    Santoso, section 4, step 2, equations
            is n R-squared of the           (36) and (37). His walk tests a lag so
            residuals on all the columns;   too. His revision tests one node by its t
            chi-square(q)                   ratio, whose square is F(1, m)
a neuron    F = ((S0 - S1) / q) / (S1 / m)  Suhartono, "Materials and methods": the
            F(q, m)                         forward scheme, by the rise in R-squared
a removal   W = b' V^-1 b, over the q       The same section: the backward scheme
            parameters b of one input,
            whose covariance is V. We
            report W / q, as F(q, m). With
            a robust V it is W, as
            chi-square(q)
==========  ==============================  =========================================

docs/papers.md lists where we depart from them. The arithmetic is in stats/nested.py:
`Increment` for LM and F, and `Restrictions` for Wald, to which a fit's `wald_zero`
hands its estimates.

Beside each nominal p-value stands one that is adjusted for the search. That one is
ours, and comes from adjusted.py.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from math import nan

import numpy as np
from scipy import special

from wavestat.builder.adjusted import FIXED_SEED, Searched, search_candidates
from wavestat.builder.model_space import ModelSpace, iterations
from wavestat.builder.record import FIGURES, Candidates, Step, Trial
from wavestat.design.exog_terms import ExogTerm
from wavestat.design.matrix import Design
from wavestat.fitting.effects import jacobian, without_effects
from wavestat.fitting.fit import Fit
from wavestat.fitting.least_squares import total_sum_of_squares
from wavestat.fitting.network import Terms
from wavestat.fitting.training import Trained, add_neuron, basis_matrix, trial_neurons
from wavestat.numerics.projection import new_directions, orthonormal
from wavestat.preparation.decisions import Evidence, Stage, Term
from wavestat.stats.nested import Increment, between, increment, increments
from wavestat.stats.result import EXACT_FIT, NO_ROWS_LEFT, TestResult
from wavestat.terms.radial import Nodes, place_nodes
from wavestat.utils.aliases import Array

ROWS_PER_NODE = 8
_ROWS_PER_WEIGHT = 2.5
_RESTARTS = 3
_BATCH = 25  # trial neurons that are scored at once
_ITERATIONS_IF_REFUSED = 25  # that neuron's F statistic is only for the record
_HASTY = 6  # iterations, which do most of the work from so near a start
BEYOND_DOUBT = 1e-3  # of alpha
_NO_NODES = "the nodes have no effect"
_BY_F = (
    "An F test of the refitted model stands in for Wald's, which fails where a "
    "nonlinear term's parameters are poorly determined."
)


@dataclass(frozen=True, eq=False)
class Addition:
    """A term that could enter the model, with its test."""

    stage: Stage
    term: Term
    test: TestResult
    gain: Increment
    terms: Terms | Trained  # those of the larger model
    design: Design  # the rows of the test
    searched: Searched
    replaced_gain: float = 0.0  # the sum of squares explained by a term that it ousts
    exog: tuple[ExogTerm, ...] = ()  # regressors' terms, which `terms` are still to get

    @property
    def net_gain(self) -> float:
        return self.gain.gain - self.replaced_gain

    @property
    def pvalue_adjusted(self) -> float:
        """Allowing for the search can only weaken the evidence."""
        pvalue = min(max(self.searched.pvalue, self.test.pvalue), 1)
        return float(pvalue) if self.test.applicable else nan

    def passes(self, space: ModelSpace) -> bool:
        pvalue = self.test.pvalue if space.spec.nominal else self.pvalue_adjusted
        return bool(pvalue < space.spec.alpha)

    def step(
        self,
        space: ModelSpace,
        model: Fit,
        accepted: bool,
        rivals: Sequence["Addition"],
    ) -> Step:
        """The step that adds the term to `model`, or refuses it. Rank `rivals`."""
        design, table = self.design, addition_table(model, rivals)
        trained = self.terms
        if not isinstance(trained, Trained):
            trained = Trained(trained, nan)
        terms, preparation = space.with_exog(
            trained.terms, design.preparation, self.exog
        )
        trained, lags = replace(trained, terms=terms), space.lags_of(terms.inputs)
        tried = Trial(
            trained, preparation, lags, int(design.places[0]), space.paths(terms)
        )
        if accepted:
            model = space.fit_alone(
                trained, preparation if self.exog else model.preparation
            )
        tss = _total(design, model)
        figures = self.pvalue_adjusted, 1 - self.gain.after / tss, self.net_gain / tss
        outcome = self.stage, self.term, self.test, accepted, model
        return Step(*outcome, *figures, tried=tried, candidates=table)


def _total(design: Design, model: Fit) -> float:
    """The sum of squares of which R-squared is a share, on a test's rows."""
    if model.nobs == design.rows:
        return model.estimate.tss or nan
    return total_sum_of_squares(design, model.estimate.has_constant) or nan


def _log_pvalues(additions: Sequence[Addition]) -> Array:
    """Those of the nominal LM tests. In logs, since many underflow."""
    tests = [addition.gain.lm() for addition in additions]
    statistic, df = np.array([[test.statistic, test.df] for test in tests]).T
    far_tail = (df / 2 - 1) * np.log(statistic / 2 + 1) - statistic / 2
    near = np.log(special.chdtrc(df, np.minimum(statistic, 1000)))
    logs = np.where(statistic < 1000, near, far_tail)
    # Rounded, so that of terms that say the same thing the first wins in any units.
    return np.nan_to_num(logs, nan=1.0).round(8)


def strongest(additions: Sequence[Addition]) -> Addition:
    """That with the smallest nominal p-value."""
    return additions[int(_log_pvalues(additions).argmin())]


def ranked(space: ModelSpace, additions: Sequence[Addition]) -> list[Addition]:
    """The strongest first. Those that an adjusted p-value fails go last, by score."""
    logs = _log_pvalues(additions) if len(additions) > 1 else np.zeros(1)

    def rank(i: int) -> tuple[bool, float]:
        searched = additions[i].searched
        fails = not (space.spec.nominal or searched.pvalue < space.spec.alpha)
        return fails, -round(searched.score, 8) if fails else float(logs[i])

    return [additions[i] for i in sorted(range(len(additions)), key=rank)]


def addition_table(model: Fit, additions: Sequence[Addition]) -> Candidates:
    totals = {rows: _total(rows, model) for rows in {a.design for a in additions}}
    return _table(
        (a.term, a.test, a.pvalue_adjusted, a.net_gain / totals[a.design])
        for a in additions
    )


def _table(rows: Iterable[tuple[Term, TestResult, float, float]]) -> Candidates:
    figures = {
        term: (test.statistic, test.df, test.pvalue, adjusted, rise)
        for term, test, adjusted, rise in rows
    }
    values = np.array([*figures.values()], float).reshape(-1, len(FIGURES))
    return Candidates(tuple(figures), values)


def basis_of(design: Design, model: Fit) -> Array:
    """An orthonormal basis of the smaller model's columns: of its Jacobian."""
    return orthonormal(jacobian(design, model.network))


def gain_of(design: Design, basis: Array, columns: Array) -> Increment:
    return increment(design.target, basis, columns, design.preparation.df_absorbed)


def gains_of(design: Design, basis: Array, blocks: Sequence[Array]) -> list[Increment]:
    return increments(design.target, basis, blocks, design.preparation.df_absorbed)


def lag_candidates(
    space: ModelSpace, model: Fit, names: Sequence[str], pvalue: float | None = None
) -> list[Addition]:
    """Each of these inputs that adds something new, by its partial F test.

    `pvalue` is that of a test which has already allowed for the search among them.
    """
    design, smaller = space.on_common_rows(model, names)
    basis, terms = basis_of(design, smaller), model.network.terms
    each = gains_of(design, basis, [design.matrix([name]) for name in names])
    gains = dict(zip(names, each, strict=True))
    new = [name for name in names if gains[name].df]
    if not new:
        return []
    if pvalue is not None:
        searched = [Searched(pvalue)] * len(new)
    else:
        searched = search_candidates(
            space.spec, design, smaller, lambda rows: [rows.matrix(new)[:, :, None]]
        )
    return [
        Addition(
            "inputs",
            Term("input", name),
            gains[name].f(null=f"{name} has no effect"),
            gains[name],
            space.with_linear(terms, [name]),
            design,
            found,
        )
        for name, found in zip(new, searched, strict=True)
    ]


def node_shapes(space: ModelSpace, design: Design, name: str) -> list[Nodes]:
    """Every kernel at every count of nodes that the input's k-means clusters allow."""
    x = design.matrix([name])
    most = min(space.spec.max_nodes, len(x) // ROWS_PER_NODE)
    placed = (place_nodes((name,), x, "gaussian", q) for q in range(1, most + 1))
    sound = [nodes for nodes in placed if not nodes.notes]
    return [replace(n, kernel=kernel) for n in sound for kernel in space.spec.kernels]


def node_candidates(
    space: ModelSpace,
    model: Fit,
    shapes: Sequence[Nodes],
    linear: Sequence[str],
    n_comparisons: int,
    beside_line: bool = True,
) -> list[Addition]:
    """Each of these sets of nodes, by the LM test.

    With `beside_line` the nodes come with a constant and their input's linear term,
    which the test takes as given. The adjusted p-value always takes the terms `linear`
    as given, so that only curvature can score.
    """
    design, smaller = space.on_common_rows(model, linear)
    basis, terms, additions = basis_of(design, smaller), model.network.terms, []

    on_input = {key: [*group] for key, group in groupby(shapes, lambda n: n.inputs)}

    def batches(rows: Design) -> Iterator[Array]:
        for _, alike in groupby(shapes, lambda n: (n.inputs, len(n.labels))):
            yield np.stack([basis_matrix(rows, [nodes]) for nodes in alike], axis=1)

    searched = iter(
        search_candidates(space.spec, design, smaller, batches, linear, n_comparisons)
    )
    for inputs, group in on_input.items():
        given = (
            space.with_linear(terms, space.intercept + inputs) if beside_line else terms
        )
        absent = design.matrix([n for n in given.linear if n not in terms.linear])
        wider = np.c_[basis, new_directions(absent, basis)] if absent.size else basis
        blocks = [basis_matrix(design, [nodes]) for nodes in group]
        for nodes, gain in zip(group, gains_of(design, wider, blocks), strict=True):
            term = Term("nodes", inputs[0], nodes.kernel, len(nodes.labels))
            test, larger = (
                gain.lm(null=_NO_NODES),
                replace(given, nodes=(*terms.nodes, nodes)),
            )
            additions.append(
                Addition("nodes", term, test, gain, larger, design, next(searched))
            )
    return additions


def line_candidate(space: ModelSpace, model: Fit, name: str) -> Addition:
    """An input's linear term by the LM test, as Santoso tests it."""
    design, terms = space.design_of(model), model.network.terms
    gain = gain_of(design, basis_of(design, model), design.matrix([name]))
    term, test = Term("input", name), gain.lm(null=f"{name} has no effect")
    larger = space.with_linear(terms, [name])
    return Addition("inputs", term, test, gain, larger, design, Searched(0.0))


def neuron_candidate(
    space: ModelSpace,
    model: Fit,
    terms: Terms,
    inputs: tuple[str, ...],
    decay: float,
    n_comparisons: int,
    in_full: bool = False,
) -> Addition:
    """One more neuron on `inputs` beside `terms`, by the incremental F test.

    `terms` are the model's own, or those that a first neuron is to stand beside. The
    adjusted p-value asks whether `model` needs any of a fixed pool of neurons. One that
    it refuses is trained only briefly, unless `in_full`.
    """
    design, current = space.on_common_rows(model, {*terms.inputs, *inputs})
    same = terms.linear == model.network.terms.linear
    smaller = current if same else space.fit(design, terms)
    term, added = Term("neuron", count=terms.neurons + 1), len(inputs) + 2
    null = "the neuron has no effect"
    crowded = smaller.df_resid < _ROWS_PER_WEIGHT * added
    if model.estimate.exact or not inputs or crowded:
        reason = EXACT_FIT if model.estimate.exact else NO_ROWS_LEFT
        test, gain = TestResult("F", null, reason=reason), between(model, model)
        return Addition("neurons", term, test, gain, terms, design, Searched(nan))
    pool = trial_neurons(design, inputs, FIXED_SEED + terms.neurons, decay)

    def batches(rows: Design) -> Iterator[Array]:
        x = rows.matrix(inputs)
        for start in range(0, len(pool.weights), _BATCH):
            some = replace(pool, weights=pool.weights[start : start + _BATCH])
            yield some.columns(x)[:, :, None]

    found = search_candidates(
        space.spec, design, current, batches, terms.linear, n_comparisons
    )
    searched = max(found, key=lambda neuron: round(neuron.score, 8))
    budget = iterations(design, terms)
    if not (in_full or space.spec.nominal) and searched.pvalue >= space.spec.alpha:
        budget = min(budget, _ITERATIONS_IF_REFUSED)
    trained = add_neuron(design, terms, pool, _RESTARTS, budget)
    if decay:  # the neuron then costs fewer degrees of freedom than it has weights
        gain = between(smaller, space.fit(design, trained))
    else:
        gain = Increment(
            smaller.ssr, trained.ssr, design.rows, added, smaller.df_resid - added
        )
    return Addition("neurons", term, gain.f(null=null), gain, trained, design, searched)


@dataclass(frozen=True, eq=False)
class Removal:
    """A term that could leave the model, with its Wald test."""

    space: ModelSpace
    model: Fit
    term: Term
    wald: TestResult
    remaining: Terms
    columns: tuple[str, ...] = ()  # those that go, among which may be effects
    n_comparisons: float = 1.0  # by which its p-value is multiplied

    @property
    def pvalue(self) -> float:
        """The one that decides."""
        return min(self.test.pvalue * self.n_comparisons, 1.0)

    @property
    def pvalue_adjusted(self) -> float:
        return self.pvalue if self.n_comparisons > 1 else nan

    @cached_property
    def smaller(self) -> Fit:
        """The model without the term, on the same rows."""
        return _refitted(self.space, self.model, self.remaining, self.columns)

    @cached_property
    def by_refit(self) -> TestResult:
        """The F test. Most refits for it end far worse, so a short one comes first."""
        if self.model.neurons and not self.space.as_published:
            hasty = _refitted(
                self.space, self.model, self.remaining, self.columns, _HASTY
            )
            test = between(hasty, self.model).f(null=self.wald.null)
            if test.pvalue < self.space.spec.alpha * BEYOND_DOUBT:
                return test
        return between(self.smaller, self.model).f(null=self.wald.null)

    @cached_property
    def test(self) -> TestResult:
        if self.wald.applicable or self.model.estimate.exact:
            return self.wald
        return self.stand_in

    @property
    def stand_in(self) -> TestResult:
        return replace(self.by_refit, notes=(_BY_F,))

    @property
    def quick_increment(self) -> float:
        """The change in R-squared, where Wald's F gives it without a refit."""
        model = self.model
        linear = not (model.neurons or model.preparation.effects)
        if not linear or model.cov_type != "nonrobust" or not model.estimate.tss:
            return nan
        return -self.wald.statistic * self.wald.df * model.scale / model.estimate.tss

    def step(self, remark: Evidence | None = None) -> Step:
        step = removal_step(
            self.space, self.term, self.test, self.model, self.smaller, remark
        )
        return replace(step, pvalue_adjusted=self.pvalue_adjusted)


def removal_step(
    space: ModelSpace,
    term: Term,
    test: TestResult,
    before: Fit,
    after: Fit,
    remark: Evidence | None,
) -> Step:
    """`before` and `after` share their rows. The step's model takes back any others."""
    model = space.on_common_rows(after, ())[1]
    figures = nan, model.rsquared, after.rsquared - before.rsquared
    return Step("prune", term, test, True, model, *figures, remark, before)


def weakest_first(removals: Iterable[Removal]) -> list[Removal]:
    """By falling p-value. Those that cannot be tested go last."""

    def rank(removal: Removal) -> tuple[float, float]:
        test = removal.test
        return (
            (-round(removal.pvalue, 9), test.statistic) if test.applicable else (1, 0)
        )

    return sorted(removals, key=rank)


def removal_table(removals: Sequence[Removal], refit: bool = False) -> Candidates:
    """`refit` finds every change in R-squared, at the cost of a fit for each."""
    return _table(
        (
            r.term,
            r.test,
            r.pvalue_adjusted,
            r.smaller.rsquared - r.model.rsquared if refit else r.quick_increment,
        )
        for r in removals
    )


def removal_candidates(
    space: ModelSpace, model: Fit, every_node: bool = False
) -> Iterator[Removal]:
    """Each input, jointly over all its terms; and each input's nodes alone.

    A regressor is one input. So is each of its terms, if it has several.
    """
    terms, wald = model.network.terms, model.estimate.wald_zero

    def removal(term: Term, columns: list[str], test: TestResult) -> Removal:
        remaining = _without(space, model, columns)
        return Removal(space, model, term, test, remaining, tuple(columns))

    for name in [*model.predictor.inputs, *_regressor_inputs(model)]:
        test = wald(model.labels_of(name), f"{name} has no effect")
        yield removal(Term("input", name), model.columns_of(name), test)
    for name, curve in model.curves.items():
        labels = [node.name for node in curve]
        yield removal(Term("nodes on", name), labels, wald(labels, _NO_NODES))
    # Later terms may have made earlier nodes redundant.
    if every_node or len(terms.blocks) > 2:
        for nodes in terms.nodes:
            others = replace(
                terms, nodes=tuple(n for n in terms.nodes if n is not nodes)
            )
            term, test = (
                Term("nodes on", nodes.inputs[0]),
                wald(nodes.labels, _NO_NODES),
            )
            yield Removal(space, model, term, test, others)


def _regressor_inputs(model: Fit) -> Iterator[str]:
    """Each regressor; then its terms, of which ``x.L0`` is the current value."""
    yield from model.exog_names
    for name in model.exog_names:
        inputs = dict.fromkeys(
            model.exog_terms[n].input for n in model.columns_of(name)
        )
        further = [term.name for term in inputs if term.name != term.column]
        if further and len(inputs) > 1:
            yield from [f"{name}.L0"] if ExogTerm(name) in inputs else []
            yield from further


def without_columns(space: ModelSpace, model: Fit, columns: list[str]) -> Fit:
    """The model without them, on the same rows."""
    return _refitted(space, model, _without(space, model, columns), columns)


def _refitted(
    space: ModelSpace,
    model: Fit,
    terms: Terms,
    gone: Sequence[str],
    most: int | None = None,
) -> Fit:
    design = space.design_of(model)
    if effects := [name for name in gone if name in design.preparation.effects]:
        design = without_effects(design, effects, terms)
    return space.refit(design, terms, most)


def _without(space: ModelSpace, model: Fit, columns: list[str]) -> Terms:
    terms = model.network.terms
    layer = terms.layer
    for name in columns:
        if layer is not None and name in layer.inputs:
            mean = float(space.design_of(model).columns[name].mean())
            layer = layer.without(name, mean)
    return Terms(
        tuple(column for column in terms.linear if column not in columns),
        tuple(nodes for nodes in terms.nodes if not {*columns} & {*nodes.inputs}),
        layer if layer is not None and layer.inputs else None,
    )

"""The stage that removes inputs by Wald tests."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from wavestat.builder.step import Step
from wavestat.builder.workbench import Workbench, unchanged
from wavestat.fitting.effects import without_effects
from wavestat.fitting.fit import Fit
from wavestat.fitting.network import Terms
from wavestat.fitting.training import train
from wavestat.stats.nested import between
from wavestat.stats.result import TestResult

_BY_F = "An F test of the refitted model stands in where Wald's cannot be computed."
_OVERRULED = (
    "Wald's test found {} idle, but the refitted model is worse by an F test, which "
    "decides: a steep neuron's weights have large standard errors."
)


@dataclass(frozen=True, eq=False)
class Removal:
    """Something that could be taken out of a model."""

    bench: Workbench
    model: Fit
    term: str
    wald: TestResult
    remaining: Terms

    @cached_property
    def smaller(self) -> Fit:
        bench, terms = self.bench, self.remaining
        design = bench.design
        gone = design.sample.spec.groups.get(self.term, (self.term,))
        if {*gone} & {*design.preparation.effects}:
            design = without_effects(design, list(gone), terms)
        trained = train(design, terms, bench.iterations(terms))
        return replace(bench, design=design).fit(trained)

    @property
    def by_refit(self) -> TestResult:
        return between(self.smaller, self.model).f(null=self.wald.null)

    @cached_property
    def test(self) -> TestResult:
        if self.wald.applicable or self.model.estimate.exact:
            return self.wald
        return replace(self.by_refit, notes=(_BY_F,))


def removal_step(
    bench: Workbench,
    term: str,
    test: TestResult,
    before: Fit,
    after: Fit,
    note: str = "",
) -> Step:
    """`before` and `after` share their rows. The step's model takes back any others."""
    change = after.rsquared - before.rsquared
    step = unchanged("prune", term, test, bench.beside(after, ())[1])
    return replace(step, accepted=True, rsquared_increment=change, note=note)


def prune(bench: Workbench, model: Fit) -> Iterator[Step]:
    """Remove the least significant input, and refit, until every one is significant."""
    protected: set[str] = set()
    while options := [r for r in removals(bench, model) if r.term not in protected]:
        testable = [removal for removal in options if removal.test.applicable]
        if not testable:
            yield unchanged("prune", "all inputs", options[0].test, model)
            return
        weakest = max(
            testable, key=lambda r: (round(r.test.pvalue, 9), -r.test.statistic)
        )
        if weakest.test.pvalue < bench.rules.alpha:
            yield unchanged("prune", weakest.term, weakest.test, model)
            return
        # Each F test costs a refit, so one that is beyond doubt is not run again.
        by_f = (r for r in testable if not r.wald.applicable)
        protected |= {r.term for r in by_f if r.test.pvalue < bench.rules.alpha / 1000}
        if _refit_objects(weakest):
            protected.add(weakest.term)
            step = unchanged("prune", weakest.term, weakest.by_refit, model)
            yield replace(step, note=_OVERRULED.format(weakest.term))
            continue
        step = removal_step(bench, weakest.term, weakest.test, model, weakest.smaller)
        yield step
        model = step.results


def _refit_objects(removal: Removal) -> bool:
    layer = removal.model.network.terms.layer
    if layer is None or removal.term not in layer.inputs:
        return False
    # Far under alpha, so that it catches Wald's failures and not its near misses.
    return removal.by_refit.pvalue < removal.bench.rules.alpha / 10


def removals(bench: Workbench, model: Fit) -> Iterator[Removal]:
    bench, terms = bench.at(model), model.network.terms
    kept = {*bench.rules.keep, *_carriers(bench, model)}
    for name in (name for name in model.inputs if name not in kept):
        remaining = _without(bench, terms, name)
        wald = model.estimate.wald_zero(model.labels_of(name), f"{name} has no effect")
        yield Removal(bench, model, name, wald, remaining)
    if len(terms.blocks) > 2:  # later terms may have made earlier nodes redundant
        for nodes in terms.nodes:
            wald = model.estimate.wald_zero(nodes.labels, "the nodes have no effect")
            others = replace(
                terms, nodes=tuple(n for n in terms.nodes if n is not nodes)
            )
            yield Removal(bench, model, f"nodes on {nodes.inputs[0]}", wald, others)


def _carriers(bench: Workbench, model: Fit) -> list[str]:
    """The smooth band stays with dynamic regressors: it alone carries an effect on.

    Without it the lasting effect would equal the first, with a false precision.
    """
    dynamic = model.preparation.exog_form == "dynamic" and model.exog_names
    own = dynamic and bench.rules.procedure == "combined"
    return [f"v{bench.offered.level}_L1"] if own else []


def _without(bench: Workbench, terms: Terms, name: str) -> Terms:
    columns = bench.design.sample.spec.groups.get(name, (name,))
    layer = terms.layer
    if layer is not None and name in layer.inputs:
        layer = layer.without(name, float(bench.design.columns[name].mean()))
    return Terms(
        tuple(column for column in terms.linear if column not in columns),
        tuple(nodes for nodes in terms.nodes if name not in nodes.inputs),
        layer if layer is not None and layer.inputs else None,
    )

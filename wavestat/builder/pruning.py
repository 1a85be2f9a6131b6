"""The stages that remove inputs: by Wald tests, and to make a recursion stable."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from wavestat.builder.step import Step
from wavestat.builder.workbench import Workbench, unchanged
from wavestat.models.network import Terms
from wavestat.models.results import Results
from wavestat.models.training import train
from wavestat.stats.nested import between
from wavestat.stats.result import TestResult

_BY_F = "An F test of the refitted model stands in where Wald's cannot be computed."
_OVERRULED = (
    "Wald's test found {} idle, but the refitted model is worse by an F test, which "
    "decides: a steep neuron's weights have large standard errors."
)


@dataclass(frozen=True, eq=False)
class _Removal:
    """Something that could be taken out of a model."""

    bench: Workbench
    model: Results
    term: str
    wald: TestResult
    remaining: Terms

    @cached_property
    def smaller(self) -> Results:
        return self.bench.fit(train(self.bench.design, self.remaining))

    @property
    def by_refit(self) -> TestResult:
        return between(self.smaller, self.model).f(null=self.wald.null)

    @cached_property
    def test(self) -> TestResult:
        if self.wald.applicable or self.model.estimate.exact:
            return self.wald
        return replace(self.by_refit, notes=(_BY_F,))

    def accept(self, note: str = "") -> Step:
        after = self.smaller
        change = after.rsquared - self.model.rsquared
        step = unchanged("prune", self.term, self.test, after)
        return replace(step, accepted=True, rsquared_increment=change, note=note)


def prune(bench: Workbench, model: Results) -> Iterator[Step]:
    """Remove the least significant input, and refit, until every one is significant."""
    protected: set[str] = set()
    while removals := [r for r in _removals(bench, model) if r.term not in protected]:
        testable = [removal for removal in removals if removal.test.applicable]
        if not testable:
            yield unchanged("prune", "all inputs", removals[0].test, model)
            return
        weakest = max(
            testable, key=lambda r: (round(r.test.pvalue, 9), -r.test.statistic)
        )
        if weakest.test.pvalue < bench.rules.alpha:
            yield unchanged("prune", weakest.term, weakest.test, model)
            return
        if _refit_objects(weakest):
            protected.add(weakest.term)
            step = unchanged("prune", weakest.term, weakest.by_refit, model)
            yield replace(step, note=_OVERRULED.format(weakest.term))
            continue
        yield weakest.accept()
        model = weakest.smaller


def _refit_objects(removal: _Removal) -> bool:
    layer = removal.model.network.terms.layer
    if layer is None or removal.term not in layer.inputs:
        return False
    # Far under alpha, so that it catches Wald's failures and not its near misses.
    return removal.by_refit.pvalue < removal.bench.rules.alpha / 10


def _removals(bench: Workbench, model: Results) -> Iterator[_Removal]:
    terms = model.network.terms
    for name in model.inputs:
        remaining = _without(bench, terms, name)
        yield _Removal(bench, model, name, model.wald_test_input(name), remaining)
    if len(terms.blocks) > 2:  # later terms may have made earlier nodes redundant
        for nodes in terms.nodes:
            wald = model.estimate.wald_zero(nodes.labels, "the nodes have no effect")
            others = replace(
                terms, nodes=tuple(n for n in terms.nodes if n is not nodes)
            )
            yield _Removal(bench, model, f"nodes on {nodes.inputs[0]}", wald, others)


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


def stabilise(bench: Workbench, model: Results) -> Iterator[Step]:
    """Drop inputs from an explosive linear model, where that costs the fit little."""
    while model.network.explosive and not model.estimate.exact:
        growth, lags = model.network.growth, model.predictor.inputs
        options = [
            removal
            for removal in _removals(bench, model)
            if removal.term in lags and removal.smaller.ssr < 2 * model.ssr
        ]
        if not options:
            return  # the growth is real; the summary says that forecasts are bounded
        best = min(
            options, key=lambda r: (max(r.smaller.network.growth, 1), r.smaller.ssr)
        )
        yield best.accept(
            f"{best.term} was dropped, whatever its test says, because with it a shock "
            f"grows by a factor of {growth:.4f} a step and forecasts would explode."
        )
        model = best.smaller
        yield from (steps := list(prune(bench, model)))
        model = steps[-1].results if steps else model

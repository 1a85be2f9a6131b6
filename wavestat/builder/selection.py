"""What a build's search means for the p-values of the terms that it kept."""

from collections.abc import Collection, Sequence

from wavestat.builder.step import Step
from wavestat.design.deterministic import Event, Holiday
from wavestat.fitting.fit import Fit


def selection_of(
    model: Fit, steps: Sequence[Step], offered: Collection[str], kept: Collection[str]
) -> dict[str, tuple[int, float]]:
    """For each parameter, the inputs that competed and the p-value of its own step."""
    added = [s for s in steps if s.accepted and s.pvalue_adjusted >= 0]
    floors = {(s.stage, _name_in(s)): s.pvalue_adjusted for s in added}
    rivals = len({*offered} - {*kept})
    found: dict[str, tuple[int, float]] = {}
    for name in model.inputs:
        columns = model.sample.spec.groups.get(name, (name,))
        count = 1 if name in kept else max(rivals, 1) * len(columns)
        found |= dict.fromkeys(columns, (count, floors.get(("inputs", name), 0.0)))
    for part in model.preparation.parts:
        if isinstance(part, Event) and part.pvalue >= 0:
            found |= dict.fromkeys(part.names, (1, part.pvalue))
        elif isinstance(part, Holiday):
            found[part.names[0]] = 1, floors.get(("holidays", part.names[0]), 0.0)
    # A step's adjusted p-value already allows for the search over shapes and inputs.
    terms = model.network.terms
    for nodes in terms.nodes:
        floor = floors.get(("nodes", nodes.inputs[0]), 0.0)
        found |= dict.fromkeys(nodes.labels, (1, floor))
    for label in terms.layer.labels + terms.layer.inner_labels if terms.layer else ():
        number = label.partition("_")[0].removeprefix("h")
        found[label] = 1, floors.get(("neurons", f"neuron {number}"), 0.0)
    return {name: found[name] for name in model.estimate.names if name in found}


def _name_in(step: Step) -> str:
    """A step on nodes names their kernel after the input."""
    return step.term.partition(" (")[0] if step.stage == "nodes" else step.term

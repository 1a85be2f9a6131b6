"""What was decided and why, as facts. `report/` puts them into words."""

from dataclasses import dataclass, replace
from typing import Any, Literal

from wavestat.options import BuildSpec, is_auto
from wavestat.stats.result import TestResult
from wavestat.utils.reasons import Evidence as Evidence
from wavestat.utils.reasons import because as because

# The options that are chosen unless they are given, in the order of `choices`.
CHOSEN = (
    *("transform", "period", "seasonal", "diff", "trend", "wavelet", "level", "order"),
    *("seasonal_lags", "boundary", "exog_form", "holidays", "events", "variance"),
    "bounds",
)
EXACT = ("exact polynomial", "exact cycle")
Stage = Literal[
    "holidays",
    "month",
    "events",
    "seasons",
    "regressors",
    "nonlinearity",
    "inputs",
    "review",
    "nodes",
    "neurons",
    "prune",
    "variance",
]
TermKind = Literal[
    "input",
    "all inputs",
    "nodes",  # of one kernel, on one input
    "any nodes",  # where no node could be placed
    "nodes on",  # all those of one input
    "neuron",
    "nodes and neurons",
    "season",
    "holidays",
    "holiday",
    "day of month",
    "event",
    "dynamic form",
    "GARCH(1, 1)",
    "variance shifts",
]


@dataclass(frozen=True)
class Decision:
    """An option's value. Without evidence, the question did not arise."""

    value: Any
    evidence: tuple[Evidence, ...] = ()

    @property
    def was_given(self) -> bool:
        return self.found("given", "named in formula") is not None

    @property
    def leaves_no_inputs(self) -> bool:
        """Of the order: the series is too short, or too regular, for any."""
        return bool(self.found("too short for inputs", *EXACT))

    def found(self, *reasons: str) -> Evidence | None:
        """The first evidence that is one of these reasons."""
        return next((e for e in self.evidence if e.reason in reasons), None)

    def plus(self, evidence: Evidence) -> "Decision":
        return replace(self, evidence=(*self.evidence, evidence))


Decisions = dict[str, Decision]  # by the option's name


def decide(value: Any, reason: str, **figures: Any) -> Decision:
    return Decision(value, (Evidence(reason, figures),))


def given(spec: BuildSpec) -> Decisions:
    """The options that leave nothing to choose."""
    values = {name: getattr(spec, name) for name in CHOSEN}
    decisions = {k: decide(v, "given") for k, v in values.items() if not is_auto(v)}
    if spec.period is None:
        del decisions["period"]
    # Holidays are never chosen: "auto" is no country, and is refused as such.
    none = spec.holidays is None
    decisions["holidays"] = Decision(None) if none else decide(spec.holidays, "given")
    return decisions


@dataclass(frozen=True)
class Term:
    """What a test is about. As text it is the trace's ``term``."""

    kind: TermKind
    name: str = ""  # of the input, the season, the holiday or the event
    kernel: str = ""
    count: int = 0  # of nodes; or which neuron

    def __str__(self) -> str:
        labels = {
            "nodes": f"{self.name} ({self.count} {self.kernel})",
            "any nodes": "nodes",
            "nodes on": f"nodes on {self.name}",
            "neuron": f"neuron {self.count}",
            "season": f"season {self.name}",
        }
        return labels.get(self.kind, self.name or self.kind)


@dataclass(frozen=True)
class Pretest:
    """A test made while preparing the series, for the trace."""

    stage: Stage
    term: Term
    test: TestResult
    pvalue_adjusted: float
    accepted: bool

"""The record of a build: facts, which `report/` puts into words."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property
from math import nan
from typing import Any

from wavestat.fitting.fit import Fit
from wavestat.options import BuildSpec
from wavestat.preparation.decisions import Decision, Decisions, Evidence, Stage, Term
from wavestat.stats.result import TestResult

# Why a safeguard removes terms, whatever their own tests say.
UNSTABLE = ("explosive", "runaway")
NOT_VALIDATED = ("no gain", "no recent gain", "gain only after shocks")


@dataclass(frozen=True, repr=False, eq=False)
class Step:
    """One test, with the model as it stood afterwards."""

    stage: Stage
    term: Term
    test: TestResult
    accepted: bool  # whether the model changed
    model: Fit
    pvalue_adjusted: float = nan
    rsquared: float = nan  # of the model that was tested, even if it was refused
    rsquared_increment: float = nan
    remark: Evidence | None = None  # where more than the test decided

    @property
    def reason(self) -> str:
        return self.remark.reason if self.remark else ""


def unchanged(
    stage: Stage,
    term: Term,
    test: TestResult,
    model: Fit,
    remark: Evidence | None = None,
) -> Step:
    return Step(stage, term, test, False, model, rsquared=model.rsquared, remark=remark)


@dataclass(frozen=True, repr=False, eq=False)
class Build:
    """The options, the decisions, every step, the final fit and the baselines."""

    final: Fit
    steps: tuple[Step, ...]
    baselines: dict[str, Fit]
    decisions: Decisions
    # The fields of `spec`. As a dict, so that a new option needs no new format.
    options: dict[str, Any]
    notes: tuple[str, ...]  # on the starting model, such as its aliased columns
    repeatable: bool = True  # format 1 did not keep the options that may be "auto"

    @cached_property
    def spec(self) -> BuildSpec:
        return BuildSpec(**self.options)

    @property
    def holdout(self) -> int:
        return len(self.final.sample) - (self.final.trained_until or 0)

    def at(self, *stages: Stage) -> list[Step]:
        return [step for step in self.steps if step.stage in stages]

    def decision(self, name: str) -> Decision:
        """A build that was saved before the option existed went without it."""
        return self.decisions.get(name, Decision(None))

    def with_models(self, change: Callable[[Fit], Fit]) -> "Build":
        """With the final model and each step's changed. Shared ones stay shared."""
        once = cache(change)
        steps = tuple(replace(step, model=once(step.model)) for step in self.steps)
        return replace(self, final=once(self.final), steps=steps)

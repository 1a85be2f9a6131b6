"""The record of a build: facts, which `report/` puts into words."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property
from math import nan
from typing import Any

from wavestat.design.lags import Lags
from wavestat.design.matrix import lay_out, true_rows
from wavestat.design.prepared import Preparation
from wavestat.fitting.fit import Fit
from wavestat.fitting.least_squares import fit_terms
from wavestat.fitting.training import Trained
from wavestat.options import BuildSpec
from wavestat.preparation.decisions import Decision, Decisions, Evidence, Stage, Term
from wavestat.stats.result import TestResult
from wavestat.utils.aliases import Array

FIGURES = ("statistic", "df", "pvalue", "pvalue_adjusted", "rsquared_increment")
# Why the stability check removes terms, whatever their own tests say.
UNSTABLE = ("explosive", "runaway")


@dataclass(frozen=True, repr=False, eq=False)
class Candidates:
    """The terms that a step chose among, the best first."""

    terms: tuple[Term, ...]
    figures: Array  # a row for each term, with the columns FIGURES


@dataclass(frozen=True, repr=False, eq=False)
class Trial:
    """A model that a test compared. Few are ever read, so it is fitted on demand."""

    trained: Trained
    preparation: Preparation
    lags: Lags
    first: int  # the place in z of the test's first row
    paths: int  # as a fit has them

    def fitted_like(self, model: Fit) -> Fit:
        """On the test's rows, with the series and the settings of a step's `model`."""
        training = model.sample.between(0, model.trained_until or 0)
        places = true_rows(training, self.preparation, self.first)
        design = lay_out(training, self.preparation, self.lags, places)
        how = model.estimate.cov_type, model.seed, not self.paths  # as the build did
        fitted = fit_terms(design, self.trained, *how)
        return replace(
            fitted, sample=model.sample, paths=self.paths, widening=model.widening
        )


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
    tried: Fit | Trial | None = None  # the model with the term, where there was one
    candidates: Candidates | None = None  # None where the term had no rival
    by_hand: bool = False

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
    """A test of the model as it stands."""
    return Step(
        stage, term, test, False, model, nan, model.rsquared, nan, remark, model
    )


@dataclass(frozen=True, repr=False, eq=False)
class Build:
    """The options, the decisions, every step, the final fit and the baselines."""

    final: Fit
    steps: tuple[Step, ...]
    baselines: dict[str, Fit]
    decisions: Decisions
    # The fields of `spec`. As a dict, so that a new option needs no new format.
    options: dict[str, Any]
    notes: tuple[Evidence, ...]  # on the starting model, such as its aliased columns
    # Whether the options alone give it. Format 1 did not keep them all.
    repeatable: bool = True
    first_inputs: tuple[str, ...] | None = None  # which earlier formats did not keep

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
        steps = [
            replace(
                step,
                model=once(step.model),
                tried=once(step.tried) if isinstance(step.tried, Fit) else step.tried,
            )
            for step in self.steps
        ]
        return replace(self, final=once(self.final), steps=tuple(steps))

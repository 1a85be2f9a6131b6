"""One test of the builder, with the model as it stood afterwards."""

from dataclasses import dataclass, field
from math import nan

from wavestat.fitting.fit import Fit
from wavestat.stats.result import TestResult


@dataclass(frozen=True, repr=False, eq=False)
class Step:
    """One row of a build's trace."""

    stage: str
    term: str
    test: TestResult
    accepted: bool
    results: Fit
    pvalue_adjusted: float = nan
    rsquared: float = nan
    rsquared_increment: float = nan
    note: str = ""
    baselines: dict[str, Fit] = field(default_factory=dict)
    alpha: float = 0.05  # the build's

    def __repr__(self) -> str:
        outcome = "accepted" if self.accepted else "no change"
        return f"<Step {self.stage}: {self.term}, {outcome}; see .summary()>"

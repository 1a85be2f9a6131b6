"""One test of the builder, with the model as it stood afterwards."""

from dataclasses import dataclass, field
from math import nan

from wavestat.models.results import Results
from wavestat.report.presentation import StepPresentation
from wavestat.stats.result import TestResult


@dataclass(frozen=True, repr=False, eq=False)
class Step(StepPresentation):
    """One row of a build's `trace`.

    Attributes
    ----------
    stage : {"nonlinearity", "inputs", "nodes", "neurons", "prune"}
    term : str
        What was tested.
    test : TestResult
        The statistic and its nominal p-value.
    accepted : bool
        Whether the model changed.
    results : Results
        The fitted model after this step.
    pvalue_adjusted : float
        The p-value allowing for the search; NaN where there was no search.
    rsquared, rsquared_increment : float
        Of the model tried, even if it was refused.
    """

    stage: str
    term: str
    test: TestResult
    accepted: bool
    results: Results
    pvalue_adjusted: float = nan
    rsquared: float = nan
    rsquared_increment: float = nan
    note: str = ""
    baselines: dict[str, Results] = field(default_factory=dict)

    def __repr__(self) -> str:
        outcome = "accepted" if self.accepted else "no change"
        return f"<Step {self.stage}: {self.term}, {outcome}; see .summary()>"

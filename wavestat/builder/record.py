"""The plain record of a build."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from wavestat.builder.step import Step
from wavestat.builder.workbench import Rules
from wavestat.fitting.fit import Fit
from wavestat.preparation.decisions import Choice

_TRACE = {
    "stage": object,
    "term": object,
    "test": object,
    "statistic": float,
    "df": float,
    "df_denom": float,
    "pvalue": float,
    "pvalue_adjusted": float,
    "accepted": bool,
    "rsquared": float,
    "rsquared_increment": float,
}


@dataclass(frozen=True, repr=False, eq=False)
class Build:
    """The choices, every step, the final fit and the baselines."""

    final: Fit
    steps: list[Step]
    baselines: dict[str, Fit]
    settled: tuple[Choice, ...]
    rules: Rules
    notes: tuple[str, ...]  # on the starting model, such as its aliased columns
    given: dict[str, Any] | None  # the options as they were passed; None if not saved

    def __post_init__(self) -> None:
        object.__setattr__(self, "steps", list(self.steps))  # a file gives a tuple

    @property
    def holdout(self) -> int:
        """How many of the last values took no part in any choice or estimate."""
        return len(self.final.sample) - (self.final.trained_until or 0)

    @property
    def choices(self) -> pd.DataFrame:
        """Each option's value and the evidence for it."""
        rows = {
            choice.option: [choice.value, choice.evidence] for choice in self.settled
        }
        return pd.DataFrame.from_dict(rows, "index", columns=["value", "evidence"])

    @property
    def trace(self) -> pd.DataFrame:
        """A row for each test, refused steps included."""
        rows = [vars(s.test) | vars(s) | {"test": s.test.name} for s in self.steps]
        return pd.DataFrame(rows, columns=list(_TRACE)).astype(_TRACE)

    def __repr__(self) -> str:
        final = self.final
        return (
            f"<Build of {final.sample.name}: {final.name} with "
            f"{len(final.estimate.names)} parameters after {len(self.steps)} tests; "
            "see .summary()>"
        )

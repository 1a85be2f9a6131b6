"""What a replication returns: our tables beside the paper's, with verdicts."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from wavestat.tables.summary import Printable, Summary, Table

Verdict = Literal["reproduced", "close", "not reproduced", "data not available"]
REPRODUCED: Verdict = "reproduced"
CLOSE: Verdict = "close"
NOT_REPRODUCED: Verdict = "not reproduced"
NO_DATA: Verdict = "data not available"


@dataclass(frozen=True)
class Request:
    """What the user asked `replicate` for."""

    data: Any = None  # the user's own series, in place of the paper's
    holdout: int | None = None
    seed: int = 0
    progress: bool | None = None


@dataclass(frozen=True)
class Finding:
    """A verdict on one table or claim, computed from the figures, and its reason."""

    claim: str
    verdict: Verdict
    reason: str


@dataclass(frozen=True, repr=False, eq=False)
class Replication(Printable):
    """A paper's tables as we compute them, beside the published figures."""

    _title: str
    _parts: Sequence[Table | str]
    _findings: Sequence[Finding]

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Each table at full precision, by its title."""
        return {p.title: p.as_frame() for p in self._parts if isinstance(p, Table)}

    @property
    def verdicts(self) -> pd.DataFrame:
        """For each claim: reproduced, close, not reproduced or data not available."""
        rows = {found.claim: [found.verdict, found.reason] for found in self._findings}
        return pd.DataFrame.from_dict(rows, "index", columns=["verdict", "reason"])

    def summary(self) -> Summary:
        """The tables and the verdicts."""
        verdicts = Table("Verdicts", self.verdicts)
        return Summary(self._title, [*self._parts, verdicts], verdicts)

    def as_text(self) -> str:
        return self.summary().as_text()

    def as_html(self) -> str:
        return self.summary().as_html()


def own_series(claim: str) -> Finding:
    """The verdict when the user's series has taken the place of the paper's."""
    return Finding(claim, NO_DATA, "run on your series, so nothing published compares")

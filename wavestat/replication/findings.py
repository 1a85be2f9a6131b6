"""What a replication returns: our tables beside the paper's, figures and verdicts."""

import os
import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from wavestat.errors import LookaheadWarning
from wavestat.models.model import Model
from wavestat.models.results import Results
from wavestat.replication.drawing import prepare_notebook
from wavestat.report.text.evidence import TRENDING
from wavestat.tables.blocks import Block, Picture, under_headings, writer_for
from wavestat.tables.markup import Grid
from wavestat.tables.summary import Summarised, Summary, Table
from wavestat.utils.aliases import Array

Verdict = Literal["reproduced", "close", "not reproduced", "data not available"]
REPRODUCED: Verdict = "reproduced"
CLOSE: Verdict = "close"
NOT_REPRODUCED: Verdict = "not reproduced"
NO_DATA: Verdict = "data not available"
SAME, NEAR = 1.1, 1.5  # factors between our figure and the paper's


@dataclass(frozen=True)
class Finding:
    """A verdict on one number or claim, computed from our results, and its reason."""

    claim: str
    verdict: Verdict
    reason: str


@dataclass(frozen=True, repr=False, eq=False)
class Replication(Summarised):
    """A paper's tables and figures as we compute them, beside the published numbers.

    Examples
    --------
    >>> study = ws.replicate("santoso", ws.datasets.load("lynx"), level=1)
    >>> study.verdicts["verdict"].tolist()  # since it is not the paper's series
    ['data not available']
    """

    _title: str
    _parts: Sequence[Table | str]
    _findings: Sequence[Finding] = ()
    # By the paper's name for each figure. None is drawn until it is asked for.
    _drawings: Mapping[str, Callable[[], Figure]] = field(default_factory=dict)
    _unjudged: str = ""  # why there is no verdict

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Each table at full precision, by its title."""
        return {p.title: p.as_frame() for p in self._parts if isinstance(p, Table)}

    @cached_property
    def figures(self) -> dict[str, Figure]:
        """The paper's figures, drawn from our results, by names such as "Figure 3".

        A notebook shows one that is a cell's value. Its ``savefig`` writes a file.
        Flowcharts and diagrams of networks are left out.
        """
        prepare_notebook()
        return {name: draw() for name, draw in self._drawings.items()}

    @property
    def verdicts(self) -> pd.DataFrame:
        """A row for each claim, with its ``verdict`` and the ``reason``.

        A verdict is "reproduced", "close", "not reproduced" or "data not available".
        """
        rows = {found.claim: [found.verdict, found.reason] for found in self._findings}
        return pd.DataFrame.from_dict(rows, "index", columns=["verdict", "reason"])

    def summary(self) -> Summary:
        """The tables and the verdicts.

        Returns
        -------
        Summary

        Examples
        --------
        >>> study = ws.replicate("santoso", ws.datasets.load("lynx"), level=1)
        >>> latex = study.summary().as_latex()
        """
        verdicts = Table("Verdicts", self.verdicts)
        parts = [*self._parts, self._unjudged or verdicts]
        return Summary(self._title, parts, verdicts)

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write the tables, the figures and the verdicts as one document.

        Parameters
        ----------
        path : str or path
            Its suffix sets the format: ``.html``, ``.docx``, ``.tex`` or ``.md``.

        Examples
        --------
        >>> study = ws.replicate("santoso", ws.datasets.load("lynx"), level=1)
        >>> study.report("santoso.html")
        """
        write = writer_for(path)
        verdicts = self._unjudged or Table("", self.verdicts)
        sections: dict[str, list[Block]] = {
            "Tables": [*Summary("", self._parts).blocks()],
            # Drawn afresh, since a picture takes its figure's title for a caption.
            "Figures": [Picture.of(draw()) for draw in self._drawings.values()],
            "Verdicts": [*Summary("", [verdicts]).blocks()],
        }
        write(self._title, map(_captioned, under_headings(sections)))


def _captioned(block: Block) -> Block:
    """A document numbers its own captions, so the paper's number is marked as such."""
    if isinstance(block, Grid | Picture) and re.match(r"(Table|Figure) ", block.title):
        return replace(block, title=f"Our version of the paper's {block.title}")
    return block


def unjudged(replication: Replication, what: str) -> Replication:
    """Without verdicts, since the user's own `what` took the place of the paper's."""
    reason = f"run on your {what}, so nothing published compares"
    findings = [Finding("The paper's claims", NO_DATA, reason)]
    sentence = f"No verdict on the paper: this was {reason}."
    return replace(replication, _findings=findings, _unjudged=sentence)


def judge(shortfall: float, reproduced: float, close: float) -> Verdict:
    """The verdict on a shortfall, given the most that each verdict allows."""
    if shortfall <= reproduced:
        return REPRODUCED
    return CLOSE if shortfall <= close else NOT_REPRODUCED


def judge_ratios(ratios: Any) -> Verdict:
    """The verdict on the furthest from 1 of our figures over the paper's."""
    return judge(max(np.nanmax(ratios), 1 / np.nanmin(ratios)), SAME, NEAR)


def ratio_note(noun: str) -> str:
    """How `judge_ratios` decides."""
    return (
        f"A {noun} is reproduced within a factor of {SAME} of the paper's, and close "
        f"within {NEAR}. A much smaller error does not reproduce it either."
    )


def judge_wins(claim: str, wins: Sequence[bool], reason: str) -> Finding:
    """Reproduced if every comparison is won, and close if most are.

    In `reason`, ``{}`` stands for the count.
    """
    verdict = judge(len(wins) - sum(wins), 0, (len(wins) - 1) // 2)
    return Finding(claim, verdict, reason.format(f"{sum(wins)} of {len(wins)}"))


def fit_quietly(network: Callable[..., Model], train: Any, **options: Any) -> Results:
    """Fit without the warnings that the replication gives once, beside its tables."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", LookaheadWarning)
        warnings.filterwarnings("ignore", re.escape(TRENDING))
        return network(train, **options).fit()


def mape(actual: Array, errors: Array) -> float:
    """The mean absolute percentage error, over the values that are not zero."""
    kept = actual != 0
    shares = np.abs(errors[kept] / actual[kept])
    return float(100 * shares.mean()) if len(shares) else np.nan


def zero_notes(actual: Array) -> list[str]:
    """What to say about the values that `mape` leaves out."""
    zeros = int(np.sum(actual == 0))
    note = (
        "An error has no percentage where the value is zero, so MAPE leaves out "
        f"{zeros} of these {len(actual)} test values."
    )
    return [note] if zeros else []

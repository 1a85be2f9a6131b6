"""The options that `build` may choose, and the record of how each was settled."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from wavestat.stats.result import TestResult

AUTO = "auto"
_WIDEST = 24  # a longer list is counted


@dataclass(frozen=True)
class Choice:
    """One option as printed, with the evidence for it."""

    option: str
    value: str
    evidence: str


@dataclass(frozen=True)
class Finding:
    """A test made while preparing the series, for the trace."""

    stage: str
    term: str
    test: TestResult
    pvalue_adjusted: float
    accepted: bool


class Options:
    """Each option stays open, as "auto", until the first rule that settles it."""

    def __init__(self, given: Mapping[str, Any]) -> None:
        self._values = dict(given)
        self._evidence = {
            name: "given" * (name != "holidays" or given[name] is not None)
            for name in given
        }
        self.findings: list[Finding] = []

    def __getitem__(self, name: str) -> Any:
        return self._values[name]

    def is_open(self, name: str) -> bool:
        return isinstance(self._values[name], str) and self._values[name] == AUTO

    def was_chosen(self, name: str) -> bool:
        return not self._evidence[name].startswith("given")

    def settle(self, name: str, value: Any, evidence: str) -> None:
        if self.is_open(name):
            self._values[name], self._evidence[name] = value, evidence

    def explain(self, name: str, evidence: str) -> None:
        """Add to the evidence what was learnt only after the choice."""
        self._evidence[name] = "; ".join(filter(None, [self._evidence[name], evidence]))

    def choices(self) -> tuple[Choice, ...]:
        return tuple(
            Choice(name, _written(value), self._evidence[name])
            for name, value in self._values.items()
            if self._evidence[name]  # else it does not arise
        )


def _written(value: Any) -> str:
    text = "none" if value is None else str(value).replace(",)", ")")
    return (
        text
        if len(text) <= _WIDEST or not isinstance(value, tuple | list)
        else f"{len(value)} values"
    )

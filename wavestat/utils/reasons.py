"""Why something was decided or must be noted, as a fact. `report/` words it."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Evidence:
    """A reason, with the figures behind it.

    The reasons are the keys of `WORDING` in report/text/evidence.py.
    """

    reason: str
    figures: dict[str, Any] = field(default_factory=dict, hash=False)
    text: str = ""  # as an earlier release worded it, in a file that it saved


def because(reason: str, **figures: Any) -> Evidence:
    return Evidence(reason, figures)

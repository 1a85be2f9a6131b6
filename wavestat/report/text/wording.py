"""Lists, counts and lengths of time, for sentences."""

from collections.abc import Iterable

import pandas as pd

from wavestat.design.deterministic import Harmonics
from wavestat.design.prepared import Preparation
from wavestat.wavelets.periods import spacing_of


def listed(items: Iterable[str], word: str = "and") -> str:
    *rest, last = items
    return f"{', '.join(rest)} {word} {last}" if rest else last


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def season_treatments(preparation: Preparation) -> dict[str, list[float]]:
    """The periods of the seasons that a preparation holds, by their treatment."""
    # A longer season can make waves redundant, which then have no effects.
    used = (
        part for part in preparation.parts if preparation.effects.keys() & {*part.names}
    )
    waves = (part for part in used if isinstance(part, Harmonics))
    found: dict[str, list[float]] = {
        kind: [preparation.period]
        for kind in ("stl", "diff", "lags")
        if preparation.seasonal == kind
    }
    found["recursive"] = [cycle.period.length for cycle in preparation.cycles]
    found["fourier"] = [part.period.length for part in waves]
    return {kind: periods for kind, periods in found.items() if periods}


def season_lengths(preparation: Preparation) -> list[float]:
    return sorted(
        {p for periods in season_treatments(preparation).values() for p in periods}
    )


def lengths(steps: Iterable[float], index: pd.Index, decimals: int = 2) -> str:
    """Numbers of steps in the data's units, as in ``7 and 365.25 days``."""
    spacing = spacing_of(index)
    figures = (f"{round(count * spacing.count, decimals):,g}" for count in steps)
    return f"{listed(figures)} {spacing.unit}s"

"""Lists, legends and lengths of time, for sentences."""

from collections.abc import Collection, Iterable, Iterator

import pandas as pd

from wavestat.design.closures import Closure
from wavestat.design.deterministic import Holiday
from wavestat.design.exog_terms import ExogTerm
from wavestat.design.prepared import Preparation
from wavestat.design.sample import Sample
from wavestat.utils.plurals import counted
from wavestat.wavelets.periods import spacing_of

# The standard library's names follow the locale.
_WEEKDAYS = (
    "Monday",
    "Tuesday",
    "Wednesday",
    "Thursday",
    "Friday",
    "Saturday",
    "Sunday",
)


def listed(items: Iterable[str], word: str = "and") -> str:
    *rest, last = items
    return f"{', '.join(rest)} {word} {last}" if rest else last


def term_legend(terms: Collection[ExogTerm]) -> Iterator[str]:
    """What the names of these regressors' terms mean."""
    if any(term.lag for term in terms):
        yield "x.Lk is the regressor x, k steps before the target."
    if any(term.level for term in terms):
        yield "x.vj is a smooth of x: the mean of its latest 2^j values."
    if any(term.log for term in terms):
        yield "log(x) is the natural logarithm of x."
    if any(term.node for term in terms):
        yield (
            "x_node1 is the first node on x: a nonlinear term, to be read with the "
            "linear term as one curve."
        )


def season_treatments(preparation: Preparation) -> dict[str, list[float]]:
    """The periods of the seasons that a preparation holds, by their treatment."""
    # A longer season can make waves redundant, which then have no effects.
    effects = preparation.effects.keys()
    waves = [p.season for p in preparation.parts if p.season and effects & {*p.names}]
    found: dict[str, list[float]] = {}
    if preparation.seasonal in ("diff", "lags"):
        found[preparation.seasonal] = [preparation.period]
    for season in preparation.seasons:
        found.setdefault(season.kind, []).append(season.length)
    if waves:
        found["fourier"] = [period.length for period in waves]
    return found


def season_lengths(preparation: Preparation) -> list[float]:
    return sorted(
        {p for periods in season_treatments(preparation).values() for p in periods}
    )


def holiday_likeness(preparation: Preparation) -> str:
    """Which day of the week the holidays resemble, if any do."""
    days = (part.like for part in preparation.parts if isinstance(part, Holiday))
    if (day := next((day for day in days if day is not None), None)) is None:
        return ""
    return (
        f"A holiday that resembles a {_WEEKDAYS[day]} moves its day toward the usual "
        f"{_WEEKDAYS[day]}, so it is not counted twice on one."
    )


def closed_times(preparation: Preparation, sample: Sample) -> Iterator[str]:
    """The times at which the series is always zero, if it has any."""
    if times := [_closure(c, sample) for c in preparation.scale.closures]:
        yield (
            f"The series has always been zero {listed(times)}. Those values are not "
            "fitted, and are forecast as zero."
        )


def _closure(closure: Closure, sample: Sample) -> str:
    if closure.period is None:
        return "on some holidays"
    if closure.period.clock == "week" and closure.period.length <= len(_WEEKDAYS):
        days = sample.local_times()[closure.covers(sample)].day_of_week
        if len(days):
            return "on " + listed(f"{_WEEKDAYS[day]}s" for day in sorted({*days}))
    cycle = "cycle of " * (closure.period.clock == "rows") + closure.period.name
    return f"at {counted(len(closure.slots), 'point')} of each {cycle}"


def lengths(counts: Iterable[float], index: pd.Index, decimals: int = 2) -> str:
    """Numbers of steps in the data's units, as in ``7 and 365.25 days``."""
    spacing = spacing_of(index)
    figures = (f"{round(count * spacing.count, decimals):,g}" for count in counts)
    return f"{listed(figures)} {spacing.unit}s"

"""Find the times at which a series has always been zero, and not by chance."""

from typing import Any

import numpy as np
from scipy import special

from wavestat.design import timeline
from wavestat.design.calendars import holiday_dates
from wavestat.design.closures import Closure, closed_rows
from wavestat.design.sample import Sample
from wavestat.design.season_periods import Period, calendar_periods
from wavestat.utils.aliases import Mask, Positions

# Stricter than a build's alpha, because these times get intervals of no width.
_CLOSURE_LEVEL = 0.01


def find_closures(
    sample: Sample, periods: list[Period], holidays: Any
) -> tuple[Closure, ...]:
    """Search each period from the shortest on, and the holidays before the year."""
    zero = sample.observed == 0
    found: list[Closure] = []
    if not zero.any():
        return ()
    clocks: list[Period | None] = [*{*periods, *calendar_periods(sample.index)}]
    if holidays is not None and (timeline.days_a_row(sample.index) or 2) <= 1:
        clocks.append(None)
    clocks.sort(key=lambda p: (p.clock == "year", p.length) if p else (True, 0))
    back = 1
    for period in clocks:
        rows = ~closed_rows(found, sample) & ~np.isnan(sample.observed)
        if not zero[rows].any():
            break
        if period is None:
            slots = _closed_holidays(sample, holidays, rows)
        else:
            every = period.slots(sample)
            visits = np.cumsum(np.diff(every, prepend=-1) != 0)
            slots = _always_zero(every[rows], visits[rows], zero[rows])
        if slots:
            found.append(Closure(period, slots, back))
        if period and period.clock != "year":
            back = period.rows
    return tuple(found)


def _closed_holidays(sample: Sample, holidays: Any, rows: Mask) -> tuple[int, ...]:
    """Each holiday is a slot, and all the other days share one."""
    dates = [*holiday_dates(sample, holidays).values()]
    days = timeline.day_numbers(sample.index)[rows]
    slots = np.full(len(days), len(dates))
    for slot, own in enumerate(dates):
        slots[np.isin(days, own)] = slot
    closed = _always_zero(slots, days, sample.observed[rows] == 0)
    return tuple(sorted({d for i, own in enumerate(dates) if i in closed for d in own}))


def _always_zero(slots: Positions, visits: Positions, zero: Mask) -> tuple[int, ...]:
    """The slots that were zero on each of two visits or more, if that is no chance.

    A visit is a run of rows in one slot, such as the hours of one Christmas Day. By
    chance it would be zero as often as those to the emptiest other slot, or as all
    visits if that is more. The p-value allows for every choice of as many slots.
    """
    starts = np.flatnonzero(np.diff(visits, prepend=visits[0] - 1))
    slots, zero = slots[starts], np.logical_and.reduceat(zero, starts)
    counts, zeros = np.bincount(slots), np.bincount(slots, zero)
    repeated = counts > 1
    closed, others = repeated & (zeros == counts), repeated & (zeros < counts)
    if not closed.any() or not others.any():
        return ()
    chance = max(zero.mean(), (zeros[others] / counts[others]).max())
    choices = -np.log(repeated.sum() + 1)
    choices -= special.betaln(closed.sum() + 1, others.sum() + 1)
    log_pvalue = choices + counts[closed].sum() * np.log(chance)
    significant = log_pvalue < np.log(_CLOSURE_LEVEL)
    return tuple(np.flatnonzero(closed).tolist()) if significant else ()

"""Find a series' events, or size those that the user gives."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd
from scipy import special
from scipy.ndimage import median_filter

from wavestat.design import timeline
from wavestat.design.deterministic import (
    DeterministicTerm,
    Event,
    Harmonics,
    MonthDay,
    offsets_of,
)
from wavestat.design.event_shapes import PULSE, SHIFT
from wavestat.design.first_effects import refined_effects
from wavestat.design.matrix import rounding_error
from wavestat.design.sample import Sample
from wavestat.design.season_periods import Period
from wavestat.design.seasons import deviations
from wavestat.errors import InputError
from wavestat.fitting.garch import find_shifts
from wavestat.numerics.time_series import robust_scale
from wavestat.options import is_auto
from wavestat.preparation.decisions import Pretest, Term
from wavestat.preparation.outliers import (
    Filter,
    Outlier,
    find_outliers,
    sized,
    total_path,
)
from wavestat.preparation.pretests import is_seasonal
from wavestat.stats.result import TestResult
from wavestat.utils.aliases import Array
from wavestat.utils.arrays import label, stack
from wavestat.utils.limits import as_list

_SHORTEST = 24  # values; fewer cannot show what is usual
_FEWEST_CYCLES = 3.5  # for a median at each point of the season
_PASSES = 3  # of learning the seasons again without the events
_ROUGH_HARMONICS = 6
_RETURNED = 0.25  # a shift is undone when this share of its depth is left
_AFTERMATH = 6  # rows within which one event runs on into the next
_BEYOND_DOUBT = 10  # a t ratio
# A rare pulse lies outside a 95% interval however large it is. So it counts only
# as one of this t ratio; in full, a typo would widen the interval thirtyfold.
_WORST_AGAIN = 4
_FAR = 6  # usual changes
_LEVEL = 2  # the spread within a span of one size, in usual changes
_LONGEST_SPAN = 1 / 3  # of the series
_CALM_ROWS = 150  # enough for a model of their own
_WILDER = 4  # in standard deviations, so that a wild row has a 16th of the precision


@dataclass(frozen=True, eq=False)
class OutlierSearch:
    """A transformed series, with what is known of it before any event is."""

    sample: Sample
    values: Array
    periods: Sequence[Period]
    parts: Sequence[DeterministicTerm]
    alpha: float

    @cached_property
    def seasons(self) -> list[Period]:
        return [
            p
            for p in self.periods
            if len(self.values) >= _FEWEST_CYCLES * p.length
            and (p.length < 100 or p.clock != "year")
        ]

    @cached_property
    def known(self) -> Array:
        n, sample = len(self.values), self.sample
        rough = [
            Harmonics(p, tuple(range(1, min(_ROUGH_HARMONICS, (p.rows - 1) // 2) + 1)))
            for p in self.periods
            if p not in self.seasons and n >= 1.9 * p.length and p.rows > 2
        ]
        return stack(
            [sample.exog, *(part.columns(sample) for part in (*self.parts, *rough))], n
        )

    def net(self, removed: Array | float = 0.0) -> Array:
        """The series less its regressors and its seasons, learnt without `removed`."""
        rest = self.values - removed
        if self.known.size:
            slots = self.sample.slots(self.seasons[0].rows if self.seasons else 1)
            rest = rest - self.known @ refined_effects(rest, self.known, slots)
        for period in self.seasons:
            slots = period.slots(self.sample)
            rest = rest - _usual(deviations(rest, period.rows), slots)
        for part in self.parts:
            if isinstance(part, MonthDay):
                # Else one outlier on such a day would make outliers of the rest.
                days, rows = part.columns(self.sample)[:, 0] > 0, np.arange(len(rest))
                jumps = rest[days] - np.interp(rows[days], rows[~days], rest[~days])
                rest = rest - days * np.median(jumps)
        return rest + removed

    @cached_property
    def lags(self) -> list[int]:
        n = len(self.values)
        recent = range(1, int(np.clip(n // 30, 1, 4)) + 1)
        # These follow a season that moves.
        seasonal = [
            p.rows + k for p in self.seasons[:1] if n > 8 * p.rows for k in (0, 1)
        ]
        return sorted({*recent, *seasonal})

    @property
    def df_absorbed(self) -> int:
        """About how many parameters the seasons, regressors and lags take."""
        short = (p.rows for p in self.seasons)
        return max(short, default=1) + self.known.shape[1] + len(self.lags)

    @cached_property
    def usable(self) -> Any:
        return ~np.isnan(self.sample.observed)

    def search(self) -> list[Event]:
        n, usable = len(self.values), self.usable
        # Where most values are alike, as in sparse counts, all the others stand out.
        alike = np.abs(np.diff(self.values)) <= 10 * rounding_error(self.values)
        if usable.sum() < _SHORTEST or alike.mean() > 0.3:
            return []
        net = self.net(self._lone_spikes())
        found = find_outliers(net, self.lags, usable, self.alpha)
        # The seasons took a share of each event, and that error can pass for another.
        before: list[Outlier] = []
        for _ in range(_PASSES if self.seasons or self.known.size else 0):
            if [o.key for o in found] == [o.key for o in before]:
                break
            net = self.net(self._beside_the_known(found))
            before, found = found, find_outliers(net, self.lags, usable, self.alpha)
            if not found:
                break
        # A few last rows seldom show that a change will last, and a wrong shift would
        # bias every forecast.
        late = (o for o in found if o.shape != PULSE and o.row >= n - _AFTERMATH)
        unsure = min((o.row for o in late if abs(o.score) < _BEYOND_DOUBT), default=n)
        found = [outlier for outlier in found if outlier.row < unsure]
        if past := self._wild_past(net, found):
            return self._after(past, found)
        return self._events(net, found)

    def _after(self, past: Event, found: list[Outlier]) -> list[Event]:
        """That span, levelled off, and the events that follow it."""
        stop, n = past.stop or 0, len(self.values)
        later, present = (
            [o for o in found if o.row >= stop],
            self.sample.between(stop, n),
        )
        # The span keeps the seasons, so one that is only noise would come to seem real.
        real = [
            period
            for period in self.seasons
            if is_seasonal(self.values[stop:], present, period.rows, self.alpha)
        ]
        net = replace(self, periods=real).net(self._beside_the_known(found))
        past = self._bridged(past, net - total_path(later, n))
        return [past, *self._events(net, later)]

    def _wild_past(self, net: Array, found: list[Outlier]) -> Event | None:
        """A span over the rows before a long and far calmer present, if there is one.

        Least squares would fit those rows alone. Weighted by their precision they would
        count for almost nothing, so little is lost by leaving them out.
        """
        if len(net) < _CALM_ROWS + _SHORTEST:
            return None
        rest = net - total_path(found, len(net))
        model = Filter.fitted(rest, self.lags, self.usable)
        rows = np.flatnonzero(self.usable[model.first :])
        errors = model.errors(rest)[rows]
        if not errors.any() or not (shifts := find_shifts(errors)):
            return None
        past, present = np.split(errors, shifts[-1:])
        ratio = past.std() / (present.std() or np.inf)
        if len(present) < max(_CALM_ROWS, len(past)) or ratio < _WILDER:
            return None
        # The log of a standard deviation has a variance of one over twice its rows.
        score = np.log(ratio) / np.sqrt(0.5 / len(past) + 0.5 / len(present))
        pvalue = float(2 * len(errors) * special.ndtr(-score))
        stop = int(rows[shifts[-1]]) + model.first + _AFTERMATH
        return self.event("span", 0, stop, Outlier(0, SHIFT, 0, float(score), pvalue))

    def _beside_the_known(self, found: list[Outlier]) -> Array:
        """The events' effects, sized together with the regressors and the waves."""
        n = len(self.values)
        if not self.known.size:
            return total_path(found, n)
        paths = stack([outlier.path(n) for outlier in found], n)
        slots = self.sample.slots(self.seasons[0].rows if self.seasons else 1)
        sizes = refined_effects(self.values, np.c_[paths, self.known], slots)
        return paths @ sizes[: len(found)]

    def _lone_spikes(self) -> Array:
        """Far spikes that no regressor or season explains, which would spoil both."""
        table = np.column_stack([self.values, self.known])
        jumps = table - median_filter(table, (5, 1), mode="mirror")
        far = np.abs(jumps) > _FAR * np.median(np.abs(np.diff(table, axis=0)), axis=0)
        spikes, lone = jumps[:, 0], far[:, 0] & ~far[:, 1:].any(axis=1)
        near = pd.Series(np.abs(spikes)).rolling(3, 1, center=True).max()
        for period in self.periods:
            for shift in (period.rows, -period.rows):
                lone &= ~(near.shift(shift).to_numpy() > np.abs(spikes) / 3)
        return spikes * lone

    def _events(self, net: Array, found: list[Outlier]) -> list[Event]:
        """Each outlier as it is, but for those that add up to a passing span."""
        events, rest = [], found
        for start, stop in _disturbances(found, len(net)):
            group = [o for o in rest if start <= o.row and _settled(o) <= stop]
            rest = [outlier for outlier in rest if outlier not in group]
            span = self.event("span", start, stop, group[0])
            alone = net - total_path([o for o in found if o not in group], len(net))
            level = group[0].shape == SHIFT and _is_level(span, alone)
            events.append(span if level else self._bridged(span, alone))
        alike = groupby(rest, lambda outlier: (outlier.row, outlier.shape.kind))
        events += [self._single([*parts]) for _, parts in alike]
        return sorted(events, key=lambda event: event.start)

    def _single(self, parts: list[Outlier]) -> Event:
        """One event. Only a temporary change has several parts, one to a half-life."""
        first, n = parts[0], len(self.values)
        if first.shape == PULSE:
            pulse = self.event("pulse", first.row, first.row + 1, first)
            share = min(1, (_WORST_AGAIN / first.score) ** 2) / n
            return replace(pulse, offsets=np.array([first.size]), share=share)
        peak = float(max(total_path(parts, n), key=abs))
        fading = [
            (o.size / peak, o.shape.half_life) for o in parts if o.shape.half_life
        ]
        first = replace(first, score=float(np.copysign(first.score, peak)))
        # Without a jump, the first row to differ is the one after the event.
        start = first.row - (not first.shape.sudden)
        event = self.event(first.shape.kind, start, None, first)
        return replace(event, fading=tuple(fading))

    def _bridged(self, span: Event, net: Array) -> Event:
        """The span with each of its values brought to a line between its two sides."""
        start, stop = span.start, span.stop or 0
        sides = [
            np.median(s)
            for s in (net[max(start - 3, 0) : start], net[stop : stop + 3])
            if len(s)
        ]
        line = np.linspace(sides[0], sides[-1], stop - start + 2)[1:-1]
        return replace(span, offsets=net[start:stop] - line)

    def event(
        self, kind: str, start: int, stop: int | None, found: Outlier | None = None
    ) -> Event:
        ends = [start] if stop is None else [start, stop - 1]
        index = self.sample.dates(max(ends[-1] + 1 - len(self.sample), 0))
        dates = [timeline.short_labels(index[row : row + 1])[0] for row in ends]
        pvalue, score = (found.pvalue, found.score) if found else (np.nan, np.nan)
        return Event(kind, start, stop, tuple(dates), pvalue, score)

    def given(self, events: Any) -> list[Event]:
        """The user's dates and spans, each with what it takes from its own values."""
        read = [self._read(entry) for entry in as_list(events)]
        n = len(self.values)
        if spans := [e for e in read if e.kind == "span" and (e.stop or 0) <= n]:
            net = self.net()
            uneven = [span for span in spans if not _is_level(span, net)]
            read = [self._bridged(e, net) if e in uneven else e for e in read]
        pulses = [Outlier(e.start, PULSE) for e in read if e.kind == "pulse"]
        others = [*self.parts, *(e for e in read if e.kind != "pulse")]
        sizes = replace(self, parts=others)._sizes(pulses)
        return [
            replace(e, offsets=sizes[e.start]) if e.kind == "pulse" else e for e in read
        ]

    def _sizes(self, pulses: list[Outlier]) -> dict[int, Array]:
        """Each pulse's size, by its row."""
        # A wild span's own values would spoil the season and the autoregression.
        n, own = len(self.values), offsets_of(self.parts, self.sample)
        usable, aside = self.usable & np.isnan(own), np.nan_to_num(own)
        times, rows = np.arange(n), usable.copy()
        rows[[pulse.row for pulse in pulses]] = False
        for _ in range(2 if pulses else 0):  # the second time, without their sway
            net = self.net(aside + total_path(pulses, n)) - aside
            filled = np.interp(times, times[rows], net[rows])
            pulses = sized(net, Filter.fitted(filled, self.lags, rows), pulses, usable)
        return {
            p.row: np.array([p.size if np.isnan(own[p.row]) else own[p.row]])
            for p in pulses
        }

    def _read(self, entry: Any) -> Event:
        if is_auto(entry):
            raise InputError(
                "events cannot mix 'auto' with dates. Build once without naming any, "
                "then list what the search found along with your own."
            )
        pair = isinstance(entry, tuple | list)
        if pair and len(entry) != 2:
            raise InputError(f"An event is a date or (start, end), not {entry!r}.")
        first, last = entry if pair else (entry, entry)
        start = self._row(first, False)
        stop = None if last is None else self._row(last, True) + 1
        if stop == start:
            raise InputError(
                f"The event {label(first)} falls where the series has no value. "
                "Leave it out, or give a date that has one."
            )
        if not 0 <= start < len(self.values) or (stop is not None and stop <= start):
            raise InputError(
                f"The event {label(first)} must start within the training span, "
                f"{timeline.describe_span(self.sample.index)}, and before it ends."
            )
        kind = "shift" if stop is None else "pulse" if stop == start + 1 else "span"
        return self.event(kind, start, stop)

    def _row(self, key: Any, last: bool) -> int:
        index = self.sample.index
        whole = isinstance(key, int | np.integer) and not timeline.is_numbered(index)
        if whole and timeline.is_count(index, key):
            return int(key)
        return timeline.locate(index, str(key) if whole else key, last)


def _usual(values: Array, slots: Any) -> Array:
    """The median of the values in each row's slot."""
    medians = pd.Series(values).groupby(slots).transform("median")
    return np.nan_to_num(medians.to_numpy())


def _is_level(span: Event, net: Array) -> bool:
    """Whether one size describes the whole span."""
    return bool(
        net[span.start : span.stop].std() <= _LEVEL * robust_scale(np.diff(net))
    )


def _settled(outlier: Outlier) -> float:
    """The row from which it hardly changes any more."""
    shape = outlier.shape
    rows = (shape == PULSE) - shape.half_life * np.log2(_RETURNED)
    return outlier.row + rows if shape.sudden else np.inf


def _disturbances(found: list[Outlier], n: int) -> Iterator[tuple[int, int]]:
    """The start and stop of each run of pulses and shifts that passes."""
    rest = [outlier for outlier in found if outlier.shape in (PULSE, SHIFT)]
    while rest:
        count = _disturbance(rest, n)
        stop = int(_settled(rest[count - 1]))
        if count > 1:
            yield rest[0].row, stop
        rest = [o for o in rest[count:] if count == 1 or _settled(o) > stop]


def _disturbance(found: list[Outlier], n: int) -> int:
    """How many of these events, from the first, leave the level much as it was."""
    level = depth = 0.0
    count = 1
    for i, outlier in enumerate(found):
        calm = abs(level) <= _RETURNED * depth
        near = outlier.row - found[max(i - 1, 0)].row <= (_AFTERMATH if depth else 1)
        if outlier.row - found[0].row > _LONGEST_SPAN * n or (calm and not near):
            break
        level += outlier.size * (outlier.shape == SHIFT)
        depth = max(depth, abs(level))
        if abs(level) <= _RETURNED * depth and (depth or i >= 2):
            count = i + 1
    return count


def event_pretest(event: Event) -> Pretest:
    pvalue = float(2 * special.ndtr(-abs(event.score)))
    test = TestResult("t", "it is an ordinary error", event.score, pvalue)
    return Pretest("events", Term("event", event.label), test, event.pvalue, True)

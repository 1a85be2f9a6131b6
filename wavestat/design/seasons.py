"""The seasonal patterns that can be taken from a series, and carried forward."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from math import ceil
from typing import Any, ClassVar

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import lfilter

from wavestat.design.first_effects import net_of_delayed_exog, within_slots
from wavestat.design.sample import Sample
from wavestat.design.season_periods import Period
from wavestat.errors import InputError, option
from wavestat.numerics.time_series import stl
from wavestat.utils.aliases import Array, Positions
from wavestat.utils.arrays import stack

# The cycles that STL's loess spans, and the plain average that is as precise.
_WINDOW = 9
_CYCLES_AVERAGED = 6.0
# A harmonic is dropped when its power is under this share of its sampling noise.
_SHRINKAGE = 0.55
_FILLING_ROUNDS = 3  # each leaves about a sixth of the error at a skipped value
_LEAK_CYCLES, _LEAK_SHOCKS = 100, 23


class Seasonal(ABC):
    """A way to take a season out of a series, and to carry it forward.

    A new one is a frozen dataclass, and a line in the saving schema. A linear filter
    of past values needs only its names, `length` and `pattern`. One that is estimated
    from the training span sets `is_estimated`, and has the last methods too.
    """

    kind: ClassVar[str]  # as the option `seasonal` spells it
    name: ClassVar[str]  # in a summary
    noun: ClassVar[str]  # in an equation's legend
    is_estimated: ClassVar[bool] = False
    df_absorbed: float = 0.0  # the effective number of parameters
    gain: float = 0.0  # the weight of the latest cycle in a pattern that moves

    @property
    @abstractmethod
    def length(self) -> float:
        """The period, in rows."""

    @abstractmethod
    def pattern(self, values: Array, sample: Sample, steps: int, start: int) -> Array:
        """The season of each column, on the sample's rows and `steps` more.

        It is learnt from row `start` to the last of `values`, which may be forecasts.
        """

    @property
    def label(self) -> str:
        return str(Period(self.length))

    @property
    def warm_up(self) -> int:
        """The rows before every point of the period has a value."""
        return 0

    @property
    def forecasts_used(self) -> int:
        """How many of the first forecasts take part in the season of later ones."""
        return 0

    def error_variance(self, ahead: Any) -> Array | float:
        """Of the pattern, `ahead` rows past the first forecast, over a shock's."""
        return 0.0

    def leak(self) -> Array:
        """The autocorrelations, from lag 0, that its removal leaves in white noise."""
        return np.ones(1)

    def fitted_to(
        self, series: Array, exog: Array, sample: Sample, slots: Positions
    ) -> tuple["Seasonal", "Seasonal"]:
        """The season of a training series, and that of its dynamic regressors."""
        return self, self

    def of_columns(self, columns: Array, sample: Sample) -> "Seasonal | None":
        """The same treatment of other columns; None if the sample cannot give it."""
        return self

    def of_regressors(self, exog: Array, sample: Sample) -> "Seasonal":
        """The season of other dynamic regressors, on the training span."""
        return self.of_columns(exog, sample) or self

    def less(self, columns: Array, sizes: Array, sample: Sample) -> "Seasonal":
        """The season once ``columns @ sizes`` has come off the training series."""
        return self

    def of_zeros(self) -> "Seasonal":
        """The season of a series that was zero throughout the training span."""
        return self


def season_patterns(
    seasons: Sequence[Seasonal], values: Array, sample: Sample, steps: int = 0
) -> Iterator[Array]:
    """Each season's pattern, learnt from what those before it leave of `values`."""
    used = max((season.forecasts_used for season in seasons), default=0)
    values, start = values[: len(sample) + used], 0
    for season in seasons:
        yield (pattern := season.pattern(values, sample, steps, start))
        values = values - pattern[: len(values)]
        start = min(start + season.warm_up, len(sample))


def total_season(
    seasons: Sequence[Seasonal], values: Array, sample: Sample, steps: int = 0
) -> Array:
    """The season of each column, on the sample's rows and `steps` more."""
    none = np.zeros((len(sample) + steps, values.shape[1]))
    if not values.size:
        return none
    return sum(season_patterns(seasons, values, sample, steps), none)


@dataclass(frozen=True, eq=False)
class STLSeasonal(Seasonal):
    """STL's seasonal component over the training span, of one column or of several."""

    kind, name, noun = "stl", "STL", "STL seasonal pattern"
    is_estimated = True

    period: int
    values: Array = field(default_factory=lambda: np.empty(0))
    df_absorbed: float = 0.0
    gain: float = 0.0  # 0 holds the pattern fixed past the training span
    weights: Array | None = None  # by which each harmonic was shrunk, if saved

    @property
    def length(self) -> float:
        return self.period

    def pattern(self, values: Array, sample: Sample, steps: int, start: int) -> Array:
        """Past the training span each value depends only on earlier data."""
        m, trained = self.period, len(self.values)
        own, series = self.values.reshape(trained, -1), values[: len(sample)]
        times, width = sample.season_times(m, steps), own.shape[1]
        cycles = max(0, -(-(times[-1] + 1 - trained) // m))
        seen = np.full((cycles * m, width), np.nan)
        past, half = times[: len(series)], m // 2
        unbroken = np.roll(past, -half) - np.roll(past, half) == 2 * half
        later = (past >= trained) & unbroken
        seen[past[later] - trained] = deviations(series, m)[later]
        pattern, parts = own[-m:], [own]
        for cycle in seen.reshape(cycles, m, width):
            parts.append(pattern)
            pattern = pattern + self.gain * np.nan_to_num(cycle - pattern)
        return np.concatenate(parts)[np.where(times < 0, times % m, times)]

    def error_variance(self, ahead: Any) -> float:
        return 2 * self.df_absorbed / len(self.values)

    def fitted_to(
        self, series: Array, exog: Array, sample: Sample, slots: Positions
    ) -> tuple[Seasonal, Seasonal]:
        times = sample.season_times(self.period)
        # The series' own season says how far to shrink. All are then shrunk alike.
        own = net_of_delayed_exog(series, exog, slots)
        season = estimate_season(own, self.period, times)
        if not exog.size:
            return season, season
        both = season._found_in(np.c_[series, exog], times)
        values = both.shrunk(1.0 if season.weights is None else season.weights).values
        return replace(season, values=values[:, 0]), replace(
            season, values=values[:, 1:]
        )

    def of_columns(self, columns: Array, sample: Sample) -> Seasonal | None:
        times = sample.season_times(self.period)[: sample.settled]
        if not len(times) or times[-1] + 1 != len(self.values):
            return None  # the sample lacks the training rows
        return self._found_in(columns[: len(times)], times)

    def of_regressors(self, exog: Array, sample: Sample) -> Seasonal:
        found = self._found_in(exog, sample.season_times(self.period))
        return found.shrunk(1.0 if self.weights is None else self.weights)

    def less(self, columns: Array, sizes: Array, sample: Sample) -> Seasonal:
        theirs = self._found_in(columns, sample.season_times(self.period))
        return replace(self, values=self.values - theirs.values @ sizes)

    def of_zeros(self) -> Seasonal:
        return replace(self, values=0 * self.values)

    def _found_in(self, columns: Array, times: Positions) -> "STLSeasonal":
        """The pattern that STL finds in each column. It is linear in the series."""
        key = times.astype(np.int64).tobytes(), self.period
        patterns = [_pattern_of(x.tobytes(), *key) for x in columns.T]
        return replace(self, values=stack(patterns, times[-1] + 1))

    def shrunk(self, weights: Array | float) -> "STLSeasonal":
        """With each harmonic of each cycle multiplied by its weight."""
        m, lead = self.period, -len(self.values) % self.period
        padded = np.concatenate([self.values[m - lead : m], self.values]).T
        cycles = padded.reshape(*padded.shape[:-1], -1, m)
        shrunk = np.fft.irfft(np.fft.rfft(cycles) * weights, m)
        return replace(self, values=shrunk.reshape(padded.shape).T[lead:])

    def leak(self) -> Array:
        """STL is two-sided, so each value is part of the season a cycle away.

        Single shocks, spread over the span, show by how much.
        """
        trained, period = len(self.values), self.period
        n = min(trained, _LEAK_CYCLES * period)
        share = self.df_absorbed * min(trained / period, _CYCLES_AVERAGED) / trained
        weights = share if self.weights is None else self.weights
        shocks = np.zeros((n, _LEAK_SHOCKS))
        places = (np.arange(_LEAK_SHOCKS) + 0.5) * n / _LEAK_SHOCKS
        shocks[places.astype(int), np.arange(_LEAK_SHOCKS)] = 1
        taken = self._found_in(shocks, np.arange(n)).shrunk(weights).values
        power = (np.abs(np.fft.rfft((shocks - taken).T, 2 * n)) ** 2).sum(axis=0)
        products = np.fft.irfft(power)[:n]
        return products / products[0]


@lru_cache(maxsize=64)
def _pattern_of(column: bytes, times: bytes, period: int) -> Array:
    filled = fill_gaps(np.frombuffer(column), np.frombuffer(times, np.int64), period)
    return stl_seasonal(filled, period)


def fill_gaps(series: Array, times: Positions, period: int) -> Array:
    """The series at every time from its first, with the season at skipped ones."""
    every = np.arange(times[0], times[-1] + 1)
    if np.array_equal(every, times):
        return series
    filled = np.interp(every, times, series)
    for _ in range(_FILLING_ROUNDS):
        pattern = stl_seasonal(filled, period)
        filled = pattern + np.interp(every, times, series - pattern[times - times[0]])
    return filled


def deviations(series: Array, period: int) -> Array:
    """The series less its centred moving average over one cycle; NaN at the ends."""
    half = period // 2
    result = np.full(series.shape, np.nan)
    if len(series) > 2 * half:
        centred = series - series[0]  # running sums lose digits on a high level
        level = uniform_filter1d(centred, period, axis=0)[half : len(series) - half + 1]
        level = (level[:-1] + level[1:]) / 2 if period % 2 == 0 else level[:-1]
        result[half:-half] = centred[half:-half] - level
    return result


def by_cycle(values: Array, period: int) -> Array:
    """The latest whole cycles of `values`, one to a row, without the NaN ends."""
    values = values[~np.isnan(values)]
    return values[len(values) % period :].reshape(-1, period)


def fewest_for_season(period: int) -> int:
    """The values that show a pattern: half of it twice, and more than it and a line."""
    return period + max(ceil(period / 2), 3)


def estimate_season(series: Array, period: int, times: Positions) -> STLSeasonal:
    """STL's seasonal component, each harmonic shrunk by its sampling noise."""
    if len(series) < fewest_for_season(period):
        raise InputError(
            f"The series is too short: {option('seasonal', 'stl')} needs at least "
            f"{fewest_for_season(period)} values, and it has {len(series)}. Pass "
            f"{option('seasonal', None)}."
        )
    series = fill_gaps(series, times, period)
    seasonal = stl_seasonal(series, period)
    averaged = min(len(series) / period, _CYCLES_AVERAGED)
    weights = _harmonic_weights(series, seasonal, period, averaged)
    kept = 2 * weights[1:].sum() - (weights[-1] if period % 2 == 0 else 0)
    df_absorbed = kept / period * len(series) / averaged
    gain = kept / (period - 1) / _CYCLES_AVERAGED
    return STLSeasonal(
        period, seasonal, float(df_absorbed), float(gain), weights
    ).shrunk(weights)


def stl_seasonal(series: Array, period: int) -> Array:
    if len(series) <= 2 * period:
        return _about_a_line(series, period)[0]
    return stl(series, period, _WINDOW)[0]


def _about_a_line(series: Array, period: int) -> tuple[Array, Array]:
    """The season and the residuals of a regression on seasonal dummies and time.

    STL needs over two cycles. This is its limit as its windows grow.
    """
    time = np.arange(len(series))
    slots, table = time % period, np.column_stack([time, series])
    within = within_slots(table, slots)
    slope = within[:, 0] @ within[:, 1] / (within[:, 0] @ within[:, 0])
    resid = within[:, 1] - slope * within[:, 0]
    means = series - slope * time - resid
    return means - means[:period].mean(), resid


def _harmonic_noise(series: Array, seasonal: Array, period: int) -> Array:
    """The power that noise alone gives each harmonic of one cycle."""
    if len(series) <= 2 * period:
        resid = _about_a_line(series, period)[1]
        variance = resid @ resid / (len(series) - period - 1)
        return np.full(period // 2 + 1, period * variance)
    remainder = by_cycle(deviations(series, period) - seasonal, period)
    noise = (np.abs(np.fft.rfft(remainder)) ** 2).sum(axis=0)
    return (noise + noise[1:].mean()) / 2 / max(len(remainder) - 1, 1)


def _harmonic_weights(
    series: Array, seasonal: Array, period: int, averaged: float
) -> Array:
    """James-Stein weights: noise that STL took for season would be forecast too."""
    noise = _harmonic_noise(series, seasonal, period)
    power = np.abs(np.fft.rfft(seasonal[-period:])) ** 2
    share = np.divide(noise / averaged, power, np.zeros(len(power)), where=power > 0)
    weights = np.clip(1 - _SHRINKAGE * share, 0, 1)
    weights[0] = 1
    return weights


@dataclass(frozen=True)
class RecursiveSeasonal(Seasonal):
    """A running average of the deviations at each point of a period.

    It is a linear filter with no estimates of its own, so a value never leaks into
    the season that is taken from it.
    """

    kind, name, noun = "recursive", "recursive", "recursive season"

    period: Period
    gain: float = 0.0  # the least weight of the latest cycle; 0 weighs all alike
    weight: float = 1.0  # under 1 shrinks a pattern that is mostly noise

    @property
    def length(self) -> float:
        return self.period.length

    @property
    def warm_up(self) -> int:
        return self.period.rows + self.period.rows // 2 + 1

    @property
    def forecasts_used(self) -> int:
        """They complete the centred averages of the last values."""
        return self.period.rows // 2

    def error_variance(self, ahead: Any) -> Array:
        """A moving pattern goes on moving."""
        return (self.gain * self.weight) ** 2 * (ahead // self.period.rows)

    def pattern(self, values: Array, sample: Sample, steps: int, start: int) -> Array:
        key = self.period, steps, start, len(values)
        if key not in sample.memo:
            slots, half = self.period.slots(sample, steps), self.period.rows // 2
            sample.memo[key] = _Schedule.of(
                slots, start + half, len(values) - half, half
            )
        plan = sample.memo[key]
        table = np.zeros(
            (plan.turns.max(initial=0) + 1, plan.slots.max() + 1, values.shape[1])
        )
        seen = deviations(values[start:], self.period.rows)[plan.rows - start]
        table[plan.turns, plan.slots[plan.rows]] = seen
        averages = np.concatenate([np.zeros_like(table[:1]), self._averaged(table)])
        return self.weight * averages[plan.known, plan.slots]

    def _averaged(self, table: Array) -> Array:
        """Plain means of the first cycles, then an exponentially weighted one."""
        early = min(ceil(1 / self.gain) - 1, len(table)) if self.gain else len(table)
        early = max(early, 1)
        means = table[:early].cumsum(axis=0) / np.arange(1, early + 1)[:, None, None]
        if early == len(table):
            return means
        rest = 1 - self.gain
        later, _ = lfilter([self.gain], [1, -rest], table[early:], 0, rest * means[-1:])
        return np.concatenate([means, later])


@dataclass(frozen=True)
class _Schedule:
    """Which deviations each row may use."""

    slots: Positions
    rows: Positions  # those that have a deviation, by slot and then by time
    turns: Positions  # how many of the same slot come before each of those
    known: Positions  # for every row, how many of its slot were complete before it

    @classmethod
    def of(cls, slots: Positions, first: int, stop: int, half: int) -> "_Schedule":
        times = np.arange(len(slots))
        rows = times[first : max(stop, first)]
        rows = rows[np.argsort(slots[rows], kind="stable")]
        keys = slots[rows] * len(slots) + rows
        starts = np.searchsorted(keys, slots * len(slots))
        # A deviation is from a centred average, which ends `half` rows later.
        ends = np.searchsorted(keys, slots * len(slots) + np.maximum(times - half, 0))
        return cls(slots, rows, np.arange(len(rows)) - starts[rows], ends - starts)

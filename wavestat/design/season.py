"""An STL seasonal pattern: estimated on the training span, carried on one-sidedly."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.ndimage import uniform_filter1d

from wavestat._typing import Array, Positions
from wavestat.arrays import stack
from wavestat.errors import InputError
from wavestat.numerics.series import stl

# The cycles that STL's loess spans, and the plain average that is as precise.
_WINDOW = 9
_CYCLES_AVERAGED = 6.0
# A harmonic is dropped when its power is under this share of its sampling noise.
_SHRINKAGE = 0.55
_FILLING_ROUNDS = 3  # each leaves about a sixth of the error at a skipped value
_LEAK_CYCLES, _LEAK_SHOCKS = 100, 23


@dataclass(frozen=True, eq=False)
class Season:
    """The seasonal component over the training span, of one column or of several.

    Its methods take each row's time, from `Sample.season_times`.
    """

    values: Array
    period: int
    spent: float  # the effective number of parameters in `values`
    gain: float  # the weight of each later cycle; 0 holds the pattern fixed
    weights: Array | None  # by which each harmonic was shrunk; None if not saved

    def component(self, series: Array, times: Positions) -> Array:
        """The pattern at `times`, the first of which are those of `series`.

        Past the training span each value depends only on earlier data.
        """
        m, trained, columns = self.period, len(self.values), self.values.shape[1:]
        cycles = max(0, -(-(times[-1] + 1 - trained) // m))
        seen = np.full((cycles * m, *columns), np.nan)
        past, half = times[: len(series)], m // 2
        unbroken = np.roll(past, -half) - np.roll(past, half) == 2 * half
        later = (past >= trained) & unbroken
        seen[past[later] - trained] = deviations(series, m)[later]
        pattern, parts = self.values[-m:], [self.values]
        for cycle in seen.reshape(cycles, m, *columns):
            parts.append(pattern)
            pattern = pattern + self.gain * np.nan_to_num(cycle - pattern)
        return np.concatenate(parts)[np.where(times < 0, times % m, times)]

    def of_columns(self, columns: Array, times: Positions) -> "Season":
        """The pattern that STL finds in each column. It is linear in the series."""
        key = times.astype(np.int64).tobytes(), self.period
        patterns = [_pattern_of(x.tobytes(), *key) for x in columns.T]
        return replace(self, values=stack(patterns, times[-1] + 1))

    def shrunk(self, weights: Array | float) -> "Season":
        """With each harmonic of each cycle multiplied by its weight."""
        m, lead = self.period, -len(self.values) % self.period
        padded = np.concatenate([self.values[m - lead : m], self.values]).T
        cycles = padded.reshape(*padded.shape[:-1], -1, m)
        shrunk = np.fft.irfft(np.fft.rfft(cycles) * weights, m)
        return replace(self, values=shrunk.reshape(padded.shape).T[lead:])

    def leak(self) -> Array:
        """The autocorrelations, from lag 0, that taking it out leaves in white noise.

        STL is two-sided, so each value is part of the season of its neighbours a cycle
        away. Single shocks, spread over the span, show by how much.
        """
        trained, period = len(self.values), self.period
        n = min(trained, _LEAK_CYCLES * period)
        share = self.spent * min(trained / period, _CYCLES_AVERAGED) / trained
        weights = share if self.weights is None else self.weights
        shocks = np.zeros((n, _LEAK_SHOCKS))
        places = (np.arange(_LEAK_SHOCKS) + 0.5) * n / _LEAK_SHOCKS
        shocks[places.astype(int), np.arange(_LEAK_SHOCKS)] = 1
        taken = self.of_columns(shocks, np.arange(n)).shrunk(weights).values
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


def estimate_season(series: Array, period: int, times: Positions) -> Season:
    """STL's seasonal component, each harmonic shrunk by its sampling noise."""
    if len(series) <= 2 * period:
        raise InputError(
            f"The series is too short: seasonal='stl' needs at least {2 * period + 1} "
            f"values, over two cycles, and it has {len(series)}. Pass seasonal=None."
        )
    series = fill_gaps(series, times, period)
    seasonal = stl_seasonal(series, period)
    averaged = min(len(series) / period, _CYCLES_AVERAGED)
    weights = _harmonic_weights(series, seasonal, period, averaged)
    kept = 2 * weights[1:].sum() - (weights[-1] if period % 2 == 0 else 0)
    spent = kept / period * len(series) / averaged
    gain = kept / (period - 1) / _CYCLES_AVERAGED
    return Season(seasonal, period, float(spent), float(gain), weights).shrunk(weights)


def stl_seasonal(series: Array, period: int) -> Array:
    return stl(series, period, _WINDOW)[0]


def _harmonic_weights(
    series: Array, seasonal: Array, period: int, averaged: float
) -> Array:
    """James-Stein weights: noise that STL took for season would be forecast too."""
    remainder = by_cycle(deviations(series, period) - seasonal, period)
    noise = (np.abs(np.fft.rfft(remainder)) ** 2).sum(axis=0)
    noise = (noise + noise[1:].mean()) / 2 / max(len(remainder) - 1, 1)
    power = np.abs(np.fft.rfft(seasonal[-period:])) ** 2
    share = np.divide(noise / averaged, power, np.zeros(len(power)), where=power > 0)
    weights = np.clip(1 - _SHRINKAGE * share, 0, 1)
    weights[0] = 1
    return weights

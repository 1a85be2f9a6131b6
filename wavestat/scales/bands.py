"""The wavelet coefficients that owe nothing to a series' edges, and their intervals.

Neighbouring coefficients are alike, so a band holds fewer independent values than it
has coefficients. That number is estimated twice, and the smaller is used: from the
autocorrelations, which is precise for normal data, and from the slow swings of the
products themselves, which also sees heavy tails and spells of volatility.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import fft, signal, stats

from wavestat.design import timeline
from wavestat.design.grid import regular_index
from wavestat.errors import InputError, option
from wavestat.utils.aliases import Array
from wavestat.utils.arrays import as_complete, as_series, has_row_labels, label
from wavestat.utils.limits import MAX_LEVEL, whole_number
from wavestat.wavelets.filters import band_width
from wavestat.wavelets.modwt import modwt
from wavestat.wavelets.periods import skips_holidays

FEWEST_CYCLES = 2  # of a band's longest period, for the level that is chosen
_FEWEST_VALUES = 3
_ROUNDING = 1e-10  # some filters are tabulated to twelve digits only
_MEMORY = 4  # autocorrelations are summed up to this many of a band's shortest periods


def read(data: Any, name: str) -> pd.Series:
    """Evenly spaced values that vary, without the missing ones at either end."""
    series = as_series(data, name)
    series = series.rename(name if series.name is None else str(series.name))
    known = np.flatnonzero(series.notna())
    if not len(known):
        raise InputError(f"{name} has no values. Pass a series of numbers.")
    series = series.iloc[known[0] : known[-1] + 1]
    index = timeline.as_time_index(series.index)
    regular = regular_index(index)
    if len(regular) > len(index) and not skips_holidays(index):
        raise InputError(
            f"{name} has no row for {label(regular.difference(index)[0])}. Fill the "
            "gap, or pass its to_numpy() to take the values as evenly spaced."
        )
    dates = regular if len(regular) == len(index) else index
    return as_complete(series.set_axis(dates), name)


def read_pair(x: Any, y: Any) -> tuple[pd.Series, pd.Series]:
    """Two series on the rows that they share: by date, or else by position."""
    x_values, y_values = as_series(x, "x"), as_series(y, "y")
    if not (has_row_labels(x) and has_row_labels(y)):
        if len(x_values) != len(y_values):
            raise InputError(
                f"x has {len(x_values):,} values and y has {len(y_values):,}. Give "
                "them one length, or pass two Series with dates."
            )
        index = (y_values if has_row_labels(y) else x_values).index
        x_values, y_values = x_values.set_axis(index), y_values.set_axis(index)
    first, second = read(x_values, "x"), read(y_values, "y")
    second = second.set_axis(timeline.in_terms_of(first.index, second.index))
    shared = first.index[first.index.isin(second.index)]
    if not len(shared) or second.index.has_duplicates or _skips(first, second, shared):
        raise InputError(
            "x and y must have dates in common, at one frequency. Resample one of "
            "them, or pass their to_numpy() to pair the values in order."
        )
    if first.name == second.name:
        first, second = first.rename("x"), second.rename("y")
    return read(first.loc[shared], "x"), read(second.loc[shared], "y")


def _skips(first: pd.Series, second: pd.Series, shared: pd.Index) -> bool:
    """Whether pairing would lose inner rows, beyond two markets' own holidays."""
    inner = (len(series.loc[shared[0] : shared[-1]]) for series in (first, second))
    return max(inner) > len(shared) and not skips_holidays(shared)


def choose_level(length: int, wavelet: str, level: Any, lags: int = 0) -> int:
    """`level` if the series can bear it. By default the deepest that it bears well."""
    levels = range(1, MAX_LEVEL + 1)
    left = {j: length - band_width(str(wavelet), j) + 1 - lags for j in levels}
    if level is None:
        ample = (j for j in levels if left[j] >= FEWEST_CYCLES * 2 ** (j + 1))
        level = max(ample, default=1)
    level = whole_number("level", level, 1, MAX_LEVEL)
    if left[level] < _FEWEST_VALUES:
        mends = ["a lower level"] if level > 1 else []
        if lags:
            mends.append("fewer lags")
        if band_width(str(wavelet), 1) > 2:
            mends.append(option("wavelet", "haar"))
        raise InputError(
            f"The series is too short: level {level} of {wavelet} needs at least "
            f"{length - left[level] + _FEWEST_VALUES:,} values, and it has "
            f"{length:,}. Use {' or '.join(mends) or 'a longer series'}."
        )
    return level


@dataclass(frozen=True)
class Bands:
    """The coefficients of a standardised series, without those at the boundary."""

    details: dict[str, Array]
    smooth: Array
    unit: float  # the standard deviation that was divided out

    @classmethod
    def of(cls, series: pd.Series, wavelet: str, level: int) -> "Bands":
        values = series.to_numpy()
        if np.ptp(values) <= 1e-14 * np.abs(values).max():
            raise InputError(
                f"{series.name} is constant, so it has no variance to split. Pass a "
                "series that varies."
            )
        unit = float(np.ptp(values) * np.std(values / np.ptp(values)))
        parts = modwt((values - values.mean()) / unit, wavelet, level)
        inner = {
            str(band): parts.coefficients[band].to_numpy()[count:]
            for band, count in parts.boundary_counts.items()
        }
        inner = {k: w * (np.abs(w).max() > _ROUNDING) for k, w in inner.items()}
        smooth = inner.pop(f"v{level}")
        return cls(inner, smooth, unit)


def variance_interval(w: Array, level: int, alpha: float) -> tuple[float, float]:
    """Chi-square limits for the mean square of `w`."""
    variance = float(np.mean(w**2))
    if not variance:
        return 0.0, 0.0
    inflation = max(_overlap(w, w, level), _long_run(w**2 / variance, level) / 2)
    df = max(len(w) / inflation, 1)
    high, low = stats.chi2.isf([alpha / 2, 1 - alpha / 2], df)
    return variance * df / high, variance * df / low


def correlation_interval(
    u: Array, v: Array, level: int, alpha: float
) -> tuple[float, float]:
    """Limits by Fisher's z for the correlation about zero of `u` and `v`."""
    if not (u.any() and v.any()):
        return np.nan, np.nan
    u, v = u / np.sqrt(np.mean(u**2)), v / np.sqrt(np.mean(v**2))
    r = float(np.mean(u * v))
    if abs(r) > 1 - 1e-12:
        return np.sign(r), np.sign(r)
    influence = (u * v - r * (u**2 + v**2) / 2) / (1 - r**2)  # of each pair on z
    count = len(u) / max(_overlap(u, v, level), _long_run(influence, level), 1)
    # No mean is estimated, so Fisher's n - 3 becomes n - 2.
    reach = stats.norm.isf(alpha / 2) / np.sqrt(count - 2) if count > 2 else np.inf
    return np.tanh(np.arctanh(r) - reach), np.tanh(np.arctanh(r) + reach)


def _overlap(u: Array, v: Array, level: int) -> float:
    """Bartlett's sum of products of autocorrelations, over lags of both signs."""
    first, second = (
        signal.fftconvolve(w, w[::-1])[len(w) :][: _MEMORY * 2**level - 1] / (w @ w)
        for w in (u, v)
    )
    return 1 + 2 * float(first @ second)


def _long_run(values: Array, level: int) -> float:
    """n times the variance of the mean, from the cosines slower than the band."""
    count = int(np.clip(len(values) / 2 ** (level + 1), 1, len(values) ** (2 / 3)))
    return float(np.mean(fft.dct(values, norm="ortho")[1 : count + 1] ** 2))

"""From a user's series to the wavelet coefficients that owe nothing to its edges."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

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
        mends = ["a lower level"] * (level > 1) + ["fewer lags"] * (lags > 0)
        mends += [option("wavelet", "haar")] * (band_width(str(wavelet), 1) > 2)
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

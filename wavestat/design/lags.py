"""Lagged MODWT coefficients, each a fixed filter of the values before the target.

The prepared series z is itself the band of level 0, whose filter has a single tap.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wavestat.errors import InputError, option_name
from wavestat.utils.aliases import Array, Positions
from wavestat.utils.arrays import stack
from wavestat.utils.limits import (
    MAX_LEVEL,
    MAX_ORDER,
    as_list,
    check_cells,
    whole_number,
)
from wavestat.wavelets.filters import band_filter, band_width

_NAME = re.compile(r"(z|[wv][1-9]\d*)_L([1-9]\d*)")
_SHORT_MEMORY = 32  # values, up to which one matrix product is faster
_CELLS_AT_ONCE = 2_000_000


@dataclass(frozen=True, eq=False)
class Lags:
    """Named regressors such as ``w1_L3``: band w1, three steps before the target."""

    wavelet: str
    level: int
    names: tuple[str, ...]
    boundary: str = "drop"
    window: int | None = None  # if set, each window gets its own periodic MODWT

    def only(self, names: Iterable[str]) -> "Lags":
        names = tuple(names)  # the same object keeps the filters that it has made
        return self if names == self.names else replace(self, names=names)

    @cached_property
    def memory(self) -> int:
        """How many past values the regressors are made from."""
        reaches = [
            lag - 1 + band_width(self.wavelet, level)
            for _, level, lag in map(parse_name, self.names)
        ]
        return self.window or max(reaches, default=0)

    @property
    def first_row(self) -> int:
        """The position of the first target that has all its regressors."""
        if self.boundary == "drop" or self.window:
            return self.memory
        return max((parse_name(name)[2] for name in self.names), default=0)

    @cached_property
    def filters(self) -> Array:
        """A column of weights for each regressor, on the past values, oldest first."""
        check_cells("The filters", self.memory, len(self.names), "Lower the level.")
        weights = np.zeros((self.memory, len(self.names)))
        for column, (kind, level, lag) in enumerate(map(parse_name, self.names)):
            taps = band_filter(self.wavelet, level, smooth=kind == "v")
            # The remainder bites only in a window, whose taps wrap round within it.
            back = (lag - 1 + np.arange(len(taps))) % self.memory
            np.add.at(weights[:, column], self.memory - 1 - back, taps)
        return weights

    def on_rows(self, z: Array, places: Positions, wrap: int | None = None) -> Array:
        """The regressors before these places in z. Each band is filtered only once."""
        start = self.first_row
        if self.window or self.memory <= _SHORT_MEMORY:
            return self.read(past_windows(z, self.memory, start, wrap))[places - start]
        padded = np.r_[z[:wrap].take(np.arange(-self.memory, 0), mode="wrap"), z]
        parsed = [*map(parse_name, self.names)]
        bands = {
            (kind, j): np.convolve(
                padded, band_filter(self.wavelet, j, smooth=kind == "v")
            )
            for kind, j in {name[:2] for name in parsed}
        }
        ends = places + self.memory
        return stack(
            [bands[kind, j][ends - lag] for kind, j, lag in parsed], len(places)
        )

    def read(self, windows: Array) -> Array:
        """The regressors after each row of `windows`."""
        return in_chunks(lambda part: part @ self.filters, windows)


def is_lag_name(name: str) -> bool:
    return _NAME.fullmatch(name) is not None


def is_band_name(name: str) -> bool:
    """Of a wavelet band's lag. A regressor may take a name like ``z_L1``, not this."""
    return is_lag_name(name) and not name.startswith("z")


@cache
def parse_name(name: str) -> tuple[str, int, int]:
    """The kind of band (w, v or z), its level and the lag."""
    match = _NAME.fullmatch(name)
    if match is None:
        raise InputError(
            f"{name!r} is not the name of an input. Wavelet inputs are named for "
            "their band and lag, as in 'w1_L3' or 'v4_L1'."
        )
    band, lag = match[1], int(match[2])
    if band == "z":
        return band, 0, lag
    level = whole_number(f"The level in {name!r}", int(band[1:]), 1, MAX_LEVEL)
    return band[0], level, lag


def band_names(level: int) -> list[str]:
    return [f"w{j}" for j in range(1, level + 1)] + [f"v{level}"]


def lag_names(level: int, order: Any, seasonal_lags: Any = None) -> tuple[str, ...]:
    """The regressors of a MAR: band j at lags 1 + 2^j (k - 1), and any extra lags."""
    bands = band_names(whole_number("level", level, 1, MAX_LEVEL))
    names = []
    for band, count, extra in zip(
        bands, _orders(order, bands), _extra_lags(seasonal_lags, bands), strict=True
    ):
        lags = {1 + 2 ** int(band[1:]) * k for k in range(count)} | set(extra)
        names += [f"{band}_L{lag}" for lag in sorted(lags)]
    return tuple(names)


def in_band_order(names: Iterable[str]) -> tuple[str, ...]:
    """Distinct names, from z and w1 to the smooth band, and from short lags to long."""
    return tuple(sorted(set(names), key=lambda n: (n[0] == "v", parse_name(n)[1:])))


def around_seasons(period: int, seasons: int) -> list[int]:
    """The lags s, 2s, ... and their neighbours."""
    centres = range(period, seasons * period + 1, period)
    return sorted({centre + shift for centre in centres for shift in (-1, 0, 1)})


def _orders(order: Any, bands: list[str]) -> list[int]:
    several = isinstance(order, Iterable) and not isinstance(order, str)
    orders = (
        _for_each_band("order", order, bands, 0) if several else [order] * len(bands)
    )
    return [whole_number("order", a, int(not several), MAX_ORDER) for a in orders]


def _extra_lags(lags: Any, bands: list[str]) -> list[list[int]]:
    if lags is None:
        return [[] for _ in bands]
    if not isinstance(lags, Mapping):
        lags = as_list(lags)
        if not any(isinstance(item, list | tuple | range) for item in lags):
            lags = [lags] * len(bands)
    return [
        # The papers write a band without extra lags as [0].
        [whole_number("A seasonal lag", lag, 1) for lag in as_list(own) if lag != 0]
        for own in _for_each_band("seasonal_lags", lags, bands, [])
    ]


def _for_each_band(name: str, given: Any, bands: list[str], default: Any) -> list[Any]:
    if isinstance(given, Mapping):
        if set(given) <= set(bands):
            return [given.get(band, default) for band in bands]
    elif len(given := list(given)) == len(bands):
        return given
    raise InputError(
        f"{option_name(name)} needs an entry for each of the {len(bands)} bands "
        f"{bands}, but is {given!r}. Give one for each, or one for all."
    )


def past_windows(z: Array, memory: int, start: int, wrap: int | None = None) -> Array:
    """For each target from `start` on, the `memory` values before it. Not a copy.

    A window that reaches before the series goes on from the end of ``z[:wrap]``.
    """
    if start < memory:
        before = z[:wrap].take(np.arange(start - memory, 0), mode="wrap")
        z, start = np.concatenate([before, z]), memory
    return sliding_window_view(z, memory)[start - memory : len(z) - memory]


def in_chunks(function: Callable[..., Array], windows: Array, *others: Array) -> Array:
    """Apply `function` to a few rows at a time, so that the windows stay a view."""
    size = max(1, _CELLS_AT_ONCE // max(windows.shape[1], 100))
    parts = [
        function(windows[i : i + size].copy(), *(rows[i : i + size] for rows in others))
        for i in range(0, max(len(windows), 1), size)
    ]
    return np.concatenate(parts)

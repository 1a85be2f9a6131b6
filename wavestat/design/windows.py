"""Sliding windows of the values before each target."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wavestat._typing import Array

_CELLS_AT_ONCE = 2_000_000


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

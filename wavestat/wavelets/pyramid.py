"""The circular pyramid algorithm of the MODWT and its inverse."""

import numpy as np
from numpy.lib.stride_tricks import as_strided

from wavestat._typing import Array

# Columns filtered in one matrix product: few enough to stay in the processor's cache.
_CHUNK = 8192


def decompose(values: Array, bank: Array, level: int) -> Array:
    """Rows w1..wJ and vJ of the periodic MODWT."""
    n, taps = len(values), bank.shape[1]
    bands = np.empty((level + 1, n))
    bands[0] = values
    buffer = np.empty(n + (taps - 1) * 2 ** (level - 1))
    for j in range(level):
        reach = (taps - 1) * 2**j
        buffer[:reach] = bands[j].take(np.arange(-reach, 0), mode="wrap")
        buffer[reach : reach + n] = bands[j]
        # Row j held the previous smooth band; it and row j + 1 get this level's two.
        _filter(buffer, bank, 2**j, out=bands[j : j + 2])
    return bands


def _filter(padded: Array, bank: Array, step: int, out: Array) -> None:
    size, n = padded.itemsize, out.shape[1]
    shifted = as_strided(padded, (bank.shape[1], n), (step * size, size))
    oldest_first = np.ascontiguousarray(bank[:, ::-1])
    for start in range(0, n, _CHUNK):
        part = slice(start, start + _CHUNK)
        np.matmul(oldest_first, shifted[:, part].copy(), out=out[:, part])


def reconstruct(bands: Array, bank: Array) -> Array:
    """The series whose periodic MODWT is `bands`."""
    smooth = bands[-1]
    for j in reversed(range(len(bands) - 1)):
        finer = np.zeros(bands.shape[1])
        for k, (h, g) in enumerate(bank.T):
            finer += np.roll(h * bands[j] + g * smooth, -k * 2**j)
        smooth = finer
    return smooth

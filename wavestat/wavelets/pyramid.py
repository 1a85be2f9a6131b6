"""The circular pyramid algorithm of the MODWT and its inverse."""

import numpy as np
from numpy.lib.stride_tricks import as_strided

from wavestat._typing import Array

# Columns filtered in one matrix product: few enough to stay in the processor's cache.
_CHUNK = 8192


def decompose(values: Array, bank: Array, level: int) -> Array:
    """Rows w1..wJ and vJ of the periodic MODWT."""
    bands = np.empty((level + 1, len(values)))
    smooth = values
    for j in range(level):
        # Row j may hold the smooth band that is being split: see `_filter`.
        reach = (bank.shape[1] - 1) * 2**j
        edge = min(reach, len(values))
        wrapped = smooth.take(np.arange(-reach, edge), mode="wrap")
        _filter(smooth, bank, 2**j, out=bands[j : j + 2, edge:])
        _filter(wrapped, bank, 2**j, out=bands[j : j + 2, :edge])
        smooth = bands[j + 1]
    return bands


def _filter(source: Array, bank: Array, step: int, out: Array) -> None:
    """Filter the last values of `source`, from the end, so `out` may overwrite it."""
    (stride,), n = source.strides, out.shape[1]
    shifted = as_strided(source, (bank.shape[1], n), (step * stride, stride))
    oldest_first = np.ascontiguousarray(bank[:, ::-1])
    for start in reversed(range(0, n, _CHUNK)):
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

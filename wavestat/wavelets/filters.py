"""Wavelet filters by their names, and the pyramid algorithm that applies them."""

import re
from functools import lru_cache

import numpy as np
import pywt
from numpy.lib.stride_tricks import as_strided

from wavestat.errors import InputError
from wavestat.utils.aliases import Array

_R_NAME = re.compile(r"(d|la|c)(\d+)")
# R counts a filter's taps; PyWavelets counts its vanishing moments.
_R_FAMILIES = {"d": ("db", 2), "la": ("sym", 2), "c": ("coif", 6)}
# Columns filtered in one matrix product: few enough to stay in the processor's cache.
_CHUNK = 8192


def scaling_filter(wavelet: str) -> Array:
    """The orthonormal scaling filter g, in Percival and Walden's orientation."""
    name, reverse = _pywavelets_name(str(wavelet).strip().lower())
    # "dmey" is only nearly orthogonal, so its transform would not invert.
    known = name in pywt.wavelist(kind="discrete") and name != "dmey"
    if not known or not pywt.Wavelet(name).orthogonal:
        raise InputError(
            f"wavelet {wavelet!r} is not a known orthogonal wavelet. Use 'haar', an R "
            "name (d4, d6, ...; la8, la10, ...; c6, c12, ...) or a PyWavelets name "
            "(db2, sym4, coif1, ...)."
        )
    taps = np.array(pywt.Wavelet(name).rec_lo)
    return taps[::-1] if reverse else taps


def _pywavelets_name(name: str) -> tuple[str, bool]:
    """Translate an R name, and say whether R stores the taps the other way round."""
    match = _R_NAME.fullmatch(name)
    if match is None:
        return name, False
    family, taps_per_moment = _R_FAMILIES[match[1]]
    moments, remainder = divmod(int(match[2]), taps_per_moment)
    if remainder:
        return name, False
    reverse = family == "coif" or (family == "sym" and moments % 2 == 0)
    return f"{family}{moments}", reverse


@lru_cache(maxsize=64)
def filter_bank(wavelet: str) -> Array:
    """The MODWT's wavelet filter (row 0) and scaling filter (row 1)."""
    g = scaling_filter(wavelet)
    h = g[::-1] * (-1.0) ** np.arange(len(g))
    bank = np.array([h, g]) / np.sqrt(2)
    if len(g) == 2:
        bank = bank.round(1)  # exactly one half, so that Haar sums are exact
    bank.setflags(write=False)
    return bank


def band_width(wavelet: str, level: int) -> int:
    """How many consecutive values one coefficient of this level is made from."""
    return (2**level - 1) * (filter_bank(wavelet).shape[1] - 1) + 1


def band_filter(wavelet: str, level: int, smooth: bool) -> Array:
    """The taps that give a band straight from the series, latest value first."""
    h, g = filter_bank(wavelet)
    taps = np.ones(1)
    for j in range(level):
        wider = np.zeros(band_width(wavelet, j + 1))
        for k, weight in enumerate(g if smooth or j < level - 1 else h):
            wider[k * 2**j : k * 2**j + len(taps)] += weight * taps
        taps = wider
    return taps


def band_delay(wavelet: str, level: int, smooth: bool) -> int:
    """How many steps a band lags behind the series: its filter's centre of energy."""
    energy = filter_bank(wavelet) ** 2
    h, g = energy @ np.arange(energy.shape[1]) / energy.sum(axis=1)
    # Level j smooths at steps of 1, 2, ... and last filters at steps of 2^(j-1).
    last = 2 ** (level - 1)
    return int(np.ceil((last - 1) * g + last * (g if smooth else h) - 0.5))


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

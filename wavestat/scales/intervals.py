"""Intervals for a band's variance and correlation.

Neighbouring coefficients are alike, so a band holds fewer independent values than it
has coefficients. That number is estimated twice, and the smaller is used: from the
autocorrelations, which is precise for normal data, and from the slow swings of the
products themselves, which also sees heavy tails and spells of volatility.
"""

import numpy as np
from scipy import fft, signal, stats

from wavestat.utils.aliases import Array

_MEMORY = 4  # autocorrelations are summed up to this many of a band's shortest periods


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

"""The decimated wavelet transform: Donoho and Johnstone's denoising, and bands.

The array functions work along the last axis, so many windows go through at once.
"""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
import pywt
from scipy.special import ndtri

from wavestat.errors import InputError
from wavestat.utils.aliases import Array
from wavestat.utils.arrays import as_complete
from wavestat.utils.limits import MAX_LEVEL, one_of, whole_number
from wavestat.wavelets.filters import scaling_filter

RULES = ("soft", "hard")
THRESHOLDS = ("universal", "sure")
_BOUNDARY = "symmetric"  # as in MATLAB; wrapping would mix the two ends of a series


def denoise(
    x: Any,
    wavelet: str = "haar",
    level: int = 2,
    rule: str = "soft",
    threshold: str = "universal",
) -> pd.Series:
    """Remove the noise from a series by shrinking its wavelet coefficients.

    Each value of the result depends on later values too, so it may not serve as a
    regressor in a forecast.

    Parameters
    ----------
    x : array_like or Series
        The series.
    wavelet : str
        ``"haar"``, an R name such as ``"d4"`` or ``"la8"``, or an orthogonal
        PyWavelets name.
    level : int
        The number of detail bands that are shrunk.
    rule : {"soft", "hard"}
        Both set the coefficients up to the threshold to zero. "soft" also moves the
        others toward zero by that much.
    threshold : {"universal", "sure"}
        ``sigma * sqrt(2 log n)``, or for each band the value that minimises Stein's
        unbiased estimate of the soft rule's risk. ``sigma`` is estimated from the
        median size of the finest coefficients.

    Returns
    -------
    Series
        On the index of `x`. The noise is `x` less this.

    Examples
    --------
    >>> ws.denoise([1, 3, 2, 4, 11, 13, 12, 14], level=1).round(6).tolist()
    [2.0, 2.0, 3.0, 3.0, 12.0, 12.0, 13.0, 13.0]
    """
    level = whole_number("level", level, 1, MAX_LEVEL)
    one_of("rule", rule, RULES)
    one_of("threshold", threshold, THRESHOLDS)
    series = as_complete(x)
    if len(series) < 2**level:
        raise InputError(
            f"The series is too short: level {level} needs at least {2**level:,} "
            f"values, and it has {len(series):,}. Lower the level."
        )
    values = shrink(series.to_numpy(copy=True), str(wavelet), level, rule, threshold)
    return pd.Series(values, series.index, name=series.name)


def shrink(values: Array, wavelet: str, level: int, rule: str, threshold: str) -> Array:
    """`denoise` without the checks."""
    n = values.shape[-1]
    smooth, *details = _transform(values, wavelet, level)
    sigma = np.median(np.abs(details[-1]), axis=-1, keepdims=True) / ndtri(0.75)
    universal = sigma * np.sqrt(2 * np.log(n))
    kept = [smooth]
    for detail in details:
        limit = sure_threshold(detail, sigma) if threshold == "sure" else universal
        large = detail - np.sign(detail) * limit if rule == "soft" else detail
        kept.append(np.where(np.abs(detail) > limit, large, 0.0))
    return _invert(kept, wavelet, n)


def sure_threshold(detail: Array, sigma: Array) -> Array:
    """The threshold of least estimated risk: zero, or the size of a coefficient."""
    n = detail.shape[-1]
    sizes = np.insert(np.sort(np.abs(detail)), 0, 0.0, axis=-1)
    below = np.arange(n + 1)
    clipped = np.cumsum(sizes**2, axis=-1) + (n - below) * sizes**2
    risk = sigma**2 * (n - 2 * below) + clipped
    return np.take_along_axis(sizes, risk.argmin(axis=-1, keepdims=True), axis=-1)


def bands(values: Array, wavelet: str, level: int) -> list[Array]:
    """The smooth, then the details from coarse to fine. They add up to `values`."""
    coefficients = _transform(values, wavelet, level)
    return [
        _invert([c * (c is own) for c in coefficients], wavelet, values.shape[-1])
        for own in coefficients
    ]


def _transform(values: Array, wavelet: str, level: int) -> list[Array]:
    # Not pywt.wavedec, which warns when a filter is long beside the series.
    smooth, details = values, []
    for _ in range(level):
        smooth, detail = pywt.dwt(smooth, _filters(wavelet), _BOUNDARY)
        details.append(detail)
    return [smooth, *reversed(details)]


def _invert(coefficients: list[Array], wavelet: str, length: int) -> Array:
    return pywt.waverec(coefficients, _filters(wavelet), _BOUNDARY)[..., :length]


@lru_cache(maxsize=64)
def _filters(wavelet: str) -> pywt.Wavelet:
    return pywt.Wavelet(wavelet, pywt.orthogonal_filter_bank(scaling_filter(wavelet)))

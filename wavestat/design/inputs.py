"""Turn a user's options into the names of a model's inputs."""

from collections.abc import Iterable
from typing import Any

from wavestat.design.lags import (
    Lags,
    around_seasons,
    band_names,
    in_band_order,
    lag_names,
    parse_name,
)
from wavestat.design.preparation import Preparation
from wavestat.design.sample import Sample
from wavestat.errors import InputError
from wavestat.limits import MAX_LEVEL, as_list, one_of, whole_number
from wavestat.wavelets.filters import scaling_filter

TRENDS = {"n": (), "c": ("const",), "ct": ("const", "trend"), "drift": ()}


def read_trend(sample: Sample, trend: Any) -> tuple[str, ...]:
    """The deterministic columns. A formula's ``- 1`` removes the constant."""
    names = TRENDS[one_of("trend", trend, TRENDS)]
    formula = sample.spec.formula
    if formula is not None and not formula.has_intercept:
        return tuple(name for name in names if name != "const")
    return names


def read_lags(
    sample: Sample,
    preparation: Preparation,
    wavelet: Any,
    level: Any,
    order: Any,
    seasonal_lags: Any,
    boundary: Any,
    inputs: Iterable[str] | None = None,
    window: Any = None,
) -> Lags:
    """The wavelet regressors: those named, or else those of the level and order."""
    scaling_filter(wavelet)
    one_of("boundary", boundary, ("drop", "periodic"))
    level = whole_number("level", level, 1, MAX_LEVEL)
    if inputs is None and sample.spec.formula is not None:
        inputs = sample.spec.formula.lag_names or None
    if inputs is not None:
        names = _named_lags(sample, as_list(inputs))
        level = level_of(names, level)
    else:
        if seasonal_lags is None and preparation.seasonal == "lags":
            seasonal_lags = around_seasons(preparation.period, 1)
        names = lag_names(level, order, seasonal_lags)
    if window is not None:
        longest = max((parse_name(name)[2] for name in names), default=1)
        window = whole_number("window (for these lags)", window, longest)
    return Lags(str(wavelet).strip().lower(), level, names, boundary, window)


def _named_lags(sample: Sample, inputs: Iterable[str]) -> tuple[str, ...]:
    return in_band_order(name for name in inputs if name not in sample.spec.groups)


def level_of(names: tuple[str, ...], default: int) -> int:
    """The level that named regressors imply."""
    parsed = [parse_name(name) for name in names]
    smooth = [level for kind, level, _ in parsed if kind == "v"]
    level = smooth[0] if smooth else max([default, *(j for _, j, _ in parsed)])
    strays = [n for n in names if n.partition("_")[0] not in band_names(level)]
    if strays:
        raise InputError(
            f"The inputs {strays} do not belong to a transform of level {level}, "
            f"whose bands are {band_names(level)}. Use one level throughout."
        )
    return level

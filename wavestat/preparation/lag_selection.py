"""Choose the level and the order, and the further lags that stepwise tests may add."""

from dataclasses import replace

import numpy as np

from wavestat.design.lags import (
    Lags,
    around_seasons,
    in_band_order,
    is_lag_name,
    lag_names,
)
from wavestat.design.matrix import level_of, make_design, read_lags
from wavestat.design.prepared import Preparation
from wavestat.design.sample import Sample
from wavestat.fitting.network import Terms
from wavestat.fitting.training import residuals_of
from wavestat.preparation.decisions import Options
from wavestat.utils.limits import MAX_LEVEL
from wavestat.wavelets.filters import band_width

_SHORTEST_WITH_INPUTS = 7
_SHORTEST_WITH_SPARES = 140
_LONGEST_SPARE = 26
_USUAL_LEVEL = 3
_HIGHEST_LEVEL = 8
_HIGHEST_ORDER = 3
# The most of a series that filters may use up before the first target.
_SHARE_FOR_LEVEL = 1 / 8
_SHARE_FOR_HIGH_LEVEL = 1 / 32
_SHARE_FOR_ORDER = 1 / 12
_SHARE_FOR_SEASONS = 1 / 3


def choose_lags(
    sample: Sample, preparation: Preparation, options: Options, beside: bool = True
) -> tuple[Lags, tuple[str, ...]]:
    """The starting regressors, and candidates: on whole seasons, and `beside` them."""
    length = len(sample) - preparation.nobs_burn
    options.settle("wavelet", "haar", "the default: it costs the fewest rows")
    options.settle("boundary", "drop", "no input wraps round to the series' end")
    formula = sample.spec.formula
    if formula is not None and formula.lag_names:
        level = level_of(tuple(formula.lag_names), 1)
        for name, value in {"level": level, "order": 1, "seasonal_lags": None}.items():
            options.settle(name, value, "given: the formula names the inputs")
    spare = length - len(sample.spec.columns) - preparation.df_absorbed
    if spare < _SHORTEST_WITH_INPUTS and all(map(options.is_open, ("level", "order"))):
        options.settle("order", [0, 0], "too few values for any wavelet input")
    if options.is_open("level"):
        options.settle("level", *_level(sample, preparation, options["wavelet"]))
    more_orders, more_seasons = (
        options.is_open("order"),
        options.is_open("seasonal_lags"),
    )
    start = read_lags(
        sample,
        replace(preparation, seasonal=None),  # seasonal lags are tested, not assumed
        options["wavelet"],
        options["level"],
        1 if more_orders else options["order"],
        None if more_seasons else options["seasonal_lags"],
        options["boundary"],
    )
    candidates: list[str] = []
    if more_orders:
        room = max(start.first_row, length * _SHARE_FOR_ORDER)
        candidates += _within(start, lag_names(start.level, _HIGHEST_ORDER), room)
        further = f"; {len(candidates)} further lags are tested" * bool(candidates)
        options.settle("order", 1, f"the first lag of each band{further}")
    if more_seasons:
        candidates += _seasonal_candidates(start, preparation, length, options, beside)
    return start, in_band_order(candidates)


def _within(start: Lags, names: tuple[str, ...], room: float) -> list[str]:
    new = (name for name in names if name not in start.names)
    return [name for name in new if start.only([name]).first_row <= room]


def _seasonal_candidates(
    start: Lags, preparation: Preparation, length: int, options: Options, beside: bool
) -> list[str]:
    if preparation.period == 1 or preparation.seasonal == "stl":
        # In sample an STL pattern leaks each value into those a season before it.
        reason = (
            "STL has taken the season" if preparation.seasonal == "stl" else "no period"
        )
        options.settle("seasonal_lags", None, reason)
        return []
    lags = around_seasons(preparation.period, 3)
    lags = [lag for lag in lags if beside or lag % preparation.period == 0]
    room = length * _SHARE_FOR_ORDER  # no pattern, but a shock may echo a season later
    if preparation.seasonal is not None:
        one_season = start.first_row + preparation.period
        room = max(length * _SHARE_FOR_SEASONS, one_season * (2 * one_season < length))
    names = _within(start, lag_names(start.level, 1, lags), room)
    tested = f"{len(names)} lags on {'or beside ' * beside}whole seasons are tested"
    if names:
        options.settle("seasonal_lags", "stepwise", tested)
    options.settle("seasonal_lags", None, "too few values to spare for them")
    return names


def _level(sample: Sample, preparation: Preparation, wavelet: str) -> tuple[int, str]:
    length = len(sample) - preparation.nobs_burn

    def deepest(share: float, most: int) -> int:
        widths = (band_width(str(wavelet), j) for j in range(1, MAX_LEVEL))
        return int(np.clip(sum(width <= share * length for width in widths), 1, most))

    usual = deepest(_SHARE_FOR_LEVEL, _USUAL_LEVEL)
    highest = deepest(_SHARE_FOR_HIGH_LEVEL, _HIGHEST_LEVEL)
    if highest <= usual:
        return usual, f"to suit {length:,} values"
    levels = range(usual, highest + 1)
    names = tuple(dict.fromkeys(n for j in levels for n in lag_names(j, 1)))
    design = make_design(sample, preparation, Lags(wavelet, highest, names), 0)
    design = design.thinned(20_000)

    def bic(level: int) -> float:
        resid = residuals_of(design, Terms(("const", *lag_names(level, 1))))
        ssr = max(float(resid @ resid), design.rows * design.rounding**2, 1e-300)
        return float(design.rows * np.log(ssr) + level * np.log(design.rows))

    return min(levels, key=bic), f"the lowest BIC of levels {usual} to {highest}"


def with_kept(lags: Lags, keep: tuple[str, ...]) -> Lags:
    """The starting regressors, with any wavelet input that must stay."""
    names = in_band_order([*lags.names, *filter(is_lag_name, keep)])
    level_of((f"v{lags.level}_L1", *names), lags.level)  # refuses another level's
    return lags.only(names)


def spare_lags(offered: Lags, length: int) -> tuple[str, ...]:
    """The finest bands at every short lag, for a series long enough to afford them."""
    if length < _SHORTEST_WITH_SPARES:
        return ()
    names = (
        f"w{j}_L{k}"
        for j in range(1, min(offered.level, 2) + 1)
        for k in range(2, _LONGEST_SPARE)
    )
    return tuple(
        _within(
            offered, tuple(names), max(offered.first_row, length * _SHARE_FOR_ORDER)
        )
    )

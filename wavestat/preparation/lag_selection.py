"""Choose the level and the order, and the further lags that tests may add."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wavestat.design.exog_terms import ExogTerm, is_dummy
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
from wavestat.errors import InputError, option_name
from wavestat.fitting.network import Terms
from wavestat.fitting.training import residuals_of
from wavestat.options import is_auto
from wavestat.preparation.choose import NO_INPUTS
from wavestat.preparation.decisions import Decision, Decisions, because, decide
from wavestat.utils.limits import MAX_LEVEL
from wavestat.wavelets.filters import band_width

_SHORTEST_WITH_INPUTS = 7
_SHORTEST_WITH_SPARES = 140
_LONGEST_SPARE = 26
_USUAL_LEVEL = 3
_HIGHEST_LEVEL = 8
_HIGHEST_ORDER = 3
_FEW_DELAYS = 3  # for a short series, and for a term that has several columns
_LONGEST_DELAY = 32  # each one costs a row, and makes the search's p-value stricter
_LATEST_VALUES = ("z_L1", "z_L2", "z_L3")
# The most of a series that filters may use up before the first target.
_SHARE_FOR_LEVEL = 1 / 8
_SHARE_FOR_HIGH_LEVEL = 1 / 32
_SHARE_FOR_ORDER = 1 / 12
_SHARE_FOR_SEASONS = 1 / 3


@dataclass(frozen=True)
class Offer:
    """The inputs that a build starts from, and those that its tests may add."""

    start: Lags
    further: tuple[str, ...]  # for stepwise tests
    spare: tuple[str, ...] = ()  # only autocorrelated residuals call these in
    exog: tuple[ExogTerm, ...] = ()  # the regressors' lags, smooths and logarithms

    def reaches(self, term: ExogTerm) -> bool:
        """Whether the delays on offer for its regressor go back as far as `term`."""
        return any(t.column == term.column and t.reach >= term.reach for t in self.exog)

    @property
    def lags(self) -> Lags:
        """All the wavelet inputs among them."""
        names = self.start.names + self.further + self.spare
        return self.start.only(in_band_order(filter(is_lag_name, names)))


def choose_lags(
    sample: Sample,
    preparation: Preparation,
    fixed: Decisions,
    keep: tuple[str, ...],
    as_published: bool,
) -> tuple[Offer, Decisions]:
    """The inputs on offer. A paper has no lags of z, spare, or beside a season."""
    length = len(sample) - preparation.nobs_burn
    fixed = _usual(sample, preparation, fixed) | _from_formula(sample) | fixed
    wavelet = fixed["wavelet"].value
    level = fixed.get("level") or _level(sample, preparation, wavelet)
    start = read_lags(
        sample,
        replace(preparation, seasonal=None),  # seasonal lags are tested, not assumed
        wavelet,
        level.value,
        fixed["order"].value if "order" in fixed else 1,
        fixed["seasonal_lags"].value if "seasonal_lags" in fixed else None,
        fixed["boundary"].value,
    )
    chosen, further = {"level": level}, []
    if "order" not in fixed:
        room = max(start.first_row, length * _SHARE_FOR_ORDER)
        further = _within(start, lag_names(start.level, _HIGHEST_ORDER), room)
        chosen["order"] = decide(1, "first lags", further=len(further))
    if "seasonal_lags" not in fixed:
        beside = not as_published
        names, chosen["seasonal_lags"] = _seasonal(start, preparation, length, beside)
        further += names
    decisions = chosen | fixed
    if not as_published and (latest := _latest_values(sample, start, fixed)):
        further += latest
        evidence = because("latest values", names=latest)
        decisions["wavelet"] = decisions["wavelet"].plus(evidence)
    kept = tuple(name for name in keep if name not in sample.spec.groups)
    offer = Offer(_with_kept(start, kept), in_band_order(further))
    if not as_published and not decisions["order"].was_given:
        offer = replace(offer, spare=_spare(offer.lags, length))
    return offer, decisions


def exog_offer(
    sample: Sample, preparation: Preparation, offer: Offer, longest: Any
) -> tuple[ExogTerm, ...]:
    """Each regressor's further terms, which reach back no more than `longest` steps."""
    spec, length = sample.spec, len(sample) - preparation.nobs_burn
    usual = min(
        max(int(length * _SHARE_FOR_ORDER), min(offer.start.first_row, _FEW_DELAYS)),
        _LONGEST_DELAY,
    )
    # The wavelet inputs hold the regressors' past effects. Their lags can undo that.
    seasonal = around_seasons(preparation.period, 3) if preparation.period > 1 else []
    seasonal = [lag for lag in seasonal if f"w1_L{lag}" in offer.further]
    given, terms = _read_delays(sample, longest, length), []
    for name, group in spec.groups.items():
        most = given.get(name, usual if len(group) == 1 else min(usual, _FEW_DELAYS))
        lags = {*range(1, most + 1), *(() if name in given else seasonal)}
        for column in group:
            x, own = (
                sample.regressor(column),
                [ExogTerm(column, lag=k) for k in sorted(lags)],
            )
            if len(group) == 1 and not is_dummy(x):
                own += _smooths(column, most)
                if preparation.scale.log_unit and x.min() > 0:
                    own += [replace(t, log=True) for t in (ExogTerm(column), *own)]
            terms += own
    return tuple(term for term in terms if term.name not in spec.columns)


def _smooths(column: str, longest: int) -> list[ExogTerm]:
    """Each Haar smooth of the latest values, of those a step back, and of the next."""
    levels = range(1, (longest + 1).bit_length())
    every = (ExogTerm(column, level=j, lag=k) for j in levels for k in (0, 1, 2**j))
    return [term for term in every if term.reach <= longest]


def _read_delays(sample: Sample, longest: Any, length: int) -> dict[str, int]:
    groups, name = sample.spec.groups, option_name("exog_lags")
    if is_auto(longest):
        return {}
    given = longest if isinstance(longest, Mapping) else dict.fromkeys(groups, longest)
    if strays := [key for key in given if key not in groups]:
        raise InputError(
            f"{name} names {strays[0]!r}, which is not one of the regressors, "
            f"{[*groups]}. Correct the name."
        )
    if (most := max(given.values(), default=0)) > length // 2:
        raise InputError(
            f"A delay of {most} steps would use up over half of the series. Lower "
            f"{name} to {length // 2} or less."
        )
    return dict(given)


def _usual(sample: Sample, preparation: Preparation, fixed: Decisions) -> Decisions:
    usual = {
        "wavelet": decide("haar", "fewest rows"),
        "boundary": decide("drop", "no wrap"),
    }
    used = preparation.nobs_burn + len(sample.spec.columns) + preparation.df_absorbed
    formula = sample.spec.formula
    sized = "level" in fixed or (formula is not None and formula.lag_names)
    if len(sample) - used < _SHORTEST_WITH_INPUTS and not sized:
        usual["order"] = decide(NO_INPUTS, "too short for inputs")
    return usual


def _from_formula(sample: Sample) -> Decisions:
    formula = sample.spec.formula
    if formula is None or not formula.lag_names:
        return {}
    level = level_of(tuple(formula.lag_names), 1)
    values = {"level": level, "order": 1, "seasonal_lags": None}
    return {name: decide(value, "named in formula") for name, value in values.items()}


def _latest_values(sample: Sample, start: Lags, fixed: Decisions) -> list[str]:
    """The last values of z, to which a filter longer than Haar's gives little weight.

    They are no band's lags, so a given order leaves them on offer. But with the
    seasonal lags given too, as by a formula, the user has named every input.
    """
    is_haar = band_width(start.wavelet, 1) == 2
    all_named = "order" in fixed and "seasonal_lags" in fixed
    if is_haar or all_named or not start.names:
        return []
    return [name for name in _LATEST_VALUES if name not in sample.spec.columns]


def _within(start: Lags, names: tuple[str, ...], room: float) -> list[str]:
    new = (name for name in names if name not in start.names)
    return [name for name in new if start.only([name]).first_row <= room]


def _seasonal(
    start: Lags, preparation: Preparation, length: int, beside: bool
) -> tuple[list[str], Decision]:
    """The lags on whole seasons, and those `beside` them, that the rows allow."""
    if preparation.seasonal == "stl":
        # In sample its pattern leaks each value into those a season before it.
        return [], decide(None, "season in STL")
    if preparation.period == 1:
        return [], decide(None, "no period")
    lags = around_seasons(preparation.period, 3)
    lags = [lag for lag in lags if beside or lag % preparation.period == 0]
    room = length * _SHARE_FOR_ORDER  # no pattern, but a shock may echo a season later
    if preparation.seasonal is not None:
        room, one_season = (
            length * _SHARE_FOR_SEASONS,
            start.first_row + preparation.period,
        )
        room = max(room, one_season) if 2 * one_season < length else room
    if names := _within(start, lag_names(start.level, 1, lags), room):
        return names, decide(
            "stepwise", "seasonal lags", count=len(names), beside=beside
        )
    return [], decide(None, "too short for seasonal lags")


def _level(sample: Sample, preparation: Preparation, wavelet: str) -> Decision:
    length = len(sample) - preparation.nobs_burn

    def deepest(share: float, most: int) -> int:
        widths = (band_width(str(wavelet), j) for j in range(1, MAX_LEVEL))
        return int(np.clip(sum(width <= share * length for width in widths), 1, most))

    usual = deepest(_SHARE_FOR_LEVEL, _USUAL_LEVEL)
    highest = deepest(_SHARE_FOR_HIGH_LEVEL, _HIGHEST_LEVEL)
    if highest <= usual:
        return decide(usual, "level by length", length=length)
    levels = range(usual, highest + 1)
    names = tuple(dict.fromkeys(n for j in levels for n in lag_names(j, 1)))
    design = make_design(sample, preparation, Lags(wavelet, highest, names), 0)
    design = design.thinned(20_000)

    def bic(level: int) -> float:
        resid = residuals_of(design, Terms(("const", *lag_names(level, 1))))
        ssr = max(float(resid @ resid), design.rows * design.rounding**2, 1e-300)
        return float(design.rows * np.log(ssr) + level * np.log(design.rows))

    return decide(min(levels, key=bic), "level by BIC", lowest=usual, highest=highest)


def _with_kept(lags: Lags, keep: tuple[str, ...]) -> Lags:
    """The starting regressors, with any wavelet input that must stay."""
    names = in_band_order([*lags.names, *filter(is_lag_name, keep)])
    level_of((f"v{lags.level}_L1", *names), lags.level)  # refuses another level's
    return lags.only(names)


def _spare(offered: Lags, length: int) -> tuple[str, ...]:
    """The finest bands at every short lag, for a series long enough to afford them."""
    if length < _SHORTEST_WITH_SPARES:
        return ()
    levels = range(1, min(offered.level, 2) + 1)
    names = tuple(f"w{j}_L{k}" for j in levels for k in range(2, _LONGEST_SPARE))
    room = max(offered.first_row, length * _SHARE_FOR_ORDER)
    return tuple(_within(offered, names, room))

"""The design matrix: the inputs that options name, and their columns on a series."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from wavestat.design.exog_terms import ExogTerm
from wavestat.design.lags import (
    Lags,
    around_seasons,
    band_names,
    in_band_order,
    lag_names,
    parse_name,
)
from wavestat.design.prepared import Preparation
from wavestat.design.sample import Sample
from wavestat.errors import InputError
from wavestat.numerics.time_series import thinned_rows
from wavestat.utils.aliases import Array, Positions
from wavestat.utils.arrays import stack
from wavestat.utils.limits import as_list, check_cells, whole_number
from wavestat.wavelets.filters import scaling_filter

TRENDS = {"n": (), "c": ("const",), "ct": ("const", "trend"), "drift": ()}


def read_trend(sample: Sample, trend: str) -> tuple[str, ...]:
    """The deterministic columns. A formula's ``- 1`` removes the constant."""
    names = TRENDS[trend]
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
    spec = sample.spec
    return in_band_order(
        name for name in inputs if not (name in spec.groups or spec.term(name))
    )


def level_of(names: tuple[str, ...], default: int) -> int:
    """The level that named regressors imply."""
    parsed = [parse_name(name) for name in names]
    smooth = [level for kind, level, _ in parsed if kind == "v"]
    level = smooth[0] if smooth else max([default, *(j for _, j, _ in parsed)])
    bands = ["z", *band_names(level)]
    strays = [name for name in names if name.partition("_")[0] not in bands]
    if strays:
        raise InputError(
            f"The inputs {strays} do not belong to a transform of level {level}, "
            f"whose bands are {band_names(level)}. Use one level throughout."
        )
    return level


@dataclass(frozen=True, eq=False)
class Design:
    """Columns and target on the rows that all of `lags` allow."""

    sample: Sample
    preparation: Preparation
    lags: Lags
    columns: dict[str, Array]
    target: Array
    places: Positions  # of the rows within z

    @property
    def rows(self) -> int:
        return len(self.target)

    def matrix(self, names: tuple[str, ...] | list[str]) -> Array:
        return stack([self.columns[name] for name in names], self.rows)

    def thinned(self, most: int) -> "Design":
        if self.rows <= most:
            return self
        rows = thinned_rows(self.rows, most)
        columns = {name: column[rows] for name, column in self.columns.items()}
        return replace(
            self, columns=columns, target=self.target[rows], places=self.places[rows]
        )

    def at(self, preparation: Preparation) -> "Design":
        """The same rows and columns, with other effects taken out of the series."""
        if preparation is self.preparation:
            return self
        moved = lay_out(self.sample, preparation, self.lags, self.places)
        same = [*preparation.effects] == [*self.preparation.effects]
        alike = preparation.exog_terms is self.preparation.exog_terms
        return self._sharing(moved) if same and alike else moved

    def less(self, taken: Array) -> "Design":
        """The same rows, once `taken` has come off z. Its preparation is not told."""
        pairs = zip(
            self.lags.names, self.lags.on_rows(taken, self.places).T, strict=True
        )
        columns = self.columns | {name: self.columns[name] - x for name, x in pairs}
        target = self.target - taken[self.places]
        return self._sharing(replace(self, columns=columns, target=target))

    def _sharing(self, other: "Design") -> "Design":
        """`other`, spared the work that does not depend on the effects' sizes."""
        known = vars(self).keys() & {"effect_columns", "rounding"}
        vars(other).update({name: vars(self)[name] for name in known})
        return other

    @cached_property
    def effect_columns(self) -> Array:
        """What a unit of each effect takes from z, on all of z's rows."""
        return self.preparation.prepared_columns(self.sample)

    @cached_property
    def rounding(self) -> float:
        return rounding_error(self.preparation.scale.of(self.sample))


def rounding_error(values: Array) -> float:
    """A size under which anything computed from `values` is taken for zero."""
    return float(2e-15 * np.abs(values).max() + 1e-12 * np.ptp(values))


def make_design(
    sample: Sample,
    preparation: Preparation,
    lags: Lags,
    parameters: int,
    inputs: Iterable[str] = (),
) -> Design:
    """Lay out the table, or refuse a series too short for that many parameters.

    The rows also allow for any past values of regressors among the `inputs`.
    """
    first = first_target(sample, preparation, lags, inputs)
    places = true_rows(sample, preparation, first)
    unusable = max(len(sample) - len(places), preparation.nobs_burn + first)
    parameters += len(preparation.effects)
    what = f"level {lags.level} with these lags" if lags.names else "this model"
    require_length(sample, preparation, unusable, parameters, what)
    if lags.memory > 4 * len(sample):
        raise InputError(
            f"The series is too short: the filters of level {lags.level} span "
            f"{lags.memory:,} values, and it has {len(sample)}. Lower the level."
        )
    check_cells("The regressors", len(sample), len(lags.names), "Use fewer lags.")
    return lay_out(sample, preparation, lags, places)


def first_target(
    sample: Sample,
    preparation: Preparation,
    lags: Lags,
    inputs: Iterable[str],
    further: Iterable[ExogTerm] = (),
) -> int:
    """The first place in z that has `lags`, the effects, `inputs` and `further`."""
    terms = preparation.regressors(sample)
    taken, beside = (
        [terms[name].reach for name in names if name in terms]
        for names in (preparation.effects, inputs)
    )
    errors = preparation.exog_form == "errors"
    (taken if errors else beside).extend(term.reach for term in further)
    # An effect comes off the past values too, from which the lags are made.
    return max([lags.first_row + max(taken, default=0), *beside])


def true_rows(sample: Sample, preparation: Preparation, first_row: int) -> Positions:
    """The places in z, from `first_row` on, whose values were not filled in."""
    usable = ~preparation.unfitted(sample)
    return np.flatnonzero(usable[first_row:]) + first_row


def lay_out(
    sample: Sample,
    preparation: Preparation,
    lags: Lags,
    places: Positions,
    wrap: int | None = None,
) -> Design:
    z = preparation.target(sample)
    lagged = lags.on_rows(z, places, wrap)
    table = np.hstack([lagged, preparation.known(sample)[places]]).T.copy()
    names = lags.names + preparation.known_names(sample)
    columns = dict(zip(names, table, strict=True))
    return Design(sample, preparation, lags, columns, z[places], places)


def require_length(
    sample: Sample, preparation: Preparation, unusable: int, parameters: int, what: str
) -> None:
    needed = unusable + parameters + int(np.ceil(preparation.df_absorbed)) + 1
    if len(sample) < needed:
        raise InputError(
            f"The series is too short: {what} needs at least {needed:,} values to fit "
            f"({unusable:,} that are no target, then more rows than parameters), "
            f"and has {len(sample):,}. Use a lower level or order, fewer terms or a "
            "shorter holdout."
        )

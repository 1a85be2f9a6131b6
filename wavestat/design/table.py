"""The regression table of a series: its target and every candidate column."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wavestat._typing import Array, Positions
from wavestat.arrays import stack
from wavestat.design.lags import Lags
from wavestat.design.preparation import Preparation
from wavestat.design.sample import Sample
from wavestat.design.windows import past_windows
from wavestat.errors import InputError
from wavestat.limits import check_cells
from wavestat.numerics.series import thinned_rows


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
        return lay_out(self.sample, preparation, self.lags, self.places)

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
    unusable = max(len(sample) - len(places), preparation.lost + first)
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
    sample: Sample, preparation: Preparation, lags: Lags, inputs: Iterable[str]
) -> int:
    """The first place in z that has all of `lags`, and the `inputs` too."""
    past = sample.spec.lagged(preparation.exog_lags)
    return max([lags.first_row, *(past[name][1] for name in inputs if name in past)])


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
    z, start = preparation.target(sample), lags.first_row
    lagged = lags.read(past_windows(z, lags.memory, start, wrap))[places - start]
    table = np.hstack([lagged, preparation.known(sample)[places]]).T.copy()
    names = lags.names + preparation.known_names(sample)
    columns = dict(zip(names, table, strict=True))
    return Design(sample, preparation, lags, columns, z[places], places)


def require_length(
    sample: Sample, preparation: Preparation, unusable: int, parameters: int, what: str
) -> None:
    needed = unusable + parameters + int(np.ceil(preparation.spent)) + 1
    if len(sample) < needed:
        raise InputError(
            f"The series is too short: {what} needs at least {needed:,} values to fit "
            f"({unusable:,} that are no target, then more rows than parameters), "
            f"and has {len(sample):,}. Use a lower level or order, fewer terms or a "
            "shorter holdout."
        )

"""Exogenous regressors, matched to a series by name and by date."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from wavestat.design import timeline
from wavestat.design.exog_terms import ExogTerm, read_term
from wavestat.design.formula import Formula
from wavestat.design.lags import is_band_name
from wavestat.errors import InputError, in_python, option, option_name
from wavestat.utils.aliases import Array
from wavestat.utils.arrays import as_complete, as_pandas, has_row_labels, label

DETERMINISTIC = ("const", "trend")


@dataclass(frozen=True, eq=False)
class ExogSpec:
    """What a model's exogenous inputs are called, and how new values become columns."""

    # An input is tested and pruned as one, though it may span several columns.
    groups: dict[str, tuple[str, ...]] = field(default_factory=dict)
    formula: Formula | None = None
    anonymous: bool = False  # given without row labels, so new values may be an array

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(name for group in self.groups.values() for name in group)

    def term(self, name: Any) -> ExogTerm | None:
        """The regressor's term that `name` means, if any."""
        return read_term(name, self.columns) if isinstance(name, str) else None

    def group_of(self, column: str) -> str:
        return next(name for name, group in self.groups.items() if column in group)

    def matrix(
        self, exog: Any, index: pd.Index, inputs: Sequence[str], in_order: bool = False
    ) -> Array:
        """The values of `inputs` at `index`. The other columns are left at zero.

        `in_order` lets freshly numbered rows through, for a series without dates.
        """
        matrix = np.zeros((len(index), len(self.columns)))
        if exog is not None and not self.groups:
            raise InputError("This model has no exogenous regressors. Leave exog out.")
        if not inputs:
            return matrix
        if exog is None:
            raise InputError(
                f"This model needs values of {list(inputs)} for "
                f"{timeline.describe_span(index)}.{in_python(' Pass them as exog=.')}"
            )
        frame = _rows_at(self._as_frame(exog, index, in_order), index, in_order)
        if self.formula is not None:
            frame = self.formula.columns(frame, inputs)
        for name in (column for group in inputs for column in self.groups[group]):
            if name not in frame:
                raise InputError(
                    f"{option_name('exog')} lacks the column {name!r}; it has "
                    f"{list(frame)}. Add it."
                )
            values = as_complete(frame[name], f"The regressor {name!r}")
            matrix[:, self.columns.index(name)] = values
        return matrix

    def _as_frame(self, exog: Any, index: pd.Index, in_order: bool) -> pd.DataFrame:
        table = as_pandas(exog)
        # A model that was given a bare array has no names to match.
        bare = all(name == f"x{i}" for i, name in enumerate(self.columns, 1))
        by_place = bare and self.anonymous and not has_row_labels(exog)
        if _is_labelled(table) and not (by_place and "x1" not in _named(table)):
            frame = _named(table)
            nameless = isinstance(table, pd.Series) and table.name is None
            if nameless and len(self.columns) == 1 and self.formula is None:
                frame.columns = list(self.columns)
            return frame if has_row_labels(exog) else on_rows_of(frame, index)
        if not self.anonymous and not (in_order and len(self.columns) == 1):
            raise InputError(
                "exog is matched by name and date, never by position. Pass a "
                f"DataFrame with the inputs {list(self.groups)} and the rows "
                f"{timeline.describe_span(index)}."
            )
        frame = _named(exog)
        if frame.shape != (len(index), len(self.columns)):
            raise InputError(
                f"exog must have {len(index)} rows and {len(self.columns)} columns, "
                f"but has {frame.shape[0]} and {frame.shape[1]}."
            )
        return frame.set_axis(index).set_axis(list(self.columns), axis=1)


def describe_exog(exog: Any, formula: Formula | None) -> ExogSpec:
    """Name the inputs of the exog that a model is first given."""
    if formula is not None:
        spec = ExogSpec(formula.groups, formula)
    elif exog is None:
        return ExogSpec()
    else:
        groups: dict[str, tuple[str, ...]] = {name: (name,) for name in _named(exog)}
        spec = ExogSpec(groups, anonymous=not has_row_labels(exog))
    for name in spec.columns:
        if name in DETERMINISTIC or is_band_name(name):
            raise InputError(
                f"The regressor name {name!r} is taken by the model's own terms. "
                f"Rename or drop it: {option('trend')} adds the constant and the trend."
            )
    return spec


def _is_labelled(exog: Any) -> bool:
    return isinstance(exog, pd.DataFrame | pd.Series | dict)


def _named(exog: Any) -> pd.DataFrame:
    try:
        frame = pd.DataFrame(as_pandas(exog))
    except (ValueError, TypeError) as error:
        raise InputError(
            f"exog must be a DataFrame, a Series or a 2-D array: {error}."
        ) from error
    names = [f"x{c + 1}" if isinstance(c, int) else str(c) for c in frame.columns]
    if len(set(names)) < len(names):
        raise InputError(
            f"{option_name('exog')} has two columns of one name, in {names}. "
            "Rename one."
        )
    return frame.set_axis(names, axis=1)


def _rows_at(frame: pd.DataFrame, index: pd.Index, in_order: bool) -> pd.DataFrame:
    labels = timeline.in_terms_of(index, frame.index)
    if labels.has_duplicates:
        twice = label(labels[labels.duplicated()][0])
        raise InputError(
            f"{option_name('exog')} has a duplicate date, {twice}. "
            "Drop one of the rows."
        )
    found = labels.get_indexer(index)
    if (found >= 0).all():
        return frame.iloc[found].set_axis(index)
    if in_order and labels.equals(pd.RangeIndex(len(index))):
        return frame.set_axis(index)  # neither side has dates to match
    raise InputError(
        f"{option_name('exog')} has no row for "
        f"{label(index[int((found < 0).argmax())])}. Rows are matched by date, so its "
        f"dates must cover {timeline.describe_span(index)}."
    )


def on_rows_of(exog: Any, index: pd.Index) -> pd.DataFrame:
    frame = pd.DataFrame(as_pandas(exog))
    if len(frame) != len(index):
        raise InputError(
            f"exog has {len(frame)} rows without dates, and the series {len(index)}: "
            f"{timeline.describe_span(index)}. Give one row for each value."
        )
    return frame.set_axis(index)

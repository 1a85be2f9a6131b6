"""A checked series with its dates and exogenous regressors."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from wavestat.design import timeline
from wavestat.design.exog import ExogSpec, describe_exog, on_rows_of
from wavestat.design.exog_terms import ExogTerm, check_logarithms
from wavestat.design.formula import Formula
from wavestat.design.grid import check_complete, check_order, regular_series
from wavestat.errors import InputError, WavestatWarning
from wavestat.utils.aliases import Array, Mask, Positions
from wavestat.utils.arrays import as_pandas, as_series, has_row_labels, label, stack
from wavestat.utils.limits import one_of


@dataclass(frozen=True, eq=False)
class Sample:
    """Evenly spaced observations. NaN marks one that `values` fills in."""

    observed: Array
    index: pd.Index
    name: str
    exog: Array
    spec: ExogSpec
    missing: str
    # Gaps before this position are interpolated. Later ones are filled from the past
    # alone, since they arrived after the model was fitted.
    settled: int
    origin: int = 0  # the first position, counted from the start of the training span
    notes: tuple[str, ...] = ()
    period: int | None = None  # for a baseline, the one that its build was given
    calendar: pd.Index | None = None  # its dates and later ones, where those are known
    # As `origin`, but counting skipped values too. None where seasons count rows.
    calendar_origin: int | None = None

    def __len__(self) -> int:
        return len(self.observed)

    @property
    def values(self) -> Array:
        if not np.isnan(self.observed).any():
            return self.observed
        series = pd.Series(self.observed, copy=True)
        series.iloc[: self.settled] = series.iloc[: self.settled].interpolate()
        return series.ffill().bfill().to_numpy()

    def values_of(
        self, terms: Iterable[ExogTerm], future: Array | None = None
    ) -> Array:
        """The regressors' terms, on the sample's rows and any future ones."""
        exog, columns = self.exog_through(future), self.spec.columns
        values = [term.values(exog[:, columns.index(term.column)]) for term in terms]
        return stack(values, len(exog))

    def exog_through(self, future: Array | None) -> Array:
        return self.exog if future is None else np.vstack([self.exog, future])

    def regressor(self, column: str) -> Array:
        return self.exog[:, self.spec.columns.index(column)]

    def dates(self, steps: int = 0) -> pd.Index:
        """The index, and `steps` labels more."""
        known = self.index if self.calendar is None else self.calendar
        return timeline.span(known, 0, len(self) + steps) if steps else self.index

    def local_times(self, steps: int = 0) -> pd.DatetimeIndex:
        return timeline.local_times(self.dates(steps))

    def season_times(self, period: float, steps: int = 0) -> Positions:
        """Each row's time for a season of that period: skipped values count too."""
        if ("times", period, steps) not in self.memo:
            self.memo["times", period, steps] = self._season_times(period, steps)
        return self.memo["times", period, steps]

    def _season_times(self, period: float, steps: int) -> Positions:
        # A trader's month or year counts the days on which the market was open.
        if self.calendar_origin is None or (
            period != 5 and timeline.is_trading_days(self.index)
        ):
            return self.origin + np.arange(len(self) + steps)
        known = self.index if self.calendar is None else self.calendar
        return self.calendar_origin + timeline.steps_from_start(
            known, self.dates(steps)
        )

    def slots(self, period: int) -> Positions:
        """Each row's place in a season of that period."""
        return self.season_times(period) % period

    @cached_property
    def memo(self) -> dict[Any, Any]:
        """What has been worked out from the dates, which every refit would repeat."""
        return {}

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "memo"}

    def series(self, values: Array, start: int = 0, name: Any = None) -> pd.Series:
        """`values` on this sample's dates, from position `start`."""
        index = self.index[start : start + len(values)]
        return pd.Series(values, index=index, name=name, copy=True)

    def between(self, start: int, stop: int) -> "Sample":
        """A span to train on, which owes nothing to the values outside it."""
        part = slice(start, stop)
        return replace(
            self,
            observed=self.observed[part],
            index=self.index[part],
            exog=self.exog[part],
            settled=len(self.index[part]),
            origin=0,
            calendar=None,
            calendar_origin=None if self.calendar_origin is None else 0,
        )

    def head(self, stop: int) -> "Sample":
        """What had been seen before position `stop`."""
        if stop >= len(self):
            return self
        settled = min(self.settled, stop)
        origins: Any = {"origin": self.origin, "calendar_origin": self.calendar_origin}
        return replace(self.between(0, stop), settled=settled, **origins)

    def settled_until(self, stop: int) -> "Sample":
        """The same rows, for a model that was trained on those before `stop`."""
        return replace(self, settled=stop)

    def later_exog(self, exog: Any, index: pd.Index, needed: Sequence[str]) -> Array:
        """The regressors on rows that follow this sample's."""
        return self.spec.matrix(exog, index, needed, timeline.is_numbered(self.index))

    def future_exog(
        self, exog: Any, index: pd.Index, delays: Mapping[str, int]
    ) -> Array:
        """As `later_exog`, but a regressor that acts late may lack its last rows.

        Those reach no forecast, and are held at its last value.
        """
        if not any(delays.values()):
            return self.later_exog(exog, index, [*delays])
        future = np.tile(self.exog[-1], (len(index), 1))
        for delay in sorted(d for d in {*delays.values()} if d < len(index)):
            names = [name for name in delays if delays[name] == delay]
            own = np.isin(
                self.spec.columns, [c for n in names for c in self.spec.groups[n]]
            )
            count = len(index) - delay
            given = _first_rows(exog, count, len(index))
            future[:count, own] = self.later_exog(given, index[:count], names)[:, own]
        return future

    def future_dates(self, steps: int, exog: Any) -> pd.Index:
        """The next labels. Where gaps are skipped, the regressors' own dates serve."""
        dated = isinstance(self.index, pd.DatetimeIndex)
        if dated and timeline.is_irregular(self.index) and has_row_labels(exog):
            given = pd.DataFrame(as_pandas(exog)).index
            if isinstance(given, pd.DatetimeIndex):
                given = timeline.in_terms_of(self.index, given).sort_values()
                if len(later := given[given > self.index[-1]][:steps]) == steps:
                    return later.rename(self.index.name)
        return timeline.extend(self.index, steps)

    def appended(self, endog: Any, exog: Any, needed: Sequence[str]) -> "Sample":
        endog, exog = self._split([endog] if isinstance(endog, Real) else endog, exog)
        series = as_series(endog, "The new data")
        index = timeline.extend(self.index, len(series))
        labelled = has_row_labels(endog) and not _is_fresh(series.index)
        if self.missing == "skip":
            index = self._own_labels(series.index, index) if labelled else index
            present = series.notna().to_numpy()
            index, series, exog = index[present], series[present], _kept(exog, present)
        elif labelled:
            self._check_follows(series.index, index)
        check_complete(series.set_axis(index), self.missing)
        check_order(whole := timeline.joined(self.index, index))
        return replace(
            self,
            observed=np.concatenate([self.observed, series.to_numpy()]),
            index=whole,
            exog=np.vstack([self.exog, self.later_exog(exog, index, needed)]),
        )

    def _own_labels(self, given: pd.Index, expected: pd.Index) -> pd.Index:
        """The labels of new data, which may have gaps, if they are of our kind."""
        given = timeline.in_terms_of(self.index, given)
        same_kind = timeline.is_numbered(given) == timeline.is_numbered(self.index)
        if not same_kind and not timeline.is_numbered(given):
            self._check_follows(given, expected)
        return given if same_kind else expected

    def replaced(self, endog: Any, exog: Any, needed: Sequence[str]) -> "Sample":
        """Another series for the same model. It is not yet placed in time."""
        endog, exog = self._split(endog, exog)
        series, _, notes = regular_series(_labelled_like(endog, exog), self.missing)
        matrix = _regressors(self.spec, _on_rows_of(endog, exog), series, needed)
        name = self.name if series.name is None else str(series.name)
        values, index = series.to_numpy(), series.index
        parts = (values, index, name, matrix, self.spec, self.missing, 0, 0, notes)
        return Sample(
            *parts, calendar_origin=None if self.calendar_origin is None else 0
        )

    def placed_like(self, earlier: "Sample") -> "Sample":
        """Count positions as `earlier` does, so that seasons and trends line up."""
        old, new = (timeline.is_numbered(s.index) for s in (earlier, self))
        # Whole numbers line up, whatever they count, unless they merely restart at 0.
        if old != new or (new and self.index[0] == 0 != earlier.index[0]):
            warnings.warn(
                "The two series share no dates or row numbers, so the new one is taken "
                "to start where the old did, in its season and its trend.",
                WavestatWarning,
                stacklevel=3,
            )
            return self._starting(earlier, 0, 0)
        labels = timeline.in_terms_of(earlier.index, self.index)
        if any(timeline.is_irregular(s.index) for s in (earlier, self)):
            steps = int(timeline.steps_from_start(earlier.index, labels[:1])[0])
            return self._starting(earlier, _rows_before(earlier.index, labels), steps)
        if type(labels) is type(earlier.index):
            first, second = (timeline.locate(earlier.index, key) for key in labels[:2])
            if second == first + 1:
                return self._starting(earlier, first, first)
        raise InputError(
            "The model's season or trend is tied to dates that run "
            f"{label(earlier.index[0])}, {label(earlier.index[1])}, ..., but the new "
            f"series runs {label(self.index[0])}, {label(self.index[1])}, ... Give it "
            "the same frequency."
        )

    def _starting(self, earlier: "Sample", rows: int, steps: int) -> "Sample":
        """So many rows after the start of `earlier`, and `steps` with those skipped."""
        start = earlier.calendar_origin
        later = None if start is None else start + steps
        return replace(self, origin=earlier.origin + rows, calendar_origin=later)

    def goes_on_from(self, earlier: "Sample", count: int) -> bool:
        """Whether this can be `earlier`'s series, by `count` shared values."""
        shift = self.origin - earlier.origin
        mine, theirs = (
            self.observed[max(-shift, 0) :],
            earlier.observed[max(shift, 0) :],
        )
        shared = min(len(mine), len(theirs), max(count, 1))
        return bool(
            np.allclose(mine[:shared], theirs[:shared], 1e-9, 0, equal_nan=True)
        )

    def _split(self, endog: Any, exog: Any) -> tuple[Any, Any]:
        """A formula model takes one table that holds both sides."""
        formula = self.spec.formula
        if formula is None or not isinstance(as_pandas(endog), pd.DataFrame):
            return endog, exog
        table = endog if exog is None and self.spec.groups else exog
        return formula.response(endog), table

    def _check_follows(self, given: pd.Index, expected: pd.Index) -> None:
        given = timeline.in_terms_of(self.index, given)
        wrong = expected.get_indexer(given) != np.arange(len(given))
        if wrong.any():
            i = int(wrong.argmax())
            raise InputError(
                f"The new data must follow {label(self.index[-1])} without a gap or "
                f"an overlap: expected {label(expected[i])}, found {label(given[i])}. "
                "Correct the dates, or use apply for a separate series."
            )


def read_sample(endog: Any, exog: Any, missing: str = "raise") -> Sample:
    """Check a user's series and regressors. `exog` may be a formula and its table."""
    one_of("missing", missing, ("raise", "interpolate", "skip", "auto"))
    if isinstance(endog, Sample):
        return endog
    formula = None
    if isinstance(endog, Formula):
        formula, endog = endog, endog.response(exog)
    spec = describe_exog(exog, formula)
    endog = _labelled_like(endog, exog)
    series, missing, notes = regular_series(endog, missing)
    exog = _on_rows_of(endog, exog)
    matrix = _regressors(spec, exog if spec.groups else None, series, [*spec.groups])
    name = "y" if series.name is None else str(series.name)
    values, index = series.to_numpy(), series.index
    parts = (values, index, name, matrix, spec, missing, len(index), 0, notes)
    by_calendar = missing == "skip" and timeline.has_stray_gaps(index)
    return Sample(*parts, calendar_origin=0 if by_calendar else None)


def check_terms(terms: Sequence[ExogTerm], sample: Sample) -> None:
    """Refuse regressors' terms that a training span cannot give."""
    check_logarithms(terms, sample.exog, sample.spec.columns)
    for term in terms:
        if term.reach > len(sample) // 2:
            raise InputError(
                f"{term.name} reaches {term.reach:,} steps back, over half of the "
                "series. Use a shorter lag or a lower level."
            )


def _first_rows(exog: Any, count: int, most: int) -> Any:
    """Of regressors that go by position and have up to `most` rows, the first few."""
    table = as_pandas(exog)
    if isinstance(table, pd.DataFrame | pd.Series):
        by_place = _is_fresh(table.index) and len(table) <= most
        return table.iloc[:count] if by_place and len(table) > count else exog
    if isinstance(table, dict):
        return {name: _first_rows(x, count, most) for name, x in table.items()}
    is_rows = isinstance(table, np.ndarray | list | tuple) and np.ndim(table)
    return table[:count] if is_rows and len(table) <= most else exog


def _regressors(
    spec: ExogSpec, exog: Any, series: pd.Series, needed: Sequence[str]
) -> Array:
    """Where the series has a gap the regressors may too. They stay as they were."""
    try:
        return spec.matrix(exog, series.index, needed)
    except InputError:
        if series.notna().all():
            raise
    return spec.matrix(exog, series.dropna().index, needed)[series.notna().cumsum() - 1]


def _rows_before(earlier: pd.Index, later: pd.Index) -> int:
    """How many rows one start follows another, by the labels that either has."""
    if later[0] < earlier[0]:
        shared = later[later < earlier[0]]
        return (
            -len(shared) + int(timeline.steps_from_start(earlier, shared[-1:])[0]) + 1
        )
    last, first = timeline.steps_from_start(earlier, earlier[-1:].append(later[:1]))
    return int(earlier.searchsorted(later[0]) + max(first - last - 1, 0))


def _is_fresh(index: pd.Index) -> bool:
    """Whether these are the labels of a table that was made without any."""
    return index.equals(pd.RangeIndex(len(index)))


def _kept(exog: Any, present: Mask) -> Any:
    """Regressors that go by position, less the rows of the skipped values."""
    if exog is None or present.all():
        return exog
    table = as_pandas(exog)
    if not isinstance(table, pd.DataFrame | pd.Series):
        fits = not isinstance(table, dict) and np.shape(table)[:1] == present.shape
        return np.asarray(table)[present] if fits else exog
    if len(table) == len(present) and _is_fresh(table.index):
        return table[present].reset_index(drop=True)
    return exog


def _labelled_like(endog: Any, exog: Any) -> Any:
    """A bare array takes the labels of a table of regressors that has as many rows."""
    exog = as_pandas(exog)
    if has_row_labels(endog) or not isinstance(exog, pd.Series | pd.DataFrame):
        return endog
    series = as_series(endog)
    return series.set_axis(exog.index) if len(series) == len(exog) else series


def _on_rows_of(endog: Any, exog: Any) -> Any:
    """Regressors without row labels take those of the series, before it is trimmed."""
    if exog is None or has_row_labels(exog):
        return exog
    return on_rows_of(exog, as_series(endog).index)

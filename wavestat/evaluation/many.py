"""Build a model for each of many series."""

import warnings
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import partial
from inspect import signature
from typing import Any

import pandas as pd

from wavestat.errors import InputError, WavestatWarning
from wavestat.models.build import build
from wavestat.models.build_results import BuildResults
from wavestat.report.text.evidence import in_words
from wavestat.tables.summary import Summarised, Summary, Table
from wavestat.utils.arrays import as_pandas, has_row_labels
from wavestat.utils.jobs import run_all
from wavestat.utils.limits import MAX_STEPS, whole_number

_MODEL_COLUMNS = ["model", "preparation", "inputs", "nodes", "neurons", "nobs", "note"]
_MOST_PRINTED = 50


@dataclass(frozen=True, repr=False, eq=False)
class ManyResults(Summarised):
    """Tidy tables of many builds, each with a ``series`` column.

    Attributes
    ----------
    models : DataFrame
        A row for each series that was built: its model and preparation.
    scores : DataFrame
        A row for each series and model, with the columns of a build's `comparison`.
    forecasts : DataFrame
        A row for each series and date, with those of a forecast's `summary_frame`.
    failures : DataFrame
        A row for each series that could not be built, with the ``error``.
    results : dict
        Each series' `BuildResults`.

    Examples
    --------
    >>> many = ws.build_many({"lynx": ws.datasets.load("lynx")}, steps=3)
    >>> len(many.forecasts), len(many.failures), list(many.results)
    (3, 0, ['lynx'])
    """

    models: pd.DataFrame
    scores: pd.DataFrame
    forecasts: pd.DataFrame
    failures: pd.DataFrame
    results: dict[Hashable, BuildResults]

    def summary(self) -> Summary:
        """The models chosen, and any failures.

        Returns
        -------
        Summary

        Examples
        --------
        >>> many = ws.build_many({"lynx": ws.datasets.load("lynx")}, baselines=())
        >>> many.summary().report("models.html")
        """
        shown = self.models.set_index("series")[_MODEL_COLUMNS[:-1]]
        title = (
            f"The first {_MOST_PRINTED} models" if len(shown) > _MOST_PRINTED else ""
        )
        parts = [Table(title, shown[:_MOST_PRINTED])]
        if len(self.failures):
            parts.append(Table("Failures", self.failures.set_index("series")))
        counts = f"{len(self.models)} series built, {len(self.failures)} failed"
        return Summary(counts, parts, Table("", self.models))


def build_many(
    data: pd.DataFrame | Mapping[Hashable, Any],
    *,
    series: Hashable | None = None,
    date: Hashable | None = None,
    value: Hashable | None = None,
    steps: int = 12,
    n_jobs: int | None = None,
    progress: bool | None = None,
    **options: Any,
) -> ManyResults:
    """Run `build` on many series. One that fails is reported, and the rest go on.

    Parameters
    ----------
    data : DataFrame or dict
        Wide, with a column for each series; long, with `series` naming the column
        that tells them apart; or a dict of series.
    series, value : column name, optional
        For a long table. `value` may be left out if one column remains.
    date : column name, optional
        By default the table's only column of dates, or else its index.
    steps : int
        How far to forecast each series; 0 for no forecasts.
    n_jobs : int, optional
        Workers, as in joblib, whose active backend is used. So the work runs on Dask
        inside ``joblib.parallel_config(backend="dask")``.
    progress : bool, optional
        As for `build`.
    **options
        Passed to `build`. An `exog` is shared, and must cover the forecasts too.

    Returns
    -------
    ManyResults
        With ``models``, ``scores``, ``forecasts``, ``failures`` and ``results``.

    Examples
    --------
    >>> y = ws.datasets.load("lynx")
    >>> many = ws.build_many({"early": y.iloc[:60], "late": y.iloc[60:]}, baselines=())
    >>> many.models["series"].tolist()
    ['early', 'late']
    """
    steps = whole_number("steps", steps, 0, MAX_STEPS)
    signature(build).bind(None, **options)  # a misspelt option fails now, and once
    tasks = list(_separate(data, series, date, value).items())
    if not tasks:
        raise InputError("data holds no series. Give at least one.")
    job = partial(_build_one, steps, options)
    outcomes = run_all(job, tasks, "Series", n_jobs, progress)
    done = [outcome for outcome in outcomes if isinstance(outcome, _Built)]
    failures = pd.DataFrame(
        [o for o in outcomes if not isinstance(o, _Built)], columns=["series", "error"]
    )
    if not done:
        name, error = failures.iloc[0]
        raise InputError(f"No series could be built. The first, {name!r}: {error}")
    if len(failures):
        message = f"{len(failures)} of {len(tasks)} series failed: see .failures."
        warnings.warn(message, WavestatWarning, stacklevel=2)
    return ManyResults(
        pd.DataFrame([b.model for b in done], columns=["series", *_MODEL_COLUMNS]),
        pd.concat([b.scores for b in done], ignore_index=True),
        pd.concat([b.forecasts for b in done], ignore_index=True),
        failures,
        {b.model[0]: b.results for b in done},
    )


def _separate(data: Any, series: Any, date: Any, value: Any) -> dict[Hashable, Any]:
    if isinstance(data, Mapping):
        return dict(data)
    if not isinstance(data, pd.DataFrame) and has_row_labels(data):
        data = as_pandas(data).reset_index()  # its dates may be named as a column
    data = as_pandas(data)
    if not isinstance(data, pd.DataFrame):
        raise InputError(
            f"data must be a DataFrame or a dict, not {type(data).__name__}."
        )
    for name in (series, date, value):
        if name is not None and name not in data:
            raise InputError(f"data has no column {name!r}; it has {list(data)[:20]}.")
    if data.columns.has_duplicates:
        raise InputError("Two columns of data have the same name. Rename one.")
    dated = [name for name, column in data.items() if _holds_dates(name, column)]
    date = dated[0] if date is None and len(dated) == 1 else date
    table = data if date is None else data.set_index(date).sort_index(kind="stable")
    if series is not None:
        return _from_long(table, series, value, date is not None)
    if value is not None or table.index.has_duplicates:
        raise InputError(
            "data looks like a long table. Name the column that tells its series "
            "apart, as in series='store'."
        )
    return dict(table.items())


def _holds_dates(name: Hashable, column: pd.Series) -> bool:
    typed = column.dtype.kind == "M" or isinstance(column.dtype, pd.PeriodDtype)
    return typed or str(name).strip().lower() in ("date", "year")


def _from_long(
    table: pd.DataFrame, series: Any, value: Any, has_dates: bool
) -> dict[Hashable, Any]:
    others = [column for column in table if column != series]
    if value is None and len(others) != 1:
        raise InputError(f"Say which of {others} holds the values, with value=.")
    column = table[others[0] if value is None else value]
    groups = column.groupby(table[series].to_numpy(), dropna=False)
    numbered = not has_dates and isinstance(table.index, pd.RangeIndex)
    return {k: v.reset_index(drop=True) if numbered else v for k, v in groups}


@dataclass(frozen=True)
class _Built:
    results: BuildResults
    model: list[Any]
    scores: pd.DataFrame
    forecasts: pd.DataFrame


def _build_one(
    steps: int, options: dict[str, Any], task: tuple[Hashable, Any]
) -> _Built | tuple[Hashable, str]:
    name, values = task
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", WavestatWarning)  # kept as the model's note
            named = (
                values.rename(str(name)) if isinstance(values, pd.Series) else values
            )
            return _tabulate(
                name,
                build(named, progress=False, **options),
                steps,
                options.get("exog"),
            )
    except Exception as error:  # whatever one series does, the rest go on
        kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        return name, f"{kind}{error}"


def _tabulate(name: Hashable, built: BuildResults, steps: int, exog: Any) -> _Built:
    final, forecasts = built.final, pd.DataFrame()
    notes = [*final.sample.notes, *map(in_words, final.predictor.cautions)]
    if steps:
        forecast = final.get_forecast(steps, exog)
        forecasts = forecast.summary_frame().reset_index(names="date")
        notes += forecast.notes[1:]
    nodes = sum(count for _, count in final.nodes.values())
    sizes = [len(final.inputs), nodes, final.neurons, final.nobs]
    model = [name, final.name, final.preparation.describe(), *sizes, " ".join(notes)]
    scores = built.comparison.reset_index(names="model")
    for table in (scores, forecasts):
        table.insert(0, "series", [name] * len(table))
    return _Built(built, model, scores, forecasts)

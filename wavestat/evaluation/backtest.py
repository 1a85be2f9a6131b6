"""Forecasts from many origins, and their errors by horizon."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from wavestat.builder.baselines import fit_baseline, read_baselines
from wavestat.builder.builder import split
from wavestat.design import timeline
from wavestat.design.sample import Sample, read_sample
from wavestat.errors import InputError, UnstableForecastWarning, option
from wavestat.fitting.fit import Fit
from wavestat.fitting.least_squares import linear_counterpart
from wavestat.fitting.refitting import refit_terms
from wavestat.models.build import build
from wavestat.options import BuildSpec
from wavestat.report.scores import crosses_zero
from wavestat.stats.accuracy import diebold_mariano, mae, mape, naive_scale, rmse
from wavestat.tables import numbers
from wavestat.tables.summary import Summarised, Summary, Table
from wavestat.utils.aliases import Array
from wavestat.utils.arrays import as_pandas
from wavestat.utils.jobs import run_all
from wavestat.utils.limits import MAX_STEPS, check_cells, one_of, whole_number

_TITLES = {"rmse": "RMSE", "mase": "MASE", "mape": "MAPE, percent"}


@dataclass(frozen=True, repr=False, eq=False)
class Backtest(Summarised):
    """Forecasts from many origins, and their errors by horizon.

    Attributes
    ----------
    forecasts : DataFrame
        A row for each forecast: ``model``, ``origin`` (the last date seen),
        ``horizon``, ``date``, ``actual``, ``forecast`` and ``error``. The model under
        test is called ``"final"``.

    Examples
    --------
    >>> tested = ws.backtest(ws.datasets.load("lynx"), model=ws.MAR, baselines=())
    >>> tested.forecasts["error"].head(3).round().tolist()
    [910.0, 821.0, 1073.0]
    """

    forecasts: pd.DataFrame
    _series: str
    _method: str
    _step: int  # between origins
    _unit: float  # of MASE

    @property
    def scores(self) -> pd.DataFrame:
        """The errors' size, with a row for each model and horizon.

        The columns are ``n``, ``rmse``, ``mae``, ``mape``, ``mase`` and ``dm_pvalue``,
        the Diebold-Mariano p-value against the final model. MAPE is NaN, for undefined,
        where an actual value is zero.
        """
        scored = self.forecasts.dropna(subset="actual")
        groups = dict(list(scored.groupby(["model", "horizon"], sort=False)))
        rows = {}
        for (model, horizon), group in groups.items():
            errors = group["error"].to_numpy()
            reference = groups["final", horizon]["error"]
            overlap = int(np.ceil(horizon / self._step))
            rows[model, horizon] = {
                "n": len(errors),
                "rmse": rmse(errors),
                "mae": mae(errors),
                "mape": mape(errors, group["actual"].to_numpy()),
                "mase": mae(errors) / self._unit,
                "dm_pvalue": diebold_mariano(reference, errors, overlap).pvalue,
            }
        table = pd.DataFrame.from_dict(rows, orient="index")
        return table.rename_axis(["model", "horizon"])

    def _by_horizon(self, scores: pd.DataFrame, measure: str) -> pd.DataFrame:
        return scores[measure].unstack("model")[self.forecasts["model"].unique()]

    def summary(self) -> Summary:
        """Each measure by horizon, a column for each model.

        Returns
        -------
        Summary

        Examples
        --------
        >>> tested = ws.backtest(ws.datasets.load("lynx"), model=ws.MAR, baselines=())
        >>> tested.summary().report("backtest.html")
        """
        scores, origins = self.scores, pd.Index(self.forecasts["origin"].unique())
        parts: list[Table | str] = [
            f"Origins: {len(origins)}, {timeline.describe_span(origins)}; "
            f"{self._method}. Errors are on the data's own scale."
        ]
        signed = crosses_zero(self.forecasts["actual"].to_numpy())
        for measure, title in _TITLES.items():
            if measure == "mape" and signed:
                continue
            frame = self._by_horizon(scores, measure)
            formats = dict.fromkeys(frame, numbers.compact)
            parts.append(Table(title, frame, formats, "undefined"))
        tests = self._by_horizon(scores, "dm_pvalue").drop(columns="final")
        if not tests.empty:
            formats = dict.fromkeys(tests, numbers.pvalue)
            title = "Diebold-Mariano p-value against the final model"
            parts.append(Table(title, tests, formats, "inapplicable"))
        return Summary(f"Backtest of {self._series}", parts, Table("", scores))


def backtest(
    endog: Any,
    exog: Any = None,
    *,
    model: Callable[..., Any] = build,
    horizon: int = 1,
    initial: int | None = None,
    step: int = 1,
    window: str = "expanding",
    parameters: str = "fixed",
    baselines: Any = BuildSpec.baselines,
    data: pd.DataFrame | None = None,
    missing: str = "auto",
    n_jobs: int | None = None,
    progress: bool | None = None,
    **options: Any,
) -> Backtest:
    """Score a model and its baselines from a moving forecast origin.

    Parameters
    ----------
    endog, exog, data, missing, baselines
        As for `build`. Regressors are taken as known over each horizon.
    model : callable
        `build`, or a model class such as `MAR`. A class's MAR baseline has the
        same inputs, or, where it has none of MAR's, those that `build` would choose.
    horizon : int
        How many steps are forecast from each origin.
    initial : int, optional
        How many values come before the first origin. By default three quarters.
    step : int
        The distance between origins.
    window : {"expanding", "rolling"}
        Estimate on all earlier values, or on the last `initial` of them.
    parameters : {"fixed", "refit", "rebuild"}
        At each origin keep the first estimates, estimate the same terms again, or
        make every choice again.
    n_jobs : int, optional
        Workers, as in joblib, whose active backend is used. So the work runs on Dask
        inside ``joblib.parallel_config(backend="dask")``.
    progress : bool, optional
        As for `build`.
    **options
        Passed to `model`.

    Returns
    -------
    Backtest
        With ``scores``, ``forecasts`` and ``summary()``.

    Examples
    --------
    >>> y = ws.datasets.load("lynx")
    >>> tested = ws.backtest(y, model=ws.MAR, transform="log", horizon=3, step=2)
    >>> tested.scores.loc["final", "rmse"].round().tolist()
    [955.0, 970.0, 1392.0]
    """
    _check_model(model, options)
    one_of("window", window, ("expanding", "rolling"))
    one_of("parameters", parameters, ("fixed", "refit", "rebuild"))
    horizon = whole_number("horizon", horizon, 1, MAX_STEPS)
    if missing == "auto" and getattr(model, "func", model) is not build:
        missing = "raise"
    n = len(split(endog, exog, data, missing, 0)[0])
    initial = whole_number("initial", 3 * n // 4 if initial is None else initial, 2)
    if initial + horizon > n:
        raise InputError(
            f"The series is too short: initial={initial} and horizon={horizon} need "
            f"at least {initial + horizon} values, and it has {n}. Lower either."
        )
    origins = range(initial, n - horizon + 1, whole_number("step", step, 1))
    check_cells("The forecasts", len(origins), 10 * horizon, "Raise step.")
    whole, training = split(endog, exog, data, missing, n - initial)
    makers = _Makers(model, options, read_baselines(baselines))
    first = makers.fit(training)
    width = initial if window == "rolling" else n
    table = (exog if data is None else data) if isinstance(endog, str) else None
    job = _Job(whole, table, makers, first, parameters, width, horizon)
    paths = run_all(job.forecast, origins, "Origins", n_jobs, progress)
    unit = naive_scale(training.values, next(iter(first.values())).preparation.period)
    how = f"parameters {parameters}"
    if parameters != "fixed":
        how += f", {window} window"
    table = _table(whole, origins, list(first), paths)
    return Backtest(table, whole.name, how, origins.step, unit)


def _check_model(model: Any, options: Mapping[str, Any]) -> None:
    if not callable(model):
        raise InputError(
            "model must be ws.build or a model class such as ws.MAR, with its options "
            "as keywords. A fitted model has seen the data that it would be tested on."
        )
    if "holdout" in options:
        raise InputError(
            f"A backtest takes initial=, the training length, not {option('holdout')}."
        )


@dataclass(frozen=True)
class _Makers:
    """Fits the model and its baselines from scratch."""

    model: Callable[..., Any]
    options: dict[str, Any]
    baselines: dict[str, Any]

    def fit(self, sample: Sample) -> dict[str, Fit]:
        if getattr(self.model, "func", self.model) is build:
            own = {"baselines": self.baselines, "progress": False}
            built = self.model(sample, **self.options, **own)
            return {"final": built.final, **built.baselines}
        main = self._main(sample)
        rivals = {k: self._baseline(b, sample, main) for k, b in self.baselines.items()}
        return {"final": main, **rivals}

    def _main(self, sample: Sample) -> Fit:
        made = self.model(sample, **self.options)
        return made.fit() if hasattr(made, "fit") else getattr(made, "final", made)

    def _baseline(self, baseline: Any, sample: Sample, main: Fit) -> Fit:
        period, scale = main.preparation.period, main.preparation.scale
        if baseline != "MAR":
            return fit_baseline(baseline, sample, main)
        if main.predictor.form == "network":
            return linear_counterpart(main)
        linear: Any = {
            "transform": scale,
            "max_nodes": 0,
            "max_neurons": 0,
            "baselines": ["MAR"],
        }
        built = build(sample, period=period, progress=False, **linear)
        return built.baselines["MAR"]

    def refit(self, name: str, earlier: Fit, sample: Sample, first: int) -> Fit:
        if earlier.predictor.form:
            return refit_terms(earlier, replace(sample, origin=first))
        # The other papers' networks have no terms apart from their training.
        if name == "final":
            return self._main(sample)
        return fit_baseline(self.baselines[name], sample, earlier)


@dataclass(frozen=True)
class _Job:
    """What a worker needs to forecast from one origin."""

    whole: Sample
    table: Any  # of a formula
    makers: _Makers
    first: dict[str, Fit]
    parameters: str
    width: int
    horizon: int

    def forecast(self, origin: int) -> Array:
        """A row of forecasts for each model."""
        whole = self._as_known_at(origin)
        future = whole.exog[origin : origin + self.horizon]
        later = whole.index[origin : origin + self.horizon]
        with warnings.catch_warnings():
            # A runaway forecast shows in its errors.
            warnings.simplefilter("ignore", UnstableForecastWarning)
            return np.array(
                [
                    m.forecaster_at(len(m.sample), future, later).point()
                    for m in self._models(whole, origin)
                ]
            )

    def _as_known_at(self, origin: int) -> Sample:
        """A rebuild also lets a formula learn again, from its own training rows."""
        formula, whole = self.whole.spec.formula, self.whole
        if formula is None or self.parameters != "rebuild":
            return whole
        table = as_pandas(self.table)
        labels = timeline.as_time_index(table.index)
        rows = labels.isin(whole.index[max(origin - self.width, 0) : origin])
        learnt = formula.relearnt(table[rows])
        return read_sample(learnt, self.table, whole.missing)

    def _models(self, whole: Sample, origin: int) -> list[Fit]:
        if self.parameters == "fixed":
            past = whole.head(origin)
            return [replace(model, sample=past) for model in self.first.values()]
        first = max(origin - self.width, 0)
        sample = whole.between(first, origin)
        if self.parameters == "rebuild":
            return list(self.makers.fit(sample).values())
        return [self.makers.refit(k, m, sample, first) for k, m in self.first.items()]


def _table(
    whole: Sample, origins: range, models: list[str], paths: list[Array]
) -> pd.DataFrame:
    forecasts = np.stack(paths, axis=1)  # (model, origin, horizon)
    model, origin, ahead = np.indices(forecasts.shape).reshape(3, -1)
    start = np.array(origins)[origin]
    actual = whole.observed[start + ahead]
    columns = {
        "model": np.array(models, dtype=object)[model],
        "origin": whole.index[start - 1],
        "horizon": ahead + 1,
        "date": whole.index[start + ahead],
        "actual": actual,
        "forecast": forecasts.ravel(),
        "error": actual - forecasts.ravel(),
    }
    return pd.DataFrame(columns)

"""The data with its fit and its forecast, and the parts that add up to it."""

import warnings
from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wavestat.design import timeline
from wavestat.errors import InputError, UnstableForecastWarning, in_python
from wavestat.fitting.fit import Fit
from wavestat.fitting.forecast import Forecast
from wavestat.report.scores import UNKNOWN_FUTURE, holdout_path
from wavestat.tables import numbers
from wavestat.utils import plotting
from wavestat.utils.aliases import Array
from wavestat.utils.arrays import place as position
from wavestat.utils.limits import whole_number

_FAN = {0.05: "#CBE2F2", 0.2: "#A0CAE7"}  # each interval's alpha and colour
_RIVAL_COLOURS = (plotting.VERMILION, plotting.GREEN, plotting.PURPLE, plotting.ORANGE)
_RIVAL_DASHES = ("--", "-.", ":")
_LEAST_HISTORY = 24
_USUAL_HISTORY = 400
_FLAT = ("constant", "drift")  # a number says all that their panels would
_HEADINGS = {
    "carried": "carried: what the differences carry over from earlier values",
    "linear": "linear: the linear terms in past values",
    "model": "model: its forecast of the prepared series",
    "adjustment": "adjustment: from averaging simulated paths, or from a bound",
}


def event_marks(model: Fit, first: int) -> list[plotting.Mark]:
    """The model's events, their rows counted from position `first` of its sample."""
    origin, marks = model.sample.origin + first, []
    for event in model.preparation.events:
        if event.start != event.stop:  # or else it happened to another series
            last = event.start if event.stop is None else event.stop - 1
            marks.append(plotting.Mark(event.kind, event.start - origin, last - origin))
    return marks


def plot_series(model: Fit) -> Figure:
    """All the data, with the events and the values that were not trained on."""
    n, x = len(model.sample), plotting.times(model.sample.index)
    figure = plotting.new_figure(f"The series {model.sample.name}", 3.2)
    (axes,) = plotting.panels(figure, 1)
    _data(axes, x, model, slice(0, n))
    if (split := model.trained_until or n) < n:
        label = "after training"
        axes.axvspan(x[split - 1], x[-1], color=plotting.SHADE, zorder=0, label=label)
    plotting.mark_events(axes, x, event_marks(model, 0))
    plotting.time_axis(axes, x)
    _name_values(axes, model)
    if len(axes.get_legend_handles_labels()[0]) > 1:
        plotting.legend(figure)
    return figure


def plot_forecast(
    model: Fit,
    forecast: Forecast | None,
    baselines: Mapping[str, Fit] | None = None,
    exog: Any = None,
    history: int | None = None,
    logy: bool = False,
    place: plotting.Place | None = None,
) -> Figure:
    """The overview and, for a build (which has `baselines`), a closer look."""
    n, steps = len(model.sample), len(forecast.predicted_mean) if forecast else 0
    split = model.trained_until or n
    if history is None:
        history = _usual_history(steps, model.preparation.period, n - split)
    start = max(n - whole_number("history", history, 1), 0)
    x = plotting.times(timeline.span(model.sample.index, 0, n + steps))
    if place and place.ax:  # one panel has no room for the closer look
        baselines = None
    held = baselines is not None and split < n
    rows = 2 if held or (baselines and forecast) else 1
    title = f"{model.name} {'forecast' if forecast else 'fit'} of {model.sample.name}"
    if logy:
        _check_positive(
            "series", model.sample.series(model.sample.observed[start:], start)
        )
        if forecast:
            _check_positive("forecast", forecast.predicted_mean)
    figure = plotting.new_figure(title, 1.5 + 2.7 * rows, place)
    top, *below = plotting.panels(figure, rows)
    for axes in (top, *below) if logy else ():
        axes.set_yscale("log")
    _overview(top, x, model, forecast, start)
    if split < n:
        label = "holdout" if held else "after training"
        top.axvspan(x[split - 1], x[n - 1], color=plotting.SHADE, zorder=0, label=label)
    if held:
        plotting.heading(below[0], "The holdout, forecast from the last training value")
        paths = {k: holdout_path(m, split) for k, m in (baselines or {}).items()}
        _close_up(below[0], x, model, split, _holdout_forecast(model, split), paths)
        below[0].axvspan(x[split - 1], x[n - 1], color=plotting.SHADE, zorder=0)
    elif baselines and forecast:
        paths = _futures(baselines, steps, exog)
        lacking = ", ".join(name for name in baselines if name not in paths)
        but = f" (left out for lack of future regressors: {lacking})" if lacking else ""
        plotting.heading(below[0], f"The forecast beside the baselines{but}")
        _close_up(below[0], x, model, n, forecast, paths)
    for axes in (top, *below):
        _name_values(axes, model)
    plotting.legend(figure)
    return figure


def _check_positive(noun: str, values: pd.Series) -> None:
    if len(rows := np.flatnonzero(values <= 0)):
        raise InputError(
            f"A log axis needs positive values, but the {noun} is "
            f"{values.iloc[rows[0]]:g} at {position(values.index, int(rows[0]))}. "
            "Leave out logy=True."
        )


def _name_values(axes: Axes, model: Fit) -> None:
    name = plotting.literal(model.sample.name)
    if axes.get_yscale() == "log":
        plotting.log_ticks(axes)
        name += " (log axis)"
    axes.set_ylabel(name)


def _usual_history(steps: int, period: int, held: int) -> int:
    """A forecast gets a fifth of the width, or a tenth if two seasons then show."""
    if not steps:
        return max(_USUAL_HISTORY, 2 * held)
    return max(4 * steps, min(2 * period, 9 * steps), _LEAST_HISTORY)


def _overview(
    axes: Axes, x: Any, model: Fit, forecast: Forecast | None, start: int
) -> None:
    n = len(model.sample)
    _data(axes, x, model, slice(start, n))
    fitted = model.preparation.scale.restored(model.predicted, model.sample)[start:]
    width = 0.85 * plotting.line_width(n - start)
    axes.plot(x[start:n], fitted, color=plotting.ORANGE, lw=width, label="one-step fit")
    text = f"The last {n - start:,} of {n:,} values" if start else "The whole series"
    if forecast:
        _fan(axes, x, model, n, forecast)
        _keep_in_view(axes, model.sample.values[start:], forecast)
    why = "" if forecast else f". {UNKNOWN_FUTURE}{in_python(' (hint: exog=)')}."
    plotting.heading(axes, text + why)
    plotting.mark_events(axes, x[start:], event_marks(model, start))
    plotting.time_axis(axes, x[start:])


def _close_up(
    axes: Axes,
    x: Any,
    model: Fit,
    origin: int,
    forecast: Forecast,
    rivals: Mapping[str, Array],
) -> None:
    steps = len(forecast.predicted_mean)
    start, stop = max(origin - max(steps // 2, 6), 0), origin + steps
    _data(axes, x, model, slice(start, min(stop, len(model.sample))))
    _fan(axes, x, model, origin, forecast)
    styles = zip(cycle(_RIVAL_COLOURS), cycle(_RIVAL_DASHES))
    for (name, path), (colour, dashes) in zip(rivals.items(), styles, strict=False):
        joined = np.r_[model.sample.values[origin - 1], path]
        style: Any = {"color": colour, "ls": dashes, "lw": 1.6}
        label = plotting.literal(f"{name} baseline")
        axes.plot(x[origin - 1 : stop], joined, label=label, **style)
    _keep_in_view(axes, model.sample.values[start:stop], forecast)
    plotting.mark_events(axes, x[start:stop], event_marks(model, start))
    plotting.time_axis(axes, x[start:stop])


def _data(axes: Axes, x: Any, model: Fit, rows: slice) -> None:
    values = model.sample.observed[rows]
    width = plotting.line_width(len(values))
    axes.plot(x[rows], values, color=plotting.INK, lw=width, label="data", zorder=3)


def _fan(axes: Axes, x: Any, model: Fit, origin: int, forecast: Forecast) -> None:
    """Drawn from the last value seen, so that even one step has a width."""
    last, point = model.sample.values[origin - 1], forecast.predicted_mean
    x = x[origin - 1 : origin + len(point)]
    axes.plot(x, np.r_[last, point], color=plotting.BLUE, lw=1.8, label="forecast")
    for alpha, colour in _FAN.items():
        lower, upper = np.vstack([[last, last], forecast.conf_int(alpha)]).T
        label = f"{1 - alpha:.0%} interval"
        axes.fill_between(x, lower, upper, color=colour, lw=0, label=label)


def _keep_in_view(axes: Axes, data: Array, forecast: Forecast) -> None:
    """Let a runaway interval or baseline leave the frame, not flatten the data."""
    values = np.r_[data, forecast.predicted_mean]
    drawn = values[values > 0] if axes.get_yscale() == "log" else values
    plotting.keep_in_view(axes, drawn, reach=3)


def _holdout_forecast(model: Fit, split: int) -> Forecast:
    future = model.sample.exog[split:]
    paths = int(np.clip(2_000_000 // len(future), 100, 2000))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UnstableForecastWarning)  # the plot shows it
        forecaster = model.forecaster_at(split, future)
        return forecaster.forecast(None, None, paths, model.seed)


def _futures(models: Mapping[str, Fit], steps: int, exog: Any) -> dict[str, Array]:
    paths = {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UnstableForecastWarning)  # the plot shows it
        for name, model in models.items():
            try:
                paths[name] = model.forecaster(steps, exog).point().to_numpy()
            except InputError:
                continue  # it needs a regressor that the final model drops or delays
    return paths


def plot_prediction(
    model: Fit,
    prediction: Forecast,
    first: int,
    alpha: float | None,
    logy: bool,
    place: plotting.Place,
) -> Figure:
    """Predictions from position `first` on, with their interval and the data."""
    point, name = prediction.predicted_mean, model.sample.name
    data = model.sample.series(model.sample.observed).reindex(point.index)
    if logy:
        _check_positive("series", data)
        _check_positive("prediction", point)
    figure = plotting.new_figure(f"{model.name} predictions of {name}", 4.2, place)
    (axes,) = plotting.panels(figure, 1)
    if logy:
        axes.set_yscale("log")
    x, width = plotting.times(point.index), plotting.line_width(len(point))
    dot: Any = {"marker": "o"} if len(point) == 1 else {}
    axes.plot(
        x, point.to_numpy(), color=plotting.BLUE, lw=width, label="prediction", **dot
    )
    if data.notna().any():
        axes.plot(
            x, data.to_numpy(), color=plotting.INK, lw=width, label="data", zorder=1.5
        )
    if alpha is not None:
        lower, upper = prediction.conf_int(alpha).to_numpy().T
        label = f"{100 * (1 - alpha):g}% interval"
        axes.fill_between(x, lower, upper, color=_FAN[0.05], lw=0, label=label)
    plotting.mark_events(axes, x, event_marks(model, first))
    _name_values(axes, model)
    plotting.time_axis(axes, x)
    plotting.legend(figure)
    return figure


def plot_components(
    model: Fit, parts: pd.DataFrame, ahead: int, history: Any, place: plotting.Place
) -> Figure:
    """`parts` ends with `ahead` rows of forecast."""
    history = max(_USUAL_HISTORY, 4 * ahead) if history is None else history
    parts = parts.iloc[-whole_number("history", history, 1) - ahead :]
    drawn = [name for name in parts if name not in _FLAT]
    title = f"Components of {model.sample.name}"
    figure = plotting.new_figure(title, 1.9 + 1.15 * len(drawn), place)
    top, *below = plotting.panels(figure, 1 + len(drawn), sharex=True)
    x, seen = plotting.times(parts.index), len(parts) - ahead
    total = parts.sum(axis=1).to_numpy()
    _line(top, x, total, seen, plotting.INK)
    plotting.heading(top, _total_heading(model, parts))
    for axes, name in zip(below, drawn, strict=True):
        _line(axes, x, parts[name].to_numpy(), seen, plotting.GREY)
        plotting.heading(axes, _HEADINGS.get(name, name))
    for axes in (top, *below):
        plotting.mark_events(axes, x, event_marks(model, len(model.sample) - seen))
    plotting.time_axis(below[-1], x)
    plotting.legend(figure)
    return figure


def _total_heading(model: Fit, parts: pd.DataFrame) -> str:
    scale = model.preparation.scale
    on = "" if scale.transform is None else f" on the {scale} scale"
    flat = (
        f", plus a {name} of {numbers.compact(parts[name].iloc[0])}"
        for name in _FLAT
        if name in parts
    )
    return f"The series{on}: the sum of the panels below{''.join(flat)}"


def _line(axes: Axes, x: Any, values: Any, seen: int, colour: str) -> None:
    width = plotting.line_width(len(values))
    axes.plot(x[:seen], values[:seen], color=colour, lw=width)
    if np.isfinite(values[seen:]).any():
        rest = slice(max(seen - 1, 0), None)
        axes.plot(
            x[rest], values[rest], color=plotting.BLUE, lw=width, label="forecast"
        )

"""What the report on a model or a build holds, in any format."""

import os
import platform
from importlib.metadata import version
from typing import Any

from wavestat._version import __version__
from wavestat.builder.record import Build
from wavestat.fitting.fit import Fit
from wavestat.report.plots.forecast_plots import plot_forecast, plot_series
from wavestat.report.plots.model_plots import (
    has_bands,
    plot_decomposition,
    plot_dendrogram,
    plot_diagnostics,
    plot_effects,
    plot_multipliers,
    usual_delay,
)
from wavestat.report.plots.path_plot import plot_path
from wavestat.report.regressor_effects import dynamic_multipliers, takes_time
from wavestat.report.scores import UNKNOWN_FUTURE, default_forecast
from wavestat.report.text.build_summary import build_summary
from wavestat.report.text.compare import compare
from wavestat.report.text.description import methods_paragraph, sources
from wavestat.report.text.descriptives import descriptives
from wavestat.report.text.equation import equation, has_equation, is_network
from wavestat.report.text.model_summary import model_summary
from wavestat.tables.blocks import (
    Block,
    Paragraph,
    Picture,
    under_headings,
    writer_for,
)
from wavestat.tables.summary import Summary, facts

_LIBRARIES = (
    "numpy",
    "scipy",
    "pandas",
    "statsmodels",
    "scikit-learn",
    "PyWavelets",
    "patsy",
    "matplotlib",
)


def write_report(
    path: str | os.PathLike[str],
    model: Fit,
    built: Build | None,
    steps: int | None,
    exog: Any,
) -> None:
    write = writer_for(path)
    summary = build_summary(built) if built else model_summary(model)
    methods = methods_paragraph(built) if built else ""
    caption = "Estimated coefficients" if summary.main in summary.tables else None
    sections: dict[str, list[Block]] = {
        "Data": [*descriptives(model).blocks(), *_pictures(plot_series(model))],
        "Methods": [Paragraph(text) for text in methods.split("\n\n") if text],
        "Summary": [*summary.blocks(caption)],
        "Equation": [equation(model)] if has_equation(model) else [],
        **_forecast(model, built, steps, exog),
        "Steps": _steps(built) if built else [],
        "Inputs": _inputs(model),
        "Residuals": _pictures(plot_diagnostics(model)),
        "Versions and seed": _provenance(model),
        "References": [*sources(methods)],
    }
    title = summary.title if built else f"{model.name} model of {model.sample.name}"
    write(title, under_headings(sections))


def _forecast(
    model: Fit, built: Build | None, steps: int | None, exog: Any
) -> dict[str, list[Block]]:
    forecast = default_forecast(model, steps, exog)
    baselines = built.baselines if built else None
    plot = Picture.of(plot_forecast(model, forecast, baselines, exog))
    if forecast is None:
        return {"Fit": [plot, f"{UNKNOWN_FUTURE}."]}
    return {"Forecast": [plot, *_titled(forecast.summary())]}


def _steps(built: Build) -> list[Block]:
    if not any(step.test.applicable for step in built.steps):
        return []
    changed = any(step.accepted for step in built.steps)  # or there is one model only
    return [Picture.of(plot_path(built)), *(_titled(compare(built)) if changed else [])]


def _inputs(model: Fit) -> list[Block]:
    uses_bands = has_bands(model) and model.predictor.inputs
    figures = [plot_decomposition(model)] if uses_bands else []
    if is_network(model) and model.inputs:
        figures.append(plot_effects(model))
    if model.nodes:
        figures.append(plot_dendrogram(model))
    if has_equation(model) and takes_time(model):
        table = dynamic_multipliers(model, usual_delay(model), False, 0.05)
        figures.append(plot_multipliers(model, table, False, 0.05))
    return _pictures(*figures)


def _pictures(*figures: Any) -> list[Block]:
    """A figure without axes only says that there is nothing to draw."""
    return [Picture.of(figure) for figure in figures if figure.axes]


def _provenance(model: Fit) -> list[Block]:
    entries = {
        "Seed (random_state)": str(model.seed),
        "wavestat": __version__,
        "Python": platform.python_version(),
    }
    table = facts("", entries | {name: version(name) for name in _LIBRARIES})
    return [*Summary("", [table]).blocks()]


def _titled(summary: Summary) -> list[Block]:
    return [*summary.blocks(summary.title)]

"""A series above its MODWT bands."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, cast

import pandas as pd
from matplotlib.figure import Figure

from wavestat.design.lags import Lags
from wavestat.errors import InputError
from wavestat.report import canvas
from wavestat.wavelets.transform import Decomposition, modwt

if TYPE_CHECKING:
    from wavestat.models.results import Results


def plot_bands(parts: Decomposition, series: pd.Series, subject: str) -> Figure:
    title = f"MODWT of {subject}: {parts.wavelet}, level {parts.level}"
    figure = canvas.new_figure(title, 1.3 + 0.85 * (parts.level + 2))
    top, *below = canvas.panels(figure, parts.level + 2, sharex=True)
    x, width = canvas.times(series.index), canvas.line_width(len(series))
    top.plot(x, series.to_numpy(), color=canvas.INK, lw=width)
    top.set_ylabel("series", rotation=0, ha="right", va="center")
    for axes, (band, count) in zip(below, parts.boundary_counts.items(), strict=True):
        values = parts.coefficients[band].to_numpy()
        axes.plot(x, values, color=canvas.BLUE, lw=width)
        if count < len(values) / 4:  # a trend's jump at the boundary dwarfs the rest
            canvas.keep_in_view(axes, values[count:], reach=1)
        axes.set_ylabel(band, rotation=0, ha="right", va="center")
        label = f"affected by the {parts.boundary} boundary"
        end = x[min(count, len(x) - 1)]
        axes.axvspan(x[0], end, color=canvas.ORANGE, alpha=0.3, lw=0, label=label)
    canvas.time_axis(below[-1], x)
    figure.align_ylabels()
    canvas.legend(figure)
    return figure


def has_bands(model: Results) -> bool:
    return isinstance(getattr(model.predictor, "lags", None), Lags)


def plot_decomposition(model: Results) -> Figure:
    if not has_bands(model):
        raise InputError(
            f"This {model.name} model has no MODWT inputs of its own. To see the "
            "series' bands, use modwt(y).plot()."
        )
    lags, steps = cast(Any, model.predictor).lags, model.preparation
    z = model.sample.series(steps.target(model.sample), steps.lost)
    subject = f"{model.sample.name} ({steps.describe()})".removesuffix(" (none)")
    level = min(lags.level, (len(z) - 1).bit_length())
    return plot_bands(modwt(z, lags.wavelet, level), z, subject)

"""A series above its MODWT bands."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from wavestat.utils import plotting
from wavestat.wavelets.periods import spacing_of


def plot_bands(
    series: pd.Series,
    bands: pd.DataFrame,
    clear: Mapping[str, range],
    title: str,
    boundary: str,
    place: plotting.Place | None = None,
) -> Figure:
    """`clear` holds the rows of each band that do not reach round the boundary."""
    figure = plotting.new_figure(title, 1.3 + 0.85 * (len(clear) + 1), place)
    top, *below = plotting.panels(figure, len(clear) + 1, sharex=True)
    x, width = plotting.times(series.index), plotting.line_width(len(series))
    top.plot(x, series.to_numpy(), color=plotting.INK, lw=width)
    top.set_ylabel("series", rotation=0, ha="right", va="center")
    spacing, label = spacing_of(series.index), f"affected by the {boundary} boundary"
    for axes, (band, rows) in zip(below, clear.items(), strict=True):
        values = bands[band].to_numpy()
        axes.plot(x, values, color=plotting.BLUE, lw=width)
        if len(rows) > 0.75 * len(x):  # a trend's jump at the boundary dwarfs the rest
            plotting.keep_in_view(axes, values[rows.start : rows.stop], reach=1)
        name = f"{band}\n{spacing.periods(band)}"
        axes.set_ylabel(name, rotation=0, ha="right", va="center")
        edges = [(0, rows.start), (rows.stop - 1, len(x) - 1)]
        for first, last in np.clip(edges if rows else [(0, len(x))], 0, len(x) - 1):
            if first < last:
                span = x[first], x[last]
                axes.axvspan(*span, color=plotting.ORANGE, alpha=0.3, lw=0, label=label)
    plotting.time_axis(below[-1], x)
    figure.align_ylabels()
    plotting.legend(figure)
    return figure

"""The figures that several papers have: series with predictions, and the inputs."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas import Series

from wavestat.design.lags import lag_names, parse_name
from wavestat.utils import plotting


@dataclass(frozen=True, eq=False)
class Panel:
    """A series, and whatever is to be drawn with it."""

    heading: str
    actual: Series
    predicted: Series | None = None  # on the index of `actual`
    offsets: tuple[float, float] | None = None  # of a 95% interval from `predicted`
    holdout: int = 0  # how many of the last values to shade


def draw_panels(title: str, panels: Sequence[Panel]) -> Figure:
    """The panels, two to a row."""
    columns = min(len(panels), 2)
    rows = ceil(len(panels) / columns)
    figure = plotting.new_figure(title, 1 + 2.3 * rows)
    grid = plotting.panels(figure, rows, columns)
    for axes, panel in zip(grid, panels, strict=False):
        _draw(axes, panel, 10 // columns)
    for spare in grid[len(panels) :]:
        spare.remove()
    plotting.legend(figure)
    return figure


def _draw(axes: Axes, panel: Panel, ticks: int) -> None:
    x, width = (
        plotting.times(panel.actual.index),
        plotting.line_width(len(panel.actual)),
    )
    axes.plot(x, panel.actual.to_numpy(), c=plotting.BLUE, lw=width, label="actual")
    if panel.predicted is not None:
        predicted = panel.predicted.to_numpy()
        axes.plot(x, predicted, "--", c=plotting.VERMILION, lw=width, label="predicted")
        if panel.offsets is not None:
            lower, upper = (predicted + offset for offset in panel.offsets)
            tint = (plotting.VERMILION, 0.2)
            axes.fill_between(x, lower, upper, fc=tint, label="95% interval")
    if panel.holdout:
        start = x[-panel.holdout]
        axes.axvspan(start, x[-1], color=plotting.SHADE, zorder=0, label="test span")
    plotting.heading(axes, plotting.literal(panel.heading, 9 * ticks))
    plotting.time_axis(axes, x, ticks)


def wavelet_title(wavelet: str) -> str:
    """A wavelet's name, as the papers write it."""
    return {"haar": "Haar", "d4": "D(4)"}.get(wavelet, wavelet)


def draw_inputs(title: str, window: int, level: int) -> Figure:
    """Which of a window's wavelet coefficients feed a MAR of order 2."""
    figure = plotting.new_figure(title, 3.2)
    (axes,) = plotting.panels(figure, 1)
    inputs = map(parse_name, lag_names(level, order=2))
    used = [(window + 1 - lag, f"{kind}{j}") for kind, j, lag in inputs]
    positions = range(1, window + 1)
    every = [(t, band) for _, band in used[::2] for t in positions]
    axes.plot(*zip(*every, strict=True), ".", c=plotting.GREY, label="coefficient")
    axes.plot(*zip(*used, strict=True), "o", c=plotting.VERMILION, ms=9, label="input")
    axes.invert_yaxis()
    place = f"position in the window; the target is at {window + 1}"
    ticks = positions[:: max(window // 16, 1)]
    axes.set(xticks=ticks, xlabel=place, ylabel="band, from fast to slow")
    plotting.legend(figure)
    return figure


def prepare_notebook() -> None:
    """A notebook can show a figure only once pyplot has made one."""
    if "inline" in matplotlib.get_backend():
        from matplotlib import pyplot

        pyplot.close(pyplot.figure())

"""Estimates and intervals by band, and by band and lag."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from wavestat.utils import plotting
from wavestat.wavelets.periods import Spacing


def plot_by_band(
    frame: pd.DataFrame,
    spacing: Spacing,
    title: str,
    coverage: str,
    place: plotting.Place | None,
) -> Figure:
    """The bands run down the side, where their periods have room to be spelt out."""
    figure = plotting.new_figure(title, 1.7 + 0.4 * len(frame), place)
    (axes,) = plotting.panels(figure, 1)
    measure = "variance" if "variance" in frame else "correlation"
    rows, label = np.arange(len(frame)), f"{coverage} interval"
    axes.hlines(rows, frame["lower"], frame["upper"], plotting.SKY, lw=3, label=label)
    axes.plot(frame[measure], rows, "o", color=plotting.BLUE, label=measure)
    axes.set_yticks(rows, [f"{band}: {spacing.periods(band)}" for band in frame.index])
    axes.set_ylim(len(frame) - 0.5, -0.5)
    if measure == "correlation":
        axes.axvline(0, color=plotting.GREY, lw=0.8)
        axes.set_xlim(-1.03, 1.03)
    elif (frame["lower"] > 0).all():
        _log_axis(axes, frame["upper"].max() / frame["lower"].min())
        measure += " (log scale)"
    axes.set_xlabel(measure)
    plotting.legend(figure)
    return figure


def _log_axis(axes: Axes, ratio: float) -> None:
    axes.set_xscale("log")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if ratio < 500 else (1,)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(NullFormatter())


def plot_by_lag(
    frame: pd.DataFrame,
    spacing: Spacing,
    title: str,
    coverage: str,
    place: plotting.Place | None,
    leader: str,
) -> Figure:
    bands = frame.index.unique("band")
    figure = plotting.new_figure(title, 1.3 + 1.2 * len(bands), place)
    panels = plotting.panels(figure, len(bands), sharex=True)
    for axes, band in zip(panels, bands, strict=True):
        _correlogram(axes, frame.xs(band), coverage)
        plotting.heading(axes, f"{band}: {spacing.periods(band)}")
    first = f"at a positive lag, {plotting.literal(leader)} moves first"
    panels[-1].set_xlabel(f"lag (each is {spacing.length(1)}); {first}")
    panels[-1].xaxis.set_major_locator(MaxNLocator(integer=True))
    plotting.legend(figure)
    return figure


def _correlogram(axes: Axes, rows: pd.DataFrame, coverage: str) -> None:
    lags, limits = rows.index.to_numpy(), (rows["lower"], rows["upper"])
    label = f"{coverage} interval"
    axes.fill_between(lags, *limits, color=plotting.SKY, alpha=0.35, lw=0, label=label)
    axes.plot(lags, rows["correlation"], ".-", color=plotting.BLUE, label="correlation")
    axes.axhline(0, color=plotting.GREY, lw=0.8)
    axes.axvline(0, color=plotting.GREY, lw=0.8)
    axes.set(xlim=(lags[0], lags[-1]), ylim=(-1.05, 1.05), yticks=[-1, 0, 1])

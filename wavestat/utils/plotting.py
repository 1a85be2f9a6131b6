"""What all plots share: colours, axes, dates, and the way a figure is shown."""

import textwrap
from collections.abc import Iterable
from typing import Any, NamedTuple

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure, FigureBase
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from wavestat.errors import InputError
from wavestat.utils.aliases import Array

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, VERMILION, GREEN = "#0072B2", "#D55E00", "#009E73"
ORANGE, PURPLE, SKY = "#E69F00", "#CC79A7", "#56B4E9"
INK, GREY, SHADE = "#222222", "#777777", "#EFEFEF"
WIDTH = 8.0  # inches
# For an axis of up to so many powers of ten, the multiples of each that get a tick.
_LOG_TICKS = {1.5: (1, 2, 3, 5, 7), 3: (1, 2, 5), np.inf: (1,)}
_DASHES = {"pulse": ":", "shift": "--", "turn": "-."}


class Plot(Figure):
    """A figure that a notebook shows once, whether or not it is a cell's value."""

    def _repr_html_(self) -> Any:
        # Shown as a value, it must leave pyplot, which would show it again.
        if self.canvas.manager and "inline" in matplotlib.get_backend():
            from matplotlib import pyplot

            pyplot.close(self)
        return super()._repr_html_()  # type: ignore[misc]


class Place(NamedTuple):
    """Where a plot goes: into a user's axes or figure, or onto a new figure."""

    ax: Axes | None = None
    fig: Any = None
    figsize: Any = None


class Mark(NamedTuple):
    """An event, with its first and last rows among those that are drawn."""

    kind: str
    first: int
    last: int


def shown(figure: Any) -> Figure:
    """Hand a figure of ours to pyplot, so that ``pyplot.show()`` shows it."""
    if not isinstance(figure, Plot) or figure.canvas.manager:
        return figure.figure
    from matplotlib import pyplot

    adopt: Any = lambda *args, **options: figure  # noqa: E731
    return pyplot.figure(FigureClass=adopt)


def new_figure(title: str, height: float, place: Place | None = None) -> Any:
    """A figure to draw on. A user's axes stand in for one, and hold one panel."""
    ax, figure, size = place or Place()
    if ax is not None:
        if figure is not None or not isinstance(ax, Axes):
            raise InputError("ax must be one matplotlib Axes, given without fig.")
        return ax
    if figure is None:
        figure = Plot(figsize=size or (WIDTH, height), layout="constrained")
    elif not isinstance(figure, FigureBase):
        raise InputError(f"fig must be a matplotlib figure, not {figure!r}.")
    elif isinstance(figure, Figure) and not (figure.axes or figure.get_layout_engine()):
        figure.set_layout_engine("constrained")  # makes room for the legend
    figure.suptitle(literal(title, 80), x=0.01, ha="left", size=12, weight="bold")
    return figure


def panels(figure: Any, rows: int, columns: int = 1, **options: Any) -> list[Axes]:
    if isinstance(figure, Axes):
        if rows * columns > 1:
            raise InputError(
                f"This plot has {rows * columns} panels. Pass fig=, not ax=."
            )
        return [figure]
    grid = figure.subplots(rows, columns, squeeze=False, **options)
    for axes in grid.flat:
        axes.spines[["top", "right"]].set_visible(False)
        axes.spines[["left", "bottom"]].set_color(GREY)
        axes.tick_params(color=GREY, labelsize=9)
        for axis in (axes.xaxis, axes.yaxis):
            axis.label.set_fontsize(9.5)
            axis.get_offset_text().set_fontsize(9)
    return list(grid.flat)


def notice(title: str, reason: str, place: Place | None = None) -> Figure:
    """A figure that says why there is nothing to draw."""
    figure = new_figure(title, 1.4, place)
    figure.text(0.5, 0.4, reason, ha="center", color=GREY)
    return figure


def heading(axes: Axes, text: str) -> None:
    axes.set_title(text, loc="left", size=10)


def legend(figure: Any, columns: int = 5) -> None:
    """One legend under all panels, naming each label once."""
    if isinstance(figure, Axes):
        if figure.get_legend_handles_labels()[0]:
            figure.legend(frameon=False, fontsize=8)
        return
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    if entries:
        managed = isinstance(figure.figure.get_layout_engine(), ConstrainedLayoutEngine)
        where = "outside lower center" if managed else "lower center"
        options: Any = {"loc": where, "frameon": False, "fontsize": 9}
        figure.legend(entries.values(), entries, ncols=columns, **options)


def literal(text: str, width: int = 30) -> str:
    """A user's text, wrapped, and safe from being read as mathematics or hidden."""
    lines = textwrap.wrap(text, width, max_lines=3, placeholder="...")
    # A legend leaves out any label that starts with an underscore.
    lead = " " if text.startswith("_") else ""
    return lead + "\n".join(lines).replace("$", r"\$")


def times(index: pd.Index) -> Any:
    """Positions on a time axis: local dates, numbers, or else the row numbers."""
    if len(index) == 0 or not index.is_monotonic_increasing:
        return np.arange(len(index))
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        if index[0].year < 100 or index[-1].year > 9000:  # beyond matplotlib's dates
            return (index.year + (index.day_of_year - 1) / 366).to_numpy()
        if isinstance(index, pd.PeriodIndex):
            return index.asfreq("us", "start").asi8.astype("datetime64[us]")
        return index.tz_localize(None).to_numpy()
    return index.to_numpy() if index.dtype.kind in "iuf" else np.arange(len(index))


def time_axis(axes: Axes, x: Any, ticks: int = 9) -> None:
    """Span the positions `x` that `times` gave, and label them."""
    if x[0] < x[-1]:
        axes.set_xlim(x[0], x[-1])
    if x.dtype.kind == "M":
        locator = AutoDateLocator(minticks=3, maxticks=max(ticks, 8))
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    else:
        steps = [1, 2, 5, 10]
        axes.xaxis.set_major_locator(MaxNLocator(ticks, integer=True, steps=steps))
        axes.ticklabel_format(axis="x", style="plain", useOffset=False)
    axes.set_xlabel("date" if x.dtype.kind == "M" else "time")


def mark_events(axes: Axes, x: Any, marks: Iterable[Mark]) -> None:
    """A thin line at each event's date, or a shade over its span, behind the data."""
    for kind, first, last in marks:
        if last < 0 or first >= len(x):
            continue
        style: Any = {"label": f"event: {kind}", "zorder": 0.5}
        if first < last:
            ends = x[max(first, 0)], x[min(last, len(x) - 1)]
            axes.axvspan(*ends, color=PURPLE, alpha=0.2, lw=0, **style)
        else:
            axes.axvline(
                x[first], color=GREY, lw=0.8, ls=_DASHES.get(kind, "-"), **style
            )


def keep_in_view(axes: Axes, values: Array, reach: float) -> None:
    """Let whatever strays over `reach` ranges from `values` leave the frame."""
    scale, drawn = axes.yaxis.get_transform(), axes.dataLim
    lowest = drawn.minposy if axes.get_yscale() == "log" else drawn.y0
    values, ends = scale.transform(values), scale.transform([lowest, drawn.y1])
    if len(values) and (room := reach * np.ptp(values)) > 1e-9 * np.abs(values).max():
        low, high = max(ends[0], values.min() - room), min(ends[1], values.max() + room)
        margin = (high - low) / 20
        axes.set_ylim(*scale.inverted().transform([low - margin, high + margin]))


def log_ticks(axes: Axes) -> None:
    """Label a log axis with round numbers, however little or much it spans."""
    low, high = np.log10(axes.get_ylim())
    if high - low < 0.6:
        axes.yaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))
    else:
        multiples = next(m for most, m in _LOG_TICKS.items() if high - low < most)
        axes.yaxis.set_major_locator(LogLocator(subs=multiples, numticks=10))
    axes.yaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_major_formatter("{x:,.10g}")


def line_width(count: int) -> float:
    return 1.2 if count <= 400 else 0.7 if count <= 3000 else 0.4


def spaced(count: int, most: int) -> Any:
    """At most `most` of `count` positions, evenly spread, with both ends."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)

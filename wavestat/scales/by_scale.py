"""The wavelet variance and correlation: how they differ from band to band."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from wavestat.design import timeline
from wavestat.scales.bands import (
    FEWEST_CYCLES,
    Bands,
    choose_level,
    correlation_interval,
    read,
    read_pair,
    variance_interval,
)
from wavestat.tables import numbers
from wavestat.tables.blocks import Picture, writer_for
from wavestat.tables.markup import Grid
from wavestat.tables.summary import Format, Summarised, Summary, Table
from wavestat.utils.aliases import Array
from wavestat.utils.limits import check_cells, probability, whole_number
from wavestat.wavelets.filters import band_width
from wavestat.wavelets.periods import Spacing, skips_holidays, spacing_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_VARIANCE_FORMATS: dict[str, Format] = {
    **dict.fromkeys(("variance", "lower", "upper"), numbers.compact),
    "share": "{:.3f}".format,
}
_CORRELATION_FORMATS: dict[str, Format] = dict.fromkeys(
    ("correlation", "lower", "upper"), "{:.3f}".format
)


def _period_range(level: int) -> dict[str, int]:
    return {"period_from": 2**level, "period_to": 2 ** (level + 1)}


@dataclass(frozen=True, repr=False, eq=False)
class ByScale(Summarised):
    """Estimates for each band, with their intervals."""

    wavelet: str
    level: int
    alpha: float
    _frame: pd.DataFrame
    _names: tuple[str, ...]
    _index: pd.Index

    def as_frame(self) -> pd.DataFrame:
        """The estimates at full precision. Periods are counted in observations.

        Returns
        -------
        DataFrame
            With the columns that `wavelet_variance` or `wavelet_correlation` lists.

        Examples
        --------
        >>> table = ws.wavelet_variance(ws.datasets.load("sunspots")).as_frame()
        >>> table["share"].round(2).tolist()
        [0.02, 0.16, 0.6, 0.05]
        """
        return self._frame.copy()

    def plot(self, *, ax: Any = None, fig: Any = None, figsize: Any = None) -> Figure:
        """Plot each band's estimate and interval.

        Parameters
        ----------
        ax, fig : optional
            The matplotlib axes or figure to draw on. By default a new figure. A
            correlation with lags has a panel for each band, and so needs `fig`.
        figsize : (float, float), optional
            The width and height of a new figure, in inches.

        Returns
        -------
        Figure

        Examples
        --------
        >>> fig = ws.wavelet_variance(ws.datasets.load("sunspots")).plot()
        """
        from wavestat.utils import plotting

        return plotting.shown(self._draw(plotting.Place(ax, fig, figsize)))

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write the table and the plot as a document.

        Parameters
        ----------
        path : str or Path
            Its suffix sets the format: ``.docx``, ``.tex``, ``.md`` or ``.html``.

        Examples
        --------
        >>> ws.wavelet_variance(ws.datasets.load("sunspots")).report("variance.html")
        """
        write, summary = writer_for(path), self.summary()
        picture = Picture.of(self._draw(None))
        caption = summary.tables[0].title or summary.title
        write(summary.title, [*summary.blocks(caption), picture])

    def _draw(self, place: Any) -> Figure:
        raise NotImplementedError

    @property
    def _spacing(self) -> Spacing:
        return spacing_of(self._index)

    @property
    def _coverage(self) -> str:
        return f"{100 * (1 - self.alpha):g}%"

    def _table(
        self, title: str, frame: pd.DataFrame, formats: dict[str, Format]
    ) -> Table:
        """The columns that `formats` names, after each band's periods in words."""
        limits = {name: f"{name} {self._coverage}" for name in ("lower", "upper")}
        formats = {k: numbers.for_column(frame[k], formats[k]) for k in formats}
        header = ["band", "period", *(limits.get(name, name) for name in formats)]
        rows = [
            [str(band), self._spacing.periods(str(band))]
            + [
                "n/a" if pd.isna(row[k]) else form(row[k])
                for k, form in formats.items()
            ]
            for band, row in frame.iterrows()
        ]
        grid = Grid(title, header, rows, [False] * 2 + [True] * len(formats))
        return Table(title, frame, printed=grid)

    def _notes(self) -> list[str]:
        index = self._index
        span = (
            f" of {timeline.describe_span(index)}" if timeline.is_dated(index) else ""
        )
        notes = [
            "A band holds the cycles whose length, or period, lies in its range. The "
            f"bands are those of the {self.wavelet} MODWT of the {len(index):,} "
            f"values{span}. Coefficients that reach past the start are left out."
        ]
        if skips_holidays(index):
            notes.append("Working days without a value are skipped, as holidays.")
        thin = [
            f"w{j}"
            for j in range(1, self.level + 1)
            if len(index) - band_width(self.wavelet, j) + 1
            < FEWEST_CYCLES * 2 ** (j + 1)
        ]
        if thin:
            notes.append(
                f"The data show fewer than {FEWEST_CYCLES} of the longest cycles of "
                f"{' and '.join(thin)}. Do not rely on the figures there."
            )
        return notes


class WaveletVariance(ByScale):
    """The variance of each band with its interval, as `wavelet_variance` gives it.

    Attributes
    ----------
    wavelet : str
        The filter's name.
    level : int
        The number of bands.
    alpha : float
        The intervals cover 1 - `alpha`.

    Examples
    --------
    >>> ws.wavelet_variance(ws.datasets.load("sunspots")).level
    4
    """

    def summary(self) -> Summary:
        """The variances as a table, with notes on how to read it.

        Returns
        -------
        Summary

        Examples
        --------
        >>> variance = ws.wavelet_variance(ws.datasets.load("sunspots"))
        >>> latex = variance.summary().as_latex()
        """
        slower = self._spacing.periods(f"v{self.level}")
        rest = max(1 - self._frame["share"].sum(), 0)
        shares = (
            "The share is the band's part of the series' variance. The remaining "
            f"{rest:.1%} lies in any trend and in cycles of {slower}."
        )
        table = self._table("", self._frame, _VARIANCE_FORMATS)
        return Summary(self._title, [table, shares, *self._notes()])

    @property
    def _title(self) -> str:
        return f"Wavelet variance of {self._names[0]}"

    def _draw(self, place: Any) -> Figure:
        from wavestat.scales.scale_plots import plot_by_band

        frame, spacing = self._frame, self._spacing
        return plot_by_band(frame, spacing, self._title, self._coverage, place)


def wavelet_variance(
    x: Any, wavelet: str = "la8", level: int | None = None, alpha: float = 0.05
) -> WaveletVariance:
    """Split the variance of a series by the length of its cycles.

    Band ``wj`` holds the cycles that last from 2^j to 2^(j+1) observations. Its
    variance is the mean square of its wavelet coefficients. Those that reach past the
    start of the series are left out, which makes the estimate unbiased.

    Parameters
    ----------
    x : array_like or Series
        Evenly spaced values. Missing ones at either end are trimmed.
    wavelet : str
        The filter, as for `modwt`. The default keeps the bands well apart and ignores
        a smooth trend. ``"haar"`` does neither, but needs fewer values.
    level : int, optional
        The number of bands. By default as many as show their longest cycle twice.
    alpha : float
        The intervals cover 1 - `alpha`.

    Returns
    -------
    WaveletVariance
        It has ``summary()``, ``plot()`` and ``report(path)``. Its ``as_frame()`` has
        a row for each band, and the columns ``period_from``, ``period_to``,
        ``variance``, ``lower``, ``upper`` and ``share``.

    References
    ----------
    - Percival, D. B. and Walden, A. T. (2000). *Wavelet Methods for Time Series
      Analysis*. Cambridge University Press.

    Examples
    --------
    >>> table = ws.wavelet_variance(ws.datasets.load("sunspots")).as_frame()
    >>> table["share"].idxmax()  # 8 to 16 years
    'w3'
    """
    alpha, series = probability("alpha", alpha), read(x, "x")
    level = choose_level(len(series), wavelet, level)
    bands, rows = Bands.of(series, wavelet, level), {}
    for j, (band, w) in enumerate(bands.details.items(), 1):
        lower, upper = variance_interval(w, j, alpha)
        figures = {"variance": np.mean(w**2), "lower": lower, "upper": upper}
        rows[band] = _period_range(j) | figures
    frame = pd.DataFrame.from_dict(rows, "index").rename_axis("band")
    total = frame["variance"].sum() + np.mean(bands.smooth**2)
    frame["share"] = frame["variance"] / total
    frame[["variance", "lower", "upper"]] *= bands.unit**2
    names = (str(series.name),)
    return WaveletVariance(str(wavelet), level, alpha, frame, names, series.index)


class WaveletCorrelation(ByScale):
    """The correlation in each band, as `wavelet_correlation` gives it.

    Attributes
    ----------
    wavelet : str
        The filter's name.
    level : int
        The number of bands.
    alpha : float
        The intervals cover 1 - `alpha`.

    Examples
    --------
    >>> river = ws.datasets.load("river")
    >>> by_band = ws.wavelet_correlation(river["flow"], river["rain"], level=3)
    >>> by_band.as_frame()["correlation"].round(2).tolist()
    [-0.26, 0.1, 0.25]
    """

    def summary(self) -> Summary:
        """The correlations as a table. With lags, each band's strongest one too.

        Returns
        -------
        Summary

        Examples
        --------
        >>> river = ws.datasets.load("river")
        >>> by_band = ws.wavelet_correlation(river["flow"], river["rain"], lags=3)
        >>> latex = by_band.summary().as_latex()
        """
        frame = self._frame
        parts: list[Table | str] = (
            self._with_lags()
            if self._lagged
            else [self._table("", frame, _CORRELATION_FORMATS)]
        )
        if frame["correlation"].isna().any():
            parts.append("A band in which a series does not vary has no correlation.")
        return Summary(self._title, [*parts, *self._notes()])

    def _with_lags(self) -> list[Table | str]:
        frame, (x, y) = self._frame, self._names
        strongest = frame["correlation"].abs().fillna(0).groupby("band", sort=False)
        peaks = frame.loc[strongest.idxmax()].reset_index("lag")
        formats = {"lag": numbers.count, **_CORRELATION_FORMATS}
        return [
            self._table("At the strongest lag", peaks, formats),
            f"At a positive lag {y} moves first and {x} follows. At a negative lag "
            f"{x} moves first. One lag is {self._spacing.length(1)}. The intervals do "
            "not allow for picking the strongest lag, so they overstate the evidence.",
            self._table("At lag 0", frame.xs(0, level="lag"), _CORRELATION_FORMATS),
        ]

    @property
    def _lagged(self) -> bool:
        return self._frame.index.nlevels > 1

    @property
    def _title(self) -> str:
        return "Wavelet correlation of {} and {}".format(*self._names)

    def _draw(self, place: Any) -> Figure:
        from wavestat.scales.scale_plots import plot_by_band, plot_by_lag

        common = self._frame, self._spacing, self._title, self._coverage, place
        if self._lagged:
            return plot_by_lag(*common, leader=self._names[1])
        return plot_by_band(*common)


def wavelet_correlation(
    x: Any,
    y: Any,
    wavelet: str = "la8",
    level: int | None = None,
    lags: int = 0,
    alpha: float = 0.05,
) -> WaveletCorrelation:
    """Correlate two series band by band, from their short cycles to their long ones.

    Parameters
    ----------
    x, y : array_like or Series
        Two Series are paired on the dates that they share. Anything else is paired in
        order, and must be of one length.
    wavelet, level, alpha
        As for `wavelet_variance`.
    lags : int
        Also correlate ``x[t + k]`` with ``y[t]``, for each lag k from ``-lags`` to
        ``lags``. A peak at a positive lag means that `y` moves first.

    Returns
    -------
    WaveletCorrelation
        It has ``summary()``, ``plot()`` and ``report(path)``. Its ``as_frame()`` has
        the columns ``period_from``, ``period_to``, ``correlation``, ``lower`` and
        ``upper``. There is a row for each band or, with lags, for each band and lag.

    Examples
    --------
    >>> y = ws.datasets.load("sunspots")
    >>> table = ws.wavelet_correlation(y.shift(2), y, lags=3).as_frame()
    >>> int(table.loc["w3", "correlation"].idxmax())
    2
    """
    alpha, lags = probability("alpha", alpha), whole_number("lags", lags, 0)
    pair = read_pair(x, y)
    index = pair[0].index
    level = choose_level(len(index), wavelet, level, lags)
    check_cells("The lags", len(index), 2 * lags + 1, "Ask for fewer.")
    first, second = (Bands.of(series, wavelet, level).details for series in pair)
    rows = {
        (band, lag): _period_range(j)
        | _estimate(first[band], second[band], j, lag, alpha)
        for j, band in enumerate(first, 1)
        for lag in range(-lags, lags + 1)
    }
    labels = pd.MultiIndex.from_tuples(rows, names=["band", "lag"])
    frame = pd.DataFrame(rows.values(), labels if lags else labels.droplevel("lag"))
    names = tuple(str(series.name) for series in pair)
    return WaveletCorrelation(str(wavelet), level, alpha, frame, names, index)


def _estimate(u: Array, v: Array, j: int, lag: int, alpha: float) -> dict[str, float]:
    size, count = np.sqrt((u @ u) * (v @ v)), len(u) - abs(lag)
    u, v = u[max(lag, 0) :][:count], v[max(-lag, 0) :][:count]
    # As in any correlogram, dividing by the whole band shrinks a far lag toward zero.
    r = float(np.clip(u @ v / size, -1, 1)) if size else np.nan
    # The interval rests on the pairs alone, and so is free of that shrinkage.
    lower, upper = correlation_interval(u, v, j, alpha)
    return {"correlation": r, "lower": min(lower, r), "upper": max(upper, r)}

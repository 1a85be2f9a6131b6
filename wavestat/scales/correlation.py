"""The wavelet correlation: how closely two series move together in each band."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from wavestat.scales.bands import Bands, choose_level, read_pair
from wavestat.scales.by_scale import ByScale, periods
from wavestat.scales.intervals import correlation_interval
from wavestat.tables import numbers
from wavestat.tables.summary import Format, Summary, Table
from wavestat.utils.aliases import Array
from wavestat.utils.limits import check_cells, probability, whole_number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMATS: dict[str, Format] = dict.fromkeys(
    ("correlation", "lower", "upper"), "{:.3f}".format
)


class WaveletCorrelation(ByScale):
    """The result of `wavelet_correlation`."""

    def summary(self) -> Summary:
        """The correlations as a table. With lags, each band's strongest one too."""
        frame = self._frame
        parts: list[Table | str] = (
            self._with_lags() if self._lagged else [self._table("", frame, _FORMATS)]
        )
        if frame["correlation"].isna().any():
            parts.append("A band in which a series does not vary has no correlation.")
        return Summary(self._title, [*parts, *self._notes()])

    def _with_lags(self) -> list[Table | str]:
        frame, (x, y) = self._frame, self._names
        strongest = frame["correlation"].abs().fillna(0).groupby("band", sort=False)
        peaks = frame.loc[strongest.idxmax()].reset_index("lag")
        formats = {"lag": numbers.count, **_FORMATS}
        return [
            self._table("At the strongest lag", peaks, formats),
            f"At a positive lag {y} moves first and {x} follows. At a negative lag "
            f"{x} moves first. One lag is {self._spacing.length(1)}. The intervals do "
            "not allow for picking the strongest lag, so they overstate the evidence.",
            self._table("At lag 0", frame.xs(0, level="lag"), _FORMATS),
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
    >>> import wavestat as ws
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
        (band, lag): periods(j) | _estimate(first[band], second[band], j, lag, alpha)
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

"""The wavelet variance: how much of a series' variance each band holds."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from wavestat.scales.bands import Bands, choose_level, read
from wavestat.scales.by_scale import ByScale, periods
from wavestat.scales.intervals import variance_interval
from wavestat.tables import numbers
from wavestat.tables.summary import Format, Summary
from wavestat.utils.limits import probability

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMATS: dict[str, Format] = {
    **dict.fromkeys(("variance", "lower", "upper"), numbers.compact),
    "share": "{:.3f}".format,
}


class WaveletVariance(ByScale):
    """The result of `wavelet_variance`."""

    def summary(self) -> Summary:
        """The variances as a table, with notes on how to read it."""
        slower = self._spacing.periods(f"v{self.level}")
        rest = max(1 - self._frame["share"].sum(), 0)
        shares = (
            "The share is the band's part of the series' variance. The remaining "
            f"{rest:.1%} lies in any trend and in cycles of {slower}."
        )
        table = self._table("", self._frame, _FORMATS)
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

    Examples
    --------
    >>> import wavestat as ws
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
        rows[band] = periods(j) | figures
    frame = pd.DataFrame.from_dict(rows, "index").rename_axis("band")
    total = frame["variance"].sum() + np.mean(bands.smooth**2)
    frame["share"] = frame["variance"] / total
    frame[["variance", "lower", "upper"]] *= bands.unit**2
    names = (str(series.name),)
    return WaveletVariance(str(wavelet), level, alpha, frame, names, series.index)

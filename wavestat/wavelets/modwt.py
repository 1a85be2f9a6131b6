"""The maximal overlap discrete wavelet transform, as Percival and Walden define it."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from wavestat.errors import InputError
from wavestat.utils.aliases import Array
from wavestat.utils.arrays import as_complete, as_matrix
from wavestat.utils.limits import MAX_LEVEL, check_cells, one_of, whole_number
from wavestat.wavelets.filters import (
    band_delay,
    band_width,
    decompose,
    filter_bank,
    reconstruct,
)
from wavestat.wavelets.periods import spacing_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Decomposition:
    """The result of `modwt`.

    Attributes
    ----------
    coefficients : DataFrame
        Columns ``w1`` to ``wJ`` and ``vJ``, on the series' index.
    wavelet : str
        The filter's name.
    level : int
        The number J of wavelet bands.
    boundary : {"periodic", "reflection"}
        What stood before the first value.

    Examples
    --------
    >>> ws.modwt(ws.datasets.load("lynx"), "d4", 2).boundary_counts.to_dict()
    {'w1': 3, 'w2': 9, 'v2': 9}
    """

    coefficients: pd.DataFrame
    wavelet: str
    level: int
    boundary: str
    _series: pd.Series = field(repr=False)
    _mirrored: Array = field(repr=False)  # the bands over the reflected half, if any

    @property
    def boundary_counts(self) -> pd.Series:
        """For each band, how many of its first values reach round the boundary."""
        levels = [*range(1, self.level + 1), self.level]
        counts = [band_width(self.wavelet, j) - 1 for j in levels]
        rows, bands = self.coefficients.axes
        return pd.Series(np.minimum(counts, len(rows)), index=bands)

    def plot(
        self, *, align: bool = True, fig: Any = None, figsize: Any = None
    ) -> "Figure":
        """Plot the series above its bands, with the boundary region shaded.

        Parameters
        ----------
        align : bool
            A coefficient is made from past values, so a band shows an event late.
            By default each band is moved back by its delay, to line up with the
            series. With False, `coefficients` are drawn at their own dates.
        fig, figsize : optional
            The matplotlib figure to draw on, or the size of a new one in inches.

        Returns
        -------
        Figure

        Examples
        --------
        >>> fig = ws.modwt(ws.datasets.load("lynx"), level=3).plot()
        """
        # Imported here, so that matplotlib loads only when it is needed.
        from wavestat.utils.plotting import Place, shown

        name = self._series.name
        subject = "the series" if name is None else str(name)
        return shown(band_figure(self, subject, Place(None, fig, figsize), align))

    def _bands(self) -> Array:
        return np.hstack([self.coefficients.to_numpy().T, self._mirrored])


def modwt(
    x: Any, wavelet: str = "haar", level: int = 4, boundary: str = "periodic"
) -> Decomposition:
    """Decompose a series of any length into MODWT bands.

    The maximal overlap discrete wavelet transform (MODWT) gives each band a value at
    every time. Band j holds the cycles of 2^j to 2^(j + 1) steps. The smooth band holds
    all that is slower.

    Parameters
    ----------
    x : array_like or Series
        The series.
    wavelet : str
        ``"haar"``, an R name such as ``"d4"`` or ``"la8"``, or an orthogonal
        PyWavelets name.
    level : int
        The number J of wavelet bands.
    boundary : {"periodic", "reflection"}
        What stands before the first value: the series' end, or its mirror image.

    Returns
    -------
    Decomposition
        With ``coefficients``, ``boundary_counts`` and ``plot()``.

    References
    ----------
    - Percival, D. B. and Walden, A. T. (2000). *Wavelet Methods for Time Series
      Analysis*. Cambridge University Press.

    Examples
    --------
    >>> ws.modwt([1, 2, 4, 8], "haar", 1).coefficients["w1"].tolist()
    [-3.5, 0.5, 1.0, 2.0]
    """
    level = whole_number("level", level, 1, MAX_LEVEL)
    one_of("boundary", boundary, ("periodic", "reflection"))
    bank = filter_bank(str(wavelet))
    series = as_complete(x)
    n, values = len(series), series.to_numpy()
    if n <= 2 ** (level - 1):
        raise InputError(
            f"The series is too short: level {level} needs at least "
            f"{2 ** (level - 1) + 1} values, and it has {n}. Lower the level."
        )
    check_cells("The transform", n, level + 1, "Lower the level.")
    if boundary == "reflection":
        values = np.concatenate([values, values[::-1]])
    bands = decompose(values, bank, level)
    names = [f"w{j}" for j in range(1, level + 1)] + [f"v{level}"]
    frame = pd.DataFrame(bands[:, :n].T, series.index, names, copy=False)
    return Decomposition(frame, wavelet, level, boundary, series, bands[:, n:])


def imodwt(
    decomposition: Decomposition | pd.DataFrame, wavelet: str | None = None
) -> pd.Series:
    """Rebuild a series from its MODWT.

    Parameters
    ----------
    decomposition : Decomposition or DataFrame
        What `modwt` returned, or a table of periodic coefficients.
    wavelet : str, optional
        Needed with a table, which does not record it.

    Returns
    -------
    Series

    Examples
    --------
    >>> ws.imodwt(ws.modwt([1, 2, 4, 8], "haar", 1)).round(6).tolist()
    [1.0, 2.0, 4.0, 8.0]
    """
    if isinstance(decomposition, Decomposition):
        if wavelet not in (None, decomposition.wavelet):
            raise InputError(
                f"These coefficients come from {decomposition.wavelet!r}, not "
                f"{wavelet!r}. Leave the wavelet out."
            )
        series = decomposition._series
        bank = filter_bank(decomposition.wavelet)
        values = reconstruct(decomposition._bands(), bank)[: len(series)]
        return pd.Series(values, index=series.index, name=series.name)
    if wavelet is None:
        raise InputError(
            "A table of coefficients does not record its wavelet. Pass what modwt "
            "returned, or name it, as in imodwt(table, 'haar')."
        )
    bands = as_matrix(decomposition, "the coefficients").T
    index = pd.DataFrame(decomposition).index
    return pd.Series(reconstruct(bands, filter_bank(wavelet)), index=index)


def mra(
    x: Any, wavelet: str = "haar", level: int = 4, boundary: str = "periodic"
) -> pd.DataFrame:
    """Split a series into details and a smooth that add up to it.

    Every column depends on later values too, so none may serve as a regressor.

    Parameters
    ----------
    x, wavelet, level, boundary
        As for `modwt`. `x` may also be a `Decomposition`.

    Returns
    -------
    DataFrame
        Columns ``D1`` to ``DJ`` and ``SJ``.

    Examples
    --------
    >>> print(ws.mra([1, 2, 4, 8], "haar", 1).round(2).to_string())
         D1    S1
    0 -2.00  3.00
    1 -0.25  2.25
    2 -0.50  4.50
    3  2.75  5.25
    """
    parts = x if isinstance(x, Decomposition) else modwt(x, wavelet, level, boundary)
    bands, bank = parts._bands(), filter_bank(parts.wavelet)
    index = parts.coefficients.index
    names = [f"D{j}" for j in range(1, parts.level + 1)] + [f"S{parts.level}"]
    columns = {
        name: reconstruct(bands * keep[:, None], bank)[: len(index)]
        for name, keep in zip(names, np.eye(len(bands)), strict=True)
    }
    return pd.DataFrame(columns, index=index)


def band_figure(
    parts: Decomposition,
    subject: str,
    place: Any = None,
    align: bool = True,
    events: Any = (),
) -> "Figure":
    """A series above its bands."""
    n, bands, clear = len(parts._series), {}, {}
    counts = parts.boundary_counts.items()
    for (band, wrapped), values in zip(counts, parts._bands(), strict=True):
        delay = band_delay(parts.wavelet, int(band[1:]), band[0] == "v") if align else 0
        bands[band] = np.roll(values, -delay)[:n]
        clear[band] = range(wrapped - delay, n - delay)
    title = f"MODWT of {subject}: {parts.wavelet}, level {parts.level}"
    if align:
        title += ", aligned in time"
    frame = pd.DataFrame(bands)
    return _plot_bands(
        parts._series, frame, clear, title, parts.boundary, place, events
    )


def _plot_bands(
    series: pd.Series,
    bands: pd.DataFrame,
    clear: dict[str, range],
    title: str,
    boundary: str,
    place: Any,
    events: Any = (),
) -> "Figure":
    """`clear` holds the rows of each band that do not reach round the boundary."""
    from wavestat.utils import plotting  # matplotlib is slow to load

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
    for axes in (top, *below):
        plotting.mark_events(axes, x, events)
    plotting.time_axis(below[-1], x)
    figure.align_ylabels()
    plotting.legend(figure)
    return figure

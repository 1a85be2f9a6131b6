"""What the results by scale share: their table, their notes and their document."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from wavestat.design import timeline
from wavestat.scales.bands import FEWEST_CYCLES
from wavestat.tables.blocks import Picture
from wavestat.tables.documents import writer_for
from wavestat.tables.markup import Grid
from wavestat.tables.summary import Format, Summarised, Table
from wavestat.wavelets.filters import band_width
from wavestat.wavelets.periods import Spacing, skips_holidays, spacing_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def periods(level: int) -> dict[str, int]:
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
        """The estimates at full precision. Periods are counted in observations."""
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
        """
        from wavestat.utils import plotting

        return plotting.shown(self._draw(plotting.Place(ax, fig, figsize)))

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write the table and the plot as ``.docx``, ``.tex``, ``.md`` or ``.html``."""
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
        span = f" of {timeline.describe_span(index)}" * timeline.is_dated(index)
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

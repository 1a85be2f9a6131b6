"""The methods by which results show themselves.

Plots are imported on first use, so that matplotlib loads only when it is needed.
"""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from wavestat.errors import InputError
from wavestat.models.forecasts import Forecasts
from wavestat.report.scores import default_forecast
from wavestat.report.text.equation import equation
from wavestat.report.text.model_summary import model_summary
from wavestat.report.text.typeset import Equation
from wavestat.tables.summary import Summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw(plot: Callable[..., Any], *args: Any, **where: Any) -> Figure:
    """Make a plot where the user asked, and return the figure that holds it."""
    from wavestat.utils import plotting

    return plotting.shown(plot(*args, place=plotting.Place(**where)))


class Display(Forecasts):
    """Tables and plots of a fitted model."""

    def summary(self, alpha: float = 0.05) -> Summary:
        """The fit, the estimates with 1 - `alpha` intervals, and diagnostics."""
        return model_summary(self, alpha)

    def equation(self) -> Equation:
        """The fitted equation, and how its target z is made from the series.

        Returns
        -------
        Equation
            Plain text by ``str``, and typeset in Jupyter. It has ``as_latex()`` and
            ``as_html()`` too.
        """
        return equation(self)

    def plot_forecast(
        self,
        steps: int | None = None,
        exog: Any = None,
        *,
        history: int | None = None,
        ax: Any = None,
        fig: Any = None,
        figsize: Any = None,
    ) -> Figure:
        """Plot the data, the one-step fit and the forecast with 80% and 95% intervals.

        Parameters
        ----------
        steps : int, optional
            By default about two seasons. With regressors, as far as `exog` reaches:
            without it, only the fit is drawn.
        exog : DataFrame, optional
            Future values of the regressors.
        history : int, optional
            How many of the last values to show. By default about four times the
            forecast's steps, so that the forecast has room; without a forecast, 400.
        ax, fig : optional
            The matplotlib axes or figure to draw on. By default a new figure. Every
            plot takes `fig`, and one with a single panel takes `ax` too.
        figsize : (float, float), optional
            The width and height of a new figure, in inches.
        """
        from wavestat.report.plots.forecast_plots import plot_forecast

        forecast = default_forecast(self, steps, exog)
        return draw(
            plot_forecast,
            self,
            forecast,
            None,
            None,
            history,
            ax=ax,
            fig=fig,
            figsize=figsize,
        )

    def plot_predict(
        self,
        start: Any = None,
        end: Any = None,
        dynamic: Any = False,
        exog: Any = None,
        exog_oos: Any = None,
        alpha: float | None = 0.05,
        in_sample: bool = True,
        fig: Any = None,
        figsize: Any = None,
        *,
        ax: Any = None,
    ) -> Figure:
        """Plot `get_prediction`, beside the data.

        Parameters
        ----------
        start, end, dynamic, exog, exog_oos
            As for `predict`.
        alpha : float or None
            The intervals cover 1 - `alpha`. None draws no interval.
        in_sample : bool
            If False, draw only the dates past the sample.
        fig, figsize, ax
            As for `plot_forecast`.
        """
        from wavestat.report.plots.forecast_plots import plot_prediction

        span = self._prediction(start, end, dynamic, exog, exog_oos)
        if not in_sample:
            if span.last < len(self.sample):
                raise InputError("in_sample=False needs an end past the sample.")
            span = replace(span, first=max(span.first, len(self.sample)))
        return draw(
            plot_prediction,
            self,
            span.forecast(),
            alpha,
            ax=ax,
            fig=fig,
            figsize=figsize,
        )

    def plot_decomposition(self, *, fig: Any = None, figsize: Any = None) -> Figure:
        """Plot the prepared series and its bands, with the boundary region shaded."""
        from wavestat.report.plots.model_plots import plot_decomposition

        return draw(plot_decomposition, self, fig=fig, figsize=figsize)

    def plot_effects(
        self, *, ax: Any = None, fig: Any = None, figsize: Any = None
    ) -> Figure:
        """Plot each input's effect, with a 95% confidence band and its node centres.

        The other inputs are held at their means, and each curve is centred over the
        data. The band is pointwise, and takes the model's terms as given.
        """
        from wavestat.report.plots.model_plots import plot_effects

        return draw(plot_effects, self, ax=ax, fig=fig, figsize=figsize)

    def plot_dendrogram(
        self,
        input: str | tuple[str, ...] | None = None,
        *,
        ax: Any = None,
        fig: Any = None,
        figsize: Any = None,
    ) -> Figure:
        """Plot Ward's tree of an input's values, cut into as many clusters as nodes.

        The nodes were placed by k-means, so their centres need not match the tree's.

        Parameters
        ----------
        input : str or tuple of str, optional
            By default the first input that has nodes, or else the first input.
        """
        from wavestat.report.plots.model_plots import plot_dendrogram

        return draw(plot_dendrogram, self, input, ax=ax, fig=fig, figsize=figsize)

    def plot_diagnostics(
        self, lags: int | None = None, fig: Any = None, figsize: Any = None
    ) -> Figure:
        """Plot the residuals over time, their correlogram, histogram and quantiles.

        The correlogram has `lags` lags: by default 20, or two seasons if that is more.
        """
        from wavestat.report.plots.model_plots import plot_diagnostics

        return draw(plot_diagnostics, self, lags, fig=fig, figsize=figsize)

    def report(
        self, path: str | os.PathLike[str], steps: int | None = None, exog: Any = None
    ) -> None:
        """Write a document with the tables, the equation, plots, versions and seed.

        Parameters
        ----------
        path : str or Path
            Its suffix sets the format: ``.docx`` (Word), ``.tex`` (LaTeX), ``.md``
            (Markdown) or ``.html``. LaTeX and Markdown get a folder of pictures.
        steps, exog
            The forecast to show, as for `plot_forecast`.
        """
        from wavestat.report.page import write_report

        write_report(path, self, None, steps, exog)

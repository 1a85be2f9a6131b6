"""The methods by which results say what their coefficients mean."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pandas as pd

from wavestat.errors import InputError
from wavestat.fitting.fit import Fit
from wavestat.models.display import draw
from wavestat.report.components import components
from wavestat.report.readings import cycle_length, lag_weights, response_table
from wavestat.utils.limits import MAX_STEPS, probability, whole_number

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Meaning(Fit):
    """A fitted model read as lag weights, as responses and as parts."""

    def lag_weights(self) -> pd.DataFrame:
        """The model as an autoregression on the past values of the prepared series.

        Each wavelet input is a weighted sum of past values. So the inputs'
        coefficients imply a weight for each lag. With nodes or neurons the weight
        changes from row to row, and its mean is given. The model must be a MAR, a
        WRBNN or a WNN.

        Returns
        -------
        DataFrame
            A row for each lag, from 1. ``weight`` is the rise in the prediction when
            that past value rises by one. ``se`` is its standard error, which takes the
            model's terms as given.
        """
        return lag_weights(self)

    @property
    def cycle_length(self) -> float:
        """The length in steps of the cycle that `lag_weights` imply; NaN if none.

        It is the period of the peak in their spectrum, if one peak clearly stands
        out. A season that the preparation took out does not count.
        """
        return cycle_length(self)

    def get_impulse_responses(
        self,
        steps: int = 1,
        *,
        alpha: float = 0.05,
        orthogonalized: bool = False,
        cumulative: bool = False,
    ) -> pd.DataFrame:
        """`impulse_responses` with standard errors and a confidence band.

        Parameters
        ----------
        steps, orthogonalized, cumulative
            As for `impulse_responses`.
        alpha : float
            The band covers 1 - `alpha` at each step on its own.

        Returns
        -------
        DataFrame
            A row for each step from 0, with ``response``, ``se``, ``lower`` and
            ``upper``. The errors are by the delta method. They take the model's terms
            and the shock's size as given, and are NaN for a model that has no standard
            errors.
        """
        steps = whole_number("steps", steps, 0, MAX_STEPS)
        alpha = probability("alpha", alpha)
        return response_table(self, steps, alpha, orthogonalized, cumulative)

    def plot_impulse_responses(
        self,
        steps: int | None = None,
        *,
        alpha: float = 0.05,
        orthogonalized: bool = False,
        cumulative: bool = False,
        ax: Any = None,
        fig: Any = None,
        figsize: Any = None,
    ) -> Figure:
        """Plot `get_impulse_responses`: by default 24 steps, or two seasons if more.

        `ax`, `fig` and `figsize` are as for `plot_forecast`.
        """
        from wavestat.report.plots.model_plots import plot_responses

        table = self.get_impulse_responses(
            max(24, 2 * self.preparation.period) if steps is None else steps,
            alpha=alpha,
            orthogonalized=orthogonalized,
            cumulative=cumulative,
        )
        what = self, table, alpha, orthogonalized, cumulative
        return draw(plot_responses, *what, ax=ax, fig=fig, figsize=figsize)

    def components(
        self, steps: int | None = None, exog: Any = None, *, by_term: bool = False
    ) -> pd.DataFrame:
        """The parts of each value, which add up to it on the transformed scale.

        Parameters
        ----------
        steps, exog : optional
            A forecast to add after the last value, as for `forecast`.
        by_term : bool
            Give each term its own column, in place of each kind of term.

        Returns
        -------
        DataFrame
            A row for each date from the first that can be predicted. The model has
            some of these columns: a season for each period, as in ``season 12``;
            ``holidays``, ``events`` and ``regressors``; ``carried``, which is what the
            differences carry over from earlier values; ``drift``, ``constant`` and
            ``trend``; and ``linear``, ``nodes`` and ``neurons``. Models other than
            MAR, WRBNN and WNN have their own prediction in one column, ``model``.
            ``adjustment`` appears where a forecast is a mean of simulated paths, or
            ran away and was held. ``residual`` is NaN where there is no value.
        """
        if steps is None and exog is not None:
            raise InputError("exog is for a forecast. Pass steps= too.")
        return components(self, steps, exog, by_term)

    def plot_components(
        self,
        steps: int | None = None,
        exog: Any = None,
        *,
        history: int | None = None,
        fig: Any = None,
        figsize: Any = None,
    ) -> Figure:
        """Plot the transformed series above its `components`, a panel for each.

        Parameters
        ----------
        steps, exog : optional
            As for `components`.
        history : int, optional
            How many of the last values to show. By default 400, or more beside a
            long forecast.
        fig, figsize
            As for `plot_forecast`.
        """
        from wavestat.report.plots.forecast_plots import plot_components

        parts = self.components(steps, exog)
        ahead = 0 if steps is None else len(self.forecaster(steps, exog).index)
        what = self, parts, ahead, history
        return draw(plot_components, *what, fig=fig, figsize=figsize)

"""What `backtest` returns."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from wavestat.design import timeline
from wavestat.stats.accuracy import diebold_mariano, mae, mape, rmse
from wavestat.tables import numbers
from wavestat.tables.summary import Printable, Summary, Table

_TITLES = {"rmse": "RMSE", "mase": "MASE", "mape": "MAPE, percent"}


@dataclass(frozen=True, repr=False, eq=False)
class Backtest(Printable):
    """Forecasts from many origins, and their errors by horizon.

    Attributes
    ----------
    forecasts : DataFrame
        A row for each forecast: ``model``, ``origin`` (the last date seen),
        ``horizon``, ``date``, ``actual``, ``forecast`` and ``error``. The model under
        test is called ``"final"``.
    """

    forecasts: pd.DataFrame
    _series: str
    _method: str
    _step: int  # between origins
    _unit: float  # of MASE

    @property
    def scores(self) -> pd.DataFrame:
        """By model and horizon: ``n``, ``rmse``, ``mae``, ``mape``, ``mase``, and the
        Diebold-Mariano p-value against the final model, ``dm_pvalue``.

        MAPE is NaN, for undefined, where an actual value is zero.
        """
        scored = self.forecasts.dropna(subset="actual")
        groups = dict(list(scored.groupby(["model", "horizon"], sort=False)))
        rows = {}
        for (model, horizon), group in groups.items():
            errors = group["error"].to_numpy()
            reference = groups["final", horizon]["error"]
            overlap = int(np.ceil(horizon / self._step))
            rows[model, horizon] = {
                "n": len(errors),
                "rmse": rmse(errors),
                "mae": mae(errors),
                "mape": mape(errors, group["actual"].to_numpy()),
                "mase": mae(errors) / self._unit,
                "dm_pvalue": diebold_mariano(reference, errors, overlap).pvalue,
            }
        table = pd.DataFrame.from_dict(rows, orient="index")
        return table.rename_axis(["model", "horizon"])

    def _by_horizon(self, scores: pd.DataFrame, measure: str) -> pd.DataFrame:
        return scores[measure].unstack("model")[self.forecasts["model"].unique()]

    def summary(self) -> Summary:
        """Each measure by horizon, a column for each model."""
        scores, origins = self.scores, pd.Index(self.forecasts["origin"].unique())
        parts: list[Table | str] = [
            f"Origins: {len(origins)}, {timeline.describe_span(origins)}; "
            f"{self._method}. Errors are on the data's own scale."
        ]
        for measure, title in _TITLES.items():
            frame = self._by_horizon(scores, measure)
            formats = dict.fromkeys(frame, numbers.compact)
            parts.append(Table(title, frame, formats, "undefined"))
        tests = self._by_horizon(scores, "dm_pvalue").drop(columns="final")
        if not tests.empty:
            formats = dict.fromkeys(tests, numbers.pvalue)
            title = "Diebold-Mariano p-value against the final model"
            parts.append(Table(title, tests, formats, "inapplicable"))
        return Summary(f"Backtest of {self._series}", parts, Table("", scores))

    def as_text(self) -> str:
        return self.summary().as_text()

    def as_html(self) -> str:
        return self.summary().as_html()

"""The base of WRBNN and WNN."""

from collections.abc import Mapping
from typing import Any

from wavestat.models.mar import MAR
from wavestat.models.network_model import with_trend_warning
from wavestat.models.results import Results
from wavestat.preparation.decisions import AUTO


class NonlinearMAR(MAR):
    """A MAR with nodes or neurons, which cannot follow a trend by themselves."""

    def __init__(self, endog: Any, exog: Any = None, **options: Any) -> None:
        super().__init__(endog, exog, **options)
        self._chose_diff = options.get("diff") == AUTO

    def fit(
        self, cov_type: str = "auto", cov_kwds: Mapping[str, Any] | None = None
    ) -> Results:
        """Estimate the model. The parameters are those of `MAR.fit`."""
        results = super().fit(cov_type, cov_kwds)
        terms = results.network.terms
        # Of the bands only the smooth one carries the level of the series.
        carriers = {"trend", *(name for name in self._lags.names if name[0] == "v")}
        if self._chose_diff or terms.is_linear or carriers & {*terms.linear}:
            return results
        return with_trend_warning(results)

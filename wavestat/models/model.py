"""What every model class does before and after its own estimation."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any, TypeVar

import pandas as pd

from wavestat.builder.regressors import warn_of_idle_regressors
from wavestat.design.formula import read_formula
from wavestat.design.prepared import FORMS, Preparation
from wavestat.design.sample import read_sample
from wavestat.errors import InputError
from wavestat.fitting.fit import Fit
from wavestat.fitting.garch import VARIANCES, fit_garch
from wavestat.models.results import Results, as_results
from wavestat.preparation.choose import choose_preparation
from wavestat.preparation.decisions import AUTO, Options
from wavestat.preparation.events import as_event_list
from wavestat.utils.limits import one_of, read_seed

AnyModel = TypeVar("AnyModel", bound="Model")


class Model(ABC):
    """A checked and prepared series, ready to be fitted."""

    _takes_named_lags = False
    _trends: Collection[str] = ("c",)

    def __init__(
        self,
        endog: Any,
        exog: Any = None,
        *,
        transform: str | float | None = None,
        diff: int | str = 0,
        period: Any = None,
        seasonal: str | None = None,
        missing: str = "raise",
        random_state: int = 0,
        trend: str = "c",
        holidays: Any = None,
        events: Any = None,
        variance: str = "constant",
        bounds: Any = None,
        exog_form: str = "dynamic",
    ) -> None:
        self._seed = read_seed(random_state)
        self._sample = read_sample(endog, exog, missing)
        formula = self._sample.spec.formula
        if formula is not None and formula.lag_names and not self._takes_named_lags:
            raise InputError(
                f"{type(self).__name__} takes no wavelet regressors by name. Remove "
                f"{formula.lag_names} from the formula."
            )
        self._garch = one_of("variance", variance, VARIANCES) == "garch"
        given = {"transform": transform, "diff": diff, "seasonal": seasonal}
        given |= {
            "holidays": holidays,
            "events": as_event_list(events),
            "bounds": bounds,
        }
        given["exog_form"] = one_of("exog_form", exog_form, FORMS)
        self._preparation, self._trend = self._prepare(given, period, trend)

    def _prepare(
        self, given: dict[str, Any], period: Any, trend: Any
    ) -> tuple[Preparation, str]:
        """Do as told, and choose as `build` does whatever is "auto"."""
        one_of("trend", trend, (*self._trends, AUTO))
        trend = trend if len(self._trends) > 1 else "c"
        given = given | {"period": AUTO if period is None else period, "trend": trend}
        options = Options(given | dict.fromkeys(("level", "order", "seasonal_lags")))
        return choose_preparation(self._sample, options), options["trend"]

    @classmethod
    def from_formula(
        cls: type[AnyModel], formula: str, data: pd.DataFrame, **options: Any
    ) -> AnyModel:
        """The model of a patsy formula, such as ``"sales ~ price + C(promo)"``.

        Parameters
        ----------
        formula : str
            The right side gives the exogenous regressors. If it names wavelet
            regressors, such as ``w1_L3``, they replace the usual ones.
        data : DataFrame
            The columns, with the dates as its index.
        **options
            As for the class.
        """
        return cls(read_formula(formula, data), data, **options)

    @abstractmethod
    def fit(self) -> Results:
        """Estimate the model."""

    def __repr__(self) -> str:
        kind, sample = type(self).__name__, self._sample
        return f"<{kind} of {sample.name}, {len(sample)} values; call .fit()>"


def timed(fit: Callable[[], Fit], garch: bool = False) -> Results:
    """Run a fit and record how long it took."""
    began = time.perf_counter()
    results = fit()
    if garch:
        results = replace(results, variance=fit_garch(results.estimate.resid)[0])
    warn_of_idle_regressors(results)
    seconds = time.perf_counter() - began
    estimate = replace(results.estimate, seconds=seconds)
    return as_results(replace(results, estimate=estimate))

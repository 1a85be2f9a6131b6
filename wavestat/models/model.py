"""What every model class does before and after its own estimation."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from typing import Any, TypeVar

import pandas as pd

from wavestat.design.formula import read_formula
from wavestat.design.sample import read_sample
from wavestat.errors import InputError
from wavestat.fitting.fit import Fit
from wavestat.fitting.garch import estimate_variance
from wavestat.models.results import Results, as_results, warn_of_idle_regressors
from wavestat.options import (
    AUTO,
    Auto,
    Bounds,
    Differences,
    ExogForm,
    Missing,
    Periods,
    ScaleName,
    Seasonal,
    Trend,
    Variance,
    model_spec,
)
from wavestat.preparation.choose import prepare
from wavestat.preparation.decisions import given
from wavestat.utils.limits import one_of

AnyModel = TypeVar("AnyModel", bound="Model")
# Outside the MAR family these names mean other things, such as ARIMA's order.
_OF_INPUTS = ("wavelet", "level", "order", "seasonal_lags", "boundary")


class Model(ABC):
    """A checked and prepared series, ready to be fitted.

    A subclass with options of its own names them all in its ``__init__``, so that an
    editor sees them, and begins with ``self._prepare(locals())``.
    """

    _takes_named_lags = False
    _trends: Collection[str] = ("c",)

    def __init__(
        self,
        endog: Any,
        exog: Any = None,
        *,
        trend: Trend | Auto = "c",
        transform: ScaleName | float | Auto | None = None,
        diff: Differences | Auto = 0,
        period: Periods | None = None,
        seasonal: Seasonal | Auto = None,
        missing: Missing = "raise",
        random_state: int = 0,
        exog_form: ExogForm = "dynamic",
        holidays: Any = None,
        events: Any = None,
        variance: Variance = "constant",
        bounds: Bounds | Auto | None = None,
    ) -> None:
        self._prepare(locals())

    def _prepare(self, arguments: Mapping[str, Any]) -> None:
        """Do as told, and choose as `build` does whatever is "auto"."""
        options = dict(arguments)
        one_of("trend", options.get("trend", "c"), (*self._trends, AUTO))
        if len(self._trends) == 1:  # nothing to choose
            options["trend"] = "c"
        if not self._takes_named_lags:
            options = {k: v for k, v in options.items() if k not in _OF_INPUTS}
        self._spec = spec = model_spec(options)
        self._seed, self._variance = spec.random_state, spec.variance
        self._sample = read_sample(options["endog"], options["exog"], spec.missing)
        formula = self._sample.spec.formula
        if formula is not None and formula.lag_names and not self._takes_named_lags:
            raise InputError(
                f"{type(self).__name__} takes no wavelet regressors by name. Remove "
                f"{formula.lag_names} from the formula."
            )
        prepared = prepare(self._sample, given(spec))
        self._preparation = prepared.preparation
        self._trend = prepared.decisions["trend"].value

    @classmethod
    def from_formula(
        cls: type[AnyModel], formula: str, data: pd.DataFrame, **options: Any
    ) -> AnyModel:
        """The model of a patsy formula, such as ``"sales ~ price + C(promo)"``.

        Parameters
        ----------
        formula : str
            The right side gives the exogenous regressors. If it names wavelet
            regressors, such as ``w1_L3``, they replace the usual ones. A term must not
            look at other rows, as ``x.shift()`` or ``x - x.mean()`` do. Make it a
            column.
        data : DataFrame
            The columns, with the dates as its index.
        **options
            As for the class.

        Returns
        -------
        Model
            Of this class, ready to ``fit``.

        Examples
        --------
        >>> river = ws.datasets.load("river")
        >>> res = ws.MAR.from_formula("flow ~ rain + w1_L1 + v4_L1", river).fit()
        >>> res.inputs
        ['w1_L1', 'v4_L1', 'rain']
        """
        return cls(read_formula(formula, data), data, **options)

    @abstractmethod
    def fit(self) -> Results:
        """Estimate the model."""

    def __repr__(self) -> str:
        kind, sample = type(self).__name__, self._sample
        return f"<{kind} of {sample.name}, {len(sample)} values; call .fit()>"


def timed(fit: Callable[[], Fit], variance: str = "constant") -> Results:
    """Run a fit and record how long it took."""
    began = time.perf_counter()
    results = fit()
    if garch := estimate_variance(results.estimate.resid, variance):
        results = replace(results, variance=garch)
    warn_of_idle_regressors(results)
    seconds = time.perf_counter() - began
    estimate = replace(results.estimate, seconds=seconds)
    return as_results(replace(results, estimate=estimate))

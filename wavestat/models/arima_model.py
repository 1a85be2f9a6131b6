"""The seasonal ARIMA baseline."""

from collections.abc import Sequence
from typing import Any, Literal

from wavestat.errors import InputError
from wavestat.fitting.arima_fit import fit_arima
from wavestat.models.model import Model, timed
from wavestat.models.results import Results
from wavestat.options import (
    Auto,
    Bounds,
    Missing,
    Periods,
    ScaleName,
    Variance,
    documented,
)


@documented(False)
class ARIMA(Model):
    """Seasonal ARIMA, or a regression with such errors, with its order chosen.

    Parameters
    ----------
    endog, exog
        As for `MAR`.
    order : (p, d, q), optional
        The autoregressive lags, the differences and the moving-average lags. By default
        they are chosen.
    seasonal_order : (P, D, Q) or (P, D, Q, period), optional
        Those of the season, likewise.
    {options}
    exog_form : {"errors"}
        The only form that ARIMA has. Holidays, shifts and even spans are regressors
        like any other.

    Notes
    -----
    The search follows Hyndman and Khandakar, as R's ``auto.arima`` does. It settles the
    differences first, and then moves from one order to a neighbouring one while the
    AICc falls. The winner is fitted by statsmodels' exact likelihood.

    References
    ----------
    - Hyndman, R. J. and Khandakar, Y. (2008). Automatic time series forecasting: The
      forecast package for R. *Journal of Statistical Software*, 27(3), 1-22.

    Examples
    --------
    >>> y = ws.datasets.load("airline")
    >>> model = ws.ARIMA(y, order=(0, 1, 1), seasonal_order=(0, 1, 1), transform="log")
    >>> model.fit().forecast(3).round(-1).tolist()
    [450.0, 430.0, 480.0]
    """

    def __init__(
        self,
        endog: Any,
        exog: Any = None,
        *,
        order: Sequence[int] | None = None,
        seasonal_order: Sequence[int] | None = None,
        transform: ScaleName | float | Auto | None = None,
        period: Periods | None = None,
        holidays: Any = None,
        events: Any = None,
        variance: Variance = "constant",
        bounds: Bounds | Auto | None = None,
        exog_form: Literal["errors"] = "errors",
        missing: Missing = "raise",
        random_state: int = 0,
    ) -> None:
        if exog_form != "errors":
            raise InputError(
                f"ARIMA is a regression with ARIMA errors, so exog_form must be "
                f"'errors', not {exog_form!r}. MAR has the dynamic form."
            )
        # The likelihood estimates the effects, so they must not come off beforehand.
        self._prepare(locals() | {"exog_form": "dynamic"})
        self._orders = order, seasonal_order

    def fit(self) -> Results:
        """Choose the order and estimate the model.

        Returns
        -------
        Results

        Examples
        --------
        >>> model = ws.ARIMA(ws.datasets.load("lynx"), order=(2, 0, 0), transform="log")
        >>> model.fit().params.round(1).to_dict()
        {'const': 6.7, 'ar.L1': 1.4, 'ar.L2': -0.7}
        """
        given = (self._sample, self._preparation, self._seed, *self._orders)
        return timed(lambda: fit_arima(*given), self._variance)

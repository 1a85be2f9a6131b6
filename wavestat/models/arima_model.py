"""The seasonal ARIMA baseline."""

from typing import Any

from wavestat.errors import InputError
from wavestat.fitting.arima_fit import fit_arima
from wavestat.models.model import Model, timed
from wavestat.models.results import Results


class ARIMA(Model):
    """Seasonal ARIMA, or a regression with such errors, with its order chosen.

    The search follows Hyndman and Khandakar, as R's ``auto.arima`` does. The winner
    is fitted by statsmodels' exact likelihood.

    Parameters
    ----------
    endog, exog
        As for `MAR`.
    order : (p, d, q), optional
    seasonal_order : (P, D, Q) or (P, D, Q, period), optional
        Each is chosen where it is left out.
    transform, period, holidays, events, variance, bounds, missing, random_state
        As for `MAR`. Holidays, shifts and even spans are regressors like any other.
    exog_form : {"errors"}
        The only form that ARIMA has.
    """

    def __init__(
        self,
        endog: Any,
        exog: Any = None,
        *,
        order: Any = None,
        seasonal_order: Any = None,
        transform: Any = None,
        period: int | None = None,
        holidays: Any = None,
        events: Any = None,
        variance: str = "constant",
        bounds: Any = None,
        exog_form: str = "errors",
        missing: str = "raise",
        random_state: int = 0,
    ) -> None:
        if exog_form != "errors":
            raise InputError(
                f"ARIMA is a regression with ARIMA errors, so exog_form must be "
                f"'errors', not {exog_form!r}. MAR has the dynamic form."
            )
        super().__init__(
            endog,
            exog,
            transform=transform,
            period=period,
            holidays=holidays,
            events=events,
            variance=variance,
            bounds=bounds,
            missing=missing,
            random_state=random_state,
        )
        self._orders = order, seasonal_order

    def fit(self) -> Results:
        """Choose the order and estimate the model."""
        given = (self._sample, self._preparation, self._seed, *self._orders)
        return timed(lambda: fit_arima(*given), self._garch)

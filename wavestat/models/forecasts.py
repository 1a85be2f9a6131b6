"""The forecasts of the results that users hold."""

from typing import Any

import numpy as np
import pandas as pd

from wavestat.errors import InputError
from wavestat.fitting.fit import Fit
from wavestat.fitting.forecast import Forecast
from wavestat.fitting.forecaster import PATHS
from wavestat.fitting.prediction import Prediction, read_prediction
from wavestat.utils.limits import MAX_STEPS, read_seed, whole_number


class Forecasts(Fit):
    """Forecasts, predictions within the sample, and simulated paths."""

    def forecast(self, steps: int = 1, exog: Any = None) -> pd.Series:
        """Point forecasts after the last value, on the data's scale.

        Parameters
        ----------
        steps : int or date
            How many, or the last date.
        exog : DataFrame, optional
            Future values of the regressors in `exog_names`, matched by name and date.
        """
        return self.forecaster(steps, exog).point()

    def get_forecast(
        self,
        steps: int = 1,
        exog: Any = None,
        *,
        point: str | None = None,
        method: str | None = None,
        repetitions: int = PATHS,
        random_state: int | None = None,
    ) -> Forecast:
        """Forecasts with prediction intervals.

        Parameters
        ----------
        steps, exog
            As for `forecast`.
        point : {"mean", "median"}, optional
            The point forecast wanted. By default that of `forecast`.
        method : {"analytic", "bootstrap"}, optional
            By default analytic where the model is linear.
        repetitions : int
            The number of bootstrap paths.
        random_state : int, optional
            By default the model's own.
        """
        draws = self._draws(repetitions, random_state)
        return self.forecaster(steps, exog).forecast(point, method, *draws)

    def simulate(
        self,
        steps: int = 1,
        repetitions: int = 1,
        exog: Any = None,
        *,
        random_state: int | None = None,
    ) -> pd.DataFrame:
        """Future paths by the residual bootstrap: a row a date, a column a path.

        The arguments are as for `get_forecast`.
        """
        forecaster = self.forecaster(steps, exog)
        paths = forecaster.simulate(*self._draws(repetitions, random_state))
        return pd.DataFrame(self.preparation.scale.inverse(paths.T), forecaster.index)

    def _draws(self, repetitions: int, random_state: int | None) -> tuple[int, int]:
        seed = self.seed if random_state is None else read_seed(random_state)
        return whole_number("repetitions", repetitions, 1), seed

    def predict(
        self,
        start: Any = None,
        end: Any = None,
        dynamic: Any = False,
        exog: Any = None,
        exog_oos: Any = None,
    ) -> pd.Series:
        """Predictions from `start` to `end`, inside the sample or past it.

        Parameters
        ----------
        start, end : int or date, optional
            Both included. By default the whole sample. An integer is a position,
            unless the index holds years and it is one of them or a later one.
        dynamic : bool, int or date
            Where forecasts take the place of the data: at `start` if True, that many
            steps after it, or at that date.
        exog, exog_oos : DataFrame, optional
            Regressors for the dates past the sample, under either name.
        """
        return self._prediction(start, end, dynamic, exog, exog_oos).point()

    def get_prediction(
        self,
        start: Any = None,
        end: Any = None,
        dynamic: Any = False,
        exog: Any = None,
        exog_oos: Any = None,
    ) -> Forecast:
        """`predict` with prediction intervals. It takes the same arguments."""
        return self._prediction(start, end, dynamic, exog, exog_oos).forecast()

    def _prediction(
        self, start: Any, end: Any, dynamic: Any, exog: Any, exog_oos: Any
    ) -> Prediction:
        if exog is not None and exog_oos is not None:
            raise InputError(
                "Give the future regressors once, as exog_oos. To change the "
                "regressors within the sample, use apply."
            )
        future = exog_oos if exog is None else exog
        return read_prediction(self, start, end, dynamic, future)

    def impulse_responses(
        self,
        steps: int = 1,
        impulse: int = 0,
        orthogonalized: bool = False,
        cumulative: bool = False,
    ) -> pd.Series:
        """How the transformed series answers to one shock, 0 to `steps` steps later.

        In a nonlinear model the answer depends on the state of the series. It is then
        the mean over simulated paths from the last value, for a shock of one standard
        deviation, scaled to the size asked for.

        Parameters
        ----------
        steps : int
        impulse : int
            Accepted for statsmodels' sake. There is one shock, number 0.
        orthogonalized : bool
            A shock of one standard deviation, in place of one unit.
        cumulative : bool
            Add the responses up.
        """
        steps = whole_number("steps", steps, 0, MAX_STEPS)
        whole_number("impulse", impulse, 0, 0)
        still = np.tile(self.sample.exog[-1], (steps + 1, 1))
        response = self.forecaster_at(len(self.sample), still).response()
        response = response * (self.estimate.shocks.std() if orthogonalized else 1)
        values = response.cumsum() if cumulative else response
        return pd.Series(values, name=self.sample.name)

"""Kusdarwati and Handoyo's radial-basis network on windowed MODWT coefficients."""

from typing import Any, Literal

import numpy as np

from wavestat.design.lags import past_windows
from wavestat.design.matrix import read_lags
from wavestat.errors import InputError
from wavestat.models.network_model import CrossValidatedModel
from wavestat.networks.cross_validated import Rows, TrainedNetwork
from wavestat.networks.gaussian_units import (
    CANDIDATES,
    GaussianUnits,
    RadialRule,
    grow_units,
    unit_errors,
    unit_weights,
)
from wavestat.options import (
    Auto,
    Bounds,
    Differences,
    ExogForm,
    Missing,
    Periods,
    ScaleName,
    Seasonal,
    Variance,
    checked,
    documented,
)
from wavestat.utils.aliases import Array
from wavestat.utils.limits import (
    MAX_NEURONS,
    check_cells,
    positive_number,
    whole_number,
)
from wavestat.utils.reasons import because

_SPREADS = (1, 2, 4, 8, 16)  # in typical distances between two rows
_SEARCH_ROWS = 2000


@documented(False)
class WRBFNN(CrossValidatedModel):
    """Gaussian units, added greedily, on the MODWT of each window of past values.

    As in MATLAB's ``newrb``, each epoch adds the unit, centred on a training row,
    that lowers the error most. By default BIC says when to stop. The prediction
    intervals come from the errors of five-fold cross-validation.

    Parameters
    ----------
    endog, exog
        As for `MAR`. The regressors enter linearly.
    window : int
        How many past values get their own periodic MODWT. The paper has 9 and 17.
    wavelet : str
        As for `MAR`.
    level : int, optional
        By default the highest that the window holds: 3 for 9, and 4 for 17.
    spread : float, optional
        The distance at which a unit falls to one half, in the units of the prepared
        series. By default chosen with the number of units or, with a `goal`, half the
        typical distance between two rows of inputs. The paper has 0.8.
    goal : float, optional
        Stop once the training sum of squares is this small. The paper's 0.0005
        interpolates any series that has noise.
    validation : int, optional
        Keep the number of units that best forecasts this many last values from
        those before them, and then train on all.
    trend : {"c", "auto"}
        A network always has a constant, and no other trend.
    {options}

    Notes
    -----
    For a series with a trend or a season, pass ``"auto"`` as `transform`, `seasonal`
    and `diff`. A trend left in gives a warning.

    References
    ----------
    - Kusdarwati and Handoyo (2018). System for prediction of non stationary time series
      based on the wavelet radial bases function neural network model.

    Examples
    --------
    >>> fitted = ws.WRBFNN(ws.datasets.load("lynx"), transform="log").fit()
    >>> fitted.inputs
    ['w1_L1', 'w1_L3', 'w2_L1', 'w2_L5', 'w3_L1', 'w3_L9', 'v3_L1', 'v3_L9']
    """

    _name = "WRBFNN"

    def __init__(
        self,
        endog: Any,
        exog: Any = None,
        *,
        window: int = 9,
        wavelet: str = "haar",
        level: int | None = None,
        spread: float | None = None,
        goal: float | None = None,
        validation: int | None = None,
        trend: Literal["c", "auto"] = "c",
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
        window = whole_number("window", window, 3)
        if goal is not None and validation is not None:
            raise InputError("goal and validation both say when to stop. Give one.")
        self._spread = None if spread is None else positive_number("spread", spread)
        self._goal = None if goal is None else positive_number("goal", goal)
        self._held = (
            0 if validation is None else whole_number("validation", validation, 1)
        )
        shorten = "window or validation span" if self._held else "window"
        self._require_rows(window + self._held, f"Use a shorter {shorten}.")
        check_cells("The windows", len(self._sample), window, "Use a shorter window.")
        highest = (window - 1).bit_length() - 1
        level = checked("level", highest if level is None else level)
        prepared = (self._sample, self._preparation)
        self._lags = read_lags(*prepared, wavelet, level, 2, None, "drop", None, window)

    def _learn(self) -> TrainedNetwork:
        z, lags = self._preparation.target(self._sample), self._lags
        windows = past_windows(z, lags.memory, lags.memory)
        rows = self._rows(z, lags.read(windows))
        search = rows.thinned(_SEARCH_ROWS)
        spread, count, stopped_by = self._choose(rows, search)
        units = grow_units(search, spread, count, self._enough(rows))[0]
        check_cells("The units", len(rows), len(units), "Use a larger goal.")
        weights = unit_weights(units, rows)
        rule = RadialRule(lags, units, weights, stopped_by)
        ssr = float(np.sum(rows.errors(rule.signal, rows) ** 2))
        missed = self._goal is not None and ssr > self._goal
        return TrainedNetwork(
            rule,
            rows,
            {f"unit{k}": weight for k, weight in enumerate(weights, 1)},
            df_absorbed=len(units),
            held_out=self._cross_validate(search, units, self._enough(rows)),
            method="greedy OLS",
            epochs=len(units),
            converged=not missed,
            notes=(because("goal missed", ssr=ssr),) if missed else (),
        )

    def _enough(self, rows: Rows) -> float:
        """The mean squared error at which to stop."""
        return max((self._goal or 0) / len(rows), (10 * self._rounding) ** 2)

    def _choose(self, rows: Rows, search: Rows) -> tuple[float, int, str]:
        """The spread, the most units, and the name of the rule that sets them."""
        distance = float(np.sqrt(2 * search.inputs.var(axis=0).sum())) or 1.0
        if self._goal is not None:  # wide units swing wildly when they interpolate
            return self._spread or distance / 2, CANDIDATES, "SSE goal"
        spreads = [self._spread] if self._spread else [distance * k for k in _SPREADS]
        scores = [self._scores(rows, search, spread) for spread in spreads]
        best = int(np.argmin([score.min() for score in scores]))
        rule = "validation" if self._held else "BIC"
        return spreads[best], int(scores[best].argmin()), rule

    def _scores(self, rows: Rows, search: Rows, spread: float) -> Array:
        """The stopping rule's score for no units, one, two and so on."""
        train = rows[: -self._held].thinned(_SEARCH_ROWS) if self._held else search
        # Near interpolation the sum of squares, and so BIC, falls without bound.
        most = min(len(train) // 4, MAX_NEURONS)
        units, sums = grow_units(train, spread, most, self._enough(rows))
        sizes = np.arange(len(sums))
        if self._held:
            held = rows[-self._held :].thinned(_SEARCH_ROWS)
            nested = (units.only(list(range(size))) for size in sizes)
            errors = (unit_errors(first, train, held) for first in nested)
            return np.array([np.sum(e**2) for e in errors])
        n = len(train)
        fit = n * np.log(np.maximum(sums / n, self._enough(rows) or 1e-300))
        # Each unit has a weight and a choice of centre, and they share a spread.
        return fit + (2 * sizes + (sizes > 0)) * np.log(n)

    def _cross_validate(self, rows: Rows, units: GaussianUnits, enough: float) -> Array:
        """The errors on unseen rows, with the centres chosen afresh in each fold."""
        errors = [
            unit_errors(
                grow_units(train, units.spread, len(units), enough)[0], train, held
            )
            for train, held in rows.folds()
        ]
        return np.concatenate(errors)

"""Kusdarwati and Handoyo's radial-basis network on windowed MODWT coefficients."""

from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from wavestat._typing import Array
from wavestat.design.inputs import read_lags
from wavestat.design.lags import Lags
from wavestat.design.windows import past_windows
from wavestat.errors import InputError
from wavestat.limits import MAX_NEURONS, check_cells, positive_number, whole_number
from wavestat.models.learned import (
    Learned,
    LearnedModel,
    LearnedRule,
    Rows,
)
from wavestat.stats.projection import least_squares
from wavestat.tables import numbers
from wavestat.terms.gaussian_units import GaussianUnits, greedy_order

_SPREADS = (1, 2, 4, 8, 16)  # in typical distances between two rows
_SEARCH_ROWS = 2000
_CANDIDATES = 500


@dataclass(frozen=True, eq=False)
class RadialRule(LearnedRule):
    """A weighted sum of Gaussian units on the coefficients of the last window."""

    lags: Lags
    units: GaussianUnits
    weights: Array
    stopped_by: str

    @property
    def memory(self) -> int:
        return self.lags.memory

    def features(self, windows: Array) -> Array:
        return windows @ self.lags.filters

    def signal(self, inputs: Array) -> Array:
        return self.units.columns(inputs) @ self.weights

    @property
    def inputs(self) -> list[str]:
        return list(self.lags.names)

    @property
    def neurons(self) -> int:
        return len(self.units)

    @property
    def facts(self) -> dict[str, str]:
        return {
            "Wavelet": f"{self.lags.wavelet}, level {self.lags.level}",
            "Window": str(self.memory),
            "Spread": numbers.compact(self.units.spread),
            "Units": f"{self.neurons}, by {self.stopped_by}",
        }


class WRBFNN(LearnedModel):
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
    **options
        `transform`, `diff`, `period`, `seasonal`, `missing` and `random_state`, as
        for `MAR`.

    Examples
    --------
    >>> import wavestat as ws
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
        **options: Any,
    ) -> None:
        window = whole_number("window", window, 3)
        if goal is not None and validation is not None:
            raise InputError("goal and validation both say when to stop. Give one.")
        self._spread = None if spread is None else positive_number("spread", spread)
        self._goal = None if goal is None else positive_number("goal", goal)
        self._held = (
            0 if validation is None else whole_number("validation", validation, 1)
        )
        super().__init__(endog, exog, **options)
        mend = "Use a shorter window" + " or validation span" * bool(self._held) + "."
        self._require_rows(window + self._held, mend)
        check_cells("The windows", len(self._sample), window, "Use a shorter window.")
        level = (window - 1).bit_length() - 1 if level is None else level
        prepared = (self._sample, self._preparation)
        self._lags = read_lags(*prepared, wavelet, level, 2, None, "drop", None, window)

    def _learn(self) -> Learned:
        z, lags = self._preparation.target(self._sample), self._lags
        windows = past_windows(z, lags.memory, lags.memory)
        rows = self._rows(z, lags.read(windows))
        search = rows.thinned(_SEARCH_ROWS)
        spread, count, stopped_by = self._choose(rows, search)
        units = _grow(search, spread, count, self._enough(rows))[0]
        check_cells("The units", len(rows), len(units), "Use a larger goal.")
        weights = _weights(units, rows)
        rule = RadialRule(lags, units, weights, stopped_by)
        ssr = float(np.sum(rows.errors(rule.signal, rows) ** 2))
        missed = self._goal is not None and ssr > self._goal
        note = (
            f"The goal was not met: the sum of squares stopped at {ssr:.4g}. Raise "
            "the goal or lower the spread."
        )
        return Learned(
            rule,
            rows,
            {f"unit{k}": weight for k, weight in enumerate(weights, 1)},
            spent=len(units),
            held_out=self._cross_validate(search, units, self._enough(rows)),
            method="greedy OLS",
            epochs=len(units),
            converged=not missed,
            notes=(note,) * missed,
        )

    def _enough(self, rows: Rows) -> float:
        """The mean squared error at which to stop."""
        return max((self._goal or 0) / len(rows), (10 * self._rounding) ** 2)

    def _choose(self, rows: Rows, search: Rows) -> tuple[float, int, str]:
        """The spread, the most units, and the name of the rule that sets them."""
        distance = float(np.sqrt(2 * search.inputs.var(axis=0).sum())) or 1.0
        if self._goal is not None:  # wide units swing wildly when they interpolate
            return self._spread or distance / 2, _CANDIDATES, "SSE goal"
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
        units, sums = _grow(train, spread, most, self._enough(rows))
        sizes = np.arange(len(sums))
        if self._held:
            held = rows[-self._held :].thinned(_SEARCH_ROWS)
            nested = (units.only(list(range(size))) for size in sizes)
            return np.array([np.sum(_errors(u, train, held) ** 2) for u in nested])
        n = len(train)
        fit = n * np.log(np.maximum(sums / n, self._enough(rows) or 1e-300))
        # Each unit has a weight and a choice of centre, and they share a spread.
        return fit + (2 * sizes + (sizes > 0)) * np.log(n)

    def _cross_validate(self, rows: Rows, units: GaussianUnits, enough: float) -> Array:
        """The errors on unseen rows, with the centres chosen afresh in each fold."""
        errors = [
            _errors(_grow(train, units.spread, len(units), enough)[0], train, held)
            for train, held in rows.folds()
        ]
        return np.concatenate(errors)


def _grow(
    rows: Rows, spread: float, most: int, enough: float
) -> tuple[GaussianUnits, Array]:
    """Units in the order added, and the sum of squares before them and after each."""
    pool = GaussianUnits(rows.thinned(_CANDIDATES).inputs, spread)
    order = greedy_order(pool.columns(rows.inputs), rows.linear, rows.target)
    chosen: list[int] = []
    sums = [float(np.sum(_errors(pool.only([]), rows, rows) ** 2))]
    room = max(len(rows) - rows.linear.shape[1] - 1, 0)
    for position, ssr in islice(order, min(most, room)):
        if sums[-1] <= enough * len(rows):
            break
        chosen.append(position)
        sums.append(ssr)
    return pool.only(chosen), np.array(sums)


def _weights(units: GaussianUnits, rows: Rows) -> Array:
    columns = np.hstack([units.columns(rows.inputs), rows.linear])
    return least_squares(columns, rows.target)[: len(units)]


def _errors(units: GaussianUnits, train: Rows, held: Rows) -> Array:
    weights = _weights(units, train)
    return held.errors(lambda x: units.columns(x) @ weights, train)

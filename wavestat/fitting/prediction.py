"""Predictions over any span: one step ahead up to an origin, and a path after it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from wavestat.design import timeline
from wavestat.errors import InputError
from wavestat.fitting.fit import Fit
from wavestat.fitting.forecast import Analytic, Forecast, Joined, Simulated
from wavestat.fitting.forecaster import PATHS, Forecaster
from wavestat.fitting.notes import ONE_STEP
from wavestat.terms.radial import thin
from wavestat.utils.arrays import label
from wavestat.utils.limits import MAX_CELLS, MAX_STEPS


@dataclass(frozen=True, eq=False)
class Prediction:
    """Positions `first` to `last` of a fit, whose data give out at `origin`."""

    fit: Fit
    first: int
    last: int
    origin: int
    ahead: Forecaster | None

    def point(self) -> pd.Series:
        sample = self.fit.sample
        values = self.fit.preparation.scale.restored(
            self.fit.predicted[: self.origin], sample
        )
        if self.ahead is not None:
            values = np.r_[values, self.ahead.values()]
        dates = sample.index if self.ahead is None else self.ahead.sample.calendar
        index = timeline.span(dates, self.first, self.last + 1 - self.first)
        return pd.Series(values[self.first : self.last + 1], index, name=sample.name)

    def forecast(self) -> Forecast:
        scale = self.fit.preparation.scale
        kind = "mean" if scale.transform is None else "median"
        parts: list[Any] = []
        notes: list[str] = []
        closed = scale.closed(self.fit.sample)[: self.origin]
        if self.first < self.origin:
            rows = slice(self.first, min(self.origin, self.last + 1))
            parts.append((one_step_spread(self.fit, rows), slice(None)))
            notes.append(ONE_STEP)
        if self.ahead is not None:
            path = self.ahead.forecast(None, None, PATHS, self.fit.seed)
            parts.append((path._spread, slice(max(self.first - self.origin, 0), None)))
            kind, notes = path.point, [*notes, *path.notes]
            closed = np.r_[closed, path._closed]
        spread, closed = Joined(tuple(parts)), closed[self.first : self.last + 1]
        return Forecast(self.point(), kind, tuple(notes), spread, scale, closed)


def one_step_spread(fit: Fit, rows: slice) -> Analytic | Simulated:
    """The errors of one-step predictions, on the transformed scale."""
    n, exog = len(fit.sample), fit.sample.exog
    spread = fit.forecaster_at(n, exog[:0]).within_sample(fit.predicted, rows)
    if fit.predictor.impulse(1) is not None or fit.estimate.exact:
        return spread
    # A nonlinear model's intervals are simulated. All take the shape of its first.
    origin = fit.trained_until or n
    ahead = fit.forecaster_at(origin, exog[[min(origin, n - 1)]])
    first = ahead.analytic(np.ones(1))
    draws = (ahead.simulate(PATHS, fit.seed) - first.centre) / first.se
    shape = thin(draws, max(MAX_CELLS // 10 // max(len(spread.se), 1), 100))
    return Simulated(spread.centre + shape * spread.se)


def read_prediction(
    fit: Fit, start: Any, end: Any, dynamic: Any, exog: Any
) -> Prediction:
    n = len(fit.sample)
    first = fit.hidden if start is None else fit.position(start)
    last = max(n - 1, first) if end is None else fit.position(end, last=True)
    if not fit.hidden <= first <= last < n + MAX_STEPS:
        raise InputError(
            f"Cannot predict from {start!r} to {end!r}: start must lie between "
            f"{label(fit.sample.index[fit.hidden])} and end, and end at most "
            f"{MAX_STEPS:,} steps past the data."
        )
    if exog is not None and last < n:
        raise InputError(
            "exog is for dates past the sample, and none was asked for. To change "
            "the regressors within it, use apply."
        )
    origin = min(_origin(fit, dynamic, first), n)
    if last < origin:
        return Prediction(fit, first, last, origin, None)
    future, later = fit.sample.exog[origin : last + 1], None
    if last >= n:
        beyond, later = fit.future(last + 1 - n, exog)
        future = np.vstack([future, beyond])
    return Prediction(
        fit, first, last, origin, fit.forecaster_at(origin, future, later)
    )


def _origin(fit: Fit, dynamic: Any, first: int) -> int:
    if isinstance(dynamic, bool | np.bool_):
        origin = first if dynamic else len(fit.sample)
    elif timeline.is_count(fit.sample.index, dynamic):
        origin = first + dynamic
    else:
        origin = fit.position(dynamic)
    return max(
        origin,
        fit.preparation.nobs_burn + fit.predictor.first_row,
        fit.predictor.fewest_values,
    )

"""The one forecaster: recursion, analytic intervals and the residual bootstrap.

A forecast's error has four parts. `_added` sums their variances, and `simulate` sums
draws of them. Both then apply a build's `widening`.

- The future shocks, of `_variance` times `_volatility`.
- The estimation error, `_parameter_shocks`, which is carried on as shocks are.
- What each step meets afresh, `_fresh_variance`: the season's error, and pulses.
- What lasts, `_lasting_errors`: the drift's error, and a pulse that may be a shift.
"""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from wavestat.design import timeline
from wavestat.design.prepared import Preparation
from wavestat.design.sample import Sample
from wavestat.errors import InputError, UnstableForecastWarning
from wavestat.fitting import notes
from wavestat.fitting.effects import through_lags
from wavestat.fitting.estimate import Estimate
from wavestat.fitting.forecast import Analytic, Forecast, Simulated
from wavestat.fitting.garch import Garch
from wavestat.fitting.network import Columns, Network
from wavestat.fitting.predictor import Predictor
from wavestat.utils.aliases import Array
from wavestat.utils.limits import MAX_CELLS, check_cells, one_of

_REACH = 1.8  # standard errors to a possible shift, so that a 95% interval holds it
PATHS = 2000  # behind an interval


@dataclass(frozen=True, eq=False)
class Forecaster:
    """Looks `len(future_exog)` steps past the end of a sample."""

    sample: Sample
    preparation: Preparation
    predictor: Predictor
    estimate: Estimate
    future_exog: Array
    seed: int
    # How many simulated paths the point forecast averages, if any. A nonlinear model
    # that is fed its own forecasts is biased, and differences add that bias up.
    paths: int
    garch: Garch | None
    widening: float
    shifts: tuple[int, ...] = ()  # where in z the level of the variance changes

    @property
    def _steps(self) -> int:
        return len(self.future_exog)

    @cached_property
    def _history(self) -> tuple[Array, Array]:
        prepare = self.preparation
        return prepare.target(self.sample), prepare.known(self.sample, self.future_exog)

    @cached_property
    def _recursion(self) -> tuple[Array, bool]:
        """The point forecast of z, and whether it was held."""
        shocks: Array = np.zeros((1, self._steps))
        if self.paths:
            count = min(self.paths, MAX_CELLS // 10 // self._steps)
            shocks = self._resample(np.random.default_rng(self.seed), count)
            shocks -= shocks.mean(axis=0)  # so that the first step is exact
        paths, share_held = self.predictor.recurse(*self._history, shocks)
        if held := share_held > 0.25:
            warnings.warn(notes.held(), UnstableForecastWarning, stacklevel=6)
        return paths.mean(axis=0), held

    @property
    def path(self) -> Array:
        """The point forecast of z."""
        return self._recursion[0]

    def _resample(self, rng: np.random.Generator, count: int) -> Array:
        # Drawn a step at a time, so that a longer horizon extends the same paths.
        pool = self.estimate.shocks
        if self.garch is not None:
            pool = pool / self.garch.conditional_sd(self.estimate.resid)[: len(pool)]
            pool = (pool - pool.mean()) / pool.std()
        draws = pool[(rng.random((self._steps, count)).T * len(pool)).astype(int)]
        if self.garch is None:
            return draws
        level = self._levels[-1]
        errors = self.garch.spread_out(self._volatility[0] / level, draws)
        return np.sqrt(self._variance * level) * errors

    @cached_property
    def _levels(self) -> Array:
        """The variance's level over the residuals' own, on each row and the next."""
        rows, burn = len(self.sample) + 1, self.preparation.nobs_burn
        if self.garch is None:
            return np.ones(rows)
        return self.garch.level(rows, [burn + shift for shift in self.shifts])

    @cached_property
    def _volatility(self) -> Array:
        """The expected variance of each future shock, over the residuals' own."""
        if self.garch is None:
            return np.ones(self._steps)
        z, known = self._history
        errors = (
            z - self.predictor.one_step(z, known[: len(z)])
            if len(z) > self.predictor.first_row
            else z[:0]
        )
        first = self.garch.conditional_sd(errors, self.shifts)[-1] ** 2
        level = self._levels[-1]
        return level * self.garch.expected(first / level, self._steps)

    def _restore(self, paths: Array) -> Array:
        return self.preparation.restore_paths(self.sample, paths, self.future_exog)

    @cached_property
    def _centre(self) -> Array:
        return self._restore(self._recursion[0][None])[0]

    @cached_property
    def index(self) -> pd.Index:
        return timeline.span(self.sample.calendar, len(self.sample), self._steps)

    def values(self) -> Array:
        return self.on_data_scale(self._centre)

    def on_data_scale(self, paths: Array) -> Array:
        return self.preparation.scale.restored(paths, self.sample, len(self.sample))

    def point(self) -> pd.Series:
        return self._dated(self.values())

    def _dated(self, values: Array) -> pd.Series:
        return pd.Series(values, self.index, name=self.sample.name)

    def forecast(
        self, point: str | None, method: str | None, repetitions: int, seed: int
    ) -> Forecast:
        one_of("point", point, (None, "mean", "median"))
        one_of("method", method, (None, "analytic", "bootstrap"))
        scale, held = self.preparation.scale, self._recursion[1]
        impulse = None if held else self.predictor.impulse(self._steps)
        if impulse is None and method == "analytic":
            raise InputError(
                "Analytic intervals need a stable linear model. Leave method out."
            )
        spread: Analytic | Simulated
        if impulse is None or method == "bootstrap":
            spread = Simulated(self.simulate(repetitions, seed))
        else:
            spread = self.analytic(impulse)
        closed = scale.closed(self.sample, self._steps)[len(self.sample) :]
        if point == "mean":
            values = self._dated(np.where(closed, 0.0, spread.moments(scale)[0]))
        elif point == "median":
            values = self._dated(self.on_data_scale(spread.quantile(0.5)))
        else:
            linear = "mean" if scale.transform is None else "median"
            recursive = impulse is None and self._steps > 1 and not self.paths
            values, point = self.point(), "plug-in" if recursive else linear
        remarks = tuple(self._notes(point, spread))
        return Forecast(values, point, remarks, spread, scale, closed)

    def _notes(self, point: str, spread: Analytic | Simulated) -> Iterator[str]:
        scale = self.preparation.scale
        root, errors = self.estimate.root, self.estimate.errors
        how = notes.intervals(spread.method, root is not None, errors is not None)
        yield f"{notes.point_forecast(point)} {how}"
        if self._recursion[1]:
            yield notes.held()
        lower, upper = (scale.inverse(spread.quantile(q)) for q in (0.025, 0.975))
        if self.garch is not None and self.garch.shifts:
            yield notes.VARIANCE_SHIFTS
        if self.garch is not None and self.garch.has_spells:
            yield notes.GARCH
        if self._pulse_before(len(self.sample)):
            yield notes.LAST_PULSE
        if (lower <= scale.bounds[0]).any() or (upper >= scale.bounds[1]).any():
            yield notes.stopped_at(scale.bounds)
        elif len(self.sample) and self.sample.values.min() > 0 > lower.min():
            yield notes.below_zero(self.values().min())

    def response(self) -> Array:
        """The effect on each step of a unit shock at the first."""
        impulse = self.predictor.impulse(self._steps)
        if impulse is None:
            count = min(PATHS, MAX_CELLS // 10 // self._steps)
            shocks = self._resample(np.random.default_rng(self.seed), count)
            size = np.sqrt(self._variance) or 1e-6
            moved = shocks + size * np.eye(1, self._steps)
            a, b = (
                self.predictor.recurse(*self._history, s)[0] for s in (moved, shocks)
            )
            impulse = (a - b).mean(axis=0) / size
        return self.preparation.response(self.sample, impulse)

    def analytic(self, impulse: Array) -> Analytic:
        """The errors of the forecasts, if z answers to a shock by `impulse`."""
        response = lfilter([1], self.preparation.polynomial, impulse)
        shares = np.cumsum(response**2)
        if self.garch is not None:
            shares = _convolve(self._volatility[:, None], response**2)[:, 0]
        estimation = _convolve(self._parameter_shocks, response)
        ahead = np.arange(self._steps)
        return self._added(self._centre, shares, estimation, len(self.sample), ahead)

    def within_sample(self, centre: Array, rows: slice) -> Analytic:
        """The errors of one-step predictions: each as if it were the first forecast."""
        z, known = self._history
        nobs_burn, n = self.preparation.nobs_burn, len(self.sample)
        shares = np.r_[np.ones(nobs_burn), self.predictor.conditional_sd(len(z)) ** 2]
        if self.garch is not None:
            errors = z - self.predictor.one_step(z, known)
            sd = self.garch.conditional_sd(errors, self.shifts)[:-1]
            shares[nobs_burn:] += sd**2 - 1
        estimation = np.zeros(n)
        slopes = self.predictor.one_step_slopes(z, known)
        first = self.predictor.first_row
        if slopes is not None and self.estimate.root is not None:
            if self.preparation.effects:
                inputs = cast(Network, self.predictor).within(z, known)
                slopes = np.c_[self._effect_slopes(inputs, first, len(z)), slopes]
            root = np.nan_to_num(self.estimate.root)
            estimation[nobs_burn + first :] = np.linalg.norm(slopes @ root, axis=1)
        origins = np.arange(n)[rows]
        return self._added(
            centre[rows], shares[rows], estimation[rows, None], origins, 0
        )

    def _added(
        self, centre: Array, shares: Array, estimation: Array, origin: Any, ahead: Any
    ) -> Analytic:
        """The errors of forecasts that stand `ahead` rows past position `origin`.

        Each has `shares` of a shock's variance, and a row of `estimation` errors.
        """
        errors = np.c_[estimation, self._lasting_errors(origin, ahead)]
        variance = self._variance * shares + self._fresh_variance(origin, ahead)
        se = self.widening * np.sqrt(variance + (errors**2).sum(axis=1))
        tails = self.garch.tails if self.garch else np.inf
        df = min(self.estimate.df_resid, len(self._present))
        return Analytic(centre, se + 0 * centre, max(df, 1), tails)

    def simulate(self, repetitions: int, seed: int) -> Array:
        """Bootstrap paths on the transformed scale, one to a row."""
        width = self._steps + self.predictor.first_row
        check_cells("The paths", repetitions, width, "Ask for fewer of them.")
        shock_rng, season_rng, parameter_rng = np.random.default_rng(seed).spawn(3)
        shocks = self._resample(shock_rng, repetitions)
        estimation, ahead = self._parameter_shocks, np.arange(self._steps)
        draws = parameter_rng.normal(size=(repetitions, estimation.shape[1] + 1))
        shocks = shocks + draws[:, 1:] @ estimation.T
        carried = self._restore(self.predictor.recurse(*self._history, shocks)[0])
        fresh_sd = np.sqrt(self._fresh_variance(len(self.sample), ahead))
        fresh = season_rng.normal(0, fresh_sd[:, None], shocks.T.shape).T
        weights = np.c_[draws[:, 0], parameter_rng.normal(size=repetitions)]
        lasting = weights @ self._lasting_errors(len(self.sample), ahead).T
        paths = carried + fresh + lasting
        return paths + (self.widening - 1) * (paths - self._centre)

    @cached_property
    def _variance(self) -> float:
        return float(self.estimate.shocks.var())

    @property
    def _present(self) -> Array:
        """The residuals since the variance last shifted."""
        shifts = self.garch.shifts if self.garch else ()
        return self.estimate.resid[max(shifts, default=0) :]

    @cached_property
    def _drift_doubt(self) -> float:
        """The share of the drift's error that remains, once a calm present tests it."""
        present, resid = self._present, self.estimate.resid
        if len(present) == len(resid):
            return 1.0
        error = present.mean() ** 2 + present.var() / len(present)
        return min(float(np.sqrt(error / (resid @ resid)) * len(resid)), 1.0)

    def _fresh_variance(self, origin: Any, ahead: Any) -> Array:
        """The errors that each step meets afresh: in the season, and from a pulse."""
        shares = (season.error_variance(ahead) for season in self.preparation.seasons)
        share: Any = sum(shares, np.zeros(np.shape(ahead)))
        level = self._levels[origin]
        # A wild past's pulses are no guide to a calm present's.
        pulses = self.preparation.recurrence * np.minimum(level, 1)
        return self._variance * level * share + pulses

    def _pulse_before(self, rows: Any) -> Array:
        """The size of any pulse that was found on the value before each row."""
        sizes = np.zeros(np.shape(rows))
        for event in self.preparation.events:
            if event.offsets is not None and event.was_found:
                sizes += event.offsets[-1] * (self.sample.origin + rows == event.stop)
        return sizes

    def _lasting_errors(self, origin: Any, ahead: Any) -> Array:
        """What one standard error adds: a column for the drift, one for the level."""
        drift = self.preparation.drift
        each = np.full(np.max(ahead) + 1, drift.uncertainty if drift else 0.0)
        each *= self._drift_doubt
        summed = lfilter([1], self.preparation.polynomial, each)[ahead]
        level = self._pulse_before(origin) / _REACH
        return np.column_stack(np.broadcast_arrays(summed, level))

    @cached_property
    def _parameter_shocks(self) -> Array:
        """Columns whose sum, with standard normal weights, is the estimation error.

        The error is taken to first order along the point forecast, so that no draw
        of the parameters can make the recursion unstable.
        """
        root = self.estimate.root
        slopes = self.predictor.sensitivity(*self._history, self._recursion[0])
        unseen = self.predictor.unseen_shocks(len(self._history[0]), self._steps)
        unseen = unseen * np.sqrt(self._variance)
        if root is None or slopes is None:
            return unseen
        if self.preparation.effects:
            z, known = self._history
            inputs = cast(Network, self.predictor).along(z, known, self._recursion[0])
            slopes = np.c_[self._effect_slopes(inputs, len(z), len(known)), slopes]
        return np.hstack([slopes @ np.nan_to_num(root), unseen])

    def _effect_slopes(self, inputs: Columns, start: int, stop: int) -> Array:
        """The derivatives by the effects, on the rows of z that have these inputs."""
        network, preparation = cast(Network, self.predictor), self.preparation
        columns = preparation.prepared_columns(self.sample, self.future_exog)
        # A nonlinear model holds z's level, where differences do not take it out.
        if not (network.terms.is_linear or preparation.differences):
            seen = len(self._history[0])
            columns = columns - columns[: min(network.trained_on, seen)].mean(axis=0)
        return through_lags(network, inputs, columns, np.arange(start, stop))


def _convolve(columns: Array, response: Array) -> Array:
    """The cumulated effect of each column of shocks."""
    size = 2 * len(response)
    product = np.fft.rfft(columns, size, axis=0) * np.fft.rfft(response, size)[:, None]
    return np.fft.irfft(product, size, axis=0)[: len(response)]

"""Seasonal ARIMA as a fit like any other."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
import pandas as pd
from scipy.signal import fftconvolve, lfilter

from wavestat import arima
from wavestat.arima.order import Factors
from wavestat.design import timeline
from wavestat.design.deterministic import offsets_of
from wavestat.design.exog import DETERMINISTIC
from wavestat.design.matrix import rounding_error
from wavestat.design.prepared import Preparation
from wavestat.design.sample import Sample
from wavestat.fitting.estimate import Estimate, gaps_in
from wavestat.fitting.fit import Fit
from wavestat.fitting.least_squares import without_rounding
from wavestat.fitting.predictor import Predictor
from wavestat.numerics.projection import independent_columns
from wavestat.numerics.time_series import true_targets
from wavestat.stats.regression import square_root
from wavestat.utils.aliases import Array, Mask
from wavestat.utils.reasons import Evidence, because

# No recursion needs older values than these to forget where it started.
_ENOUGH_HISTORY = 20_000


@dataclass(frozen=True, eq=False)
class ArimaRule(Predictor):
    """A fitted ARIMA, with the columns of `known` that are its regressors."""

    form = "arima"
    fewest_values = 0  # its mean

    fit: arima.Fit
    columns: tuple[int, ...]
    names: tuple[str, ...]

    @property
    def first_row(self) -> int:
        return self.fit.order.nobs_burn

    def one_step(self, z: Array, known: Array) -> Array:
        return arima.one_step(z, known[:, list(self.columns)], self.fit)

    def _mean(self, z: Array, known: Array, fit: arima.Fit) -> Array:
        start = max(len(z) - max(_ENOUGH_HISTORY, 20 * fit.order.period), 0)
        exog = known[:, list(self.columns)]
        return arima.forecast(z[start:], exog[start : len(z)], exog[len(z) :], fit)

    def recurse(self, z: Array, known: Array, shocks: Array) -> tuple[Array, float]:
        steps = shocks.shape[1]
        noise = fftconvolve(shocks, self.impulse(steps)[None], axes=1)[:, :steps]
        return self._mean(z, known, self.fit) + noise, 0.0

    def impulse(self, steps: int) -> Array:
        return arima.impulse(self.fit, steps)

    def sensitivity(self, z: Array, known: Array, path: Array) -> Array:
        slopes = self._slopes(lambda fit: self._mean(z, known, fit), path)
        return lfilter([1], np.trim_zeros(self.impulse(len(path)), "b"), slopes, axis=0)

    def one_step_slopes(self, z: Array, known: Array) -> Array:
        exog = known[:, list(self.columns)]
        fitted = self.one_step(z, known)
        slopes = self._slopes(lambda fit: arima.one_step(z, exog, fit), fitted)
        return slopes[self.first_row :]

    def _slopes(self, values_of: Callable[[arima.Fit], Array], values: Array) -> Array:
        """The derivatives of some values by the parameters, by finite differences."""
        nudges = 1e-4 * np.sqrt(np.nan_to_num(np.diag(self.fit.cov)))
        slopes = np.zeros((len(values), len(nudges)))
        for i in np.flatnonzero(nudges):
            params = self.fit.params.copy()
            params[i] -= np.copysign(nudges[i], params[i])  # away from any unit root
            moved = values_of(replace(self.fit, params=params))
            slopes[:, i] = (moved - values) / (params[i] - self.fit.params[i])
        return slopes

    def conditional_sd(self, length: int) -> Array:
        nobs_burn = min(self.first_row, length)
        return np.r_[
            np.ones(nobs_burn), arima.conditional_sd(length - nobs_burn, self.fit)
        ]

    def unseen_shocks(self, length: int, steps: int) -> Array:
        return arima.unseen_shocks(length - self.first_row, self.fit, steps)

    @property
    def polynomial(self) -> Array:
        order = self.fit.order
        return Factors.of(self.fit.params, order).expand(order.period)[0]

    @property
    def known_inputs(self) -> list[str]:
        return list(self.names)

    @property
    def lag_terms(self) -> int:
        return self.fit.order.n_arma

    @property
    def facts(self) -> dict[str, str]:
        return {"Order": str(self.fit.order).removeprefix("ARIMA")}


def fit_arima(
    sample: Sample,
    preparation: Preparation,
    seed: int,
    order: Any = None,
    seasonal_order: Any = None,
) -> Fit:
    """Estimate an `arima.Order`, or else first choose the parts that are left out."""
    # Holidays and events are regressors too, estimated with the rest.
    inputs = (*preparation.part_inputs, *preparation.effects)
    preparation = replace(preparation, effects={}, part_inputs=inputs)
    z, known = preparation.target(sample), preparation.known(sample)
    known_names = preparation.known_names(sample)
    columns, notes = _independent(known_names, known)
    exog = known[:, list(columns)]
    how: tuple[Evidence, ...] = ()
    filled = _unfitted(sample, preparation)
    if not isinstance(order, arima.Order):
        order, how = arima.choose_order(
            z, exog, preparation.period, order, seasonal_order, filled
        )
    fit = arima.estimate(z, exog, order, filled)
    names = tuple(known_names[i] for i in columns)
    rule = ArimaRule(fit, columns, names)
    positions = order.nobs_burn + np.flatnonzero(
        true_targets(filled, order.differences)
    )
    resid = (z - rule.one_step(z, known))[positions] * (fit.sigma2 > 0)
    renamed = {f"x{i}": name for i, name in enumerate(names)}
    estimate = Estimate(
        names=tuple(renamed.get(name, name) for name in fit.names),
        params=fit.params,
        root=square_root(fit.cov),
        resid=without_rounding(resid, rounding_error(z)),
        tss=np.nan,  # R-squared means nothing here
        has_constant=order.constant,
        rank=len(fit.params),
        df_resid=len(resid) - len(fit.params),
        method="maximum likelihood",
        span=timeline.describe_span(sample.index[order.nobs_burn :]),
        use_t=False,
        llf=fit.llf,
        conditional_sd=rule.conditional_sd(len(z))[positions],
        skipped=gaps_in(positions, len(z)),
        converged=fit.converged,
        notes=(*notes, *how, *fit.notes),
    )
    parts = (sample, preparation, rule, estimate)
    return Fit("ARIMA", *parts, seed, len(sample))


def _unfitted(sample: Sample, preparation: Preparation) -> Mask:
    """The values that were filled in, or that an event has replaced."""
    return np.isnan(sample.observed) | ~np.isnan(offsets_of(preparation.parts, sample))


def _independent(
    names: tuple[str, ...], known: Array
) -> tuple[tuple[int, ...], list[Evidence]]:
    """The exogenous columns not collinear with a constant or each other."""
    offered = [0, *range(len(DETERMINISTIC), known.shape[1])]
    kept = independent_columns(known[:, offered], np.zeros(len(offered)))
    dropped = [names[k] for i, k in enumerate(offered) if i not in kept]
    notes = [because("aliased regressors", names=tuple(dropped))] if dropped else []
    return tuple(offered[i] for i in kept[1:]), notes


def refit_arima(earlier: Fit, sample: Sample) -> Fit:
    """The same order, estimated again on `sample`."""
    order = cast(ArimaRule, earlier.predictor).fit.order
    return fit_arima(sample, earlier.preparation, earlier.seed, order)


def state_space_results(fit: Fit) -> Any:
    """statsmodels' results on the training span, or on `apply`'s series."""
    rule = cast(ArimaRule, fit.predictor)
    sample = fit.sample.head(fit.trained_until or len(fit.sample))
    values = sample.series(fit.preparation.target(sample), name=sample.name)
    values[_unfitted(sample, fit.preparation)] = np.nan
    known = fit.preparation.known(sample)[:, list(rule.columns)]
    exog = pd.DataFrame(known, sample.index, list(rule.names))
    return arima.state_space_results(values, exog, rule.fit)

"""The simplest baselines: the last value or season, a drift, and smoothing."""

import warnings
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import fftconvolve
from statsmodels.tsa.exponential_smoothing.ets import ETSModel

from wavestat.design import timeline
from wavestat.design.exog import DETERMINISTIC
from wavestat.design.lags import Lags
from wavestat.design.matrix import make_design, rounding_error, true_rows
from wavestat.design.prepared import Preparation
from wavestat.design.sample import Sample
from wavestat.errors import InputError, option
from wavestat.fitting.estimate import Estimate, gaps_in
from wavestat.fitting.fit import Fit
from wavestat.fitting.least_squares import fit_terms, without_rounding
from wavestat.fitting.network import Terms
from wavestat.fitting.predictor import Predictor
from wavestat.stats.regression import CovarianceType
from wavestat.utils.aliases import Array

_LONGEST_ESTIMATED = 24  # a longer season starts from a decomposition, not a search
_LATEST = 3000  # the values on which the form and the smoothing are chosen
_TRENDS = {"N": (None, False), "A": ("add", False), "Ad": ("add", True)}


def fit_naive(sample: Sample, kind: str, period: int, seed: int) -> Fit:
    """A difference and at most a constant, so that intervals and updating come free."""
    name = "drift" if kind == "drift" else "naive"
    preparation = Preparation(diff=1, period=period)
    if kind == "seasonal_naive":
        if not 1 < period < len(sample):
            raise InputError(
                "The seasonal_naive baseline needs a season shorter than the series, "
                f"but the period is {period}. Pass {option('period')}, or use "
                "'random_walk'."
            )
        name = "seasonal naive"
        preparation = Preparation(period=period, seasonal="diff")
    terms = Terms(("const",) if kind == "drift" else ())
    design = make_design(sample, preparation, Lags("haar", 1, ()), len(terms.linear))
    return replace(fit_terms(design, terms, CovarianceType(), seed), name=name)


@dataclass(frozen=True, eq=False)
class SmoothingRule(Predictor):
    """Additive Holt-Winters in error-correction form. What a form lacks is zero."""

    follows_time = True

    form_name: str
    gains: Array  # of the level, the trend and the season
    damping: float
    start: Array  # the level, the trend and each position of the season, at time 0

    @property
    def first_row(self) -> int:
        return 0

    def _filter(self, z: Array, steps: int, origin: int = 0) -> Array:
        """One-step forecasts of z, which starts at `origin`, and of `steps` more."""
        (level, trend, *season), (alpha, beta, gamma) = (
            self.start.tolist(),
            self.gains.tolist(),
        )
        forecasts = []
        for t, value in enumerate([*z.tolist(), *[None] * steps], origin):
            trend *= self.damping
            forecasts.append(level + trend + season[t % len(season)])
            error = 0.0 if value is None else value - forecasts[-1]
            level, trend = level + trend + alpha * error, trend + beta * error
            season[t % len(season)] += gamma * error
        return np.array(forecasts)

    def one_step(self, z: Array, known: Array) -> Array:
        return self._filter(z, 0, _origin(known))

    def recurse(self, z: Array, known: Array, shocks: Array) -> tuple[Array, float]:
        steps = shocks.shape[1]
        noise = fftconvolve(shocks, self.impulse(steps)[None], axes=1)[:, :steps]
        return self._filter(z, steps, _origin(known))[len(z) :] + noise, 0.0

    def impulse(self, steps: int) -> Array:
        still = SmoothingRule("", self.gains, self.damping, 0 * self.start)
        return np.r_[1, still._filter(np.ones(1), steps - 1)[1:]]

    @property
    def lag_terms(self) -> int:
        return int(np.count_nonzero(self.gains))

    @property
    def facts(self) -> dict[str, str]:
        return {"Form": self.form_name}


def _origin(known: Array) -> int:
    """The first row's place after the start of the training span."""
    return int(known[0, DETERMINISTIC.index("trend")]) - 1


def fit_ets(sample: Sample, preparation: Preparation, seed: int) -> Fit:
    """The additive form with the lowest AICc, on the transformed series."""
    z = preparation.target(sample)
    rule, smoothing, count = _choose(z, preparation.period)
    positions = true_rows(sample, preparation, 0)
    resid = (z - rule.one_step(z, preparation.known(sample)))[positions]
    estimate = Estimate(
        names=tuple(smoothing),
        params=np.array([*smoothing.values()]),
        root=None,
        resid=without_rounding(resid, rounding_error(z)),
        tss=np.nan,
        has_constant=False,
        rank=count,
        df_resid=max(len(resid) - count, 1),
        method="maximum likelihood",
        span=timeline.describe_span(sample.index),
        skipped=gaps_in(positions, len(z)),
    )
    return Fit("ETS", sample, preparation, rule, estimate, seed, len(sample))


def _choose(z: Array, period: int) -> tuple[SmoothingRule, dict[str, float], int]:
    centre, unit = z.mean(), z.std() or 1.0
    standard = pd.Series((z - centre) / unit)
    seasons = [1, period][: 1 + (1 < period <= (len(z) - 10) / 2)]
    trends = list(_TRENDS)[: 1 + 2 * (len(z) >= 10)]
    latest = standard[-max(_LATEST, 4 * period) :]
    fits = {form: _fit(latest, *form) for form in product(trends, seasons)}
    trend, cycle = min(
        fits, key=lambda form: np.nan_to_num(fits[form].aicc, nan=np.inf)
    )
    best = fits[trend, cycle] if len(latest) == len(z) else _fit(standard, trend, cycle)
    found = dict(zip(best.param_names, best.params, strict=True))
    smoothing = {k: v for k, v in found.items() if not k.startswith("initial")}
    gains = [
        found.get(f"smoothing_{part}", 0.0) for part in ("level", "trend", "seasonal")
    ]
    season = best.initial_seasonal if cycle > 1 else [0.0]
    start = (
        unit * np.r_[best.initial_level, getattr(best, "initial_trend", 0.0), season]
    )
    start[0] += centre
    name = f"ETS(A,{trend},{'NA'[cycle > 1]})"
    rule = SmoothingRule(name, np.array(gains), found.get("damping_trend", 1.0), start)
    return rule, smoothing, len(found)


def _fit(values: pd.Series, trend: str, period: int) -> Any:
    kind, damped = _TRENDS[trend]
    season = {"seasonal": "add", "seasonal_periods": period} if period > 1 else {}
    start = "estimated" if period <= _LONGEST_ESTIMATED else "heuristic"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a form that fails to converge loses on AICc
        model = ETSModel(
            values.to_numpy(),
            "add",
            kind,
            damped,
            initialization_method=start,
            **season,
        )
        return model.fit(disp=False)

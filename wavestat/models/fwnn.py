"""Bahri, Widodo and Subanar's networks of B-spline wavelets."""

import warnings
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice
from numbers import Real
from typing import Any, Literal

import numpy as np

from wavestat.design.lags import around_seasons
from wavestat.errors import InputError, LookaheadWarning
from wavestat.models.network_model import CrossValidatedModel
from wavestat.networks.bspline import (
    LOOKAHEAD,
    DenoisedLags,
    FuzzyRules,
    WaveletRule,
    fuzzy_rules,
    noise_level,
    resting_layer,
)
from wavestat.networks.bspline_training import (
    TrainedLayer,
    train_penalised,
    train_with_momentum,
)
from wavestat.networks.cross_validated import Rows, TrainedNetwork
from wavestat.numerics.projection import orthonormal, residualise, spread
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
    documented,
)
from wavestat.report.text.evidence import in_words
from wavestat.utils.aliases import Array
from wavestat.utils.limits import (
    MAX_ORDER,
    check_cells,
    one_of,
    positive_number,
    whole_number,
)
from wavestat.wavelets.filters import scaling_filter

_MAX_CLUSTERS = 10
_THRESHOLDS = (0, 0.5, 1, 2, 4)  # in standard deviations of the noise


@documented(False)
class BSplineWNN(CrossValidatedModel):
    """A network of B-spline wavelets on denoised lags, with learned output weights.

    The standardised inputs make c weighted sums. Sum j passes through c shifted and
    dilated wavelets of order j, and the output is a weighted mean of the c totals.
    The prediction intervals come from the errors of five-fold cross-validation.

    Parameters
    ----------
    endog, exog
        As for `MAR`. The regressors enter linearly.
    lags : int or sequence of int, optional
        The inputs, where 1 is the latest value known, or how many of the latest. By
        default four, and those around one season if the series has four seasons.
    horizon : int
        How far the target, in the prepared series, lies beyond the latest value
        known. The paper's Mackey-Glass case is ``lags=[1, 7, 13, 19], horizon=6``.
    clusters : int
        The number c, from 1 to 10.
    wavelet : str or None
        The wavelet of the level-3 DWT that denoises the inputs, or None for none.
    threshold : float, optional
        The soft threshold of its details, in the units of the prepared series. By
        default the one with which a linear model fits best, which may be zero.
    lookahead : bool
        Decompose the whole series, and not only each target's past. For replication
        alone: the inputs then hold the future.
    solver : {"lm", "momentum"}
        Levenberg-Marquardt with a cross-validated penalty, or the paper's gradient
        descent with momentum, which has none.
    maxiter : int
        The most iterations of the last "lm" fit, or the epochs of "momentum".
    learning_rate : float or "banakar"
        For ``solver="momentum"``. "banakar" is the paper's rule. It gives each kind
        of parameter its own rate, which is lower where the output is more sensitive.
    momentum : float
        For ``solver="momentum"``: the share of each step that the next one repeats.
    trend : {"c", "auto"}
        A network always has a constant, and no other trend.
    {options}

    Notes
    -----
    For a series with a trend or a season, pass ``"auto"`` as `transform`, `seasonal`
    and `diff`. A trend left in gives a warning.

    The model is the wavelet neural network of Bahri, Widodo and Subanar.

    Examples
    --------
    >>> y = ws.datasets.mackey_glass(200)
    >>> ws.BSplineWNN(y, lags=[1, 7, 13, 19], horizon=6).fit().inputs
    ['L6', 'L12', 'L18', 'L24']
    """

    _name = "B-spline WNN"

    def __init__(
        self,
        endog: Any,
        exog: Any = None,
        *,
        lags: int | Iterable[int] | None = None,
        horizon: int = 1,
        clusters: int = 3,
        wavelet: str | None = "db8",
        threshold: float | None = None,
        lookahead: bool = False,
        solver: Literal["lm", "momentum"] = "lm",
        maxiter: int = 200,
        learning_rate: float | Literal["banakar"] = 0.02,
        momentum: float = 0.9,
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
        horizon = whole_number("horizon", horizon, 1)
        self._clusters = whole_number("clusters", clusters, 1, _MAX_CLUSTERS)
        self._solver = one_of("solver", solver, ("lm", "momentum"))
        self._maxiter = whole_number("maxiter", maxiter, 1, 100_000)
        self._rate = _read_rate(learning_rate)
        self._momentum = _read_momentum(momentum)
        _check_decomposition(wavelet, threshold, lookahead)
        shrinkage = (
            0.0 if threshold is None else positive_number("threshold", threshold)
        )
        behind = self._read_lags(lags, horizon)
        self._lags = DenoisedLags(behind, horizon, wavelet, bool(lookahead), shrinkage)
        self._require_rows(max(behind), "Use shorter lags or a shorter horizon.")
        size = self._clusters * (len(behind) + 2 * self._clusters + 1)
        mend = "Use fewer clusters, or fewer and shorter lags."
        check_cells("The network", len(self._sample), max(size, *behind), mend)
        if lookahead:
            warnings.warn(in_words(LOOKAHEAD), LookaheadWarning, stacklevel=2)

    def _read_lags(self, lags: Any, horizon: int) -> tuple[int, ...]:
        """The lags, counted back from the target."""
        formula = self._sample.spec.formula
        if formula is not None and formula.lag_names:
            raise InputError(
                f"{self._name} takes lagged values, not wavelet inputs such as "
                f"{formula.lag_names[0]}. Remove them from the formula and pass lags=."
            )
        if lags is None:
            seasonal = [lag for lag in self._seasonal_lags() if lag >= horizon]
            return tuple(sorted({*range(horizon, horizon + 4), *seasonal}))
        if isinstance(lags, str) or not isinstance(lags, Iterable):
            lags = range(1, whole_number("lags", lags, 1, MAX_ORDER) + 1)
        given = list(islice(lags, MAX_ORDER + 1))
        if not 1 <= len(given) <= MAX_ORDER:
            raise InputError(
                f"lags must list from 1 to {MAX_ORDER} lags, as in [1, 2]."
            )
        name = "A lag, where 1 is the latest value known,"
        return tuple(sorted({whole_number(name, k, 1) + horizon - 1 for k in given}))

    def _seasonal_lags(self) -> list[int]:
        period, asked = self._preparation.period, self._preparation.seasonal == "lags"
        wanted = asked or 1 < period <= len(self._sample) / 4
        return around_seasons(period, 1) if wanted else []

    def _rules(self, inputs: Array) -> FuzzyRules | None:
        return None

    def _learn(self) -> TrainedNetwork:
        z = self._preparation.target(self._sample)
        lags = self._thresholded(z)
        rows = self._rows(z, lags.of_series(z))
        centre, unit = float(z.mean()), float(spread(z[:, None])[0])
        inputs, target = (rows.inputs - centre) / unit, (rows.target - centre) / unit
        trained = self._train(Rows(inputs, rows.linear, target))
        layer = trained.layer
        return TrainedNetwork(
            WaveletRule(lags, layer, centre, unit),
            rows,
            dict(zip(layer.labels(lags.names), layer.params, strict=True)),
            df_absorbed=trained.df_absorbed,
            held_out=trained.held_out * unit,
            method="penalised NLS" if self._solver == "lm" else "momentum",
            epochs=trained.epochs,
            converged=trained.converged,
        )

    def _thresholded(self, z: Array) -> DenoisedLags:
        """The lags with the threshold at which they best explain z linearly."""

        def unexplained(lags: DenoisedLags) -> float:
            rows = self._rows(z, lags.of_series(z))
            basis = orthonormal(np.hstack([rows.inputs, rows.linear]))
            return float(np.sum(residualise(rows.target, basis) ** 2))

        if self._lags.wavelet is None or self._lags.threshold:
            return self._lags
        noise = noise_level(z, self._lags.wavelet)
        choices = (replace(self._lags, threshold=k * noise) for k in _THRESHOLDS)
        return min(choices, key=unexplained)

    def _train(self, rows: Rows) -> TrainedLayer:
        rules = self._rules(rows.inputs)
        resting = resting_layer(len(self._lags.lags), self._clusters, rules)
        if not rows.target.any():  # a silent layer keeps a flat series exactly flat
            silent = resting.with_params(0 * resting.params)
            return TrainedLayer(silent, 0, rows.target, 0, True)
        shared = (resting, rows, self._seed, self._maxiter)
        if self._solver == "lm":
            return train_penalised(*shared)
        return train_with_momentum(*shared, self._rate, self._momentum)


class FWNN(BSplineWNN):
    """The fuzzy wavelet network: `BSplineWNN` with output weights from fuzzy rules.

    Fuzzy c-means gives each of c rules a Gaussian membership on each input. The
    weight of total j is not learned: it is the least membership of rule j times the
    logistic of sum j, as in Takagi-Sugeno-Kang inference.

    Parameters
    ----------
    endog, exog, lags, horizon, clusters, wavelet, threshold, lookahead
        As for `BSplineWNN`.
    solver, maxiter, learning_rate, momentum, random_state
        As for `BSplineWNN`.
    trend, transform, diff, period, seasonal, missing, exog_form, holidays, events
        As for `BSplineWNN`.
    variance, bounds
        As for `BSplineWNN`.

    Notes
    -----
    The model is that of Bahri, Widodo and Subanar.

    Examples
    --------
    >>> y = ws.datasets.mackey_glass(200)
    >>> ws.FWNN(y, lags=[1, 7], horizon=6, clusters=2).fit().inputs
    ['L6', 'L12']
    """

    _name = "FWNN"

    def _rules(self, inputs: Array) -> FuzzyRules:
        return fuzzy_rules(inputs, self._clusters)


def _read_rate(rate: Any) -> float | None:
    """The learning rate, or None for Banakar's rule."""
    if not isinstance(rate, str):
        return positive_number("learning_rate", rate)
    if rate != "banakar":
        raise InputError(
            f"learning_rate must be a positive number or 'banakar', not {rate!r}."
        )
    return None


def _read_momentum(momentum: Any) -> float:
    if not isinstance(momentum, Real) or not 0 <= float(momentum) < 1:
        raise InputError(f"momentum must be at least 0 and under 1, not {momentum!r}.")
    return float(momentum)


def _check_decomposition(wavelet: Any, threshold: Any, lookahead: Any) -> None:
    if not isinstance(lookahead, bool | np.bool_):
        raise InputError(f"lookahead must be True or False, not {lookahead!r}.")
    if wavelet is not None:
        scaling_filter(wavelet)
    elif lookahead or threshold is not None:
        raise InputError("lookahead and threshold need a wavelet. Name one, as 'db8'.")

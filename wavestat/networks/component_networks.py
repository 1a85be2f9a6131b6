"""Hickmann and others: a tanh network for each wavelet component, and their sum."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from wavestat.design.lags import in_chunks, past_windows
from wavestat.fitting.predictor import WindowPredictor
from wavestat.networks.ensemble_settings import EnsembleSettings
from wavestat.numerics.projection import spread
from wavestat.numerics.solver import levenberg_marquardt
from wavestat.terms.neurons import Layer, unstandardiser
from wavestat.utils.aliases import Array
from wavestat.utils.reasons import Evidence, because
from wavestat.wavelets.denoise import bands, shrink

_ROUNDS = 6  # of training, each followed by a new weight decay
_ITERATIONS = 8  # in a round
_FIRST_DECAY = 0.1
_DECAY_RANGE = (1e-6, 1e3)
_FOLDS = 4
_ENOUGH_ERRORS = 500  # to put their standard deviation within about 3%
LOOKAHEAD = because("ensemble look-ahead")


@dataclass(frozen=True, eq=False)
class ComponentNetwork:
    """A constant plus a weighted sum of logistic neurons, in the data's units."""

    constant: float
    coefficients: Array
    layer: Layer

    def predict(self, lagged: Array) -> Array:
        return self.constant + self.layer.columns(lagged) @ self.coefficients

    @property
    def names(self) -> list[str]:
        return ["const", *self.layer.labels, *self.layer.inner_labels]

    @property
    def params(self) -> Array:
        return np.r_[self.constant, self.coefficients, self.layer.inner]


@dataclass(frozen=True, eq=False)
class TanhProblem:
    """Least squares on standardised data, in the weights of the tanh form.

    Decay must act on that form, whose zero weights give a zero output. It maps to
    the logistic layer by tanh(a) = 2 logistic(2a) - 1.
    """

    x: Array
    target: Array
    neurons: int

    def network(self, u: Array) -> ComponentNetwork:
        outer, inner = u[1 : self.neurons + 1], u[self.neurons + 1 :]
        lags = tuple(f"L{lag}" for lag in range(self.x.shape[1], 0, -1))
        layer = Layer(lags, 2 * inner.reshape(self.neurons, -1))
        return ComponentNetwork(u[0] - outer.sum(), 2 * outer, layer)

    def residuals(self, u: Array) -> Array:
        return self.target - self.network(u).predict(self.x)

    def jacobian(self, u: Array) -> Array:
        network = self.network(u)
        outer = 2 * network.layer.columns(self.x) - 1
        inner = network.layer.inner_jacobian(self.x, 2 * network.coefficients)
        return np.column_stack([np.ones(len(outer)), outer, inner])

    def start(self, rng: np.random.Generator) -> Array:
        width = self.x.shape[1] + 1
        inner = rng.normal(0, 0.5 / np.sqrt(width), self.neurons * width)
        return np.r_[0, rng.normal(0, 0.5, self.neurons), inner]

    def next_decay(self, u: Array, decay: float) -> float:
        """MacKay's evidence update: the noise variance over the weights' variance."""
        slopes, resid = self.jacobian(u), self.residuals(u)
        gram = slopes.T @ slopes if len(u) < len(resid) else slopes @ slopes.T
        curvatures = np.linalg.eigvalsh(gram).clip(min=0)
        determined = np.sum(curvatures / (curvatures + decay))
        noise = resid @ resid / max(len(resid) - determined, 1)
        return float(np.clip(noise * determined / max(u @ u, 1e-12), *_DECAY_RANGE))


def train_network(
    lagged: Array, target: Array, neurons: int, rng: np.random.Generator
) -> tuple[ComponentNetwork, int]:
    """A network fitted by Levenberg-Marquardt, and the iterations that it took."""
    centre, unit = target.mean(), target.std()
    x = (lagged - lagged.mean(axis=0)) / spread(lagged)
    problem = TanhProblem(x, (target - centre) / (unit or 1.0), neurons)
    u, decay, epochs = problem.start(rng), _FIRST_DECAY, 0
    free = np.full(len(u), np.inf)
    for _ in range(_ROUNDS):
        solution = levenberg_marquardt(
            problem.residuals, problem.jacobian, u, (-free, free), _ITERATIONS, decay
        )
        u, epochs = solution.params, epochs + solution.iterations
        decay = problem.next_decay(u, decay)
    fitted = problem.network(u)
    layer = fitted.layer.with_inner(fitted.layer.weights @ unstandardiser(lagged).T)
    constant = float(centre + unit * fitted.constant)
    return ComponentNetwork(constant, unit * fitted.coefficients, layer), epochs


def components(values: Array, settings: EnsembleSettings) -> Array:
    """The bands of the trend and of the noise, along a new first axis."""
    parts = _trend_and_noise(values, settings)
    return np.array([band for part in parts for band in bands(*part)])


def running_components(values: Array, settings: EnsembleSettings) -> Array:
    """At each time from `span` on, the components as they stood at that time."""

    def last_values(spans: Array) -> Array:
        parts = _trend_and_noise(spans, settings)
        return np.hstack([x @ _last_taps(settings.span, *basis) for x, *basis in parts])

    spans = sliding_window_view(values, settings.span, axis=-1)
    ends = in_chunks(last_values, spans.reshape(-1, settings.span))
    return ends.T.reshape(-1, *spans.shape[:-1])


def _trend_and_noise(
    values: Array, settings: EnsembleSettings
) -> list[tuple[Array, str, int]]:
    """Each part with the wavelet and level that decompose it."""
    wavelet, level = settings.wavelet, settings.level
    trend = shrink(values, wavelet[0], level[0], settings.rule, settings.threshold)
    return [(trend, wavelet[1], level[1]), (values - trend, wavelet[2], level[2])]


@lru_cache(maxsize=64)
def _last_taps(span: int, wavelet: str, level: int) -> Array:
    """A band is linear in the values, so its last value is a fixed filter of them."""
    return np.column_stack([b[:, -1] for b in bands(np.eye(span), wavelet, level)])


def component_table(
    z: Array, settings: EnsembleSettings, lookahead: bool
) -> tuple[Array, Array]:
    """Inputs (component, row, lag) and targets (component, row), to the end of z."""
    series = (components if lookahead else running_components)(z.copy(), settings)
    lagged = sliding_window_view(series, settings.window, axis=-1)
    return lagged[:, :-1], series[:, settings.window :]


@dataclass(frozen=True, eq=False)
class EnsembleRule(WindowPredictor):
    """A network for each component, fed that component's latest values."""

    settings: EnsembleSettings
    networks: tuple[ComponentNetwork, ...]
    lookahead: bool

    @property
    def memory(self) -> int:
        return self.settings.memory

    @property
    def first_row(self) -> int:
        return self.settings.window if self.lookahead else self.memory

    def predict(self, windows: Array, known: Array) -> Array:
        # There is no future to see here, even for a model that was trained on it.
        decompose = components if self.lookahead else running_components
        series = decompose(windows, self.settings)
        return self._total(series[..., -self.settings.window :])

    def one_step(self, z: Array, known: Array) -> Array:
        lagged, _ = component_table(z, self.settings, self.lookahead)
        return np.r_[np.full(self.first_row, np.nan), self._total(lagged)]

    def _total(self, lagged: Array) -> Array:
        pairs = zip(self.networks, lagged, strict=True)
        return np.sum([network.predict(x) for network, x in pairs], axis=0)

    @property
    def names(self) -> tuple[str, ...]:
        pairs = zip(self.settings.components, self.networks, strict=True)
        return tuple(f"{part}_{name}" for part, net in pairs for name in net.names)

    @property
    def params(self) -> Array:
        return np.concatenate([network.params for network in self.networks])

    @property
    def inputs(self) -> list[str]:
        lags = range(1, self.settings.window + 1)
        return [f"{part}_L{lag}" for part in self.settings.components for lag in lags]

    @property
    def lag_terms(self) -> int:
        return self.settings.window

    @property
    def neurons(self) -> int:
        return self.settings.neurons

    @property
    def facts(self) -> dict[str, str]:
        settings = self.settings
        stages = "Denoising", "Trend", "Noise"
        bases = zip(stages, settings.wavelet, settings.level, strict=True)
        seen = "whole series" if self.lookahead else f"last {settings.span} values"
        return {
            **{name: f"{wavelet}, level {level}" for name, wavelet, level in bases},
            "Threshold": f"{settings.rule}, {settings.threshold}",
            "Decomposed": seen,
            "Networks": f"{len(self.networks)} of {settings.window}-{self.neurons}-1",
        }

    @property
    def cautions(self) -> list[Evidence]:
        return [LOOKAHEAD] if self.lookahead else []


def train_ensemble(
    z: Array,
    settings: EnsembleSettings,
    lookahead: bool,
    seed: int,
    left_out: ArrayLike = (),
) -> tuple[EnsembleRule, int]:
    """The fitted rule and its epochs. `left_out` are positions not to be targets."""
    lagged, targets = component_table(z, settings, lookahead)
    rows = ~np.isin(np.arange(len(z) - targets.shape[1], len(z)), left_out)
    rng = np.random.default_rng(seed)
    trained = [
        train_network(x[rows], target[rows], settings.neurons, rng)
        for x, target in zip(lagged, targets, strict=True)
    ]
    networks, epochs = zip(*trained, strict=True)
    return EnsembleRule(settings, networks, lookahead), sum(epochs)


def cross_validated_errors(
    z: Array, rule: EnsembleRule, seed: int, left_out: ArrayLike = ()
) -> Array:
    """Errors of true one-step forecasts, by networks that never saw their block."""
    errors = np.empty(0)
    for block in reversed(np.array_split(np.arange(rule.memory, len(z)), _FOLDS)):
        blind, _ = train_ensemble(
            z, rule.settings, rule.lookahead, seed, np.union1d(block, left_out)
        )
        windows = past_windows(z, rule.memory, block[0])[: len(block)]
        predicted = in_chunks(blind.predict, windows, np.empty((len(block), 0)))
        errors = np.r_[errors, (z[block] - predicted)[~np.isin(block, left_out)]]
        if len(errors) >= _ENOUGH_ERRORS:
            break
    return errors


def validation_start(length: int) -> int:
    """Where the span that scores a search begins: it is the last fifth."""
    return length - length // 5


def validation_scores(
    z: Array,
    candidates: Iterable[EnsembleSettings],
    lookahead: bool,
    seed: int,
    left_out: ArrayLike = (),
) -> dict[EnsembleSettings, float]:
    """Each candidate's one-step MSE on the validation span, trained before it."""
    start, scores = validation_start(len(z)), {}
    for settings in candidates:
        rule, _ = train_ensemble(z[:start], settings, lookahead, seed, left_out)
        errors = z - rule.one_step(z, np.empty((len(z), 0)))
        scores[settings] = float(
            np.mean(errors[np.setdiff1d(np.arange(start, len(z)), left_out)] ** 2)
        )
    return scores

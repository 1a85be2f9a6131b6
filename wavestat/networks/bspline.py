"""Bahri, Widodo and Subanar: a layer of B-spline wavelets on denoised lags.

FWNN weighs the wavelets by Takagi-Sugeno-Kang rules, from fuzzy c-means.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
import pywt
from scipy.spatial.distance import cdist
from scipy.special import expit, log_expit

from wavestat.design.lags import in_chunks, past_windows
from wavestat.networks.cross_validated import NetworkRule
from wavestat.numerics.time_series import robust_scale
from wavestat.tables import numbers
from wavestat.utils.aliases import Array, Positions
from wavestat.utils.reasons import Evidence, because
from wavestat.wavelets.filters import scaling_filter

_MAX_ITERATIONS = 300  # of fuzzy c-means
_TOLERANCE = 1e-8
_NARROWEST = 0.05  # of a membership, so that a cluster of tied values has a width
# Unser's constants for the cosine-Gaussian form of the B-spline wavelets.
_BASE, _FREQUENCY, _VARIANCE = 0.697066, 0.409177, 0.561145
_RISING_ZERO = 0.5 - 1 / (8 * _FREQUENCY)  # just before every order's peak at 1/2
_LEVEL = 3  # of the denoising
_CONTEXT = 64  # values that the transform sees before the oldest lag
LOOKAHEAD = because("look-ahead")


@dataclass(frozen=True, eq=False)
class FuzzyRules:
    """A Gaussian membership for each rule (row) and input (column)."""

    centres: Array
    widths: Array

    def log_strengths(self, x: Array) -> Array:
        """The log of each rule's least membership, which far away would underflow."""
        # The inputs run down the first axis, where a maximum is far faster.
        gaps = np.ascontiguousarray(x.T)[:, :, None] - self.centres.T[:, None]
        return -0.5 * ((gaps / self.widths.T[:, None]) ** 2).max(axis=0)


def fuzzy_rules(x: Array, count: int) -> FuzzyRules:
    """A rule for each fuzzy cluster of the standardised rows `x`."""
    centres = fuzzy_c_means(x, count)
    squares = (x[:, None, :] - centres) ** 2
    variances = np.einsum("ij,ijk->jk", _pulls(x, centres), squares)
    return FuzzyRules(centres, np.maximum(np.sqrt(variances), _NARROWEST))


def fuzzy_c_means(x: Array, count: int) -> Array:
    """Bezdek's cluster centres, with fuzzifier 2, from a start that needs no seed."""
    ordered = x[np.argsort(x.sum(axis=1), kind="stable")]
    centres = np.array([part.mean(axis=0) for part in np.array_split(ordered, count)])
    for _ in range(_MAX_ITERATIONS):
        previous, centres = centres, _pulls(x, centres).T @ x
        if np.abs(centres - previous).max() < _TOLERANCE:
            break
    return centres


def _pulls(x: Array, centres: Array) -> Array:
    """Each row's share in each centre: its squared degree of membership."""
    nearness = 1 / np.maximum(cdist(x, centres, "sqeuclidean"), 1e-30)
    squared = (nearness / nearness.sum(axis=1, keepdims=True)) ** 2
    return squared / squared.sum(axis=0)


def bspline_wavelet(z: Array, order: Array | int) -> tuple[Array, Array]:
    """Unser's approximation to the wavelet of this order, and its derivative."""
    u, variance = 2 * z - 1, _VARIANCE * (order + 1)
    height = 4 * _BASE ** (order + 1) / np.sqrt(2 * np.pi * variance)
    envelope = height * np.exp(-(u**2) / (2 * variance))
    angular = 2 * np.pi * _FREQUENCY
    value = envelope * np.cos(angular * u)
    return value, -2 * (envelope * angular * np.sin(angular * u) + value * u / variance)


@dataclass(frozen=True, eq=False)
class WaveletLayer:
    """alpha sum(v y) / sum(v), where y[j] totals c wavelets of order j of sum j.

    With `rules`, v is each rule's firing strength. Without, it is learned. The
    dilations and a learned v are held as logs, which keeps them positive.
    """

    clusters: int
    params: Array  # in the order of `labels`
    rules: FuzzyRules | None = None

    def with_params(self, params: Array) -> "WaveletLayer":
        return WaveletLayer(self.clusters, params, self.rules)

    def labels(self, inputs: list[str]) -> list[str]:
        sums = range(1, self.clusters + 1)
        return [
            *(f"s{j}_{name}" for j, name in product(sums, inputs)),
            *(f"s{j}_shift{k}" for j, k in product(sums, sums)),
            *(f"s{j}_log_dilation{k}" for j, k in product(sums, sums)),
            "alpha",
            *(f"s{j}_log_v" for j in sums if self.rules is None),
        ]

    def kinds(self, inputs: int) -> Positions:
        """For each parameter: 0 a weight, 1 a shift, 2 a dilation, 3 of the output."""
        c = self.clusters
        sizes = [c * inputs, c * c, c * c]
        return np.repeat(np.arange(4), [*sizes, len(self.params) - sum(sizes)])

    def value(self, x: Array) -> Array:
        weights, shifts, dilations, alpha, log_v = self._unpack(x.shape[1])
        sums = x @ weights.T
        wavelets, _ = self._wavelets((sums[:, :, None] - shifts) / dilations)
        return alpha * (self._shares(x, sums, log_v) * wavelets.sum(axis=2)).sum(axis=1)

    def jacobian(self, x: Array) -> Array:
        """Derivatives of `value` by `params`."""
        return self.value_and_jacobian(x)[1]

    def value_and_jacobian(self, x: Array) -> tuple[Array, Array]:
        weights, shifts, dilations, alpha, log_v = self._unpack(x.shape[1])
        sums = x @ weights.T
        z = (sums[:, :, None] - shifts) / dilations
        wavelets, slopes = self._wavelets(z)
        shares, totals = self._shares(x, sums, log_v), wavelets.sum(axis=2)
        mean = (shares * totals).sum(axis=1, keepdims=True)
        by_z = alpha * shares[:, :, None] * slopes
        by_log_v = alpha * shares * (totals - mean)
        by_sum = (by_z / dilations).sum(axis=2)
        if self.rules is not None:  # the firing strengths move with the sums
            by_sum, by_log_v = by_sum + by_log_v * expit(-sums), by_log_v[:, :0]
        by_weight = by_sum[:, :, None] * x[:, None, :]
        parts = (by_weight, -by_z / dilations, -by_z * z, mean, by_log_v)
        return alpha * mean[:, 0], np.hstack([p.reshape(len(x), -1) for p in parts])

    def _unpack(self, inputs: int) -> tuple[Array, Array, Array, float, Array]:
        c, params = self.clusters, self.params
        weights, rest = params[: c * inputs].reshape(c, inputs), params[c * inputs :]
        shifts, log_dilations = rest[: 2 * c * c].reshape(2, c, c)
        last = rest[2 * c * c :]
        return weights, shifts, np.exp(log_dilations), last[0], last[1:]

    def _wavelets(self, z: Array) -> tuple[Array, Array]:
        return bspline_wavelet(z, np.arange(1.0, self.clusters + 1)[:, None])

    def _shares(self, x: Array, sums: Array, log_v: Array) -> Array:
        if self.rules is not None:
            log_v = self.rules.log_strengths(x) + log_expit(sums)
        v = np.exp(log_v - log_v.max(axis=-1, keepdims=True))
        return np.atleast_2d(v / v.sum(axis=-1, keepdims=True))


def resting_layer(inputs: int, clusters: int, rules: FuzzyRules | None) -> WaveletLayer:
    """A layer whose output is zero, and nearly linear for small weights.

    Each wide wavelet rises through zero at the mean of the standardised inputs.
    """
    dilations = np.tile(np.geomspace(6, 18, clusters), clusters)
    weights = np.zeros(clusters * inputs)
    log_v = np.zeros(clusters if rules is None else 0)
    params = np.r_[weights, -_RISING_ZERO * dilations, np.log(dilations), 5.0, log_v]
    return WaveletLayer(clusters, params, rules)


@dataclass(frozen=True, eq=False)
class DenoisedLags:
    """Values `lags` steps before the target, denoised as of `horizon` steps before."""

    lags: tuple[int, ...]
    horizon: int
    wavelet: str | None
    lookahead: bool
    threshold: float = 0.0

    @property
    def names(self) -> list[str]:
        return [f"L{lag}" for lag in self.lags]

    @property
    def first_row(self) -> int:
        return max(self.lags)

    @property
    def memory(self) -> int:
        return self.first_row + _CONTEXT

    def windows(self, z: Array) -> Array:
        return past_windows(_padded(z), self.memory, self.memory)

    def of_windows(self, windows: Array) -> Array:
        """The inputs from the past alone: each window has its own transform."""
        seen = windows[:, : self.memory - self.horizon + 1]
        return self._denoised(seen)[:, self.memory - np.array(self.lags)]

    def of_series(self, z: Array) -> Array:
        """The inputs of every target from `first_row` on."""
        if not self.lookahead:
            return in_chunks(self.of_windows, self.windows(z))
        targets = np.arange(self.first_row, len(z))
        return self._denoised(z)[targets[:, None] - np.array(self.lags)]

    def _denoised(self, values: Array) -> Array:
        if self.wavelet is None or not self.threshold:
            return values
        return _shrink(values, _bank(self.wavelet), self.threshold, _LEVEL)


def _padded(z: Array) -> Array:
    """`z` after copies of its first row, so that the context costs no targets."""
    return np.concatenate([np.repeat(z[:1], _CONTEXT, axis=0), z])


def _shrink(values: Array, bank: pywt.Wavelet, threshold: float, level: int) -> Array:
    """Soft-threshold the details of a DWT along the last axis."""
    if not level:
        return values
    smooth, detail = pywt.dwt(np.array(values), bank, "symmetric")
    detail = np.sign(detail) * np.maximum(np.abs(detail) - threshold, 0)
    smooth = _shrink(smooth, bank, threshold, level - 1)
    return pywt.idwt(smooth, detail, bank, "symmetric")[..., : values.shape[-1]]


def noise_level(z: Array, wavelet: str) -> float:
    """Donoho and Johnstone's estimate, from the finest details."""
    _, detail = pywt.dwt(np.array(z), _bank(wavelet), "symmetric")
    return robust_scale(detail, centre=0)


def _bank(wavelet: str) -> pywt.Wavelet:
    filters = pywt.orthogonal_filter_bank(scaling_filter(wavelet))
    return pywt.Wavelet(wavelet, filter_bank=filters)


@dataclass(frozen=True, eq=False)
class WaveletRule(NetworkRule):
    """A layer of wavelets on denoised lags, in standard units of the series."""

    lags: DenoisedLags
    layer: WaveletLayer
    centre: float
    unit: float

    @property
    def memory(self) -> int:
        return self.lags.memory

    @property
    def first_row(self) -> int:
        return self.lags.first_row

    def windows(self, z: Array) -> Array:
        return self.lags.windows(z)

    def features(self, windows: Array) -> Array:
        return self.lags.of_windows(windows)

    def signal(self, inputs: Array) -> Array:
        return self.unit * self.layer.value((inputs - self.centre) / self.unit)

    def one_step(self, z: Array, known: Array) -> Array:
        signal = in_chunks(self.signal, self.lags.of_series(z))
        return np.r_[np.full(self.first_row, np.nan), signal] + self.effect(known)

    def recurse(self, z: Array, known: Array, shocks: Array) -> tuple[Array, float]:
        if len(z) < self.memory:
            z, known = _padded(z), _padded(known)
        return super().recurse(z, known, shocks)

    @property
    def inputs(self) -> list[str]:
        return self.lags.names

    @property
    def neurons(self) -> int:
        return self.layer.clusters**2

    @property
    def facts(self) -> dict[str, str]:
        lags = self.lags
        facts = {"Clusters": str(self.layer.clusters), "Horizon": str(lags.horizon)}
        if lags.wavelet is not None:
            facts["Wavelet"] = f"{lags.wavelet}, level {_LEVEL}"
            facts["Threshold"] = (
                numbers.compact(lags.threshold)
                if lags.threshold
                else "0 (no denoising)"
            )
            facts["Decomposed"] = "whole series" if lags.lookahead else "past only"
        return facts

    @property
    def cautions(self) -> list[Evidence]:
        return [LOOKAHEAD] if self.lags.lookahead else []

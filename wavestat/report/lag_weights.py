"""A network read as an autoregression: its slopes, lag weights and cycle."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import find_peaks
from statsmodels.tsa.stattools import levinson_durbin

from wavestat._typing import Array
from wavestat.errors import Unavailable
from wavestat.fitting.fit import Fit
from wavestat.fitting.network import Columns, Network

_MOST_ROWS = 2000
_FREQUENCIES = 2**14
_STANDS_OUT = np.log(2)  # a peak has twice the power of what it is set against
_STANDARD_ERRORS = 3  # more than the usual 2, since the peak was searched for
_MOST_FREE_LAGS = 200
_SAME_CYCLE = 1.3  # lengths within this factor
_FEWEST_CYCLES = 3  # within the rows that were fitted


class Slopes(NamedTuple):
    """Some slopes, and a row of derivatives by the parameters for each."""

    values: Array
    gradient: Array

    def errors(self, model: Fit) -> Array:
        return np.linalg.norm(model.estimate.restrict(self.gradient), axis=1)


def lag_weights(model: Fit) -> pd.DataFrame:
    weights = _on_lags(model)
    lags = pd.RangeIndex(1, len(weights.values) + 1, name="lag")
    return pd.DataFrame({"weight": weights.values, "se": weights.errors(model)}, lags)


def bent_slopes(model: Fit) -> pd.DataFrame:
    """For each input of a node or a neuron, the slope of all its terms together."""
    network, columns = model.network, _some_rows(model)
    names = [name for name in columns if name in network.terms.bent_inputs]
    mean = _mean_slopes(model, names, columns)
    ends = np.array([_at_ends(network, columns, name) for name in names])
    linear = model.params.reindex(names).to_numpy()
    low, high = ends.T + np.nan_to_num(linear)
    table = {"coef": linear, "mean slope": mean.values, "std err": mean.errors(model)}
    return pd.DataFrame(table | {"when low": low, "when high": high}, names)


def cycle_length(model: Fit) -> float:
    """The period of the one clear peak in the implied spectrum, or NaN.

    Roots would not do: any long autoregression has complex ones, cycle or no cycle.
    """
    weights = _on_lags(model)
    size = max(_FREQUENCIES, 8 * len(weights.values))
    power = _log_spectrum(weights.values, size)
    peaks, found = find_peaks(power, prominence=_STANDS_OUT)
    if not len(peaks):
        return np.nan
    best = int(power[peaks].argmax())
    peak, bases = peaks[best], (found["left_bases"][best], found["right_bases"][best])
    alone = np.sum(power[peaks] > power[peak] - _STANDS_OUT) == 1
    seen = _FEWEST_CYCLES * size / peak <= model.nobs
    chance = any(_is_chance(model, weights, peak / size, b / size) for b in bases)
    real = alone and seen and not chance and _is_in_the_data(model, peak, size)
    return float(size / peak) if real else np.nan


def _log_spectrum(weights: Array, size: int) -> Array:
    return -2 * np.log(np.abs(np.fft.rfft(np.r_[1, -weights], size)) + 1e-12)


def _is_in_the_data(model: Fit, peak: int, size: int) -> bool:
    """Whether an autoregression with free weights has that peak too.

    A band gives equal weights to a run of lags. The edges of such runs can make a
    peak that is the filter's own.
    """
    z = model.preparation.target(model.design().sample)
    most = min(max(model.network.memory, 2), len(z) // 4, _MOST_FREE_LAGS)
    *_, variances, weights = levinson_durbin(z, max(most, 1))
    orders = np.arange(1, len(variances))
    bic = len(z) * np.log(np.maximum(variances[1:], 1e-300)) + orders * np.log(len(z))
    order = orders[bic.argmin()]
    peaks, _ = find_peaks(_log_spectrum(weights[1 : order + 1, order], size))
    return bool((np.abs(np.log(peaks / peak)) < np.log(_SAME_CYCLE)).any())


def _is_chance(model: Fit, weights: Slopes, peak: float, base: float) -> bool:
    """Whether estimation error could explain the gap between two frequencies."""
    lags = np.arange(1, len(weights.values) + 1)
    waves = np.exp(-2j * np.pi * np.outer([base, peak], lags))
    gains = 1 - waves @ weights.values
    of_sizes = -np.real(np.exp(-1j * np.angle(gains))[:, None] * waves)
    gradient = (of_sizes[:1] - of_sizes[1:]) @ weights.gradient
    error = np.linalg.norm(model.estimate.restrict(gradient))
    return bool(abs(gains[0]) - abs(gains[1]) < _STANDARD_ERRORS * error)


def _on_lags(model: Fit) -> Slopes:
    """Each band is a fixed filter of z, so slopes on bands are slopes on its lags."""
    if not isinstance(model.predictor, Network):
        raise Unavailable(
            f"Lag weights and their cycle need a MAR, WRBNN or WNN model, not "
            f"{model.name}. impulse_responses() shows how it carries a shock on."
        )
    lags = model.network.lags
    columns = {} if model.network.terms.is_linear else _some_rows(model)
    bands, filters = _mean_slopes(model, list(lags.names), columns), lags.filters[::-1]
    return Slopes(filters @ bands.values, filters @ bands.gradient)


def _some_rows(model: Fit) -> dict[str, Array]:
    design = model.design()
    stride = 1 + design.rows // _MOST_ROWS
    return {name: values[::stride] for name, values in design.columns.items()}


def _mean_slopes(model: Fit, names: list[str], columns: Columns) -> Slopes:
    network, estimate = model.network, model.estimate
    own = np.array(estimate.names, dtype=str)
    gradient = 1.0 * (np.array(names, dtype=str)[:, None] == own)
    values = gradient @ estimate.params
    for i, name in enumerate(names):
        if name in network.terms.bent_inputs:
            values[i] += network.bend_slopes(columns, name).mean()
            # The effects of regressors come first among the parameters.
            gradient[i, -len(network.names) :] = _slope_gradient(network, columns, name)
    return Slopes(values, gradient)


def _slope_gradient(network: Network, columns: Columns, name: str) -> Array:
    x = columns[name]
    step = 1e-5 * (x.std() or np.abs(x).max() or 1.0)
    up, down = (
        network.jacobian({**columns, name: x + move}, len(x)) for move in (step, -step)
    )
    return (up - down).mean(axis=0) / (2 * step)


def _at_ends(network: Network, columns: Columns, name: str) -> tuple[float, float]:
    """The mean slope of the bends over the input's lowest quarter, and its highest."""
    x, slopes = columns[name], network.bend_slopes(columns, name)
    low, high = np.quantile(x, [0.25, 0.75])
    return slopes[x <= low].mean(), slopes[x >= high].mean()

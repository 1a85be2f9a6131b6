"""A fitted model read as lag weights, a cycle, responses, curves and effects."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats
from scipy.signal import find_peaks
from statsmodels.tsa.stattools import levinson_durbin

from wavestat.errors import Unavailable
from wavestat.fitting.arima_fit import ArimaRule
from wavestat.fitting.fit import Fit
from wavestat.fitting.forecast import t_quantile
from wavestat.fitting.network import Columns, Network, Terms, gather
from wavestat.utils.aliases import Array

MOST_ROWS = 2000
_FREQUENCIES = 2**14
_STANDS_OUT = np.log(2)  # a peak has twice the power of what it is set against
_STANDARD_ERRORS = 3  # more than the usual 2, since the peak was searched for
_MOST_FREE_LAGS = 200
_SAME_CYCLE = 1.3  # lengths within this factor
_FEWEST_CYCLES = 3  # within the rows that were fitted
_NUDGE = 1e-4  # in standard errors
# A few simulated paths can turn on the least change, and would swamp a true derivative.
_WIDE_NUDGE = 0.5
_GRID = 200


class Slopes(NamedTuple):
    """Some slopes, and a row of derivatives by the parameters for each."""

    values: Array
    gradient: Array

    def errors(self, model: Fit) -> Array:
        return np.linalg.norm(model.estimate.restrict(self.gradient), axis=1)


def critical_value(model: Fit, alpha: float) -> float:
    """The standard errors on each side of an interval that covers 1 - `alpha`."""
    df = max(model.df_resid, 1) if model.estimate.use_t else np.inf
    return float(t_quantile(1 - alpha / 2, df))


def lag_weights(model: Fit) -> pd.DataFrame:
    weights = on_lags(model)
    lags = pd.RangeIndex(1, len(weights.values) + 1, name="lag")
    return pd.DataFrame({"weight": weights.values, "se": weights.errors(model)}, lags)


def slope_table(model: Fit) -> pd.DataFrame:
    """For each input of a node or a neuron, the slope of all its terms together."""
    network, columns = model.network, _some_rows(model)
    names = [name for name in columns if name in network.terms.nonlinear_inputs]
    mean = mean_slopes(model, names, columns)
    ends = np.array([_at_ends(network, columns, name) for name in names])
    linear = model.params.reindex(names).to_numpy()
    low, high = ends.T + np.nan_to_num(linear)
    table = {"coef": linear, "mean slope": mean.values, "std err": mean.errors(model)}
    return pd.DataFrame(table | {"when low": low, "when high": high}, names)


def cycle_length(model: Fit) -> float:
    """The period of the one clear peak in the implied spectrum, or NaN.

    Roots would not do: any long autoregression has complex ones, cycle or no cycle.
    """
    weights = on_lags(model)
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


def on_lags(model: Fit, columns: Columns | None = None) -> Slopes:
    """Each band is a fixed filter of z, so slopes on bands are slopes on its lags."""
    if not isinstance(model.predictor, Network):
        raise Unavailable(
            f"Lag weights and their cycle need a MAR, WRBNN or WNN model, not "
            f"{model.name}. impulse_responses() shows how it carries a shock on."
        )
    lags = model.network.lags
    if columns is None:
        columns = {} if model.network.terms.is_linear else _some_rows(model)
    bands, filters = mean_slopes(model, list(lags.names), columns), lags.filters[::-1]
    return Slopes(filters @ bands.values, filters @ bands.gradient)


def _some_rows(model: Fit) -> dict[str, Array]:
    design = model.design()
    stride = 1 + design.rows // MOST_ROWS
    return {name: values[::stride] for name, values in design.columns.items()}


def own_slopes(model: Fit, names: list[str]) -> Slopes:
    """The coefficients of these names; zero for a name that has none."""
    own = np.array(model.estimate.names, dtype=str)
    gradient = 1.0 * (np.array(names, dtype=str)[:, None] == own)
    return Slopes(gradient @ model.estimate.params, gradient)


def mean_slopes(model: Fit, names: list[str], columns: Columns) -> Slopes:
    """The network's mean slope on each of these inputs, through all its terms."""
    network, (values, gradient) = model.network, own_slopes(model, names)
    # A regressor's coefficient may be an effect, which is no part of the network.
    outside = np.isin(names, [*model.preparation.effects])
    values[outside], gradient[outside] = 0, 0
    for i, name in enumerate(names):
        if name in network.terms.nonlinear_inputs:
            values[i] += network.nonlinear_slopes(columns, name).mean()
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
    x, slopes = columns[name], network.nonlinear_slopes(columns, name)
    low, high = np.quantile(x, [0.25, 0.75])
    return slopes[x <= low].mean(), slopes[x >= high].mean()


def response_table(
    model: Fit, steps: int, alpha: float, orthogonalized: bool, cumulative: bool
) -> pd.DataFrame:
    table = np.column_stack([impulse_response(model, steps), _errors(model, steps)])
    table *= model.estimate.shocks.std() if orthogonalized else 1
    if cumulative:
        table = table.cumsum(axis=0)
    response, se = table[:, 0], np.linalg.norm(table[:, 1:], axis=1)
    margin = critical_value(model, alpha) * se
    limits = {"lower": response - margin, "upper": response + margin}
    index = pd.RangeIndex(steps + 1, name="step")
    return pd.DataFrame({"response": response, "se": se, **limits}, index)


def impulse_response(model: Fit, steps: int) -> Array:
    """To a unit shock after the last value, with the regressors held still."""
    still = np.tile(model.sample.exog[-1], (steps + 1, 1))
    return model.forecaster_at(len(model.sample), still).response()


def _errors(model: Fit, steps: int) -> Array:
    """A column for each independent estimation error: what one s.e. of it changes."""
    root, rule = model.estimate.root, model.predictor
    if (
        root is None
        or model.estimate.exact
        or not isinstance(rule, Network | ArimaRule)
    ):
        return np.full((steps + 1, 1), np.nan)
    own = rule.params if isinstance(rule, Network) else rule.fit.params
    # The effects come first, and carry no shock on. As in a forecast's intervals, a
    # parameter without a standard error is held where it is.
    axes = np.nan_to_num(root[len(root) - len(own) :]).T
    nudge = _WIDE_NUDGE if rule.impulse(1) is None else _NUDGE
    errors = np.zeros((steps + 1, len(axes)))
    for i, axis in enumerate(nudge * axes):
        up, down = (
            impulse_response(
                replace(model, predictor=_with_params(rule, params)), steps
            )
            for params in (own + axis, own - axis)
        )
        errors[1:, i] = (up - down)[1:] / (2 * nudge)  # step 0 is the shock itself
    return errors


def _with_params(rule: Network | ArimaRule, params: Array) -> Network | ArimaRule:
    if isinstance(rule, ArimaRule):
        return replace(rule, fit=replace(rule.fit, params=params))
    blocks: list[Any] = []
    coefficients = []
    for block in rule.terms.blocks:
        cuts = np.cumsum([len(block.labels), len(block.inner)])
        outer, inner, params = np.split(params, cuts)
        coefficients.append(outer)
        blocks.append(block.with_inner(inner) if len(inner) else block)
    count = len(rule.terms.nodes)
    terms = Terms(rule.terms.linear, tuple(blocks[1 : count + 1]), *blocks[count + 1 :])
    return replace(rule, terms=terms, coefficients=np.concatenate(coefficients))


@dataclass(frozen=True)
class Effect:
    """An input's effect with the others at their means, centred over the data."""

    grid: Array
    curve: Array
    margin: Array  # half the 95% confidence band; NaN where there is none
    values: Array  # of the input, on some of the training rows
    partial_residuals: Array


def training_columns(model: Fit) -> tuple[dict[str, Array], Array]:
    """The inputs and the residuals on the training rows, or on `apply`'s series."""
    design = model.design()
    resid = design.target - model.network.value(design.columns, design.rows)
    preparation = model.preparation
    taken = preparation.effect_columns(design.sample)[model.positions].T
    return design.columns | dict(zip(preparation.effects, taken, strict=True)), resid


def effect_of(
    model: Fit, name: str, columns: Mapping[str, Array], resid: Array
) -> Effect:
    stride = -(-len(resid) // MOST_ROWS)
    values = columns[name][::stride]
    grid = np.linspace(columns[name].min(), columns[name].max(), _GRID)
    points = np.r_[grid, values]
    held = {key: np.full(len(points), column.mean()) for key, column in columns.items()}
    held[name] = points
    taken = gather(held, list(model.preparation.effects), len(points))
    sizes = model.estimate.params[: taken.shape[1]]
    curve = _centred(model.network.value(held, len(points)) + taken @ sizes)
    slopes = _centred(np.c_[taken, model.network.jacobian(held, len(points))])[:_GRID]
    errors = np.linalg.norm(model.estimate.restrict(slopes), axis=1)
    df = max(model.df_resid, 1)
    critical = (stats.t(df) if model.estimate.use_t else stats.norm).ppf(0.975)
    partial = curve[_GRID:] + resid[::stride]
    return Effect(grid, curve[:_GRID], critical * errors, values, partial)


def _centred(values: Array) -> Array:
    # Parameters that play no part must cancel exactly: some have no standard error.
    changes = values - values[0]
    return changes - changes[_GRID:].mean(axis=0)


def node_centres(model: Fit, name: str) -> list[float]:
    return [
        centre
        for nodes in model.network.terms.nodes
        if name in nodes.inputs
        for centre in nodes.centres[:, nodes.inputs.index(name)]
    ]

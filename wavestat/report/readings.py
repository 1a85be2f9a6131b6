"""A fitted model read as slopes, lag weights, a cycle and responses."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import find_peaks
from statsmodels.tsa.stattools import levinson_durbin

from wavestat.design.exog_terms import ExogTerm
from wavestat.errors import Unavailable
from wavestat.fitting.arima_fit import ArimaRule
from wavestat.fitting.fit import Fit
from wavestat.fitting.forecast import t_quantile
from wavestat.fitting.network import Columns, Network, Terms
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
    columns = _some_rows(model)
    bent = [name for name in columns if name in model.network.terms.nonlinear_inputs]
    names = [*dict.fromkeys([*bent, *model.curves])]
    rows = [_slope_row(model, name, columns) for name in names]
    figures = ["coef", "mean slope", "std err", "when low", "when high"]
    return pd.DataFrame(rows, names, figures)


def _slope_row(model: Fit, name: str, columns: Columns) -> list[float]:
    line = own_slopes(model, [name])
    value, gradient = mean_slopes(model, [name], columns)
    ends = np.repeat(line.values, 2)
    if name in model.preparation.effects:
        value, gradient = value + line.values, gradient + line.gradient
    if name in model.network.terms.nonlinear_inputs:
        ends += _at_ends(columns[name], model.network.nonlinear_slopes(columns, name))
    if name in model.curves:
        x, others = _rest_of_curve(model, model.curves[name][0].input)
        sizes = own_slopes(model, [*others])
        slopes = np.column_stack([*others.values()])
        value = value + slopes.mean(axis=0) @ sizes.values
        gradient = gradient + slopes.mean(axis=0) @ sizes.gradient
        ends += _at_ends(x, slopes @ sizes.values)
    (error,) = Slopes(value, gradient).errors(model)
    return [model.params.get(name, np.nan), value[0], error, *ends]


def _rest_of_curve(model: Fit, line: ExogTerm) -> tuple[Array, dict[str, Array]]:
    """A curve's input, and the slopes on it of the other terms that move with it."""
    x, slopes = on_training_rows(model, line), {}
    for name, term in model.exog_terms.items():
        if term != line and axis_of(term) == axis_of(line):
            own = on_training_rows(model, term.input)
            slopes[name] = term.node.slope(own) if term.node else np.ones(len(x))
            if term.log != line.log:  # the chain rule, between x and its logarithm
                slopes[name] *= np.exp(-own) if term.log else own
    return x, slopes


def axis_of(term: ExogTerm) -> ExogTerm:
    """What a term is a function of. A smooth of logs is none of a plain smooth."""
    return replace(term.input, log=term.log and term.level > 0)


def on_training_rows(model: Fit, term: ExogTerm) -> Array:
    """A regressor's term as it stands, before any season or difference."""
    return term.values(model.sample.regressor(term.column))[model.positions]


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


def _at_ends(x: Array, slopes: Array) -> tuple[float, float]:
    """The mean slope over an input's lowest quarter, and over its highest."""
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

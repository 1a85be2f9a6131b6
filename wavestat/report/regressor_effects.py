"""What a rise in a regressor does to the series: at each delay, and in the end.

The model is linearised at its mean slopes. With L the lag operator, the series then
answers by E(L) + B(L) / A(L). E holds the effects that come off the series, B the
slopes on the regressor's terms among the inputs, and A the autoregression. Differences
cancel, since the series and the regressors both have them.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from wavestat.design.exog_terms import ExogTerm
from wavestat.errors import Unavailable
from wavestat.fitting.fit import Fit
from wavestat.fitting.network import Network
from wavestat.fitting.predictor import WindowPredictor
from wavestat.report.readings import (
    MOST_ROWS,
    Slopes,
    critical_value,
    mean_slopes,
    on_lags,
    own_slopes,
)
from wavestat.utils.aliases import Array

_EFFECT_COLUMNS = ["impact", "impact_se", "long_run", "long_run_se", "lower", "upper"]
_IN_PERCENT = ("impact", "long_run", "lower", "upper")


class Transfer(NamedTuple):
    """E, B and A for a unit of one regressor, or of its log. Each starts at lag 0."""

    unit: ExogTerm
    direct: Slopes
    carried: Slopes
    autoregression: Slopes


def exog_effects(fit: Fit, alpha: float) -> pd.DataFrame:
    transfers, t = [*_transfers(fit)], critical_value(fit, alpha)
    rows = [[*_impact(fit, each), *_lasting(fit, each, t)] for each in transfers]
    names = [each.unit.name for each in transfers]
    table = pd.DataFrame(rows, names, _EFFECT_COLUMNS, dtype=float)
    if fit.every_delay:
        limits = exog_effects(fit.every_delay, alpha).reindex(names)[["lower", "upper"]]
        lower, upper = limits.where(np.isfinite(limits)).to_numpy().T
        table["lower"] = table["lower"].mask(lower < table["lower"], lower)
        table["upper"] = table["upper"].mask(upper > table["upper"], upper)
    if unit := fit.preparation.scale.log_unit:
        rises = np.array([np.log(1.01) if e.unit.log else 1.0 for e in transfers])
        with np.errstate(over="ignore"):
            for name in _IN_PERCENT:
                table[f"{name}_percent"] = 100 * np.expm1(unit * rises * table[name])
    return table


def dynamic_multipliers(
    fit: Fit, steps: int, cumulative: bool, alpha: float
) -> pd.DataFrame:
    if fit.exog_names and not fit.predictor.form:
        raise Unavailable(
            f"Dynamic multipliers need a MAR, WRBNN, WNN or ARIMA model, not "
            f"{fit.name}. Compare its forecasts for two futures of the regressor."
        )
    names, t = [], critical_value(fit, alpha)
    tables: list[Array] = [np.empty((0, 3))]
    for transfer in _transfers(fit):
        response = _response(transfer, steps)
        if cumulative:
            response = Slopes(*(part.cumsum(axis=0) for part in response))
        margin = np.outer(t * response.errors(fit), [0, -1, 1])
        margin[:, 0] = 0  # the effect stands, though it may have no standard error
        names.append(transfer.unit.name)
        tables.append(response.values[:, None] + margin)
    levels = [names, range(steps + 1)]
    index = pd.MultiIndex.from_product(levels, names=["regressor", "lag"])
    return pd.DataFrame(np.vstack(tables), index, ["effect", "lower", "upper"])


def is_carried_on(fit: Fit) -> bool:
    """Whether the lags of the series pass any regressor's effect on."""
    rule = fit.predictor
    beside = {*rule.known_inputs} & {*fit.exog_terms}
    return isinstance(rule, WindowPredictor) and bool(beside and rule.memory)


def takes_time(fit: Fit) -> bool:
    """Whether any part of any regressor's effect comes after the first step."""
    return is_carried_on(fit) or any(term.reach for term in fit.exog_terms.values())


def _transfers(fit: Fit) -> Iterator[Transfer]:
    terms, rule = fit.exog_terms, fit.predictor
    direct = [name for name in terms if name in fit.estimate.names]
    carried: list[str] = []
    one = Slopes(np.ones(1), np.zeros((1, len(fit.estimate.names))))
    inputs, autoregression = own_slopes(fit, carried), one
    if isinstance(rule, Network) and terms:
        direct = [name for name in terms if name in fit.preparation.effects]
        carried = [name for name in terms if name in rule.known_inputs]
        columns = _input_columns(fit)
        inputs = mean_slopes(fit, carried, columns)
        weights = zip(one, on_lags(fit, columns), strict=True)
        autoregression = Slopes(*(np.concatenate([a, -b]) for a, b in weights))
    elif isinstance(rule, WindowPredictor) and direct:
        carried = [name for name in direct if name not in fit.preparation.effects]
        direct = [name for name in direct if name not in carried]
        inputs, share = own_slopes(fit, carried), _persistence(fit, rule)
        # Only the sum of the weights is known, which is all that the long run needs.
        autoregression = Slopes(np.r_[1, -share], one.gradient[[0, 0]])
    used = (terms[name] for name in terms if name in (*direct, *carried))
    units = (ExogTerm(t.column, log) for t in used for log in (False, t.log))
    for unit in dict.fromkeys(units):
        effects = _by_lag(fit, unit, direct, own_slopes(fit, direct))
        beside = any(terms[name].column == unit.column for name in carried)
        lags = autoregression if beside else one
        yield Transfer(unit, effects, _by_lag(fit, unit, carried, inputs), lags)


def _input_columns(fit: Fit) -> dict[str, Array]:
    """A network's inputs on some of its rows, if its slopes depend on them."""
    if fit.network.terms.is_linear:
        return {}
    z, known = _history(fit)
    columns = fit.network.within(z, known).items()
    return {name: values[:: 1 + len(z) // MOST_ROWS] for name, values in columns}


def _persistence(fit: Fit, rule: WindowPredictor) -> float:
    """The mean rise in the fit when all past values rise by one."""
    z, known = _history(fit)
    some = slice(None, None, 1 + len(z) // MOST_ROWS)
    windows, known = rule.windows(z)[some], known[rule.first_row :][some]
    step = 1e-3 * (z.std() or 1.0)
    up, down = (rule.predict(windows + move, known) for move in (step, -step))
    return float(np.mean(up - down)) / (2 * step)


def _history(fit: Fit) -> tuple[Array, Array]:
    sample = fit.sample.head(fit.trained_until or len(fit.sample))
    return fit.preparation.target(sample), fit.preparation.known(sample)


def _by_lag(fit: Fit, unit: ExogTerm, names: list[str], slopes: Slopes) -> Slopes:
    """Slopes on some terms, as slopes on each lag of one regressor or of its log."""
    terms = [fit.exog_terms[name] for name in names]
    x = fit.sample.regressor(unit.column)
    shares = np.zeros((1 + max((term.reach for term in terms), default=0), len(terms)))
    for k, term in enumerate(terms):
        if term.column == unit.column:
            slope = _slopes(term, x, unit.log)[fit.positions].mean()
            shares[term.lag : term.reach + 1, k] = slope / 2**term.level
    return Slopes(shares @ slopes.values, shares @ slopes.gradient)


def _slopes(term: ExogTerm, x: Array, per_log: bool) -> Array:
    """The rise in a term when its regressor, or that one's log, rises by one."""
    slopes: Array = np.ones(len(x))
    if term.log != per_log:
        positive = np.exp(ExogTerm(term.column, log=True).values(x))
        slopes = 1 / positive if term.log else x
    slopes = replace(term.input, log=False).values(slopes)
    if term.node:
        slopes = slopes * term.node.slope(term.input.values(x))
    return slopes


def _response(transfer: Transfer, steps: int) -> Slopes:
    """E + B / A at each lag. Its derivative is dE + (dB - dA B / A) / A."""
    direct, carried, lags = (_up_to(steps, part) for part in transfer[1:])
    top, bottom = transfer.carried.values, transfer.autoregression.values
    change = carried.gradient - lfilter(top, bottom, lags.gradient, axis=0)
    return Slopes(
        direct.values + lfilter([1], bottom, carried.values),
        direct.gradient + lfilter([1], bottom, change, axis=0),
    )


def _up_to(steps: int, slopes: Slopes) -> Slopes:
    extra = (0, max(steps + 1 - len(slopes.values), 0))
    padded = np.pad(slopes.values, extra), np.pad(slopes.gradient, (extra, (0, 0)))
    return Slopes(*(part[: steps + 1] for part in padded))


def _impact(fit: Fit, transfer: Transfer) -> tuple[float, float]:
    response = _response(transfer, 0)
    return response.values[0], response.errors(fit)[0]


def _lasting(fit: Fit, transfer: Transfer, t: float) -> tuple[float, ...]:
    """(E A + B) / A with L at 1, its standard error, and its limits."""
    (e, of_e), (b, of_b), (a, of_a) = (
        (part.values.sum(), part.gradient.sum(axis=0)) for part in transfer[1:]
    )
    if a <= 0:  # shocks never die out
        return (np.nan,) * 4
    top = e * a + b
    gradients = np.array([a * of_e + e * of_a + of_b, of_a])
    of_top, of_bottom = fit.estimate.restrict(gradients)
    error = float(np.linalg.norm(of_top - top / a * of_bottom)) / a
    return top / a, error, *_fieller(top, a, t * of_top, t * of_bottom)


def _fieller(
    top: float, bottom: float, of_top: Array, of_bottom: Array
) -> tuple[float, float]:
    """The ratios that a t test would not reject, from roots of the covariance times t.

    A ratio's error is skewed, so the interval is. It has no bounds if the
    denominator may be zero.
    """
    a = bottom**2 - of_bottom @ of_bottom
    if a <= 0:
        return -np.inf, np.inf
    centre = (top * bottom - of_top @ of_bottom) / a
    # From the error at the centre, which loses no digits when the ratio is precise.
    spread = np.sum((of_top - centre * of_bottom) ** 2)
    half = np.sqrt(np.maximum(spread - (top - centre * bottom) ** 2, 0) / a)
    return float(centre - half), float(centre + half)

"""Regression with wavelet-model errors: the effects, estimated with the network."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special
from scipy.signal import fftconvolve

from wavestat.design.exog import DETERMINISTIC
from wavestat.design.matrix import Design
from wavestat.fitting.network import Columns, Network, Terms, network_on
from wavestat.fitting.training import Trained, basis_matrix, residuals_of, train
from wavestat.numerics.projection import (
    independent_columns,
    least_squares,
    lengths,
    orthonormal,
    residualise,
)
from wavestat.utils.aliases import Array, Positions

_MOST_STEPS = 50
_STEPS_BESIDE_NEURONS = 2  # whose weights will move again, and undo any finer work
_SETTLED = 1e-3  # a step of this many standard errors changes no printed digit
_ROUNDS = 3  # of training a network's inner parameters, each after moving the effects
_ITERATIONS_A_ROUND = 30
_CORRECTED_ROWS = 2000  # on more, the small-sample correction is not worth its cost
_FEWEST_DF = 3
_SHORT_FILTER = 24  # taps, up to which the FFT is no faster


def drop_aliased_effects(design: Design, terms: Terms) -> tuple[Design, list[str]]:
    """Drop each effect whose column the constant, the trend or earlier ones span."""
    preparation = design.preparation
    fixed = [name for name in DETERMINISTIC if name in terms.linear]
    columns = design.effect_columns[design.places]
    floors = 1e-10 * np.abs(preparation.effect_columns(design.sample)).max(axis=0)
    kept = independent_columns(
        np.hstack([design.matrix(fixed), columns]), np.r_[np.zeros(len(fixed)), floors]
    )
    aliased = [
        k for i, k in enumerate(preparation.effects, len(fixed)) if i not in kept
    ]
    if not aliased:
        return design, []
    return without_effects(design, aliased, terms), aliased


def without_effects(design: Design, names: list[str], terms: Terms) -> Design:
    rest = design.preparation.without(design.sample, names, not terms.is_linear)
    return design.at(rest)


def settle_effects(
    design: Design, trained: Trained, retrain: bool
) -> tuple[Design, Trained]:
    """The effects that fit best; with `retrain`, together with the inner parameters."""
    moving = any(block.inner.size for block in trained.terms.blocks)
    steps = _STEPS_BESIDE_NEURONS if moving and not retrain else _MOST_STEPS
    design = _descend(design, trained.terms, steps)
    if moving and retrain:
        for _ in range(_ROUNDS):
            again = train(design, trained.terms, _ITERATIONS_A_ROUND)
            trained = replace(
                again,
                converged=trained.converged or again.converged,
                epochs=trained.epochs + again.epochs,
            )
            before, design = design, _descend(design, trained.terms, steps)
            if design is before:
                break
    return design, trained


def _descend(design: Design, terms: Terms, steps: int) -> Design:
    """The design at the best effects. It is laid out afresh only once they are found.

    z is linear in the effects, but for a drift's shrinkage, which a second round mends.
    """
    for _ in range(steps if design.preparation.drift else 1):
        change, ssr = _best_change(design, terms, steps)
        if not change.any():
            break
        preparation = design.preparation
        sizes = np.array([*preparation.effects.values()]) + change
        effects = dict(zip(preparation.effects, sizes.tolist(), strict=True))
        moved = design.at(
            preparation.with_effects(design.sample, effects, not terms.is_linear)
        )
        if preparation.drift and np.sum(residuals_of(moved, terms) ** 2) >= ssr:
            break
        design = moved
    return design


def _best_change(design: Design, terms: Terms, steps: int) -> tuple[Array, float]:
    """Gauss-Newton steps in the effects, with the coefficients solved at each.

    Also returns the sum of squares before them.
    """
    taken = _level_held(design, terms, design.effect_columns)
    change, solved = np.zeros(taken.shape[1]), _Solved.of(design, terms)
    before = solved.ssr
    for _ in range(steps):
        slopes = through_lags(solved.network, design.columns, taken, design.places)
        slopes = residualise(slopes, orthonormal(solved.columns))
        step = least_squares(slopes, solved.resid)
        settled = max(_SETTLED**2 * solved.ssr / design.rows, design.rounding**2)
        if np.sum((slopes @ step) ** 2) <= settled:
            break
        for share in 0.25 ** np.arange(5):
            trial = design.less(taken @ (share * step))
            if (better := _Solved.of(trial, terms)).ssr < solved.ssr:
                design, solved, change = trial, better, change + share * step
                break
        else:
            break
    return change, before


class _Solved(NamedTuple):
    columns: Array
    network: Network
    resid: Array
    ssr: float

    @classmethod
    def of(cls, design: Design, terms: Terms) -> "_Solved":
        columns = basis_matrix(design, terms.blocks)
        network = network_on(design, terms, least_squares(columns, design.target))
        resid = design.target - columns @ network.coefficients
        return cls(columns, network, resid, float(resid @ resid))


def _level_held(design: Design, terms: Terms, columns: Array) -> Array:
    """Under nonlinear terms an effect leaves the mean of z where it is."""
    if terms.is_linear or design.preparation.differences:
        return columns
    return columns - columns.mean(axis=0)


def jacobian(design: Design, network: Network) -> Array:
    """The derivatives of the fit by the effects, then by the network's parameters."""
    own = network.jacobian(design.columns, design.rows)
    if not design.preparation.effects:
        return own
    return np.hstack([effect_jacobian(design, network), own])


def effect_jacobian(
    design: Design, network: Network, columns: Array | None = None
) -> Array:
    """The fit's derivatives by the effects, or by those of other prepared `columns`."""
    columns = design.effect_columns if columns is None else columns
    columns = _level_held(design, network.terms, columns)
    return through_lags(network, design.columns, columns, design.places)


def through_lags(
    network: Network, inputs: Columns, columns: Array, places: Positions
) -> Array:
    """Each column at `places`, less what the network makes of its past values."""
    result = columns[places] - _past(
        network, columns, -network.polynomial[:0:-1], places
    )
    for name, weights in zip(network.lags.names, network.lags.filters.T, strict=True):
        if name in network.terms.nonlinear_inputs:
            slopes = network.nonlinear_slopes(inputs, name)[:, None]
            result -= slopes * _past(network, columns, weights, places)
    return result


def _past(network: Network, columns: Array, weights: Array, places: Positions) -> Array:
    """A filter, with the oldest weight first, of the values before each place."""
    if not len(weights):
        return np.zeros((len(places), columns.shape[1]))
    before = columns[: network.trained_on].take(
        np.arange(-len(weights), 0), 0, mode="wrap"
    )
    padded = np.vstack([before, columns])
    if len(weights) <= _SHORT_FILTER:
        return (sliding_window_view(padded, len(weights), axis=0) @ weights)[places]
    return fftconvolve(padded, weights[::-1, None], "valid", axes=0)[places]


def small_sample_factors(design: Design, network: Network, root: Array) -> Array:
    """By how much each effect's standard error must grow for its interval to cover.

    That error rests on the errors' estimated persistence, which is biased low and
    uncertain. As in restricted likelihood, the bias follows from how the effects'
    information depends on the lags' coefficients. The uncertainty sets the degrees
    of freedom, by Satterthwaite's rule, and so a wider 95% quantile.
    """
    count = len(design.preparation.effects)
    lags = [name for name in network.lags.names if name in network.terms.linear]
    part = root[[count + network.names.index(name) for name in lags]]
    if not lags or design.rows > _CORRECTED_ROWS or np.isnan(part).any():
        return np.ones(count)
    columns = design.effect_columns
    fixed = [name for name in DETERMINISTIC if name in network.terms.linear]
    if design.preparation.drift and not fixed:
        fixed = ["const"]
    known = design.preparation.known(design.sample)
    columns = np.hstack([columns, known[:, [DETERMINISTIC.index(n) for n in fixed]]])
    slopes = through_lags(network, design.columns, columns, design.places)
    scale = lengths(slopes)
    slopes, columns = slopes / scale, columns / scale
    inverse = np.linalg.pinv(slopes.T @ slopes, hermitian=True)
    filters = dict(zip(network.lags.names, network.lags.filters.T, strict=True))
    # Each coefficient's effect on the information, which is -(change + change').
    changes = [
        slopes.T @ _past(network, columns, filters[n], design.places) for n in lags
    ]
    of_volume = np.array([-np.sum(inverse * change) for change in changes]) @ part
    of_errors = np.array([np.diag(inverse @ change @ inverse) for change in changes])
    of_errors = (of_errors / np.diag(inverse)).T[:count] @ part
    bias = np.clip(-of_errors @ of_volume, 0, 1)
    df = np.maximum(1 / (2 * (of_errors**2).sum(axis=1) + 1e-12), _FEWEST_DF)
    return np.exp(bias) * special.stdtrit(df, 0.975) / special.ndtri(0.975)

"""A first estimate of regressors' effects, before anything else is known."""

import numpy as np
from scipy.signal import lfilter

from wavestat.design.lags import past_windows
from wavestat.utils.aliases import Array, Positions

_MOST_LAGS = 4
_ITERATIONS = 4
_MOST_DELAY = 8
_ROWS_PER_COLUMN = 20


def net_of_exog(values: Array, exog: Array, slots: Positions | None = None) -> Array:
    return values - exog @ first_effects(values, exog, slots) if exog.size else values


def first_effects(values: Array, exog: Array, slots: Positions | None) -> Array:
    """From changes within each of the season's `slots`.

    Neither a trend nor a seasonal pattern shared with a regressor can bias those.
    """
    return slopes(np.diff(values), np.diff(exog, axis=0), _usable(slots, len(values)))


def refined_effects(
    values: Array, exog: Array, slots: Positions | None = None
) -> Array:
    """`first_effects`, improved by Cochrane and Orcutt's iterations.

    Changes alone judge a step by one jump, whose error would then pass for a shift in
    the series' level. An autoregression of the errors weighs the later values too.
    """
    effects, slots = first_effects(values, exog, slots), _usable(slots, len(values))
    lags = min((len(values) - slots.max() - 1 - exog.shape[1]) // 20, _MOST_LAGS)
    table = np.column_stack([values, exog])
    for _ in range(_ITERATIONS if lags > 0 else 0):
        errors = values - exog @ effects
        weights = slopes(errors[lags:], past_windows(errors, lags, lags), slots)
        filtered = lfilter(np.r_[1, -weights[::-1]], [1], table, axis=0)[lags:]
        effects = slopes(filtered[:, 0], filtered[:, 1:], slots)
    return effects


def _usable(slots: Positions | None, length: int) -> Positions:
    """With two cycles or fewer, a mean for each slot would leave nothing."""
    if slots is None or length <= 2 * (slots.max() + 1):
        return np.zeros(length, dtype=int)
    return slots


def net_of_delayed_exog(values: Array, exog: Array, slots: Positions) -> Array:
    """`values` less the regressors' effects, which may take some steps to build up."""
    if not exog.size:
        return values
    lagged = delayed(exog)
    return values - lagged @ refined_effects(values, lagged, slots)


def delayed(exog: Array) -> Array:
    """The regressors beside as many of their past values as the rows can carry."""
    count = min(len(exog) // (_ROWS_PER_COLUMN * exog.shape[1] or 1), _MOST_DELAY + 1)
    rows = np.arange(len(exog))
    return np.hstack([exog[np.maximum(rows - k, 0)] for k in range(max(count, 1))])


def within_slots(table: Array, slots: Positions, weights: Array | None = None) -> Array:
    """The columns less their mean in each slot. `slots` ends where the table does."""
    slots = slots[len(slots) - len(table) :]
    counts = np.bincount(slots, weights)
    counts[counts == 0] = 1
    weighted = table.T if weights is None else table.T * weights
    means = np.column_stack([np.bincount(slots, x) / counts for x in weighted])
    return table - means[slots]


def slopes(y: Array, x: Array, slots: Positions) -> Array:
    """Least-squares slopes, with an intercept for each slot."""
    table = within_slots(np.column_stack([y, x]), slots)
    sizes = np.linalg.norm(x, axis=0)
    varies = np.linalg.norm(table[:, 1:], axis=0) > 1e-9 * sizes
    found = np.zeros(x.shape[1])
    if varies.any():
        scaled = table[:, 1:][:, varies] / sizes[varies]
        found[varies] = np.linalg.lstsq(scaled, table[:, 0], 1e-9)[0] / sizes[varies]
    return found

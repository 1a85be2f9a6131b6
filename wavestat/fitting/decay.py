"""Weight decay: a penalty on the neurons' weights, and inference that allows for it.

The penalty is `decay` times the sum of the squared weights and biases, on standardised
inputs and target. It is the same as adding a row for each weight, with a target of 0.
"""

from numbers import Real
from typing import Any

import numpy as np
from scipy.linalg import block_diag
from statsmodels.stats.sandwich_covariance import S_hac_simple

from wavestat.design.matrix import Design
from wavestat.errors import InputError, option_name
from wavestat.fitting.network import Terms
from wavestat.numerics.projection import RANK_TOLERANCE, least_squares, lengths
from wavestat.stats.regression import CovarianceType, square_root
from wavestat.terms.neurons import Layer, standardiser
from wavestat.utils.aliases import Array

_MOST = 1_000_000
_LEVERAGE_POWERS = {"HC2": 0.5, "HC3": 1.0}


def read_decay(decay: Any) -> float:
    if (
        isinstance(decay, Real)
        and not isinstance(decay, bool)
        and 0 <= float(decay) <= _MOST
    ):
        return float(decay)
    raise InputError(
        f"{option_name('decay')} must be a number from 0 to {_MOST:,}, not {decay!r}. "
        "Try 0.1, or 0 for none."
    )


def penalty_rows(design: Design, layer: Layer, parameters: int) -> Array:
    """R with ``|R params|^2`` the penalty. The layer's parameters are the last."""
    count = len(layer.weights)
    inner = design.target.std() * standardiser(design.matrix(layer.inputs))
    own = np.sqrt(layer.decay) * block_diag(np.eye(count), *[inner] * count)
    return np.hstack([np.zeros((len(own), parameters - len(own))), own])


def shrunk_coefficients(columns: Array, target: Array, terms: Terms) -> Array:
    """The best coefficients of the columns, the last of which are the neurons'."""
    if not terms.decay:
        return least_squares(columns, target)
    rows = np.sqrt(terms.decay) * np.eye(columns.shape[1])[-terms.neurons :]
    return least_squares(np.vstack([columns, rows]), np.r_[target, np.zeros(len(rows))])


def penalty(design: Design, terms: Terms, coefficients: Array) -> float:
    """What decay adds to the sum of squared residuals."""
    if terms.layer is None or not terms.decay:
        return 0.0
    params = np.r_[coefficients[-terms.neurons :], terms.layer.inner]
    return float(np.sum((penalty_rows(design, terms.layer, len(params)) @ params) ** 2))


def shrunk_covariance(
    slopes: Array, rows: Array, resid: Array, kind: CovarianceType, df_absorbed: float
) -> tuple[Array, float]:
    """The covariance root, and the effective number of parameters.

    The covariance is Wahba's: the sampling variance plus the squared bias that
    shrinkage is expected to cause. The count is tr(2H - HH) for the hat matrix H, with
    which the residual variance is unbiased.
    """
    n, stacked = len(slopes), np.vstack([slopes, rows])
    scale = lengths(stacked)
    basis, singular, axes = np.linalg.svd(stacked / scale, full_matrices=False)
    real = singular > RANK_TOLERANCE
    data, prior = basis[:n, real], basis[n:, real]
    count = float(2 * np.sum(data**2) - np.sum((data.T @ data) ** 2))
    df = n - count - df_absorbed
    if df <= 0:
        return np.full((len(scale), 1), np.nan), count
    variance = resid @ resid / df
    middle = _sampling(data, resid, kind, df) + variance * prior.T @ prior
    root = (axes[real].T / singular[real] / scale[:, None]) @ square_root(middle)
    root[(axes[real] ** 2).sum(axis=0) < 1 - 1e-8] = np.nan
    return root, count


def _sampling(data: Array, resid: Array, kind: CovarianceType, df: float) -> Array:
    """The covariance of ``data.T @ errors``, by statsmodels' rule for each kind."""
    n = len(resid)
    if not kind.is_robust:
        return resid @ resid / df * data.T @ data
    unused = np.maximum(1 - np.sum(data**2, axis=1), 1e-12)
    scores = data * (resid / unused ** _LEVERAGE_POWERS.get(kind.kind, 0))[:, None]
    correction = n / df if kind.kind == "HC1" or kind.use_correction else 1
    return correction * S_hac_simple(scores, kind.keywords(n).get("maxlags", 0))

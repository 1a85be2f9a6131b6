"""A p-value for the best of many candidates, by Hansen's (1996) multiplier method."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from wavestat._typing import Array, Positions
from wavestat.stats.projection import residualise

# Longer series share a multiplier between neighbouring rows. That leaves the null
# distribution as it is, and the cost of the draws no longer grows with the series.
_MOST_MULTIPLIERS = 1000


@dataclass(frozen=True)
class Search:
    """Each candidate's standardised score, and the null draws of their maximum."""

    scores: Array
    null_maxima: Array

    @property
    def best(self) -> int:
        # Rounded, so that the first of equivalent candidates wins in any units.
        return int(self.scores.round(8).argmax())

    def pvalue(self, candidate: int) -> float:
        """The chance that, with nothing to find, some candidate scores this high."""
        reached = self.null_maxima >= self.scores[candidate] - 1e-9
        return (1 + int(reached.sum())) / (1 + len(reached))


def search(
    resid: Array,
    basis: Array,
    batches: Iterable[Array],
    draws: int,
    seed: int,
    spent: float = 0,
) -> Search:
    """Score candidates by a heteroskedasticity-robust LM statistic.

    Each batch is (rows, candidates, columns of a candidate). Candidates are projected
    off the orthonormal `basis` of the current model. `spent` counts the parameters
    that were estimated outside it.
    """
    n = len(resid)
    resid = residualise(resid, basis)
    edges = np.linspace(0, n, min(n, _MOST_MULTIPLIERS), endpoint=False).astype(int)
    signs = np.random.default_rng(seed).integers(0, 2, (draws, len(edges))) * 2.0 - 1
    # Residuals are smaller than errors, which would flatter the observed score.
    observed = np.full(len(edges), np.sqrt(max(1 - (basis.shape[1] + spent) / n, 0)))
    multipliers = np.vstack([observed, signs])
    parts = [_scores(batch, resid, basis, edges, multipliers) for batch in batches]
    table = np.hstack(parts)
    return Search(table[0], table[1:].max(axis=1))


def _scores(
    batch: Array, resid: Array, basis: Array, edges: Positions, multipliers: Array
) -> Array:
    n, count, width = batch.shape
    flat = batch.reshape(n, -1)
    rest = residualise(flat, basis)
    sizes = np.einsum("ij,ij->j", rest, rest)
    adds = sizes > 1e-16 * np.einsum("ij,ij->j", flat, flat)
    rest *= resid[:, None]
    terms = np.add.reduceat(rest, edges) * adds / np.sqrt(np.where(adds, sizes, 1))
    terms = terms.reshape(len(edges), count, width).transpose(1, 0, 2)
    whitened, singular, _ = np.linalg.svd(terms, full_matrices=False)
    real = singular > 1e-7 * singular[:, :1]
    whitened = (whitened * real[:, None, :]).transpose(1, 0, 2).reshape(len(edges), -1)
    sums = (multipliers @ whitened).reshape(len(multipliers), count, -1)
    return _as_normal((sums**2).sum(axis=2), np.maximum(real.sum(axis=1), 1))


def _as_normal(chi2: Array, df: Array) -> Array:
    """Wilson and Hilferty's scale, on which statistics of any df compare."""
    variance = 2 / (9 * df)
    return (np.cbrt(chi2 / df) - 1 + variance) / np.sqrt(variance)

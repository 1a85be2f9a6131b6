"""A p-value for the best of many candidates, by Hansen's (1996) multiplier method."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from wavestat.numerics.projection import lengths, residualise
from wavestat.utils.aliases import Array

# Longer series share a multiplier between neighbouring rows. That leaves the null
# distribution as it is, and the cost of the draws no longer grows with the series.
_MOST_MULTIPLIERS = 1000
_MOST_ROUNDS = 20  # of draws: enough to tell 0.05 from 0.055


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

    def is_near(self, level: float) -> bool:
        """Whether the best p-value is within three standard errors of `level`."""
        error = np.sqrt(level * (1 - level) / len(self.null_maxima))
        return bool(abs(self.pvalue(self.best) - level) < 3 * error)


def search(
    resid: Array,
    basis: Array,
    batches: Iterable[Array],
    draws: int,
    seed: int,
    df_absorbed: float = 0,
    level: float | None = None,
) -> Search:
    """Score candidates by a heteroskedasticity-robust LM statistic.

    Each batch is (rows, candidates, columns of a candidate). Candidates are projected
    off the orthonormal `basis` of the current model. `df_absorbed` counts the
    parameters estimated outside it. More is drawn while the best p-value is too near
    `level` for the draws so far to say on which side it lies.
    """
    n = len(resid)
    resid = residualise(resid, basis)
    # Residuals are smaller than errors, most of all where a row has high leverage.
    # As in HC3, they are enlarged wherever they stand for the errors' spread.
    unused = np.maximum(1 - np.einsum("ij,ij->i", basis, basis), 1e-3)
    spread = resid / unused / np.sqrt(max(1 - df_absorbed / n, 1e-3))
    edges = np.linspace(0, n, min(n, _MOST_MULTIPLIERS), endpoint=False).astype(int)
    parts = []
    for batch in batches:
        added = _unit_additions(batch, basis)
        observed = np.einsum("i,ijk->jk", resid, added)
        terms = np.add.reduceat(added * spread[:, None, None], edges)
        parts.append(_Whitened.of(observed, terms))
    rng, scores = np.random.default_rng(seed), np.hstack([p.scores for p in parts])
    found = Search(scores, np.empty(0))
    for _ in range(_MOST_ROUNDS):
        signs = rng.integers(0, 2, (draws, len(edges))) * 2.0 - 1
        maxima = np.max([part.drawn(signs).max(axis=1) for part in parts], axis=0)
        found = Search(scores, np.r_[found.null_maxima, maxima])
        if level is None or not found.is_near(level):
            break
    return found


def _unit_additions(batch: Array, basis: Array) -> Array:
    """What each column adds to the basis, at length one; zero if it adds nothing."""
    flat = batch.reshape(len(batch), -1)
    rest = residualise(flat, basis)
    sizes = lengths(rest)
    rest *= (sizes > 1e-8 * lengths(flat)) / sizes
    return rest.reshape(batch.shape)


@dataclass(frozen=True)
class _Whitened:
    """A batch's scores, and each row's part in them at unit variance."""

    scores: Array
    terms: Array  # (rows, candidates, columns)
    df: Array

    @classmethod
    def of(cls, observed: Array, terms: Array) -> "_Whitened":
        whitened, singular, axes = np.linalg.svd(
            terms.swapaxes(0, 1), full_matrices=False
        )
        real = singular > 1e-7 * singular[:, :1]
        sums = np.einsum("jkl,jl->jk", axes, observed) / np.where(real, singular, 1)
        df = np.maximum(real.sum(axis=1), 1)
        scores = _as_normal(((sums * real) ** 2).sum(axis=1), df)
        return cls(scores, whitened.swapaxes(0, 1) * real, df)

    def drawn(self, signs: Array) -> Array:
        """Each candidate's score, a row for each draw."""
        sums = np.tensordot(signs, self.terms, 1)
        return _as_normal(np.einsum("ijk,ijk->ij", sums, sums), self.df)


def _as_normal(chi2: Array, df: Array) -> Array:
    """Wilson and Hilferty's scale, on which statistics of any df compare."""
    variance = 2 / (9 * df)
    return (np.cbrt(chi2 / df) - 1 + variance) / np.sqrt(variance)

"""Our p-values, which allow for the search. The papers have only the nominal ones.

The builder tests the best of many candidates, and a needless neuron has unidentified
weights. So the nominal p-values are far too small. Following Hansen (1996), each
candidate is projected off the current model and given a robust score statistic. That
is set against the largest statistic over all candidates in each of many draws, in
which each row's part of the scores is multiplied by a random sign.
"""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from wavestat.builder.record import Build
from wavestat.design.matrix import Design
from wavestat.fitting.effects import jacobian
from wavestat.fitting.fit import Fit
from wavestat.numerics.projection import new_parts, orthonormal, residualise
from wavestat.options import BuildSpec
from wavestat.utils.aliases import Array

# Whatever decides a term draws from this, so that no user's seed can pick the model.
FIXED_SEED = 0
# What this many rows cannot show is too small to matter to a forecast.
SEARCHED_ROWS = 25_000
# Longer series share a multiplier between neighbouring rows. That leaves the null
# distribution as it is, and the cost of the draws no longer grows with the series.
_MOST_MULTIPLIERS = 256
_MOST_ROUNDS = 20  # of draws: enough to tell 0.05 from 0.055


class Searched(NamedTuple):
    """A candidate's p-value allowing for the search, and the score behind it."""

    pvalue: float
    score: float = 0.0


def search_candidates(
    spec: BuildSpec,
    design: Design,
    model: Fit,
    batches: Callable[[Design], Iterable[Array]],
    linear: Iterable[str] = (),
    n_comparisons: int = 1,
) -> list[Searched]:
    """Score the candidates' columns, given the model and these `linear` terms too.

    `n_comparisons` searches share alpha, by Bonferroni's rule.
    """
    some, network = design.thinned(SEARCHED_ROWS), model.network
    absent = [name for name in linear if name not in network.terms.linear]
    basis = orthonormal(np.hstack([jacobian(some, network), some.matrix(absent)]))
    resid = some.target - network.value(some.columns, some.rows)
    level = spec.alpha / n_comparisons
    draws = int(np.clip(10 * n_comparisons / spec.alpha - 1, 999, 19_999))
    absorbed = design.preparation.df_absorbed * some.rows / design.rows
    found = search(resid, basis, batches(some), draws, FIXED_SEED, absorbed, level)
    pvalues = n_comparisons * found.pvalues
    return [*map(Searched, pvalues.tolist(), found.scores.tolist())]


@dataclass(frozen=True)
class Search:
    """Each candidate's standardised score, and the null draws of their maximum."""

    scores: Array
    null_maxima: Array

    @property
    def best(self) -> int:
        # Rounded, so that the first of equivalent candidates wins in any units.
        return int(self.scores.round(8).argmax())

    @cached_property
    def pvalues(self) -> Array:
        """The chance that, with nothing to find, some candidate scores as high."""
        draws = len(self.null_maxima)
        lower = np.sort(self.null_maxima).searchsorted(self.scores - 1e-5)
        return (1 + draws - lower) / (1 + draws)

    def is_near(self, level: float) -> bool:
        """Whether the best p-value is within three standard errors of `level`."""
        error = np.sqrt(level * (1 - level) / len(self.null_maxima))
        return bool(abs(self.pvalues[self.best] - level) < 3 * error)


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
        added = new_parts(batch.reshape(n, -1), basis, 1e-8).reshape(batch.shape)
        observed = np.einsum("i,ijk->jk", resid, added)
        terms = np.add.reduceat(added * spread[:, None, None], edges)
        parts.append(_Whitened.of(observed, terms))
    scores = np.hstack([part.scores for part in parts])
    found = Search(scores, np.empty(0))
    for turn in range(_MOST_ROUNDS):
        signs = _signs(draws, seed, turn)[:, : len(edges)]
        maxima = np.max([part.largest(signs) for part in parts], axis=0)
        found = Search(scores, np.r_[found.null_maxima, maxima])
        if level is None or not found.is_near(level):
            break
    return found


@lru_cache(maxsize=4)
def _signs(draws: int, seed: int, turn: int) -> Array:
    """In single precision, which halves the cost of the draws."""
    rng = np.random.default_rng([seed, turn])
    return rng.integers(0, 2, (draws, _MOST_MULTIPLIERS), np.int8) * np.float32(2) - 1


@dataclass(frozen=True)
class _Whitened:
    """A batch's scores, and each row's part in them at unit variance."""

    scores: Array
    terms: Array  # a row for each column of each candidate, in single precision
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
        rows = (whitened * real[:, None]).swapaxes(1, 2).reshape(-1, len(terms))
        return cls(scores, rows.astype(np.float32), df)

    def largest(self, signs: Array) -> Array:
        """The highest of the candidates' scores, in each draw."""
        sums = (self.terms @ signs.T).reshape(len(self.df), -1, len(signs))
        chi2 = np.einsum("jki,jki->ji", sums, sums)
        tops = (_as_normal(chi2[self.df == df].max(axis=0), df) for df in {*self.df})
        return np.max([*tops], axis=0)


def _as_normal(chi2: Array, df: Array) -> Array:
    """Wilson and Hilferty's scale, on which statistics of any df compare."""
    variance = 2 / (9 * df)
    return (np.cbrt(chi2 / df) - 1 + variance) / np.sqrt(variance)


def with_selection(built: Build, offered: Collection[str], delays: int = 0) -> Build:
    """Tell each model of the search behind its terms, for `pvalues_adjusted`.

    Beside the inputs `offered`, the regressors had so many `delays` on offer.
    """
    kept = built.spec.keep or ()
    rivals = max(len({*offered} - {*kept}), 1)
    floors = {
        (step.term.kind, step.term.name or step.term.count): step.pvalue_adjusted
        for step in built.steps
        if step.accepted
        and step.stage != "prune"
        and not np.isnan(step.pvalue_adjusted)
    }

    def told(model: Fit) -> Fit:
        """Each parameter's count of rivals, and the p-value of its own step."""
        found: dict[str, tuple[int, float]] = {}
        for name in model.inputs:
            columns = model.sample.spec.groups.get(name, (name,))
            further = name not in model.sample.spec.groups and name in model.exog_terms
            count = max(rivals, delays) if further else rivals * len(columns)
            count = 1 if name in kept else count
            found |= dict.fromkeys(columns, (count, floors.get(("input", name), 0.0)))
        parts = model.preparation.effects.keys() - model.exog_terms.keys()
        found |= {name: (1, p) for (_, name), p in floors.items() if name in parts}
        # A step's p-value already allows for the search over shapes and inputs.
        terms = model.network.terms
        for nodes in terms.nodes:
            floor = floors.get(("nodes", nodes.inputs[0]), 0.0)
            found |= dict.fromkeys(nodes.labels, (1, floor))
        for name, curve in model.curves.items():
            found |= {
                node.name: (1, floors.get(("nodes", name), 0.0)) for node in curve
            }
        if layer := terms.layer:
            weights = np.reshape(layer.inner_labels, (terms.neurons, -1)).tolist()
            for k, label in enumerate(layer.labels):
                floor = floors.get(("neuron", k + 1), 0.0)
                found |= dict.fromkeys([label, *weights[k]], (1, floor))
        names = model.estimate.names
        return replace(model, selection={n: found[n] for n in names if n in found})

    return built.with_models(told)

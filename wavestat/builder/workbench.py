"""What every stage needs: the design, the rules, and how to fit and decide."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import nan

import numpy as np

from wavestat.builder.step import Step
from wavestat.design.lags import Lags
from wavestat.design.matrix import Design, first_target, lay_out, true_rows
from wavestat.design.prepared import Preparation
from wavestat.fitting.effects import jacobian
from wavestat.fitting.fit import Fit
from wavestat.fitting.least_squares import fit_terms, total_sum_of_squares
from wavestat.fitting.network import Terms
from wavestat.fitting.training import Trained, train
from wavestat.numerics.projection import orthonormal
from wavestat.stats.nested import Increment
from wavestat.stats.regression import CovarianceType
from wavestat.stats.result import TestResult
from wavestat.stats.search import Search, search
from wavestat.terms.radial import KERNELS
from wavestat.utils.aliases import Array, Positions

# Whatever decides a term draws from this, so that no user's seed can pick the model.
FIXED_SEED = 0
# A short series leaves the transform, the differences and the terms in doubt. Without
# a widening by this over its length, 95% intervals cover 88% of yearly and quarterly
# competition data.
_CHOICES_COST = 8
_PATHS_AVERAGED = 1000
_CELLS_PER_FIT = 20_000_000  # rows times parameters times iterations


@dataclass(frozen=True)
class Rules:
    """How a build decides."""

    procedure: str = "combined"
    pvalues: str = "adjusted"
    alpha: float = 0.05
    kernels: tuple[str, ...] = tuple(KERNELS)
    max_nodes: int = 4
    max_neurons: int = 3
    cov_type: CovarianceType = field(default_factory=CovarianceType)
    seed: int = 0
    # What this many rows cannot show is too small to matter to a forecast.
    searched_rows: int = 25_000
    keep: tuple[str, ...] = ()  # never pruned
    decay: float | None = 0.0  # of neurons' weights; None to suit the series' noise

    @property
    def nominal(self) -> bool:
        return self.pvalues == "nominal"

    @property
    def nonlinear_stages(self) -> int:
        """How many stages of the combined procedure share alpha."""
        return (self.max_nodes > 0 and bool(self.kernels)) + (self.max_neurons > 0)


@dataclass(frozen=True, eq=False)
class Workbench:
    """A design and the rules, with the moves that the stages share.

    Under the combined procedure each model is fitted on all the rows that its terms
    allow, and each test uses the rows that its candidates allow too. A paper's
    procedure keeps to the rows that all the inputs on offer allow.
    """

    design: Design
    rules: Rules
    offered: Lags
    candidates: tuple[str, ...]  # lags outside the starting model
    # ("const",) where a drift stands in for a constant, which nonlinear terms need.
    intercept: tuple[str, ...]
    linear: tuple[str, ...] = ()  # the wavelet inputs that the build started from
    spare: tuple[str, ...] = ()  # lags that only autocorrelated residuals call in

    def fit(self, terms: Terms | Trained) -> Fit:
        """The model on the design's rows."""
        fitted = fit_terms(self.design, terms, self.rules.cov_type, self.rules.seed)
        if self.rules.procedure != "combined":
            return fitted
        # The papers feed a network its own forecasts; we average simulated paths.
        paths = 0 if fitted.network.terms.is_linear else _PATHS_AVERAGED
        widening = 1 + _CHOICES_COST / max(len(fitted.sample), 2 * _CHOICES_COST)
        return replace(fitted, paths=paths, widening=widening)

    def fit_alone(self, terms: Terms | Trained, preparation: Preparation) -> Fit:
        """The model on its own rows, with effects that start from those of `steps`."""
        inputs = (terms.terms if isinstance(terms, Trained) else terms).inputs
        return self._on(preparation, inputs, self._rows_for(inputs)).fit(terms)

    def at(self, model: Fit) -> "Workbench":
        """The workbench on the model's rows, with its effects taken out."""
        places = model.positions - model.preparation.nobs_burn
        return self._on(model.preparation, model.network.terms.inputs, places)

    def beside(self, model: Fit, names: Iterable[str]) -> tuple["Workbench", Fit]:
        """The workbench and the model on the rows that these inputs allow too."""
        terms = model.network.terms
        inputs = {*terms.inputs, *names}
        bench = self._on(model.preparation, inputs, self._rows_for(inputs))
        if bench.design.rows != model.nobs:
            model = bench.fit(train(bench.design, terms, bench.iterations(terms)))
        return bench._on(model.preparation, inputs, bench.design.places), model

    def _rows_for(self, inputs: Collection[str]) -> Positions:
        if self.rules.procedure != "combined":
            return self.design.places
        sample, preparation = self.design.sample, self.design.preparation
        first = first_target(sample, preparation, self._lags_among(inputs), inputs)
        return true_rows(sample, preparation, first)

    def _lags_among(self, inputs: Collection[str]) -> Lags:
        if self.rules.procedure != "combined":
            return self.offered
        return self.offered.only(name for name in self.offered.names if name in inputs)

    def _on(
        self, preparation: Preparation, inputs: Collection[str], places: Positions
    ) -> "Workbench":
        design, lags = self.design, self._lags_among(inputs)
        same = preparation is design.preparation and len(places) == design.rows
        if same and {*lags.names} <= {*design.columns}:
            return self
        return replace(self, design=lay_out(design.sample, preparation, lags, places))

    def iterations(self, terms: Terms) -> int:
        """A budget for one fit. A long series needs few steps, and can afford few."""
        size = sum(len(block.labels) + block.inner.size for block in terms.blocks)
        return int(np.clip(_CELLS_PER_FIT // (self.design.rows * (size + 8)), 12, 300))

    def with_linear(self, terms: Terms, names: Iterable[str]) -> Terms:
        """`terms` with these linear terms too, all in the usual order."""
        wanted, lags = {*terms.linear, *names}, self.offered.names
        order = [*(n for n in self.design.columns if n not in lags), *lags]
        return Terms(tuple(n for n in order if n in wanted), terms.nodes, terms.layer)

    def basis(self, model: Fit) -> Array:
        """An orthonormal basis of the model's Jacobian."""
        return orthonormal(jacobian(self.design, model.network))

    @cached_property
    def searched(self) -> Design:
        """The rows on which candidates are scored."""
        return self.design.thinned(self.rules.searched_rows)

    def search(
        self,
        model: Fit,
        batches: Iterable[Array],
        linear: Iterable[str] = (),
        shares: int = 1,
    ) -> Search:
        """Score candidates, given on `searched`, off the model and more linear terms.

        There are enough draws to resolve alpha when it is split into `shares`.
        """
        design, network = self.searched, model.network
        absent = [name for name in linear if name not in network.terms.linear]
        basis = orthonormal(
            np.hstack([jacobian(design, network), design.matrix(absent)])
        )
        resid = design.target - network.value(design.columns, design.rows)
        draws = int(np.clip(10 * shares / self.rules.alpha - 1, 999, 19_999))
        df_absorbed = design.preparation.df_absorbed * design.rows / self.design.rows
        level = self.rules.alpha / shares
        return search(resid, basis, batches, draws, FIXED_SEED, df_absorbed, level)

    def contenders(self, found: Search, shares: int = 1) -> list[int]:
        """The candidates among which the best fit is chosen.

        Under adjusted p-values those that pass, or else the one that comes nearest.
        """
        everyone = range(len(found.scores))
        if self.rules.nominal:
            return list(everyone)
        passing = [k for k in everyone if shares * found.pvalue(k) < self.rules.alpha]
        return passing or [found.best]

    def passes(self, test: TestResult, adjusted: float) -> bool:
        return bool(
            (test.pvalue if self.rules.nominal else adjusted) < self.rules.alpha
        )

    def forward_step(
        self,
        stage: str,
        term: str,
        test: TestResult,
        searched: float,
        before: Fit,
        tried: Terms | Trained,
        increment: Increment,
    ) -> Step:
        """Decide on an addition. Only an accepted one is fitted in full."""
        # Allowing for the search can only weaken the evidence.
        adjusted = float(np.clip(searched, test.pvalue, 1)) if test.applicable else nan
        accepted = self.passes(test, adjusted)
        after = self.fit_alone(tried, before.preparation) if accepted else before
        tss = after.estimate.tss or nan
        if after.nobs != self.design.rows:  # R-squared is that of the test's rows
            tss = total_sum_of_squares(self.design, after.estimate.has_constant) or nan
        rsquared, rise = 1 - increment.after / tss, increment.gain / tss
        return Step(stage, term, test, accepted, after, adjusted, rsquared, rise)


def unchanged(stage: str, term: str, test: TestResult, model: Fit) -> Step:
    return Step(stage, term, test, False, model, rsquared=model.rsquared)

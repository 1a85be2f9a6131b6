"""The models that a build can reach, and the rows on which each is fitted.

A longer lag costs rows. Under the combined procedure each model is fitted on all the
rows that its terms allow, and each test uses the rows that its candidates allow too.
A paper's procedure keeps to the rows that all the inputs on offer allow.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from wavestat.design.exog import DETERMINISTIC
from wavestat.design.exog_terms import ExogTerm, term_order
from wavestat.design.lags import Lags, is_lag_name
from wavestat.design.matrix import (
    Design,
    first_target,
    lay_out,
    level_of,
    make_design,
    true_rows,
)
from wavestat.design.prepared import Preparation
from wavestat.fitting.fit import Fit
from wavestat.fitting.least_squares import fit_terms
from wavestat.fitting.network import Terms
from wavestat.fitting.training import Trained, train
from wavestat.options import BuildSpec
from wavestat.preparation.lag_selection import Offer
from wavestat.stats.regression import CovarianceType, read_cov_type
from wavestat.utils.aliases import Positions

# A short series leaves the transform, the differences and the terms in doubt. Without
# a widening by the square of this over its length, 95% intervals cover 86 to 89% of
# yearly and quarterly competition data. It was set on the odd-numbered series.
_SHORT_SERIES = 24
_MOST_WIDENING = 1.5
_PATHS_AVERAGED = 1000
_CELLS_PER_FIT = 20_000_000  # rows times parameters times iterations


@dataclass(frozen=True)
class Conventions:
    """Where the procedures fit, enter or test the same term in different ways."""

    as_published: bool = True  # fixed rows, and none of our additions
    nodes_replace_lines: bool = False  # else they stand beside the linear terms
    neurons_replace_lines: bool = False
    lags_by_lm: bool = False  # else by F


@dataclass(frozen=True, eq=False)
class ModelSpace:
    """What stays the same from step to step: the options, the data and the inputs."""

    spec: BuildSpec
    conventions: Conventions
    offer: Offer
    widest: Design  # every input on offer, on the rows that they all allow
    # ("const",) where a drift stands in for a constant, which nonlinear terms need.
    intercept: tuple[str, ...]
    first_row: int = 0  # the first place in z that any model may use
    _latest: list[Design] = field(default_factory=list)  # which the next step may reuse

    @property
    def as_published(self) -> bool:
        return self.conventions.as_published

    @property
    def exog_form(self) -> str:
        return self.widest.preparation.exog_form

    @cached_property
    def _covariance(self) -> CovarianceType:
        return read_cov_type(self.spec.cov_type, self.spec.cov_kwds)

    def fit(self, design: Design, terms: Terms | Trained) -> Fit:
        """The model on the rows of `design`."""
        # Each step trains the neurons afresh, so they need not follow the effects here.
        seed, follow = self.spec.random_state, self.as_published
        fitted = fit_terms(design, terms, self._covariance, seed, follow)
        if self.as_published:
            return fitted
        widening = min(1 + (_SHORT_SERIES / len(fitted.sample)) ** 2, _MOST_WIDENING)
        return replace(
            fitted, paths=self.paths(fitted.network.terms), widening=widening
        )

    def paths(self, terms: Terms) -> int:
        """The papers feed a network its own forecasts; we average simulated paths."""
        return 0 if self.as_published or terms.is_linear else _PATHS_AVERAGED

    def refit(self, design: Design, terms: Terms, most: int | None = None) -> Fit:
        """As `fit`, with any neurons' weights trained again from where they stand."""
        return self.fit(design, train(design, terms, most or iterations(design, terms)))

    def fit_alone(self, terms: Terms | Trained, preparation: Preparation) -> Fit:
        """The model on its own rows. Its effects start from those of `preparation`."""
        inputs = (terms.terms if isinstance(terms, Trained) else terms).inputs
        places = self._rows(preparation, inputs)
        return self.fit(self._design(preparation, inputs, places), terms)

    def fit_with(
        self, terms: Terms, preparation: Preparation, exog: Sequence[ExogTerm]
    ) -> Fit:
        """As `fit_alone`, with these regressors' terms too."""
        return self.fit_alone(*self.with_exog(terms, preparation, exog))

    def design_of(self, model: Fit) -> Design:
        """The model's inputs on its rows, with its effects taken out of the series."""
        places = model.positions - model.preparation.nobs_burn
        return self._design(model.preparation, model.network.terms.inputs, places)

    def on_common_rows(
        self, model: Fit, names: Iterable[str], exog: Collection[ExogTerm] = ()
    ) -> tuple[Design, Fit]:
        """The design with these inputs too, and the model on the rows that it has.

        The rows also allow for the regressors' terms `exog`, which have no columns yet.
        """
        terms = model.network.terms
        inputs = {*terms.inputs, *names}
        places = self._rows(model.preparation, inputs, exog)
        if len(places) != model.nobs:
            model = self.refit(self._design(model.preparation, inputs, places), terms)
        return self._design(model.preparation, inputs, places), model

    def with_linear(self, terms: Terms, names: Iterable[str]) -> Terms:
        """`terms` with these linear terms too, all in the usual order.

        In the errors form a regressor has an effect instead.
        """
        wanted, lags = {*terms.linear, *names}, self.widest.lags.names
        columns, dynamic = self.widest.sample.spec.columns, self.exog_form == "dynamic"
        exog = {name: term_order(name, columns) for name in wanted - {*lags}}
        regressors = sorted(filter(exog.get, exog), key=exog.__getitem__)
        order = [*DETERMINISTIC, *(regressors if dynamic else ()), *lags]
        return replace(terms, linear=tuple(name for name in order if name in wanted))

    def with_exog(
        self, terms: Terms, preparation: Preparation, exog: Sequence[ExogTerm]
    ) -> tuple[Terms, Preparation]:
        """A model's terms and its preparation, with these regressors' terms too."""
        if not exog:
            return terms, preparation
        wider = preparation.with_terms(self.widest.sample, exog)
        return self.with_linear(terms, [term.name for term in exog]), wider

    def in_dynamic_form(self) -> "ModelSpace":
        sample, old = self.widest.sample, self.widest.preparation
        new = old.with_parts(sample, old.parts, "dynamic")
        widest = self.widest.at(new.fitted_to(sample, bool(old.drift)))
        return replace(self, widest=widest, _latest=[])

    def offering(self, name: str, parameters: int) -> "ModelSpace":
        """The space with any lag of a band on offer, if the rows allow for it."""
        known = {*self.widest.columns, *self.widest.sample.spec.groups}
        if not is_lag_name(name) or name in known:
            return self
        level = self.offer.start.level
        level_of((f"v{level}_L1", name), level)  # refuses another level's
        offer = replace(self.offer, further=(*self.offer.further, name))
        sample, preparation = self.widest.sample, self.widest.preparation
        widest = make_design(sample, preparation, offer.lags, parameters)
        return replace(self, offer=offer, widest=widest, _latest=[])

    def _rows(
        self,
        preparation: Preparation,
        inputs: Collection[str],
        exog: Collection[ExogTerm] = (),
    ) -> Positions:
        lags = self.lags_of(inputs)
        first = first_target(self.widest.sample, preparation, lags, inputs, exog)
        return self._usable[self._usable >= max(first, self.first_row)]

    @cached_property
    def _usable(self) -> Positions:
        if self.as_published:
            return self.widest.places
        return true_rows(self.widest.sample, self.widest.preparation, 0)

    def lags_of(self, inputs: Collection[str]) -> Lags:
        lags = self.widest.lags
        if self.as_published:
            return lags
        return lags.only(name for name in lags.names if name in inputs)

    def _design(
        self, preparation: Preparation, inputs: Collection[str], places: Positions
    ) -> Design:
        lags = self.lags_of(inputs)
        for design in (*self._latest, self.widest):
            same = design.preparation is preparation and design.rows == len(places)
            if same and {*lags.names} <= {*design.columns}:
                return design
        self._latest[:] = [lay_out(self.widest.sample, preparation, lags, places)]
        return self._latest[0]


def iterations(design: Design, terms: Terms) -> int:
    """A budget for one fit. A long series needs few steps, and can afford few."""
    size = sum(len(block.labels) + block.inner.size for block in terms.blocks)
    return int(np.clip(_CELLS_PER_FIT // (design.rows * (size + 8)), 12, 300))

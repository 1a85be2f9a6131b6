"""What the networks without valid inference share: rows, rule and results."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from wavestat._typing import Array, Positions
from wavestat.design import timeline
from wavestat.design.table import rounding_error
from wavestat.design.windows import in_chunks
from wavestat.errors import InputError
from wavestat.models.estimate import Estimate
from wavestat.models.fitting import without_rounding
from wavestat.models.model import Model, timed
from wavestat.models.predictor import WindowPredictor
from wavestat.models.results import Results
from wavestat.stats.projection import least_squares

_FEWEST_ROWS = 10
_FOLDS = 5
Signal = Callable[[Array], Array]


@dataclass(frozen=True, eq=False)
class Rows:
    """A network's inputs, the columns that enter linearly, and the target."""

    inputs: Array
    linear: Array
    target: Array

    def __len__(self) -> int:
        return len(self.target)

    def __getitem__(self, rows: Positions | slice) -> "Rows":
        return Rows(self.inputs[rows], self.linear[rows], self.target[rows])

    def thinned(self, most: int) -> "Rows":
        """At most `most` rows, at random so as not to fall in step with a season."""
        if len(self) <= most:
            return self
        return self[np.sort(np.random.default_rng(0).choice(len(self), most, False))]

    def folds(self) -> Iterator[tuple["Rows", "Rows"]]:
        """Rows to train on and to test on: runs, since neighbours are alike."""
        everything = np.arange(len(self))
        for held in np.array_split(everything, _FOLDS):
            yield self[np.delete(everything, held)], self[held]

    def errors(self, signal: Signal, trained_on: "Rows") -> Array:
        """The errors here of a signal, with linear weights fitted on `trained_on`."""
        rest = trained_on.target - signal(trained_on.inputs)
        weights = least_squares(trained_on.linear, rest)
        return self.target - signal(self.inputs) - self.linear @ weights


def linear_columns(known: Array) -> Array:
    """The constant and the exogenous columns, without the trend between them."""
    return np.delete(known, 1, axis=1)


@dataclass(frozen=True, eq=False, kw_only=True)
class LearnedRule(WindowPredictor):
    """A network's signal, plus a constant and linear effects of the regressors."""

    linear_names: tuple[str, ...] = ()
    linear_weights: Array = field(default_factory=lambda: np.empty(0))

    @abstractmethod
    def features(self, windows: Array) -> Array:
        """The network's inputs after each row of `windows`."""

    @abstractmethod
    def signal(self, inputs: Array) -> Array:
        """The network's output for each row of `inputs`."""

    def effect(self, known: Array) -> Array:
        return linear_columns(known) @ self.linear_weights

    def predict(self, windows: Array, known: Array) -> Array:
        return self.signal(self.features(windows)) + self.effect(known)

    @property
    def known_inputs(self) -> list[str]:
        return list(self.linear_names)


@dataclass(frozen=True, eq=False)
class Learned:
    """A trained network, before its linear weights and its results."""

    rule: LearnedRule
    rows: Rows
    params: dict[str, float]
    spent: float  # the degrees of freedom that the network uses
    held_out: Array  # the errors of cross-validation
    method: str
    epochs: int
    converged: bool = True
    notes: tuple[str, ...] = ()


class LearnedModel(Model):
    """A network whose intervals rest on cross-validation, not on its residuals."""

    _name: str

    def fit(self) -> Results:
        """Train the network.

        Returns
        -------
        Results
            With estimates, but no standard errors or p-values.
        """
        return timed(lambda: self._results(self._learn()))

    @abstractmethod
    def _learn(self) -> Learned: ...

    @property
    def _rounding(self) -> float:
        return rounding_error(self._preparation.scale.of(self._sample))

    def _require_rows(self, first_row: int, mend: str) -> None:
        sample, preparation = self._sample, self._preparation
        spent = len(sample.spec.columns) + int(np.ceil(preparation.spent))
        needed = preparation.lost + first_row + _FEWEST_ROWS + spent
        if len(sample) < needed:
            raise InputError(
                f"The series is too short: this {self._name} needs at least "
                f"{needed:,} values, and it has {len(sample):,}. {mend}"
            )

    def _rows(self, z: Array, inputs: Array) -> Rows:
        """The last rows of z, one for each row of `inputs`."""
        linear = linear_columns(self._preparation.known(self._sample))
        return Rows(inputs, linear[-len(inputs) :], z[-len(inputs) :])

    def _results(self, learned: Learned) -> Results:
        sample, preparation, rows = self._sample, self._preparation, learned.rows
        rest = rows.target - in_chunks(learned.rule.signal, rows.inputs)
        weights = least_squares(rows.linear, rest)
        names = ("const", *sample.spec.columns)
        rule = replace(learned.rule, linear_names=names, linear_weights=weights)
        centred = without_rounding(rows.target - rows.target.mean(), self._rounding)
        spent = len(names) + learned.spent
        estimate = Estimate(
            names=(*names, *learned.params),
            params=np.r_[weights, list(learned.params.values())],
            root=None,
            resid=without_rounding(rest - rows.linear @ weights, self._rounding),
            tss=float(centred @ centred),
            has_constant=True,
            rank=round(spent),
            df_resid=max(len(rows) - spent - preparation.spent, 1),
            method=learned.method,
            span=timeline.describe_span(sample.index[-len(rows) :]),
            converged=learned.converged,
            epochs=learned.epochs,
            notes=learned.notes,
        )
        if not estimate.exact:
            estimate = replace(estimate, errors=self._errors(rule, learned))
        return Results(
            self._name, sample, preparation, rule, estimate, self._seed, len(sample)
        )

    def _errors(self, rule: LearnedRule, learned: Learned) -> Array:
        """Errors like those that the rule will make on unseen rows.

        Scaling the residuals would not do: near interpolation they have the wrong
        shape too, a few being large and the rest next to nothing.
        """
        z, n = self._preparation.target(self._sample), len(learned.rows)
        known = self._preparation.known(self._sample)
        # Under look-ahead only these are made from the past alone.
        past_only = z[-n:] - in_chunks(rule.predict, rule.windows(z), known[-n:])
        errors = max(learned.held_out, past_only, key=np.var)
        return errors * np.sqrt(n / (n - self._preparation.spent))

"""What the networks without valid inference share: their rows and their rule."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from wavestat.fitting.predictor import WindowPredictor
from wavestat.numerics.projection import least_squares
from wavestat.numerics.time_series import thinned_rows
from wavestat.utils.aliases import Array, Positions
from wavestat.utils.reasons import Evidence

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
        if len(self) <= most:
            return self
        return self[thinned_rows(len(self), most)]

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


def linear_columns(known: Array, count: int) -> Array:
    """The constant and any dynamic regressors, without the trend between them."""
    return np.delete(known, 1, axis=1)[:, :count]


@dataclass(frozen=True, eq=False, kw_only=True)
class NetworkRule(WindowPredictor):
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
        return linear_columns(known, len(self.linear_names)) @ self.linear_weights

    def predict(self, windows: Array, known: Array) -> Array:
        return self.signal(self.features(windows)) + self.effect(known)

    @property
    def known_inputs(self) -> list[str]:
        return list(self.linear_names)


@dataclass(frozen=True, eq=False)
class TrainedNetwork:
    """A trained network, before its linear weights and its results."""

    rule: NetworkRule
    rows: Rows
    params: dict[str, float]
    df_absorbed: float  # the degrees of freedom that the network uses
    held_out: Array  # the errors of cross-validation
    method: str
    epochs: int
    converged: bool = True
    notes: tuple[Evidence, ...] = ()

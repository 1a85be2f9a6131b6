"""The blocks that a network is a sum of, and the simplest: linear terms."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from wavestat.utils.aliases import Array
from wavestat.utils.reasons import Evidence


@dataclass(frozen=True)
class SearchBox:
    """Unit-free coordinates u for a block's inner parameters, which are `basis` @ u.

    The bounds on u keep a fit from running off where least squares has no minimum.
    """

    basis: Array
    lower: Array
    upper: Array


class Block(ABC):
    """Columns made from some inputs, each of which gets a coefficient.

    The columns may depend on inner parameters, which nonlinear least squares fits.
    `x` always holds the block's `inputs`, in order, one to a column.
    """

    inputs: tuple[str, ...]

    @property
    @abstractmethod
    def labels(self) -> list[str]:
        """A name for each column's coefficient."""

    @abstractmethod
    def columns(self, x: Array) -> Array:
        """The block's columns on the rows of `x`."""

    def labels_of(self, name: str) -> list[str]:
        """The parameters that are all zero when the input `name` has no effect."""
        return self.labels if name in self.inputs else []

    @property
    def inner(self) -> Array:
        return np.empty(0)

    @property
    def inner_labels(self) -> list[str]:
        return []

    def with_inner(self, inner: Array) -> "Block":
        return self

    def inner_jacobian(self, x: Array, coefficients: Array) -> Array:
        """Derivatives of ``columns(x) @ coefficients`` by the inner parameters."""
        return np.empty((len(x), 0))

    def search_box(self, x: Array) -> SearchBox:
        return SearchBox(np.empty((0, 0)), np.empty(0), np.empty(0))

    def defects(self, x: Array) -> dict[Evidence, list[str]]:
        """Notes on a fitted block, each with the parameters that it leaves in doubt."""
        return {}


@dataclass(frozen=True)
class Linear(Block):
    """The inputs themselves."""

    inputs: tuple[str, ...]

    @property
    def labels(self) -> list[str]:
        return list(self.inputs)

    def columns(self, x: Array) -> Array:
        return x

    def labels_of(self, name: str) -> list[str]:
        return [name] if name in self.inputs else []

"""The one model behind MAR, WRBNN and WNN: a sum of blocks on lagged coefficients."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.signal import lfilter

from wavestat.design.lags import Lags, past_windows
from wavestat.design.matrix import Design
from wavestat.fitting.predictor import WindowPredictor
from wavestat.terms.block import Block, Linear
from wavestat.terms.neurons import Layer
from wavestat.terms.radial import Nodes
from wavestat.utils.aliases import Array
from wavestat.utils.arrays import stack
from wavestat.utils.reasons import Evidence, because

Columns = Mapping[str, Array]
_UNIT_ROOT = 1 + 1e-6


@dataclass(frozen=True, eq=False)
class Terms:
    """The blocks of a network, without their coefficients."""

    linear: tuple[str, ...] = ()
    nodes: tuple[Nodes, ...] = ()
    layer: Layer | None = None

    @property
    def blocks(self) -> list[Block]:
        return [Linear(self.linear), *self.nodes, *([self.layer] if self.layer else [])]

    @cached_property
    def inputs(self) -> set[str]:
        return {name for block in self.blocks for name in block.inputs}

    @cached_property
    def nonlinear_inputs(self) -> set[str]:
        """The inputs of nodes and neurons."""
        return {name for block in self.blocks[1:] for name in block.inputs}

    @property
    def neurons(self) -> int:
        return len(self.layer.weights) if self.layer else 0

    @property
    def decay(self) -> float:
        return self.layer.decay if self.layer else 0.0

    @property
    def is_linear(self) -> bool:
        return not self.nodes and self.layer is None

    def labels_of(self, name: str) -> list[str]:
        """Every parameter through which the input `name` acts."""
        return [label for block in self.blocks for label in block.labels_of(name)]


def gather(columns: Columns, names: Sequence[str], rows: int) -> Array:
    return stack([columns[name] for name in names], rows)


@dataclass(frozen=True, eq=False)
class Network(WindowPredictor):
    """Terms with their coefficients, and the filters that feed them."""

    form = "network"

    lags: Lags
    known_names: tuple[str, ...]
    terms: Terms
    coefficients: Array  # one for each column of each block, in order
    trained_on: int  # where a periodic boundary wraps round to

    @property
    def memory(self) -> int:
        return self.lags.memory

    @property
    def first_row(self) -> int:
        return self.lags.first_row

    def windows(self, z: Array) -> Array:
        return past_windows(z, self.memory, self.first_row, self.trained_on)

    def columns(self, windows: Array, known: Array) -> dict[str, Array]:
        lagged = self.lags.read(windows)
        names = (*self.lags.names, *self.known_names)
        return dict(zip(names, (*lagged.T, *known.T), strict=True))

    def parts(self) -> Iterator[tuple[Block, Array]]:
        """Each block with its coefficients."""
        start = 0
        for block in self.terms.blocks:
            yield block, self.coefficients[start : (start := start + len(block.labels))]

    @property
    def names(self) -> tuple[str, ...]:
        blocks = self.terms.blocks
        return tuple(n for block in blocks for n in block.labels + block.inner_labels)

    @property
    def params(self) -> Array:
        return np.concatenate([np.r_[own, block.inner] for block, own in self.parts()])

    def value(self, columns: Columns, rows: int) -> Array:
        total = np.zeros(rows)
        for block, own in self.parts():
            total += block.columns(gather(columns, block.inputs, rows)) @ own
        return total

    def jacobian(self, columns: Columns, rows: int) -> Array:
        """Derivatives of `value` by `params`."""
        parts = []
        for block, own in self.parts():
            x = gather(columns, block.inputs, rows)
            parts += [block.columns(x), block.inner_jacobian(x, own)]
        return np.hstack(parts)

    def nonlinear_slopes(self, columns: Columns, name: str) -> Array:
        """The derivative of the nodes and neurons by one input, on each row."""
        x = columns[name]
        step = 1e-5 * (x.std() or np.abs(x).max() or 1.0)
        up, down, slopes = (
            {**columns, name: x + step},
            {**columns, name: x - step},
            0 * x,
        )
        for block, own in [*self.parts()][1:]:
            if name in block.inputs:
                above, below = (gather(at, block.inputs, len(x)) for at in (up, down))
                slopes += (block.columns(above) - block.columns(below)) @ own
        return slopes / (2 * step)

    def predict(self, windows: Array, known: Array) -> Array:
        return self.value(self.columns(windows, known), len(windows))

    def along(self, z: Array, known: Array, path: Array) -> dict[str, Array]:
        """The inputs at each step of a future `path`."""
        windows = past_windows(np.r_[z, path], self.memory, len(z), len(z))
        return self.columns(windows, known[len(z) :])

    def sensitivity(self, z: Array, known: Array, path: Array) -> Array:
        return self.jacobian(self.along(z, known, path), len(path))

    def within(self, z: Array, known: Array) -> dict[str, Array]:
        """The inputs on the rows of z from `first_row` on."""
        return self.columns(self.windows(z), known[self.first_row : len(z)])

    def one_step_slopes(self, z: Array, known: Array) -> Array:
        return self.jacobian(self.within(z, known), len(z) - self.first_row)

    def _linear_weights(self, names: Sequence[str]) -> Array:
        weights = dict(zip(self.terms.linear, self.coefficients, strict=False))
        return np.array([weights.get(name, 0.0) for name in names])

    @cached_property
    def polynomial(self) -> Array:
        """1 - a1 B - a2 B^2 - ...: the linear terms as an autoregression."""
        weights = self.lags.filters @ self._linear_weights(self.lags.names)
        return np.r_[1, -weights[::-1]]

    @cached_property
    def growth(self) -> float:
        """The long-run factor by which the linear terms multiply a shock each step."""
        if self.memory <= 128:
            return float(np.abs(np.roots(self.polynomial)).max(initial=0))
        # Roots cost memory cubed; watching a shock for a few memories costs far less.
        span = min(self.memory, 2000)
        response = np.abs(lfilter([1], self.polynomial, np.eye(1, 8 * span)[0]))
        early, late = response[span : 2 * span].max(), response[-span:].max()
        if not np.isfinite(late):
            return np.inf
        return float((late / early) ** (1 / (6 * span))) if early else 0.0

    @property
    def explosive(self) -> bool:
        return self.terms.is_linear and self.growth > _UNIT_ROOT

    def impulse(self, steps: int) -> Array | None:
        if not self.terms.is_linear:
            return None
        return lfilter([1], self.polynomial, np.eye(1, steps)[0])

    def effect(self, known: Array) -> Array:
        return known @ self._linear_weights(self.known_names)

    def corridor(self, z: Array, known: Array) -> tuple[Array, Array]:
        lower, upper = super().corridor(z, known)
        stable = self.terms.is_linear and not self.explosive
        return (lower - np.inf, upper + np.inf) if stable else (lower, upper)

    @property
    def inputs(self) -> list[str]:
        return list(self.lags.names)

    @property
    def known_inputs(self) -> list[str]:
        return [name for name in self.known_names if name in self.terms.inputs]

    @property
    def neurons(self) -> int:
        return self.terms.neurons

    @property
    def facts(self) -> dict[str, str]:
        lags = self.lags
        if not lags.names:
            return {}
        edge = f"window of {lags.window}" if lags.window else lags.boundary
        return {"Wavelet": f"{lags.wavelet}, level {lags.level}", "Boundary": edge}

    @property
    def cautions(self) -> list[Evidence]:
        return [because("unstable", growth=self.growth)] if self.explosive else []


def network_on(design: Design, terms: Terms, coefficients: Array) -> Network:
    preparation, sample = design.preparation, design.sample
    lags = design.lags.only(n for n in design.lags.names if n in terms.inputs)
    length = len(sample) - preparation.nobs_burn
    return Network(lags, preparation.known_names(sample), terms, coefficients, length)

"""A regressor's terms: its logarithm, smooths, lags, and nodes on any of those.

Each is a function of the regressor's history. So it is known as far as the regressor
is, and enters a model as one more known column.
"""

import re
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from wavestat.errors import InputError, WavestatWarning
from wavestat.terms.radial import KERNELS, place_nodes
from wavestat.utils.aliases import Array
from wavestat.utils.arrays import stack
from wavestat.utils.limits import MAX_LEVEL, whole_number

_ENDING = re.compile(r"(?:\.v([1-9]\d*))?(?:\.L(\d+))?")
# Of the range. A new record seldom passes the old by so much.
_FAR = 0.25
_NODE = re.compile(r"(.+)_node(\d+)", re.DOTALL)


@dataclass(frozen=True)
class Node:
    """One radial-basis node of a curve."""

    number: int
    kernel: str
    centre: float
    width: float
    span: tuple[float, float]  # the range of the input on which it was placed

    def value(self, x: Array) -> Array:
        return KERNELS[self.kernel].value(((x - self.centre) / self.width) ** 2)

    def slope(self, x: Array) -> Array:
        offset = (x - self.centre) / self.width
        return 2 * offset / self.width * KERNELS[self.kernel].slope(offset**2)


@dataclass(frozen=True)
class ExogTerm:
    """In turn: a regressor's column, its log, its smooth, a node, and a lag."""

    column: str
    log: bool = False
    level: int = 0  # of the Haar smooth, which is the mean of the latest 2^level values
    lag: int = 0
    node: Node | None = None

    @property
    def name(self) -> str:
        name = f"log({self.column})" if self.log else self.column
        name += f".v{self.level}" if self.level else ""
        name += f".L{self.lag}" if self.lag else ""
        return f"{name}_node{self.node.number}" if self.node else name

    @property
    def input(self) -> "ExogTerm":
        """The term without its node."""
        return ExogTerm(self.column, self.log, self.level, self.lag)

    @property
    def unlagged(self) -> "ExogTerm":
        return ExogTerm(self.column, self.log, self.level, 0, self.node)

    @property
    def kernel(self) -> str:
        return self.node.kernel if self.node else ""

    def like(self, lag: int, kernel: str) -> "ExogTerm":
        """The same node at another lag, and with another kernel."""
        return replace(
            self, lag=lag, node=self.node and replace(self.node, kernel=kernel)
        )

    @property
    def reach(self) -> int:
        """How many steps back its oldest value is."""
        return self.lag + 2**self.level - 1

    def values(self, x: Array) -> Array:
        """The term, given the regressor. Its first value stands in for earlier ones."""
        if self.log:  # a holdout may lack a logarithm, and an idle regressor is zero
            latest = np.maximum.accumulate(np.where(x > 0, np.arange(len(x)), 0))
            x = np.log(np.where(x[latest] > 0, x[latest], 1.0))
        for level in range(self.level):
            x = (x + lagged(x, 2**level)) / 2
        return lagged(self.node.value(x) if self.node else x, self.lag)


def lagged(x: Array, lag: int) -> Array:
    return np.concatenate([x[:1].repeat(lag), x])[: len(x)] if lag else x


def sources_of(terms: Iterable[ExogTerm]) -> list[ExogTerm]:
    """The terms before their lags, each once."""
    return [*dict.fromkeys(term.unlagged for term in terms)]


def at_their_lags(
    terms: Iterable[ExogTerm], sources: Sequence[ExogTerm], prepared: Array
) -> Array:
    """Lags come last, so that a regressor's past is prepared as the series' past is."""
    columns = dict(zip(sources, prepared.T, strict=True))
    return stack([lagged(columns[t.unlagged], t.lag) for t in terms], len(prepared))


def is_dummy(x: Array) -> bool:
    """Whether it takes two values at most, so that no curve can be told from a line."""
    return bool(((x == x.min()) | (x == x.max())).all())


def read_term(name: str, columns: Sequence[str]) -> ExogTerm | None:
    """The term that a name such as ``log(oil).v3.L8`` means; None for any other."""
    if name in columns:
        return ExogTerm(name)
    # A column's own name may end as a term's does, so the longest that fits is taken.
    for column in sorted(columns, key=len, reverse=True):
        for log, stem in enumerate((column, f"log({column})")):
            if name.startswith(stem) and (end := _ENDING.fullmatch(name, len(stem))):
                level, lag = (int(number or 0) for number in end.groups())
                whole_number(f"The level in {name!r}", level, 0, MAX_LEVEL)
                return ExogTerm(column, bool(log), level, lag)
    return None


def term_order(name: str, columns: Sequence[str]) -> tuple[int, ...]:
    """A key that lists each regressor's terms together; empty for another name."""
    node = None if name in columns else _NODE.fullmatch(name)
    if (term := read_term(node[1] if node else name, columns)) is None:
        return ()
    number = int(node[2]) if node else 0
    return columns.index(term.column), term.log, term.level, term.lag, number


def without_logarithm(
    terms: Iterable[ExogTerm], exog: Array, columns: Sequence[str]
) -> list[str]:
    """The regressors that have a logarithm among `terms`, and a value without one."""
    logged = {term.column for term in terms if term.log}
    return [
        n
        for n, x in zip(columns, exog.T, strict=True)
        if n in logged and (x <= 0).any()
    ]


def check_logarithms(
    terms: Iterable[ExogTerm], exog: Array, columns: Sequence[str]
) -> None:
    for name in without_logarithm(terms, exog, columns):
        raise InputError(
            f"log({name}) needs positive values, but {name} has "
            f"{exog[:, columns.index(name)].min():g}. Correct it, or use a model "
            "without that term."
        )


def warn_beyond_curves(
    terms: Iterable[ExogTerm], exog: Array, columns: Sequence[str], steps: int
) -> None:
    """Of inputs, on the last `steps` rows, that lie far from where their nodes do."""
    strays = {}
    for term in terms:
        if term.node and term.node.number == 1:
            x = term.input.values(exog[:, columns.index(term.column)])[-steps:]
            low, high = term.node.span
            beyond = np.maximum(low - x, x - high)
            if beyond.max() > _FAR * (high - low):
                strays[term.input.unlagged.name] = x[beyond.argmax()], low, high
    for name, (value, low, high) in strays.items():
        warnings.warn(
            f"{name} reaches {value:.4g}, far outside the range on which its curve was "
            f"fitted, {low:.4g} to {high:.4g}. The data say nothing of its effect "
            "there. Check the value, and distrust that forecast.",
            WavestatWarning,
            stacklevel=5,
        )


def place_curve(
    term: ExogTerm, x: Array, kernel: str, count: int
) -> tuple[ExogTerm, ...]:
    """Nodes on the k-means clusters of a term, given its regressor `x`.

    They are the same at every lag. Empty if the clusters cannot carry that many.
    """
    values = term.unlagged.values(x)[term.unlagged.reach :]
    if len(values) < 3 or is_dummy(values):
        return ()
    nodes = place_nodes((term.name,), values[:, None], kernel, count)
    span = float(values.min()), float(values.max())
    places = zip(nodes.centres[:, 0].tolist(), nodes.widths.tolist(), strict=True)
    return tuple(
        replace(term, node=Node(number, kernel, *place, span))
        for number, place in enumerate(() if nodes.notes else places, 1)
    )

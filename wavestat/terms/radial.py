"""Radial-basis nodes: their kernels, their places by k-means, and ``rbf``.

A node on several inputs measures Mahalanobis distance. k-means has deterministic
starts, so that no seed can change the clusters.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import patsy
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import cdist

from wavestat.numerics.projection import spread
from wavestat.terms.block import Block, SearchBox
from wavestat.utils.aliases import Array, Positions
from wavestat.utils.arrays import stack
from wavestat.utils.limits import MAX_NODES, one_of, whole_number
from wavestat.utils.reasons import Evidence, because

_ROWS_FOR_A_START = 200
_LLOYD_ITERATIONS = 300  # as in scikit-learn
_ROWS_FOR_KMEANS = 5000
# How far nonlinear least squares may shrink or stretch a node.
_WIDTH_RANGE = (0.05, 20.0)


class Kernel(NamedTuple):
    """A function of the squared distance, its derivative, and how it is written."""

    value: Callable[[Array], Array]
    slope: Callable[[Array], Array]
    written: tuple[str, str]  # its symbol and its formula in r


KERNELS = {
    "gaussian": Kernel(
        lambda r2: np.exp(-r2 / 2),
        lambda r2: -np.exp(-r2 / 2) / 2,
        ("phi_G", "exp(-r^2/2)"),
    ),
    "multiquadric": Kernel(
        lambda r2: np.sqrt(1 + r2),
        lambda r2: 0.5 / np.sqrt(1 + r2),
        ("phi_M", "(1 + r^2)^(1/2)"),
    ),
    "inverse_multiquadric": Kernel(
        lambda r2: 1 / np.sqrt(1 + r2),
        lambda r2: -0.5 * (1 + r2) ** -1.5,
        ("phi_I", "(1 + r^2)^(-1/2)"),
    ),
}


def read_kernel(name: Any) -> str:
    if isinstance(name, str):
        name = name.strip().lower().replace(" ", "_").replace("-", "_")
    return one_of("kernel", name, KERNELS)


@dataclass(frozen=True, eq=False)
class Nodes(Block):
    """Nodes of one kernel. Node k is kernel(|shape_k (x - centre_k)| / width_k)."""

    inputs: tuple[str, ...]
    kernel: str
    centres: Array  # (nodes, inputs)
    widths: Array  # the clusters' standard deviations; all 1 for several inputs
    shapes: Array  # (nodes, inputs, inputs): whitens a cluster; 1 for one input
    free: bool = False  # whether centres and widths are parameters
    notes: tuple[Evidence, ...] = ()

    @property
    def key(self) -> str | tuple[str, ...]:
        """How `WRBNN(nodes=...)` names these nodes' inputs."""
        return self.inputs[0] if len(self.inputs) == 1 else self.inputs

    @property
    def labels(self) -> list[str]:
        stem = "_".join(self.inputs)
        return [f"{stem}_node{k + 1}" for k in range(len(self.widths))]

    def only(self, keep: Any) -> "Nodes":
        centres, widths = self.centres[keep], self.widths[keep]
        return replace(self, centres=centres, widths=widths, shapes=self.shapes[keep])

    def columns(self, x: Array) -> Array:
        return KERNELS[self.kernel].value((self._offsets(x) ** 2).sum(axis=2).T)

    def _offsets(self, x: Array) -> Array:
        """Standardised offsets from each centre: (nodes, rows, inputs)."""
        offsets = x - self.centres[:, None, :]
        if len(self.inputs) > 1:
            offsets = offsets @ self.shapes.transpose(0, 2, 1)
        return offsets / self.widths[:, None, None]

    @property
    def inner(self) -> Array:
        return np.c_[self.centres, self.widths].ravel() if self.free else np.empty(0)

    @property
    def inner_labels(self) -> list[str]:
        count = len(self.inputs)
        centres = [f"centre{i + 1}" for i in range(count)] if count > 1 else ["centre"]
        parts = [*centres, "width"] if self.free else []
        return [f"{node}_{part}" for node in self.labels for part in parts]

    def with_inner(self, inner: Array) -> "Nodes":
        if not self.free:
            return self
        table = inner.reshape(len(self.widths), -1)
        return replace(self, centres=table[:, :-1], widths=table[:, -1])

    def inner_jacobian(self, x: Array, coefficients: Array) -> Array:
        if not self.free:
            return super().inner_jacobian(x, coefficients)
        offsets = self._offsets(x)
        r2 = (offsets**2).sum(axis=2, keepdims=True)
        factor = (-2 * coefficients / self.widths)[:, None, None]
        parts = np.concatenate([offsets @ self.shapes, r2], axis=2)
        return np.hstack(list(factor * KERNELS[self.kernel].slope(r2) * parts))

    def search_box(self, x: Array) -> SearchBox:
        if not self.free:
            return super().search_box(x)
        scale, count = spread(x), len(self.widths)
        width_unit = scale[0] if len(self.inputs) == 1 else 1.0
        lower = np.r_[x.min(axis=0) / scale - 1, _WIDTH_RANGE[0]]
        upper = np.r_[x.max(axis=0) / scale + 1, _WIDTH_RANGE[1]]
        units = np.tile(np.r_[scale, width_unit], count)
        return SearchBox(np.diag(units), np.tile(lower, count), np.tile(upper, count))

    def defects(self, x: Array) -> dict[Evidence, list[str]]:
        found: dict[Evidence, list[str]] = {note: [] for note in self.notes}
        box = self.search_box(x)
        u = self.inner / np.diag(box.basis)
        at_bound = np.isclose(u, box.lower, 1e-9) | np.isclose(u, box.upper, 1e-9)
        stuck = [self.inner_labels[i] for i in np.flatnonzero(at_bound)]
        if stuck:
            found[because("at edge", names=tuple(stuck))] = stuck
        return found


def place_nodes(inputs: tuple[str, ...], x: Array, kernel: str, count: int) -> Nodes:
    """Centre nodes on the k-means clusters of `x`, as wide as the clusters are."""
    labels = cluster(x, count)
    clusters = [x[labels == k] for k in range(labels.max() + 1)]
    name, notes = " and ".join(inputs), []
    if len(clusters) < count:
        notes.append(
            because("empty clusters", name=name, asked=count, left=len(clusters))
        )
    scale = spread(x)
    shapes = []
    for k, rows in enumerate(clusters):
        shape = _whitener(rows / scale)
        if shape is None:
            shape = np.eye(len(inputs)) * len(clusters)
            notes.append(because("flat cluster", name=name, node=k + 1))
        shapes.append(shape / scale)
    centres = np.array([rows.mean(axis=0) for rows in clusters])
    widths, matrices = np.ones(len(clusters)), np.array(shapes)
    if len(inputs) == 1:
        widths, matrices = 1 / np.abs(matrices.ravel()), np.ones_like(matrices)
    return Nodes(inputs, kernel, centres, widths, matrices, notes=tuple(notes))


def _whitener(rows: Array) -> Array | None:
    """W with W'W the inverse covariance, or None if the cluster is flat."""
    if len(rows) <= rows.shape[1]:
        return None
    centred = rows - rows.mean(axis=0)
    variances, axes = np.linalg.eigh(centred.T @ centred / (len(rows) - 1))
    return (axes / np.sqrt(variances)).T if variances[0] > 1e-12 else None


def cluster(x: Array, count: int) -> Positions:
    """Label the rows of `x` with at most `count` clusters, none of them empty."""
    if count == 1 or len(x) == 1:
        return np.zeros(len(x), dtype=int)
    # Rounding makes tied values tie exactly, whatever the data's units.
    standard = ((x - x.mean(axis=0)) / spread(x)).round(9)
    rows = thin(standard, _ROWS_FOR_KMEANS)
    centres = _starts(thin(rows, _ROWS_FOR_A_START), count)
    if x.shape[1] > 1:
        centres = _k_means(rows, centres)
    elif len(x) > _ROWS_FOR_A_START:  # or else the start is exact
        centres = _k_means_on_a_line(rows[:, 0], centres[:, 0])[:, None]
    labels = cdist(standard, centres).round(9).argmin(axis=1)
    return np.unique(labels, return_inverse=True)[1]


def _k_means(rows: Array, starts: Array) -> Array:
    # Imported here because scikit-learn is slow to load and most models need none.
    from sklearn import config_context
    from sklearn.cluster import KMeans
    from sklearn.exceptions import ConvergenceWarning

    unchecked = config_context(assume_finite=True, skip_parameter_validation=True)
    with unchecked, warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # too few distinct rows
        means = KMeans(len(starts), init=starts, n_init=1, tol=0)
        return means.fit(rows).cluster_centers_


def _k_means_on_a_line(ordered: Array, centres: Array) -> Array:
    """Lloyd's iterations by running totals. scikit-learn's took 5% of a build."""
    totals = np.r_[0, ordered.cumsum()]
    for _ in range(_LLOYD_ITERATIONS):
        cuts = ordered.searchsorted((centres[1:] + centres[:-1]) / 2, "right")
        edges = np.unique([0, *cuts, len(ordered)])
        before, centres = centres, np.diff(totals[edges]) / np.diff(edges)
        if np.array_equal(before, centres):
            break
    return centres


def _starts(ordered: Array, count: int) -> Array:
    count = min(count, 1 + int(np.diff(ordered, axis=0).any(axis=1).sum()))
    if ordered.shape[1] == 1:
        groups = np.split(ordered, _best_cuts(ordered[:, 0], count))
    else:
        labels = fcluster(linkage(ordered, "ward"), count, "maxclust")
        groups = [ordered[labels == k] for k in np.unique(labels)]
    centres = np.array([group.mean(axis=0) for group in groups])
    return centres[np.argsort(centres[:, 0])]


def _best_cuts(values: Array, count: int) -> list[int]:
    """The exact k-means partition of sorted values, by dynamic programming."""
    totals = np.r_[0, np.cumsum(values)]
    sizes = np.arange(len(totals)) - np.arange(len(totals))[:, None]
    # gain[i, j]: the sum of squares that one centre explains in values[i:j]
    gain = (totals - totals[:, None]) ** 2 / np.maximum(sizes, 1)
    gain[sizes <= 0] = -np.inf
    best, previous = gain[0], []
    for _ in range(count - 1):
        options = best[:, None] + gain
        previous.append(options.argmax(axis=0))
        best = options.max(axis=0)
    cuts = [len(values)]
    for choice in reversed(previous):
        cuts.insert(0, int(choice[cuts[0]]))
    return cuts[:-1]


def thin(x: Array, most: int) -> Array:
    """At most `most` rows, evenly spread along the first column, in its order."""
    ordered = np.sort(x, axis=0) if x.shape[1] == 1 else x[np.lexsort(x.T[::-1])]
    if len(x) <= most:
        return ordered
    return ordered[((np.arange(most) + 0.5) * len(x) / most).astype(int)]


class RadialBasis:
    """Radial-basis columns for a formula, as in ``"y ~ rbf(x, 3)"``.

    The centres and widths come from k-means on the training data and are kept for
    predictions. Once imported, ``rbf`` works in any statsmodels formula.

    Parameters
    ----------
    x : array_like
        One variable, or several as columns for Mahalanobis nodes.
    k : int
        The number of nodes.
    kernel : {"gaussian", "multiquadric", "inverse_multiquadric"}
        The nodes' shape.

    Returns
    -------
    ndarray
        A column for each node.

    Examples
    --------
    >>> import statsmodels.formula.api as smf
    >>> from wavestat import rbf
    >>> fit = smf.ols("flow ~ rbf(temp, 3)", ws.datasets.load("river")).fit()
    >>> len(fit.params)
    4
    """

    def __init__(self) -> None:
        self._chunks: list[Array] = []

    def memorize_chunk(self, x: Any, k: int = 3, kernel: str = "gaussian") -> None:
        self._chunks.append(_as_columns(x))
        self._count = whole_number("k", k, 1, MAX_NODES)
        self._kernel = read_kernel(kernel)

    def memorize_finish(self) -> None:
        x = np.vstack(self._chunks)
        names = tuple(f"x{i}" for i in range(x.shape[1]))
        complete = x[np.isfinite(x).all(axis=1)]
        self.nodes = place_nodes(names, complete, self._kernel, self._count)
        self._chunks = []

    def transform(self, x: Any, k: int = 3, kernel: str = "gaussian") -> Array:
        return self.nodes.columns(_as_columns(x))


def _as_columns(x: Any) -> Array:
    return stack([np.asarray(x, dtype=float)], len(x))


rbf = patsy.stateful_transform(RadialBasis)

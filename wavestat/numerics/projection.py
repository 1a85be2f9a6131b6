"""Projections that do not depend on the columns' units and survive collinearity."""

import numpy as np

from wavestat.utils.aliases import Array

# A direction this much shorter than its columns is rounding error.
RANK_TOLERANCE = 1e-11


def lengths(columns: Array) -> Array:
    """Each column's length, or 1 for a column of zeros."""
    norms = np.sqrt(np.einsum("ij,ij->j", columns, columns))
    return np.where(norms > 0, norms, 1.0)


def orthonormal(columns: Array) -> Array:
    """An orthonormal basis of the space that the columns span."""
    if not columns.size:
        return columns
    basis, singular, _ = np.linalg.svd(columns / lengths(columns), full_matrices=False)
    return basis[:, singular > RANK_TOLERANCE]


def residualise(values: Array, basis: Array) -> Array:
    """What an orthonormal `basis` leaves unexplained of `values`."""
    return values - basis @ (basis.T @ values)


def new_directions(columns: Array, basis: Array) -> Array:
    """An orthonormal basis of what `columns` add to an orthonormal `basis`."""
    return spanning(residualise(columns / lengths(columns), basis))


def spanning(rest: Array) -> Array:
    """An orthonormal basis of what is left of columns that had length one."""
    if rest.shape[1] == 1:  # the commonest case, and the SVD is slow to start
        size = np.linalg.norm(rest)
        return rest / size if size > 100 * RANK_TOLERANCE else rest[:, :0]
    directions, singular, _ = np.linalg.svd(rest, full_matrices=False)
    return directions[:, singular > 100 * RANK_TOLERANCE]


def new_parts(
    columns: Array, basis: Array, tolerance: float = 100 * RANK_TOLERANCE
) -> Array:
    """What each column adds to the basis, at length one; zero if it adds nothing."""
    rest = residualise(columns, basis)
    sizes = lengths(rest)
    rest *= (sizes > tolerance * lengths(columns)) / sizes
    return rest


def least_squares(columns: Array, target: Array) -> Array:
    """Least-squares coefficients; the smallest ones if the columns are collinear."""
    if not columns.size:
        return np.zeros(columns.shape[1])
    scale = lengths(columns)
    return np.linalg.lstsq(columns / scale, target, RANK_TOLERANCE)[0] / scale


def independent_columns(columns: Array, floors: Array) -> list[int]:
    """The columns that are no combination of earlier ones.

    What a column adds must also exceed its entry in `floors`, the size of its
    rounding error.
    """
    n, count = columns.shape
    needed = np.maximum(10 * RANK_TOLERANCE * lengths(columns), floors * np.sqrt(n))
    basis = np.empty((count, n))
    kept: list[int] = []
    for j in range(count):
        earlier = basis[: len(kept)].T
        # A second pass removes what rounding leaves of the first.
        rest = residualise(residualise(columns[:, j], earlier), earlier)
        size = np.linalg.norm(rest)
        if size > needed[j]:
            basis[len(kept)] = rest / size
            kept.append(j)
    return kept


def spread(x: Array) -> Array:
    """Each column's standard deviation, or 1 where it does not vary."""
    deviation = x.std(axis=0)
    return np.where(deviation > 1e-13 * np.abs(x).max(axis=0), deviation, 1.0)

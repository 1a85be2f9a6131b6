"""The effect of one input over its range, with the other inputs at their means."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from wavestat.design.exog_terms import ExogTerm, is_dummy
from wavestat.fitting.fit import Fit
from wavestat.fitting.network import Columns, gather
from wavestat.report.readings import (
    MOST_ROWS,
    axis_of,
    critical_value,
    on_training_rows,
    own_slopes,
)
from wavestat.utils.aliases import Array

_GRID = 200


@dataclass(frozen=True)
class Effect:
    """An input's effect, centred over the data."""

    label: str
    grid: Array  # only the two values of a dummy
    curve: Array
    margin: Array  # half the 95% confidence band; NaN where there is none
    values: Array  # of the input, on some of the training rows
    partial_residuals: Array
    centres: Array  # of its nodes


def training_columns(model: Fit) -> tuple[dict[str, Array], Array]:
    """The inputs and the residuals on the training rows, or on `apply`'s series."""
    design = model.design()
    resid = design.target - model.network.value(design.columns, design.rows)
    return design.columns, resid


def node_centres(model: Fit, name: str) -> list[float]:
    return [term.node.centre for term in model.curves.get(name, ()) if term.node] + [
        centre
        for nodes in model.network.terms.nodes
        if name in nodes.inputs
        for centre in nodes.centres[:, nodes.inputs.index(name)]
    ]


def effects_of(model: Fit, name: str, columns: Columns, resid: Array) -> list[Effect]:
    """Those of a wavelet input, or of a regressor at one lag and smooth."""
    if name in model.predictor.inputs:
        return [_on_column(model, name, name, columns, resid)]
    inputs = {term.input.name: term.input for term in model.exog_terms.values()}
    axis = axis_of(inputs[name])
    if name != next(n for n, term in inputs.items() if axis_of(term) == axis):
        return []  # a logarithm shares the panel of its regressor
    return [*_of_regressor(model, axis, columns, resid)]


def _of_regressor(
    model: Fit, axis: ExogTerm, columns: Columns, resid: Array
) -> Iterator[Effect]:
    """In the regressor's own units, but for a neuron that takes it in others."""
    terms = {n: term for n, term in model.exog_terms.items() if axis_of(term) == axis}
    preparation = model.preparation
    bent = [name for name in terms if name in model.network.terms.nonlinear_inputs]
    how = "less its season" if preparation.exog_seasons else ""
    how = "differenced" if preparation.differences else how
    apart = bent if how else []
    for name in apart:
        yield _on_column(model, name, f"{name}, {how}", columns, resid)
    if all(name in apart and name not in preparation.effects for name in terms):
        return
    values = on_training_rows(model, axis)
    points = _points(np.exp(values) if axis.log else values)
    moved = {n: replace(t, level=0, lag=0).values(points) for n, t in terms.items()}
    inside = {name: moved[name] for name in bent if name not in apart}
    lines = {
        name: column
        for name, column in moved.items()
        if name not in inside or name in preparation.effects
    }
    centres = [
        np.exp(centre) if term.log else centre
        for term in dict.fromkeys(term.input for term in terms.values())
        for centre in node_centres(model, term.name)
    ]
    label = replace(axis, log=False).name + ", a geometric mean" * axis.log
    label += ", without the neurons" * bool(apart)
    yield _effect(model, label, points, inside, lines, centres, columns, resid)


def _on_column(
    model: Fit, name: str, label: str, columns: Columns, resid: Array
) -> Effect:
    points = _points(columns[name])
    centres = [] if name in model.curves else node_centres(model, name)
    return _effect(model, label, points, {name: points}, {}, centres, columns, resid)


def _points(values: Array) -> Array:
    """A grid over the range, and then some of the values."""
    count = 2 if is_dummy(values) else _GRID
    return np.r_[np.linspace(values.min(), values.max(), count), _some(values)]


def _some(values: Array) -> Array:
    return values[:: -(-len(values) // MOST_ROWS)]


def _effect(
    model: Fit,
    label: str,
    points: Array,
    inside: Mapping[str, Array],
    lines: Mapping[str, Array],
    centres: list[float],
    columns: Columns,
    resid: Array,
) -> Effect:
    """The network at the inputs `inside`, plus `lines` times their coefficients."""
    network, rows, resid = model.network, len(points), _some(resid)
    held = {key: np.full(rows, column.mean()) for key, column in columns.items()}
    held |= inside
    sizes, taken = own_slopes(model, [*lines]), gather(lines, [*lines], rows)
    slopes = taken @ sizes.gradient
    slopes[:, len(model.preparation.effects) :] += network.jacobian(held, rows)
    count = rows - len(resid)
    curve = _centred(network.value(held, rows) + taken @ sizes.values, count)
    root = model.estimate.restrict(_centred(slopes, count)[:count])
    margin = critical_value(model, 0.05) * np.linalg.norm(root, axis=1)
    drawn = points[:count], curve[:count], margin
    return Effect(
        label, *drawn, points[count:], curve[count:] + resid, np.array(centres)
    )


def _centred(values: Array, count: int) -> Array:
    """Less the mean of those that follow the first `count`."""
    # Parameters that play no part must cancel exactly: some have no standard error.
    changes = values - values[0]
    return changes - changes[count:].mean(axis=0)

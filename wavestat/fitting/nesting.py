"""Whether fits can be compared: one series, common rows, and one within another.

Rows are counted back from the end of the training span, so a model of ``y[5:]`` lines
up with one of ``y``. Nesting is judged by the columns and not by their names: ``w1_L1``
differs from wavelet to wavelet, and Haar's ``v2_L1`` is ``w3_L1 + v3_L1``.
"""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np

from wavestat.design.deterministic import offsets_of
from wavestat.design.matrix import Design, lay_out
from wavestat.errors import InputError, WavestatWarning, option
from wavestat.fitting.fit import Fit
from wavestat.fitting.network import Terms
from wavestat.fitting.refitting import refit_on_rows
from wavestat.numerics.projection import lengths, orthonormal, residualise
from wavestat.terms.radial import Nodes
from wavestat.utils.aliases import Array, Positions

_ROUNDING = 1e-7  # the share of a column that may lie outside a span that holds it


def obstacle(fits: Sequence[Fit]) -> str:
    """Why common rows would not make these comparable, and the mend; or nothing."""
    for fit in fits:
        if fit.predictor.form != "network":
            return (
                f"{fit.name} is not fitted by least squares. Compare it by its "
                "forecasts, with a holdout or a backtest."
            )
        if fit.trained_until is None:
            return "apply and extend leave the training rows behind. Compare first."
    return next(filter(None, (_other_target(fits[0], fit) for fit in fits[1:])), "")


def _other_target(one: Fit, other: Fit) -> str:
    """Effects are parameters, so models may differ in them and share a target."""
    if _steps(one) == _steps(other):
        a, b = _values(one), _values(other)
        shared = min(len(a), len(b))
        # A season or a drift depends on where the series starts.
        estimated = one.preparation.seasons or one.preparation.drift
        same = np.allclose(a[-shared:], b[-shared:], 0, 1e-9 * np.ptp(a))
        if same and (len(a) == len(b) or not estimated):
            return ""
    first, second = (fit.preparation.describe() for fit in (one, other))
    if first == second:
        return (
            "They were fitted to different values. Give them the same series, holdout "
            "and events."
        )
    return (
        f"Their series are prepared differently: '{first}' and '{second}'. Give them "
        "the same transform, differences, season and events."
    )


def _steps(fit: Fit) -> tuple[Any, ...]:
    preparation = fit.preparation
    seasons = [(season.name, season.label) for season in preparation.seasons]
    return preparation.differences, seasons, preparation.drift is None


def _values(fit: Fit) -> Array:
    sample = fit.sample.head(_end(fit))
    offsets = np.nan_to_num(offsets_of(fit.preparation.parts, sample))
    return fit.preparation.scale.of(sample) - offsets


def _end(fit: Fit) -> int:
    return fit.trained_until or len(fit.sample)


def common_rows_of(fits: Sequence[Fit]) -> Positions:
    """The training rows that all have. The last of the span is -1."""
    return reduce(np.intersect1d, (fit.positions - _end(fit) for fit in fits))


def on_rows(fit: Fit, rows: Positions, terms: Terms | None = None) -> Fit:
    """The fit on rows that `common_rows_of` gave."""
    return refit_on_rows(fit, rows + _end(fit), terms)


def on_common_rows(fits: Sequence[Fit]) -> list[Fit]:
    """Each on the rows that all have. One that has no others is returned as it is."""
    rows, largest = common_rows_of(fits), max(fits, key=_size)
    if not are_nested(fits):
        return [on_rows(fit, rows) for fit in fits]
    return [on_rows(fit, rows, _with_nodes_of(largest, fit)) for fit in fits]


def _size(fit: Fit) -> int:
    return len(fit.estimate.names)


def _with_nodes_of(larger: Fit, fit: Fit) -> Terms:
    """Nodes that were placed on other rows sit a little apart, which spoils nesting."""
    terms = fit.network.terms
    theirs = {_shape(nodes): nodes for nodes in larger.network.terms.nodes}
    return replace(terms, nodes=tuple(theirs.get(_shape(n), n) for n in terms.nodes))


def _shape(nodes: Nodes) -> tuple[Any, ...]:
    return nodes.inputs, nodes.kernel, len(nodes.labels), nodes.free


def are_nested(fits: Sequence[Fit]) -> bool:
    """Whether they share a target, and the largest holds all the others' terms."""
    if obstacle(fits):
        return False
    largest = max(fits, key=_size)
    if len(common_rows_of(fits)) <= _size(largest) + largest.preparation.df_absorbed:
        return False
    return not any(_not_held(fit, largest) for fit in fits if fit is not largest)


def _not_held(smaller: Fit, larger: Fit) -> list[str]:
    """The terms of `smaller` that no restriction on `larger` would give."""
    rows = common_rows_of([smaller, larger])
    own, wide = _design(smaller, smaller, rows), _design(larger, larger, rows)
    small, large = smaller.network.terms, larger.network.terms
    if smaller.preparation.effects or larger.preparation.effects:
        # The inputs are made from the series less its effects, whose estimates differ.
        shared = _design(larger, smaller, rows).columns
        lags = {name: shared[name] for name in own.lags.names}
        own = replace(own, columns=own.columns | lags)

    linear, effects = wide.matrix(large.linear), wide.effect_columns[wide.places]
    lacking = _outside(small.linear, own.matrix(small.linear), linear)
    names = list(own.preparation.effects)
    lacking += _outside(names, own.effect_columns[own.places], effects)
    for nodes in small.nodes:
        held = any(_holds(other, nodes) for other in large.nodes)
        if not held or not _same_columns(own, wide, nodes.inputs):
            lacking += nodes.labels
    if small.layer:
        inputs = small.layer.inputs
        theirs = wide.matrix(large.layer.inputs if large.layer else ())
        spanned = not _outside(inputs, own.matrix(inputs), theirs)
        lacking += small.layer.labels[large.neurons if spanned else 0 :]
    return lacking


def _design(fit: Fit, inputs_of: Fit, rows: Positions) -> Design:
    places = rows + _end(fit) - fit.preparation.nobs_burn
    lags = inputs_of.network.lags
    return lay_out(fit.sample.head(_end(fit)), fit.preparation, lags, places)


def _outside(names: Sequence[str], columns: Array, span: Array) -> list[str]:
    left = np.linalg.norm(residualise(columns, orthonormal(span)), axis=0)
    shares = left / lengths(columns)
    return [n for n, share in zip(names, shares, strict=True) if share > _ROUNDING]


def _holds(larger: Nodes, smaller: Nodes) -> bool:
    """Two fixed nodes sit elsewhere than one would. Free ones can go anywhere."""
    alike = (larger.inputs, larger.kernel) == (smaller.inputs, smaller.kernel)
    enough = larger.free and len(larger.labels) >= len(smaller.labels)
    return _shape(larger) == _shape(smaller) or (alike and enough)


def _same_columns(one: Design, other: Design, names: Sequence[str]) -> bool:
    a, b = one.matrix(list(names)), other.matrix(list(names))
    return bool(np.allclose(a, b, 0, _ROUNDING * np.abs(a).max()))


def for_f_test(restricted: Any, larger: Fit) -> tuple[Any, Fit]:
    """The two on common rows, or an error that says why no F test applies."""
    if not hasattr(restricted, "df_resid"):
        raise InputError(
            f"An F test needs a fitted model, not a {type(restricted).__name__}. Pass "
            "what its fit() returns."
        )
    fits = [fit for fit in (restricted, larger) if isinstance(fit, Fit)]
    for fit in fits:
        if fit.predictor.form != "network":
            raise InputError(f"An F test needs least squares, not {fit.name}.")
    # statsmodels' results, and ours after `apply`, can only be taken as they are.
    if len(fits) == 2 and not _match_as_they_stand(restricted, larger):
        _require_nested(restricted, larger)
        restricted, larger = on_common_rows(fits)
    if restricted.nobs != larger.nobs or restricted.df_resid <= larger.df_resid:
        raise InputError(
            f"The restricted model must be smaller and share these {larger.nobs} rows, "
            f"but has {restricted.nobs:.0f} rows and {len(restricted.params)} "
            f"parameters to this one's {_size(larger)}. Pass one with fewer terms."
        )
    return restricted, larger


def _match_as_they_stand(smaller: Fit, larger: Fit) -> bool:
    """Without the training rows, only the labels are left to go by."""
    if smaller.trained_until and larger.trained_until:
        return False
    labels = {(m.preparation.describe(), m.estimate.span) for m in (smaller, larger)}
    return len(labels) == 1 and {*smaller.estimate.names} <= {*larger.estimate.names}


def _require_nested(restricted: Fit, larger: Fit) -> None:
    if why := obstacle([restricted, larger]):
        raise InputError(f"An F test needs two models of one target. {why}")
    if _size(restricted) > _size(larger) and not _not_held(larger, restricted):
        raise InputError(
            f"The restricted model must be smaller, but has {_size(restricted)} "
            f"parameters to this one's {_size(larger)}. Swap the two."
        )
    if lacking := _not_held(restricted, larger):
        mend = "Give it those terms, with the same wavelet"
        if larger.network.terms.nonlinear_inputs & {*lacking}:
            mend = f"Give it {option('linear', 'all')} to keep its linear terms"
        elif any({*n.labels} & {*lacking} for n in larger.network.terms.nodes):
            mend = "Nodes move when their number changes. Give both the same nodes"
        message = (
            "The models are not nested: this one lacks the restricted model's "
            f"{', '.join(lacking)}. {mend}, or compare their AIC and BIC by "
            f"compare(a, b, {option('common_rows', True)})."
        )
        if restricted.nobs != larger.nobs or restricted.df_resid <= larger.df_resid:
            raise InputError(message)
        # Programs that ask for this figure have always been given it.
        message += " As it is, the statistic has no F distribution."
        warnings.warn(message, WavestatWarning, stacklevel=4)

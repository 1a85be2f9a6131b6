"""The parts of a fit and of a forecast, which add up on the transformed scale."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from wavestat.design.lags import past_windows
from wavestat.design.seasons import season_patterns
from wavestat.fitting.fit import Fit
from wavestat.fitting.network import Network, gather
from wavestat.numerics.time_series import carried, integrate
from wavestat.terms.neurons import Layer
from wavestat.terms.radial import Nodes
from wavestat.utils.aliases import Array

_DETERMINISTIC = {"const": "constant", "trend": "trend"}
_ORDER = (
    *("season", "holidays", "month", "events", "regressors", "carried", "drift"),
    *(
        "constant",
        "trend",
        "linear",
        "nodes",
        "neurons",
        "model",
        "adjustment",
        "residual",
    ),
)


class Piece(NamedTuple):
    """What one term gives to each row, up to the last, and the part it belongs to."""

    part: str
    term: str
    values: Array


def components(
    model: Fit, steps: Any, exog: Any, by_term: bool, by_regressor: bool
) -> pd.DataFrame:
    sample, index = model.sample, model.sample.index
    path: Array = np.empty(0)
    future = sample.exog[:0]
    if steps is not None:
        forecaster = model.forecaster(steps, exog)
        path, future = forecaster.path, forecaster.future_exog
        index = index.append(forecaster.index)
        model = replace(model, sample=forecaster.sample)  # it knows the future's dates
    first = max(model.preparation.nobs_burn + model.predictor.first_row, model.hidden)
    pieces = [*_prepared(model, path, future), *_predicted(model, path, future)]
    pieces.sort(key=_place)
    rows = len(index) - first
    columns: dict[tuple[str, str], Array] = {}
    for part, term, values in pieces:
        key = part, term if by_term else part
        if by_regressor and part == "regressors" and term in model.exog_terms:
            key = part, sample.spec.group_of(model.exog_terms[term].column)
        columns[key] = columns.get(key, 0) + values[len(values) - rows :]
    if (scale := model.preparation.scale).closures:
        # It brings the sum to zero on the data's scale: in logs, to minus infinity.
        with np.errstate(divide="ignore"):
            gap = scale.forward(np.zeros(rows)) - np.nansum([*columns.values()], axis=0)
        closed = scale.closed(model.sample, len(path))[first:]
        columns["closed", "closed"] = np.where(closed, gap, 0.0)
    table = np.column_stack([*columns.values()])
    return pd.DataFrame(table, index[first:], [name for _, name in columns])


def _place(piece: Piece) -> tuple[int, float]:
    kind, _, period = piece.part.partition(" ")
    if kind == "season":
        return 0, float(period)
    # A known part of another kind stands with the regressors.
    return _ORDER.index(piece.part if piece.part in _ORDER else "regressors"), 0


def _prepared(model: Fit, path: Array, future: Array) -> Iterator[Piece]:
    """What the preparation takes from the series to make z."""
    preparation, sample = model.preparation, model.sample
    n, total = len(sample), len(sample) + len(path)
    known = [*_known(model, future)]
    yield from known
    net = preparation.scale.of(sample) - sum(piece.values[:n] for piece in known)
    drift = preparation.drift.total if preparation.drift else 0.0
    seasons = [*_seasons(model, net, total)]
    adjusted = net - sum(piece.values[:n] for piece in seasons)
    if len(path):
        ahead = integrate(path[None] + drift, adjusted, preparation.polynomial)[0]
        adjusted = np.r_[adjusted, ahead]
    if len(path) and preparation.season_uses_forecasts:
        # As in the forecast itself, whose first steps complete the last half cycle.
        longer = adjusted + sum(piece.values for piece in seasons)
        seasons = [*_seasons(model, longer, total)]
    yield from seasons
    if preparation.differences:
        yield Piece("carried", "carried", carried(adjusted, preparation.polynomial))
    if preparation.drift:
        yield Piece("drift", "drift", np.full(total, drift))


def _known(model: Fit, future: Array) -> Iterator[Piece]:
    """The waves, holidays, events and regressors that come off the series."""
    preparation, sample = model.preparation, model.sample
    owners = {name: part.component for part in preparation.parts for name in part.names}
    columns = preparation.effect_columns(sample, future)
    for (name, size), column in zip(
        preparation.effects.items(), columns.T, strict=True
    ):
        yield Piece(owners.get(name, "regressors"), name, size * column)
    for part in preparation.parts:
        if not part.names:  # it has no column, but comes off its own values
            own = replace(preparation, parts=(part,)).offsets(sample)
            yield Piece(part.component, part.label, np.r_[own, np.zeros(len(future))])
    if preparation.level:
        yield Piece("constant", "const", np.full(len(columns), -preparation.level))


def _seasons(model: Fit, net: Array, total: int) -> Iterator[Piece]:
    """The seasons, learnt from `net`, on `total` rows."""
    seasons, sample = model.preparation.seasons, model.sample
    patterns = season_patterns(seasons, net[:, None], sample, total - len(sample))
    for season, pattern in zip(seasons, patterns, strict=True):
        name = f"season {season.label}"
        yield Piece(name, name, pattern[:, 0])


def _predicted(model: Fit, path: Array, future: Array) -> Iterator[Piece]:
    """The parts of z."""
    rule, (z, fitted) = model.predictor, model.one_step()
    if isinstance(rule, Network):
        known = model.preparation.known(model.sample, future)
        terms = [*_terms(rule, np.r_[z, path], known)]
        yield from terms
        yield from _adjustment(terms, path, len(z) - rule.first_row)
    else:
        yield Piece("model", "model", np.r_[fitted, path])
    missing = np.isnan(model.sample.observed[model.preparation.nobs_burn :])
    resid = np.where(missing, np.nan, z - fitted)
    yield Piece("residual", "residual", np.r_[resid, np.full(len(path), np.nan)])


def _terms(network: Network, z: Array, known: Array) -> Iterator[Piece]:
    windows = past_windows(z, network.memory, network.first_row, network.trained_on)
    columns = network.columns(windows, known[network.first_row :])
    for block, own in network.parts():
        values = block.columns(gather(columns, block.inputs, len(windows))) * own
        bend = {Nodes: "nodes", Layer: "neurons"}.get(type(block))
        for label, column in zip(block.labels, values.T, strict=True):
            plain = "linear" if label in network.lags.names else "regressors"
            yield Piece(bend or _DETERMINISTIC.get(label, plain), label, column)


def _adjustment(terms: list[Piece], path: Array, seen: int) -> Iterator[Piece]:
    """A forecast leaves its equation if it is a mean of paths, or was held."""
    ahead = [piece.values[seen:] for piece in terms]
    gap = path - sum(ahead)
    if (np.abs(gap) > 1e-10 * sum(map(np.abs, ahead))).any():
        yield Piece("adjustment", "adjustment", np.r_[np.zeros(seen), gap])

"""Several models' estimates side by side."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from wavestat.builder.record import Build
from wavestat.errors import InputError, in_python, option, option_name
from wavestat.fitting.fit import Fit
from wavestat.fitting.nesting import (
    common_rows_of,
    obstacle,
    on_common_rows,
)
from wavestat.tables import numbers
from wavestat.tables.markup import Grid
from wavestat.tables.summary import Format, Summary, Table

_STATISTICS: dict[str, Format] = {
    "Observations": numbers.count,
    "Parameters": numbers.count,
    "R-squared": "{:.4f}".format,
    "Adj. R-squared": "{:.4f}".format,
    "Residual s.e.": numbers.compact,
    "Log-likelihood": "{:.2f}".format,
    "AIC": "{:.2f}".format,
    "BIC": "{:.2f}".format,
}
_KEY = "Standard errors in brackets. * p < 0.1, ** p < 0.05, *** p < 0.01."


def compare(
    *results: Any,
    names: Sequence[str] | None = None,
    common_rows: bool = False,
) -> Summary:
    """Set models side by side, with standard errors, stars and fit statistics.

    Parameters
    ----------
    *results : Results, StepResults or BuildResults
        Several, or one list or dict of them. A build alone stands for each distinct
        model of its steps; among others it stands for its final model.
    names : list of str, optional
        The column headings. By default the dict's keys, or the models' kinds.
    common_rows : bool
        Whether to refit the models on the rows that they all have, so that their fit
        statistics can be compared. They must be least-squares models of the same
        prepared series. A note says which were refitted.

    Returns
    -------
    Summary
        Its ``as_frame()`` has the columns ``coef``, ``std err`` and ``pvalue`` under
        each name. The fit statistics are the last rows of ``coef``.

    Examples
    --------
    >>> y = ws.datasets.load("lynx")
    >>> table = ws.compare(ws.MAR(y).fit(), ws.ARIMA(y).fit())
    >>> table.as_frame().columns.unique(0).tolist()
    ['MAR', 'ARIMA']
    """
    if not isinstance(common_rows, bool | np.bool_):
        raise InputError(
            f"{option_name('common_rows')} must be True or False, not {common_rows!r}."
        )
    own = _named_models(results, names)
    models = _on_common_rows(own) if common_rows else own
    terms = list(dict.fromkeys(n for m in models.values() for n in m.estimate.names))
    variance = any(model.estimate.llf is not None for model in models.values())
    columns = {name: _column(model, terms, variance) for name, model in models.items()}
    frame = pd.concat(columns, axis=1)
    table = Table("", frame, printed=_grid(columns, terms))
    notes = [*_notes(models), *_notes_on_rows(own, models)]
    return Summary("Models side by side", [table, *notes], table)


def _on_common_rows(models: dict[str, Fit]) -> dict[str, Fit]:
    if why := obstacle([*models.values()]):
        raise InputError(
            f"The models cannot be put on common rows. {why} To see each on its own "
            f"rows, pass {option('common_rows', False)}."
        )
    return dict(zip(models, on_common_rows([*models.values()]), strict=True))


def _named_models(given: Sequence[Any], names: Any) -> dict[str, Fit]:
    only = given[0] if len(given) == 1 else None
    if isinstance(record := getattr(only, "_record", only), Build):
        only = _step_models(record)
    if isinstance(only, Mapping):
        given, names = list(only.values()), list(only) if names is None else names
    elif isinstance(only, list | tuple):
        given = only
    models = [_model_of(item) for item in given]
    if not models:
        raise InputError("There is nothing to compare. Pass fitted models or a build.")
    if names is None:
        names = _kinds(models)
    listed = isinstance(names, Iterable) and not isinstance(names, str)
    labels = [str(name) for name in names] if listed else []
    if not len(set(labels)) == len(labels) == len(models):
        raise InputError(
            f"names must list {len(models)} different names, one for each model, but "
            f"is {names!r}."
        )
    return dict(zip(labels, models, strict=True))


def _step_models(built: Build) -> dict[str, Fit]:
    """Each distinct model, named for the first step after which it stood."""
    stages = {f"step {i}": step.model for i, step in enumerate(built.steps)}
    distinct: dict[Any, tuple[str, Fit]] = {}
    for name, model in {**stages, "final": built.final}.items():
        key = model.estimate.names, model.estimate.params.tobytes()
        distinct.setdefault(key, (name, model))
    return dict(distinct.values())


def _model_of(item: Any) -> Fit:
    model = getattr(item, "final", getattr(item, "results", item))
    if not hasattr(model, "predictor"):
        mend = " Call its fit() first." if hasattr(item, "fit") else ""
        raise InputError(
            "compare takes wavestat's fitted models, steps and builds, not a "
            f"{type(item).__name__}.{mend}"
        )
    return model


def _kinds(models: list[Fit]) -> list[str]:
    kinds = [model.name for model in models]
    if len(set(kinds)) == len(kinds):
        return kinds
    return [f"({i}) {kind}" for i, kind in enumerate(kinds, 1)]


def _column(model: Fit, terms: list[str], variance: bool) -> pd.DataFrame:
    estimates = {"coef": model.params, "std err": model.bse, "pvalue": model.pvalues}
    figures = [model.nobs, len(model.estimate.names), model.rsquared]
    if model.estimate.root is not None:
        figures += [model.rsquared_adj, np.sqrt(model.scale)]
        # OLS leaves the variance out of its count, and a likelihood model does not.
        count = variance and model.estimate.llf is None
        figures += [
            model.llf,
            model.aic + 2 * count,
            model.bic + np.log(model.nobs) * count,
        ]
    fit = pd.Series(dict(zip(_STATISTICS, figures, strict=False)), dtype=float)
    above = pd.DataFrame(estimates).reindex(terms)
    below = fit.to_frame("coef").reindex(list(_STATISTICS), columns=above.columns)
    return pd.DataFrame(np.vstack([above, below]), [*terms, *_STATISTICS], [*estimates])


def _grid(columns: Mapping[str, pd.DataFrame], terms: list[str]) -> Grid:
    figures = np.stack([column.to_numpy() for column in columns.values()], axis=2)
    # A model's coefficients and standard errors stand in one column.
    styles = [numbers.for_column(m.ravel()) for m in figures[: len(terms), :2].T]
    rows = []
    for term, (values, errors, pvalues) in zip(terms, figures, strict=False):
        cells = zip(map(_cell, values, styles), pvalues, strict=True)
        rows.append([term, *(cell + numbers.stars(p) for cell, p in cells)])
        if not np.isnan(errors).all():
            rows.append(["", *(e and f"({e})" for e in map(_cell, errors, styles))])
    rule = len(rows)
    for name, values in zip(_STATISTICS, figures[len(terms) :, 0], strict=True):
        if not np.isnan(values).all():
            rows.append([name, *(_cell(v, _STATISTICS[name]) for v in values)])
    numeric = [False] + [True] * len(columns)
    return Grid("", ["", *columns], rows, numeric, breaks=(rule,), marked=True)


def _cell(value: float, style: Format) -> str:
    return "" if np.isnan(value) else style(value)


def _notes(models: Mapping[str, Fit]) -> list[str]:
    bare = [name for name, model in models.items() if model.estimate.root is None]
    has_errors = any(model.bse.notna().any() for model in models.values())
    notes = [_KEY] if has_errors else []
    if bare:
        notes.append(f"No valid standard errors exist for {', '.join(bare)}.")
    uncentred = [
        name
        for name, model in models.items()
        if not model.estimate.has_constant and not np.isnan(model.rsquared)
    ]
    if uncentred:
        notes.append(f"R-squared is uncentred (no constant): {', '.join(uncentred)}.")
    if len({model.estimate.llf is None for model in models.values()}) > 1:
        notes.append("AIC and BIC count the variance as a parameter of every model.")
    return notes


def _notes_on_rows(own: Mapping[str, Fit], shown: Mapping[str, Fit]) -> list[str]:
    """Which models were refitted, or else why their statistics do not compare."""
    fits = [*shown.values()]
    if refitted := [name for name in own if shown[name] is not own[name]]:
        listed = ", ".join(f"{name} from {own[name].nobs} rows" for name in refitted)
        hint = f" (hint: {option('common_rows', False)} keeps each model's own rows)"
        return [
            f"The models stand on the {fits[0].nobs} rows that they all have, so that "
            f"their fit statistics can be compared. Refitted for this table: {listed}"
            f"{in_python(hint)}."
        ]
    if not obstacle(fits):
        if len(common_rows_of(fits)) == max(fit.nobs for fit in fits):
            return []
        hint = f" (hint: {option('common_rows', True)} refits them on the same rows)"
        return [
            "The models differ in their rows, so their fit statistics cannot be "
            f"compared{in_python(hint)}."
        ]
    targets = {(m.sample.name, m.preparation.describe(), m.estimate.span) for m in fits}
    if len(targets) == 1:
        return []
    return [
        "The models differ in their rows or in how the series is prepared, so their "
        "fit statistics cannot be compared."
    ]

"""Santoso, Subanar, Rosadi and Suhartono (2016): MAR, WRBNN and the LM procedure."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from wavestat import datasets
from wavestat.design.lags import in_band_order, lag_names
from wavestat.design.sample import read_sample
from wavestat.errors import InputError
from wavestat.models.build import build
from wavestat.models.build_results import BuildResults
from wavestat.models.mar import MAR
from wavestat.models.nonlinear_mar import WRBNN
from wavestat.models.results import Results
from wavestat.options import ProcedureName, PValues
from wavestat.replication.drawing import Panel, draw_panels, wavelet_title
from wavestat.replication.findings import (
    CLOSE,
    NO_DATA,
    NOT_REPRODUCED,
    REPRODUCED,
    Finding,
    Replication,
)
from wavestat.replication.request import Request, transformed
from wavestat.report.text.build_summary import describe_terms
from wavestat.report.text.steps import step_table
from wavestat.report.text.wording import listed
from wavestat.tables import numbers
from wavestat.tables.markup import Grid
from wavestat.tables.summary import Format, Table

_TITLE = "Santoso, Subanar, Rosadi and Suhartono (2016)"
_LEVEL = 4
_LAGS: dict[str, Any] = {"order": 2, "boundary": "periodic"}
_NODE = {"w1_L3": ("multiquadric", 1)}
_REVISION = "The case study's revision"
# Each road, and the p-values that decide on it.
_ROADS: dict[str, tuple[ProcedureName, PValues]] = {
    _REVISION: ("santoso_revision", "nominal"),
    "The forward procedure": ("santoso", "nominal"),
    "The forward procedure, by adjusted p-values": ("santoso", "adjusted"),
}
_TWO_ROADS = (
    "The paper describes two roads to a model. Its case study revises Table 1, by "
    "trying a node in place of each insignificant input. Its forward procedure starts "
    "from nothing, and tests X{last} to X1 in turn. Column p is the usual p-value. "
    "Column adj. p allows for the search, and asks if a node does more than a constant "
    "and a line would."
)
_NO_NODE = (
    "The revision found no node, so there is no Table 2: the model stays that of "
    "Table 1. It tries a node only in place of an insignificant input, so it can miss "
    "curvature in a significant one. The forward procedure, below, tries every input."
)
_STANDING_IN = (
    "The model has no constant, so a node can be significant by standing in for one. "
    "Only a node that stays significant beside a constant shows nonlinearity. The "
    "revision never takes a node out, even if a later one makes it needless."
)
_COLUMNS = ("coef", "std err", "t")
_FIT = ("Residual s.e.", "Residual df", "R-squared", "Adj. R-squared", "F")
# The paper's figures as it prints them: X1 to X10, then the fit.
_PUBLISHED = {
    "Table 1": (
        "1.15732 0.11383 10.167; -0.01144 0.12492 -0.092; 1.14253 0.10770 10.608;"
        "-0.34138 0.11453 -2.981; 1.02910 0.08725 11.794; -0.43924 0.07592 -5.785;"
        "1.15439 0.05657 20.405; -0.12914 0.03307 -3.905; 1.01673 0.01704 59.653;"
        "-0.04169 0.01626 -2.564; 1.019; 426; 0.9687; 0.968; 1321"
    ),
    "Table 2": (
        "1.14656 0.11027 10.397; 0.14237 0.05062 2.813; 1.11906 0.10358 10.804;"
        "-0.33759 0.11109 -3.039; 1.01633 0.07865 12.922; -0.42897 0.07531 -5.696;"
        "1.14460 0.05616 20.380; -0.11615 0.03310 -3.510; 0.99749 0.01822 54.741;"
        "-0.05846 0.01718 -3.403; 1.01; 426; 0.9693; 0.9686; 1346"
    ),
}


def run(request: Request) -> Replication:
    published = request.data is None
    request.refuse("holdout", "Santoso's tables have no test span.")
    try:
        given = datasets.load("iipus") if published else request.data
    except InputError as error:
        return Replication(_TITLE, [], [Finding("Tables 1 and 2", NO_DATA, str(error))])
    sample, notes = transformed(read_sample(given, None), request.transform)
    y = sample.series(sample.values, name=sample.name)
    wavelet, level = request.wavelet or "haar", request.level or _LEVEL
    settings = {"wavelet": wavelet, "level": level, **_LAGS}
    inputs = lag_names(level, _LAGS["order"])
    models = {"Table 1": MAR(y, trend="n", **settings).fit()}
    roads = _take_roads(y, settings, request)
    if published:
        models["Table 2"] = WRBNN(y, nodes=_NODE, trend="n", **settings).fit()
    elif roads[_REVISION].final.nodes:
        models["Table 2"] = roads[_REVISION].final

    bands = f"{wavelet_title(wavelet)} MODWT of level {level}"
    opening = f"{bands}, two lags of each band, periodic boundary, no constant."
    if "Table 2" in models:
        opening += f" {_on_nodes(models['Table 2'], inputs, published)}"
    parts: list[Table | str] = [opening, *notes]
    findings, drawings = [], {}
    for number, (title, model) in enumerate(models.items(), 2):
        table, found = _table(title, _ours(model, inputs), published)
        parts.append(table)
        findings += found
        name = f"Figure {number}"
        drawings[name] = partial(_draw, name, title, model, "" if published else bands)
    if "Table 2" in models:
        constant = _with_constant(y, models["Table 2"], settings)
        parts += [constant] if published else [constant, _STANDING_IN]
    else:
        parts.append(_NO_NODE)
    parts.append(_TWO_ROADS.format(last=len(inputs)))
    for road, built in roads.items():
        ending = f"It ends with: {describe_terms(built.final)}."
        parts += [step_table(road, built._record), ending]
    if published:
        findings += [_constant_finding(constant.as_frame()), *_path_findings(roads)]
    return Replication(_TITLE, parts, findings, drawings)


def _take_roads(
    y: pd.Series, settings: dict[str, Any], request: Request
) -> dict[str, BuildResults]:
    return {
        road: build(
            y,
            procedure=procedure,
            pvalues=rule,
            baselines=(),
            random_state=request.seed,
            progress=request.progress,
            **settings,
        )
        for road, (procedure, rule) in _ROADS.items()
    }


def _on_nodes(model: Results, inputs: tuple[str, ...], published: bool) -> str:
    nodes = [
        f"one {model.nodes[name][0].replace('_', ' ')} node on X{i}"
        for i, name in enumerate(inputs, 1)
        if name in model.nodes
    ]
    if published:
        return f"Table 2 puts {listed(nodes)}."
    return (
        "Table 2 is the model that the case study's revision, below, finds for your "
        f"series. It puts {listed(nodes)}. A node is a nonlinear term in one input."
    )


def _draw(name: str, table: str, model: Results, bands: str) -> Figure:
    sample = model.sample
    heading = f"{sample.name}, {bands}" if bands else sample.name
    panel = Panel(
        heading, sample.series(sample.observed, 0, sample.name), model.fittedvalues
    )
    return draw_panels(
        f"{name}: one-step predictions by {table}'s {model.name}", [panel]
    )


def _ours(model: Results, inputs: tuple[str, ...]) -> dict[str, list[float]]:
    estimates = pd.concat([model.params, model.bse, model.tvalues], axis=1)
    rows = {}
    for i, name in enumerate(inputs, 1):
        label = f"{name}_node1" if name in model.nodes else name
        figures = estimates.reindex([label]).iloc[0].tolist()
        rows[f"X{i} {label.replace('_node1', ' node')}"] = figures
    fit = [np.sqrt(model.scale), model.df_resid, model.rsquared, model.rsquared_adj]
    return rows | {k: [v] for k, v in zip(_FIT, [*fit, model.fvalue], strict=True)}


def _table(
    title: str, ours: dict[str, list[float]], published: bool
) -> tuple[Table, list[Finding]]:
    if not published:
        frame = _ragged(ours, list(_COLUMNS))
        return Table(title, frame, printed=_grid(title, ours)), []
    theirs = [row.split() for row in _PUBLISHED[title].split(";")]
    values, rows, matches = {}, [], []
    for (label, figures), printed in zip(ours.items(), theirs, strict=True):
        pairs = list(zip(figures, printed, strict=True))
        cells = [(f"{x:.{len(text.partition('.')[2])}f}", text) for x, text in pairs]
        matches += [mine == text for mine, text in cells]
        values[label] = [v for x, text in pairs for v in (x, float(text))]
        rows.append(
            [label, *(c for pair in cells for c in pair), *[""] * (6 - 2 * len(cells))]
        )
    columns = [name for column in _COLUMNS for name in (column, f"paper's {column}")]
    header = ["", *(name for column in _COLUMNS for name in (column, "paper's"))]
    frame = _ragged(values, columns)
    table = Table(title, frame, printed=Grid(title, header, rows, [False] + [True] * 6))
    verdict = REPRODUCED if all(matches) else NOT_REPRODUCED
    reason = f"{sum(matches)} of {len(matches)} figures agree to every printed digit"
    return table, [Finding(title, verdict, reason)]


def _grid(title: str, ours: dict[str, list[float]]) -> Grid:
    """Our figures alone. The rows of the fit share a column, but not a format."""
    styles = {"Residual df": numbers.count, "F": numbers.statistic}
    terms = [figures for label, figures in ours.items() if label not in _FIT]
    coef, error = (numbers.for_column(row[i] for row in terms) for i in (0, 1))
    rows = []
    for label, figures in ours.items():
        first = styles.get(label, numbers.compact) if label in _FIT else coef
        formats = (first, error, numbers.statistic)
        cells = [style(x) for style, x in zip(formats, figures, strict=False)]
        rows.append([label, *cells, *[""] * (len(_COLUMNS) - len(cells))])
    return Grid(title, ["", *_COLUMNS], rows, [False] + [True] * len(_COLUMNS))


def _ragged(rows: dict[str, list[float]], columns: list[str]) -> pd.DataFrame:
    """A table whose short rows, those of the fit, fill its first columns."""
    named = {k: dict(zip(columns, row, strict=False)) for k, row in rows.items()}
    return pd.DataFrame.from_dict(named, "index")


def _with_constant(y: pd.Series, without: Results, settings: dict[str, Any]) -> Table:
    """A node can be nearly constant, in a model that has no constant."""
    beside = WRBNN(y, nodes=without.nodes, trend="c", **settings).fit()
    several, tested = len(without.nodes) > 1, {}
    for name in in_band_order(map(str, without.nodes)):
        node = f"{name} node" if several else "node"
        tested[f"{node}, as in Table 2"] = without, f"{name}_node1"
        tested[f"{node}, beside a constant"] = beside, f"{name}_node1"
    tested["constant, no node"] = MAR(y, trend="c", **settings).fit(), "const"
    rows = [
        [
            *(s.get(name, np.nan) for s in (f.params, f.tvalues, f.pvalues)),
            np.sqrt(f.scale),
        ]
        for f, name in tested.values()
    ]
    frame = pd.DataFrame(rows, list(tested), ["coef", "t", "p", "residual s.e."])
    formats: dict[str, Format] = {"t": numbers.statistic, "p": numbers.pvalue}
    title = "What Table 2's nodes do" if several else "What Table 2's node does"
    return Table(title, frame, formats)


def _constant_finding(frame: pd.DataFrame) -> Finding:
    claim = "The node shows nonlinearity"
    before, after = frame["t"].iloc[:2]
    survives = frame["p"].iloc[1] < 0.05
    reason = f"with a constant in the model its t goes from {before:.2f} to {after:.2f}"
    reason += "" if survives else ": it stands in for the missing constant"
    return Finding(claim, REPRODUCED if survives else NOT_REPRODUCED, reason)


def _path_findings(roads: dict[str, BuildResults]) -> list[Finding]:
    return [
        _path_finding(f"{road} leads to Table 2", built)
        for road, built in roads.items()
        if _ROADS[road][1] == "nominal"
    ]


def _path_finding(claim: str, built: BuildResults) -> Finding:
    final = built.final
    shapes = [
        f"{count} {kernel} on {name}" for name, (kernel, count) in final.nodes.items()
    ]
    reason = (
        f"it keeps {len(final.inputs)} of 10 inputs, with nodes: "
        f"{', '.join(shapes) or 'none'}"
    )
    if final.nodes == _NODE:
        return Finding(claim, REPRODUCED if len(final.inputs) == 10 else CLOSE, reason)
    return Finding(claim, NOT_REPRODUCED, reason)

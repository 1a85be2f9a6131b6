"""Suhartono and others: a wavelet neural network for a seasonal series."""

from functools import partial

import numpy as np
import pandas as pd

from wavestat import datasets
from wavestat.errors import InputError
from wavestat.fitting.fit import Fit
from wavestat.replication import suhartono_published as paper
from wavestat.replication.drawing import Panel, draw_inputs, draw_panels
from wavestat.replication.findings import (
    NO_DATA,
    Finding,
    Replication,
    Request,
    judge,
    judge_wins,
)
from wavestat.replication.suhartono_networks import Study, errors, papers_mar, study
from wavestat.report.text.build_summary import describe_terms
from wavestat.tables import numbers
from wavestat.tables.summary import Format, Table
from wavestat.utils.arrays import as_series
from wavestat.utils.jobs import track

_TITLE = "Suhartono and others: neural networks multiscale autoregressive model"
_HOLDOUT = 16
_LATEST = 2000  # of a user's values, to keep twenty networks within a minute
_WAVELETS = {"d4": "D(4)", "haar": "Haar"}
_RMSE = paper.COLUMNS[:2]
_SAME, _NEAR = 1.1, 1.5  # factors between our figure and the paper's
_PAPERS_MAR = "MAR, the paper's lags"
_FOUR_PLACES: Format = "{:.4f}".format
_BANDS = (
    "A wavelet filter, D(4) or Haar, splits the series into bands, from the fastest, "
    "w1, to the smooth one, v4. The input w3_L12 is band w3, 12 steps earlier. MAR is "
    "a linear regression on such inputs, and WNN is a network of neurons on them."
)
_LEGEND = (
    "RMSE is the root mean squared error of forecasts one step ahead. RMSE in is on "
    "the training rows, and RMSE out on the held-out values. The rise is what the last "
    "neuron adds to R2, and F and p test it."
)
_DEPARTURE = (
    "Our networks have a weight decay, a penalty on large weights, which the paper "
    "does not mention. Without it they overfit. Our F counts the degrees of freedom "
    "that the shrunk weights use, and is blank where a neuron adds none."
)
_SCALE = (
    f"A figure is reproduced within a factor of {_SAME} of the paper's, and close "
    f"within {_NEAR}. A much smaller error does not reproduce it either."
)


def run(request: Request) -> Replication:
    own = request.data is not None
    try:
        given = request.data if own else datasets.load("bali")
    except InputError as error:
        return Replication(_TITLE, [], [Finding("Tables 1 to 3", NO_DATA, str(error))])
    series, holdout = as_series(given).iloc[-_LATEST:], request.holdout or _HOLDOUT
    # The size of the paper's errors shows that it took logs.
    y, scale = (np.log(series), "logs") if series.min() > 0 else (series, "values")
    studies = {
        wavelet: study(y, wavelet, holdout, request.seed)
        for wavelet in track(_WAVELETS, "Wavelets", request.progress)
    }
    source = "your series" if own else "monthly foreign visitors to Bali"
    parts: list[Table | str] = [
        f"These tables are for {len(y):,} values of {source}, with the last {holdout} "
        f"held out. The networks predict the changes in the {scale}.",
        _BANDS,
        _LEGEND,
        _DEPARTURE,
    ]
    for number, (wavelet, made) in enumerate(studies.items(), 1):
        theirs = None if own else paper.sizes(wavelet)
        title = f"Table {number}: {_WAVELETS[wavelet]}"
        parts += [_beside(title, made.sizes(), theirs), _inputs_note(made)]
    ours = errors(_rivals(studies, y, holdout))
    theirs = None if own else _papers_table3()
    parts += [_beside("Table 3: beside MAR and ARIMA", ours, theirs), _ends(studies)]
    panel = Panel(str(series.name), series, holdout=holdout)
    drawings = {
        "Figure 1": partial(
            draw_inputs, "Figure 1: a MAR's inputs, at level 4 and order 2", 17, 4
        ),
        "Figure 3": partial(draw_panels, "Figure 3: the series", [panel]),
    }
    if own:
        return Replication(_TITLE, parts, [], drawings)
    parts.append(_rsquared_note(studies["d4"]))
    findings = [*_on_figures(studies, ours), *_on_claims(studies, ours)]
    return Replication(_TITLE, [*parts, _SCALE], findings, drawings)


def _beside(title: str, ours: pd.DataFrame, theirs: pd.DataFrame | None) -> Table:
    """Each of our columns, followed by the paper's."""
    styles = {"F": numbers.statistic, "p": "{:.3f}".format}
    columns, formats = {}, {}
    for name, values in ours.items():
        # The errors of a user's series can have any size.
        plain = numbers.compact if theirs is None and name in _RMSE else _FOUR_PLACES
        columns[name], formats[name] = values, styles.get(name, plain)
        if theirs is not None:
            columns[label := f"paper's {name}"] = theirs[name].reindex(ours.index)
            formats[label] = formats[name]
    return Table(title, pd.DataFrame(columns), formats)


def _inputs_note(made: Study) -> str:
    first = made.networks[0]
    return (
        f"The inputs are {', '.join(first.inputs)}, on {first.nobs:,} rows. The weight "
        f"decay is {first.network.terms.decay:.3g}."
    )


def _rsquared_note(made: Study) -> str:
    first, theirs = made.networks[0], paper.sizes("d4").iloc[0]
    implied = 1 - first.nobs * theirs["RMSE in"] ** 2 / first.estimate.tss
    return (
        "The paper's R2 and its RMSE cannot both be matched on this series. Here its "
        f"first RMSE in Table 1 would mean an R2 of {implied:.2f}, and it prints "
        f"{theirs['R2']:.2f}."
    )


def _ends(studies: dict[str, Study]) -> str:
    ends = (
        f"With {_WAVELETS[wavelet]} it ends with: {describe_terms(made.built.final)}."
        for wavelet, made in studies.items()
    )
    return (
        "The WNN rows are the first rows of Tables 1 and 2. Procedure 4 chooses its "
        f"inputs and its size by tests. {' '.join(ends)} Each MAR uses Haar. A "
        "random walk repeats the last value."
    )


def _rivals(studies: dict[str, Study], y: pd.Series, holdout: int) -> dict[str, Fit]:
    models = {}
    for wavelet, made in studies.items():
        models[f"WNN, {_WAVELETS[wavelet]}, 1 neuron"] = made.networks[0]
        models[f"Procedure 4, {_WAVELETS[wavelet]}"] = made.built.final
    baselines = studies["haar"].built.baselines
    period = baselines["MAR"].preparation.period
    if 1 < period <= (len(y) - holdout) / 6:  # its lags use up three seasons
        models[_PAPERS_MAR] = papers_mar(y, holdout, period)
    return models | {
        "MAR, stepwise lags": baselines["MAR"],
        "ARIMA": baselines["ARIMA"],
        "random walk": baselines["random_walk"],
    }


def _papers_table3() -> pd.DataFrame:
    """Its procedure ends with the network of one neuron."""
    rows = {_PAPERS_MAR: [paper.MAR_IN_SAMPLE, np.nan]}
    for wavelet, name in _WAVELETS.items():
        first = paper.sizes(wavelet)[_RMSE].iloc[0].tolist()
        rows[f"WNN, {name}, 1 neuron"] = rows[f"Procedure 4, {name}"] = first
    return pd.DataFrame.from_dict(rows, "index", columns=_RMSE)


def _on_ratios(claim: str, ratios: pd.DataFrame | pd.Series) -> Finding:
    low, high = np.nanmin(ratios), np.nanmax(ratios)
    span = " to ".join(dict.fromkeys([f"{low:.2f}", f"{high:.2f}"]))
    verdict = judge(max(high, 1 / low), _SAME, _NEAR)
    return Finding(claim, verdict, f"{span} times the paper's")


def _on_figures(studies: dict[str, Study], table3: pd.DataFrame) -> list[Finding]:
    findings = []
    for number, (wavelet, made) in enumerate(studies.items(), 1):
        ratios = made.sizes() / paper.sizes(wavelet)
        findings.append(_on_ratios(f"Table {number}: RMSE", ratios[_RMSE]))
        findings.append(_on_ratios(f"Table {number}: R2", ratios["R2"]))
    ratios = (table3 / _papers_table3()).reindex(table3.index).dropna(how="all")
    return findings + [_on_ratios(f"Table 3: {k}", row) for k, row in ratios.iterrows()]


def _on_claims(studies: dict[str, Study], table3: pd.DataFrame) -> list[Finding]:
    findings, rejected = [], []
    for wavelet, made in studies.items():
        size, trace = made.built.final.neurons, made.built.trace
        claim = f"One neuron is enough, {_WAVELETS[wavelet]}"
        verdict = judge(abs(size - 1), 0, 0)
        findings.append(Finding(claim, verdict, f"procedure 4 keeps {size}"))
        rejected += list(trace["pvalue"][trace["stage"] == "nonlinearity"] < 0.05)
    reason = "{} tests by White and Teräsvirta reject linearity"
    findings.append(judge_wins("The series is nonlinear", rejected, reason))
    out = table3["RMSE out"]
    best, rivals = (
        out["WNN, D(4), 1 neuron"],
        out.filter(regex="^MAR, the|ARIMA|Haar, 1"),
    )
    reason = (
        "out of sample it beats {} rivals: the Haar WNN, the paper's MAR and ARIMA. "
        f"Its RMSE is {best:.4f}, and a random walk's {out['random walk']:.4f}"
    )
    return [*findings, judge_wins("The D(4) WNN is best", list(best < rivals), reason)]

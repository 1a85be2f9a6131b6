"""Suhartono, Ulama and Endharta (2010): a wavelet network for a seasonal series."""

from dataclasses import dataclass, replace
from functools import partial
from itertools import islice, pairwise

import numpy as np
import pandas as pd

from wavestat import datasets
from wavestat.builder.stages import suitable_decay
from wavestat.design.lags import lag_names
from wavestat.design.sample import read_sample
from wavestat.errors import InputError
from wavestat.fitting.fit import Fit
from wavestat.fitting.least_squares import fit_terms
from wavestat.fitting.network import Terms
from wavestat.fitting.training import grow
from wavestat.models.build import build
from wavestat.models.build_results import BuildResults
from wavestat.models.mar import MAR
from wavestat.options import AUTO
from wavestat.replication.drawing import Panel, draw_inputs, draw_panels, wavelet_title
from wavestat.replication.findings import (
    NO_DATA,
    Finding,
    Replication,
    judge,
    judge_ratios,
    judge_wins,
    ratio_note,
    unjudged,
)
from wavestat.replication.request import DEFAULT, Request, transformed
from wavestat.report.text.build_summary import describe_terms
from wavestat.stats.accuracy import rmse
from wavestat.stats.nested import between
from wavestat.tables import numbers
from wavestat.tables.summary import Format, Table
from wavestat.utils.arrays import as_series
from wavestat.utils.jobs import track

_TITLE = "Suhartono, Ulama and Endharta (2010)"

# What the paper prints.
_COLUMNS = ["RMSE in", "RMSE out", "R2", "rise", "F", "p"]
# Tables 1 and 2: a line for each number of neurons, from 1 to 10.
_SIZES = {
    "d4": """
        0.143446158 0.097281382 0.1500885 nan nan nan
        0.141257894 0.097518635 0.1721394 0.02205 0.805739 0.678619
        0.141230051 0.097657623 0.1723696 0.00023 0.008134 1
        0.141225858 0.097705661 0.1724948 0.00013 0.004276 1
        0.141233214 0.097634864 0.1723066 -0.00019 -0.0062 1
        0.141250911 0.097472891 0.1721053 -0.00020 -0.00638 1
        0.141254999 0.097469538 0.1719797 -0.00013 -0.00383 1
        0.141250312 0.097464803 0.1721176 0.00014 0.004039 1
        0.141213524 0.097854646 0.1725838 0.00047 0.0131 1
        0.141263965 0.097378698 0.1719706 -0.00061 -0.01648 1
    """,
    "haar": """
        0.137605940 0.097762617 0.1649002 nan nan nan
        0.134166526 0.099448277 0.1953890 0.030489 1.146254 0.313262
        0.132504715 0.094633641 0.2096628 0.014274 0.528266 0.967427
        0.132422280 0.094433753 0.2106260 0.000963 0.03447 1
        0.132384239 0.094300145 0.2109797 0.000354 0.012214 1
        0.132364476 0.094209925 0.2111847 0.000205 0.006823 1
        0.132308052 0.094155599 0.2116665 0.000482 0.015431 1
        0.132333238 0.094142760 0.2114571 -0.00021 -0.00644 1
        0.132367079 0.094338621 0.2111465 -0.00031 -0.00915 1
        0.132296902 0.094043982 0.2117720 0.000625 0.017656 1
    """,
}
_MAR_IN_SAMPLE = 0.1185  # our copy of Table 3 has lost its column of test errors
# Its MAR([12,36],[12,36],[36],[0],[0]): each band's further lags, in seasons.
_MAR_SEASONS = ((1, 3), (1, 3), (3,), (), ())

_HOLDOUT = 16
_LEVEL = 4
_NEURONS = 10
_RESTARTS = 3
_ITERATIONS = 100
_LATEST = 2000  # of a user's values, to keep twenty networks within a minute
_RMSE = _COLUMNS[:2]
_PAPERS_MAR = "MAR, the paper's lags"
_FOUR_PLACES: Format = "{:.4f}".format
_BANDS = (
    "A wavelet filter, {wavelets}, splits the series into bands, from the fastest, "
    "w1, to the smooth one, v{level}. The input w{j}_L12 is band w{j}, 12 steps "
    "earlier. MAR is a linear regression on such inputs, and WNN is a network of "
    "neurons on them."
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


@dataclass(frozen=True)
class Study:
    """Procedure 4 with one wavelet, and the networks of its table."""

    built: BuildResults
    networks: list[Fit]

    def sizes(self) -> pd.DataFrame:
        """Our Table 1 or Table 2."""
        frame = _errors({str(k): fit for k, fit in enumerate(self.networks, 1)})
        frame["R2"] = [network.rsquared for network in self.networks]
        frame["rise"] = frame["R2"].diff()
        tests = [between(*pair).f() for pair in pairwise(self.networks)]
        frame["F"] = [np.nan, *(test.statistic for test in tests)]
        frame["p"] = [np.nan, *(test.pvalue for test in tests)]
        return frame.rename_axis("neurons")


def run(request: Request) -> Replication:
    own = request.data is not None
    try:
        given = request.data if own else datasets.load("bali")
    except InputError as error:
        return Replication(_TITLE, [], [Finding("Tables 1 to 3", NO_DATA, str(error))])
    series, holdout = as_series(given).iloc[-_LATEST:], request.holdout or _HOLDOUT
    published, level = not own and holdout == _HOLDOUT, request.level or _LEVEL
    y, scale, notes = _on_scale(series, request, holdout)
    wavelets = dict.fromkeys([request.wavelet or "d4", "haar"])
    studies = {
        wavelet: study(y, wavelet, holdout, request.seed, level)
        for wavelet in track(wavelets, "Wavelets", request.progress)
    }
    names = " or ".join(map(wavelet_title, wavelets))
    source = "your series" if own else "monthly foreign visitors to Bali"
    parts: list[Table | str] = [
        f"These tables are for {len(y):,} values of {source}, with the last {holdout} "
        f"held out. The networks predict the changes in the {scale}.",
        *notes,
        _BANDS.format(wavelets=names, level=level, j=min(level, 3)),
        _LEGEND,
        _DEPARTURE,
    ]
    for number, (wavelet, made) in enumerate(studies.items(), 1):
        theirs = _published(wavelet) if published else None
        title = f"Table {number}: {wavelet_title(wavelet)}"
        parts += [_beside(title, made.sizes(), theirs), _inputs_note(made)]
    ours = _errors(_rivals(studies, y, holdout, level))
    theirs = _papers_table3() if published else None
    parts += [_beside("Table 3: beside MAR and ARIMA", ours, theirs), _ends(studies)]
    if level != _LEVEL:
        parts.append(f"The paper's own MAR is left out: its lags need level {_LEVEL}.")
    inputs = f"Figure 1: a MAR's inputs, at level {level} and order 2"
    panel = Panel(str(series.name or "y"), series, holdout=holdout)
    drawings = {
        "Figure 1": partial(draw_inputs, inputs, 2**level + 1, level),
        "Figure 3": partial(draw_panels, "Figure 3: the series", [panel]),
    }
    if not published:
        return unjudged(Replication(_TITLE, parts, [], drawings), "test span")
    parts.append(_rsquared_note(studies["d4"]))
    findings = [*_on_figures(studies, ours), *_on_claims(studies, ours)]
    return Replication(_TITLE, [*parts, ratio_note("figure")], findings, drawings)


def _on_scale(
    series: pd.Series, request: Request, holdout: int
) -> tuple[pd.Series, str, list[str]]:
    """The series as it is modelled, a word for its values, and notes."""
    if request.data is None:  # the size of the paper's errors shows that it took logs
        return np.log(series), "logs", []
    transform = AUTO if request.transform == DEFAULT else request.transform
    sample = read_sample(series, None)
    scaled, notes = transformed(sample, transform, holdout)
    word = "values" if scaled is sample else "transformed values"
    return scaled.series(scaled.values, name=scaled.name), word, notes


def study(
    y: pd.Series, wavelet: str, holdout: int, seed: int, level: int = _LEVEL
) -> Study:
    built = build(
        y,
        procedure="suhartono4",
        wavelet=wavelet,
        level=level,
        holdout=holdout,
        # The rivals that know no wavelet are fitted once.
        baselines=["MAR", "ARIMA", "random_walk"] if wavelet == "haar" else ["MAR"],
        random_state=seed,
        progress=False,
    )
    # The paper's F tests imply six inputs: each band's first lag, and one more.
    added = [s.term for s in built.steps if s.stage == "inputs" and s.accepted]
    wanted = {*lag_names(level, 1), *added[:1]}
    linear = built.baselines["MAR"]
    if linear.estimate.exact:
        raise InputError(
            "A linear model fits this series exactly, so a network has nothing to "
            "find. Use a series with some noise."
        )
    inputs = [name for name in linear.inputs if name in wanted]
    design, cov_type = linear.design(), linear.estimate.cov_type
    design = replace(design, lags=design.lags.only(inputs))
    line = fit_terms(design, Terms(("const", *design.lags.names)), cov_type, seed)
    grown = grow(design, ("const",), seed, _RESTARTS, _ITERATIONS, suitable_decay(line))
    fits = (fit_terms(design, t, cov_type, seed) for t in islice(grown, _NEURONS))
    return Study(built, [replace(fit, sample=linear.sample) for fit in fits])


def _papers_mar(y: pd.Series, holdout: int, period: int) -> Fit:
    """A Haar MAR of what a straight line, fitted to the training span, leaves."""
    time = np.arange(len(y))
    rest = y - np.polyval(np.polyfit(time[:-holdout], y.iloc[:-holdout], 1), time)
    lags = [[period * seasons for seasons in band] for band in _MAR_SEASONS]
    model = MAR(
        rest.iloc[:-holdout],
        level=_LEVEL,
        order=1,
        seasonal_lags=lags,
        boundary="periodic",
    )
    return model.fit()._with_test_span(rest.iloc[-holdout:])


def _errors(models: dict[str, Fit]) -> pd.DataFrame:
    """Each model's one-step RMSE, on its training rows and on the holdout."""
    rows = {}
    for name, model in models.items():
        missed = model.sample.observed - model.fittedvalues.to_numpy()
        rows[name] = rmse(model.estimate.resid), rmse(missed[model.trained_until :])
    return pd.DataFrame.from_dict(rows, "index", columns=_RMSE)


def _rivals(
    studies: dict[str, Study], y: pd.Series, holdout: int, level: int
) -> dict[str, Fit]:
    models = {}
    for wavelet, made in studies.items():
        models[f"WNN, {wavelet_title(wavelet)}, 1 neuron"] = made.networks[0]
        models[f"Procedure 4, {wavelet_title(wavelet)}"] = made.built.final
    baselines = studies["haar"].built.baselines
    period = baselines["MAR"].preparation.period
    # Its lags are for five bands, and use up three seasons.
    if level == _LEVEL and 1 < period <= (len(y) - holdout) / 6:
        models[_PAPERS_MAR] = _papers_mar(y, holdout, period)
    return models | {
        "MAR, stepwise lags": baselines["MAR"],
        "ARIMA": baselines["ARIMA"],
        "random walk": baselines["random_walk"],
    }


def _published(wavelet: str) -> pd.DataFrame:
    """Table 1 or Table 2."""
    rows = [[*map(float, row.split())] for row in _SIZES[wavelet].strip().splitlines()]
    return pd.DataFrame(rows, [str(k + 1) for k in range(len(rows))], _COLUMNS)


def _papers_table3() -> pd.DataFrame:
    """Its procedure ends with the network of one neuron."""
    rows = {_PAPERS_MAR: [_MAR_IN_SAMPLE, np.nan]}
    for wavelet in _SIZES:
        name = wavelet_title(wavelet)
        first = _published(wavelet)[_RMSE].iloc[0].tolist()
        rows[f"WNN, {name}, 1 neuron"] = rows[f"Procedure 4, {name}"] = first
    return pd.DataFrame.from_dict(rows, "index", columns=_RMSE)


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
    first, theirs = made.networks[0], _published("d4").iloc[0]
    implied = 1 - first.nobs * theirs["RMSE in"] ** 2 / first.estimate.tss
    return (
        "The paper's R2 and its RMSE cannot both be matched on this series. Here its "
        f"first RMSE in Table 1 would mean an R2 of {implied:.2f}, and it prints "
        f"{theirs['R2']:.2f}."
    )


def _ends(studies: dict[str, Study]) -> str:
    ends = (
        f"With {wavelet_title(name)} it ends with: {describe_terms(made.built.final)}."
        for name, made in studies.items()
    )
    rows = "rows are the first rows of Tables 1 and 2"
    if len(studies) == 1:
        rows = "row is the first row of Table 1"
    return (
        f"The WNN {rows}. Procedure 4 chooses its "
        f"inputs and its size by tests. {' '.join(ends)} Each MAR uses Haar. A "
        "random walk repeats the last value."
    )


def _on_ratios(claim: str, ratios: pd.DataFrame | pd.Series) -> Finding:
    low, high = np.nanmin(ratios), np.nanmax(ratios)
    span = " to ".join(dict.fromkeys([f"{low:.2f}", f"{high:.2f}"]))
    return Finding(claim, judge_ratios(ratios), f"{span} times the paper's")


def _on_figures(studies: dict[str, Study], table3: pd.DataFrame) -> list[Finding]:
    findings = []
    for number, (wavelet, made) in enumerate(studies.items(), 1):
        ratios = made.sizes() / _published(wavelet)
        findings.append(_on_ratios(f"Table {number}: RMSE", ratios[_RMSE]))
        findings.append(_on_ratios(f"Table {number}: R2", ratios["R2"]))
    ratios = (table3 / _papers_table3()).reindex(table3.index).dropna(how="all")
    return findings + [_on_ratios(f"Table 3: {k}", row) for k, row in ratios.iterrows()]


def _on_claims(studies: dict[str, Study], table3: pd.DataFrame) -> list[Finding]:
    findings, rejected = [], []
    for wavelet, made in studies.items():
        size, trace = made.built.final.neurons, made.built.trace
        claim = f"One neuron is enough, {wavelet_title(wavelet)}"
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

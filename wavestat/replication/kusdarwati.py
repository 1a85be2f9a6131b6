"""Kusdarwati and Handoyo 2018: WRBFNN and WFFNN on windows of 9 and 17 values."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from wavestat import datasets
from wavestat.datasets import mackey_glass
from wavestat.design.sample import read_sample
from wavestat.errors import InputError, in_python
from wavestat.replication import kusdarwati_published as paper
from wavestat.replication.findings import (
    NO_DATA,
    Finding,
    Replication,
    Request,
    judge,
    judge_wins,
    latest,
    trend_notes,
    unjudged,
    zero_notes,
)
from wavestat.replication.kusdarwati_figures import Trials, drawings
from wavestat.replication.kusdarwati_networks import LEVELS, MOST_NEURONS, Case, Trial
from wavestat.tables import numbers
from wavestat.tables.summary import Format, Table
from wavestat.utils.jobs import track

_TITLE = "Kusdarwati and Handoyo (2018): WRBFNN and WFFNN"
_SHORTEST = 40  # training values: enough for one neuron on a window of 17
_SAME, _NEAR = 1.1, 1.5  # factors between our error and the paper's
_CHAOS, _ELECTRICITY = "Mackey-Glass", "log electricity"
_REAL = {
    _ELECTRICITY: ("iowa_electricity", 26),
    "diff log traffic": ("ontario_traffic", 40),
    "log lynx": ("lynx", 24),
}
_SSE, _MSE, _SIZE = "SSE goal", "MSE goal", "paper's size"
_STOPS = {_CHAOS: _SSE, _ELECTRICITY: _MSE}  # the other real series stop at _SIZE
_FORMATS: dict[str, Format] = {
    **dict.fromkeys(["MAPE", "paper MAPE", "seconds"], "{:.3f}".format),
    **dict.fromkeys(["MSE", "paper MSE", "SSE", "paper SSE"], "{:.3g}".format),
    **dict.fromkeys(["train SSE", "train MSE", "ratio"], "{:.3g}".format),
    **dict.fromkeys(["epochs", "paper epochs"], numbers.count),
    "paper seconds": "{:.2f}".format,
}
_OPENING = (
    "Each network predicts the next value from a window of the last 9 or 17. WRBF "
    "adds bell-shaped units, one in each epoch, until its training sum of squared "
    "errors (SSE) meets a goal. WFFNN has logistic neurons. MSE is the mean squared "
    "error, and MAPE the mean absolute error in percent."
)
_MATCHED = (
    f"The paper states one goal, {paper.GOAL}, but its networks on the real series are "
    "too small to have met it. So Table 3 stops at the paper's number of units for "
    "traffic and lynx. For electricity it reads the goal as an MSE, which takes more "
    "units than the paper has. We chose these rules, and the transforms, after seeing "
    "the paper's errors. A match is thus no independent check. Every rule is shown "
    "here; * marks those of Table 3, and ratio is our MSE over the paper's."
)
_MISPRINT = f"For WRBF9 the paper's text has {paper.MSE_IN_TEXT}, ten times its table."
_SCALE = (
    f"A number is reproduced within a factor of {_SAME} of the paper's, and close "
    f"within {_NEAR}. A much smaller error does not reproduce it either. * marks a "
    "stopping rule that we chose to match, which is at best close."
)
_GOALS = (
    "A goal is missed where rounding leaves no unit to add. On a noisy series a small "
    "goal fits the noise."
)
_RESCALED = (
    "The paper's spread and goals are rescaled by the ratio of your series' standard "
    "deviation to that of Mackey-Glass."
)


def run(request: Request) -> Replication:
    """Tables 2 to 4, on the paper's four series or on the user's own."""
    cases, missing, notes = _cases(request)
    tracked = track(cases, "Series", request.progress)
    trials = {case: _trials(case, request.seed) for case in tracked}
    goals = _goal_table(cases[0])
    title = f"Table 2: WRBF9's test errors by SSE goal, {cases[0].name}"
    parts: list[Table | str] = [_OPENING, *notes, Table(title, goals, _FORMATS), _GOALS]
    for case, tried in trials.items():
        parts.append(_beside_paper("Table 3: test errors", case, tried, "MAPE", "MSE"))
        parts += zero_notes(tried["WRBF9"].actual.to_numpy())
        parts += [_MISPRINT] * (case.published and case.name == _CHAOS)
    parts += [_stopping_table(cases[1:]), _MATCHED] if cases[0].published else []
    for case, tried in trials.items():
        parts.append(
            _beside_paper("Table 4: training", case, tried, "epochs", "seconds")
        )
    parts.append(_settings_note())
    if not cases[0].published:
        return unjudged(Replication(_TITLE, parts, (), drawings(trials)), "test span")
    parts.append(_SCALE)
    errors = [found for pair in trials.items() for found in _judge_errors(*pair)]
    findings = [_judge_goals(goals), *errors, *missing, *_judge_claims(trials)]
    return Replication(_TITLE, parts, findings, drawings(trials))


def _settings_note() -> str:
    defaults = in_python(" The rows marked BIC are ws.WRBFNN with its defaults.")
    return (
        "The paper does not name its wavelet: ours is Haar. Nor does it size WFFNN: "
        f"ours has 1 to {MOST_NEURONS} neurons, chosen by BIC.{defaults} Times depend "
        "on the machine and the solver."
    )


def _cases(request: Request) -> tuple[list[Case], list[Finding], list[str]]:
    """The series that can be had, a verdict on each that cannot, and notes."""
    chaos = Case(_CHAOS, mackey_glass(500), 150)
    if request.data is not None:
        whole = read_sample(request.data, None, "raise")
        holdout = request.holdout or max(round(0.3 * len(whole)), 1)
        sample, notes = latest(whole, holdout)
        own = _resplit(Case(sample.name, sample.series(sample.values), 0), holdout)
        own = replace(own, unit=float(own.train.std() / chaos.train.std()) or 1.0)
        return [own], [], [_RESCALED, *notes, *trend_notes(sample)]
    cases, missing = [chaos], []
    for name, (dataset, holdout) in _REAL.items():
        try:
            y = np.log(datasets.load(dataset))
        except InputError as error:
            missing.append(Finding(f"Table 3: {name}", NO_DATA, str(error)))
        else:
            y = y.diff().dropna() if name.startswith("diff") else y
            cases.append(Case(name, y, holdout))
    if request.holdout is not None:
        cases = [_resplit(case, request.holdout) for case in cases]
    return cases, missing, []


def _resplit(case: Case, holdout: int) -> Case:
    if len(case.y) - holdout < _SHORTEST:
        raise InputError(
            f"The series is too short: these models need {_SHORTEST} values before the "
            f"test span of {holdout}, and {case.name} has {len(case.y)} in "
            "all. Shorten the holdout, or give a longer series."
        )
    return replace(case, holdout=holdout, published=False)


def _stop(case: Case) -> str:
    return _STOPS.get(case.name, _SIZE) if case.published else _SSE


def _grown(case: Case, window: int, stop: str) -> Trial:
    if stop == _SIZE:
        units = paper.figures(case.name)["epochs"][f"WRBF{window}"]
        return case.newrb(window, most=int(units))
    rows = len(case.train) - window
    return case.newrb(window, paper.GOAL * (rows if stop == _MSE else 1))


def _trials(case: Case, seed: int) -> dict[str, Trial]:
    trials = {f"WRBF{w}": _grown(case, w, _stop(case)) for w in LEVELS}
    trials |= {f"WFFNN{w}": case.logistic(w, seed) for w in LEVELS}
    return trials | {f"WRBF{w}, BIC": case.radial(w) for w in LEVELS}


def _goal_table(case: Case) -> pd.DataFrame:
    rows = {}
    for goal, (sse, mse) in paper.BY_GOAL.items():
        trial = case.newrb(9, goal)
        row = {
            "units": trial.epochs,
            "train SSE": trial.ssr,
            "train MSE": trial.ssr / (len(case.train) - 9),
            "SSE": trial.errors @ trial.errors,
            "MSE": trial.mse,
        }
        published = {"paper SSE": sse, "paper MSE": mse} if case.published else {}
        rows[f"{goal * case.unit**2:.3g}"] = row | published
    return pd.DataFrame.from_dict(rows, "index").rename_axis("goal")


def _stopping_table(cases: list[Case]) -> Table:
    rows = {}
    for case, window, stop in product(cases, LEVELS, (_SIZE, _MSE, _SSE)):
        trial = _grown(case, window, stop)
        theirs = paper.figures(case.name)["MSE"][f"WRBF{window}"]
        label = f"{case.name}, WRBF{window}, {stop}" + " *" * (stop == _stop(case))
        rows[label] = [trial.epochs, trial.mse, theirs, trial.mse / theirs]
    columns = ["units", "MSE", "paper MSE", "ratio"]
    frame = pd.DataFrame.from_dict(rows, "index", columns=columns)
    return Table("WRBF's test errors by stopping rule", frame, _FORMATS)


def _beside_paper(
    title: str, case: Case, tried: dict[str, Trial], *names: str
) -> Table:
    table = pd.DataFrame(index=list(tried))
    for name in names:
        table[name] = [trial.scores[name] for trial in tried.values()]
        if case.published:
            table[f"paper {name}"] = paper.figures(case.name)[name]
    return Table(f"{title}, {case.name}", table, _FORMATS, missing="n/a")


def _times(ratio: float) -> str:
    return f"{float(f'{ratio:.3g}'):g}"


def _judge_goals(table: pd.DataFrame) -> Finding:
    ratios = table["MSE"] / table["paper MSE"]
    low, high = ratios.min(), ratios.max()
    reason = f"our test MSEs are {_times(low)} to {_times(high)} times the paper's"
    return Finding("Table 2", judge(max(high, 1 / low), _SAME, _NEAR), reason)


def _judge_errors(case: Case, tried: dict[str, Trial]) -> list[Finding]:
    """One verdict on each of Table 3's numbers."""
    published, findings = paper.figures(case.name), []
    for measure, name in product(("MSE", "MAPE"), published.index):
        ratio = tried[name].scores[measure] / published[measure][name]
        reason = f"{_times(ratio)} times the paper's"
        matched = name.startswith("WRBF") and case.name != _CHAOS
        verdict = judge(max(ratio, 1 / ratio), 0 if matched else _SAME, _NEAR)
        reason += " *" * matched
        findings.append(Finding(f"{case.name}: {name} {measure}", verdict, reason))
    return findings


def _judge_claims(trials: Trials) -> list[Finding]:
    pairs = [(t[f"WRBF{w}"], t[f"WFFNN{w}"]) for t in trials.values() for w in LEVELS]
    chaos = next(iter(trials.values()))
    small = [chaos[n].mse < paper.CHAOS_BOUND for n in paper.figures(_CHAOS).index]
    fewer = [radial.epochs < logistic.epochs for radial, logistic in pairs]
    faster = [radial.seconds < logistic.seconds for radial, logistic in pairs]
    return [
        judge_wins(f"{_CHAOS}: MSE < {paper.CHAOS_BOUND}", small, "in {} networks"),
        judge_wins("Table 4: epochs", fewer, "WRBF takes fewer in {} pairs"),
        judge_wins("Table 4: training time", faster, "WRBF is faster in {} pairs"),
    ]

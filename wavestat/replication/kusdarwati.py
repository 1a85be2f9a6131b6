"""Kusdarwati and Handoyo 2018: WRBFNN and WFFNN on windows of 9 and 17 values."""

import time
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice, product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from wavestat import datasets
from wavestat.datasets import mackey_glass
from wavestat.design.lags import Lags, past_windows
from wavestat.design.matrix import read_lags
from wavestat.design.prepared import Preparation
from wavestat.design.sample import read_sample
from wavestat.errors import InputError, in_python
from wavestat.models.nonlinear_mar import WNN
from wavestat.models.results import Results
from wavestat.models.wrbfnn import WRBFNN
from wavestat.networks.cross_validated import Rows
from wavestat.networks.gaussian_units import (
    CANDIDATES,
    GaussianUnits,
    greedy_order,
    unit_errors,
)
from wavestat.replication.drawing import Panel, draw_inputs, draw_panels, wavelet_title
from wavestat.replication.findings import (
    NEAR,
    NO_DATA,
    SAME,
    Finding,
    Replication,
    fit_quietly,
    judge,
    judge_ratios,
    judge_wins,
    mape,
    ratio_note,
    unjudged,
    zero_notes,
)
from wavestat.replication.request import Request, split_series
from wavestat.tables import numbers
from wavestat.tables.summary import Format, Table
from wavestat.utils.aliases import Array
from wavestat.utils.jobs import track

_TITLE = "Kusdarwati and Handoyo (2018): WRBFNN and WFFNN"

# What the paper prints.
_SPREAD = 0.8
_GOAL = 0.0005
_MSE_IN_TEXT = 8.4e-5  # of WRBF9 on Mackey-Glass: ten times the figure in Table 3
_CHAOS_BOUND = 0.0005  # its conclusion puts every Mackey-Glass test MSE under this
# Table 2: the test SSE and MSE at each training SSE.
_BY_GOAL = {
    0.896: (0.352, 0.002496),
    0.46: (0.159, 0.001128),
    0.098: (0.069, 0.000489),
    0.043: (0.052, 0.000369),
    0.01: (0.027, 0.000191),
    0.005: (0.027, 0.000191),
    0.001: (0.013, 9.22e-5),
    0.0005: (0.012, 8.51e-5),
    0.0001: (0.014, 9.93e-5),
    0.00005: (0.015, 0.000106),
}
_MODELS = ["WRBF9", "WRBF17", "WFFNN9", "WFFNN17"]
_COLUMNS = ["MAPE", "MSE", "epochs", "seconds"]
_TABLES_3_AND_4 = {
    "Mackey-Glass": [
        (0.671, 0.0000084, 166, 7.31),
        (0.826, 0.0001068, 155, 7.06),
        (0.855, 0.0000787, 931, 108.34),
        (1.275, 0.0002993, 1238, 101.60),
    ],
    "log electricity": [
        (2.366, 0.032503, 41, 1.11),
        (1.863, 0.023873, 31, 0.64),
        (2.936, 0.055146, 420, 5.51),
        (3.596, 0.066937, 100, 1.71),
    ],
    "diff log traffic": [
        (360.882, 0.042911, 25, 1.03),
        (208.034, 0.046859, 27, 0.74),
        (869.875, 0.068727, 251, 3.85),
        (770.958, 0.032220, 69, 1.62),
    ],
    "log lynx": [
        (7.427, 0.468970, 33, 0.95),
        (15.424, 1.263800, 44, 0.83),
        (6.147, 0.249220, 804, 10.52),
        (12.512, 0.956370, 152, 1.85),
    ],
}

_LEVELS = {9: 3, 17: 4}  # for each window
_MOST_NEURONS = 4
_SHORTEST = 40  # training values: enough for one neuron on a window of 17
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
    f"The paper states one goal, {_GOAL}, but its networks on the real series are "
    "too small to have met it. So Table 3 stops at the paper's number of units for "
    "traffic and lynx. For electricity it reads the goal as an MSE, which takes more "
    "units than the paper has. We chose these rules, and the transforms, after seeing "
    "the paper's errors. A match is thus no independent check. Every rule is shown "
    "here; * marks those of Table 3, and ratio is our MSE over the paper's."
)
_MISPRINT = f"For WRBF9 the paper's text has {_MSE_IN_TEXT}, ten times its table."
_SCALE = (
    f"{ratio_note('number')} * marks a stopping rule that we chose to match, which is "
    "at best close."
)
_GOALS = (
    "A goal is missed where rounding leaves no unit to add. On a noisy series a small "
    "goal fits the noise."
)
_RESCALED = (
    "The paper's spread and goals are rescaled by the ratio of your series' standard "
    "deviation to that of Mackey-Glass."
)


@dataclass(frozen=True, eq=False)
class Trial:
    """One network's training, and its errors on the test values that it can predict."""

    actual: pd.Series
    errors: Array
    epochs: int
    seconds: float
    ssr: float

    @property
    def mse(self) -> float:
        return float(np.mean(self.errors**2))

    @property
    def scores(self) -> dict[str, float]:
        accuracy = {"MAPE": mape(self.actual.to_numpy(), self.errors), "MSE": self.mse}
        return accuracy | {"epochs": self.epochs, "seconds": self.seconds}


@dataclass(frozen=True, eq=False)
class Case:
    """A series, split into a training span and a test span."""

    name: str
    y: pd.Series
    holdout: int
    published: bool = True  # the paper's series, split as in the paper
    unit: float = 1.0  # of the spread, and the root of that of the goal
    wavelet: str = "haar"

    @property
    def train(self) -> Array:
        return self.y.to_numpy()[: -self.holdout]

    def _lags(self, window: int) -> Lags:
        prepared = read_sample(self.train, None), Preparation()
        return read_lags(
            *prepared, self.wavelet, _LEVELS[window], 2, None, "drop", None, window
        )

    def newrb(self, window: int, goal: float = 0, most: int = CANDIDATES) -> Trial:
        """WRBF, grown until its training SSE meets `goal` or it has `most` units."""
        began = time.perf_counter()
        train = self._rows(self.train, window)
        units = _grow(train, _SPREAD * self.unit, goal * self.unit**2, most)
        seconds = time.perf_counter() - began
        tested = self._tested(window)
        test = self._rows(self.y.to_numpy()[-len(tested) - window :], window)
        return Trial(
            tested,
            unit_errors(units, train, test),
            len(units),
            seconds,
            _ssr(units, train),
        )

    def radial(self, window: int) -> Trial:
        """`WRBFNN` with its defaults."""
        fitted = fit_quietly(WRBFNN, self.train, window=window, wavelet=self.wavelet)
        return self._trial(fitted, window)

    def logistic(self, window: int, seed: int) -> Trial:
        """WFFNN, with the number of neurons that has the least BIC."""
        level = _LEVELS[window]
        room = (len(self.train) - window - 2) // (2 * level + 4)
        options: dict[str, Any] = {
            "window": window,
            "wavelet": self.wavelet,
            "level": level,
            "random_state": seed,
        }
        sizes = range(1, min(room, _MOST_NEURONS) + 1)
        fits = (fit_quietly(WNN, self.train, neurons=k, **options) for k in sizes)
        return self._trial(min(fits, key=lambda fitted: fitted.bic), window)

    def _tested(self, window: int) -> pd.Series:
        # The paper cuts the test windows from the test span alone.
        skipped = window if self.published else 0
        return self.y.iloc[skipped - self.holdout :]

    def _rows(self, z: Array, window: int) -> Rows:
        inputs = self._lags(window).read(past_windows(z, window, window))
        return Rows(inputs, np.ones((len(inputs), 1)), z[window:])

    def _trial(self, fitted: Results, window: int) -> Trial:
        tested = self._tested(window)
        predicted = fitted.apply(self.y.to_numpy()).fittedvalues.to_numpy()
        errors = tested.to_numpy() - predicted[-len(tested) :]
        return Trial(tested, errors, fitted.epochs, fitted.training_time, fitted.ssr)


Trials = dict[Case, dict[str, Trial]]


def _grow(train: Rows, spread: float, goal: float, most: int) -> GaussianUnits:
    """MATLAB's newrb, which chooses centres as if it had no constant to fit.

    `WRBFNN` counts the constant throughout, and so comes to other centres.
    """
    pool = GaussianUnits(train.thinned(CANDIDATES).inputs, spread)
    order = greedy_order(pool.columns(train.inputs), train.linear[:, :0], train.target)
    chosen = []
    for position, ssr in islice(order, min(most, len(train) - 2)):
        chosen.append(position)
        if ssr <= goal:
            break

    def is_enough(size: int) -> bool:  # the constant may meet the goal sooner
        return _ssr(pool.only(chosen[:size]), train) <= goal

    return pool.only(chosen[: bisect_left(range(len(chosen)), True, key=is_enough)])


def _ssr(units: GaussianUnits, train: Rows) -> float:
    return float(np.sum(unit_errors(units, train, train) ** 2))


def run(request: Request) -> Replication:
    """Tables 2 to 4, on the paper's four series or on the user's own."""
    reason = "Kusdarwati's windows fix the level: 3 for 9 values, and 4 for 17."
    request.refuse("level", reason)
    cases, missing, notes = _cases(request)
    tracked = track(cases, "Series", request.progress)
    trials = {case: _trials(case, request.seed) for case in tracked}
    goals = _goal_table(cases[0])
    title = f"Table 2: WRBF9's test errors by SSE goal, {cases[0].name}"
    parts: list[Table | str] = [_OPENING, *notes, Table(title, goals, _FORMATS), _GOALS]
    for case, tried in trials.items():
        parts.append(_beside_paper("Table 3: test errors", case, tried, "MAPE", "MSE"))
        parts += zero_notes(tried["WRBF9"].actual.to_numpy())
        if case.published and case.name == _CHAOS:
            parts.append(_MISPRINT)
    if cases[0].published:
        parts += [_stopping_table(cases[1:]), _MATCHED]
    for case, tried in trials.items():
        parts.append(
            _beside_paper("Table 4: training", case, tried, "epochs", "seconds")
        )
    parts.append(_settings_note(cases[0].wavelet))
    if not cases[0].published:
        return unjudged(Replication(_TITLE, parts, (), _drawings(trials)), "test span")
    parts.append(_SCALE)
    errors = [found for pair in trials.items() for found in _judge_errors(*pair)]
    findings = [_judge_goals(goals), *errors, *missing, *_judge_claims(trials)]
    return Replication(_TITLE, parts, findings, _drawings(trials))


def _settings_note(wavelet: str) -> str:
    defaults = in_python(" The rows marked BIC are ws.WRBFNN with its defaults.")
    return (
        f"The paper does not name its wavelet: ours is {wavelet_title(wavelet)}. Nor "
        f"does it size WFFNN: ours has 1 to {_MOST_NEURONS} neurons, chosen by "
        f"BIC.{defaults} Times depend on the machine and the solver."
    )


def _cases(request: Request) -> tuple[list[Case], list[Finding], list[str]]:
    """The series that can be had, a verdict on each that cannot, and notes."""
    chaos = Case(_CHAOS, mackey_glass(500), 150)
    if request.data is not None:
        sample, holdout, notes = split_series(
            request.data, request, lambda n: round(0.3 * n)
        )
        own = _resplit(Case(sample.name, sample.series(sample.values), 0), holdout)
        unit = float(own.train.std() / chaos.train.std()) or 1.0
        own = replace(own, unit=unit, wavelet=request.wavelet or own.wavelet)
        return [own], [], [_RESCALED, *notes]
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


def _published(series: str) -> pd.DataFrame:
    """Tables 3 and 4 for one series, a row for each model."""
    return pd.DataFrame(_TABLES_3_AND_4[series], _MODELS, _COLUMNS)


def _stop(case: Case) -> str:
    return _STOPS.get(case.name, _SIZE) if case.published else _SSE


def _grown(case: Case, window: int, stop: str) -> Trial:
    if stop == _SIZE:
        units = _published(case.name)["epochs"][f"WRBF{window}"]
        return case.newrb(window, most=int(units))
    rows = len(case.train) - window
    return case.newrb(window, _GOAL * (rows if stop == _MSE else 1))


def _trials(case: Case, seed: int) -> dict[str, Trial]:
    trials = {f"WRBF{w}": _grown(case, w, _stop(case)) for w in _LEVELS}
    trials |= {f"WFFNN{w}": case.logistic(w, seed) for w in _LEVELS}
    return trials | {f"WRBF{w}, BIC": case.radial(w) for w in _LEVELS}


def _goal_table(case: Case) -> pd.DataFrame:
    rows = {}
    for goal, (sse, mse) in _BY_GOAL.items():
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
    for case, window, stop in product(cases, _LEVELS, (_SIZE, _MSE, _SSE)):
        trial = _grown(case, window, stop)
        theirs = _published(case.name)["MSE"][f"WRBF{window}"]
        mark = " *" if stop == _stop(case) else ""
        label = f"{case.name}, WRBF{window}, {stop}{mark}"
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
            table[f"paper {name}"] = _published(case.name)[name]
    return Table(f"{title}, {case.name}", table, _FORMATS, missing="n/a")


def _times(ratio: float) -> str:
    return f"{float(f'{ratio:.3g}'):g}"


def _judge_goals(table: pd.DataFrame) -> Finding:
    ratios = table["MSE"] / table["paper MSE"]
    low, high = ratios.min(), ratios.max()
    reason = f"our test MSEs are {_times(low)} to {_times(high)} times the paper's"
    return Finding("Table 2", judge_ratios(ratios), reason)


def _judge_errors(case: Case, tried: dict[str, Trial]) -> list[Finding]:
    """One verdict on each of Table 3's numbers."""
    published, findings = _published(case.name), []
    for measure, name in product(("MSE", "MAPE"), published.index):
        ratio = tried[name].scores[measure] / published[measure][name]
        reason = f"{_times(ratio)} times the paper's"
        matched = name.startswith("WRBF") and case.name != _CHAOS
        verdict = judge(max(ratio, 1 / ratio), 0 if matched else SAME, NEAR)
        if matched:
            reason += " *"
        findings.append(Finding(f"{case.name}: {name} {measure}", verdict, reason))
    return findings


def _judge_claims(trials: Trials) -> list[Finding]:
    pairs = [(t[f"WRBF{w}"], t[f"WFFNN{w}"]) for t in trials.values() for w in _LEVELS]
    chaos = next(iter(trials.values()))
    small = [chaos[n].mse < _CHAOS_BOUND for n in _published(_CHAOS).index]
    fewer = [radial.epochs < logistic.epochs for radial, logistic in pairs]
    faster = [radial.seconds < logistic.seconds for radial, logistic in pairs]
    return [
        judge_wins(f"{_CHAOS}: MSE < {_CHAOS_BOUND}", small, "in {} networks"),
        judge_wins("Table 4: epochs", fewer, "WRBF takes fewer in {} pairs"),
        judge_wins("Table 4: training time", faster, "WRBF is faster in {} pairs"),
    ]


def _drawings(trials: Trials) -> dict[str, Callable[[], Figure]]:
    series = [Panel(case.name, case.y, holdout=case.holdout) for case in trials]
    window = max(_LEVELS)
    inputs = f"Figure 2: the inputs from a window of {window}"
    found: dict[str, Callable[[], Figure]] = {
        "Figure 2": partial(draw_inputs, inputs, window, _LEVELS[window]),
        "Figure 4": partial(draw_panels, "Figure 4: the series", series),
    }
    for name, network in (("Figure 7", "WRBF"), ("Figure 8", "WFFNN")):
        title = f"{name}: {network} on the test span, with the better window"
        panels = [_better(case, tried, network) for case, tried in trials.items()]
        found[name] = partial(draw_panels, title, panels)
    return found


def _better(case: Case, tried: dict[str, Trial], network: str) -> Panel:
    name = min((f"{network}{w}" for w in _LEVELS), key=lambda name: tried[name].mse)
    trial = tried[name]
    return Panel(f"{case.name}: {name}", trial.actual, trial.actual - trial.errors)

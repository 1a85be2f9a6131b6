"""Kusdarwati and Handoyo 2018: WRBFNN and WFFNN on windows of 9 and 17 values."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from wavestat import datasets
from wavestat._typing import Array
from wavestat.design.sample import read_sample
from wavestat.errors import InputError
from wavestat.generators import mackey_glass
from wavestat.models.results import Results
from wavestat.models.wnn import WNN
from wavestat.models.wrbfnn import WRBFNN
from wavestat.replication import kusdarwati_published as paper
from wavestat.replication.findings import (
    CLOSE,
    NO_DATA,
    NOT_REPRODUCED,
    REPRODUCED,
    Finding,
    Replication,
    Request,
    Verdict,
    own_series,
)
from wavestat.tables import numbers
from wavestat.tables.summary import Format, Table

_TITLE = "Kusdarwati and Handoyo (2018): WRBFNN and WFFNN"
_LEVELS = {9: 3, 17: 4}
_MOST_NEURONS = 4
_SHORTEST = 40  # training values: enough for one neuron on a window of 17
_SAME, _NEAR = 1.1, 2.0  # ratios of our MSE to the paper's
_CHAOS = "Mackey-Glass"
_REAL = {
    "log electricity": ("iowa_electricity", 26),
    "diff log traffic": ("ontario_traffic", 40),
    "log lynx": ("lynx", 24),
}
_FORMATS: dict[str, Format] = {
    **dict.fromkeys(["MAPE", "paper MAPE"], "{:.3f}".format),
    **dict.fromkeys(["MSE", "paper MSE", "SSE", "paper SSE"], "{:.3g}".format),
    **dict.fromkeys(["train SSE", "train MSE"], "{:.3g}".format),
    **dict.fromkeys(["seconds", "paper seconds"], "{:.2f}".format),
    **dict.fromkeys(["epochs", "paper epochs"], numbers.count),
}
_UNDEFINED = "MAPE is undefined here, because a test value is zero."
_UNSTATED = "its settings are not all stated"
_NOTES = [
    "WRBF9 and WRBF17 have the paper's spread and SSE goal, which it tuned on the "
    "Mackey-Glass test span (Table 2). The BIC rows are our default, chosen on the "
    "training span alone. The paper gives no size for WFFNN: ours has 1 to "
    f"{_MOST_NEURONS} neurons, by BIC. Nor does it name its wavelet (Haar here) or its "
    "transforms, which we infer from the size of its errors. MAPE is in percent. "
    "A goal is missed where rounding leaves no unit to add. Times depend on the "
    "machine."
]


@dataclass(frozen=True)
class _Series:
    name: str
    values: Array
    holdout: int
    published: bool = True  # the paper's series, split as in the paper
    unit: float = 1.0  # of the spread, and the root of that of the goal

    @property
    def train(self) -> Array:
        return self.values[: -self.holdout]

    def test(self, fitted: Results) -> tuple[Array, Array]:
        """The test values and their errors."""
        test = self.values[-self.holdout :]
        # The paper cuts the test windows from the test span alone.
        extended = fitted.apply(test) if self.published else fitted.append(test)
        errors = test - extended.fittedvalues.to_numpy()[-self.holdout :]
        return test[~np.isnan(errors)], errors[~np.isnan(errors)]


def run(request: Request) -> Replication:
    """Tables 2 to 4, on the paper's four series or on the user's own."""
    series, findings = _series(request)
    goals = _goal_table(series[0])
    scores = {one.name: _compare(one, request.seed) for one in series}
    parts: list[Table | str] = [
        Table(
            f"Table 2: WRBF9's test errors by SSE goal, {series[0].name}",
            goals,
            _FORMATS,
        )
    ]
    for one in series:
        accuracy = scores[one.name][["MAPE", "MSE"]]
        parts.append(_beside_paper("Table 3: test errors", one, accuracy))
        parts += [_UNDEFINED] * bool(accuracy["MAPE"].isna().any())
    for one in series:
        effort = scores[one.name][["epochs", "seconds"]]
        parts.append(_beside_paper("Table 4: training", one, effort))
    if not series[0].published:
        return Replication(_TITLE, [*parts, *_own_notes(request)], [_no_match(request)])
    errors = [_judge_errors(name, table) for name, table in scores.items()]
    judged = [_judge_goals(goals), _judge_headline(scores[_CHAOS]), *errors]
    return Replication(
        _TITLE, [*parts, *_NOTES], [*judged, *findings, _judge_epochs(scores)]
    )


def _series(request: Request) -> tuple[list[_Series], list[Finding]]:
    """The series that can be had, and a verdict on each that cannot."""
    chaos = _Series(_CHAOS, mackey_glass(500).to_numpy(), 150)
    if request.data is not None:
        sample = read_sample(request.data, None, "raise")
        holdout = request.holdout or max(round(0.3 * len(sample)), 1)
        own = _resplit(_Series(sample.name, sample.values, holdout), holdout)
        return [
            replace(own, unit=float(own.train.std() / chaos.train.std()) or 1.0)
        ], []
    series, missing = [chaos], []
    for name, (dataset, holdout) in _REAL.items():
        try:
            values = np.log(datasets.load(dataset).to_numpy())
        except InputError as error:
            missing.append(Finding(f"Table 3: {name}", NO_DATA, str(error)))
        else:
            differences = int(name.startswith("diff"))
            series.append(_Series(name, np.diff(values, differences), holdout))
    if request.holdout is not None:
        series = [_resplit(one, request.holdout) for one in series]
    return series, missing


def _resplit(series: _Series, holdout: int) -> _Series:
    if len(series.values) - holdout < _SHORTEST:
        raise InputError(
            f"The series is too short: these models need {_SHORTEST} values before the "
            f"test span of {holdout}, and {series.name} has {len(series.values)} in "
            "all. Shorten the holdout, or give a longer series."
        )
    return replace(series, holdout=holdout, published=False)


def _radial(series: _Series, window: int, goal: float) -> Results:
    spread, goal = paper.SPREAD * series.unit, goal * series.unit**2
    return WRBFNN(series.train, window=window, spread=spread, goal=goal).fit()


def _logistic(series: _Series, window: int, seed: int) -> Results:
    level = _LEVELS[window]
    room = (len(series.train) - window - 2) // (2 * level + 4)
    options: dict[str, Any] = {"window": window, "level": level, "random_state": seed}
    sizes = range(1, min(room, _MOST_NEURONS) + 1)
    fits = (WNN(series.train, neurons=size, **options).fit() for size in sizes)
    return min(fits, key=lambda fitted: fitted.bic)


def _goal_table(series: _Series) -> pd.DataFrame:
    rows = {}
    for goal, (sse, mse) in paper.BY_GOAL.items():
        fitted = _radial(series, 9, goal)
        squares = series.test(fitted)[1] ** 2
        row = {
            "units": fitted.neurons,
            "train SSE": fitted.ssr,
            "train MSE": fitted.ssr / fitted.nobs,
            "SSE": squares.sum(),
            "MSE": squares.mean(),
        }
        published = {"paper SSE": sse, "paper MSE": mse} if series.published else {}
        rows[f"{goal * series.unit**2:.3g}"] = row | published
    return pd.DataFrame.from_dict(rows, "index").rename_axis("goal")


def _compare(series: _Series, seed: int) -> pd.DataFrame:
    fits = {f"WRBF{w}": _radial(series, w, paper.GOAL) for w in _LEVELS}
    fits |= {f"WFFNN{w}": _logistic(series, w, seed) for w in _LEVELS}
    fits |= {f"WRBF{w}, BIC": WRBFNN(series.train, window=w).fit() for w in _LEVELS}
    rows = {}
    for name, fitted in fits.items():
        actual, errors = series.test(fitted)
        rows[name] = {
            "MAPE": 100 * np.abs(errors / actual).mean() if actual.all() else np.nan,
            "MSE": np.mean(errors**2),
            "epochs": fitted.epochs,
            "seconds": fitted.training_time,
        }
    return pd.DataFrame.from_dict(rows, "index")


def _beside_paper(title: str, series: _Series, ours: pd.DataFrame) -> Table:
    columns = {}
    for name, values in ours.items():
        columns[name] = values
        if series.published:
            columns[f"paper {name}"] = paper.figures(series.name)[name]
    table = pd.DataFrame(columns, ours.index)
    return Table(f"{title}, {series.name}", table, _FORMATS, missing="n/a")


def _own_notes(request: Request) -> list[str]:
    rescaled = (
        "The paper's spread and goals are rescaled by the ratio of your series' "
        "standard deviation to that of Mackey-Glass."
    )
    return [*_NOTES, *[rescaled] * (request.data is not None)]


def _no_match(request: Request) -> Finding:
    if request.data is not None:
        return own_series("Tables 2 to 4")
    reason = "run on your test span, so nothing published compares"
    return Finding("Tables 2 to 4", NO_DATA, reason)


def _agreement(ratios: pd.Series) -> tuple[Verdict, str]:
    """How far our errors are from the paper's, in either direction."""
    furthest = max(ratios.max(), 1 / ratios.min())
    near = CLOSE if furthest <= _NEAR else NOT_REPRODUCED
    low, high = (float(f"{ratio:.2g}") for ratio in (ratios.min(), ratios.max()))
    reason = f"our test MSEs are {low:g} to {high:g} times the paper's"
    if furthest <= _SAME:
        return REPRODUCED, reason
    return near, f"{reason} ({_UNSTATED})"


def _judge_goals(table: pd.DataFrame) -> Finding:
    verdict, reason = _agreement(table["MSE"] / table["paper MSE"])
    best = f"best goal {table['MSE'].idxmin()}, paper {table['paper MSE'].idxmin()}"
    return Finding("Table 2", verdict, f"{reason}; {best}")


def _judge_headline(scores: pd.DataFrame) -> Finding:
    ours, theirs = scores["MSE"]["WRBF9"], paper.figures(_CHAOS)["MSE"]["WRBF9"]
    near = CLOSE if ours <= _NEAR * theirs else NOT_REPRODUCED
    reason = (
        f"test MSE {ours:.2g} on Mackey-Glass; the paper has {theirs:.2g} in Table 3 "
        f"and {paper.MSE_IN_TEXT:.2g} in its text"
    )
    verdict = REPRODUCED if ours <= theirs else near
    return Finding("WRBF9 is as accurate", verdict, reason)


def _judge_errors(name: str, scores: pd.DataFrame) -> Finding:
    theirs = paper.figures(name)["MSE"]
    ours = scores["MSE"][theirs.index]
    verdict, reason = _agreement(ours / theirs)
    reason += f"; best {ours.idxmin()}, paper {theirs.idxmin()}"
    if name != _CHAOS and scores["MSE"]["WRBF9"] > _NEAR * scores["MSE"]["WRBF9, BIC"]:
        reason += "; the SSE goal fits the noise"
    return Finding(f"Table 3: {name}", verdict, reason)


def _judge_epochs(scores: dict[str, pd.DataFrame]) -> Finding:
    fewer = [
        table["epochs"][f"WRBF{window}"] < table["epochs"][f"WFFNN{window}"]
        for table in scores.values()
        for window in _LEVELS
    ]
    near = CLOSE if 2 * sum(fewer) > len(fewer) else NOT_REPRODUCED
    reason = f"WRBFNN takes fewer than WFFNN in {sum(fewer)} of {len(fewer)} pairs"
    return Finding("Table 4: epochs", REPRODUCED if all(fewer) else near, reason)

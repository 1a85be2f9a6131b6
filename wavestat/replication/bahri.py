"""Bahri, Widodo and Subanar (2016): the B-spline WNN and the fuzzy WNN, compared."""

from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from wavestat.datasets import bahri_system, mackey_glass
from wavestat.design.sample import Sample, read_sample
from wavestat.errors import InputError, option
from wavestat.models.fwnn import FWNN, BSplineWNN
from wavestat.models.results import Results
from wavestat.networks.bspline import noise_level
from wavestat.numerics.projection import least_squares
from wavestat.replication.drawing import Panel, draw_panels, wavelet_title
from wavestat.replication.findings import (
    NO_DATA,
    Finding,
    Replication,
    fit_quietly,
    judge_wins,
    unjudged,
)
from wavestat.replication.request import Request, split_series
from wavestat.tables import numbers
from wavestat.tables.summary import Format, Table
from wavestat.utils.jobs import track

_TITLE = "Bahri, Widodo and Subanar (2016): B-spline WNN and fuzzy WNN"
_LINEAR = "Linear, same lags"
_WAVELET = "db8"
_NETWORKS = {"WNN": BSplineWNN, "FWNN": FWNN}
_PAPERS, _FIXED, _OURS = ", Banakar", ", momentum", ""  # endings of the rows' names
_SOLVERS = {_PAPERS: "Banakar", _FIXED: "momentum", _OURS: "our solver"}
_CLUSTERS = (3, 4, 5)  # the paper's number is lost with its tables; ours is the first
_FORMATS: dict[str, Format] = {
    **dict.fromkeys(["train MSE", "test MSE", *_NETWORKS], numbers.compact),
    "params": numbers.count,
    "seconds": "{:.2f}".format,
    "threshold": "{:.2g}".format,
}
_OPENING = [
    "Both networks take a weighted mean of c groups of wavelets; here c is 3. WNN "
    "learns the weights, and FWNN takes them from fuzzy rules. First the {} step "
    "denoises the inputs: it shrinks the series' wavelet details by a threshold. MSE "
    "is the mean squared error. A row's label says how the network was trained:",
    "- Banakar: as in the paper, by gradient descent with momentum, at the learning "
    "rates of Banakar's rule.",
    "- momentum: the same, at one fixed learning rate.",
    "- no label: by our solver, Levenberg-Marquardt with a penalty.",
    "- denoised: by our solver, with the {} step forced on.",
    "- look-ahead: by our solver, with the {} step on the whole series. The inputs "
    "then hold later values, so the errors are not forecast errors.",
]
_LOST = (
    "The paper's result tables, and its c, are missing from the text at hand. So "
    "every number is ours, and only its claims are judged. A claim that holds for "
    "most values of c is close."
)
_DEPARTURES = (
    "Both networks depart from equations 4.9 and 4.12. Each wavelet has its own shift "
    "and dilation, where the paper's groups share theirs. One learned alpha serves all "
    "groups. FWNN's logistic takes the weighted sum of the inputs with no shift or "
    "dilation. Seconds include cross-validation."
)
_MISSING = [
    Finding("Cases 1 and 2", NO_DATA, "the tourist and cement series were not found"),
    Finding("Tables 1 to 3", NO_DATA, "their numbers are missing from the text"),
]


@dataclass(frozen=True)
class _Case:
    name: str
    about: str
    figure: str
    sample: Sample
    holdout: int
    epochs: int
    options: dict[str, Any]
    wavelet: str = _WAVELET

    @property
    def split(self) -> int:
        return len(self.sample) - self.holdout

    def fit(self, network: str, variant: str, **options: Any) -> Results:
        """The network trained before the test span, which is then appended."""
        if self.split < 1:
            raise InputError(
                f"{option('holdout', self.holdout)} leaves none of the "
                f"{len(self.sample)} values to train on. Shorten it."
            )
        options |= self.options | self.variants[variant]
        train = self.sample.between(0, self.split)
        fitted = fit_quietly(_NETWORKS[network], train, wavelet=self.wavelet, **options)
        return fitted._with_test_span(self.sample.values[self.split :])

    @property
    def variants(self) -> dict[str, dict[str, Any]]:
        momentum = {"solver": "momentum", "maxiter": self.epochs}
        train = self.sample.values[: max(self.split, 2)]
        universal = noise_level(train, self.wavelet) * np.sqrt(2 * np.log(len(train)))
        return {
            _PAPERS: momentum | {"learning_rate": "banakar"},
            _FIXED: momentum,
            _OURS: {},
            ", denoised": {"threshold": universal or None},
            ", look-ahead": {"lookahead": True},
        }

    def test_mse(self, fitted: Results) -> float:
        errors = self.sample.values - fitted.fittedvalues.to_numpy()
        return float(np.mean(errors[self.split :] ** 2))


def run(request: Request) -> Replication:
    """Both networks and a linear model on each case, and the paper's claims."""
    reason = "Bahri's networks take lagged values, not bands, and denoise at level 3."
    request.refuse("level", reason)
    cases, notes = _cases(request)
    published = request.data is None and request.holdout is None
    wavelet = wavelet_title(cases[0].wavelet)
    parts: list[Table | str] = [*(text.format(wavelet) for text in _OPENING), *notes]
    findings, drawings, rankings = [], {}, []
    for case in cases:
        fits = _fit_variants(case, request)
        scores = _scores(case, fits)
        title = f"{case.name}: {case.about}; last {case.holdout} tested"
        parts.append(Table(title, scores, _FORMATS))
        parts += _idle_notes(scores["threshold"], wavelet)
        drawings[case.figure] = partial(_draw, case, fits)
        if published:
            rankings.append(_ranking(case, fits, request))
            findings += _judge(case.name, scores, rankings[-1])
    if not published:
        replication = Replication(_TITLE, [*parts, _DEPARTURES], (), drawings)
        return unjudged(replication, "test span")
    parts += [Table("Test MSE by solver", pd.concat(rankings), _FORMATS), _LOST]
    return Replication(_TITLE, [*parts, _DEPARTURES], findings + _MISSING, drawings)


def _cases(request: Request) -> tuple[list[_Case], list[str]]:
    if request.data is not None:
        sample, holdout, notes = split_series(request.data, request, lambda n: n // 4)
        own = _Case("Your series", sample.name, "Figure 4", sample, holdout, 200, {})
        return [replace(own, wavelet=request.wavelet or _WAVELET)], notes
    system = read_sample(bahri_system(120), None, "raise")
    chaos = read_sample(mackey_glass(424), None, "raise")  # 400 pairs
    ahead = {"lags": [1, 7, 13, 19], "horizon": 6}
    third = (system, request.holdout or 30, 750, {"lags": 3})
    fourth = (chaos, request.holdout or 250, 200, ahead)
    return [
        _Case("Case 3", "dynamical system", "Figure 5", *third),
        _Case("Case 4", "Mackey-Glass, 6 ahead", "Figure 6", *fourth),
    ], []


def _fit_variants(case: _Case, request: Request) -> dict[str, Results]:
    pairs = track(list(product(case.variants, _NETWORKS)), case.name, request.progress)
    options = {"clusters": _CLUSTERS[0], "random_state": request.seed}
    return {name + how: case.fit(name, how, **options) for how, name in pairs}


def _scores(case: _Case, fits: dict[str, Results]) -> pd.DataFrame:
    rows = {name: _network_row(case, fitted) for name, fitted in fits.items()}
    lags = np.array([int(name[1:]) for name in fits["WNN"].inputs])
    return pd.DataFrame.from_dict({_LINEAR: _linear_row(case, lags), **rows}, "index")


def _ranking(case: _Case, fits: dict[str, Results], request: Request) -> pd.DataFrame:
    """Which network is better, for each solver and number of clusters."""

    def error(name: str, how: str, c: int) -> float:
        if c == _CLUSTERS[0]:
            return case.test_mse(fits[name + how])
        return case.test_mse(case.fit(name, how, clusters=c, random_state=request.seed))

    pairs = track(list(product(_SOLVERS, _CLUSTERS)), "Solvers", request.progress)
    rows = {
        f"{case.name}, {_SOLVERS[how]}, c={c}": {n: error(n, how, c) for n in _NETWORKS}
        for how, c in pairs
    }
    errors = pd.DataFrame.from_dict(rows, "index")
    return errors.assign(better=errors.idxmin(axis=1))


def _network_row(case: _Case, fitted: Results) -> dict[str, float]:
    rule: Any = fitted.predictor
    return {
        "train MSE": fitted.ssr / fitted.nobs,
        "test MSE": case.test_mse(fitted),
        "params": len(fitted.params),
        "seconds": fitted.training_time,
        "threshold": rule.lags.threshold,
    }


def _linear_row(case: _Case, lags: np.ndarray) -> dict[str, float]:
    values = case.sample.values
    targets = np.arange(lags.max(), len(values))
    columns = np.column_stack([np.ones(len(targets)), values[targets[:, None] - lags]])
    train = targets < case.split
    weights = least_squares(columns[train], values[targets[train]])
    squares = (values[targets] - columns @ weights) ** 2
    return {
        "train MSE": float(squares[train].mean()),
        "test MSE": float(squares[~train].mean()),
        "params": len(weights),
    }


def _idle_notes(thresholds: pd.Series, wavelet: str) -> list[str]:
    note = (
        f"The {wavelet} step does nothing in the rows whose threshold is 0. No "
        "threshold that we tried helped a linear model there on the training span. The "
        "denoised rows use Donoho and Johnstone's universal threshold instead."
    )
    return [note] if (thresholds == 0).any() else []


def _draw(case: _Case, fits: dict[str, Results]) -> Figure:
    actual = case.sample.series(case.sample.values)
    panels = [
        Panel(
            f"{name}, {who}", actual, fits[name + how].fittedvalues, None, case.holdout
        )
        for how, who in ((_PAPERS, "the paper's solver"), (_OURS, "our solver"))
        for name in _NETWORKS
    ]
    return draw_panels(f"{case.figure}: {case.about}", panels)


def _judge(case: str, scores: pd.DataFrame, ranking: pd.DataFrame) -> list[Finding]:
    def below(
        claim: str, column: str, first: str, second: str, note: str = ""
    ) -> Finding:
        ours, other = scores[column][first], scores[column][second]
        reason = f"{column} {ours:.3g} against {other:.3g}{note}"
        return judge_wins(f"{case}: {claim}", [ours < other], reason)

    def wins(how: str) -> Finding:
        better = ranking["better"].filter(like=_SOLVERS[how])
        solver = "" if how == _OURS else f" ({_SOLVERS[how]})"
        claim = f"{case}: FWNN beats WNN{solver}"
        reason = f"for {{}} values of c, with {_SOLVERS[how]}"
        return judge_wins(claim, list(better == "FWNN"), reason)

    return [
        *map(wins, _SOLVERS),
        below(
            "FWNN is faster", "seconds", f"FWNN{_PAPERS}", f"WNN{_PAPERS}", " (Banakar)"
        ),
        below("FWNN is smaller", "params", "FWNN", "WNN"),
        *(
            below(f"{n} beats linear", "test MSE", n, _LINEAR, " (our check)")
            for n in _NETWORKS
        ),
    ]

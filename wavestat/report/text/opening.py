"""The plain sentences that open a build's summary."""

from collections import Counter
from collections.abc import Iterator
from typing import Final

import numpy as np
import pandas as pd

from wavestat.builder.record import Build
from wavestat.design.lags import is_band_name
from wavestat.errors import option
from wavestat.fitting.fit import Fit
from wavestat.report.scores import TIE, significant_winner
from wavestat.report.text.model_summary import cycle_in_words
from wavestat.report.text.wording import lengths, listed, season_lengths
from wavestat.utils.plurals import counted

_FEW_ROWS = 30
_MOST_NAMED = 4
_EVENTS = {
    "pulse": "outlier",
    "shift": "level shift",
    "span": "temporary level shift",
    "temporary change": "temporary change",
    "turn": "trend break",
}
_OF_LINEARITY: Final = ("nonlinearity", "nodes", "neurons")
_STILL_LINEAR = "; a test rejected linearity, but no node or neuron was kept"
_FAULTS = {"ARCH-LM": "have a changing variance", "Jarque-Bera": "are not normal"}


def opening(built: Build, scores: pd.DataFrame) -> str:
    """What was found, whether to trust it, and how it compares with the baselines."""
    model, alpha = built.final, built.spec.alpha
    sentences = (
        _features(model),
        *_regressor_shapes(model),
        _memory(built),
        _trust(model, alpha),
        _rank(model, scores, alpha),
    )
    return " ".join(filter(None, sentences))


def _features(model: Fit) -> str:
    found = [*_in_the_level(model), *_in_the_calendar(model)]
    if names := model.exog_names:
        many = counted(len(names), "regressor")
        found.append(f"the effect of {many if names[_MOST_NAMED:] else listed(names)}")
    if model.variance is not None and model.variance.shifts:
        found.append("a shift in the error variance")
    if model.variance is not None and model.variance.has_spells:
        found.append(
            "conditional heteroskedasticity (a variance that depends on recent errors)"
        )
    return f"The model allows for {listed(found)}." if found else ""


def _regressor_shapes(model: Fit) -> Iterator[str]:
    """Which effects are curved, and which start late."""
    terms, spec = model.exog_terms, model.sample.spec
    curved = (
        spec.group_of(term.column)
        for name, term in terms.items()
        if term.node or name in model.network.terms.nonlinear_inputs
    )
    if names := [*dict.fromkeys(curved)][:_MOST_NAMED]:
        noun, verb = ("effects", "are") if names[1:] else ("effect", "is")
        yield f"The {noun} of {listed(names)} {verb} nonlinear."
    late = [(name, delay) for name, delay in model.exog_delays.items() if delay]
    for name, delay in late[:_MOST_NAMED]:
        wait = lengths([delay], model.sample.index)
        wait = wait.removesuffix("s") if wait.startswith("1 ") else wait
        yield f"The effect of {name} starts {wait} later."


def _in_the_level(model: Fit) -> Iterator[str]:
    preparation = model.preparation
    if "trend" in model.predictor.known_inputs:
        yield "a linear trend"
    elif preparation.diff:
        yield "a stochastic trend (by differencing)"
    kinds = Counter(event.kind for event in preparation.events)
    yield from (counted(kinds[k], noun) for k, noun in _EVENTS.items() if kinds[k])


def _in_the_calendar(model: Fit) -> Iterator[str]:
    if periods := season_lengths(model.preparation):
        noun = "seasons" if periods[1:] else "a season"
        yield f"{noun} of {lengths(periods, model.sample.index)}"
    nouns = {part.noun for part in model.preparation.parts}
    yield from (noun for noun in ("holidays", "days of the month") if noun in nouns)
    if model.preparation.scale.closures:
        yield "times at which it is always zero"


def _memory(built: Build) -> str:
    """What the prepared series owes to its own past."""
    model = built.final
    # A curve in a regressor may be just what the tests of linearity saw.
    doubted = _linearity_rejected(built) and not (model.curves or model.neurons)
    subject = "Beyond that, the series" if _features(model) else "The series"
    if model.estimate.exact and not model.predictor.inputs:
        return "Nothing is left for wavelet terms to explain."
    # Of many inputs on offer, one may survive the pruning by chance.
    if not _has_clear_memory(model, built.spec.alpha):
        inputs = model.predictor.inputs
        noun = "bands" if all(map(is_band_name, inputs)) else "inputs"
        kept = f": the {noun} kept could be chance" if inputs else ""
        kind, but = (" linear", _STILL_LINEAR) if doubted else ("", "")
        return f"{subject} shows no clear{kind} dependence on its own past{kept}{but}."
    cycle = cycle_in_words(model)
    ending = f", with {cycle}." if cycle else "."
    if model.network.terms.nonlinear_inputs & {*model.predictor.inputs}:
        added = [step for step in built.at("nodes", "neurons") if step.accepted]
        if all(step.by_hand for step in added):  # so no test has vouched for them
            return "The model is nonlinear in the series' past, by the user's choice."
        return f"{subject} depends on its own past in a nonlinear way{ending}"
    if doubted:
        return f"{subject} depends on its own past{ending[:-1]}{_STILL_LINEAR}."
    tested = any(s.test.applicable and not s.by_hand for s in built.at(*_OF_LINEARITY))
    way = " in a linear way" if tested else ""
    return f"{subject} depends on its own past{way}{ending}"


def _linearity_rejected(built: Build) -> bool:
    return any(
        step.accepted
        or (step.stage == "nonlinearity" and step.test.pvalue < built.spec.alpha)
        for step in built.at(*_OF_LINEARITY)
        if not step.by_hand
    )


def _has_clear_memory(model: Fit, alpha: float) -> bool:
    labels = [n for name in model.predictor.inputs for n in model.labels_of(name)]
    if not labels or not model.network.terms.is_linear:
        return bool(labels)
    jointly = model.estimate.wald_zero(labels, "").pvalue < alpha / 10
    return jointly or not model.pvalues_adjusted[labels].min() >= alpha


def _trust(model: Fit, alpha: float) -> str:
    """The gravest doubt about the model, or that the tests raise none."""
    if model.estimate.exact:
        return "The fit is exact, so there are no errors to test."
    if model.network.explosive:
        return "Distrust long forecasts: in this model a shock grows and never fades."
    if not model.converged:
        return "Use it with care: the search for its estimates did not converge."
    tests = {k: t for k, t in model.diagnostics().items() if t.applicable}
    failed = [name for name, test in tests.items() if test.pvalue < alpha]
    if "Ljung-Box" in failed:
        return (
            "Use it with care: its errors are autocorrelated, so it misses some of "
            "the pattern."
        )
    if model.nobs < _FEW_ROWS or "Ljung-Box" not in tests:
        rows = counted(model.nobs, "row")
        return f"Use it with care: it rests on {rows}, too few to test it well."
    if failed:
        faults = listed(_FAULTS[name] for name in failed)
        return (
            f"Its errors show no autocorrelation, but they {faults}, so treat its "
            "intervals as rough."
        )
    return "Tests of its errors find no fault."


def _rank(model: Fit, scores: pd.DataFrame, alpha: float) -> str:
    held = len(model.sample) - (model.trained_until or 0)
    if not held:
        return (
            "No values were held out, so its forecasts are untested (hint: "
            f"{option('holdout')} tests them)."
        )
    errors, where = scores["rmse_1step"], f"On the {counted(held, 'held-out value')}"
    if errors.isna().any():
        return f"{where}, its forecasts could not be scored."
    if len(errors) == 1:
        return f"{where}, it was compared with no baseline."
    best = errors.iloc[1:].idxmin()
    rival = f"the {'best ' if len(errors) > 2 else ''}baseline, {best}"
    if (winner := significant_winner(scores, alpha)) not in (None, best):
        return (
            f"{where}, it forecasts one step ahead worse than {rival}, and "
            f"significantly worse than {winner}."
        )
    own, theirs = errors.iloc[0], errors[best]
    if abs(own - theirs) <= TIE * own:
        return f"{where}, it forecasts one step ahead as well as {rival}."
    pvalue = scores.loc[best, "dm_pvalue"]
    side = "better" if own < theirs else "worse"
    found = f"{where}, it forecasts one step ahead {side} than {rival}"
    if pvalue < alpha:
        return f"{found}, and the gap is significant."
    return f"{found}." if np.isnan(pvalue) else f"{found}, but the gap could be chance."

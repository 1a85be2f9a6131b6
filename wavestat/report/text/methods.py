"""The sentences of a build's methods.

A maker reads the record of a build and yields what it shows, which may be nothing. It
never reads a procedure's plan, so that it cannot claim a step that was not run. List a
new maker in `SENTENCES`, or in `_STAGES` if it tells of one stage of the trace.
"""

from collections.abc import Callable, Iterator

import numpy as np

from wavestat._version import __version__
from wavestat.builder.procedures import PROCEDURES
from wavestat.builder.record import UNSTABLE, Build, Step
from wavestat.design import timeline
from wavestat.design.season_periods import Period
from wavestat.fitting.garch import Garch
from wavestat.preparation.decisions import EXACT, Decision, Term
from wavestat.report.scores import score
from wavestat.report.text.evidence import exact_shape, written
from wavestat.report.text.references import cited
from wavestat.report.text.steps import (
    brought_in,
    on_regressor,
    shares_alpha,
    splits_alpha,
)
from wavestat.report.text.wording import (
    closed_times,
    holiday_likeness,
    listed,
    season_treatments,
    term_legend,
)
from wavestat.stats.regression import SMALL_SAMPLE
from wavestat.tables.numbers import p_equals
from wavestat.utils.plurals import counted

Text = Iterator[str]
NEW_PARAGRAPH = "\n"
_ARCH = "conditional heteroskedasticity"
# Each follows the first sentence that uses its term.
DEFINITIONS = {
    _ARCH: f"{_ARCH.capitalize()} is an error variance that depends on recent errors."
}
_GARCH = f"a GARCH(1, 1) model of {_ARCH} {cited('bollerslev1986')}"
_TRANSFORMS = {
    "log": "The series was transformed to natural logarithms",
    "log10": "The series was transformed to common logarithms",
    "none": "The series was not transformed",
}
_SCALES = {"root": "square-root", "log": "logarithmic", "logit": "logit"}
_SEASONS = {
    "stl": f"was estimated by STL {cited('cleveland1990')} and subtracted",
    "diff": "was removed by a seasonal difference",
    "recursive": "was estimated from earlier cycles alone, and subtracted",
    "fourier": "was estimated by sines and cosines, and subtracted",
    "lags": "was left to seasonal lags",
}
_TESTS = {
    "White": f"White's test {cited('lee1993')}",
    "Terasvirta": f"Teräsvirta's test {cited('terasvirta1993')}",
    "DM": "Diebold-Mariano",
    "LM": "Lagrange multiplier",
    "Ljung-Box": f"autocorrelation {cited('ljung1978')}",
    "ARCH-LM": f"{_ARCH} {cited('engle1982')}",
    "Jarque-Bera": f"non-normality {cited('jarque1987')}",
}
_CLOCKS = {"day": "daily", "week": "weekly", "year": "yearly"}
_BY_KPSS = ("stationary", "no memory", "unit root", "two unit roots")
_BY_ADF_TOO = ("no unit root", "trend stationary")
_MOST_NAMED = 5
_METHODS = {"OLS": "ordinary least squares", "NLS": "nonlinear least squares"}


def _why(made: Decision) -> str:
    """The reason for a choice that no test made."""
    if made.was_given:
        return ", as specified in advance"
    if made.found("paper"):
        return ", as in the published procedure"
    if made.found("not positive"):
        return ", because it has zeros or negative values"
    exact = made.found(*EXACT)
    return f", because it is exactly {exact_shape(exact)}" if exact else ""


def _data(built: Build) -> Text:
    sample = built.final.sample
    name = "" if sample.name == "y" else f" {sample.name}"
    dated = timeline.is_dated(sample.index)
    span = f", from {timeline.describe_span(sample.index)}" if dated else ""
    yield f"The series{name} has {len(sample):,} values{span}."
    if gaps := int(np.isnan(sample.observed).sum()):
        yield f"Of these, {gaps:,} had to be filled in, and served only as inputs."
    yield from closed_times(built.final.preparation, sample)
    if built.holdout:
        yield (
            f"A holdout of the last {counted(built.holdout, 'value')} took no part in "
            "any choice or estimate."
        )


def _transform(built: Build) -> Text:
    made, scale = built.decision("transform"), built.final.preparation.scale
    done = _TRANSFORMS.get(str(scale))
    if isinstance(scale.transform, float):
        done = (
            f"The series was given a Box-Cox transform {cited('box1964')} with power "
            f"{scale.transform:g}"
        )
    if scale.is_logit:
        low, high = scale.bounds
        done = f"The series was transformed to logits between {low:g} and {high:g}"
    yield f"{done or f'The series was given a {scale} transform'}{_why(made)}."
    if compared := made.found("likelihood ratio", "likelihood ratio too small"):
        others = [word for name, word in _SCALES.items() if name in compared.figures]
        yield (
            "That choice compared the likelihood of an autoregression on the "
            f"{listed(['original', *others])} scales."
        )


def _season(built: Build) -> Text:
    made = built.decision("seasonal")
    if tested := made.found("season test"):
        period = Period(tested.figures["period"])
        found = "a" if tested.figures["p"] < built.spec.alpha else "no"
        yield f"An F test of seasonal dummies found {found} season of period {period}."
    for kind, periods in season_treatments(built.final.preparation).items():
        which = listed(f"{round(period, 2):g}" for period in periods)
        subject = "Each season" if periods[1:] else "The season"
        why = _why(made) if kind == made.value else ""
        yield f"{subject} of period {which} {_SEASONS[kind]}{why}."


def _events_not_found(built: Build) -> Text:
    """Those that the search found are told with their stage."""
    final = built.final
    if given := [e.label for e in final.preparation.events if not e.was_found]:
        yield f"Events specified in advance were taken out: {listed(given)}."
    elif not final.preparation.events and built.decision("events").found(
        "event search"
    ):
        yield (
            "No outlier or level shift was taken out, after a search of all dates "
            f"{cited('chen1993')}."
        )


def _given_parts(built: Build) -> Text:
    final = built.final
    if final.variance is not None and built.decision("variance").was_given:
        if final.variance.levels:
            yield _variance_shifts(final.variance)
        else:
            yield f"The errors were given {_GARCH}."
    if final.preparation.scale.is_bounded and not final.preparation.scale.is_logit:
        limits = zip(("above", "below"), final.preparation.scale.bounds, strict=True)
        sides = [f"{side} {limit:g}" for side, limit in limits if np.isfinite(limit)]
        yield f"Forecasts were kept at or {listed(sides)}."


def _differences(built: Build) -> Text:
    made, preparation = built.decision("diff"), built.final.preparation
    tests = []
    if made.found(*_BY_KPSS, *_BY_ADF_TOO):
        tests.append(f"the KPSS test {cited('kwiatkowski1992')}")
    if made.found(*_BY_ADF_TOO):
        tests.append(f"the augmented Dickey-Fuller test {cited('said1984')}")
    why = f", on the evidence of {listed(tests)}" if tests else _why(made)
    taken = ("No ordinary difference was", "One difference was", "Two differences were")
    yield f"{taken[preparation.diff]} taken{why}."
    if preparation.drift is not None:
        yield "A drift was subtracted: the mean change, shrunk toward zero."


def _inputs(built: Build) -> Text:
    final = built.final
    if not built.decision("order").leaves_no_inputs:
        wavelet, level = written(built.decision("wavelet")), built.decision("level")
        by_bic = (
            ", the level with the lowest BIC" if level.found("level by BIC") else ""
        )
        yield (
            "The prepared series was split into bands by the maximal overlap discrete "
            f"wavelet transform, or MODWT {cited('percival2000')}, with the "
            f"{wavelet.replace('haar', 'Haar')} filter to level {level.value}{by_bic}."
        )
        yield (
            "Past values of the bands were the candidate inputs of a multiscale "
            f"autoregression {cited('renaud2003')}."
        )
        if latest := built.decision("wavelet").found("latest values"):
            yield (
                "This filter gives the latest values little weight, so the prepared "
                "series itself, k steps back, was a candidate too, written z_Lk: "
                f"{listed(latest.figures['names'])}."
            )
        if built.decision("boundary").value == "periodic":
            yield "At the start, the filters wrapped round to the training span's end."
        else:
            yield "Rows whose filters reached back before the first value were dropped."
    if regressors := [*final.sample.spec.groups]:
        were = (
            "regressors on offer were" if regressors[1:] else "regressor on offer was"
        )
        yield f"The {were} {listed(regressors)}."
        if final.preparation.exog_form == "errors":
            yield "The form was a regression with time-series errors."
        else:
            yield "The form was dynamic, with regressors beside the series' own past."
    if built.spec.keep:
        yield f"No test was allowed to remove {listed(built.spec.keep)}."


def _procedure(built: Build) -> Text:
    name = built.spec.procedure
    if not any(step.test.applicable and not step.by_hand for step in built.steps):
        return
    if name.startswith("santoso"):
        yield f"Terms were chosen by Santoso's procedure {cited('santoso2016')}."
    elif name.startswith("suhartono"):
        which = f"Suhartono's procedure {name.removeprefix('suhartono')}"
        yield f"Terms were chosen by {which} {cited('suhartono')}."
    yield f"The significance level was {100 * built.spec.alpha:g}%."


def outcome(steps: list[Step], noun: str, verb: str = "added") -> str:
    """Which tests decided these steps, and which terms they took in or out."""
    names = dict.fromkeys(_TESTS.get(s.test.name, s.test.name) for s in steps)
    terms = [_in_words(step.term) for step in steps if step.accepted]
    changed = listed(terms or [f"no {noun}"])
    if len(terms) > _MOST_NAMED:
        changed = counted(len(terms), noun)
    return f"by {listed(names)} tests, which {verb} {changed}"


def _in_words(term: Term) -> str:
    if term.kind == "nodes":
        nodes = counted(term.count, f"{term.kernel.replace('_', ' ')} node")
        return f"{nodes} on {term.name}"
    if term.kind == "season":
        clock = _CLOCKS.get(term.name)
        return f"the {clock} season" if clock else f"the season of period {term.name}"
    if term.kind == "input" and term.name.endswith(".L0"):
        return f"the plain term in {term.name.removesuffix('.L0')}"
    return str(term)


def _nonlinearity(built: Build, steps: list[Step]) -> Text:
    for rejected, verb in ((True, "rejected"), (False, "did not reject")):
        alike = (s for s in steps if (s.test.pvalue < built.spec.alpha) == rejected)
        if names := [_TESTS.get(step.test.name, step.test.name) for step in alike]:
            yield f"{listed(names)} {verb} linearity."


def _linear_terms(built: Build, steps: list[Step]) -> Text:
    if delays := [step for step in steps if on_regressor(built, step)]:
        yield (
            "Further terms of the regressors, such as their past values, were tried "
            f"one at a time {outcome(delays, 'such term')}."
        )
    if own := [step for step in steps if not on_regressor(built, step)]:
        which = " in the series' past" if delays else ""
        yield f"Linear terms{which} were tried one at a time {outcome(own, 'lag')}."
    if any(step.reason == "autocorrelated" for step in steps):
        yield (
            "Once a lag had failed its test, more were tried only because the "
            "Ljung-Box test found the residuals autocorrelated."
        )


def _review(built: Build, steps: list[Step]) -> Text:
    weak = [str(step.term) for step in steps if step.test.pvalue >= built.spec.alpha]
    found = listed(weak or ["no input"])
    yield f"Wald tests of the linear terms found {found} to be insignificant."


def _nodes(built: Build, steps: list[Step]) -> Text:
    yield (
        f"Radial-basis nodes {cited('santoso2016')} make the effect of one input "
        f"nonlinear. They were tried {outcome(steps, 'node')}."
    )


def _neurons(built: Build, steps: list[Step]) -> Text:
    yield (
        f"Logistic neurons {cited('suhartono')} let inputs interact. They were tried "
        f"{outcome(steps, 'neuron')}."
    )


def _pruning(built: Build, steps: list[Step]) -> Text:
    checks = [step for step in steps if step.test.name == "DM"]
    steps = [step for step in steps if step not in checks]
    forced = [step for step in steps if step.reason in UNSTABLE]
    if tested := [step for step in steps if step not in forced]:
        yield f"The weakest terms were checked {outcome(tested, 'term', 'removed')}."
    if shares_alpha(built):
        yield (
            "The regressors were tested as wholes at a common false discovery rate "
            f"{cited('benjamini1995')}."
        )
    for check in checks:
        result = "removed" if check.accepted else "kept"
        but = ", other than nodes on regressors," if check.model.curves else ""
        yield f"The nonlinear terms{but} were cross-validated, and {result}."
    if forced:
        terms = listed(str(step.term) for step in forced)
        yield f"Keeping the forecasts stable required the removal of {terms}."


def _form(built: Build, steps: list[Step]) -> Text:
    found = "found" if steps[0].test.pvalue < built.spec.alpha else "did not find"
    yield f"An F test of the regressors' past values {found} delayed effects."
    if built.decision("exog_form").found("form by BIC"):
        yield (
            "That test did not decide how the regressors entered, since a trial search "
            "found delays. Regression with time-series errors was to be kept unless a "
            "dynamic regression had a BIC lower by more than 2, each with the delays "
            "that it needed."
        )


def _events(built: Build, steps: list[Step]) -> Text:
    found = (
        listed(str(s.term) for s in steps)
        if len(steps) <= _MOST_NAMED
        else f"{len(steps)} events"
    )
    yield (
        "A search of all dates for outliers (pulses), level shifts, temporary changes "
        f"{cited('chen1993')} and trend breaks (turns), with p-values that allow for "
        f"the search and for heavy tails, found {found}. "
        f"{'Their effects were' if steps[1:] else 'Its effect was'} taken out."
    )


def _holidays(built: Build, steps: list[Step]) -> Text:
    together = [step for step in steps if step.term.kind == "holidays"]
    parts = built.final.preparation.parts
    named = any(part.years for part in parts)
    found = (
        "an effect, so each was given its own"
        if named
        else "an effect, which they share"
    )
    for step in together:
        result = found if step.accepted else "no effect"
        yield f"An F test of all the holidays together found {result}."
    if like := holiday_likeness(built.final.preparation):
        yield like
    if beside := [step for step in steps if step not in together]:
        yield f"The days around each holiday were tried {outcome(beside, 'day')}."


def _month_days(built: Build, steps: list[Step]) -> Text:
    yield (
        "The days of the month were searched with Bonferroni's correction, "
        f"which found {listed(step.term.name for step in steps)}."
    )


def _seasons(built: Build, steps: list[Step]) -> Text:
    if len(steps) > 1 or not steps[0].accepted:
        yield f"Seasons were tried from the shortest on, {outcome(steps, 'season')}."


def _variance_shifts(garch: Garch) -> str:
    about = f" About it, the errors followed {_GARCH}." if garch.has_spells else ""
    return (
        f"Binary segmentation by BIC found {counted(len(garch.shifts), 'shift')} in "
        f"the errors' variance. Prediction intervals used its latest level.{about}"
    )


def _variance(built: Build, steps: list[Step]) -> Text:
    if (garch := built.final.variance) and garch.levels:
        yield _variance_shifts(garch)
    else:
        found = "supported" if steps[0].accepted else "did not support"
        yield f"A likelihood-ratio test {found} {_GARCH}."


def _by_hand(built: Build, steps: list[Step]) -> Text:
    def move(step: Step) -> str:
        verb, test = "dropped" if step.stage == "prune" else "added", step.test
        found = f"{test.name} test, {p_equals(test.pvalue)}"
        if names := brought_in(built, step):
            found += f", given {listed(names)}, which came with it"
        return (
            f"{verb} {_in_words(step.term)} ({found if test.applicable else 'no test'})"
        )

    yield f"By hand, and whatever the tests said, the user {listed(map(move, steps))}."
    yield "Those p-values are nominal: they do not allow for the choice."


def _other_stage(built: Build, steps: list[Step]) -> Text:
    how = outcome(steps, "term", "accepted")
    yield f"The {steps[0].stage} stage was decided {how}."


_STAGES: dict[str, Callable[[Build, list[Step]], Text]] = {
    "holidays": _holidays,
    "month": _month_days,
    "events": _events,
    "seasons": _seasons,
    "variance": _variance,
    "regressors": _form,
    "nonlinearity": _nonlinearity,
    "inputs": _linear_terms,
    "review": _review,
    "nodes": _nodes,
    "neurons": _neurons,
    "prune": _pruning,
    "by hand": _by_hand,
}


_PREPARING = ("holidays", "month", "events", "seasons")


def _stages(built: Build, wanted: Callable[[str], bool]) -> Text:
    """Each wanted stage that has a test which could be computed, in the order run."""
    ran: dict[str, list[Step]] = {}
    for step in built.steps:
        if step.test.applicable or step.accepted:
            ran.setdefault("by hand" if step.by_hand else step.stage, []).append(step)
    for stage in filter(wanted, ran):
        yield from _STAGES.get(stage, _other_stage)(built, ran[stage])


def _preparing_stages(built: Build) -> Text:
    return _stages(built, lambda stage: stage in _PREPARING)


def _choosing_stages(built: Build) -> Text:
    return _stages(built, lambda stage: stage not in _PREPARING)


def _new_paragraph(built: Build) -> Text:
    yield NEW_PARAGRAPH


def _pvalues(built: Build) -> Text:
    # Seasons, holidays and events allow for their searches in other ways.
    terms = (s for s in built.at("inputs", "nodes", "neurons") if not s.by_hand)
    if all(np.isnan(step.pvalue_adjusted) for step in terms):
        return
    if built.spec.nominal:
        yield "Additions were decided by nominal p-values, which ignore the search."
    else:
        yield (
            "Where the best of several candidate terms was tested, its p-value was "
            f"adjusted for the search by a multiplier bootstrap {cited('hansen1996')}."
        )
        if splits_alpha(built):
            yield (
                "The searches for the regressors' delays, logarithms and curves each "
                "had a third of the significance level."
            )


def _final_model(built: Build) -> Text:
    final, estimate = built.final, built.final.estimate
    if not estimate.names:
        yield "No term remained, so the preparation alone makes the forecasts."
        return
    nodes = sum(count for _, count in final.nodes.values())
    counts = {"radial-basis node": nodes, "neuron": final.neurons}
    parts = [counted(count, noun) for noun, count in counts.items() if count]
    form = f"has {listed(parts)}" if parts else "is linear"
    trend = ["a linear trend"] if "trend" in estimate.names else []
    inputs = listed([*final.inputs, *trend] or ["a constant alone"])
    yield f"The final model {form}, and uses {inputs}."
    inputs_in_use = [term.input for term in final.exog_terms.values()]
    if legend := [sentence[:-1] for sentence in term_legend(inputs_in_use)]:
        yield f"In these names, {'; '.join(legend)}."
    layer = final.network.terms.layer
    if fed := [name for name in final.exog_terms if layer and name in layer.inputs]:
        yield f"Among the inputs of its hidden layer it has {listed(fed)}."
    method = _METHODS.get(estimate.method, estimate.method)
    yield f"It was estimated by {method} on {final.nobs:,} rows."
    if decay := final.network.terms.decay:
        yield f"A weight decay of {decay:.3g} shrank its standardised weights."
        if PROCEDURES[built.spec.procedure].as_published:
            yield "That is wavestat's addition: the published procedure has no decay."
    if (kind := estimate.cov_type.kind) == "HAC":
        robust = f"heteroskedasticity and autocorrelation {cited('newey1987')}"
        yield f"Its standard errors are robust to {robust}."
    elif estimate.cov_type.is_robust:
        yield f"Its standard errors are robust to heteroskedasticity ({kind})."
    elif kind == SMALL_SAMPLE and final.preparation.effects:
        yield (
            "The standard errors of the effects that were taken out of the series were "
            "enlarged by wavestat's small-sample correction. It allows for the bias "
            "and the uncertainty in the errors' estimated persistence, and for pruned "
            "bands."
        )


def _intervals(built: Build) -> Text:
    final, preparation = built.final, built.final.preparation
    if final.estimate.exact:
        return
    sources = {
        "the coefficients": bool(final.estimate.names),
        "the season": any(s.is_estimated or s.gain for s in preparation.seasons),
        "the drift": preparation.drift is not None,
    }
    if allowed := [source for source, present in sources.items() if present]:
        yield f"Prediction intervals allow for the error in {listed(allowed)}."
    if preparation.recurrence:
        yield "They also allow that an outlier may come again."
    if final.widening > 1:
        yield (
            f"The intervals were widened by {final.widening - 1:.1%}, which is "
            "wavestat's own allowance for the choice of the model."
        )


def _diagnostics(built: Build) -> Text:
    tests = {k: t for k, t in built.final.diagnostics().items() if t.applicable}
    alpha = built.spec.alpha
    found = [_TESTS.get(name, name) for name in tests if tests[name].pvalue < alpha]
    absent = [_TESTS.get(name, name) for name in tests if tests[name].pvalue >= alpha]
    clauses = [f"found {listed(found)}"] if found else []
    clauses += [f"did not find {listed(absent, 'or')}"] if absent else []
    if clauses:
        level = f"At the {100 * alpha:g}% level"
        yield f"{level}, tests of the residuals {', but '.join(clauses)}."
    if "Ljung-Box" in tests and built.final.predictor.inputs:
        yield (
            "The Ljung-Box test's degrees of freedom were corrected for the reach of "
            "the wavelet inputs."
        )
    if "Ljung-Box" in tests and built.final.preparation.seasonal == "stl":
        yield "The autocorrelation that STL itself leaves was subtracted first."


def _comparison(built: Build) -> Text:
    if not built.baselines:
        return
    rivals = listed(
        f"ARIMA{model.predictor.facts['Order']}" if model.name == "ARIMA" else key
        for key, model in built.baselines.items()
    )
    where = "on the holdout" if built.holdout else "in sample only"
    plural = "s" if len(built.baselines) > 1 else ""
    yield f"Accuracy was compared {where} with that of the baseline{plural} {rivals}."
    scores = score({"final": built.final, **built.baselines})
    if "dm_pvalue" in scores and scores["dm_pvalue"].notna().any():
        yield (
            "Differences in one-step squared error were judged by the Diebold-Mariano "
            f"test {cited('diebold1995', 'harvey1997')}."
        )


def _software(built: Build) -> Text:
    yield (
        f"The analysis used wavestat {__version__}, which is built on statsmodels "
        f"{cited('seabold2010')}."
    )


SENTENCES: list[Callable[[Build], Text]] = [
    _data,
    _transform,
    _season,
    _preparing_stages,
    _events_not_found,
    _differences,
    _new_paragraph,
    _inputs,
    _new_paragraph,
    _procedure,
    _choosing_stages,
    _pvalues,
    _new_paragraph,
    _final_model,
    _given_parts,
    _intervals,
    _new_paragraph,
    _diagnostics,
    _comparison,
    _software,
]

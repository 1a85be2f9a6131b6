"""The pipeline of a build: prepare, start, stages, variance, baselines.

A user's own moves, from moves.py, may stand among the stages or in their place.
"""

import warnings
from collections.abc import Callable
from dataclasses import fields, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from wavestat.builder.adjusted import with_selection
from wavestat.builder.baselines import fit_baseline, read_baselines
from wavestat.builder.model_space import ModelSpace
from wavestat.builder.procedures import PLAIN_STAGES, PROCEDURES, Procedure
from wavestat.builder.record import Build, Step, unchanged
from wavestat.builder.regressors import choose_form, with_every_delay
from wavestat.builder.safeguards import choose_variance
from wavestat.design.calendars import warn_beyond_calendar
from wavestat.design.exog_terms import ExogTerm, without_logarithm
from wavestat.design.formula import read_formula
from wavestat.design.lags import is_lag_name
from wavestat.design.matrix import make_design, read_trend
from wavestat.design.prepared import Preparation
from wavestat.design.sample import Sample, check_terms, read_sample
from wavestat.errors import InputError, WavestatWarning, option, option_name
from wavestat.fitting.fit import Fit
from wavestat.fitting.garch import estimate_variance
from wavestat.fitting.network import Terms
from wavestat.options import BuildSpec, is_auto
from wavestat.preparation.choose import periods_of, prepare
from wavestat.preparation.decisions import (
    CHOSEN,
    Decision,
    Decisions,
    Pretest,
    Term,
    because,
    decide,
    given,
)
from wavestat.preparation.lag_selection import Offer, choose_lags, exog_offer
from wavestat.stats.regression import read_cov_type
from wavestat.terms.radial import KERNELS, read_kernel
from wavestat.utils.jobs import track
from wavestat.utils.limits import as_list, one_of

_SHORTEST = 4


class State(NamedTuple):
    """All that a move changes."""

    space: ModelSpace
    steps: tuple[Step, ...]
    done: frozenset[str] = frozenset()  # the stages that have run
    repeatable: bool = True  # nothing has been done that `build` would not do


class Builder:
    """A build in progress. Making one prepares the series and fits the first model."""

    _linear: Terms  # those of the MAR of the level and order
    _first: Fit

    def __init__(self, endog: Any, exog: Any, data: Any, spec: BuildSpec) -> None:
        self._procedure = procedure = PROCEDURES[spec.procedure]
        self._rivals = read_baselines(spec.baselines)
        self._whole, sample = split(endog, exog, data, spec.missing, spec.holdout)
        spec = _with_defaults(spec, procedure, sample)
        spec = replace(spec, keep=_read_keep(spec.keep, sample))

        fixed = _fixed(sample, spec, procedure)
        preparation, fixed, pretests = prepare(
            sample, fixed, spec.alpha, test_holidays=True
        )
        published, keep = procedure.as_published, tuple(spec.keep or ())
        offer, self._decisions = choose_lags(
            sample, preparation, fixed, keep, published
        )

        space = self._start(spec, sample, preparation, offer)
        if "exog_form" not in self._decisions:
            form = choose_form(space, self._first, _kept_terms(space))
            space, self._first = form.space, form.first
            self._linear = space.with_linear(self._linear, sample.spec.columns)
            self._decisions["exog_form"] = Decision(space.exog_form, (form.evidence,))
            term, dynamic = Term("dynamic form"), space.exog_form == "dynamic"
            pretests.append(Pretest("regressors", term, form.test, np.nan, dynamic))
        steps = tuple(_as_step(pretest, self._first) for pretest in pretests)
        self._states = [State(space, steps)]  # one more for each move
        self._fitted: dict[Any, Fit] = {}  # the baselines, which few moves change

    @property
    def space(self) -> ModelSpace:
        return self._states[-1].space

    @property
    def model(self) -> Fit:
        steps = self._states[-1].steps
        return steps[-1].model if steps else self._first

    def run(self, stage: str | None = None) -> None:
        """One automatic stage, or in turn those of the procedure that remain."""
        state, plan = self._states[-1], self._procedure.stages
        names = remaining = [name for name in plan if name not in state.done]
        if stage is not None:
            names = [one_of("stage", stage, PLAIN_STAGES)]
        elif names and "prune" in plan and "prune" not in names:
            names = [*names, "prune"]  # again, since terms may yet be added
        steps: list[Step] = []
        found = (
            step
            for name in names
            for function in (PLAIN_STAGES | plan)[name]
            for step in function(state.space, steps[-1].model if steps else self.model)
        )
        for step in track(found, "Tests", state.space.spec.progress):
            steps.append(step)
        usual = state.repeatable and names == remaining[: len(names)]
        done = state.done | {*names}
        self._states.append(State(state.space, (*state.steps, *steps), done, usual))

    def move(self, make: Callable[[ModelSpace, Fit], Step], name: str = "") -> None:
        """A move by hand, which may `name` an input that was not on offer."""
        state, model = self._states[-1], self.model
        space = state.space.offering(name, len(model.estimate.names) + 1)
        steps = (*state.steps, make(space, model))
        self._states.append(State(space, steps, state.done, repeatable=False))

    def undo(self) -> None:
        if len(self._states) == 1:
            raise InputError("There is nothing to undo: this is the starting model.")
        self._states.pop()

    def finish(self) -> Build:
        """Settle the variance, and fit the baselines."""
        final, steps = self.model, self._states[-1].steps
        decisions = dict(self._decisions)
        if "variance" not in decisions:
            decisions["variance"], tests = choose_variance(final, self.space.spec.alpha)
            steps += tuple(tests)
            final = tests[-1].model if tests else final
        elif (kind := decisions["variance"].value) != "constant":
            final = replace(
                final, variance=estimate_variance(final.estimate.resid, kind)
            )
        if wider := with_every_delay(self.space, final):
            final = replace(final, every_delay=replace(wider, sample=self._whole))
        return self._record(final, steps, decisions, self._baselines(final))

    def so_far(self, with_baselines: bool) -> Build:
        """The build as it stands, its variance still open."""
        baselines = self._baselines(self.model) if with_baselines else {}
        return self._record(
            self.model, self._states[-1].steps, self._decisions, baselines
        )

    def _record(
        self,
        final: Fit,
        steps: tuple[Step, ...],
        decisions: Decisions,
        baselines: dict[str, Fit],
    ) -> Build:
        """The plain record, in which every model has been handed the holdout."""
        state, spec = self._states[-1], self.space.spec
        decisions = {name: decisions[name] for name in CHOSEN if name in decisions}
        if (drift := final.preparation.drift) is not None:
            names = ("value", "mean", "error", "lasting")
            evidence = because(
                "drift", **{name: getattr(drift, name) for name in names}
            )
            decisions["trend"] = decisions["trend"].plus(evidence)
        options = {field.name: getattr(spec, field.name) for field in fields(spec)}
        options["baselines"] = ()  # a user's class cannot be saved
        repeatable = state.repeatable and state.done == {*self._procedure.stages}
        notes, inputs = self._first.estimate.notes, tuple(self._first.inputs)
        built = Build(
            final, steps, baselines, decisions, options, notes, repeatable, inputs
        )
        return _with_holdout(
            with_selection(built, self._offered(), len(self.space.offer.exog)),
            self._whole,
        )

    def _start(
        self, spec: BuildSpec, sample: Sample, preparation: Preparation, offer: Offer
    ) -> ModelSpace:
        """Lay out the inputs, and fit the MAR that the stages start from."""
        decisions = self._decisions
        if not self._procedure.as_published:
            exog = exog_offer(sample, preparation, offer, spec.exog_lags)
            offer = replace(offer, exog=exog)
        trend = decisions["trend"].value
        known = read_trend(sample, trend) + preparation.dynamic_columns(sample)
        self._linear = Terms(known + offer.start.names)
        widest = make_design(sample, preparation, offer.lags, len(self._linear.linear))
        intercept = read_trend(sample, "c") if trend == "drift" else ()
        space = ModelSpace(spec, self._procedure.conventions, offer, widest, intercept)
        first = Terms(known) if self._procedure.starts_empty else self._linear
        self._first = space.fit_with(first, preparation, _kept_terms(space))
        return space

    def _baselines(self, final: Fit) -> dict[str, Fit]:
        return {name: self._baseline(name, final) for name in self._rivals}

    def _baseline(self, name: str, final: Fit) -> Fit:
        """Fitted again only if what it takes from the build has changed."""
        spec, model = self.space.spec, self._rivals[name]
        if model == "MAR":
            steps = self._states[-1].steps
            taken: Any = tuple(s for s in steps if s.stage == "inputs" and s.accepted)
            fit = partial(self._unpruned, taken)
        else:
            taken = tuple(final.preparation.effects)
            orders = spec.arima_order, spec.arima_seasonal_order
            fit = partial(fit_baseline, model, final.sample, final, *orders, spec.alpha)
        if (name, taken) not in self._fitted:
            self._fitted[name, taken] = fit()
        return self._fitted[name, taken]

    def _unpruned(self, added: tuple[Step, ...]) -> Fit:
        """The starting model with these steps' lags, and the regressors' terms."""
        space, last = self.space, added[-1].model if added else self._first
        own = [*self._linear.linear, *(step.term.name for step in added)]
        terms = space.with_linear(
            Terms(), (n for n in own if not last.sample.spec.term(n))
        )
        exog = [term for term in last.exog_terms.values() if not term.node]
        start = space.widest.preparation.without(
            self._first.sample, {*last.sample.spec.columns} - {*last.exog_terms}
        )
        return replace(space.fit_with(terms, start, exog), name="MAR")

    def _offered(self) -> set[str]:
        """The inputs that competed. The spare ones did only if one was tried."""
        offer, steps = self.space.offer, self._states[-1].steps
        tried = any(step.term.name in offer.spare for step in steps)
        spare = offer.spare if tried else ()
        return {*self._first.inputs, *offer.start.names, *offer.further, *spare}


def split(
    endog: Any, exog: Any, data: Any, missing: str, holdout: int
) -> tuple[Sample, Sample]:
    """The whole sample, and the training span, which owes nothing to the holdout."""
    if isinstance(endog, str):
        exog = exog if data is None else data
        response = read_formula(endog, exog).response(exog)
        present = np.flatnonzero(response.notna())
        stop = present[-1] + 1 - holdout if len(present) else 0
        if missing in ("skip", "auto") and 0 < holdout < len(present):
            stop = present[-holdout]  # a skipped row is no part of the holdout
        endog = read_formula(endog, exog, len(response) - stop)
    elif data is not None:
        mend = option("exog")
        raise InputError(f"data= goes with a formula. With a series, use {mend}.")
    whole = read_sample(endog, exog, missing)
    stop = len(whole) - holdout
    if stop < _SHORTEST:
        beside = f" beside the holdout of {holdout}" if holdout else ""
        raise InputError(
            f"The series is too short: a build needs at least {_SHORTEST} values"
            f"{beside}, and it has {len(whole)}."
        )
    return whole.settled_until(stop), whole.between(0, stop)


def _with_defaults(spec: BuildSpec, procedure: Procedure, sample: Sample) -> BuildSpec:
    """The options that decide the tests, with nothing left open but a decay."""
    read_cov_type(spec.cov_type, spec.cov_kwds)  # refused before any work
    kernels = KERNELS if is_auto(spec.kernels) else as_list(spec.kernels)
    open_ones = {
        name: default
        for name, default in procedure.defaults.items()
        if getattr(spec, name) is None or is_auto(getattr(spec, name))
    }
    if procedure.as_published and not is_auto(spec.exog_lags):
        raise InputError(
            f"The papers' procedures test no delays of regressors. Leave out "
            f"{option_name('exog_lags')}, or pass {option('procedure', 'combined')}."
        )
    if sample.spec.columns and not procedure.as_published:
        open_ones.pop("decay", None)  # neurons on regressors need one
    return replace(spec, kernels=tuple(map(read_kernel, kernels)), **open_ones)


def _read_keep(keep: Any, sample: Sample) -> tuple[str, ...]:
    """The inputs that are never pruned. A column stands for its whole term."""
    groups, kept = sample.spec.groups, []
    for name in map(str, as_list(keep)):
        found = [term for term, columns in groups.items() if name in (term, *columns)]
        if not (found or name == "exog" or is_lag_name(name) or sample.spec.term(name)):
            raise InputError(
                f"{option_name('keep')} names {name!r}, which is no input. Give "
                "'exog', a wavelet input such as 'w1_L1', or one of the regressors "
                f"{list(groups)}."
            )
        kept += found or (list(groups) if name == "exog" else [name])
    return tuple(dict.fromkeys(kept))


def _fixed(sample: Sample, spec: BuildSpec, procedure: Procedure) -> Decisions:
    """What is settled before any test: by the user, or else by the paper."""
    fixed = given(spec)
    if not sample.spec.columns:
        fixed.setdefault("exog_form", Decision("dynamic"))
    if not procedure.as_published:
        return fixed
    lags = procedure.seasonal_lags
    seasonal = "lags" if lags and periods_of(sample, fixed) else None
    settings = procedure.settings | {"seasonal": seasonal}
    settings |= {} if lags else {"seasonal_lags": None}
    absent = {"events": None, "bounds": None, "variance": "constant"}
    paper = {name: decide(value, "paper") for name, value in settings.items()}
    return {name: Decision(value) for name, value in absent.items()} | paper | fixed


def _kept_terms(space: ModelSpace) -> list[ExogTerm]:
    """The regressors' terms that `keep` names, which the model starts with."""
    sample = space.widest.sample
    terms = [*filter(None, map(sample.spec.term, space.spec.keep or ()))]
    check_terms(terms, sample)
    return terms


def _as_step(pretest: Pretest, first: Fit) -> Step:
    """The first model already holds whatever the preparation took in."""
    step = unchanged(pretest.stage, pretest.term, pretest.test, first)
    tried = first if pretest.accepted else None
    return replace(
        step,
        accepted=pretest.accepted,
        pvalue_adjusted=pretest.pvalue_adjusted,
        tried=tried,
    )


def _with_holdout(built: Build, whole: Sample) -> Build:
    """Hand every model the holdout, so that it is scored and forecasts from the end."""
    preparation = built.final.preparation
    preparation.scale.of(whole)  # refuses a holdout that a given transform cannot take
    warn_beyond_calendar(preparation.parts, whole.index[built.final.trained_until :])
    terms = built.final.exog_terms.values()
    for name in without_logarithm(terms, whole.exog, whole.spec.columns):
        warnings.warn(
            f"The model has log({name}), but the holdout has values of {name} that are "
            "not positive. The last positive value stands in for them.",
            WavestatWarning,
            stacklevel=5,
        )
    baselines = {
        k: replace(model, sample=whole) for k, model in built.baselines.items()
    }
    built = built.with_models(lambda model: replace(model, sample=whole))
    return replace(built, baselines=baselines)

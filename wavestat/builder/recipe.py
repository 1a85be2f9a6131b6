"""Run a build: settle the options, take the stages in turn, fit the baselines."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from wavestat.builder.baselines import fit_baseline
from wavestat.builder.procedures import PROCEDURES, Procedure
from wavestat.builder.record import Build
from wavestat.builder.regressors import common_factor_test
from wavestat.builder.selection import selection_of
from wavestat.builder.step import Step
from wavestat.builder.variance import settle_variance
from wavestat.builder.workbench import Rules, Workbench, unchanged
from wavestat.design.calendars import warn_beyond_calendar
from wavestat.design.formula import read_formula
from wavestat.design.lags import Lags, around_seasons, in_band_order
from wavestat.design.matrix import make_design, read_trend
from wavestat.design.prepared import Preparation
from wavestat.design.sample import Sample, read_sample
from wavestat.errors import InputError
from wavestat.fitting.fit import Fit
from wavestat.fitting.network import Terms
from wavestat.preparation.choose import choose_preparation, describe_drift, periods_of
from wavestat.preparation.decisions import Finding, Options
from wavestat.preparation.lag_selection import choose_lags, spare_lags, with_kept
from wavestat.tables import numbers
from wavestat.utils.jobs import track
from wavestat.utils.limits import whole_number

_SHORTEST = 4
_EXOG_LAGS = 3


@dataclass(frozen=True)
class Recipe:
    """What a build was told, apart from the data."""

    given: dict[str, Any]  # the options that may be "auto"
    rules: Rules
    baselines: Mapping[str, Any]
    arima_orders: dict[str, Any]

    def run(self, training: Sample, progress: bool | None) -> Build:
        options, rules = Options(self.given), self.rules
        plan = PROCEDURES[rules.procedure]
        bench, linear, start, steps = _start(training, plan, options, rules)
        steps[:0] = [_as_step(finding, start) for finding in options.findings]
        steps += track(plan.run(bench, start), "Tests", progress)
        last = steps[-1].results if steps else start
        final, tests = settle_variance(last, options, rules.alpha)
        steps += tests
        linear = bench.with_linear(linear, _added_inputs(steps))
        offered = {*start.inputs, *bench.offered.names, *bench.candidates}
        if not {*bench.spare} & {step.term for step in steps}:
            offered -= {*bench.spare}
        fitted = {
            name: replace(bench.fit_alone(linear, bench.design.preparation), name="MAR")
            if model == "MAR"
            else fit_baseline(model, training, final, self.arima_orders, rules.alpha)
            for name, model in self.baselines.items()
        }
        notes = start.estimate.notes
        if final.preparation.drift is not None:
            options.explain("trend", describe_drift(final.preparation.drift))
        built = Build(final, steps, fitted, options.choices(), rules, notes, self.given)
        return with_selection(built, offered)


def split(
    endog: Any, exog: Any, data: Any, missing: str, holdout: int
) -> tuple[Sample, Sample]:
    """The whole sample, and the training span, which owes nothing to the holdout."""
    holdout = whole_number("holdout", holdout, 0)
    if isinstance(endog, str):
        exog = exog if data is None else data
        response = read_formula(endog, exog).response(exog)
        present = np.flatnonzero(response.notna())
        stop = present[-1] + 1 - holdout if len(present) else 0
        if missing in ("skip", "auto") and 0 < holdout < len(present):
            stop = present[-holdout]  # a skipped row is no part of the holdout
        endog = read_formula(endog, exog, len(response) - stop)
    elif data is not None:
        raise InputError("data= goes with a formula. With a series, use exog=.")
    whole = read_sample(endog, exog, missing)
    stop = len(whole) - holdout
    if stop < _SHORTEST:
        raise InputError(
            f"The series is too short: a build needs at least {_SHORTEST} values"
            f"{f' beside the holdout of {holdout}' if holdout else ''}, and it has "
            f"{len(whole)}."
        )
    return whole.settled_until(stop), whole.between(0, stop)


def _start(
    sample: Sample, plan: Procedure, options: Options, rules: Rules
) -> tuple[Workbench, Terms, Fit, list[Step]]:
    """The workbench, its MAR, the first model, and any test of the regressors' form."""
    if not sample.spec.columns:
        options.settle("exog_form", "dynamic", "")
    if plan.settings:
        _apply_paper_settings(sample, plan, options)
    bench, linear = _set_up(sample, plan, options, rules)
    known = tuple(name for name in linear.linear if name not in bench.offered.names)
    preparation = bench.design.preparation
    start = bench.fit_alone(Terms(known) if plan.starts_empty else linear, preparation)
    if not options.is_open("exog_form"):
        return bench, linear, start, []
    test = common_factor_test(bench, start)
    found = numbers.p_equals(test.pvalue) if test.applicable else test.reason
    if dynamic := bool(test.pvalue < rules.alpha):
        options.settle("exog_form", "dynamic", f"the effects build up ({found})")
        preparation = preparation.with_parts(sample, preparation.parts, "dynamic")
        preparation = preparation.fitted_to(sample, preparation.drift is not None)
        past = tuple(sample.spec.lagged(preparation.exog_lags))
        bench = replace(
            bench,
            design=bench.design.at(preparation),
            candidates=bench.candidates + past,
        )
        linear = bench.with_linear(
            linear, [*sample.spec.columns, *sample.spec.lagged([1])]
        )
        start = bench.fit_alone(linear, preparation)
    options.settle("exog_form", "errors", f"no sign of a delayed effect ({found})")
    step = replace(
        unchanged("regressors", "dynamic form", test, start), accepted=dynamic
    )
    return bench, linear, start, [step]


def _as_step(finding: Finding, start: Fit) -> Step:
    """The first model already holds whatever the preparation took in."""
    step = unchanged(finding.stage, finding.term, finding.test, start)
    return replace(
        step, accepted=finding.accepted, pvalue_adjusted=finding.pvalue_adjusted
    )


def _set_up(
    sample: Sample, plan: Procedure, options: Options, rules: Rules
) -> tuple[Workbench, Terms]:
    """Settle the options; return the workbench and the MAR that they describe."""
    preparation = choose_preparation(sample, options, rules.alpha, test_holidays=True)
    lags, candidates = choose_lags(sample, preparation, options, not plan.settings)
    lags = with_kept(lags, rules.keep)
    known = read_trend(sample, options["trend"]) + preparation.dynamic_columns(sample)
    linear = known + lags.names
    offered = lags.only(in_band_order(lags.names + candidates))
    offers = not plan.settings and options.was_chosen("order")
    spare = spare_lags(offered, len(sample) - preparation.nobs_burn) if offers else ()
    offered = offered.only(in_band_order(offered.names + spare))
    if offers or options.is_open("exog_form"):
        preparation = _offering_exog_lags(sample, preparation, lags, candidates)
    if offers and preparation.exog_form == "dynamic":
        candidates += tuple(sample.spec.lagged(preparation.exog_lags))
    design = make_design(sample, preparation, offered, len(linear))
    intercept = read_trend(sample, "c") if options["trend"] == "drift" else ()
    bench = Workbench(design, rules, offered, candidates, intercept, lags.names, spare)
    return bench, Terms(linear)


def _offering_exog_lags(
    sample: Sample, preparation: Preparation, lags: Lags, candidates: tuple[str, ...]
) -> Preparation:
    """The wavelet inputs hold the regressors' past effects. Their lags can undo that.

    Without them a regression with autocorrelated errors would look nonlinear.
    """
    past, spec = [*range(1, min(lags.first_row, _EXOG_LAGS) + 1)], sample.spec
    if preparation.period > 1:
        seasonal = around_seasons(preparation.period, 3)
        past += [k for k in seasonal if f"w1_L{k}" in candidates and k not in past]
    clash = set(spec.lagged(past)) & set(spec.columns)
    return replace(
        preparation, exog_lags=tuple(past) if spec.columns and not clash else ()
    )


def _apply_paper_settings(sample: Sample, plan: Procedure, options: Options) -> None:
    seasonal = "lags" if plan.seasonal_lags and periods_of(sample, options) else None
    unused = {} if plan.seasonal_lags else {"seasonal_lags": None}
    own = {"seasonal": seasonal, "exog_form": "dynamic"}
    for name, value in {"events": None, "bounds": None, "variance": "constant"}.items():
        options.settle(name, value, "")
    for name, value in (plan.settings | own | unused).items():
        options.settle(name, value, "the paper's procedure")


def _added_inputs(steps: list[Step]) -> list[str]:
    return [step.term for step in steps if step.stage == "inputs" and step.accepted]


def with_selection(built: Build, offered: Collection[str]) -> Build:
    """Tell each model of the search behind its terms."""

    def told(model: Fit) -> Fit:
        found = selection_of(model, built.steps, offered, built.rules.keep)
        return replace(model, selection=found)

    return _each_model(built, told, built.baselines)


def with_holdout(built: Build, whole: Sample) -> Build:
    """Hand every model the holdout, so that it is scored and forecasts from the end."""
    # A transform that the user gave must suit the holdout too; this raises if not.
    built.final.preparation.scale.of(whole)
    held = whole.index[built.final.trained_until :]
    warn_beyond_calendar(built.final.preparation.parts, held)
    baselines = {k: replace(m, sample=whole) for k, m in built.baselines.items()}
    return _each_model(built, lambda model: replace(model, sample=whole), baselines)


def _each_model(
    built: Build, change: Callable[[Fit], Fit], baselines: dict[str, Fit]
) -> Build:
    once = cache(change)  # steps that share a fit go on sharing it
    steps = [
        replace(
            s, results=once(s.results), baselines=baselines, alpha=built.rules.alpha
        )
        for s in built.steps
    ]
    return replace(built, final=once(built.final), steps=steps, baselines=baselines)

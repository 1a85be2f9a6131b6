"""From a series to its preparation: each choice in turn, unless it is fixed already.

The order is the transform with the holidays and events, then the seasons, the
differences and the trend. Each choice sees the series less what came before it.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy import special
from statsmodels.tsa.stattools import acf

from wavestat.design.closures import Closure, closed_rows, held_over
from wavestat.design.deterministic import (
    DeterministicTerm,
    Event,
    Holiday,
    MonthDay,
    offsets_of,
)
from wavestat.design.event_shapes import TURN
from wavestat.design.exog import ExogSpec
from wavestat.design.first_effects import delayed, net_of_exog, refined_effects
from wavestat.design.prepared import Preparation
from wavestat.design.sample import Sample
from wavestat.design.season_periods import Period, read_periods
from wavestat.design.seasons import total_season
from wavestat.design.transform import (
    Transform,
    logit_between,
    read_bounds,
    read_transform,
)
from wavestat.errors import InputError, option
from wavestat.numerics.time_series import kpss_limit
from wavestat.preparation import pretests
from wavestat.preparation.decisions import EXACT, Decision, Decisions, Pretest, decide
from wavestat.preparation.events import OutlierSearch, event_pretest
from wavestat.preparation.holidays import choose_holidays
from wavestat.preparation.month_days import choose_month_days
from wavestat.preparation.seasonality import Seasons, SeasonSearch
from wavestat.preparation.zeros import find_closures
from wavestat.utils.aliases import Array
from wavestat.utils.arrays import stack

NO_INPUTS = (0, 0)  # the order of a model without wavelet inputs
_LATEST = 20_000  # more values than these change no choice of transform
# A first autocorrelation. KPSS rejects 5% of white noise, and in a short series ADF has
# too little power to overrule it. The needless difference then brings in false inputs:
# in 8% of series of 100 values, for 5%. At 300 values the rule changes nothing.
_LEAST_MEMORY, _SHORT = 0.25, 150
_FIRM = 50  # ADF overrules KPSS at alpha over this
# A needless difference costs a forecast little, but hides a regressor's lasting effect:
# its interval then covers about a quarter of the time.
_FIRM_WITH_EXOG = 2


class Prepared(NamedTuple):
    preparation: Preparation
    decisions: Decisions  # those that were fixed, and those made here
    pretests: list[Pretest]


class _Known(NamedTuple):
    """The holidays, days of the month and events on one scale, and their tests."""

    holidays: list[Holiday | MonthDay]
    events: list[Event]
    pretests: list[Pretest]


def prepare(
    sample: Sample, fixed: Decisions, alpha: float = 0.05, test_holidays: bool = False
) -> Prepared:
    """Choose whatever `fixed` leaves open, by tests at the level `alpha`."""
    fixed = _exact_pattern(sample, fixed) | _from_formula(sample) | fixed
    periods = periods_of(sample, fixed)
    period = periods[0].rows if periods else 1
    closures = _closures(sample, fixed, test_holidays)
    original, sample, searched = sample, *_open_times(sample, closures)

    @cache
    def known_on(transform: Any) -> _Known:
        values = read_transform(transform).of(sample)
        search = OutlierSearch(searched, values, periods, [], alpha)
        return _holidays_and_events(search, fixed, test_holidays)

    transform = fixed.get("transform") or _transform(sample, fixed, known_on, alpha)
    bounds = _bounds(original, fixed)
    scale = _scale(original, fixed, transform.value)
    known = known_on(scale if scale.is_logit else scale.transform)
    preparation = Preparation(replace(scale, closures=closures), period=period)
    parts: list[DeterministicTerm] = [*known.holidays, *known.events]

    seasons = _seasons(sample, preparation, parts, fixed, alpha)
    preparation = replace(preparation, seasonal=seasons.kind, seasons=seasons.cycles)
    parts += seasons.harmonics

    diff = fixed.get("diff") or _differences(sample, preparation, parts, fixed, alpha)
    preparation = replace(preparation, diff=diff.value)
    trend = fixed.get("trend") or _trend(preparation, diff)
    if trend.value == "drift" and not preparation.differences:
        raise InputError(
            f"{option('trend', 'drift')} needs differences. Pass {option('diff', 1)} "
            f"or {option('trend', 'c')}."
        )

    form = fixed["exog_form"].value if "exog_form" in fixed else "errors"
    preparation = preparation.with_parts(sample, parts, form)
    chosen = {
        "transform": transform,
        "events": decide(len(known.events) or None, "event search"),
        "bounds": bounds,
        "period": _period(periods, seasons),
        "seasonal": Decision(seasons.kind, seasons.evidence),
        "diff": diff,
        "trend": trend,
    }
    return Prepared(
        preparation.fitted_to(original, trend.value == "drift"),
        chosen | fixed,
        [*known.pretests, *seasons.pretests],
    )


def periods_of(sample: Sample, fixed: Decisions) -> list[Period]:
    """The periods that are fixed, or else those that the index suggests."""
    return read_periods(sample, fixed["period"].value if "period" in fixed else None)


def _is_off(fixed: Decisions, name: str) -> bool:
    return name in fixed and fixed[name].value is None


def _closures(sample: Sample, fixed: Decisions, is_build: bool) -> tuple[Closure, ...]:
    """They go with the bounds, but a model class takes given bounds as they are."""
    exact = "diff" in fixed and fixed["diff"].found(*EXACT)
    if exact or _is_off(fixed, "bounds") or ("bounds" in fixed and not is_build):
        return ()
    return find_closures(sample, periods_of(sample, fixed), fixed["holidays"].value)


def _open_times(sample: Sample, closures: Sequence[Closure]) -> tuple[Sample, Sample]:
    """The sample with the open rows held over the closed, and with those missing."""
    if not closures:
        return sample, sample
    closed = closed_rows(closures, sample)
    values = np.where(
        np.isnan(sample.observed), np.nan, held_over(sample.values, closures, sample)
    )
    held = replace(
        sample, observed=values, exog=held_over(sample.exog, closures, sample)
    )
    return held, replace(held, observed=np.where(closed, np.nan, values))


def _from_formula(sample: Sample) -> Decisions:
    formula = sample.spec.formula
    if formula is None or formula.has_intercept:
        return {}
    return {"trend": decide("n", "no constant in formula")}


def _exact_pattern(sample: Sample, fixed: Decisions) -> Decisions:
    """A constant, a polynomial or a cycle without noise needs no test."""
    if "seasonal" in fixed or "diff" in fixed or sample.exog.size:
        return {}
    scales = (
        [Transform(), Transform("log")] if sample.values.min() > 0 else [Transform()]
    )
    if "transform" in fixed:
        scales = [_scale(sample, fixed, fixed["transform"].value)]
    # Zeros at closed times are no bar to a given log, and are found later.
    for scale in (s for s in scales if not s.outside(sample.values).any()):
        values, figures = scale.of(sample), {}
        settings: dict[str, Any] = {"transform": scale, "trend": "c", "events": None}
        settings |= {"order": NO_INPUTS, "level": 1}
        if (degree := pretests.exact_degree(values)) is not None:
            settings |= {"diff": degree, "seasonal": None}
            reason, figures["degree"] = "exact polynomial", degree
        elif (cycle := pretests.exact_cycle(values)) is not None:
            period = fixed["period"].value if "period" in fixed else cycle
            if (
                not isinstance(period, int)
                or period % cycle
                or period + 2 > len(values)
            ):
                continue
            settings |= {"diff": 0, "seasonal": "diff", "period": period}
            settings["seasonal_lags"] = None
            reason, figures["cycle"] = "exact cycle", cycle
        else:
            continue
        return {k: decide(v, reason, **figures) for k, v in settings.items()}
    return {}


def _net(
    sample: Sample,
    preparation: Preparation,
    parts: Sequence[DeterministicTerm],
    period: int,
    keep_exog: bool = False,
) -> Sample:
    """The transformed series, less a first estimate of all its known parts."""
    offsets = np.nan_to_num(offsets_of(tuple(parts), sample))
    values = preparation.scale.of(sample) - offsets
    known = stack([part.columns(sample) for part in parts], len(sample))
    table = np.column_stack([values, known, delayed(sample.exog)])
    table = preparation.scale.held(table, sample)
    if table.shape[1] > 1:
        start = replace(preparation, seasonal=None).nobs_burn
        used = (table - total_season(preparation.seasons, table, sample))[start:]
        sizes = refined_effects(used[:, 0], used[:, 1:], sample.slots(period))
        count = known.shape[1] if keep_exog else len(sizes)
        values = table[:, 0] - table[:, 1 : 1 + count] @ sizes[:count]
    return replace(sample, observed=values, exog=sample.exog[:, :0], spec=ExogSpec())


def _holidays_and_events(
    search: OutlierSearch, fixed: Decisions, test_holidays: bool
) -> _Known:
    named, tests = choose_holidays(search, fixed["holidays"].value, test_holidays)
    holidays: list[Holiday | MonthDay] = [*named]
    # They are a kind of season, and the event search would take them for outliers.
    if "seasonal" not in fixed or (test_holidays and "events" not in fixed):
        days, more = choose_month_days(replace(search, parts=named))
        holidays, tests = [*named, *days], [*tests, *more]
    search = replace(search, parts=holidays)
    if "events" in fixed:
        return _Known(holidays, search.given(fixed["events"].value), tests)
    events = search.search()
    return _Known(holidays, events, [*tests, *map(event_pretest, events)])


def _scale(sample: Sample, fixed: Decisions, transform: Any) -> Transform:
    """The transform, with the bounds."""
    scale = read_transform(transform)
    bounds = read_bounds(_bounds(sample, fixed).value, sample)
    if scale.is_logit:
        return logit_between(bounds, sample)
    return replace(scale, bounds=bounds)


def _transform(
    sample: Sample, fixed: Decisions, known_on: Callable[[Any], _Known], alpha: float
) -> Decision:
    """None or one of `_curved_scales`, by the likelihood of an autoregression."""
    bounds = _scale(sample, fixed, None).bounds
    if (scales := _curved_scales(sample, bounds)) and not _is_off(fixed, "events"):
        sample = _without_events(sample, known_on, scales.get("logit", "log"))
        scales = _curved_scales(sample, bounds)
    if not scales:
        positive = sample.values.min() > 0
        return decide(
            Transform(), "too small to transform" if positive else "not positive"
        )
    values, periods = sample.values, periods_of(sample, fixed)
    period = periods[0].rows if periods and not _is_off(fixed, "seasonal") else 1
    if not pretests.is_seasonal(values, sample, period, alpha):
        period = 1
    latest = slice(-max(_LATEST, 4 * period), None)

    def deviance(scale: Transform) -> float:
        return min(
            pretests.deviance(
                net_of_exog(scale.of(sample), exog, sample.slots(period))[latest],
                scale.log_slope(values[latest]),
                period,
                sample.season_times(period)[latest],
            )
            for exog in _forms_of(sample.exog, scale)
        )

    plain = deviance(Transform())
    ratios = {name: plain - deviance(scale) for name, scale in scales.items()}
    best = max(ratios, key=ratios.__getitem__)
    if ratios[best] < (needed := float(special.chdtri(1, alpha))):
        return decide(
            Transform(), "likelihood ratio too small", needed=needed, **ratios
        )
    return decide(scales[best], "likelihood ratio", **ratios)


def _forms_of(exog: Array, scale: Transform) -> list[Array]:
    """The regressors; beside a series in logs, also with the positive ones in logs."""
    positive = (exog > 0).all(axis=0)
    if not (scale.log_unit and positive.any()):
        return [exog]
    return [exog, np.log(exog, out=exog.copy(), where=positive)]


def _curved_scales(sample: Sample, bounds: tuple[float, float]) -> dict[str, Transform]:
    """The square root, the log and the logit, as far as they take every value."""
    values, scales = sample.values, {}
    if values.min() > 0 and not Transform(0.5).swamps(values):
        stand_in = float(values.min()) / 2
        scales = {"root": Transform(0.5, stand_in), "log": Transform("log", stand_in)}
    if -np.inf < bounds[0] < values.min() and values.max() < bounds[1] < np.inf:
        scales["logit"] = logit_between(bounds, sample)
    return scales


def _without_events(
    sample: Sample, known_on: Callable[[Any], _Known], curved: Transform | str
) -> Sample:
    """The series without holidays, and the events that show both `curved` and as it is.

    One that shows on a single scale is a reason for the other.
    """
    known, scale = known_on(curved), read_transform(curved)
    both = [
        event
        for event in known.events
        if event.kind != TURN.kind  # it leaves no large error to mislead the choice
        and any(
            event.covers(sample)[e.covers(sample)].any() for e in known_on(None).events
        )
    ]
    if not both and not known.holidays:
        return sample
    alone = replace(sample, exog=sample.exog[:, :0])
    net = _net(alone, Preparation(scale), [*both, *known.holidays], 1)
    return replace(sample, observed=scale.inverse(net.observed))


def _bounds(sample: Sample, fixed: Decisions) -> Decision:
    if "bounds" in fixed:
        return fixed["bounds"]
    given = read_transform(fixed["transform"].value if "transform" in fixed else None)
    if given.is_logit and given.is_bounded:  # another model's, for its baseline
        return decide(given.bounds, "given")
    values = sample.observed[~np.isnan(sample.observed)]
    if values.min() == 0:
        return decide((0, None), "zeros")
    if values.min() > 0 and not (values % 1).any():
        return decide((0, None), "counts")
    return Decision(None)


def _seasons(
    sample: Sample,
    preparation: Preparation,
    parts: Sequence[DeterministicTerm],
    fixed: Decisions,
    alpha: float,
) -> Seasons:
    if _is_off(fixed, "seasonal"):
        return Seasons()
    net = gross = _net(sample, preparation, parts, preparation.period)
    if sample.exog.size:
        gross = _net(sample, preparation, parts, preparation.period, keep_exog=True)
    periods = periods_of(sample, fixed)
    search = SeasonSearch(
        net, net.observed, periods, alpha, gross.observed, sample.exog
    )
    if "seasonal" not in fixed:
        return search.choose()
    # Longer seasons are only tested, never assumed, unless the user names them.
    named = periods if "period" in fixed else periods[:1]
    return replace(search, periods=named).told(fixed["seasonal"].value)


def _period(periods: list[Period], seasons: Seasons) -> Decision:
    if not periods:
        return decide(1, "no period in index")
    used = sorted({periods[0], *seasons.periods}, key=lambda period: period.length)
    return decide(tuple(used), "period from dates")


def _differences(
    sample: Sample,
    preparation: Preparation,
    parts: Sequence[DeterministicTerm],
    fixed: Decisions,
    alpha: float,
) -> Decision:
    shifts = [part for part in parts if part.was_found and part.shifts_level]
    # A level that has shifted again and again must be expected to do so once more.
    steady = [part for part in parts if len(shifts) < 2 or part not in shifts]
    period = preparation.period if preparation.seasonal in ("stl", "diff") else 1
    net = _net(sample, preparation, steady, period)
    z = replace(preparation, scale=Transform()).fitted_to(net, False).target(net)
    may_trend = "trend" not in fixed or fixed["trend"].value == "ct"
    return choose_differences(z, alpha, may_trend, bool(sample.exog.size))


def choose_differences(
    z: Array, alpha: float, may_trend: bool = False, with_exog: bool = False
) -> Decision:
    """Difference while KPSS rejects stationarity, unless ADF firmly disagrees."""
    kpss, adf = pretests.kpss_statistic, pretests.unit_root_pvalue
    statistic, limit = kpss(z, "c"), kpss_limit(alpha)
    figures = {"kpss": statistic, "limit": limit, "alpha": alpha}
    if statistic <= limit:
        return decide(0, "stationary", **figures)
    if len(z) < _SHORT and acf(z, nlags=1)[1] < _LEAST_MEMORY:
        return decide(0, "no memory", **figures)
    if adf(z, "c") < alpha / (_FIRM_WITH_EXOG if with_exog else _FIRM):
        return decide(0, "no unit root", **figures)
    about_a_line = may_trend and kpss(z, "ct") <= kpss_limit(alpha, "ct")
    if about_a_line and adf(z, "ct") < alpha / _FIRM:
        return decide(0, "trend stationary", **figures)
    changes = np.diff(z)
    again = kpss(changes, "c")
    smooth = len(z) > 10 and np.diff(changes).var() < 0.2 * changes.var()
    if again > limit and smooth and adf(changes, "c") > alpha:
        return decide(2, "two unit roots", again=again, **figures)
    return decide(1, "unit root", **figures)


def _trend(preparation: Preparation, diff: Decision) -> Decision:
    if diff.found("trend stationary"):
        return decide("ct", "about a line")
    if not preparation.differences:
        return decide("c", "mean")
    if len(preparation.differences) == 1:
        return Decision("drift")  # its evidence is the final model's drift
    return decide("n", "no parabola")

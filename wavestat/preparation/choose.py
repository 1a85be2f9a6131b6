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

from wavestat.design.deterministic import DeterministicTerm, Event, Holiday, offsets_of
from wavestat.design.event_shapes import TURN
from wavestat.design.exog import ExogSpec
from wavestat.design.first_effects import delayed, net_of_exog, refined_effects
from wavestat.design.prepared import Preparation
from wavestat.design.sample import Sample
from wavestat.design.season_periods import Period, read_periods
from wavestat.design.seasons import total_season
from wavestat.design.transform import Transform, read_bounds, read_transform
from wavestat.errors import InputError, option
from wavestat.numerics.time_series import kpss_limit
from wavestat.preparation import pretests
from wavestat.preparation.decisions import Decision, Decisions, Pretest, decide
from wavestat.preparation.events import OutlierSearch, event_pretest
from wavestat.preparation.holidays import choose_holidays
from wavestat.preparation.seasonality import Seasons, SeasonSearch
from wavestat.utils.aliases import Array
from wavestat.utils.arrays import stack

NO_INPUTS = (0, 0)  # the order of a model without wavelet inputs
_LATEST = 20_000  # more values than these change no choice of transform
_FIRM = 50  # ADF overrules KPSS at alpha over this
# A needless difference costs a forecast little, but hides a regressor's lasting effect:
# its interval then covers about a quarter of the time.
_FIRM_WITH_EXOG = 2
_LEAST_MEMORY = 0.25  # a first autocorrelation; KPSS rejects 5% of white noise


class Prepared(NamedTuple):
    preparation: Preparation
    decisions: Decisions  # those that were fixed, and those made here
    pretests: list[Pretest]


class _Known(NamedTuple):
    """The holidays and the events on one scale, and the tests that found them."""

    holidays: list[Holiday]
    events: list[Event]
    pretests: list[Pretest]


def prepare(
    sample: Sample, fixed: Decisions, alpha: float = 0.05, test_holidays: bool = False
) -> Prepared:
    """Choose whatever `fixed` leaves open, by tests at the level `alpha`."""
    fixed = _exact_pattern(sample, fixed) | _from_formula(sample) | fixed
    periods = periods_of(sample, fixed)
    period = periods[0].rows if periods else 1

    @cache
    def known_on(transform: Any) -> _Known:
        values = read_transform(transform).of(sample)
        search = OutlierSearch(sample, values, periods, [], alpha)
        return _holidays_and_events(search, fixed, test_holidays)

    transform = fixed.get("transform") or _transform(sample, fixed, known_on, alpha)
    bounds = fixed.get("bounds") or _bounds(sample)
    scale = read_transform(transform.value)
    known = known_on(scale.transform)
    scale = replace(scale, bounds=read_bounds(bounds.value, sample))
    preparation = Preparation(scale, period=period)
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
        preparation.fitted_to(sample, trend.value == "drift"),
        chosen | fixed,
        [*known.pretests, *seasons.pretests],
    )


def periods_of(sample: Sample, fixed: Decisions) -> list[Period]:
    """The periods that are fixed, or else those that the index suggests."""
    return read_periods(sample, fixed["period"].value if "period" in fixed else None)


def _is_off(fixed: Decisions, name: str) -> bool:
    return name in fixed and fixed[name].value is None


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
        scales = [read_transform(fixed["transform"].value)]
    for scale in scales:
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
    if table.shape[1] > 1:
        start = replace(preparation, seasonal=None).nobs_burn
        used = (table - total_season(preparation.seasons, table, sample))[start:]
        sizes = refined_effects(used[:, 0], used[:, 1:], sample.slots(period))
        count = known.shape[1] if keep_exog else len(sizes)
        values = values - table[:, 1 : 1 + count] @ sizes[:count]
    return replace(sample, observed=values, exog=sample.exog[:, :0], spec=ExogSpec())


def _holidays_and_events(
    search: OutlierSearch, fixed: Decisions, test_holidays: bool
) -> _Known:
    holidays, tests = choose_holidays(search, fixed["holidays"].value, test_holidays)
    search = replace(search, parts=holidays)
    if "events" in fixed:
        return _Known(holidays, search.given(fixed["events"].value), tests)
    events = search.search()
    return _Known(holidays, events, [*tests, *map(event_pretest, events)])


def _transform(
    sample: Sample, fixed: Decisions, known_on: Callable[[Any], _Known], alpha: float
) -> Decision:
    """None, the square root or the log, by the likelihood of an autoregression."""
    if sample.values.min() <= 0:
        return decide(Transform(), "not positive")
    if not _is_off(fixed, "events"):
        sample = _without_events(sample, known_on)
    values, periods = sample.values, periods_of(sample, fixed)
    if Transform(0.5).swamps(values):
        return decide(Transform(), "too small to transform")
    period = periods[0].rows if periods and not _is_off(fixed, "seasonal") else 1
    if not pretests.is_seasonal(values, sample, period, alpha):
        period = 1
    latest = slice(-max(_LATEST, 4 * period), None)
    logs, stand_in = np.log(values), float(values.min()) / 2
    scales = [Transform(), Transform(0.5, stand_in), Transform("log", stand_in)]
    plain, root, log = (
        pretests.deviance(
            net_of_exog(scale.of(sample), sample.exog, sample.slots(period))[latest],
            power * logs[latest],
            period,
            sample.season_times(period)[latest],
        )
        for scale, power in zip(scales, (0, -0.5, -1), strict=True)
    )
    ratios = {"log": plain - log, "root": plain - root}
    if max(ratios.values()) < (needed := float(special.chdtri(1, alpha))):
        return decide(scales[0], "likelihood ratio too small", needed=needed, **ratios)
    return decide(scales[1 if root <= log else 2], "likelihood ratio", **ratios)


def _without_events(sample: Sample, known_on: Callable[[Any], _Known]) -> Sample:
    """The series without holidays, and the events that show in its logs and as it is.

    One that shows on a single scale is a reason for the other.
    """
    in_logs = known_on("log")
    both = [
        event
        for event in in_logs.events
        if event.kind != TURN.kind  # it leaves no large error to mislead the choice
        and any(
            event.covers(sample)[e.covers(sample)].any() for e in known_on(None).events
        )
    ]
    if not both and not in_logs.holidays:
        return sample
    alone, logs = (
        replace(sample, exog=sample.exog[:, :0]),
        Preparation(Transform("log")),
    )
    net = _net(alone, logs, [*both, *in_logs.holidays], 1)
    return replace(sample, observed=np.exp(net.observed))


def _bounds(sample: Sample) -> Decision:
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
    if adf(z, "c") < alpha / (_FIRM_WITH_EXOG if with_exog else _FIRM):
        return decide(0, "no unit root", **figures)
    if acf(z, nlags=1)[1] < _LEAST_MEMORY:
        return decide(0, "no memory", **figures)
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

"""Choose the transform, the seasonal treatment, the differences and the trend."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from scipy import special
from statsmodels.tsa.stattools import acf

from wavestat.design import timeline
from wavestat.design.deterministic import DeterministicTerm, Event, Holiday, offsets_of
from wavestat.design.exog import ExogSpec
from wavestat.design.first_effects import (
    delayed,
    net_of_exog,
    refined_effects,
)
from wavestat.design.prepared import FORMS, SEASONAL_TREATMENTS, Drift, Preparation
from wavestat.design.sample import Sample
from wavestat.design.seasons import Period, read_periods, total_season
from wavestat.design.transform import Transform, read_bounds, read_transform
from wavestat.errors import InputError, WavestatWarning
from wavestat.numerics.time_series import kpss_limit
from wavestat.preparation import pretests
from wavestat.preparation.decisions import AUTO, Finding, Options
from wavestat.preparation.events import OutlierSearch, event_finding
from wavestat.preparation.holidays import choose_holidays
from wavestat.preparation.seasonality import Seasons, SeasonSearch
from wavestat.tables import numbers
from wavestat.utils.aliases import Array
from wavestat.utils.arrays import stack
from wavestat.utils.limits import one_of, whole_number

_OUT_OF_STEP = (
    "seasonal={!r} counts rows, so after each skipped value it is out of step for a "
    "season. Pass seasonal='stl' or 'recursive', or missing='interpolate'."
)
_LATEST = 20_000  # more values than these change no choice of transform
_FIRM = 50  # ADF overrules KPSS at alpha over this
# A needless difference costs a forecast little, but hides a regressor's lasting effect:
# its interval then covers about a quarter of the time.
_FIRM_WITH_EXOG = 2
_LEAST_MEMORY = 0.25  # a first autocorrelation; KPSS rejects 5% of white noise


def choose_preparation(
    sample: Sample, options: Options, alpha: float = 0.05, test_holidays: bool = False
) -> Preparation:
    """Settle every preparation option that is still open, noting the evidence.

    Every test is at the level `alpha`.
    """
    if sample.spec.formula is not None and not sample.spec.formula.has_intercept:
        options.settle("trend", "n", "the formula has no constant")
    _settle_exact_pattern(sample, options)
    periods = periods_of(sample, options)
    scale, parts = _scale_and_parts(sample, periods, options, alpha, test_holidays)
    period = periods[0].rows if periods else 1
    preparation = Preparation(scale, period=period)
    net = gross = _net(sample, preparation, parts, period)
    if sample.exog.size:
        gross = _net(sample, preparation, parts, period, keep_exog=True)
    search = SeasonSearch(
        net, net.observed, periods, alpha, gross.observed, sample.exog
    )
    seasons = _seasons(search, options)
    preparation = replace(preparation, seasonal=seasons.kind, seasons=seasons.cycles)
    parts += seasons.harmonics
    if options.is_open("diff"):
        # A level that has shifted again and again must be expected to do so once more.
        shifts = [
            p
            for p in parts
            if isinstance(p, Event) and p.kind == "shift" and p.pvalue >= 0
        ]
        steady = [p for p in parts if len(shifts) < 2 or p not in shifts]
        net = _net(
            sample,
            preparation,
            steady,
            period if seasons.kind in ("stl", "diff") else 1,
        )
        level = (
            replace(preparation, scale=Transform()).fitted_to(net, False).target(net)
        )
        settle_differences(level, options, bool(sample.exog.size), alpha)
    preparation = replace(preparation, diff=whole_number("diff", options["diff"], 0, 2))
    options.settle("trend", *_trend(preparation))
    if options["trend"] == "drift" and not preparation.differences:
        raise InputError("trend='drift' needs differences. Pass diff=1 or trend='c'.")
    form = "errors" if options.is_open("exog_form") else options["exog_form"]
    preparation = preparation.with_parts(
        sample, parts, one_of("exog_form", form, FORMS)
    )
    return preparation.fitted_to(sample, options["trend"] == "drift")


def _net(
    sample: Sample,
    preparation: Preparation,
    parts: Sequence[DeterministicTerm],
    cycle: int,
    keep_exog: bool = False,
) -> Sample:
    """The transformed series, less a first estimate of all its known parts."""
    values = preparation.scale.of(sample) - np.nan_to_num(
        offsets_of(tuple(parts), sample)
    )
    known = stack([part.columns(sample) for part in parts], len(sample))
    table = np.column_stack([values, known, delayed(sample.exog)])
    if table.shape[1] > 1:
        used = (table - total_season(preparation.seasons, table, sample))[
            replace(preparation, seasonal=None).nobs_burn :
        ]
        sizes = refined_effects(used[:, 0], used[:, 1:], sample.slots(cycle))
        count = known.shape[1] if keep_exog else len(sizes)
        values = values - table[:, 1 : 1 + count] @ sizes[:count]
    return replace(sample, observed=values, exog=sample.exog[:, :0], spec=ExogSpec())


def _scale_and_parts(
    sample: Sample,
    periods: list[Period],
    options: Options,
    alpha: float,
    test_holidays: bool,
) -> tuple[Transform, list[DeterministicTerm]]:
    """The transform, the holidays and the events, each of which sways the others."""

    @cache
    def parts_on(transform: Any) -> tuple[list[DeterministicTerm], list[Finding]]:
        values = read_transform(transform).of(sample)
        return _known_parts(
            OutlierSearch(sample, values, periods, [], alpha), options, test_holidays
        )

    if options.is_open("transform"):
        calm = sample
        if sample.values.min() > 0 and options["events"] is not None:
            calm = _without_events(sample, parts_on)
        period = periods[0].rows if periods else 1
        seasonal = options["seasonal"] is not None and _is_seasonal(
            calm, Transform(), period, alpha
        )
        options.settle("transform", *_transform(calm, period if seasonal else 1, alpha))
    scale = read_transform(options["transform"])
    parts, findings = parts_on(scale.transform)
    options.findings += findings
    count = sum(isinstance(part, Event) for part in parts)
    options.settle(
        "events", count or None, "pulses, shifts and spans, by a search of all dates"
    )
    options.settle("bounds", *_bounds(sample))
    return replace(scale, bounds=read_bounds(options["bounds"], sample)), list(parts)


def _known_parts(
    scene: OutlierSearch, options: Options, test_holidays: bool
) -> tuple[list[DeterministicTerm], list[Finding]]:
    holidays: list[Holiday] = []
    findings: list[Finding] = []
    if options["holidays"] is not None:
        holidays, findings = choose_holidays(scene, options["holidays"], test_holidays)
    scene = replace(scene, parts=holidays)
    if not options.is_open("events"):
        return [*holidays, *scene.given(options["events"])], findings
    events = scene.search()
    return [*holidays, *events], findings + [event_finding(event) for event in events]


def _without_events(sample: Sample, parts_on: Callable[[Any], Any]) -> Sample:
    """The series without holidays, and the events that show in its logs and as it is.

    One that shows on a single scale is a reason for the other.
    """

    def events_on(transform: str | None) -> list[Event]:
        return [part for part in parts_on(transform)[0] if isinstance(part, Event)]

    both: list[DeterministicTerm] = [
        event
        for event in events_on("log")
        if any((event.covers(sample) & e.covers(sample)).any() for e in events_on(None))
    ]
    both += [part for part in parts_on("log")[0] if isinstance(part, Holiday)]
    if not both:
        return sample
    logs = _net(
        replace(sample, exog=sample.exog[:, :0]), Preparation(Transform("log")), both, 1
    )
    return replace(sample, observed=np.exp(logs.observed))


def _bounds(sample: Sample) -> tuple[Any, str]:
    values = sample.observed[~np.isnan(sample.observed)]
    if values.min() == 0:
        return (0, None), "the series has zeros, and no negative value"
    if values.min() > 0 and not (values % 1).any():
        return (0, None), "all the values are positive whole numbers"
    return None, ""


def _seasons(search: SeasonSearch, options: Options) -> Seasons:
    periods, rows = list(search.periods), np.arange(len(search.values))
    if options.is_open("seasonal"):
        seasons = search.choose()
        options.settle("seasonal", seasons.kind, "; ".join(seasons.evidence))
    else:
        kind = one_of("seasonal", options["seasonal"], SEASONAL_TREATMENTS)
        if kind and not periods:
            raise InputError(
                f"seasonal={kind!r} needs the length of the season, which the index "
                "does not give. Pass it, as in period=12."
            )
        if (
            kind in ("diff", "lags")
            and not periods[0].repeats_over(search.sample, rows)
            and timeline.is_irregular(search.sample.index)
        ):
            warnings.warn(_OUT_OF_STEP.format(kind), WavestatWarning, stacklevel=2)
        # Longer seasons are only tested, never assumed, unless the user names them.
        named = periods[:1] if options.is_open("period") else periods
        seasons = replace(search, periods=named).told(kind) if kind else Seasons()
    options.findings += seasons.findings
    shown = sorted({*periods[:1], *seasons.periods}, key=lambda period: period.length)
    options.settle("period", ", ".join(map(str, shown)) or 1, _period_source(periods))
    return seasons


def describe_drift(drift: Drift) -> str:
    value, mean, error = map(numbers.compact, (drift.value, drift.mean, drift.error))
    text = f"{value} a step: the mean change of {mean} (s.e. {error}), shrunk"
    fades = ", and because exponential growth seldom lasts" * (drift.lasting < 1)
    return f"{text} for its error{fades}"


def _is_seasonal(sample: Sample, scale: Transform, period: int, alpha: float) -> bool:
    if period == 1 or len(sample) <= 2 * period + 2:
        return False
    test = pretests.seasonality(scale.of(sample), sample.exog, sample.slots(period))
    return test.pvalue < alpha


def has_season(sample: Sample, preparation: Preparation, alpha: float) -> bool:
    """Whether the model treats a season or, left without one, the test finds one."""
    longer_only = preparation.seasonal in ("recursive", "fourier")
    treated = preparation.seasonal is not None and not longer_only
    alone = replace(sample, exog=sample.exog[:, :0])  # a regressor's season counts too
    return treated or _is_seasonal(alone, preparation.scale, preparation.period, alpha)


def periods_of(sample: Sample, options: Options) -> list[Period]:
    """The periods as settled so far, or else as the index suggests."""
    return read_periods(
        sample, None if options.is_open("period") else options["period"]
    )


def _period_source(periods: list[Period]) -> str:
    if periods:
        return "from the dates' frequency"
    return "the index implies no season (hint: period= sets one)"


def _settle_exact_pattern(sample: Sample, options: Options) -> None:
    """A constant, a polynomial or a cycle without noise needs no test."""
    if not all(map(options.is_open, ("seasonal", "diff"))) or sample.exog.size:
        return
    scales = [Transform(), *[Transform("log")] * bool(sample.values.min() > 0)]
    if not options.is_open("transform"):
        scales = [read_transform(options["transform"])]
    for scale in scales:
        found = _exact_pattern(scale.of(sample), options)
        if found is not None:
            kind, settings = found
            for name, value in (
                {"transform": scale, "trend": "c", "events": None} | settings
            ).items():
                options.settle(name, value, f"the series is exactly {kind}")
            return


def _exact_pattern(
    values: Array, options: Options
) -> tuple[str, dict[str, Any]] | None:
    for diff, kind in enumerate(("a constant", "a line", "a parabola")):
        if len(values) > diff + 2 and pretests.is_flat(np.diff(values, diff), values):
            return kind, {"diff": diff, "seasonal": None, "order": [0, 0], "level": 1}
    cycle = pretests.exact_cycle(values)
    if cycle is None:
        return None
    period = cycle if options.is_open("period") else options["period"]
    if not isinstance(period, int) or period % cycle or period + 2 > len(values):
        return None
    settings = {"diff": 0, "seasonal": "diff", "period": period, "seasonal_lags": None}
    return f"a cycle of {cycle}", settings | {"order": [0, 0], "level": 1}


def _transform(sample: Sample, period: int, alpha: float) -> tuple[Transform, str]:
    values = sample.values
    if values.min() <= 0:
        return Transform(), "the series has zeros or negative values"
    if Transform(0.5).swamps(values):
        return Transform(), "the values are too small to compare transforms on"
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
    ratios = (
        f"likelihood ratio over none: log {plain - log:.1f}, root {plain - root:.1f}"
    )
    if plain - min(root, log) < (needed := special.chdtri(1, alpha)):
        return scales[0], f"{ratios}; {needed:.2f} is needed"
    return scales[1 if root <= log else 2], ratios


def _trend(preparation: Preparation) -> tuple[str, str]:
    differences = len(preparation.differences)
    if differences == 0:
        return "c", "a constant, for the series' mean"
    if differences == 1:
        return "drift", ""
    return "n", "a constant after two differences would forecast a parabola"


def settle_differences(
    z: Array, options: Options, with_exog: bool, alpha: float
) -> None:
    """Difference while KPSS rejects stationarity, unless ADF firmly disagrees."""
    firm = alpha / (_FIRM_WITH_EXOG if with_exog else _FIRM)
    limit = kpss_limit(alpha)
    statistic = pretests.kpss_statistic(z, "c")
    found = f"KPSS = {statistic:.2f} ({100 * alpha:g}% limit {limit})"
    if statistic <= limit:
        return options.settle("diff", 0, f"{found}: stationary")
    if pretests.unit_root_pvalue(z, "c") < firm:
        return options.settle("diff", 0, f"{found}, but ADF rules out a unit root")
    if acf(z, nlags=1)[1] < _LEAST_MEMORY:
        return options.settle("diff", 0, f"{found}, but it has next to no memory")
    if options["trend"] in (AUTO, "ct") and _is_trend_stationary(z, alpha):
        options.settle("trend", "ct", "KPSS and ADF find it stationary about a line")
        return options.settle("diff", 0, f"{found}, which a linear trend explains")
    changes = np.diff(z)
    again = pretests.kpss_statistic(changes, "c")
    smooth = len(z) > 10 and np.diff(changes).var() < 0.2 * changes.var()
    if again > limit and smooth and pretests.unit_root_pvalue(changes, "c") > alpha:
        return options.settle("diff", 2, f"{found}, and {again:.2f} once differenced")
    return options.settle("diff", 1, f"{found}: not stationary")


def _is_trend_stationary(z: Array, alpha: float) -> bool:
    return (
        pretests.kpss_statistic(z, "ct") <= kpss_limit(alpha, "ct")
        and pretests.unit_root_pvalue(z, "ct") < alpha / _FIRM
    )

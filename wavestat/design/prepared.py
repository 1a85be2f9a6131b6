"""From the series to z and back: transform, effects, season, differences, drift."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.signal import lfilter

from wavestat.design.deterministic import (
    DeterministicTerm,
    Event,
    offsets_of,
)
from wavestat.design.exog import DETERMINISTIC, ExogSpec
from wavestat.design.exog_terms import ExogTerm, at_their_lags, sources_of, term_order
from wavestat.design.first_effects import net_of_delayed_exog, refined_effects
from wavestat.design.sample import Sample
from wavestat.design.seasons import Seasonal, STLSeasonal, by_cycle, total_season
from wavestat.design.transform import Transform
from wavestat.numerics.time_series import (
    carried,
    difference,
    difference_polynomial,
    integrate,
    long_run_variance,
    true_targets,
)
from wavestat.utils.aliases import Array, Mask, Positions
from wavestat.utils.arrays import stack

_STEADY = 15.0  # the t ratio above which growth is taken to be truly exponential


@dataclass(frozen=True)
class Drift:
    """What each forecast step adds, and the mean difference that it comes from."""

    value: float
    uncertainty: float  # the standard error of `value` as a forecast
    mean: float
    error: float  # the standard error of `mean`
    lasting: float  # under 1 for growth in logs, which few series keep up
    # In the dynamic form the regressors lose their mean changes, as the series does.
    # `explained` is the part of the series' mean change that those bring about.
    exog_means: tuple[float, ...] = ()
    explained: float = 0.0

    @property
    def total(self) -> float:
        return self.value + self.explained


def estimate_drift(z: Array, period: int, log_unit: float | None) -> Drift:
    """The drift of differences `z`. One unit of them is `log_unit` natural logs."""
    mean, error, lasting = float(z.mean()), error_of_mean(z), 1.0
    if log_unit is not None and mean > 0 and _steadiness(z, period) <= _STEADY:
        # The growth at the series' end if its square root had risen in a straight line.
        half = log_unit * mean * len(z) / 2
        lasting = max(float(-np.expm1(-half) / half), 0.5)
    signal = mean**2 / (mean**2 + error**2) if mean else 0.0
    # Wide enough for the intervals to allow that the growth does last.
    uncertainty = float(np.hypot(error, (1 - lasting) * mean / 2))
    return Drift(lasting * signal * mean, uncertainty, mean, error, lasting)


def error_of_mean(z: Array) -> float:
    """The standard error of the mean of z, allowing for its short memory."""
    variance = long_run_variance(z, int(np.clip(len(z) // 8, 1, 8)))
    return float(np.sqrt(max(variance, 0) / (len(z) - 1)))


def _steadiness(z: Array, period: int) -> float:
    """The t ratio of mean growth between about a dozen spans of whole cycles."""
    span = period * max(len(z) // (12 * period), 1)
    growth = np.diff(by_cycle(z.cumsum(), span).mean(axis=1))
    if len(growth) < 3:
        return 0.0
    error = growth.std(ddof=1) / np.sqrt(len(growth))
    return float(growth.mean() / error) if error else np.inf


@dataclass(frozen=True, eq=False)
class Preparation:
    """What is done to a series before the regression, with what that estimated."""

    scale: Transform = field(default_factory=Transform)
    diff: int = 0
    period: int = 1
    seasonal: str | None = None
    seasons: tuple[Seasonal, ...] = ()  # `fitted_to` adds STL's, if `seasonal` asks
    drift: Drift | None = None
    exog_terms: tuple[ExogTerm, ...] = ()  # on hand, beside the regressors themselves
    exog_form: str = "dynamic"
    # Regression with errors: these multiples of known columns come off the series.
    effects: dict[str, float] = field(default_factory=dict)
    level: float = 0.0  # added back to the series; see `with_effects`
    parts: tuple[DeterministicTerm, ...] = ()  # harmonics, holidays and events
    # In the dynamic form, what takes the season from the series takes it from the
    # regressors too. Otherwise their own season would pass for a lack of effect.
    exog_seasons: tuple[Seasonal, ...] = ()
    # The columns of `parts` that the predictor takes as regressors, as ARIMA does.
    part_inputs: tuple[str, ...] = ()

    @property
    def differences(self) -> list[int]:
        return ([self.period] if self.seasonal == "diff" else []) + [1] * self.diff

    @cached_property
    def polynomial(self) -> Array:
        """The coefficients of (1 - B)^d (1 - B^s)."""
        return difference_polynomial(self.differences)

    @property
    def nobs_burn(self) -> int:
        """How many of the first values the seasons and the differences use up."""
        return self._warm_up + sum(self.differences)

    @property
    def _warm_up(self) -> int:
        return sum(season.warm_up for season in self.seasons)

    @property
    def season_uses_forecasts(self) -> bool:
        return any(season.forecasts_used for season in self.seasons)

    @property
    def events(self) -> list[Event]:
        return [part for part in self.parts if isinstance(part, Event)]

    @property
    def recurrence(self) -> float:
        """The variance that found pulses add to each value: they may come again."""
        found = (e for e in self.events if e.kind == "pulse" and e.was_found)
        return sum(
            e.share * float(e.offsets @ e.offsets)
            for e in found
            if e.offsets is not None
        )

    def offsets(self, sample: Sample) -> Array:
        """What the events take from their own values."""
        return self.scale.held(np.nan_to_num(offsets_of(self.parts, sample)), sample)

    def unfitted(self, sample: Sample) -> Mask:
        """Which values of z owe something to a filled-in value or to an event's own."""
        kept = true_targets(np.isnan(sample.observed), self.differences)
        own = ~np.isnan(offsets_of(self.parts, sample))
        kept &= ~self.scale.closed(sample)[sum(self.differences) :]
        return ~(kept & true_targets(own, self.differences, interpolated=False))[
            self._warm_up :
        ]

    @property
    def df_absorbed(self) -> float:
        """The degrees of freedom used before the regression starts."""
        of_seasons = sum(season.df_absorbed for season in self.seasons)
        return of_seasons + (self.drift is not None)

    def target(self, sample: Sample) -> Array:
        """z, whose first value belongs to position `nobs_burn` of the sample."""
        adjusted, _ = self._adjust(sample)
        return self.difference(adjusted) - self._drift

    def difference(self, values: Array) -> Array:
        return difference(values[self._warm_up :], self.differences)

    def known(self, sample: Sample, future_exog: Array | None = None) -> Array:
        """The columns `known_names` on the rows of z, and on any future rows.

        Exogenous columns are prepared as the series is, so that their coefficients
        remain effects on its level.
        """
        parts = self._columns(self.part_inputs, sample, future_exog)
        time = sample.origin + np.arange(self.nobs_burn, len(parts)) + 1.0
        terms = [*self.regressors(sample).values()]
        exog = self._prepared_sources(sample, future_exog)
        exog = at_their_lags(terms, self.sources(sample), exog)
        return np.column_stack(
            [np.ones(len(time)), time, exog, parts[self.nobs_burn :]]
        )

    def known_names(self, sample: Sample) -> tuple[str, ...]:
        """The columns whose future values do not depend on the series."""
        return (*DETERMINISTIC, *self.regressors(sample), *self.part_inputs)

    def regressors(self, sample: Sample) -> dict[str, ExogTerm]:
        """The regressors' own columns and their further terms, by name."""
        own = map(ExogTerm, sample.spec.columns)
        return {term.name: term for term in (*own, *self.exog_terms)}

    def sources(self, sample: Sample) -> list[ExogTerm]:
        """Those terms before their lags. Each has a season and a mean change."""
        return sources_of(self.regressors(sample).values())

    def _prepared_sources(self, sample: Sample, future_exog: Array | None) -> Array:
        exog = sample.values_of(self.sources(sample), future_exog)
        exog = self.difference(exog - _season_of(self.exog_seasons, exog, sample))
        means = self.drift.exog_means if self.drift else ()
        return exog - means if means else exog

    def dynamic_columns(self, sample: Sample) -> tuple[str, ...]:
        """The regressors that enter beside the lags of the series."""
        return sample.spec.columns if self.exog_form == "dynamic" else ()

    def with_terms(self, sample: Sample, terms: Iterable[ExogTerm]) -> "Preparation":
        """The same steps on the training `sample`, with these regressors' terms too.

        In the errors form each that is new has an effect, which starts at zero.
        """
        new, columns = {term.name: term for term in terms}, sample.spec.columns
        every = self.regressors(sample) | new
        wider = replace(self, exog_terms=tuple(every.values())[len(columns) :])
        if self.exog_form == "errors":
            effects = dict.fromkeys(new, 0.0) | self.effects
            names = [name for name in every if name in effects]
            names.sort(key=lambda name: term_order(name, columns))
            ordered = dict.fromkeys(names, 0.0) | self.effects
            return replace(wider, effects=ordered)
        if wider.sources(sample) == self.sources(sample):
            return wider
        exog = sample.values_of(wider.sources(sample))
        seasons = tuple(s.of_regressors(exog, sample) for s in self.exog_seasons)
        wider = replace(wider, exog_seasons=seasons, drift=None)
        if self.drift is None:
            return wider
        means = wider._prepared_sources(sample, None).mean(axis=0)
        return replace(wider, drift=replace(self.drift, exog_means=(*means.tolist(),)))

    def prepared_terms(self, sample: Sample, terms: Sequence[ExogTerm]) -> Array:
        """Terms on the rows of a training z, prepared as they would be in the model."""
        sources = sources_of(terms)
        exog = sample.values_of(sources)
        if self.exog_form == "errors":
            return at_their_lags(terms, sources, self._as_taken_from_z(exog, sample))
        seasons = [season.of_regressors(exog, sample) for season in self.exog_seasons]
        exog = self.difference(exog - _season_of(seasons, exog, sample))
        exog = exog - exog.mean(axis=0) if self.drift else exog
        return at_their_lags(terms, sources, exog)

    def restore_one_step(self, sample: Sample, predicted: Array) -> Array:
        """One-step predictions of z as transformed values, for the whole sample."""
        adjusted, removed = self._adjust(sample)
        restored = predicted + self._drift + removed[self.nobs_burn :]
        restored += carried(adjusted[self._warm_up :], self.polynomial)
        return np.r_[np.full(self.nobs_burn, np.nan), restored]

    def restore_paths(self, sample: Sample, paths: Array, future_exog: Array) -> Array:
        """Future paths of z, one to a row, as transformed values."""
        adjusted, removed = self._adjust(sample, future_exog)
        paths = integrate(paths + self._drift, adjusted, self.polynomial)
        n, removed = len(sample), removed[len(sample) :]
        if self.season_uses_forecasts:
            net, known = self._net(sample, future_exog)
            whole = np.r_[net, paths.mean(axis=0) + removed - known[n:]]
            removed = (
                known[n:] + _season_of(self.seasons, whole[:, None], sample)[n:, 0]
            )
        return paths + removed

    def response(self, sample: Sample, impulse: Array) -> Array:
        """What a shock on the row after `sample` does to the series, if so to z."""
        n, steps = len(sample) + 1, len(impulse) - 1
        if not steps or not self.seasons:
            return lfilter([1], self.polynomial, impulse)
        # Every step is linear, so the shock may stand alone in a series of zeros.
        shocked = replace(
            sample,
            observed=np.eye(1, n, n - 1)[0],
            index=sample.dates(1),
            exog=np.empty((n, 0)),
            spec=ExogSpec(),
        )
        seasons = tuple(season.of_zeros() for season in self.seasons)
        bare = Preparation(Transform(), self.diff, self.period, self.seasonal, seasons)
        later = bare.restore_paths(shocked, impulse[None, 1:], np.empty((steps, 0)))
        return np.r_[impulse[0], later[0]]

    def restore_within(self, sample: Sample, paths: Array) -> Array:
        """The sample, transformed, with each path in place of the last values of z."""
        adjusted, removed = self._adjust(sample)
        start = adjusted[: -paths.shape[1]]
        rest = integrate(paths + self._drift, start, self.polynomial)
        return np.hstack([np.tile(start, (len(paths), 1)), rest]) + removed

    def effect_columns(self, sample: Sample, future_exog: Array | None = None) -> Array:
        """The columns that `effects` multiply, on the sample's rows and any future."""
        return self._columns(self.effects, sample, future_exog)

    def _columns(
        self, names: Collection[str], sample: Sample, future_exog: Array | None
    ) -> Array:
        terms = {k: v for k, v in self.regressors(sample).items() if k in names}
        exog = sample.values_of(terms.values(), future_exog)
        columns = dict(zip(terms, exog.T, strict=True))
        for part in self.parts if names else ():
            made = part.columns(sample, len(exog) - len(sample))
            columns |= zip(part.names, made.T, strict=True)
        table = stack([columns[name] for name in names], len(exog))
        return self.scale.held(table, sample)

    def prepared_columns(
        self, sample: Sample, future_exog: Array | None = None
    ) -> Array:
        """What a unit of each effect takes from z.

        The season and the drift take their share of a column, as they did of the
        series. That of STL and the drift is known only beside the training rows.
        """
        return self._as_taken_from_z(self.effect_columns(sample, future_exog), sample)

    def _as_taken_from_z(self, columns: Array, sample: Sample) -> Array:
        trained = sample.settled
        theirs = (season.of_columns(columns, sample) for season in self.seasons)
        season = _season_of([*filter(None, theirs)], columns, sample)
        columns = self.difference(columns - season)
        if self.drift and trained > self.nobs_burn:
            return columns - columns[: trained - self.nobs_burn].mean(axis=0)
        return columns

    def with_effects(
        self, sample: Sample, effects: Mapping[str, float], hold_level: bool = False
    ) -> "Preparation":
        """The same steps on the training `sample`, with other effects or fewer.

        Nodes and neurons bend at fixed places. `hold_level` keeps the mean of z from
        sliding past them when an effect changes.
        """
        change = np.array([effects.get(k, 0) - b for k, b in self.effects.items()])
        columns = self.effect_columns(sample)
        seasons = tuple(season.less(columns, change, sample) for season in self.seasons)
        level = self.level + hold_level * float(columns.mean(axis=0) @ change)
        moved = replace(
            self, effects=dict(effects), level=level, seasons=seasons, drift=None
        )
        return moved._with_drift(sample) if self.drift else moved

    def without(
        self, sample: Sample, names: Collection[str], hold_level: bool = False
    ) -> "Preparation":
        """The same steps on the training `sample`, less any effects of these names."""
        rest = {name: size for name, size in self.effects.items() if name not in names}
        if len(rest) == len(self.effects):
            return self
        return self.with_effects(sample, rest, hold_level)

    def with_parts(
        self, sample: Sample, parts: Iterable[DeterministicTerm], exog_form: str
    ) -> "Preparation":
        """The same steps with these known parts, their effects not yet estimated."""
        parts = tuple(parts)
        names = [*sample.spec.columns] if exog_form == "errors" else []
        effects = dict.fromkeys(names + [n for part in parts for n in part.names], 0.0)
        return replace(
            self, parts=parts, exog_form=exog_form, effects=effects, level=0.0
        )

    def with_events_idle(self) -> "Preparation":
        """For another series, to which this one's found events did not happen."""
        parts = (part.for_another_series() for part in self.parts)
        return replace(self, parts=tuple(filter(None, parts)))

    def from_row(self, first: int, length: int) -> "Preparation":
        """The same steps for a training span from row `first` of this one's."""
        moved = (part.from_row(first, length) for part in self.parts)
        kept = tuple(filter(None, moved))
        gone = _names_in(self.parts) - _names_in(kept)
        effects = {
            name: size for name, size in self.effects.items() if name not in gone
        }
        inputs = tuple(name for name in self.part_inputs if name not in gone)
        return replace(self, parts=kept, effects=effects, level=0.0, part_inputs=inputs)

    def fitted_to(self, sample: Sample, drift: bool) -> "Preparation":
        """The same steps, with first estimates from `sample` of all that they need."""
        wanted = (STLSeasonal(self.period),) if self.seasonal == "stl" else self.seasons
        filters = tuple(season for season in wanted if not season.is_estimated)
        theirs = filters if self.dynamic_columns(sample) else ()
        fitted = replace(self, seasons=filters, exog_seasons=theirs, drift=None)
        if len(sample) <= self.nobs_burn + 1:
            return fitted  # the model refuses, knowing how much more it needs
        if self.effects:
            fitted = replace(fitted, effects=fitted._first_effects(sample))
        if filters != wanted:
            fitted = fitted._with_seasons(wanted, sample)
        return fitted._with_drift(sample) if drift else fitted

    def slots(self, sample: Sample) -> Positions:
        """Each row's place in a season that no recursion or harmonic takes out."""
        waves = (part.season.rows for part in self.parts if part.season)
        by_slot = self.seasonal in ("lags", "diff", "stl") and self.period not in waves
        return sample.slots(self.period if by_slot else 1)

    def _first_effects(self, sample: Sample) -> dict[str, float]:
        values = self.scale.of(sample) - self.offsets(sample)
        table = np.column_stack([values, self.effect_columns(sample)])
        table = (table - total_season(self.seasons, table, sample))[self._warm_up :]
        first = refined_effects(table[:, 0], table[:, 1:], self.slots(sample))
        return dict(zip(self.effects, first.tolist(), strict=True))

    def _with_seasons(
        self, wanted: Sequence[Seasonal], sample: Sample
    ) -> "Preparation":
        net, slots = self._net(sample, None)[0], self.slots(sample)
        dynamic = self.sources(sample) if self.exog_form == "dynamic" else ()
        exog = sample.values_of(dynamic)
        pairs = (season.fitted_to(net, exog, sample, slots) for season in wanted)
        own, theirs = zip(*pairs, strict=True)
        return replace(self, seasons=own, exog_seasons=theirs if exog.size else ())

    def _with_drift(self, sample: Sample) -> "Preparation":
        z, unit = self.target(sample), self.scale.log_unit
        if unit and self.seasonal == "diff":
            unit /= self.period  # each of these differences spans a whole cycle
        if not self.dynamic_columns(sample):
            return replace(self, drift=estimate_drift(z, self.period, unit))
        exog = self._prepared_sources(sample, None)
        own = net_of_delayed_exog(z, exog, np.zeros(len(z), dtype=int))
        drift = replace(
            estimate_drift(own, self.period, unit),
            exog_means=tuple(exog.mean(axis=0).tolist()),
            explained=float(np.mean(z - own)),
        )
        return replace(self, drift=drift)

    def describe(self) -> str:
        done = [] if self.scale.transform is None else [str(self.scale)]
        if self.seasonal == "diff":
            done.append(f"diff({self.period})")
        done += [f"{season.name}({season.label})" for season in self.seasons]
        parts = sorted(self.parts, key=lambda part: part.rank)
        done += dict.fromkeys(
            f"{part.noun}({part.season})" if part.season else part.noun
            for part in parts
        )
        done += ["diff"] * self.diff
        if self.drift:
            done.append("drift")
        return ", ".join(done) or "none"

    @property
    def _drift(self) -> float:
        return self.drift.total if self.drift else 0.0

    def _net(self, sample: Sample, future_exog: Array | None) -> tuple[Array, Array]:
        """The series less its effects and events, and those, into any future too."""
        sizes, n = np.array([*self.effects.values()]), len(sample)
        removed = self.effect_columns(sample, future_exog) @ sizes - self.level
        removed[:n] += self.offsets(sample)
        return self.scale.of(sample) - removed[:n], removed

    def _adjust(
        self, sample: Sample, future_exog: Array | None = None
    ) -> tuple[Array, Array]:
        """The series less its known parts, and those parts, into any future too."""
        net, removed = self._net(sample, future_exog)
        n, steps = len(net), len(removed) - len(net)
        if self.seasons:
            season = total_season(self.seasons, net[:, None], sample, steps)
            removed = removed + season[:, 0]
        return self.scale.of(sample) - removed[:n], removed


def _season_of(seasons: Sequence[Seasonal], columns: Array, sample: Sample) -> Array:
    """The season of columns that may reach past the sample."""
    return total_season(seasons, columns, sample, len(columns) - len(sample))


def _names_in(parts: Iterable[DeterministicTerm]) -> set[str]:
    return {name for part in parts for name in part.names}

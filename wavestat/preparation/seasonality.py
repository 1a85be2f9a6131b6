"""Choose how each season is treated: by STL, recursively or by harmonics."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
from scipy import special

from wavestat.design.deterministic import Harmonics
from wavestat.design.first_effects import refined_effects
from wavestat.design.sample import Sample
from wavestat.design.season_periods import Period
from wavestat.design.seasons import RecursiveSeasonal, fewest_for_season, total_season
from wavestat.design.timeline import is_irregular
from wavestat.errors import InputError, WavestatWarning, option
from wavestat.numerics.pilot import lag_table, pilot_autoregression
from wavestat.numerics.projection import orthonormal, residualise
from wavestat.numerics.time_series import long_run_variance
from wavestat.preparation.decisions import Evidence, Pretest, Term, because
from wavestat.preparation.pretests import seasonality
from wavestat.stats.nested import Increment
from wavestat.stats.result import TestResult
from wavestat.utils.aliases import Array

_NULL = "there is no such season"
_GAINS = (0.0, 0.15, 0.25, 0.4, 0.7)
_WEIGHTS = (1.0, 0.75, 0.5)
_WEIGHTS_OF_ONE = (1.0, 0.8)  # a single short period has many cycles, and less noise
_FEWEST_CYCLES = 3.5  # for a recursive season at all
# The values and cycles from which it is preferred to STL. On 122 tourism series of
# about 25 cycles the two forecast alike, and only this one leaves sound residuals.
_LONG = (150, 8)
_SMOOTH = 24  # the shortest period for which harmonics are tried
_MOST_HARMONICS = 24
_SCORED_ROWS = 6000
_HARMONIC_COST = 3  # for each parameter, where AIC has 2


@dataclass(frozen=True)
class Seasons:
    """The treatments chosen so far, and the evidence for them."""

    kind: str | None = None
    cycles: tuple[RecursiveSeasonal, ...] = ()
    harmonics: tuple[Harmonics, ...] = ()
    evidence: tuple[Evidence, ...] = ()
    pretests: tuple[Pretest, ...] = ()

    @property
    def periods(self) -> list[Period]:
        return sorted(
            [c.period for c in self.cycles] + [h.period for h in self.harmonics],
            key=lambda p: p.length,
        )

    def noting(self, evidence: Evidence) -> "Seasons":
        return replace(self, evidence=(*self.evidence, evidence))

    def without_idle_harmonics(self) -> "Seasons":
        """A week taken out in full leaves nothing of the day's waves."""
        whole = [cycle.period.length for cycle in self.cycles if cycle.weight == 1]
        idle = [
            h for h in self.harmonics if any(n % h.period.length == 0 for n in whole)
        ]
        stale = [_treatment(self, harmonics.period) for harmonics in idle]
        return replace(
            self,
            harmonics=tuple(h for h in self.harmonics if h not in idle),
            evidence=tuple(e for e in self.evidence if e not in stale),
        )


@dataclass(frozen=True, eq=False)
class SeasonSearch:
    """A transformed series, net of its known parts, and its candidate periods."""

    sample: Sample
    values: Array
    periods: Sequence[Period]
    alpha: float
    # The series with the regressors' effects still in it, and those regressors.
    gross: Array
    exog: Array

    def choose(self) -> Seasons:
        """Test the periods from the shortest on. Each must add to those before it."""
        if not self.periods:
            return Seasons(evidence=(because("no period"),))
        main, *longer = self.periods
        plain = self._plain(main)
        if plain.kind is None and main.length < _SMOOTH:
            chosen = plain
        else:
            chosen = self._with(
                replace(plain, kind=None), main, tested=plain.kind is None
            )
        for period in longer:
            chosen = self._with(chosen, period, tested=True)
        only_main = chosen.periods in ([], [main]) and not chosen.harmonics
        if plain.kind and only_main and not (chosen.cycles and self._needs_cycle(main)):
            refused = tuple(f for f in chosen.pretests if not f.accepted)
            plain = plain.noting(because("pattern subtracted"))
            return replace(plain, pretests=refused)
        return chosen.without_idle_harmonics()

    def told(self, kind: str) -> Seasons:
        """Every period by one treatment, or the longer ones by harmonics beside STL."""
        self._check(kind)
        chosen = Seasons(kind)
        for i, period in enumerate(self.periods):
            if kind == "recursive" and (i == 0 or self._can_cycle(period, chosen)):
                if not self._can_cycle(period, chosen):
                    raise InputError(
                        f"The series is too short: {option('seasonal', kind)} needs "
                        f"{_FEWEST_CYCLES:g} cycles of {period}, and it has "
                        f"{len(self.values)} values. Pass "
                        f"{option('seasonal', 'fourier')} or 'stl'."
                    )
                chosen = self._best_cycle(chosen, period)
            elif i or kind == "fourier":
                chosen = self._best_harmonics(chosen, period)[0]
        if kind in ("lags", "fourier"):
            chosen = self._with_regressors_waves(chosen, self.periods[0])
        return replace(chosen, kind=kind)

    def _check(self, kind: str) -> None:
        asked, rows = option("seasonal", kind), np.arange(len(self.values))
        if not self.periods:
            raise InputError(
                f"{asked} needs the length of the season, which the index does not "
                f"give. Pass it, as in {option('period', 12)}."
            )
        counts_rows = kind in ("diff", "lags") and is_irregular(self.sample.index)
        if counts_rows and not self.periods[0].repeats_over(self.sample, rows):
            warnings.warn(
                f"{asked} counts rows, so after each skipped value it is out of step "
                f"for a season. Pass {option('seasonal', 'stl')} or 'recursive', or "
                f"{option('missing', 'interpolate')}.",
                WavestatWarning,
                stacklevel=2,
            )

    def _with_regressors_waves(self, chosen: Seasons, period: Period) -> Seasons:
        """With every wave that the series or a regressor has, if there are regressors.

        They are estimated together. Otherwise the series' own season, or the lags that
        carry it, would distort a regressor's effect.
        """
        if not self.exog.size or len(self.values) < 1.9 * period.length:
            return chosen
        own = [h for h in chosen.harmonics if h.period == period]
        orders = [h.orders for h in own]
        for column in (self.values, *self.exog.T):
            alone = replace(self, sample=replace(self.sample), values=column)
            found, _, pvalue = alone._best_harmonics(Seasons(), period)
            if pvalue < self.alpha:
                orders.append(found.harmonics[0].orders)
        if not orders:
            return chosen
        others = (h for h in chosen.harmonics if h not in own)
        waves = Harmonics(period, max(orders, key=len))
        return replace(chosen, harmonics=(waves, *others))

    def _plain(self, period: Period) -> Seasons:
        """The F test of seasonal dummies, and the treatment for a short series."""
        if len(self.values) < fewest_for_season(period.rows):
            return Seasons(evidence=(because("too few cycles"),))
        test = seasonality(self.gross, self.exog, period.slots(self.sample))
        if not test.applicable:
            return Seasons(evidence=(because("no season test", why=test.reason),))
        found = (
            because(
                "season test", f=test.statistic, p=test.pvalue, period=period.length
            ),
        )
        if test.pvalue >= self.alpha:
            return Seasons(evidence=found)
        pretest = Pretest(
            "seasons", Term("season", period.name), test, test.pvalue, True
        )
        return Seasons("stl", evidence=found, pretests=(pretest,))

    def _needs_cycle(self, period: Period) -> bool:
        n = len(self.values)
        long = n >= _LONG[0] and n >= _LONG[1] * period.length
        times = self.sample.season_times(period.rows)
        return long or not period.repeats_over(self.sample, times)

    def _can_cycle(self, period: Period, chosen: Seasons) -> bool:
        used = sum(cycle.warm_up for cycle in chosen.cycles)
        finer_than_days = period.clock == "year" and period.length > 400
        return (
            len(self.values) - used >= _FEWEST_CYCLES * period.length
            and not finer_than_days
        )

    def _with(self, chosen: Seasons, period: Period, tested: bool) -> Seasons:
        """`chosen` with the better treatment of one more period, if that passes."""
        trials: list[tuple[Seasons, TestResult | None, float]] = []
        if self._can_cycle(period, chosen):
            trials.append((self._best_cycle(chosen, period), None, 0.0))
        if period.length >= _SMOOTH and len(self.values) >= 1.9 * period.length:
            trials.append(self._best_harmonics(chosen, period))
        if not trials:
            return chosen
        start = self._start([trial for trial, *_ in trials])
        trials.sort(key=lambda trial: self._score(trial[0], start))
        if not tested:
            return trials[0][0].noting(_treatment(trials[0][0], period))
        pretests = []
        for trial, test, adjusted in trials:
            if test is None:
                test = self._gain_test(chosen, trial, start)
                adjusted = test.pvalue
            adjusted = min(adjusted * len(trials), 1.0)
            term, passes = Term("season", period.name), bool(adjusted < self.alpha)
            pretests.append(Pretest("seasons", term, test, adjusted, passes))
            if pretests[-1].accepted:
                trial = trial.noting(_treatment(trial, period))
                return replace(trial, pretests=(*chosen.pretests, pretests[-1]))
        nearest = min(pretests, key=lambda pretest: pretest.pvalue_adjusted)
        return replace(chosen, pretests=(*chosen.pretests, nearest))

    def _best_cycle(self, chosen: Seasons, period: Period) -> Seasons:
        """The gain and weight with which a small autoregression forecasts best."""

        def having(
            gain: float, weight: float, others: Sequence[RecursiveSeasonal]
        ) -> Seasons:
            new = RecursiveSeasonal(period, gain, weight)
            # A week holds its days, so it goes first and leaves them only what is new.
            holds = all(period.length % c.period.length == 0 for c in others)
            cycles = (new, *others) if holds else (*others, new)
            return replace(chosen, kind="recursive", cycles=cycles)

        weights = (
            _WEIGHTS if chosen.cycles or period.length >= _SMOOTH else _WEIGHTS_OF_ONE
        )
        tried = [having(g, w, chosen.cycles) for g, w in product(_GAINS, weights)]
        start = self._start(tried)
        best = min(tried, key=lambda trial: self._score(trial, start))
        # Beside a longer season, another gain may suit a shorter one.
        for i, old in enumerate(best.cycles):
            if old.period != period:
                again = (
                    (*best.cycles[:i], replace(old, gain=g), *best.cycles[i + 1 :])
                    for g in _GAINS
                )
                best = min(
                    [replace(best, cycles=c) for c in again],
                    key=lambda o: self._score(o, start),
                )
        return best

    def _best_harmonics(
        self, chosen: Seasons, period: Period
    ) -> tuple[Seasons, TestResult, float]:
        """The best number of waves, their F test, and its adjusted p-value."""
        taken = [other.length for other in chosen.periods]
        most = min(_MOST_HARMONICS, int(period.length // 2), len(self.values) // 10)
        orders = [
            k
            for k in range(1, max(most, 1) + 1)
            if not any(
                abs(k * t / period.length - round(k * t / period.length)) < 1e-6
                for t in taken
            )
        ]
        start = self._start([chosen], late=False)
        rest, waves = (
            self._net(chosen),
            Harmonics(period, tuple(orders)).columns(self.sample),
        )
        own = np.c_[np.ones(len(rest)), lag_table(rest, self._lags)]
        basis = orthonormal(own[start:])
        target, waves = (
            residualise(rest[start:], basis),
            residualise(waves[start:], basis),
        )
        sizes = np.minimum(2 * np.arange(1, len(orders) + 1), waves.shape[1])
        gains = np.cumsum((target @ np.linalg.qr(waves)[0]) ** 2)
        sizes = sizes[sizes <= len(gains)]
        rows, before, gains = len(target), float(target @ target), gains[sizes - 1]
        after = np.maximum(before - gains, 1e-12 * before + 1e-300)
        best = int(np.argmin(rows * np.log(after) + sizes * _HARMONIC_COST))
        df = int(sizes[best])
        test = Increment(
            before, float(after[best]), rows, df, rows - basis.shape[1] - df
        ).f(null=_NULL)
        harmonics = (*chosen.harmonics, Harmonics(period, tuple(orders[: best + 1])))
        trial = replace(chosen, kind=chosen.kind or "fourier", harmonics=harmonics)
        return trial, test, test.pvalue * (best + 1) * (best + 2)

    def _net(self, seasons: Seasons) -> Array:
        key = "net", seasons.cycles, seasons.harmonics
        if key not in self.sample.memo:
            table = np.column_stack(
                [self.values, *(h.columns(self.sample) for h in seasons.harmonics)]
            )
            table = table - total_season(seasons.cycles, table, self.sample)
            used = table[sum(cycle.warm_up for cycle in seasons.cycles) :]
            sizes: Any = (
                refined_effects(used[:, 0], used[:, 1:]) if seasons.harmonics else []
            )
            self.sample.memo[key] = table[:, 0] - table[:, 1:] @ sizes
        return self.sample.memo[key]

    @property
    def _lags(self) -> list[int]:
        main = self.periods[0].rows
        return [1, 2, 3, *([main, main + 1] if 3 < main < len(self.values) / 6 else [])]

    def _start(self, trials: Sequence[Seasons], late: bool = True) -> int:
        """The first row on which all can be scored. Early cycles are much noisier."""
        n, used = (
            len(self.values),
            max(sum(c.warm_up for c in o.cycles) for o in trials),
        )
        first = min(used + max(self._lags) + self._horizon * late, n - 5)
        return max(first + (n - first) // 4, n - _SCORED_ROWS) if late else first

    @property
    def _horizon(self) -> int:
        return int(
            np.clip(self.periods[0].rows // 2, 1, min(len(self.values) // 20 + 1, 24))
        )

    def _lags_known(self, ahead: int) -> list[int]:
        """Those of a forecast so many steps ahead."""
        return sorted(
            {k if k > 3 and k >= ahead else k + ahead - 1 for k in self._lags}
        )

    def _losses(self, seasons: Seasons, start: int) -> Array:
        """Squared errors one step ahead, and half a cycle ahead."""
        rest, losses = self._net(seasons), []
        for ahead in (1, self._horizon):
            lags, rows = self._lags_known(ahead), slice(start, None)
            losses.append(pilot_autoregression(rest, lags, rows).resid ** 2)
        # Harmonics were fitted to these rows, while a recursive season never saw them.
        fitted = sum(len(harmonics.names) for harmonics in seasons.harmonics)
        return np.array(losses) * (1 + 2 * fitted / len(rest) * np.array([[1], [2]]))

    def _score(self, seasons: Seasons, start: int) -> float:
        means = np.maximum(self._losses(seasons, start).mean(axis=1), 1e-300)
        return round(float(np.log(means).sum()), 9)

    def _gain_test(self, without: Seasons, with_it: Seasons, start: int) -> TestResult:
        """Diebold and Mariano's test that the recursive season lowers the errors."""
        before, after = (self._losses(seasons, start) for seasons in (without, with_it))
        gains = (
            (before - after) / np.maximum(before.mean(axis=1, keepdims=True), 1e-300)
        ).mean(axis=0)
        variance = long_run_variance(gains, self._horizon)
        if not variance > 0:
            return TestResult("DM", _NULL, reason="it changes no forecast")
        t = float(gains.mean() / np.sqrt(variance / len(gains)))
        return TestResult(
            "DM", _NULL, t, float(special.stdtr(len(gains) - 1, -t)), len(gains) - 1
        )


def _treatment(seasons: Seasons, period: Period) -> Evidence:
    for cycle in seasons.cycles:
        if cycle.period == period:
            return because("recursive", period=period.length, gain=cycle.gain)
    waves = next(len(h.orders) for h in seasons.harmonics if h.period == period)
    return because("harmonics", period=period.length, count=waves)

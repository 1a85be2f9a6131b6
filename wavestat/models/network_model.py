"""The bases of the model classes that give no valid inference."""

import warnings
from abc import abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from wavestat.design import timeline
from wavestat.design.first_effects import net_of_exog
from wavestat.design.lags import in_chunks
from wavestat.design.matrix import rounding_error, true_rows
from wavestat.design.seasons import stl_seasonal
from wavestat.errors import InputError, WavestatWarning
from wavestat.fitting.estimate import Estimate, gaps_in
from wavestat.fitting.fit import Fit
from wavestat.fitting.least_squares import without_rounding
from wavestat.models.model import Model, timed
from wavestat.models.results import Results
from wavestat.networks.cross_validated import (
    NetworkRule,
    Rows,
    TrainedNetwork,
    linear_columns,
)
from wavestat.numerics.projection import least_squares
from wavestat.numerics.time_series import kpss_limit
from wavestat.options import is_auto
from wavestat.preparation.choose import choose_differences
from wavestat.report.text.evidence import in_words
from wavestat.utils.aliases import Array, Positions
from wavestat.utils.limits import plain
from wavestat.utils.reasons import because

_NOT_OPTIONS = ("self", "__class__", "endog", "exog")  # among a constructor's locals
_FEWEST_ROWS = 10


def is_trending(values: Array, period: int) -> bool:
    """Whether diff="auto" would difference it, and on clear evidence."""
    if 1 < period < len(values) / 2:  # ADF takes a season for a return to the mean
        values = values - stl_seasonal(values, period)
    diff = choose_differences(values, 0.05)
    return diff.value > 0 and diff.evidence[0].figures["kpss"] > kpss_limit(0.01)


def with_trend_warning(results: Results) -> Results:
    """Warn the caller of `fit`, and note it, if the network's target trends."""
    sample, preparation = results.sample, results.preparation
    # A trend that the regressors explain is not the network's to follow.
    z = net_of_exog(preparation.target(sample), preparation.difference(sample.exog))
    rounding = rounding_error(preparation.scale.of(sample))
    if not is_trending(without_rounding(z - z.mean(), rounding), preparation.period):
        return results
    note = because("trending")
    warnings.warn(in_words(note), WavestatWarning, stacklevel=3)
    notes = (*results.estimate.notes, note)
    return replace(results, estimate=replace(results.estimate, notes=notes))


class NetworkModel(Model):
    """A network, which can be trusted only within the range of its data."""

    def _prepare(self, arguments: Mapping[str, Any]) -> None:
        # Kept with the results, for a refit. An iterator can be read only once.
        given = {k: v for k, v in arguments.items() if k not in _NOT_OPTIONS}
        exhausted = any(isinstance(value, Iterator) for value in given.values())
        self._options = None if exhausted else plain(given)
        super()._prepare(arguments)

    def fit(self) -> Results:
        """Train the network.

        Returns
        -------
        Results
            With estimates, but no standard errors or p-values.

        Examples
        --------
        >>> res = ws.WRBFNN(ws.datasets.load("lynx"), transform="log").fit()
        >>> bool(res.bse.isna().all())
        True
        """
        results = replace(timed(self._fit, self._variance), options=self._options)
        return results if is_auto(self._spec.diff) else with_trend_warning(results)

    @abstractmethod
    def _fit(self) -> Fit: ...

    def _places(self, first_row: int) -> Positions:
        return true_rows(self._sample, self._preparation, first_row)

    def _span(self, first_row: int) -> dict[str, Any]:
        """The estimate's account of its rows."""
        sample = self._sample
        positions = self._places(first_row) + self._preparation.nobs_burn
        span = timeline.describe_span(sample.index[positions[0] : positions[-1] + 1])
        return {"span": span, "skipped": gaps_in(positions, len(sample))}

    @property
    def _rounding(self) -> float:
        return rounding_error(self._preparation.scale.of(self._sample))


class CrossValidatedModel(NetworkModel):
    """A network whose intervals rest on cross-validation, not on its residuals."""

    _name: str

    def _fit(self) -> Fit:
        return self._results(self._learn())

    @abstractmethod
    def _learn(self) -> TrainedNetwork: ...

    def _require_rows(self, first_row: int, mend: str) -> None:
        sample, preparation = self._sample, self._preparation
        df_absorbed = len(sample.spec.columns) + int(np.ceil(preparation.df_absorbed))
        unusable = max(
            len(sample) - len(self._places(first_row)),
            preparation.nobs_burn + first_row,
        )
        needed = unusable + _FEWEST_ROWS + df_absorbed
        if len(sample) < needed:
            raise InputError(
                f"The series is too short: this {self._name} needs at least "
                f"{needed:,} values, and it has {len(sample):,}. {mend}"
            )

    @property
    def _linear_names(self) -> tuple[str, ...]:
        return ("const", *self._preparation.dynamic_columns(self._sample))

    def _rows(self, z: Array, inputs: Array) -> Rows:
        """The rows of z that can be fitted. `inputs` has one for each of its last."""
        known = self._preparation.known(self._sample)
        linear = linear_columns(known, len(self._linear_names))
        first = len(z) - len(inputs)
        places = self._places(first)
        return Rows(inputs[places - first], linear[places], z[places])

    def _results(self, learned: TrainedNetwork) -> Fit:
        sample, preparation, rows = self._sample, self._preparation, learned.rows
        rest = rows.target - in_chunks(learned.rule.signal, rows.inputs)
        weights = least_squares(rows.linear, rest)
        names, effects = self._linear_names, preparation.effects
        rule = replace(learned.rule, linear_names=names, linear_weights=weights)
        centred = without_rounding(rows.target - rows.target.mean(), self._rounding)
        df_absorbed = len(effects) + len(names) + learned.df_absorbed
        estimate = Estimate(
            names=(*effects, *names, *learned.params),
            params=np.r_[
                list(effects.values()), weights, list(learned.params.values())
            ],
            root=None,
            resid=without_rounding(rest - rows.linear @ weights, self._rounding),
            tss=float(centred @ centred),
            has_constant=True,
            rank=round(df_absorbed),
            df_resid=max(len(rows) - df_absorbed - preparation.df_absorbed, 1),
            method=learned.method,
            converged=learned.converged,
            epochs=learned.epochs,
            notes=learned.notes,
            **self._span(rule.first_row),
        )
        if not estimate.exact:
            estimate = replace(estimate, errors=self._errors(rule, learned))
        return Fit(
            self._name, sample, preparation, rule, estimate, self._seed, len(sample)
        )

    def _errors(self, rule: NetworkRule, learned: TrainedNetwork) -> Array:
        """Errors like those that the rule will make on unseen rows.

        Scaling the residuals would not do: near interpolation they have the wrong
        shape too, a few being large and the rest next to nothing.
        """
        z, n = self._preparation.target(self._sample), len(learned.rows)
        known = self._preparation.known(self._sample)
        # Under look-ahead only these are made from the past alone.
        predicted = in_chunks(rule.predict, rule.windows(z), known[rule.first_row :])
        places = self._places(rule.first_row)
        past_only = z[places] - predicted[places - rule.first_row]
        errors = max(learned.held_out, past_only, key=np.var)
        return errors * np.sqrt(n / (n - self._preparation.df_absorbed))

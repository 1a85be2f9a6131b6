"""The results class that every model shares."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import fields, replace
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd

from wavestat.design.calendars import warn_beyond_calendar
from wavestat.design.sample import Sample
from wavestat.errors import InputError, WavestatWarning
from wavestat.fitting.fit import Fit
from wavestat.fitting.long_run_effects import event_table, exog_effects
from wavestat.fitting.refitting import refit_terms, with_covariance
from wavestat.fitting.simple_fits import fit_ets
from wavestat.models.display import Display
from wavestat.models.habits import Habits
from wavestat.models.meaning import Meaning
from wavestat.saving import archive
from wavestat.stats.regression import read_cov_type
from wavestat.utils.limits import probability

# What the lower floors read. The rest of a fit is for users.
INTERNAL = {field.name for field in fields(Fit)} - {"name"} | {
    *("design", "forecaster", "forecaster_at", "future", "one_step", "innovations"),
    *("labels_of", "network", "position", "positions", "predicted"),
}
_CLASSES = {
    "WRBFNN": "WRBFNN",
    "B-spline WNN": "BSplineWNN",
    "FWNN": "FWNN",
    "WaveletEnsemble": "WaveletEnsemble",
}
Keywords = Mapping[str, Any] | None


class Results(Display, Habits, Meaning):
    """A fitted model: its statistics, forecasts, tables and plots.

    A model's `fit`, `build` and `load` make these.
    """

    def append(
        self,
        endog: Any,
        exog: Any = None,
        refit: bool = False,
        fit_kwargs: Keywords = None,
    ) -> "Results":
        """The same model, with newer data after the old.

        Parameters
        ----------
        endog : array_like
            Values that follow the last one. A formula model takes a DataFrame too.
        exog : DataFrame, optional
        refit : bool
            Estimate the same terms again, on all the data. By default the estimates
            stay as they are.
        fit_kwargs : dict, optional
            With `refit`, the arguments of `MAR.fit`. By default those of before.
        """
        longer = self._on(self.sample.appended(endog, exog, self.exog_names))
        return longer._refitted(fit_kwargs) if _asks(refit, fit_kwargs) else longer

    def apply(
        self,
        endog: Any,
        exog: Any = None,
        refit: bool = False,
        fit_kwargs: Keywords = None,
    ) -> "Results":
        """The same model on another series. The arguments are as for `append`."""
        sample = self.sample.replaced(endog, exog, self.exog_names)
        preparation, refit = self.preparation, _asks(refit, fit_kwargs)
        rule = self.predictor
        timed = preparation.season or rule.follows_time or "trend" in rule.known_inputs
        if preparation.parts or (timed and not refit):
            sample = sample.placed_like(self.sample)
        if preparation.events and not sample.goes_on_from(
            self.sample, preparation.nobs_burn + self.predictor.first_row
        ):
            preparation = preparation.with_events_idle()
        applied = replace(
            self._on(sample), preparation=preparation, trained_until=None, hidden=0
        )
        if refit:
            return applied._refitted(fit_kwargs)
        shortest = self.preparation.nobs_burn + self.predictor.first_row + 1
        if len(sample) < shortest:
            raise InputError(
                f"The series is too short: this model needs at least {shortest} "
                f"values, and it has {len(sample)}. To add values, use append."
            )
        return applied

    def extend(self, endog: Any, exog: Any = None) -> "Results":
        """As `append`, but `fittedvalues`, `resid` and `predict` skip the old rows."""
        longer = self.append(endog, exog)
        return replace(longer, trained_until=None, hidden=len(self.sample))

    def refit(self) -> "Results":
        """The same terms, estimated on all the data, held out or appended too."""
        return self._refitted(None)

    def _on(self, sample: Sample) -> "Results":
        preparation, scale = self.preparation, self.preparation.scale
        scale.of(sample)  # refuses now what the transform cannot take
        if scale.outside(sample.values).sum() > scale.outside(self.sample.values).sum():
            warnings.warn(scale.stand_in_note, WavestatWarning, stacklevel=3)
        known = sample.index.isin(self.sample.index) if preparation.parts else True
        if not np.all(known):
            warn_beyond_calendar(preparation.parts, sample.index[~known])
        low, high = scale.bounds
        if scale.stand_in is None and _count_beyond(sample, low, high) > _count_beyond(
            self.sample, low, high
        ):
            warnings.warn(
                f"Some new values lie outside the model's bounds, {low:g} to {high:g}, "
                "within which its forecasts stay. Build again, or pass bounds=None.",
                WavestatWarning,
                stacklevel=3,
            )
        return replace(self, sample=sample)

    def _refitted(self, fit_kwargs: Keywords) -> "Results":
        given = dict(fit_kwargs or {})
        allowed = (
            {"cov_type", "cov_kwds"} if self.predictor.form == "network" else set()
        )
        if set(given) - allowed:
            raise InputError(
                f"This {self.name}'s fit takes {sorted(allowed) or 'no arguments'}, "
                f"not {list(given)}. Change fit_kwargs."
            )
        if self.name == "ETS":
            whole = self.sample.between(0, len(self.sample))
            return as_results(fit_ets(whole, self.preparation, self.seed))
        if not self.predictor.form:
            return self._trained_again()
        kind = given.get("cov_type", "auto"), given.get("cov_kwds")
        covariance = read_cov_type(*kind) if given else None
        return as_results(refit_terms(self, self.sample, covariance))

    def _trained_again(self) -> "Results":
        """The other papers' networks have no terms apart from their training."""
        if self.options is None:
            raise InputError(
                f"This {self.name} was saved without its options. Fit its class on the "
                "new data."
            )
        # By name, since the model classes import this module.
        kind = getattr(import_module("wavestat"), _CLASSES[self.name])
        return kind(self.sample.between(0, len(self.sample)), **self.options).fit()

    @property
    def events(self) -> pd.DataFrame:
        """The pulses, shifts and spans that were found or given, a row for each.

        A pulse is one unusual value, a shift a lasting change of level, and a span a
        passing one. ``start`` and ``end`` are its first and last dates; a shift has no
        end. ``effect`` is on the transformed scale. ``pvalue_adjusted`` allows for the
        search over all dates, and is NaN for an event that was given.
        """
        return event_table(self).reset_index(drop=True)

    def exog_effects(self, alpha: float = 0.05) -> pd.DataFrame:
        """What a lasting unit rise in each regressor does to the transformed series.

        With ``exog_form="errors"`` the whole effect comes at once. In the dynamic form
        it builds up through the lags; for a nonlinear model, at their mean slopes.

        Parameters
        ----------
        alpha : float
            The interval covers 1 - `alpha`.

        Returns
        -------
        DataFrame
            A row for each regressor's column. ``impact`` is the effect in the same
            step, and ``long_run`` the effect that lasts. Each has its standard error,
            ``impact_se`` and ``long_run_se``. ``lower`` and ``upper`` bound the long
            run, by Fieller's method. It is NaN if shocks never die out, and has no
            bounds if they may not.
        """
        return exog_effects(self, probability("alpha", alpha))

    def get_robustcov_results(
        self, cov_type: str = "HC1", use_t: bool | None = None, **cov_kwds: Any
    ) -> "Results":
        """The same estimates with other standard errors.

        Parameters
        ----------
        cov_type : {"HC0", "HC1", "HC2", "HC3", "HAC", "nonrobust", "small-sample"}
        use_t : bool, optional
            Student's t, or the normal. By default as in this model.
        **cov_kwds
            As for `MAR.fit`, such as ``maxlags=4``.
        """
        use_t = self.use_t if use_t is None else bool(use_t)
        return as_results(
            with_covariance(self, read_cov_type(cov_type, cov_kwds), use_t)
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model as JSON, for `load`."""
        archive.save(self, path)

    def __dir__(self) -> list[str]:
        return sorted(set(super().__dir__()) - INTERNAL)


def _count_beyond(sample: Sample, low: float, high: float) -> int:
    return int(((sample.observed < low) | (sample.observed > high)).sum())


def _asks(refit: Any, fit_kwargs: Keywords) -> bool:
    if fit_kwargs and not refit:
        raise InputError("fit_kwargs has no effect without a fit. Pass refit=True.")
    return bool(refit)


def as_results(fit: Fit) -> Results:
    return Results(**{field.name: getattr(fit, field.name) for field in fields(fit)})

"""Scores on common rows and the data's scale, and the forecast shown by default."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from wavestat.design import timeline
from wavestat.design.matrix import rounding_error
from wavestat.errors import UnstableForecastWarning
from wavestat.fitting.fit import Fit
from wavestat.fitting.forecast import Forecast
from wavestat.fitting.forecaster import PATHS
from wavestat.fitting.prediction import one_step_spread
from wavestat.numerics.time_series import true_targets
from wavestat.stats.accuracy import diebold_mariano, mae, mape, naive_scale, rmse
from wavestat.utils.aliases import Array, Mask
from wavestat.utils.arrays import as_pandas

TIE = 0.01  # RMSEs that differ by a smaller share
_ALPHA = 0.05
UNKNOWN_FUTURE = "No forecast: it needs the regressors' future values"


def score(models: Mapping[str, Fit]) -> pd.DataFrame:
    """A row for each model. All hold the same sample, and the first is the reference.

    Whatever follows the training rows is the holdout. Filled-in values are not scored.
    """
    first = next(iter(models.values()))
    actual, split = first.sample.observed, first.trained_until or len(first.sample)
    rounding = 100 * rounding_error(first.sample.values)

    def error(values: Array, forecasts: Any) -> Array:
        difference = values - np.asarray(forecasts)
        return np.where(np.abs(difference) <= rounding, 0.0, difference)

    errors = {name: error(actual, m.fittedvalues) for name, m in models.items()}
    common = np.isfinite(list(errors.values())).all(axis=0)
    # Interpolation has shown the value after a gap to its own forecast.
    inside = (
        common & (np.arange(len(actual)) < split) & true_targets(np.isnan(actual), [])
    )
    rows = {
        name: {"nparams": len(m.estimate.names), "rmse_in": rmse(errors[name][inside])}
        for name, m in models.items()
    }
    if split < len(actual):
        held = common & (np.arange(len(actual)) >= split)
        unit = naive_scale(first.sample.values[:split], first.preparation.period)
        reference = next(iter(errors.values()))[held]
        signed = crosses_zero(actual)
        for name, model in models.items():
            one_step = errors[name][held]
            path = error(actual[split:], holdout_path(model, split))[held[split:]]
            rows[name] |= {
                "rmse_1step": rmse(one_step),
                "mae_1step": mae(one_step),
                "mape_1step": np.nan if signed else mape(one_step, actual[held]),
                "rmse_path": rmse(path),
                "mase_path": mae(path) / unit,
                "dm_pvalue": diebold_mariano(reference, one_step).pvalue,
                **_interval_scores(model, held, rounding),
            }
    return pd.DataFrame.from_dict(rows, orient="index")


def crosses_zero(values: Array) -> bool:
    """Whether percentage errors mean nothing: near zero they have no bound."""
    return bool((values < 0).any() and (values > 0).any())


def significant_winner(scores: pd.DataFrame, alpha: float) -> str | None:
    """The best of the baselines whose one-step errors are significantly smaller."""
    errors = scores["rmse_1step"]
    wins = (errors < (1 - TIE) * errors.iloc[0]) & (scores["dm_pvalue"] < alpha)
    return str(errors[wins].idxmin()) if wins.any() else None


def _interval_scores(model: Fit, rows: Mask, rounding: float) -> dict[str, float]:
    """How often the one-step 95% intervals cover, and Winkler's score of them."""
    if not rows.any():
        return {"coverage_1step": np.nan, "winkler_1step": np.nan}
    held = slice(int(rows.argmax()), None)
    spread, actual = one_step_spread(model, held), model.sample.observed[rows]
    lower, upper = (
        model.preparation.scale.restored(
            spread.quantile(level), model.sample, held.start
        )[rows[held]]
        for level in (_ALPHA / 2, 1 - _ALPHA / 2)
    )
    miss = np.maximum(np.maximum(lower - actual, actual - upper), 0)
    miss[miss <= rounding] = 0
    winkler = np.mean(upper - lower + 2 / _ALPHA * miss)
    return {
        "coverage_1step": float(np.mean(miss == 0)),
        "winkler_1step": float(winkler),
    }


def holdout_path(model: Fit, split: int) -> Array:
    """One forecast from the end of the training rows to the end of the sample."""
    with warnings.catch_warnings():
        # A runaway path shows in its score, and the model's summary says why.
        warnings.simplefilter("ignore", UnstableForecastWarning)
        return model.forecaster_at(split, model.sample.exog[split:]).point().to_numpy()


def default_forecast(model: Fit, steps: int | None, exog: Any) -> Forecast | None:
    """The forecast asked for; None if none was, and it needs unknown regressors."""
    if steps is None:
        if not model.exog_names:
            seasons = max(2 * model.preparation.period, 12)
            steps = max(min(seasons, len(model.sample) // 3), 1)
        elif exog is None:
            if not (steps := min(model.exog_delays.values())):
                return None
        else:
            steps = _steps_covered(model.sample.index, exog)
    return model.forecaster(steps, exog).forecast(None, None, PATHS, model.seed)


def _steps_covered(index: pd.Index, exog: Any) -> int:
    try:
        rows = pd.DataFrame(as_pandas(exog)).index
    except (ValueError, TypeError):
        return 1  # the forecast says what is wrong with it
    future = timeline.extend(index, len(rows))
    return int(future.isin(timeline.in_terms_of(index, rows)).sum()) or len(rows) or 1

"""Fit the models that a build is compared with."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from wavestat.design.deterministic import DeterministicTerm
from wavestat.design.prepared import Preparation
from wavestat.design.sample import Sample
from wavestat.errors import InputError, in_python, option_name
from wavestat.fitting.arima_fit import fit_arima
from wavestat.fitting.fit import Fit
from wavestat.fitting.simple_fits import fit_ets, fit_naive
from wavestat.preparation.pretests import is_seasonal
from wavestat.utils.limits import as_list

_NAMED = ("MAR", "ARIMA", "naive", "ETS", "drift", "random_walk", "seasonal_naive")


def read_baselines(baselines: Any) -> dict[str, str | Callable[..., Any]]:
    """Standard names, model classes, or a dict that names either."""
    if not isinstance(baselines, Mapping):
        listed = as_list(baselines)
        baselines = {model_name(model): model for model in listed}
        if len(baselines) < len(listed):
            raise InputError(
                "Two baselines have one name. Give them in a dict, by name."
            )
    for name, model in baselines.items():
        if name == "final":
            raise InputError("'final' names the model itself. Rename that baseline.")
        if not (callable(model) or model in _NAMED):
            raise InputError(
                f"{option_name('baselines')} takes {', '.join(map(repr, _NAMED))}"
                f"{in_python(' and model classes such as ws.WRBFNN')}, not {model!r}."
            )
    return {str(name): model for name, model in baselines.items()}


def model_name(model: Any) -> str:
    maker = getattr(model, "func", model)  # looks inside a functools.partial
    return getattr(maker, "__name__", str(model))


def _holidays_and_events(model: Fit) -> list[DeterministicTerm]:
    """Those in use. Harmonics are a way to treat a season, and ARIMA has its own."""
    preparation = model.preparation
    used = {*preparation.effects, *preparation.part_inputs}
    return [p for p in preparation.parts if not p.season and {*p.names} <= used]


def _has_season(sample: Sample, model: Fit, alpha: float) -> bool:
    """Whether the model treats its shortest season, or else the test finds one."""
    preparation = model.preparation
    if preparation.seasonal in ("stl", "diff", "lags"):
        return True
    alone = replace(sample, exog=sample.exog[:, :0])  # a regressor's season counts too
    return is_seasonal(preparation.scale.of(sample), alone, preparation.period, alpha)


def fit_baseline(
    model: str | Callable[..., Any],
    sample: Sample,
    main: Fit,
    order: Sequence[int] | None = None,
    seasonal_order: Sequence[int] | None = None,
    alpha: float = 0.05,
) -> Fit:
    """Any baseline but MAR, with the period and the transform of the `main` model."""
    period, seed = main.preparation.period, main.seed
    if callable(model):
        return model(replace(sample, period=period)).fit()
    preparation = Preparation(main.preparation.scale, period=period)
    if model == "ARIMA":
        preparation = preparation.with_parts(
            sample, _holidays_and_events(main), "dynamic"
        )
        return fit_arima(sample, preparation, seed, order, seasonal_order)
    if model == "ETS":
        return fit_ets(sample, preparation, seed)
    if model == "naive" and period < len(sample) and _has_season(sample, main, alpha):
        model = "seasonal_naive"
    return fit_naive(sample, model, period, seed)

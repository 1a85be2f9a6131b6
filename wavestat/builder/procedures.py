"""The procedures: each a list of stages, with the settings that its paper used."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from wavestat.builder import regressors, safeguards, stages
from wavestat.builder.model_space import Conventions, ModelSpace
from wavestat.fitting.fit import Fit
from wavestat.options import AUTO, ProcedureName

StageFunction = Callable[[ModelSpace, Fit], stages.Steps]


@dataclass(frozen=True)
class Procedure:
    # In order, by the names that `run` takes.
    stages: dict[str, tuple[StageFunction, ...]]
    # For the options that decide the tests, where they are left to us.
    defaults: dict[str, Any]
    conventions: Conventions
    # For those that shape the model, in place of our automatic choices.
    settings: dict[str, Any] = field(default_factory=dict)
    starts_empty: bool = False  # else from the MAR of the level and order
    seasonal_lags: bool = False

    @property
    def as_published(self) -> bool:
        return self.conventions.as_published

    @property
    def linearity_gates_neurons(self) -> bool:
        return stages.neurons_if_nonlinear in self.stages.get("neurons", ())


_PUBLISHED = {"pvalues": "nominal", "max_neurons": 10, "decay": 0.0, "missing": "raise"}
_PAPERS = {
    "level": 4,
    "boundary": "periodic",
    "transform": None,
    "exog_form": "dynamic",
}
_SANTOSO = _PAPERS | {"order": 2, "diff": 0, "trend": "n"}


def _suhartono(diff: int, seasonal_lags: bool) -> Procedure:
    """His four procedures differ in their inputs ("Materials and methods")."""
    return Procedure(
        {
            "inputs": (stages.stepwise_lags,),
            "neurons": (stages.neurons_if_nonlinear,),
            "prune": (stages.prune,),
        },
        _PUBLISHED | {"decay": AUTO},
        Conventions(neurons_replace_lines=True),
        _PAPERS | {"order": 1, "diff": diff, "trend": "c"},
        seasonal_lags=seasonal_lags,
    )


# For a stage that a user asks of a procedure whose paper lacks it.
PLAIN_STAGES: dict[str, tuple[StageFunction, ...]] = {
    "nonlinearity": (stages.linearity,),
    "inputs": (stages.stepwise_lags,),
    "nodes": (stages.nodes_beside_lines,),
    "neurons": (stages.neurons,),
    "prune": (stages.prune,),
}
PROCEDURES: dict[ProcedureName, Procedure] = {
    "combined": Procedure(
        {
            "nonlinearity": (stages.linearity,),
            "inputs": (
                regressors.delays,
                regressors.logarithms,
                stages.stepwise_lags,
                safeguards.mend_autocorrelation,
            ),
            "nodes": (regressors.curves, stages.nodes_beside_lines),
            "neurons": (stages.neurons,),
            "prune": (
                safeguards.cross_validate,
                safeguards.check_paths,
                stages.prune,
                safeguards.retry_latest_values,
                safeguards.stabilise,
            ),
        },
        # More neurons are seldom readable, and each costs more than the last.
        {"pvalues": "adjusted", "max_neurons": 3, "decay": 0.0},
        Conventions(as_published=False),
    ),
    # Section 4, steps 1 to 4.
    "santoso": Procedure(
        {"nodes": (stages.santoso_walk,)},
        _PUBLISHED,
        Conventions(nodes_replace_lines=True, lags_by_lm=True),
        _SANTOSO,
        starts_empty=True,
    ),
    # Section 5, from Table 1 to Table 2.
    "santoso_revision": Procedure(
        {"nodes": (stages.santoso_revision,)},
        _PUBLISHED,
        Conventions(nodes_replace_lines=True),
        _SANTOSO,
    ),
    "suhartono1": _suhartono(diff=0, seasonal_lags=False),
    "suhartono2": _suhartono(diff=0, seasonal_lags=True),
    "suhartono3": _suhartono(diff=1, seasonal_lags=False),
    "suhartono4": _suhartono(diff=1, seasonal_lags=True),
}

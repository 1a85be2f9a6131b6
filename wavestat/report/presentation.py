"""The methods by which results show themselves."""

from __future__ import annotations

from typing import TYPE_CHECKING, cast

from wavestat.report.build_summary import build_summary, step_summary
from wavestat.report.model_summary import model_summary
from wavestat.tables.summary import Summary

if TYPE_CHECKING:
    from wavestat.builder.results import BuildResults
    from wavestat.builder.step import Step
    from wavestat.models.results import Results


class ModelPresentation:
    """Tables and plots of a fitted model."""

    @property
    def _model(self) -> Results:
        return cast("Results", self)

    def summary(self, alpha: float = 0.05) -> Summary:
        """The fit, the estimates with 1 - `alpha` intervals, and diagnostics."""
        return model_summary(self._model, alpha)


class StepPresentation:
    """The table of one step."""

    def summary(self) -> Summary:
        """The test, the model after it, and its fit beside the baselines."""
        return step_summary(cast("Step", self))


class BuildPresentation:
    """Tables and plots of a build."""

    @property
    def _build(self) -> BuildResults:
        return cast("BuildResults", self)

    def summary(self) -> Summary:
        """The choices, every step, the final model and the baselines."""
        return build_summary(self._build)

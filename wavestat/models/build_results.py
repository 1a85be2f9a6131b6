"""What `build` returns."""

from __future__ import annotations

import os
from functools import cache
from typing import TYPE_CHECKING, Any

import pandas as pd

from wavestat.builder.bootstrap import Bootstrap, bootstrap
from wavestat.builder.record import Build
from wavestat.builder.step import Step
from wavestat.fitting.fit import Fit
from wavestat.models.results import INTERNAL, Results, as_results, draw
from wavestat.report.scores import default_forecast, score
from wavestat.report.text.build_summary import build_summary, step_summary
from wavestat.report.text.description import Description, describe
from wavestat.saving import archive
from wavestat.tables.summary import Summary
from wavestat.utils.limits import MAX_STEPS, read_seed, whole_number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_INTERNAL = {"given", "notes", "rules", "settled"}


class StepResults(Step):
    """One row of a build's `trace`.

    Attributes
    ----------
    stage : str
        "regressors", "nonlinearity", "inputs", "review", "nodes", "neurons" or "prune".
    term : str
        What was tested.
    test : TestResult
        The statistic and its nominal p-value.
    accepted : bool
        Whether the model changed.
    results : Results
        The fitted model after this step.
    pvalue_adjusted : float
        The p-value allowing for the search; NaN where there was no search.
    rsquared, rsquared_increment : float
        Of the model tried, even if it was refused.
    """

    results: Results

    def summary(self) -> Summary:
        """The test, the model after it, and its fit beside the baselines."""
        return step_summary(self)


class BuildResults(Build):
    """A build: its choices, every step, the final model and the baselines.

    Whatever it lacks of `Results`, such as `params` or `forecast`, is that of `final`.

    Attributes
    ----------
    final : Results
        The model chosen. It was estimated without the holdout, and has since been
        given it, so that forecasts start after the last value.
    steps : list of Step
    baselines : dict of Results
    """

    final: Results

    @property
    def comparison(self) -> pd.DataFrame:
        """The final model and the baselines, on the same rows and the data's scale."""
        return score({"final": self.final, **self.baselines})

    def bootstrap(
        self,
        repetitions: int = 200,
        n_jobs: int | None = 1,
        *,
        random_state: int | None = None,
        progress: bool | None = None,
    ) -> Bootstrap:
        """Run the whole build again on simulated series, to see how firm its terms are.

        The series come from the model as it stood before pruning, with its residuals
        drawn again at random. Every choice and every test is made afresh on each.

        Parameters
        ----------
        repetitions : int
            How many builds. Each takes about as long as this one without baselines.
        n_jobs : int
            Workers, as in joblib. They do not change the result.
        random_state : int, optional
            By default the build's own.
        progress : bool, optional
            As for `build`.

        Returns
        -------
        Bootstrap
            With ``inclusion``, the share of builds that kept each term; ``conf_int()``,
            intervals that allow for the selection; and ``summary()``.
        """
        seed = self.rules.seed if random_state is None else read_seed(random_state)
        count = whole_number("repetitions", repetitions, 1, MAX_STEPS)
        return bootstrap(self, count, n_jobs, progress, seed)

    def summary(self) -> Summary:
        """The choices, every step, the final model and the baselines."""
        return build_summary(self)

    def plot_forecast(
        self,
        steps: int | None = None,
        exog: Any = None,
        *,
        history: int | None = None,
        ax: Any = None,
        fig: Any = None,
        figsize: Any = None,
    ) -> Figure:
        """`Results.plot_forecast` of the final model, above a closer look.

        That sets the final model beside the baselines: over the holdout if there is
        one, and otherwise over the forecast.
        """
        from wavestat.report.plots.forecast_plots import plot_forecast

        final, baselines = self.final, self.baselines
        forecast = default_forecast(final, steps, exog)
        return draw(
            plot_forecast,
            final,
            forecast,
            baselines,
            exog,
            history,
            ax=ax,
            fig=fig,
            figsize=figsize,
        )

    def plot_path(self, *, fig: Any = None, figsize: Any = None) -> Figure:
        """Plot each step's p-values and outcome, and the R-squared after it."""
        from wavestat.report.plots.path_plot import plot_path

        return draw(plot_path, self, fig=fig, figsize=figsize)

    def describe(self) -> Description:
        """A methods paragraph on what this build did, and the works that it cites."""
        return describe(self)

    def report(
        self, path: str | os.PathLike[str], steps: int | None = None, exog: Any = None
    ) -> None:
        """Write a document with the methods, the summary, the forecast and the plots.

        Parameters
        ----------
        path : str or Path
            Its suffix sets the format: ``.docx``, ``.tex``, ``.md`` or ``.html``.
        steps : int, optional
            How far to forecast.
        exog : DataFrame, optional
            The regressors' future values. Without them the forecast is left out.
        """
        from wavestat.report.page import write_report

        write_report(path, self.final, self, steps, exog)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the whole build as JSON, for `load`."""
        archive.save(self, path)

    def __getattr__(self, name: str) -> Any:
        public = not name.startswith("_") and name not in INTERNAL
        if name in ("name", "_results") or (public and hasattr(Results, name)):
            return getattr(self.final, name)
        raise AttributeError(f"A build has no attribute {name!r}.")

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *dir(self.final)} - _INTERNAL)


def as_build_results(built: Build) -> BuildResults:
    held = cache(as_results)  # steps that share a fit go on sharing it
    rivals: dict[str, Fit] = {name: held(fit) for name, fit in built.baselines.items()}
    shared: dict[str, Any] = {"baselines": rivals}
    steps = [
        StepResults(**{**vars(step), **shared, "results": held(step.results)})
        for step in built.steps
    ]
    own: dict[str, Any] = {"final": held(built.final), "steps": steps}
    return BuildResults(**vars(built) | shared | own)

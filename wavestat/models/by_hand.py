"""A build that the user drives, one test at a time."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, Literal

import pandas as pd

from wavestat.builder import builder, moves
from wavestat.builder.record import Step
from wavestat.errors import InputError
from wavestat.models.build_results import (
    BuildResults,
    Overviewed,
    StepResults,
    as_build_results,
)
from wavestat.models.results import Results, as_results, warn_of_idle_regressors
from wavestat.options import (
    AUTO,
    Auto,
    Boundary,
    Bounds,
    CovType,
    Differences,
    ExogForm,
    Missing,
    Order,
    Periods,
    ProcedureName,
    PValues,
    ScaleName,
    Seasonal,
    Trend,
    Variance,
    build_spec,
    documented,
)
from wavestat.report.text.build_summary import build_overview, describe_terms
from wavestat.report.text.evidence import candidate_frame
from wavestat.tables.summary import Summary

_MOVES = (
    "Next: candidates(stage), add_input, add_nodes, add_neuron, drop, undo, run or "
    "finish. current is the model as it stands."
)


@documented(in_build=True)
class Builder(Overviewed):
    """Build a model by hand: look at the candidates, choose one, and read its test.

    It takes the arguments of `build`, prepares the series as that does, and stops at
    the starting model. ``build(y)`` is ``Builder(y).run().finish()``.

    A move is made whatever its test says, and is recorded as yours in the trace and
    in ``describe()``. A move that cannot be made raises an error, and leaves the
    builder as it was.

    Parameters
    ----------
    endog, exog, data
        As for `build`.
    {options}

    Examples
    --------
    >>> b = ws.Builder(ws.datasets.load("lynx"), transform="log10", holdout=14)
    >>> b.add_nodes("w1_L1", kernel="gaussian", count=2).term
    'w1_L1 (2 gaussian)'
    >>> res = b.run("prune").finish()
    """

    def __init__(
        self,
        endog: Any,
        exog: Any = None,
        *,
        data: pd.DataFrame | None = None,
        procedure: ProcedureName = "combined",
        pvalues: PValues | Auto = AUTO,
        alpha: float = 0.05,
        holdout: int = 0,
        wavelet: str = AUTO,
        level: int | Auto = AUTO,
        order: Order | Auto = AUTO,
        seasonal_lags: Any = AUTO,
        boundary: Boundary | Auto = AUTO,
        trend: Trend | Auto = AUTO,
        transform: ScaleName | float | Auto | None = AUTO,
        diff: Differences | Auto = AUTO,
        period: Periods | None = None,
        seasonal: Seasonal | Auto = AUTO,
        holidays: Any = None,
        events: Any = AUTO,
        variance: Variance | Auto = AUTO,
        bounds: Bounds | Auto | None = AUTO,
        exog_form: ExogForm | Auto = AUTO,
        exog_lags: int | Mapping[str, int] | Auto = AUTO,
        keep: str | Sequence[str] | None = None,
        missing: Missing = AUTO,
        baselines: Any = ("MAR", "ARIMA", "naive"),
        arima_order: Sequence[int] | None = None,
        arima_seasonal_order: Sequence[int] | None = None,
        kernels: str | Sequence[str] = AUTO,
        max_nodes: int = 4,
        max_neurons: int | None = None,
        decay: float | Auto = AUTO,
        cov_type: CovType | Auto = AUTO,
        cov_kwds: Mapping[str, Any] | None = None,
        random_state: int = 0,
        progress: bool | None = None,
    ) -> None:
        self._builder = builder.Builder(endog, exog, data, build_spec(locals()))

    @property
    def current(self) -> Results:
        """The model as it stands. Its variance is settled only by `finish`."""
        return as_results(self._builder.so_far(with_baselines=False).final)

    @property
    def steps(self) -> list[StepResults]:
        """Each test so far, with the model as it stood afterwards."""
        return as_build_results(self._builder.so_far(with_baselines=True)).steps

    def candidates(
        self, stage: Literal["inputs", "nodes", "neurons", "prune"]
    ) -> pd.DataFrame:
        """Every term that a move could add, or drop, with its test. Nothing changes.

        Parameters
        ----------
        stage : {"inputs", "nodes", "neurons", "prune"}
            The kind of move.

        Returns
        -------
        DataFrame
            With ``term``, ``statistic``, ``df``, ``pvalue``, ``pvalue_adjusted`` and
            ``rsquared_increment``. The first row is the term that the builder would
            test: under "prune", the weakest. The adjusted p-value allows for picking
            the best of the table.

        Examples
        --------
        >>> b = ws.Builder(ws.datasets.load("lynx"), transform="log")
        >>> print(b.candidates("inputs")[["term", "pvalue"]].round(3).to_string())
            term  pvalue
        0  w1_L3   0.019
        1  w2_L5   0.030
        2  w1_L5   0.822
        """
        space, model = self._builder.space, self._builder.model
        return candidate_frame(moves.candidates(space, model, stage))

    def add_input(self, name: str) -> StepResults:
        """Add a linear term, with its F test; under "santoso", its LM test.

        Parameters
        ----------
        name : str
            Any lag of a band, such as ``"w1_L3"``; a regressor that was dropped; or a
            regressor's lag, smooth or logarithm, as in ``"x.L5"``, ``"x.v3"`` and
            ``"log(x)"``.

        Returns
        -------
        StepResults

        Examples
        --------
        >>> b = ws.Builder(ws.datasets.load("lynx"), transform="log")
        >>> round(b.add_input("w1_L3").test.pvalue, 3)
        0.019
        """
        return self._move(moves.add_input, name)

    def add_nodes(
        self,
        name: str,
        kernel: str | None = None,
        count: int | None = None,
        *,
        linear: bool | None = None,
    ) -> StepResults:
        """Add radial-basis nodes, which bend one input's effect, with their LM test.

        Parameters
        ----------
        name : str
            A wavelet input, such as ``"w1_L1"``, or a regressor or its term.
        kernel : {"gaussian", "multiquadric", "inverse_multiquadric"}, optional
            The nodes' shape. By default that of the best candidate.
        count : int, optional
            Their number, likewise.
        linear : bool, optional
            Whether the input has a linear term beside its nodes. By default it does,
            except under Santoso's procedures. Nodes that take the place of a linear
            term get an F test, as in his case study.

        Returns
        -------
        StepResults

        Examples
        --------
        >>> b = ws.Builder(ws.datasets.load("lynx"), transform="log")
        >>> step = b.add_nodes("w1_L1", kernel="gaussian", count=2)
        >>> round(step.test.statistic, 1), b.current.nodes
        (3.1, {'w1_L1': ('gaussian', 2)})
        """
        make = partial(moves.add_nodes, kernel=kernel, count=count, linear=linear)
        return self._move(make, name)

    def add_neuron(self) -> StepResults:
        """Add a logistic neuron on all the wavelet inputs, with its F test.

        Under the combined procedure it takes the regressors' terms too, unless you gave
        ``exog_form="errors"``. A later neuron takes the inputs of the earlier ones.
        Under Suhartono's procedures the first takes the place of their linear terms.

        Returns
        -------
        StepResults

        Examples
        --------
        >>> b = ws.Builder(ws.datasets.load("lynx"), transform="log")
        >>> step = b.add_neuron()
        >>> step.test.name, b.current.neurons
        ('F', 1)
        """
        self._builder.move(moves.add_neuron)
        return self.steps[-1]

    def drop(self, name: str) -> StepResults:
        """Drop an input with all its terms, with its Wald test.

        Parameters
        ----------
        name : str
            A wavelet input, a regressor, or one of its terms; ``"x.L0"`` is the current
            value of x. ``"nodes on w1_L1"`` drops only those.

        Returns
        -------
        StepResults

        Examples
        --------
        >>> b = ws.Builder(ws.datasets.load("lynx"), transform="log")
        >>> step = b.drop("v3_L1")
        >>> b.current.inputs
        ['w1_L1', 'w2_L1', 'w3_L1']
        """
        return self._move(moves.drop, name, offers=False)

    def undo(self) -> "Builder":
        """Take back the last move, or the whole of the last `run`.

        Returns
        -------
        Builder
            This one, as it stood before.

        Examples
        --------
        >>> b = ws.Builder(ws.datasets.load("lynx"), transform="log")
        >>> step = b.drop("v3_L1")
        >>> b.undo().current.inputs
        ['w1_L1', 'w2_L1', 'w3_L1', 'v3_L1']
        """
        self._builder.undo()
        return self

    def run(
        self,
        stage: Literal["nonlinearity", "inputs", "nodes", "neurons", "prune"]
        | None = None,
    ) -> "Builder":
        """Let the tests decide one stage, or all those that have not been run.

        Pruning tests your own terms too, unless `keep` names their inputs.

        Parameters
        ----------
        stage : {"nonlinearity", "inputs", "nodes", "neurons", "prune"}, optional
            By default all that remain.

        Returns
        -------
        Builder
            This one, so that calls can be chained.

        Examples
        --------
        >>> b = ws.Builder(ws.datasets.load("lynx"), transform="log")
        >>> b.run("inputs").current.inputs
        ['w1_L1', 'w1_L3', 'w2_L1', 'w3_L1', 'v3_L1']
        """
        self._builder.run(stage)
        return self

    def finish(self) -> BuildResults:
        """The model as it stands, as a build like any other. You may still go on.

        The errors' variance is settled here.

        Returns
        -------
        BuildResults

        Examples
        --------
        >>> b = ws.Builder(ws.datasets.load("lynx"), transform="log")
        >>> step = b.add_input("w1_L3")
        >>> b.finish().trace["chosen_by"].tolist()
        ['user']
        """
        built = self._builder.finish()
        warn_of_idle_regressors(built.final)
        return as_build_results(built)

    def _move(
        self, make: Callable[..., Step], name: str, offers: bool = True
    ) -> StepResults:
        if not isinstance(name, str):
            raise InputError(f"Name one input, such as 'w1_L1', not {name!r}.")
        self._builder.move(partial(make, name=name), name if offers else "")
        return self.steps[-1]

    def _overview(self) -> Summary:
        return build_overview(self._builder.so_far(False), "Builder", _MOVES)

    def _in_one_line(self) -> str:
        model = self._builder.model
        return (
            f"<Builder of {model.sample.name}: {describe_terms(model)}; see .current>"
        )

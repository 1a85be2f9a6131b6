"""Run a whole build again on series simulated from it."""

import warnings
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from wavestat.builder.builder import Builder
from wavestat.builder.record import UNSTABLE, Build
from wavestat.design.sample import Sample
from wavestat.errors import InputError, WavestatWarning, option
from wavestat.fitting.fit import Fit
from wavestat.options import BuildSpec
from wavestat.tables.summary import Summarised, Summary, Table
from wavestat.utils.aliases import Array
from wavestat.utils.jobs import run_all
from wavestat.utils.limits import check_cells, probability

_FEWEST_ALIKE = 20  # builds from which an interval is read


@dataclass(frozen=True)
class Replicate:
    """What one of the builds came to."""

    terms: tuple[str, ...]
    params: dict[str, float]
    meaning: tuple[object, ...]  # coefficients compare only where this is the same

    @classmethod
    def of(cls, model: Fit) -> "Replicate":
        nodes = [f"nodes on {name}" for name in model.nodes]
        terms = (*model.inputs, *nodes, *(["neurons"] if model.neurons else []))
        preparation, estimate = model.preparation, model.estimate
        linear = {*preparation.effects, *model.network.terms.linear}
        pairs = zip(estimate.names, estimate.params.tolist(), strict=True)
        meaning = (
            preparation.scale.transform,
            *preparation.differences,
            preparation.exog_form,
        )
        return cls(terms, {k: v for k, v in pairs if k in linear}, meaning)


@dataclass(frozen=True, repr=False, eq=False)
class Bootstrap(Summarised):
    """How a build varies over series like the one that it was given.

    `BuildResults.bootstrap` makes these.

    Examples
    --------
    >>> y = ws.datasets.load("lynx")
    >>> res = ws.build(y, transform="log", max_nodes=0, max_neurons=0)
    >>> shares = res.bootstrap(3).inclusion  # take 200 or more in earnest
    """

    _own: Replicate
    _others: tuple[Replicate, ...]
    _asked: int

    @property
    def inclusion(self) -> pd.Series:
        """The share of the builds that kept each term, the final model's first."""
        counts = pd.Series(
            [t for other in self._others for t in other.terms], dtype=object
        )
        shares = counts.value_counts() / len(self._others)
        order = list(dict.fromkeys([*self._own.terms, *shares.index]))
        return shares.reindex(order, fill_value=0.0).rename("inclusion")

    @property
    def _alike(self) -> list[Replicate]:
        return [other for other in self._others if other.meaning == self._own.meaning]

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Intervals that allow for the selection.

        They are percentiles of each linear coefficient over the builds, counting zero
        where a build left the term out. Only builds with the final model's transform,
        differences and form of regressors count; with under 20 of them, NaN.

        Parameters
        ----------
        alpha : float
            They cover 1 - `alpha`.

        Returns
        -------
        DataFrame
            A row for each linear coefficient, with the limits in columns 0 and 1.

        Examples
        --------
        >>> y = ws.datasets.load("lynx")
        >>> res = ws.build(y, transform="log", max_nodes=0, max_neurons=0)
        >>> limits = res.bootstrap(3).conf_int()  # take 200 or more in earnest
        """
        tail, names = probability("alpha", alpha) / 2, list(self._own.params)
        draws = [
            [other.params.get(name, 0.0) for name in names] for other in self._alike
        ]
        if len(draws) < _FEWEST_ALIKE:
            return pd.DataFrame(np.nan, names, [0, 1])
        # Weibull's positions cover as they should with few draws, too.
        limits = np.quantile(draws, [tail, 1 - tail], axis=0, method="weibull")
        return pd.DataFrame(limits.T, names)

    def summary(self, alpha: float = 0.05) -> Summary:
        """Each term's inclusion share, and the intervals.

        Parameters
        ----------
        alpha : float
            The intervals cover 1 - `alpha`.

        Returns
        -------
        Summary

        Examples
        --------
        >>> y = ws.datasets.load("lynx")
        >>> res = ws.build(y, transform="log", max_nodes=0, max_neurons=0)
        >>> text = res.bootstrap(3).summary().as_text()
        """
        limits = self.conf_int(alpha).set_axis(
            [f"[{alpha / 2:g}", f"{1 - alpha / 2:g}]"], axis=1
        )
        limits.insert(0, "coef", pd.Series(self._own.params, dtype=float))
        shares = self.inclusion.to_frame()
        shares["in the final model"] = np.where(
            shares.index.isin(self._own.terms), "yes", "no"
        )
        count, alike = len(self._others), len(self._alike)
        parts: list[Table | str] = [
            f"The build was run again on {count} series, simulated from the model as "
            "it stood before pruning.",
            Table(
                "How often each term was kept", shares, {"inclusion": "{:.0%}".format}
            ),
            Table("Intervals that allow for the selection", limits, missing="n/a"),
            f"The intervals come from the {alike} builds with the same transform, "
            "differences and form of regressors. A limit of zero means that the term "
            "was often left out. Nodes and neurons differ from build to build, so they "
            "have no intervals.",
        ]
        if count < self._asked:
            parts.append(f"{self._asked - count} more series could not be built.")
        return Summary("Bootstrap of the build", parts, Table("", limits))


def bootstrap(
    built: Build, repetitions: int, n_jobs: int | None, progress: bool | None, seed: int
) -> Bootstrap:
    if not built.repeatable:
        raise InputError(
            "This build cannot be run again: it was steered by hand, or saved without "
            "its options. Call build, and bootstrap that."
        )
    source = _before_pruning(built)
    training = source.sample.between(0, source.trained_until or 0)
    check_cells("The series", repetitions, len(training), "Ask for fewer of them.")
    series = simulate_training(source, training, repetitions, seed)
    job = _Rebuild(replace(built.spec, holdout=0, progress=False), training)
    found = run_all(job, list(series), "Builds", n_jobs, progress)
    others = tuple(replicate for replicate in found if replicate is not None)
    if not others:
        mend = option("transform", None)
        raise InputError(f"No simulated series could be built. Pass {mend}.")
    return Bootstrap(Replicate.of(built.final), others, repetitions)


def _before_pruning(built: Build) -> Fit:
    """Simulating from the pruned model would take each dropped term for a true zero."""
    forward = [s.model for s in built.steps if s.stage not in ("prune", "variance")]
    vetoed = any(step.reason in (*UNSTABLE, "no gain") for step in built.steps)
    return forward[-1] if forward and not vetoed else built.final


def simulate_training(model: Fit, training: Sample, count: int, seed: int) -> Array:
    """Series like the training span, from its own first values and regressors."""
    network, preparation = model.network, model.preparation
    if drift := preparation.drift:  # the data's own, not that tempered for forecasts
        preparation = replace(preparation, drift=replace(drift, value=drift.mean))
    z, known = preparation.target(training), preparation.known(training)
    first = max(network.first_row, 1)
    shocks = np.random.default_rng(seed).choice(
        model.estimate.shocks, (count, len(z) - first)
    )
    window = z.take(np.arange(first - network.memory, first), mode="wrap")
    lower, upper = (
        np.full(len(z), x) for x in (z.min() - np.ptp(z), z.max() + np.ptp(z))
    )
    if network.terms.is_linear and not network.explosive:
        lower, upper = lower - np.inf, upper + np.inf
    paths, _ = network.walk(window, known[first:], shocks, lower, upper)
    values = preparation.scale.restored(
        preparation.restore_within(training, paths), training
    )
    return np.where(np.isnan(training.observed), np.nan, values)


@dataclass(frozen=True)
class _Rebuild:
    spec: BuildSpec
    training: Sample

    def __call__(self, values: Array) -> Replicate | None:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", WavestatWarning)  # given once already
            try:
                builder = Builder(
                    replace(self.training, observed=values), None, None, self.spec
                )
                builder.run()
                return Replicate.of(builder.finish().final)
            except InputError:  # such as a zero under a log that the user asked for
                return None

"""Choose a wavelet and a level: a build for each pair, compared on common rows."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from inspect import signature
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from wavestat.builder.baselines import read_baselines
from wavestat.design.lags import is_band_name
from wavestat.errors import InputError, WavestatWarning, in_python, option
from wavestat.fitting.fit import Fit
from wavestat.fitting.nesting import common_rows_of, obstacle, on_rows
from wavestat.models.build import build
from wavestat.models.build_results import BuildResults
from wavestat.tables import numbers
from wavestat.tables.summary import Format, Summarised, Summary, Table
from wavestat.utils.jobs import run_all
from wavestat.utils.limits import MAX_LEVEL, as_list, whole_number
from wavestat.wavelets.filters import scaling_filter

Pair = tuple[str, int]
# Every model is judged on the rows of the one with the fewest. One that keeps less than
# this share of the most would waste the others' data, so it is left out.
_LEAST_SHARE = 0.5
_FORMATS: dict[str, Format] = {
    "nobs": numbers.count,
    "nparams": numbers.count,
    "aic": "{:.2f}".format,
    "bic": "{:.2f}".format,
}


@dataclass(frozen=True, repr=False, eq=False)
class WaveletSelection(Summarised):
    """A build for each wavelet and level, and the best of them.

    Attributes
    ----------
    best : BuildResults
        The build with the lowest BIC: on all its own rows, and with its baselines.
    wavelet : str
        The wavelet of `best`.
    level : int
        Its level.
    results : dict
        The `BuildResults` of each (wavelet, level) that could be built. Only the best
        has baselines.

    Examples
    --------
    >>> y = ws.datasets.load("lynx")
    >>> table = ws.select_wavelet(y, "haar", (1, 2), max_neurons=0)
    >>> table.wavelet, table.level
    ('haar', 2)
    """

    best: BuildResults
    wavelet: str
    level: int
    results: dict[Pair, BuildResults]
    _frame: pd.DataFrame

    def as_frame(self) -> pd.DataFrame:
        """The criteria and the terms of each wavelet and level, which are the index.

        Returns
        -------
        DataFrame
            ``nobs``, ``nparams``, ``aic`` and ``bic`` are on the common rows. They are
            NaN for a pair that was left out, and ``note`` says why. ``terms`` lists the
            final model's. With a holdout, ``rmse_1step`` is its one-step error there.

        Examples
        --------
        >>> y = ws.datasets.load("lynx")
        >>> table = ws.select_wavelet(y, "haar", (1, 2), max_neurons=0)
        >>> table.as_frame()["bic"].round().tolist()
        [180.0, 178.0]
        """
        return self._frame.copy()

    def summary(self) -> Summary:
        """The criteria of each pair, its terms, and why any was left out.

        Returns
        -------
        Summary

        Examples
        --------
        >>> y = ws.datasets.load("lynx")
        >>> table = ws.select_wavelet(y, "haar", (1, 2), max_neurons=0)
        >>> table.summary().report("wavelets.html")
        """
        frame = self._frame
        shown = frame.set_axis(pd.Index(map(_label, frame.index), name="wavelet"))
        figures = shown.drop(columns=["terms", "note"])
        marks = pd.Series("", figures.index).mask(shown["note"] != "", "left out")
        marks[_label((self.wavelet, self.level))] = "best"
        parts: list[Table | str] = [
            Table("", figures.assign(choice=marks), _FORMATS),
            *self._notes(),
            Table("The terms that each build kept", shown[["terms"]].dropna()),
            "wj_Lk is wavelet band j, k steps back, and vj_Lk the smooth band. z_Lk is "
            "the prepared series itself.",
        ]
        title = f"Wavelets and levels for {self.best.sample.name}"
        return Summary(title, parts, Table("", frame.reset_index()))

    def _notes(self) -> Iterator[str]:
        frame, final = self._frame, self.best.final
        chosen = _label((self.wavelet, self.level))
        hint = in_python(" (hint: .best is that build)")
        yield f"The best is {chosen}, which has the lowest BIC{hint}."
        lowest = frame["bic"][self.wavelet, self.level]
        equal = frame.index[np.isclose(frame["bic"], lowest, 0, 1e-6)]
        if ties := [_label(pair) for pair in equal if _label(pair) != chosen]:
            yield f"It is only the first of equals. The others are {'; '.join(ties)}."
        if not any(map(is_band_name, final.inputs)):
            yield "Its model kept no band, so this says nothing for that wavelet."
        own = {pair: self.results[pair].nobs for pair in frame["nobs"].dropna().index}
        rows, most = int(frame["nobs"].max()), max(own.values())
        yield (
            f"AIC and BIC come from refitting each model on the {rows} rows that they "
            f"all have. Preparation of the series: {final.preparation.describe()}."
        )
        if final.preparation.df_absorbed:
            yield "AIC and BIC count what the preparation estimates; nparams does not."
        if rows < most:
            costliest = _label(min(own, key=own.__getitem__))
            yield (
                "Longer filters and lags use up more of the first values. The models "
                f"have up to {most} rows of their own; the fewest are left by "
                f"{costliest}."
            )
        if "rmse_1step" in frame:
            yield (
                f"rmse_1step is the one-step error on the {self.best.holdout} values "
                "held out, on the data's scale. It took no part in the choice."
            )
        for pair, note in frame["note"].items():
            if note:
                yield f"Left out: {_label(pair)}. {note}"


def select_wavelet(
    endog: Any,
    wavelets: str | Sequence[str] = ("haar", "d4", "la8"),
    levels: int | Sequence[int] = (2, 3, 4),
    *,
    n_jobs: int | None = None,
    progress: bool | None = None,
    **options: Any,
) -> WaveletSelection:
    """Run `build` for each wavelet and level, and choose among them by BIC.

    All the builds share one prepared series.

    Longer filters use up more of the first values, and AIC and BIC compare only on
    the same rows. So each final model is refitted on the rows that they all have. A
    pair is left out, with a note, if it cannot be built or would leave fewer than half
    the rows that another has. A holdout scores the models, but never chooses.

    Parameters
    ----------
    endog : array_like, Series or str
        As for `build`.
    wavelets : str or sequence of str
        The wavelets to try, named as for `build`.
    levels : int or sequence of int
        The levels to try with each.
    n_jobs, progress : optional
        As for `build_many`.
    **options
        Passed to `build`, such as `exog`, `data`, `transform` or `holdout`.

    Returns
    -------
    WaveletSelection
        With ``best``, ``as_frame()`` and ``summary()``.

    Examples
    --------
    >>> table = ws.select_wavelet(ws.datasets.load("lynx"), "haar", (1, 2))
    >>> table.as_frame().index.tolist()
    [('haar', 1), ('haar', 2)]
    """
    _check_options(options)
    pairs = _read_pairs(wavelets, levels)
    job = partial(_build_pair, endog, options | {"baselines": ()})
    outcomes = run_all(job, pairs, "Wavelets", n_jobs, progress)
    tried = dict(zip(pairs, outcomes, strict=True))
    builds = {p: built for p, built in tried.items() if not isinstance(built, str)}
    if not builds:
        raise InputError(
            f"No model could be built. With {_label(pairs[0])}: {outcomes[0]}"
        )
    compared = _on_common_rows({pair: built.final for pair, built in builds.items()})
    frame = pd.DataFrame(
        [_row(builds.get(pair), compared.get(pair, tried[pair])) for pair in pairs],
        pd.MultiIndex.from_tuples(pairs, names=["wavelet", "level"]),
    )
    if not next(iter(builds.values())).holdout:
        frame = frame.drop(columns="rmse_1step")
    # Two pairs can reach one model, and then rounding must not choose between them.
    criteria = frame.loc[frame["note"] == "", "bic"].fillna(-np.inf).round(6)
    wavelet, level = criteria.idxmin()
    best = build(endog, wavelet=wavelet, level=level, progress=progress, **options)
    builds[wavelet, level] = best
    return WaveletSelection(best, wavelet, int(level), builds, frame)


def _check_options(options: Mapping[str, Any]) -> None:
    """Refuse now what would fail for every pair, or only after the last."""
    for name in ("wavelet", "level"):
        if name in options:
            mend = option(f"{name}s", as_list(options[name]))
            raise InputError(
                f"select_wavelet chooses the {name}, so it takes no {option(name)}. "
                f"List those to try, as in {mend}."
            )
    signature(build).bind(None, **options)
    read_baselines(options.get("baselines", ()))


def _read_pairs(wavelets: Any, levels: Any) -> list[Pair]:
    if isinstance(wavelets, pd.DataFrame | pd.Series):
        raise InputError(
            "The second argument lists the wavelets. Pass regressors as "
            f"{option('exog')}, or a formula's table as {option('data')}."
        )
    names = [str(name).strip().lower() for name in as_list(wavelets)]
    for name in names:
        scaling_filter(name)
    depths = [whole_number("Each of levels", j, 1, MAX_LEVEL) for j in as_list(levels)]
    if not (names and depths):
        raise InputError("There is nothing to try. Give a wavelet and a level or more.")
    return list(dict.fromkeys(product(names, depths)))


def _build_pair(endog: Any, options: dict[str, Any], pair: Pair) -> BuildResults | str:
    """The build, or why there is none."""
    wavelet, level = pair
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", WavestatWarning)  # the best gives its own
            built = build(
                endog, wavelet=wavelet, level=level, progress=False, **options
            )
    except InputError as error:
        return str(error)
    if (used := built.network.lags.level) != level:
        return f"The inputs that the formula names belong to level {used}."
    return built


def _on_common_rows(models: Mapping[Pair, Fit]) -> dict[Pair, Fit | str]:
    """Each model refitted on the rows that they share, or why it is left out."""
    longest = max(models.values(), key=lambda model: model.nobs)
    outcomes: dict[Pair, Fit | str] = {}
    for pair, model in models.items():
        # The preparation is chosen before the wavelet, so this should never bite.
        if why := obstacle([longest, model]):
            outcomes[pair] = f"Its target is not that of the others. {why}"
        elif model.nobs < _LEAST_SHARE * longest.nobs:
            outcomes[pair] = (
                f"It leaves only {model.nobs} rows where another has {longest.nobs}, "
                "too few to judge them all on."
            )
    kept = {pair: model for pair, model in models.items() if pair not in outcomes}
    rows = common_rows_of([*kept.values()])
    for pair, model in kept.items():
        try:
            outcomes[pair] = on_rows(model, rows)
        except InputError as error:
            outcomes[pair] = str(error)
    return outcomes


def _row(built: BuildResults | None, refitted: Fit | str) -> dict[str, Any]:
    row: dict[str, Any] = dict.fromkeys([*_FORMATS, "rmse_1step", "terms"], np.nan)
    if built is not None:
        row["terms"] = _terms(built)
        if built.holdout:
            row["rmse_1step"] = built.comparison.loc["final", "rmse_1step"]
    if isinstance(refitted, str):
        return row | {"note": refitted}
    sizes = {"nobs": refitted.nobs, "nparams": len(refitted.params)}
    return row | sizes | {"aic": refitted.aic, "bic": refitted.bic, "note": ""}


def _terms(model: Fit) -> str:
    """The inputs, and what is nonlinear in them."""
    terms = list(model.inputs)
    for nodes in model.network.terms.nodes:
        terms += nodes.labels
    if model.neurons:
        terms.append("1 neuron" if model.neurons == 1 else f"{model.neurons} neurons")
    return ", ".join(terms) or "none"


def _label(pair: Pair) -> str:
    return "{}, level {}".format(*pair)

"""The tables that open a report: the series' moments, and tests of its stationarity."""

import numpy as np
import pandas as pd

from wavestat.design import timeline
from wavestat.fitting.fit import Fit
from wavestat.numerics.time_series import adf_test, kpss_test
from wavestat.preparation.pretests import is_flat
from wavestat.tables import numbers
from wavestat.tables.summary import Summary, Table
from wavestat.utils.aliases import Array

_FEWEST = 20  # values for the tests
_KPSS_TABLE = 0.01, 0.1  # the p-values between which it interpolates
_NULLS = (
    "The null hypothesis of the augmented Dickey-Fuller (ADF) test is a unit root. "
    "That of the KPSS test is stationarity, and its p-values beyond its table are "
    "bounds."
)


def descriptives(model: Fit) -> Summary:
    split = model.trained_until or len(model.sample)
    return Summary("", [*_statistics(model, split), *_stationarity(model, split)])


def _statistics(model: Fit, split: int) -> list[Table | str]:
    series = model.sample.series(model.sample.observed)
    spans = {"All": series}
    note = f"The values run from {timeline.describe_span(series.index)}"
    if split < len(series):
        spans |= {"Training": series.iloc[:split], "Later": series.iloc[split:]}
        note += f". The model was trained on the first {split:,}"
    if gaps := int(series.isna().sum()):
        note += f". Missing values ({gaps:,}) are left out"
    rows = {name: _moments(values.dropna()) for name, values in spans.items()}
    frame = pd.DataFrame.from_dict(rows, orient="index")
    formats = dict.fromkeys(frame, numbers.compact) | {"N": numbers.count}
    formats |= dict.fromkeys(["Skewness", "Kurtosis"], numbers.statistic)
    title = f"Descriptive statistics of {model.sample.name}"
    note += ". Kurtosis is the excess over a normal distribution's."
    return [Table(title, frame, formats, "n/a"), note]


def _moments(values: pd.Series) -> dict[str, float]:
    unit = values.abs().max() or 1.0  # fourth powers must not overflow or vanish
    scaled = values / unit
    shape = scaled / scaled.std() if values.nunique() > 1 else scaled * np.nan
    return {
        "N": len(values),
        "Mean": values.mean(),
        "SD": scaled.std() * unit,
        "Min": values.min(),
        "Median": values.median(),
        "Max": values.max(),
        "Skewness": shape.skew(),
        "Kurtosis": shape.kurt(),
    }


def _stationarity(model: Fit, split: int) -> list[Table | str]:
    """Of the training span alone, so that a choice made from it spares the holdout."""
    preparation, sample = model.preparation, model.sample
    level = preparation.scale.of(sample)[:split]
    series = {"Level": level, "First difference": np.diff(level)}
    z = preparation.target(sample)[: split - preparation.nobs_burn]
    # A test is blind to a constant, such as the drift.
    if not any(len(z) == len(x) and is_flat(z - x, level) for x in series.values()):
        series["Prepared series"] = z
    trend = "ct" if "trend" in model.estimate.names else "c"
    rows = {
        name: _tests(values, trend)
        for name, values in series.items()
        if len(values) >= _FEWEST and not is_flat(values, level)
    }
    if model.estimate.exact or not rows:
        return [f"The ADF and KPSS tests need {_FEWEST} values that vary at random."]
    frame = pd.DataFrame.from_dict(rows, orient="index")
    formats = dict.fromkeys(frame, numbers.count)
    formats |= dict.fromkeys(["ADF", "KPSS"], numbers.statistic)
    formats |= {"ADF p": numbers.pvalue, "KPSS p": _bounded}
    table = Table("Tests of a unit root and of stationarity", frame, formats, "n/a")
    terms = "a constant and a trend" if trend == "ct" else "a constant"
    tested = _tested(model, split, "Prepared series" in rows)
    return [table, f"{tested} {_NULLS} Both tests allow for {terms}."]


def _tested(model: Fit, split: int, prepared: bool) -> str:
    sample, scale = model.sample, model.preparation.scale
    on = "" if scale.transform is None else f" on the {scale} scale"
    span = "training" if model.trained_until else "whole"
    text = f"The tests are of {sample.name}{on}, over the {span} span, "
    text += timeline.describe_span(sample.index[:split])
    if np.isnan(sample.observed[:split]).any() or scale.closures:
        text += ", with gaps filled in"
    if prepared:
        steps = [model.preparation.describe()]
        if model.preparation.exog_form == "errors" and model.exog_terms:
            steps.append("less the regressors' effects")
        done = ", ".join(step for step in steps if step != "none")
        text += f". The prepared series is the one that is modelled ({done})"
    return f"{text}."


def _tests(values: Array, trend: str) -> dict[str, float]:
    """The tests that the builder runs too."""
    values = values / np.abs(values).max()
    return {
        name + ending: figure
        for name, test in (("ADF", adf_test), ("KPSS", kpss_test))
        for ending, figure in zip(("", " lags", " p"), test(values, trend), strict=True)
    }


def _bounded(value: float) -> str:
    low, high = _KPSS_TABLE
    if low < value < high:
        return numbers.pvalue(value)
    return f"<{low:.2f}" if value <= low else f">{high:.2f}"

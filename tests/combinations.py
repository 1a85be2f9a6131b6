"""Random combinations of features, and what must hold for every one of them.

A seed draws a series with known effects, and a model for it. The tests run a few
seeds, and benchmarks/features.py thousands.
"""

import tempfile
import warnings
from dataclasses import dataclass
from pathlib import Path

import holidays
import numpy as np
import pandas as pd
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import wavestat as ws

AHEAD = 6
# The labels for so many rows, the season's length, and the usual number of rows.
CALENDARS = {
    "numbers": (pd.RangeIndex, 6, 150),
    "years": (lambda n: pd.RangeIndex(1850, 1850 + n), 1, 130),
    "quarters": (lambda n: pd.period_range("1975", periods=n, freq="Q"), 4, 130),
    "months": (lambda n: pd.period_range("2001", periods=n, freq="M"), 12, 170),
    "month starts": (lambda n: pd.date_range("2001", periods=n, freq="MS"), 12, 170),
    "month ends": (
        lambda n: pd.date_range("2001", periods=n, freq=pd.offsets.MonthEnd()),
        12,
        170,
    ),
    "weeks": (lambda n: pd.date_range("2015", periods=n, freq="W"), 52, 260),
    "days": (lambda n: pd.date_range("2021-10-04", periods=n), 7, 260),
    "weekdays": (lambda n: pd.bdate_range("2021-10-04", periods=n), 5, 240),
    "hours": (
        lambda n: pd.date_range("2022-05-02", periods=n, freq="60min", tz="Asia/Tokyo"),
        24,
        300,
    ),
}
TREATMENTS = ("stl", "recursive", "fourier", "diff", "lags")
REGRESSIONS = {
    "MAR": {"level": 2, "order": 1},
    "WRBNN": {"level": 2, "order": 1, "linear": "all"},
    "WNN": {"level": 1, "order": 1, "linear": True, "restarts": 1, "maxiter": 20},
}
OTHERS = {
    "ARIMA": {"order": (1, 0, 1)},
    "WRBFNN": {},
    "BSplineWNN": {"lags": 2, "clusters": 1, "maxiter": 5},
    "FWNN": {"lags": 2, "clusters": 2, "maxiter": 5},
    "WaveletEnsemble": {"window": 2, "neurons": 1, "level": 1},
}


@dataclass
class Case:
    """A series, a model for it, and the true effects by their printed names."""

    model: str
    options: dict
    y: pd.Series
    exog: pd.DataFrame | None  # it reaches AHEAD rows past the series
    index: pd.Index  # the whole calendar, as far as `exog`
    holdout: int
    truth: dict

    def __str__(self):
        labels = f"{len(self.y)} rows from {self.y.index[0]}, {self.holdout} held out"
        return f"{self.model}({self.options}) on {labels}"

    @property
    def future(self):
        return self.index[-AHEAD:]

    def fit(self, y):
        if self.model == "build":
            return ws.build(y, self.exog, **self.options)
        return getattr(ws, self.model)(y, self.exog, **self.options).fit()

    def later(self, model):
        return self.exog if model.exog_names else None


def pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def pattern(rng, period, n):
    """A season of standard deviation 1. A long one is smooth."""
    if period < 24:
        cycle = rng.normal(size=period)
    else:
        angles = 2 * np.pi * np.outer(np.arange(period), [1, 2]) / period
        cycle = np.sin(angles + rng.uniform(0, 7, 2)) @ [1, 0.5]
    return np.resize((cycle - cycle.mean()) / (cycle.std() or 1), n)


def regressors(rng, index, period):
    """One with a season and a trend of its own, and perhaps a dummy with a season."""
    n = len(index)
    heat = 1.5 * lfilter([1], [1, -pick(rng, 0, 0.5)], rng.normal(size=n))
    heat += pick(rng, 0, 5) * pattern(rng, period, n)
    heat += pick(rng, 0, 8) * np.arange(n) / n
    table = pd.DataFrame({"heat": heat}, index)
    if rng.random() < 0.4:
        usual = np.arange(n) % period < 0.7 * period
        table["work"] = 1.0 * (usual ^ (rng.random(n) < 0.15))
    return table


def draw(seed, models, correct):
    """A case whose model is `correct` for its series, or else any model at all."""
    rng = np.random.default_rng([seed, correct])
    calendar, model = pick(rng, *CALENDARS), pick(rng, *models)
    labels, period, rows = CALENDARS[calendar]
    n = int(rows * rng.uniform(0.8, 1.4))
    index, options, truth = labels(n + AHEAD), {}, {}
    chooses, arima = model == "build", model == "ARIMA"
    if calendar == "numbers":
        options["period"] = period

    phi, wanders = pick(rng, 0.0, 0.3, 0.6), rng.random() < 0.25
    errors = lfilter([1], [1, -phi], rng.normal(size=n + AHEAD))
    level = (errors + pick(rng, 0, 0.15)).cumsum() if wanders else errors
    seasonal = 1 < period < (24 if arima else 99) and rng.random() < 0.65
    level = level + 3 * seasonal * pattern(rng, period, n + AHEAD)
    diff = int(wanders) if correct else pick(rng, 0, 0, 1, 1, 2)
    if arima:
        cycle = (0, 1, 1) if seasonal else (0, 0, 0)
        options |= {"order": (1, diff, 0), "seasonal_order": cycle}
    elif not chooses or rng.random() < 0.4:
        treated = seasonal or (period > 1 and rng.random() < 0.3)
        options |= {
            "diff": diff,
            "seasonal": pick(rng, *TREATMENTS) if treated else None,
        }
        if diff == 1 and options["seasonal"] != "diff" and model not in OTHERS:
            options["trend"] = pick(rng, "c", "drift")

    exog = None
    if model != "WaveletEnsemble" and (correct or rng.random() < 0.6):
        exog = regressors(rng, index, period)
        form = "errors" if arima else pick(rng, "errors", "dynamic")
        carry = phi * (form == "dynamic")
        for name, size in zip(exog, (2.0, 6.0), strict=False):
            level = level + lfilter([size], [1, -carry], exog[name])
            truth[name] = size, size / (1 - carry)
        if not chooses or rng.random() < 0.5:
            options["exog_form"] = form

    if calendar in ("days", "weekdays") and rng.random() < 0.5:
        free = holidays.country_holidays("US", years=range(2021, 2024))
        level = level - 7 * np.array([day in free for day in index])
        options["holidays"] = pick(rng, "US", list(free))
        truth |= dict.fromkeys(["holiday", "Christmas Day", "Memorial Day"], -7.0)
    elif not correct and calendar.startswith("month") and rng.random() < 0.2:
        options["holidays"] = "ID"
    start, kind = (
        int(n * rng.uniform(0.35, 0.6)),
        pick(rng, None, "pulse", "span", "shift"),
    )
    if kind:
        last = {"pulse": start, "span": start + 4, "shift": None}[kind]
        level[start : None if last is None else last + 1] += 9
        entry = index[start], None if last is None else index[last]
        found = not correct and rng.random() < 0.4
        options["events"], truth[kind] = "auto" if found else [entry], 9.0

    transform = pick(rng, None, None, "log", "log10", 0.5)
    unit = {None: 1, "log": 0.02, "log10": 0.01, 0.5: 0.1}[transform]
    values = {
        None: lambda u: 300 + u,
        "log": lambda u: np.exp(5 + u),
        "log10": lambda u: 10 ** (2 + u),
        0.5: lambda u: (1 + (40 + u) / 2) ** 2,
    }[transform](unit * level)
    y = pd.Series(values[:n], index[:n], name="y")
    if correct or not chooses or rng.random() < 0.5:
        options["transform"] = transform
    if rng.random() < 0.2:
        options["variance"] = "garch" if n % 2 else "shifts"
    if not correct and rng.random() < 0.25:
        options["bounds"] = 0, pick(rng, None, 1.01 * values.max())

    holdout = pick(rng, 0, 5, 20)
    missing = pick(rng, None, None, "interpolate", "skip")
    # These count rows, and warn that a skipped value puts them out of step.
    counts_rows = options.get("seasonal") in ("diff", "lags") or (arima and seasonal)
    if missing and not (correct and missing == "skip" and counts_rows):
        # Clear of the event, and of the rows between which the series is cut.
        spared = [*range(start - 1, start + 6), n - holdout - 1, n - holdout]
        gaps = rng.choice(np.setdiff1d(np.arange(3, n - 2), spared), 3, replace=False)
        y.iloc[gaps], options["missing"] = np.nan, missing
        y = y.dropna() if rng.random() < 0.3 and calendar != "numbers" else y
    if chooses:
        rivals = (
            () if correct else pick(rng, (), ("MAR", "naive"), ("ARIMA",), ("ETS",))
        )
        options |= {"baselines": rivals, "progress": False}
        if correct or rng.random() < 0.7:
            options |= {"max_nodes": 0, "max_neurons": 0}
    else:
        options = (REGRESSIONS | OTHERS)[model] | options
    if model == "WRBFNN" and options["seasonal"] == "lags":
        options["window"] = max(period + 1, 9)
    truth = {name: unit * np.array(size) for name, size in truth.items()}
    return Case(model, options, y, exog, index, holdout, truth)


def run(check, seed):
    """What came of one seed: "passed", or "refused" for an `InputError`."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", ws.WavestatWarning)
        case = draw(seed, MODELS[check], correct=check is recovery)
        try:
            check(case)
        except ws.InputError as error:
            return f"refused: {error}"
        except Exception as error:
            raise AssertionError(f"Seed {seed}, {case}: {error!r}") from error
    return "passed"


def on_model_scale(values, model):
    return model.preparation.scale.forward(np.asarray(values, dtype=float))


def invariants(case):
    y, held = case.y, case.holdout
    skips = case.options.get("missing") == "skip"
    rows = y.dropna().index if skips else case.index[:-AHEAD]
    first_held = rows[-held] if held else case.future[0]
    trained = case.fit(y[y.index < first_held])
    model = getattr(trained, "final", trained)
    if held:
        model = model.append(y.reindex(rows[-held:]), case.later(model))
    if held and case.model == "build" and y.get(rows[-held - 1], np.nan) > 0:
        whole = ws.build(y, case.exog, holdout=held, **case.options)
        _append_equals_the_holdout(case, model, whole)
        _scores_follow_from_fitted_values(y.reindex(rows), whole)
        trained = whole
    _save_and_load_agree(case, trained if case.model == "build" else model)
    _forecasts_continue_the_calendar(case, model)
    _components_add_up(case, model)
    _a_response_is_what_a_shock_does(case, model)
    _one_step_intervals_are_the_forecasts(case, model)
    assert "Residual diagnostics" in str(trained.summary())
    assert case.model != "build" or trained.describe().paragraph


def _append_equals_the_holdout(case, appended, whole):
    exog = case.later(appended)
    assert_allclose(appended.params, whole.params, 1e-6, 1e-9)
    assert_allclose(appended.fittedvalues, whole.fittedvalues, 1e-8)
    assert_allclose(appended.forecast(AHEAD, exog), whole.forecast(AHEAD, exog), 1e-8)


def _scores_follow_from_fitted_values(y, built):
    for name, model in {"final": built.final, **built.baselines}.items():
        errors = (y - model.fittedvalues).iloc[-built.holdout :].dropna()
        scores = built.comparison.loc[name, ["rmse_1step", "mae_1step"]]
        assert_allclose(scores, [np.sqrt(np.mean(errors**2)), errors.abs().mean()])


def _save_and_load_agree(case, made):
    with tempfile.TemporaryDirectory() as folder:
        made.save(Path(folder, "model.json"))
        loaded = ws.load(Path(folder, "model.json"))
    a, b = (
        m.get_forecast(AHEAD, case.later(m)).summary_frame() for m in (made, loaded)
    )
    assert_allclose(a, b, 1e-9)
    assert a.index.equals(b.index) and made.bse.equals(loaded.bse)
    assert loaded.fittedvalues.index.equals(made.fittedvalues.index)


def _forecasts_continue_the_calendar(case, model):
    forecast = model.forecast(AHEAD, case.later(model))
    assert forecast.index.equals(case.future), forecast.index
    assert_allclose(model.forecast(2, case.later(model)), forecast[:2], 1e-3)


def _components_add_up(case, model):
    exog = case.later(model)
    total = model.components(AHEAD, exog).sum(axis=1)
    values = pd.concat([case.y.dropna(), model.forecast(AHEAD, exog)])
    low, high = model.preparation.scale.bounds
    values = values[(low < values) & (values < high) & values.index.isin(total.index)]
    assert len(values) > 10
    assert_allclose(total.loc[values.index], on_model_scale(values, model), 1e-7, 1e-7)


def _a_response_is_what_a_shock_does(case, model):
    scale, steps = model.preparation.scale, 3 * model.preparation.period + 2
    if model.predictor.impulse(1) is None or getattr(model.predictor, "explosive", 0):
        return  # a nonlinear model's response is a mean over simulated paths
    if model.predictor.conditional_sd(len(model.sample))[-1] > 1 + 1e-5:
        return  # a Kalman filter that has not settled cannot tell what is a shock
    exog = None
    if model.exog_names:
        dates = pd.Index(model.sample.dates(steps + 1)[-steps - 1 :])
        exog = case.exog.reindex(dates).ffill()
    first, size = model.forecast(1, exog), 0.01 * np.sqrt(model.scale)
    shocked = scale.inverse(on_model_scale(first, model) + size)
    low, high = (model.append(v, exog).forecast(steps, exog) for v in (first, shocked))
    free = (scale.bounds[0] < low.clip(upper=high)) & (high.clip(low) < scale.bounds[1])
    if scale.bounds[0] < first.iloc[0] < shocked[0] < scale.bounds[1]:
        change = on_model_scale(high[free], model) - on_model_scale(low[free], model)
        response = model.impulse_responses(steps).to_numpy()[1:][free]
        assert_allclose(response, change / size, 1e-3, 5e-3)


def _one_step_intervals_are_the_forecasts(case, model):
    exog = case.later(model)
    ahead = model.get_forecast(1, exog)
    longer = model.append(ahead.predicted_mean, exog)
    within = longer.get_prediction(start=-1).summary_frame()
    linear = model.predictor.impulse(1) is not None
    # Simulated intervals differ by their draws, and only past the first held-out row.
    assert_allclose(within, ahead.summary_frame(), 1e-3 if linear else 0.05)


def recovery(case):
    """Every printed effect lies within four standard errors of the truth."""
    fitted = case.fit(case.y)
    found = {}
    for name, row in fitted.exog_effects().iterrows():
        impact, lasting = case.truth[name]
        found[name] = (row["impact"] - impact) / row["impact_se"]
        # A ratio's error is skewed, so its own interval is the yardstick.
        limits = fitted.exog_effects(alpha=6.3e-5).loc[name, ["lower", "upper"]]
        outside = lasting < limits.iloc[0] or lasting > limits.iloc[1]
        found[f"{name}, lasting"] = (
            (row["long_run"] - lasting) / row["long_run_se"] * outside
        )
    for name, error in fitted.bse.items():
        kind = name.partition(" ")[0] if name.startswith(("shift", "span")) else name
        if kind in case.truth and kind not in case.exog:
            found[name] = (fitted.params[name] - case.truth[kind]) / error
    assert "heat" in found, "the regressor was dropped"
    far = {name: round(float(t), 1) for name, t in found.items() if abs(t) > 4}
    assert not far, far


# The builder and MAR have the most options, so they are drawn most often.
MODELS = {
    invariants: [*["build"] * 6, *["MAR"] * 3, "ARIMA", *REGRESSIONS, *OTHERS],
    recovery: [*["build"] * 4, *["MAR"] * 3, "ARIMA", "WRBNN"],
}

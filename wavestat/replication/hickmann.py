"""Hickmann and others (2015): the lynx table, with and without look-ahead."""

from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from numpy.lib.stride_tricks import sliding_window_view

from wavestat import datasets
from wavestat.errors import InputError, option_name
from wavestat.models.ensemble import WaveletEnsemble
from wavestat.models.results import Results
from wavestat.networks.component_networks import (
    component_table,
    components,
    train_ensemble,
    train_network,
)
from wavestat.networks.ensemble_settings import (
    EnsembleSettings,
    read_settings,
    usual_settings,
)
from wavestat.replication.drawing import Panel, draw_panels, wavelet_title
from wavestat.replication.findings import (
    Finding,
    Replication,
    fit_quietly,
    judge,
    mape,
    unjudged,
    zero_notes,
)
from wavestat.replication.request import Request, split_series
from wavestat.tables.numbers import compact
from wavestat.tables.summary import Format, Table
from wavestat.utils.aliases import Array
from wavestat.utils.jobs import track

_TITLE = "Hickmann et al. (2015): wavelet ensemble"

# What the paper prints.
_PROPOSED = "The paper's ensemble"
# Table 1: the test MSE, MAE and MAPE on log10 of lynx.
_TABLE_1 = {
    "ARIMA (Zhang 2003)": (0.020486, 0.112255, None),
    "ANN (Zhang 2003)": (0.020466, 0.112109, None),
    "Hybrid (Zhang 2003)": (0.017233, 0.103972, None),
    "SETAR (Kajitani 2005)": (0.014, None, None),
    "Hybrid (Aladag 2009)": (0.009, None, None),
    "ANN(p,d,q) (Khashei, Bijari 2010)": (0.01361, 0.089625, None),
    "ANNs/ARIMA (Khashei, Bijari 2011)": (0.00999, 0.085055, None),
    "BS-RBF (Zheng, Zhong 2011)": (0.002809, None, 1.42),
    "BS-RBFAR (Zheng, Zhong 2011)": (0.002199, None, 1.18),
    "ARIMA/PNN (Khashei, Bijari 2012)": (0.01146, 0.084381, None),
    "ANN/PNN (Khashei, Bijari 2012)": (0.01487, 0.079628, None),
    "FRAR (Karnaboopathy, Venkatesan 2012)": (0.00455, None, None),
    "ARIMA (Adhikari, Agrawal 2013)": (0.01285, None, 3.28),
    "SVR (Adhikari, Agrawal 2013)": (0.05267, None, 5.81),
    "Ensemble (Adhikari, Agrawal 2013)": (0.00715, None, 2.07),
    "SVR (Ismail, Shabri 2014)": (0.0085, 0.0746, None),
    "LSSVR (Ismail, Shabri 2014)": (0.003, 0.0418, None),
    _PROPOSED: (0.00017, 0.010396, 0.36),
}
_PAPERS_MSE = _TABLE_1[_PROPOSED][0]

_SETTINGS = EnsembleSettings(
    ("haar", "db10", "db12"), (2, 2, 2), "soft", "universal", window=12, neurons=14
)
_TRAIN, _TEST = 100, 14
_FEWEST = 40  # training values of the user's series
_RUNS = 40
_SHARE = 0.7  # of the rows, which MATLAB by default draws at random to train on
_NOISE_SERIES, _NOISE_TEST = 6, 50

_AHEAD, _PAST = "Ensemble, look-ahead", "Ensemble, past only"
_LINEAR, _DEFAULTS = "Linear fits, look-ahead", "Our defaults, past only"
_AR = "AR(2)"
_RAW, _OURS = "training residuals", "cross-validated"
_SHARES = dict.fromkeys((_RAW, _OURS), "{:.0%}".format)
_CLAIMS = ("MSE, look-ahead", "MSE, past only", "Best of Table 1", "Intervals hold")

_COLUMNS = ["MSE", "MAE", "MAPE %"]
_ERRORS: dict[str, Format] = dict.fromkeys(["training MSE", "MSE", "MAE"], compact)
_ERRORS["MAPE %"] = "{:.2f}".format
_RUNGS = (
    "No leak: a forecast from the past only",
    "+ decompose the whole series",
    f"+ train on a random {_SHARE:.0%} of all rows",
    f"+ keep the best of {_RUNS} runs by test error",
)


def run(request: Request) -> Replication:
    """Score the paper's ensemble on lynx or the user's series, and on white noise."""
    given = read_settings(wavelet=request.wavelet, level=request.level)
    settings = replace(_SETTINGS, **given)
    series, split, notes = _choose_series(request)
    values, holdout = series.to_numpy(), len(series) - split
    fits = _fit_ensembles(series, split, settings, request)
    errors = {name: values - fit.fittedvalues.to_numpy() for name, fit in fits.items()}
    scores = _scores(values, errors, split, settings)
    inside = pd.DataFrame({n: _coverage(fit, split) for n, fit in fits.items()}).T
    noise = _white_noise(settings, request)
    ours: list[Table | str] = [*notes, Table("Our one-step errors", scores, _ERRORS)]
    ours += [_legend(settings), *zero_notes(values[split:])]
    checks: list[Table | str] = [
        Table("Share of test values in 95% one-step intervals", inside, _SHARES),
        "The paper resamples the training residuals. get_forecast widens them to the "
        "cross-validated error of forecasts from the past alone.",
        Table("White noise: test MSE over the variance", noise, {"ratio": compact}),
        f"Pooled over {_NOISE_SERIES} Gaussian series of {_noise_span(settings)} + "
        f"{_NOISE_TEST} values. No true forecast can average less than 1.",
    ]
    rungs = {_RUNGS[0]: errors[_PAST], _RUNGS[1]: errors[_AHEAD]}
    if request.data is not None or split != _TRAIN:
        drawings = _drawings(series, holdout, rungs)
        return unjudged(Replication(_TITLE, ours + checks, (), drawings), "test span")
    runs = _shuffled_runs(values, request)
    rungs[_RUNGS[2]] = typical_run(runs, holdout)
    rungs[_RUNGS[3]] = best_runs(runs, holdout)
    parts = [*ours, _published(), *_ladder(rungs), *checks]
    findings = _findings(scores["MSE"], inside, noise["ratio"])
    return Replication(_TITLE, parts, findings, _drawings(series, holdout, rungs))


def _legend(settings: EnsembleSettings) -> str:
    first, trend, noise = map(wavelet_title, settings.wavelet)
    steps = f"{first}, then {trend} and {noise}"
    if first == trend == noise:
        steps = f"{first}, then {first} again"
    count = len(settings.components)
    whose, aside = "the paper's settings", ""
    if settings != _SETTINGS:
        whose += " and yours"
        aside = ' The rows "Our defaults" keep their own wavelet and level.'
    return (
        f"The ensemble splits the series into {'six' if count == 6 else count} wavelet "
        f"components, and adds up a network's forecast of each. It has {whose}: soft "
        f"universal thresholds on {steps}, all at level {settings.level[0]}, and "
        "networks of 12 inputs and 14 neurons. Look-ahead splits the test values too, "
        "so its errors are not forecast errors. The linear fits replace each network "
        f"by least squares.{aside}"
    )


def _choose_series(request: Request) -> tuple[pd.Series, int, list[str]]:
    """The series, the number of its training values, and notes on both."""
    lynx = np.log10(datasets.load("lynx")).rename("log10 of lynx")
    sample, holdout, notes = split_series(
        lynx if request.data is None else request.data,
        request,
        lambda n: round(n * _TEST / (_TRAIN + _TEST)),
    )
    split = len(sample) - holdout
    if split < _FEWEST:
        raise InputError(
            f"The series is too short: the paper's settings need {_FEWEST} training "
            f"values, and a holdout of {holdout:,} leaves {max(split, 0)}. Give a "
            "longer series or a shorter holdout."
        )
    about = f"Series: {sample.name}. {split:,} values train, {holdout:,} test."
    series = sample.series(sample.values, name=sample.name)
    return series, split, [about, *notes]


def _fit_ensembles(
    series: pd.Series, split: int, settings: EnsembleSettings, request: Request
) -> dict[str, Results]:
    """Each ensemble trained before `split`, with the test values appended."""
    stated = asdict(settings)
    variants = {_AHEAD: {**stated, "lookahead": True}, _PAST: stated, _DEFAULTS: {}}
    fit = partial(
        fit_quietly, WaveletEnsemble, series.iloc[:split], random_state=request.seed
    )
    return {
        name: fit(**options)._with_test_span(series.to_numpy()[split:])
        for name, options in track(variants.items(), "Ensembles", request.progress)
    }


def _shuffled_runs(values: Array, request: Request) -> Array:
    """Errors by run, component and row, when any row may be drawn for training.

    This leak and that of `best_runs` are here, and not options of the model, because
    they can serve no forecast.
    """
    rng = np.random.default_rng(request.seed)

    def errors(lagged: Array, target: Array) -> Array:
        drawn = rng.choice(len(target), round(_SHARE * len(target)), replace=False)
        network, _ = train_network(lagged[drawn], target[drawn], _SETTINGS.neurons, rng)
        return target - network.predict(lagged)

    table = component_table(values, _SETTINGS, lookahead=True)
    runs = track(range(_RUNS), "Runs", request.progress)
    return np.array([list(map(errors, *table)) for _ in runs])


def typical_run(errors: Array, holdout: int) -> Array:
    """The summed errors of the run whose test MSE is the median."""
    totals = errors.sum(axis=1)
    ranked = np.argsort(np.mean(totals[:, -holdout:] ** 2, axis=1))
    return totals[ranked[len(ranked) // 2]]


def best_runs(errors: Array, holdout: int) -> Array:
    """The summed errors when each component keeps its run of least test MSE."""
    best = np.mean(errors[..., -holdout:] ** 2, axis=2).argmin(axis=0)
    return errors[best, np.arange(len(best))].sum(axis=0)


def _published() -> Table:
    frame = pd.DataFrame.from_dict(_TABLE_1, "index", float, _COLUMNS)
    formats = _ERRORS | dict.fromkeys(["MSE", "MAE"], "{:.6f}".format)
    return Table("The paper's Table 1, as published", frame, formats)


def _ladder(rungs: dict[str, Array]) -> list[Table | str]:
    mse = {name: np.mean(errors[-_TEST:] ** 2) for name, errors in rungs.items()}
    frame = pd.Series(mse | {"The paper, as published": _PAPERS_MSE}).to_frame("MSE")
    frame["times the paper's"] = frame["MSE"] / _PAPERS_MSE
    formats: dict[str, Format] = {
        "MSE": "{:.5f}".format,
        "times the paper's": "{:.1f}".format,
    }
    return [
        Table("From a forecast to the published error, leak by leak", frame, formats),
        "A leak is any way for the test values to reach the model. Each row adds one "
        "to the row above, so only the first row is a forecast. A random split is "
        f"MATLAB's default; that row is the median of the {_RUNS} runs. The last "
        "leak picks a run for each component, so it varies much with "
        f"{option_name('random_state')}. This shows what suffices to come near the "
        "published error. It does not show what the authors did.",
    ]


def _drawings(
    series: pd.Series, holdout: int, rungs: dict[str, Array]
) -> dict[str, Callable[[], Figure]]:
    whole = [Panel(str(series.name), series, holdout=holdout)]
    actual = series.iloc[-holdout:]
    panels = [
        Panel(name, actual, actual - e[-holdout:], _offsets(e[:-holdout]))
        for name, e in rungs.items()
    ]
    title = "Figure 3: the test span, with intervals from the residuals before it"
    return {
        "Figure 2": partial(draw_panels, "Figure 2: the series", whole),
        "Figure 3": partial(draw_panels, title, panels),
    }


def _autoregression(values: Array, order: int, split: int) -> Array:
    """One-step predictions, by least squares on the values before `split`."""
    mean, rows = values[:split].mean(), split - order
    lagged = sliding_window_view(values[:-1] - mean, order)
    x = np.column_stack([np.full(len(lagged), lagged[:rows].std()), lagged])
    slopes = np.linalg.lstsq(x[:rows], values[order:split] - mean, rcond=None)[0]
    return np.r_[np.full(order, np.nan), mean + x @ slopes]


def _linear_lookahead(values: Array, split: int, settings: EnsembleSettings) -> Array:
    parts = components(values.copy(), settings)
    return np.sum([_autoregression(p, settings.window, split) for p in parts], axis=0)


def _scores(
    values: Array, ensembles: dict[str, Array], split: int, settings: EnsembleSettings
) -> pd.DataFrame:
    """The ensembles' errors summed up, beside those of two linear models."""
    errors = ensembles | {
        _LINEAR: values - _linear_lookahead(values, split, settings),
        _AR: values - _autoregression(values, 2, split),
    }
    rows = {}
    for name in (_AHEAD, _LINEAR, _PAST, _DEFAULTS, _AR):
        train, test = np.split(np.abs(errors[name]), [split])
        squares = [np.nanmean(train**2), np.mean(test**2)]
        rows[name] = [*squares, test.mean(), mape(values[split:], test)]
    return pd.DataFrame.from_dict(rows, "index", columns=["training MSE", *_COLUMNS])


def _offsets(resid: Array) -> tuple[float, float]:
    """A 95% interval about the forecast, from the residuals as in the paper."""
    lower, upper = np.nanquantile(resid - np.nanmean(resid), [0.025, 0.975])
    return lower, upper


def _coverage(fit: Results, split: int) -> dict[str, float]:
    """One step ahead an interval has the same offsets at every origin."""
    errors = (fit.sample.values - fit.fittedvalues.to_numpy())[split:]
    forecast = fit.get_forecast(1)
    offsets = {
        _RAW: _offsets(fit.resid.to_numpy()),
        _OURS: forecast.conf_int().iloc[0] - forecast.predicted_mean.iloc[0],
    }
    return {
        name: float(np.mean((lower <= errors) & (errors <= upper)))
        for name, (lower, upper) in offsets.items()
    }


def _noise_span(settings: EnsembleSettings) -> int:
    """How many values of noise train: as many as of lynx, unless the level is deep."""
    return max(_TRAIN, 2 * settings.memory)


def _white_noise(settings: EnsembleSettings, request: Request) -> pd.DataFrame:
    rng, split = np.random.default_rng(request.seed), _noise_span(settings)
    noise = rng.normal(size=(_NOISE_SERIES, split + _NOISE_TEST))
    tracked = track(noise, "Noise", request.progress)
    rows = [_noise_errors(z, split, settings, request.seed) for z in tracked]
    ratio = pd.DataFrame(rows).mean() / noise[:, split:].var()
    return ratio.loc[[_AHEAD, _LINEAR, _PAST, _DEFAULTS]].to_frame("ratio")


def _noise_errors(
    z: Array, split: int, settings: EnsembleSettings, seed: int
) -> dict[str, float]:
    """Test MSEs, of bare rules: no intervals are needed, which saves most of a fit."""
    variants = {
        _AHEAD: (settings, True),
        _PAST: (settings, False),
        _DEFAULTS: (usual_settings({}, split, 1), False),
    }
    predictions = {_LINEAR: _linear_lookahead(z, split, settings)}
    for name, (tried, lookahead) in variants.items():
        rule, _ = train_ensemble(z[:split], tried, lookahead, seed)
        predictions[name] = rule.one_step(z, np.empty((len(z), 0)))
    return {n: float(np.mean((z - p)[split:] ** 2)) for n, p in predictions.items()}


def _findings(mse: pd.Series, inside: pd.DataFrame, noise: pd.Series) -> list[Finding]:
    rivals = np.array([row[0] for n, row in _TABLE_1.items() if n != _PROPOSED])
    better = {name: int(np.sum(rivals < mse[name])) for name in (_AHEAD, _PAST)}
    covered = round(inside.loc[_AHEAD, _RAW] * _TEST)
    judged = [
        (
            judge(mse[_AHEAD] / _PAPERS_MSE, 1.1, 3),
            f"{compact(mse[_AHEAD])} against the paper's {_PAPERS_MSE}, and "
            f"{compact(mse[_LINEAR])} with linear fits; on white noise they leave "
            f"{noise[_AHEAD]:.0%} and {noise[_LINEAR]:.0%} of the variance",
        ),
        (
            judge(mse[_PAST] / _PAPERS_MSE, 1.1, 3),
            f"{compact(mse[_PAST])}, {mse[_PAST] / _PAPERS_MSE:.0f} times the "
            f"paper's and {mse[_PAST] / mse[_AHEAD]:.0f} times that with look-ahead; "
            f"an AR(2) gives {compact(mse[_AR])}",
        ),
        (
            judge(better[_PAST], 0, 2),
            f"{better[_PAST]} of the {len(rivals)} other methods do better than the "
            f"past-only ensemble, and {better[_AHEAD]} when it looks ahead",
        ),
        (
            judge(_TEST - covered, 0, 1),
            f"with look-ahead, 95% intervals from the training residuals hold "
            f"{covered} of {_TEST} values; the paper's, of unstated level, hold all",
        ),
    ]
    return [Finding(c, *found) for c, found in zip(_CLAIMS, judged, strict=True)]

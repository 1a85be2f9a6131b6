"""The stage in which nodes and neurons must earn their place out of sample."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum_filter1d

from wavestat.builder.pruning import prune, removal_step
from wavestat.builder.step import Step
from wavestat.builder.workbench import Workbench, unchanged
from wavestat.fitting.effects import jacobian
from wavestat.fitting.fit import Fit
from wavestat.fitting.network import Terms
from wavestat.numerics.projection import orthonormal, residualise
from wavestat.stats.accuracy import diebold_mariano
from wavestat.stats.result import TestResult
from wavestat.utils.aliases import Array, Mask

TERM = "nodes and neurons"
_FOLDS = 5
# In RMSE. On M4 and library series, terms that gained less forecast no better later.
_LEAST_GAIN = 0.03
# The terms have passed a test at alpha already. A second one as strict would lose a
# true exponential autoregression in one series of twenty.
_LENIENCE = 2
_LATEST = 0.4  # the share of the rows that must show a gain on their own
_SHOCK = 3.2  # robust standard deviations
_AFTERMATH = 9  # a shock's own row, and those that have it among their main inputs
_NULL = "the nonlinear terms forecast no better"


def validate(bench: Workbench, model: Fit) -> Iterator[Step]:
    """Keep the nonlinear terms only if they forecast rows left out of the fit."""
    if model.network.terms.is_linear or model.estimate.exact or bench.rules.nominal:
        return
    names = {*model.network.terms.inputs, *bench.linear} - set(bench.intercept)
    bench, base = bench.beside(model, names)
    linear = bench.fit(bench.with_linear(Terms(), names))
    everything = np.ones(base.nobs, dtype=bool)
    bent, straight = (_unseen_errors(bench, fit, everything) for fit in (base, linear))
    test = diebold_mariano(bent, straight, alternative="less")
    test = replace(test, name="DM", null=_NULL)
    objection = _objection(bench, base, linear, bent, straight, test)
    if not objection:
        step = unchanged("prune", TERM, test, model)
        yield replace(
            step,
            note="On rows left out of the fit, the nodes and neurons lower the RMSE by "
            f"{_gain(bent, straight):.0%}.",
        )
        return
    note = (
        f"The nodes and neurons were dropped, though their tests passed: {objection}."
    )
    yield removal_step(bench, TERM, test, base, linear, note)
    yield from prune(bench, linear)


def _objection(
    bench: Workbench,
    model: Fit,
    linear: Fit,
    bent: Array,
    straight: Array,
    test: TestResult,
) -> str:
    """Why the terms must go, if they must, given both models' errors on unseen rows."""
    clear = test.pvalue < _LENIENCE * bench.rules.alpha
    if _gain(bent, straight) < _LEAST_GAIN or not clear:
        return "they do not clearly forecast better on rows left out of the fit"
    latest = slice(-int(_LATEST * len(bent)), None)
    if _gain(bent[latest], straight[latest]) < 0:
        return "they forecast the latest part of the series no better"
    calm = _calm_rows(model.estimate.resid)
    if calm.all():
        return ""
    if (
        calm.mean() < 0.25
        or _gain(*(_unseen_errors(bench, f, calm) for f in (model, linear)))
        < _LEAST_GAIN
    ):
        return "they help only just after unusual values, such as holidays or errors"
    return ""


def _gain(errors: Array, others: Array) -> float:
    return float(1 - np.linalg.norm(errors) / np.linalg.norm(others))


def _calm_rows(resid: Array) -> Mask:
    """The rows with no shock among their recent inputs."""
    sizes = np.abs(resid - np.median(resid))
    shocks = sizes > _SHOCK * np.median(sizes) / 0.6745
    return ~maximum_filter1d(
        shocks, _AFTERMATH, mode="constant", origin=_AFTERMATH // 2
    )


def _unseen_errors(bench: Workbench, model: Fit, rows: Mask) -> Array:
    """The errors on each fifth of `rows`, after a Gauss-Newton refit on the others."""
    slopes = jacobian(bench.at(model).design, model.network)
    identified = ~np.isnan(model.estimate.restrict(np.eye(slopes.shape[1]))).any(axis=1)
    basis = orthonormal(slopes[rows][:, identified])
    errors = residualise(model.estimate.resid[rows], basis)
    for fold in np.array_split(np.arange(len(errors)), _FOLDS):
        part = basis[fold]
        others = np.eye(basis.shape[1]) - part.T @ part
        errors[fold] += (
            part @ np.linalg.pinv(others, 1e-6, hermitian=True) @ (errors[fold] @ part)
        )
    return errors

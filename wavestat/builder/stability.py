"""The stage that removes terms which fit well but make forecasts run away."""

from collections.abc import Iterator

import numpy as np

from wavestat.builder.pruning import prune, removal_step, removals
from wavestat.builder.step import Step
from wavestat.builder.workbench import FIXED_SEED, Workbench
from wavestat.design.prepared import error_of_mean
from wavestat.fitting.fit import Fit
from wavestat.fitting.network import Terms
from wavestat.stats.nested import between

_PATHS, _STEPS, _BURN_IN = 200, 60, 20


def stabilise(bench: Workbench, model: Fit) -> Iterator[Step]:
    """Simplify until the recursion is stable, pruning again after each change."""
    while not model.estimate.exact:
        bench, linear = bench.at(model), model.network.terms.is_linear
        step = _drop_explosive(bench, model) if linear else _drop_runaway(bench, model)
        if step is None:
            return
        steps = [step, *prune(bench, step.results)]
        yield from steps
        model = steps[-1].results


def _drop_explosive(bench: Workbench, model: Fit) -> Step | None:
    """Drop an input from an explosive linear model, if that costs the fit little."""
    if not model.network.explosive:
        return None
    cheap = [
        removal
        for removal in removals(bench, model)
        if removal.term in model.predictor.inputs
        and removal.smaller.ssr < 2 * model.ssr
    ]
    if not cheap:
        return None  # the growth is real; the summary says that forecasts are bounded
    best = min(cheap, key=lambda r: (max(r.smaller.network.growth, 1), r.smaller.ssr))
    note = (
        f"{best.term} was dropped, whatever its test says, because with it a shock "
        f"grows by a factor of {model.network.growth:.4f} a step and forecasts would "
        "explode."
    )
    return removal_step(bench, best.term, best.test, model, best.smaller, note)


def _drop_runaway(bench: Workbench, model: Fit) -> Step | None:
    """Drop nodes and neurons whose simulated paths leave the series' own level.

    That happens when they have fitted a few outliers. The linear model, which keeps
    to that level by construction, is the yardstick.
    """
    names = model.network.terms.inputs - set(bench.intercept)
    linear, z = bench.fit(bench.with_linear(Terms(), names)), bench.design.target
    gap = abs(_long_run_mean(model) - _long_run_mean(linear))
    # A gap in the differences adds up from step to step; one in the level does not.
    floor = (0.15 if bench.design.preparation.differences else 0.75) * float(z.std())
    if gap <= max(3 * error_of_mean(z), floor):
        return None
    note = (
        "The nodes and neurons were dropped, whatever their tests say, because "
        f"simulated paths settle {gap / z.std():.1f} standard deviations away from "
        "the prepared series' level, so forecasts would run away."
    )
    test = between(linear, model).f(null="the nonlinear terms have no effect")
    return removal_step(bench, "nodes and neurons", test, model, linear, note)


def _long_run_mean(model: Fit) -> float:
    z = model.preparation.target(model.sample)
    known = model.preparation.known(model.sample)
    ahead = np.vstack([known, np.tile(known[-1], (_STEPS, 1))])
    pool = model.estimate.shocks
    shocks = np.random.default_rng(FIXED_SEED).choice(pool, (_PATHS, _STEPS))
    paths, _ = model.predictor.recurse(z, ahead, shocks - shocks.mean(axis=0))
    return float(paths[:, _BURN_IN:].mean() - z.mean())  # effects may move the level

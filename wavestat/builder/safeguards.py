"""The stages and tests that we added to the papers', to make forecasts reliable."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum_filter1d

from wavestat.builder.adjusted import FIXED_SEED
from wavestat.builder.candidates import lag_candidates, removal_step
from wavestat.builder.model_space import ModelSpace
from wavestat.builder.record import Step, unchanged
from wavestat.builder.stages import (
    Steps,
    decided_by_strength,
    prune,
    removable,
    stepwise_lags,
)
from wavestat.design.exog import DETERMINISTIC
from wavestat.design.lags import is_band_name, is_lag_name
from wavestat.design.prepared import error_of_mean
from wavestat.fitting.effects import jacobian
from wavestat.fitting.fit import Fit
from wavestat.fitting.garch import (
    FEWEST_FOR_GARCH,
    Fitted,
    find_shifts,
    fit_shifts,
    fit_variance,
)
from wavestat.fitting.network import Terms
from wavestat.numerics.projection import orthonormal, residualise
from wavestat.numerics.time_series import robust_scale
from wavestat.preparation.decisions import Decision, Term, because, decide
from wavestat.stats.accuracy import diebold_mariano
from wavestat.stats.diagnostics import arch_test
from wavestat.stats.nested import between
from wavestat.utils.aliases import Array, Mask

_NONLINEAR = Term("nodes and neurons")
_MOST_MENDS = 10
_FOLDS = 5
# In RMSE. On M4 and library series, terms that gained less forecast no better later.
_LEAST_GAIN = 0.03
# The terms have passed a test at alpha already. A second one as strict would lose a
# true exponential autoregression in one series of twenty.
_LENIENCE = 2
_LATEST = 0.4  # the share of the rows that must show a gain on their own
_SHOCK = 3.2  # robust standard deviations
_AFTERMATH = 9  # a shock's own row, and those that have it among their main inputs
_PATHS, _STEPS, _BURN_IN = 200, 60, 20
_STEPS_WITH_EXOG = 240


def mend_autocorrelation(space: ModelSpace, model: Fit) -> Steps:
    """While Ljung-Box rejects, add the lag that helps most.

    Memory that the model lacks would otherwise pass for nonlinearity. That test has
    already allowed for the search: it rejects a sound model with probability alpha.
    """
    names = space.offer.spare + space.offer.further
    for _ in range(_MOST_MENDS if space.offer.spare else 0):
        pvalue = model.diagnostics()["Ljung-Box"].pvalue
        if not pvalue < space.spec.alpha or model.df_resid < model.nobs / 2:
            return
        if not (candidates := lag_candidates(space, model, names, pvalue)):
            return
        step = decided_by_strength(space, model, candidates)
        yield replace(step, remark=because("autocorrelated"))
        if not step.accepted:
            return
        model = step.model


def retry_latest_values(space: ModelSpace, model: Fit) -> Steps:
    """If pruning left no band of a long filter, test z's lags on the rows freed."""
    latest = tuple(
        n for n in space.offer.further if is_lag_name(n) and not is_band_name(n)
    )
    if latest and not any(map(is_band_name, model.predictor.inputs)):
        offer = replace(space.offer, further=latest)
        yield from stepwise_lags(replace(space, offer=offer), model)


def cross_validate(space: ModelSpace, model: Fit) -> Steps:
    """Keep the nonlinear terms only if they forecast rows left out of the fit."""
    if model.network.terms.is_linear or model.estimate.exact or space.spec.nominal:
        return
    names = {*model.network.terms.inputs, *space.offer.start.names} - {*space.intercept}
    design, nonlinear = space.on_common_rows(model, names)
    linear = space.fit(design, space.with_linear(Terms(), names))

    def unseen(rows: Mask) -> list[Array]:
        return [_unseen_errors(space, fit, rows) for fit in (nonlinear, linear)]

    errors = unseen(np.ones(design.rows, dtype=bool))
    test = diebold_mariano(errors[0], errors[1], alternative="less")
    test = replace(test, name="DM", null="the nonlinear terms forecast no better")
    latest, calm = int(_LATEST * design.rows), _calm_rows(nonlinear.estimate.resid)
    if _gain(errors) < _LEAST_GAIN or not test.pvalue < _LENIENCE * space.spec.alpha:
        objection = "no gain"
    elif _gain([e[-latest:] for e in errors]) < 0:
        objection = "no recent gain"
    elif not calm.all() and (calm.mean() < 0.25 or _gain(unseen(calm)) < _LEAST_GAIN):
        objection = "gain only after shocks"
    else:
        remark = because("validated", gain=_gain(errors))
        yield unchanged("prune", _NONLINEAR, test, model, remark)
        return
    yield removal_step(space, _NONLINEAR, test, nonlinear, linear, because(objection))
    yield from prune(space, linear)


def _gain(errors: list[Array]) -> float:
    """By what share the first model's RMSE is below the second's."""
    return float(1 - np.linalg.norm(errors[0]) / np.linalg.norm(errors[1]))


def _calm_rows(resid: Array) -> Mask:
    """The rows with no shock among their recent inputs."""
    shocks = np.abs(resid - np.median(resid)) > _SHOCK * robust_scale(resid)
    return ~maximum_filter1d(
        shocks, _AFTERMATH, mode="constant", origin=_AFTERMATH // 2
    )


def _unseen_errors(space: ModelSpace, model: Fit, rows: Mask) -> Array:
    """The errors on each fifth of `rows`, after a Gauss-Newton refit on the others."""
    slopes = jacobian(space.design_of(model), model.network)
    identified = ~np.isnan(model.estimate.restrict(np.eye(slopes.shape[1]))).any(axis=1)
    basis = orthonormal(slopes[rows][:, identified])
    errors = residualise(model.estimate.resid[rows], basis)
    for fold in np.array_split(np.arange(len(errors)), _FOLDS):
        part = basis[fold]
        others = np.linalg.pinv(
            np.eye(basis.shape[1]) - part.T @ part, 1e-6, hermitian=True
        )
        errors[fold] += part @ others @ (errors[fold] @ part)
    return errors


def stabilise(space: ModelSpace, model: Fit) -> Steps:
    """Simplify until forecasts do not run away, pruning again after each change."""
    while not model.estimate.exact:
        drop = _drop_explosive if model.network.terms.is_linear else _drop_runaway
        if (step := drop(space, model)) is None:
            return
        steps = [step, *prune(space, step.model)]
        yield from steps
        model = steps[-1].model


def _drop_explosive(space: ModelSpace, model: Fit) -> Step | None:
    """Drop an input from an explosive linear model, if that costs the fit little."""
    if not model.network.explosive:
        return None
    lags = (r for r in removable(space, model) if r.term.name in model.predictor.inputs)
    cheap = [removal for removal in lags if removal.smaller.ssr < 2 * model.ssr]
    if not cheap:
        return None  # the growth is real; the summary says that forecasts are bounded
    best = min(cheap, key=lambda r: (max(r.smaller.network.growth, 1), r.smaller.ssr))
    return best.step(
        because("explosive", name=best.term.name, growth=model.network.growth)
    )


def _drop_runaway(space: ModelSpace, model: Fit) -> Step | None:
    """Drop nodes and neurons whose simulated paths leave the series' own level.

    That happens when they have fitted a few outliers. The linear model, which keeps
    to that level by construction, is the yardstick.
    """
    design = space.design_of(model)
    names = model.network.terms.inputs - {*space.intercept}
    linear, z = space.fit(design, space.with_linear(Terms(), names)), design.target
    replay = bool({*model.predictor.known_inputs} & {*model.exog_terms})
    gap = abs(_long_run_mean(model, replay) - _long_run_mean(linear, replay))
    # A gap in the differences adds up from step to step; one in the level does not.
    floor = (0.15 if design.preparation.differences else 0.75) * float(z.std())
    if gap <= max(3 * error_of_mean(z), floor):
        return None
    test = between(linear, model).f(null="the nonlinear terms have no effect")
    remark = because("runaway", gap=float(gap / z.std()))
    return removal_step(space, _NONLINEAR, test, model, linear, remark)


def _long_run_mean(model: Fit, replay: bool) -> float:
    z = model.preparation.target(model.sample)
    known = model.preparation.known(model.sample)
    ahead = np.tile(known[-1], (_STEPS, 1))
    if replay:
        # Held still, a regressor would itself move the level. So its past is replayed.
        ahead = known[-_STEPS_WITH_EXOG:].copy()
        ahead[:, : len(DETERMINISTIC)] = known[-1, : len(DETERMINISTIC)]
    size = _PATHS * _STEPS // len(ahead), len(ahead)
    shocks = np.random.default_rng(FIXED_SEED).choice(model.estimate.shocks, size)
    shocks -= shocks.mean(axis=0)
    paths, _ = model.predictor.recurse(z, np.vstack([known, ahead]), shocks)
    return float(paths[:, _BURN_IN:].mean() - z.mean())  # effects may move the level


def choose_variance(model: Fit, alpha: float) -> tuple[Decision, list[Step]]:
    """Shifts if BIC prefers them, or else GARCH if two tests call for it.

    The last test is a step, whose model then has that variance.
    """
    resid, rows = model.estimate.resid, model.nobs
    if model.estimate.exact:
        return decide("constant", "too short for GARCH"), []
    arch = float(arch_test(resid, 5)[1]) if rows >= FEWEST_FOR_GARCH else np.nan
    decision = decide("constant", "ARCH test", p=arch)
    if rows < FEWEST_FOR_GARCH:
        decision = decide("constant", "too short for GARCH")
    shifts = find_shifts(resid)
    # Shifts are a changing variance too, which one crash can hide from ARCH-LM.
    spells = rows >= FEWEST_FOR_GARCH and (shifts or arch < alpha)
    garch = fit_variance(resid, spells=True) if spells else None
    if shifts:
        steady, shifted = fit_shifts(resid, [], False), fit_shifts(resid, shifts)
        gain = min(steady.bic(rows), (garch or steady).bic(rows)) - shifted.bic(rows)
        if gain > 0:
            step = _variance_step(model, Term("variance shifts"), shifted, steady, 1.0)
            found = decide("shifts", "variance shifts", count=len(shifts), gain=gain)
            return found, [step]
    if garch is None:
        return decision, []
    steady = fit_variance(resid, spells=False)
    step = _variance_step(model, Term("GARCH(1, 1)"), garch, steady, alpha)
    decision = decision.plus(because("GARCH test", p=step.test.pvalue))
    return replace(decision, value="garch" if step.accepted else "constant"), [step]


def _variance_step(
    model: Fit, term: Term, fitted: Fitted, steady: Fitted, alpha: float
) -> Step:
    test, tried = fitted.against(steady), replace(model, variance=fitted.garch)
    accepted = bool(test.pvalue < alpha)
    step = unchanged("variance", term, test, tried if accepted else model)
    return replace(step, accepted=accepted, tried=tried)

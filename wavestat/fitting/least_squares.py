"""Estimate a network's coefficients and their covariance on a design."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wavestat.design import timeline
from wavestat.design.lags import in_band_order, lag_names
from wavestat.design.matrix import Design, first_target, lay_out, make_design
from wavestat.design.sample import Sample
from wavestat.fitting.effects import (
    drop_aliased_effects,
    jacobian,
    settle_effects,
    small_sample_factors,
)
from wavestat.fitting.estimate import Estimate, gaps_in
from wavestat.fitting.fit import Fit
from wavestat.fitting.network import Network, Terms, network_on
from wavestat.fitting.training import (
    Trained,
    basis_matrix,
    penalty_rows,
    retrain,
    shrunk_coefficients,
    shrunk_covariance,
)
from wavestat.numerics.projection import (
    independent_columns,
    lengths,
    orthonormal,
    residualise,
)
from wavestat.stats.regression import SMALL_SAMPLE, CovarianceType, Regressed, regress
from wavestat.utils.aliases import Array
from wavestat.utils.reasons import Evidence, because

_KINDS = {  # by whether it has nodes, and neurons
    (False, False): "MAR",
    (True, False): "WRBNN",
    (False, True): "WNN",
    (True, True): "WRBNN + WNN",
}


def fit_terms(
    design: Design,
    terms: Terms | Trained,
    cov_type: CovarianceType,
    seed: int,
    follow: bool = True,
) -> Fit:
    """Least squares for the coefficients, with the inner parameters as they stand.

    If effects come off the series they are estimated too. With `follow` the inner
    parameters then follow them.
    """
    trained = terms if isinstance(terms, Trained) else Trained(terms, np.nan)
    aliased: list[str] = []
    if design.preparation.effects:
        design, aliased = drop_aliased_effects(design, trained.terms)
    if design.preparation.effects:
        design, trained = settle_effects(design, trained, follow)
    terms, repeated = drop_aliased(design, trained.terms)
    columns, effects = basis_matrix(design, terms.blocks), design.preparation.effects
    cov_type = cov_type.resolved(bool(effects))
    solved = regress(columns, design.target, cov_type, design.preparation.df_absorbed)
    coefficients = solved.coefficients
    if terms.decay:
        coefficients = shrunk_coefficients(columns, design.target, terms)
    network = network_on(design, terms, coefficients)
    resid = without_rounding(design.target - columns @ coefficients, design.rounding)
    root, rank, defects = covariance(design, network, resid, cov_type, solved)
    has_constant = _spans_a_constant(design, terms.linear)
    positions = design.places + design.preparation.nobs_burn
    estimate = Estimate(
        names=(*effects, *network.names),
        params=np.r_[list(effects.values()), network.params],
        root=root,
        resid=resid,
        tss=total_sum_of_squares(design, has_constant),
        has_constant=has_constant,
        rank=round(rank),
        df_resid=design.rows - rank - design.preparation.df_absorbed,
        method="NLS" if len(root) > len(coefficients) else "OLS",
        span=timeline.describe_span(
            design.sample.index[positions[0] : positions[-1] + 1]
        ),
        skipped=gaps_in(positions, len(design.sample)),
        cov_type=cov_type,
        use_t=not cov_type.is_robust,
        converged=trained.converged,
        epochs=trained.epochs,
        notes=(*_notes(trained, aliased + repeated), *defects),
    )
    sample, preparation = design.sample, design.preparation
    fit = Fit("", sample, preparation, network, estimate, seed, len(sample))
    return replace(fit, name=_KINDS[bool(fit.nodes), bool(fit.neurons)])


def total_sum_of_squares(design: Design, has_constant: bool) -> float:
    """The effects explain a part too, so R-squared and F start from before them."""
    whole, effects = design.target, design.preparation.effects
    if effects:
        whole = whole + design.effect_columns[design.places] @ [*effects.values()]
    centred = whole - has_constant * whole.mean()
    return float(np.sum(without_rounding(centred, design.rounding) ** 2))


def _notes(trained: Trained, aliased: list[str]) -> Iterator[Evidence]:
    if aliased:
        yield because("aliased terms", names=tuple(aliased))
    if trained.terms.decay:
        yield because("weight decay", decay=trained.terms.decay)
    if not trained.converged:
        yield because("not converged", epochs=trained.epochs)
    if trained.bounded:
        yield because("at bound")


def _spans_a_constant(design: Design, linear: tuple[str, ...]) -> bool:
    """A dummy for every category amounts to a constant, as statsmodels finds too."""
    regressors = [name for name in linear if name in design.sample.spec.columns]
    if "const" in linear or not regressors:
        return "const" in linear
    basis = orthonormal(design.matrix(regressors))
    return bool(np.abs(residualise(np.ones(design.rows), basis)).max() < 1e-9)


def without_rounding(values: Array, rounding: float) -> Array:
    """`values`, or zeros if they are nothing but rounding error."""
    negligible = np.sqrt(np.mean(values**2)) <= 10 * rounding
    return np.zeros_like(values) if negligible else values


def drop_aliased(design: Design, terms: Terms) -> tuple[Terms, list[str]]:
    """Drop each linear term and node that is a combination of those before it."""
    blocks = terms.blocks[: 1 + len(terms.nodes)]
    labels = [label for block in blocks for label in block.labels]
    floors = np.where(np.isin(labels, design.lags.names), design.rounding, 0.0)
    kept = {
        labels[i] for i in independent_columns(basis_matrix(design, blocks), floors)
    }
    aliased = [label for label in labels if label not in kept]
    if not aliased:
        return terms, []
    nodes = (group.only([n in kept for n in group.labels]) for group in terms.nodes)
    smaller = Terms(
        tuple(name for name in terms.linear if name in kept),
        tuple(group for group in nodes if group.labels),
        terms.layer,
    )
    return smaller, aliased


def covariance(
    design: Design,
    network: Network,
    resid: Array,
    cov_type: CovarianceType,
    solved: Regressed | None = None,
) -> tuple[Array, float, list[Evidence]]:
    """The covariance root, the rank, and notes on parameters left in doubt.

    Under weight decay the effective number of parameters stands in for the rank.
    `solved` is the regression on the blocks' columns, which serves if they are fixed.
    """
    defects: dict[Evidence, list[str]] = {}
    for block in network.terms.blocks[1:]:
        defects |= block.defects(design.matrix(block.inputs))
    count = len(design.preparation.effects)
    doubtful = np.isin(
        [""] * count + [*network.names],
        [n for names in defects.values() for n in names],
    )
    doubts, layer = list(defects), network.terms.layer
    # The others' errors are conditional on the doubtful, which still cost their df.
    df_absorbed = design.preparation.df_absorbed + doubtful.sum()
    if layer is not None and layer.decay:
        slopes = jacobian(design, network)[:, ~doubtful]
        rows = penalty_rows(design, layer, len(doubtful))[:, ~doubtful]
        sound, rank = shrunk_covariance(slopes, rows, resid, cov_type, df_absorbed)
    else:
        if solved is None or len(doubtful) > len(network.coefficients):
            slopes = jacobian(design, network)[:, ~doubtful]
            solved = _on_jacobian(slopes, resid, cov_type, df_absorbed)
        sound, rank = solved.root, solved.rank
        if rank < len(sound):
            doubts.append(because("singular Jacobian", rank=rank, count=len(sound)))
    root = np.full((len(doubtful), sound.shape[1]), np.nan)
    root[~doubtful] = sound
    if count and cov_type.kind == SMALL_SAMPLE:
        root[:count] *= small_sample_factors(design, network, root)[:, None]
        root[:count] *= _omitted_band_factors(design, network, root[:count])[:, None]
    return root, rank + int(doubtful.sum()), doubts


def _omitted_band_factors(design: Design, network: Network, root: Array) -> Array:
    """By how much the regressors' standard errors grow with every band in the model.

    They rest on the errors' persistence. A slow band that is pruned takes some of that
    with it, and a step's 95% interval then covers about 75% of the time.
    """
    preparation, lags = design.preparation, network.lags
    own = np.isin(list(preparation.effects), [*preparation.regressors(design.sample)])
    every = lags.only(in_band_order(lags.names + lag_names(lags.level, 1)))
    if not own.any() or not network.terms.is_linear or {*every.names} == {*lags.names}:
        return np.ones(len(root))
    first = first_target(design.sample, preparation, every, ())
    places = design.places[design.places >= first]
    terms = Terms((*network.known_inputs, *every.names))
    if len(places) < 2 * (len(root) + len(terms.linear) + preparation.df_absorbed):
        return np.ones(len(root))
    wider = lay_out(design.sample, preparation, every, places)
    full = fit_terms(wider, terms, CovarianceType(), 0)
    sound = full.estimate.restrict(np.eye(len(full.estimate.names)))
    factors = small_sample_factors(wider.at(full.preparation), full.network, sound)
    errors = factors * np.linalg.norm(sound[: len(factors)], axis=1)
    theirs = dict(zip(full.preparation.effects, errors, strict=True))
    ratios = [theirs.get(name, np.nan) for name in preparation.effects] / lengths(
        root.T
    )
    return np.where(own & (ratios > 1), ratios, 1.0)


def _on_jacobian(
    slopes: Array, resid: Array, cov_type: CovarianceType, df_absorbed: float
) -> Regressed:
    solved = regress(slopes, resid, cov_type, df_absorbed)
    # Short of a true minimum that regression explains some of the residuals.
    left = resid - slopes @ solved.coefficients
    ratio = np.linalg.norm(resid) / (np.linalg.norm(left) or 1.0)
    return solved._replace(root=ratio * solved.root)


def refit(earlier: Fit, sample: Sample, cov_type: CovarianceType) -> Fit:
    """The same terms of a network, estimated again on `sample`."""
    network, earlier_preparation = earlier.network, earlier.preparation
    preparation = replace(earlier_preparation, level=0.0).fitted_to(
        sample, earlier_preparation.drift is not None
    )
    design = make_design(
        sample, preparation, network.lags, len(network.names), network.known_inputs
    )
    trained = retrain(design, network.terms, earlier.seed)
    fitted = fit_terms(design, trained, cov_type, earlier.seed)
    return replace(
        fitted, name=earlier.name, paths=earlier.paths, widening=earlier.widening
    )


def linear_counterpart(results: Fit) -> Fit:
    """The MAR with a network's inputs, on the same rows."""
    network = results.network
    known = (n for n in network.known_inputs if n in network.terms.linear)
    linear = (*known, *network.inputs)
    design = make_design(
        results.sample, results.preparation, network.lags, len(linear), linear
    )
    return fit_terms(design, Terms(linear), results.estimate.cov_type, results.seed)

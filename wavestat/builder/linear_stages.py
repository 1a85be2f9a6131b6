"""The stages that work on a linear model: nonlinearity tests and stepwise inputs."""

from collections.abc import Iterator

import numpy as np

from wavestat.builder.step import Step
from wavestat.builder.workbench import Workbench, unchanged
from wavestat.fitting.fit import Fit
from wavestat.numerics.projection import lengths, residualise
from wavestat.stats.nested import increment
from wavestat.stats.nonlinearity import terasvirta_test, white_test
from wavestat.stats.result import EXACT_FIT, NO_ROWS_LEFT, TestResult
from wavestat.utils.aliases import Array

_MOST_MENDS = 10
_NAMES = ("White", "Terasvirta")


def nonlinearity_tests(bench: Workbench, model: Fit) -> Iterator[Step]:
    """White's and Teräsvirta's tests on the wavelet inputs. They add no term."""
    design, inputs = bench.at(model).design, model.predictor.inputs
    reason = EXACT_FIT if model.estimate.exact else "" if inputs else "no inputs remain"
    reason = reason or NO_ROWS_LEFT * (design.rows < len(inputs) + 4)
    if reason:
        tests = [TestResult(n, "the mean is linear", reason=reason) for n in _NAMES]
    else:
        # The regressors and the trend are no part of the question.
        known = model.predictor.known_inputs
        slopes = model.estimate.selector(known) @ model.estimate.params
        target = design.target - design.matrix(known) @ slopes
        x = design.matrix(inputs)
        seed = bench.rules.seed
        tests = [white_test(target, x, random_state=seed), terasvirta_test(target, x)]
    for test in tests:
        yield unchanged("nonlinearity", "all inputs", test, model)


def stepwise_inputs(bench: Workbench, model: Fit) -> Iterator[Step]:
    """Add the most helpful further lag while its partial F test passes."""
    remaining = [name for name in bench.candidates if name not in model.inputs]
    while remaining and not model.estimate.exact and model.df_resid > model.nobs / 2:
        bench, base = bench.beside(model, bench.candidates)
        basis = bench.basis(base)
        gains = _gains(bench, base, remaining, basis)
        remaining = [
            name for name, gain in zip(remaining, gains, strict=True) if gain >= 0
        ]
        if not remaining:
            return
        found = bench.search(base, [bench.searched.matrix(remaining)[:, :, None]])
        best = max(bench.contenders(found), key=gains[gains >= 0].__getitem__)
        step = _try_input(bench, model, remaining.pop(best), basis, found.pvalue(best))
        yield step
        if not step.accepted:
            return
        model = step.results


def mend_autocorrelation(bench: Workbench, model: Fit) -> Iterator[Step]:
    """While Ljung-Box rejects, add the lag that helps most.

    Memory that the model lacks would otherwise pass for nonlinearity. That test has
    already allowed for the search: it rejects a sound model with probability alpha.
    """
    for _ in range(_MOST_MENDS if bench.spare else 0):
        gate = model.diagnostics()["Ljung-Box"].pvalue
        if not gate < bench.rules.alpha or model.df_resid < model.nobs / 2:
            return
        names = [*bench.spare, *bench.candidates]
        bench, base = bench.beside(model, names)
        basis = bench.basis(base)
        gains = _gains(bench, base, names, basis)
        name = names[int(gains.argmax())]
        step = _try_input(bench, model, name, basis, gate)
        yield step
        if not step.accepted:
            return
        model = step.results


def _gains(bench: Workbench, model: Fit, names: list[str], basis: Array) -> Array:
    """How much each column would explain, in shares of the best; -1 if it repeats."""
    columns = bench.design.matrix(names)
    rest = residualise(columns / lengths(columns), basis)
    new = np.linalg.norm(rest, axis=0) > 1e-7
    gains = new * np.abs(model.estimate.resid @ rest) / lengths(rest)
    # Rounded, so that of lags that say the same thing the first wins in any units.
    return np.where(new, (gains / (gains.max() or 1)).round(8), -1)


def _try_input(
    bench: Workbench, model: Fit, name: str, basis: Array, searched: float
) -> Step:
    design = bench.design
    gain = increment(
        design.target, basis, design.matrix([name]), design.preparation.df_absorbed
    )
    tried = bench.with_linear(model.network.terms, [name])
    test = gain.f(null=f"{name} has no effect")
    return bench.forward_step("inputs", name, test, searched, model, tried, gain)

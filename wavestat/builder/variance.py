"""Let the intervals follow a variance that comes in spells."""

from dataclasses import replace

from wavestat.builder.step import Step
from wavestat.builder.workbench import unchanged
from wavestat.fitting.fit import Fit
from wavestat.fitting.garch import VARIANCES, fit_garch
from wavestat.preparation.decisions import Options
from wavestat.stats.diagnostics import arch_test
from wavestat.tables import numbers
from wavestat.utils.limits import one_of

_FEWEST_ROWS = 150  # on fewer, GARCH's three parameters are too uncertain to help


def settle_variance(
    model: Fit, options: Options, alpha: float
) -> tuple[Fit, list[Step]]:
    """The model with a GARCH variance if that is given, or if two tests call for it."""
    resid = model.estimate.resid
    if not options.is_open("variance"):
        garch = one_of("variance", options["variance"], VARIANCES) == "garch"
        return replace(model, variance=fit_garch(resid)[0]) if garch else model, []
    if model.nobs < _FEWEST_ROWS or model.estimate.exact:
        options.settle("variance", "constant", "too few errors to model their variance")
        return model, []
    pvalue = arch_test(resid, 5)[1]
    found = f"ARCH-LM {numbers.p_equals(pvalue)}"
    if not pvalue < alpha:
        options.settle("variance", "constant", found)
        return model, []
    variance, test = fit_garch(resid)
    accepted = bool(test.pvalue < alpha)
    options.settle(
        "variance",
        "garch" if accepted else "constant",
        f"{found}; GARCH {numbers.p_equals(test.pvalue)}",
    )
    model = replace(model, variance=variance) if accepted else model
    step = unchanged("variance", "GARCH(1, 1)", test, model)
    return model, [replace(step, accepted=accepted)]

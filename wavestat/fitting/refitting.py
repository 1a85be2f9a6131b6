"""Estimate a fit again, on other rows or with another covariance."""

from dataclasses import replace

import numpy as np

from wavestat.design.sample import Sample
from wavestat.errors import InputError
from wavestat.fitting import least_squares
from wavestat.fitting.arima_fit import refit_arima
from wavestat.fitting.fit import Fit
from wavestat.fitting.garch import fit_garch
from wavestat.stats.regression import CovarianceType


def refit_terms(
    earlier: Fit, sample: Sample, cov_type: CovarianceType | None = None
) -> Fit:
    """The same terms, or the same ARIMA order, estimated on all of `sample`."""
    groups = sample.spec.groups
    used = [column for name in earlier.exog_names for column in groups[name]]
    # Appended rows lack the regressors that were pruned, so those can have no say.
    exog = sample.exog * np.isin(sample.spec.columns, used)
    preparation = earlier.preparation.from_row(sample.origin, len(sample))
    sample = replace(sample.between(0, len(sample)), exog=exog)
    earlier = replace(earlier, preparation=preparation)
    if earlier.predictor.form == "arima":
        again = refit_arima(earlier, sample)
    else:
        cov_type = cov_type or earlier.estimate.cov_type
        again = least_squares.refit(earlier, sample, cov_type)
    variance = earlier.variance and fit_garch(again.estimate.resid)[0]
    return replace(again, selection=earlier.selection, variance=variance)


def with_covariance(fit: Fit, cov_type: CovarianceType, use_t: bool) -> Fit:
    """The same coefficients with other standard errors."""
    network, estimate = fit.network, fit.estimate
    if fit.trained_until is None:
        raise InputError(
            "Standard errors come from the training rows, which apply and extend leave "
            "behind. Call get_robustcov_results first."
        )
    cov_type = cov_type.resolved(bool(fit.preparation.effects))
    root = least_squares.covariance(fit.design(), network, estimate.resid, cov_type)[0]
    changed = replace(estimate, root=root, cov_type=cov_type, use_t=use_t)
    return replace(fit, estimate=changed)

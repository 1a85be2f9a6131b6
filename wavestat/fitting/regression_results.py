"""An estimate as statsmodels' own regression results."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.regression.linear_model import (
    OLS,
    OLSResults,
    RegressionResultsWrapper,
)

from wavestat.fitting.estimate import Estimate
from wavestat.numerics.projection import RANK_TOLERANCE, lengths


def regression_results(
    estimate: Estimate,
    columns: pd.DataFrame,
    resid: pd.Series,
    statistics: Mapping[str, float],
) -> Any:
    """The results of the regression on `columns` that has this estimate and `resid`.

    `statistics` are those that the regression cannot know: a network's R-squared is
    about its own target, and a season spends parameters outside these columns.
    """
    model = _model(estimate, columns, resid)
    results = OLSResults(model, estimate.params.copy(), model.normalized_cov_params)
    root = estimate.restrict(np.eye(len(estimate.names)))
    results.cov_params_default = root @ root.T
    results.use_t, kind = estimate.use_t, estimate.cov_type
    if kind.kind != "nonrobust":
        rows = len(estimate.resid)
        told = f"Standard errors are of the type {kind.describe(rows)}."
        results.cov_type = kind.kind
        results.cov_kwds = kind.keywords(rows) | {"description": told}
    results._cache.update(statistics)
    return RegressionResultsWrapper(results)


def _model(estimate: Estimate, columns: pd.DataFrame, resid: pd.Series) -> OLS:
    """An OLS model as `fit` would leave it, were it safe from the columns' units."""
    x = columns.to_numpy()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about rank, which the estimate's notes cover
        model = OLS(resid + x @ estimate.params, columns, hasconst=False)
    model.k_constant = model.data.k_constant = int(estimate.has_constant)
    if "const" in estimate.names:
        model.data.const_idx = estimate.names.index("const")
    scale = lengths(x)
    model.pinv_wexog = np.linalg.pinv(x / scale, RANK_TOLERANCE) / scale[:, None]
    model.normalized_cov_params = model.pinv_wexog @ model.pinv_wexog.T
    model.rank, model.df_resid = estimate.rank, estimate.df_resid
    model.df_model = estimate.rank - estimate.has_constant
    return model

"""The main job: from a series to a tested model beside its baselines."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from wavestat.builder.builder import Builder
from wavestat.models.build_results import BuildResults, as_build_results
from wavestat.models.results import warn_of_idle_regressors
from wavestat.options import (
    AUTO,
    Auto,
    Boundary,
    Bounds,
    CovType,
    Differences,
    ExogForm,
    Missing,
    Order,
    Periods,
    ProcedureName,
    PValues,
    ScaleName,
    Seasonal,
    Trend,
    Variance,
    build_spec,
    documented,
)


@documented(in_build=True)
def build(
    endog: Any,
    exog: Any = None,
    *,
    data: pd.DataFrame | None = None,
    procedure: ProcedureName = "combined",
    pvalues: PValues | Auto = AUTO,
    alpha: float = 0.05,
    holdout: int = 0,
    wavelet: str = AUTO,
    level: int | Auto = AUTO,
    order: Order | Auto = AUTO,
    seasonal_lags: Any = AUTO,
    boundary: Boundary | Auto = AUTO,
    trend: Trend | Auto = AUTO,
    transform: ScaleName | float | Auto | None = AUTO,
    diff: Differences | Auto = AUTO,
    period: Periods | None = None,
    seasonal: Seasonal | Auto = AUTO,
    holidays: Any = None,
    events: Any = AUTO,
    variance: Variance | Auto = AUTO,
    bounds: Bounds | Auto | None = AUTO,
    exog_form: ExogForm | Auto = AUTO,
    exog_lags: int | Mapping[str, int] | Auto = AUTO,
    keep: str | Sequence[str] | None = None,
    missing: Missing = AUTO,
    baselines: Any = ("MAR", "ARIMA", "naive"),
    arima_order: Sequence[int] | None = None,
    arima_seasonal_order: Sequence[int] | None = None,
    kernels: str | Sequence[str] = AUTO,
    max_nodes: int = 4,
    max_neurons: int | None = None,
    decay: float | Auto = AUTO,
    cov_type: CovType | Auto = AUTO,
    cov_kwds: Mapping[str, Any] | None = None,
    random_state: int = 0,
    progress: bool | None = None,
) -> BuildResults:
    """Build a wavelet model by statistical tests, and compare it with baselines.

    The series is first prepared: transformed, freed of its seasons and differenced.
    A wavelet transform then splits it into *bands*, from fast movements to slow ones.
    An *input* is a past value of a band: ``w2_L5`` is band 2, five steps back. The
    model starts as a regression on a few inputs. Tests may add more inputs, nodes and
    neurons. A *node* is a bump or a bend in one input's effect. A *neuron* is an
    S-shaped function of several inputs. Last, inputs without a significant effect are
    dropped, which is called *pruning*.

    An option left at ``"auto"`` is chosen for you. The result's `choices` gives the
    evidence for each choice.

    Parameters
    ----------
    endog : array_like, Series or str
        The series, evenly spaced and oldest first. Or a patsy formula, such as
        ``"sales ~ price + C(promo)"``.
    exog : DataFrame or array_like, optional
        Regressors, matched to the series by date. They are pruned like any input,
        unless `keep` names them. A forecast needs their future values.
    data : DataFrame, optional
        The table that holds a formula's columns.
    {options}

    Returns
    -------
    BuildResults

    Examples
    --------
    >>> import wavestat as ws
    >>> res = ws.build(ws.datasets.load("airline"), holdout=24)
    >>> list(res.comparison.index)
    ['final', 'MAR', 'ARIMA', 'naive']
    """
    builder = Builder(endog, exog, data, build_spec(locals()))
    builder.run()
    built = builder.finish()
    warn_of_idle_regressors(built.final)
    return as_build_results(built)

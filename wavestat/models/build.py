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
        The series, evenly spaced and oldest first, of at most 5,000,000 values. Its
        index may hold dates, periods or whole numbers. In pandas the dates must be the
        index, or no season is tested. Or a patsy formula, such as
        ``"sales ~ price + C(promo)"``, whose terms must not look at other rows.
    exog : DataFrame or array_like, optional
        Regressors, matched to the series by date. Their lags, smooths, logarithms and
        curves are tested too. They are pruned like any input, unless `keep` names them.
        A forecast needs their future values.
    data : DataFrame, optional
        The table that holds a formula's columns. Like `exog`, it may come from pandas,
        polars, Arrow or any library that narwhals reads. Outside pandas its one column
        of dates serves as the index; without one, rows go by position.
    {options}

    Returns
    -------
    BuildResults
        The final model, with the choices, the steps and the baselines.

    Notes
    -----
    The default procedure joins those of Santoso and of Suhartono. It starts from the
    first lag of each band, and then has four stages:

    1. Further lags enter one at a time, by partial F tests.
    2. Nodes are placed on the k-means clusters of an input. They enter by the Lagrange
       multiplier (LM) test, whose statistic is n R-squared.
    3. Neurons enter one at a time, by the F test of the rise in R-squared.
    4. Nodes and neurons are checked by cross-validation and for stable forecasts. Each
       input is then tested over all its terms by a Wald test, and pruned if it fails.

    Each step tests the best of many candidates, so its nominal p-value is too small.
    By default a p-value that allows for the search decides. `Builder` lets you make
    the same moves by hand.

    References
    ----------
    - Renaud, O., Starck, J. L. and Murtagh, F. (2003). Prediction based on a multiscale
      decomposition. *International Journal of Wavelets, Multiresolution and Information
      Processing*, 1, 217-232.
    - Santoso, R., Subanar, Rosadi, D. and Suhartono (2016). The development of an
      optimization procedure in WRBNN for time series forecasting. *Electronic Journal
      of Applied Statistical Analysis*, 9(1), 198-212.
    - Suhartono, Ulama, B. S. S. and Endharta, A. J. (2010). Seasonal time series data
      forecasting by using neural networks multiscale autoregressive model. *American
      Journal of Applied Sciences*, 7(10), 1372-1378.

    Examples
    --------
    >>> res = ws.build(ws.datasets.load("airline"), holdout=24)
    >>> list(res.comparison.index)
    ['final', 'MAR', 'ARIMA', 'naive']
    >>> res.forecast(3).round(-1).tolist()
    [440.0, 420.0, 490.0]
    """
    builder = Builder(endog, exog, data, build_spec(locals()))
    builder.run()
    built = builder.finish()
    warn_of_idle_regressors(built.final)
    return as_build_results(built)

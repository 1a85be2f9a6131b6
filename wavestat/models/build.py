"""The main job: from a series to a tested model beside its baselines."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from wavestat.builder.baselines import STANDARD, read_baselines
from wavestat.builder.procedures import PROCEDURES
from wavestat.builder.recipe import Recipe, split, with_holdout
from wavestat.builder.regressors import read_keep, warn_of_idle_regressors
from wavestat.builder.workbench import Rules
from wavestat.fitting.training import read_decay
from wavestat.models.build_results import BuildResults, as_build_results
from wavestat.preparation.decisions import AUTO
from wavestat.preparation.events import as_event_list
from wavestat.stats.regression import read_cov_type
from wavestat.terms.radial import KERNELS, read_kernel
from wavestat.utils.limits import (
    MAX_NEURONS,
    MAX_NODES,
    as_list,
    one_of,
    plain,
    probability,
    read_seed,
    whole_number,
)


def build(
    endog: Any,
    exog: Any = None,
    *,
    data: pd.DataFrame | None = None,
    procedure: str = "combined",
    pvalues: str = AUTO,
    alpha: float = 0.05,
    holdout: int = 0,
    wavelet: str = AUTO,
    level: int | str = AUTO,
    order: Any = AUTO,
    seasonal_lags: Any = AUTO,
    boundary: str = AUTO,
    trend: str = AUTO,
    transform: str | float | None = AUTO,
    diff: int | str = AUTO,
    period: Any = None,
    seasonal: str | None = AUTO,
    holidays: Any = None,
    events: Any = AUTO,
    variance: str = AUTO,
    bounds: Any = AUTO,
    exog_form: str = AUTO,
    keep: Any = None,
    missing: str = AUTO,
    baselines: Any = STANDARD,
    arima_order: Any = None,
    arima_seasonal_order: Any = None,
    kernels: Any = tuple(KERNELS),
    max_nodes: int = 4,
    max_neurons: int | None = None,
    decay: float | str = AUTO,
    cov_type: str = AUTO,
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
    procedure : str
        Which tests run, and in what order. "combined" is wavestat's own. "santoso",
        "santoso_revision" and "suhartono1" to "suhartono4" follow those papers. Each
        of these uses its paper's settings for whatever is left "auto".
    pvalues : {"auto", "adjusted", "nominal"}
        Which p-value decides whether a term is added. The builder tries many terms
        and tests the best. An adjusted p-value allows for that search, and a nominal
        one does not. "auto" is adjusted, but nominal under a paper's procedure.
    alpha : float
        The significance level of every test, those behind the choices included.
    holdout : int
        How many of the last values to set aside. They take no part in any choice or
        estimate, and serve to score the models. Forecasts still start after them.
    wavelet : str
        The weights that make the bands. "auto" is "haar", which uses plain means and
        differences. Also R's names, such as "d4" and "la8", and the orthogonal
        wavelets of PyWavelets.
    level : int or "auto"
        The number of bands. Band j holds cycles of 2^j to 2^(j + 1) steps. One more,
        the smooth band, holds all that is slower.
    order : int, sequence of int or "auto"
        How many lags of each band are inputs: one number, or one for each band. Band
        j enters at lags 1, 1 + 2^j, and so on. "auto" starts from lag 1 and tests
        further lags.
    seasonal_lags : sequence, None or "auto"
        Extra lags for all bands, such as ``[12, 24]``, or a list for each band.
        "auto" tests the lags on and beside whole seasons, unless STL treats the season.
    boundary : {"auto", "drop", "periodic"}
        A band's first values would need data from before the series began. "drop"
        leaves those rows out, and is what "auto" does. "periodic" borrows the data
        from the series' end, as the papers do.
    trend : {"auto", "c", "n", "ct", "drift"}
        "c" is a constant, "n" is none, and "ct" is a constant and a straight line.
        "drift" needs differences. It is their mean, shrunk toward zero.
    transform : {"auto", None, "log", "log10"} or float
        The scale on which the series is modelled. A float is a Box-Cox lambda. "auto"
        chooses among none, the square root and the log. Forecasts come back on the
        data's scale.
    diff : {"auto", 0, 1, 2}
        How many times to difference the series, like the d of ARIMA.
    period : float or sequence of float, optional
        The length of a season, in rows. It may be a fraction, such as 52.18 for weekly
        data. Give several as ``(24, 168)``, or 1 for no season. By default the dates
        suggest the periods. Each is tested, unless you give `seasonal`.
    seasonal : {"auto", None, "stl", "recursive", "fourier", "diff", "lags"}
        How to treat the season.

        - "stl" subtracts a pattern found by STL, a seasonal smoother.
        - "recursive" subtracts a running average of earlier cycles. It needs three
          and a half cycles.
        - "fourier" fits sines and cosines, which suit a long and smooth season.
        - "diff" takes a seasonal difference.
        - "lags" leaves the season in the series, for `seasonal_lags` to follow.

        With several periods, this treats the shortest. The longer ones get sines and
        cosines, or under "recursive" a running average if they have enough cycles.
    holidays : str or sequence of dates, optional
        A country code such as "ID", a region such as "US-CA", or your own dates. One
        test decides on all the holidays together. Days beside them are then tested
        one at a time. Your own dates share one effect. In monthly data only moving
        feasts count, since the season holds the others.
    events : "auto", None or list
        One-off disturbances. Their effects are taken out of the series, and listed in
        the result's `events`. "auto" searches all dates for them, and None does not.
        A list replaces the search, and all its entries stay in the model:

        - A date is a *pulse*, one unusual value.
        - ``(start, end)`` is a *span*, a passing change of level.
        - ``(start, None)`` is a *shift*, a lasting change of level.
    variance : {"auto", "constant", "garch"}
        The errors' variance. Under "garch" it follows a GARCH(1, 1) model, so that
        intervals widen after large errors. "auto" tests for that, given 150 rows.
    bounds : (low, high), None or "auto"
        Limits for the forecasts and their intervals. Either may be None. "auto" sets a
        floor of 0 if no value is negative and the series has zeros or only whole
        numbers.
    exog_form : {"auto", "errors", "dynamic"}
        How the regressors enter. Under "errors" a regressor has its whole effect at
        once, as in a regression with ARIMA errors. Under "dynamic" it stands beside
        the lags of the series, so its effect builds up over time. "auto" is "errors"
        unless a test rejects that form.
    keep : str or sequence of str, optional
        Regressors or inputs that are never pruned. "exog" means all the regressors.
    missing : {"auto", "raise", "interpolate", "skip"}
        What to do with a gap inside the series. "raise" refuses it, and "interpolate"
        fills it. "skip" counts the remaining rows as consecutive, and keeps their
        dates. "auto" skips the market holidays in a series of trading days, and
        refuses any other gap.
    baselines : sequence or dict
        The models to compare with. ``()`` skips them.

        - "MAR" is the regression on all the builder's linear inputs, unpruned.
        - "ARIMA" has its order chosen automatically.
        - "ETS" is exponential smoothing.
        - "random_walk" repeats the last value, and "seasonal_naive" the last season.
        - "naive" is whichever of those two suits the series.
        - "drift" is the last value plus the mean change.

        A model class may be one too. Give it options through `functools.partial`.
    arima_order, arima_seasonal_order : tuple, optional
        The ARIMA baseline's (p, d, q) and (P, D, Q), in place of its search.
    kernels : sequence of str
        The shapes to try for a node. "gaussian" and "inverse_multiquadric" are bumps,
        and "multiquadric" is a rounded V.
    max_nodes : int
        The most nodes on one input. 0 tries none.
    max_neurons : int, optional
        The most neurons: by default 3, or 10 under Suhartono's procedures. 0 tries
        none.
    decay : float or "auto"
        A penalty on the neurons' squared weights, as in ridge regression. "auto" is 0.
        Under Suhartono's procedures it is the share of the variance that the linear
        model leaves unexplained.
    cov_type : {"auto", "nonrobust", "small-sample", "HC0" to "HC3", "HAC"}
        The standard errors of every table and of the tests that prune. "nonrobust"
        gives the textbook's. "small-sample" enlarges those of the effects that come
        off the series, so that their intervals cover. "auto" is that where there are
        such effects, and else "nonrobust". "HC0" to "HC3" allow for a changing
        variance. "HAC" allows for autocorrelation too.
    cov_kwds : dict, optional
        For "HAC": ``maxlags`` and ``use_correction``, as in statsmodels.
    random_state : int
        The seed of all random draws, such as those of simulated forecasts.
    progress : bool, optional
        Whether to show a progress bar. By default a slow build shows one, on a
        terminal or in a notebook.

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
    plan = PROCEDURES[one_of("procedure", procedure, PROCEDURES)]
    pvalues = plan.pvalues if pvalues in (AUTO, None) else pvalues
    max_neurons = plan.max_neurons if max_neurons is None else max_neurons
    rules = Rules(
        procedure,
        one_of("pvalues", pvalues, ("adjusted", "nominal")),
        probability("alpha", alpha),
        tuple(map(read_kernel, as_list(kernels))),
        whole_number("max_nodes", max_nodes, 0, MAX_NODES),
        whole_number("max_neurons", max_neurons, 0, MAX_NEURONS),
        read_cov_type(cov_type, cov_kwds),
        read_seed(random_state),
        decay=plan.decay if decay in (AUTO, None) else read_decay(decay),
    )
    rivals = read_baselines(baselines)
    missing = "raise" if missing == AUTO and plan.settings else missing
    whole, training = split(
        endog, exog, data, missing, 0 if holdout is None else holdout
    )
    options = {
        "transform": transform,
        "period": AUTO if period is None else period,
        "seasonal": seasonal,
        "diff": diff,
        "trend": trend,
        "wavelet": wavelet,
        "level": level,
        "order": order,
        "seasonal_lags": seasonal_lags,
        "boundary": boundary,
        "exog_form": exog_form,
        "holidays": holidays,
        "events": as_event_list(events),
        "variance": variance,
        "bounds": bounds,
    }
    orders = {"order": arima_order, "seasonal_order": arima_seasonal_order}
    rules = replace(rules, keep=read_keep(keep, training))
    built = Recipe(plain(options), rules, rivals, orders).run(training, progress)
    warn_of_idle_regressors(built.final)
    return as_build_results(with_holdout(built, whole))

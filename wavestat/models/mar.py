"""The multiscale autoregression, on which the other wavelet regressions build."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from wavestat.design.matrix import TRENDS, Design, make_design, read_lags, read_trend
from wavestat.errors import InputError
from wavestat.fitting.least_squares import fit_terms
from wavestat.fitting.network import Terms
from wavestat.fitting.training import Trained
from wavestat.models.model import Model, timed
from wavestat.models.results import Results
from wavestat.stats.regression import read_cov_type
from wavestat.utils.limits import as_list


class MAR(Model):
    """Multiscale autoregression: least squares on lagged MODWT coefficients.

    The maximal overlap discrete wavelet transform (MODWT) splits a series into *bands*,
    from fast movements to slow ones. The model's *inputs* are past values of those
    bands: ``w2_L5`` is band 2, five steps back.

    Parameters
    ----------
    endog : array_like or Series
        The series, evenly spaced and oldest first.
    exog : DataFrame or array_like, optional
        Regressors, matched by date. They are differenced whenever the series is.
    wavelet : str
        ``"haar"``, an R name such as ``"d4"``, or an orthogonal PyWavelets name.
    level : int
        The number of bands. Band j holds cycles of 2^j to 2^(j + 1) steps. One more,
        the smooth band, holds all that is slower.
    order : int or sequence of int
        How many lags of each band are inputs: one number, or one for each band. Band
        j enters at lags 1, 1 + 2^j, and so on.
    seasonal_lags : sequence, optional
        Extra lags for all bands, or a list of them for each band.
    boundary : {"drop", "periodic"}
        A band's first values would need data from before the series began. "drop"
        leaves those rows out. "periodic" borrows the data from the series' end, as
        the papers do.
    trend : {"c", "n", "ct", "drift"}
        "c" is a constant, "n" is none, and "ct" is a constant and a straight line.
        "drift" needs differences. It is their mean, shrunk toward zero.
    transform : {None, "log", "log10"} or float
        The scale on which the series is modelled. A float is a Box-Cox lambda.
    diff : {0, 1, 2}
        How many times to difference the series.
    period : float or sequence of float, optional
        The length of a season, in rows. It may be a fraction, such as 52.18, or
        several, such as ``(24, 168)``. By default it is the shortest season that the
        dates suggest. The season is treated only if you give `seasonal`.
    seasonal : {None, "stl", "recursive", "fourier", "diff", "lags"}
        How to treat the season.

        - "stl" subtracts a pattern found by STL, a seasonal smoother.
        - "recursive" subtracts a running average of earlier cycles. It needs three
          and a half cycles.
        - "fourier" fits sines and cosines. Their number is chosen from the data.
        - "diff" takes a seasonal difference.
        - "lags" adds the lag of one season, and the lag on each side of it.

        With several periods, this treats the shortest. The longer ones get sines and
        cosines, or under "recursive" a running average if they have enough cycles.
    missing : {"raise", "interpolate", "skip", "auto"}
        What to do with a gap inside the series. "raise" refuses it, and "interpolate"
        fills it. "skip" counts the remaining rows as consecutive, and keeps their
        dates. "auto" skips the market holidays in a series of trading days, and
        refuses any other gap.
    random_state : int
        The seed of all random draws, such as those of simulated forecasts.
    inputs : sequence of str, optional
        The inputs by name, as in a result's `inputs`, in place of those that
        `order` and `seasonal_lags` give.
    window : int, optional
        Give each window of this many past values its own periodic MODWT, as
        Kusdarwati and Handoyo do.
    exog_form : {"dynamic", "errors"}
        "dynamic" puts the regressors beside the lags of the series, so an effect
        builds up over time. "errors" takes their effects out of the series first, and
        models what is left. `Results.exog_effects` reads either.
    holidays : str or sequence of dates, optional
        A country code such as "ID", a region such as "US-CA", or your own dates. Each
        holiday gets an effect, without a test. Your own dates share one effect. In
        monthly data only moving feasts count. Each then gets one effect for the two
        weeks before it, and one for the week that it begins.
    events : list or "auto", optional
        One-off disturbances, whose effects are taken out of the series. A date is a
        *pulse*, one unusual value. ``(start, end)`` is a *span*, a passing change of
        level. ``(start, None)`` is a *shift*, a lasting one. "auto" searches for them.
    variance : {"constant", "garch"}
        The errors' variance. Under "garch" it follows a GARCH(1, 1) model, so that
        intervals widen after large errors.
    bounds : (low, high), optional
        Limits for the forecasts and their intervals. Either may be None.

    Notes
    -----
    `transform`, `seasonal`, `diff`, `trend` and `bounds` also take ``"auto"``. Each is
    then chosen as `build` would choose it.

    Examples
    --------
    >>> import wavestat as ws
    >>> fitted = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
    >>> fitted.inputs
    ['w1_L1', 'w1_L3', 'w2_L1', 'w2_L5', 'v2_L1', 'v2_L5']
    """

    _takes_named_lags = True
    _trends = TRENDS

    def __init__(
        self,
        endog: Any,
        exog: Any = None,
        *,
        wavelet: str = "haar",
        level: int = 4,
        order: Any = 2,
        seasonal_lags: Any = None,
        boundary: str = "drop",
        trend: str = "c",
        transform: str | float | None = None,
        diff: int | str = 0,
        period: Any = None,
        seasonal: str | None = None,
        missing: str = "raise",
        random_state: int = 0,
        inputs: Iterable[str] | None = None,
        window: int | None = None,
        exog_form: str = "dynamic",
        holidays: Any = None,
        events: Any = None,
        variance: str = "constant",
        bounds: Any = None,
    ) -> None:
        super().__init__(
            endog,
            exog,
            transform=transform,
            diff=diff,
            period=period,
            seasonal=seasonal,
            missing=missing,
            random_state=random_state,
            trend=trend,
            holidays=holidays,
            events=events,
            variance=variance,
            bounds=bounds,
            exog_form=exog_form,
        )
        sample, preparation = self._sample, self._preparation
        self._lags = read_lags(
            sample,
            preparation,
            wavelet,
            level,
            order,
            seasonal_lags,
            boundary,
            inputs,
            window,
        )
        self._known = read_trend(sample, self._trend) + preparation.dynamic_columns(
            sample
        )

    def fit(
        self, cov_type: str = "auto", cov_kwds: Mapping[str, Any] | None = None
    ) -> Results:
        """Estimate the model.

        Parameters
        ----------
        cov_type : {"auto", "nonrobust", "small-sample", "HC0" to "HC3", "HAC"}
            The standard errors, as for `build`.
        cov_kwds : dict, optional
            For HAC: ``maxlags``, by default Newey and West's rule, and
            ``use_correction``.

        Returns
        -------
        Results
        """
        covariance = read_cov_type(cov_type, cov_kwds)
        return timed(
            lambda: fit_terms(*self._train(), covariance, self._seed), self._garch
        )

    def _train(self) -> tuple[Design, Terms | Trained]:
        linear = self._known + self._lags.names
        return self._design(len(linear)), Terms(linear)

    def _design(self, parameters: int) -> Design:
        return make_design(self._sample, self._preparation, self._lags, parameters)

    def _read_linear(self, linear: Any, default: tuple[str, ...]) -> tuple[str, ...]:
        """The linear terms: the known columns, `default` and those asked for."""
        if linear is True or (isinstance(linear, str) and linear == "all"):
            linear = self._lags.names
        wanted = {*default, *self._read_names("linear", linear or ())}
        return self._known + tuple(n for n in self._lags.names if n in wanted)

    def _read_names(self, option: str, names: Any) -> tuple[str, ...]:
        names = tuple(as_list(names))
        for name in names:
            if name not in self._lags.names:
                raise InputError(
                    f"{option} names {name!r}, which is not among the wavelet inputs "
                    f"{list(self._lags.names)}. Change the name, level or order."
                )
        return names


def regressors(endog: Any, **options: Any) -> pd.DataFrame:
    """The lagged MODWT coefficients of a series, for use in any other model.

    The row of time t is made from values before t alone, unless ``boundary=
    "periodic"`` wraps the first rows round or ``seasonal="stl"`` is estimated.

    Parameters
    ----------
    endog : array_like or Series
    **options
        As for `MAR`: `wavelet`, `level`, `order`, `seasonal_lags`, and so on.

    Returns
    -------
    DataFrame
        Indexed by the target's time, from the first row that is complete.
    """
    design = MAR(endog, **options)._design(0)
    names = design.lags.names
    index = design.sample.index[design.places[0] + design.preparation.nobs_burn :]
    if len(index) > design.rows:  # the rows of filled-in values are left out
        index = index[design.places - design.places[0]]
    return pd.DataFrame(design.matrix(names), index, list(names))

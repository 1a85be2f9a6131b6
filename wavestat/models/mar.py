"""The multiscale autoregression, on which the other wavelet regressions build."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from wavestat.design.exog_terms import ExogTerm, term_order
from wavestat.design.matrix import TRENDS, Design, make_design, read_lags, read_trend
from wavestat.design.sample import check_terms
from wavestat.errors import InputError
from wavestat.fitting.least_squares import fit_terms
from wavestat.fitting.network import Terms
from wavestat.fitting.training import Trained
from wavestat.models.model import Model, timed
from wavestat.models.results import Results
from wavestat.options import (
    Auto,
    Boundary,
    Bounds,
    CovType,
    Differences,
    ExogForm,
    Missing,
    Order,
    Periods,
    ScaleName,
    Seasonal,
    Trend,
    Variance,
    documented,
)
from wavestat.stats.regression import read_cov_type
from wavestat.utils.limits import as_list


@documented(False)
class MAR(Model):
    """Multiscale autoregression: least squares on lagged MODWT coefficients.

    The maximal overlap discrete wavelet transform (MODWT) splits a series into *bands*,
    from fast movements to slow ones. The model's *inputs* are past values of those
    bands: ``w2_L5`` is band 2, five steps back.

    Parameters
    ----------
    endog : array_like or Series
        The series, evenly spaced and oldest first. Its index may hold dates, periods
        or whole numbers.
    exog : DataFrame or array_like, optional
        Regressors, matched by date. They are differenced whenever the series is.
    {options}
    inputs : sequence of str, optional
        The inputs by name, as in a result's `inputs`, in place of those that
        `order` and `seasonal_lags` give. They may include a regressor's lag,
        ``"x.L5"``; its mean over the latest 2^3 values, ``"x.v3"``; and its logarithm,
        ``"log(x)"``. Such a regressor then has only the terms that are named.
        ``"z_L1"``, ``"z_L2"``, ... are past values of the prepared series itself.
    window : int, optional
        Give each window of this many past values its own periodic MODWT, as
        Kusdarwati and Handoyo do.

    Notes
    -----
    The prepared series is regressed on a constant and on each band j at the lags
    1 + 2^j (k - 1), for k from 1 to `order`. Each input is a weighted sum of earlier
    values. So the model is a long autoregression with few parameters, whose weights
    `Results.lag_weights` gives.

    An option given as ``"auto"`` is chosen as `build` would choose it. The season is
    treated only if you give `seasonal`. There "lags" adds the lag of one season, and
    the lag on each side of it.

    References
    ----------
    - Renaud, O., Starck, J. L. and Murtagh, F. (2003). Prediction based on a multiscale
      decomposition. *International Journal of Wavelets, Multiresolution and Information
      Processing*, 1, 217-232.
    - Percival, D. B. and Walden, A. T. (2000). *Wavelet Methods for Time Series
      Analysis*. Cambridge University Press.

    Examples
    --------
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
        order: Order = 2,
        seasonal_lags: Any = None,
        boundary: Boundary = "drop",
        trend: Trend | Auto = "c",
        transform: ScaleName | float | Auto | None = None,
        diff: Differences | Auto = 0,
        period: Periods | None = None,
        seasonal: Seasonal | Auto = None,
        missing: Missing = "raise",
        random_state: int = 0,
        inputs: Iterable[str] | None = None,
        window: int | None = None,
        exog_form: ExogForm = "dynamic",
        holidays: Any = None,
        events: Any = None,
        variance: Variance = "constant",
        bounds: Bounds | Auto | None = None,
    ) -> None:
        self._prepare(locals())

    def _prepare(self, arguments: Mapping[str, Any]) -> None:
        super()._prepare(arguments)
        spec, sample, preparation = self._spec, self._sample, self._preparation
        inputs = None if arguments["inputs"] is None else as_list(arguments["inputs"])
        self._lags = read_lags(
            sample,
            preparation,
            spec.wavelet,
            spec.level,
            spec.order,
            spec.seasonal_lags,
            spec.boundary,
            inputs,
            arguments["window"],
        )
        self._named = self._read_terms(inputs or [])

    def _read_terms(self, names: Sequence[Any]) -> tuple[str, ...]:
        """Take in the regressors' terms that are named, if any is more than a column.

        A regressor that is named with a lag, a smooth or a log has only those named.
        """
        sample, preparation = self._sample, self._preparation
        terms = {name: term for name in names if (term := sample.spec.term(name))}
        if {*terms} <= {*sample.spec.columns}:
            terms = {}
        named = {term.column for term in terms.values()}
        self._exog = [ExogTerm(c) for c in sample.spec.columns if c not in named]
        self._preparation = preparation.without(sample, named)
        self._add_terms([*terms.values()])
        return tuple(dict.fromkeys(term.name for term in terms.values()))

    def _add_terms(self, terms: Sequence[ExogTerm]) -> None:
        if terms:
            check_terms(terms, self._sample)
            wider = self._preparation.with_terms(self._sample, terms)
            self._preparation = wider.fitted_to(self._sample, bool(wider.drift))
            self._exog += terms

    @property
    def _known(self) -> tuple[str, ...]:
        """The linear terms that owe nothing to the series' past."""
        sample, trend = self._sample, read_trend(self._sample, self._trend)
        if self._preparation.exog_form == "errors":
            return trend
        names = {term.name for term in self._exog}
        return (
            *trend,
            *sorted(names, key=lambda n: term_order(n, sample.spec.columns)),
        )

    @documented(True)  # these two mean what they do in a build
    def fit(
        self,
        cov_type: CovType | Auto = "auto",
        cov_kwds: Mapping[str, Any] | None = None,
    ) -> Results:
        """Estimate the model.

        Parameters
        ----------
        {options}

        Returns
        -------
        Results

        Examples
        --------
        >>> model = ws.MAR(ws.datasets.load("lynx"), level=1, transform="log")
        >>> model.fit(cov_type="HAC").params.round(2).tolist()
        [3.29, 1.97, 0.35, 0.57, -0.06]
        """
        covariance = read_cov_type(cov_type, cov_kwds)
        return timed(
            lambda: fit_terms(*self._train(), covariance, self._seed), self._variance
        )

    def _train(self) -> tuple[Design, Terms | Trained]:
        linear = self._known + self._lags.names
        return self._design(len(linear)), Terms(linear)

    def _design(self, parameters: int) -> Design:
        names = [term.name for term in self._exog]
        return make_design(
            self._sample, self._preparation, self._lags, parameters, names
        )

    def _read_linear(self, linear: Any, default: tuple[str, ...]) -> tuple[str, ...]:
        """The linear terms: the known columns, `default` and those asked for."""
        if linear is True or (isinstance(linear, str) and linear == "all"):
            linear = self._lags.names
        own = [
            n for n in as_list(linear or ()) if n not in [t.name for t in self._exog]
        ]
        wanted = {*default, *self._read_names("linear", own)}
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
        The series, as for `MAR`.
    **options
        As for `MAR`: `wavelet`, `level`, `order`, `seasonal_lags`, and so on.

    Returns
    -------
    DataFrame
        Indexed by the target's time, from the first row that is complete.

    Examples
    --------
    >>> table = ws.regressors(ws.datasets.load("lynx"), level=1, order=1)
    >>> print(table.head(2).round(1).to_string())
                w1_L1  v1_L1
    date
    1823-01-01   26.0  295.0
    1824-01-01  132.0  453.0
    """
    design = MAR(endog, **options)._design(0)
    names = design.lags.names
    index = design.sample.index[design.places[0] + design.preparation.nobs_burn :]
    if len(index) > design.rows:  # the rows of filled-in values are left out
        index = index[design.places - design.places[0]]
    return pd.DataFrame(design.matrix(names), index, list(names))

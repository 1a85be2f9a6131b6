"""scikit-learn estimators. Their rows are in time order, so never shuffle them."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, RegressorMixin, TransformerMixin
from sklearn.utils import validation

from wavestat.design import timeline
from wavestat.design.lags import Lags, lag_names, past_windows
from wavestat.errors import InputError, WavestatWarning, option
from wavestat.models.build import build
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
    ProcedureName,
    PValues,
    ScaleName,
    Seasonal,
    Trend,
    Variance,
    documented,
)
from wavestat.terms.radial import place_nodes, read_kernel
from wavestat.utils.aliases import Array
from wavestat.utils.arrays import as_pandas, as_series
from wavestat.utils.limits import MAX_NODES, as_list, check_cells, one_of, whole_number

__all__ = ["MODWTFeatures", "RadialBasisFeatures", "WaveletForecaster"]
_SURE_MATCH = 3  # rows


def _validate(estimator: Any, *data: Any, **options: Any) -> Any:
    if hasattr(validation, "validate_data"):  # scikit-learn 1.6 and later
        return validation.validate_data(estimator, *data, dtype=float, **options)
    return estimator._validate_data(*data, dtype=float, **options)


def _input_names(estimator: Any, given: Any = None) -> list[str]:
    validation.check_is_fitted(estimator)
    seen = getattr(estimator, "feature_names_in_", None)
    if given is None:
        count = estimator.n_features_in_
        return [f"x{i}" for i in range(count)] if seen is None else list(seen)
    if seen is not None and list(given) != list(seen):
        raise InputError("input_features is not equal to feature_names_in_.")
    if len(given) != estimator.n_features_in_:
        raise InputError(
            "input_features should have length equal to the number of features, "
            f"{estimator.n_features_in_}, not {len(given)}."
        )
    return list(given)


class MODWTFeatures(TransformerMixin, BaseEstimator):
    """Lagged MODWT coefficients of each column. Row t uses the rows before t alone.

    So the series can be both X and y of a pipeline. Before the first training row
    stand copies of it, which makes that one row the only one to see itself.

    Parameters
    ----------
    wavelet, level, order, seasonal_lags
        As for `wavestat.MAR`.
    history : {"auto", "continue", "none"}
        What stands before the first row given to `transform`: the end of the
        training data ("continue"), or copies of its first row ("none"). "auto" finds
        rows of the training data by their labels, and uses their own past. Other rows
        continue it, as in a ``TimeSeriesSplit``. Rows without labels count as training
        rows only if they repeat them beyond any chance.

    Examples
    --------
    >>> from sklearn.linear_model import Ridge
    >>> from sklearn.pipeline import make_pipeline
    >>> y = ws.datasets.load("lynx")
    >>> pipeline = make_pipeline(ws.sklearn.MODWTFeatures(level=2), Ridge())
    >>> round(float(pipeline.fit(y.to_frame(), y).score(y.to_frame(), y)), 2)
    0.73
    """

    def __init__(
        self,
        wavelet: str = "haar",
        level: int = 4,
        order: Any = 2,
        seasonal_lags: Any = None,
        history: str = "auto",
    ) -> None:
        self.wavelet = wavelet
        self.level = level
        self.order = order
        self.seasonal_lags = seasonal_lags
        self.history = history

    def fit(self, X: Any, y: Any = None) -> "MODWTFeatures":
        """Remember the training data, which is the past of later rows.

        Parameters
        ----------
        X : array_like
            A row for each time, oldest first, and a column for each series.
        y : None
            Ignored.

        Returns
        -------
        MODWTFeatures
            This one.

        Examples
        --------
        >>> features = ws.sklearn.MODWTFeatures(level=1).fit([[1], [2], [4], [8]])
        """
        one_of("history", self.history, ("auto", "continue", "none"))
        self.past_ = _validate(self, _as_table(X)).copy()
        names = lag_names(self.level, self.order, self.seasonal_lags)
        self.lags_ = Lags(self.wavelet, self.level, names)
        self.times_ = _times(as_pandas(X))
        return self

    def fit_transform(self, X: Any, y: Any = None, **params: Any) -> Array:
        """Fit, and give the features of the training rows.

        Parameters
        ----------
        X, y
            As for `fit`.
        **params
            Ignored.

        Returns
        -------
        ndarray
            A row for each row of `X`.

        Examples
        --------
        >>> features = ws.sklearn.MODWTFeatures(level=1, order=1)
        >>> features.fit_transform([[1], [2], [4], [8]]).round(6).tolist()[2:]
        [[0.5, 1.5], [1.0, 3.0]]
        """
        return self.fit(X)._features(self.past_, 0)

    def transform(self, X: Any) -> Array:
        """The features of some rows, each made from the rows before it.

        Parameters
        ----------
        X : array_like
            With the columns of the training data. `history` says what precedes it.

        Returns
        -------
        ndarray
            A row for each row of `X`.

        Examples
        --------
        >>> features = ws.sklearn.MODWTFeatures(level=1, order=1).fit([[1], [2], [4]])
        >>> features.transform([[8], [16]]).round(6).tolist()
        [[1.0, 3.0], [2.0, 6.0]]
        """
        validation.check_is_fitted(self)
        values = _validate(self, _as_table(X), reset=False)
        if self.history != "auto":
            before = len(self.past_) if self.history == "continue" else 0
            return self._features(values, before)
        return self._features(values, self._rows_before(values, _times(as_pandas(X))))

    def _rows_before(self, values: Array, times: Any) -> int:
        """How many of the training rows come before these."""
        past, known = self.past_, self.times_
        # A table numbered from zero may be new data as well as the training rows.
        if times is None or known is None or times[0] == known[0] == 0:
            return _place_among(values, past)
        if times[0] - known[-1] > np.diff(known).max(initial=1):
            message = (
                "Rows are missing after the training data; the features skip them."
            )
            warnings.warn(message, WavestatWarning, stacklevel=4)
        return int(np.searchsorted(known, times[0]))

    def _features(self, values: Array, rows_before: int) -> Array:
        lags, memory = self.lags_, self.lags_.memory
        width = len(lags.names) * values.shape[1]
        check_cells("The features", len(values), width, "Use fewer lags.")
        before = self.past_[np.maximum(np.arange(-memory, 0) + rows_before, 0)]
        columns = [
            lags.read(past_windows(z, memory, memory))
            for z in np.vstack([before, values]).T
        ]
        return np.hstack(columns)

    def get_feature_names_out(self, input_features: Any = None) -> Any:
        """The features' names.

        Parameters
        ----------
        input_features : sequence of str, optional
            The columns' names. By default those seen in `fit`.

        Returns
        -------
        ndarray of str
            ``w1_L1`` and so on, after the column's name if there are several.

        Examples
        --------
        >>> features = ws.sklearn.MODWTFeatures(level=1).fit([[1], [2], [4], [8]])
        >>> features.get_feature_names_out().tolist()
        ['w1_L1', 'w1_L3', 'v1_L1', 'v1_L3']
        """
        columns = _input_names(self, input_features)
        stems = [""] if len(columns) == 1 else [f"{column}_" for column in columns]
        return np.array([s + n for s in stems for n in self.lags_.names], dtype=object)


def _place_among(values: Array, past: Array) -> int:
    """Where unlabelled rows start: after `past`, unless they are surely its own.

    Counts and rounded values match by chance, so only values that never repeat count.
    """
    if np.array_equal(values[: len(past)], past):
        return 0
    (starts,) = np.nonzero((past == values[0]).all(axis=1))
    shared = past[starts[0] : starts[0] + len(values)] if len(starts) == 1 else past[:0]
    same = len(shared) >= _SURE_MATCH and np.array_equal(shared, values[: len(shared)])
    once = same and all(
        (past == row).all(axis=1).sum() == 1 for row in shared[:_SURE_MATCH]
    )
    return int(starts[0]) if once else len(past)


def _as_table(X: Any) -> Any:
    X = as_pandas(X)
    return X.to_frame() if isinstance(X, pd.Series) else X


def _has_labels(X: Any) -> bool:
    return isinstance(X, pd.DataFrame | pd.Series)


def _has_dates(X: Any) -> bool:
    return _has_labels(X) and isinstance(X.index, pd.DatetimeIndex | pd.PeriodIndex)


def _times(X: Any) -> Any:
    """The rows' labels as increasing integers, or None if they cannot be."""
    if not (_has_labels(X) and X.index.is_monotonic_increasing):
        return None
    if isinstance(X.index, pd.DatetimeIndex):
        return X.index.as_unit("us").asi8
    whole = X.index.to_numpy() if X.index.dtype.kind in "iu" else None
    return X.index.asi8 if _has_dates(X) else whole


def _without_target(values: Array, y: Array) -> tuple[Array, bool]:
    """Blank out any column that is y itself, which would give the future away."""
    copies = (values == y[:, None]).all(axis=0)
    if copies.any():
        mend = f"Pass {option('exog', False)} or X=None."
        message = f"A column of X is y itself, and is ignored. {mend}"
        warnings.warn(message, WavestatWarning, stacklevel=3)
    return values * ~copies, bool(copies.any())


class RadialBasisFeatures(TransformerMixin, BaseEstimator):
    """Radial-basis nodes on the k-means clusters of each column.

    Parameters
    ----------
    nodes : int
        The nodes for each column; fewer if it has too few distinct values.
    kernel : {"gaussian", "multiquadric", "inverse_multiquadric"}
        The nodes' shape.
    joint : bool
        Mahalanobis nodes over all the columns together.

    Examples
    --------
    >>> weather = ws.datasets.load("river")[["rain", "temp"]]
    >>> ws.sklearn.RadialBasisFeatures(nodes=3).fit_transform(weather).shape
    (731, 6)
    """

    def __init__(
        self, nodes: int = 3, kernel: str = "gaussian", joint: bool = False
    ) -> None:
        self.nodes = nodes
        self.kernel = kernel
        self.joint = joint

    def fit(self, X: Any, y: Any = None) -> "RadialBasisFeatures":
        """Place the nodes.

        Parameters
        ----------
        X : array_like
            A column for each variable.
        y : None
            Ignored.

        Returns
        -------
        RadialBasisFeatures
            This one.

        Examples
        --------
        >>> features = ws.sklearn.RadialBasisFeatures(2).fit([[0], [2], [8], [10]])
        """
        count = whole_number("nodes", self.nodes, 1, MAX_NODES)
        kernel = read_kernel(self.kernel)
        self.nodes_ = [
            place_nodes(tuple(map(str, range(x.shape[1]))), x, kernel, count)
            for x in self._groups(_validate(self, X))
        ]
        return self

    def _groups(self, values: Array) -> list[Array]:
        return [values] if self.joint else np.hsplit(values, values.shape[1])

    def transform(self, X: Any) -> Array:
        """The height of each node at each row.

        Parameters
        ----------
        X : array_like
            With the columns of the training data.

        Returns
        -------
        ndarray
            A column for each node.

        Examples
        --------
        >>> features = ws.sklearn.RadialBasisFeatures(2).fit([[0], [2], [8], [10]])
        >>> features.transform([[1], [9]]).round(2).tolist()
        [[1.0, 0.0], [0.0, 1.0]]
        """
        validation.check_is_fitted(self)
        groups = self._groups(_validate(self, X, reset=False))
        return np.hstack(
            [n.columns(x) for n, x in zip(self.nodes_, groups, strict=True)]
        )

    def get_feature_names_out(self, input_features: Any = None) -> Any:
        """The features' names.

        Parameters
        ----------
        input_features : sequence of str, optional
            The columns' names. By default those seen in `fit`.

        Returns
        -------
        ndarray of str
            ``<column>_node1`` and so on.

        Examples
        --------
        >>> features = ws.sklearn.RadialBasisFeatures(2).fit([[0], [2], [8], [10]])
        >>> features.get_feature_names_out(["x"]).tolist()
        ['x_node1', 'x_node2']
        """
        columns = _input_names(self, input_features)
        stems = ["_".join(columns)] if self.joint else columns
        pairs = zip(stems, self.nodes_, strict=True)
        names = [
            f"{s}_node{k + 1}" for s, nodes in pairs for k in range(len(nodes.labels))
        ]
        return np.array(names, dtype=object)


@documented(True)
class WaveletForecaster(RegressorMixin, BaseEstimator):
    """`wavestat.build` as a regressor: `predict` forecasts the rows after training.

    Parameters
    ----------
    {options}
    transformation
        `build`'s ``transform``, a name that scikit-learn reserves.
    exog : bool
        Whether the columns of X are regressors. If not, X only counts the rows.
    baselines : sequence or dict
        As for `wavestat.build`, but none by default.
    progress : bool or None
        As for `wavestat.build`, but no bar by default.

    Attributes
    ----------
    results_ : BuildResults
        The build that `fit` made.

    Examples
    --------
    >>> model = ws.sklearn.WaveletForecaster(transformation="log")
    >>> model.fit(None, ws.datasets.load("lynx")).results_.name
    'MAR'
    """

    def __init__(
        self,
        *,
        wavelet: str = "auto",
        level: int | Auto = "auto",
        order: Order | Auto = "auto",
        seasonal_lags: Any = "auto",
        trend: Trend | Auto = "auto",
        transformation: ScaleName | float | Auto | None = "auto",
        diff: Differences | Auto = "auto",
        period: Periods | None = None,
        seasonal: Seasonal | Auto = "auto",
        procedure: ProcedureName = "combined",
        alpha: float = 0.05,
        max_nodes: int = 4,
        max_neurons: int | None = None,
        exog: bool = True,
        random_state: int = 0,
        pvalues: PValues | Auto = "auto",
        holdout: int = 0,
        boundary: Boundary | Auto = "auto",
        holidays: Any = None,
        events: Any = "auto",
        variance: Variance | Auto = "auto",
        bounds: Bounds | Auto | None = "auto",
        exog_form: ExogForm | Auto = "auto",
        exog_lags: int | Mapping[str, int] | Auto = "auto",
        keep: str | Sequence[str] | None = None,
        missing: Missing = "auto",
        baselines: Any = (),
        arima_order: Sequence[int] | None = None,
        arima_seasonal_order: Sequence[int] | None = None,
        kernels: str | Sequence[str] = "auto",
        decay: float | Auto = "auto",
        cov_type: CovType | Auto = "auto",
        cov_kwds: Mapping[str, Any] | None = None,
        progress: bool | None = False,
    ) -> None:
        # scikit-learn wants each kept as it came, under its own name.
        for name, value in dict(locals()).items():
            if name != "self":
                setattr(self, name, value)

    def fit(self, X: Any, y: Any) -> "WaveletForecaster":
        """Build a model.

        Parameters
        ----------
        X : array_like or None
            The regressors, if there are any.
        y : array_like or Series
            The series.

        Returns
        -------
        WaveletForecaster
            This one.

        Examples
        --------
        >>> model = ws.sklearn.WaveletForecaster().fit(None, ws.datasets.load("lynx"))
        """
        X, y = as_pandas(X), as_pandas(y)
        index = next((data.index for data in (y, X) if _has_dates(data)), None)
        values, self.n_features_in_, blanked = None, 0, False
        if self.exog and X is not None and not (_has_labels(X) and X.empty):
            values, y = self._validated(_as_table(X), y)
            values, blanked = _without_target(values, y)
        settings = self.get_params()
        settings["transform"] = settings.pop("transformation")
        del settings["exog"]
        if values is not None and self.keep is not None:
            names = self._regressor_names()
            settings["keep"] = [names.get(name, name) for name in as_list(self.keep)]
        series = as_series(y).set_axis(
            pd.RangeIndex(len(y)) if index is None else index
        )
        exog = self._frame(values, series.index)
        with warnings.catch_warnings():
            if blanked:  # that column has had its warning
                warnings.filterwarnings("ignore", ".*constant in the training span")
            self.results_ = build(series, exog, **settings)
        return self

    def _validated(self, X: Any, y: Any) -> tuple[Array, Array]:
        if self.missing not in ("interpolate", "skip"):
            return _validate(self, X, y, ensure_min_samples=2, y_numeric=True)
        validation.check_consistent_length(X, y)  # scikit-learn would refuse y's gaps
        return _validate(self, X), as_series(y).to_numpy()

    def _regressor_names(self) -> dict[str, str]:
        # A MODWTFeatures step gives names that the model keeps for its own lags.
        return {name: f"X[{name}]" for name in _input_names(self)}

    def _frame(self, values: Array | None, index: pd.Index) -> pd.DataFrame | None:
        if values is None:
            return None
        return pd.DataFrame(values, index, list(self._regressor_names().values()))

    def predict(self, X: Any) -> Array:
        """Forecast a step for each row of `X`.

        Parameters
        ----------
        X : array_like or int
            The regressors, or a number of steps. Dated rows are predicted for their
            dates, which is NaN for the first few of the training span. Other rows
            follow the training rows.

        Returns
        -------
        ndarray

        Examples
        --------
        >>> model = ws.sklearn.WaveletForecaster().fit(None, ws.datasets.load("lynx"))
        >>> model.predict(3).round().tolist()
        [2387.0, 1254.0, 667.0]
        """
        validation.check_is_fitted(self, "results_")
        final, X = self.results_.final, as_pandas(X)
        if isinstance(X, int | np.integer):
            return final.forecast(int(X)).to_numpy()
        values = None
        if self.n_features_in_:
            values = _validate(self, _as_table(X), reset=False)
        index = final.sample.index
        if _has_dates(X) and isinstance(X.index, type(index)):
            wanted = X.index
        else:
            wanted = timeline.extend(index, len(X if values is None else values))
        # Within the training span the regressors are those that it was fitted on.
        exog = self._frame(values, wanted) if wanted.max() > index[-1] else None
        predicted = final.predict(wanted.min(), wanted.max(), exog=exog)
        return predicted.loc[wanted].to_numpy()

"""Forecasts with their uncertainty, as the user receives them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from wavestat.design import timeline
from wavestat.design.transform import Transform
from wavestat.errors import InputError
from wavestat.tables.summary import Printable, Summary, Table
from wavestat.utils.aliases import Array, Mask
from wavestat.utils.arrays import as_complete
from wavestat.utils.limits import check_cells, probability

_NORMAL_GRID = special.ndtri((np.arange(400) + 0.5) / 400)
_NORMAL_GRID /= _NORMAL_GRID.std()  # else it lacks the variance of the far tails
_LARGEST_LOG_VARIANCE = 700.0  # exp of more overflows
_LARGEST = np.finfo(float).max
_DENSITY_POINTS = 512
_DENSITY_TAIL = 0.001  # left out at each end of the usual grid


@dataclass(frozen=True)
class Analytic:
    """Student t errors about a centre, on the transformed scale."""

    centre: Array
    se: Array
    df: float
    tails: float = np.inf  # the errors' own degrees of freedom, under GARCH
    method = "analytic"

    @property
    def _shape(self) -> tuple[float, Array]:
        """The degrees of freedom and the scale."""
        return min(self.df, self.tails), self.se * np.sqrt(1 - 2 / self.tails)

    def quantile(self, level: float) -> Array:
        df, scale = self._shape
        return self.centre + t_quantile(level, df) * scale

    def density(self, values: Array) -> Array:
        from scipy.stats import t  # slow to import, and needed nowhere else

        df, scale = self._shape
        return t.pdf(values[:, None], df, self.centre, scale)

    def moments(self, scale: Transform) -> tuple[Array, Array]:
        reach = self.centre + np.outer([-8, 8], self.se)
        free = replace(scale, bounds=(-np.inf, np.inf))
        within = not scale.is_logit and np.array_equal(
            scale.inverse(reach), free.inverse(reach), equal_nan=True
        )
        if scale.transform is None and within:
            return self.centre, self.se
        if (
            unit := scale.log_unit
        ) and within:  # the lognormal's, whose tail no grid reaches
            variance = np.minimum((unit * self.se) ** 2, _LARGEST_LOG_VARIANCE)
            mean = scale.inverse(self.centre + variance / (2 * unit))
            with np.errstate(over="ignore"):
                return mean, np.minimum(mean * np.sqrt(np.expm1(variance)), _LARGEST)
        return _moments(scale.inverse(self.centre + np.outer(_NORMAL_GRID, self.se)))


@dataclass(frozen=True)
class Simulated:
    """Paths on the transformed scale, one to a row."""

    paths: Array

    @property
    def method(self) -> str:
        return f"residual bootstrap, {len(self.paths):,} paths"

    def quantile(self, level: float) -> Array:
        return np.quantile(self.paths, level, axis=0)

    def density(self, values: Array) -> Array:
        """Smoothed by a Gaussian kernel of Silverman's width."""
        deviation = _moments(self.paths)[1]
        robust = (self.quantile(0.75) - self.quantile(0.25)) / 1.34
        size = np.where(robust > 0, np.minimum(robust, deviation), deviation)
        width = 0.9 * size * len(self.paths) ** -0.2
        heights = np.empty((len(values), len(width)))
        for row, value in zip(heights, values, strict=True):
            distances = np.clip(value - self.paths, -40 * width, 40 * width) / width
            row[:] = np.exp(-0.5 * distances**2).mean(axis=0)
        return heights / (np.sqrt(2 * np.pi) * width)

    def moments(self, scale: Transform) -> tuple[Array, Array]:
        return _moments(scale.inverse(self.paths))


@dataclass(frozen=True)
class Joined:
    """Some steps of several spreads, end to end."""

    parts: tuple[tuple[Analytic | Simulated, slice], ...]

    def quantile(self, level: float) -> Array:
        return np.concatenate([p.quantile(level)[steps] for p, steps in self.parts])

    def density(self, values: Array) -> Array:
        return np.hstack([p.density(values)[:, steps] for p, steps in self.parts])

    def moments(self, scale: Transform) -> tuple[Array, Array]:
        both = np.hstack(
            [np.array(p.moments(scale))[:, steps] for p, steps in self.parts]
        )
        return both[0], both[1]


def _moments(draws: Array) -> tuple[Array, Array]:
    unit = np.abs(draws).max(axis=0) + np.finfo(float).tiny  # squares must not overflow
    bounded = np.isfinite(unit)
    shares = np.divide(draws, unit, np.ones_like(draws), where=bounded)
    return shares.mean(axis=0) * unit, np.where(bounded, shares.std(axis=0), 1) * unit


@dataclass(frozen=True, repr=False, eq=False)
class Forecast(Printable):
    """Point forecasts and prediction intervals, on the data's scale.

    `Results.get_forecast` and `Results.get_prediction` make these.

    Attributes
    ----------
    predicted_mean : Series
        The point forecasts, under statsmodels' name for them.
    point : {"mean", "median", "plug-in"}
        What they are. A transform turns a mean into a median. "plug-in" is a
        nonlinear model fed its own forecasts, as in the papers, which beyond one
        step is neither.
    notes : tuple of str
        The remarks that are printed under the table.

    Examples
    --------
    >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
    >>> forecast = res.get_forecast(2)
    >>> forecast.point, forecast.predicted_mean.round().tolist()
    ('median', [2462.0, 1291.0])
    """

    predicted_mean: pd.Series
    point: str
    notes: tuple[str, ...]
    _spread: Analytic | Simulated | Joined
    _scale: Transform
    _closed: Mask  # the dates at which the series is always zero

    @property
    def se_mean(self) -> pd.Series:
        """The standard deviation of the forecast error."""
        deviation = np.where(self._closed, 0.0, self._spread.moments(self._scale)[1])
        return pd.Series(deviation, self.predicted_mean.index, name="mean_se")

    @property
    def var_pred_mean(self) -> pd.Series:
        """The variance of the forecast error."""
        return (self.se_mean**2).rename("var_pred_mean")

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Prediction intervals.

        Parameters
        ----------
        alpha : float
            They cover 1 - `alpha`.

        Returns
        -------
        DataFrame
            A row for each date, with columns ``lower <name>`` and ``upper <name>``.

        Examples
        --------
        >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
        >>> print(res.get_forecast(2).conf_int(alpha=0.2).round().to_string())
                    lower lynx  upper lynx
        date
        1935-01-01      1267.0      4785.0
        1936-01-01       449.0      3714.0
        """
        tail, name = probability("alpha", alpha) / 2, self.predicted_mean.name
        limits = {
            f"{side} {name}": self._scale.inverse(self._spread.quantile(level))
            for side, level in (("lower", tail), ("upper", 1 - tail))
        }
        limits = {k: np.where(self._closed, 0.0, v) for k, v in limits.items()}
        return pd.DataFrame(limits, index=self.predicted_mean.index)

    def summary_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        """The forecasts, their standard errors and their intervals.

        Parameters
        ----------
        alpha : float
            The intervals cover 1 - `alpha`.

        Returns
        -------
        DataFrame
            With ``mean``, ``mean_se``, ``mean_ci_lower`` and ``mean_ci_upper``.

        Examples
        --------
        >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
        >>> res.get_forecast(1).summary_frame().iloc[0].round().tolist()
        [2462.0, 1549.0, 886.0, 6841.0]
        """
        columns = [self.predicted_mean, self.se_mean, self.conf_int(alpha)]
        names = ["mean", "mean_se", "mean_ci_lower", "mean_ci_upper"]
        return pd.concat(columns, axis=1).set_axis(names, axis=1)

    def density(self, values: Any = None) -> pd.DataFrame:
        """The predictive density on the data's scale.

        It is Student's t where the intervals are analytic, and otherwise a kernel
        estimate from the bootstrap paths.

        Parameters
        ----------
        values : float or array_like, optional
            Where to evaluate it. By default at 512 values that span every date's
            central 99.8%, evenly spaced on the transformed scale.

        Returns
        -------
        DataFrame
            A row for each value, and a column for each date.

        Examples
        --------
        >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
        >>> res.get_forecast(3).density().shape
        (512, 3)
        """
        spread, scale, dates = self._spread, self._scale, self.predicted_mean.index
        lower, upper = map(spread.quantile, (_DENSITY_TAIL, 1 - _DENSITY_TAIL))
        if not (upper > lower).all():
            raise InputError(
                "This forecast has no spread, and so no density: the model fits "
                "exactly, or there are too few repetitions. Use predicted_mean."
            )
        if values is None:
            even = np.linspace(lower.min(), upper.max(), _DENSITY_POINTS)
            grid = np.unique(scale.inverse(even))
        else:
            listed = [values] if np.isscalar(values) else values
            grid = as_complete(listed, "The list of values").to_numpy()
        check_cells("The density", len(grid), len(dates), "Ask for fewer values.")
        possible = (grid > 0) | (scale.transform is None)
        if scale.is_logit:
            possible = ~scale.outside(grid)
        possible &= (grid >= scale.bounds[0]) & (grid <= scale.bounds[1])
        inside, heights = grid[possible], np.zeros((len(grid), len(dates)))
        heights[possible] = spread.density(scale.forward(inside))
        heights[possible] *= np.exp(scale.log_slope(inside))[:, None]
        heights[:, self._closed] = np.nan  # a certain zero has no density
        index = pd.Index(grid, name=self.predicted_mean.name)
        return pd.DataFrame(heights, index, dates)

    def summary(self, alpha: float = 0.05) -> Summary:
        """The forecasts and intervals as a table, with what they are.

        Parameters
        ----------
        alpha : float
            The intervals cover 1 - `alpha`.

        Returns
        -------
        Summary

        Examples
        --------
        >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
        >>> res.get_forecast(10).summary().report("forecast.html")
        """
        level = f"{100 * (1 - probability('alpha', alpha)):g}%"
        names = ["forecast", "std err", f"lower {level}", f"upper {level}"]
        frame = self.summary_frame(alpha).set_axis(names, axis=1)
        frame.index = pd.Index(timeline.short_labels(frame.index))
        title = f"Forecast of {self.predicted_mean.name}"
        return Summary(title, [Table("", frame), *self.notes])

    def as_text(self) -> str:
        """The `summary` as plain text, which is what ``print`` shows.

        Returns
        -------
        str

        Examples
        --------
        >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
        >>> text = res.get_forecast(10).as_text()
        """
        return self.summary().as_text()

    def as_html(self) -> str:
        """The `summary` as HTML, which is what a notebook shows.

        Returns
        -------
        str

        Examples
        --------
        >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
        >>> html = res.get_forecast(10).as_html()
        """
        return self.summary().as_html()


def t_quantile(level: float, df: float) -> float:
    return float(special.ndtri(level) if np.isinf(df) else special.stdtrit(df, level))

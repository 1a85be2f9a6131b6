"""White's and Teräsvirta's neural-network tests for neglected nonlinearity."""

from dataclasses import replace
from itertools import combinations_with_replacement
from math import comb
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import expit

from wavestat.errors import InputError
from wavestat.numerics.projection import orthonormal, spread
from wavestat.stats.nested import increment
from wavestat.stats.result import TestResult, chi2_test, f_test
from wavestat.utils.aliases import Array
from wavestat.utils.arrays import as_complete, as_matrix
from wavestat.utils.limits import MAX_NEURONS, MAX_ORDER, one_of, whole_number

_FORMS = ("f", "lm", "tseries-chisq", "tseries-f")
_NULL = "the mean is linear in the inputs"
_MOST_CELLS = 5_000_000  # of Teräsvirta's table of products


def terasvirta_test(
    y: Any, x: Any = None, *, lags: int = 1, form: str = "f"
) -> TestResult:
    """Teräsvirta's test: do squares, cubes and products of the inputs help?

    Where the products would be too many for the rows, they are taken of the inputs'
    first principal components, and the result's notes say so.

    Parameters
    ----------
    y : array_like
        The series, or the target of a regression on `x`.
    x : array_like, optional
        The inputs. By default, the first `lags` lags of `y`. A constant is added.
    lags : int
        How many lags of `y` are the inputs, without `x`.
    form : {"f", "lm", "tseries-chisq", "tseries-f"}
        The F test, n R-squared, or either statistic as R's tseries computes it.
        Those two reject too often on short series.

    Returns
    -------
    TestResult

    References
    ----------
    - Teräsvirta, T., Lin, C. F. and Granger, C. W. J. (1993). Power of the neural
      network linearity test. *Journal of Time Series Analysis*, 14, 209-220.

    Examples
    --------
    >>> test = ws.stats.terasvirta_test(ws.datasets.load("lynx"), lags=2)
    >>> round(test.statistic, 2), test.pvalue < 0.01
    (5.67, True)
    """
    target, inputs, length = _read(y, x, lags)
    return _test("Terasvirta", target, inputs, *products(inputs), form, length)


def white_test(
    y: Any,
    x: Any = None,
    *,
    lags: int = 1,
    form: str = "f",
    neurons: int = 10,
    components: int = 2,
    weights: Any = None,
    random_state: int = 0,
) -> TestResult:
    """White's test: do logistic neurons with random weights help?

    Parameters
    ----------
    y, x, lags, form
        As for `terasvirta_test`.
    neurons : int
        How many neurons are drawn, with weights uniform on (-2, 2).
    components : int
        How many of their principal components are tested, after the first, which is
        nearly linear.
    weights : array_like, optional
        Weights to use instead: a column for each neuron, the bias in the first row.
    random_state : int
        The seed of the weights.

    Returns
    -------
    TestResult

    References
    ----------
    - Lee, T. H., White, H. and Granger, C. W. J. (1993). Testing for neglected
      nonlinearity in time series models: A comparison of neural network methods and
      alternative tests. *Journal of Econometrics*, 56, 269-290.

    Examples
    --------
    >>> test = ws.stats.white_test(ws.datasets.load("lynx"), lags=2)
    >>> round(test.statistic, 2), test.pvalue < 0.01
    (12.55, True)
    """
    target, inputs, length = _read(y, x, lags)
    if weights is None:
        rng = np.random.default_rng(
            whole_number("random_state", random_state, 0, 2**63)
        )
        count = whole_number("neurons", neurons, 2, MAX_NEURONS)
        weights = rng.uniform(-2, 2, (inputs.shape[1] + 1, count))
    weights = as_matrix(weights, "weights")
    if len(weights) != inputs.shape[1] + 1:
        raise InputError(
            f"weights needs {inputs.shape[1] + 1} rows, the bias and one for each "
            f"input, but has {len(weights)}."
        )
    count = whole_number("components", components, 1, weights.shape[1] - 1)
    outputs = expit(weights[0] + inputs @ weights[1:])
    added = _principal_components(_standardise(outputs))[:, 1 : count + 1]
    return _test("White", target, inputs, added, (), form, length)


def products(inputs: Array) -> tuple[Array, tuple[str, ...]]:
    """All products of two and of three inputs, and a note if they were reduced."""
    n, count = inputs.shape
    room = min((n - count - 1) / 2, _MOST_CELLS / n)
    fitting = (k for k in range(count, 1, -1) if comb(k + 3, 3) - k - 1 <= room)
    kept, notes = next(fitting, 1), []
    if kept < count:
        inputs = _principal_components(inputs)[:, :kept]
        notes.append(
            f"Terasvirta's test uses the first {kept} of {count} principal components "
            f"of the inputs: all their products would be too many for {n:,} rows."
        )
    columns = [
        np.prod(factors, axis=0)
        for degree in (2, 3)
        for factors in combinations_with_replacement(inputs.T, degree)
    ]
    return np.array(columns).reshape(-1, n).T, tuple(notes)


def _read(y: Any, x: Any, lags: int) -> tuple[Array, Array, int]:
    """The target, the standardised inputs and the length that was given."""
    values = as_complete(y, "y").to_numpy()
    if x is None:
        lags = whole_number("lags", lags, 1, MAX_ORDER)
    if len(values) < (needed := 3 + lags * (x is None)):
        raise InputError(
            f"y is too short: the test needs at least {needed} values, and it has "
            f"{len(values)}."
        )
    if x is None:
        standard = _standardise(values[:, None])[:, 0]
        table = sliding_window_view(standard, lags + 1)[:, ::-1]
        return table[:, 0], table[:, 1:], len(values)
    inputs = as_matrix(x, "x")
    if len(inputs) != len(values):
        raise InputError(f"y has {len(values)} rows and x {len(inputs)}. Match them.")
    varying = inputs[:, np.ptp(inputs, axis=0) > 0]
    return values, _standardise(varying), len(values)


def _standardise(x: Array) -> Array:
    return (x - x.mean(axis=0)) / spread(x) * np.sqrt(1 - 1 / len(x))


def _principal_components(standard: Array) -> Array:
    _, axes = np.linalg.eigh(standard.T @ standard)
    return standard @ axes[:, ::-1]


def _test(
    name: str,
    target: Array,
    inputs: Array,
    added: Array,
    notes: tuple[str, ...],
    form: str,
    length: int,
) -> TestResult:
    one_of("form", form, _FORMS)
    step = increment(target, orthonormal(np.c_[np.ones(len(target)), inputs]), added)
    if form == "f" or step.reason:
        result = step.f(name, _NULL)
    elif form == "lm":
        result = step.lm(name, _NULL)
    elif form == "tseries-chisq":
        statistic = length * np.log(step.before / step.after)
        result = chi2_test(name, _NULL, statistic, step.df)
    else:
        df_denom = length - inputs.shape[1] - step.df
        statistic = step.gain / step.df / (step.after / df_denom)
        result = f_test(name, _NULL, statistic, step.df, df_denom)
    return replace(result, notes=notes)

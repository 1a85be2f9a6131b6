"""The two series that the papers generate from equations."""

import numpy as np
import pandas as pd

from wavestat.limits import MAX_STEPS, whole_number

_SUBSTEPS = 10


def mackey_glass(length: int = 1201, *, delay: int = 17) -> pd.Series:
    """The Mackey-Glass series, at t = 0, 1, 2, ...

    It solves x'(t) = 0.2 x(t - delay) / (1 + x(t - delay)^10) - 0.1 x(t), with
    x(0) = 1.2 and x = 0 before that. The defaults give MATLAB's ``mgdata``.

    Parameters
    ----------
    length : int
    delay : int
        The series is chaotic from 17 on.

    Returns
    -------
    Series
    """
    length = whole_number("length", length, 1, MAX_STEPS)
    back = _SUBSTEPS * whole_number("delay", delay, 1, MAX_STEPS)
    x = [1.2]
    for step in range(_SUBSTEPS * (length - 1)):
        # Chaos magnifies any change of scheme. That which gives mgdata holds the
        # delayed value, for the whole of a step, at what it is at the step's end.
        delayed = x[step + 1 - back] if step >= back else 0.0
        x.append(_runge_kutta(x[-1], 0.2 * delayed / (1 + delayed**10)))
    return pd.Series(np.array(x[::_SUBSTEPS]), name="mackey_glass")


def _runge_kutta(x: float, inflow: float) -> float:
    """One fourth-order step of x' = inflow - 0.1 x."""
    h = 1 / _SUBSTEPS
    k1 = inflow - 0.1 * x
    k2 = inflow - 0.1 * (x + h * k1 / 2)
    k3 = inflow - 0.1 * (x + h * k2 / 2)
    k4 = inflow - 0.1 * (x + h * k3)
    return x + h * (k1 + 2 * k2 + 2 * k3 + k4) / 6


def bahri_system(length: int = 120) -> pd.Series:
    """The dynamical system of Bahri, Widodo and Subanar's third case.

    x(n + 1) = 5 x(n) / (1 + x(n)^2) - 0.5 x(n) - 0.5 x(n - 1) + 0.5 x(n - 2), from
    0.2, 0.3 and 1.

    Parameters
    ----------
    length : int

    Returns
    -------
    Series
    """
    length = whole_number("length", length, 1, MAX_STEPS)
    x = [0.2, 0.3, 1.0]
    while len(x) < length:
        oldest, older, last = x[-3:]
        x.append(5 * last / (1 + last * last) - 0.5 * last - 0.5 * older + 0.5 * oldest)
    return pd.Series(x[:length], name="bahri_system")

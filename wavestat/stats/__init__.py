"""The builder's tests, usable on their own."""

from wavestat.stats.accuracy import diebold_mariano
from wavestat.stats.nested import incremental_f_test, lm_test
from wavestat.stats.nonlinearity import terasvirta_test, white_test
from wavestat.stats.result import TestResult

__all__ = [
    "TestResult",
    "diebold_mariano",
    "incremental_f_test",
    "lm_test",
    "terasvirta_test",
    "white_test",
]

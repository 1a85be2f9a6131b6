"""Wavelet forecasting models built by statistical inference.

Start with `build`. The names below load on first use, so that the command line can
print its help without waiting for statsmodels.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from wavestat._version import __version__ as __version__

if TYPE_CHECKING:
    pass

_HOMES = {
    "ARIMA": "models.arima",
    "BuildResults": "builder.results",
    "Forecast": "models.forecast",
    "InputError": "errors",
    "LookaheadWarning": "errors",
    "MAR": "models.mar",
    "Results": "models.results",
    "UnstableForecastWarning": "errors",
    "WNN": "models.wnn",
    "WRBNN": "models.wrbnn",
    "WavestatWarning": "errors",
    "build": "builder.build",
    "imodwt": "wavelets.transform",
    "load": "io.loading",
    "modwt": "wavelets.transform",
    "mra": "wavelets.transform",
    "rbf": "terms.rbf_transform",
    "read_series": "io.reading",
    "regressors": "models.mar",
    "replicate": "replication.papers",
}
_MODULES = ("datasets", "stats")
__all__ = [*_HOMES, *_MODULES]


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"wavestat.{name}")
    if name in _HOMES:
        return getattr(import_module(f"wavestat.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'wavestat' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*__all__, "__version__"])

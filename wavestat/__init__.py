"""Wavelet forecasting models built by statistical inference.

Start with `build`. The names below load on first use, so that the command line can
print its help without waiting for statsmodels.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from wavestat._version import __version__ as __version__

if TYPE_CHECKING:
    from wavestat import datasets as datasets
    from wavestat import sklearn as sklearn
    from wavestat import stats as stats
    from wavestat.errors import InputError as InputError
    from wavestat.errors import LookaheadWarning as LookaheadWarning
    from wavestat.errors import UnstableForecastWarning as UnstableForecastWarning
    from wavestat.errors import WavestatWarning as WavestatWarning
    from wavestat.evaluation.backtest import backtest as backtest
    from wavestat.evaluation.many import build_many as build_many
    from wavestat.evaluation.wavelet_selection import select_wavelet as select_wavelet
    from wavestat.fitting.forecast import Forecast as Forecast
    from wavestat.models.arima_model import ARIMA as ARIMA
    from wavestat.models.build import build as build
    from wavestat.models.build_results import BuildResults as BuildResults
    from wavestat.models.build_results import load as load
    from wavestat.models.by_hand import Builder as Builder
    from wavestat.models.ensemble import WaveletEnsemble as WaveletEnsemble
    from wavestat.models.fwnn import FWNN as FWNN
    from wavestat.models.fwnn import BSplineWNN as BSplineWNN
    from wavestat.models.mar import MAR as MAR
    from wavestat.models.mar import regressors as regressors
    from wavestat.models.nonlinear_mar import WNN as WNN
    from wavestat.models.nonlinear_mar import WRBNN as WRBNN
    from wavestat.models.results import Results as Results
    from wavestat.models.wrbfnn import WRBFNN as WRBFNN
    from wavestat.reading import read_series as read_series
    from wavestat.replication.papers import replicate as replicate
    from wavestat.report.text.compare import compare as compare
    from wavestat.report.text.description import cite as cite
    from wavestat.scales.by_scale import wavelet_correlation as wavelet_correlation
    from wavestat.scales.by_scale import wavelet_variance as wavelet_variance
    from wavestat.terms.radial import rbf as rbf
    from wavestat.wavelets.denoise import denoise as denoise
    from wavestat.wavelets.modwt import imodwt as imodwt
    from wavestat.wavelets.modwt import modwt as modwt
    from wavestat.wavelets.modwt import mra as mra

_HOMES = {
    "ARIMA": "models.arima_model",
    "BSplineWNN": "models.fwnn",
    "Builder": "models.by_hand",
    "BuildResults": "models.build_results",
    "FWNN": "models.fwnn",
    "Forecast": "fitting.forecast",
    "InputError": "errors",
    "LookaheadWarning": "errors",
    "MAR": "models.mar",
    "Results": "models.results",
    "UnstableForecastWarning": "errors",
    "WNN": "models.nonlinear_mar",
    "WRBFNN": "models.wrbfnn",
    "WRBNN": "models.nonlinear_mar",
    "WaveletEnsemble": "models.ensemble",
    "WavestatWarning": "errors",
    "backtest": "evaluation.backtest",
    "build": "models.build",
    "build_many": "evaluation.many",
    "cite": "report.text.description",
    "compare": "report.text.compare",
    "denoise": "wavelets.denoise",
    "imodwt": "wavelets.modwt",
    "load": "models.build_results",
    "modwt": "wavelets.modwt",
    "mra": "wavelets.modwt",
    "rbf": "terms.radial",
    "read_series": "reading",
    "regressors": "models.mar",
    "replicate": "replication.papers",
    "select_wavelet": "evaluation.wavelet_selection",
    "wavelet_correlation": "scales.by_scale",
    "wavelet_variance": "scales.by_scale",
}
_MODULES = ("datasets", "sklearn", "stats")
__all__ = [*_HOMES, "datasets", "stats"]  # a star import must not shadow scikit-learn


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"wavestat.{name}")
    if name in _HOMES:
        return getattr(import_module(f"wavestat.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'wavestat' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*__all__, "__version__"])

"""Hickmann and others' ensemble: denoise, decompose, a network for each component."""

import warnings
from collections.abc import Sequence
from itertools import islice
from typing import Any, Literal

import numpy as np

from wavestat.design import timeline
from wavestat.errors import InputError, LookaheadWarning, option
from wavestat.fitting.estimate import Estimate
from wavestat.fitting.fit import Fit
from wavestat.fitting.least_squares import without_rounding
from wavestat.models.network_model import NetworkModel
from wavestat.networks.component_networks import (
    LOOKAHEAD,
    EnsembleRule,
    cross_validated_errors,
    train_ensemble,
    validation_scores,
    validation_start,
)
from wavestat.networks.ensemble_settings import (
    EnsembleSettings,
    random_settings,
    read_settings,
    usual_settings,
)
from wavestat.options import (
    Auto,
    Bounds,
    Differences,
    ExogForm,
    Missing,
    Periods,
    ScaleName,
    Seasonal,
    Variance,
    documented,
)
from wavestat.report.text.evidence import in_words
from wavestat.utils.aliases import Array, Positions
from wavestat.utils.jobs import track
from wavestat.utils.limits import MAX_ORDER, check_cells, whole_number
from wavestat.utils.reasons import Evidence, because

_MOST_CANDIDATES = 1000
_MOST_WEIGHTS = 1000  # in one network: an iteration costs their number cubed
_FEWEST_ROWS = 8


@documented(False)
class WaveletEnsemble(NetworkModel):
    """A tanh network for each wavelet component of a series' trend and noise.

    Thresholding splits the series into trend and noise, and each is decomposed into
    a smooth and details. A network forecasts each of these from its own past, and
    the forecasts are added. The value of a component at each time comes from
    decomposing the values up to that time alone.

    Parameters
    ----------
    endog : array_like or Series
        The series, evenly spaced and oldest first.
    exog : None
        This model takes no regressors.
    wavelet : str or three of them, optional
        For the denoising, the trend and the noise. By default ``"db4"``.
    level : int or three of them, optional
        Likewise. By default 2.
    rule : {"soft", "hard"}, optional
        As for `denoise`. By default "soft".
    threshold : {"universal", "sure"}, optional
        As for `denoise`. By default "universal".
    window : int, optional
        How many past values of its component a network sees. By default 8, or one
        more than a longer season; fewer in a short series.
    neurons : int, optional
        In each network. By default 2.
    search : int
        Try up to this many choices of the six settings above: the defaults, then
        random ones. Settings that you give stay fixed. The choice with the least
        one-step error on the last fifth of the series is fitted to all of it.
    lookahead : bool
        Decompose the whole series at once, which lets later values into the inputs.
        For replication alone: it gives a `LookaheadWarning`.
    progress : bool, optional
        Show the search's progress. By default if it is slow and someone is watching.
    trend : {"c", "auto"}
        A network always has a constant, and no other trend.
    {options}

    Notes
    -----
    For a series with a trend or a season, pass ``"auto"`` as `transform`, `seasonal`
    and `diff`. A trend left in gives a warning. ``seasonal="lags"`` makes the default
    window cover a season.

    References
    ----------
    - Hickmann and others (2015). A combination of wavelet artificial neural networks
      integrated with bootstrap sampler in time series prediction.

    Examples
    --------
    >>> fitted = ws.WaveletEnsemble(ws.datasets.load("lynx"), transform="log10").fit()
    >>> fitted.get_forecast(3).density().shape
    (512, 3)
    """

    def __init__(
        self,
        endog: Any,
        exog: Any = None,
        *,
        wavelet: str | Sequence[str] | None = None,
        level: int | Sequence[int] | None = None,
        rule: Literal["soft", "hard"] | None = None,
        threshold: Literal["universal", "sure"] | None = None,
        window: int | None = None,
        neurons: int | None = None,
        search: int = 0,
        lookahead: bool = False,
        progress: bool | None = None,
        trend: Literal["c", "auto"] = "c",
        transform: ScaleName | float | Auto | None = None,
        diff: Differences | Auto = 0,
        period: Periods | None = None,
        seasonal: Seasonal | Auto = None,
        missing: Missing = "raise",
        random_state: int = 0,
        exog_form: ExogForm = "dynamic",
        holidays: Any = None,
        events: Any = None,
        variance: Variance = "constant",
        bounds: Bounds | Auto | None = None,
    ) -> None:
        self._prepare(locals())
        if self._sample.spec.columns:
            raise InputError(
                "WaveletEnsemble takes no regressors. Leave exog out, or use MAR, "
                "WRBNN or WNN."
            )
        if not isinstance(lookahead, bool | np.bool_):
            raise InputError(f"lookahead must be True or False, not {lookahead!r}.")
        self._lookahead, self._progress = bool(lookahead), progress
        self._search = whole_number("search", search, 0, _MOST_CANDIDATES)
        if window is None and self._preparation.seasonal == "lags":
            window = self._seasonal_window()
        self._given = read_settings(
            wavelet=wavelet,
            level=level,
            rule=rule,
            threshold=threshold,
            window=window,
            neurons=neurons,
        )
        length, period = self._length, self._preparation.period
        self._settings = usual_settings(self._given, length, period)
        self._check_size(self._settings)
        if lookahead:
            warnings.warn(in_words(LOOKAHEAD), LookaheadWarning, stacklevel=2)

    def _fit(self) -> Fit:
        z = self._preparation.target(self._sample)
        settings, notes = self._choose(z)
        rule, epochs = train_ensemble(
            z, settings, self._lookahead, self._seed, self._filled
        )
        parts = (
            self._sample,
            self._preparation,
            rule,
            self._assess(z, rule, epochs, notes),
        )
        return Fit("WaveletEnsemble", *parts, self._seed, len(self._sample))

    def _seasonal_window(self) -> int:
        window = self._preparation.period + 1
        if window > MAX_ORDER:
            raise InputError(
                f"{option('seasonal', 'lags')} needs a window of {window}, over the "
                f"limit of {MAX_ORDER}. Use {option('seasonal', 'diff')} or 'stl'."
            )
        return window

    @property
    def _filled(self) -> Positions:
        """The places in z that are no targets."""
        length = len(self._sample) - self._preparation.nobs_burn
        return np.setdiff1d(np.arange(length), self._places(0))

    @property
    def _length(self) -> int:
        """How many prepared values the first networks are trained on."""
        length = max(len(self._sample) - self._preparation.nobs_burn, 0)
        return validation_start(length) if self._search else length

    def _check_size(self, settings: EnsembleSettings) -> None:
        if self._length < settings.memory + _FEWEST_ROWS:
            before = " before the search's validation span" if self._search else ""
            raise InputError(
                f"The series is too short: level {max(settings.level)} with a window "
                f"of {settings.window} needs {settings.memory + _FEWEST_ROWS:,} "
                f"prepared values{before}, and it has {self._length:,}. Use a "
                "shorter window, levels of at most 3, or MAR."
            )
        if settings.weights > _MOST_WEIGHTS:
            raise InputError(
                f"Each network would have {settings.weights:,} weights, over the limit "
                f"of {_MOST_WEIGHTS:,}. Use fewer neurons or a shorter window."
            )
        rows = len(self._sample)
        check_cells("The Jacobian", rows, settings.weights, "Use fewer neurons.")
        check_cells("The components", rows, settings.span, "Use a lower level.")

    def _candidates(self) -> list[EnsembleSettings]:
        """The defaults, then distinct random settings that the series can carry."""
        # Bounded, since the settings given may leave few to choose from.
        drawn = islice(random_settings(self._given, self._seed), 50 * self._search)
        distinct = dict.fromkeys([self._settings, *drawn])
        return list(islice(filter(self._can_fit, distinct), self._search))

    def _can_fit(self, settings: EnsembleSettings) -> bool:
        try:
            self._check_size(settings)
        except InputError:
            return False
        return True

    def _choose(self, z: Array) -> tuple[EnsembleSettings, list[Evidence]]:
        if not self._search:
            return self._settings, []
        candidates = track(self._candidates(), "Settings", self._progress)
        scores = validation_scores(
            z, candidates, self._lookahead, self._seed, self._filled
        )
        best = min(scores, key=scores.__getitem__)
        span = timeline.describe_span(self._sample.index[self._length - len(z) :])
        errors = {"best": scores[best], "usual": scores[self._settings]}
        return best, [because("best settings", tried=len(scores), span=span, **errors)]

    def _assess(
        self, z: Array, rule: EnsembleRule, epochs: int, notes: list[Evidence]
    ) -> Estimate:
        """The fit's statistics, with its shocks sized by cross-validation."""
        places = self._places(rule.first_row)
        sample, target = self._sample, z[places]
        rounding = self._rounding
        predicted = rule.one_step(z, self._preparation.known(sample))
        resid = without_rounding(target - predicted[places], rounding)
        df_resid, errors = float(len(resid)), None
        if resid.any():
            errors = cross_validated_errors(z, rule, self._seed, self._filled)
            mse = float(np.mean(errors**2))
            df_resid = _effective_df(resid, mse)
            notes = [*notes, because("cross-validated", mse=mse)]
        return Estimate(
            names=rule.names,
            params=rule.params,
            root=None,
            resid=resid,
            tss=float(np.sum(without_rounding(target - target.mean(), rounding) ** 2)),
            has_constant=True,
            rank=max(round(len(resid) - df_resid), 1),
            df_resid=df_resid,
            method="NLS",
            errors=errors,
            epochs=epochs,
            notes=tuple(notes),
            **self._span(rule.first_row),
        )


def _effective_df(resid: Array, mse: float) -> float:
    """The residual df at which Akaike's final prediction error equals `mse`.

    A count of the weights would not serve: they may outnumber the rows, and decay
    leaves most of them idle.
    """
    rows, ssr = len(resid), float(resid @ resid)
    return float(np.clip(2 * ssr / (ssr / rows + mse), 1, rows))

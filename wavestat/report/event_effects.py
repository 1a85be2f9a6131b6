"""The size of each event, with its standard error and its test.

An event with a column has those of its coefficient. The values of a pulse or of an
uneven span were set aside, so its error follows from the model's own errors.
"""

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from scipy.signal import fftconvolve, lfilter

from wavestat.design import timeline
from wavestat.design.deterministic import Event
from wavestat.fitting.fit import Fit
from wavestat.fitting.network import Network
from wavestat.report.readings import impulse_response, lag_weights
from wavestat.utils.aliases import Array

_FIGURES = ["effect", "pvalue_adjusted", "se", "pvalue", "half_life"]
_LONGEST_ECHO = 400  # steps for which a shock is followed
_SIDE = 3  # a span is measured from the medians of so many values on each side
# Their median's variance exceeds their mean's by this share of a change's variance.
_MEDIAN_EXCESS = 0.058


def event_table(fit: Fit) -> pd.DataFrame:
    preparation, sample = fit.preparation, fit.sample
    sizes = preparation.effects | fit.params.to_dict()
    events = [
        e
        for e in preparation.events
        if e.start != e.stop and (e.label in sizes or not e.names)
    ]

    def date(row: int | None) -> Any:
        if row is None or row < sample.origin:
            return None
        return timeline.span(sample.index, row - sample.origin, 1)[0]

    errors = _errors(fit, events)
    rows = [
        (
            date(e.start),
            date(None if e.stop is None else e.stop - 1),
            e.kind,
            size := sizes[e.label] if e.offsets is None else e.offsets.mean(),
            e.pvalue,
            error := errors.get(e.label, np.nan),
            _pvalue(fit, size / (error or np.nan)),
            e.half_life,
        )
        for e in events
    ]
    table = pd.DataFrame(
        rows,
        [e.label for e in events],
        ["start", "end", "kind", *_FIGURES],
        object,  # so that a year stays a whole number beside a missing end
    )
    return table.infer_objects().astype(dict.fromkeys(_FIGURES, float))


def _pvalue(fit: Fit, ratio: float) -> float:
    df = max(fit.df_resid, 1) if fit.estimate.use_t else np.inf
    return float(2 * stats.t.sf(abs(ratio), df))


def _errors(fit: Fit, events: list[Event]) -> dict[str, float]:
    estimate = fit.estimate
    if not events or estimate.root is None or estimate.exact:
        return {}
    errors = dict(zip(estimate.names, fit.bse, strict=True))
    if not (aside := [e for e in events if e.offsets is not None]):
        return errors
    length = fit.sample.origin + (fit.trained_until or len(fit.sample))
    echo = _echo(fit, min(max(length // 4, 2), _LONGEST_ECHO))
    pulses = [e for e in aside if e.kind == "pulse"]
    shares = dict(zip(pulses, _pulse_shares(pulses, echo, length), strict=True))
    shares |= {e: _span_share(e, echo, length) for e in aside if e.kind == "span"}
    # What a value should have been rests on estimates, which have errors too.
    variance = estimate.scale * fit.nobs / max(fit.df_resid, 1)
    return errors | {e.label: np.sqrt(variance * s) for e, s in shares.items()}


def _echo(fit: Fit, steps: int) -> Array:
    """The series' response to a unit shock. A network is taken at its mean slopes."""
    if not isinstance(fit.predictor, Network):
        return impulse_response(fit, steps - 1)
    lags = np.r_[1, -lag_weights(fit)["weight"]]
    polynomial = np.convolve(lags, fit.preparation.polynomial)
    return lfilter([1], polynomial, np.eye(1, steps)[0])


def _pulse_shares(pulses: list[Event], echo: Array, length: int) -> Array:
    """The variance of each pulse's size, over a shock's.

    A pulse shows in its own one-step error and, through the autoregression, in the
    later ones. Its size is a regression of the errors on that pattern.
    """
    if not pulses:
        return np.empty(0)
    pattern = lfilter([1], echo, np.eye(1, len(echo))[0])
    starts = np.array([pulse.start for pulse in pulses])
    rows = np.unique(np.add.outer(starts, np.arange(len(pattern))))
    since = rows[(rows > 0) & (rows < length), None] - starts
    shows = (since >= 0) & (since < len(pattern))
    columns = np.where(shows, pattern.take(since, mode="clip"), 0)
    shares = np.diag(np.linalg.pinv(columns.T @ columns, hermitian=True))
    # The series' own variance is a limit, which a first value may need.
    return np.where(shares > 0, np.minimum(shares, echo @ echo), echo @ echo)


def _span_share(span: Event, echo: Array, length: int) -> float:
    """The variance of a span's mean less that of its two sides, over a shock's."""
    stop = span.stop or length
    counts = np.clip([span.start, length - stop], 0, _SIDE)
    sides = max(int(np.count_nonzero(counts)), 1)
    before, after = (np.full(count, -1 / (sides * max(count, 1))) for count in counts)
    inside = np.full(stop - span.start, 1 / (stop - span.start))
    # The response stays at its last value, as it does for good after differences.
    weights = np.r_[before, inside, after][::-1]
    held = np.pad(echo, (0, len(weights)), "edge")
    contrast = fftconvolve(held, weights)[: len(held)]
    change = np.diff(echo, prepend=0)
    return float(contrast @ contrast + _MEDIAN_EXCESS * (change @ change) / sides)

"""What regressors and events do to the series, as tables."""

from typing import Any, cast

import numpy as np
import pandas as pd

from wavestat.design import timeline
from wavestat.fitting.fit import Fit
from wavestat.fitting.forecast import t_quantile
from wavestat.fitting.network import Network
from wavestat.fitting.predictor import WindowPredictor
from wavestat.utils.aliases import Array

COLUMNS = ["impact", "impact_se", "long_run", "long_run_se", "lower", "upper"]
_MOST_ROWS = 2000


def exog_effects(fit: Fit, alpha: float) -> pd.DataFrame:
    estimate, spec = fit.estimate, fit.sample.spec
    past = spec.lagged(fit.preparation.exog_lags)
    sources = np.array([past.get(name, [name])[0] for name in estimate.names])
    names = [column for column in spec.columns if column in sources]
    now, ever = (
        1.0 * (np.array(names, dtype=str)[:, None] == labels)
        for labels in (np.array(estimate.names, dtype=str), sources.astype(str))
    )
    share, slopes = 0.0, np.zeros_like(estimate.params)
    dynamic = fit.preparation.exog_form == "dynamic" and isinstance(
        fit.predictor, WindowPredictor
    )
    if names and dynamic:  # each step passes a share of the effect on to the next
        share, slopes = _persistence(fit, cast(WindowPredictor, fit.predictor))
    total, rest = ever @ estimate.params, 1 - share if share < 1 else np.nan
    root = estimate.restrict(np.vstack([now, ever, -slopes]))
    of_impact, of_total, (of_rest,) = np.split(root, [len(names), 2 * len(names)])
    lasting = total / rest
    errors = [of_impact, (of_total - np.outer(lasting, of_rest)) / rest]
    impact_se, lasting_se = np.linalg.norm(errors, axis=2)
    t = t_quantile(
        1 - alpha / 2, max(estimate.df_resid, 1) if estimate.use_t else np.inf
    )
    limits = _fieller(total, rest, t * of_total, t * of_rest)
    table = [now @ estimate.params, impact_se, lasting, lasting_se, *limits]
    return pd.DataFrame(np.transpose(table), names, COLUMNS)


def _fieller(top: Array, bottom: float, of_top: Array, of_bottom: Array) -> Array:
    """The ratios that a t test would not reject, from roots of the covariance times t.

    A ratio's error is skewed, so the interval is. It has no bounds if the
    denominator may be zero.
    """
    a = bottom**2 - of_bottom @ of_bottom
    if a <= 0:
        return np.outer([-np.inf, np.inf], np.ones(len(top)))
    centre = (top * bottom - of_top @ of_bottom) / a
    # From the error at the centre, which loses no digits when the ratio is precise.
    spread = np.sum((of_top - np.outer(centre, of_bottom)) ** 2, axis=1)
    half = np.sqrt(np.maximum(spread - (top - centre * bottom) ** 2, 0) / a)
    return np.array([centre - half, centre + half])


def _persistence(fit: Fit, rule: WindowPredictor) -> tuple[float, Array]:
    """The mean rise in the fit when all past values rise by one, and its gradient."""
    sample = fit.sample.head(fit.trained_until or len(fit.sample))
    z, known = fit.preparation.target(sample), fit.preparation.known(sample)
    some = slice(None, None, 1 + len(z) // _MOST_ROWS)
    windows, known = rule.windows(z)[some], known[rule.first_row :][some]
    step = 1e-3 * (z.std() or 1.0)
    up, down = windows + step, windows - step
    share = float(np.mean(rule.predict(up, known) - rule.predict(down, known))) / (
        2 * step
    )
    if not isinstance(rule, Network):
        return share, np.zeros(len(fit.estimate.names))
    above, below = (rule.jacobian(rule.columns(w, known), len(w)) for w in (up, down))
    gradient = (above - below).mean(axis=0) / (2 * step)
    return share, np.r_[np.zeros(len(fit.preparation.effects)), gradient]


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

    rows = [
        (
            date(e.start),
            date(None if e.stop is None else e.stop - 1),
            e.kind,
            sizes[e.label] if e.offsets is None else e.offsets.mean(),
            e.pvalue,
        )
        for e in events
    ]
    table = pd.DataFrame(
        rows,
        [e.label for e in events],
        ["start", "end", "kind", "effect", "pvalue_adjusted"],
        object,  # so that a year stays a whole number beside a missing end
    )
    return table.infer_objects().astype({"effect": float, "pvalue_adjusted": float})

"""The builder's care of regressors: their form, and which may not be pruned."""

import warnings
from typing import Any

import numpy as np

from wavestat.builder.workbench import Workbench
from wavestat.design.lags import is_lag_name
from wavestat.design.sample import Sample
from wavestat.errors import InputError, WavestatWarning
from wavestat.fitting.fit import Fit
from wavestat.stats.nested import increment
from wavestat.stats.result import TestResult
from wavestat.utils.arrays import stack
from wavestat.utils.limits import as_list

_NULL = "the regressors' past adds nothing, so their whole effect comes at once"
_ROWS_PER_LAG = 10


def common_factor_test(bench: Workbench, model: Fit) -> TestResult:
    """Do the regressors' past values add to the regression with errors?

    That model is the dynamic one with its lags of the regressors tied to the lags of
    the series. This F test frees them.
    """
    bench = bench.at(model)
    design, spec = bench.design, model.sample.spec
    count = int(np.clip(design.rows // (_ROWS_PER_LAG * len(spec.columns)), 1, 2))
    # Prepared as the series is, so that their own season does not dilute the test.
    own = np.isin(list(design.preparation.effects), spec.columns)
    lags = design.preparation.exog_lags[: count * own.any()]
    past = stack(
        [design.effect_columns[design.places - k][:, own] for k in lags], design.rows
    )
    basis, df_absorbed = bench.basis(model), design.preparation.df_absorbed
    return increment(model.estimate.resid, basis, past, df_absorbed).f(null=_NULL)


def read_keep(keep: Any, sample: Sample) -> tuple[str, ...]:
    """The inputs that are never pruned. A column stands for its whole term."""
    groups, kept = sample.spec.groups, []
    for name in map(str, as_list(keep)):
        found = [term for term, columns in groups.items() if name in (term, *columns)]
        if not found and name == "exog":
            found = list(groups)
        elif not found and not is_lag_name(name):
            raise InputError(
                f"keep names {name!r}, which is no input. Give 'exog', a wavelet input "
                f"such as 'w1_L1', or one of the regressors {list(groups)}."
            )
        elif not found:
            found = [name]
        kept += found
    return tuple(dict.fromkeys(kept))


def constant_regressors(model: Fit) -> list[str]:
    """The columns that were left out because they never vary in the training span."""
    sample = model.sample.head(model.trained_until or len(model.sample))
    columns = zip(sample.spec.columns, sample.exog.T, strict=True)
    return [n for n, x in columns if not np.ptp(x) and n not in model.estimate.names]


def warn_of_idle_regressors(model: Fit) -> None:
    if names := constant_regressors(model):
        warnings.warn(
            f"{', '.join(names)}: constant in the training span, so the data say "
            "nothing of its effect, and forecasts ignore it. Train on a span in which "
            "it changes, for example with a shorter holdout.",
            WavestatWarning,
            stacklevel=4,
        )

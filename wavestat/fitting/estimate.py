"""What a fit found, as plain data."""

from dataclasses import dataclass, field

import numpy as np

from wavestat.stats.nested import Restrictions, independent_restrictions
from wavestat.stats.regression import CovarianceType
from wavestat.stats.result import EXACT_FIT, TestResult
from wavestat.utils.aliases import Array, Positions
from wavestat.utils.reasons import Evidence

NO_INFERENCE = "this model supports no valid inference"


@dataclass(frozen=True, eq=False)
class Estimate:
    """Parameters, their precision and the residuals on the training rows."""

    names: tuple[str, ...]
    params: Array
    # F with F F' the covariance; NaN in the row of an unidentified parameter; None
    # for a model without valid inference.
    root: Array | None
    resid: Array  # all zero if the fit is exact
    tss: float  # about the mean if `has_constant`, else about zero
    has_constant: bool
    rank: int
    df_resid: float
    method: str
    span: str = ""  # the training rows, for print
    cov_type: CovarianceType = field(default_factory=CovarianceType)
    use_t: bool = True
    llf: float | None = None  # where it is not that of least squares
    # Cross-validated errors, for a network whose residuals flatter it too much.
    errors: Array | None = None
    # Each residual's standard deviation over the errors', where they differ: a Kalman
    # filter's first forecasts have little past to go on.
    conditional_sd: Array | None = None
    # The rows left out for their filled-in values, counted from the first that is not.
    skipped: tuple[int, ...] = ()
    converged: bool = True
    epochs: int = 0
    seconds: float = 0.0
    notes: tuple[Evidence, ...] = ()

    @property
    def innovations(self) -> Array:
        """The residuals, brought to one variance."""
        return (
            self.resid
            if self.conditional_sd is None
            else self.resid / self.conditional_sd
        )

    def with_gaps(self) -> Array:
        """`innovations` in their places, with NaN on the rows that were left out."""
        values = np.full(len(self.resid) + len(self.skipped), np.nan)
        values[np.delete(np.arange(len(values)), list(self.skipped))] = self.innovations
        return values

    @property
    def ssr(self) -> float:
        return float(self.innovations @ self.innovations)

    @property
    def exact(self) -> bool:
        return not self.resid.any()

    @property
    def scale(self) -> float:
        return self.ssr / self.df_resid if self.df_resid > 0 else np.nan

    @property
    def shocks(self) -> Array:
        """Errors to resample: centred, with the in-sample flattery taken out."""
        errors = self.innovations if self.errors is None else self.errors
        df = max(self.df_resid, 1) if self.errors is None else len(errors)
        size = np.sqrt(errors @ errors / df)
        centred = errors - errors.mean()
        # Errors that are all alike are bias, whose sign a forecast cannot know.
        varied = centred if centred.std() > 1e-6 * size else np.r_[errors, -errors]
        return varied * size / (varied.std() or 1.0)

    def restrict(self, matrix: Array) -> Array:
        """The covariance root of ``matrix @ params``; NaN where there is none."""
        if self.root is None or self.exact or not self.root.size:
            return np.full((len(matrix), 1), np.nan)
        doubtful = np.isnan(self.root).any(axis=1)
        root = matrix @ np.nan_to_num(self.root)
        root[(matrix[:, doubtful] != 0).any(axis=1)] = np.nan
        return root

    def restrictions(self, matrix: Array, values: Array) -> Restrictions | str:
        """``matrix @ params == values``, ready for a test, or why there is none."""
        if self.root is None or self.exact:
            return EXACT_FIT if self.root is not None else NO_INFERENCE
        return independent_restrictions(
            matrix, values, self.params, self.restrict(matrix)
        )

    def selector(self, names: list[str]) -> Array:
        """The rows that pick these parameters out."""
        places = np.array([self.names.index(name) for name in names], dtype=int)
        return 1.0 * (places[:, None] == np.arange(len(self.names)))

    def wald_zero(self, names: list[str], null: str) -> TestResult:
        """The Wald test that these parameters are zero, fast enough for the search."""
        standard = self.restrictions(self.selector(names), np.zeros(len(names)))
        if isinstance(standard, str):
            return TestResult("Wald", null, reason=standard)
        return standard.wald(self.params, null, self.df_resid if self.use_t else None)


def gaps_in(positions: Positions, length: int) -> tuple[int, ...]:
    """The positions that are absent, from the first of `positions` to `length`."""
    absent = np.ones(length - positions[0], dtype=bool)
    absent[positions - positions[0]] = False
    return tuple(np.flatnonzero(absent).tolist())

"""The plain fit, which every floor from here up makes or reads."""

from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from wavestat.design import timeline
from wavestat.design.calendars import warn_beyond_calendar
from wavestat.design.exog import DETERMINISTIC
from wavestat.design.exog_terms import (
    ExogTerm,
    check_logarithms,
    term_order,
    warn_beyond_curves,
)
from wavestat.design.matrix import Design, lay_out
from wavestat.design.prepared import Preparation
from wavestat.design.sample import Sample
from wavestat.errors import InputError, Unavailable
from wavestat.fitting.effects import jacobian
from wavestat.fitting.estimate import Estimate
from wavestat.fitting.forecaster import Forecaster
from wavestat.fitting.garch import Garch
from wavestat.fitting.inference import Inference
from wavestat.fitting.network import Network, Terms
from wavestat.fitting.predictor import Predictor
from wavestat.stats.diagnostics import box_lags, diagnose, expected_correlations
from wavestat.stats.result import TestResult
from wavestat.utils.aliases import Array, Positions
from wavestat.utils.limits import MAX_STEPS, whole_number

_MOST_LAGS = 400
_FURTHEST = 1000  # lags beyond this have no bearing on those tested
_ECHO = 200  # steps past its inputs for which a shock is followed


@dataclass(frozen=True, repr=False, eq=False)
class Fit(Inference):
    """A sample, how it is prepared, the rule that predicts it, and the estimates."""

    name: str
    sample: Sample
    preparation: Preparation
    predictor: Predictor
    estimate: Estimate
    seed: int
    # The position after the last training row; None once `apply` has left them behind.
    trained_until: int | None
    paths: int = 0  # see Forecaster
    hidden: int = 0  # the first values, which `extend` keeps only as the past of others
    # A model class's options, where it has no terms from which to be fitted again.
    options: dict[str, Any] | None = None
    # For each parameter that a build selected: among how many, and its step's p-value.
    selection: dict[str, tuple[int, float]] = field(default_factory=dict)
    variance: Garch | None = None  # None for a constant one
    widening: float = 1.0  # of the prediction intervals, for the choices of a build
    # A build's model with all the delays that were on offer, for the lasting effects.
    every_delay: "Fit | None" = None

    @property
    def network(self) -> Network:
        if not isinstance(self.predictor, Network):
            raise Unavailable(
                f"This needs a MAR, WRBNN or WNN model, not {self.name}. Its summary() "
                "and params give what there is."
            )
        return self.predictor

    @property
    def _terms(self) -> Terms:
        return self.predictor.terms if isinstance(self.predictor, Network) else Terms()

    @property
    def _known_in_use(self) -> list[str]:
        return [*self.preparation.effects, *self.predictor.known_inputs]

    @cached_property
    def exog_terms(self) -> dict[str, ExogTerm]:
        """The regressors' terms in use, by name."""
        terms, columns = (
            self.preparation.regressors(self.sample),
            self.sample.spec.columns,
        )
        names = {*self._known_in_use} & {*terms}
        return {
            n: terms[n] for n in sorted(names, key=lambda n: term_order(n, columns))
        }

    @property
    def inputs(self) -> list[str]:
        """The wavelet inputs in use, and the regressors with their lags and smooths.

        An input is named for its band and its lag behind the target, as in ``w1_L3``
        or ``v4_L17``. ``z_L1``, ``z_L2``, ... are past values of the prepared series
        itself, unless a regressor has that name.
        """
        spec = self.sample.spec
        names = (term.input.name for term in self.exog_terms.values())
        named = (spec.group_of(n) if n in spec.columns else n for n in names)
        return [*self.predictor.inputs, *dict.fromkeys(named)]

    @property
    def exog_names(self) -> list[str]:
        """The regressors in use."""
        return [*self.exog_delays]

    @property
    def exog_delays(self) -> dict[str, int]:
        """For each regressor in use, its shortest delay in steps.

        A forecast needs none of its future values for that many last steps.
        """
        delays: dict[str, int] = {}
        for term in self.exog_terms.values():
            name = self.sample.spec.group_of(term.column)
            delays[name] = min(term.lag, delays.get(name, term.lag))
        return delays

    @property
    def curves(self) -> dict[str, list[ExogTerm]]:
        """The nodes on each regressor, lag or smooth that has any."""
        curves: dict[str, list[ExogTerm]] = {}
        for term in self.exog_terms.values():
            if term.node:
                curves.setdefault(term.input.name, []).append(term)
        return curves

    @property
    def nodes(self) -> dict[str | tuple[str, ...], tuple[str, int]]:
        """The kernel and the number of nodes on each input, as `WRBNN` takes them."""
        own = {n.key: (n.kernel, len(n.labels)) for n in self._terms.nodes}
        for name, (first, *others) in self.curves.items():
            own[name] = first.kernel, 1 + len(others)
        return own

    @property
    def neurons(self) -> int:
        """The number of hidden neurons."""
        return self.predictor.neurons

    @property
    def pvalues_adjusted(self) -> pd.Series:
        """`pvalues`, allowing for a build's selection of the terms.

        An input's p-value becomes the chance that the best of all the inputs on offer
        would look so good. It is never below that of the step that added the term.
        A model that was not built has the same figures as in `pvalues`.
        """
        nominal = self.pvalues
        pairs = [self.selection.get(name, (1, 0.0)) for name in nominal.index]
        offered, floor = np.reshape(pairs, (-1, 2)).T
        best_of = -np.expm1(offered * np.log1p(-nominal.clip(upper=1 - 1e-16)))
        return np.maximum(best_of.where(offered > 1, nominal), floor)

    def wald_test_input(self, name: str) -> TestResult:
        """Test jointly that every term through which an input acts is zero.

        Parameters
        ----------
        name : str
            One of `inputs` or `exog_names`. A regressor acts through its lags and
            smooths too. ``"x.L0"`` tests only the current value of x.

        Returns
        -------
        TestResult

        Examples
        --------
        >>> res = ws.WRBNN(ws.datasets.load("lynx"), level=2, transform="log").fit()
        >>> test = res.wald_test_input("w1_L1")  # it acts through two nodes
        >>> int(test.df), round(test.statistic, 1)
        (2, 9.7)
        """
        term = self.sample.spec.term(name)
        if name not in (*self.inputs, *self.exog_names) and not (
            term and term.name in self.inputs
        ):
            raise InputError(f"{name!r} is not among the inputs, {self.inputs}.")
        rows = self.estimate.selector(self.labels_of(name))
        return self._wald(rows, np.zeros(len(rows)), f"{name} has no effect")

    def labels_of(self, name: str) -> list[str]:
        """Every parameter through which the input `name` acts."""
        labels = []
        for column in self.columns_of(name):
            labels += self._terms.labels_of(column)
            if column in self.estimate.names and column not in labels:
                labels.append(column)
        return labels

    def columns_of(self, name: str) -> list[str]:
        """The columns in use of an input. A regressor has all those of its terms."""
        spec, terms = self.sample.spec, self.exog_terms.items()
        if name in spec.groups:
            return [n for n, term in terms if term.column in spec.groups[name]]
        if wanted := spec.term(name):
            return [n for n, term in terms if term.input == wanted]
        return [name]

    def diagnostics(self) -> dict[str, TestResult]:
        """Ljung-Box, ARCH-LM and Jarque-Bera tests of the training residuals.

        Ljung-Box allows for the estimation. Its degrees of freedom can be fractional,
        and the autocorrelation that an STL season always leaves is taken out first.

        Returns
        -------
        dict of TestResult
            By the tests' names.

        Examples
        --------
        >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
        >>> {name: round(test.pvalue, 2) for name, test in res.diagnostics().items()}
        {'Ljung-Box': 0.02, 'ARCH-LM': 0.03, 'Jarque-Bera': 0.42}
        """
        estimate = self.estimate
        if self.variance is not None:
            estimate = replace(
                estimate,
                conditional_sd=self.variance.conditional_sd(estimate.resid)[:-1],
            )
        return check_residuals(estimate, self.predictor, self.preparation)

    def one_step(self) -> tuple[Array, Array]:
        z = self.preparation.target(self.sample)
        return z, self.predictor.one_step(z, self.preparation.known(self.sample))

    @property
    def predicted(self) -> Array:
        """One-step forecasts of the whole sample, on the transformed scale."""
        values = self.preparation.restore_one_step(self.sample, self.one_step()[1])
        if reach := max((term.reach for term in self.exog_terms.values()), default=0):
            # The first rows lack the regressors' past, and so do lags made from them.
            lags = self.predictor.first_row * (self.preparation.exog_form == "errors")
            values[: self.preparation.nobs_burn + lags + reach] = np.nan
        return values

    @property
    def fittedvalues(self) -> pd.Series:
        """One-step forecasts on the data's scale and index; NaN before the first."""
        values = self.preparation.scale.restored(self.predicted, self.sample)[
            self.hidden :
        ]
        return self.sample.series(values, self.hidden, self.sample.name)

    @property
    def positions(self) -> Positions:
        """Where in the sample the residuals stand."""
        if self.trained_until is not None:
            skipped, stop = self.estimate.skipped, self.trained_until
            span = np.arange(stop - self.nobs - len(skipped), stop)
            return np.delete(span, list(skipped))
        first = self.preparation.nobs_burn + self.predictor.first_row
        positions = np.arange(max(first, self.hidden), len(self.sample))
        unseen = np.isnan(self.sample.observed) | self.preparation.scale.closed(
            self.sample
        )
        return positions[~unseen[positions]]

    @property
    def resid(self) -> pd.Series:
        """The regression's residuals, on the training rows or on `apply`'s series."""
        resid, positions = self.estimate.resid, self.positions
        if self.trained_until is None:
            resid = np.subtract(*self.one_step())[
                positions - self.preparation.nobs_burn
            ]
        unbroken = len(positions) and positions[-1] - positions[0] < len(positions)
        rows = slice(positions[0], positions[-1] + 1) if unbroken else positions
        return pd.Series(resid, self.sample.index[rows], name="resid", copy=True)

    @property
    def innovations(self) -> Array:
        """`resid`, brought to one variance."""
        if self.trained_until is not None:
            return self.estimate.innovations
        nobs_burn = self.preparation.nobs_burn
        conditional_sd = self.predictor.conditional_sd(len(self.sample) - nobs_burn)
        return self.resid.to_numpy() / conditional_sd[self.positions - nobs_burn]

    def design(self) -> Design:
        """A network's columns and target, on the rows of `resid`."""
        network, preparation = self.network, self.preparation
        sample = self.sample.head(self.trained_until or len(self.sample))
        places = self.positions - preparation.nobs_burn
        return lay_out(sample, preparation, network.lags, places, network.trained_on)

    def _regression_rows(self) -> tuple[pd.DataFrame, pd.Series]:
        if not isinstance(self.predictor, Network):
            return super()._regression_rows()
        design, resid = self.design(), self.resid.rename(self.sample.name)
        slopes = jacobian(design, self.predictor)
        return pd.DataFrame(slopes, resid.index, list(self.estimate.names)), resid

    def forecaster(self, steps: Any, exog: Any) -> Forecaster:
        if isinstance(steps, str | date | pd.Period):
            steps = self.position(steps, last=True) + 1 - len(self.sample)
        steps = whole_number("steps", steps, 1, MAX_STEPS)
        return self.forecaster_at(len(self.sample), *self.future(steps, exog))

    def future(self, steps: int, exog: Any) -> tuple[Array, pd.Index]:
        """The regressors on the next rows, and those rows' dates."""
        index = self.sample.future_dates(steps, exog)
        warn_beyond_calendar(self.preparation.parts, index)
        future = self.sample.future_exog(exog, index, self.exog_delays)
        terms, columns = self.exog_terms.values(), self.sample.spec.columns
        check_logarithms(terms, future, columns)
        warn_beyond_curves(terms, self.sample.exog_through(future), columns, steps)
        return future, index

    def forecaster_at(
        self, origin: int, future_exog: Array, later: pd.Index | None = None
    ) -> Forecaster:
        """A forecaster that has seen the values before position `origin`."""
        dates = self.sample.index
        if later is not None:
            dates = timeline.joined(dates, later)
        past = replace(self.sample.head(origin), calendar=dates)
        parts = (self.preparation, self.predictor, self.estimate)
        return Forecaster(
            past,
            *parts,
            future_exog,
            self.seed,
            self.paths,
            self.variance,
            self.widening,
            self._variance_shifts,
        )

    @property
    def _variance_shifts(self) -> tuple[int, ...]:
        """Their places in z. Another series has the latest variance throughout."""
        shifts = self.variance.shifts if self.variance else ()
        if not shifts or self.trained_until is None:
            return (0,) * len(shifts)
        return (*(self.positions[[*shifts]] - self.preparation.nobs_burn).tolist(),)

    def position(self, key: Any, last: bool = False) -> int:
        """Where a count or a date falls. Of a whole year, its first or `last` row."""
        if timeline.is_count(self.sample.index, key):
            return int(key) + (len(self.sample) if key < 0 else self.hidden)
        text = str(key) if isinstance(key, Integral) else key
        return timeline.locate(self.sample.index, text, last)

    @property
    def constant_regressors(self) -> list[str]:
        """The columns left out because they never vary in the training span."""
        sample = self.sample.head(self.trained_until or len(self.sample))
        columns = zip(sample.spec.columns, sample.exog.T, strict=True)
        return [n for n, x in columns if not np.ptp(x) and n not in self.estimate.names]

    def __repr__(self) -> str:
        return (
            f"<{self.name} of {self.sample.name}: {len(self.estimate.names)} "
            f"parameters on {self.nobs} rows; see .summary()>"
        )


def check_residuals(
    estimate: Estimate, predictor: Predictor, preparation: Preparation
) -> dict[str, TestResult]:
    rows = len(estimate.resid)
    period = min(preparation.period, _MOST_LAGS // 2)
    lags = max(box_lags(rows, predictor.lag_terms, period), 1)
    leaks = (season.leak() for season in preparation.seasons)
    leak = max(leaks, key=len, default=np.ones(1))  # a filter of the past has none
    echoes: Array = np.eye(lags + _ECHO, min(predictor.lag_terms, lags))
    share = 1.0
    if isinstance(predictor, Network):
        echoes, share = _echoes(predictor, estimate, lags)
    return diagnose(
        estimate.with_gaps(), expected_correlations(echoes, leak, share, lags)
    )


def _echoes(network: Network, estimate: Estimate, lags: int) -> tuple[Array, float]:
    """The inputs as filters of the past errors, and the share of them that those are.

    An input costs a whole degree of freedom only if it draws on the tested lags alone.
    One that reaches far back costs less.
    """
    filters = network.lags.filters[::-1][:_FURTHEST]
    echoes = np.pad(filters, ((0, lags + _ECHO), (0, 0)))
    if not (filters.size and network.terms.is_linear) or network.explosive:
        return echoes, 1.0
    echoes = lfilter([1], network.polynomial, echoes, axis=0)
    if {*network.known_inputs} <= {*DETERMINISTIC}:
        return echoes, 1.0
    root = estimate.restrict(estimate.selector(list(network.lags.names)))
    share = len(estimate.resid) * np.sum((echoes @ root) ** 2) / len(root)
    return echoes, float(np.fmin(share, 1))

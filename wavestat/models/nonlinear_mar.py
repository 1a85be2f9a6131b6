"""Nonlinear autoregressions: a MAR with radial-basis nodes, neurons or both."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import islice
from typing import Any, Literal

from wavestat.design.exog_terms import ExogTerm, place_curve
from wavestat.design.matrix import Design
from wavestat.errors import InputError
from wavestat.fitting.network import Terms
from wavestat.fitting.training import MAX_ITERATIONS, RESTARTS, Trained, grow, train
from wavestat.models.mar import MAR
from wavestat.models.network_model import with_trend_warning
from wavestat.models.results import Results
from wavestat.options import (
    Auto,
    Boundary,
    Bounds,
    CovType,
    Differences,
    ExogForm,
    Missing,
    Order,
    Periods,
    ScaleName,
    Seasonal,
    Trend,
    Variance,
    documented,
    is_auto,
    read_decay,
)
from wavestat.terms.radial import Nodes, place_nodes, read_kernel
from wavestat.utils.limits import (
    MAX_NEURONS,
    MAX_NODES,
    check_cells,
    one_of,
    whole_number,
)
from wavestat.utils.plurals import counted


class NonlinearMAR(MAR):
    """A MAR with nodes or neurons, which cannot follow a trend by themselves."""

    def fit(
        self,
        cov_type: CovType | Auto = "auto",
        cov_kwds: Mapping[str, Any] | None = None,
    ) -> Results:
        """Estimate the model. It warns of a trend that the model cannot follow.

        Parameters
        ----------
        cov_type, cov_kwds
            As for `MAR.fit`.

        Returns
        -------
        Results

        Examples
        --------
        >>> model = ws.WRBNN(ws.datasets.load("lynx"), level=2, transform="log")
        >>> round(float(model.fit(cov_type="HC1").rsquared), 2)
        0.8
        """
        results = super().fit(cov_type, cov_kwds)
        terms = results.network.terms
        # The wavelet bands do not carry the level of the series.
        carriers = {"trend", *(name for name in self._lags.names if name[0] != "w")}
        if is_auto(self._spec.diff) or terms.is_linear or carriers & {*terms.linear}:
            return results
        return with_trend_warning(results)

    def _read_nodes(self, nodes: Any, free: bool = False) -> None:
        if not isinstance(nodes, Mapping):
            raise InputError(
                "nodes must map inputs to a kernel and a count, as in "
                f"{{'w1_L1': ('gaussian', 2)}}, not {nodes!r}."
            )
        self._free = free
        self._nodes: dict[tuple[str, ...], tuple[str, int]] = {}
        for key, shape in nodes.items():
            if term := self._sample.spec.term(key):
                self._add_curve(term, *_read_shape(shape))
            else:
                self._nodes[self._read_names("nodes", key)] = _read_shape(shape)

    def _add_curve(self, term: ExogTerm, kernel: str, count: int) -> None:
        self._add_terms([term])
        if self._free:
            raise InputError(
                f"Nodes on the regressor {term.name} stay on their clusters, so "
                "method='nls' cannot move them. Leave method out."
            )
        curve = place_curve(term, self._sample.regressor(term.column), kernel, count)
        if not curve:
            raise InputError(
                f"{term.name} has too few distinct values for "
                f"{counted(count, 'node')}. Ask for fewer; a dummy takes none."
            )
        self._add_terms(curve)

    @property
    def _node_parameters(self) -> int:
        per_node = {names: 1 + self._free * (len(names) + 1) for names in self._nodes}
        return sum(per_node[names] * q for names, (_, q) in self._nodes.items())

    def _place_nodes(self, design: Design) -> tuple[Nodes, ...]:
        return tuple(
            replace(place_nodes(names, design.matrix(names), *shape), free=self._free)
            for names, shape in self._nodes.items()
        )


@documented(False)
class WRBNN(NonlinearMAR):
    """A MAR in which chosen inputs pass through radial-basis nodes.

    A *node* is a bump or a bend in one input's effect. The name stands for wavelet
    radial basis neural network.

    Parameters
    ----------
    endog, exog
        As for `MAR`.
    nodes : dict, optional
        For each input, a kernel and a count: ``{"w1_L3": ("multiquadric", 1)}``. The
        kernels are ``"gaussian"``, ``"multiquadric"`` and ``"inverse_multiquadric"``;
        a bare count means Gaussian. A tuple of names as the key gives Mahalanobis
        nodes. By default, two Gaussian nodes on the first input. A regressor, or one
        of its terms as for `inputs`, can take nodes too. It keeps its line beside them.
    linear : "all" or sequence of str, optional
        Inputs that keep their linear term beside their nodes. As in the paper, the
        others lose it.
    method : {"ols", "nls"}
        With ``"nls"`` the centres and widths are estimated too.
    {options}
    inputs, window
        As for `MAR`.

    Notes
    -----
    A node on the input x adds the term ``b * phi((x - mu) / s)``, where ``phi`` is the
    kernel. The centre ``mu`` is the mean of a k-means cluster of x, and the width ``s``
    is that cluster's standard deviation. With those fixed the model is linear in ``b``,
    so least squares and its tests apply. An input takes at most 50 nodes.

    References
    ----------
    - Santoso, R., Subanar, Rosadi, D. and Suhartono (2016). The development of an
      optimization procedure in WRBNN for time series forecasting. *Electronic Journal
      of Applied Statistical Analysis*, 9(1), 198-212.

    Examples
    --------
    >>> y = ws.datasets.load("lynx")
    >>> nodes = {"w1_L1": ("multiquadric", 2)}
    >>> res = ws.WRBNN(y, level=1, order=1, transform="log", nodes=nodes).fit()
    >>> list(res.params.index)
    ['const', 'v1_L1', 'w1_L1_node1', 'w1_L1_node2']
    """

    def __init__(
        self,
        endog: Any,
        exog: Any = None,
        *,
        nodes: Mapping[Any, Any] | None = None,
        linear: bool | str | Iterable[str] | None = None,
        method: Literal["ols", "nls"] = "ols",
        wavelet: str = "haar",
        level: int = 4,
        order: Order = 2,
        seasonal_lags: Any = None,
        boundary: Boundary = "drop",
        trend: Trend | Auto = "c",
        transform: ScaleName | float | Auto | None = None,
        diff: Differences | Auto = 0,
        period: Periods | None = None,
        seasonal: Seasonal | Auto = None,
        missing: Missing = "raise",
        random_state: int = 0,
        inputs: Iterable[str] | None = None,
        window: int | None = None,
        exog_form: ExogForm = "dynamic",
        holidays: Any = None,
        events: Any = None,
        variance: Variance = "constant",
        bounds: Bounds | Auto | None = None,
    ) -> None:
        self._prepare(locals())
        if nodes is None:
            nodes = dict.fromkeys(self._lags.names[:1], 2)
        free = one_of("method", str(method).lower(), ("ols", "nls")) == "nls"
        self._read_nodes(nodes, free)
        taken = {name for names in self._nodes for name in names}
        plain = tuple(name for name in self._lags.names if name not in taken)
        self._linear = self._read_linear(linear, plain)

    def _train(self) -> tuple[Design, Terms | Trained]:
        design = self._design(len(self._linear) + self._node_parameters)
        return design, train(design, Terms(self._linear, self._place_nodes(design)))


def _read_shape(shape: Any) -> tuple[str, int]:
    pair = isinstance(shape, tuple | list) and len(shape) == 2
    kernel, count = shape if pair else ("gaussian", shape)
    return read_kernel(kernel), whole_number("The number of nodes", count, 1, MAX_NODES)


@documented(False)
class WNN(NonlinearMAR):
    """A hidden layer of logistic neurons on lagged MODWT coefficients.

    A *neuron* is an S-shaped function of a weighted sum of the inputs. With
    ``window=9`` or ``17`` this is Kusdarwati and Handoyo's WFFNN.

    Parameters
    ----------
    endog, exog
        As for `MAR`.
    neurons : int
        How many, up to 100.
    nodes : dict, optional
        Radial-basis nodes beside the neurons, as for `WRBNN`. By default none.
    linear : bool or sequence of str
        Inputs that have a linear term beside the neurons: all, none as in the
        paper, or those named.
    decay : float
        Weight decay, which guards against overfitting. The fit minimises the sum of
        squared errors plus `decay` times the sum of the neurons' squared weights and
        biases, all on standardised data. Try 1 for a noisy series, and 0.01 for a
        smooth one. Standard errors and degrees of freedom allow for it.
    restarts : int
        Seeded starts tried for each neuron.
    maxiter : int
        The most Levenberg-Marquardt iterations for each neuron.
    {options}
    inputs, window
        As for `MAR`. If `inputs` names a regressor's lag, smooth or logarithm, the
        neurons take every regressor's term that it names. ``"x.L0"`` is x itself.

    Notes
    -----
    A neuron on the inputs x adds the term ``c * logistic(w . x + w0)``. Neurons are
    added one at a time, each fit starting from the smaller network, so that without
    `decay` R-squared never falls as `neurons` rises. The fit is by nonlinear least
    squares. Standard errors come from the derivatives of the fit by its parameters.

    References
    ----------
    - Suhartono, Ulama, B. S. S. and Endharta, A. J. (2010). Seasonal time series data
      forecasting by using neural networks multiscale autoregressive model. *American
      Journal of Applied Sciences*, 7(10), 1372-1378.

    Examples
    --------
    >>> res = ws.WNN(ws.datasets.load("lynx"), level=1, order=1, transform="log").fit()
    >>> list(res.params.index)
    ['const', 'h1', 'h1_bias', 'h1_w1_L1', 'h1_v1_L1']
    """

    def __init__(
        self,
        endog: Any,
        exog: Any = None,
        *,
        neurons: int = 1,
        nodes: Mapping[Any, Any] | None = None,
        linear: bool | str | Iterable[str] | None = False,
        decay: float = 0.0,
        restarts: int = RESTARTS,
        maxiter: int = MAX_ITERATIONS,
        wavelet: str = "haar",
        level: int = 4,
        order: Order = 2,
        seasonal_lags: Any = None,
        boundary: Boundary = "drop",
        trend: Trend | Auto = "c",
        transform: ScaleName | float | Auto | None = None,
        diff: Differences | Auto = 0,
        period: Periods | None = None,
        seasonal: Seasonal | Auto = None,
        missing: Missing = "raise",
        random_state: int = 0,
        inputs: Iterable[str] | None = None,
        window: int | None = None,
        exog_form: ExogForm = "dynamic",
        holidays: Any = None,
        events: Any = None,
        variance: Variance = "constant",
        bounds: Bounds | Auto | None = None,
    ) -> None:
        self._prepare(locals())
        self._neurons = whole_number("neurons", neurons, 1, MAX_NEURONS)
        self._decay = read_decay("decay", decay)
        self._restarts = whole_number("restarts", restarts, 1, 200)
        self._maxiter = whole_number("maxiter", maxiter, 1, 100_000)
        if not self._lags.names:
            raise InputError("A WNN needs at least one wavelet input. Name one.")
        self._read_nodes({} if nodes is None else nodes)
        self._linear = self._read_linear(linear, ())

    def _train(self) -> tuple[Design, Trained]:
        size = len(self._linear) + self._neurons * (
            len(self._lags.names) + len(self._named) + 2
        )
        size += self._node_parameters
        check_cells("The Jacobian", len(self._sample), size, "Use fewer neurons.")
        design = self._design(size)
        training = self._seed, self._restarts, self._maxiter, self._decay
        networks = grow(
            design, self._linear, *training, self._place_nodes(design), self._named
        )
        return design, next(islice(networks, self._neurons - 1, None))

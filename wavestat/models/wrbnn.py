"""Santoso's wavelet radial-basis neural network."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from wavestat.design.matrix import Design
from wavestat.errors import InputError
from wavestat.fitting.network import Terms
from wavestat.fitting.training import Trained, train
from wavestat.models.nonlinear import NonlinearMAR
from wavestat.terms.radial import place_nodes, read_kernel
from wavestat.utils.limits import MAX_NODES, one_of, whole_number


class WRBNN(NonlinearMAR):
    """A MAR in which chosen inputs pass through radial-basis nodes.

    Each node sits on a k-means cluster of its input, as wide as the cluster's
    standard deviation.

    Parameters
    ----------
    endog, exog
        As for `MAR`.
    nodes : dict, optional
        For each input, a kernel and a count: ``{"w1_L3": ("multiquadric", 1)}``. The
        kernels are ``"gaussian"``, ``"multiquadric"`` and ``"inverse_multiquadric"``;
        a bare count means Gaussian. A tuple of names as the key gives Mahalanobis
        nodes. By default, two Gaussian nodes on the first input.
    linear : "all" or sequence of str, optional
        Inputs that keep their linear term beside their nodes. As in the paper, the
        others lose it.
    method : {"ols", "nls"}
        With ``"nls"`` the centres and widths are estimated too.
    **options
        As for `MAR`.
    """

    def __init__(
        self,
        endog: Any,
        exog: Any = None,
        *,
        nodes: Mapping[Any, Any] | None = None,
        linear: Any = None,
        method: str = "ols",
        **options: Any,
    ) -> None:
        super().__init__(endog, exog, **options)
        if nodes is None:
            nodes = dict.fromkeys(self._lags.names[:1], 2)
        if not isinstance(nodes, Mapping):
            raise InputError(
                "nodes must map inputs to a kernel and a count, as in "
                f"{{'w1_L1': ('gaussian', 2)}}, not {nodes!r}."
            )
        self._nodes = {
            self._read_names("nodes", key): _read_shape(shape)
            for key, shape in nodes.items()
        }
        taken = {name for names in self._nodes for name in names}
        plain = tuple(name for name in self._lags.names if name not in taken)
        self._linear = self._read_linear(linear, plain)
        self._free = one_of("method", str(method).lower(), ("ols", "nls")) == "nls"

    def _train(self) -> tuple[Design, Terms | Trained]:
        per_node = {names: 1 + self._free * (len(names) + 1) for names in self._nodes}
        count = sum(per_node[names] * q for names, (_, q) in self._nodes.items())
        design = self._design(len(self._linear) + count)
        nodes = tuple(
            replace(place_nodes(names, design.matrix(names), *shape), free=self._free)
            for names, shape in self._nodes.items()
        )
        return design, train(design, Terms(self._linear, nodes))


def _read_shape(shape: Any) -> tuple[str, int]:
    pair = isinstance(shape, tuple | list) and len(shape) == 2
    kernel, count = shape if pair else ("gaussian", shape)
    return read_kernel(kernel), whole_number("The number of nodes", count, 1, MAX_NODES)

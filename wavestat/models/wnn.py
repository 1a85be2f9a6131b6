"""Suhartono's wavelet neural network."""

from itertools import islice
from typing import Any

from wavestat.design.matrix import Design
from wavestat.errors import InputError
from wavestat.fitting.training import (
    MAX_ITERATIONS,
    RESTARTS,
    Trained,
    grow,
    read_decay,
)
from wavestat.models.nonlinear import NonlinearMAR
from wavestat.utils.limits import MAX_NEURONS, check_cells, whole_number


class WNN(NonlinearMAR):
    """A hidden layer of logistic neurons on lagged MODWT coefficients.

    Neurons are added one at a time, each fit starting from the smaller network, so
    that without `decay` R-squared never falls as `neurons` rises. With ``window=9``
    or ``17`` this is Kusdarwati and Handoyo's WFFNN.

    Parameters
    ----------
    endog, exog
        As for `MAR`.
    neurons : int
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
    **options
        As for `MAR`.
    """

    def __init__(
        self,
        endog: Any,
        exog: Any = None,
        *,
        neurons: int = 1,
        linear: Any = False,
        decay: float = 0.0,
        restarts: int = RESTARTS,
        maxiter: int = MAX_ITERATIONS,
        **options: Any,
    ) -> None:
        self._neurons = whole_number("neurons", neurons, 1, MAX_NEURONS)
        self._decay = read_decay(decay)
        self._restarts = whole_number("restarts", restarts, 1, 200)
        self._maxiter = whole_number("maxiter", maxiter, 1, 100_000)
        super().__init__(endog, exog, **options)
        if not self._lags.names:
            raise InputError("A WNN needs at least one wavelet input. Name one.")
        self._linear = self._read_linear(linear, ())

    def _train(self) -> tuple[Design, Trained]:
        size = len(self._linear) + self._neurons * (len(self._lags.names) + 2)
        check_cells("The Jacobian", len(self._sample), size, "Use fewer neurons.")
        design = self._design(size)
        networks = grow(
            design, self._linear, self._seed, self._restarts, self._maxiter, self._decay
        )
        return design, next(islice(networks, self._neurons - 1, None))

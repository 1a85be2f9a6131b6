"""Kusdarwati and Handoyo's networks, trained and tested on one series."""

import time
from bisect import bisect_left
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from wavestat.design.lags import Lags, past_windows
from wavestat.design.matrix import read_lags
from wavestat.design.prepared import Preparation
from wavestat.design.sample import read_sample
from wavestat.models.results import Results
from wavestat.models.wnn import WNN
from wavestat.models.wrbfnn import WRBFNN
from wavestat.networks.cross_validated import Rows
from wavestat.networks.gaussian_units import (
    CANDIDATES,
    GaussianUnits,
    greedy_order,
    unit_errors,
)
from wavestat.replication import kusdarwati_published as paper
from wavestat.replication.findings import fit_quietly, mape
from wavestat.utils.aliases import Array

LEVELS = {9: 3, 17: 4}
MOST_NEURONS = 4


@dataclass(frozen=True, eq=False)
class Trial:
    """One network's training, and its errors on the test values that it can predict."""

    actual: pd.Series
    errors: Array
    epochs: int
    seconds: float
    ssr: float

    @property
    def mse(self) -> float:
        return float(np.mean(self.errors**2))

    @property
    def scores(self) -> dict[str, float]:
        accuracy = {"MAPE": mape(self.actual.to_numpy(), self.errors), "MSE": self.mse}
        return accuracy | {"epochs": self.epochs, "seconds": self.seconds}


@dataclass(frozen=True, eq=False)
class Case:
    """A series, split into a training span and a test span."""

    name: str
    y: pd.Series
    holdout: int
    published: bool = True  # the paper's series, split as in the paper
    unit: float = 1.0  # of the spread, and the root of that of the goal

    @property
    def train(self) -> Array:
        return self.y.to_numpy()[: -self.holdout]

    def _lags(self, window: int) -> Lags:
        prepared = read_sample(self.train, None), Preparation()
        return read_lags(
            *prepared, "haar", LEVELS[window], 2, None, "drop", None, window
        )

    def newrb(self, window: int, goal: float = 0, most: int = CANDIDATES) -> Trial:
        """WRBF, grown until its training SSE meets `goal` or it has `most` units."""
        began = time.perf_counter()
        train = self._rows(self.train, window)
        units = _grow(train, paper.SPREAD * self.unit, goal * self.unit**2, most)
        seconds = time.perf_counter() - began
        tested = self._tested(window)
        test = self._rows(self.y.to_numpy()[-len(tested) - window :], window)
        return Trial(
            tested,
            unit_errors(units, train, test),
            len(units),
            seconds,
            _ssr(units, train),
        )

    def radial(self, window: int) -> Trial:
        """`WRBFNN` with its defaults."""
        return self._trial(fit_quietly(WRBFNN, self.train, window=window), window)

    def logistic(self, window: int, seed: int) -> Trial:
        """WFFNN, with the number of neurons that has the least BIC."""
        level = LEVELS[window]
        room = (len(self.train) - window - 2) // (2 * level + 4)
        options: dict[str, Any] = {
            "window": window,
            "level": level,
            "random_state": seed,
        }
        sizes = range(1, min(room, MOST_NEURONS) + 1)
        fits = (fit_quietly(WNN, self.train, neurons=k, **options) for k in sizes)
        return self._trial(min(fits, key=lambda fitted: fitted.bic), window)

    def _tested(self, window: int) -> pd.Series:
        # The paper cuts the test windows from the test span alone.
        return self.y.iloc[window * self.published - self.holdout :]

    def _rows(self, z: Array, window: int) -> Rows:
        inputs = self._lags(window).read(past_windows(z, window, window))
        return Rows(inputs, np.ones((len(inputs), 1)), z[window:])

    def _trial(self, fitted: Results, window: int) -> Trial:
        tested = self._tested(window)
        predicted = fitted.apply(self.y.to_numpy()).fittedvalues.to_numpy()
        errors = tested.to_numpy() - predicted[-len(tested) :]
        return Trial(tested, errors, fitted.epochs, fitted.training_time, fitted.ssr)


def _grow(train: Rows, spread: float, goal: float, most: int) -> GaussianUnits:
    """MATLAB's newrb, which chooses centres as if it had no constant to fit.

    `WRBFNN` counts the constant throughout, and so comes to other centres.
    """
    pool = GaussianUnits(train.thinned(CANDIDATES).inputs, spread)
    order = greedy_order(pool.columns(train.inputs), train.linear[:, :0], train.target)
    chosen = []
    for position, ssr in islice(order, min(most, len(train) - 2)):
        chosen.append(position)
        if ssr <= goal:
            break

    def is_enough(size: int) -> bool:  # the constant may meet the goal sooner
        return _ssr(pool.only(chosen[:size]), train) <= goal

    return pool.only(chosen[: bisect_left(range(len(chosen)), True, key=is_enough)])


def _ssr(units: GaussianUnits, train: Rows) -> float:
    return float(np.sum(unit_errors(units, train, train) ** 2))

"""What every model boils down to: a rule that predicts z from its past."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from wavestat.design.lags import in_chunks, past_windows
from wavestat.utils.aliases import Array
from wavestat.utils.reasons import Evidence


class Predictor(ABC):
    """A fitted rule, as a frozen dataclass of plain data.

    `known` holds the constant, the trend and the exogenous columns on the rows of z
    and, when forecasting, on the future rows too.
    """

    form: ClassVar[str] = ""  # "network" or "arima" where it has an equation to show
    follows_time: ClassVar[bool] = False  # whether it has a season tied to the dates
    fewest_values: ClassVar[int] = 1  # from which it can forecast

    @property
    @abstractmethod
    def first_row(self) -> int:
        """The first position of z that can be predicted."""

    @abstractmethod
    def one_step(self, z: Array, known: Array) -> Array:
        """The prediction of each z from those before it; NaN before `first_row`."""

    @abstractmethod
    def recurse(self, z: Array, known: Array, shocks: Array) -> tuple[Array, float]:
        """A future path for each row of `shocks`, and the share that hit a bound."""

    def impulse(self, steps: int) -> Array | None:
        """The response to a unit shock if the rule is linear, else None."""
        return None

    def sensitivity(self, z: Array, known: Array, path: Array) -> Array | None:
        """The shocks along `path` that a unit change in each parameter amounts to."""
        return None

    def one_step_slopes(self, z: Array, known: Array) -> Array | None:
        """The derivatives of `one_step` by the parameters, from `first_row` on."""
        return None

    def conditional_sd(self, length: int) -> Array:
        """The standard deviation of each one-step error, over that of a shock."""
        return np.ones(length)

    def unseen_shocks(self, length: int, steps: int) -> Array:
        """What `length` values leave unknown of the past, as future shocks."""
        return np.empty((steps, 0))

    @property
    def inputs(self) -> list[str]:
        """The names of the lagged inputs in use."""
        return []

    @property
    def known_inputs(self) -> list[str]:
        """The names of the columns of `known` in use."""
        return []

    @property
    def lag_terms(self) -> int:
        """The degrees of freedom that a test of residual autocorrelation loses."""
        return len(self.inputs)

    @property
    def neurons(self) -> int:
        """The number of hidden units."""
        return 0

    @property
    def facts(self) -> dict[str, str]:
        """Settings to show at the head of the summary."""
        return {}

    @property
    def cautions(self) -> list[Evidence]:
        """What a reader of the summary must be told."""
        return []


class WindowPredictor(Predictor):
    """A rule that looks at a fixed number of past values."""

    @property
    @abstractmethod
    def memory(self) -> int:
        """How many past values the rule looks at."""

    @abstractmethod
    def predict(self, windows: Array, known: Array) -> Array:
        """The next z after each row of `windows`, whose oldest value comes first."""

    @property
    def first_row(self) -> int:
        return self.memory

    def windows(self, z: Array) -> Array:
        return past_windows(z, self.memory, self.first_row)

    def one_step(self, z: Array, known: Array) -> Array:
        predicted = in_chunks(self.predict, self.windows(z), known[self.first_row :])
        return np.r_[np.full(self.first_row, np.nan), predicted]

    def recurse(self, z: Array, known: Array, shocks: Array) -> tuple[Array, float]:
        start = z.take(np.arange(-self.memory, 0), mode="wrap")
        return self.walk(start, known[len(z) :], shocks, *self.corridor(z, known))

    def walk(
        self, start: Array, known: Array, shocks: Array, lower: Array, upper: Array
    ) -> tuple[Array, float]:
        """`recurse` from the window `start`, over the rows `known`, within bounds.

        Each path may have a window and rows of its own.
        """
        (count, steps), memory = shocks.shape, self.memory
        paths = np.empty((count, memory + steps))
        paths[:, :memory] = start
        held = np.zeros(count, dtype=bool)
        for h, row in enumerate(known):
            rows = np.broadcast_to(row, (count, row.shape[-1]))
            predicted = self.predict(paths[:, h : h + memory], rows)
            # One step ahead rests on data alone, and must equal the fitted value.
            bounded = np.clip(predicted, lower[h], upper[h]) if h else predicted
            held |= bounded != predicted
            paths[:, memory + h] = bounded + shocks[:, h]
        return paths[:, memory:], float(held.mean())

    def effect(self, known: Array) -> Array:
        """The part of each prediction that is due to the known columns."""
        return np.zeros(len(known))

    def corridor(self, z: Array, known: Array) -> tuple[Array, Array]:
        """Bounds for each future step: wide enough for any trend that z has shown."""
        steps = np.arange(1, len(known) - len(z) + 1)
        margin = np.ptp(z) * (1 + 2 * steps / len(z)) + 1e-9 * np.abs(z).max()
        # Regressors may rightly take a forecast where the series has never been.
        past, future = np.split(self.effect(known), [len(z)])
        below = np.minimum.accumulate(np.minimum(future - past.min(), 0))
        above = np.maximum.accumulate(np.maximum(future - past.max(), 0))
        return z.min() - margin + 5 * below, z.max() + margin + 5 * above

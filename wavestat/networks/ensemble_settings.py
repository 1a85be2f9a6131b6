"""The settings of a wavelet ensemble: their checks, defaults and search space."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wavestat.errors import InputError
from wavestat.utils.limits import MAX_NEURONS, MAX_ORDER, one_of, whole_number
from wavestat.wavelets.denoise import RULES, THRESHOLDS
from wavestat.wavelets.filters import scaling_filter

_WAVELETS = ("haar", "db2", "db4", "db10", "db12", "sym4", "sym8", "coif1", "coif2")
_NEURONS = (1, 2, 3, 5, 8, 14)
_DEEPEST = 8  # a deeper level would decompose over 1,000 values at every origin
_SHORTEST_SPAN = 16
_USUAL_WINDOW = 8


@dataclass(frozen=True)
class EnsembleSettings:
    """`wavelet` and `level` are for the denoising, the trend and the noise."""

    wavelet: tuple[str, ...] = ("db4", "db4", "db4")
    level: tuple[int, ...] = (2, 2, 2)
    rule: str = "soft"
    threshold: str = "universal"
    window: int = _USUAL_WINDOW
    neurons: int = 2

    @property
    def span(self) -> int:
        """How many values are decomposed at each origin."""
        return max(_SHORTEST_SPAN, 2 ** (max(self.level) + 1))

    @property
    def memory(self) -> int:
        return self.span + self.window - 1

    @property
    def weights(self) -> int:
        """The size of one component's network."""
        return self.neurons * (self.window + 2) + 1

    @property
    def components(self) -> list[str]:
        return [
            f"{part}_{band}"
            for part, level in zip(("trend", "noise"), self.level[1:], strict=True)
            for band in (f"S{level}", *(f"D{j}" for j in range(level, 0, -1)))
        ]


def read_settings(**given: Any) -> dict[str, Any]:
    """Check the settings that the user gave, and leave out those that are None."""
    readers: dict[str, Callable[[Any], Any]] = {
        "wavelet": lambda value: _for_each_step("wavelet", value, _read_wavelet),
        "level": lambda value: _for_each_step("level", value, _read_level),
        "rule": lambda value: one_of("rule", value, RULES),
        "threshold": lambda value: one_of("threshold", value, THRESHOLDS),
        "window": lambda value: whole_number("window", value, 1, MAX_ORDER),
        "neurons": lambda value: whole_number("neurons", value, 1, MAX_NEURONS),
    }
    return {name: readers[name](v) for name, v in given.items() if v is not None}


def _for_each_step(name: str, value: Any, read: Callable[[Any], Any]) -> tuple:
    values = value if isinstance(value, tuple | list | np.ndarray) else [value] * 3
    if len(values) != 3:
        raise InputError(
            f"{name} has {len(values)} values. Give one, or three: for the denoising, "
            "the trend and the noise."
        )
    return tuple(map(read, values))


def _read_wavelet(wavelet: Any) -> str:
    scaling_filter(wavelet)  # refuses an unknown name
    return str(wavelet)


def _read_level(level: Any) -> int:
    return whole_number("level", level, 1, _DEEPEST)


def usual_settings(
    given: Mapping[str, Any], length: int, period: int
) -> EnsembleSettings:
    """The defaults, with a window that covers a season if the series allows."""
    window = max(period + 1, _USUAL_WINDOW) if period < MAX_ORDER else _USUAL_WINDOW
    return replace(EnsembleSettings(window=min(window, 1 + length // 10)), **given)


def random_settings(given: Mapping[str, Any], seed: int) -> Iterator[EnsembleSettings]:
    """Endless draws of the settings that were not given."""
    rng = np.random.default_rng(seed)
    while True:
        # The paper's levels run to 6, but deep ones cost many rows and seldom help.
        levels = rng.geometric(0.5, 3).clip(max=6)
        drawn = EnsembleSettings(
            wavelet=tuple(rng.choice(_WAVELETS, 3).tolist()),
            level=tuple(levels.tolist()),
            rule=str(rng.choice(RULES)),
            threshold=str(rng.choice(THRESHOLDS)),
            window=int(rng.integers(1, 14)),
            neurons=int(rng.choice(_NEURONS)),
        )
        yield replace(drawn, **given)

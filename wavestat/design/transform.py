"""Transforms of the data's scale: none, logs, or Box-Cox."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from scipy import special

from wavestat.design.closures import Closure, closed_rows, held_over
from wavestat.design.sample import Sample
from wavestat.errors import InputError, option, option_name
from wavestat.utils.aliases import Array, Mask
from wavestat.utils.arrays import place
from wavestat.utils.limits import as_list

_LARGEST_EXPONENT = 700.0  # exp of more overflows


@dataclass(frozen=True)
class Transform:
    """A monotone transform and its inverse."""

    transform: str | float | None = None
    # A transform that was chosen, not asked for, must survive a later zero: it is
    # read as this value.
    stand_in: float | None = None
    bounds: tuple[float, float] = (-np.inf, np.inf)  # of any forecast or limit
    closures: tuple[Closure, ...] = ()  # the times at which the series is always zero

    def __str__(self) -> str:
        if isinstance(self.transform, float):
            return f"Box-Cox {self.transform:g}"
        return self.transform or "none"

    @property
    def log_unit(self) -> float | None:
        """The natural logs in one unit of this scale, if it is a logarithm."""
        return {"log": 1.0, "log10": float(np.log(10))}.get(str(self))

    @property
    def stand_in_note(self) -> str:
        return (
            f"The {self} transform suited the training span, but later values are zero "
            f"or negative. As inputs they are read as {self.stand_in:g}, half the "
            "smallest training value (hint: build again with "
            f"{option('transform', None)})."
        )

    def outside(self, values: Array) -> Any:
        """Which values the transform is not defined for."""
        if self.transform is None:
            return np.zeros(len(values), dtype=bool)
        takes_zero = isinstance(self.transform, float) and self.transform > 0
        return values < 0 if takes_zero else values <= 0

    def closed(self, sample: Sample, steps: int = 0) -> Mask:
        """Which of the sample's rows, and of `steps` more, are always zero."""
        return closed_rows(self.closures, sample, steps)

    def held(self, table: Array, sample: Sample) -> Array:
        """Rows from the sample's first on, each closed one as an earlier open one."""
        return held_over(table, self.closures, sample)

    def inputs(self, sample: Sample) -> Array:
        """The sample's values as the model reads them, before the transform."""
        return self.held(sample.values, sample)

    def restored(self, values: Array, sample: Sample, first: int = 0) -> Array:
        """`inverse` of the rows from position `first` on, with zero at closed times."""
        stop = first + values.shape[-1]
        closed = self.closed(sample, max(stop - len(sample), 0))[first:stop]
        return np.where(closed & ~np.isnan(values), 0.0, self.inverse(values))

    def of(self, sample: Sample) -> Array:
        """The sample's values, transformed."""
        values = self.inputs(sample)
        outside = self.outside(values)
        if outside.any():
            if self.stand_in is None:
                i = int(outside.argmax())
                raise InputError(
                    f"The {self} transform needs positive values, but the series has "
                    f"{values[i]:g} at {place(sample.index, i)}. Pass "
                    f"{option('transform', None)}."
                )
            values = np.where(outside, self.stand_in, values)
        if self.swamps(values):
            raise InputError(
                f"At this size of values the {self} transform is lost in rounding. "
                f"Divide the series by {np.median(values):.0e} first."
            )
        return self.forward(values)

    def swamps(self, values: Array) -> bool:
        """Whether Box-Cox's "minus one" leaves too few digits of the powers."""
        if not isinstance(self.transform, float) or not values.any():
            return False
        typical = values.max() if self.transform > 0 else values.min()
        return bool(self.transform * np.log10(typical) < -9)

    def forward(self, values: Array) -> Array:
        if self.transform is None:
            return values
        if isinstance(self.transform, float):
            return special.boxcox(values, self.transform)
        return np.log(values) if self.transform == "log" else np.log10(values)

    @property
    def is_bounded(self) -> bool:
        return bool(np.isfinite(self.bounds).any())

    def inverse(self, values: Array) -> Array:
        restored = self._unbounded(values)
        return np.clip(restored, *self.bounds) if self.is_bounded else restored

    def _unbounded(self, values: Array) -> Array:
        if self.transform is None:
            return values
        if not isinstance(self.transform, float):
            return np.exp(np.minimum(values * (self.log_unit or 1), _LARGEST_EXPONENT))
        # Beyond the range of a power transform lies zero, or no bound at all.
        with np.errstate(divide="ignore", over="ignore"):
            return np.maximum(self.transform * values + 1, 0) ** (1 / self.transform)


def read_transform(transform: Any) -> Transform:
    if isinstance(transform, Transform):
        return transform
    if isinstance(transform, str | None):
        return Transform(transform)
    return Transform(float(transform) or "log")


def read_bounds(bounds: Any, sample: Sample) -> tuple[float, float]:
    """The lowest and the highest value that the series can take."""
    pair = (None, None) if bounds is None else as_list(bounds)
    sound = len(pair) == 2 and all(isinstance(b, Real | None) for b in pair)
    if sound:
        low, high = (
            float(limit if b is None else b)
            for b, limit in zip(pair, (-np.inf, np.inf), strict=True)
        )
    if not sound or not low < high:
        raise InputError(
            f"{option_name('bounds')} must be (low, high), with None for no bound, as "
            f"in (0, None), not {bounds!r}."
        )
    outside = (sample.observed < low) | (sample.observed > high)
    if outside.any():
        i = int(outside.argmax())
        raise InputError(
            f"The series has {sample.observed[i]:g} at {place(sample.index, i)}, "
            f"outside {option('bounds', bounds)}. Correct the value or the bounds."
        )
    return low, high

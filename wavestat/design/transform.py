"""Transforms of the data's scale: none, logs, Box-Cox, or the logit."""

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
    # read as this value. The logit reads a value on a bound as this far inside it.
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
    def is_logit(self) -> bool:
        return self.transform == "logit"

    @property
    def stand_in_note(self) -> str:
        if self.is_logit:
            return (
                f"The logit has no value on or beyond the bounds, {self.bounds[0]:g} "
                f"and {self.bounds[1]:g}. Such values are read as {self.stand_in:g} "
                "inside, half as far as the nearest other training value (hint: if "
                f"they are many, build again with {option('transform', None)})."
            )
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
        if self.is_logit:
            return (values <= self.bounds[0]) | (values >= self.bounds[1])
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
            (low, high), instead = self.bounds, np.array(self.stand_in)
            if self.is_logit:
                instead = np.clip(values, low + instead, high - instead)
            values = np.where(outside, instead, values)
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
        if self.is_logit:
            return np.log(values - self.bounds[0]) - np.log(self.bounds[1] - values)
        return np.log(values) if self.transform == "log" else np.log10(values)

    def log_slope(self, values: Array) -> Array:
        """The log of the derivative, which carries a density to the data's scale."""
        if self.transform is None:
            return np.zeros(len(values))
        if isinstance(self.transform, float):
            return (self.transform - 1) * np.log(values)
        if self.is_logit:
            low, high = self.bounds
            return np.log(high - low) - np.log(values - low) - np.log(high - values)
        return -np.log(values) - np.log(self.log_unit or 1)

    @property
    def is_bounded(self) -> bool:
        return bool(np.isfinite(self.bounds).any())

    def inverse(self, values: Array) -> Array:
        restored = self._unbounded(values)
        return np.clip(restored, *self.bounds) if self.is_bounded else restored

    def _unbounded(self, values: Array) -> Array:
        if self.transform is None:
            return values
        if self.is_logit:
            low, high = self.bounds
            return low + (high - low) * special.expit(values)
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


def logit_between(bounds: tuple[float, float], sample: Sample) -> Transform:
    """log((y - low) / (high - y)), with a stand-in for any value on a bound."""
    if not np.isfinite(bounds).all():
        raise InputError(
            f"{option('transform', 'logit')} needs a lower and an upper bound. Pass "
            f"them, as in {option('bounds', (0, 100))} for percentages."
        )
    low, high = bounds
    gaps = np.minimum(sample.observed - low, high - sample.observed)
    if not (gaps > 0).any():
        raise InputError(
            f"{option('transform', 'logit')} needs values between the bounds, but all "
            f"are {low:g} or {high:g}. Pass {option('transform', None)}."
        )
    # Any less would be lost in rounding, and leave the value on its bound.
    least = float(np.spacing(np.abs(bounds).max()))
    return Transform("logit", max(float(gaps[gaps > 0].min()) / 2, least), bounds)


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

"""What the user asked of a replication, and the series as the study then takes it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Final

from wavestat.design import timeline
from wavestat.design.sample import Sample, read_sample
from wavestat.design.transform import Transform, read_transform
from wavestat.errors import InputError, option, option_name
from wavestat.models.build import build
from wavestat.models.network_model import is_trending
from wavestat.options import is_auto

DEFAULT: Final = "default"  # a transform of None is a choice: that of no transform
_MOST = 1000  # training values, to keep a replication within two minutes


@dataclass(frozen=True)
class Request:
    """The arguments of `replicate`. None leaves a setting as the paper has it."""

    data: Any = None  # the user's own series, in place of the paper's
    holdout: int | None = None
    seed: int = 0
    progress: bool | None = None
    wavelet: str | None = None
    level: int | None = None
    transform: Any = DEFAULT

    def refuse(self, name: str, reason: str) -> None:
        """Raise an error if this option, which the paper cannot use, was given."""
        if getattr(self, name) is not None:
            raise InputError(f"{reason} Leave {option_name(name)} out.")


def transformed(
    sample: Sample, transform: Any, holdout: int = 0
) -> tuple[Sample, list[str]]:
    """The series on the scale that was asked for, and a note that says which."""
    if transform == DEFAULT:
        return sample, []
    if not is_auto(transform):
        scale, why = read_transform(transform), "as you asked"
    elif sample.values.min() <= 0:  # in the test span too, whose errors need a scale
        scale, why = Transform(), "since some values are zero or negative"
    else:
        scale = _chosen_transform(sample, holdout)
        why = f"as build would choose (hint: {option('transform')} sets another)"
    note = f"The transform is {scale}, {why}."
    if scale.transform is None:
        return sample, [note]
    scaled = replace(
        sample, observed=scale.of(sample), name=f"{scale} of {sample.name}"
    )
    return scaled, [f"{note} The series is modelled and scored on that scale."]


def _chosen_transform(sample: Sample, holdout: int) -> Transform:
    """The transform is chosen before any input, so the smallest search will do."""
    built = build(
        sample.series(sample.values),
        holdout=holdout,
        level=1,
        order=1,
        max_nodes=0,
        max_neurons=0,
        baselines=(),
        progress=False,
    )
    return built.final.preparation.scale


def split_series(
    data: Any, request: Request, usual: Callable[[int], int]
) -> tuple[Sample, int, list[str]]:
    """A series, transformed and cut short for speed, its test span's length, and notes.

    `usual` gives that length from the series' own, where the user has not.
    """
    sample, notes = read_sample(data, None, "raise"), []
    holdout = request.holdout or max(usual(len(sample)), 1)
    if (dropped := len(sample) - holdout - _MOST) > 0:
        sample = sample.between(dropped, len(sample))
        notes.append(f"For speed, only the latest {_MOST:,} training values are used.")
    sample, on_scale = transformed(sample, request.transform, holdout)
    if is_trending(sample.values, timeline.usual_period(sample.index)):
        notes.append(
            "Your series seems to trend or have a unit root, and these networks cannot "
            "follow it beyond the range of their data. Its differences would be a "
            "fairer test."
        )
    return sample, holdout, [*on_scale, *notes]

"""The lengths of the cycles that each band holds, in the units of the data."""

import warnings
from dataclasses import dataclass

import pandas as pd
from pandas.tseries.frequencies import to_offset

from wavestat.utils.plurals import counted

# By a word in the name of pandas' frequency. The first that matches wins.
_UNITS = {
    "SemiMonth": "half-month",
    "HalfYear": "half-year",
    "BusinessDay": "working day",
    "BusinessHour": "working hour",
    "Milli": "millisecond",
    **{
        word: word.lower()
        for word in ("Year", "Quarter", "Month", "Week", "Day", "Hour", "Minute")
    },
    "Second": "second",
}


@dataclass(frozen=True)
class Spacing:
    """The time from one value to the next: so many of a unit."""

    count: int = 1
    unit: str = "step"

    def length(self, steps: int) -> str:
        """So many steps in words, as in ``3 quarters``."""
        return counted(steps * self.count, self.unit)

    def periods(self, band: str) -> str:
        """A band's cycles in words, as in ``8 to 16 quarters`` for ``w3``."""
        shortest = 2 ** int(band[1:])
        longest = self.length(2 * shortest)
        if band.startswith("v"):
            return f"over {longest}"
        return f"{shortest * self.count:,} to {longest}"


def spacing_of(index: pd.Index) -> Spacing:
    """The spacing that an index shows; plain steps if it shows none."""
    if index.dtype.kind in "iu" and len(index) > 1 and 1000 <= index[0] <= 3000:
        gaps = set(index[1:] - index[:-1])
        years = index.is_monotonic_increasing and len(gaps) == 1 and index[-1] <= 3000
        return Spacing(int(gaps.pop()), "year") if years else Spacing()
    step = getattr(index, "freq", None) or _inferred(index)
    for word, unit in _UNITS.items():
        if step is not None and word in type(step).__name__:
            return Spacing(abs(step.n), unit)
    return Spacing()


def _inferred(index: pd.Index) -> pd.DateOffset | None:
    if not isinstance(index, pd.DatetimeIndex) or len(index) < 3:
        return None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # its return type will change; either serves
        found = pd.infer_freq(index)
    if found is None and skips_holidays(index):
        return pd.offsets.BusinessDay()
    return to_offset(found)


def skips_holidays(index: pd.Index) -> bool:
    """Whether these are working days, less a few such as a market's holidays."""
    if not isinstance(index, pd.DatetimeIndex) or len(index) < 3 or index.hasnans:
        return False
    days = index.tz_localize(None).normalize()
    if not days.is_unique or (days.day_of_week > 4).any():
        return False
    weekdays = len(pd.bdate_range(days.min(), days.max()))
    return 0.85 * weekdays <= len(days) < weekdays

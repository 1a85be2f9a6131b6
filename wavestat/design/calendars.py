"""A country's holidays, or the user's dates, as windows of days."""

import re
import warnings
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from wavestat.design import timeline
from wavestat.design.deterministic import DeterministicTerm, Holiday
from wavestat.design.sample import Sample
from wavestat.errors import InputError, WavestatWarning, option, option_name
from wavestat.utils.limits import as_list

# The dates are stored with the model, so they reach well past its data.
_YEARS_BEFORE, _YEARS_AFTER = 10, 30
_DAILY_NEIGHBOURS = ((-1, -1), (1, 1), (-2, -2), (2, 2))
_WEEKLY_NEIGHBOURS = ((-7, -7), (7, 7))
# People shop and travel for weeks before a feast, and rest for some days after it.
_MONTHLY_WINDOWS = ((-14, -1), (0, 6))
_MOVING = 7  # a holiday whose date varies by more days is a moving feast
_REGULAR = 0.8  # the share of the years in which such a feast comes
# What a name says of one year alone: "(estimated)", "(substituted from 01/04/2015)".
_OF_ONE_YEAR = re.compile(r" \(estimated\)|, estimated| \([^()]*\d[^()]*\)")
# A day off in lieu, as the package names it after its holiday.
_OBSERVED = re.compile(r" \((observed|in lieu)\)$|^(Day off|Alternative holiday) for ")
Days = dict[str, tuple[int, ...]]
Years = tuple[int, int]


def holiday_windows(
    sample: Sample, holidays: Any, joined: bool = False
) -> tuple[list[Holiday], list[Holiday]]:
    """The holidays themselves, and the windows beside them, that the sample meets.

    If they are `joined`, a holiday includes its observed days. Those then stand
    among the windows too, since they may differ from it.
    """
    if not isinstance(sample.index, pd.DatetimeIndex | pd.PeriodIndex):
        raise InputError("holidays needs dates as the series' index. Give it some.")
    (named, years), days = _read(sample, holidays), timeline.days_a_row(sample.index)
    _warn(_beyond(years, sample.index))
    own: list[Holiday] = []
    if days is None:  # a month's season already holds every holiday that stays put
        named = {name: dates for name, dates in named.items() if _moves(dates, years)}
        windows: Any = _MONTHLY_WINDOWS
    else:
        own = [Holiday(name, dates, years=years) for name, dates in named.items()]
        windows = _DAILY_NEIGHBOURS if days <= 1 else _WEEKLY_NEIGHBOURS
    beside = [
        Holiday(k, dates, a, b, years) for k, dates in named.items() for a, b in windows
    ]
    if joined and own:
        whole = _with_observed(named)
        beside = [_apart(h, whole[_holiday_of(h.name, named)]) for h in beside]
        beside += [h for h in own if h.name not in whole]
        own = [Holiday(name, dates, years=years) for name, dates in whole.items()]
    own, beside = (
        [h for h in some if np.ptp(h.columns(sample))] for some in (own, beside)
    )
    return own, beside


def holiday_dates(sample: Sample, holidays: Any) -> Days:
    """Each holiday's dates, with those on which it is observed."""
    return _with_observed(_read(sample, holidays)[0])


def _holiday_of(name: str, named: Days) -> str:
    plain = _OBSERVED.sub("", name)
    return plain if plain in named else name


def _with_observed(named: Days) -> Days:
    whole: dict[str, set[int]] = defaultdict(set)
    for name, dates in named.items():
        whole[_holiday_of(name, named)].update(dates)
    return {name: tuple(sorted(dates)) for name, dates in whole.items()}


def _apart(window: Holiday, dates: tuple[int, ...]) -> Holiday:
    """The window, except where it would fall on its own holiday."""
    taken = {date - window.first for date in dates}
    return replace(window, days=tuple(d for d in window.days if d not in taken))


def beyond_calendar(parts: Iterable[DeterministicTerm], index: pd.Index) -> str:
    """What a user must be told, if the holidays are not known for all these dates."""
    years = next((part.years for part in parts if part.years), None)
    return _beyond(years, index)


def warn_beyond_calendar(parts: Iterable[DeterministicTerm], index: pd.Index) -> None:
    _warn(beyond_calendar(parts, index))


def _beyond(years: Years | None, index: pd.Index) -> str:
    if years is None or not len(index):
        return ""
    first, last = timeline.local_times(index[[0, -1]]).year
    if years[0] <= first and last <= years[1]:
        return ""
    return (
        f"The model's holiday calendar is whole only from {years[0]} to {years[1]}, "
        f"and these dates run from {first} to {last}. In the other years holidays may "
        "be missing, and then count as ordinary days (hint: give their dates in "
        f"{option('holidays')}, or fit on a span nearer those years)."
    )


def _warn(message: str) -> None:
    if message:
        warnings.warn(message, WavestatWarning, stacklevel=4)


def _moves(days: tuple[int, ...], years: Years | None) -> bool:
    """Whether these are the dates of a feast that moves from month to month."""
    firsts = np.array(days)[np.diff(days, prepend=-np.inf) > _MOVING]
    dates = pd.DatetimeIndex(firsts.astype("datetime64[D]"))
    places = np.sort(dates.day_of_year)
    # Round the year, so that 31 December lies beside 2 January.
    spread = 365 - np.diff(places, append=places[0] + 365).max()
    if (
        spread <= _MOVING
        or pd.DatetimeIndex(np.array(days, "datetime64[D]")).month.nunique() < 2
    ):
        return False
    # A country's days off in lieu come in some years only, or several times in each.
    a_year = len(dates) / (np.ptp(dates.year) + 1)
    return years is None or _REGULAR < a_year < 1 / _REGULAR


def _read(sample: Sample, holidays: Any) -> tuple[Days, Years | None]:
    if isinstance(holidays, str) and not holidays[:1].isdigit():
        first, last = sample.local_times().year[[0, -1]]
        return _of_country(holidays, range(first - _YEARS_BEFORE, last + _YEARS_AFTER))
    try:
        dates = [pd.Timestamp(str(day)).tz_localize(None) for day in as_list(holidays)]
    except ValueError as error:
        raise InputError(
            f"{option_name('holidays')} must be a country code such as 'ID', or dates: "
            f"{error}."
        ) from error
    return {"holiday": _as_days(dates)} if dates else {}, None


@lru_cache(maxsize=16)
def _of_country(code: str, years: range) -> tuple[Days, Years | None]:
    """The dates by name, and the years for which the package has them all."""
    named, whole = defaultdict(list), []
    for year in years:
        with warnings.catch_warnings(record=True) as doubts:
            warnings.simplefilter("ignore")
            warnings.simplefilter("always", UserWarning)  # "available only from 2001"
            calendar = _calendar(code, year)
        if calendar and not doubts:
            whole.append(year)
        for day in sorted(calendar):
            for name in calendar.get_list(day):
                named[_OF_ONE_YEAR.sub("", name)].append(day)
    known = (whole[0], whole[-1]) if whole else (calendar.start_year, calendar.end_year)
    return {name: _as_days(dates) for name, dates in named.items()}, known


def _calendar(code: str, year: int) -> Any:
    import holidays  # slow to load, and seldom needed

    country, _, region = code.strip().partition("-")
    try:
        if region:  # "US-CA", but also "DE-Augsburg"
            whole = holidays.country_holidays(country.upper())
            names = [*whole.subdivisions, *whole.subdivisions_aliases]
            region = {name.upper(): name for name in names}.get(
                region.upper(), region.upper()
            )
        return holidays.country_holidays(
            country.upper(), region or None, year, language="en_US"
        )
    except NotImplementedError as error:
        raise InputError(
            f"The holidays package has no calendar for {code!r}. Give a country code "
            "such as 'ID', a region such as 'US-CA', or the dates themselves."
        ) from error


def _as_days(dates: list[Any]) -> tuple[int, ...]:
    return tuple(np.unique(np.array(dates, dtype="datetime64[D]")).astype(int).tolist())

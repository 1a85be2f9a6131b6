"""What the caller says about a file, and how a message asks for more."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

from wavestat.errors import InputError, as_flag, in_python, option_name
from wavestat.utils.limits import as_list, one_of

Key = str | int
Dates = Key | Sequence[Key] | None
Where = str | Mapping[Any, Any] | None
DELIMITER_NAMES = {"comma": ",", "semicolon": ";", "tab": "\t", "space": " "}
PERIODS = ("hour", "day", "week", "month", "quarter", "year")


@dataclass
class Options:
    """The options of `read_series`, checked. None leaves a choice to the file."""

    columns: Sequence[Key] = ()
    date: Dates = None
    dayfirst: bool | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | int | None = None
    delimiter: str | None = None
    na_values: Any = None  # becomes a list of texts, unless it is a flag's text
    where: Where = None
    aggregate: str | None = None
    every: str | None = None
    asked_by: str = "column"  # the option that named the columns, for messages

    def __post_init__(self) -> None:
        one_of("decimal", self.decimal, (".", ",", None))
        one_of("aggregate", self.aggregate, ("sum", "mean", "last", None))
        if one_of("every", self.every, (*PERIODS, None)) and not self.aggregate:
            raise InputError(
                f"{option_name('every')} needs a way to combine the rows, as in "
                f"{setting('aggregate', 'sum')}."
            )
        if self.dayfirst not in (True, False, None):
            raise InputError(f"dayfirst must be True or False, not {self.dayfirst!r}.")
        if self.delimiter is not None:
            self.delimiter = _one_character(str(self.delimiter))
        if not isinstance(self.na_values, str):
            self.na_values = _codes(self.na_values)
        if not isinstance(self.where, str | Mapping | None):
            raise InputError(
                "where must map a column to a value, as in {'country': 'Peru'}, not "
                f"{self.where!r}."
            )


def _codes(na_values: Any) -> list[str]:
    codes = as_list(na_values)
    if isinstance(na_values, Mapping) or not all(
        isinstance(c, str | Real) for c in codes
    ):
        raise InputError(f"na_values must list numbers or words, not {na_values!r}.")
    return [str(code).strip() for code in codes]


def _one_character(delimiter: str) -> str:
    character = DELIMITER_NAMES.get(delimiter.lower().replace("\\t", "tab"), delimiter)
    if len(character) != 1 or character in '"\r\n' or character.isalnum():
        raise InputError(
            f"{option_name('delimiter')} must be one character, or 'comma', "
            f"'semicolon', 'tab' or 'space', not {delimiter!r}."
        )
    return character


def setting(name: str, value: Any = None) -> str:
    """Spell an option both ways in Python, and as its flag on the command line."""
    if value is None:
        return both_ways(f"{name}=", as_flag(name))
    python = repr(value)
    if isinstance(value, list):  # of codes, which are numbers where they can be
        items = (v if re.fullmatch(r"-?[1-9][\d.e+]*", v) else repr(v) for v in value)
        python = f"[{', '.join(items)}]"
    return both_ways(f"{name}={python}", as_flag(name, value))


def both_ways(python: str, flag: str) -> str:
    return in_python(f"{python} ({flag})", flag)

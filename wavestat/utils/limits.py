"""Limits far above real use, checked before any memory is spent."""

from collections.abc import Collection, Iterable, Mapping
from itertools import islice
from numbers import Integral, Real
from typing import Any

from wavestat.errors import InputError, option_name

MAX_FILE_BYTES = 200_000_000
MAX_LENGTH = 5_000_000
MAX_LEVEL = 20
MAX_ORDER = 50
MAX_STEPS = 100_000
MAX_NEURONS = 100
MAX_NODES = 50
MAX_DECAY = 1_000_000
MAX_CELLS = 100_000_000  # of one matrix: regressors, or simulated paths


def _refusal(name: str, allowed: str, value: Any) -> InputError:
    shown = (
        int(value) if hasattr(value, "dtype") and isinstance(value, Integral) else value
    )
    return InputError(f"{option_name(name)} must be {allowed}, not {shown!r}.")


def whole_number(name: str, value: Any, low: int, high: int = MAX_LENGTH) -> int:
    """Return `value` as an int, or refuse it with the range that `name` allows."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise _refusal(name, "a whole number", value)
    if not low <= int(value) <= high:
        raise _refusal(name, f"from {low} to {high:,}", value)
    return int(value)


def probability(name: str, value: Any) -> float:
    """Return `value` as a float strictly between 0 and 1, or refuse it."""
    if not isinstance(value, Real) or not 0 < float(value) < 1:
        raise _refusal(name, "between 0 and 1, such as 0.05", value)
    return float(value)


def one_of(name: str, value: Any, allowed: Collection[Any]) -> Any:
    """Return `value`, or refuse it with the list of what `name` accepts."""
    if not isinstance(value, str | None) or value not in allowed:
        choices = ", ".join(map(repr, allowed))
        raise _refusal(name, f"one of {choices}", value)
    return value


def as_list(value: Any) -> list[Any]:
    """An option that takes one value or several, as a list; None gives an empty one."""
    if isinstance(value, Iterable) and not isinstance(value, str):
        return list(value)
    return [] if value is None else [value]


def check_cells(what: str, rows: int, columns: int, mend: str) -> None:
    """Refuse a matrix too large to hold."""
    if rows * columns > MAX_CELLS:
        raise InputError(
            f"{what} would take {rows:,} by {columns:,} numbers, over the limit of "
            f"{MAX_CELLS:,}. {mend}"
        )


def positive_number(name: str, value: Any) -> float:
    """Return `value` as a finite float above zero, or refuse it."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not is_number or not 0 < float(value) < float("inf"):
        raise _refusal(name, "a number above zero", value)
    return float(value)


def read_seed(random_state: Any) -> int:
    seed = 0 if random_state is None else random_state  # the same call, the same result
    return whole_number("random_state", seed, 0, 2**63)


def plain(option: Any) -> Any:
    """An option with its arrays, ranges and generators as tuples, for saving."""
    if isinstance(option, Mapping):
        return {plain(key): plain(value) for key, value in option.items()}
    if isinstance(option, Iterable) and not isinstance(option, str):
        return tuple(map(plain, islice(option, MAX_STEPS)))
    dated = hasattr(option, "year") or type(option).__name__ == "datetime64"
    return str(option) if dated else option

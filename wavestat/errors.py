"""The errors and warnings that wavestat raises, and how they name an option."""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any


class InputError(ValueError):
    """Bad input. The message says what is wrong, where, and what to do.

    Examples
    --------
    >>> try:
    ...     ws.MAR(ws.datasets.load("lynx"), level=0)
    ... except ws.InputError as error:
    ...     print(isinstance(error, ValueError))
    True
    """


class Unavailable(InputError, AttributeError):
    """This kind of model has no such thing. `hasattr` takes it for a no."""


class WavestatWarning(UserWarning):
    """Base of every warning that wavestat gives."""


class UnstableForecastWarning(WavestatWarning):
    """A recursive forecast ran away and was held within bounds."""


class LookaheadWarning(WavestatWarning):
    """A model was told to see the future, so its errors are not forecast errors."""


# A message that names an option spells it for whoever will read it.
_flags: ContextVar[Collection[str] | None] = ContextVar("flags", default=None)
_NO_VALUE = object()


@contextmanager
def for_command_line(flags: Collection[str]) -> Iterator[None]:
    """Within this, messages name these options as flags, and give no Python."""
    token = _flags.set(flags)
    try:
        yield
    finally:
        _flags.reset(token)


def option_name(name: str) -> str:
    """An option as the subject of a sentence: ``max_nodes``, or ``--max-nodes``."""
    return as_flag(name) if name in (_flags.get() or ()) else name


def option(name: str, value: Any = _NO_VALUE) -> str:
    """An option as it is typed.

    >>> option("bounds", (0, None)), option("period")
    ('bounds=(0, None)', 'period=')
    >>> with for_command_line({"bounds"}):
    ...     option("bounds", (0, None))
    '--bounds 0,none'
    """
    if option_name(name) == name:
        return f"{name}={'' if value is _NO_VALUE else repr(value)}"
    return as_flag(name, value)


def as_flag(name: str, value: Any = _NO_VALUE) -> str:
    """An option as it is typed in a shell, whoever reads it."""
    flag = "--" + name.replace("_", "-")
    if value is _NO_VALUE:
        return flag
    if isinstance(value, dict):
        value = [f"{key}={text}" for key, text in value.items()]
    items = value if isinstance(value, list | tuple) else [value]
    words = ["none" if item is None else str(item) for item in items]
    return f"{flag} {_quoted(','.join(words or ['none']))}"


def _quoted(word: str) -> str:
    """Unlike `shlex.quote`, this sets off a final mark and keeps O'Hare legible."""
    if re.fullmatch(r"[\w.,=-]*\w", word):
        return word
    if "'" in word and not re.search(r'["$`\\!]', word):
        return f'"{word}"'
    return "'" + word.replace("'", "'\\''") + "'"


def in_python(text: str, on_command_line: str = "") -> str:
    """Advice that only Python can follow, or what the command line says instead."""
    return text if _flags.get() is None else on_command_line

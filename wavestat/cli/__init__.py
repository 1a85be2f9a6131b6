"""The command line. The work is imported only once the arguments are read."""

import os
import sys
import warnings
from collections.abc import Sequence
from functools import cache

from wavestat.cli.arguments import BUILD_FLAGS, parse
from wavestat.errors import InputError, WavestatWarning, for_command_line

# The library's options that have a flag of the same name.
FLAGS = frozenset(
    {*BUILD_FLAGS, "exog", "random_state"}
    | {"column", "date", "dayfirst", "decimal", "delimiter", "encoding", "sheet"}
    | {"na_values", "where", "aggregate", "every"}
)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    arguments = parse(sys.argv[1:] if argv is None else argv)
    try:
        from wavestat.cli.commands import run

        with for_command_line(FLAGS), warnings.catch_warnings():
            warn = cache(lambda text: _say(f"warning: {text}"))  # once each
            warnings.showwarning = lambda message, *_, **__: warn(str(message))
            warnings.simplefilter("always", WavestatWarning)
            run(arguments, [name for name in BUILD_FLAGS if name in arguments])
        sys.stdout.flush()
    except InputError as error:
        _say(f"error: {error}")
        return 1
    except MemoryError:
        _say("error: out of memory. Use a shorter series or a smaller model.")
        return 1
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return 0


def _say(message: str) -> None:
    print(f"wavestat: {message}", file=sys.stderr)

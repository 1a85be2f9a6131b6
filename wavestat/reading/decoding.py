"""From a file to bytes, and from bytes to text."""

import codecs
import os
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from charset_normalizer import from_bytes

from wavestat.errors import InputError
from wavestat.reading.settings import option
from wavestat.utils.limits import MAX_FILE_BYTES

Source = str | os.PathLike[str] | IO[Any]

STANDARD_INPUT = "-"
SAVE_AGAIN = "Save the data as CSV or .xlsx."
OTHER_FORMATS = {b"%PDF": "a PDF document", b"{\\rtf": "a rich text document"}
# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
MARKUP = re.compile(r'\s*(<(\?xml|!doctype|html|table)|(\[\s*)?\{\s*")', re.IGNORECASE)
INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060\x1a\f"
PROBE = 65_536


def read_bytes(source: Source) -> bytes:
    """Read a path, an open file or standard input, within the size limit."""
    named = isinstance(source, str | os.PathLike)
    if not named and not hasattr(source, "read"):
        kind = type(source).__name__
        raise InputError(f"path must be a file's path or an open file, not a {kind}.")
    name = repr(str(source)) if named else "the open file"
    try:
        return _read(source)
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"There is no file {name}. Check the path.") from None
    except UnicodeDecodeError as error:
        raise InputError(
            f"The file is not {error.encoding} text. Open it with mode 'rb'."
        ) from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {name}: {reason}.") from None


def _read(source: Source) -> bytes:
    if source == STANDARD_INPUT:
        if sys.stdin is None:
            raise OSError("standard input is closed")
        return within_limit(getattr(sys.stdin, "buffer", sys.stdin))
    if not isinstance(source, str | os.PathLike):
        return within_limit(source)
    file = Path(os.path.expanduser(source))
    if file.is_dir():
        raise OSError("it is a folder. Name a file inside it")
    check_bytes(file.stat().st_size)
    with file.open("rb") as stream:
        return within_limit(stream)


def within_limit(stream: IO[Any], what: str = "The file") -> bytes:
    """Read a stream that may state no size, such as a pipe, to its end."""
    parts, size = [], 0
    while part := stream.read(MAX_FILE_BYTES + 1 - size):
        if isinstance(part, str):  # the mark says that it is decoded already
            part = codecs.BOM_UTF8 + part.encode(errors="replace")
        parts.append(part)
        size += len(part)
        check_bytes(size, what)
    return b"".join(parts)


def check_bytes(size: int, what: str = "The file") -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"{what} is over the limit of {MAX_FILE_BYTES:,} bytes. Save the part "
            "that you need as a file of its own."
        )


@contextmanager
def reading_as(what: str) -> Iterator[None]:
    """Give one clear error for whatever another library makes of a bad file."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and labels, not values
            yield
    except (InputError, ImportError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # they share no class, and Rust's is no Exception
        raise InputError(
            f"The {what} is damaged or cut short, or has a password. {SAVE_AGAIN}"
        ) from error


def decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    """Decode a text file, with one kind of line end and no invisible characters."""
    for signature, what in OTHER_FORMATS.items():
        if data.startswith(signature):
            raise InputError(f"The file is {what}. {SAVE_AGAIN}")
    if encoding is None or data.startswith(codecs.BOM_UTF8):
        encoding = _unicode_encoding(data) or encoding
    if encoding is None:
        encoding = _code_page(data)
        notes.append(f"took the encoding to be {encoding}")
    text = _decode_as(data, encoding).rstrip("\x00")
    if CONTROL.search(text, 0, PROBE) or "\x00" in text:
        raise InputError(f"The file is binary, not text. {SAVE_AGAIN}")
    for character in INVISIBLE:
        text = text.replace(character, "")
    if not text.strip():
        raise InputError("The file is empty.")
    if MARKUP.match(text):
        raise InputError(f"The file is HTML, XML or JSON, not a table. {SAVE_AGAIN}")
    for line_end in ("\r\r\n", "\r\n", "\r", "\u2028", "\x85"):
        text = text.replace(line_end, "\n")
    return text


def _decode_as(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except (LookupError, TypeError):
        problem = f"There is no encoding {encoding!r}"
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        problem = f"Line {line} is not valid {encoding}"
    raise InputError(
        f"{problem}. Save the file as UTF-8, or name its encoding, as in "
        f"{option('encoding', 'cp1252')}."
    )


def _unicode_encoding(data: bytes) -> str | None:
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside each digit.
    even, odd = data[0:PROBE:2], data[1:PROBE:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 > low.count(0):
            return encoding
    return "utf-8" if data.isascii() or _decodes(data, "utf-8") else None


def _code_page(data: bytes) -> str:
    """Prefer Windows' Western page: a detector has few letters to go by in a table."""
    foreign_word = re.search(rb"[\x80-\xff]{4}", data[:PROBE])
    if not foreign_word and _decodes(data, "cp1252"):
        return "cp1252"
    worded = [line for line in data[:PROBE].splitlines() if not line.isascii()]
    match = from_bytes(b"\n".join(worded)).best()
    return match.encoding if match and _decodes(data, match.encoding) else "latin-1"


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeError:
        return False
    return True

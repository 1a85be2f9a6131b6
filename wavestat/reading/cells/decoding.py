"""From a file to its bytes, out of any archive or data format, and on to text."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import sys
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Any

import pandas as pd
from charset_normalizer import from_bytes

from wavestat.errors import InputError
from wavestat.reading.cells.rows import check_size, listing, quote
from wavestat.reading.settings import setting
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
UNPACKED_FILE, UNPACKED_TABLE = "The file, once unpacked,", "The table, once unpacked,"
ZIP, XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
MAIN_PARTS = {"xl/workbook.xml": ".xlsx", "content.xml": ".ods"}
STREAMS: dict[bytes, Any] = {rb"\x1f\x8b": gzip, rb"BZh\d1AY": bz2, rb"\xfd7zXZ": lzma}
DEEPEST = 3  # an archive can be made to hold itself
# What publishers and operating systems pack beside the data.
EXTRAS = re.compile(
    r"(^|/)(\.|__macosx/)|meta_?data|read_?me|licen[cs]e|/$|\.(pdf|html?|json|xml|md)$",
    re.IGNORECASE,
)
BATCH = 5_000  # rows at a time, so that the size limit is met early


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
        f"{setting('encoding', 'cp1252')}."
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


def workbook_kind(data: bytes) -> str | None:
    """The usual suffix of this kind of workbook, or None if the file is not one."""
    if not data.startswith(ZIP):
        return "old .xls" if data.startswith(XLS) else None
    return next(
        filter(None, (MAIN_PARTS.get(m.filename) for m in zip_members(data))), None
    )


def zip_members(data: bytes) -> list[zipfile.ZipInfo]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return archive.infolist()


def unpack(data: bytes, notes: list[str]) -> bytes:
    """Give what a compressed file holds, or the file itself if it is not one."""
    for _ in range(DEEPEST):
        with reading_as("compressed file"):
            inner = _inner(data, notes)
        if inner is None:
            return data
        data = inner
    raise InputError("The file holds archives within archives. Unpack it first.")


def _inner(data: bytes, notes: list[str]) -> bytes | None:
    for signature, module in STREAMS.items():
        if re.match(signature, data):
            with module.open(io.BytesIO(data)) as stream:
                return within_limit(stream, UNPACKED_FILE)
    if not data.startswith(ZIP) or workbook_kind(data):
        return None
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        name = _only_table(archive.namelist())
        if archive.getinfo(name).flag_bits & 1:
            raise InputError("The zip archive has a password. Unpack it first.")
        notes.append(f"unpacked {quote(name)}")
        with archive.open(name) as stream:
            return within_limit(stream, UNPACKED_FILE)


def _only_table(names: list[str]) -> str:
    if "[Content_Types].xml" in names:
        raise InputError(f"The file is an Office document but not .xlsx. {SAVE_AGAIN}")
    tables = [name for name in names if not EXTRAS.search(name)] or names
    if len(tables) > 1:
        raise InputError(
            f"The zip archive holds several files: {listing(map(quote, tables))}. "
            "Unpack it, and name the one that you need."
        )
    return tables[0]


def as_csv(data: bytes, decimal: str | None) -> bytes | None:
    """Give the table as UTF-8 text with commas, or None for any other format."""
    for signature, (name, frames) in FORMATS.items():
        if re.match(signature, data):
            with reading_as(f"{name} file"):
                return _written(frames(data), decimal or ".")
    return None


def _written(frames: Iterator[pd.DataFrame], decimal: str) -> bytes:
    text = io.BytesIO()
    for frame in map(_plain, frames):
        frame.to_csv(text, header=not text.tell(), index=False, decimal=decimal)
        check_bytes(text.tell(), UNPACKED_TABLE)
    return text.getvalue()


def _plain(frame: pd.DataFrame) -> pd.DataFrame:
    """Write counts without a point, and no header that could pass for a record."""
    floats = frame.select_dtypes("floating").fillna(0)
    whole = ((floats % 1 == 0) & (floats.abs() < 1e15)).all()
    frame = frame.astype(dict.fromkeys(whole.index[whole], "Int64"))
    unnamed = [*map(str, frame)] == [*map(str, range(frame.shape[1]))]
    return frame.add_prefix("column ") if unnamed else frame


def _extra(module: str, extra: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f"This file needs the package {module.partition('.')[0]}. Install it "
            f"with: pip install 'wavestat[{extra}]'"
        ) from None


def _batches(frame: pd.DataFrame) -> Iterator[pd.DataFrame]:
    check_size(*frame.shape)
    return (frame.iloc[at : at + BATCH] for at in range(0, len(frame), BATCH))


def _stata(data: bytes) -> Iterator[pd.DataFrame]:
    try:
        return _batches(pd.read_stata(io.BytesIO(data)))
    except ValueError:  # pandas refuses two codes with one label
        return _batches(pd.read_stata(io.BytesIO(data), convert_categoricals=False))


def _spss(data: bytes) -> Iterator[pd.DataFrame]:
    read = _extra("pyreadstat", "spss").read_sav
    with TemporaryDirectory() as folder:  # older versions read from a path only
        with open(f"{folder}/table.sav", "wb") as file:
            file.write(data)
        about = read(file.name, metadataonly=True)[1]
        rows = about.number_rows or 0
        check_size(rows, about.number_columns)
        width = sum(about.variable_storage_width.values())
        check_bytes(rows * width, UNPACKED_TABLE)
        return _batches(read(file.name, apply_value_formats=True)[0])


def _parquet(data: bytes) -> Iterator[pd.DataFrame]:
    file = _extra("pyarrow.parquet", "parquet").ParquetFile(io.BytesIO(data))
    about = file.metadata
    check_size(about.num_rows, about.num_columns)
    groups = map(about.row_group, range(about.num_row_groups))
    check_bytes(sum(g.total_byte_size for g in groups), UNPACKED_TABLE)
    for batch in file.iter_batches(BATCH, use_threads=False):
        frame = batch.to_pandas()
        # pandas may have kept the dates as the index.
        yield frame.reset_index(
            drop=frame.index.dtype.kind == "i" and not frame.index.name
        )


FORMATS = {
    rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01": ("Stata", _stata),
    rb"\$FL[23]": ("SPSS", _spss),
    rb"PAR1[\x00-\x1f]": ("Parquet", _parquet),
}

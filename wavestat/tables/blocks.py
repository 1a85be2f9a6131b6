"""What a document is made of, and its writing in the format that a suffix names.

A plain string under a table is a note on it.
"""

import io
import os
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import Any, Protocol

from wavestat.errors import InputError
from wavestat.tables.markup import Grid, without_hints
from wavestat.utils.files import write_atomically

# Each module has `render(title, blocks, path) -> Files`, with paths relative to the
# document's folder.
_MODULES = {".docx": "word", ".tex": "latex", ".md": "markdown", ".html": "web"}


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    """Running text. An empty line in it starts a new paragraph."""

    text: str


@dataclass(frozen=True)
class Source:
    """An entry in a list of references. Its middle part is set in italics."""

    before: str
    italic: str
    after: str


@dataclass(frozen=True)
class Picture:
    title: str
    png: bytes

    @classmethod
    def of(cls, figure: Any) -> "Picture":
        """A matplotlib figure, whose title becomes the caption."""
        title = " ".join(figure.get_suptitle().replace(r"\$", "$").split())
        figure.suptitle("")
        for text in figure.findobj(lambda artist: hasattr(artist, "get_text")):
            text.set_text(without_hints(text.get_text()))
        buffer = io.BytesIO()
        with warnings.catch_warnings():
            # A name in a script that the font lacks is still whole in the tables.
            warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not")
            figure.savefig(buffer, format="png", dpi=200, facecolor="white")
        return cls(title, buffer.getvalue())


class Formula(Protocol):
    """Mathematics that sets itself."""

    def as_html(self) -> str: ...

    def as_latex(self) -> str: ...

    def as_markdown(self) -> str: ...

    def marked_up(self) -> tuple[list[tuple[str, str, str]], str]:
        """Lines of a left side, a sign and a right side, and a legend: all HTML."""


Block = Heading | Paragraph | Source | Picture | Grid | Formula | str
Files = dict[Path, str | bytes]


def writer_for(path: str | os.PathLike[str]) -> Callable[[str, Iterable[Block]], None]:
    """What writes a title and blocks to `path`. It is refused before any work."""
    target = Path(path).expanduser()
    if target.suffix.lower() not in _MODULES:
        raise InputError(
            f"Cannot tell what kind of document {target.name!r} should be. End its "
            "name in .docx (Word), .tex (LaTeX), .md (Markdown) or .html."
        )
    try:
        module = import_module(f"{__package__}.{_MODULES[target.suffix.lower()]}")
    except ImportError as error:
        raise InputError(
            "A Word file needs the package python-docx. Install it with "
            "'pip install python-docx', which is the extra named docx."
        ) from error

    def write(title: str, blocks: Iterable[Block]) -> None:
        files = module.render(title, list(_as_chapter(blocks)), Path(target.name))
        for name, content in files.items():
            if name.parent.name:
                with suppress(OSError):  # the write then fails, and says why
                    (target.parent / name.parent).mkdir()
            write_atomically(target.parent / name, content)

    return write


def _as_chapter(blocks: Iterable[Block]) -> Iterator[Block]:
    """Adapt a summary's parts to running text."""
    for block in with_paragraphs(blocks):
        if isinstance(block, Grid):
            # Its own number, as in "2. Steps", would clash with the document's.
            yield replace(block, title=re.sub(r"^\d\. ", "", block.title))
        elif isinstance(block, Paragraph):
            yield from map(Paragraph, block.text.split("\n\n"))
        else:
            yield block


def with_paragraphs(blocks: Iterable[Block]) -> Iterator[Block]:
    """A string that stands under no table is running text, and not a note."""
    under_table = False
    for block in blocks:
        if isinstance(block, str):
            yield block if under_table else Paragraph(block)
        else:
            under_table = isinstance(block, Grid)
            yield block


def under_headings(sections: Mapping[str, Sequence[Block]]) -> Iterator[Block]:
    """The sections that hold anything, each after its heading."""
    for name, blocks in sections.items():
        if blocks:
            yield Heading(name)
            yield from blocks


def numbered(blocks: Iterable[Block]) -> Iterator[Block]:
    """Number the captions, for a format that cannot count."""
    counts = {"Table": 0, "Figure": 0}
    for block in blocks:
        if isinstance(block, Grid | Picture) and block.title:
            kind = "Table" if isinstance(block, Grid) else "Figure"
            counts[kind] += 1
            block = replace(block, title=f"{kind} {counts[kind]}. {block.title}")
        yield block


def picture_files(path: Path, blocks: Sequence[Block]) -> dict[bytes, Path]:
    """Where each picture goes, relative to a document that cannot hold it."""
    folder = Path(re.sub(r"[^\w-]", "_", path.name) + "_figures")
    pictures = (block.png for block in blocks if isinstance(block, Picture))
    return {png: folder / f"figure{i}.png" for i, png in enumerate(pictures, 1)}

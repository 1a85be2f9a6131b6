"""What a document is made of. A plain string under a table is a note on it."""

import io
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Protocol

from wavestat.tables.markup import Grid, without_hints


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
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


def as_chapter(blocks: Iterable[Block]) -> Iterator[Block]:
    """Adapt a summary's parts to running text."""
    under_table = False
    for block in blocks:
        if isinstance(block, Grid):
            # Its own number, as in "2. Steps", would clash with the document's.
            yield replace(block, title=re.sub(r"^\d\. ", "", block.title))
        elif isinstance(block, str) and not under_table:
            yield Paragraph(block)
        else:
            yield block
        under_table = under_table if isinstance(block, str) else isinstance(block, Grid)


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

"""Markdown, as GitHub and pandoc read it: text, grids, and whole documents."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from wavestat.tables.blocks import (
    Block,
    Files,
    Heading,
    Paragraph,
    Picture,
    Source,
    numbered,
    picture_files,
)
from wavestat.tables.markup import Grid

# An underscore inside a word, as in w1_L1, is no emphasis.
_ACTIVE = re.compile(r"[\\`*\[\]<>|$&~^@#]|(?<![^\W_])_|_(?![^\W_])")
_LIST_ITEM = re.compile(r"^(\d*)([-+.)])(?= )")


def markdown_text(text: str) -> str:
    """`text` on one line, with nothing left in it that Markdown would act on."""
    escaped = _ACTIVE.sub(r"\\\g<0>", " ".join(text.split()))
    return _LIST_ITEM.sub(r"\1\\\2", escaped)


def as_markdown(grid: Grid) -> str:
    """A pipe table, whose columns line up in the source too."""
    rows = [grid.header or [""] * len(grid.numeric), *grid.rows]
    cells = [[markdown_text(cell) for cell in row] for row in rows]
    widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]
    columns = list(zip(widths, grid.numeric, strict=True))
    cells.insert(
        1, [(":" if right else "").rjust(width, "-") for width, right in columns]
    )

    def line(row: list[str]) -> str:
        set_out = (
            cell.rjust(width) if right else cell.ljust(width)
            for cell, (width, right) in zip(row, columns, strict=True)
        )
        return f"| {' | '.join(set_out)} |"

    anchor = [f'<a id="{grid.label}"></a>'] if grid.label else []
    title = [f"**{markdown_text(grid.title)}**"] if grid.title else []
    return "\n\n".join([*anchor, *title, "\n".join(map(line, cells))])


def render(title: str, blocks: Sequence[Block], path: Path) -> Files:
    pictures = picture_files(path, blocks)
    parts = [f"# {markdown_text(title)}"] if title else []
    parts += (_block(block, pictures) for block in numbered(blocks))
    files: Files = {name: png for png, name in pictures.items()}
    return files | {path: "\n\n".join(parts) + "\n"}


def _block(block: Block, pictures: Mapping[bytes, Path]) -> str:
    match block:
        case str(text) | Paragraph(text):
            return markdown_text(text)
        case Heading(text):
            return f"## {markdown_text(text)}"
        case Source(before, italic, after):
            return "{} *{}*{}".format(*map(markdown_text, (before, italic, after)))
        case Picture(title, png):
            caption = markdown_text(title)
            return f"![{caption}]({pictures[png].as_posix()})\n\n**{caption}**"
        case Grid():
            return as_markdown(block)
    return block.as_markdown()

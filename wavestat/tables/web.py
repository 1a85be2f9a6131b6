"""A document as one self-contained HTML page."""

import base64
from collections.abc import Sequence
from html import escape
from pathlib import Path

from wavestat.tables import markup
from wavestat.tables.blocks import (
    Block,
    Files,
    Heading,
    Paragraph,
    Picture,
    Source,
    numbered,
)

_MOST_OPEN_ROWS = 50
_STYLE = """
body { max-width: 54rem; margin: 2.5rem auto; padding: 0 1rem; color: #222;
  background: #fff; font: 15px/1.5 system-ui, sans-serif; }
h1 { margin-bottom: .3rem; font-size: 1.8rem; line-height: 1.2; }
h1, p { overflow-wrap: anywhere; }
h2 { margin-top: 2.5rem; border-bottom: 2px solid #0072b2; font-size: 1.25rem; }
nav a { margin-right: 1rem; color: #0072b2; text-decoration: none;
  display: inline-block; }
p { margin: .6rem 0; }
p.note { margin: .2rem 0; color: #666; font-size: .75rem; line-height: 1.35; }
p.source { padding-left: 2em; text-indent: -2em; }
figure { margin: 1.2rem 0; }
figcaption { font-weight: bold; }
img { display: block; width: 100%; }
summary { margin-top: .5rem; color: #0072b2; cursor: pointer; }
.scroll { overflow-x: auto; }
table { width: 100%; margin: 1.2rem 0 .4rem; border-collapse: collapse;
  border-block: 1.5px solid #222; font-size: .9rem;
  font-variant-numeric: tabular-nums; }
caption { padding-bottom: .3rem; font-size: 1rem; }
thead { border-bottom: 1px solid #222; }
th, td { padding: .18rem .55rem; vertical-align: top; }
th { vertical-align: bottom; }
tbody tr:nth-child(even) { background: #f5f7f9; }
.equation table { width: auto; margin-inline: auto; border: 0;
  font: 1.1rem/1.5 "STIX Two Text", Cambria, "Times New Roman", serif; }
.equation tbody tr { background: none; }
.equation td { padding: .1rem .2rem; white-space: nowrap; }
sub, sup { line-height: 0; font-size: 72%; }
@media print { nav { display: none; } h2 { break-after: avoid; }
  figure, tr { break-inside: avoid; } }
"""


def render(title: str, blocks: Sequence[Block], path: Path) -> Files:
    links = " ".join(
        f'<a href="#{_anchor(block)}">{escape(block.text)}</a>'
        for block in blocks
        if isinstance(block, Heading)
    )
    lines = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escape(title or path.stem)}</title>",
        f"<style>{_STYLE}</style>\n</head>\n<body>",
        f"<h1>{escape(title)}</h1>\n<nav>{links}</nav>" if title else "",
        *map(_block, numbered(blocks)),
    ]
    return {path: "\n".join([*lines, "</body>\n</html>\n"])}


def _anchor(heading: Heading) -> str:
    return escape(heading.text.split()[0].lower())


def _block(block: Block) -> str:
    match block:
        case str():
            return f'<p class="note">{escape(block)}</p>'
        case Heading(text):
            return f'<h2 id="{_anchor(block)}">{escape(text)}</h2>'
        case Paragraph(text):
            return f"<p>{escape(text)}</p>"
        case Source(before, italic, after):
            entry = f"{escape(before)} <i>{escape(italic)}</i>{escape(after)}"
            return f'<p class="source">{entry}</p>'
        case Picture(title, png):
            data = f"data:image/png;base64,{base64.b64encode(png).decode()}"
            image = f'<img alt="{escape(title)}" src="{data}">'
            return f"<figure>{image}<figcaption>{escape(title)}</figcaption></figure>"
        case markup.Grid():
            return _table(block)
    return f'<div class="scroll">{block.as_html()}</div>'


def _table(grid: markup.Grid) -> str:
    table = f'<div class="scroll">{markup.as_html(grid)}</div>'
    if len(grid.rows) <= _MOST_OPEN_ROWS:
        return table
    name = f"{escape(grid.title or 'A table')} ({len(grid.rows):,} rows)"
    return f"<details><summary>{name}</summary>{table}</details>"

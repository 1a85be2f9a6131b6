"""Lay out cells of text as plain text or HTML.

A hint for the keyboard stands in round brackets that open with ``hint:`` or
``Hint:``, anywhere in a note, a title or a cell. It may hold one more level of
brackets. A document leaves hints out.
"""

import html
import re
import textwrap
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import compress, zip_longest
from math import ceil

_HINT = re.compile(r"\s*\([Hh]int: (?:[^()]|\([^()]*\))*\)")
WIDTH = 80
# The last two classes keep Jupyter from typesetting a name between dollar signs.
HTML_CLASSES = "wavestat tex2jax_ignore mathjax_ignore"
_GAP = 2
_WIDEST_GAP = 22  # the eye loses the row across more
_NARROWEST = 12  # text is not wrapped into a column narrower than this
_LONGEST_WORD = 20  # a longer one may be cut
_MARKS = 3  # the room kept for stars
_UNBROKEN = 12  # characters, up to which a cell of text keeps to one line in HTML
_HANGING = f"display:inline-block;width:{_MARKS}ch;text-align:left"

Measure = Callable[[str], int]


def without_hints(text: str) -> str:
    """`text` as a document shows it.

    >>> without_hints("Steps (hint: see res.steps[0].summary()) follow.")
    'Steps follow.'
    """
    return _HINT.sub("", text).strip()


@dataclass(frozen=True)
class Grid:
    """Rows of finished cells. Numeric columns are set flush right."""

    title: str
    header: list[str] | None
    rows: list[list[str]]
    numeric: list[bool]
    breaks: tuple[int, ...] = ()  # the rows that have a rule above them
    marked: bool = False  # stars and brackets hang to the right of the digits
    label: str = ""  # by which a document refers to it
    captioned: bool = False  # its title was asked for as a numbered caption
    page: int = WIDTH  # the characters that fit across
    gap: int = _GAP  # the least space between columns

    def total(self, widths: list[int]) -> int:
        return sum(widths) + self.gap * (len(widths) - 1)

    def for_document(self) -> "Grid":
        """The grid without hints."""
        rows = [list(map(without_hints, row)) for row in self.rows]
        return replace(self, title=without_hints(self.title), rows=rows)

    def widths(self, measure: Measure = len) -> list[int]:
        """Column widths, with text narrowed as far as needed to fit the page."""
        ranges = [self._width_range(i, measure) for i in range(len(self.numeric))]
        widths = [most for _, most in ranges]
        while self.total(widths) > self.page:
            loose = [i for i, (least, _) in enumerate(ranges) if widths[i] > least]
            if not loose:
                break
            widths[max(loose, key=widths.__getitem__)] -= 1
        return widths

    def _width_range(self, column: int, measure: Measure) -> tuple[int, int]:
        cells, hanging = [row[column] for row in self.rows], 0
        if self.marked and self.numeric[column]:
            cells, hanging = [split_marks(cell)[0] for cell in cells], _MARKS
        cells += [self.header[column]] if self.header else []
        word = max(map(measure, " ".join(cells).split()), default=0)
        most = max(map(measure, cells), default=0)
        least = min(most, max(_NARROWEST, min(word, _LONGEST_WORD)))
        return least + hanging, most + hanging

    def panels(self, measure: Measure = len) -> list["Grid"]:
        """The grid cut into parts that fit the page, each with the first column."""
        count = len(self.numeric)
        if count <= 2 or self.total(self.widths(measure)) <= self.page:
            return [self]
        least = [self._width_range(i, measure)[0] for i in range(count)]
        most = sum(self.total(least[:k]) <= self.page for k in range(2, count))
        cut = 1 + ceil((count - 1) / ceil((count - 1) / most))  # parts of like size
        rest = self._select([0, *range(cut, count)], "")
        return [self._select(list(range(cut)), self.title), *rest.panels(measure)]

    def _select(self, columns: list[int], title: str) -> "Grid":
        rows = [[row[i] for i in columns] for row in self.rows]
        kept = [any(row[1:]) for row in rows]  # the others belong to another panel
        return replace(
            self,
            title=title,
            label=self.label if title else "",
            header=self.header and [self.header[i] for i in columns],
            rows=list(compress(rows, kept)),
            breaks=tuple(sum(kept[:i]) for i in self.breaks),
            numeric=[self.numeric[i] for i in columns],
        )


def split_marks(cell: str) -> tuple[str, str]:
    """A number, and the stars or the bracket after it."""
    figure = cell.rstrip("*)")
    return figure, cell[len(figure) :]


def paragraph(text: str) -> str:
    return textwrap.fill(text, WIDTH, break_on_hyphens=False)


def as_text(grid: Grid) -> str:
    if len((tight := replace(grid, gap=1)).panels()) == 1 < len(grid.panels()):
        grid = tight  # a table that is cut in two is harder to read
    return "\n\n".join(_text_panel(panel) for panel in grid.panels())


def _text_panel(grid: Grid) -> str:
    widths = grid.widths()
    gaps = _gaps(grid, widths)
    # A last column of text is ragged, so it may as well run to the margin.
    rule = "-" * (sum(widths + gaps) if grid.numeric[-1] else WIDTH)

    def lines(row: list[str], numbers: bool) -> list[str]:
        cells = [
            _text_cell(cell, width, right, numbers, grid.marked)
            for cell, width, right in zip(row, widths, grid.numeric, strict=True)
        ]
        return [
            "".join(
                " " * gap + part.ljust(width)
                for part, width, gap in zip(parts, widths, gaps, strict=True)
            ).rstrip()
            for parts in zip_longest(*cells, fillvalue="")
        ]

    text = [paragraph(grid.title), rule] if grid.title else [rule]
    if grid.header:
        text += lines(grid.header, False)
    for i, row in enumerate(grid.rows):
        if (i == 0 and grid.header) or (i > 0 and i in grid.breaks):
            text.append(rule)
        text += lines(row, True)
    return "\n".join([*text, rule])


def _gaps(grid: Grid, widths: list[int]) -> list[int]:
    """The space before each column, shared out so that the table fills the page."""
    gaps = [0] + [grid.gap] * (len(widths) - 1)
    stretched = [i for i in range(1, len(widths)) if grid.numeric[i]]
    if not stretched and not grid.header:  # pairs of a label and its value
        stretched = list(range(2, len(widths), 2))
    spare = min(WIDTH - grid.total(widths), (_WIDEST_GAP - _GAP) * len(stretched))
    for k in range(spare):
        gaps[stretched[k % len(stretched)]] += 1
    return gaps


def _text_cell(
    cell: str, width: int, right: bool, numbers: bool, marked: bool
) -> list[str]:
    marks = ""
    if right and marked:
        cell, marks = split_marks(cell) if numbers else (cell, "")
        width -= _MARKS
    fits = len(cell) <= width and cell.isprintable()
    parts = [cell] if fits else textwrap.wrap(cell, width)
    return [part.rjust(width) + marks for part in parts] if right else parts


def as_html(grid: Grid) -> str:
    anchor = f' id="{grid.label}"' if grid.label else ""
    lines = [f'<table class="{HTML_CLASSES}"{anchor}>']
    if grid.title:
        style = "caption-side:top;text-align:left;font-weight:bold;padding-top:.6em"
        lines.append(f'<caption style="{style}">{html.escape(grid.title)}</caption>')
    if grid.header:
        header = _html_row(grid, grid.header, "th")
        lines.append(f"<thead>{header}</thead>")
    lines.append("<tbody>")
    for i, row in enumerate(grid.rows):
        if i in grid.breaks:
            lines.append('</tbody>\n<tbody style="border-top:1px solid">')
        lines.append(_html_row(grid, row, "td"))
    return "\n".join([*lines, "</tbody>", "</table>"])


def _html_row(grid: Grid, cells: list[str], tag: str) -> str:
    """Each cell has its own alignment, or Jupyter's style sheet would set it right."""
    items = []
    for cell, right in zip(cells, grid.numeric, strict=True):
        style, hanging = f"text-align:{'right' if right else 'left'}", ""
        if tag == "td" and (right or len(cell) <= _UNBROKEN):
            style += ";white-space:nowrap"
        if right and grid.marked:
            cell, marks = split_marks(cell) if tag == "td" else (cell, "")
            hanging = f'<span style="{_HANGING}">{marks}</span>'
        items.append(f'<{tag} style="{style}">{html.escape(cell)}{hanging}</{tag}>')
    return f"<tr>{''.join(items)}</tr>"

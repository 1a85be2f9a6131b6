"""Lay out cells of text as plain text, HTML or LaTeX."""

import html
import re
import textwrap
from dataclasses import dataclass

WIDTH = 80
_GAP = "  "
_NARROWEST = 12  # text is not wrapped into a column narrower than this
_LATEX = {char: "\\" + char for char in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after a row's \\, a bare [ or * would be read as its option
    "]": "{]}",
    "*": "{*}",
}


@dataclass(frozen=True)
class Grid:
    """Rows of finished cells. Numeric columns are set flush right and never wrap."""

    title: str
    header: list[str] | None
    rows: list[list[str]]
    numeric: list[bool]

    def widths(self) -> list[int]:
        """Column widths, with text narrowed as far as needed to fit the page."""
        lines = self.rows + ([self.header] if self.header else [])
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        while _total(widths) > WIDTH:
            text = [i for i, numeric in enumerate(self.numeric) if not numeric]
            widest = max(text, key=widths.__getitem__, default=None)
            if widest is None or widths[widest] <= _NARROWEST:
                break
            widths[widest] -= 1
        return widths

    def panels(self) -> list["Grid"]:
        """The grid cut into parts that fit the page, each with the first column."""
        count = len(self.numeric)
        if count <= 2 or _total(self.widths()) <= WIDTH:
            return [self]
        fits = (k for k in range(count - 1, 2, -1) if self._fits(range(k)))
        cut = next(fits, 2)
        rest = self._select([0, *range(cut, count)], "")
        return [self._select(list(range(cut)), self.title), *rest.panels()]

    def _fits(self, columns: range) -> bool:
        return _total(self._select(list(columns), "").widths()) <= WIDTH

    def _select(self, columns: list[int], title: str) -> "Grid":
        header = self.header and [self.header[i] for i in columns]
        rows = [[row[i] for i in columns] for row in self.rows]
        return Grid(title, header, rows, [self.numeric[i] for i in columns])


def _total(widths: list[int]) -> int:
    return sum(widths) + len(_GAP) * (len(widths) - 1)


def paragraph(text: str) -> str:
    return textwrap.fill(text, WIDTH, break_on_hyphens=False)


def as_text(grid: Grid) -> str:
    return "\n".join(_text_panel(panel) for panel in grid.panels())


def _text_panel(grid: Grid) -> str:
    widths = grid.widths()
    padded = [i for i in range(1, len(widths)) if grid.numeric[i]] or [len(widths) - 1]
    spare = min(max(WIDTH - _total(widths), 0) // len(padded), 6)
    gaps = [_GAP + " " * (spare if i in padded else 0) for i in range(len(widths))]
    gaps[0] = ""

    def lines(row: list[str]) -> list[str]:
        cells = [
            [cell] if len(cell) <= width else textwrap.wrap(cell, width)
            for cell, width in zip(row, widths, strict=True)
        ]
        depth = max(map(len, cells))
        columns = [
            [gap + (part.rjust(w) if right else part.ljust(w)) for part in parts]
            for parts, w, right, gap in zip(
                [parts + [""] * (depth - len(parts)) for parts in cells],
                widths,
                grid.numeric,
                gaps,
                strict=True,
            )
        ]
        return ["".join(parts).rstrip() for parts in zip(*columns, strict=True)]

    rule = "-" * WIDTH
    top = [paragraph(grid.title)] if grid.title else []
    head = [*lines(grid.header), rule] if grid.header else []
    body = [line for row in grid.rows for line in lines(row)]
    return "\n".join([*top, rule, *head, *body, rule])


def as_html(grid: Grid) -> str:
    def row(cells: list[str], tag: str) -> str:
        styles = ("text-align:left", "text-align:right;white-space:nowrap")
        items = (
            f'<{tag} style="{styles[right]}">{html.escape(cell)}</{tag}>'
            for cell, right in zip(cells, grid.numeric, strict=True)
        )
        return f"<tr>{''.join(items)}</tr>"

    # The classes keep Jupyter from typesetting a name between dollar signs.
    lines = ['<table class="wavestat tex2jax_ignore mathjax_ignore">']
    if grid.title:
        style = "caption-side:top;text-align:left;font-weight:bold"
        lines.append(f'<caption style="{style}">{html.escape(grid.title)}</caption>')
    if grid.header:
        lines.append(f"<thead>{row(grid.header, 'th')}</thead>")
    body = [row(cells, "td") for cells in grid.rows]
    return "\n".join([*lines, "<tbody>", *body, "</tbody>", "</table>"])


def latex_text(text: str) -> str:
    return "".join(_LATEX.get(char, char) for char in text)


def _latex_number(text: str) -> str:
    """Set a number in mathematics, with a true minus sign and power of ten."""
    match = re.fullmatch(r"([(<]?-?[\d.]+)(?:e([+-]\d+))?(\)?)(\**)", text)
    if match is None:
        return latex_text(text)
    power = rf"{{\times}}10^{{{int(match[2])}}}" if match[2] else ""
    marks = f"{{}}^{{{match[4]}}}" if match[4] else ""
    return f"${match[1]}{power}{match[3]}{marks}$"


def as_latex(grid: Grid) -> str:
    return "\n".join(_latex_panel(panel) for panel in grid.panels())


def _latex_panel(grid: Grid) -> str:
    """Plain ``tabular`` and ``\\hline``, so that no package is needed."""
    lines = grid.rows + ([grid.header] if grid.header else [])
    longest = [max(map(len, column)) for column in zip(*lines, strict=True)]
    columns = [
        "r" if right else "l" if need <= width else f"p{{{0.46 * width:.1f}em}}"
        for right, need, width in zip(grid.numeric, longest, grid.widths(), strict=True)
    ]
    body = [
        " & ".join(
            _latex_number(cell) if right else latex_text(cell)
            for cell, right in zip(row, grid.numeric, strict=True)
        )
        + r" \\"
        for row in grid.rows
    ]
    head = (
        [" & ".join(map(latex_text, grid.header)) + r" \\ \hline"]
        if grid.header
        else []
    )
    title = [rf"\textbf{{{latex_text(grid.title)}}}\\*[2pt]"] if grid.title else []
    return "\n".join(
        [
            r"\begin{center}\footnotesize\setlength{\tabcolsep}{4pt}",
            *title,
            rf"\begin{{tabular}}{{{''.join(columns)}}} \hline",
            *head,
            *body,
            r"\hline \end{tabular}",
            r"\end{center}",
        ]
    )

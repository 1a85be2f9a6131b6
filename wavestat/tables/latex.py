"""LaTeX that needs no package: text, grids, and whole articles."""

import re
import textwrap
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from wavestat.tables.blocks import (
    Block,
    Files,
    Heading,
    Paragraph,
    Picture,
    Source,
    picture_files,
)
from wavestat.tables.markup import Grid, split_marks

_TALLEST = 40  # lines in one tabular, which cannot break across pages
_EM_PER_CHARACTER = 0.5
_NUMBER = re.compile(r"([(<]?-?[\d.]+)(?:e([+-]\d+))?(\)?)(\**)")
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho "
    "sigma tau upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi "
    "Omega"
)
_ESCAPES = {
    **{char: "\\" + char for char in "&%$#_{}"},
    **{
        char: f"$\\{name}$"
        for char, name in zip(
            "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ", _GREEK.split(), strict=True
        )
    },
    **{char: f"$_{digit}$" for digit, char in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "[": "{[}",  # after a row's \\, a bare [ or * would be read as its option
    "]": "{]}",
    "*": "{*}",
}
_PREAMBLE = r"""\documentclass[11pt,a4paper]{article}
\usepackage[margin=2.5cm]{geometry}
% In a thesis, copy what the document environment holds, and load these two packages.
\usepackage{graphicx}
\usepackage{float}
\setlength{\emergencystretch}{3em}
\raggedbottom
\begin{document}"""
_PAGE = 94  # the characters of a table that fit between these margins
_SIZE = r"width=\linewidth,height=0.8\textheight,keepaspectratio"


def latex_text(text: str) -> str:
    """`text` with nothing left in it that LaTeX would act on."""
    words = unicodedata.normalize("NFC", text).split()
    return "".join(_ESCAPES.get(char, char) for char in " ".join(words))


def latex_paragraph(text: str) -> str:
    return rf"{{\footnotesize\raggedright\noindent {breakable(text)}\par}}"


def latex_note(text: str) -> str:
    return rf"{{\scriptsize\raggedright\noindent {breakable(text)}\par}}"


def latex_heading(text: str) -> str:
    return rf"\par\bigskip{{\centering\bfseries {breakable(text, 30)}\par}}\nobreak"


def as_latex(grid: Grid) -> str:
    """The grid where it stands, under its title."""
    title = [rf"\textbf{{{breakable(grid.title)}}}\\*[2pt]"] if grid.title else []
    # The center environment would allow a page break between a heading and its table.
    return "\n".join(
        "\n".join(
            [
                r"\par\medskip{\centering\footnotesize",
                *title[i:],
                part,
                r"\par}\medskip",
            ]
        )
        for i, part in enumerate(_tabulars(grid))
    )


def as_float(grid: Grid, notes: Sequence[str] = (), where: str = "htbp") -> str:
    """The grid as a numbered table above its notes. A large one takes several."""
    caption = rf"\caption{{{breakable(grid.title)}}}"
    if grid.label:
        caption += rf"\label{{{grid.label}}}"
    parts, lines = list(_tabulars(grid)), []
    for i, part in enumerate(parts):
        head = r"{\centering\tablename~\thetable, continued\par}" if i else caption
        lines += [rf"\begin{{table}}[{where}]", head, r"\smallskip{\centering"]
        lines += [part, r"\par}\smallskip"]
        lines += map(latex_note, notes if i == len(parts) - 1 else ())
        lines.append(r"\end{table}")
    return "\n".join(lines)


def _tabulars(grid: Grid) -> Iterator[str]:
    """Smaller type is used where it saves cutting the table into panels."""
    # Each further column saves some space between columns too.
    tight = replace(grid, page=grid.page + min(len(grid.numeric), 7) + 2)
    squeezed = len(tight.panels(_length)) < len(grid.panels(_length))
    size = "scriptsize" if squeezed else "footnotesize"
    space = 2.5 if squeezed or grid.gap == 1 else 4
    settings = rf"\{size}\setlength{{\tabcolsep}}{{{space}pt}}"
    settings += r"\renewcommand{\arraystretch}{1.15}"
    for panel in (tight if squeezed else grid).panels(_length):
        for rows in _pages(panel):
            yield f"{settings}\n{_tabular(panel, panel.widths(_length), rows)}"


def _length(cell: str) -> int:
    """The room that a cell takes, in digits: capitals and powers of ten need more."""
    power = re.search(r"\de[+-]\d", cell) is not None
    return len(cell) + 3 * power + sum(map(str.isupper, cell)) // 2


def _pages(grid: Grid) -> Iterator[range]:
    widths, start, height = grid.widths(_length), 0, 0
    for i, row in enumerate(grid.rows):
        depth = max(len(c) // (w + 1) + 1 for c, w in zip(row, widths, strict=True))
        # A row without a label continues the one above it.
        if height + depth > _TALLEST and (row[0] or height > _TALLEST):
            yield range(start, i)
            start, height = i, 0
        height += depth
    yield range(start, len(grid.rows))


def _tabular(grid: Grid, widths: list[int], rows: range) -> str:
    def line(cells: list[str], numbers: bool) -> str:
        parts = (
            _cell(cell, width, right, numbers, grid.marked)
            for cell, width, right in zip(cells, widths, grid.numeric, strict=True)
        )
        return " & ".join(parts) + r" \\"

    columns = "".join("lr"[right] for right in grid.numeric)
    lines = [rf"\begin{{tabular}}{{@{{}}{columns}@{{}}}} \hline"]
    if grid.header:
        lines.append(line(grid.header, False) + r" \hline")
    for i in rows:
        rule = r"\hline " if i in grid.breaks and i > rows.start else ""
        lines.append(rule + line(grid.rows[i], True))
    return "\n".join([*lines, r"\hline \end{tabular}"])


def _cell(cell: str, width: int, right: bool, numbers: bool, marked: bool) -> str:
    if right and marked:
        figure, marks = split_marks(cell) if numbers else (cell, "")
        marks = f"$^{{{marks}}}$" if "*" in marks else marks
        hanging = rf"\makebox[1.4em][l]{{{marks}}}"
        return _cell(figure, width - 3, right, numbers, False) + hanging
    if right and numbers and (match := _NUMBER.fullmatch(cell)):
        return _number(match)
    if _length(cell) <= width:
        return latex_text(cell)
    ragged = r"\raggedleft" if right else r"\raggedright"
    text = breakable(cell, width * len(cell) // _length(cell))
    return rf"\parbox[t]{{{_EM_PER_CHARACTER * width:g}em}}{{{ragged} {text}\strut}}"


def breakable(text: str, width: int = 40) -> str:
    """Escaped text in which a word longer than `width` may break."""
    return " ".join(
        r"\allowbreak{}".join(map(latex_text, textwrap.wrap(word, 4)))
        if len(word) > width
        else latex_text(word)
        for word in text.split()
    )


def _number(match: re.Match[str]) -> str:
    """A number in mathematics, with a true minus sign and power of ten."""
    power = rf"{{\times}}10^{{{int(match[2])}}}" if match[2] else ""
    marks = f"{{}}^{{{match[4]}}}" if match[4] else ""
    return f"${match[1].replace('<', '{<}')}{power}{match[3]}{marks}$"


def render(title: str, blocks: Sequence[Block], path: Path) -> Files:
    pictures = picture_files(path, blocks)
    heading = rf"{{\centering\LARGE {breakable(title, 30)}\par}}\bigskip"
    parts = [_PREAMBLE, heading] if title else [_PREAMBLE]
    parts += (_block(block, pictures) for block in blocks)
    files: Files = {name: png for png, name in pictures.items()}
    return files | {path: "\n\n".join([*parts, "\\end{document}\n"])}


def _block(block: Block, pictures: Mapping[bytes, Path]) -> str:
    match block:
        case str():
            return latex_note(block)
        case Heading(text):
            return rf"\section{{{breakable(text)}}}"
        case Paragraph(text):
            return breakable(text)
        case Source(before, italic, after):
            entry = r"{} \emph{{{}}}{}".format(*map(breakable, (before, italic, after)))
            return rf"\noindent\hangindent=2em {entry}\par\smallskip"
        case Picture(title, png):
            image = rf"\includegraphics[{_SIZE}]{{{pictures[png].as_posix()}}}"
            lines = [r"\centering", image, rf"\caption{{{breakable(title)}}}"]
            return "\n".join([r"\begin{figure}[H]", *lines, r"\end{figure}"])
        case Grid(title=""):
            return as_latex(replace(block, page=_PAGE))
        case Grid():
            return as_float(replace(block, page=_PAGE), where="H")
    return block.as_latex()

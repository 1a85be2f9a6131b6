"""An equation written once, as plain arithmetic, and typeset from that text."""

import html
import re
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass

from wavestat.tables import latex, markup

_TOKEN = re.compile(
    r"(?P<series>[A-Za-z]\w*)\[(?P<time>t[-\d]*)\]"
    r"|(?P<band>[wv])(?P<level>\d+|j)_L(?P<lag>\d+|k)"
    r"|(?P<mantissa>[\d.]+)e(?P<exponent>[+-]\d+)"
    r"|\^(?P<power>\([^)]*\)|[\d.]+)"
    r"|(?P<word>[A-Za-z]+)_?(?P<suffix>\w*)"
    r"|(?P<sign>[-*])"
)
_LATEX_WIDTH = 60  # characters of the text form that fill a typeset line
_PAGE_WIDTH = 80
_MATH_ESCAPES = {char: "\\" + char for char in "&%$#_{}"} | {
    "\\": r"\backslash ",
    "~": r"{\sim}",
    "^": r"{\wedge}",
}


@dataclass(frozen=True)
class _Dialect:
    """Templates for the parts of a formula."""

    letter: str
    word: str
    greek: str
    below: str
    above: str
    times: str
    product: str
    minus: str

    def typeset(self, formula: str) -> str:
        return _TOKEN.sub(self._token, formula)

    def _token(self, match: re.Match[str]) -> str:
        if match["series"]:
            numbered = re.fullmatch(r"([A-Za-z])(\d+)", match["series"])
            if numbered:
                return self._name(numbered[1], f"{numbered[2]},{match['time']}")
            return self._name(match["series"], match["time"])
        if match["band"]:
            return self._name(match["band"], f"{match['level']},t-{match['lag']}")
        if match["mantissa"]:
            power = self.above.format(self.typeset(str(int(match["exponent"]))))
            return f"{match['mantissa']}{self.times}10{power}"
        if match["power"]:
            return self.above.format(self.typeset(match["power"].strip("()")))
        if match["word"]:
            return self._name(match["word"], match["suffix"])
        return self.product if match["sign"] == "*" else self.minus

    def _name(self, name: str, index: str) -> str:
        template = self.letter if len(name) == 1 else self.word
        if name in ("phi", "theta"):
            template = self.greek
        if self is _LATEX:
            name = name.replace("_", r"\_")
        below = self.below.format(self.typeset(index)) if index else ""
        return template.format(name) + below


_LATEX = _Dialect(
    "{}", r"\mathrm{{{}}}", "\\{}", "_{{{}}}", "^{{{}}}", r"{\times}", r"\,", "-"
)
_HTML = _Dialect(
    letter="<i>{}</i>",
    word="{}",
    greek="<i>&{};</i>",
    below="<sub>{}</sub>",
    above="<sup>{}</sup>",
    times="&times;",
    product="&#8239;",
    minus="&minus;",
)


@dataclass(frozen=True, repr=False)
class Equation:
    """A fitted equation: plain text in a console, typeset in a notebook.

    Numbers are rounded to six significant digits.

    Examples
    --------
    >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
    >>> text = str(res.equation())
    """

    _lines: tuple[tuple[str, str], ...]  # the two sides of each equality
    _legend: tuple[tuple[str, str], ...]  # each symbol and its meaning

    def as_text(self) -> str:
        """Plain text, at most 80 columns wide.

        Returns
        -------
        str

        Examples
        --------
        >>> text = ws.MAR(ws.datasets.load("lynx")).fit().equation().as_text()
        """
        indent, rows = self._indent, self._rows(markup.WIDTH - len(" = "))
        lines = [f"{a:>{indent}} {sign:1} {b}".rstrip() for a, sign, b in rows]
        legend = [markup.paragraph(f"{a} is {b}.") for a, b in self._legend]
        return "\n".join([*lines, "", *legend])

    def as_latex(self) -> str:
        """A LaTeX fragment that needs no package.

        Returns
        -------
        str

        Examples
        --------
        >>> latex = ws.MAR(ws.datasets.load("lynx")).fit().equation().as_latex()
        """
        rows = [
            _LATEX.typeset(left) + (" &=& " if sign else " && {}") + _LATEX.typeset(r)
            for left, sign, r in self._rows(_LATEX_WIDTH)
        ]
        legend = [
            f"${_LATEX.typeset(symbol)}$ is {latex.breakable(meaning)}."
            for symbol, meaning in self._legend
        ]
        opening = r"{\setlength{\arraycolsep}{2pt}\begin{eqnarray*}"
        closing = r"\end{eqnarray*}}{\raggedright\noindent"
        return "\n".join([opening, " \\\\\n".join(rows), closing, *legend, r"\par}"])

    def as_html(self) -> str:
        """An HTML fragment that needs no script.

        Returns
        -------
        str

        Examples
        --------
        >>> html = ws.MAR(ws.datasets.load("lynx")).fit().equation().as_html()
        """
        lines, legend = self.marked_up()
        rows = [
            f'<tr><td style="text-align:right">{left}</td>'
            f'<td>{sign}</td><td style="text-align:left">{right}</td></tr>'
            for left, sign, right in lines
        ]
        opening = f'<div class="{markup.HTML_CLASSES} equation"><table>'
        return "\n".join([opening, *rows, f"</table><p>{legend}</p></div>"])

    def as_markdown(self) -> str:
        """Mathematics between double dollar signs, as Jupyter and GitHub show it.

        Returns
        -------
        str

        Examples
        --------
        >>> text = ws.MAR(ws.datasets.load("lynx")).fit().equation().as_markdown()
        """
        return f"$$\n{self._repr_latex_().strip('$')}\n$$"

    def marked_up(self) -> tuple[list[tuple[str, str, str]], str]:
        """The sides and sign of each line, and the legend, in HTML for a document."""
        lines = [
            (_HTML.typeset(left), sign, _HTML.typeset(right))
            for left, sign, right in self._rows(_PAGE_WIDTH)
        ]
        legend = " ".join(
            f"{_HTML.typeset(symbol)} is {html.escape(meaning)}."
            for symbol, meaning in self._legend
        )
        return lines, legend

    def __repr__(self) -> str:
        return self.as_text()

    def _repr_latex_(self) -> str:
        rows = [
            _LATEX.typeset(left) + (" &= " if sign else r" &\quad ") + _LATEX.typeset(r)
            for left, sign, r in self._rows(markup.WIDTH)
        ]
        for symbol, meaning in self._legend:
            for i, line in enumerate(textwrap.wrap(f"is {meaning}.", markup.WIDTH)):
                rows.append(rf"{_LATEX.typeset(symbol) * (i == 0)} &\ {_words(line)}")
        return "$$\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}$$"

    @property
    def _indent(self) -> int:
        return max(len("where"), *(len(left) for left, _ in self._lines))

    def _rows(self, width: int) -> Iterator[tuple[str, str, str]]:
        """Lines whose two sides share `width` characters."""
        for i, (left, right) in enumerate(self._lines):
            if i == 1:
                yield "where", "", ""
            first, *rest = _fold(right, width - self._indent)
            yield left, "=", first
            yield from (("", "", line) for line in rest)


def _fold(formula: str, width: int) -> list[str]:
    """Lines that break before a sign: inside brackets only if a term is too long."""
    terms: list[list[str]] = []
    depth = 0
    for piece in re.split(r" (?=[+-] )", formula):
        if depth == 0:
            terms.append([])
        terms[-1].append(piece)
        depth += piece.count("(") - piece.count(")")
    lines: list[str] = []
    for pieces in terms:
        whole = " ".join(pieces)
        for piece in [whole] if len(whole) <= width else pieces:
            if lines and len(lines[-1]) + len(piece) < width:
                lines[-1] += " " + piece
            else:
                lines.append(piece)
    return lines


def _words(text: str) -> str:
    """Text within mathematics. MathJax reads escapes only outside ``\\text``."""
    pieces = re.split(r"([&%$#_{}\\~^<>])", text)
    return "".join(
        _MATH_ESCAPES.get(piece, f"{{{piece}}}") if i % 2 else rf"\text{{{piece}}}"
        for i, piece in enumerate(pieces)
        if piece
    )

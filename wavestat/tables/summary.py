"""A table, and a summary made of tables and notes."""

import csv
import html
import io
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from numbers import Integral, Real
from typing import Any

import pandas as pd

from wavestat.tables import latex, markup, numbers

Format = Callable[[float], str]


class Printable:
    """Prints as text in a console and as HTML in a notebook."""

    def as_text(self) -> str:
        raise NotImplementedError

    def as_html(self) -> str:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self.as_text()

    def _repr_html_(self) -> str:
        return self.as_html()


@dataclass(frozen=True, repr=False, eq=False)
class Table(Printable):
    """A titled table, kept at full precision and rounded only for print.

    Attributes
    ----------
    title : str
    frame : DataFrame
    """

    title: str
    frame: pd.DataFrame
    formats: Mapping[str, Format] = field(default_factory=dict)
    missing: str = ""  # printed in place of NaN
    # What to print, where that is not `frame` cell for cell.
    printed: markup.Grid | None = None

    def _grid(self) -> markup.Grid:
        if self.printed is not None:
            return self.printed
        columns = [[str(label) for label in self.frame.index]]
        numeric = [False]
        for name, values in self.frame.items():
            style = self.formats.get(name, numbers.number)
            columns.append([self._cell(value, style) for value in values])
            numeric.append(
                name in self.formats or pd.api.types.is_numeric_dtype(values)
            )
        rows = [list(row) for row in zip(*columns, strict=True)]
        header = [str(self.frame.index.name or ""), *map(str, self.frame.columns)]
        return markup.Grid(self.title, header, rows, numeric)

    def _cell(self, value: Any, style: Format) -> str:
        if pd.isna(value):
            return self.missing
        return style(float(value)) if _is_fraction(value) else str(value)

    def as_frame(self) -> pd.DataFrame:
        """The table at full precision."""
        return self.frame.copy()

    def as_text(self) -> str:
        """Plain text, at most 80 columns wide."""
        return markup.as_text(self._grid())

    def as_html(self) -> str:
        """An HTML ``table``."""
        return markup.as_html(self._grid())

    def as_latex(self) -> str:
        """A LaTeX ``tabular`` that needs no package."""
        return latex.as_latex(self._grid())

    def as_csv(self) -> str:
        """Comma-separated values at full precision."""
        corner, columns = self.frame.index.name or "", self.frame.columns
        levels = map(columns.get_level_values, range(columns.nlevels))
        headers = [[corner, *level] for level in levels]
        return csv_text([*headers, *self.frame.itertuples()])


def facts(title: str, entries: Mapping[str, tuple[Any, Format] | str]) -> Table:
    """Labelled values in two columns, as at the head of a statsmodels summary."""
    values, cells = {}, []
    for name, entry in entries.items():
        if isinstance(entry, str):
            values[name], text = entry, entry
        else:
            values[name] = entry[0]
            text = "n/a" if pd.isna(entry[0]) else entry[1](entry[0])
        cells.append([f"{name}:", text])
    half = (len(cells) + 1) // 2
    pairs = zip_longest(cells[:half], cells[half:], fillvalue=["", ""])
    rows = [left + right for left, right in pairs]
    frame = pd.Series(values, dtype=object).to_frame("value")
    return Table(title, frame, printed=markup.Grid(title, None, rows, [False] * 4))


@dataclass(frozen=True, repr=False, eq=False)
class Summary(Printable):
    """Tables and notes, read top to bottom, with the methods of statsmodels' own.

    Attributes
    ----------
    title : str
    tables : list of Table
    """

    title: str
    parts: Sequence[Table | str]
    main: Table | None = None

    @property
    def tables(self) -> list[Table]:
        """The tables, in the order printed."""
        return [part for part in self.parts if isinstance(part, Table)]

    def as_frame(self) -> pd.DataFrame:
        """The main table at full precision: the coefficients, where there are any."""
        return (self.main or self.tables[0]).as_frame()

    def as_text(self) -> str:
        """Plain text, at most 80 columns wide."""
        title = markup.paragraph(self.title).splitlines()
        lines = [line.center(markup.WIDTH).rstrip() for line in title]
        lines.append("=" * markup.WIDTH)
        for part in self.parts:
            if isinstance(part, str):
                lines.append(markup.paragraph(part))
                continue
            table = part.as_text().splitlines()
            if not part.title and set(lines[-1]) in ({"="}, {"-"}):
                lines += table[1:]  # one rule is enough
            else:
                lines += [""] * (len(lines) > len(title) + 1) + table
        return "\n".join(lines)

    def as_html(self) -> str:
        """An HTML fragment."""
        parts = [
            f"<p>{html.escape(part)}</p>" if isinstance(part, str) else part.as_html()
            for part in self.parts
        ]
        opening = f'<div class="{markup.HTML_CLASSES}">'
        title = f"<h3>{html.escape(self.title)}</h3>"
        return "\n".join([opening, title, *parts, "</div>"])

    def as_latex(self) -> str:
        """A LaTeX fragment that needs no package."""
        parts = [
            latex.latex_paragraph(part) if isinstance(part, str) else part.as_latex()
            for part in self.parts
        ]
        return "\n".join([latex.latex_heading(self.title), *parts])

    def as_csv(self) -> str:
        """Comma-separated values at full precision, an empty line between parts."""
        parts = [
            csv_text([[part]])
            if isinstance(part, str)
            else csv_text([[part.title]] * bool(part.title)) + part.as_csv()
            for part in self.parts
        ]
        return "\n".join([csv_text([[self.title]]), *parts])


def csv_text(rows: Iterable[Iterable[Any]]) -> str:
    """Rows as CSV in which no name can be taken for a spreadsheet formula."""
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(
        [_csv_cell(value) for value in row] for row in rows
    )
    return buffer.getvalue()


def _csv_cell(value: Any) -> str:
    if isinstance(value, str):
        text = re.sub(r"[\t\r\n]+", " ", value)  # a new line could start a formula
        active = text.lstrip().startswith(tuple("=+-@"))
        return "'" + text if active and not re.fullmatch(r"-[\d.]*", text) else text
    if pd.isna(value):
        return ""
    return repr(float(value)) if _is_fraction(value) else str(value)


def _is_fraction(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, Integral)

"""A table, and a summary made of tables and notes."""

import csv
import html
import io
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile, zip_longest
from numbers import Integral, Real
from typing import Any

import pandas as pd

from wavestat.errors import InputError
from wavestat.tables import latex, markdown, markup, numbers
from wavestat.tables.blocks import Paragraph, with_paragraphs, writer_for
from wavestat.tables.markup import without_hints
from wavestat.tables.numbers import Format

# Not a grey of its own, which a notebook's dark theme could hide.
_NOTE_STYLE = "font-size:.8em;line-height:1.35;opacity:.7;margin:.25em 0"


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
        Its heading, which may be empty.
    frame : DataFrame
        Its values.

    Examples
    --------
    >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
    >>> table = res.get_forecast(3).summary().tables[0]
    >>> table.frame.shape
    (3, 4)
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
            fractions = [float(value) for value in values if _is_fraction(value)]
            style = numbers.for_column(
                fractions, self.formats.get(name, numbers.number)
            )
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
        """The table at full precision.

        Returns
        -------
        DataFrame
            A copy.

        Examples
        --------
        >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
        >>> table = res.get_forecast(3).summary().tables[0]
        >>> table.as_frame()["forecast"].round().tolist()
        [2462.0, 1291.0, 684.0]
        """
        return self.frame.copy()

    def _captioned(self, caption: str | None, label: str | None) -> markup.Grid:
        grid = self._grid()
        title = grid.title if caption is None else str(caption)
        if label is not None and not re.fullmatch(r"[\w:.-]+", str(label), re.ASCII):
            raise InputError(
                "A label may hold letters, digits and the signs : . - _ only, as in "
                f"'tab:estimates'. {label!r} has others."
            )
        if label and not title:
            raise InputError("A label needs a caption to refer to. Pass caption= too.")
        asked = bool(caption or label)
        return replace(grid, title=title, label=str(label or ""), captioned=asked)

    def as_text(self, caption: str | None = None) -> str:
        """Plain text, at most 80 columns wide.

        Parameters
        ----------
        caption : str, optional
            It replaces the title.

        Returns
        -------
        str

        Examples
        --------
        >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
        >>> text = res.summary().tables[1].as_text("Estimates")
        """
        return markup.as_text(self._captioned(caption, None))

    def as_html(self, caption: str | None = None, label: str | None = None) -> str:
        """An HTML ``table``.

        Parameters
        ----------
        caption, label : str, optional
            The caption replaces the title. The label is the table's id.

        Returns
        -------
        str

        Examples
        --------
        >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
        >>> html = res.summary().tables[1].as_html("Estimates", "estimates")
        """
        return markup.as_html(self._captioned(caption, label).for_document())

    def _repr_html_(self) -> str:
        return markup.as_html(self._grid())

    def as_markdown(self, caption: str | None = None, label: str | None = None) -> str:
        """A Markdown table.

        Parameters
        ----------
        caption, label : str, optional
            The caption replaces the title. The label is the table's anchor.

        Returns
        -------
        str

        Examples
        --------
        >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
        >>> text = res.summary().tables[1].as_markdown("Estimates")
        """
        return markdown.as_markdown(self._captioned(caption, label).for_document())

    def as_latex(self, caption: str | None = None, label: str | None = None) -> str:
        """A LaTeX ``tabular`` that needs no package.

        Parameters
        ----------
        caption, label : str, optional
            With either it is a numbered ``table``, to which ``\\ref`` can point. The
            caption is plain text.

        Returns
        -------
        str

        Examples
        --------
        >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
        >>> latex = res.summary().tables[1].as_latex("Estimates", "tab:estimates")
        """
        grid = self._captioned(caption, label).for_document()
        return latex.as_float(grid) if grid.captioned else latex.as_latex(grid)

    def report(
        self,
        path: str | os.PathLike[str],
        caption: str | None = None,
        label: str | None = None,
    ) -> None:
        """Write the table as a document.

        Parameters
        ----------
        path : str or Path
            Its suffix sets the format: ``.docx``, ``.tex``, ``.md`` or ``.html``.
        caption, label : str, optional
            As for `as_latex`.

        Examples
        --------
        >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
        >>> res.summary().tables[1].report("estimates.tex", caption="Estimates")
        """
        Summary("", [self]).report(path, caption, label)

    def as_csv(self) -> str:
        """Comma-separated values at full precision.

        Returns
        -------
        str

        Examples
        --------
        >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
        >>> csv = res.summary().tables[1].as_csv()
        """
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

    It prints as text in a console, and as HTML in a notebook.

    Attributes
    ----------
    title : str
        Its heading.

    Examples
    --------
    >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
    >>> summary = res.summary()
    >>> summary.as_frame().index[:3].tolist()
    ['const', 'w1_L1', 'w1_L3']
    """

    title: str
    parts: Sequence[Table | str]
    main: Table | None = None

    @property
    def tables(self) -> list[Table]:
        """The tables, in the order printed."""
        return [part for part in self.parts if isinstance(part, Table)]

    def as_frame(self) -> pd.DataFrame:
        """The main table at full precision: the coefficients, where there are any.

        Returns
        -------
        DataFrame

        Examples
        --------
        >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
        >>> res.summary().as_frame()["coef"].head(3).round(2).tolist()
        [1.83, 1.85, 0.44]
        """
        return (self.main or self.tables[0]).as_frame()

    def blocks(
        self, caption: str | None = None, label: str | None = None
    ) -> list[markup.Grid | str]:
        """The parts as a document shows them.

        The caption goes to the main table or, if that is not printed, to the first.
        """
        main = [table for table in self.tables if table is self.main] or self.tables[:1]

        def shown(part: Table | str) -> markup.Grid | str:
            if isinstance(part, str):
                return without_hints(part)
            grid = part._captioned(caption, label) if part in main else part._grid()
            return grid.for_document()

        return [block for block in map(shown, self.parts) if block]

    def as_text(self) -> str:
        """Plain text, at most 80 columns wide.

        Returns
        -------
        str

        Examples
        --------
        >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
        >>> text = res.summary().as_text()
        """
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
                lines += ["", *table] if len(lines) > len(title) + 1 else table
        return "\n".join(lines)

    def as_html(self, caption: str | None = None, label: str | None = None) -> str:
        """An HTML fragment.

        Parameters
        ----------
        caption, label : str, optional
            The main table's title and id.

        Returns
        -------
        str

        Examples
        --------
        >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
        >>> html = res.summary().as_html(caption="A model of the lynx")
        """
        return self._html(self.blocks(caption, label))

    def _repr_html_(self) -> str:
        return self._html([p if isinstance(p, str) else p._grid() for p in self.parts])

    def _html(self, blocks: list[markup.Grid | str]) -> str:
        def shown(block: Any) -> str:
            if isinstance(block, Paragraph):
                return f"<p>{html.escape(block.text)}</p>"
            if isinstance(block, str):
                return f'<p style="{_NOTE_STYLE}">{html.escape(block)}</p>'
            return markup.as_html(block)

        parts = map(shown, with_paragraphs(blocks))
        opening = f'<div class="{markup.HTML_CLASSES}">'
        title = f"<h3>{html.escape(self.title)}</h3>"
        return "\n".join([opening, title, *parts, "</div>"])

    def as_markdown(self, caption: str | None = None, label: str | None = None) -> str:
        """The tables and notes in Markdown.

        Parameters
        ----------
        caption, label : str, optional
            The main table's title and anchor.

        Returns
        -------
        str

        Examples
        --------
        >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
        >>> text = res.summary().as_markdown(caption="A model of the lynx")
        """
        parts = [
            markdown.markdown_text(b) if isinstance(b, str) else markdown.as_markdown(b)
            for b in self.blocks(caption, label)
        ]
        return "\n\n".join([f"### {markdown.markdown_text(self.title)}", *parts])

    def as_latex(self, caption: str | None = None, label: str | None = None) -> str:
        """A LaTeX fragment that needs no package.

        Parameters
        ----------
        caption, label : str, optional
            Either makes the main table a numbered ``table`` with its notes under it,
            and takes the place of the heading. The caption is plain text.

        Returns
        -------
        str

        Examples
        --------
        >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
        >>> latex = res.summary().as_latex("A model of the lynx", "tab:lynx")
        """
        lines = [] if caption or label else [latex.latex_heading(self.title)]
        blocks: list[Any] = [*with_paragraphs(self.blocks(caption, label))]
        while blocks:
            block = blocks.pop(0)
            if isinstance(block, Paragraph):
                lines.append(latex.latex_paragraph(block.text))
            elif isinstance(block, str):
                lines.append(latex.latex_note(block))
            elif block.captioned:
                notes = [*takewhile(lambda b: isinstance(b, str), blocks)]
                lines.append(latex.as_float(block, notes))
                del blocks[: len(notes)]
            else:
                lines.append(latex.as_latex(block))
        return "\n".join(lines)

    def report(
        self,
        path: str | os.PathLike[str],
        caption: str | None = None,
        label: str | None = None,
    ) -> None:
        """Write the summary as a document.

        Parameters
        ----------
        path : str or Path
            Its suffix sets the format: ``.docx``, ``.tex``, ``.md`` or ``.html``.
        caption, label : str, optional
            They go to the main table.

        Examples
        --------
        >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
        >>> res.summary().report("lynx.tex", caption="A model of the lynx")
        """
        writer_for(path)(self.title, self.blocks(caption, label))

    def as_csv(self) -> str:
        """Comma-separated values at full precision, an empty line between parts.

        Returns
        -------
        str

        Examples
        --------
        >>> res = ws.MAR(ws.datasets.load("lynx"), level=2, transform="log").fit()
        >>> csv = res.summary().as_csv()
        """
        parts = [
            csv_text([[part]])
            if isinstance(part, str)
            else csv_text([[part.title]] if part.title else []) + part.as_csv()
            for part in self.parts
        ]
        return "\n".join([csv_text([[self.title]]), *parts])


class Summarised(Printable):
    """A result that prints as its summary."""

    def summary(self) -> Summary:
        raise NotImplementedError

    def as_text(self) -> str:
        """The summary as plain text, which is what ``print`` shows.

        Returns
        -------
        str

        Examples
        --------
        >>> text = ws.stats.white_test(ws.datasets.load("lynx")).as_text()
        """
        return self.summary().as_text()

    def as_html(self) -> str:
        """The summary as HTML, which is what a notebook shows.

        Returns
        -------
        str

        Examples
        --------
        >>> html = ws.stats.white_test(ws.datasets.load("lynx")).as_html()
        """
        return self.summary().as_html()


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

"""A document as a Word file, with Word's own headings, captions and tables."""

import io
import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timezone
from html import unescape
from itertools import count
from pathlib import Path
from typing import Any

from docx import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Cm, Pt, RGBColor

from wavestat.tables.blocks import (
    Block,
    Files,
    Formula,
    Heading,
    Paragraph,
    Picture,
    Source,
)
from wavestat.tables.markup import Grid, split_marks

_FONT = "Times New Roman"
_TEXT_WIDTH, _TALLEST_PICTURE = Cm(16), Cm(20)
_DIGIT = 4.5  # points, in a table
_PAGE = 90  # the characters of a table that fit across
_ROWS_KEPT_TOGETHER = 30
# Each style's size, and the space before and after it, in points.
_STYLES = {
    "Normal": (11, 0, 6),
    "Title": (20, 0, 12),
    "Heading 1": (14, 18, 6),
    "Caption": (10, 10, 4),
    "Table Text": (9, 1, 1),
    "Table Note": (8, 3, 0),
    "Equation": (11, 0, 2),
    "Bibliography": (11, 0, 4),
}
_NOT_IN_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def render(title: str, blocks: Sequence[Block], path: Path) -> Files:
    writer = _Writer(title)
    for block in blocks:
        writer.add(block)
    buffer = io.BytesIO()
    writer.document.save(buffer)
    return {path: buffer.getvalue()}


class _Writer:
    def __init__(self, title: str) -> None:
        self.document: Any = _blank(_legal(title))
        self.numbers = {"Table": count(1), "Figure": count(1)}
        self.bookmarks = count()
        if title:
            self.paragraph(title, "Title")

    def paragraph(self, text: str = "", style: str = "Normal") -> Any:
        return self.document.add_paragraph(_legal(text), style)

    def add(self, block: Block) -> None:
        match block:
            case str():
                self.paragraph(block, "Table Note")
            case Heading(text):
                self.paragraph(text, "Heading 1")
            case Paragraph(text):
                self.paragraph(text)
            case Source(before, italic, after):
                entry = self.paragraph(f"{before} ", "Bibliography")
                entry.add_run(italic).italic = True
                entry.add_run(after)
            case Picture():
                self.picture(block)
            case Grid():
                for panel in replace(block, page=_PAGE).panels():
                    self.table(panel)
            case _:
                self.formula(block)

    def caption(self, kind: str, text: str, label: str = "") -> Any:
        """Numbered by a field, so that Word can renumber, list and refer to it."""
        paragraph = self.paragraph(f"{kind} ", "Caption")
        line = paragraph._p
        line.append(_field("begin"))
        code = _element("instrText")
        code.text = rf"SEQ {kind} \* ARABIC"
        line.extend([_element("r", code), _field("separate")])
        paragraph.add_run(str(next(self.numbers[kind])))
        line.append(_field("end"))
        if label:
            key, name = next(self.bookmarks), re.sub(r"\W", "_", label)
            line.insert(1, _element("bookmarkStart", id=key, name=name))
            line.append(_element("bookmarkEnd", id=key))
        paragraph.add_run(_legal(f". {text}"))
        return paragraph

    def picture(self, picture: Picture) -> None:
        paragraph = self.paragraph()
        paragraph.alignment = WD_ALIGN_PARAGRAPH.CENTER
        paragraph.paragraph_format.keep_with_next = True
        paragraph.paragraph_format.space_before = Pt(8)
        shape = paragraph.add_run().add_picture(io.BytesIO(picture.png))
        scale = min(_TEXT_WIDTH / shape.width, _TALLEST_PICTURE / shape.height)
        shape.width, shape.height = int(scale * shape.width), int(scale * shape.height)
        shape._inline.attrib.update({"distL": "0", "distR": "0"})
        shape._inline.docPr.set("descr", _legal(picture.title))
        self.caption("Figure", picture.title).paragraph_format.space_before = 0

    def table(self, grid: Grid) -> None:
        # Without a paragraph between them, Word would join two tables into one.
        above = (
            self.caption("Table", grid.title, grid.label)
            if grid.title
            else self.paragraph(style="Table Text")
        )
        above.paragraph_format.keep_with_next = True
        table = self.document.add_table(0, len(grid.numeric))
        table.autofit = False
        widths = [width + 3 for width in grid.widths()]
        for column, width in zip(table.columns, widths, strict=True):
            column.width = _TEXT_WIDTH * width // sum(widths)
        _fill(table, grid, self.document.styles["Table Text"].style_id)

    def formula(self, formula: Formula) -> None:
        lines, legend = formula.marked_up()
        for line in lines:
            _add_marked_up(self.paragraph(style="Equation"), "\t" + "\t".join(line))
        explanation = self.paragraph()
        explanation.paragraph_format.space_before = Pt(8)
        _add_marked_up(explanation, _legal(legend))


def _blank(title: str) -> Any:
    """An empty A4 document in black, with the styles that the blocks use."""
    document: Any = Document()
    page, facts = document.sections[0], document.core_properties
    page.page_width, page.page_height = Cm(21), Cm(29.7)
    page.left_margin = page.right_margin = page.top_margin = Cm(2.5)
    facts.title, facts.author, facts.comments = title[:255], "", ""
    facts.created = facts.modified = datetime.now(timezone.utc)
    for name, (size, before, after) in _STYLES.items():
        if name not in document.styles:
            document.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        style = document.styles[name]
        for themed in style.element.xpath(".//w:rFonts | .//w:pBdr"):
            themed.getparent().remove(themed)
        font, layout = style.font, style.paragraph_format
        font.name, font.size, font.color.rgb = _FONT, Pt(size), RGBColor(0, 0, 0)
        layout.space_before, layout.space_after = Pt(before), Pt(after)
        layout.line_spacing = 1.15 if name == "Normal" else 1
    hanging = document.styles["Bibliography"].paragraph_format
    hanging.left_indent, hanging.first_line_indent = Cm(1), Cm(-1)
    stops = document.styles["Equation"].paragraph_format.tab_stops
    stops.add_tab_stop(Cm(3), WD_TAB_ALIGNMENT.RIGHT)
    stops.add_tab_stop(Cm(3.15))
    stops.add_tab_stop(Cm(3.55))
    return document


def _fill(table: Any, grid: Grid, style: str) -> None:
    """Rules above, below and under the header, as in a journal."""
    head = [grid.header] if grid.header else []
    rows = head + grid.rows
    ruled = {0, len(head), *(len(head) + i for i in grid.breaks)}
    for i, texts in enumerate(rows):
        row, last = table.add_row(), i == len(rows) - 1
        flags = ["cantSplit", "tblHeader"] if i < len(head) else ["cantSplit"]
        row._tr.get_or_add_trPr().extend(map(_element, flags))
        sides = ["top"] if i in ruled else []
        if last:
            sides.append("bottom")
        # A row without a label continues the one above it.
        held = not last and (len(rows) <= _ROWS_KEPT_TOGETHER or not rows[i + 1][0])
        cells = zip(row.cells, texts, grid.numeric, strict=True)
        for cell, text, right in cells:
            rules = (_element(side, val="single", sz=6) for side in sides)
            cell._tc.get_or_add_tcPr().append(_element("tcBorders", *rules))
            paragraph = cell.paragraphs[0]
            paragraph._p.style = style  # by its id: looking up the name is slow
            paragraph.add_run(_legal(text))
            layout = paragraph.paragraph_format
            layout.keep_with_next = held
            if right:
                layout.alignment = WD_ALIGN_PARAGRAPH.RIGHT
            if right and grid.marked:
                layout.right_indent = _room_for_marks(text if i >= len(head) else "")


def _room_for_marks(cell: str) -> Any:
    """What a number's own stars or bracket leave of the room for three stars."""
    marks = split_marks(cell)[1]
    return Pt(_DIGIT * (3 - marks.count("*") - 0.67 * marks.count(")")))


def _add_marked_up(paragraph: Any, source: str) -> None:
    """Add HTML that has no tags but ``i``, ``sub`` and ``sup``."""
    inside: list[str] = []
    for piece in filter(None, re.split(r"(<[^>]*>)", source)):
        if piece.startswith("</"):
            inside.pop()
        elif piece.startswith("<"):
            inside.append(piece[1:-1])
        else:
            font = paragraph.add_run(unescape(piece)).font
            font.italic = "i" in inside
            font.subscript, font.superscript = "sub" in inside, "sup" in inside


def _element(tag: str, *children: Any, **attributes: Any) -> Any:
    named = {qn(f"w:{name}"): str(value) for name, value in attributes.items()}
    element = OxmlElement(f"w:{tag}", named)
    element.extend(children)
    return element


def _field(part: str) -> Any:
    return _element("r", _element("fldChar", fldCharType=part))


def _legal(text: str) -> str:
    return _NOT_IN_XML.sub(" ", text)

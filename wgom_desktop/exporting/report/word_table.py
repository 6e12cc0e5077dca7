"""A table in a Word file, in APA style: three rules, and no lines between the columns."""

from typing import Any

import numpy as np
from docx.document import Document
from docx.enum.table import WD_CELL_VERTICAL_ALIGNMENT
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml.ns import qn
from docx.oxml.parser import OxmlElement
from docx.shared import Cm, Pt
from docx.table import _Cell

from wgom_desktop.exporting.svg_page import FONT, FONT_SIZE
from wgom_desktop.summary.columns import TableColumn, cell_texts
from wgom_desktop.summary.display_table import STATISTICAL_SYMBOLS, DisplayTable
from wgom_desktop.support.arrays import Floats
from wgom_desktop.support.markup import sanitise_for_xml

WIDTH_CM = 16
TABLE_TEXT = "Table Text"
_USUAL_POINTS = 8.5
_MIN_POINTS = 6  # rule of thumb: smaller print is hard to read
_CM_PER_POINT = 2.54 / 72
_ARIAL = 0.92  # of the width that FONT allows for
_PADDING_CM = 0.4
_LONGEST_WORD_CM = 4  # a longer one may be broken
_MAX_ROWS_KEPT_TOGETHER = 25  # rule of thumb: a longer table may break across pages


def add_table(document: Document, table: DisplayTable) -> None:
    """Append a table to the document, with its headings repeated on each page."""
    rows = [table.headings, *table.text_rows()]
    made, (widths, points) = document.add_table(0, len(table.columns)), _fit_columns(table)
    made.autofit = False
    for grid, width in zip(made.columns, widths.tolist(), strict=True):
        grid.width = Cm(width)
    text_style = document.styles[TABLE_TEXT]
    for at, texts in enumerate(rows):
        row, is_last = made.add_row(), at == len(rows) - 1
        marks = ("cantSplit", "tblHeader") if at == 0 else ("cantSplit",)
        row._tr.get_or_add_trPr().extend(map(element, marks))
        for cell, column, text in zip(row.cells, table.columns, texts, strict=True):
            if at == 0:
                _add_borders(cell, "top", "bottom")
            elif is_last:
                _add_borders(cell, "bottom")
            paragraph = cell.paragraphs[0]
            paragraph._p.style = text_style.style_id  # by name, each cell would search the styles
            paragraph.paragraph_format.keep_with_next = (
                is_last or at == 0 or len(rows) <= _MAX_ROWS_KEPT_TOGETHER
            )
            if column.is_right_aligned:
                paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT
                text = text.replace("-", "−") if at else text
            run = paragraph.add_run(sanitise_for_xml(text))
            if points < _USUAL_POINTS:
                run.font.size = Pt(points)
            if at == 0:
                run.italic = column.heading in STATISTICAL_SYMBOLS
                cell.vertical_alignment = WD_CELL_VERTICAL_ALIGNMENT.BOTTOM


def element(name: str, **attributes: str) -> Any:
    """Make a WordprocessingML element, with its name and attributes in the `w:` namespace."""
    return OxmlElement(f"w:{name}", {qn(f"w:{key}"): value for key, value in attributes.items()})


def _add_borders(cell: _Cell, *sides: str) -> None:
    borders = element("tcBorders")
    borders.extend(element(side, val="single", sz="6", color="000000") for side in sides)
    cell._tc.get_or_add_tcPr().append(borders)


def _fit_columns(table: DisplayTable) -> tuple[Floats, float]:
    """Choose the columns' widths in centimetres, and a size of text that breaks no number."""
    if table.widths:
        return np.array(table.widths) * WIDTH_CM / 100, _USUAL_POINTS
    least, wanted = np.array(list(map(_needed_widths, table.columns))).T
    room = max(WIDTH_CM - _PADDING_CM * len(least), 1)
    if least.sum() > room:
        points = max(int(2 * _USUAL_POINTS * room / least.sum()) / 2, _MIN_POINTS)
        widths = least * room / least.sum() + _PADDING_CM
        return widths * WIDTH_CM / widths.sum(), points
    extra = wanted - least
    widths = least + extra * min((room - least.sum()) / max(extra.sum(), 1e-9), 1)
    return widths + (WIDTH_CM - widths.sum()) / len(widths), _USUAL_POINTS


def _needed_widths(column: TableColumn) -> tuple[float, float]:
    """Measure a column's longest unbreakable piece and its longest text, in centimetres."""

    def widest(texts: list[str]) -> float:
        pixels = max(map(FONT.width, texts), default=0)
        return pixels / FONT_SIZE * _ARIAL * _USUAL_POINTS * _CM_PER_POINT

    cells = cell_texts(column)
    pieces = cells if column.is_right_aligned else " ".join(cells).split()
    least = min(widest([*pieces, *column.heading.replace("-", "- ").split()]), _LONGEST_WORD_CM)
    return least, widest([*cells, column.heading])

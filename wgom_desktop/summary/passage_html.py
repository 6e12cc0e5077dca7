"""Passages as HTML. Styles stand in the tags, since a paste takes no style sheet along."""

import math
from collections.abc import Iterable, Iterator

from wgom_desktop.summary.columns import NumberColumn, TableColumn, cell_texts
from wgom_desktop.summary.display_table import STATISTICAL_SYMBOLS, DisplayTable
from wgom_desktop.summary.passages import Bullets, Heading, Paragraph, Passage
from wgom_desktop.support.markup import Markup, bullets, joined, tag

_RULE = "1px solid #777"
# Excel and LibreOffice would otherwise take a pasted name for a formula, a date or a number.
_AS_TEXT = "mso-number-format: '\\@';"
_AS_TEXT_IN_CALC = "1033;0;@"


def passage_html(passage: Passage, label: str = "") -> Markup:
    """Render a passage as HTML.

    A table gets a caption under `label`, as in a paper, or a heading if there is no label.
    """
    match passage:
        case Heading():
            return tag(f"h{passage.level}", passage.text)
        case Paragraph():
            lead = [tag("b", passage.lead), " "] if passage.lead else []
            return tag("p", *lead, passage.text, class_="note" if passage.is_aside else "")
        case Bullets():
            return bullets(passage.texts)
        case DisplayTable():
            table = passage.in_apa_style()
            dot = tag("span", "● ", style=f"color: {table.colour}") if table.colour else ""
            title = caption(label, table.title) if label else tag("h3", dot, table.title)
            return joined([title, _table(table), note(table.note)])


def caption(label: str, title: str) -> Markup:
    """Render a caption in APA style: the label in bold, over the title in italics."""
    return tag("p", tag("b", label), Markup("<br>"), tag("i", title), class_="caption")


def note(text: str) -> Markup:
    """Render the note under a table or figure, or nothing if it has no text."""
    return tag("p", tag("i", "Note."), " ", text, class_="note") if text else Markup()


def clipboard_html(passages: Iterable[Passage]) -> str:
    """Render passages as a whole HTML document, for a word processor or a spreadsheet."""
    body = tag("body", *(passage_html(each, "Table") for each in passages))
    head = tag("head", Markup('<meta charset="utf-8">'))
    return tag("html", head, body, **{"xmlns:x": "urn:schemas-microsoft-com:office:excel"})


def _table(table: DisplayTable) -> Markup:
    sizes = [{"width": f"{width}%"} for width in table.widths] or [{}] * len(table.columns)
    top = (
        tag(
            "th",
            tag("i", column.heading) if column.heading in STATISTICAL_SYMBOLS else column.heading,
            align=_side(column),
            valign="bottom",
            style=f"font-weight: normal; border-top: {_RULE}; border-bottom: {_RULE}; {_AS_TEXT}",
            sdnum=_AS_TEXT_IN_CALC,
            **size,
        )
        for column, size in zip(table.columns, sizes, strict=True)
    )
    body = (tag("tr", *cells) for cells in zip(*map(_cells, table.columns), strict=True))
    return tag(
        "table",
        tag("thead", tag("tr", *top)),
        *body,
        width="100%",
        cellspacing=0,
        cellpadding=4,
        style="border-collapse: collapse",
    )


def _cells(column: TableColumn) -> Iterator[Markup]:
    for row, text in enumerate(cell_texts(column)):
        style = f"border-bottom: {_RULE}; " if row == column.n_rows - 1 else ""
        if column.is_right_aligned:
            style += "white-space: nowrap; "
        number = float(column.values[row]) if isinstance(column, NumberColumn) else math.nan
        if math.isfinite(number):
            # A spreadsheet takes these in place of the text, whatever its decimal mark is.
            kind = {"x:num": repr(number), "sdval": repr(number)}
        else:
            style, kind = style + _AS_TEXT, {"sdnum": _AS_TEXT_IN_CALC}
        yield tag("td", text, align=_side(column), valign="top", style=style, **kind)


def _side(column: TableColumn) -> str:
    return "right" if column.is_right_aligned else "left"

"""The report as a Word file, with real headings, captions and tables."""

import io
from collections.abc import Callable, Collection
from datetime import UTC, datetime
from typing import BinaryIO

import docx
from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml.ns import qn
from docx.shared import Cm, Pt, RGBColor
from docx.text.paragraph import Paragraph as WordParagraph

from wgom_desktop import __version__
from wgom_desktop.exporting.report.sections import Part, figure_size, labelled_parts
from wgom_desktop.exporting.report.word_table import TABLE_TEXT, WIDTH_CM, add_table, element
from wgom_desktop.figures.parts.marks import Figure
from wgom_desktop.project.project import Project
from wgom_desktop.summary.display_table import DisplayTable
from wgom_desktop.summary.passages import Bullets, Heading, Paragraph
from wgom_desktop.support.markup import sanitise_for_xml
from wgom_desktop.support.progress import Progress

Paint = Callable[[Figure, int, int], bytes]  # a PNG of this width and height in CSS pixels

_NOTE = "Note"
_TALLEST_FIGURE_CM = 21  # leaves room on the page for its caption and note
_LONGEST_PROPERTY = 255
_INK, _HEADING_INK = RGBColor(0, 0, 0), RGBColor(0x14, 0x30, 0x4D)
_STYLES = {  # size, space before and space after in points, and colour
    "Normal": (10, 0, 8, _INK),
    "Title": (18, 0, 4, _HEADING_INK),
    "Heading 1": (13, 18, 6, _HEADING_INK),
    "Heading 2": (11, 10, 4, _HEADING_INK),
    "Caption": (10, 12, 4, _INK),
    _NOTE: (8.5, 4, 12, _INK),
    TABLE_TEXT: (8.5, 1.5, 1.5, _INK),
}


def write_report_word(
    project: Project,
    sections: Collection[str] | None,
    paint: Paint,
    stream: BinaryIO,
    progress: Progress,
) -> None:
    """Write the report as a .docx file, with the figures as PNG images from `paint`."""
    document = _empty_document(project.data.name)
    for label, part in labelled_parts(project, sections, progress):
        _add(document, label, part, paint)
    document.save(stream)


def _empty_document(title: str) -> Document:
    document = docx.Document()
    about = document.core_properties
    about.title, about.comments = sanitise_for_xml(title)[:_LONGEST_PROPERTY], ""
    about.author = about.last_modified_by = f"WGoM Desktop {__version__}"
    about.created = about.modified = datetime.now(UTC)
    for setting in document.settings.element.iter(qn("w:compatSetting")):
        if setting.get(qn("w:name")) == "compatibilityMode":  # else Word says that it is old
            setting.set(qn("w:val"), "15")
    for name in (_NOTE, TABLE_TEXT):
        added = document.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        added.base_style = document.styles["Normal"]
        added.paragraph_format.line_spacing = 1
    for name, (size, before, after, colour) in _STYLES.items():
        style = document.styles[name]
        style.element.get_or_add_rPr().clear()  # the template's theme fonts would prevail
        style.font.name, style.font.size, style.font.color.rgb = "Arial", Pt(size), colour
        style.font.bold = name.startswith(("Title", "Heading"))
        spacing = style.paragraph_format
        spacing.space_before, spacing.space_after = Pt(before), Pt(after)
    document.styles["Caption"].paragraph_format.keep_with_next = True
    page = document.sections[0]
    page.page_width, page.page_height = Cm(21), Cm(29.7)
    page.left_margin = page.right_margin = Cm((21 - WIDTH_CM) / 2)
    page.top_margin = page.bottom_margin = Cm(2.3)
    footer = page.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
    _add_field(footer, "PAGE", "1")
    return document


def _add(document: Document, label: str, part: Part, paint: Paint) -> None:
    match part:
        case Heading():
            document.add_heading(sanitise_for_xml(part.text), part.level - 1)
        case Paragraph():
            paragraph = document.add_paragraph(style=_NOTE if part.is_aside else None)
            if part.lead:
                paragraph.add_run(sanitise_for_xml(f"{part.lead} ")).bold = True
            paragraph.add_run(sanitise_for_xml(part.text))
        case Bullets():
            for text in part.texts:
                document.add_paragraph(sanitise_for_xml(text), "List Bullet")
        case DisplayTable():
            table = part.in_apa_style()
            _add_caption(document, label, table.title)
            add_table(document, table)
            _add_note(document, table.note)
        case Figure():
            _add_caption(document, label, part.title)
            _add_picture(document, part, paint)
            _add_note(document, part.note)


def _add_caption(document: Document, label: str, title: str) -> None:
    """Add a caption whose number is a field, which Word can renumber and refer to."""
    paragraph, (kind, number) = document.add_paragraph(style="Caption"), label.split()
    paragraph.add_run(f"{kind} ").bold = True
    _add_field(paragraph, f"SEQ {kind} \\* ARABIC", number, is_bold=True)
    paragraph.add_run(f"\n{sanitise_for_xml(title)}").italic = True


def _add_note(document: Document, text: str) -> None:
    """Add a note, or an empty paragraph that keeps a table apart from what follows."""
    paragraph = document.add_paragraph(style=_NOTE)
    if text:
        paragraph.add_run("Note. ").italic = True
        paragraph.add_run(sanitise_for_xml(text))
    else:
        paragraph.paragraph_format.space_before = paragraph.paragraph_format.space_after = Pt(0)


def _add_picture(document: Document, figure: Figure, paint: Paint) -> None:
    width, height = figure_size(figure)
    paragraph = document.add_paragraph()
    paragraph.paragraph_format.keep_with_next = bool(figure.note)
    paragraph.paragraph_format.space_after = Pt(0)
    picture = paragraph.add_run().add_picture(
        io.BytesIO(paint(figure, width, height)),
        width=Cm(min(WIDTH_CM, _TALLEST_FIGURE_CM * width / height)),
    )
    picture._inline.docPr.set("descr", sanitise_for_xml(figure.title))


def _add_field(paragraph: WordParagraph, code: str, value: str, is_bold: bool = False) -> None:
    begin, instruction, separate, shown, end = runs = [paragraph.add_run() for _ in range(5)]
    for run, kind in ((begin, "begin"), (separate, "separate"), (end, "end")):
        run.element.append(element("fldChar", fldCharType=kind))
    instruction.element.append(text := element("instrText"))
    text.text, shown.text = code, value
    for run in runs:
        run.bold = is_bold

"""The report as a PDF. Qt would turn its figures into bitmaps, so they are painted over gaps."""

import re
from collections.abc import Collection, Iterator
from typing import BinaryIO

from PySide6.QtCore import QRectF, QSizeF, Qt, QUrl
from PySide6.QtGui import (
    QFont,
    QImage,
    QPageSize,
    QTextCursor,
    QTextDocument,
    QTextFormat,
)
from PySide6.QtSvg import QSvgRenderer

from wgom_desktop.exporting.report.web_page import STYLE, report_body
from wgom_desktop.printing.figures import svg_for_qt
from wgom_desktop.printing.pdf import painting_pdf
from wgom_desktop.project.project import Project
from wgom_desktop.support.markup import Markup
from wgom_desktop.support.progress import Progress, portion

_MARGIN = 76  # 2 cm
_ROOM_UNDER_HEADING = 200  # pixels; a rule of thumb that trades stranded headings for gaps
_CAPTION = re.compile(r"(Table|Figure) \d+\u2028")
_OBJECT = "\ufffc"  # what stands for an image in a QTextDocument's text


def write_report_pdf(
    project: Project, sections: Collection[str] | None, stream: BinaryIO, progress: Progress
) -> None:
    """Write the report as a PDF of numbered A4 pages, with vector figures."""
    figures: list[tuple[Markup, int, int]] = []

    def leave_gap(svg: Markup, width: int, height: int) -> Markup:
        figures.append((svg, width, height))
        return Markup(f'<img src="gap" width="{width}" height="{height}">')

    body = report_body(project, sections, leave_gap, portion(progress, 0, 0.5))
    paper = QPageSize(QPageSize.PageSizeId.A4)
    with painting_pdf(stream, paper, project.data.name) as (writer, painter):
        page = QSizeF(writer.width() - 2 * _MARGIN, writer.height() - 2 * _MARGIN)
        document = QTextDocument()
        document.documentLayout().setPaintDevice(writer)
        _fill(document, body.replace(_OBJECT, ""), page)
        _keep_headings_with_their_text(document)
        corners = list(_gaps(document))
        for number in range(document.pageCount()):
            progress(0.5 + 0.5 * number / document.pageCount(), "Writing the report")
            if number:
                writer.newPage()
            shown = QRectF(0, number * page.height(), page.width(), page.height())
            painter.save()
            painter.translate(_MARGIN, _MARGIN - shown.top())
            painter.drawText(
                shown.adjusted(0, 0, 0, _MARGIN / 2),
                Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignHCenter,
                str(number + 1),
            )
            painter.setClipRect(shown)
            document.drawContents(painter, shown)
            for top, (svg, width, height) in zip(corners, figures, strict=True):
                if shown.top() <= top + height / 2 < shown.bottom():
                    QSvgRenderer(svg_for_qt(svg.encode())).render(
                        painter, QRectF(0, top, width, height)
                    )
            painter.restore()


def _fill(document: QTextDocument, body: str, page: QSizeF) -> None:
    gap = QImage(1, 1, QImage.Format.Format_RGB32)
    gap.fill("white")
    document.setDefaultFont(QFont("Arial", 9))
    document.setDocumentMargin(0)
    document.setDefaultStyleSheet(STYLE)
    document.setHtml(f"<body>{body}</body>")
    document.addResource(QTextDocument.ResourceType.ImageResource, QUrl("gap"), gap)
    document.setPageSize(page)


def _keep_headings_with_their_text(document: QTextDocument) -> None:
    """Move any heading or caption near a page's foot to the next page, as Qt does not."""
    height, layout = document.pageSize().height(), document.documentLayout()
    for block in map(document.findBlockByNumber, range(document.blockCount())):
        if block.blockFormat().headingLevel() or _CAPTION.match(block.text()):
            top, needed = layout.blockBoundingRect(block).top(), _ROOM_UNDER_HEADING
            if _OBJECT in block.next().text():
                needed = round(layout.blockBoundingRect(block.next()).bottom() - top)
            if height - top % height < needed and top % height > _ROOM_UNDER_HEADING / 2:
                breaking = block.blockFormat()
                breaking.setPageBreakPolicy(QTextFormat.PageBreakFlag.PageBreak_AlwaysBefore)
                QTextCursor(block).setBlockFormat(breaking)
                # Qt would now stop at the first block that has not moved, and leave the rest empty.
                document.setPageSize(document.pageSize())


def _gaps(document: QTextDocument) -> Iterator[float]:
    """Yield the top of each figure's gap, measured from the top of the first page."""
    for block in map(document.findBlockByNumber, range(document.blockCount())):
        if _OBJECT in block.text():
            top = document.documentLayout().blockBoundingRect(block).top()
            if not block.layout().lineCount():  # asking for its line would crash Qt
                raise RuntimeError("A figure of the report was not laid out.")
            yield top + block.layout().lineAt(0).y()

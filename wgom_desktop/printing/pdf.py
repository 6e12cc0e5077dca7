"""Painting into a PDF, in the same pixels as a screen or an SVG."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO

from PySide6.QtCore import QBuffer, QMarginsF
from PySide6.QtGui import QPageSize, QPainter, QPdfWriter

from wgom_desktop import __version__

PIXELS_PER_INCH = 96


@contextmanager
def painting_pdf(
    stream: BinaryIO, page: QPageSize, title: str
) -> Iterator[tuple[QPdfWriter, QPainter]]:
    """Provide a PDF writer and its painter, and write the PDF to the stream at the end."""
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setResolution(PIXELS_PER_INCH)  # at Qt's own 1200, text comes out in the wrong size
    writer.setPageSize(page)
    writer.setPageMargins(QMarginsF())
    writer.setTitle(title)
    writer.setCreator(f"WGoM Desktop {__version__}")
    with QPainter(writer) as painter:
        yield writer, painter
    stream.write(buffer.data().data())

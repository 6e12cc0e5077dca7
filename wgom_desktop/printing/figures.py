"""One way to save any figure in any format: through its SVG."""

from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import BinaryIO, Self

from PySide6.QtCore import QBuffer, QRectF, QSize, QSizeF
from PySide6.QtGui import QColor, QImage, QImageReader, QPageSize
from PySide6.QtSvg import QSvgRenderer

from wgom_desktop.exporting.svg import FONT_FAMILIES, to_svg
from wgom_desktop.exporting.svg_page import DEFAULT_WIDTH, default_height
from wgom_desktop.figures.parts.marks import Figure
from wgom_desktop.printing.pdf import PIXELS_PER_INCH, painting_pdf
from wgom_desktop.support.errors import InputError

FIGURE_KINDS = {"PNG": ".png", "SVG": ".svg", "PDF": ".pdf"}
MAX_PIXELS = 100_000_000  # 400 MB of memory, at four bytes a pixel
_MAX_IMAGE_MEGABYTES = 4 * MAX_PIXELS // 10**6
_PRINT_DPI = 400
_CM_PER_INCH = 2.54
_PIXELS_PER_CM = PIXELS_PER_INCH / _CM_PER_INCH


@dataclass(frozen=True)
class Sheet:
    """The size of a saved figure in centimetres. Its text has the same size on any sheet."""

    width: float
    height: float
    dpi: int = 300
    titled: bool = True

    def __post_init__(self) -> None:
        if self.pixels[0] * self.pixels[1] > MAX_PIXELS:
            raise InputError(
                f"That is over {MAX_PIXELS:,} pixels. Lower the size or the resolution."
            )

    @classmethod
    def default_for(cls, figure: Figure) -> Self:
        return cls(
            round(DEFAULT_WIDTH / _PIXELS_PER_CM, 1),
            round(default_height(figure) / _PIXELS_PER_CM, 1),
        )

    @property
    def pixels(self) -> tuple[int, int]:
        dots_per_cm = self.dpi / _CM_PER_INCH
        return round(self.width * dots_per_cm), round(self.height * dots_per_cm)

    def svg(self, figure: Figure) -> bytes:
        size = self.width * _PIXELS_PER_CM, self.height * _PIXELS_PER_CM
        return to_svg(figure, *size, self.titled).encode()


def svg_for_qt(svg: bytes) -> bytes:
    """Reduce an SVG's list of fonts to Arial, since Qt takes a list for one unknown name."""
    listed, first = (f'font-family="{names}"'.encode() for names in (FONT_FAMILIES, "Arial"))
    return svg.replace(listed, first, 1)


def write_figure(figure: Figure, sheet: Sheet, kind: str, stream: BinaryIO) -> None:
    """Write a figure in one of the `FIGURE_KINDS`, at the size of the sheet."""
    if kind == "SVG":
        stream.write(sheet.svg(figure))
    elif kind == "PDF":
        size = QSizeF(sheet.width, sheet.height) * 10
        page = QPageSize(size, QPageSize.Unit.Millimeter, "", QPageSize.SizeMatchPolicy.ExactMatch)
        with painting_pdf(stream, page, figure.title) as (writer, painter):
            QSvgRenderer(svg_for_qt(sheet.svg(figure))).render(
                painter, QRectF(0, 0, writer.width(), writer.height())
            )
    else:
        stream.write(_png(to_image(figure, sheet)))


def png_for_print(figure: Figure, width: int, height: int) -> bytes:
    """Render a figure without its title as a PNG for print, from a size in CSS pixels."""
    sheet = Sheet(width / _PIXELS_PER_CM, height / _PIXELS_PER_CM, _PRINT_DPI, titled=False)
    return _png(to_image(figure, sheet))


def _png(image: QImage) -> bytes:
    buffer = QBuffer()
    image.save(buffer, "PNG")  # type: ignore[call-overload]
    return bytes(buffer.data().data())


def to_image(figure: Figure, sheet: Sheet) -> QImage:
    """Paint a figure on a white bitmap of the sheet's size and resolution."""
    # QSvgRenderer would hold the GIL throughout, and a reader does not. It is given a file, since
    # a buffer made in Python would ask for the GIL while Qt's lock on image formats is held.
    with TemporaryDirectory(prefix="wgom-", ignore_cleanup_errors=True) as folder:
        path = Path(folder, "figure.svg")
        path.write_bytes(svg_for_qt(sheet.svg(figure)))
        image = _read_svg(path, QSize(*sheet.pixels))
    dots_per_metre = round(sheet.dpi / _CM_PER_INCH * 100)
    image.setDotsPerMeterX(dots_per_metre)
    image.setDotsPerMeterY(dots_per_metre)
    return image


def _read_svg(path: Path, size: QSize) -> QImage:
    QImageReader.setAllocationLimit(_MAX_IMAGE_MEGABYTES)
    reader = QImageReader(str(path), b"svg")
    reader.setScaledSize(size)
    reader.setBackgroundColor(QColor("white"))
    image = reader.read()
    if reader.error() == QImageReader.ImageReaderError.UnsupportedFormatError:
        raise RuntimeError(f"Qt cannot paint SVG: {reader.errorString()}")
    if image.isNull():
        raise MemoryError
    image.reinterpretAsFormat(QImage.Format.Format_RGB32)  # it is opaque
    return image

"""Choosing the format and size of a figure, with a preview of the very result."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtSvgWidgets import QSvgWidget
from PySide6.QtWidgets import QCheckBox, QWidget

from wgom_desktop.figures.parts.marks import Figure
from wgom_desktop.gui.dialogs.form_dialog import FormDialog
from wgom_desktop.gui.widgets.boxes import STRETCH, column, form, row
from wgom_desktop.gui.widgets.controls import Choice, integer_box, label, real_box
from wgom_desktop.printing.figures import FIGURE_KINDS, Sheet, svg_for_qt

_PREVIEW = QSize(600, 440)
_AROUND = QSize(320, 130)  # the fields, the buttons and the title bar


class FigureDialog(FormDialog[Sheet]):
    """Asks for the format, size and resolution of a figure to save, and previews it."""

    def __init__(self, figure: Figure, parent: QWidget) -> None:
        body = row(spacing=16)
        super().__init__("Save figure", "Save…", body, parent)
        self._figure, usual = figure, Sheet.default_for(figure)
        self.kind = Choice("Format", [(kind, kind) for kind in FIGURE_KINDS])
        self.width_cm = real_box("Width", 7, 100, 0.5, 1)
        self.height_cm = real_box("Height", 5, 100, 0.5, 1)
        self.width_cm.setValue(usual.width)
        self.height_cm.setValue(usual.height)
        self.dpi = integer_box("Resolution", 50, 2400, usual.dpi)
        self.titled = QCheckBox("Include the title")
        self.titled.setChecked(True)
        self._pixels = label(role="muted", wrap=False)
        self._preview = QSvgWidget()
        self._preview.setFixedSize(_PREVIEW.boundedTo(self.screen().availableSize() - _AROUND))
        fields = form(
            ("Format", self.kind),
            ("Width (cm)", self.width_cm),
            ("Height (cm)", self.height_cm),
            ("Dots per inch", self.dpi),
        )
        body.addLayout(column(fields, self.titled, self._pixels, STRETCH))
        body.addWidget(self._preview)
        for signal in (
            self.kind.activated,
            self.width_cm.valueChanged,
            self.height_cm.valueChanged,
            self.dpi.valueChanged,
            self.titled.toggled,
        ):
            signal.connect(self._show_preview)
        self._show_preview()

    def answer(self) -> Sheet:
        return Sheet(
            self.width_cm.value(), self.height_cm.value(), self.dpi.value(), self.titled.isChecked()
        )

    def _show_preview(self) -> None:
        is_bitmap = self.kind.value == "PNG"
        if self.check():
            sheet = self.answer()
            self._pixels.setText(
                "{:,} × {:,} pixels".format(*sheet.pixels) if is_bitmap else "Sharp at any size"
            )
            self._preview.load(svg_for_qt(sheet.svg(self._figure)))
            self._preview.renderer().setAspectRatioMode(Qt.AspectRatioMode.KeepAspectRatio)

"""The classes' names and colours, and what counts as pure or mixed."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QPoint
from PySide6.QtGui import QColor, QIcon, QPixmap
from PySide6.QtWidgets import QColorDialog, QLineEdit, QMenu, QWidget

from wgom_desktop.core.status import Thresholds
from wgom_desktop.gui.dialogs.form_dialog import FormDialog
from wgom_desktop.gui.widgets.boxes import STRETCH, column, form, panel, row, scroll_area
from wgom_desktop.gui.widgets.controls import button, escape_ampersands, label, real_box, tooltip
from wgom_desktop.project.class_styles import ClassStyles
from wgom_desktop.project.project import Project
from wgom_desktop.summary.narrative import describe_class_size
from wgom_desktop.support.locations import resource
from wgom_desktop.support.phrasing import percent

_ROW_HEIGHT = 40  # pixels
_MAX_VISIBLE_ROWS = 9  # further classes are reached by scrolling
_HINT = "A name follows its class to any fit with as many classes in which it is much the same."


class ClassesDialog(FormDialog[tuple[ClassStyles, Thresholds]]):
    """Edits the classes' names and colours, and the thresholds for pure and mixed subjects."""

    def __init__(self, project: Project, parent: QWidget) -> None:
        body = column(spacing=12)
        super().__init__("Classes", "Apply", body, parent)
        self._colours = list(project.styles.colours)
        self.names = [QLineEdit(name, maxLength=60) for name in project.styles.names]
        self.swatches = [
            button("Colour…", partial(self._ask_for_colour, at)) for at in range(project.fit.k)
        ]
        rows = []
        for at, share in enumerate(project.fit.class_shares):
            self.names[at].setAccessibleName(f"Name of class {at + 1}")
            self._offer_names(self.names[at], project.current_analysis.unused_class_names)
            self._set_colour(at, QColor(self._colours[at]))
            size = label(percent(share), "muted", wrap=False)
            size.setToolTip(tooltip(describe_class_size(project.fit, at)))
            size.setFixedWidth(self.fontMetrics().horizontalAdvance("under 0.1% "))
            rows.append(row(size, (self.names[at], 1), self.swatches[at]))
        self.mixed = real_box("Highly mixed: at most", 0.01, 1, 0.05)
        self.pure = real_box("Highly pure: at least", 0.01, 1, 0.05)
        self.mixed.setValue(project.fit.thresholds.mixed)
        self.pure.setValue(project.fit.thresholds.pure)
        listing = scroll_area(panel(column(*rows, STRETCH)))
        listing.setMinimumSize(460, _ROW_HEIGHT * min(len(rows), _MAX_VISIBLE_ROWS))
        body.addWidget(label(_HINT, "muted"))
        body.addWidget(listing)
        body.addWidget(label("A subject's largest membership", "heading"))
        body.addLayout(form(*((box.accessibleName(), box) for box in (self.mixed, self.pure))))
        self.names[0].setFocus()
        self.names[0].selectAll()
        self.adjustSize()
        # In the corner, so that the portraits stay in sight while their classes are named.
        self.move(parent.geometry().bottomRight() - self.rect().bottomRight() - QPoint(20, 60))

    def answer(self) -> tuple[ClassStyles, Thresholds]:
        names = tuple(" ".join(box.text().split()) for box in self.names)
        return ClassStyles(names, tuple(self._colours)), Thresholds(
            self.mixed.value(), self.pure.value()
        )

    def _offer_names(self, box: QLineEdit, names: Sequence[str]) -> None:
        """Give a name box a menu of the names that the user gave before."""
        if names:
            menu = QMenu(box)
            for name in names:
                menu.addAction(escape_ampersands(name), partial(box.setText, name))
            icon = QIcon(str(resource("icons", "down.svg")))
            action = box.addAction(icon, QLineEdit.ActionPosition.TrailingPosition)
            action.setToolTip("Names that you gave before")
            action.triggered.connect(lambda: menu.popup(box.mapToGlobal(box.rect().bottomLeft())))

    def _ask_for_colour(self, position: int) -> None:
        if (colour := QColorDialog.getColor(QColor(self._colours[position]), self)).isValid():
            self._set_colour(position, colour)

    def _set_colour(self, position: int, colour: QColor) -> None:
        self._colours[position] = colour.name()
        swatch = QPixmap(16, 16)
        swatch.fill(colour)
        self.swatches[position].setIcon(swatch)

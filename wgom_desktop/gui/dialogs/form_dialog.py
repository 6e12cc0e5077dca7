"""A dialog that stays open, and says why, until its fields make sense."""

from typing import Generic, TypeVar

from PySide6.QtCore import QEvent, QObject, QSize
from PySide6.QtWidgets import QLayout, QWidget

from wgom_desktop.gui.dialogs.screen_bounded import ScreenBoundedDialog
from wgom_desktop.gui.widgets.banner import Banner
from wgom_desktop.gui.widgets.boxes import PAGE_MARGIN, STRETCH, column, panel, row, scroll_area
from wgom_desktop.gui.widgets.controls import button
from wgom_desktop.support.errors import InputError

T = TypeVar("T")
_SCROLL_BAR = 12


class FormDialog(ScreenBoundedDialog, Generic[T]):
    """A dialog that can be accepted only while `answer`, which subclasses define, succeeds."""

    def __init__(self, title: str, verb: str, body: QLayout, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self._problem = Banner("", "error")
        self.ok = button(verb, self.accept, "primary")
        self.ok.setDefault(True)
        buttons = row(STRETCH, button("Cancel", self.reject), self.ok)
        self._body = panel(column((body, 1)))
        self._area = scroll_area(self._body, sideways=True)
        self.setLayout(
            column((self._area, 1), self._problem, buttons, margin=PAGE_MARGIN, spacing=10)
        )
        self._problem.hide()
        for changing in (self, self._body):
            changing.installEventFilter(self)

    def sizeHint(self) -> QSize:
        """Ask for room for the whole body, which scrolls only where the screen is too small."""
        body, width = self._body.sizeHint(), super().sizeHint().width()
        width = max(width, body.width() + 2 * PAGE_MARGIN + _SCROLL_BAR)
        height = max(body.height(), self._body.heightForWidth(width - 2 * PAGE_MARGIN))
        rest = max(self.heightForWidth(width), super().sizeHint().height())
        return QSize(width, height + rest - self._area.minimumSizeHint().height() + 2)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Grow with the fields and the message."""
        if event.type() in (QEvent.Type.LayoutRequest, QEvent.Type.Show) and self.isVisible():
            self.fit_to_screen(self.size().expandedTo(self.sizeHint()))
        return super().eventFilter(watched, event)

    def answer(self) -> T:
        """Return what the fields describe. Raises InputError while they do not fit together."""
        raise NotImplementedError

    def accept(self) -> None:
        self.ok.setFocus()  # commits a number that is still being typed
        if self.check():
            super().accept()

    def check(self) -> bool:
        """Return whether the fields are valid, and show the reason if they are not."""
        try:
            self.answer()
        except InputError as error:
            self._problem.text.setText(str(error))
            self._problem.show()
            return False
        self._problem.hide()
        return True

"""A dialog that stays open, and says why, until its fields make sense."""

from typing import Generic, TypeVar

from PySide6.QtWidgets import QDialog, QLayout, QWidget

from wgom_desktop.gui.widgets.banner import Banner
from wgom_desktop.gui.widgets.boxes import PAGE_MARGIN, STRETCH, column, row
from wgom_desktop.gui.widgets.controls import button
from wgom_desktop.support.errors import InputError

T = TypeVar("T")


class FormDialog(QDialog, Generic[T]):
    def __init__(self, title: str, verb: str, body: QLayout, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self._problem = Banner("", "error")
        self.ok = button(verb, self.accept, "primary")
        self.ok.setDefault(True)
        buttons = row(STRETCH, button("Cancel", self.reject), self.ok)
        self.setLayout(
            column(body, self._problem, STRETCH, buttons, margin=PAGE_MARGIN, spacing=10)
        )
        self._problem.hide()

    def answer(self) -> T:
        """What the fields describe. Raises InputError while they do not fit together."""
        raise NotImplementedError

    def accept(self) -> None:
        self.ok.setFocus()  # commits a number that is still being typed
        if self.check():
            super().accept()

    def check(self) -> bool:
        try:
            self.answer()
        except InputError as error:
            self._problem.text.setText(str(error))
            self._problem.show()
            return False
        self._problem.hide()
        return True

"""Notices in the flow of the page."""

from PySide6.QtWidgets import QFrame, QPushButton, QWidget

from wgom_desktop.gui.widgets.boxes import column, row
from wgom_desktop.gui.widgets.controls import button, label


class Banner(QFrame):
    """A coloured strip with a text and buttons. Its role is "info", "warning" or "error"."""

    def __init__(self, text: str, role: str, *buttons: QPushButton) -> None:
        super().__init__()
        self.setProperty("role", role)
        self.text = label(text)
        layout = row((self.text, 1), *buttons)
        layout.setContentsMargins(10, 6, 6, 6)
        self.setLayout(layout)

    def set_role(self, role: str) -> None:
        if role != self.property("role"):
            self.setProperty("role", role)
            for widget in (self, self.text):  # a style sheet does not follow properties by itself
                self.style().polish(widget)


class MessageBar(QWidget):
    """A bar that says why the user's last command failed, until it is dismissed."""

    def __init__(self) -> None:
        super().__init__()
        self._banner = Banner("", "error", button("Dismiss", self.hide))
        self.setLayout(column(self._banner, margin=6))
        self.hide()

    @property
    def message(self) -> str:
        return "" if self.isHidden() else self._banner.text.text()

    def show_message(self, text: str) -> None:
        self._banner.text.setText(text)
        self.show()

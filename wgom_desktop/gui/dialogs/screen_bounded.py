"""Keeping dialogs on the screen, however small it is."""

from PySide6.QtCore import QMargins, QSize
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QDialog

_FRAME = QMargins(8, 32, 8, 8)  # the title bar and borders, which are unknown until it is shown


class ScreenBoundedDialog(QDialog):
    """A dialog that shrinks and moves, when it is shown, to lie wholly on the screen."""

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if not event.spontaneous():
            self.fit_to_screen(self.size())

    def fit_to_screen(self, wanted: QSize) -> None:
        """Take as much of this size as the screen has, and move wholly into sight."""
        room = self.screen().availableGeometry().marginsRemoved(_FRAME)
        place = self.geometry()
        centre = place.center()
        place.setSize(wanted.boundedTo(room.size()).expandedTo(self.minimumSize()))
        place.moveCenter(centre)
        place.moveLeft(max(room.left(), min(place.left(), room.right() + 1 - place.width())))
        place.moveTop(max(room.top(), min(place.top(), room.bottom() + 1 - place.height())))
        self.setGeometry(place)

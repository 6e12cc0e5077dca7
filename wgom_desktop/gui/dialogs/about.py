"""Versions and licences."""

import platform

from PySide6.QtWidgets import QPlainTextEdit, QWidget

from wgom_desktop import __version__
from wgom_desktop.gui.dialogs.screen_bounded import ScreenBoundedDialog
from wgom_desktop.gui.licences import third_party_notices
from wgom_desktop.gui.widgets.boxes import PAGE_MARGIN, STRETCH, column, row
from wgom_desktop.gui.widgets.controls import button, label


class AboutDialog(ScreenBoundedDialog):
    """Shows the program's version, and the libraries' versions and licences."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("About WGoM Desktop")
        self.notices = QPlainTextEdit(third_party_notices(), readOnly=True)
        self.notices.setAccessibleName("Third-party licences")
        about = (
            "Latent classes and graded memberships, after Huan Qing's Weighted Grade of Membership "
            f"model. Free software under the MIT licence. Running on {platform.system()} with "
            f"Python {platform.python_version()}."
        )
        self.setLayout(
            column(
                label(f"WGoM Desktop {__version__}", "headline"),
                label(about),
                label("Built on these, with their licences below", "heading"),
                (self.notices, 1),
                row(STRETCH, button("Close", self.accept)),
                margin=PAGE_MARGIN,
            )
        )
        self.resize(720, 560)

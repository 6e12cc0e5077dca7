"""The window's frame: start page, menus, messages and progress.

It needs neither pandas nor SciPy, so that it appears at once.
"""

import logging

from PySide6.QtCore import QSize
from PySide6.QtWidgets import QMainWindow, QStackedWidget, QWidget

from wgom_desktop.gui.jobs import Jobs
from wgom_desktop.gui.menus import Menus
from wgom_desktop.gui.preferences import Preferences, log_path
from wgom_desktop.gui.theme import appearance
from wgom_desktop.gui.views.start import StartPage
from wgom_desktop.gui.widgets.banner import MessageBar
from wgom_desktop.gui.widgets.boxes import column, panel
from wgom_desktop.gui.widgets.status import ProgressStrip
from wgom_desktop.support.errors import InputError

APP_NAME = "WGoM Desktop"
_DECORATIONS = QSize(16, 48)  # room for the title bar, or the status bar ends up off the screen
_MIN_SIZE = QSize(700, 400)
_FIRST_SIZE = QSize(1280, 800)  # until the user has chosen one


class WindowFrame(QMainWindow):
    """The parts of the main window that exist before any data, and that the workbench uses."""

    def __init__(self) -> None:
        super().__init__()
        self.preferences = Preferences()
        appearance().choose(self.preferences.theme)
        self.jobs = Jobs(self)
        self.jobs.failed.connect(self.show_error)
        self.menus = Menus(self, self.preferences)
        self.messages = MessageBar()
        self.start_page = StartPage(self.menus.actions)
        self.start_page.failed.connect(self.show_error)
        self.pages = QStackedWidget()
        self.setCentralWidget(panel(column(self.messages, (self.pages, 1), spacing=0)))
        self.progress = ProgressStrip(self.jobs)
        self.statusBar().addPermanentWidget(self.progress)
        self.statusBar().setSizeGripEnabled(False)
        self.setMinimumSize(_MIN_SIZE)
        self.show_start_page()
        if not self.restoreGeometry(self.preferences.geometry):
            self.resize((self.screen().availableSize() - _DECORATIONS).boundedTo(_FIRST_SIZE))

    def show_page(self, page: QWidget) -> None:
        self.pages.addWidget(page)
        self.pages.setCurrentWidget(page)

    def show_title(self, name: str, modified: bool = False) -> None:
        """Put the project's name in the title bar, with a mark if there are unsaved changes."""
        self.setWindowTitle(
            f"{name.replace('[*]', '')}[*] – {APP_NAME}" if name else f"{APP_NAME}[*]"
        )
        self.setWindowModified(modified)

    def show_start_page(self) -> None:
        self.start_page.show_recent(self.preferences.recent)
        self.start_page.show_abandoned()
        self.show_page(self.start_page)
        self.show_title("")

    def show_error(self, error: BaseException) -> None:
        """Show an error in the message bar, and log it unless it is an InputError."""
        if isinstance(error, InputError):
            self.messages.show_message(str(error))
            return
        logging.getLogger(__name__).error("Unexpected error", exc_info=error)
        self.messages.show_message(
            f"Something went wrong in the program ({type(error).__name__}: {error}). Your work is "
            f"still open. The details are in {log_path()}."
        )

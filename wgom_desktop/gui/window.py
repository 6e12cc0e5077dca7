"""The frame: start page, menus, messages and progress. It needs neither pandas nor SciPy."""

import logging
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QMimeData, QSize, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QMainWindow, QStackedWidget, QWidget

from wgom_desktop.gui.examples import Example
from wgom_desktop.gui.jobs import Jobs
from wgom_desktop.gui.menus import Menus
from wgom_desktop.gui.preferences import Preferences, log_path
from wgom_desktop.gui.theme import appearance
from wgom_desktop.gui.views.start import StartPage
from wgom_desktop.gui.widgets.banner import MessageBar
from wgom_desktop.gui.widgets.boxes import column, panel
from wgom_desktop.gui.widgets.status import ProgressStrip
from wgom_desktop.support.errors import InputError

if TYPE_CHECKING:
    from wgom_desktop.gui.workbench import Workbench

APP_NAME = "WGoM Desktop"
_FRAME = QSize(16, 48)  # room for the title bar, or the status bar ends up off the screen
_SMALLEST = QSize(700, 400)


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.preferences = Preferences()
        appearance().choose(self.preferences.theme)
        self._may_close = False
        self.jobs = Jobs(self)
        self.jobs.failed.connect(self.report)
        self.menus = Menus(self)
        self.messages = MessageBar()
        self.start_page = StartPage(self.menus.actions)
        self.start_page.path_chosen.connect(self.open_path)
        self.start_page.example_chosen.connect(self.open_example)
        self.start_page.recovery_chosen.connect(lambda copy: self.workbench.saving.recover(copy))
        self.start_page.failed.connect(self.report)
        self._pages = QStackedWidget()
        self.setCentralWidget(panel(column(self.messages, (self._pages, 1), spacing=0)))
        self.progress = ProgressStrip(self.jobs)
        self.statusBar().addPermanentWidget(self.progress)
        self.statusBar().setSizeGripEnabled(False)
        self.setMinimumSize(_SMALLEST)
        self.setAcceptDrops(True)
        self.show_start_page()
        if not self.restoreGeometry(self.preferences.geometry):
            self.resize((self.screen().availableSize() - _FRAME).boundedTo(QSize(1280, 800)))

    @cached_property
    def workbench(self) -> "Workbench":
        """All that needs the numerical libraries, loaded when it is first wanted."""
        from wgom_desktop.gui.workbench import Workbench

        return Workbench(self)

    def open_path(self, path: Path) -> None:
        self.messages.hide()
        self.workbench.opening.open_path(path)

    def open_example(self, example: Example) -> None:
        self.workbench.opening.open_example(example)

    def show_page(self, page: QWidget) -> None:
        self._pages.addWidget(page)
        self._pages.setCurrentWidget(page)

    def show_name(self, name: str, modified: bool = False) -> None:
        self.setWindowTitle(
            f"{name.replace('[*]', '')}[*] – {APP_NAME}" if name else f"{APP_NAME}[*]"
        )
        self.setWindowModified(modified)

    def show_start_page(self) -> None:
        self.start_page.show_recent(self.preferences.recent)
        self.start_page.show_abandoned()
        self.show_page(self.start_page)
        self.show_name("")

    def report(self, error: BaseException) -> None:
        if isinstance(error, InputError):
            self.messages.show_message(str(error))
            return
        logging.getLogger(__name__).error("Unexpected error", exc_info=error)
        self.messages.show_message(
            f"Something went wrong in the program ({type(error).__name__}: {error}). Your work is "
            f"still open. The details are in {log_path()}."
        )

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(bool(_local_files(event.mimeData())))

    def dropEvent(self, event: QDropEvent) -> None:
        files = _local_files(event.mimeData())
        if len(files) > 1:
            self.report(InputError("Only one file can be open at a time. Drop them one by one."))
        elif files:
            self.open_path(files[0])

    def closeEvent(self, event: QCloseEvent) -> None:
        workbench: Workbench | None = vars(self).get("workbench")
        if workbench and workbench.saving.modified and not self._may_close:
            event.ignore()
            workbench.saving.when_safe(self._close_anyway)
            return
        self.preferences.geometry = self.saveGeometry()
        self.hide()
        self.jobs.shut_down()
        if workbench:
            workbench.saving.drop_recovery_copy()
        super().closeEvent(event)

    def _close_anyway(self) -> None:
        self._may_close = True
        QTimer.singleShot(0, self, self.close)  # Qt ignores a close from within a close event


def _local_files(content: QMimeData) -> list[Path]:
    return [Path(url.toLocalFile()) for url in content.urls() if url.isLocalFile()]

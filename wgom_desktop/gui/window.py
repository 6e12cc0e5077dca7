"""The main window. It loads the workbench, and with it pandas and SciPy, on first use."""

from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QMimeData, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent

from wgom_desktop.gui.examples import Example
from wgom_desktop.gui.frame import WindowFrame
from wgom_desktop.gui.theme import appearance
from wgom_desktop.support.errors import InputError

if TYPE_CHECKING:
    from wgom_desktop.gui.workbench import Workbench


class MainWindow(WindowFrame):
    """Passes the user's choices in the menus and on the start page to the workbench."""

    workbench_built = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._may_close = False
        self.menus.command_chosen.connect(self._run_command)
        self.menus.path_chosen.connect(self.open_path)
        self.menus.example_chosen.connect(self.open_example)
        self.start_page.path_chosen.connect(self.open_path)
        self.start_page.example_chosen.connect(self.open_example)
        self.start_page.recovery_chosen.connect(lambda copy: self.workbench.saving.recover(copy))
        self.setAcceptDrops(True)

    @cached_property
    def workbench(self) -> "Workbench":
        """The part of the window that needs the numerical libraries, loaded on first use."""
        from wgom_desktop.gui.workbench import Workbench

        with appearance().style_sheet_suspended():
            workbench = Workbench(self)
        self.workbench_built.emit()
        return workbench

    def open_path(self, path: Path) -> None:
        self.messages.hide()
        self.workbench.opening.open_path(path)

    def open_example(self, example: Example) -> None:
        self.workbench.opening.open_example(example)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(bool(_local_files(event.mimeData())))

    def dropEvent(self, event: QDropEvent) -> None:
        files = _local_files(event.mimeData())
        if len(files) > 1:
            self.show_error(
                InputError("Only one file can be open at a time. Drop them one by one.")
            )
        elif files:
            self.open_path(files[0])

    def closeEvent(self, event: QCloseEvent) -> None:
        workbench: Workbench | None = vars(self).get("workbench")
        if workbench and (self.jobs.exports or workbench.saving.modified) and not self._may_close:
            event.ignore()
            workbench.exporting.after_pending_exports(
                partial(workbench.saving.after_save_prompt, self._close_anyway)
            )
            return
        self.preferences.geometry = self.saveGeometry()
        self.hide()
        self.jobs.shut_down()
        if workbench:
            workbench.saving.drop_recovery_copy()
        super().closeEvent(event)

    def _run_command(self, name: str) -> None:
        self.messages.hide()
        self.workbench.commands[name]()

    def _close_anyway(self) -> None:
        self._may_close = True
        QTimer.singleShot(0, self, self.close)  # Qt ignores a close from within a close event


def _local_files(content: QMimeData) -> list[Path]:
    return [Path(url.toLocalFile()) for url in content.urls() if url.isLocalFile()]

"""The document, its views and the commands on it, joined to the window."""

from typing import TYPE_CHECKING

from PySide6.QtWidgets import QTabWidget, QWidget

from wgom_desktop.gui.commands.exporting import Exporting
from wgom_desktop.gui.commands.opening import Opening
from wgom_desktop.gui.document import Document
from wgom_desktop.gui.views.items import ItemsView
from wgom_desktop.gui.views.memberships import MembershipsView
from wgom_desktop.gui.views.overview import OverviewView
from wgom_desktop.gui.views.side_panel import SidePanel
from wgom_desktop.gui.widgets.basics import row

if TYPE_CHECKING:
    from wgom_desktop.gui.window import MainWindow

_TABS = {
    "&Overview": OverviewView,
    "&Memberships": MembershipsView,
    "&Items": ItemsView,
}


class Workbench(QWidget):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self._window = window
        self.document = Document(window.jobs, self)
        self.opening = Opening(self, self.document, window.preferences)
        self.exporting = Exporting(self, self.document, window.preferences)
        self.exporting.done.connect(lambda text: window.statusBar().showMessage(text, 15_000))
        self.side_panel = SidePanel(self.document, window.menus.actions)
        self.tabs = QTabWidget()
        for title, view in _TABS.items():
            self.tabs.addTab(view(self.document), title)
        self.setLayout(row(self.side_panel, (self.tabs, 1), spacing=0))
        self.document.opened.connect(self._show_project)
        self.hide()

    def _show_project(self) -> None:
        window, project = self._window, self.document.project
        window.messages.hide()
        window.menus.set_has_data(project is not None)
        if project is None:
            window.show_start_page()
            return
        window.menus.actions["settings"].setEnabled(project.material.origin is not None)
        self.tabs.setCurrentIndex(0)
        window.show_page(self, project.data.name)

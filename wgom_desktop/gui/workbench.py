"""The document, its views and the commands on it, joined to the window."""

from typing import TYPE_CHECKING

from PySide6.QtWidgets import QTabWidget, QWidget

from wgom_desktop.gui.commands.base import Commands
from wgom_desktop.gui.commands.exporting import Exporting
from wgom_desktop.gui.commands.opening import Opening
from wgom_desktop.gui.commands.second_file import SecondFile
from wgom_desktop.gui.document import Document
from wgom_desktop.gui.views.compare import CompareView
from wgom_desktop.gui.views.evidence import EvidenceView
from wgom_desktop.gui.views.groups import GroupsView
from wgom_desktop.gui.views.items import ItemsView
from wgom_desktop.gui.views.memberships import MembershipsView
from wgom_desktop.gui.views.overview import OverviewView
from wgom_desktop.gui.views.side_panel import SidePanel
from wgom_desktop.gui.views.simulation import SimulationView
from wgom_desktop.gui.widgets.basics import row

if TYPE_CHECKING:
    from wgom_desktop.gui.window import MainWindow

_TABS = {
    "&Overview": OverviewView,
    "&Memberships": MembershipsView,
    "&Items": ItemsView,
    "&Groups": GroupsView,
    "Evide&nce": EvidenceView,
    "&Compare methods": CompareView,
    "&Simulation": SimulationView,
}


class Workbench(QWidget):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self._window, self._actions = window, window.menus.actions
        self.document = Document(window.jobs, self)
        self.opening = Opening(self, self.document, window.preferences)
        self.exporting = Exporting(self, self.document, window.preferences)
        self.second_file = SecondFile(self, self.document, window.preferences)
        for commands in self.findChildren(Commands):
            commands.done.connect(lambda text: window.statusBar().showMessage(text, 15_000))
        self.side_panel = SidePanel(self.document, self._actions)
        self.tabs = QTabWidget()
        for title, view in _TABS.items():
            self.tabs.addTab(view(self.document, self._actions), title)
        self.setLayout(row(self.side_panel, (self.tabs, 1), spacing=0))
        self.document.opened.connect(self._show_project)
        self.document.changed.connect(self._enable_actions)
        self.document.studies.changed.connect(self._enable_actions)
        self.hide()

    def show_studies(self) -> None:
        """The one tab that needs no data."""
        if self.document.project is None:
            self._show_tabs(has_data=False)
            self._window.show_page(self, "Simulation study")
            self._actions["close"].setEnabled(True)
        self.tabs.setCurrentIndex(self.tabs.count() - 1)

    def _show_project(self) -> None:
        window, project = self._window, self.document.project
        window.messages.hide()
        window.menus.set_has_data(project is not None)
        if project is None:
            window.show_start_page()
            return
        self._show_tabs(has_data=True)
        self.tabs.setCurrentIndex(0)
        window.show_page(self, project.data.name)

    def _show_tabs(self, has_data: bool) -> None:
        self.side_panel.setVisible(has_data)
        for position in range(self.tabs.count() - 1):
            self.tabs.setTabVisible(position, has_data)

    def _enable_actions(self) -> None:
        project = self.document.project
        self._actions["settings"].setEnabled(bool(project and project.material.origin))
        self._actions["export_comparison"].setEnabled(bool(project and project.comparison))
        self._actions["export_study"].setEnabled(bool(self.document.studies.current.trials))

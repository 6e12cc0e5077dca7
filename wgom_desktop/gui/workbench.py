"""The document, its views and the commands on it, joined to the window."""

from collections.abc import Callable
from functools import cached_property, partial

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QApplication, QTabWidget, QWidget

from wgom_desktop.gui.commands.analyses import AnalysisCommands
from wgom_desktop.gui.commands.base import Commands
from wgom_desktop.gui.commands.exporting import ExportCommands
from wgom_desktop.gui.commands.opening import OpenCommands, first_settings
from wgom_desktop.gui.commands.saving import SaveCommands
from wgom_desktop.gui.commands.second_file import SecondFileCommands
from wgom_desktop.gui.dialogs.about import AboutDialog
from wgom_desktop.gui.dialogs.classes import ClassesDialog
from wgom_desktop.gui.dialogs.help import HelpWindow
from wgom_desktop.gui.document import Document
from wgom_desktop.gui.frame import WindowFrame
from wgom_desktop.gui.panes import Panes
from wgom_desktop.gui.pending_banner import PendingBanner
from wgom_desktop.gui.plots.card import FigureCard
from wgom_desktop.gui.tables.reading_pane import ReadingPane
from wgom_desktop.gui.tables.table import TableView
from wgom_desktop.gui.views.change import ChangeView
from wgom_desktop.gui.views.compare import CompareView
from wgom_desktop.gui.views.data import DataView
from wgom_desktop.gui.views.evidence import EvidenceView
from wgom_desktop.gui.views.groups import GroupsView
from wgom_desktop.gui.views.items import ItemsView
from wgom_desktop.gui.views.memberships import MembershipsView
from wgom_desktop.gui.views.overview import OverviewView
from wgom_desktop.gui.views.side_panel import SidePanel
from wgom_desktop.gui.views.simulation import SimulationView
from wgom_desktop.gui.views.two_analyses import TwoAnalysesView
from wgom_desktop.gui.widgets.boxes import column, row, scroll_when_cramped
from wgom_desktop.gui.widgets.controls import action_button, open_dialog
from wgom_desktop.project.settings import Settings

_STATUS_MESSAGE_MS = 15_000  # a rule of thumb: long enough to read a path
_TAB_PADDING = 30  # pixels that a tab needs beside its title
_NARROW_TABS = "QTabBar::tab { padding: 6px 7px; }"
_DATA, _CHANGE, _TWO_ANALYSES = "Data", "Change", "Compare analyses"
# Each title is also a heading in docs/views.md, where its help is.
TABS = {
    "Overview": OverviewView,
    "Memberships": MembershipsView,
    "Items": ItemsView,
    "Groups": GroupsView,
    _CHANGE: ChangeView,
    "Evidence": EvidenceView,
    "Compare methods": CompareView,
    _TWO_ANALYSES: TwoAnalysesView,
    "Simulation": SimulationView,
}


class Workbench(QWidget):
    """The side panel and the tabs, with the document that they show and the commands on it."""

    def __init__(self, window: WindowFrame) -> None:
        super().__init__(window.pages)  # a change of parent would style every widget again
        self._window, actions, preferences = window, window.menus.actions, window.preferences
        document = Document(window.jobs, partial(first_settings, preferences, Settings()), self)
        self.document: Document = document
        self.saving: SaveCommands = SaveCommands(self, document, preferences)
        self.opening: OpenCommands = OpenCommands(self, document, preferences, self.saving)
        self.exporting: ExportCommands = ExportCommands(self, document, preferences)
        self.second_file: SecondFileCommands = SecondFileCommands(self, document, preferences)
        self.analyses: AnalysisCommands = AnalysisCommands(self, document, preferences)
        self.side_panel = SidePanel(document, actions, window.menus.export_menu)
        self.tabs = QTabWidget()
        self.data_view = DataView(document, actions)
        views = {
            _DATA: self.data_view,
            **{title: view(document, actions) for title, view in TABS.items()},
        }
        self._titles = list(views)
        self.panes: Panes = Panes(views, preferences)
        for title, view in views.items():
            scroll_when_cramped(view)
            self.tabs.addTab(view, title)
        self._help = action_button(actions["help"], "How to read this", "link")
        self.tabs.setCornerWidget(self._help)
        self.pending = PendingBanner(document, actions["undo"], self.data_view.isVisible)
        self.setLayout(
            row(self.side_panel, (column(self.pending, (self.tabs, 1), spacing=0), 1), spacing=0)
        )
        for commands in self.findChildren(Commands):
            commands.done.connect(
                lambda text: window.statusBar().showMessage(text, _STATUS_MESSAGE_MS)
            )
        for card in self.findChildren(FigureCard):
            card.save_requested.connect(self.exporting.export_figure)
            card.copy_requested.connect(self.exporting.copy_figure)
        document.project_replaced.connect(self._show_project)
        document.opened.connect(self._show_first_results)
        for signal in (
            document.changed,
            document.selection_changed,
            self.tabs.currentChanged,
            document.studies.changed,
            document.undo.indexChanged,
            self.saving.changed,
        ):
            signal.connect(self._update_controls)
        self.hide()

    @cached_property
    def commands(self) -> dict[str, Callable[[], object]]:
        """What each menu entry does, by its name in `Menus.actions`."""
        return {
            "open": self.opening.choose_file,
            "simulate": self.opening.simulate,
            "study": self.show_studies,
            "settings": self.opening.edit_import_settings,
            "save": self.saving.save,
            "save_as": self.saving.save_as,
            "report": self.exporting.export_report,
            "workbook": self.exporting.export_workbook,
            "export": self.exporting.export_csv,
            "export_semicolon": partial(self.exporting.export_csv, decimal_comma=True),
            "original": self.exporting.export_original_data,
            "script": self.exporting.export_script,
            "export_comparison": self.exporting.export_comparison,
            "export_study": self.exporting.export_study,
            "close": self.opening.close,
            "undo": self.document.undo.undo,
            "redo": self.document.undo.redo,
            "copy": self.copy_table,
            "paste": self.opening.paste,
            "classes": self.edit_classes,
            "exclude": self.analyses.exclude_selected,
            "next_tab": partial(self.step_tab, 1),
            "previous_tab": partial(self.step_tab, -1),
            "reset_layout": self.panes.reset,
            "recommend": self.document.use_recommendation,
            "check": self.document.start_background_checks,
            "duplicate": self.document.duplicate_analysis,
            "rename": self.analyses.rename,
            "delete": self.document.delete_analysis,
            "notices": self.show_notices,
            "codebook": self.analyses.load_codebook,
            "join": self.second_file.add_group_columns,
            "score": self.second_file.score_new_subjects,
            "help": self.show_help,
            "tutorial": partial(self.show_help, "tutorial.md"),
            "glossary": partial(self.show_help, "glossary.md"),
            "cite": partial(self.show_help, "citing.md"),
            "about": self.show_about,
        }

    def resizeEvent(self, event: QResizeEvent) -> None:
        """In a narrow window the tabs move closer, and the link to the help makes way for them."""
        super().resizeEvent(event)
        self._fit_tabs()

    def _fit_tabs(self) -> None:
        bar = self.tabs.tabBar()
        shown = [title for at, title in enumerate(self._titles) if bar.isTabVisible(at)]
        titles = self.fontMetrics().horizontalAdvance("".join(shown)) + _TAB_PADDING * len(shown)
        is_narrow = self.width() < self.side_panel.width() + titles + self._help.sizeHint().width()
        if is_narrow != bool(bar.styleSheet()):
            bar.setStyleSheet(_NARROW_TABS if is_narrow else "")
            self._help.setVisible(not is_narrow)

    def show_studies(self) -> None:
        """Show the Simulation tab, which is the one tab that needs no data."""
        if self.document.project is None:
            self._show_tabs(has_data=False)
        self.tabs.setCurrentIndex(self.tabs.count() - 1)

    def step_tab(self, step: int) -> None:
        """Move by `step` among the visible tabs, wrapping around at the ends."""
        shown = list(filter(self.tabs.isTabVisible, range(self.tabs.count())))
        self.tabs.setCurrentIndex(
            shown[(shown.index(self.tabs.currentIndex()) + step) % len(shown)]
        )

    def show_notices(self) -> None:
        """Show the import's notices in the Data tab."""
        self._show_tabs(has_data=self.document.project is not None)
        self.tabs.setCurrentWidget(self.data_view)
        self.data_view.show_notices()

    def copy_table(self) -> None:
        """Copy from the table that has the focus, or else from the first visible one."""
        found: list[TableView | ReadingPane] = [
            *self.findChildren(TableView),
            *self.findChildren(ReadingPane),
        ]
        tables = [table for table in found if table.isVisible()]
        if tables:
            max(tables, key=lambda table: table is QApplication.focusWidget()).copy()

    def edit_classes(self) -> None:
        project = self.document.current
        dialog = ClassesDialog(project, self._window)
        dialog.accepted.connect(lambda: self.document.set_class_styles(*dialog.answer(), project))
        open_dialog(dialog)

    @cached_property
    def help_window(self) -> HelpWindow:
        return HelpWindow(self._window)

    def show_help(self, page: str = "") -> None:
        """Open a page of the manual; by default, the section on the current tab."""
        if page or not self.isVisible():
            self.help_window.show_page(page or "tutorial.md")
        else:
            self.help_window.show_page("views.md", self.tabs.tabText(self.tabs.currentIndex()))

    def show_about(self) -> None:
        open_dialog(AboutDialog(self._window))

    def _show_project(self) -> None:
        self._window.messages.hide()
        if self.document.state is None:
            self._window.show_start_page()
        elif self.document.project is None:
            self._show_tabs(has_data=False)
            self.tabs.setCurrentWidget(self.data_view)
        else:
            self._show_overview()

    def _show_first_results(self) -> None:
        """Bring in the other tabs once a file on the Data tab has an analysis."""
        if self.document.project and not self.isHidden() and self.side_panel.isHidden():
            self._show_overview()

    def _show_overview(self) -> None:
        # First, since the Data tab reads the columns again as soon as it is shown.
        overview = self._titles.index("Overview")
        self.tabs.setTabVisible(overview, True)
        self.tabs.setCurrentIndex(overview)
        self._show_tabs(has_data=True)

    def _show_tabs(self, has_data: bool) -> None:
        self.side_panel.setVisible(has_data)
        for position in range(self.tabs.count() - 1):
            self.tabs.setTabVisible(position, has_data)
        self.tabs.setTabVisible(0, has_data or self.document.state is not None)
        self._window.show_page(self)
        self._update_controls()

    def _update_controls(self) -> None:
        """Bring the tabs, the menu entries and the title up to date with the document."""
        document, project = self.document, self.document.project
        self.pending.refresh()
        selected = document.selected
        n_analyses = len(project.analyses) if project else 0
        can_edit = document.read_choices is not None
        self.tabs.setTabVisible(self._titles.index(_TWO_ANALYSES), n_analyses > 1)
        self.tabs.setTabVisible(self._titles.index(_CHANGE), bool(project and project.has_waves))
        self._fit_tabs()
        self._window.menus.enable(
            has_data=project is not None,
            **dict.fromkeys(("save", "save_as"), document.state is not None),
            score=bool(project and not project.is_pending),
            close=not self.isHidden(),
            settings=can_edit,
            codebook=can_edit,
            exclude=can_edit and bool(selected and selected.holds_under(document.options)),
            delete=n_analyses > 1,
            export_comparison=bool(project and project.comparison),
            export_study=bool(document.studies.current.trials),
            check=bool(project and not document.is_checking),
            undo=document.undo.canUndo(),
            redo=document.undo.canRedo(),
        )
        self._window.menus.name_steps(document.undo.undoText(), document.undo.redoText())
        name = self.saving.path.name if self.saving.path else document.data_name
        self._window.show_title(name, self.saving.modified)

"""The menu bar. Buttons elsewhere trigger these same actions.

An entry only announces its name. `Workbench.commands` says what each name does.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu

from wgom_desktop.gui.examples import EXAMPLES, Example
from wgom_desktop.gui.preferences import Preferences
from wgom_desktop.gui.theme import SYSTEM, appearance
from wgom_desktop.gui.widgets.controls import escape_ampersands

Keys = QKeySequence.StandardKey
_NATIVE = QKeySequence.SequenceFormat.NativeText


@dataclass(frozen=True)
class _Entry:
    name: str
    text: str
    keys: Keys | str = ""


_OPEN = (_Entry("open", "&Open…", Keys.Open),)
_NEW = (
    _Entry("simulate", "Si&mulate data…", "Ctrl+Shift+M"),
    _Entry("study", "Simulation stud&y"),
)
_PROJECT = (
    _Entry("settings", "&Import settings…", "Ctrl+I"),
    _Entry("save", "&Save project", Keys.Save),
    _Entry("save_as", "Save project &as…", "Ctrl+Shift+S"),
)
_EXPORT = (
    _Entry("report", "&Report (Word, PDF or web page)…", "Ctrl+R"),
    _Entry("workbook", "Tables as an &Excel workbook…"),
    _Entry("export", "Tables as &CSV…", "Ctrl+E"),
    _Entry("export_semicolon", "Tables as CSV with &decimal commas…"),
    _Entry("original", "&Original data with memberships…"),
    _Entry("script", "&Python script that repeats this…"),
    _Entry("export_comparison", "Comparison of &methods…"),
    _Entry("export_study", "Simulation &study…"),
)
_CLOSE = (_Entry("close", "&Close", Keys.Close),)
_EDIT = (
    _Entry("undo", "&Undo", Keys.Undo),
    _Entry("redo", "&Redo", Keys.Redo),
    _Entry("copy", "&Copy table", Keys.Copy),
    _Entry("paste", "&Paste a table", Keys.Paste),
    _Entry("classes", "Class &names and colours…", "F2"),
    _Entry("exclude", "E&xclude the selected subjects"),
)
_VIEW = (
    _Entry("next_tab", "&Next tab", Keys.NextChild),
    _Entry("previous_tab", "&Previous tab", Keys.PreviousChild),
    _Entry("reset_layout", "&Reset layout"),
)
_ANALYSIS = (
    _Entry("recommend", "Use the &recommendation"),
    _Entry("check", "Run the &checks"),
    _Entry("duplicate", "&Duplicate this analysis", "Ctrl+D"),
    _Entry("rename", "Re&name this analysis…"),
    _Entry("delete", "De&lete this analysis"),
    _Entry("notices", "&Import notices"),
    _Entry("codebook", "Load &wording from a codebook…"),
    _Entry("join", "Add &group columns from a file…"),
    _Entry("score", "&Place new subjects in these classes…"),
)
_HELP = (
    _Entry("help", "Help on &this view", "F1"),
    _Entry("tutorial", "Ten-minute t&utorial"),
    _Entry("glossary", "&Glossary"),
    _Entry("cite", "How to &cite"),
    _Entry("about", "&About WGoM Desktop"),
)
_NEEDING_NO_DATA = {"paste", "reset_layout", *(entry.name for entry in (*_OPEN, *_NEW, *_HELP))}
_THEMES = {SYSTEM: "Follow the &system", "light": "&Light", "dark": "&Dark"}


class Menus(QObject):
    """Builds a window's menu bar, and announces through signals what the user chooses in it."""

    command_chosen = Signal(str)  # a key of `actions`
    path_chosen = Signal(Path)
    example_chosen = Signal(Example)

    def __init__(self, window: QMainWindow, preferences: Preferences) -> None:
        super().__init__(window)
        self._window, self._preferences = window, preferences
        self.actions: dict[str, QAction] = {}
        bar = window.menuBar()
        self._fill_file(bar.addMenu("&File"))
        self._add(bar.addMenu("&Edit"), _EDIT)
        self._fill_analysis(bar.addMenu("&Analysis"))
        self._fill_view(bar.addMenu("&View"))
        self._add(bar.addMenu("&Help"), _HELP)
        self.actions["about"].setMenuRole(QAction.MenuRole.AboutRole)
        self.enable(has_data=False)

    def enable(self, has_data: bool, **exceptions: bool) -> None:
        """Enable all entries, or only those that need no data. `exceptions` override by name."""
        for name, action in self.actions.items():
            action.setEnabled(exceptions.get(name, has_data or name in _NEEDING_NO_DATA))

    def name_steps(self, undo: str, redo: str) -> None:
        """Say in the Edit menu what Undo and Redo would do. An empty name means nothing."""
        self.actions["undo"].setText(f"&Undo {escape_ampersands(undo)}".strip())
        self.actions["redo"].setText(f"&Redo {escape_ampersands(redo)}".strip())

    def _fill_file(self, menu: QMenu) -> None:
        self._add(menu, _OPEN)
        recent = menu.addMenu("Open &recent")
        recent.aboutToShow.connect(partial(self._fill_recent, recent))
        examples = menu.addMenu("Open e&xample")
        for example in EXAMPLES:
            examples.addAction(example.title, partial(self.example_chosen.emit, example))
        self._add(menu, _NEW)
        menu.addSeparator()
        self._add(menu, _PROJECT)
        self.export_menu = menu.addMenu("&Export")
        self._add(self.export_menu, _EXPORT)
        menu.addSeparator()
        self._add(menu, _CLOSE)
        quit_ = menu.addAction("&Quit", QKeySequence("Ctrl+Q"), self._window.close)
        quit_.setMenuRole(QAction.MenuRole.QuitRole)

    def _fill_recent(self, menu: QMenu) -> None:
        menu.clear()
        for path in self._preferences.recent:
            menu.addAction(escape_ampersands(path.name), partial(self.path_chosen.emit, path))
        if menu.isEmpty():
            menu.addAction("No files yet").setEnabled(False)

    def _fill_analysis(self, menu: QMenu) -> None:
        self._add(menu, _ANALYSIS)
        menu.addSeparator()
        preferences = self._preferences
        self.starts_recommended = menu.addAction("&Start new data with the recommendation")
        self.starts_recommended.setCheckable(True)
        self.starts_recommended.setChecked(preferences.starts_recommended)
        self.starts_recommended.toggled.connect(partial(setattr, preferences, "starts_recommended"))

    def _fill_view(self, menu: QMenu) -> None:
        self._add(menu, _VIEW)
        menu.addSeparator()
        group = QActionGroup(menu)
        for choice, text in _THEMES.items():
            action = group.addAction(menu.addAction(text, partial(self._choose_theme, choice)))
            action.setCheckable(True)
            action.setChecked(choice == self._preferences.theme)

    def _choose_theme(self, choice: str) -> None:
        self._preferences.theme = choice
        appearance().choose(choice)

    def _add(self, menu: QMenu, entries: Sequence[_Entry]) -> None:
        for entry in entries:
            announce = partial(self.command_chosen.emit, entry.name)
            action = menu.addAction(entry.text, QKeySequence(entry.keys), announce)
            action.setMenuRole(QAction.MenuRole.NoRole)  # macOS would take "settings" for its own
            if "Backtab" in (keys := action.shortcut().toString(_NATIVE)):
                # Qt's name for Tab with Shift is on no keyboard. A menu shows what follows a tab.
                action.setText(f"{entry.text}\t{keys.replace('Backtab', 'Tab')}")
            self.actions[entry.name] = action

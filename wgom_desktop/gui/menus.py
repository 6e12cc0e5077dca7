"""The menu bar. Buttons elsewhere trigger these same actions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu

from wgom_desktop.gui.examples import EXAMPLES
from wgom_desktop.gui.theme import SYSTEM, appearance
from wgom_desktop.gui.widgets.controls import caption

if TYPE_CHECKING:
    from wgom_desktop.gui.window import MainWindow
    from wgom_desktop.gui.workbench import Workbench

Keys = QKeySequence.StandardKey
_NATIVE = QKeySequence.SequenceFormat.NativeText


@dataclass(frozen=True)
class _Entry:
    name: str
    text: str
    command: Callable[["Workbench"], object]
    keys: Keys | str = ""


_OPEN = (_Entry("open", "&Open…", lambda b: b.opening.choose_file(), Keys.Open),)
_NEW = (
    _Entry("simulate", "Si&mulate data…", lambda b: b.opening.simulate(), "Ctrl+Shift+M"),
    _Entry("study", "Simulation stud&y", lambda b: b.show_studies()),
)
_KEEP = (
    _Entry("settings", "&Import settings…", lambda b: b.opening.revise(), "Ctrl+I"),
    _Entry("save", "&Save project", lambda b: b.saving.save(), Keys.Save),
    _Entry("save_as", "Save project &as…", lambda b: b.saving.save_as(), "Ctrl+Shift+S"),
)
_EXPORT = (
    _Entry("report", "&Report (Word, PDF or web page)…", lambda b: b.exporting.report(), "Ctrl+R"),
    _Entry("workbook", "Tables as an &Excel workbook…", lambda b: b.exporting.workbook()),
    _Entry("export", "Tables as &CSV…", lambda b: b.exporting.csv(), "Ctrl+E"),
    _Entry(
        "export_semicolon", "Tables as CSV with &decimal commas…", lambda b: b.exporting.csv(True)
    ),
    _Entry("original", "&Original data with memberships…", lambda b: b.exporting.original()),
    _Entry("script", "&Python script that repeats this…", lambda b: b.exporting.script()),
    _Entry("export_comparison", "Comparison of &methods…", lambda b: b.exporting.comparison()),
    _Entry("export_study", "Simulation &study…", lambda b: b.exporting.study()),
)
_CLOSE = (_Entry("close", "&Close", lambda b: b.opening.close(), Keys.Close),)
_EDIT = (
    _Entry("undo", "&Undo", lambda b: b.document.undo.undo(), Keys.Undo),
    _Entry("redo", "&Redo", lambda b: b.document.undo.redo(), Keys.Redo),
    _Entry("copy", "&Copy table", lambda b: b.copy(), Keys.Copy),
    _Entry("paste", "&Paste a table", lambda b: b.opening.paste(), Keys.Paste),
    _Entry("classes", "Class &names and colours…", lambda b: b.edit_classes(), "F2"),
    _Entry("exclude", "E&xclude the selected subjects", lambda b: b.analyses.exclude_selected()),
)
_VIEW = (
    _Entry("next_tab", "&Next tab", lambda b: b.step_tab(1), Keys.NextChild),
    _Entry("previous_tab", "&Previous tab", lambda b: b.step_tab(-1), Keys.PreviousChild),
    _Entry("reset_layout", "&Reset layout", lambda b: b.panes.reset()),
)
_ANALYSIS = (
    _Entry("recommend", "Use the &recommendation", lambda b: b.document.recommend()),
    _Entry("check", "Run the &checks", lambda b: b.document.gather_evidence()),
    _Entry("duplicate", "&Duplicate this analysis", lambda b: b.document.duplicate(), "Ctrl+D"),
    _Entry("rename", "Re&name this analysis…", lambda b: b.analyses.rename()),
    _Entry("delete", "De&lete this analysis", lambda b: b.document.delete()),
    _Entry("notices", "&Import notices", lambda b: b.show_data()),
    _Entry("codebook", "Load &wording from a codebook…", lambda b: b.analyses.load_codebook()),
    _Entry("join", "Add &group columns from a file…", lambda b: b.second_file.join()),
    _Entry("score", "&Place new subjects in these classes…", lambda b: b.second_file.score()),
)
_HELP = (
    _Entry("help", "Help on &this view", lambda b: b.show_help(), "F1"),
    _Entry("tutorial", "Ten-minute t&utorial", lambda b: b.show_help("tutorial.md")),
    _Entry("glossary", "&Glossary", lambda b: b.show_help("glossary.md")),
    _Entry("cite", "How to &cite", lambda b: b.show_help("citing.md")),
    _Entry("about", "&About WGoM Desktop", lambda b: b.show_about()),
)
_NEEDING_NO_DATA = {"paste", "reset_layout", *(entry.name for entry in (*_OPEN, *_NEW, *_HELP))}
_THEMES = {SYSTEM: "Follow the &system", "light": "&Light", "dark": "&Dark"}


class Menus:
    def __init__(self, window: "MainWindow") -> None:
        self._window = window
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
        for name, action in self.actions.items():
            action.setEnabled(exceptions.get(name, has_data or name in _NEEDING_NO_DATA))

    def _fill_file(self, menu: QMenu) -> None:
        self._add(menu, _OPEN)
        recent = menu.addMenu("Open &recent")
        recent.aboutToShow.connect(partial(self._fill_recent, recent))
        examples = menu.addMenu("Open e&xample")
        for example in EXAMPLES:
            examples.addAction(example.title, partial(self._window.open_example, example))
        self._add(menu, _NEW)
        menu.addSeparator()
        self._add(menu, _KEEP)
        self.export_menu = menu.addMenu("&Export")
        self._add(self.export_menu, _EXPORT)
        menu.addSeparator()
        self._add(menu, _CLOSE)
        quit_ = menu.addAction("&Quit", QKeySequence("Ctrl+Q"), self._window.close)
        quit_.setMenuRole(QAction.MenuRole.QuitRole)

    def _fill_recent(self, menu: QMenu) -> None:
        menu.clear()
        for path in self._window.preferences.recent:
            menu.addAction(caption(path.name), partial(self._window.open_path, path))
        if menu.isEmpty():
            menu.addAction("No files yet").setEnabled(False)

    def _fill_analysis(self, menu: QMenu) -> None:
        self._add(menu, _ANALYSIS)
        menu.addSeparator()
        preferences = self._window.preferences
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
            action.setChecked(choice == self._window.preferences.theme)

    def _choose_theme(self, choice: str) -> None:
        self._window.preferences.theme = choice
        appearance().choose(choice)

    def _add(self, menu: QMenu, entries: Sequence[_Entry]) -> None:
        for entry in entries:
            action = menu.addAction(entry.text, QKeySequence(entry.keys), partial(self._run, entry))
            action.setMenuRole(QAction.MenuRole.NoRole)  # macOS would take "settings" for its own
            if "Backtab" in (keys := action.shortcut().toString(_NATIVE)):
                # Qt's name for Tab with Shift is on no keyboard. A menu shows what follows a tab.
                action.setText(f"{entry.text}\t{keys.replace('Backtab', 'Tab')}")
            self.actions[entry.name] = action

    def _run(self, entry: _Entry) -> None:
        self._window.messages.hide()
        entry.command(self._window.workbench)

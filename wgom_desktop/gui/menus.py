"""The menu bar. Buttons elsewhere trigger these same actions."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu

from wgom_desktop.examples import EXAMPLES
from wgom_desktop.gui.theme import SYSTEM, appearance
from wgom_desktop.gui.widgets.basics import caption

if TYPE_CHECKING:
    from wgom_desktop.gui.window import MainWindow
    from wgom_desktop.gui.workbench import Workbench

Keys = QKeySequence.StandardKey
Command = Callable[["Workbench"], object]


class Menus:
    def __init__(self, window: "MainWindow") -> None:
        self._window = window
        self.actions: dict[str, QAction] = {}
        self._needing_data: list[QAction] = []
        bar = window.menuBar()
        self._fill_file(bar.addMenu("&File"))
        self._fill_analysis(bar.addMenu("&Analysis"))
        self._fill_view(bar.addMenu("&View"))
        self.set_has_data(False)
        for name in ("export_comparison", "export_study"):
            self.actions[name].setEnabled(False)

    def set_has_data(self, has_data: bool) -> None:
        for action in self._needing_data:
            action.setEnabled(has_data)

    def _fill_file(self, menu: QMenu) -> None:
        add, add_for_data = partial(self._add, menu), partial(self._add, menu, needs_data=True)
        add("open", "&Open…", lambda bench: bench.opening.choose_file(), Keys.Open)
        recent = menu.addMenu("Open &recent")
        recent.aboutToShow.connect(partial(self._fill_recent, recent))
        examples = menu.addMenu("Open e&xample")
        for example in EXAMPLES:
            examples.addAction(example.title, partial(self._window.open_example, example))
        add("study", "Simulation stud&y", lambda bench: bench.show_studies())
        add("paste", "&Paste a table", lambda bench: bench.opening.paste(), Keys.Paste)
        add("simulate", "Si&mulate data…", lambda bench: bench.opening.simulate(), "Ctrl+M")
        add_for_data(
            "settings", "&Import settings…", lambda bench: bench.opening.revise(), "Ctrl+I"
        )
        menu.addSeparator()
        add_for_data(
            "export", "&Export tables as CSV…", lambda bench: bench.exporting.csv(), "Ctrl+E"
        )
        menu.addSeparator()
        add(
            "export_comparison",
            "Export the com&parison…",
            lambda bench: bench.exporting.comparison(),
        )
        add("export_study", "Export the st&udy…", lambda bench: bench.exporting.study())
        menu.addSeparator()
        add_for_data("close", "&Close", lambda bench: bench.opening.close(), Keys.Close)
        quit_ = menu.addAction("&Quit", QKeySequence("Ctrl+Q"), self._window.close)
        quit_.setMenuRole(QAction.MenuRole.QuitRole)

    def _fill_analysis(self, menu: QMenu) -> None:
        add = partial(self._add, menu, needs_data=True)
        add("join", "Add &group columns from a file…", lambda bench: bench.second_file.join())
        add(
            "score",
            "&Place new subjects in these classes…",
            lambda bench: bench.second_file.score(),
        )

    def _fill_recent(self, menu: QMenu) -> None:
        menu.clear()
        for path in self._window.preferences.recent:
            menu.addAction(caption(path.name), partial(self._window.open_path, path))
        if menu.isEmpty():
            menu.addAction("No files yet").setEnabled(False)

    def _fill_view(self, menu: QMenu) -> None:
        group = QActionGroup(menu)
        for choice, text in (
            (SYSTEM, "Follow the &system"),
            ("light", "&Light"),
            ("dark", "&Dark"),
        ):
            action = menu.addAction(text, partial(self._choose_theme, choice))
            action.setCheckable(True)
            action.setChecked(choice == self._window.preferences.theme)
            self.actions[choice] = group.addAction(action)

    def _choose_theme(self, choice: str) -> None:
        self._window.preferences.theme = choice
        appearance().choose(choice)

    def _add(
        self,
        menu: QMenu,
        name: str,
        text: str,
        command: Command,
        keys: Keys | str = "",
        needs_data: bool = False,
    ) -> None:
        def run() -> None:
            self._window.messages.hide()
            command(self._window.workbench)

        self.actions[name] = menu.addAction(text, QKeySequence(keys), run)
        if needs_data:
            self._needing_data.append(self.actions[name])

"""Choosing predictors, and the reference category of each."""

from functools import partial
from weakref import ref

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from wgom_desktop.core.relations.terms import MOST_LEVELS, level_text
from wgom_desktop.gui.widgets.boxes import STRETCH, clear_layout, row
from wgom_desktop.gui.widgets.controls import Choice, escape_ampersands, menu_button
from wgom_desktop.project.project import Project
from wgom_desktop.support.phrasing import shorten

_Chosen = dict[str, str | None]


class PredictorBar(QWidget):
    """A bar for adding and removing predictors, and choosing their reference categories."""

    chosen = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self._chosen: _Chosen = {}
        self._shown: object = None
        self.add, self._buttons = Choice("Add a predictor", letters=16), row(spacing=2)
        self.setLayout(row(self.add, self._buttons, STRETCH))
        self.add.activated.connect(
            lambda: self._set(self.add.value, None) if self.add.value else None
        )

    def show_project(self, project: Project) -> None:
        self._chosen = dict(project.relation_variables.predictors)
        if (shown := (ref(project.data), self._chosen)) == self._shown:
            return
        self._shown = shown
        titles = project.input.group_titles.items()
        self.add.set_options(
            [
                ("Add a predictor…", None),
                *((shorten(title, 90), n) for n, title in titles if n not in self._chosen),
            ]
        )
        self.add.show_value(None)
        clear_layout(self._buttons)
        for name, reference in self._chosen.items():
            widget, values = (
                menu_button(escape_ampersands(shorten(name, 18))),
                project.data.covariate(name).dropna(),
            )
            levels: _Chosen = {"As a number": None} if values.dtype.kind in "fiu" else {}
            if values.nunique() <= MOST_LEVELS:
                levels |= {
                    f"Against {level_text(v)}": level_text(v)
                    for v in values.drop_duplicates().sort_values()
                }
            for at, (text, level) in enumerate(levels.items()):
                action = widget.menu().addAction(
                    escape_ampersands(text), partial(self._set, name, level)
                )
                action.setCheckable(True)
                action.setChecked(level == reference or (reference is None and at == 0))
            widget.menu().addSeparator()
            widget.menu().addAction(
                "Remove",
                partial(self.chosen.emit, {n: r for n, r in self._chosen.items() if n != name}),
            )
            self._buttons.addWidget(widget)

    def _set(self, name: str, reference: str | None) -> None:
        self.chosen.emit(self._chosen | {name: reference})

"""Choosing predictors, and the reference category of each."""

from functools import partial
from weakref import ref

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from wgom_desktop.core.relations.terms import MOST_LEVELS, level_text
from wgom_desktop.data.background import MeasurementLevel, background_variable
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.gui.widgets.boxes import STRETCH, clear_layout, row
from wgom_desktop.gui.widgets.controls import Choice, escape_ampersands, menu_button
from wgom_desktop.project.project import Project
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import shorten

_Chosen = dict[str, str | None]


def variable_options(project: Project) -> list[tuple[str, str]]:
    """List the background variables as (title, name) options for a combo box, groups first."""
    data, titles = project.data, project.input.variable_titles
    others = set(titles).difference(data.groups)
    analysed = others.intersection([*data.items, data.identity.names_from])  # items may be many
    return [(shorten(title, 90), name) for name, title in titles.items() if name not in analysed]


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
        self.add.set_options(
            [
                ("Add a predictor…", None),
                *(option for option in variable_options(project) if option[1] not in self._chosen),
            ]
        )
        self.add.show_value(None)
        clear_layout(self._buttons)
        for name, reference in self._chosen.items():
            widget = menu_button(escape_ampersands(shorten(name, 18)))
            levels = _reference_options(project.data, name, reference)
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


def _reference_options(data: Dataset, name: str, reference: str | None) -> _Chosen:
    """Map the entries of a predictor's menu to the reference categories that they choose.

    A numeric variable has none, unless it was given one by the command or in an older project.
    """
    try:
        variable = background_variable(data, name)
    except InputError:  # which the results explain
        return {}
    options: _Chosen = {}
    if variable.level is MeasurementLevel.NUMERIC:
        options["As a number"] = None
        if reference is None or variable.is_declared_numeric:
            return options
    values = variable.values.dropna()
    if values.nunique() > MOST_LEVELS:
        values = values[values.duplicated()]  # without the answers that one subject wrote in
    levels = map(level_text, values.drop_duplicates().sort_values().iloc[:MOST_LEVELS])
    return options | {f"Against {level}": level for level in levels}

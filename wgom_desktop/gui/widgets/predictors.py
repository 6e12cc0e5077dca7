"""Choosing predictors with the reference category of each, and covariates."""

from collections.abc import Mapping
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


class VariableBar(QWidget):
    """A bar for adding and removing variables, and perhaps choosing their reference categories."""

    chosen = Signal(object)  # a dict of the names, each with its reference category or None

    def __init__(self, noun: str, has_references: bool) -> None:
        super().__init__()
        self._prompt, self._has_references = f"Add a {noun}", has_references
        self._chosen: _Chosen = {}
        self._shown: object = None
        self.add, self._buttons = Choice(self._prompt, letters=16), row(spacing=2)
        self.setLayout(row(self.add, self._buttons, STRETCH))
        self.add.activated.connect(
            lambda: self._set(self.add.value, None) if self.add.value else None
        )

    def show_variables(
        self, project: Project, chosen: Mapping[str, str | None], excluded: str | None = None
    ) -> None:
        """Show the `chosen` variables, and offer the project's others apart from `excluded`."""
        self._chosen = dict(chosen)
        if (shown := (ref(project.data), self._chosen, excluded)) == self._shown:
            return
        self._shown, taken = shown, {*chosen, excluded}
        others = (option for option in variable_options(project) if option[1] not in taken)
        self.add.set_options([(f"{self._prompt}…", None), *others])
        self.add.show_value(None)
        clear_layout(self._buttons)
        for name, reference in self._chosen.items():
            widget = menu_button(escape_ampersands(shorten(name, 18)))
            levels = {}
            if self._has_references:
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
    return options | {f"Reference: {level}": level for level in levels}

"""The part of the variable editor for background variables: level, merging and combining."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from PySide6.QtWidgets import QWidget

from wgom_desktop.data.background import BackgroundVariable, MeasurementLevel, background_variable
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.gui.data.combine_dialog import CombineDialog
from wgom_desktop.gui.data.merge_dialog import MergeDialog
from wgom_desktop.gui.document import Document
from wgom_desktop.gui.widgets.boxes import STRETCH, column, row
from wgom_desktop.gui.widgets.controls import Choice, button, label, open_dialog, tooltip
from wgom_desktop.gui.widgets.level_warning import LevelWarning
from wgom_desktop.importing.build.background_column import BackgroundColumn
from wgom_desktop.importing.build.combined_boxes import combine_tick_boxes
from wgom_desktop.importing.guess.plan import Plan
from wgom_desktop.importing.guess.variable import Variable
from wgom_desktop.importing.named_columns import find_positions
from wgom_desktop.importing.options import Layout, Role
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import count, quote, shorten

_LEVELS = (
    "The measurement level holds wherever the variable is a predictor, an outcome or a group.\n"
    "Categorical: each value is a category.\nOrdered: categories from low to high.\n"
    "Numeric: amounts, which get a slope, a mean or a correlation."
)
_NOT_BACKGROUND = (Role.ITEM, Role.RESPONSE, Role.ID)
# Both keep the window quick.
_MOST_INSPECTED = 30  # selected variables
_MOST_CATEGORIES = 2000  # rows of the dialog
_MOST_BOX_CELLS = 4  # ticked, not ticked, blank and a missing code


class LevelEditor(QWidget):
    """Merges categories and combines tick boxes, and owns the choice of the measurement level.

    A selection of just the tick boxes that were combined stands for the variable that they make.

    Attributes:
        level: The choice, which the owner places in its form.
    """

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._plan: Plan | None = None
        self._positions: Sequence[int] = ()
        self._combined: str | None = None
        self.level = Choice("Measurement level")
        self.level.setToolTip(tooltip(_LEVELS))
        self.warning = LevelWarning(document, is_narrow=True)
        self.status = label(role="muted")
        self.merge = button("Merge categories…", self._ask_for_merges)
        self.combine = button("Combine tick boxes…", self._ask_for_combination)
        self.combine.setToolTip("Make one categorical variable of the selected tick boxes.")
        self.separate = button("Separate", self._separate)
        self.separate.setToolTip("Remove the variable that these tick boxes make.")
        buttons = row(self.merge, self.combine, self.separate, STRETCH, spacing=4)
        self.setLayout(column(self.warning, self.status, buttons, spacing=4))
        self.level.activated.connect(self._declare)

    @property
    def has_level(self) -> bool:
        """Whether the selection consists of background variables."""
        if self._plan is None or not self._positions:
            return False
        roles = (self._plan.assignments[at].role for at in self._positions)
        return self._combined is not None or not any(role in _NOT_BACKGROUND for role in roles)

    def show_variables(self, plan: Plan, positions: Sequence[int]) -> None:
        self._plan, self._positions = plan, positions
        self._combined = self._combination_of_selection()
        inspected = self._inspect() if self.has_level else []
        self._show_level(inspected)
        is_single = self.has_level and len(self._names) == 1
        is_doubtful = is_single and any(each.looks_like_codes for each in inspected)
        question = "These numbers may be codes for categories."
        self.warning.show_warnings({self._names[0]: question} if is_doubtful else None)
        self.status.setText(self._status() if is_single else "")
        self.status.setVisible(bool(self.status.text()))
        n_cells = [len(variable.column.levels) for variable in self._variables]
        are_boxes = len(n_cells) > 1 and min(n_cells) <= _MOST_BOX_CELLS
        is_table = plan.layout is Layout.WIDE and not self._document.options.transpose
        shown = {
            self.merge: is_single and max(n_cells) <= _MOST_CATEGORIES,
            self.combine: are_boxes and is_table and self._combined is None,
            self.separate: self._combined is not None,
        }
        for widget, is_shown in shown.items():
            widget.setVisible(is_shown)
        self.setVisible(any(shown.values()) or is_doubtful)

    @property
    def _variables(self) -> list[Variable]:
        return [self._plan.variables[at] for at in self._positions] if self._plan else []

    @property
    def _names(self) -> list[str]:
        return [self._combined] if self._combined else [each.name for each in self._variables]

    @property
    def _data(self) -> Dataset | None:
        reading = self._document.scheduler.reading
        return reading.outcome if reading and isinstance(reading.outcome, Dataset) else None

    def _combination_of_selection(self) -> str | None:
        assert self._plan is not None
        for name, boxes in self._document.options.combine.items():
            with suppress(InputError):
                found = find_positions(boxes, [each.name for each in self._plan.variables])
                if set(found) == set(self._positions):
                    return name
        return None

    def _inspect(self) -> list[BackgroundVariable]:
        """Return the selected variables as the data have them, or none if that cannot be told."""
        if (data := self._data) and len(self._names) <= _MOST_INSPECTED:
            with suppress(InputError):
                return [background_variable(data, name) for name in self._names]
        return []

    def _show_level(self, inspected: Sequence[BackgroundVariable]) -> None:
        levels = {each.level for each in inspected}
        current = levels.pop() if len(levels) == 1 else None
        for level in MeasurementLevel:
            if set(self._names) <= set(getattr(self._document.options, level)):
                current = level
        offered = list(MeasurementLevel)
        if inspected and current is not MeasurementLevel.NUMERIC and not self._can_be_numeric():
            offered.remove(MeasurementLevel.NUMERIC)
        options = [(level.capitalize(), level) for level in offered]
        self.level.set_options(options if current else [("Choose one…", None), *options])
        self.level.show_value(current)

    def _can_be_numeric(self) -> bool:
        assert self._plan is not None
        options = self._document.options
        return self._combined is None and all(
            BackgroundColumn.in_plan(self._plan, at, options).can_be_numeric
            for at in self._positions
        )

    def _status(self) -> str:
        sentences = []
        if self._combined:
            sentences.append(f"These boxes make {quote(shorten(self._combined, 40))}.")
        if merges := self._document.options.merge.get(self._names[0]):
            n_values = count(sum(map(len, merges.values())), "value is", "values are")
            into = count(len(merges), "category", "categories")
            if len(merges) == 1:
                into = quote(shorten(next(iter(merges)), 30))
            sentences.append(f"{n_values} merged into {into}.")
        return " ".join(sentences)

    def _declare(self) -> None:
        if self.level.value:
            options = self._document.options.with_level(self._names, self.level.value)
            self._document.set_options("Change measurement level", options)

    def _ask_for_merges(self) -> None:
        assert self._plan is not None
        name, options = self._names[0], self._document.options
        try:
            if self._combined:
                variable = BackgroundColumn.of_values(name, combine_tick_boxes(self._variables))
            else:
                variable = BackgroundColumn.in_plan(self._plan, self._positions[0], options)
        except InputError as error:
            self._document.jobs.failed.emit(error)
            return
        dialog = MergeDialog(replace(variable, merges=options.merge.get(name, {})), self.window())
        dialog.accepted.connect(lambda: self._set_merges(name, dialog.answer()))
        open_dialog(dialog)

    def _set_merges(self, name: str, merges: dict[str, list[str]]) -> None:
        options = self._document.options
        if merges and name in options.numeric:
            options = options.with_level([name], MeasurementLevel.CATEGORICAL)
        merge = {other: own for other, own in {**options.merge, name: merges}.items() if own}
        self._document.set_options("Merge categories", replace(options, merge=merge))

    def _ask_for_combination(self) -> None:
        assert self._plan is not None
        taken = {each.name for each in self._plan.variables}
        taken.update(self._data.covariate_names if self._data else ())
        boxes, assignments = self._variables, self._plan.assignments
        items = [
            self._plan.variables[at].name
            for at in self._positions
            if assignments[at].role in (Role.ITEM, Role.INDICATORS)
        ]
        dialog = CombineDialog(boxes, taken, self.window())
        dialog.accepted.connect(lambda: self._combine(dialog.answer(), boxes, items))
        open_dialog(dialog)

    def _combine(self, name: str, boxes: Sequence[Variable], items: Sequence[str]) -> None:
        options = self._document.options
        self._document.replace_options(
            "Combine tick boxes",
            combine={**options.combine, name: [box.name for box in boxes]},
            roles={**options.roles, **dict.fromkeys(items, Role.IGNORED)},
            reverse=[item for item in options.reverse if item not in items],
            ranges={item: ends for item, ends in options.ranges.items() if item not in items},
        )

    def _separate(self) -> None:
        options = self._document.options.with_level(self._names, None)
        gone = self._combined
        combine = {name: boxes for name, boxes in options.combine.items() if name != gone}
        merge = {name: merges for name, merges in options.merge.items() if name != gone}
        changed = replace(options, combine=combine, merge=merge)
        self._document.set_options("Separate tick boxes", changed)

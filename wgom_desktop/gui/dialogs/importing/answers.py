"""The number that each answer in words stands for: one list for all columns that share a scale."""

import math
from collections.abc import Sequence

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem, QWidget

from wgom_desktop.gui.dialogs.importing.draft import Draft
from wgom_desktop.gui.widgets.boxes import column
from wgom_desktop.gui.widgets.controls import Choice, label
from wgom_desktop.importing import cells
from wgom_desktop.importing.guess.plan import Plan, response_role
from wgom_desktop.importing.guess.scales import Scale
from wgom_desktop.importing.guess.variable import MOST_WORDS, Kind
from wgom_desktop.importing.options import Role
from wgom_desktop.support.phrasing import listing, number, quote, shorten

_MISSING = "missing"
_HINT = (
    f"Type a number for each answer, or “{_MISSING}”. Columns that you number in full become items."
)


class AnswersPanel(QWidget):
    def __init__(self, draft: Draft) -> None:
        super().__init__()
        self._draft = draft
        self._plan: Plan | None = None
        self._words: list[str] = []
        self.scales = Choice("Columns that share these answers")
        self.hint = label(_HINT, "muted")
        self.table = QTableWidget(0, 2)
        self.table.setAccessibleName("Answers and their numbers")
        self.table.setHorizontalHeaderLabels(["Answer", "Number"])
        self.table.setShowGrid(False)
        self.table.setAlternatingRowColors(True)
        self.table.setEditTriggers(QTableWidget.EditTrigger.AllEditTriggers)
        self.table.verticalHeader().hide()
        self.table.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        layout = column(self.hint, self.scales, (self.table, 1))
        layout.setContentsMargins(0, 8, 0, 0)
        self.setLayout(layout)
        self.scales.activated.connect(self._show_scale)
        self.table.itemChanged.connect(self._edit)
        draft.changed.connect(self._follow)

    def show_columns(self, names: Sequence[str]) -> None:
        if plan := self._plan:
            scales = (
                scale for at, scale in plan.scales.items() if plan.variables[at].name in names
            )
            self.scales.show_value(next((scale.columns[0] for scale in scales), None))
            self._show_scale()

    def _follow(self) -> None:
        plan = self._draft.reading.plan if self._draft.reading else None
        if plan is self._plan or self._draft.busy:
            return
        self._plan = plan
        self.scales.offer(_scale_options(plan) if plan else ())
        self.hint.setText(_HINT if self.scales.count() else "No column holds answers in words.")
        self._show_scale()

    def _scale(self) -> Scale | None:
        return self._plan.scales.get(self.scales.value) if self._plan else None

    def _show_scale(self) -> None:
        scale = self._scale()
        words = scale.words_in_order()[: 5 * MOST_WORDS] if scale else []
        if scale and set(words) == set(self._words):
            # Rows must not move, or lose what is being typed, while the user works down them.
            words, busy_row = self._words, self.table.currentRow()
        else:
            self._words, busy_row = words, -1
            self.table.setRowCount(0)
        with QSignalBlocker(self.table):
            self.table.setRowCount(len(words))
            for position, word in enumerate(words):
                if scale and position != busy_row:
                    self._fill_row(position, scale.spellings[word], scale.values.get(word))

    def _fill_row(self, position: int, spelling: str, value: float | None) -> None:
        answer = QTableWidgetItem(spelling)
        answer.setFlags(Qt.ItemFlag.ItemIsEnabled)
        text = "" if value is None else _MISSING if math.isnan(value) else number(value)
        self.table.setItem(position, 0, answer)
        self.table.setItem(position, 1, QTableWidgetItem(text))

    def _edit(self, item: QTableWidgetItem) -> None:
        scale, typed = self._scale(), cells.normalise(item.text())
        assert scale is not None
        value = cells.to_number(typed.replace(",", "."))
        if not math.isfinite(value) and typed not in (_MISSING, ""):
            self.hint.setText(f"{quote(item.text())} is not a number. {_HINT}")
            return
        self.hint.setText(_HINT)
        earlier = [m for m in self._draft.options.answers if m.keys() <= scale.spellings.keys()]
        mapping = {
            w: None if math.isnan(v) else v for w, v in scale.values.items() if w in scale.spellings
        }
        for answers in earlier:
            mapping |= answers
        mapping[self._words[item.row()]] = value if math.isfinite(value) else None
        self._draft.change(answers=[*self._draft.options.answers, mapping])


def _scale_options(plan: Plan) -> list[tuple[str, int]]:
    """The scales of items first. Each is known by its first column."""
    used = set(plan.positions(response_role(plan.layout))).difference(*plan.boxes)
    unordered = {
        at
        for at in plan.positions(Role.GROUP, Role.INDICATORS)
        if plan.variables[at].kind is Kind.WORDS
    }
    scales = {scale.columns: scale for at, scale in plan.scales.items() if at in used | unordered}
    options = []
    for columns in sorted(scales, key=lambda columns: (used.isdisjoint(columns), columns)):
        names = listing((shorten(plan.variables[at].name, 34) for at in columns), most=1)
        words = listing((shorten(text, 20) for text in scales[columns].spellings.values()), most=2)
        options.append((f"{names}  ({words})", columns[0]))
    return options

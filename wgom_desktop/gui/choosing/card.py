"""The card on which the user checks one scale."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QFrame

from wgom_desktop.gui.choosing.answer_list import AnswerList, Entry, Section
from wgom_desktop.gui.choosing.listing import ListedScale, without_shared_start
from wgom_desktop.gui.widgets.boxes import STRETCH, column, panel, row
from wgom_desktop.gui.widgets.controls import button, label
from wgom_desktop.importing.guess.answers.confirmation import number_order
from wgom_desktop.importing.guess.answers.scale_card import CardCell, ScaleCard
from wgom_desktop.support.phrasing import number, shorten

_MAX_TITLE_LETTERS = 90
_CONTINUOUS = (
    "The numbers are analysed as they are, and only doubtful cells are listed. Other missing codes "
    "can be typed under “Variables”."
)


class ScaleCardView(QFrame):
    """Shows a scale's cells and open questions, and tells when the user has decided on them.

    An arrangement is announced only when it leaves no word to be placed.
    """

    decided = Signal(str)  # the name of the step, for Undo
    order_switched = Signal(bool)  # whether the answers are now unordered

    def __init__(self, scale: ListedScale) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.scale = scale
        self._is_half_placed = False
        self.title, self.users = label(role="heading"), label(role="muted")
        self.questions = label()
        self.confirm = button("It is right as shown", lambda: self._follow_edit("Confirm scale"))
        self._asking = panel(
            column(self.questions, row(self.confirm, STRETCH), margin=8), "warning"
        )
        self._continuous = label(_CONTINUOUS)
        self.counts = AnswerList()
        self.answers = answers = AnswerList(self._number_steps)
        self.up = button("↑", lambda: answers.move_current(-1), "link")
        self.down = button("↓", lambda: answers.move_current(1), "link")
        self.place = button("Place", answers.place_current, "link")
        self.set_aside = button("Not an answer", answers.set_current_aside, "link")
        self.merge = button("Same as above", answers.toggle_shared_step, "link")
        buttons = {
            self.up: ("Move up", "Alt+Up"),
            self.down: ("Move down", "Alt+Down"),
            self.place: ("Place at the high end of the scale", "Enter"),
            self.set_aside: ("Mark as not an answer", "Delete"),
            self.merge: ("Share the number of the answer above, or stop doing so", "="),
        }
        for each, (name, keys) in buttons.items():
            each.setAccessibleName(name)
            each.setToolTip(f"{name} ({keys})")
        self._buttons = panel(row(*buttons, STRETCH, spacing=0))
        self.unordered = QCheckBox("The answers have no order")
        self.unordered.setToolTip("Each answer then becomes an indicator of 0 or 1.")
        self.setLayout(
            column(
                column(self.title, self.users, spacing=0),
                *(
                    self._asking,
                    self._continuous,
                    self.counts,
                    answers,
                    self._buttons,
                    self.unordered,
                ),
                margin=10,
                spacing=5,
            )
        )
        self.controls = [self.confirm, self.counts, answers, *buttons, self.unordered]
        answers.rearranged.connect(self._follow_edit)
        answers.currentRowChanged.connect(self._enable_buttons)
        self.unordered.clicked.connect(self.order_switched)
        self.show_scale(scale)

    def show_scale(self, scale: ListedScale) -> None:
        """Show a scale. Words that the user is still placing stay put if the cells are the same."""
        earlier, self.scale, card = self.scale, scale, scale.card
        self.title.setText(shorten(card.description, _MAX_TITLE_LETTERS))
        self.users.setText(scale.users)
        self.setAccessibleName(f"Scale of {scale.users}")
        self.answers.setAccessibleName(f"Answers of {scale.users}")
        self.counts.setAccessibleName(f"Counts of {scale.users}")
        questions = () if scale.is_unordered else card.questions
        self.questions.setText("\n\n".join(questions))
        self._asking.setVisible(bool(questions))
        self.confirm.setVisible(not card.unplaced)
        self._continuous.setVisible(card.is_continuous)
        counted = _counted_entries(scale)
        self.counts.show_entries(counted)
        self.counts.setVisible(bool(counted))
        has_order = bool(card.cells) and not scale.is_unordered
        for widget in (self.answers, self._buttons):
            widget.setVisible(has_order and (not card.ticks or bool(questions)))
        for control in (self.up, self.down, self.merge):
            control.setVisible(not card.is_continuous)
        self.unordered.setVisible(scale.may_be_unordered)
        self.unordered.setChecked(scale.is_unordered)
        if self._is_half_placed and _readings(earlier.card) == _readings(card):
            counts = {each.cell: each.count for each in card.cells}
            entries = self.answers.entries()
            for entry in entries:
                entry.count = counts[entry.cell]
        else:
            self._is_half_placed, entries = False, _entries(card)
        doubtful = next((entry for entry in entries if entry.cell in card.doubtful), None)
        self.answers.show_entries(entries, self.answers.current_entry or doubtful)
        self._enable_buttons()

    def _number_steps(self, steps: Sequence[Sequence[str]]) -> dict[str, str]:
        return {cell: number(n) for cell, n in number_order(self.scale.card, steps).items()}

    def _follow_edit(self, step: str) -> None:
        self._enable_buttons()
        was_half_placed = self._is_half_placed
        self._is_half_placed = bool(self.answers.entries(Section.UNPLACED))
        if not self._is_half_placed:
            self.decided.emit("Place answers" if was_half_placed else step)

    def _enable_buttons(self) -> None:
        entry, on_scale = self.answers.current_entry, self.answers.entries(Section.SCALE)
        self.up.setEnabled(entry is not None and entry not in on_scale[:1])
        self.place.setEnabled(entry is not None and entry not in on_scale)
        self.merge.setEnabled(entry in on_scale[1:])
        self.merge.setText("Separate" if entry and entry.shares_step else "Same as above")
        for widget in (self.down, self.set_aside):
            widget.setEnabled(entry is not None and entry.section is not Section.TRAY)


def _readings(card: ScaleCard) -> dict[str, str]:
    """Return how each cell is read, as text, so that NaN equals NaN."""
    return {each.cell: repr(each.number) for each in card.cells}


def _text(each: CardCell) -> str:
    return f"{each.label}  ({each.cell})" if each.label not in ("", each.cell) else each.cell


def _entries(card: ScaleCard) -> list[Entry]:
    entries, previous = [], None
    for each in card.cells:
        entry = Entry(each.cell, _text(each), each.count, Section.TRAY)
        if each.number is None:
            entry.section = Section.UNPLACED
        elif each.is_answer:
            entry.section, entry.number = Section.SCALE, number(each.number)
            entry.shares_step, previous = each.number == previous, each.number
        entries.append(entry)
    return entries


def _counted_entries(scale: ListedScale) -> list[Entry]:
    """List the ticks of a select-all question or the unordered answers, which need no order."""
    card = scale.card
    if card.ticks:
        options = zip(card.ticks.items(), without_shared_start(list(card.ticks)), strict=True)
        return [Entry(name, text, n, Section.TICKS) for (name, n), text in options]
    if not scale.is_unordered:
        return []
    entries = _entries(card)
    for entry in entries:
        if entry.section is not Section.TRAY:
            entry.section = Section.CATEGORIES
    return entries

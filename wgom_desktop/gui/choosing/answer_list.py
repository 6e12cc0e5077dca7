"""A scale's distinct cells in one list, whose order the user changes by mouse or keyboard."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum

from PySide6.QtCore import QRect, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QDropEvent, QKeyEvent, QPainter
from PySide6.QtWidgets import (
    QListWidget,
    QListWidgetItem,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
)

from wgom_desktop.gui.tables.table_model import Index, Role
from wgom_desktop.gui.theme import appearance
from wgom_desktop.gui.widgets.controls import tooltip
from wgom_desktop.support.phrasing import count, shorten

_ROW_PADDING = 7  # pixels
_NUMBER_GAP = 12  # pixels
_BAR_WIDTH = 64  # pixels
_MAX_VISIBLE_ROWS = 16  # a longer list scrolls; this many fit on a screen of 720 pixels
_MAX_SHOWN_LETTERS = 300  # more than fit in a row; measuring a huge text would be slow
_LEFT = Qt.AlignmentFlag.AlignVCenter | Qt.AlignmentFlag.AlignLeft
_RIGHT = Qt.AlignmentFlag.AlignVCenter | Qt.AlignmentFlag.AlignRight
Numbering = Callable[[Sequence[Sequence[str]]], Mapping[str, str]]


class Section(Enum):
    """The parts of the list from top to bottom, each with its heading."""

    TICKS = "Subjects who ticked each option"
    CATEGORIES = "Categories"
    SCALE = "Answers, lowest first"
    UNPLACED = "To be placed"
    TRAY = "Not an answer"


_HINTS = {  # the tray has its hint while it is empty, and the others while they are not
    Section.SCALE: "drag to reorder",
    Section.UNPLACED: "drag, or double-click lowest first",
    Section.TRAY: "drag here",
}


@dataclass(eq=False)
class Entry:
    """One distinct cell, and where the user has put it.

    Attributes:
        text: The cell with its label.
        number: What it is analysed as, or "" until that is known.
        shares_step: Whether it has the same number as the entry above it.
    """

    cell: str
    text: str
    count: int
    section: Section
    number: str = ""
    shares_step: bool = False


class AnswerList(QListWidget):
    """Lists cells under the headings of their sections. Moving past a heading changes the section.

    Attributes:
        lines: The headings and entries, in the order of the rows.
    """

    rearranged = Signal(str)  # the name of the step, for Undo

    def __init__(self, numbering: Numbering | None = None) -> None:
        """Create an empty list, which can be rearranged only if it has a way to number steps."""
        super().__init__()
        self._numbering = numbering
        self.lines: list[Section | Entry] = []
        self.setItemDelegate(_LineDelegate(self))
        self.setUniformItemSizes(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        if numbering is None:
            return
        self.setDragDropMode(QListWidget.DragDropMode.InternalMove)
        self.setAccessibleDescription(
            "Alt+Up and Alt+Down move an answer. Enter puts it at the end of the scale, Delete "
            "marks it as not an answer, and = gives it the number of the answer above."
        )
        # Queued, since Qt still uses the rows when it reports a drop.
        self.model().rowsMoved.connect(self._follow_drop, Qt.ConnectionType.QueuedConnection)
        self.doubleClicked.connect(self.place_current)

    @property
    def row_height(self) -> int:
        return self.fontMetrics().height() + _ROW_PADDING

    @property
    def current_entry(self) -> Entry | None:
        line = self.lines[self.currentRow()] if self.currentRow() >= 0 else None
        return line if isinstance(line, Entry) else None

    def entries(self, section: Section | None = None) -> list[Entry]:
        """Return the entries of one section, or all, from top to bottom."""
        found = (line for line in self.lines if isinstance(line, Entry))
        return [entry for entry in found if section in (None, entry.section)]

    def steps(self) -> list[list[str]]:
        """Return the cells of each step of the scale, lowest first."""
        steps: list[list[str]] = []
        for entry in self.entries(Section.SCALE):
            if not (entry.shares_step and steps):
                steps.append([])
            steps[-1].append(entry.cell)
        return steps

    def show_entries(self, entries: Sequence[Entry], current: Entry | None = None) -> None:
        """List the entries by section. The cell that was current stays so, unless one is given."""
        unplaced = (entry for entry in entries if entry.section is Section.UNPLACED)
        current = current or self.current_entry or next(unplaced, None)
        scrolled = self.verticalScrollBar().value()
        self.clear()
        self.lines = []
        for section in Section:
            own = [entry for entry in entries if entry.section is section]
            if own or (self._numbering and section in (Section.SCALE, Section.TRAY)):
                self.lines += [section, *own]
        for at, line in enumerate(self.lines):
            self.addItem(_item(line, at))
        n_rows = min(len(self.lines), _MAX_VISIBLE_ROWS)
        self.setFixedHeight(n_rows * self.row_height + 2 * self.frameWidth() + _ROW_PADDING)
        self.verticalScrollBar().setValue(scrolled)
        for at, line in enumerate(self.lines):
            if current and isinstance(line, Entry) and line.cell == current.cell:
                self.setCurrentRow(at)

    def move_current(self, by: int) -> None:
        """Move the current entry one place up (-1) or down (1), into the next section at an end."""
        if (entry := self.current_entry) is None:
            return
        own = self.entries(entry.section)
        place = own.index(entry) + by
        if entry.section is Section.SCALE and 0 <= place < len(own):
            self._put(entry, Section.SCALE, place)
        elif by < 0 and entry.section is not Section.SCALE:
            self.place_current()
        elif by > 0:
            self.set_current_aside()

    def place_current(self) -> None:
        """Put the current entry at the high end of the scale, unless it is on the scale."""
        if (entry := self.current_entry) and entry.section is not Section.SCALE:
            self._put(entry, Section.SCALE, len(self.entries(Section.SCALE)))

    def set_current_aside(self) -> None:
        """Move the current entry to the tray."""
        if (entry := self.current_entry) and entry.section is not Section.TRAY:
            self._put(entry, Section.TRAY, 0)

    def toggle_shared_step(self) -> None:
        """Give the current entry the number of the one above it, or its own number again."""
        if (entry := self.current_entry) and entry in self.entries(Section.SCALE)[1:]:
            entry.shares_step = not entry.shares_step
            self._announce("Merge answers" if entry.shares_step else "Separate answers", entry)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = event.key()
        moves = event.modifiers() & (
            Qt.KeyboardModifier.AltModifier | Qt.KeyboardModifier.ControlModifier
        )
        if self._numbering is None:
            super().keyPressEvent(event)
        elif moves and key in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            self.move_current(-1 if key == Qt.Key.Key_Up else 1)
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.place_current()
        elif key in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self.set_current_aside()
        elif key == Qt.Key.Key_Equal:
            self.toggle_shared_step()
        else:
            super().keyPressEvent(event)

    def dropEvent(self, event: QDropEvent) -> None:
        """Take a drop anywhere on the tray's heading as one into the tray."""
        at = self.indexAt(event.position().toPoint()).row()
        if event.source() is self and at >= 0 and self.lines[at] is Section.TRAY:
            event.ignore()
            self.setState(QListWidget.State.NoState)
            QTimer.singleShot(0, self, self.set_current_aside)
        else:
            super().dropEvent(event)

    def _follow_drop(self) -> None:
        """Make the move that the user has dragged. A cell cannot go back among the unplaced."""
        entry_item = self.currentItem()
        lines = [self.lines[self.item(at).data(Role.UserRole)] for at in range(self.count())]
        moved = lines[self.row(entry_item)] if entry_item else None
        if lines == self.lines or not isinstance(moved, Entry):
            return
        section, place = Section.SCALE, 0
        for line in lines[: lines.index(moved)]:
            section, place = (line, 0) if isinstance(line, Section) else (section, place + 1)
        if section is Section.UNPLACED or section is moved.section is Section.TRAY:
            self.show_entries(self.entries(), moved)
        else:
            self._put(moved, section, place)

    def _put(self, entry: Entry, section: Section, place: int) -> None:
        """Move an entry to a place in a section, as a step of its own."""
        scale, earlier = self.entries(Section.SCALE), entry.section
        if entry in scale[:-1] and not entry.shares_step:
            scale[scale.index(entry) + 1].shares_step = False  # which now starts that step
        others = [each for each in self.entries() if each is not entry]
        own = [each for each in others if each.section is section]
        entry.section, entry.shares_step = section, False
        if place < len(own):
            own[place].shares_step = False
        own.insert(place, entry)
        self.lines = [*own, *(each for each in others if each.section is not section)]
        waiting = self.entries(Section.UNPLACED)
        if section is Section.TRAY:
            step = "Mark as not an answer"
        else:
            step = "Reorder answers" if earlier is Section.SCALE else "Place answer"
        self._announce(step, waiting[0] if waiting and earlier is Section.UNPLACED else entry)

    def _announce(self, step: str, current: Entry) -> None:
        numbers = self._numbering(self.steps()) if self._numbering else {}
        for entry in self.entries():
            entry.number = numbers.get(entry.cell, "")
        self.show_entries(self.entries(), current)
        self.rearranged.emit(step)


def _item(line: Section | Entry, place: int) -> QListWidgetItem:
    """Make a list's row, which knows its place among the lines wherever it is dragged."""
    if isinstance(line, Section):
        item = QListWidgetItem(line.value)
        item.setFlags(Qt.ItemFlag.NoItemFlags)
    else:
        item = QListWidgetItem(line.text)
        item.setToolTip(tooltip(line.text))
        where = f"number {line.number}" if line.section is Section.SCALE else line.section.value
        spoken = f"{line.text}, {count(line.count, 'cell')}, {where.lower()}"
        item.setData(Role.AccessibleTextRole, spoken)
    item.setData(Role.UserRole, place)
    return item


class _LineDelegate(QStyledItemDelegate):
    """Paints a heading, or an entry with its number, its count and a bar for that count."""

    def __init__(self, view: AnswerList) -> None:
        super().__init__(view)
        self._view = view

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return QSize(0, self._view.row_height)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        line = self._view.lines[index.data(Role.UserRole)]
        painter.save()
        if isinstance(line, Section):
            self._paint_heading(painter, option.rect, line)
        else:
            self._paint_entry(painter, option, line)
        painter.restore()

    def _paint_heading(self, painter: QPainter, box: QRect, section: Section) -> None:
        theme, is_open = appearance().theme, section is Section.UNPLACED
        painter.fillRect(box, theme.warning if is_open else theme.window)
        painter.setPen(theme.ink if is_open else theme.muted)
        painter.drawText(box.adjusted(8, 0, -8, 0), _LEFT, section.value)
        is_empty = not self._view.entries(section)
        if (section is Section.TRAY) == is_empty:
            painter.drawText(box.adjusted(8, 0, -8, 0), _RIGHT, _HINTS.get(section, ""))

    def _paint_entry(self, painter: QPainter, option: QStyleOptionViewItem, entry: Entry) -> None:
        theme, box, metrics = appearance().theme, option.rect, option.fontMetrics
        entries = self._view.entries()
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(box, theme.selection)
        most = max(each.count for each in entries)
        is_answer = entry.section not in (Section.UNPLACED, Section.TRAY)
        bar = QRect(box.right() - 8 - _BAR_WIDTH, box.center().y() - 4, _BAR_WIDTH, 9)
        _paint_bar(painter, bar, entry.count / max(most, 1), is_answer)
        counts = box.adjusted(0, 0, -_BAR_WIDTH - 16, 0)
        painter.setPen(theme.muted)
        painter.drawText(counts, _RIGHT, f"{entry.count:,}")
        number_width = max(metrics.horizontalAdvance(f"{each.number:0>2}") for each in entries)
        if self._view.dragDropMode() == QListWidget.DragDropMode.NoDragDrop:
            number_width = -_NUMBER_GAP  # a list of counts has no numbers
        marks = {Section.SCALE: entry.number, Section.UNPLACED: "?", Section.TRAY: "–"}
        painter.setPen(theme.accent if is_answer else theme.muted)
        painter.drawText(
            QRect(box.left() + 8, box.top(), number_width, box.height()),
            _RIGHT,
            marks.get(entry.section, ""),
        )
        words = counts.adjusted(
            8 + number_width + _NUMBER_GAP, 0, -metrics.horizontalAdvance(f"{most:,} "), 0
        )
        text = shorten(entry.text, _MAX_SHOWN_LETTERS)
        painter.setPen(theme.muted if entry.section is Section.TRAY else theme.ink)
        painter.drawText(
            words, _LEFT, metrics.elidedText(text, Qt.TextElideMode.ElideRight, words.width())
        )
        if option.state & QStyle.StateFlag.State_HasFocus:
            painter.setPen(theme.accent)
            painter.drawRect(box.adjusted(0, 0, -1, -1))


def _paint_bar(painter: QPainter, box: QRect, share: float, is_answer: bool) -> None:
    """Paint a bar that fills this share of the box, in the accent colour or else in grey."""
    theme = appearance().theme
    colour = QColor(theme.accent if is_answer else theme.muted)
    colour.setAlphaF(0.6)
    width = max(round(box.width() * share), 1) if share else 0
    painter.fillRect(QRect(box.left(), box.top(), width, box.height()), colour)

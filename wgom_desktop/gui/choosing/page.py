"""The page that joins the first rows, the blocks and the cards to the document."""

from collections.abc import Sequence
from itertools import pairwise

from PySide6.QtCore import Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from wgom_desktop.gui.choosing.answer_list import Section
from wgom_desktop.gui.choosing.block_list import BlockList
from wgom_desktop.gui.choosing.card import ScaleCardView
from wgom_desktop.gui.choosing.card_column import CardColumn
from wgom_desktop.gui.choosing.first_rows import FirstRows
from wgom_desktop.gui.choosing.listing import Listing, list_questions
from wgom_desktop.gui.choosing.long_columns import LongColumns
from wgom_desktop.gui.choosing.warning_strip import WarningStrip
from wgom_desktop.gui.document import Document
from wgom_desktop.gui.jobs import Worker
from wgom_desktop.gui.widgets.banner import Banner
from wgom_desktop.gui.widgets.boxes import STRETCH, column, panel, row, split
from wgom_desktop.gui.widgets.controls import button, label
from wgom_desktop.importing.guess.answers.confirmation import confirm_scale
from wgom_desktop.importing.notes import Remedy
from wgom_desktop.importing.options import Layout, ReadOptions
from wgom_desktop.project.choices import Interpretation
from wgom_desktop.project.item_choice import with_items

_TRANSPOSED = (
    "Subjects and items are swapped, so each column is a subject. Choose among them under "
    "“Variables”, or swap them back under “Import settings”."
)
_LEAST_PANE_HEIGHT = 120  # pixels: the switches, the headings and two rows


class QuestionsPage(QWidget):
    """Lets the user tick blocks of questions and confirm their scales.

    The widgets show an edit at once. A listing replaces what they show only if it is of the
    latest options, so that a slow reading never takes back a later edit.

    Attributes:
        listing: The one on show.
    """

    listed = Signal()
    remedy_chosen = Signal(Remedy)

    def __init__(self, document: Document, settings: QAction) -> None:
        super().__init__()
        self._document = document
        self._worker = Worker(document.jobs, self, quiet=True)
        self._read: Interpretation | None = None
        self.listing: Listing | None = None
        self._waiting: Listing | None = None  # to be shown once its options are the latest
        self._unordered: frozenset[int] = frozenset()
        self.first_rows, self.blocks = FirstRows(document, settings), BlockList()
        self.long_columns, self.scales = LongColumns(document), CardColumn()
        self.warnings = WarningStrip()
        self.same_scale = button("Tick all blocks on this scale", self._tick_same_scale, "link")
        self.untick_all = button("Untick all", self._untick_all, "link")
        heading = label("Which questions do you want to analyse?", "heading", wrap=False)
        commands = row(heading, STRETCH, self.same_scale, self.untick_all, spacing=2)
        self._wide = panel(column(commands, (self.blocks, 1), spacing=3))
        self._transposed = panel(column(Banner(_TRANSPOSED, "info"), STRETCH))
        choosing = panel(
            column((self._wide, 1), (self.long_columns, 1), (self._transposed, 1), self.warnings)
        )
        left = split(
            (self.first_rows, 1), (choosing, 2), vertical=True, least_height=_LEAST_PANE_HEIGHT
        )
        self.setLayout(column(split((left, 8), (self.scales, 5))))
        self.blocks.source.ticks_edited.connect(self._choose_items)
        self.blocks.selectionModel().currentChanged.connect(self._enable_commands)
        self.scales.decided.connect(self._confirm_scale)
        self.scales.order_switched.connect(self._switch_order)
        self.warnings.remedy_chosen.connect(self.remedy_chosen)
        document.project_replaced.connect(self._start_afresh)
        self._show(None)

    def refresh(self) -> None:
        read, earlier = self._document.scheduler.interpretation, self.listing
        if read is self._read:
            self._show_if_latest()
        elif read is None:
            self._start_afresh()
        else:
            self._read = read
            self._worker.start(lambda progress: list_questions(read, earlier, progress), self._keep)

    def reveal(self, names: Sequence[str]) -> bool:
        """Move to the card of these columns, and return whether they have one."""
        variables = self.listing.plan.variables if self.listing else ()
        for view in self.scales.cards:
            if any(variables[at].name in names for at in view.scale.card.positions):
                self.scales.reveal(view)
                return True
        return False

    def _start_afresh(self) -> None:
        self._worker.cancel()
        self._read = self._waiting = None
        self._show(None)

    def _keep(self, listing: Listing) -> None:
        self._waiting = listing
        self._show_if_latest()

    def _show_if_latest(self) -> None:
        if self._waiting and self._waiting.read.choices == self._document.read_choices:
            listing, self._waiting = self._waiting, None
            self._show(listing)

    def _show(self, listing: Listing | None) -> None:
        is_first, self.listing = self.listing is None, listing
        self._unordered = listing.unordered if listing else frozenset()
        is_transposed = bool(listing and listing.read.choices.options.transpose)
        is_long = bool(listing and listing.plan.layout is Layout.LONG)
        self._wide.setVisible(not is_long and not is_transposed)
        self.long_columns.setVisible(is_long)
        self._transposed.setVisible(is_transposed and not is_long)
        self.first_rows.show_cells(listing.cells if listing else ())
        model = self.blocks.source
        model.show_rows(listing.rows if listing else (), listing.ticked if listing else set())
        scales = listing.scales if listing else ()
        self.scales.show_scales(scales, awaits_ticks=bool(model.rows))
        self.warnings.show_listing(listing)
        if listing and is_long:
            self.long_columns.show_plan(listing.plan)
        if model.rows and not self.blocks.currentIndex().isValid():
            self.blocks.setCurrentIndex(model.index(0, 0))
            n_blocks = sum(each.is_tickable for each in model.rows)
            self.blocks.setExpanded(model.index(0, 0), n_blocks <= 1)
        if is_first and model.rows and self._document.project is None:
            self.blocks.setFocus()
        for earlier, later in pairwise([self.blocks, *self.scales.focus_chain()]):
            self.setTabOrder(earlier, later)
        self._enable_commands()
        self.listed.emit()

    def _on_current_scale(self) -> list[int]:
        """Return the columns of the blocks that share the scale of the current row or its block."""
        model, index = self.blocks.source, self.blocks.currentIndex()
        if not index.isValid():
            return []
        key = model.row_at(index).scale_key
        if key is None and index.parent().isValid():
            key = model.row_at(index.parent()).scale_key
        blocks = (each for each in model.rows if each.is_tickable and each.scale_key == key)
        return [at for block in blocks for at in block.positions]

    def _enable_commands(self) -> None:
        ticked = self.blocks.source.ticked
        self.same_scale.setEnabled(not ticked.issuperset(self._on_current_scale()))
        self.untick_all.setEnabled(bool(ticked))

    def _tick_same_scale(self) -> None:
        self.blocks.source.set_ticks("Tick blocks", self._on_current_scale(), is_ticked=True)

    def _untick_all(self) -> None:
        self.blocks.source.set_ticks("Untick all", self.blocks.source.ticked, is_ticked=False)

    def _switch_order(self, view: ScaleCardView, is_unordered: bool) -> None:
        own = frozenset(view.scale.card.positions)
        self._unordered = self._unordered | own if is_unordered else self._unordered - own
        self._choose_items("Analyse as unordered" if is_unordered else "Analyse as ordered")

    def _choose_items(self, step: str) -> None:
        assert self.listing is not None
        options, ticked = self._document.options, self.blocks.source.ticked
        self._enable_commands()
        self._edit(step, with_items(options, self.listing.plan, ticked, self._unordered))

    def _confirm_scale(self, view: ScaleCardView, step: str) -> None:
        # A decision covers every cell of its card, so it holds even if the plan lags behind.
        assert self.listing is not None
        non_answers = [entry.cell for entry in view.answers.entries(Section.TRAY)]
        positions, order = view.scale.card.positions, view.answers.steps()
        options = self._document.options
        self._edit(step, confirm_scale(options, self.listing.plan, positions, order, non_answers))

    def _edit(self, step: str, options: ReadOptions) -> None:
        # If the edit is undone before it is read, no new listing comes to set the widgets back.
        self._waiting = self._waiting or self.listing
        self._document.set_options(step, options)

"""The first page: ways to get data."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction, QIcon
from PySide6.QtWidgets import QFrame, QLabel, QWidget

from wgom_desktop.gui.examples import EXAMPLES, Example
from wgom_desktop.gui.recovery import RecoveryFile, abandoned_copies, claim_abandoned_copy
from wgom_desktop.gui.widgets.banner import Banner
from wgom_desktop.gui.widgets.boxes import STRETCH, clear_layout, column, panel, row, scroll_area
from wgom_desktop.gui.widgets.controls import (
    action_button,
    button,
    escape_ampersands,
    label,
    tooltip,
)
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.locations import resource
from wgom_desktop.support.phrasing import quote, shorten

_SHOWN_RECENT = 6


class StartPage(QWidget):
    """The page shown while no data are open, with examples, recent files and recovery."""

    path_chosen = Signal(Path)
    recovery_chosen = Signal(RecoveryFile)  # already claimed
    failed = Signal(Exception)
    example_chosen = Signal(Example)

    def __init__(self, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._claimed: RecoveryFile | None = None
        self._recent = column(spacing=0)
        recent = column(label("Recent files", "heading"), self._recent, STRETCH, margin=16)
        cards = row(
            (self._examples(actions["tutorial"]), 3), (panel(recent, "card"), 2), spacing=16
        )
        self._offers = column()
        content = panel(column(_masthead(), self._offers, _drop_zone(actions), cards, spacing=20))
        content.setMaximumWidth(880)
        centred = row(STRETCH, (content, 100), STRETCH)
        self.setLayout(column(scroll_area(panel(column(STRETCH, centred, STRETCH, margin=20)))))

    def show_recent(self, paths: Sequence[Path]) -> None:
        clear_layout(self._recent)
        for path in paths[:_SHOWN_RECENT]:
            link = button(
                escape_ampersands(shorten(path.name, 36)),
                partial(self.path_chosen.emit, path),
                "link",
            )
            link.setToolTip(tooltip(str(path)))
            self._recent.addWidget(link)
        if not paths:
            self._recent.addWidget(label("Files that you open will be listed here.", "muted"))

    def show_abandoned(self) -> None:
        """Offer unsaved work from an earlier run. Opening it unasked might repeat a crash."""
        clear_layout(self._offers)
        for path in abandoned_copies():
            when = datetime.fromtimestamp(path.stat().st_mtime).strftime("%d %B, %H:%M")
            name = RecoveryFile(path).project_path
            work = f"Work on {quote(name.name)}" if name else "Work"
            recover = button("Recover", partial(self._recover, path), "primary")
            discard = button("Discard", partial(self._discard, path))
            text = f"{work} from {when} was not saved when the program ended."
            self._offers.addWidget(Banner(text, "warning", recover, discard))

    def _recover(self, path: Path) -> None:
        if copy := self._claim(path):
            self.recovery_chosen.emit(copy)

    def _discard(self, path: Path) -> None:
        if copy := self._claim(path):
            copy.discard()
            self.show_abandoned()

    def _claim(self, path: Path) -> RecoveryFile | None:
        if self._claimed and self._claimed.path == path and self._claimed.is_held:
            return None  # this window is already recovering it
        try:
            self._claimed = claim_abandoned_copy(path)
        except InputError as error:
            self.failed.emit(error)
            self.show_abandoned()
            return None
        return self._claimed

    def _examples(self, tutorial: QAction) -> QFrame:
        layout = column(label("Try an example", "heading"), margin=16)
        for example in EXAMPLES:
            link = button(example.title, partial(self.example_chosen.emit, example), "link")
            description = label(example.description, "muted")
            description.setIndent(7)
            layout.addLayout(column(link, description, spacing=0))
        layout.addWidget(action_button(tutorial, "New here? Read the ten-minute tutorial", "link"))
        layout.addStretch()
        return panel(layout, "card")


def _masthead() -> QFrame:
    """Make the icon, name and purpose at the top of the page."""
    icon = QLabel()
    icon.setPixmap(QIcon(str(resource("icons", "wgom.svg"))).pixmap(76, 76))
    purpose = (
        "How many types of people are in your data, and how far does each person belong to each?"
    )
    words = column(
        STRETCH, label("WGoM Desktop", "title"), label(purpose, "muted"), STRETCH, spacing=2
    )
    return panel(row(icon, (words, 1), spacing=16))


def _drop_zone(actions: Mapping[str, QAction]) -> QFrame:
    """Make the invitation to drop a file, with the other ways to get data."""
    invitation = label("Drop a survey file or a ratings list here", "headline")
    formats = label(
        "CSV, Excel, SPSS, Stata, SAS, KONECT and more. Nothing leaves this computer.", "muted"
    )
    for text in (invitation, formats):
        text.setAlignment(Qt.AlignmentFlag.AlignHCenter)
    buttons = row(
        STRETCH,
        action_button(actions["open"], "Open a file…", "primary"),
        action_button(actions["paste"], "Paste a table"),
        action_button(actions["simulate"], "Simulate data…"),
        action_button(actions["study"], "Run a simulation study"),
        STRETCH,
    )
    return panel(column(invitation, formats, buttons, margin=30, spacing=12), "drop")

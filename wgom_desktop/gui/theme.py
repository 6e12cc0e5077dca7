"""Light and dark colours, following the system unless the user chooses."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from functools import cache
from string import Template

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication

from wgom_desktop.support.locations import resource


@dataclass(frozen=True)
class Theme:
    """The window's colours, each as "#rrggbb"."""

    window: str
    paper: str
    ink: str
    muted: str
    grid: str
    border: str
    accent: str
    button: str
    tint: str
    selection: str
    warning: str
    error: str
    good: str
    doubtful: str
    bad: str

    def colour(self, name: str) -> QColor:
        """Return a figure's colour, given as "#rrggbb" or as the name of a field."""
        return QColor(name if name.startswith("#") else getattr(self, name))


LIGHT = Theme(
    window="#f3f5f8",
    paper="#ffffff",
    ink="#1b2430",
    muted="#5a6675",
    grid="#e1e5eb",
    border="#bcc4cf",
    accent="#1763b8",
    button="#1763b8",
    tint="#e6effa",
    selection="#cfe2f9",
    warning="#fcf1d4",
    error="#fbe0de",
    good="#0b7a53",
    doubtful="#9a6200",
    bad="#c02b20",
)
DARK = Theme(
    window="#171b21",
    paper="#21262e",
    ink="#e6eaf0",
    muted="#a0abba",
    grid="#333a45",
    border="#535d6c",
    accent="#72b1f7",
    button="#2a72c7",
    tint="#263850",
    selection="#2e4d75",
    warning="#463b1b",
    error="#55292a",
    good="#56d0a0",
    doubtful="#f0b94d",
    bad="#ff8c82",
)
THEMES = {"light": LIGHT, "dark": DARK}
SYSTEM = "system"


class Appearance(QObject):
    """Applies the chosen theme to the application, and announces each change of it."""

    changed = Signal()

    def __init__(self, app: QApplication) -> None:
        super().__init__(app)
        self._app = app
        self._choice = SYSTEM
        self.theme = LIGHT
        app.setStyle("Fusion")  # the one style that takes every colour on every system
        app.styleHints().colorSchemeChanged.connect(self._follow_system)
        self._apply(self._theme_for(app.styleHints().colorScheme()))

    def choose(self, choice: str) -> None:
        self._choice = choice
        self._follow_system(self._app.styleHints().colorScheme())

    @contextmanager
    def style_sheet_suspended(self) -> Iterator[None]:
        """Take the style sheet off while many widgets are built, and then apply it once.

        With it on, Qt styles a widget again each time that one of its ancestors gets a parent.
        """
        sheet = self._app.styleSheet()
        self._app.setStyleSheet("")
        try:
            yield
        finally:
            self._app.setStyleSheet(sheet)

    def _theme_for(self, scheme: Qt.ColorScheme) -> Theme:
        return THEMES.get(self._choice, DARK if scheme == Qt.ColorScheme.Dark else LIGHT)

    def _follow_system(self, scheme: Qt.ColorScheme) -> None:
        if (theme := self._theme_for(scheme)) is not self.theme:
            self._apply(theme)

    def _apply(self, theme: Theme) -> None:
        self.theme = theme
        self._app.setPalette(_palette(theme))
        sheet = Template(resource("style.qss").read_text(encoding="utf-8"))
        self._app.setStyleSheet(sheet.substitute(asdict(theme), icons=resource("icons").as_posix()))
        self.changed.emit()


@cache
def appearance() -> Appearance:
    """Return the application's one `Appearance`, creating it on first use."""
    app = QApplication.instance()
    assert isinstance(app, QApplication)
    return Appearance(app)


def _palette(theme: Theme) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(theme.paper), QColor(theme.window))
    texts = (role.WindowText, role.Text, role.ButtonText, role.ToolTipText, role.HighlightedText)
    for colour, roles in (
        (theme.ink, texts),
        (theme.paper, (role.Base, role.ToolTipBase)),
        (theme.window, (role.AlternateBase,)),
        (theme.muted, (role.PlaceholderText,)),
        (theme.selection, (role.Highlight,)),
        (theme.accent, (role.Link, role.LinkVisited, role.Accent)),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in texts:
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(theme.muted))
    return palette

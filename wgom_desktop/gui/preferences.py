"""What is remembered between runs."""

import logging
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QByteArray, QLockFile, QSettings, qInstallMessageHandler

from wgom_desktop.gui.theme import SYSTEM
from wgom_desktop.support.locations import user_folder

_MAX_RECENT_FILES = 8  # a rule of thumb that keeps the menu short
_LOCK_WAIT_MS = 500  # after this, a lost entry is better than a window that hangs
_MAX_LOG_BYTES = 2**20  # a longer log is emptied at the next start


def log_path() -> Path:
    """Return the path of the log file in the user's folder."""
    return user_folder() / "log.txt"


def start_log() -> None:
    """Send logging, Python's warnings and Qt's messages to the log file."""
    with suppress(OSError):  # a read-only profile must not keep the program from starting
        user_folder().mkdir(parents=True, exist_ok=True)
        is_long = log_path().exists() and log_path().stat().st_size > _MAX_LOG_BYTES
        handler = logging.FileHandler(log_path(), "w" if is_long else "a", "utf-8")
        logging.basicConfig(
            level=logging.INFO, format="%(asctime)s %(levelname)s %(message)s", handlers=[handler]
        )
        logging.captureWarnings(True)
        qInstallMessageHandler(lambda _kind, _context, text: logging.getLogger("Qt").info(text))


class Preferences:
    """The user's settings, kept in an INI file that all running instances share."""

    def __init__(self) -> None:
        self._store = QSettings(str(user_folder() / "preferences.ini"), QSettings.Format.IniFormat)

    @property
    def recent(self) -> list[Path]:
        self._store.sync()  # another instance may have added to them
        lines = str(self._store.value("recent", "")).split("\n")
        return [Path(line) for line in lines if line]

    def add_recent(self, path: Path) -> None:
        with suppress(OSError):
            user_folder().mkdir(parents=True, exist_ok=True)
        lock = QLockFile(str(user_folder() / "recent.lock"))
        lock.tryLock(_LOCK_WAIT_MS)
        paths = list(dict.fromkeys([path.absolute(), *self.recent]))[:_MAX_RECENT_FILES]
        self._store.setValue("recent", "\n".join(map(str, paths)))
        self._store.sync()
        lock.unlock()

    @property
    def folder(self) -> Path:
        """The folder in which file dialogs start."""
        return Path(str(self._store.value("folder", str(Path.home()))))

    @folder.setter
    def folder(self, folder: Path) -> None:
        self._store.setValue("folder", str(folder))

    @property
    def theme(self) -> str:
        return str(self._store.value("theme", SYSTEM))

    @theme.setter
    def theme(self, choice: str) -> None:
        self._store.setValue("theme", choice)

    @property
    def starts_recommended(self) -> bool:
        """Whether new data are first analysed with the recommended method."""
        return str(self._store.value("starts_recommended", "no")) == "yes"

    @starts_recommended.setter
    def starts_recommended(self, wanted: bool) -> None:
        self._store.setValue("starts_recommended", "yes" if wanted else "no")

    @property
    def geometry(self) -> QByteArray:
        stored = self._store.value("geometry")
        return stored if isinstance(stored, QByteArray) else QByteArray()

    @geometry.setter
    def geometry(self, geometry: QByteArray) -> None:
        self._store.setValue("geometry", geometry)
        self._store.sync()

    def pane_sizes(self, splitter: str) -> list[int]:
        """Return a splitter's stored pane sizes, or an empty list if they are absent or invalid."""
        words = str(self._store.value(f"panes/{splitter}", "")).split()
        are_valid = all(word.isdecimal() and int(word) > 0 for word in words)
        return list(map(int, words)) if are_valid else []

    def set_pane_sizes(self, splitter: str, sizes: list[int]) -> None:
        self._store.setValue(f"panes/{splitter}", " ".join(map(str, sizes)))

    def forget_panes(self) -> None:
        self._store.remove("panes")

"""`wgom-desktop [FILE]`: starting the program."""

import gc
import io
import logging
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from itertools import cycle
from pathlib import Path
from threading import Thread

from PySide6.QtCore import QEvent, QTimer, Signal
from PySide6.QtGui import QFileOpenEvent, QIcon
from PySide6.QtWidgets import QApplication

from wgom_desktop import __version__
from wgom_desktop.gui.frame import APP_NAME
from wgom_desktop.gui.jobs import lower_thread_priority
from wgom_desktop.gui.preferences import start_log
from wgom_desktop.gui.window import MainWindow
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.locations import resource

# These are rules of thumb.
_FIRST_PAINT_MS = 100  # time for the start page to appear before the libraries begin to load
_SWITCH_INTERVAL_SECONDS = 0.0001  # shorter is smoother to paint, and costs the workers more
_COLLECTION_INTERVAL_MS = 2000  # shorter frees memory sooner, and pauses the window more often
_COLLECTIONS_PER_FULL_ONE = 30  # a full garbage collection takes longer, and is seldom needed


class Application(QApplication):
    """The Qt application, which also announces the files that macOS asks it to open."""

    file_opened = Signal(Path)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QFileOpenEvent):  # macOS sends this where others pass an argument
            self.file_opened.emit(Path(event.file()))
            return True
        return super().event(event)


def main(arguments: Sequence[str] | None = None) -> int:
    """Start the window, or run the self-test, and return the exit status."""
    for stream in ("stdout", "stderr"):
        if getattr(sys, stream) is None:  # as in a Windows program without a console
            setattr(sys, stream, io.StringIO())
    arguments = sys.argv[1:] if arguments is None else arguments
    file, wants_self_test = _parse_arguments(arguments) if arguments else (None, False)
    app = make_application()
    start_log()
    logging.getLogger(__name__).info("%s %s started", APP_NAME, __version__)
    if wants_self_test:
        from wgom_desktop.gui.selftest import self_test

        return self_test()
    window = make_window()
    sys.excepthook = lambda _kind, error, _trace: window.show_error(error)
    app.file_opened.connect(window.open_path)
    window.show()
    app.processEvents()
    if file:
        window.open_path(file)
    else:
        QTimer.singleShot(_FIRST_PAINT_MS, lambda: Thread(target=_prepare_for_first_file).start())
    return app.exec()


def make_application() -> Application:
    """Create the Qt application, with its name, its icon and the settings for worker threads."""
    app = Application(sys.argv[:1])
    app.setApplicationName(APP_NAME)
    app.setApplicationVersion(__version__)
    app.setDesktopFileName("wgom-desktop")
    app.setWindowIcon(QIcon(str(resource("icons", "wgom.svg"))))
    _prepare_for_worker_threads(app)
    return app


def make_window() -> MainWindow:
    """Create the program's one window, whose widgets the garbage collector is to pass over."""
    window = MainWindow()
    # They and the libraries stay for good, and going through them would stall each collection.
    window.workbench_built.connect(lambda: gc.freeze())
    return window


def preload() -> None:
    """Load pandas, SciPy and the views' modules, none of which creates a Qt object on import."""
    import_module("wgom_desktop.gui.workbench")


def _prepare_for_first_file() -> None:
    """Load the libraries and start the worker processes while the user looks at the start page."""
    preload()
    from wgom_desktop.support.parallel import start_workers

    lower_thread_priority()
    with suppress(InputError):  # a bad number of cores is reported once a file is opened
        start_workers("wgom_desktop.project.background_checks")


def _parse_arguments(arguments: Sequence[str]) -> tuple[Path | None, bool]:
    """Return the file to open, and whether to run the self-test."""
    import argparse  # most starts have no arguments, and need not wait for it

    parser = argparse.ArgumentParser(prog="wgom-desktop", description=f"Open {APP_NAME}.")
    parser.add_argument("file", nargs="?", type=Path, metavar="FILE", help="a file to open")
    parser.add_argument("--self-test", action="store_true", help="try every part, then exit")
    flags = parser.parse_args(arguments)
    return flags.file, flags.self_test


def _prepare_for_worker_threads(app: QApplication) -> None:
    """Make it safe and smooth for worker threads to run Python beside the window."""
    # Painting takes the interpreter lock many times over, and waits this long for it each time.
    sys.setswitchinterval(_SWITCH_INTERVAL_SECONDS)
    # A collection that starts in a worker would destroy Qt objects on the wrong thread.
    gc.disable()
    collector = QTimer(app, interval=_COLLECTION_INTERVAL_MS)
    generations = cycle([1] * (_COLLECTIONS_PER_FULL_ONE - 1) + [2])
    collector.timeout.connect(lambda: gc.collect(next(generations)))
    collector.start()

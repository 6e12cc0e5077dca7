"""`wgom-desktop [FILE]`: starting the program."""

import gc
import io
import logging
import sys
from collections.abc import Sequence
from importlib import import_module
from itertools import cycle
from pathlib import Path
from threading import Thread

from PySide6.QtCore import QEvent, QTimer, Signal
from PySide6.QtGui import QFileOpenEvent, QIcon
from PySide6.QtWidgets import QApplication

from wgom_desktop import __version__
from wgom_desktop.gui.frame import APP_NAME
from wgom_desktop.gui.preferences import start_log
from wgom_desktop.gui.window import MainWindow
from wgom_desktop.support.locations import resource

_FIRST_PAINT_MS = 100


class Application(QApplication):
    file_opened = Signal(Path)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QFileOpenEvent):  # macOS sends this where others pass an argument
            self.file_opened.emit(Path(event.file()))
            return True
        return super().event(event)


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in ("stdout", "stderr"):
        if getattr(sys, stream) is None:  # as in a Windows program without a console
            setattr(sys, stream, io.StringIO())
    arguments = sys.argv[1:] if arguments is None else arguments
    file, wants_self_test = _parse(arguments) if arguments else (None, False)
    app = make_application()
    start_log()
    logging.getLogger(__name__).info("%s %s started", APP_NAME, __version__)
    if wants_self_test:
        from wgom_desktop.gui.selftest import self_test

        return self_test()
    window = MainWindow()
    sys.excepthook = lambda _kind, error, _trace: window.report(error)
    app.file_opened.connect(window.open_path)
    window.show()
    app.processEvents()
    if file:
        window.open_path(file)
    else:
        QTimer.singleShot(_FIRST_PAINT_MS, lambda: Thread(target=preload).start())
    return app.exec()


def make_application() -> Application:
    app = Application(sys.argv[:1])
    app.setApplicationName(APP_NAME)
    app.setApplicationVersion(__version__)
    app.setDesktopFileName("wgom-desktop")
    app.setWindowIcon(QIcon(str(resource("icons", "wgom.svg"))))
    _share_the_interpreter(app)
    return app


def preload() -> None:
    """Load pandas and SciPy while the user looks at the start page."""
    import_module("wgom_desktop.project.project")
    gc.freeze()  # the libraries stay for good, and going through them would stall each collection


def _parse(arguments: Sequence[str]) -> tuple[Path | None, bool]:
    import argparse  # most starts have no arguments, and need not wait for it

    parser = argparse.ArgumentParser(prog="wgom-desktop", description=f"Open {APP_NAME}.")
    parser.add_argument("file", nargs="?", type=Path, metavar="FILE", help="a file to open")
    parser.add_argument("--self-test", action="store_true", help="try every part, then exit")
    flags = parser.parse_args(arguments)
    return flags.file, flags.self_test


def _share_the_interpreter(app: QApplication) -> None:
    """Make it safe and smooth for worker threads to run Python beside the window."""
    # Painting takes the interpreter lock many times over, and waits this long for it each time.
    sys.setswitchinterval(0.0001)
    # A collection that starts in a worker would destroy Qt objects on the wrong thread.
    gc.disable()
    collector = QTimer(app, interval=2000)
    turns = cycle([1] * 29 + [2])  # a full collection takes longer, and is seldom needed
    collector.timeout.connect(lambda: gc.collect(next(turns)))
    collector.start()

"""`wgom-desktop [FILE]`: starting the program."""

import argparse
import gc
import logging
import multiprocessing
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from threading import Thread

from PySide6.QtCore import QTimer
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from wgom_desktop import __version__
from wgom_desktop.bundled import resource
from wgom_desktop.gui.preferences import start_log
from wgom_desktop.gui.window import APP_NAME, MainWindow


def main(arguments: Sequence[str] | None = None) -> int:
    multiprocessing.freeze_support()  # in a frozen build, a study's workers start here too
    parser = argparse.ArgumentParser(prog="wgom-desktop", description=f"Open {APP_NAME}.")
    parser.add_argument("file", nargs="?", type=Path, metavar="FILE", help="a file to open")
    flags = parser.parse_args(arguments)
    app = make_application()
    start_log()
    logging.getLogger(__name__).info("%s %s started", APP_NAME, __version__)
    window = MainWindow()
    sys.excepthook = lambda _kind, error, _trace: window.report(error)
    window.show()
    app.processEvents()
    if flags.file:
        window.open_path(flags.file)
    else:
        Thread(target=preload).start()
    return app.exec()


def make_application() -> QApplication:
    app = QApplication(sys.argv[:1])
    app.setApplicationName(APP_NAME)
    app.setApplicationVersion(__version__)
    app.setDesktopFileName("wgom-desktop")
    app.setWindowIcon(QIcon(str(resource("icons", "wgom.svg"))))
    _share_the_interpreter(app)
    return app


def preload() -> None:
    """Load pandas and SciPy while the user looks at the start page."""
    import_module("wgom_desktop.project")


def _share_the_interpreter(app: QApplication) -> None:
    """Make it safe and smooth for worker threads to run Python beside the window."""
    # Painting takes the interpreter lock many times over, and waits this long for it each time.
    sys.setswitchinterval(0.0001)
    # A collection that starts in a worker would destroy Qt objects on the wrong thread.
    gc.disable()
    collector = QTimer(app, interval=2000)
    collector.timeout.connect(lambda: gc.collect(1))
    collector.start()

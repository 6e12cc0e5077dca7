import os
import subprocess
import sys

from PySide6.QtWidgets import QMenu

WITHOUT_CONSOLE = """
import sys
sys.stdout = sys.stderr = None
from wgom_desktop.gui.app import main
{}
sys.exit(main({}))
"""


def run(home, prelude, arguments):
    script = WITHOUT_CONSOLE.format(prelude, arguments)
    ended = subprocess.run(
        [sys.executable, "-c", script], env={**os.environ, "WGOM_HOME": str(home)}, timeout=300
    )
    return ended.returncode, (home / "log.txt").read_text("utf-8")


def test_the_self_test_passes_without_a_console_and_logs_to_a_file(tmp_path):
    status, log = run(tmp_path, "", ["--self-test"])
    assert (status, "The self-test passed" in log) == (0, True), log


def test_the_self_test_fails_if_a_part_is_broken(tmp_path):
    status, log = run(
        tmp_path, "import wgom_desktop.importing.formats.workbook as w; del w.load", ["--self-test"]
    )
    assert (status, "FAILED" in log) == (1, True)


def test_every_menu_entry_has_a_command(user):
    assert user.window.workbench.commands.keys() == user.window.menus.actions.keys()


def test_the_file_menu_opens_an_example_and_a_recent_file(user, survey_file):
    def choose(title, entry):
        menu = next(m for m in user.window.findChildren(QMenu) if m.title() == title)
        menu.aboutToShow.emit()
        next(action for action in menu.actions() if action.text() == entry).trigger()
        user.wait()

    choose("Open e&xample", "Southern Women (real data)")
    assert user.project.data.name == "Southern Women (real data)"
    user.window.preferences.add_recent(survey_file)
    choose("Open &recent", survey_file.name)
    assert user.project.input.path == survey_file


OPEN_BY_EVENT = """
from PySide6.QtCore import QCoreApplication as App, QTimer
from PySide6.QtGui import QFileOpenEvent
from wgom_desktop.gui.window import MainWindow
send = lambda: App.sendEvent(App.instance(), QFileOpenEvent("/a b/c.wgom"))
MainWindow.show = lambda _: QTimer.singleShot(200, send)
MainWindow.open_path = lambda _, path: App.exit(7 if path.name == "c.wgom" else 0)
"""


def test_a_file_open_event_as_macos_sends_it_opens_the_file(tmp_path):
    assert run(tmp_path, OPEN_BY_EVENT, [])[0] == 7

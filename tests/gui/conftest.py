import threading

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractSpinBox, QFileDialog, QLabel, QMessageBox, QPushButton

from tests.samples import survey
from wgom_desktop.gui import scheduler
from wgom_desktop.gui.dialogs.report import ReportDialog
from wgom_desktop.gui.window import MainWindow
from wgom_desktop.support.errors import InputError


class User:
    """Does to a real window what a person would."""

    def __init__(self, window, qtbot, monkeypatch):
        self.window, self.qtbot, self._patch = window, qtbot, monkeypatch
        self.questions = []

    @property
    def document(self):
        return self.window.workbench.document

    @property
    def project(self):
        return self.document.project

    @property
    def side(self):
        return self.window.workbench.side_panel

    @property
    def dialog(self):
        return self.window.workbench.opening.dialog

    @property
    def data_tab(self):
        return self.window.workbench.data_view

    @property
    def message(self):
        return self.window.messages.message

    @property
    def notice(self):
        """What the banner above the tabs says on choices that have no results."""
        return self.reads(self.window.workbench.pending)

    def wait(self):
        self.qtbot.waitUntil(lambda: self.window.jobs.idle, timeout=90_000)
        self.qtbot.wait(1)

    def command(self, name):
        action = self.window.menus.actions[name]
        assert action.isEnabled()
        action.trigger()
        self.wait()

    def click(self, widget, text=None):
        """Click a widget, or the visible button in it that bears `text`."""
        if text:
            buttons = widget.findChildren(QPushButton)
            widget = next(b for b in buttons if b.text() == text and b.isVisible())
        assert widget.isEnabled()
        self.qtbot.mouseClick(widget, Qt.MouseButton.LeftButton)
        self.wait()

    def choose(self, box, text):
        position = box.findText(text, Qt.MatchFlag.MatchStartsWith)
        assert position >= 0
        box.setCurrentIndex(position)
        box.activated.emit(position)
        self.wait()

    def type(self, box, text):
        box.selectAll()
        self.qtbot.keyClicks(box, text)
        if isinstance(box, QAbstractSpinBox):
            box.interpretText()  # as leaving the box does
        self.wait()

    def will_pick(self, path):
        """Answer the system's file dialogs, which cannot be driven."""
        for name in ("getOpenFileName", "getSaveFileName"):
            self._patch.setattr(QFileDialog, name, lambda *_, **__: (str(path), ""))
        self._patch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(path))

    def will_answer(self, answer):
        def ask(box):
            self.questions.append(box.text())
            return getattr(QMessageBox.StandardButton, answer)

        self._patch.setattr(QMessageBox, "exec", ask)
        self._patch.setattr(QMessageBox, "open", lambda box: box.done(ask(box).value))

    def modal(self, kind):
        return next(dialog for dialog in self.window.findChildren(kind) if dialog.isVisible())

    def export_report(self, path):
        self.will_pick(path)
        self.command("report")
        self.click(self.modal(ReportDialog).ok)

    def begin_import(self, path):
        self.will_pick(path)
        self.command("open")
        return self.dialog

    def open(self, path):
        """Open a file. If asked, tick every block unless one is ticked, and press Analyse."""
        self.begin_import(path)
        if self.project is None:
            blocks = self.data_tab.questions.blocks.source
            for row in range(0 if blocks.ticked else blocks.rowCount()):
                blocks.toggle(blocks.index(row, 0))
            self.wait()
            self.click(self.data_tab.bar.analyse)

    def import_settings(self, path):
        """Open a file, and then its import settings."""
        if self.begin_import(path) is None:
            self.command("settings")
        return self.dialog

    def data_page(self, name):
        """Show one page of the Data tab, by its attribute's name."""
        view = self.tab("Data")
        view.pages.setCurrentWidget(getattr(view, name))
        self.wait()
        return getattr(view, name)

    def tab(self, title):
        tabs = self.window.workbench.tabs
        titles = [tabs.tabText(at) for at in range(tabs.count())]
        tabs.setCurrentIndex(titles.index(title))
        self.wait()
        return tabs.currentWidget()

    def click_point(self, canvas, target):
        targets = canvas.figure.targets
        pixel = canvas.pixel_of(targets.x[target], targets.y[target])
        self.qtbot.mouseClick(canvas.viewport(), Qt.MouseButton.LeftButton, pos=pixel)
        self.wait()

    def click_header(self, table, column):
        header = table.horizontalHeader()
        place = header.rect().center()
        place.setX(header.sectionViewportPosition(column) + header.sectionSize(column) // 2)
        self.qtbot.mouseClick(header.viewport(), Qt.MouseButton.LeftButton, pos=place)
        self.wait()

    def click_row(self, table, row, modifier=Qt.KeyboardModifier.NoModifier):
        index = table.model().index(row, 0)
        table.scrollTo(index)
        place = table.visualRect(index).center()
        self.qtbot.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, modifier, place)
        self.wait()

    @staticmethod
    def cells(table, column, most=1000):
        model = table.model()
        return [model.index(row, column).data() for row in range(min(model.rowCount(), most))]

    @staticmethod
    def reads(widget):
        return "\n".join(text.text() for text in widget.findChildren(QLabel) if text.isVisible())


@pytest.fixture
def user(qtbot, monkeypatch, tmp_path):
    monkeypatch.setenv("WGOM_HOME", str(tmp_path / "home"))
    monkeypatch.setattr(scheduler, "PAUSE_SECONDS", 0)
    window = MainWindow()
    user = User(window, qtbot, monkeypatch)
    user.faults = []
    window.jobs.failed.connect(lambda e: isinstance(e, InputError) or user.faults.append(e))
    user.will_answer("Discard")
    window.resize(1280, 720)
    window.show()
    yield user
    user.will_answer("Discard")
    window.close()
    qtbot.waitUntil(window.isHidden)
    window.deleteLater()
    assert not [thread for thread in threading.enumerate() if thread.name == "wgom-job"]
    for fault in user.faults:
        raise fault


@pytest.fixture
def survey_file(write):
    frame = survey()
    frame["gender"] = ["woman" if rating > 3 else "man" for rating in frame.Q1]
    return write(frame.to_csv(), "survey.csv")


@pytest.fixture
def analyst(user, survey_file):
    """A user who has the survey open."""
    user.open(survey_file)
    return user

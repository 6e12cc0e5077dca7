import shutil

from PySide6.QtCore import QSize

from wgom_desktop.gui import recovery
from wgom_desktop.gui.preferences import Preferences
from wgom_desktop.gui.window import MainWindow


def test_a_project_reopens_without_its_source(analyst, survey_file, tmp_path):
    analyst.choose(analyst.side.k, "4")
    memberships = analyst.project.fit.memberships
    assert analyst.window.isWindowModified()
    analyst.will_pick(tmp_path / "work")
    analyst.command("save")
    assert not analyst.window.isWindowModified()
    survey_file.unlink()
    analyst.command("close")
    analyst.click(analyst.window.start_page, "work.wgom")
    assert analyst.questions == []
    assert analyst.project.fit.memberships.equals(memberships)
    assert analyst.side.k.currentText() == "4"
    assert not analyst.window.isWindowModified()


def test_unsaved_work_is_asked_about(analyst, tmp_path):
    analyst.will_answer("Cancel")
    analyst.window.close()
    analyst.command("close")
    assert len(analyst.questions) == 2
    assert analyst.window.isVisible() and analyst.project
    analyst.will_answer("Save")
    analyst.will_pick(tmp_path / "survey.csv" / "unwritable.wgom")
    analyst.command("close")
    assert "cannot be written" in analyst.message
    assert analyst.project
    analyst.will_pick(tmp_path / "kept.wgom")
    analyst.window.close()
    analyst.qtbot.waitUntil(analyst.window.isHidden)
    assert (tmp_path / "kept.wgom").exists()


def test_a_damaged_project_leaves_the_open_one(analyst, write):
    before = analyst.project
    analyst.begin_import(write(b"PK\x03\x04 and no more", "bad.wgom"))
    assert "damaged" in analyst.message
    assert analyst.project is before
    assert "bad.wgom" not in [path.name for path in Preferences().recent]


def test_work_is_recovered_after_a_crash(analyst):
    analyst.choose(analyst.side.k, "5")
    saving = analyst.window.workbench.saving
    assert saving._timer.isActive()
    saving._timer.timeout.emit()
    analyst.wait()
    assert recovery.abandoned_copies() == []  # its owner is alive
    left = shutil.copy(saving._recovery.path, saving._recovery.path.with_stem("crashed"))
    analyst.command("close")
    assert recovery.abandoned_copies() == [left]
    analyst.click(analyst.window.start_page, "Recover")
    assert analyst.project.fit.k == 5
    assert analyst.window.isWindowModified()
    analyst.command("close")
    assert recovery.abandoned_copies() == []


def test_the_window_is_remembered(user):
    user.window.resize(700, 520)
    user.window.close()
    again = MainWindow()
    assert again.size() == QSize(700, 520)
    again.deleteLater()

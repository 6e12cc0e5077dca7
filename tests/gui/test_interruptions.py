import gc
import threading
import weakref

import pytest
from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication

from tests.samples import dense, project_of, survey
from wgom_desktop.core import analysis
from wgom_desktop.core.numerics import modularity
from wgom_desktop.gui.workbench import TABS


@pytest.fixture
def endless(monkeypatch):
    """Makes the analysis of slow.csv go on until it is cancelled."""
    estimate, running = analysis._estimate, threading.Event()

    def stall(problem, method, k, progress, quick=False):
        while problem.data.name == "slow.csv":
            running.set()
            progress(0.5, "Stalling")
            threading.Event().wait(0.005)
        return estimate(problem, method, k, progress, quick)

    monkeypatch.setattr(analysis, "_estimate", stall)
    return running


@pytest.fixture
def waiting(analyst, write, endless):
    analyst.window.open_path(write(survey(seed=1).to_csv(), "slow.csv"))
    analyst.qtbot.waitUntil(lambda: endless.is_set() and analyst.window.progress.isVisible())
    return analyst


def test_cancel_keeps_what_was_open(waiting):
    waiting.click(waiting.window.progress.cancel)
    assert waiting.project.data.name == "survey.csv"
    assert waiting.message == ""


def test_opening_another_file_replaces_the_run(waiting, write):
    waiting.open(write(survey(40, k=2).to_csv(), "other.csv"))
    assert waiting.project.data.name == "other.csv"
    assert waiting.tab("Memberships").table.model().rowCount() == 40


def test_quitting_stops_the_run(waiting):
    waiting.window.close()
    waiting.qtbot.waitUntil(waiting.window.isHidden)
    assert waiting.window.jobs.idle


def test_only_the_last_of_several_requests_counts(analyst):
    for k in (2, 6, 5):
        analyst.document.change_settings(k=k)
    analyst.wait()
    assert analyst.project.fit.k == 5


def test_an_unexpected_error_is_shown_and_logged(analyst, monkeypatch, caplog):
    monkeypatch.setattr(analysis, "_estimate", lambda *_: 1 / 0)
    analyst.choose(analyst.side.k, "2")
    assert "ZeroDivisionError" in analyst.message
    assert "ZeroDivisionError" in caplog.text
    assert analyst.window.isVisible()
    assert analyst.project.fit.k == 3
    analyst.faults.clear()


def test_closed_data_leave_no_arrays_or_widgets_behind(user, survey_file):
    counts = []
    for _ in range(3):
        user.open(survey_file)
        for title in TABS:
            user.tab(title)
        responses = weakref.ref(user.project.data.responses)
        user.command("close")
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        gc.collect()
        assert responses() is None
        counts.append(len(QApplication.allWidgets()))
    assert counts[2] <= counts[1]


def test_an_estimate_is_labelled_and_can_be_made_exact(user, monkeypatch):
    monkeypatch.setattr(modularity, "MAX_EXACT_SUBJECTS", 10)
    user.document.set_project(project_of(dense(survey() - 3)))
    overview = user.tab("Overview")
    assert overview.curve.figure.y.label == "Modularity (estimate)"
    user.click(overview, "Compute exactly (slow)")
    assert overview.curve.figure.y.label == "Modularity"


def test_old_results_are_marked_while_a_fit_runs_and_after_cancel(analyst, endless):
    object.__setattr__(analyst.project.data, "name", "slow.csv")
    analyst.document.change_settings(method="refined")
    banner = analyst.window.workbench.pending
    analyst.qtbot.waitUntil(banner.isVisible)
    assert "these are the results of SCGoMA" in banner.text.text()
    analyst.click(banner, "Cancel")
    assert "cancelled. The results are from before" in analyst.notice
    analyst.click(banner, "Undo")
    assert (analyst.side.method.currentText(), analyst.notice) == ("SCGoMA", "")


def test_a_cancelled_fit_is_resumed(analyst, endless):
    object.__setattr__(analyst.project.data, "name", "slow.csv")
    analyst.document.change_settings(method="rmsp")
    analyst.window.jobs.cancel()
    analyst.wait()
    object.__setattr__(analyst.project.data, "name", "quick.csv")
    analyst.click(analyst.window.workbench.pending, "Resume")
    assert (analyst.project.fit.method, analyst.notice) == ("rmsp", "")

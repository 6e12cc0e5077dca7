import threading

import pytest

from tests.samples import survey
from wgom_desktop.core import analysis


@pytest.fixture
def endless(monkeypatch):
    """Makes the analysis of slow.csv go on until it is cancelled."""
    estimate, running = analysis._estimate, threading.Event()

    def stall(problem, method, k, progress):
        while problem.data.name == "slow.csv":
            running.set()
            progress(0.5, "Stalling")
            threading.Event().wait(0.005)
        return estimate(problem, method, k, progress)

    monkeypatch.setattr(analysis, "_estimate", stall)
    return running


@pytest.fixture
def waiting(analyst, write, endless):
    analyst.begin_import(write(survey(seed=1).to_csv(), "slow.csv")).ok.click()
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
        analyst.document.request(k=k)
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

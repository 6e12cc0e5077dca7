import json
import math
import threading
import zipfile

import pandas as pd
import pytest
from PySide6.QtCore import QObject

from wgom_desktop.core import analysis
from wgom_desktop.gui import jobs as jobs_module
from wgom_desktop.gui import on_demand_evidence
from wgom_desktop.gui.jobs import ExportWorker, Jobs, Worker
from wgom_desktop.project import background_checks


def stall(monkeypatch, module, name, applies=lambda *_: True):
    """Hold up calls of a function until `go` is set. `calls` counts those that went on."""
    function, go = getattr(module, name), threading.Event()
    go.calls, go.reached = 0, threading.Event()

    def stalled(*arguments, **options):
        progress = options.get("progress") or next(filter(callable, arguments))
        while applies(*arguments) and not go.wait(0.005):
            go.reached.set()
            progress(0.5, "Stalling")
        go.calls += 1
        return function(*arguments, **options)

    monkeypatch.setattr(module, name, stalled)
    return go


def until(user, condition):
    user.qtbot.waitUntil(condition, timeout=60_000)


def start(user, command, path):
    user.will_pick(path)
    user.window.menus.actions[command].trigger()


@pytest.fixture
def refined(analyst):
    analyst.document.change_settings(method="refined", k_max=4)
    analyst.wait()
    return analyst


@pytest.fixture
def held(analyst, monkeypatch, tmp_path):
    """Starts an export to tables.xlsx that waits for the checks, until the event is set."""
    go = stall(monkeypatch, background_checks, "run_checks")
    analyst.document.change_settings(k=2)
    until(analyst, go.reached.is_set)
    start(analyst, "workbook", tmp_path / "tables.xlsx")
    status = "Exporting “tables.xlsx”: waiting for the checks"
    until(analyst, lambda: status in analyst.reads(analyst.window.progress))
    return go


def n_classes(path):
    return len(pd.read_excel(path, "classes", engine="openpyxl"))


def test_a_word_report_does_not_wait_for_larger_k_and_quitting_finishes_it(
    analyst, monkeypatch, tmp_path
):
    larger = stall(
        monkeypatch, analysis, "_estimate", lambda _, m, k, *__: m == "refined" and k > 4
    )
    analyst.document.change_settings(method="refined")
    until(analyst, lambda: analyst.project.fit.method == "refined")
    analyst.will_pick(tmp_path / "report.docx")
    analyst.window.workbench.exporting.save_report("Word", ["evidence", "checks", "method"])
    analyst.will_answer("Save")
    analyst.will_pick(tmp_path / "work.wgom")
    analyst.window.close()
    until(analyst, analyst.window.isHidden)
    assert "“report.docx” is not finished" in analyst.questions[0]
    text = zipfile.ZipFile(tmp_path / "report.docx").read("word/document.xml").decode()
    assert "3 classes by Refined, chosen by replication" in text
    assert not larger.reached.is_set()
    assert (tmp_path / "work.wgom").exists()


def test_tables_wait_for_the_automatic_k(analyst, monkeypatch, tmp_path):
    analyst.document.change_settings(k=2, k_max=4)
    analyst.wait()
    go = stall(monkeypatch, background_checks, "recommend_k")
    analyst.document.change_settings(method="refined", k=None, seed=1)
    until(analyst, go.reached.is_set)
    assert analyst.project.fit.k == 2
    start(analyst, "export", tmp_path / "out")
    until(analyst, lambda: "waiting for the automatic K" in analyst.reads(analyst.window.progress))
    go.set()
    analyst.wait()
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert (summary["k"], summary["best_k"]) == (3, analyst.project.analysis.best_k)
    assert pd.read_csv(tmp_path / "out" / "modularity.csv").modularity.notna().all()


def test_tables_wait_for_a_new_predictor_and_share_its_refits(refined, monkeypatch, tmp_path):
    go = stall(monkeypatch, background_checks, "refit_models")
    refined.document.set_relation_variables(predictors={"gender": None})
    until(refined, go.reached.is_set)
    start(refined, "export", tmp_path / "out")
    until(refined, lambda: "bootstrap refits" in refined.reads(refined.window.progress))
    go.set()
    refined.wait()
    assert list(pd.read_csv(tmp_path / "out" / "effect_tests.csv").predictor) == ["gender"]
    assert go.calls == 1
    refined.document.set_relation_variables(predictors={})
    refined.will_answer("Yes")
    refined.command("export")
    assert not (tmp_path / "out" / "effects.csv").exists()
    assert "removed: effects.csv" in refined.questions[-1]


def test_tables_wait_for_a_bootstrap_under_way(analyst, monkeypatch, tmp_path):
    go = stall(monkeypatch, on_demand_evidence, "bootstrap")
    analyst.document.on_demand_evidence.bootstrap(5)
    start(analyst, "export", tmp_path / "out")
    until(analyst, lambda: "evidence that you asked for" in analyst.reads(analyst.window.progress))
    go.set()
    analyst.wait()
    assert "stability" in pd.read_csv(tmp_path / "out" / "classes.csv")


@pytest.mark.parametrize("change", ["another K", "close"])
def test_an_export_keeps_the_choices_that_it_was_asked_with(analyst, held, tmp_path, change):
    if change == "close":
        analyst.window.menus.actions["close"].trigger()
        assert analyst.project is None
    else:
        analyst.document.change_settings(k=4)
    held.set()
    analyst.wait()
    assert n_classes(tmp_path / "tables.xlsx") == 2


@pytest.mark.parametrize(("answer", "is_written"), [("Cancel", True), ("Discard", False)])
def test_cancel_asks_before_it_drops_an_export(analyst, held, tmp_path, answer, is_written):
    analyst.will_answer(answer)
    analyst.window.progress.cancel.click()
    held.set()
    analyst.wait()
    assert analyst.questions == ["The export to “tables.xlsx” is not finished. Cancel it?"]
    assert (tmp_path / "tables.xlsx").exists() == is_written


def test_quitting_can_be_called_off_or_drop_the_export(analyst, held, tmp_path):
    analyst.will_answer("Cancel")
    analyst.window.close()
    assert analyst.window.isVisible() and analyst.window.jobs.exports
    analyst.will_answer("Discard")
    analyst.window.close()
    until(analyst, analyst.window.isHidden)
    assert not list(tmp_path.glob("*.xlsx")) and not list(tmp_path.glob(".*.part"))


def test_the_window_stays_if_the_last_export_fails(analyst, held, tmp_path):
    analyst.will_answer("Save")
    analyst.window.close()
    (tmp_path / "tables.xlsx").mkdir()
    held.set()
    analyst.wait()
    assert analyst.window.isVisible() and len(analyst.questions) == 1
    assert analyst.message.startswith("Nothing was exported to “tables.xlsx”.")


def test_neither_a_joined_file_nor_the_project_is_overwritten(analyst, write, tmp_path):
    text = "id,town\n" + "".join(f"s{n},{'AB'[n % 2]}\n" for n in range(1, 91))
    analyst.will_pick(joined := write(text, "classes.csv"))
    analyst.command("join")
    analyst.will_pick(tmp_path)
    analyst.command("export")
    assert "classes.csv” is a file that the data came from" in analyst.message
    assert joined.read_text() == text
    analyst.will_pick(project := tmp_path / "work.wgom")
    analyst.command("save")
    (tmp_path / "link.xlsx").symlink_to(project)
    analyst.will_pick(tmp_path / "link.xlsx")
    analyst.command("workbook")
    assert "link.xlsx” is a file that the data came from" in analyst.message


def test_background_work_pauses_for_an_export(qtbot, monkeypatch):
    monkeypatch.setattr(jobs_module, "_SILENCE_WHILE_WRITING_SECONDS", math.inf)
    owner, order = QObject(), []
    jobs, exporting, reached = Jobs(owner), threading.Event(), threading.Event()

    def export(progress):
        progress(0, "Writing")
        exporting.set()
        reached.wait()
        threading.Event().wait(0.05)  # lets a background job that does not pause overtake
        order.append("export")

    def background(progress):
        exporting.wait()
        reached.set()
        progress(0, "Checking")
        order.append("background")

    Worker(jobs, owner, low_priority=True).start(background, lambda _: None)
    ExportWorker(jobs, owner, "x").start(export, lambda _: None)
    qtbot.waitUntil(lambda: jobs.idle, timeout=60_000)
    assert order == ["export", "background"]

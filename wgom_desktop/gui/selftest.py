"""`wgom-desktop --self-test`: the real window, driven through everything that a build may lack."""

import logging
import os
import pickle
import sys
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
import pyreadstat
import rdata
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication, QFileDialog

from wgom_desktop.core.methods import METHODS, REFINED
from wgom_desktop.gui.dialogs.about import AboutDialog
from wgom_desktop.gui.dialogs.figure import FigureDialog
from wgom_desktop.gui.dialogs.form_dialog import FormDialog
from wgom_desktop.gui.dialogs.report import ReportDialog
from wgom_desktop.gui.examples import EXAMPLES
from wgom_desktop.gui.plots.card import FigureCard
from wgom_desktop.gui.window import MainWindow
from wgom_desktop.simulation.design import Design
from wgom_desktop.simulation.study import Study
from wgom_desktop.summary.relations import estimate_relations
from wgom_desktop.support.worker_process import WorkerProcess

_STEP_TIMEOUT_SECONDS = 300  # generous, so that only a hang fails on a slow machine
_log = logging.getLogger(__name__)


def self_test() -> int:
    """Run the self-test in a temporary folder, and return the exit status.

    The user's own preferences and files are not touched.
    """
    with TemporaryDirectory(prefix="WGoM tëst ", ignore_cleanup_errors=True) as folder:
        os.environ["WGOM_HOME"] = folder
        trial = _SelfTest(Path(folder))
        try:
            for step in trial.steps():
                step()
                _print_and_log(f"ok: {step.__doc__}")
        except Exception as error:
            _log.exception("The self-test failed")
            _print_and_log(f"FAILED: {type(error).__name__}: {error}")
            return 1
        finally:
            trial.window.jobs.shut_down()
    _print_and_log("The self-test passed.")
    return 0


class _SelfTest:
    """Drives a real window through the steps. Each step's docstring is printed when it passes."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._faults: list[BaseException] = []
        sys.excepthook = lambda _kind, error, _trace: self._faults.append(error)
        self.window = MainWindow()
        self.window.jobs.failed.connect(self._faults.append)
        self.window.show()

    def steps(self) -> list[Callable[[], None]]:
        return [
            self._read_files,
            self._fit_every_method,
            self._estimate_outcome,
            self._exclude_subjects,
            self._show_every_tab,
            self._start_worker,
            self._run_study,
            self._export,
            self._reopen,
        ]

    def _read_files(self) -> None:
        """text, Excel, SPSS and R files"""
        bench, frame = self.window.workbench, pd.read_csv(EXAMPLES[0].path)
        frame.to_csv(self._folder / "données.csv", sep=";", index=False, encoding="utf-16")
        frame.to_excel(self._folder / "données.xlsx", index=False, engine="xlsxwriter")
        pyreadstat.write_sav(
            frame.rename(columns=lambda name: name.replace(" ", "_")), self._folder / "données.sav"
        )
        as_factors = dict.fromkeys(frame.select_dtypes(exclude="number"), "category")
        rdata.write_rds(self._folder / "données.rds", frame.astype(as_factors))
        for suffix in ("sav", "xlsx", "rds", "csv"):
            bench.saving.forget_project_file(is_worth_saving=False)
            self.window.open_path(self._folder / f"données.{suffix}")
            self._wait()
            if bench.document.project is None:
                self._choose_all_blocks()
            project = bench.document.current
            found = (project.data.name, project.data.responses.shape, project.fit.k)
            _expect(found == (f"données.{suffix}", (600, 24), 3), f"reading gave {found}")

    def _choose_all_blocks(self) -> None:
        view = self.window.workbench.data_view
        model = view.questions.blocks.source
        for row in model.rows:
            if row.is_tickable:
                model.set_ticks("Tick block", row.positions, is_ticked=True)
        self._wait()
        view.bar.analyse.click()
        self._wait()

    def _fit_every_method(self) -> None:
        """every method"""
        document = self.window.workbench.document
        for method in reversed(METHODS):
            document.change_settings(method=method, k=3, k_max=3)
            self._wait()
            fit = document.current.fit
            _expect(
                fit.method == method and abs(fit.class_sizes.sum() - 600) < 1e-6,
                f"{method} lost subjects",
            )

    def _estimate_outcome(self) -> None:
        """the recommendation, the checks and corrected estimates"""
        document = self.window.workbench.document
        document.use_recommendation()
        self._wait()
        document.set_relation_variables(outcome="age")
        self._wait()
        project = document.current
        _expect(project.fit.method == REFINED and project.fit.k == 3, "the advice is wrong")
        _expect(bool(project.checks and project.checks.halves.holds), "the checks failed")
        _expect(estimate_relations(project).means is not None, "the outcome has no estimate")

    def _exclude_subjects(self) -> None:
        """a second analysis, of fewer subjects"""
        document = self.window.workbench.document
        self._trigger("duplicate")
        document.select(np.arange(20))
        self._trigger("exclude")
        counts = [each.fit.n_placed for each in document.current.analyses]
        _expect(counts == [600, 580], f"the analyses have {counts} subjects")

    def _show_every_tab(self) -> None:
        """every tab, the help and the licences"""
        bench = self.window.workbench
        for position in reversed(range(bench.tabs.count())):
            bench.tabs.setCurrentIndex(position)
            self._wait()
        bench.step_tab(1)
        self._wait()
        _expect(not QApplication.windowIcon().pixmap(32).isNull(), "the icon is missing")
        self._trigger("tutorial")
        _expect("Leisure survey" in bench.help_window.browser.toPlainText(), "the help is missing")
        bench.help_window.close()
        notices = AboutDialog(self.window).notices.toPlainText()
        _expect(f"pandas {pd.__version__}" in notices, "the licences are missing")

    def _start_worker(self) -> None:
        """a worker process for the other cores"""
        worker = WorkerProcess()  # without one, the work would silently stay on one core
        try:
            worker.wait_until_started()
            _expect(worker.load(pickle.dumps(estimate_relations)), "a worker lacks a library")
        finally:
            worker.stop()
            worker.close_pipes()

    def _run_study(self) -> None:
        """a study in worker processes"""
        studies = self.window.workbench.document.studies
        studies.add(
            Study("Trial", Design(n_subjects=60, n_items=30), "scale", (2.0, 5.0), ("scgoma",), 2)
        )
        studies.run()
        self._wait()
        _expect(
            sum(trial.hamming_error < 1 for trial in studies.current.trials) == 4,
            "trials are missing",
        )

    def _export(self) -> None:
        """figures, the report in each format, and the script"""
        card = next(
            card for card in self.window.workbench.findChildren(FigureCard) if card.isVisible()
        )
        for name, start in (
            ("figure.png", b"\x89PNG"),
            ("figure.svg", b"<svg"),
            ("figure.pdf", b"%PDF"),
        ):
            path = self._will_save_as(name)
            card.share.menu().actions()[0].trigger()
            self._accept(FigureDialog)
            _expect(path.read_bytes().startswith(start), f"{name} is not valid")
        _expect(not QImage(str(self._folder / "figure.png")).allGray(), "the figure is blank")
        for suffix, mark in ((".html", b"<circle"), (".pdf", b"%%EOF"), (".docx", b"image1.png")):
            path = self._will_save_as(f"report{suffix}")
            self._trigger("report")
            self._accept(ReportDialog)
            _expect(mark in path.read_bytes(), f"{path.name} is incomplete")
        path = self._will_save_as("analysis.py")
        self._trigger("script")
        _expect("excluded_rows=" in path.read_text("utf-8"), "the script lacks a choice")

    def _reopen(self) -> None:
        """saving and reopening a project"""
        document, path = self.window.workbench.document, self._will_save_as("work.wgom")
        memberships = document.current.fit.memberships
        for action in ("save", "close"):
            self._trigger(action)
        self.window.open_path(path)
        self._wait()
        _expect(document.current.fit.memberships.equals(memberships), "the memberships changed")
        _expect(len(document.studies.current.trials) == 4, "the study was lost")

    def _will_save_as(self, name: str) -> Path:
        """Answer the next save dialog beforehand, since the system's own cannot be driven."""
        path = self._folder / name
        setattr(QFileDialog, "getSaveFileName", lambda *_: (str(path), ""))  # noqa: B010
        return path

    def _accept(self, kind: type[FormDialog[Any]]) -> None:
        next(each for each in self.window.findChildren(kind) if each.isVisible()).ok.click()
        self._wait()

    def _trigger(self, action: str) -> None:
        self.window.menus.actions[action].trigger()
        self._wait()

    def _wait(self) -> None:
        deadline = time.monotonic() + _STEP_TIMEOUT_SECONDS
        QApplication.processEvents()
        while not self.window.jobs.idle and not self._faults:
            _expect(time.monotonic() < deadline, "a step did not end")
            time.sleep(0.005)
            QApplication.processEvents()
        if self._faults:
            raise RuntimeError(repr(self._faults[0])) from self._faults[0]


def _expect(condition: bool, fault: str) -> None:
    if not condition:
        raise RuntimeError(fault)


def _print_and_log(line: str) -> None:
    _log.info(line)
    print(line.encode("ascii", "replace").decode(), flush=True)

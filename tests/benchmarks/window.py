"""The real window on large data, watched by a timer on the GUI thread."""

import os
import threading
import time
from functools import partial
from itertools import pairwise

import psutil
from PySide6.QtCore import QEventLoop, Qt, QTimer, qInstallMessageHandler
from PySide6.QtWidgets import QFileDialog

from tests.samples import survey
from wgom_desktop.exporting.report.sections import SECTIONS
from wgom_desktop.gui.app import make_application, make_window, preload
from wgom_desktop.gui.selection import Selection
from wgom_desktop.summary.subject_tables import FIRST_CLASS_COLUMN


class Watch:
    def __init__(self, scratch):
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
        os.environ["WGOM_HOME"] = str(scratch / "home")
        qInstallMessageHandler(lambda *_: None)
        self.app = make_application()
        self.window = make_window()
        self.window.resize(1280, 720)
        self.window.show()
        self.failures = []
        self.window.jobs.failed.connect(self.failures.append)
        preload()
        self.bench = self.window.workbench
        self.bench.saving.after_save_prompt = lambda go_on: go_on()

    def __call__(self, action, until=None):
        """Do something and wait for it. Returns the seconds taken and the longest stall in ms."""
        loop, ticks = QEventLoop(), [time.perf_counter()]
        timer = QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer)
        finished = until or (lambda: self.window.jobs.idle)

        def tick():
            ticks.append(time.perf_counter())
            if len(ticks) > 3 and finished():
                loop.quit()

        timer.timeout.connect(tick)
        action()
        timer.start()
        loop.exec()
        assert not self.failures, self.failures
        return ticks[-1] - ticks[0], 1000 * max(b - a for a, b in pairwise(ticks))


def timings(path, scratch):
    watch = Watch(scratch)
    bench, jobs = watch.bench, watch.window.jobs
    document, members = bench.document, bench.tabs.widget(2)
    QFileDialog.getExistingDirectory = lambda *_: str(scratch / f"export {time.time_ns()}")
    QFileDialog.getSaveFileName = lambda *_: (str(scratch / "saved"), "")
    bench.exporting.may_replace = bench.saving.may_replace = lambda _: True
    rows = []

    def step(name, action, until=None):
        seconds, stall = watch(action, until)
        rows.append([name, f"{seconds:.2f}", f"{stall:.0f}"])

    def cancelled(name, action, after):
        began = time.perf_counter()
        watch(action, lambda: time.perf_counter() > began + after)
        if not jobs.idle:  # the work may have finished by now
            step(f"Cancel {name}", jobs.cancel)

    def shows(k):
        model = members.table.source
        return (
            document.current.fit.k == k
            and len(model.columns) > k + FIRST_CLASS_COLUMN
            and model.columns[k + FIRST_CLASS_COLUMN].heading == "Main class"
        )

    cancelled("an import", partial(watch.window.open_path, path), 0.5)
    step("Import and analyse, with the checks", partial(watch.window.open_path, path))
    if document.project is None:
        step("Analyse, once asked", bench.data_view.bar.analyse.click)
    for position in (0, 3, 2):
        step(f"Show {bench.tabs.tabText(position)}", partial(bench.tabs.setCurrentIndex, position))
    step("Sort by a class", partial(members.table.sort_by, FIRST_CLASS_COLUMN))
    step("Sort by name", partial(members.table.sort_by, 0, falling=True))
    step("Search", partial(members.search.setText, "777"))
    watch(members.search.clear)
    step("Select a third of all", lambda: document.select(members.table.source.rows[::3]))
    watch(lambda: document.select(document.selection[:0]))
    for k in (5, 15, 3):
        step(f"Switch to K = {k}", partial(document.change_settings, k=k), partial(shows, k))
        step("  and what follows it", lambda: None)
    step(
        "Exclude 20 subjects",
        partial(
            bench.document.exclude,
            Selection.in_results(members.table.source.rows[:20], bench.document.current),
        ),
    )
    bench.tabs.setCurrentIndex(0)
    step("Show the cases", partial(bench.data_view.pages.setCurrentWidget, bench.data_view.cases))
    step("Sort the cases", partial(bench.data_view.cases.table.sort_by, 1))
    bench.tabs.setCurrentIndex(2)
    step("Export CSV", bench.exporting.export_csv)
    step("Export the report", lambda: bench.exporting.save_report("Word", SECTIONS))
    step("Save the project", bench.saving.save)
    step("Open the project", partial(watch.window.open_path, scratch / "saved.wgom"))
    for after in (0.5, 2):
        cancelled(f"a scan after {after} s", partial(document.change_settings, seed=1), after)
    cancelled("Refined", partial(document.change_settings, method="refined"), 8)
    refined = partial(document.change_settings, method="refined", k=3, k_max=3, seed=0)
    step("Refined at K = 3, with the checks", refined)
    for position in (1, 3, 2):
        title = bench.tabs.tabText(position)
        step(f"Show {title}, Refined", partial(bench.tabs.setCurrentIndex, position))
    step("Close", bench.opening.close)
    watch.window.close()
    return rows


def leaks(scratch):
    watch, rows = Watch(scratch), []
    for done in range(1, 31):
        survey(20_000, 40, seed=done).to_csv(scratch / "leak.csv")
        watch(partial(watch.window.open_path, scratch / "leak.csv"))
        for position in range(watch.bench.tabs.count()):
            watch(partial(watch.bench.tabs.setCurrentIndex, position))
        watch(watch.bench.opening.close)
        if done in (5, 10, 20, 30):
            megabytes = psutil.Process().memory_info().rss / 1e6
            rows.append(
                [done, f"{megabytes:.0f}", threading.active_count(), len(watch.app.allWidgets())]
            )
    watch.window.close()
    return rows

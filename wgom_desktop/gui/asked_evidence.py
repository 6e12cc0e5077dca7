"""The evidence that takes long, and waits until the user asks for it."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import QObject

from wgom_desktop.core.evidence.bootstrap import bootstrap
from wgom_desktop.core.evidence.class_model import ratio_tests
from wgom_desktop.core.evidence.comparison import compare
from wgom_desktop.core.evidence.holdout import held_out_error
from wgom_desktop.core.evidence.pure_or_graded import COMPARED_K, compare_models
from wgom_desktop.core.methods import REFINED
from wgom_desktop.gui.jobs import Jobs, Worker
from wgom_desktop.project.project import Project
from wgom_desktop.project.routine import Update
from wgom_desktop.support.progress import Progress


class AskedEvidence(QObject):
    """Each kind has its own worker, under the name of the field that it fills."""

    def __init__(
        self,
        jobs: Jobs,
        current: Callable[[], Project],
        update: Callable[[Update], None],
        parent: QObject,
    ) -> None:
        super().__init__(parent)
        self._current, self._update = current, update
        patient = partial(Worker, jobs, self, patient=True)
        self._of_data = {
            name: patient() for name in ("comparison", "held_out", "ratio_tests", "models")
        }
        self._of_fit = {"uncertainty": patient()}

    def cancel(self, of_fit: bool, of_data: bool) -> None:
        """Another fit makes some of it stale, and other data or another seed the rest."""
        for is_stale, workers in ((of_fit, self._of_fit), (of_data, self._of_data)):
            for worker in workers.values() if is_stale else ():
                worker.cancel()

    def compare(self, methods: Sequence[str]) -> None:
        problem = self._current().analysis.problem
        self._keep("comparison", ())
        self._of_data["comparison"].stream(
            lambda progress: compare(problem, methods, progress),
            lambda result: self._keep("comparison", (*self._current().comparison, result)),
        )

    def hold_out(self) -> None:
        def work(project: Project, progress: Progress) -> Any:
            problem = project.analysis.problem
            return held_out_error(
                project.data, REFINED, problem.k_max, problem.seed, progress=progress
            )

        self._compute("held_out", work)

    def compare_models(self) -> None:
        def work(project: Project, progress: Progress) -> Any:
            k_max = min(project.settings.k_max, max(COMPARED_K, project.fit.k + 1))
            return compare_models(project.data, k_max, project.settings.seed, progress=progress)

        self._compute("models", work)

    def test_ratios(self) -> None:
        project = self._current()
        problem = project.analysis.problem
        most = min(max(project.fit.k, project.shown.automatic_k or 1) + 1, problem.k_max)
        self._of_data["ratio_tests"].stream(
            partial(ratio_tests, problem, most),
            lambda test: self._keep(
                "ratio_tests", {**self._current().shown.evidence.ratio_tests, test[0]: test[1]}
            ),
        )

    def bootstrap(self, replicates: int) -> None:
        self._compute(
            "uncertainty",
            lambda p, progress: bootstrap(
                p.data, p.fit, replicates, p.settings.seed, progress=progress
            ),
        )

    def _compute(self, field: str, work: Callable[[Project, Progress], Any]) -> None:
        worker, project = (self._of_data | self._of_fit)[field], self._current()
        worker.start(lambda progress: work(project, progress), partial(self._keep, field))

    def _keep(self, field: str, found: Any) -> None:
        keep = Project.with_fit_evidence if field in self._of_fit else Project.with_data_evidence
        self._update(lambda project: keep(project, **{field: found}))

"""The evidence that takes long, and is computed only when the user asks for it."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import QObject

from wgom_desktop.core.evidence.bootstrap import bootstrap
from wgom_desktop.core.evidence.holdout import held_out_error
from wgom_desktop.core.evidence.likelihood_ratio import run_likelihood_ratio_tests
from wgom_desktop.core.evidence.method_comparison import compare_methods
from wgom_desktop.core.evidence.model_comparison import DEFAULT_COMPARISON_K_MAX, compare_models
from wgom_desktop.core.methods import REFINED
from wgom_desktop.gui.jobs import Jobs, Worker
from wgom_desktop.project.background_checks import Update
from wgom_desktop.project.project import Project
from wgom_desktop.support.progress import Progress


class OnDemandEvidence(QObject):
    """Computes slow evidence on request, and stores it in the project.

    Each kind has its own worker, under the name of the field that it fills.
    """

    def __init__(
        self,
        jobs: Jobs,
        current: Callable[[], Project],
        update: Callable[[Update], None],
        parent: QObject,
    ) -> None:
        super().__init__(parent)
        self._current, self._update = current, update
        new_worker = partial(Worker, jobs, self, low_priority=True)
        self._data_workers = {
            name: new_worker() for name in ("comparison", "held_out", "ratio_tests", "models")
        }
        self._fit_workers = {"uncertainty": new_worker()}

    def cancel(self, of_fit: bool, of_data: bool) -> None:
        """Cancel the work on evidence that has become stale.

        Another fit makes the evidence `of_fit` stale; other data, options or seeds, that `of_data`.
        """
        stale: list[Worker] = []
        if of_fit:
            stale += self._fit_workers.values()
        if of_data:
            stale += self._data_workers.values()
        for worker in stale:
            worker.cancel()

    def compare(self, methods: Sequence[str]) -> None:
        """Compare methods on the data, storing each method's result as it arrives."""
        problem = self._current().analysis.problem
        self._store_result("comparison", ())
        self._data_workers["comparison"].stream(
            lambda progress: compare_methods(problem, methods, progress),
            lambda result: self._store_result("comparison", (*self._current().comparison, result)),
        )

    def compute_held_out_error(self) -> None:
        """Compute Refined's prediction error on held-out responses for each K."""

        def work(project: Project, progress: Progress) -> Any:
            problem = project.analysis.problem
            return held_out_error(
                project.data, REFINED, problem.k_max, problem.seed, progress=progress
            )

        self._compute("held_out", work)

    def compare_models(self) -> None:
        """Compare latent classes with graded memberships on held-out responses."""

        def work(project: Project, progress: Progress) -> Any:
            k_max = min(project.settings.k_max, max(DEFAULT_COMPARISON_K_MAX, project.fit.k + 1))
            seed, variances = project.settings.seed, project.settings.variances
            return compare_models(project.data, k_max, seed, variances=variances, progress=progress)

        self._compute("models", work)

    def run_likelihood_ratio_tests(self) -> None:
        """Test each K against K - 1, up to one past the current or automatic K."""
        project = self._current()
        problem = project.analysis.problem
        largest_k = min(
            max(project.fit.k, project.current_analysis.automatic_k or 1) + 1, problem.k_max
        )
        self._data_workers["ratio_tests"].stream(
            partial(run_likelihood_ratio_tests, problem, largest_k),
            lambda test: self._store_result(
                "ratio_tests",
                {**self._current().current_analysis.evidence.ratio_tests, test[0]: test[1]},
            ),
        )

    def bootstrap(self, replicates: int) -> None:
        """Bootstrap the current fit."""
        self._compute(
            "uncertainty",
            lambda p, progress: bootstrap(
                p.data, p.fit, replicates, p.settings.seed, progress=progress
            ),
        )

    def _compute(self, field: str, work: Callable[[Project, Progress], Any]) -> None:
        worker, project = (self._data_workers | self._fit_workers)[field], self._current()
        worker.start(lambda progress: work(project, progress), partial(self._store_result, field))

    def _store_result(self, field: str, found: Any) -> None:
        keep = (
            Project.with_fit_evidence if field in self._fit_workers else Project.with_data_evidence
        )
        self._update(lambda project: keep(project, **{field: found}))

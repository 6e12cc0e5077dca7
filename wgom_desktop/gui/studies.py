"""The document's simulation studies. They outlast a change of data."""

from collections.abc import Iterable
from dataclasses import replace

from PySide6.QtCore import QObject, Signal

from wgom_desktop.gui.jobs import Jobs, Worker
from wgom_desktop.simulation.experiments import EXPERIMENTS
from wgom_desktop.simulation.running import run_study
from wgom_desktop.simulation.study import Study, StudyResults
from wgom_desktop.support.names import unique_names

_PRESETS = {study.name: StudyResults(study) for study in EXPERIMENTS.values()}


class Studies(QObject):
    """The paper's experiments and the user's own studies, one of which is the current one."""

    changed = Signal()

    def __init__(self, jobs: Jobs, parent: QObject) -> None:
        super().__init__(parent)
        self._by_name = dict(_PRESETS)
        self._chosen = next(iter(_PRESETS))
        self._worker = Worker(jobs, self)
        self._worker.ended.connect(self.changed)

    @property
    def names(self) -> list[str]:
        return list(self._by_name)

    @property
    def current(self) -> StudyResults:
        return self._by_name[self._chosen]

    @property
    def user_studies(self) -> tuple[StudyResults, ...]:
        """The studies that the user has made or run."""
        return tuple(r for name, r in self._by_name.items() if r.trials or name not in _PRESETS)

    @property
    def busy(self) -> bool:
        return self._worker.busy

    def restore(self, studies: Iterable[StudyResults]) -> None:
        """Replace the user's studies with these, and stop any that is running."""
        self.stop()
        restored = {results.study.name: results for results in studies}
        self._by_name = _PRESETS | restored
        self.choose(next(iter(restored or _PRESETS)))

    def choose(self, name: str) -> None:
        self._chosen = name
        self.changed.emit()

    def add(self, study: Study) -> None:
        name = unique_names([*self._by_name, study.name])[-1]
        self._by_name[name] = StudyResults(replace(study, name=name))
        self.choose(name)

    def set_replicates(self, replicates: int) -> None:
        """Set the current study's number of replicates, but never to fewer than have been run."""
        results = self.current
        replicates = max([replicates, *(trial.replicate for trial in results.trials)])
        self._store_results(replace(results, study=replace(results.study, replicates=replicates)))

    def run(self) -> None:
        results = self.current
        self._worker.stream(lambda progress: run_study(results, progress), self._store_results)
        self.changed.emit()

    def stop(self) -> None:
        self._worker.cancel()

    def _store_results(self, results: StudyResults) -> None:
        self._by_name[results.study.name] = results
        self.changed.emit()

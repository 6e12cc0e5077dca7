"""A simulation study: what is varied, what one replicate does, and the averages."""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from wgom_desktop.core.analysis import scan, solve
from wgom_desktop.core.methods import find_method
from wgom_desktop.core.problem import Problem, require_whole
from wgom_desktop.simulation.accuracy import measure_accuracy
from wgom_desktop.simulation.design import Design, simulate
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import number
from wgom_desktop.support.progress import Progress

FACTORS = {
    "scale": "Scale (ρ)",
    "n_subjects": "Subjects (N)",
    "n_items": "Items (J)",
    "k": "Classes (K)",
    "response_rate": "Response rate (p)",
}
MEASURES = {
    "hamming_error": "Hamming error",
    "relative_error": "Relative error",
    "seconds": "Seconds",
    "correct_k": "Share of correct K",
}
# The fields that grow with each factor in a proportional study.
PROPORTIONAL_FIELDS = {"n_subjects": ("n_items",), "k": ("n_subjects", "n_items")}
_COUNTS = ("n_subjects", "n_items", "k")
MOST_REPLICATES = 10_000


@dataclass(frozen=True)
class Study:
    """A simulation study, in which the `factor`, a field of `design`, takes each of `values`.

    Attributes:
        design: Its seed is the study's.
        proportional: Whether J grows with N, and both with K.
        k_max: The largest K that modularity may choose.
    """

    name: str
    design: Design
    factor: str
    values: tuple[float, ...]
    methods: tuple[str, ...]
    replicates: int = 10
    proportional: bool = False
    k_max: int = 8

    def __post_init__(self) -> None:
        if self.factor not in FACTORS:
            raise InputError(f"A study can vary one of: {', '.join(FACTORS)}.")
        if not self.values or len(set(self.values)) < len(self.values):
            raise InputError("Give one or more values to try, each of them once.")
        if not self.methods or len(set(self.methods)) < len(self.methods):
            raise InputError("Choose one or more methods, each of them once.")
        if require_whole(self.replicates, "The number of replicates", 1) > MOST_REPLICATES:
            raise InputError(f"A study can have at most {MOST_REPLICATES:,} replicates.")
        for method in self.methods:
            find_method(method)
        largest_k = max(self.design_at(value, 1).k for value in self.values)
        require_whole(self.k_max, "To find the true K, the largest K to try", least=largest_k)

    def design_at(self, value: float, replicate: int) -> Design:
        """Return the design of one replicate at one value of the factor.

        The seed depends on the value and the replicate alone, never on the order of work.
        """
        if not math.isfinite(value) or (self.factor in _COUNTS and value % 1):
            raise InputError(
                f"{FACTORS[self.factor]} cannot be {number(value)}. Use whole numbers."
            )
        changes: dict[str, Any] = {self.factor: int(value) if self.factor in _COUNTS else value}
        if self.proportional:
            for name in PROPORTIONAL_FIELDS.get(self.factor, ()):
                growth = value / getattr(self.design, self.factor)
                changes[name] = round(getattr(self.design, name) * growth)
        entropy = [self.design.seed, replicate, int(np.float64(value).view(np.uint64))]
        seed = int(np.random.SeedSequence(entropy).generate_state(1)[0])
        return replace(self.design, **changes, seed=seed)

    def tasks(self) -> Iterator[tuple[float, int]]:
        """Yield each value and replicate, a whole round at a time so that curves fill in evenly."""
        return ((v, replicate) for replicate in range(1, self.replicates + 1) for v in self.values)

    def continues(self, earlier: "Study") -> bool:
        """Tell whether the trials of an `earlier` study are trials of this one too."""
        grown = replace(earlier, name=self.name, replicates=self.replicates)
        return grown == self and earlier.replicates <= self.replicates


@dataclass(frozen=True)
class Trial:
    """One method on one simulated data set. Errors and time are of the fit at the true K."""

    value: float
    replicate: int
    method: str
    true_k: int
    chosen_k: int = 0
    hamming_error: float = math.nan
    relative_error: float = math.nan
    seconds: float = math.nan
    failure: str = ""


@dataclass(frozen=True, eq=False)
class StudyResults:
    """A study and its trials so far."""

    study: Study
    trials: tuple[Trial, ...] = ()

    def remaining(self) -> list[tuple[float, int]]:
        done = {(trial.value, trial.replicate) for trial in self.trials}
        return [task for task in self.study.tasks() if task not in done]

    def table(self) -> pd.DataFrame:
        """Tabulate the trials, in an order that does not depend on which finished first."""
        place = self.study.methods.index
        trials = sorted(self.trials, key=lambda t: (t.value, t.replicate, place(t.method)))
        table = pd.DataFrame(map(astuple, trials), columns=[field.name for field in fields(Trial)])
        table.insert(0, "factor", self.study.factor)
        table.insert(0, "study", self.study.name)
        return table

    def averages(self) -> pd.DataFrame:
        """Tabulate the mean, standard error and count for each value, method and measure."""
        table = self.table().assign(correct_k=lambda t: (t.chosen_k == t.true_k).astype(float))
        keys = ["study", "factor", "value", "method"]
        long = table.melt(keys, list(MEASURES), "measure", "result").astype({"result": float})
        results = long.groupby([*keys, "measure"], sort=False)["result"]
        return results.agg(mean="mean", standard_error="sem", replicates="count").reset_index()


def run_replicate(
    study: Study, value: float, replicate: int, progress: Progress
) -> Sequence[Trial]:
    """Simulate one data set and fit every method to it. One that fails records its reason."""
    design = study.design_at(value, replicate)
    data, truth = simulate(design, progress)
    problem, trials = None, []
    for method in study.methods:
        trial = Trial(value, replicate, method, design.k)
        try:
            problem = problem or Problem(data, study.k_max, design.seed)
            trial = replace(trial, chosen_k=scan(problem, method, progress).best_k)
            began = time.process_time()  # which other busy workers do not inflate
            fit = solve(problem.with_empty_cache(design.k), method, design.k, progress)
            seconds = time.process_time() - began
            trial = replace(trial, seconds=seconds, **vars(measure_accuracy(fit, truth)))
        except InputError as error:
            trial = replace(trial, failure=str(error))
        trials.append(trial)
    return trials

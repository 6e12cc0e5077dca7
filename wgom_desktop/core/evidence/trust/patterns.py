"""What the data hold whichever method is used: how many patterns, and of what shape."""

import numpy as np

from wgom_desktop.core.evidence.parallel import Suggestion, suggest
from wgom_desktop.core.evidence.trust.halves import sample_of, sample_problem
from wgom_desktop.core.evidence.trust.shape import judge_shape
from wgom_desktop.core.problem import Problem
from wgom_desktop.support.progress import Progress

_MOST_SHAPED = 6000
_THINNED_TO = 0.95  # the quantile of the weights from which every subject stays


def patterns_of(problem: Problem, progress: Progress) -> Suggestion:
    """Parallel analysis in an order that, unlike the problem's, survives reversing an item."""

    def count() -> Suggestion:
        of_sample = sample_problem(problem)
        columns = sorted(of_sample.columns.tolist(), key=problem.data.items.__getitem__)
        return suggest(of_sample, progress, (np.sort(of_sample.rows), np.array(columns)))

    return problem.shared("patterns", count)


def shape_of(problem: Problem, progress: Progress) -> str:
    def judge() -> str:
        sample, n_patterns = sample_of(problem).data, patterns_of(problem, progress).k - 1
        rows = np.arange(len(sample.subjects))
        if (weights := sample.weights) is not None:  # thinned until it needs none
            rows = rows[
                problem.rng(0).random(len(rows)) * np.quantile(weights, _THINNED_TO) < weights
            ]
        few = sample.take(rows[:_MOST_SHAPED])
        return judge_shape(few, n_patterns, problem.seed, progress)

    return problem.shared("shape", judge)

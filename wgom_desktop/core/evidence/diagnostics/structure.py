"""The structure of the data whichever method is used: how many components, and of what shape."""

import numpy as np

from wgom_desktop.core.evidence.diagnostics.shape import ShapeFinding, classify_shape
from wgom_desktop.core.evidence.diagnostics.subsample import draw_subsample, subsample_problem
from wgom_desktop.core.evidence.parallel_analysis import Suggestion, run_parallel_analysis
from wgom_desktop.core.problem import Problem, cached_on_problem
from wgom_desktop.support.progress import Progress

_MAX_SUBJECTS_FOR_SHAPE = 6000  # a rule of thumb that trades power against time
# Subjects with weights from this quantile up are always kept. A rule of thumb: the maximum would be
# exact, but one extreme weight would then discard nearly everybody.
_WEIGHT_CAP_QUANTILE = 0.95


@cached_on_problem
def subsample_parallel_analysis(problem: Problem, progress: Progress) -> Suggestion:
    """Run parallel analysis on the diagnostics' subsample.

    Items are taken in the order of their names, so that reversing one does not change the result.
    The result is that of `run_parallel_analysis`: the `eigenvalues`, their `threshold` and the
    suggested `k`.
    """
    of_sample = subsample_problem(problem)
    columns = sorted(of_sample.columns.tolist(), key=problem.data.items.__getitem__)
    return run_parallel_analysis(of_sample, progress, (np.sort(of_sample.rows), np.array(columns)))


def assess_shape(problem: Problem, progress: Progress) -> str:
    """Judge whether the subjects form "classes" or a "continuum", or whether that is "unclear"."""
    return examine_shape(problem, progress).shape


@cached_on_problem
def examine_shape(problem: Problem, progress: Progress) -> ShapeFinding:
    """Test for classes or a continuum on the diagnostics' subsample, and give the reason too.

    The test uses the components that parallel analysis retains, and is "unclear" without any. It
    takes no weights, so subjects of the subsample are kept with a probability in proportion to
    their weight. That probability is 1 from the weights' `_WEIGHT_CAP_QUANTILE` quantile up, and at
    most `_MAX_SUBJECTS_FOR_SHAPE` subjects are used.
    """
    sample = draw_subsample(problem).data
    n_components = subsample_parallel_analysis(problem, progress).k - 1
    weights = sample.design.weights
    weight_cap = np.quantile(weights, _WEIGHT_CAP_QUANTILE)
    kept = np.flatnonzero(problem.rng(0).random(len(weights)) * weight_cap < weights)
    self_weighting = sample.take(kept[:_MAX_SUBJECTS_FOR_SHAPE])
    return classify_shape(self_weighting, n_components, problem.seed, progress)

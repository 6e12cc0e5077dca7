"""`refined`: this project's own estimator, not the paper's. It fits the observed responses only."""

import numpy as np

from wgom_desktop.core.methods.protocol import Estimate, Method
from wgom_desktop.core.methods.refined.model import learn
from wgom_desktop.core.methods.refined.storage import STORAGE
from wgom_desktop.core.methods.scgoma import Projection
from wgom_desktop.core.numerics.observed import (
    ENOUGH_RESPONSES,
    Observed,
    Scaling,
    item_sums,
    responses_vary,
)
from wgom_desktop.core.problem import Problem
from wgom_desktop.support.arrays import Floats, column_extremes
from wgom_desktop.support.citations import Citation
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.progress import Progress, portion


def estimate(problem: Problem, k: int, progress: Progress) -> Estimate:
    progress(0, "Preparing the data")
    observed = problem.shared("observed", lambda: _observed(problem))
    if k == 1:
        return _single_class(observed)
    ranges = problem.shared("ranges", lambda: _answered_ranges(problem))
    n_responses, rng = problem.data.n_responses, problem.rng(k)
    model = problem.shared(
        f"refined {k}",
        lambda: learn(observed, ranges, n_responses, k, rng, portion(progress, 0, 0.75)),
    )
    placed = model.place(observed.responses, portion(progress, 0.75, 1))
    parameters = np.clip(model.item_parameters, ranges[:, :1], ranges[:, 1:])
    purest = placed.memberships.round(9).argmax(axis=0)
    warnings = []
    if (supported := model.supported_classes) < k:
        warnings.append(
            f"The responses support only {supported} of these {k} classes. The others are blends "
            "of them, so choose a smaller K."
        )
    return Estimate(
        placed.memberships,
        parameters,
        placed.unseen,
        purest,
        tuple(warnings),
        model,
        converged=model.converged,
    )


def _observed(problem: Problem) -> Observed:
    responses = problem.responses()
    if not responses_vary(responses):
        raise InputError(
            "Refined learns from the values of the responses, and here each item has only one "
            "value. Choose SCGoMA, which also learns from who responded to what."
        )
    return Observed(responses, Scaling.of(responses))


def _answered_ranges(problem: Problem) -> Floats:
    """J x 2. A list's items, and rare ones, share one range."""
    low, high = column_extremes(problem.responses())
    is_list = not isinstance(problem.matrix, np.ndarray)
    rare = is_list | (problem.data.responses_per_item[problem.columns] < ENOUGH_RESPONSES)
    low[rare], high[rare] = np.nanmin(low), np.nanmax(high)
    return np.column_stack([low, high])


def _single_class(observed: Observed) -> Estimate:
    counts, totals, _ = item_sums(observed)
    means = (observed.scaling.centre + observed.scaling.scale * totals / counts)[:, None]
    everybody = Projection(np.zeros_like(means), np.ones((1, 1)))
    placed = everybody.locate(np.zeros((observed.n_subjects, 1)))
    return Estimate(placed.memberships, means, placed.unseen, np.zeros(1, int), model=everybody)


METHOD = Method(
    "Refined",
    "This program's own method. More accurate, and ignores skipped answers. Slower.",
    estimate,
    Citation("the program's own estimator"),
    storage=STORAGE,
    skips_missing=True,
)

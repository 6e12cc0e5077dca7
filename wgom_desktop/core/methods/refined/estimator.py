"""`refined`: this project's own estimator, not the paper's. It fits the observed responses only."""

import numpy as np

from wgom_desktop.core.methods.protocol import Estimate
from wgom_desktop.core.methods.refined.model import learn
from wgom_desktop.core.methods.scgoma import Projection
from wgom_desktop.core.numerics.observed import (
    Observed,
    Scaling,
    item_ranges,
    item_sums,
    responses_vary,
)
from wgom_desktop.core.problem import Problem
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.progress import Progress, portion


def estimate(problem: Problem, k: int, progress: Progress) -> Estimate:
    progress(0, "Preparing the data")
    observed = problem.shared("observed", lambda: _observed(problem))
    if k == 1:
        return _single_class(observed)
    n_responses, rng = problem.data.n_responses, problem.rng(k)
    model = problem.shared(
        f"refined {k}", lambda: learn(observed, n_responses, k, rng, portion(progress, 0, 0.75))
    )
    placed = model.place(observed.responses, portion(progress, 0.75, 1))
    low, high = problem.shared("ranges", lambda: item_ranges(observed.responses))
    parameters = np.clip(model.item_parameters, low[:, None], high[:, None])
    purest = placed.memberships.round(9).argmax(axis=0)
    warnings = []
    if (supported := model.supported_classes) < k:
        warnings.append(
            f"The responses support only {supported} of these {k} classes. The others are blends "
            "of them, so choose a smaller K."
        )
    return Estimate(placed.memberships, parameters, placed.unseen, purest, tuple(warnings), model)


def _observed(problem: Problem) -> Observed:
    responses = problem.responses()
    if not responses_vary(responses):
        raise InputError(
            "Refined learns from the values of the responses, and here each item has only one "
            "value. Choose SCGoMA, which also learns from who responded to what."
        )
    return Observed(responses, Scaling.of(responses))


def _single_class(observed: Observed) -> Estimate:
    counts, totals, _ = item_sums(observed)
    means = (observed.scaling.centre + observed.scaling.scale * totals / counts)[:, None]
    everybody = Projection(np.zeros_like(means), np.ones((1, 1)))
    placed = everybody.locate(np.zeros((observed.n_subjects, 1)))
    return Estimate(placed.memberships, means, placed.unseen, np.zeros(1, int), model=everybody)

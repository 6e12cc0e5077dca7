"""`refined`: this project's own estimator, not the paper's. It fits the observed responses only."""

import numpy as np

from wgom_desktop.core.methods.citations import Citation
from wgom_desktop.core.methods.protocol import Estimate, Method
from wgom_desktop.core.methods.refined.correction import CORRECTION
from wgom_desktop.core.methods.refined.model import learn
from wgom_desktop.core.methods.refined.preparation import Prepared, prepared_of
from wgom_desktop.core.methods.refined.storage import STORAGE
from wgom_desktop.core.methods.scgoma import Projection
from wgom_desktop.core.numerics.observed import (
    item_sums,
)
from wgom_desktop.core.problem import Problem
from wgom_desktop.data.codebook import Codebook
from wgom_desktop.support.arrays import Floats
from wgom_desktop.support.progress import Progress, portion


def estimate(problem: Problem, k: int, progress: Progress) -> Estimate:
    progress(0, "Preparing the data")
    prepared = prepared_of(problem)
    if k == 1:
        return _single_class(prepared, len(problem.rows))
    model = problem.shared(f"refined {k}", lambda: learn(prepared, k, portion(progress, 0, 0.75)))
    rows = prepared.everybody.responses if problem.weights is None else problem.responses()
    placed = model.place(rows, portion(progress, 0.75, 1))
    parameters = _on_their_scales(model.item_parameters, problem.codebook)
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


def _on_their_scales(parameters: Floats, codebook: Codebook) -> Floats:
    """Within each item's range. The answers of an unordered question get chances that sum to 1."""
    low, high = codebook.ranges.T[..., None]
    parameters = np.clip(parameters, low, high)
    for answers in codebook.questions.values():
        if len(answers) > 1:
            chances = (parameters - low)[answers] / (high - low)[answers] + 1e-15
            parameters[answers] = (
                low[answers] + chances / chances.sum(axis=0) * (high - low)[answers]
            )
    return parameters


def _single_class(prepared: Prepared, n_rows: int) -> Estimate:
    observed = prepared.everybody
    counts, totals, _ = item_sums(observed, prepared.weights)
    means = (
        observed.scaling.centre + observed.scaling.scale * totals / np.maximum(counts, 1e-300)
    )[:, None]
    everybody = Projection(np.zeros_like(means), np.ones((1, 1)))
    placed = everybody.locate(np.zeros((n_rows, 1)))
    return Estimate(placed.memberships, means, placed.unseen, np.zeros(1, int), model=everybody)


METHOD = Method(
    "Refined",
    "This program's own method. More accurate, and ignores skipped answers. Slower.",
    estimate,
    Citation("the program's own estimator"),
    storage=STORAGE,
    skips_missing=True,
    uses_weights=True,
    fits_each_k_afresh=True,
    k_by_replication=True,
    correction=CORRECTION,
)

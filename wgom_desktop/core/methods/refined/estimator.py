"""The entry point of Refined, the project's own estimator, which fits only observed responses."""

from functools import partial

import numpy as np

from wgom_desktop.core.methods.citations import Citation
from wgom_desktop.core.methods.protocol import Estimate, Method, Model
from wgom_desktop.core.methods.refined.correction import CORRECTION
from wgom_desktop.core.methods.refined.finish import finish_model
from wgom_desktop.core.methods.refined.model import RefinedModel, fit_model
from wgom_desktop.core.methods.refined.preparation import PreparedData, prepare_data
from wgom_desktop.core.methods.refined.storage import STORAGE
from wgom_desktop.core.methods.scgoma import Projection
from wgom_desktop.core.numerics.observed import item_sums
from wgom_desktop.core.problem import Problem, cached_on_problem
from wgom_desktop.core.status import Thresholds
from wgom_desktop.data.codebook import Codebook
from wgom_desktop.support.arrays import Floats
from wgom_desktop.support.progress import Progress, portion

POPULATION_PURE_SHARE = "population_pure_share"  # its key in `Fit.statistics`
_TIE_DECIMALS = 9  # memberships that agree this far are tied, so rounding picks no purest subject


def estimate(problem: Problem, k: int, progress: Progress, finish: bool = True) -> Estimate:
    """Fit `k` classes by the Refined method, and estimate the memberships of the problem's rows.

    The estimate warns if the responses support fewer classes. Its `corners` are the subjects with
    the highest membership of each class. For k > 1, the item parameters are clipped to the items'
    ranges. Raises InputError if no item's responses vary, or if their rank is too low for `k`. The
    memberships (N, K) are posterior means, given for every row, and the item parameters (J, K) are
    a pure member's expected responses. Without `finish`, the fit stays that of the normal
    likelihood.
    """
    progress(0, "Preparing the data")
    prepared = prepare_data(problem)
    if k == 1:
        return _one_class_estimate(prepared, len(problem.rows))
    fitted = _finished_model if finish else _normal_model
    model = fitted(problem, k, portion(progress, 0, 0.75))
    if problem.data.design.is_weighted:  # the prepared rows may be repeated or dropped
        responses = problem.responses()
    else:
        responses = prepared.all_subjects.responses
    placed = model.place(responses, portion(progress, 0.75, 1))
    parameters = _clip_to_item_ranges(model.item_parameters, problem.codebook)
    purest_subjects = placed.memberships.round(_TIE_DECIMALS).argmax(axis=0)
    warnings = []
    if (supported := model.n_supported_classes) < k:
        warnings.append(
            f"The responses support only {supported} of these {k} classes. The others are blends "
            "of them, so choose a smaller K."
        )
    return Estimate(
        placed.memberships,
        parameters,
        placed.unseen,
        purest_subjects,
        tuple(warnings),
        model,
        _statistics(model),
        converged=model.converged,
    )


def population_pure_share(model: Model, threshold: float) -> float:
    """Compute the share of the fitted population whose largest membership is at least `threshold`.

    `model` is that of a Refined fit. Counting subjects cannot give this share, since their
    estimates are drawn toward the average. With one class it is 1.
    """
    return model.population.pure_share(threshold) if isinstance(model, RefinedModel) else 1.0


def _statistics(model: Model) -> dict[str, float]:
    """Give an estimate's `statistics`: the population's pure share, at the default threshold."""
    return {POPULATION_PURE_SHARE: population_pure_share(model, Thresholds().pure)}


@cached_on_problem
def _normal_model(problem: Problem, k: int, progress: Progress) -> RefinedModel:
    """Fit `k` classes under the normal likelihood, or return the model already fitted."""
    return fit_model(prepare_data(problem), k, progress)


@cached_on_problem
def _finished_model(problem: Problem, k: int, progress: Progress) -> RefinedModel:
    """Fit `k` classes and finish the fit where that helps, or return the model already fitted."""
    normal = _normal_model(problem, k, portion(progress, 0, 0.7))
    return finish_model(normal, prepare_data(problem), portion(progress, 0.7, 1))


def _clip_to_item_ranges(parameters: Floats, codebook: Codebook) -> Floats:
    """Clip the item parameters (J, K) to each item's range.

    The indicators of an unordered question are then rescaled, so that each class's probabilities
    of its answers sum to 1.
    """
    low, high = codebook.ranges.T[..., None]
    parameters = np.clip(parameters, low, high)
    for answers in codebook.questions.values():
        if len(answers) > 1:
            width = (high - low)[answers]
            probabilities = (parameters - low)[answers] / width + 1e-15  # so the sum is never 0
            parameters[answers] = low[answers] + probabilities / probabilities.sum(axis=0) * width
    return parameters


def _one_class_estimate(prepared: PreparedData, n_rows: int) -> Estimate:
    """Make the estimate for K = 1: memberships of 1 (n_rows, 1), and weighted item means (J, 1)."""
    scaling = prepared.all_subjects.scaling
    counts, totals, _ = item_sums(prepared.all_subjects, prepared.weights)
    means = (scaling.centre + scaling.scale * totals / np.maximum(counts, 1e-300))[:, None]
    model = Projection(np.zeros_like(means), np.ones((1, 1)))  # puts every subject in the class
    placed = model.place_embedded(np.zeros((n_rows, 1)))
    return Estimate(
        placed.memberships, means, placed.unseen, np.zeros(1, int), (), model, _statistics(model)
    )


METHOD = Method(
    "Refined",
    "This program's own method. More accurate, and ignores skipped answers. Slower.",
    estimate,
    Citation("the program's own estimator"),
    storage=STORAGE,
    skips_missing=True,
    uses_weights=True,
    fits_each_k_separately=True,
    k_by_replication=True,
    correction=CORRECTION,
    quick_estimate=partial(estimate, finish=False),
)

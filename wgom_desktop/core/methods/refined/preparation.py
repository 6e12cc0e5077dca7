"""What Refined prepares once for all K: the items' scaling and weights, and a subject sample."""

from dataclasses import dataclass

import numpy as np

from wgom_desktop.core.numerics.duplicates import find_near_duplicates
from wgom_desktop.core.numerics.observed import (
    ObservedResponses,
    Scaling,
    item_sums,
    responses_vary,
)
from wgom_desktop.core.numerics.sampling import row_sort_keys, shuffled_rows
from wgom_desktop.core.problem import Problem, cached_on_problem
from wgom_desktop.data.codebook import Codebook, ItemKind
from wgom_desktop.support.arrays import Floats, Matrix, to_dense_with_nan
from wgom_desktop.support.errors import InputError

# Rules of thumb, accuracy against time and memory.
_SAMPLED_SUBJECTS = 5000
_SAMPLED_RESPONSES_PER_ITEM = 100  # sparse data get a larger sample, to reach this on average
_MAX_EXPANDED_ROWS = 200_000  # when frequencies become rows, unless twice the rows are more
_MAX_SPARSITY_FOR_DENSE = 0.5  # a fuller list is a questionnaire, and hardly larger as a table

# Rules of thumb that tell measured intensities from a questionnaire.
_MIN_INTENSITY_ITEMS = 100
_MIN_CONTINUOUS_SHARE = 0.9
_MIN_DECILE_RATIO = 3  # of the ninth decile of the items' standard deviations to the first


@dataclass(frozen=True, eq=False)
class PreparedData:
    """A problem's scaled responses with their weights, and a sample of the subjects.

    Attributes:
        all_subjects: A row for each of N subjects, so a row with a frequency is repeated.
        weights: Their sampling weights, with a mean of 1. Shape (N,).
        sample: n of them in a random order, for the steps that iterate. It may be all N.
        sample_weights: The `weights` of the sample. Shape (n,).
        initial_weights: `sample_weights` over the square root of how often the subject's response
            pattern occurs, so that straight-liners do not shape the starting values. Shape (n,).
        item_weights: How much each item counts in a subject's likelihood. Shape (J,).
        equal_variances: Whether all items, as they are scaled, share one residual variance.
        density: The share of cells that hold a response, with subjects counted by their weights.
    """

    all_subjects: ObservedResponses
    weights: Floats
    sample: ObservedResponses
    sample_weights: Floats
    initial_weights: Floats
    item_weights: Floats
    equal_variances: bool
    density: float
    codebook: Codebook


@cached_on_problem
def prepare_data(problem: Problem) -> PreparedData:
    """Scale and weight the items, and draw the sample of subjects that the iterations use.

    Frequencies become rows, as in `_one_row_per_subject`. Items are standardised, but if
    `_are_intensities` holds, all are centred and divided by sqrt(own SD * mean SD), and share one
    residual variance. The sample holds up to `_SAMPLED_SUBJECTS` subjects, or more where an item
    would average under `_SAMPLED_RESPONSES_PER_ITEM` responses. Raises InputError if no item's
    responses vary. Rows of weight 0 are dropped, and the items' means and SDs use the sampling
    weights. `PreparedData` describes the result.
    """
    responses, codebook = problem.responses(), problem.codebook
    if not responses_vary(responses):
        raise InputError(
            "Refined learns from the values of the responses, and here each item has only one "
            "value. Choose SCGoMA, which also learns from who responded to what."
        )
    if problem.data.sparsity < _MAX_SPARSITY_FOR_DENSE:
        responses = to_dense_with_nan(responses)
    responses, weights = _one_row_per_subject(problem, responses)
    scaling = Scaling.from_responses(
        responses, weights if problem.data.design.has_sampling_weights else None
    )
    equal_variances = _are_intensities(codebook, scaling)
    if equal_variances:
        scaling = Scaling(scaling.centre, np.sqrt(scaling.scale * scaling.scale.mean()))
    all_subjects, density = ObservedResponses(responses, scaling), 1 - problem.data.sparsity
    if problem.data.design.is_weighted:
        density = float(item_sums(all_subjects, weights)[0].mean() / weights.sum())

    keys = row_sort_keys(all_subjects)
    sample_size = max(_SAMPLED_SUBJECTS, _SAMPLED_RESPONSES_PER_ITEM / density)
    # The seed chooses the sample. Where that is everybody, it must not affect the result.
    seed = problem.seed if len(keys) > sample_size else 0
    rows = shuffled_rows(keys, np.random.default_rng(seed))[: int(sample_size)]
    sample = all_subjects.take(rows)
    _, patterns, pattern_counts = np.unique(keys[rows], return_inverse=True, return_counts=True)
    return PreparedData(
        all_subjects=all_subjects,
        weights=weights,
        sample=sample,
        sample_weights=weights[rows],
        initial_weights=weights[rows] / np.sqrt(pattern_counts[patterns], dtype=float),
        item_weights=_item_weights(sample, codebook),
        equal_variances=equal_variances,
        density=density,
        codebook=codebook,
    )


def _one_row_per_subject(problem: Problem, responses: Matrix) -> tuple[Matrix, Floats]:
    """Repeat the problem's rows of `responses` by their frequencies, and drop those of weight 0.

    If that would give more than `_MAX_EXPANDED_ROWS` rows, and more than twice the problem's rows,
    evenly spaced ones are kept up to the larger limit. A row of low frequency can then drop out.

    Returns:
        The responses (N, J), and each subject's sampling weight (N,), scaled to a mean of 1.
    """
    design = problem.data.design
    if not design.is_weighted:
        return responses, design.weights[problem.rows]  # which spares a copy of the responses
    rows = design.expand_frequencies(problem.rows, max(_MAX_EXPANDED_ROWS, 2 * len(problem.rows)))
    position_in_problem = np.zeros(len(problem.data.subjects), int)
    position_in_problem[problem.rows] = np.arange(len(problem.rows))
    weights = design.sampling_weights(rows)
    return responses[position_in_problem[rows]], weights / weights.mean()


def _are_intensities(codebook: Codebook, scaling: Scaling) -> bool:
    """Tell whether the items are continuous measurements of unequal spread, as genes are.

    That takes at least `_MIN_INTENSITY_ITEMS` items, of which at least `_MIN_CONTINUOUS_SHARE` are
    continuous, and a ninth decile of their standard deviations above `_MIN_DECILE_RATIO` times the
    first. Standardising such items would give full weight to the faint ones, which are mostly noise
    and bias.
    """
    if len(codebook) < _MIN_INTENSITY_ITEMS:
        return False
    if codebook.are(ItemKind.CONTINUOUS).mean() < _MIN_CONTINUOUS_SHARE:
        return False
    first_decile, ninth_decile = np.quantile(scaling.scale, [0.1, 0.9])
    return bool(ninth_decile > _MIN_DECILE_RATIO * first_decile)


def _item_weights(sample: ObservedResponses, codebook: Codebook) -> Floats:
    """Compute each item's weight (J,) in the likelihood, so that nothing is counted twice.

    An ordinary item has 1, and each of m near duplicates has 1 / m. The indicator of an answer that
    the share p chose has 1 - p, kept above 0, so an unordered question of m answers counts as about
    m - 1.
    """
    weights = codebook.item_weights(sample.scaling.centre)
    for copies in find_near_duplicates(sample, ~codebook.are(ItemKind.OPTION)):
        weights[copies] = 1 / len(copies)
    return weights

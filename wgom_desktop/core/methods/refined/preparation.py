"""What Refined works out once for every K: the items' units and votes, and a sample of subjects."""

from dataclasses import dataclass

import numpy as np

from wgom_desktop.core.numerics.duplicates import near_duplicates
from wgom_desktop.core.numerics.observed import Observed, Scaling, responses_vary
from wgom_desktop.core.numerics.sampling import shuffled, signatures
from wgom_desktop.core.problem import Problem, cached_on_problem
from wgom_desktop.data.codebook import Codebook, ItemKind
from wgom_desktop.support.arrays import Floats, Matrix, with_nan
from wgom_desktop.support.errors import InputError

_SAMPLED_SUBJECTS = 5000
_SAMPLED_RESPONSES_PER_ITEM = 100
_MOST_UNROLLED = 200_000
_MANY_MEASUREMENTS = 100
_UNEQUAL = 3  # the ratio of the ninth decile of the items' spreads to the first


@dataclass(frozen=True, eq=False)
class Prepared:
    """Of one problem.

    Attributes:
        everybody: A row for each subject, so a row with a frequency is repeated.
        weights, sample_weights: The sampling weights of `everybody` and of the sample, around 1.
        sample: Subjects in a random order, for the steps that iterate. Of small data, all.
        first_weights: Lower for the sample's rows that repeat, as straight-liners' do.
        votes: How much each item counts.
        one_variance: Whether all items, as they are scaled, are taken to be equally noisy.
        density: The share of cells that hold a response.
    """

    everybody: Observed
    weights: Floats
    sample: Observed
    sample_weights: Floats
    first_weights: Floats
    votes: Floats
    one_variance: bool
    density: float
    codebook: Codebook


@cached_on_problem
def prepared_of(problem: Problem) -> Prepared:
    responses, codebook = problem.responses(), problem.codebook
    if not responses_vary(responses):
        raise InputError(
            "Refined learns from the values of the responses, and here each item has only one "
            "value. Choose SCGoMA, which also learns from who responded to what."
        )
    if problem.data.sparsity < 0.5:  # a full list is a questionnaire, and no larger as a table
        responses = with_nan(responses)
    responses, weights = _by_subject(problem, responses)
    scaling = Scaling.of(responses, weights)
    if one_variance := _are_intensities(codebook, scaling):
        scaling = Scaling(scaling.centre, np.sqrt(scaling.scale * scaling.scale.mean()))
    everybody, density = Observed(responses, scaling), 1 - problem.data.sparsity
    keys = signatures(everybody)
    most = max(_SAMPLED_SUBJECTS, _SAMPLED_RESPONSES_PER_ITEM / density)
    # The seed chooses the sample. Where that is everybody, it has nothing to choose.
    rows = shuffled(keys, np.random.default_rng(problem.seed * (len(keys) > most)))[: int(most)]
    sample = everybody.take(rows)
    _, patterns, repeats = np.unique(keys[rows], return_inverse=True, return_counts=True)
    votes = _votes(sample, codebook)
    weights = np.ones(len(keys)) if weights is None else weights
    return Prepared(
        everybody,
        weights,
        sample,
        weights[rows],
        weights[rows] / np.sqrt(repeats[patterns], dtype=float),
        votes,
        one_variance,
        density,
        codebook,
    )


def _by_subject(problem: Problem, responses: Matrix) -> tuple[Matrix, Floats | None]:
    data = problem.data
    if data.weights is None:
        return responses, None
    rows = data.unrolled(problem.rows, max(_MOST_UNROLLED, 2 * len(problem.rows)))
    places = np.zeros(len(data.subjects), int)
    places[problem.rows] = np.arange(len(problem.rows))
    weights = data.weights[rows] / data.frequencies[rows]
    return responses[places[rows]], weights / weights.mean() if data.has_sampling_weights else None


def _are_intensities(codebook: Codebook, scaling: Scaling) -> bool:
    """Many measurements of one kind, such as genes or wavelengths, from the faint to the strong.

    Standardised, the faint ones would have a full vote, although they are mostly noise and bias.
    Their variance is instead taken to grow with their spread, as that of counts does.
    """
    if len(codebook) < _MANY_MEASUREMENTS or codebook.are(ItemKind.CONTINUOUS).mean() < 0.9:
        return False
    faint, strong = np.quantile(scaling.scale, [0.1, 0.9])
    return bool(strong > _UNEQUAL * faint)


def _votes(sample: Observed, codebook: Codebook) -> Floats:
    """Copies of an item share one vote."""
    votes = codebook.votes(sample.scaling.centre)
    for copies in near_duplicates(sample, ~codebook.are(ItemKind.OPTION)):
        votes[copies] = 1 / len(copies)
    return votes

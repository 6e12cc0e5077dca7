"""Finishing a fit under the likelihood of the answers themselves, where those say little.

The normal likelihood is a fair stand-in where many answers add up. With few, it ignores that an
answer near the end of its scale varies less, and so draws the corners toward the centre.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wgom_desktop.core.methods.refined.answers import AnswerCoding
from wgom_desktop.core.methods.refined.discrete import DiscreteModel
from wgom_desktop.core.methods.refined.discrete_objective import (
    DiscreteLikelihood,
    Patterns,
    pack_model,
    unpack_model,
)
from wgom_desktop.core.methods.refined.discrete_start import (
    categorical_coding,
    categorical_start_if_better,
    distinct_responses,
    ordered_coding,
    ordered_start,
)
from wgom_desktop.core.methods.refined.factors import robustness_weights
from wgom_desktop.core.methods.refined.model import RefinedModel
from wgom_desktop.core.methods.refined.objective import NEGLIGIBLE_PROPORTION
from wgom_desktop.core.methods.refined.population import n_quadrature_points
from wgom_desktop.core.methods.refined.preparation import PreparedData
from wgom_desktop.core.numerics.ascent import LbfgsMaximiser
from wgom_desktop.core.numerics.observed import ObservedResponses
from wgom_desktop.data.codebook import MOST_STEPS
from wgom_desktop.support.arrays import Floats, to_dense_with_nan
from wgom_desktop.support.blocks import block_slices
from wgom_desktop.support.progress import Progress, portion, silent

_PROGRESS_LABEL = "Fitting the answers"

# Where the finish helps. Rules of thumb from simulations: past this separation of the classes, in
# standard deviations of the noise, the normal fit shrinks the profiles by about 2% or less.
_MAX_SEPARATION = 16
_MAX_SEPARATION_IF_BINARY = 24  # the normal likelihood suits two values least
# That of probabilities of 0.04 and 0.96. The normal fit claims more if it has lost rare answers.
_MAX_SQUARED_SEPARATION_PER_BINARY_ITEM = 22
_MAX_SEPARATION_IF_CONTINUOUS = 8  # where estimating items and corners together outweighs the steps
# Ratings are finished only where K classes describe them. On other real ratings the finish follows
# response styles: it predicts no better, and its classes replicate worse. Rules of thumb.
_NOISE_MARGIN = 1.08  # a further factor's eigenvalue over that of noise, which reaches about 1.04
_CONTINUUM_ALPHA = 1.35  # a higher mean alpha is a continuum, without corners to locate
# Where it is affordable. Rules of thumb, accuracy against time.
_MAX_MEANS = 600  # items times classes: a step solves a linear system of that size
_MAX_VARIABLES = 100
_MAX_POINTS = 600

# The quadrature. Rules of thumb from simulations, in which finer ones gave the same estimates.
_POINT_SPACING = 2  # standard deviations of the noise, between the two most distant classes
_MIN_RESOLUTION = 4
_MIN_RESOLUTION_TIMES_K = 24  # few classes can afford more

# The search. Rules of thumb, accuracy against time.
_MAX_STEPS = 200
_GAIN_TOLERANCE = 0.002  # for each parameter; sampling error alone gives a half
_SUBJECT_PASSES = 1_000_000  # past the sample, the steps times the subjects
_MIN_STEPS_ON_ALL = 3
_BLOCK_SUBJECTS = 20_000
_MAX_KEPT_CELLS = 2_000_000  # up to here, all subjects' patterns are encoded once and kept


def finish_model(model: RefinedModel, prepared: PreparedData, progress: Progress) -> RefinedModel:
    """Refit a normal model's items and population by the penalised likelihood of the answers.

    The model is returned as it is where `_start` finds that this would not help, and where ratings
    prove to be a continuum. The search runs on the sample, and then goes on for a few steps on all
    subjects, if there are more. Subjects count by their sampling weight times their
    `_outlier_weights`.
    """
    found = _start(model, prepared)
    if found is None:
        return model
    start, sample = found
    objective, has_ratings = DiscreteLikelihood(start, sample), _has_ratings(start.coding)
    discrete, converged = start, False
    for search in _search(objective, _MAX_STEPS, portion(progress, 0, 0.7)):
        discrete, converged = search
        # While the Dirichlet holds few subjects, its alpha is ill determined and can overshoot.
        is_mostly_dirichlet = discrete.population.mixing_proportions[-1] > 1 / 2
        if has_ratings and is_mostly_dirichlet and _is_continuum(discrete):
            return model
    if has_ratings and _is_continuum(discrete):
        return model
    if prepared.all_subjects.n_subjects > prepared.sample.n_subjects:
        discrete = _continue_on_all(discrete, sample, model, prepared, portion(progress, 0.7, 1))
    return _with_discrete(model, discrete, converged)


def refinish_with_dirichlet_prior(model: RefinedModel, prepared: PreparedData) -> RefinedModel:
    """Refit a finished model to the sample, with all components but the Dirichlet held near 0.

    As a rule, the corners then lie further out. The result keeps the `converged` of `model`.
    """
    assert model.discrete is not None
    coding, population = model.discrete.coding, model.discrete.population
    proportions = np.full(len(population.mixing_proportions), NEGLIGIBLE_PROPORTION**2)
    proportions[-1] = 1
    resolution = _resolution(len(model.corners), _separation(model, prepared))
    start = replace(
        model.discrete,
        population=replace(population, mixing_proportions=proportions / proportions.sum()),
        resolution=min(resolution, model.discrete.resolution),
    )
    weights = _outlier_weights(coding, prepared.sample, model) * prepared.sample_weights
    sample = Patterns.from_responses(coding, prepared.sample.responses, weights)
    objective = DiscreteLikelihood(start, sample, dirichlet_only=True)
    return _with_discrete(model, _maximise(objective, _MAX_STEPS, silent), model.converged)


def _start(model: RefinedModel, prepared: PreparedData) -> tuple[DiscreteModel, Patterns] | None:
    """Make the starting values and the sample's patterns, or None where the fit is left as it is.

    That is so if the finish would cost too much, if the data do not support K classes, if the
    classes lie so far apart that the normal fit is hardly biased, if the items have no
    `ordered_coding`, or if ratings hold a further factor.
    """
    (k, n_items), separation = model.items.mean.shape, _separation(model, prepared)
    resolution = _resolution(k, separation)
    if (
        n_items * k > _MAX_MEANS
        or len(prepared.codebook.variables) > _MAX_VARIABLES
        or n_quadrature_points(k, resolution) > _MAX_POINTS
    ):
        return None
    distinct = distinct_responses(prepared)
    most_values = max(map(len, distinct))
    if separation > _max_separation(most_values):
        return None
    coding = ordered_coding(prepared, model, distinct)
    if coding is None:
        return None
    weights = _outlier_weights(coding, prepared.sample, model) * prepared.sample_weights
    n_classes = _n_classes_above_noise(model, prepared, weights)
    # The normal fit can lose a factor to a few outliers' rare answers, and the finish regains it.
    if max(n_classes, model.n_supported_classes) < k or (most_values > 2 and n_classes > k):
        return None

    responses = to_dense_with_nan(prepared.sample.responses)
    patterns = Patterns.from_responses(coding, responses, weights)
    start = ordered_start(model, coding, patterns, resolution)
    if 2 < most_values <= MOST_STEPS and len(categorical_coding(coding).items) * k <= _MAX_MEANS:
        chosen = categorical_start_if_better(start, responses, weights)
        if chosen is not start:
            return chosen, Patterns.from_responses(chosen.coding, responses, weights)
    return start, patterns


def _outlier_weights(
    coding: AnswerCoding, subjects: ObservedResponses, normal: RefinedModel
) -> Floats:
    """Give each subject's robustness weight (n,), or 1 for all if no item has over two values.

    A rare "yes" is an outlier to the normal model, but is what its probability is estimated from.
    """
    if _has_ratings(coding):
        return robustness_weights(subjects, normal.items)
    return np.ones(subjects.n_subjects)


def _max_separation(most_values: int) -> float:
    """Give the separation up to which the finish helps, if the longest scale has so many values."""
    if most_values <= 2:
        return _MAX_SEPARATION_IF_BINARY
    return _MAX_SEPARATION if most_values <= MOST_STEPS else _MAX_SEPARATION_IF_CONTINUOUS


def _separation(model: RefinedModel, prepared: PreparedData) -> float:
    """Compute the largest Mahalanobis distance between two pure classes under the normal model.

    It is that of a subject who gives the average number of answers. Its inverse is the standard
    error of a membership along that edge of the simplex. Two-valued items have an upper limit.
    """
    profiles = model.corners @ model.items.mean
    squares = np.square(profiles[:, None] - profiles) @ model.items.weighted_precision
    largest = squares.max()
    if max(map(len, distinct_responses(prepared))) <= 2:
        largest = min(largest, _MAX_SQUARED_SEPARATION_PER_BINARY_ITEM * profiles.shape[1])
    return float(np.sqrt(largest * prepared.density))


def _n_classes_above_noise(model: RefinedModel, prepared: PreparedData, weights: Floats) -> int:
    """Count the classes that the covariances show: 1 + the eigenvalues that noise would not give.

    The covariances are pairwise, with each item divided by its residual standard deviation. The
    limit is `_NOISE_MARGIN` times the edge of the Marchenko-Pastur distribution, which is
    (1 + sqrt(J / n))^2 for an effective number n of subjects who answer a pair of items. `weights`
    are those of the sampled subjects.
    """
    sample = ObservedResponses(to_dense_with_nan(prepared.sample.responses), model.scaling)
    scaled = sample.values * np.sqrt(model.items.weighted_precision)
    covariances = scaled.T * weights @ scaled / np.maximum(sample.mask.T * weights @ sample.mask, 1)
    n = weights.sum() ** 2 / np.square(weights).sum() * prepared.density**2
    limit = _NOISE_MARGIN * (1 + np.sqrt(len(covariances) / n)) ** 2
    return 1 + int(np.count_nonzero(np.linalg.eigvalsh(covariances) > limit))


def _resolution(k: int, separation: float) -> int:
    """Choose the resolution of the quadrature that is fine enough for fitting."""
    return math.ceil(max(separation / _POINT_SPACING, _MIN_RESOLUTION_TIMES_K / k, _MIN_RESOLUTION))


def _is_continuum(discrete: DiscreteModel) -> bool:
    """Tell whether the fitted Dirichlet keeps its subjects away from the corners."""
    return bool(discrete.population.alpha.mean() > _CONTINUUM_ALPHA)


def _has_ratings(coding: AnswerCoding) -> bool:
    """Tell whether any item has more than two values, as steps or as categories."""
    return bool(coding.is_inner_step.any() or np.bincount(coding.items).max() > 1)


def _search(
    objective: DiscreteLikelihood, max_steps: int, progress: Progress
) -> Iterator[tuple[DiscreteModel, bool]]:
    """Run L-BFGS from the objective's template, and yield each step's model and if it converged.

    It stops once the predicted gain is below `_GAIN_TOLERANCE` for each parameter.
    """
    start = pack_model(objective.template)
    maximiser = LbfgsMaximiser(objective, start)
    for step in range(max_steps):
        progress(step / (step + 10), _PROGRESS_LABEL)  # the number of steps is not known ahead
        converged = maximiser.step() < _GAIN_TOLERANCE * len(start)
        yield unpack_model(maximiser.current.parameters, objective.template), converged
        if converged:
            return


def _maximise(objective: DiscreteLikelihood, max_steps: int, progress: Progress) -> DiscreteModel:
    """Return the last model of a `_search`, converged or not."""
    *_, (model, _) = _search(objective, max_steps, progress)
    return model


def _continue_on_all(
    start: DiscreteModel,
    sample: Patterns,
    normal: RefinedModel,
    prepared: PreparedData,
    progress: Progress,
) -> DiscreteModel:
    """Go on from the sample's estimate with the likelihood of all subjects, a block at a time.

    The start is already within the sample's error of the maximum, so a few steps will do.
    """
    coding, subjects = start.coding, prepared.all_subjects
    weights = _outlier_weights(coding, subjects, normal) * prepared.weights

    def encoded_blocks() -> Iterator[Patterns]:
        """Encode the subjects anew for each pass, where their features could fill the memory."""
        for rows in block_slices(subjects.n_subjects, _BLOCK_SUBJECTS):
            features = coding.features(subjects.responses[rows])
            step_counts = coding.step_counts(features, weights[rows])
            yield Patterns(features.astype(np.float32), weights[rows], step_counts)

    objective = DiscreteLikelihood(start, sample, encoded_blocks)
    if subjects.n_subjects * len(coding.items) <= _MAX_KEPT_CELLS:
        patterns = Patterns.from_responses(coding, subjects.responses, weights)
        objective = replace(objective, subjects=lambda: [patterns])
    n_steps = min(max(_SUBJECT_PASSES // subjects.n_subjects, _MIN_STEPS_ON_ALL), _MAX_STEPS)
    return _maximise(objective, n_steps, progress)


def _with_discrete(model: RefinedModel, discrete: DiscreteModel, converged: bool) -> RefinedModel:
    """Attach the fitted `discrete` model, and give the normal model its expected responses.

    The estimating equations of the correction need only that E[r] = Theta pi, so they then agree
    with the finished model. Subjects are placed by a quadrature up to twice as fine as the fit's,
    as that takes only one pass.
    """
    coding, k = discrete.coding, len(model.corners)
    expected = model.item_parameters
    # An item's expected response is its lowest value plus what each of its columns adds to that.
    lowest = np.full(len(expected), np.inf)
    is_option = coding.is_category & (np.bincount(coding.items)[coding.items] == 1)
    np.minimum.at(lowest, coding.items, coding.origin - np.where(is_option, coding.width, 0))
    gains = np.where(coding.is_category, coding.origin - lowest[coding.items], coding.width)
    expected[coding.items] = lowest[coding.items, None]
    np.add.at(expected, coding.items, gains[:, None] * discrete.means)
    standardised = (expected.T - model.scaling.centre) / model.scaling.scale
    coefficients = np.linalg.solve(model.corners, standardised).astype(float)
    items = replace(model.items, mean=coefficients)

    finer = range(discrete.resolution, 2 * discrete.resolution + 1)
    resolution = max(each for each in finer if n_quadrature_points(k, each) <= _MAX_POINTS)
    discrete = replace(discrete, resolution=resolution)
    return replace(model, items=items, discrete=discrete, converged=converged)

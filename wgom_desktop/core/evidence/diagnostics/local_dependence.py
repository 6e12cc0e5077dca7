"""A parametric bootstrap test of whether a few latent classes account for the leading components.

Ordered classes can have the smooth moments of a continuum. But within a true class the items are
independent, whereas the members of a slice of a continuum still differ along it. So the component
scores vary more within fitted classes than they do in data that are simulated from those classes.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.special import softmax, stdtr

from wgom_desktop.core.methods.lca.features import FeatureCoding
from wgom_desktop.core.methods.lca.model import LatentClassModel
from wgom_desktop.core.methods.lca.search import ResponsePatterns, run_em
from wgom_desktop.core.numerics.clustering import kmeans
from wgom_desktop.core.numerics.observed import Scaling
from wgom_desktop.data.codebook import Codebook
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.support.arrays import Floats, Ints, to_dense_with_nan
from wgom_desktop.support.progress import Progress, silent

_STEP = "Comparing with latent classes"
# Every number here is a rule of thumb. docs/continuum.md gives the error rates that they lead to.

# Ordered classes share one component, so the components do not count them. With too few classes in
# the model, true classes are rejected; with very many, it would imitate any continuum.
_MIN_CLASSES = 6
_SPARE_CLASSES = 2  # beyond the D + 1 that D components need, so that a poor start loses none

# A smaller excess of variance decides nothing, however large the sample.
_MIN_EXCESS = 1.1
_MIN_REPLICATES = 3
_MAX_REPLICATES = 9
_LEVEL_OF_EACH_LOOK = 0.002  # there are seven looks, so the test's level is at most 1.4%

# These trade power against time.
_MAX_QUESTIONS = 80
_MAX_SUBJECTS = 2000
_MAX_CELLS = 80_000
_KMEANS_STARTS = 2
_EM_CYCLES = 5
_EM_TOLERANCE = 0.1  # in log-likelihood

_START_SMOOTHING = 0.02  # EM cannot leave a probability of 0, so each start is slightly mixed
_TINY = 1e-12  # prevents division by 0


@dataclass(frozen=True, eq=False)
class _ClassFit:
    """A latent class model's `posteriors` (N, K), and the `variance_ratio` that it leaves."""

    posteriors: Floats
    variance_ratio: float


def rejects_latent_classes(
    sample: Dataset, n_components: int, seed: int, progress: Progress
) -> bool:
    """Test whether the responses show more local dependence than latent classes would leave.

    The model has `n_components` + 1 + `_SPARE_CLASSES` classes, and at least `_MIN_CLASSES`. It
    contains every model with fewer. The statistic is `_within_class_variance_ratio`.
    Data sets are simulated from the fitted classes and fitted in the same way, one after another.
    From `_MIN_REPLICATES` on, the model stands if the statistic is at most `_MIN_EXCESS` times
    their mean, and otherwise falls if it is significantly above them. After `_MAX_REPLICATES` it
    stands. Weights are ignored.
    """
    rng = np.random.default_rng(seed)
    responses, codebook = _thin_responses(sample)
    features = FeatureCoding.from_responses(responses, codebook)
    k = max(_MIN_CLASSES, n_components + 1 + _SPARE_CLASSES)
    observed = _fit_classes(responses, features, n_components, k, rng)
    ratios = []
    for replicate in range(_MAX_REPLICATES):
        progress(replicate / _MAX_REPLICATES, _STEP)
        simulated = _simulate_from_classes(responses, codebook, observed.posteriors, rng)
        ratios.append(_fit_classes(simulated, features, n_components, k, rng).variance_ratio)
        if len(ratios) < _MIN_REPLICATES:
            continue
        if observed.variance_ratio <= _MIN_EXCESS * np.mean(ratios):
            return False
        if _prediction_p_value(observed.variance_ratio, ratios) < _LEVEL_OF_EACH_LOOK:
            return True
    return False


def _prediction_p_value(observed: float, replicates: list[float]) -> float:
    """Compute the probability that one more replicate would exceed `observed`.

    For B normal replicates, t = (observed - mean) / (sd sqrt(1 + 1 / B)) has Student's distribution
    with B - 1 degrees of freedom.
    """
    n = len(replicates)
    spread = np.std(replicates, ddof=1) * np.sqrt(1 + 1 / n)
    return float(stdtr(n - 1, (np.mean(replicates) - observed) / max(spread, _TINY)))


def _thin_responses(sample: Dataset) -> tuple[Floats, Codebook]:
    """Return the responses (N, J) to be tested, NaN where missing, and their codebook.

    Questions whose responses vary are sorted by name and thinned evenly to `_MAX_QUESTIONS`. The
    subjects are the first who answered any of them, up to `_MAX_SUBJECTS` and `_MAX_CELLS`.
    """
    responses = to_dense_with_nan(sample.responses)
    varies = np.fmax.reduce(responses) > np.fmin.reduce(responses)
    questions = [columns for columns in sample.codebook.variables if varies[columns].any()]
    questions.sort(key=lambda columns: sample.items[columns[0]])
    stride = (len(questions) - 1) // _MAX_QUESTIONS + 1
    items = [item for columns in questions[::stride] for item in columns]
    responses = responses[:, items]
    responses = responses[~np.isnan(responses).all(axis=1)]
    n_subjects = min(_MAX_SUBJECTS, _MAX_CELLS // len(questions[::stride]))
    return responses[:n_subjects], sample.codebook.take(items)


def _fit_classes(
    responses: Floats, features: FeatureCoding, n_components: int, k: int, rng: Generator
) -> _ClassFit:
    """Fit at most `k` latent classes to `responses` (N, J), and measure the dependence left.

    EM takes `_EM_CYCLES` accelerated cycles from a k-means clustering of the component scores.
    """
    scaling = Scaling.from_responses(responses)
    values = np.nan_to_num((responses - scaling.centre) / scaling.scale)
    components = np.linalg.eigh(values.T @ values)[1][:, -n_components:]
    centres, clusters = kmeans(values @ components, k, rng, _KMEANS_STARTS)
    k = len(centres)
    start = np.eye(k)[clusters] * (1 - _START_SMOOTHING) + _START_SMOOTHING / k

    patterns = ResponsePatterns(features, features.encode(responses), np.ones(len(responses)))
    first_totals = (start.T @ patterns.matrix)[None]
    totals, _, _ = run_em(patterns, first_totals, _EM_TOLERANCE, _EM_CYCLES, silent)
    coefficients = LatentClassModel(features, totals[0].T).log_joint_coefficients(k)
    posteriors = softmax(patterns.matrix @ coefficients, axis=1)
    mask = np.isfinite(responses).astype(float)
    return _ClassFit(posteriors, _within_class_variance_ratio(values, mask, components, posteriors))


def _within_class_variance_ratio(
    values: Floats, mask: Floats, components: Floats, posteriors: Floats
) -> float:
    """Divide the scores' within-class variance by what locally independent items would give.

    With r_ik the residuals (J,) of subject i from the means of class k, 0 where missing, and v_j
    the row of item j in `components`, that is

        sum_ik p_ik |sum_j r_ikj v_j|^2 / sum_ik p_ik sum_j r_ikj^2 |v_j|^2.

    Args:
        values: The standardised responses, 0 where missing. Shape (N, J).
        mask: 1 where there is a response, else 0. Shape (N, J).
        components: The weights that turn responses into scores. Shape (J, D).
        posteriors: The probabilities p_ik of the classes. Shape (N, K).
    """
    sums = posteriors.T @ values
    class_means = sums / np.maximum(posteriors.T @ mask, _TINY)
    scores = values @ components
    observed = sum(
        in_class @ np.square(scores - mask @ (means[:, None] * components)).sum(axis=1)
        for in_class, means in zip(posteriors.T, class_means, strict=True)
    )
    residual_squares = np.square(values).sum(axis=0) - (sums * class_means).sum(axis=0)
    if_independent = residual_squares @ np.square(components).sum(axis=1)
    return float(observed / max(if_independent, _TINY))


def _simulate_from_classes(
    responses: Floats, codebook: Codebook, posteriors: Floats, rng: Generator
) -> Floats:
    """Simulate locally independent responses (N, J) with the gaps of the real `responses`.

    Each subject draws a class from their `posteriors` (N, K). Each question's answers are then
    permuted among those in a class who gave one. This draws from the class's own distribution of
    answers, so that continuous items need not be normal.
    """
    n = len(responses)
    classes: Ints = (rng.random((n, 1)) > posteriors.cumsum(axis=1)[:, :-1]).sum(axis=1)
    classes = classes.astype(np.int16)  # NumPy sorts small integers in linear time
    simulated = responses.copy()
    for columns in codebook.variables:
        answered = np.flatnonzero(~np.isnan(responses[:, columns]).any(axis=1))
        donors = rng.permutation(answered)
        donors = donors[np.argsort(classes[donors], kind="stable")]
        recipients = answered[np.argsort(classes[answered], kind="stable")]
        simulated[recipients[:, None], columns] = responses[donors[:, None], columns]
    return simulated

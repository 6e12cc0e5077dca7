"""Whether the subjects form classes or a continuum.

Subjects who mix a few classes fill a simplex, and on a continuum they thin out smoothly. The
leading components show two signs of a simplex, neither of which a skewed trait gives.

- Edges. Once the components are known, their squares and products have little freedom left:
  Mardia's kurtosis less his skewness is low.
- Corners. The components are skewed in several directions that cancel, and not to one side.

Answer scales have edges and corners of their own, so the data are held against a continuum that is
cut into the very same answers.
"""

from dataclasses import dataclass

import numpy as np

from wgom_desktop.core.numerics.continuum import Continuum
from wgom_desktop.core.numerics.observed import Observed, Scaling, responses_vary
from wgom_desktop.core.numerics.svd import truncated_svd
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.support.arrays import Floats, with_nan
from wgom_desktop.support.progress import Progress

CLASSES, CONTINUUM, UNCLEAR = "classes", "continuum", "unclear"
_STEP = "Comparing with a continuum"
_LEAST_SUBJECTS, _MOST_GAPS = 40, 0.85
_MOST_PATTERNS, _MOST_ITEMS = 7, 600
_SURE = 3  # standard errors
_LEFT_BY_TWO_ANSWERS = 0.45  # of the signs: a continuum that is cut in two has the rest too
_GAP = 2  # a ratio of eigenvalues
_CALIBRATIONS = 3


@dataclass(frozen=True)
class Sign:
    """One sign of a simplex, beyond what the continuum has of it.

    Attributes:
        error: The standard error of `found`.
        of_classes: What evenly spread memberships, the faintest classes, would give in this noise.
    """

    found: float
    error: float
    of_classes: float

    @property
    def is_lacking(self) -> bool:
        """Whether classes would have shown, and did not."""
        return self.found < min(self.of_classes / 2, self.of_classes - 1.5 * self.error)


def judge_shape(sample: Dataset, n_patterns: int, seed: int, progress: Progress) -> str:
    found = [_verdict(*signs) for signs in _signs_in(sample, n_patterns, seed, progress)]
    if CLASSES in found:
        return CLASSES
    return CONTINUUM if set(found) == {CONTINUUM} else UNCLEAR


def _verdict(edges: Sign, corners: Sign) -> str:
    has_corners = (
        corners.found > max(_SURE * corners.error, corners.of_classes / 4)
        and corners.of_classes > 0
    )
    has_tails = edges.found < -2 * edges.error
    if edges.found > max(_SURE * edges.error, edges.of_classes / 3) or (
        has_corners and not has_tails
    ):
        return CLASSES
    if has_corners and corners.found > corners.of_classes:  # the two signs disagree
        return UNCLEAR
    is_smooth = corners.is_lacking if corners.of_classes else edges.is_lacking
    return CONTINUUM if has_tails or (is_smooth and edges.found < 2 * edges.error) else UNCLEAR


def _signs_in(
    sample: Dataset, n_patterns: int, seed: int, progress: Progress
) -> list[tuple[Sign, Sign]]:
    """For any leading components that stand well above the rest, and for all together."""
    n = sample.answered_shape[0]
    if (
        not n_patterns
        or n < _LEAST_SUBJECTS
        or sample.sparsity > _MOST_GAPS
        or not responses_vary(sample.responses)
    ):
        return []
    values, mask = _standardised(sample)
    svd = truncated_svd(values, min(n_patterns, _MOST_PATTERNS), 0, progress, 1e-3)
    weights = svd.v * np.where((svd.u**3).sum(axis=0) < 0, -1, 1)
    continuum = Continuum(values, mask, weights, np.random.default_rng(seed))
    for done in range(_CALIBRATIONS):
        progress(done / _CALIBRATIONS, _STEP)
        continuum.calibrate()
    own, drawn = values @ weights, continuum.draw() @ weights
    reliability = continuum.reliability * _left_by_sampling(values, svd.s)
    share = 1 - (1 - _LEFT_BY_TWO_ANSWERS) * continuum.share_of_two_answers
    gaps = 1 + np.flatnonzero((svd.s[:-1] / svd.s[1:]) ** 2 > _GAP)
    return [_signs(own[:, :d], drawn[:, :d], reliability, share) for d in (*gaps, len(svd.s))]


def _left_by_sampling(values: Floats, singular_values: Floats) -> float:
    """With many items for the subjects, components fit noise, and are less reliable than they look.

    By the spiked covariance model, a pattern of strength t times the noise shows an eigenvalue of
    (1 + t)(1 + c / t), where c is items over subjects.
    """
    (n, n_items), squares = values.shape, singular_values**2
    rest = np.square(values).sum() - squares.sum()
    seen, c = squares * max(n_items - len(squares), 1) / max(rest, 1e-12), n_items / n
    half = np.maximum(seen - 1 - c, 2 * np.sqrt(c)) / 2
    true = half + np.sqrt(np.maximum(half**2 - c, 0))
    reliable, apparent = (1 - c / true**2) * true / (1 + true), np.maximum(1 - 1 / seen, 1e-12)
    return float(np.clip(reliable.sum() / apparent.sum(), 0, 1))


def _signs(own: Floats, drawn: Floats, reliability: float, share: float) -> tuple[Sign, Sign]:
    n, d = own.shape
    chance = 1 / n + 1 / len(drawn)
    (freedom, third), (usual_freedom, usual_third) = _moments(own), _moments(drawn)
    edges = Sign(
        1 - freedom / usual_freedom,
        np.sqrt(8 * d * (d + 2) * chance) / (d * (d + 1)),
        share * 0.6 * reliability**2,
    )
    beyond = third - usual_third
    lopsided = np.einsum("aab->b", beyond)
    # By chance, these two sums are (d + 1)(d + 2) d and 2 (d + 2) d times `chance`.
    found = np.square(beyond).sum() - lopsided @ lopsided - (d - 1) * (d + 2) * d * chance
    n_terms = d * (d + 1) * (d + 2) / 6
    # The skewness of a uniform simplex, and what noise leaves of it.
    of_classes = 4 * d * (d - 1) * (d + 2) / (d + 3) ** 2 * share * reliability**3
    return edges, Sign(float(found), 6 * np.sqrt(2 * n_terms) * chance, of_classes)


def _standardised(sample: Dataset) -> tuple[Floats, Floats]:
    """The items that vary, by name and each turned to have its long tail above; and their mask."""
    responses = with_nan(sample.responses)[sample.responses_per_subject > 0]
    varies = np.flatnonzero(np.fmax.reduce(responses) > np.fmin.reduce(responses))
    items = sorted(varies.tolist(), key=sample.items.__getitem__)
    items = items[:: (len(items) - 1) // _MOST_ITEMS + 1]
    observed = Observed(responses[:, items], Scaling.of(responses[:, items]))
    values, mask = np.asarray(observed.values), np.asarray(observed.mask)
    return values * np.where((values * values * values).sum(axis=0) < 0, -1, 1), mask


def _moments(scores: Floats) -> tuple[float, Floats]:
    """Of the whitened scores: their freedom, which is 1 if they are normal, and third moments."""
    n, d = scores.shape
    u, _, vt = np.linalg.svd(scores - scores.mean(axis=0), full_matrices=False)
    white = u @ vt * np.sqrt(n)
    third = (white[:, :, None] * white[:, None]).reshape(n, d * d).T @ white / n
    lengths = np.square(white).sum(axis=1)
    skewness = np.square(third).sum() - np.mean(lengths**3) / n  # without its bias
    return float((np.mean(lengths**2) - skewness - d) / (d * (d + 1))), third.reshape(d, d, d)

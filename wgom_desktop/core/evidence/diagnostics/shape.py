"""The verdict on whether the subjects form distinct classes or a continuum.

Every threshold here is a rule of thumb. Together they prefer "unclear" to a wrong verdict, and
docs/continuum.md gives their error rates in simulation.
"""

from wgom_desktop.core.evidence.diagnostics.simplex_statistics import (
    SimplexStatistic,
    simplex_statistics,
)
from wgom_desktop.core.numerics.observed import responses_vary
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.support.progress import Progress

CLASSES, CONTINUUM, UNCLEAR = "classes", "continuum", "unclear"

_MIN_SUBJECTS = 40  # with fewer, third and fourth moments are too noisy
_MAX_MISSING_SHARE = 0.85  # with more, the scores mostly reflect who answered what

# In standard errors:
_Z_PRESENT = 3  # above 0, for a statistic to count for classes
_Z_NONZERO = 2  # from 0: below it the tails are long, and above it edges cannot be ruled out
_Z_ABSENT = 1.5  # below what classes would give, for a statistic to count against them

# As shares of what classes would give, so that a trivial effect in a large sample decides nothing:
_MIN_SHARE_FOR_EDGES = 1 / 3
_MIN_SHARE_FOR_CORNERS = 1 / 4
_MAX_SHARE_IF_ABSENT = 1 / 2


def classify_shape(sample: Dataset, n_components: int, seed: int, progress: Progress) -> str:
    """Judge from `n_components` principal components whether subjects form classes or a continuum.

    The sets of components are those of `simplex_statistics`, which ignores weights.

    Returns:
        CLASSES if any tested set of leading components looks like a simplex, CONTINUUM if all look
        smooth, and otherwise UNCLEAR, which is also the answer with no components, fewer than
        `_MIN_SUBJECTS` subjects, over `_MAX_MISSING_SHARE` missing, or no item that varies.
    """
    if (
        n_components == 0
        or sample.answered_shape[0] < _MIN_SUBJECTS
        or sample.sparsity > _MAX_MISSING_SHARE
        or not responses_vary(sample.responses)
    ):
        return UNCLEAR
    verdicts = {
        _shape_from_statistics(edges, corners)
        for edges, corners in simplex_statistics(sample, n_components, seed, progress)
    }
    if CLASSES in verdicts:
        return CLASSES
    return CONTINUUM if verdicts == {CONTINUUM} else UNCLEAR


def _shape_from_statistics(edges: SimplexStatistic, corners: SimplexStatistic) -> str:
    """Decide between CLASSES, CONTINUUM and UNCLEAR for one set of components.

    `edges` measures short tails, and `corners` skew in several directions. `_is_present` and
    `_is_absent` judge each. Classes need edges, or corners without long tails. Long tails are an
    edge statistic more than `_Z_NONZERO` standard errors below 0. With them, corners beyond what
    classes would give are unclear. Otherwise a continuum needs long tails, or else absent corners
    (absent edges, for one component) and edges under `_Z_NONZERO` standard errors.
    """
    corners_are_testable = corners.expected_for_classes > 0  # one component has no corners
    has_corners = corners_are_testable and _is_present(corners, _MIN_SHARE_FOR_CORNERS)
    has_long_tails = edges.observed < -_Z_NONZERO * edges.standard_error
    if _is_present(edges, _MIN_SHARE_FOR_EDGES) or (has_corners and not has_long_tails):
        return CLASSES
    if has_corners and corners.observed > corners.expected_for_classes:
        return UNCLEAR
    is_smooth = _is_absent(corners if corners_are_testable else edges)
    lacks_edges = edges.observed < _Z_NONZERO * edges.standard_error
    return CONTINUUM if has_long_tails or (is_smooth and lacks_edges) else UNCLEAR


def _is_present(statistic: SimplexStatistic, min_share: float) -> bool:
    """Tell whether a statistic is large enough to count for classes.

    It must exceed both `_Z_PRESENT` standard errors and `min_share` of what classes would give.
    """
    return statistic.observed > max(
        _Z_PRESENT * statistic.standard_error, min_share * statistic.expected_for_classes
    )


def _is_absent(statistic: SimplexStatistic) -> bool:
    """Tell whether a statistic is small enough to count against classes.

    It must be under `_MAX_SHARE_IF_ABSENT` of what classes would give, and more than `_Z_ABSENT`
    standard errors below that expected value.
    """
    expected = statistic.expected_for_classes
    return statistic.observed < min(
        _MAX_SHARE_IF_ABSENT * expected, expected - _Z_ABSENT * statistic.standard_error
    )

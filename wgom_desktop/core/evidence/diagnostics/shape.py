"""The verdict on whether the subjects form distinct classes or a continuum.

Every threshold here is a rule of thumb. Together they prefer "unclear" to a wrong verdict, and
docs/continuum.md gives their error rates in simulation.
"""

from dataclasses import dataclass
from enum import StrEnum

from wgom_desktop.core.evidence.diagnostics.local_dependence import rejects_latent_classes
from wgom_desktop.core.evidence.diagnostics.simplex_statistics import (
    SimplexStatistic,
    simplex_statistics,
)
from wgom_desktop.core.numerics.observed import responses_vary
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.support.progress import Progress, portion

CLASSES, CONTINUUM, UNCLEAR = "classes", "continuum", "unclear"

MIN_SUBJECTS = 40  # with fewer, third and fourth moments are too noisy
MAX_MISSING_SHARE = 0.85  # with more, the scores mostly reflect who answered what

# In standard errors:
_Z_PRESENT = 3  # above 0, for a statistic to count for classes
_Z_NONZERO = 2  # from 0: below it the tails are long, and above it edges cannot be ruled out
_Z_ABSENT = 1.5  # below what classes would give, for a statistic to count against them

# As shares of what classes would give, so that a trivial effect in a large sample decides nothing:
_MIN_SHARE_FOR_EDGES = 1 / 3
_MIN_SHARE_FOR_CORNERS = 1 / 4
_MAX_SHARE_IF_ABSENT = 1 / 2

# Graded membership in ordered classes fills a line, and is locally dependent like a continuum. So a
# lone component must also have an edge statistic near the normal continuum's 0.
_MAX_EDGES_ON_A_LINE = 0.04  # classes of similar size give shorter tails
_MIN_EDGES_ON_A_LINE = -0.25  # a large middle class gives a sharp peak and longer tails


class ShapeReason(StrEnum):
    """What a verdict on the shape rests on. Project files store these values."""

    # The test was made.
    MOMENTS = "moments"  # the edges and corners alone
    CLASSES_REJECTED = "classes_rejected"  # smooth, and a few latent classes do not fit
    CLASSES_FIT = "classes_fit"  # smooth, but a few latent classes fit
    ONE_DIMENSION = "one_dimension"  # smooth, but with tails that graded classes would give
    # It could not be made.
    NO_COMPONENTS = "no_components"
    FEW_SUBJECTS = "few_subjects"
    NO_VARIATION = "no_variation"
    MOSTLY_MISSING = "mostly_missing"
    NETWORK = "network"


@dataclass(frozen=True)
class ShapeFinding:
    """A `shape`, which is CLASSES, CONTINUUM or UNCLEAR, and its `ShapeReason` or else ""."""

    shape: str
    reason: str


def classify_shape(
    sample: Dataset, n_components: int, seed: int, progress: Progress
) -> ShapeFinding:
    """Judge from `n_components` principal components whether subjects form classes or a continuum.

    The sets of components are those of `simplex_statistics`. Weights are ignored.

    Returns:
        CLASSES if any tested set of leading components looks like a simplex. CONTINUUM if all look
        smooth, a lone component has nearly normal tails, and `rejects_latent_classes` holds.
        Otherwise UNCLEAR, which is also the answer where the test cannot be made.
    """
    if obstacle := _reason_not_to_test(sample, n_components):
        return ShapeFinding(UNCLEAR, obstacle)
    statistics = simplex_statistics(sample, n_components, seed, portion(progress, 0, 0.3))
    verdicts = {_shape_from_statistics(edges, corners) for edges, corners in statistics}
    if verdicts != {CONTINUUM}:
        return ShapeFinding(CLASSES if CLASSES in verdicts else UNCLEAR, ShapeReason.MOMENTS)
    if not rejects_latent_classes(sample, n_components, seed, portion(progress, 0.3, 1)):
        return ShapeFinding(UNCLEAR, ShapeReason.CLASSES_FIT)
    edges, _ = statistics[-1]
    if n_components == 1 and not _MIN_EDGES_ON_A_LINE < edges.observed < _MAX_EDGES_ON_A_LINE:
        return ShapeFinding(UNCLEAR, ShapeReason.ONE_DIMENSION)
    return ShapeFinding(CONTINUUM, ShapeReason.CLASSES_REJECTED)


def _reason_not_to_test(sample: Dataset, n_components: int) -> ShapeReason | None:
    """Find what rules the test out, if anything does."""
    if not responses_vary(sample.responses):
        return ShapeReason.NO_VARIATION
    if sample.sparsity > MAX_MISSING_SHARE:
        return ShapeReason.MOSTLY_MISSING
    if sample.answered_shape[0] < MIN_SUBJECTS:
        return ShapeReason.FEW_SUBJECTS
    return None if n_components else ShapeReason.NO_COMPONENTS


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

"""What the eigenvalues of parallel analysis say about each K, before any classes are fitted.

K classes span K - 1 components, so K cuts the scree plot after component K - 1.
"""

import numpy as np

from wgom_desktop.core.evidence.parallel_analysis import Suggestion

# Both are rules of thumb. docs/number-of-classes.md shows how well they do.
# An eigenvalue over the next one. Lower values admit more K whose replication is a matter of luck.
ELBOW_RATIO = 1.35
_MIN_EIGENVALUE_RATIO = 0.45  # smallest over largest, for components to be of similar strength


def elbow_ks(parallel_analysis: Suggestion) -> list[int]:
    """List the K that cut the scree plot at an elbow, in increasing order.

    They are the K up to that of parallel analysis at which eigenvalue K - 1 is at least
    `ELBOW_RATIO` times eigenvalue K, or is the last that was computed. K = 2 always counts, since
    the alternative is no classes. So does the K of parallel analysis if `has_similar_eigenvalues`.
    """
    eigenvalues, k_limit = np.r_[parallel_analysis.eigenvalues, 0], parallel_analysis.k
    if k_limit == 1:
        return []
    ks = {
        k for k in range(2, k_limit + 1) if eigenvalues[k - 2] >= ELBOW_RATIO * eigenvalues[k - 1]
    }
    if has_similar_eigenvalues(parallel_analysis):
        ks.add(k_limit)
    return sorted(ks | {2})


def has_similar_eigenvalues(parallel_analysis: Suggestion) -> bool:
    """Tell whether the last retained eigenvalue is at least `_MIN_EIGENVALUE_RATIO` of the first.

    The components of classes are of similar strength, while a questionnaire's trail off. At least
    one component must have been retained, and exactly one gives True.
    """
    retained = parallel_analysis.eigenvalues.to_numpy()[: parallel_analysis.k - 1]
    return bool(retained[-1] >= _MIN_EIGENVALUE_RATIO * retained[0])

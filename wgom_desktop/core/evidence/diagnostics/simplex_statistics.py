"""Two statistics that tell a simplex of mixed classes from a continuum of traits.

Subjects who mix a few classes fill a simplex, and on a continuum they thin out smoothly. The
leading principal components show two signs of a simplex, neither of which a skewed trait gives.

- Edges: the tails are short, so Mardia's kurtosis less his skewness is low.
- Corners: the components are skewed in several directions that cancel, and not to one side.

Answer scales have edges and corners of their own. So the reference is a Gaussian copula, which is
a continuum that is discretised into the very same answers.
"""

from dataclasses import dataclass

import numpy as np

from wgom_desktop.core.numerics.gaussian_copula import GaussianCopula
from wgom_desktop.core.numerics.observed import ObservedResponses, Scaling
from wgom_desktop.core.numerics.svd import truncated_svd
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.support.arrays import Floats, to_dense_with_nan
from wgom_desktop.support.progress import Progress

_STEP = "Comparing with a continuum"
# These four are rules of thumb that trade precision against time.
_MAX_COMPONENTS = 7
_MAX_ITEMS = 600
_SVD_TOLERANCE = 1e-3
_CALIBRATION_STEPS = 3
# A rule of thumb: components are also tested alone if the next eigenvalue is so many times smaller.
_EIGENVALUE_GAP = 2
# A rule of thumb: the share of either statistic that remains with binary items, because a
# dichotomised continuum has edges and corners too.
_SIGNAL_LEFT_BY_BINARY_ITEMS = 0.45
# The edge statistic of a uniform distribution, whose kurtosis is 1.8: 1 - (1.8 - 1) / 2. It is
# exact for one component, and is used for more as well.
_EDGES_OF_UNIFORM = 0.6
_TINY = 1e-12  # prevents division by 0


@dataclass(frozen=True)
class SimplexStatistic:
    """One sign of a simplex, edges or corners, measured so that a continuum gives about 0.

    Attributes:
        standard_error: That of `observed`, if the data were normal.
        expected_for_classes: What uniformly spread memberships, which are the faintest classes,
            would give at the data's level of noise.
    """

    observed: float
    standard_error: float
    expected_for_classes: float


def simplex_statistics(
    sample: Dataset, n_components: int, seed: int, progress: Progress
) -> list[tuple[SimplexStatistic, SimplexStatistic]]:
    """Compute the (edges, corners) statistics of the leading principal components of `sample`.

    Edges are short tails, and corners are skew in several directions. Each is measured against a
    continuum that is simulated from a Gaussian copula, and comes with its standard error and the
    value that classes would give. There is one pair for the components up to each eigenvalue that
    is over `_EIGENVALUE_GAP` times the next, and a last one for all `n_components`, of which at
    most `_MAX_COMPONENTS` are used. At most `_MAX_ITEMS` items enter, and weights are ignored.
    """
    values, mask = _standardise_items(sample)
    svd = truncated_svd(values, min(n_components, _MAX_COMPONENTS), 0, progress, _SVD_TOLERANCE)
    # A singular vector's sign is arbitrary, so give each component a positive skew.
    component_weights = svd.v * np.where((svd.u**3).sum(axis=0) < 0, -1, 1)

    copula = GaussianCopula(values, mask, component_weights, np.random.default_rng(seed))
    for step in range(_CALIBRATION_STEPS):
        progress(step / _CALIBRATION_STEPS, _STEP)
        copula.calibrate_loadings()
    scores = values @ component_weights
    reference_scores = copula.responses() @ component_weights
    reliability = copula.reliability * _reliability_shrinkage(values, svd.s)
    signal_share = 1 - (1 - _SIGNAL_LEFT_BY_BINARY_ITEMS) * copula.share_of_binary_items

    sizes_at_gaps = 1 + np.flatnonzero((svd.s[:-1] / svd.s[1:]) ** 2 > _EIGENVALUE_GAP)
    return [
        _edges_and_corners(scores[:, :d], reference_scores[:, :d], reliability, signal_share)
        for d in (*sizes_at_gaps, len(svd.s))
    ]


def _standardise_items(sample: Dataset) -> tuple[Floats, Floats]:
    """Return the respondents' standardised responses, 0 where missing, and their 0/1 mask.

    Both have shape (N, J), and the mask is 1 where there is a response. Weights are ignored.
    Subjects without responses and constant items are dropped, and the other items are thinned
    evenly to at most `_MAX_ITEMS`. Items are sorted by name and signed to have a positive skew, so
    that neither their order nor their keying matters.
    """
    responses = to_dense_with_nan(sample.responses)[sample.responses_per_subject > 0]
    varying = np.flatnonzero(np.fmax.reduce(responses) > np.fmin.reduce(responses))
    items = sorted(varying.tolist(), key=sample.items.__getitem__)
    stride = (len(items) - 1) // _MAX_ITEMS + 1
    responses = responses[:, items[::stride]]
    observed = ObservedResponses(responses, Scaling.from_responses(responses))
    values, mask = np.asarray(observed.values), np.asarray(observed.mask)
    skew_signs = np.where((values * values * values).sum(axis=0) < 0, -1, 1)
    return values * skew_signs, mask


def _reliability_shrinkage(values: Floats, singular_values: Floats) -> float:
    """Estimate the ratio, 0 to 1, of the leading components' true to their apparent reliability.

    With many items for the subjects, components fit noise. In the spiked covariance model, with
    c = J / N, a component whose signal-to-noise ratio is t shows the eigenvalue
    e = (1 + t)(1 + c / t) in units of the noise. Its apparent reliability is 1 - 1 / e, and its
    true one is (1 - c / t^2) t / (1 + t). Each is summed over the components.

    Args:
        values: The standardised responses. Shape (N, J).
        singular_values: Their leading ones. Shape (D,).
    """
    n_subjects, n_items = values.shape
    c = n_items / n_subjects
    explained = singular_values**2
    unexplained = np.square(values).sum() - explained.sum()
    eigenvalues = explained * max(n_items - len(explained), 1) / max(unexplained, _TINY)
    # t is the larger root of t^2 - (e - 1 - c) t + c, and at least the detection limit sqrt(c).
    midpoint = np.maximum(eigenvalues - 1 - c, 2 * np.sqrt(c)) / 2
    t = midpoint + np.sqrt(np.maximum(midpoint**2 - c, 0))
    true_reliability = (1 - c / t**2) * t / (1 + t)
    apparent_reliability = np.maximum(1 - 1 / eigenvalues, _TINY)
    return float(np.clip(true_reliability.sum() / apparent_reliability.sum(), 0, 1))


def _edges_and_corners(
    scores: Floats, reference_scores: Floats, reliability: float, signal_share: float
) -> tuple[SimplexStatistic, SimplexStatistic]:
    """Compute both signs of a simplex from component scores (N, D) and a continuum's (M, D).

    Edges: 1 less the ratio of the two samples' kurtosis less skewness. Corners: with T the
    difference of their third moments, |T|^2 - |v|^2 less its expectation under sampling error. Here
    v_b = sum over a of T_aab is the one-sided skew, which a skewed trait gives as well. The moments
    are those of `_mardia_moments`. It returns (edges, corners), each with its `observed` value, its
    `standard_error` under normality, and the value `expected_for_classes`, which alone depends on
    the last two arguments.

    Args:
        reliability: The share of the scores' variance that is not noise.
        signal_share: The share of either statistic that the answer scales leave visible.
    """
    n, d = scores.shape
    sampling_variance = 1 / n + 1 / len(reference_scores)
    kurtosis, third_moments = _mardia_moments(scores)
    reference_kurtosis, reference_third_moments = _mardia_moments(reference_scores)
    edges = SimplexStatistic(
        observed=1 - kurtosis / reference_kurtosis,
        # Under normality, Mardia's kurtosis has the variance 8 d (d + 2) / n.
        standard_error=np.sqrt(8 * d * (d + 2) * sampling_variance) / (d * (d + 1)),
        expected_for_classes=signal_share * _EDGES_OF_UNIFORM * reliability**2,
    )

    excess = third_moments - reference_third_moments
    one_sided_skew = np.einsum("aab->b", excess)
    # Sampling error adds (d + 1)(d + 2) d variances to |T|^2, and 2 (d + 2) d to |v|^2.
    bias = (d - 1) * (d + 2) * d * sampling_variance
    # Under normality, n / 6 times Mardia's skewness is chi-squared with these degrees of freedom.
    degrees_of_freedom = d * (d + 1) * (d + 2) / 6
    skewness_of_uniform_simplex = 4 * d * (d - 1) * (d + 2) / (d + 3) ** 2
    corners = SimplexStatistic(
        observed=float(np.square(excess).sum() - one_sided_skew @ one_sided_skew - bias),
        standard_error=6 * np.sqrt(2 * degrees_of_freedom) * sampling_variance,
        expected_for_classes=skewness_of_uniform_simplex * signal_share * reliability**3,
    )
    return edges, corners


def _mardia_moments(scores: Floats) -> tuple[float, Floats]:
    """Whiten `scores` (N, D), and return their kurtosis less skewness and their third moments.

    The first is (b2 - b1 - D) / (D (D + 1)), with the multivariate kurtosis b2 and skewness b1 of
    Mardia (1970), the latter corrected for bias. It is 1 for normal scores, and lower for short
    tails. The third moments E[z_a z_b z_c] have shape (D, D, D).
    """
    n, d = scores.shape
    u, _, vt = np.linalg.svd(scores - scores.mean(axis=0), full_matrices=False)
    whitened = u @ vt * np.sqrt(n)
    pair_products = (whitened[:, :, None] * whitened[:, None]).reshape(n, d * d)
    third_moments = pair_products.T @ whitened / n
    squared_distances = np.square(whitened).sum(axis=1)
    skewness = np.square(third_moments).sum() - np.mean(squared_distances**3) / n
    kurtosis = np.mean(squared_distances**2)
    return float((kurtosis - skewness - d) / (d * (d + 1))), third_moments.reshape(d, d, d)

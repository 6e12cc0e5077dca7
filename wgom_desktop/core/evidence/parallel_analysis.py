"""Parallel analysis: how many components have eigenvalues beyond those of permuted responses."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from wgom_desktop.core.analysis import DEFAULT_K_MAX
from wgom_desktop.core.numerics.observed import ObservedResponses, Scaling, responses_vary
from wgom_desktop.core.numerics.ordering import select_submatrix
from wgom_desktop.core.numerics.svd import Svd, truncated_svd
from wgom_desktop.core.problem import Problem
from wgom_desktop.data.codebook import Codebook
from wgom_desktop.data.dataset import DataLike, Dataset, as_dataset
from wgom_desktop.support.arrays import Floats, Ints, Matrix
from wgom_desktop.support.options import checks_options
from wgom_desktop.support.progress import Progress, portion, silent

# These are rules of thumb that trade precision against time.
_PERMUTATIONS = 16  # at a time
_MAX_PERMUTATIONS = 96  # while an eigenvalue is too near the threshold to tell its side
_NEAR_STANDARD_ERRORS = 2.5  # of the threshold, within which an eigenvalue is that near
_MAX_CELLS_TO_REFINE = 250_000  # larger data get the first permutations only
_SVD_TOLERANCE = 1e-3
_MAX_RESPONSES = 4_000_000  # of more, a random sample of subjects is used
_MAX_EXPANDED_ROWS = 100_000  # when rows are repeated by their frequencies
# A rule of thumb, in standard deviations of the permutations' largest singular value. It trades
# missed weak components against false ones.
_THRESHOLD_MARGIN = 3
# A rule of thumb: the corrected eigenvalue threshold keeps at least this share of the first one.
# Corrected in full, it would admit the many trivial components of real questionnaires.
_MIN_CORRECTED_SHARE = 0.9
# Numerical guards:
_TIE_TOLERANCE = 1e-9  # an eigenvalue that equals the threshold but for rounding is not above it
_MIN_NOISE_RETAINED = 0.01
_MIN_UNIQUENESS = 1e-6
_TINY = 1e-300
_STEP = "Comparing with shuffled responses"


@dataclass(frozen=True, eq=False, repr=False)
class Suggestion:
    """The result of a parallel analysis, with the number of classes that it suggests.

    Attributes:
        eigenvalues: Of the centred and scaled responses, indexed from 1.
        threshold: The square, over N, of the mean plus 3 standard deviations of
            the largest singular value of permuted responses, after any correction.
        n_subjects: How many it rests on. Past 4,000,000 responses, a random sample is taken.
    """

    eigenvalues: "pd.Series[float]"
    threshold: float
    n_subjects: int

    @property
    def k(self) -> int:
        """The suggested K: one more than the number of eigenvalues above the threshold.

        K classes span K - 1 dimensions around the mean.
        """
        return 1 + int((self.eigenvalues > self.threshold * (1 + _TIE_TOLERANCE)).sum())

    def __repr__(self) -> str:
        return f"<Suggestion from {self.n_subjects} subjects: K = {self.k}>"


@checks_options
def suggest_k(
    data: DataLike, seed: int = 0, *, k_max: int = DEFAULT_K_MAX, progress: Progress = silent
) -> Suggestion:
    """Suggest a number of classes by parallel analysis, which compares with permuted responses.

    Unlike modularity, this can answer 1: no classes at all. Past 4,000,000 responses, a
    random sample of the subjects is used. Where no item's responses vary, who responded is analysed
    instead.

    Parameters
    ----------
    data : Dataset, DataFrame, array or sparse matrix
        The responses, with a row for each subject.
    seed : int, default 0
        The same seed gives the same result.
    k_max : int, default 15
        The largest number of classes to suggest.
    progress : callable, optional
        Gets the fraction done and the step in words. It cancels by raising.

    Returns
    -------
    Suggestion
        `k` is one more than the number of `eigenvalues` above the `threshold`. Those are the
        leading `k_max` - 1, or fewer if the data's rank is lower. `n_subjects` counts the subjects
        used.

    References
    ----------
    Adapted from Horn, J. L. (1965). A rationale and test for the number of factors in factor
    analysis. Psychometrika, 30, 179-185. docs/number-of-classes.md gives the changes.

    Examples
    --------
    >>> wgom.suggest_k(survey).k
    3
    """
    data = as_dataset(data)
    suggestion = run_parallel_analysis(Problem(data, k_max, seed), progress)
    return replace(suggestion, eigenvalues=suggestion.eigenvalues.iloc[: k_max - 1])


def run_parallel_analysis(
    problem: Problem, progress: Progress, order: tuple[Ints, Ints] | None = None
) -> Suggestion:
    """Run parallel analysis: compare the leading eigenvalues with those of permuted responses.

    This adapts Horn (1965); see docs/number-of-classes.md. One threshold serves all components.
    They number `k_max` - 1, or 1 if `k_max` is 1, and at most the rank. If some but not all exceed
    it, it is computed again from the variance that those leave unexplained, but keeps at least
    `_MIN_CORRECTED_SHARE` of its first value. That correction is skipped where no item's responses
    vary. Subjects are thinned at random to about `_MAX_RESPONSES` responses. Rows are repeated by
    their frequencies, and sampling weights are used. The `eigenvalues` and the `threshold` that are
    returned are squared singular values over `n_subjects`.

    Args:
        order: The data's rows and columns in the order to use, on which the permutations depend.
            The default is the problem's own order.
    """
    progress(0, _STEP)
    rng = problem.rng(0)
    rows, columns = order or (problem.rows, problem.columns)
    rows = _sample_rows(problem.data, rows, rng)
    permutable = _permutable_responses(problem.data, rows, columns)
    n_components = max(problem.k_max - 1, 1)
    svd = truncated_svd(
        permutable.matrix, n_components, problem.seed, portion(progress, 0, 0.2), _SVD_TOLERANCE
    )
    compared = svd.s if len(rows) * len(columns) <= _MAX_CELLS_TO_REFINE else np.zeros(0)
    # The first threshold also sets the floor of the corrected one.
    with_floor = np.r_[compared, compared / np.sqrt(_MIN_CORRECTED_SHARE)]
    threshold = _permutation_threshold(permutable, with_floor, rng, portion(progress, 0.2, 0.6))

    # Strong components inflate the threshold too, and so hide weak ones. So permute only the noise.
    n_retained = int(np.count_nonzero(svd.s > threshold))
    if isinstance(permutable, _PermutableValues) and 0 < n_retained < len(svd.s):
        permutable.shrink_to_unique_variance(svd.top(n_retained))
        floor = threshold * np.sqrt(_MIN_CORRECTED_SHARE)
        stage = portion(progress, 0.6, 1)
        noise_threshold = _permutation_threshold(permutable, compared[compared > floor], rng, stage)
        threshold = max(noise_threshold, floor)

    eigenvalues = pd.Series(svd.s**2 / len(rows), pd.RangeIndex(1, len(svd.s) + 1, name="pattern"))
    return Suggestion(eigenvalues, threshold**2 / len(rows), len(rows))


class _PermutableValues:
    """Standardised responses that can be permuted within each item, leaving missing cells put."""

    def __init__(
        self, observed: ObservedResponses, codebook: Codebook, weights: Floats | None
    ) -> None:
        """Store the responses item by item. `weights` (N,) are None without sampling weights."""
        self._weights = weights
        self._is_dense = isinstance(observed.responses, np.ndarray)
        self._questions = codebook.variables
        cells = sparse.csr_array(observed.mask.T)
        self._item_of_cell = np.repeat(np.arange(cells.shape[0]), np.diff(cells.indptr))
        # Unscaled, a question with two options would be a component twice as strong as an item.
        item_scales = np.sqrt(codebook.item_weights(observed.scaling.centre))
        values = observed.values[cells.indices, self._item_of_cell]
        cells.data = values * item_scales[self._item_of_cell]
        self._cells = cells

    @property
    def matrix(self) -> Matrix:
        """The centred and weighted responses (J, N) in their current order, 0 where missing."""
        cells = self._weighted_cells()
        return cells.toarray() if self._is_dense else cells

    def permute(self, rng: Generator) -> None:
        """Permute each item's responses in place, among the subjects who answered it.

        The options of an unordered question share one permutation, so they stay consistent.
        """
        by_item = np.split(self._cells.data, self._cells.indptr[1:-1])
        for items in self._questions:
            shared_order = rng.permutation(len(by_item[items[0]])) if len(items) > 1 else None
            for item in items:
                values = by_item[item]
                if shared_order is not None and len(shared_order) == len(values):
                    values[:] = values[shared_order]
                else:
                    rng.shuffle(values)

    def shrink_to_unique_variance(self, components: Svd) -> None:
        """Rescale each item in place to the variance that D `components` leave unexplained.

        `components` is the SVD of the unpermuted matrix, with u (J, D) and v (N, D). Components
        absorb some noise too, so item j's unexplained share is divided by
        (1 - |u_j|^2)(1 - D / N), and then capped at 1.
        """
        u, s, v = components.u, components.s, components.v
        totals = np.bincount(self._item_of_cell, self._weighted_cells().data ** 2, len(u))
        unexplained = 1 - np.square(u * s).sum(axis=1) / np.where(totals > 0, totals, 1)
        noise_retained = (1 - np.square(u).sum(axis=1)) * (1 - len(s) / len(v))
        uniqueness = unexplained / np.maximum(noise_retained, _MIN_NOISE_RETAINED)
        self._cells.data *= np.sqrt(np.clip(uniqueness, _MIN_UNIQUENESS, 1))[self._item_of_cell]

    def _weighted_cells(self) -> sparse.csr_array:
        """Return sqrt(weight) * (response - the item's weighted mean), sparse and of shape (J, N).

        Weights stay with the subjects, so each permutation has other weighted means. Without
        weights, the stored responses are returned as they are.
        """
        cells, items = self._cells, self._item_of_cell
        if self._weights is None:
            return cells
        weights, n_items = self._weights[cells.indices], cells.shape[0]
        totals = np.bincount(items, cells.data * weights, n_items)
        means = totals / np.maximum(np.bincount(items, weights, n_items), _TINY)
        values = (cells.data - means[items]) * np.sqrt(weights)
        return sparse.csr_array((values, cells.indices, cells.indptr), cells.shape)


class _PermutableIndicators:
    """The 0/1 indicators of who responded to what, which can be permuted within each item."""

    def __init__(self, observed: ObservedResponses, weights: Floats) -> None:
        """Store each item's respondents. The subjects' `weights` (N,) must have a mean of 1."""
        self._weights = weights
        self._cells = sparse.csr_array(observed.mask.T)
        self._n_subjects = observed.n_subjects

    @property
    def matrix(self) -> LinearOperator:
        """The operator (J, N) of sqrt(weight) * (indicator - the item's weighted mean).

        Items are not scaled, or the chance overlaps of rare ones would drown everything.
        """
        n = self._n_subjects
        means = aslinearoperator((self._cells @ self._weights)[:, None] / n)
        centred = aslinearoperator(self._cells) - means @ aslinearoperator(np.ones((1, n)))
        return centred @ aslinearoperator(sparse.diags_array(np.sqrt(self._weights)))

    def permute(self, rng: Generator) -> None:
        """Replace each item's respondents, in place, by as many subjects drawn at random."""
        counts = np.diff(self._cells.indptr)
        respondents = [rng.choice(self._n_subjects, size, replace=False) for size in counts]
        self._cells.indices[:] = np.concatenate(respondents)


def _sample_rows(data: Dataset, rows: Ints, rng: Generator) -> Ints:
    """Repeat `rows` by frequencies, and thin them at random to about `_MAX_RESPONSES` cells.

    Rows of weight 0 are dropped, and the repeats are first thinned evenly to at most the larger of
    `_MAX_EXPANDED_ROWS` and the number of `rows`. It returns positions in `data`, in the order of
    `rows`.
    """
    expanded = data.design.expand_frequencies(rows, max(_MAX_EXPANDED_ROWS, len(rows)))
    share_kept = _MAX_RESPONSES / data.n_responses * (len(rows) / len(expanded))
    if share_kept < 1:
        return expanded[rng.random(len(expanded)) < share_kept]
    return expanded


def _permutable_responses(
    data: Dataset, rows: Ints, columns: Ints
) -> _PermutableValues | _PermutableIndicators:
    """Prepare these rows and columns for permutation within items, as a matrix (J, N).

    Responses are standardised, the options of an unordered question get `Codebook.item_weights`,
    and each subject is scaled by the root of their sampling weight. Where no item's responses vary,
    as in an unweighted network, the indicators of who responded are used, centred but not scaled.
    """
    responses = select_submatrix(data.responses, rows, columns)
    weights = data.design.sampling_weights(rows)
    weights /= weights.mean()
    unequal_weights = weights if data.design.has_sampling_weights else None  # None saves time
    observed = ObservedResponses(responses, Scaling.from_responses(responses, unequal_weights))
    if responses_vary(responses):
        return _PermutableValues(observed, data.codebook.take(columns.tolist()), unequal_weights)
    return _PermutableIndicators(observed, weights)


def _permutation_threshold(
    permutable: _PermutableValues | _PermutableIndicators,
    compared: Floats,
    rng: Generator,
    progress: Progress,
) -> float:
    """Estimate the singular value that noise can reach, by permuting the responses in place.

    It is the mean plus m = `_THRESHOLD_MARGIN` standard deviations s of the largest singular value
    over n permutations. These are added `_PERMUTATIONS` at a time, up to `_MAX_PERMUTATIONS`, while
    one of the `compared` singular values lies within `_NEAR_STANDARD_ERRORS` of it. Its standard
    error is taken as that for normal values, s sqrt((1 + m^2 / 2) / n).
    """
    largest: list[float] = []

    def report_progress(fraction: float, step: str) -> None:
        """Report the progress of one permutation's SVD as a part of the first permutations."""
        progress(min((len(largest) + fraction) / _PERMUTATIONS, 1), _STEP)

    while True:
        for _ in range(_PERMUTATIONS):
            report_progress(0, _STEP)
            permutable.permute(rng)
            svd = truncated_svd(permutable.matrix, 1, 0, report_progress, _SVD_TOLERANCE)
            largest.append(svd.s.sum())  # the one singular value, or 0 if the rank is 0
        spread = np.std(largest, ddof=1)
        threshold = float(np.mean(largest) + _THRESHOLD_MARGIN * spread)
        standard_error = spread * np.sqrt((1 + _THRESHOLD_MARGIN**2 / 2) / len(largest))
        is_near = np.abs(compared - threshold) < _NEAR_STANDARD_ERRORS * standard_error
        if len(largest) >= _MAX_PERMUTATIONS or not is_near.any():
            return threshold

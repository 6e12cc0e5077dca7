"""The saturated model of the table of answers, against which G-squared holds a fit."""

from dataclasses import dataclass
from math import prod

import numpy as np
from scipy import sparse
from scipy.special import chdtrc

from wgom_desktop.core.methods.lca.search import ResponsePatterns
from wgom_desktop.support.arrays import Floats, Ints, Mask, to_dense

# The usual rule of thumb: with fewer subjects for each cell, G-squared is not chi-squared.
_MIN_SUBJECTS_PER_CELL = 5
# Rules of thumb. In a larger table nearly every cell is empty, and G-squared says nothing.
_MOST_CELLS = 10**9
_MOST_CELLS_WITH_GAPS = 4096  # 12 binary items; EM then has to visit every cell
_MOST_COMPLETIONS = 200_000  # of all patterns with gaps together; keeps EM under a second
_MOST_PATTERN_CELLS = 50_000_000  # patterns times features, of which a dense copy is read
_EM_TOLERANCE = 1e-5  # a gain in log-likelihood
_MOST_ITERATIONS = 3000


@dataclass(frozen=True)
class SaturatedModel:
    """The model that gives every cell of the table of answers a probability of its own.

    Attributes:
        n_parameters: The cells less 1, or fewer if some items were never answered together.
        subjects_per_cell: The number of subjects who answered everything, over that of the cells.
    """

    log_likelihood: float
    n_parameters: int
    subjects_per_cell: float

    def test_fit(
        self, log_likelihood: float, n_parameters: int, design_effect: float
    ) -> dict[str, float]:
        """Compute a model's "g_squared", with its "g_squared_df" and "g_squared_p".

        G-squared is twice the loss in log-likelihood, over the `design_effect` (the first-order
        correction of Rao and Scott, 1981). The p-value is NaN without degrees of freedom, and with
        fewer than `_MIN_SUBJECTS_PER_CELL` effective subjects for each cell.
        """
        g_squared = max(2 * (self.log_likelihood - log_likelihood) / design_effect, 0)
        df = self.n_parameters - n_parameters
        is_testable = df > 0 and self.subjects_per_cell / design_effect >= _MIN_SUBJECTS_PER_CELL
        return {
            "g_squared": g_squared,
            "g_squared_df": df,
            "g_squared_p": float(chdtrc(df, g_squared)) if is_testable else np.nan,
        }


def fit_saturated_model(patterns: ResponsePatterns) -> SaturatedModel | None:
    """Fit the saturated model, or return None if an item is normal or the table is too large.

    With gaps it is fitted by EM under the same assumption as the classes, that answers are missing
    at random (Fuchs, 1982). G-squared then measures the model's misfit, and not the gaps'.
    """
    features, counts = patterns.features, patterns.counts
    variables = [each for each in features.features_by_variable() if len(each) > 1]
    sizes = [len(each) for each in variables]
    n_cells = prod(sizes)
    if len(features.normal_items) or not 1 < n_cells <= _MOST_CELLS:
        return None
    if prod(patterns.matrix.shape) > _MOST_PATTERN_CELLS:
        return None
    matrix = to_dense(patterns.matrix)
    answers = np.array([matrix[:, each] @ np.arange(1, len(each) + 1) - 1 for each in variables])
    is_answered = answers >= 0
    subjects_per_cell = float(counts[is_answered.all(axis=0)].sum() / n_cells)
    if is_answered.all():
        _, cells = np.unique(np.ravel_multi_index(answers.astype(int), sizes), return_inverse=True)
        observed = np.bincount(cells, counts)
        log_likelihood = float(observed @ np.log(observed / counts.sum()))
        return SaturatedModel(log_likelihood, n_cells - 1, subjects_per_cell)
    n_completions = np.where(is_answered.T, 1.0, sizes).prod(axis=1).sum()
    if n_cells > _MOST_CELLS_WITH_GAPS or n_completions > _MOST_COMPLETIONS:
        return None
    return SaturatedModel(
        _maximise_by_em(_completions(answers.astype(int), sizes), counts),
        _n_identified(is_answered, sizes),
        subjects_per_cell,
    )


def _completions(answers: Ints, sizes: list[int]) -> sparse.csr_array:
    """Mark with 1 the cells that each pattern may be (P, cells). A gap in `answers` is -1."""
    patterns, cells = np.arange(answers.shape[1]), np.zeros(answers.shape[1], int)
    for given, size in zip(answers, sizes, strict=True):
        own = given[patterns, None]
        entries, categories = np.nonzero((own == np.arange(size)) | (own < 0))
        patterns, cells = patterns[entries], cells[entries] * size + categories
    shape = (answers.shape[1], prod(sizes))
    return sparse.csr_array((np.ones(len(cells)), (patterns, cells)), shape)


def _maximise_by_em(completions: sparse.csr_array, counts: Floats) -> float:
    """Maximise the sum of counts (P,) times log(`completions` @ p) over cell probabilities p."""
    transposed = completions.T.tocsr()
    probabilities = np.full(completions.shape[1], 1 / completions.shape[1])
    log_likelihood = -np.inf
    for _ in range(_MOST_ITERATIONS):
        of_patterns = completions @ probabilities
        log_likelihood, previous = float(counts @ np.log(of_patterns)), log_likelihood
        if log_likelihood - previous < _EM_TOLERANCE:
            break
        probabilities *= transposed @ (counts / of_patterns) / counts.sum()
    return log_likelihood


def _n_identified(is_answered: Mask, sizes: list[int]) -> int:
    """Count the saturated model's parameters on which the patterns (V, P) hold information.

    Each set of variables that somebody answered together has an interaction, with the product of
    their numbers of categories less 1 as its parameters.
    """
    is_seen = np.zeros((2,) * len(sizes), bool)
    is_seen[tuple(is_answered.astype(int))] = True
    n_parameters = np.ones((), int)
    for axis, size in enumerate(sizes):
        is_seen |= is_seen.take([1], axis)  # whoever answered a set answered its subsets
        n_parameters = np.multiply.outer(n_parameters, [1, size - 1])
    return int(n_parameters[is_seen].sum()) - 1

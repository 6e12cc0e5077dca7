"""The design effect by which a latent class model's fit statistics are divided."""

import numpy as np

from wgom_desktop.core.methods.lca.features import FeatureCoding
from wgom_desktop.core.problem import Problem, cached_on_problem
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.support.arrays import Floats, Ints, Matrix, to_dense
from wgom_desktop.support.blocks import block_slices

# Rules of thumb. A mean over so many variables is steady, and takes about a second at most.
_MOST_FEATURES = 150
_MIN_FEATURES = 20
_MOST_WORK = 2e9  # subjects times features squared
_BLOCK_ROWS = 20_000
_RANK_TOLERANCE = 1e-9  # of the largest eigenvalue; anything less is rounding error


def has_design_effect(data: Dataset) -> bool:
    """Tell whether the data have sampling weights, or clusters other than a subject's waves."""
    return data.design.has_sampling_weights or not data.design.units_are_subjects


@cached_on_problem
def design_effect_on(problem: Problem, features: FeatureCoding) -> float:
    """Estimate the `mean_design_effect` of a problem's answers, once for all K."""
    return mean_design_effect(problem.data, problem.rows, problem.responses(), features)


def mean_design_effect(
    data: Dataset, rows: Ints, responses: Matrix, features: FeatureCoding
) -> float:
    """Estimate the mean generalised design effect of the answers (Rao and Scott, 1981).

    It is tr(S^-1 V) / rank(S), where V is the design's covariance of the totals of the category
    indicators and normal items, and S is theirs under simple random sampling. It does not depend on
    K, so that criteria divided by it stay comparable. Many features are thinned evenly. The result
    is at least 1, and is 1 unless `has_design_effect`.

    Args:
        rows: The data set's row (n,) for each row of `responses` (n, J), which `features` reads.
    """
    if not has_design_effect(data):
        return 1.0
    weights, blocks = data.design.case_weights[rows], block_slices(len(rows), _BLOCK_ROWS)
    n_categories, n_normal = features.n_categories, len(features.normal_items)
    n_wanted = np.clip(int((_MOST_WORK / len(rows)) ** 0.5), _MIN_FEATURES, _MOST_FEATURES)
    n_features = n_categories + n_normal
    chosen = np.linspace(0, n_features - 1, min(n_wanted, n_features)).round().astype(int)
    # A feature is centred among those who answered its variable.
    variables = np.r_[features.variables, -1 - np.arange(n_normal)]
    answering = (variables[:, None] == variables[chosen]).astype(float)
    columns = np.where(chosen < n_categories, chosen, chosen + n_normal)

    def values_and_answers(positions: Ints | slice) -> tuple[Floats, Floats]:
        matrix = features.encode(responses[positions])
        return to_dense(matrix[:, columns]), matrix[:, :n_features] @ answering

    sums, n_answers = sum(
        (weights[block] @ np.stack(values_and_answers(block)) for block in blocks),
        np.zeros((2, len(chosen))),
    )
    means = np.divide(sums, n_answers, out=np.zeros(len(sums)), where=n_answers > 0)
    simple = np.zeros((len(chosen), len(chosen)))

    def weighted_deviations(positions: Ints) -> Floats:
        """Return the rows' contributions to the totals, and add them to `simple` on the way."""
        values, answered = values_and_answers(positions)
        deviations = values - answered * means
        weighted = deviations * weights[positions, None]
        simple[:] += weighted.T @ deviations
        return weighted

    covariance = data.design.domain(rows).covariance_in_blocks(weighted_deviations, len(chosen))
    eigenvalues, vectors = np.linalg.eigh(simple)
    is_kept = eigenvalues > _RANK_TOLERANCE * eigenvalues[-1]
    if not is_kept.any():
        return 1.0
    effects = (vectors * (covariance @ vectors)).sum(axis=0)[is_kept] / eigenvalues[is_kept]
    return max(float(effects.mean()), 1.0)

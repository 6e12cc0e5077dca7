"""Cross-validation of latent classes against graded membership, on held-out responses."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from wgom_desktop.core.evidence.holdout import HoldoutSplit
from wgom_desktop.core.method_options import FREE_VARIANCES, MethodOptions
from wgom_desktop.core.methods import LCA, REFINED
from wgom_desktop.core.numerics.observed import Scaling
from wgom_desktop.core.problem import Problem
from wgom_desktop.data.dataset import DataLike, as_dataset
from wgom_desktop.support.arrays import Floats, Ints
from wgom_desktop.support.options import checks_options
from wgom_desktop.support.progress import Progress, nth_portion, silent

DEFAULT_COMPARISON_K_MAX = 8  # a rule of thumb, as both models are slow at large K
# Small data need more folds to tell the models apart. These rules of thumb trade that against time.
_RESPONSES_OVER_ALL_FOLDS = 120_000
_MAX_FOLDS = 6
# A binary answer tells little, so there the models differ by a few thousandths of the variance.
_RESPONSES_OVER_ALL_FOLDS_IF_EVEN = 300_000
_MAX_FOLDS_IF_EVEN = 10  # all that there are
_CLEAR_DIFFERENCE = 2  # standard errors, which is about the 5% level of a two-sided test


@dataclass(frozen=True, eq=False, repr=False)
class ModelComparison:
    """The held-out errors of pure classes (`lca`) and of graded membership (`refined`).

    Attributes:
        errors: By k and method: the mean squared error on the same held-out answers, where each
            item's own variance is 1.
        difference, standard_error: The lowest error of `lca` less that of `refined`.
    """

    errors: pd.DataFrame
    difference: float
    standard_error: float

    @property
    def verdict(self) -> str:
        """The better predictor, "graded" or "pure", or "even" within two standard errors."""
        if abs(self.difference) <= _CLEAR_DIFFERENCE * self.standard_error:
            return "even"
        return "graded" if self.difference > 0 else "pure"

    def __repr__(self) -> str:
        return f"<ModelComparison: {self.verdict}>"


@checks_options
def compare_models(
    data: DataLike,
    k_max: int = DEFAULT_COMPARISON_K_MAX,
    seed: int = 0,
    *,
    variances: str = FREE_VARIANCES,
    progress: Progress = silent,
) -> ModelComparison:
    """Hide a tenth of the answers at a time, and predict them by both kinds of model.

    The models are latent classes (`lca`) and graded membership (`refined`), each at its K of lowest
    error. The number of tenths is 120,000 over the number of responses, rounded down and kept from
    1 to 6. If the models are then even, it grows to 300,000 over that number, and at most 10. A K
    counts only if it can be fitted in every fold. The standard error
    is clustered by subject, or by the design's clusters if it has any.

    Parameters
    ----------
    data : Dataset, DataFrame, array or sparse matrix
        The responses, with a row for each subject.
    k_max : int, default 8
        The largest number of classes to try.
    seed : int, default 0
        The same seed gives the same result.
    variances : {"free", "equal"}, default "free"
        For `lca`: whether a continuous item has a variance in each class, or one in all classes.
    progress : callable, optional
        Gets the fraction done and the step in words. It cancels by raising.

    Returns
    -------
    ModelComparison
        The `errors`, with a row for each K and a column for each model: weighted mean squared
        errors, in units of each item's variance. Also the `difference` of the lowest, `lca` less
        `refined`, with its `standard_error`, and a `verdict`: "graded", "pure", or "even" within
        two standard errors.

    References
    ----------
    docs/latent-classes.md.

    Examples
    --------
    >>> wgom.compare_models(survey, k_max=3).verdict
    'graded'
    """
    progress(0, "Hiding some responses")
    problem = Problem(as_dataset(data), k_max, seed, options=MethodOptions(variances))
    n_responses = problem.data.n_responses
    n_first = int(np.clip(_RESPONSES_OVER_ALL_FOLDS / n_responses, 1, _MAX_FOLDS))
    n_all = int(
        np.clip(_RESPONSES_OVER_ALL_FOLDS_IF_EVEN / n_responses, n_first, _MAX_FOLDS_IF_EVEN)
    )
    folds = []
    for fold in range(n_all):
        folds.append(_fold_errors(problem, fold, nth_portion(progress, fold, n_all)))
        if len(folds) == n_first and _compare_folds(folds, k_max).verdict != "even":
            break
    return _compare_folds(folds, k_max)


def _compare_folds(folds: list[tuple[pd.DataFrame, Ints]], k_max: int) -> ModelComparison:
    """Pool the results of `_fold_errors`, and compare the two models at their K of lowest error."""
    # A K counts only if it could be fitted in every fold.
    cell_errors = pd.concat([errors for errors, _ in folds]).dropna(axis=1)
    clusters = np.concatenate([clusters for _, clusters in folds])

    mean_errors = pd.DataFrame({method: cell_errors[method].mean() for method in (LCA, REFINED)})
    best_pure = cell_errors[LCA, mean_errors[LCA].idxmin()].to_numpy()
    best_graded = cell_errors[REFINED, mean_errors[REFINED].idxmin()].to_numpy()
    differences = best_pure - best_graded
    return ModelComparison(
        mean_errors.reindex(pd.RangeIndex(1, k_max + 1, name="k")),
        difference=float(differences.mean()),
        standard_error=_clustered_standard_error(differences, clusters),
    )


def _clustered_standard_error(values: Floats, clusters: Ints) -> float:
    """Compute the cluster-robust standard error of the mean of `values` (H,) in `clusters` (H,).

    It is sqrt(sum over clusters of (the cluster's total deviation from the mean)^2) / H.
    """
    cluster_totals = np.bincount(clusters, values - values.mean())
    return float(np.linalg.norm(cluster_totals) / len(values))


def _fold_errors(problem: Problem, fold: int, progress: Progress) -> tuple[pd.DataFrame, Ints]:
    """Hold out one fold of H responses, and predict them by both models at each K.

    The models are `lca` and `refined`, and a K that cannot be fitted has no column. The items'
    variances are those of the training data, unweighted.

    Returns:
        The weighted squared errors over their items' variances, with a row for each response and a
        column for each (method, K); and each response's cluster, or else its subject (H,).
    """
    split = HoldoutSplit.from_problem(problem, fold)
    training = split.training.data
    item_variances = np.square(Scaling.from_responses(training.responses).scale)[split.items]
    columns = {}
    for at, method in enumerate((LCA, REFINED)):
        for k, errors in split.squared_errors_by_k(method, nth_portion(progress, at, 2)).items():
            columns[method, k] = errors / item_variances
    clusters = training.design.sampling.clusters
    return pd.DataFrame(columns), split.rows if clusters is None else clusters[split.rows]

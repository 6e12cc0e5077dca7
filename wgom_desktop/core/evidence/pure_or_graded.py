"""Whether graded membership predicts better than pure classes do."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from wgom_desktop.core.evidence.holdout import Hidden
from wgom_desktop.core.methods import LCA, REFINED
from wgom_desktop.core.numerics.observed import Scaling
from wgom_desktop.core.problem import Problem
from wgom_desktop.data.dataset import DataLike, as_dataset
from wgom_desktop.support.arrays import Ints
from wgom_desktop.support.options import checks_options
from wgom_desktop.support.progress import Progress, nth_of, silent

COMPARED_K = 8
_ENOUGH_RESPONSES, _MOST_FOLDS = 120_000, 6  # smaller data need more tenths to tell
CLEAR = 2  # standard errors


@dataclass(frozen=True, eq=False, repr=False)
class ModelComparison:
    """Pure classes (`lca`) against graded membership (`refined`), each at its best K.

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
        """ "graded", "pure" or "even"."""
        if abs(self.difference) <= CLEAR * self.standard_error:
            return "even"
        return "graded" if self.difference > 0 else "pure"

    def __repr__(self) -> str:
        return f"<ModelComparison: {self.verdict}>"


@checks_options
def compare_models(
    data: DataLike, k_max: int = COMPARED_K, seed: int = 0, *, progress: Progress = silent
) -> ModelComparison:
    """Hide a tenth of the answers at a time, and predict them by both kinds of model.

    Parameters
    ----------
    data : Dataset, DataFrame, array or sparse matrix
        The responses, with a row for each subject.
    k_max : int, default 8
        The largest number of classes to try.
    seed : int, default 0
        The same seed gives the same result.
    progress : callable, optional
        Gets the fraction done and the step in words. It cancels by raising.

    Returns
    -------
    ModelComparison
        The `errors` by K, and a `verdict`: "graded", "pure", or "even" within two standard errors.

    References
    ----------
    docs/latent-classes.md.

    Examples
    --------
    >>> wgom.compare_models(survey, k_max=3).verdict
    'graded'
    """
    progress(0, "Hiding some responses")
    problem = Problem(as_dataset(data), k_max, seed)
    n_folds = int(np.clip(_ENOUGH_RESPONSES / problem.data.n_responses, 1, _MOST_FOLDS))
    folds = [_fold(problem, at, nth_of(progress, at, n_folds)) for at in range(n_folds)]
    squares = pd.concat([each for each, _ in folds]).dropna(axis=1)
    errors = pd.DataFrame({method: squares[method].mean() for method in (LCA, REFINED)})
    gaps = np.subtract(*(squares[method, errors[method].idxmin()].to_numpy() for method in errors))
    units = np.concatenate([each for _, each in folds])
    error = np.linalg.norm(np.bincount(units, gaps - gaps.mean())) / len(gaps)
    return ModelComparison(
        errors.reindex(pd.RangeIndex(1, k_max + 1, name="k")), float(gaps.mean()), float(error)
    )


def _fold(problem: Problem, fold: int, progress: Progress) -> tuple[pd.DataFrame, Ints]:
    """Each hidden answer's error by method and K, and the subject or cluster that it is from."""
    hidden = Hidden.of(problem, fold)
    rest = hidden.rest.data
    variances = np.square(Scaling.of(rest.responses).scale)[hidden.items]
    squares = {
        (method, k): each / variances
        for at, method in enumerate((LCA, REFINED))
        for k, each in hidden.squared_errors(method, nth_of(progress, at, 2)).items()
    }
    clusters = rest.sampling.clusters
    return pd.DataFrame(squares), hidden.rows if clusters is None else clusters[hidden.rows]

"""Hold-out validation: how well each K predicts responses that were left out of the fit."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

from wgom_desktop.core.analysis import DEFAULT_K_MAX, solve
from wgom_desktop.core.evidence.residuals import fitted_values
from wgom_desktop.core.method_options import FREE_VARIANCES, MethodOptions
from wgom_desktop.core.methods import find_method
from wgom_desktop.core.numerics.observed import ObservedResponses, Scaling, item_sums
from wgom_desktop.core.problem import Problem
from wgom_desktop.data.codebook import Codebook
from wgom_desktop.data.dataset import DataLike, Dataset, as_dataset
from wgom_desktop.support.arrays import Floats, Ints, Mask
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.names import numbered_names
from wgom_desktop.support.options import checks_options
from wgom_desktop.support.progress import Progress, portion, silent

HELD_OUT_SHARE = 0.1  # one fold of the customary ten
_MAX_EXPANDED_ROWS = 100_000  # when rows are repeated by frequency; a rule of thumb to save time
_TINY = 1e-300  # prevents division by 0


@dataclass(frozen=True, eq=False, repr=False)
class HeldOut:
    """The root mean squared error with which each K predicts held-out responses.

    Attributes:
        rmse: Indexed by k; NaN where that k could not be fitted.
        baseline: The error of predicting each item's mean.
        k: The smallest K whose error is within one standard error of the lowest.
    """

    method: str
    rmse: "pd.Series[float]"
    baseline: float
    k: int

    def __repr__(self) -> str:
        return f"<HeldOut by {self.method}: K = {self.k}, RMSE {self.rmse[self.k]:.4g}>"


@dataclass(frozen=True, eq=False)
class HoldoutSplit:
    """A division of the responses into a training problem and H held-out cells.

    Attributes:
        training: The training problem, in which the held-out responses are missing.
        rows, items, values: Each held-out cell's place in the training data, and its response.
        item_means: The training mean of each held-out cell's item. Shape (H,).
        weights: The weight of each held-out cell's subject, scaled to a mean of 1. Shape (H,).
    """

    training: Problem
    rows: Ints
    items: Ints
    values: Floats
    item_means: Floats
    weights: Floats

    @classmethod
    def from_problem(cls, problem: Problem, fold: int = 0) -> "HoldoutSplit":
        """Hold out a random tenth of the responses. The folds 0 to 9 hold out disjoint tenths.

        The split's `rows` and `items` (H,) index its own `training` data, which
        `_canonical_dataset` has reordered and expanded by frequencies. Raises InputError if under 2
        cells are held out.
        """
        training, rows, items, values = _hold_out_fold(problem, fold)
        weights = training.design.weights[rows]
        return cls(
            problem.for_data(training),
            rows,
            items,
            values,
            item_means=_item_means(training)[items],
            weights=weights / weights.mean(),
        )

    def squared_errors(self, predicted: Floats) -> Floats:
        """Compute weight * (response - prediction)^2 for each held-out cell. Shapes are (H,).

        Where a prediction is NaN, the item's training mean takes its place. The weights are the
        subjects', scaled to a mean of 1 over the cells.
        """
        predicted = np.where(np.isnan(predicted), self.item_means, predicted)
        return self.weights * np.square(self.values - predicted)

    def squared_errors_by_k(self, method: str, progress: Progress) -> dict[int, Floats]:
        """Fit each K to the training data, and return its weighted held-out squared errors (H,).

        The keys run from 1 to the problem's `k_max`. A K that cannot be fitted is left out. If none
        can, the first InputError is raised.
        """
        errors_by_k, first_failure, k_max = {}, None, self.training.k_max
        for k in range(1, k_max + 1):
            stage = portion(progress, ((k - 1) / k_max) ** 2, (k / k_max) ** 2, f"K = {k}")
            try:
                fit = solve(self.training, method, k, stage)
            except InputError as error:
                first_failure = first_failure or error
            else:
                errors_by_k[k] = self.squared_errors(fitted_values(fit, self.rows, self.items))
        if first_failure and not errors_by_k:
            raise first_failure
        return errors_by_k


@checks_options
def held_out_error(
    data: DataLike,
    method: str = "refined",
    k_max: int = DEFAULT_K_MAX,
    seed: int = 0,
    *,
    variances: str = FREE_VARIANCES,
    progress: Progress = silent,
) -> HeldOut:
    """Hide a tenth of the responses, fit each K to the rest, and predict them.

    One random tenth is hidden, once. The errors are weighted, and where a fit gives no prediction
    the item's mean is used. Rows are first repeated by their frequencies, and then thinned evenly
    to at most 100,000 or the original number of rows, whichever is larger. Raises InputError if
    fewer than 2 responses are hidden, or no K can be fitted.

    Parameters
    ----------
    data : Dataset, DataFrame, array or sparse matrix
        The responses, with a row for each subject.
    method : str, default "refined"
        One of those that docs/scripting.md lists.
    k_max : int, default 15
        The largest number of classes to try.
    seed : int, default 0
        The same seed gives the same result.
    variances : {"free", "equal"}, default "free"
        For `lca`: whether a continuous item has a variance in each class, or one in all classes.
    progress : callable, optional
        Gets the fraction done and the step in words. It cancels by raising.

    Returns
    -------
    HeldOut
        The `rmse` of each K, NaN where it cannot be fitted, and the smallest `k` whose mean
        squared error is within one standard error of the lowest. The `baseline` is the RMSE of the
        items' means. Errors are in the responses' own units.

    References
    ----------
    docs/accuracy.md.

    Examples
    --------
    >>> found = wgom.held_out_error(survey, k_max=3)
    >>> bool(found.rmse[3] < found.baseline)
    True
    """
    data = as_dataset(data)
    find_method(method)
    progress(0, "Hiding some responses")
    split = HoldoutSplit.from_problem(Problem(data, k_max, seed, options=MethodOptions(variances)))
    errors_by_k = split.squared_errors_by_k(method, progress)
    rmse = pd.Series({k: np.sqrt(errors.mean()) for k, errors in errors_by_k.items()}, name="rmse")
    return HeldOut(
        method,
        rmse.reindex(pd.RangeIndex(1, k_max + 1, name="k")),
        baseline=float(np.sqrt(np.mean(split.squared_errors(split.item_means)))),
        k=_smallest_k_within_one_standard_error(errors_by_k),
    )


def _smallest_k_within_one_standard_error(errors_by_k: dict[int, Floats]) -> int:
    """Choose the smallest K whose mean error is within one standard error of the lowest.

    Each K has the squared errors (H,) of the same cells, so the standard error is that of the
    paired differences, sd / sqrt(H).
    """
    best = min(errors_by_k.values(), key=np.mean)
    differences = {k: errors - best for k, errors in errors_by_k.items()}
    return min(k for k, d in differences.items() if d.mean() <= d.std() / np.sqrt(len(d)))


def _canonical_dataset(problem: Problem) -> Dataset:
    """Build a data set of the problem's responses, in an order that does not depend on the file's.

    Subjects and items are renamed by number. Those without responses are dropped, as are rows of
    weight 0. Rows with frequencies are repeated, so that each subject's responses can be held out
    alone, and then thinned evenly to at most the larger of N and `_MAX_EXPANDED_ROWS`. Weights,
    strata and clusters are carried over.
    """
    n, n_items = problem.matrix.shape
    data = Dataset(
        problem.responses(), numbered_names(n), numbered_names(n_items), codebook=problem.codebook
    )
    design = problem.data.design
    sampling = design.sampling.take(problem.rows)
    if not design.is_weighted:
        return replace(data, sampling=sampling)
    data = replace(data, weights=design.weights[problem.rows], sampling=sampling)
    rows = data.design.expand_frequencies(np.arange(n), max(n, _MAX_EXPANDED_ROWS))
    return data.take_as_individuals(rows)


def _hold_out_fold(problem: Problem, fold: int) -> tuple[Dataset, Ints, Ints, Floats]:
    """Remove one of ten random folds of the responses, the same however the file is sorted.

    The rows and items are those of `_canonical_dataset`, and not of the problem's own data.

    Returns:
        The training data, and the rows, items and values (H,) of the cells that it lacks.
    """
    data = _canonical_dataset(problem)
    if isinstance(data.responses, np.ndarray):
        rows, items = np.nonzero(~np.isnan(data.responses))
        is_held_out = _is_in_fold(problem, rows, items, fold)
        rows, items = rows[is_held_out], items[is_held_out]
        training = data.responses.copy()
        training[rows, items] = np.nan
        return replace(data, responses=training), rows, items, data.responses[rows, items]
    cells = data.responses.tocoo()
    rows, items = cells.coords
    is_held_out = _is_in_fold(problem, rows, items, fold)
    is_kept = ~is_held_out
    kept = sparse.csr_array((cells.data[is_kept], (rows[is_kept], items[is_kept])), cells.shape)
    values = cells.data[is_held_out]
    return replace(data, responses=kept), rows[is_held_out], items[is_held_out], values


def _is_in_fold(problem: Problem, rows: Ints, items: Ints, fold: int) -> Mask:
    """Assign the cells (`rows[c]`, `items[c]`) to ten random folds, and mark those in `fold`.

    The mask has shape (cells,). Each cell's fold, 0 to 9, is drawn with the problem's seed, so the
    folds are only about equal in size. A subject's options of one unordered question share a fold,
    because one that was left in would give the others away. Raises InputError if the fold has fewer
    than 2 cells.
    """
    folds = problem.rng(0).random(len(rows)) // HELD_OUT_SHARE
    if problem.codebook.questions:
        folds = folds[_first_cell_of_question(problem.codebook, rows, items)]
    is_in_fold: Mask = folds == fold
    if is_in_fold.sum() < 2:
        raise InputError("There are too few responses to hold some out. Use a larger file.")
    return is_in_fold


def _first_cell_of_question(codebook: Codebook, rows: Ints, items: Ints) -> Ints:
    """For each cell (`rows[c]`, `items[c]`), index the first one of the same subject and question.

    The options of an unordered question are one question, and any other item is its own. The result
    (cells,) holds positions in `rows` and `items`.
    """
    question_of_item = np.empty(len(codebook), np.int64)
    for question, block in enumerate(codebook.variables):
        question_of_item[block] = question
    keys = rows.astype(np.int64) * len(codebook) + question_of_item[items]
    _, firsts, inverse = np.unique(keys, return_index=True, return_inverse=True)
    return firsts[inverse]


def _item_means(data: Dataset) -> Floats:
    """Compute each item's weighted mean response (J,), or the grand mean for an item with none."""
    n_items, design = len(data.items), data.design
    unscaled = ObservedResponses(data.responses, Scaling(np.zeros(n_items), np.ones(n_items)))
    counts, totals, _ = item_sums(unscaled, design.case_weights if design.is_weighted else None)
    return np.where(counts > 0, totals / np.maximum(counts, _TINY), totals.sum() / counts.sum())

"""How well each K predicts responses that it has not seen."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

from wgom_desktop.core.analysis import DEFAULT_K_MAX, solve
from wgom_desktop.core.evidence.residuals import expected
from wgom_desktop.core.methods import find_method
from wgom_desktop.core.numerics.observed import Observed, Scaling, item_sums
from wgom_desktop.core.problem import Problem
from wgom_desktop.data.codebook import Codebook
from wgom_desktop.data.dataset import DataLike, Dataset, as_dataset
from wgom_desktop.support.arrays import Floats, Ints
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.names import numbered
from wgom_desktop.support.options import checks_options
from wgom_desktop.support.progress import Progress, portion, silent

HELD_OUT_SHARE = 0.1
_MOST_UNROLLED = 100_000


@dataclass(frozen=True, eq=False, repr=False)
class HeldOut:
    """Root mean squared errors on the held-out responses.

    Attributes:
        rmse: Indexed by k; NaN where that k could not be fitted.
        baseline: Of predicting each item's mean.
        k: The smallest whose error is within one standard error of the lowest.
    """

    method: str
    rmse: "pd.Series[float]"
    baseline: float
    k: int

    def __repr__(self) -> str:
        return f"<HeldOut by {self.method}: K = {self.k}, RMSE {self.rmse[self.k]:.4g}>"


@dataclass(frozen=True, eq=False)
class Hidden:
    """Some responses, and the problem of all the others.

    Attributes:
        means, weights: For each hidden response: its item's mean, and its subject's weight.
    """

    rest: Problem
    rows: Ints
    items: Ints
    values: Floats
    means: Floats
    weights: Floats

    @classmethod
    def of(cls, problem: Problem, fold: int = 0) -> "Hidden":
        """Each `fold`, from 0 to 9, hides another tenth."""
        training, rows, items, values = _split(problem, fold)
        weights = np.ones(len(rows)) if training.weights is None else training.weights[rows]
        rest = Problem(training, problem.k_max, problem.seed)
        return cls(
            rest, rows, items, values, _item_means(training)[items], weights / weights.mean()
        )

    def squared_misses(self, predicted: Floats) -> Floats:
        return self.weights * np.square(
            self.values - np.where(np.isnan(predicted), self.means, predicted)
        )

    def squared_errors(self, method: str, progress: Progress) -> dict[int, Floats]:
        """For each K that can be fitted."""
        squares, failure, k_max = {}, None, self.rest.k_max
        for k in range(1, k_max + 1):
            stage = portion(progress, ((k - 1) / k_max) ** 2, (k / k_max) ** 2, f"K = {k}")
            try:
                fit = solve(self.rest, method, k, stage)
            except InputError as error:
                failure = failure or error
            else:
                squares[k] = self.squared_misses(expected(fit, self.rows, self.items))
        if failure and not squares:
            raise failure
        return squares


@checks_options
def held_out_error(
    data: DataLike,
    method: str = "refined",
    k_max: int = DEFAULT_K_MAX,
    seed: int = 0,
    *,
    progress: Progress = silent,
) -> HeldOut:
    """Hide a tenth of the responses, fit each K to the rest, and predict them.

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
    progress : callable, optional
        Gets the fraction done and the step in words. It cancels by raising.

    Returns
    -------
    HeldOut
        The `rmse` of each K, and the smallest `k` that does as well as any.

    References
    ----------
    docs/refined.md.

    Examples
    --------
    >>> found = wgom.held_out_error(survey, k_max=3)
    >>> bool(found.rmse[3] < found.baseline)
    True
    """
    data = as_dataset(data)
    find_method(method)
    progress(0, "Hiding some responses")
    hidden = Hidden.of(Problem(data, k_max, seed))
    squares = hidden.squared_errors(method, progress)
    best = min(squares.values(), key=np.mean)
    excesses = {k: each - best for k, each in squares.items()}
    k = next(k for k, more in excesses.items() if more.mean() <= more.std() / np.sqrt(len(more)))
    rmse = pd.Series({k: np.sqrt(each.mean()) for k, each in squares.items()}, name="rmse")
    baseline = float(np.sqrt(np.mean(hidden.squared_misses(hidden.means))))
    return HeldOut(method, rmse.reindex(pd.RangeIndex(1, k_max + 1, name="k")), baseline, k)


def _split(problem: Problem, fold: int) -> tuple[Dataset, Ints, Ints, Floats]:
    """In content order, so that the same responses are hidden however the file is sorted."""
    n, n_items = problem.matrix.shape
    whole = Dataset(problem.responses(), numbered(n), numbered(n_items), codebook=problem.codebook)
    if (weights := problem.data.weights) is not None:
        whole = replace(
            whole, weights=weights[problem.rows], sampling=problem.data.sampling.take(problem.rows)
        )
        whole = whole.take_singly(whole.unrolled(np.arange(n), max(n, _MOST_UNROLLED)))
    rng = problem.rng(0)
    stored = None if isinstance(whole.responses, np.ndarray) else whole.responses.tocoo()
    rows, items = np.nonzero(~np.isnan(whole.responses)) if stored is None else stored.coords
    hidden = rng.random(len(rows)) // HELD_OUT_SHARE == fold
    if problem.codebook.questions:  # one answer that is left in would give the others away
        hidden = hidden[_first_of_question(problem.codebook, rows, items)]
    values = whole.responses[rows[hidden], items[hidden]] if stored is None else stored.data[hidden]
    rows, items = rows[hidden], items[hidden]
    if len(rows) < 2:
        raise InputError("There are too few responses to hold some out. Use a larger file.")
    if stored is None:
        kept = whole.responses.copy()
        kept[rows, items] = np.nan
    else:
        shown = (stored.row[~hidden], stored.col[~hidden])
        kept = sparse.csr_array((stored.data[~hidden], shown), stored.shape)
    return replace(whole, responses=kept), rows, items, values


def _first_of_question(codebook: Codebook, rows: Ints, items: Ints) -> Ints:
    """For each response, the position of its subject's first one to the same question."""
    blocks = np.empty(len(codebook), np.int64)
    for number, block in enumerate(codebook.blocks):
        blocks[block] = number
    keys = rows.astype(np.int64) * len(codebook) + blocks[items]
    _, firsts, inverse = np.unique(keys, return_index=True, return_inverse=True)
    return firsts[inverse]


def _item_means(data: Dataset) -> Floats:
    ones = np.ones(len(data.items))
    counts, totals, _ = item_sums(
        Observed(data.responses, Scaling(0 * ones, ones)), data.case_weights
    )
    return np.where(counts > 0, totals / np.maximum(counts, 1e-300), totals.sum() / counts.sum())

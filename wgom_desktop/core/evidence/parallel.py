"""Parallel analysis: how many patterns are stronger than any in the shuffled responses."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from wgom_desktop.core.analysis import DEFAULT_K_MAX
from wgom_desktop.core.numerics.observed import Observed, Scaling, responses_vary
from wgom_desktop.core.numerics.ordering import select
from wgom_desktop.core.numerics.svd import Svd, truncated_svd
from wgom_desktop.core.problem import Problem
from wgom_desktop.data.codebook import Codebook
from wgom_desktop.data.dataset import DataLike, as_dataset
from wgom_desktop.support.arrays import Floats, Ints, Matrix
from wgom_desktop.support.options import checks_options
from wgom_desktop.support.progress import Progress, portion, silent

_SHUFFLES = 16
_TOLERANCE = 1e-3
_MARGIN = 3  # standard deviations of the shuffles' largest singular value
# Corrected in full, the threshold would admit the many trivial patterns of real questionnaires.
_LEAST_CORRECTED = 0.9
_MOST_RESPONSES = 4_000_000
_MOST_UNROLLED = 100_000
_STEP = "Comparing with shuffled responses"


@dataclass(frozen=True, eq=False, repr=False)
class Suggestion:
    """The second opinion on K.

    Attributes:
        eigenvalues: Of the centred and scaled responses, indexed from 1.
        threshold: What chance can reach: the shuffles' largest eigenvalue, plus a margin.
        n_subjects: How many it rests on. Of very large data, a random sample is taken.
    """

    eigenvalues: "pd.Series[float]"
    threshold: float
    n_subjects: int

    @property
    def k(self) -> int:
        """K classes span K - 1 patterns around the mean."""
        return 1 + int((self.eigenvalues > self.threshold * (1 + 1e-9)).sum())

    def __repr__(self) -> str:
        return f"<Suggestion from {self.n_subjects} subjects: K = {self.k}>"


@checks_options
def suggest_k(
    data: DataLike, seed: int = 0, *, k_max: int = DEFAULT_K_MAX, progress: Progress = silent
) -> Suggestion:
    """Count the patterns that are stronger than any in the shuffled responses.

    Unlike modularity, this can answer 1: no classes at all.

    Parameters
    ----------
    data : Dataset, DataFrame, array or sparse matrix
        The responses, with a row for each subject.
    seed : int, default 0
        The same seed gives the same result.
    k_max : int, default 15
        The largest number of classes to try.
    progress : callable, optional
        Gets the fraction done and the step in words. It cancels by raising.

    Returns
    -------
    Suggestion
        `k` is one more than the number of `eigenvalues` above the `threshold`.

    References
    ----------
    Adapted from Horn, J. L. (1965). A rationale and test for the number of factors in factor
    analysis. Psychometrika, 30, 179-185. docs/refined.md gives the changes.

    Examples
    --------
    >>> wgom.suggest_k(survey).k
    3
    """
    data = as_dataset(data)
    return suggest(Problem(data, k_max, seed), progress)


def suggest(
    problem: Problem, progress: Progress, order: tuple[Ints, Ints] | None = None
) -> Suggestion:
    """The shuffles depend on the `order` of rows and columns, which by default is the problem's."""
    progress(0, _STEP)
    rng, (rows, columns) = problem.rng(0), order or (problem.rows, problem.columns)
    data, n_rows = problem.data, len(rows)
    rows = data.unrolled(rows, max(_MOST_UNROLLED, n_rows))
    if (share := _MOST_RESPONSES / data.n_responses * (n_rows / len(rows))) < 1:
        rows = rows[rng.random(len(rows)) < share]
    responses, weights = select(data.responses, rows, columns), None
    if data.weights is not None and data.has_sampling_weights:
        weights = data.weights[rows] / data.frequencies[rows]
        weights /= weights.mean()
    observed = Observed(responses, Scaling.of(responses, weights))
    cells = (
        _Values(observed, data.codebook.take(columns.tolist()), weights)
        if responses_vary(responses)
        else _Presence(observed, weights)
    )
    svd = truncated_svd(
        cells.matrix, max(problem.k_max - 1, 1), problem.seed, portion(progress, 0, 0.2), _TOLERANCE
    )
    threshold = _chance_level(cells, rng, portion(progress, 0.2, 0.6))
    # Strong patterns swell the shuffles too, and so hide weak ones. So shuffle only the noise.
    found = int(np.count_nonzero(svd.s > threshold))
    if isinstance(cells, _Values) and 0 < found < len(svd.s):
        cells.shrink_to_noise(svd.top(found))
        of_noise = _chance_level(cells, rng, portion(progress, 0.6, 1))
        threshold = max(of_noise, threshold * np.sqrt(_LEAST_CORRECTED))
    eigenvalues = pd.Series(svd.s**2 / len(rows), pd.RangeIndex(1, len(svd.s) + 1, name="pattern"))
    return Suggestion(eigenvalues, threshold**2 / len(rows), len(rows))


def _chance_level(cells: "_Values | _Presence", rng: Generator, progress: Progress) -> float:
    largest: list[float] = []

    def report(fraction: float, step: str) -> None:
        progress((len(largest) + fraction) / _SHUFFLES, _STEP)

    for _ in range(_SHUFFLES):
        report(0, _STEP)
        cells.shuffle(rng)
        largest.append(truncated_svd(cells.matrix, 1, 0, report, _TOLERANCE).s.sum())
    return float(np.mean(largest) + _MARGIN * np.std(largest, ddof=1))


class _Values:
    """Items x subjects. An item is shuffled among those who answered it: the gaps stay put."""

    def __init__(self, observed: Observed, codebook: Codebook, of_subjects: Floats | None) -> None:
        self._of_subjects = of_subjects
        self._dense = isinstance(observed.responses, np.ndarray)
        pattern = sparse.csr_array(observed.mask.T)
        self._items = np.repeat(np.arange(pattern.shape[0]), np.diff(pattern.indptr))
        # Unweighted, a question with two answers would be a pattern twice as strong as an item.
        weights = np.sqrt(codebook.votes(observed.scaling.centre))[self._items]
        pattern.data = observed.values[pattern.indices, self._items] * weights
        self._stored, self._blocks = pattern, codebook.blocks

    def shrink_to_noise(self, patterns: Svd) -> None:
        """Give each item the variance that the patterns leave of it."""
        totals = np.bincount(self._items, self._weighted().data ** 2, len(patterns.u))
        left = 1 - np.square(patterns.u * patterns.s).sum(axis=1) / np.where(totals > 0, totals, 1)
        # A pattern takes some of the noise with it, which must be put back.
        kept = (1 - np.square(patterns.u).sum(axis=1)) * (1 - len(patterns.s) / len(patterns.v))
        self._stored.data *= np.sqrt(np.clip(left / np.maximum(kept, 0.01), 1e-6, 1))[self._items]

    @property
    def matrix(self) -> Matrix:
        return self._weighted().toarray() if self._dense else self._weighted()

    def _weighted(self) -> sparse.csr_array:
        """The weights stay with the subjects, so each shuffle has other weighted means."""
        stored = self._stored
        if self._of_subjects is None:
            return stored
        weights, n = self._of_subjects[stored.indices], stored.shape[0]
        means = np.bincount(self._items, stored.data * weights, n) / np.maximum(
            np.bincount(self._items, weights, n), 1e-300
        )
        values = (stored.data - means[self._items]) * np.sqrt(weights)
        return sparse.csr_array((values, stored.indices, stored.indptr), stored.shape)

    def shuffle(self, rng: Generator) -> None:
        """The answers of an unordered question move together."""
        by_item = np.split(self._stored.data, self._stored.indptr[1:-1])
        for block in self._blocks:
            order = rng.permutation(len(by_item[block[0]])) if len(block) > 1 else None
            for values in (by_item[item] for item in block):
                if order is not None and len(order) == len(values):
                    values[:] = values[order]
                else:
                    rng.shuffle(values)


class _Presence:
    """The same for data that only tell who responded to what."""

    def __init__(self, observed: Observed, weights: Floats | None) -> None:
        self._weights = np.ones(observed.n_subjects) if weights is None else weights
        self._stored = sparse.csr_array(observed.mask.T)
        self._counts, self._n = np.diff(self._stored.indptr), observed.n_subjects

    @property
    def matrix(self) -> LinearOperator:
        """Centred but not scaled, or the chance overlaps of rare items would drown everything."""
        means = aslinearoperator((self._stored @ self._weights)[:, None] / self._n)
        centred = aslinearoperator(self._stored) - means @ aslinearoperator(np.ones((1, self._n)))
        return centred @ aslinearoperator(sparse.diags_array(np.sqrt(self._weights)))

    def shuffle(self, rng: Generator) -> None:
        drawn = [rng.choice(self._n, size, replace=False) for size in self._counts]
        self._stored.indices[:] = np.concatenate(drawn)

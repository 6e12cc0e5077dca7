"""A data set as the methods see it, with the costly parts that they share."""

from collections.abc import Callable
from copy import copy
from dataclasses import replace
from functools import cached_property
from threading import Lock
from typing import Any, TypeVar

import numpy as np

from wgom_desktop.core.numerics.modularity import Degrees, needs_estimate, signed_degrees
from wgom_desktop.core.numerics.observed import responses_vary
from wgom_desktop.core.numerics.ordering import PREPARING, content_order, select
from wgom_desktop.core.numerics.rows import rows_times
from wgom_desktop.core.numerics.svd import Svd, truncated_svd
from wgom_desktop.data.codebook import Codebook
from wgom_desktop.data.dataset import LARGEST_RESPONSE, Dataset
from wgom_desktop.support.arrays import Matrix
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.machine import require_memory
from wgom_desktop.support.phrasing import count
from wgom_desktop.support.progress import Progress, silent

T = TypeVar("T")


class Problem:
    """The matrix R of the paper: answered rows and columns only, and 0 for missing.

    Attributes:
        matrix: R, with rows and columns in content order.
        rows, columns: The position in the data set of each row and column of R.
        weights: None, or one for each row of R. They add up to the number of subjects.
        k_max: The most classes that will be asked for, so that one SVD can serve every K.
        exact: Whether the modularity of signed data is exact however many subjects there are.
    """

    def __init__(
        self, data: Dataset, k_max: int, seed: int, exact: bool = False, progress: Progress = silent
    ) -> None:
        check_analysable(data)
        self.data = data
        self.k_max = require_whole(k_max, "The number of classes", least=1)
        self.seed = require_whole(seed, "The seed", least=0)
        self.exact = exact
        require_memory(_bytes_needed(data, self.k_max), "This analysis")
        rows, columns = content_order(data, progress)
        self.rows = rows[data.responses_per_subject[rows] > 0]
        self.columns = columns[data.responses_per_item[columns] > 0]
        self.weights = None if data.case_weights is None else data.case_weights[self.rows]
        progress(0, PREPARING)
        self.matrix = select(data.responses, self.rows, self.columns, zero_filled=data.has_nan)
        self._shared: dict[str, Any] = {}
        self._locks: dict[str, Lock] = {}  # several jobs may work on one problem at a time

    @property
    def estimates_modularity(self) -> bool:
        return not self.exact and needs_estimate(len(self.rows), self.data.value_range)

    @cached_property
    def codebook(self) -> Codebook:
        """Of the columns of R."""
        return self.data.codebook.take(self.columns.tolist())

    def shared(self, name: str, compute: Callable[[], T]) -> T:
        """Compute something once for all K and all methods."""
        with self._locks.setdefault(name, Lock()):
            if name not in self._shared:
                self._shared[name] = compute()
            result: T = self._shared[name]
        return result

    def responses(self) -> Matrix:
        """R as a Dataset holds it, with missing kept apart from 0."""
        if not self.data.has_nan:
            return self.matrix
        return self.shared(
            "responses", lambda: select(self.data.responses, self.rows, self.columns)
        )

    def afresh(self, k_max: int) -> "Problem":
        """The same matrix with nothing computed yet."""
        twin = copy(self)
        twin.k_max, twin._shared, twin._locks = k_max, {}, {}
        return twin

    def rng(self, k: int) -> np.random.Generator:
        """A stream of its own for each K, so that a fit is the same with and without a scan."""
        return np.random.default_rng([self.seed, k])

    def svd(self, progress: Progress) -> Svd:
        def decompose() -> Svd:
            if self.weights is None:
                return truncated_svd(self.matrix, self.k_max, self.seed, progress)
            # As of repeated rows: U keeps a row for each subject, and U'WU is the identity.
            scaled = rows_times(self.matrix, np.sqrt(self.weights))
            found = truncated_svd(scaled, self.k_max, self.seed, progress)
            return replace(found, u=np.asfortranarray(self.matrix @ (found.v / found.s)))

        return self.shared("svd", decompose)

    def weighted_matrix(self) -> Matrix:
        """WR. Its modularity is that of R with each row repeated as its weight says."""
        if (weights := self.weights) is None:
            return self.matrix
        return self.shared("weighted", lambda: rows_times(self.matrix, weights))

    def degrees(self, progress: Progress) -> Degrees:
        rng = self.rng(0) if self.estimates_modularity else None
        return self.shared("degrees", lambda: signed_degrees(self.weighted_matrix(), progress, rng))


def require_whole(value: object, what: str, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < least:
        raise InputError(f"{what} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def check_analysable(data: Dataset) -> None:
    """Refuse data in which no method could find classes."""
    n_subjects, n_items = data.answered_shape
    if n_subjects == 0:
        if data.excluded.all():
            raise InputError("Every subject is excluded. Widen the selection of cases.")
        raise InputError(
            "The data hold no responses. Check which columns are items and which codes are missing."
        )
    if min(n_subjects, n_items) < 2:
        few = count(n_subjects, "subject") if n_subjects < 2 else count(n_items, "item")
        raise InputError(
            f"Only {few} has responses, and finding classes takes at least 2 subjects and "
            "2 items. Check the separator and the roles of the columns, or use a larger file."
        )
    if data.case_weights is not None and np.count_nonzero(data.case_weights) < 2:
        raise InputError("Fewer than 2 subjects have a weight above 0. Check the weights.")
    low, high = data.value_range
    if low == high == 0 or _all_subjects_alike(data):
        raise InputError(
            "Every subject gave the same responses: the data are constant, so there are no "
            "classes to find. Check that the right columns are items."
        )
    if max(abs(low), abs(high)) < 1 / LARGEST_RESPONSE:
        raise InputError("The responses are too close to 0 to compute with. Rescale the items.")


def _bytes_needed(data: Dataset, k_max: int) -> int:
    """The ordered copy of R, a few N x K and J x K arrays, and a Gram matrix."""
    n, n_items = data.answered_shape
    copies = 1 if data.weights is None else 3
    per_class = 6 * 8 * min(k_max, n, n_items) * (n + n_items)
    if isinstance(data.responses, np.ndarray):
        return 8 * copies * n * n_items + per_class + 16 * min(n, n_items) ** 2
    return 12 * copies * data.n_responses + per_class


def _all_subjects_alike(data: Dataset) -> bool:
    if data.sparsity > 0:
        return False  # who answered what still differs
    first, *others = np.flatnonzero(data.responses_per_subject)[:100].tolist()
    if any((np.abs(data.row(other) - data.row(first)) > 0).any() for other in others):
        return False
    return not responses_vary(data.responses)

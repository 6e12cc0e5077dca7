"""A data set as the methods see it, with a cache of the costly results that they share."""

import inspect
from collections.abc import Callable, Hashable
from copy import copy
from dataclasses import replace
from functools import cached_property, wraps
from threading import Lock
from typing import Any, Concatenate, ParamSpec, TypeVar

import numpy as np

from wgom_desktop.core.method_options import DEFAULT_OPTIONS, MethodOptions
from wgom_desktop.core.numerics.modularity import Degrees, needs_sampled_degrees, signed_degrees
from wgom_desktop.core.numerics.observed import responses_vary
from wgom_desktop.core.numerics.ordering import PREPARING_STEP, content_order, select_submatrix
from wgom_desktop.core.numerics.rows import scale_rows
from wgom_desktop.core.numerics.svd import Svd, truncated_svd
from wgom_desktop.data.codebook import Codebook
from wgom_desktop.data.dataset import LARGEST_RESPONSE, Dataset
from wgom_desktop.support.arrays import Floats, Matrix
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.machine import require_memory
from wgom_desktop.support.phrasing import count
from wgom_desktop.support.progress import Progress, silent

P = ParamSpec("P")
T = TypeVar("T")
_SUBJECTS_COMPARED_FIRST = 100  # nearly all data differ among so many, which spares a full pass


def cached_on_problem(
    compute: Callable[Concatenate["Problem", P], T],
) -> Callable[Concatenate["Problem", P], T]:
    """Make a function of a `Problem` compute its result once, and keep it with that problem.

    The key is the function itself with its arguments, so no two results can collide. `progress`
    and keyword-only arguments are not part of it, and must not affect the result. A second thread
    waits for the first one's result, and nothing is kept of a call that raises.
    """
    signature = inspect.signature(compute)
    key_names = [
        name
        for name, parameter in list(signature.parameters.items())[1:]
        if name != "progress" and parameter.kind is not parameter.KEYWORD_ONLY
    ]

    @wraps(compute)
    def cached(problem: "Problem", /, *args: P.args, **kwargs: P.kwargs) -> T:
        bound = signature.bind(problem, *args, **kwargs)
        bound.apply_defaults()
        key = (compute, *(bound.arguments[name] for name in key_names))
        with problem._locks.setdefault(key, Lock()):
            if key not in problem._results:
                problem._results[key] = compute(problem, *args, **kwargs)
            return problem._results[key]

    return cached


class Problem:
    """The response matrix R of the paper: answered rows and columns only, and 0 for missing.

    Attributes:
        matrix: R, of shape (N, J). Rows and columns are sorted by a hash of their content, so that
            no result depends on their order in the file.
        rows, columns: The position in the data set of each row and column of R.
        weights: The design's case weight of each row of R, or None for unweighted data, which
            spares the methods a pass over R.
        k_max: The most classes that will be asked for, so that one SVD can serve every K.
        exact: Whether the modularity of signed data is exact however many subjects there are.
        options: The choices within a method. For a refit, pass those of the fit.
    """

    def __init__(
        self,
        data: Dataset,
        k_max: int,
        seed: int,
        exact: bool = False,
        progress: Progress = silent,
        *,
        options: MethodOptions = DEFAULT_OPTIONS,
    ) -> None:
        check_analysable(data)
        self.data = data
        self.k_max = require_whole(k_max, "The number of classes", least=1)
        self.seed = require_whole(seed, "The seed", least=0)
        self.exact = exact
        self.options = options
        require_memory(_bytes_needed(data, self.k_max), "This analysis")
        rows, columns = content_order(data, progress)
        self.rows = rows[data.responses_per_subject[rows] > 0]
        self.columns = columns[data.responses_per_item[columns] > 0]
        self.weights: Floats | None = None
        if data.design.is_weighted:
            self.weights = data.design.case_weights[self.rows]
        progress(0, PREPARING_STEP)
        self.matrix = select_submatrix(
            data.responses, self.rows, self.columns, zero_filled=data.has_nan
        )
        self._results: dict[Hashable, Any] = {}
        self._locks: dict[Hashable, Lock] = {}  # several jobs may work on one problem at a time

    @property
    def estimates_modularity(self) -> bool:
        """Whether the modularity is estimated from a sample of the pairs of subjects."""
        return not self.exact and needs_sampled_degrees(len(self.rows), self.data.value_range)

    @cached_property
    def codebook(self) -> Codebook:
        """The codebook of the columns of R, in their order."""
        return self.data.codebook.take(self.columns.tolist())

    @cached_on_problem
    def responses(self) -> Matrix:
        """Return R as a Dataset holds it, with missing kept apart from 0. Shape (N, J)."""
        if not self.data.has_nan:
            return self.matrix
        return select_submatrix(self.data.responses, self.rows, self.columns)

    def for_data(self, data: Dataset) -> "Problem":
        """Build the problem of other data, such as a half, with this `k_max`, seed and options."""
        return Problem(data, self.k_max, self.seed, options=self.options)

    def with_options(self, options: MethodOptions) -> "Problem":
        """Return a problem with the same matrix, these options and an empty cache."""
        twin = self.with_empty_cache(self.k_max)
        twin.options = options
        return twin

    def with_empty_cache(self, k_max: int) -> "Problem":
        """Return a problem with the same matrix, this `k_max` and an empty cache."""
        twin = copy(self)
        twin.k_max, twin._results, twin._locks = k_max, {}, {}
        return twin

    def rng(self, k: int) -> np.random.Generator:
        """Make the random generator for one K, so that its fit is the same within a scan or not."""
        return np.random.default_rng([self.seed, k])

    @cached_on_problem
    def svd(self, progress: Progress) -> Svd:
        """Compute the leading `k_max` singular triplets, R ~ U diag(s) V'.

        With weights W they are those of R with each row repeated as its weight says: s and V come
        from sqrt(W) R, and U = R V / s keeps one row for each subject, so that U'WU = I. U has
        shape (N, k) and V (J, k), where k is below `k_max` if the rank is.
        """
        if self.weights is None:
            return truncated_svd(self.matrix, self.k_max, self.seed, progress)
        scaled = scale_rows(self.matrix, np.sqrt(self.weights))
        svd = truncated_svd(scaled, self.k_max, self.seed, progress)
        return replace(svd, u=np.asfortranarray(self.matrix @ (svd.v / svd.s)))

    @cached_on_problem
    def weighted_matrix(self) -> Matrix:
        """Return WR (N, J), whose modularity is that of R with rows repeated by their weights."""
        return self.matrix if self.weights is None else scale_rows(self.matrix, self.weights)

    @cached_on_problem
    def degrees(self, progress: Progress) -> Degrees:
        """Compute the subjects' degrees in the network RR', which the modularity needs.

        R is weighted first. If `estimates_modularity`, the negative degrees come from a sample of
        the pairs of subjects. The result holds each subject's sums (N,) of the positive links and
        of the negative links' sizes.
        """
        rng = self.rng(0) if self.estimates_modularity else None
        return signed_degrees(self.weighted_matrix(), progress, rng)


def require_whole(value: object, what: str, least: int) -> int:
    """Return `value` as an int, or raise InputError unless it is whole and at least `least`.

    Only integer types pass, so 3.0 and True do not. `what` names the value in the message.
    """
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < least:
        raise InputError(f"{what} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def check_analysable(data: Dataset) -> None:
    """Raise InputError for data in which no method could find classes.

    Those have fewer than 2 items or 2 subjects with responses, fewer than 2 positive weights, the
    same responses from everybody, or no response as large as 1 / `LARGEST_RESPONSE`.
    """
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
    if np.count_nonzero(data.design.case_weights) < 2:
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
    """Estimate the memory for R in order, six (N, K) and (J, K) arrays, and a Gram matrix."""
    n, n_items = data.answered_shape
    copies = 3 if data.design.is_weighted else 1  # R, WR and sqrt(W) R
    per_class = 6 * 8 * min(k_max, n, n_items) * (n + n_items)
    if isinstance(data.responses, np.ndarray):
        return 8 * copies * n * n_items + per_class + 16 * min(n, n_items) ** 2
    return 12 * copies * data.n_responses + per_class


def _all_subjects_alike(data: Dataset) -> bool:
    """Tell whether every respondent answered every item, and all gave the very same responses.

    Subjects and items without any response do not count.
    """
    if data.sparsity > 0:
        return False  # who answered what still differs
    first, *others = np.flatnonzero(data.responses_per_subject)[:_SUBJECTS_COMPARED_FIRST].tolist()
    if any((np.abs(data.row(other) - data.row(first)) > 0).any() for other in others):
        return False
    return not responses_vary(data.responses)

"""The random subsample of subjects on which the diagnostics run, so that large data stay quick."""

from dataclasses import dataclass

import numpy as np

from wgom_desktop.core.numerics.observed import ObservedResponses, Scaling
from wgom_desktop.core.numerics.sampling import row_sort_keys, shuffled_rows
from wgom_desktop.core.problem import Problem, cached_on_problem
from wgom_desktop.data.codebook import is_ratings_list
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.support.arrays import Ints

# All of these are rules of thumb that trade the precision of the diagnostics against time.
_MAX_SUBJECTS = 6000
_MAX_SUBJECTS_OF_RATINGS_LIST = 30_000  # more, because each has few responses
_MAX_RESPONSES = 3_000_000
_MIN_SUBJECTS = 200  # kept even if they hold more than `_MAX_RESPONSES`
_MAX_EXPANDED_ROWS = 30_000  # to draw from, once rows are repeated by their frequencies
_REFERENCE_SUBJECTS = 1000


@dataclass(frozen=True, eq=False)
class Subsample:
    """The subjects that the diagnostics use, in a random order, up to `_max_subsample_size`.

    Attributes:
        data: Their responses, with one row for each subject and no frequencies.
        rows: Their positions in the whole data.
        reference_data: The reference subjects, who are the first 1,000 of them. Fits are compared
            by the memberships that they give these subjects.
        is_complete: Whether the subsample holds all the subjects that it was drawn from.
    """

    data: Dataset
    rows: Ints
    reference_data: Dataset
    is_complete: bool

    @property
    def reference_rows(self) -> Ints:
        """The positions in the whole data of the subjects on whom fits are compared."""
        return self.rows[:_REFERENCE_SUBJECTS]


@cached_on_problem
def draw_subsample(problem: Problem) -> Subsample:
    """Draw the random subjects for the diagnostics, without replacement and once for each problem.

    At most `_max_subsample_size` are drawn, and none of weight 0. Rows count as often as their
    frequencies say, thinned evenly to at most `_MAX_EXPANDED_ROWS`. The draw does not depend on how
    the items are sorted, reversed or shifted. Subjects without responses are not drawn. The result
    has the subjects' `data` and their `rows` in the whole data, in random order, where a row with a
    frequency can recur. The first `_REFERENCE_SUBJECTS` are the reference subjects, on whom fits
    are compared.
    """
    data, responses = problem.data, problem.responses()
    sort_keys = np.zeros(len(data.subjects))
    sort_keys[problem.rows] = row_sort_keys(
        ObservedResponses(responses, Scaling.from_responses(responses))
    )
    candidates = data.design.expand_frequencies(problem.rows, _MAX_EXPANDED_ROWS)
    order = shuffled_rows(sort_keys[candidates], problem.rng(0))
    rows = candidates[order[: _max_subsample_size(problem)]]
    return Subsample(
        data=data.take_as_individuals(rows),
        rows=rows,
        reference_data=data.take_as_individuals(rows[:_REFERENCE_SUBJECTS]),
        is_complete=len(rows) == len(candidates),
    )


@cached_on_problem
def subsample_problem(problem: Problem) -> Problem:
    """Build the problem of the diagnostics' subsample alone, with the same settings."""
    return problem.for_data(draw_subsample(problem).data)


def _max_subsample_size(problem: Problem) -> int:
    """Return the most subjects to draw for the diagnostics.

    That is `_MAX_SUBJECTS`, or `_MAX_SUBJECTS_OF_RATINGS_LIST` for a ratings list. It is lowered to
    the number who hold `_MAX_RESPONSES` responses on average, but not below `_MIN_SUBJECTS`. With
    frequencies it is always `_MAX_SUBJECTS`.
    """
    if problem.data.design.has_frequencies:
        return _MAX_SUBJECTS
    limit = _MAX_SUBJECTS_OF_RATINGS_LIST if is_ratings_list(problem.responses()) else _MAX_SUBJECTS
    affordable = _MAX_RESPONSES * len(problem.rows) // problem.data.n_responses
    return min(limit, max(affordable, _MIN_SUBJECTS))

"""The checks for networks and ratings lists: components, degree, hubs, and shuffled networks."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from wgom_desktop.core.analysis import scan, solve
from wgom_desktop.core.evidence.diagnostics.artefacts import COMPONENT, DEGREE, HUB, Artefact
from wgom_desktop.core.evidence.diagnostics.association import (
    coincides,
    cross_validated_r_squared,
    quantile_ranges,
)
from wgom_desktop.core.evidence.diagnostics.recommendation import is_one_mode_network
from wgom_desktop.core.fit import Fit
from wgom_desktop.core.methods import METHODS
from wgom_desktop.core.numerics.matching import column_correlations
from wgom_desktop.core.numerics.modularity import modularity
from wgom_desktop.core.numerics.rewiring import degree_preserving_shuffles
from wgom_desktop.core.problem import Problem
from wgom_desktop.data.codebook import is_ratings_list
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.support.arrays import Floats, Ints
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.names import numbered_names
from wgom_desktop.support.phrasing import count, number, percent, quote
from wgom_desktop.support.progress import Progress, nth_portion, silent

N_SHUFFLES = 19  # the fewest that can give p = 0.05
# The rest are rules of thumb.
_MAX_RESPONSES_TO_REFIT = 300_000  # beyond it, the refits would take most of a minute
_MIN_K_OF_SHUFFLES = 6  # random networks mostly peak by then, and a full scan is much slower
_MIN_SHARE_IN_COMPONENT = 0.9  # of a class's members, for it to be that component
_MIN_CORRELATION_WITHOUT_HUB = 0.5  # below it, a class is gone rather than changed


@dataclass(frozen=True, eq=False)
class ModularityTest:
    """A fit's modularity, and that of the same method on degree-preserving shuffles.

    Attributes:
        shuffled: The modularity of each shuffle. Shape (shuffles,).
    """

    observed: float
    shuffled: Floats

    @property
    def p(self) -> float:
        """The Monte Carlo p-value, (1 + shuffles that do as well) / (1 + shuffles)."""
        return float(1 + (self.shuffled >= self.observed - 1e-9).sum()) / (1 + len(self.shuffled))

    @property
    def exceeds_shuffles(self) -> bool:
        """Whether no shuffle does as well as the fit."""
        return self.p == 1 / (1 + len(self.shuffled))


def is_network(data: Dataset) -> bool:
    """Tell whether the data are a one-mode network, or a sparse two-mode one or ratings list."""
    return is_ratings_list(data.responses) or is_one_mode_network(data)


def reason_not_to_refit(data: Dataset, method: str) -> str:
    """Say why the checks that refit a network do not apply, or return "" if they do."""
    if METHODS[method].skips_missing:
        return f"{METHODS[method].title} does not model who responded to what"
    if data.n_responses > _MAX_RESPONSES_TO_REFIT:
        return f"refitting over {_MAX_RESPONSES_TO_REFIT:,} responses takes too long"
    return ""


def find_component_classes(data: Dataset, fit: Fit) -> list[Artefact]:
    """Find the classes whose members lie in one connected component other than the largest.

    Subjects are connected through the items to which both responded, as the methods see them.
    """
    n, n_items = data.responses.shape
    ties = sparse.csr_array(data.responses)
    graph = sparse.csr_array(
        (np.ones(ties.nnz, bool), ties.indices + n, np.pad(ties.indptr, (0, n_items), "edge")),
        (n + n_items, n + n_items),
    )
    components = connected_components(graph, directed=False)[1][:n]
    sizes = np.bincount(components)
    found = []
    for position in range(fit.k):
        members = np.bincount(components[fit.main_class == position], minlength=1)
        own = members.argmax()
        if own != sizes.argmax() and members[own] > _MIN_SHARE_IN_COMPONENT * members.sum():
            detail = (
                f"{members[own]:,} of its {count(members.sum(), 'member')} lie in a component of "
                f"{count(sizes[own], data.row_noun)}, who have no tie in common with the rest"
            )
            found.append(Artefact(position, COMPONENT, detail))
    return found


def find_degree_classes(degrees: Ints, memberships: Floats, rng: Generator) -> list[Artefact]:
    """Find the classes whose `memberships` (n, K) coincide with ranges of the `degrees` (n,)."""
    found = []
    ranges = quantile_ranges(degrees)
    for position, membership in enumerate(memberships.T):
        if not coincides(membership, ranges, rng):
            continue
        r_squared = cross_validated_r_squared(membership, ranges)
        is_member = memberships.argmax(axis=1) == position
        detail = "the number of a subject's ties or ratings predicts its membership"
        if 0 < is_member.sum() < len(is_member):
            detail = (
                "its members' median number of ties or ratings is "
                f"{number(np.median(degrees[is_member]))}, and that of the others "
                f"{number(np.median(degrees[~is_member]))}"
            )
        found.append(Artefact(position, DEGREE, f"{detail} (cross-validated R² = {r_squared:.2f})"))
    return found


def find_hub_classes(problem: Problem, fit: Fit, progress: Progress) -> list[Artefact]:
    """Find the classes that vanish when the data are refitted without one subject or one item.

    A class's hubs are the subject and the item with the largest share of sum_ij pi_ik R_ij^2. They
    are taken out in turn. The class has vanished if no class of the refit correlates with it by
    `_MIN_CORRELATION_WITHOUT_HUB`. A subject whom the refit does not place counts as in no class.
    """
    matrix, data = sparse.csr_array(problem.matrix), problem.data
    memberships = fit.memberships.to_numpy()[problem.rows]
    squares, masses = matrix.power(2), np.nan_to_num(memberships)
    by_item, by_subject = squares.T @ masses, squares.sum(axis=1)[:, None] * masses
    found: dict[int, Artefact] = {}
    for axis, parts in ((1, by_item), (0, by_subject)):
        hubs, shares = parts.argmax(axis=0), parts.max(axis=0) / (parts.sum(axis=0) + 1e-300)
        for hub in np.unique(hubs):
            progress((1 - axis + hub / len(parts)) / 2, "Refitting without a hub")
            correlations = _correlations_without(problem, fit, memberships, axis, hub)
            name = data.items[problem.columns[hub]] if axis else data.subjects[problem.rows[hub]]
            is_gone = (hubs == hub) & (correlations < _MIN_CORRELATION_WITHOUT_HUB)
            for position in np.flatnonzero(is_gone).tolist():
                detail = (
                    f"{percent(shares[position])} of its ties, by squared weight, "
                    f"{'go to' if axis else 'come from'} {quote(name)}, and refitted without those "
                    f"no class correlates with it above {max(correlations[position], 0):.2f}"
                )
                found.setdefault(position, Artefact(position, HUB, detail, name))
    return list(found.values())


def compare_with_shuffles(problem: Problem, fit: Fit, progress: Progress) -> ModularityTest:
    """Compare the fit's modularity with that of refits to degree-preserving shuffles.

    Each shuffle gets its own fit, since any method finds some modularity in a random network. It
    also gets its best number of classes, up to K or `_MIN_K_OF_SHUFFLES` if that is larger, to
    allow for K having been chosen.
    """
    data, memberships = problem.data, fit.memberships.to_numpy()[problem.rows]
    observed = modularity(problem.weighted_matrix(), problem.degrees(progress), memberships)
    ties = sparse.csr_array(data.responses)
    is_undirected = data.subjects == data.items and (ties != ties.T).nnz == 0
    matrix = ties[problem.rows][:, problem.rows] if is_undirected else problem.matrix
    shuffles = degree_preserving_shuffles(sparse.csr_array(matrix), is_undirected, problem.rng(0))
    by_chance = np.zeros(N_SHUFFLES)
    for at in range(N_SHUFFLES):
        nth_portion(progress, at, N_SHUFFLES)(0, "Shuffling the ties")
        shuffled = _problem_of(next(shuffles), problem, max(fit.k, _MIN_K_OF_SHUFFLES))
        by_chance[at] = scan(shuffled, fit.method, silent).modularity.max()
    return ModularityTest(observed, by_chance)


def _correlations_without(
    problem: Problem, fit: Fit, memberships: Floats, axis: int, hub: int
) -> Floats:
    """Refit without one row (`axis` 0) or column of R, and give each class's best correlation (K,).

    `memberships` (N, K) are the fit's, in the order of R. All are 0 if the rest cannot be fitted.
    """
    edges = sparse.coo_array(problem.matrix)
    is_kept = edges.coords[axis] != hub
    rest = sparse.csr_array(
        (edges.data[is_kept], (edges.row[is_kept], edges.col[is_kept])), edges.shape
    )
    try:
        refit = solve(_problem_of(rest, problem, fit.k), fit.method, fit.k, silent)
    except InputError:
        return np.zeros(fit.k)
    without = np.nan_to_num(refit.memberships.to_numpy())
    if axis == 0:
        without[hub] = np.nan
    return column_correlations(memberships, without).max(axis=1)


def _problem_of(matrix: sparse.csr_array, original: Problem, k: int) -> Problem:
    """Build the problem of a matrix with the shape, rows and weights of the `original` one's R."""
    n, n_items = matrix.shape
    data = Dataset(matrix, numbered_names(n), numbered_names(n_items), weights=original.weights)
    return Problem(data, k, original.seed, original.exact, options=original.options)

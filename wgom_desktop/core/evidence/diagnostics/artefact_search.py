"""Running the checks for artefacts that suit the data, and recording those that do not."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from wgom_desktop.core.evidence.diagnostics import artefacts as kinds
from wgom_desktop.core.evidence.diagnostics import network
from wgom_desktop.core.evidence.diagnostics.artefacts import (
    Artefact,
    find_artefacts,
    find_single_item_classes,
)
from wgom_desktop.core.evidence.diagnostics.association import MIN_SUBJECTS_FOR_ASSOCIATION
from wgom_desktop.core.evidence.diagnostics.fieldwork import (
    find_coinciding_variables,
    variables_to_examine,
)
from wgom_desktop.core.evidence.diagnostics.network import ModularityTest
from wgom_desktop.core.evidence.diagnostics.placement import Placement, count_placed
from wgom_desktop.core.evidence.diagnostics.subsample import draw_subsample
from wgom_desktop.core.evidence.screening import MIN_RATINGS, rating_items
from wgom_desktop.core.fit import Fit
from wgom_desktop.core.numerics.duplicates import MAX_ITEMS
from wgom_desktop.core.numerics.observed import MIN_RESPONSES
from wgom_desktop.core.problem import Problem
from wgom_desktop.data.codebook import ItemKind
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.support.arrays import Floats
from wgom_desktop.support.phrasing import quoted_list
from wgom_desktop.support.progress import Progress, portion

PASSED, FAILED, NOT_TESTED = "passed", "failed", "not tested"
DUPLICATES, SHUFFLES = "duplicates", "shuffles"  # the two checks that concern no single class
_TOO_FEW = f"fewer than {MIN_SUBJECTS_FOR_ASSOCIATION} subjects are placed"
_ASSOCIATIONS = (kinds.OTHER_VARIABLE, kinds.ROW_ORDER, kinds.ID_ORDER)
# A class gets one finding: the first of these, which tends to explain the later ones.
_PRECEDENCE = (
    *(kinds.SKIPPING, kinds.STRAIGHT_LINING, kinds.COMPONENT, kinds.FEW_SUBJECTS, kinds.WAVE),
    *(kinds.FIELDWORK, kinds.SINGLE_ITEM, kinds.HUB, kinds.DEGREE, *_ASSOCIATIONS),
)


@dataclass(frozen=True)
class Outcome:
    """What became of one check for artefacts.

    Attributes:
        check: The cause that was sought, as an `Artefact` has it, or DUPLICATES or SHUFFLES.
        status: PASSED, FAILED or NOT_TESTED.
        note: Why it was not tested, or else which variables it covered, if any.
    """

    check: str
    status: str
    note: str = ""


_Result = tuple[Outcome, list[Artefact]]


@dataclass(frozen=True, eq=False)
class ArtefactSearch:
    """The record of a search for artefacts: what was tested, on whom, and what else was seen.

    Attributes:
        variables: The names of the variables that the classes were compared with.
        associations: The classes that coincide with an order of the rows, or with a variable that
            may be substantive. They are not counted as artefacts.
        modularity_test: For a network or a ratings list, the comparison with its shuffles.
    """

    outcomes: tuple[Outcome, ...]
    variables: tuple[str, ...]
    associations: tuple[Artefact, ...]
    placement: Placement
    modularity_test: ModularityTest | None = None


def search_for_artefacts(
    problem: Problem, fit: Fit, has_duplicates: bool, progress: Progress
) -> tuple[tuple[Artefact, ...], ArtefactSearch]:
    """Return the fit's artefacts, at most one for each class, and the record of the search."""
    data, sample = problem.data, draw_subsample(problem)
    is_network = network.is_network(data)
    outcomes, found, modularity_test = [], [], None
    if fit.k > 1:
        memberships = fit.memberships.to_numpy()[sample.rows]
        if is_network:
            results = _check_network(problem, fit, memberships, portion(progress, 0, 0.3))
        else:
            results = _check_questionnaire(problem, fit, memberships)
        for outcome, artefacts in [*results, _check_variables(problem, memberships, is_network)]:
            outcomes.append(outcome)
            found += artefacts
        if is_network and (reason := network.reason_not_to_refit(data, fit.method)):
            outcomes.append(Outcome(SHUFFLES, NOT_TESTED, reason))
        elif is_network:
            modularity_test = network.compare_with_shuffles(problem, fit, portion(progress, 0.3, 1))
    if not is_network:
        outcomes.append(_duplicates_outcome(sample.data, has_duplicates))

    by_class: dict[int, Artefact] = {}
    for each in sorted(found, key=lambda each: _PRECEDENCE.index(each.cause)):
        by_class.setdefault(each.position, each)
    findings = [by_class[position] for position in sorted(by_class)]
    search = ArtefactSearch(
        tuple(outcomes),
        tuple(variables_to_examine(data)),
        tuple(each for each in findings if each.cause in _ASSOCIATIONS),
        count_placed(data, fit, sample),
        modularity_test,
    )
    return tuple(each for each in findings if each.cause not in _ASSOCIATIONS), search


def _tested(cause: str, found: Sequence[Artefact]) -> _Result:
    """Record a check that was run, with those of the findings that have its cause."""
    own = [each for each in found if each.cause == cause]
    return Outcome(cause, FAILED if own else PASSED), own


def _not_tested(cause: str, reason: str) -> _Result:
    return Outcome(cause, NOT_TESTED, reason), []


def _check_questionnaire(problem: Problem, fit: Fit, memberships: Floats) -> Iterator[_Result]:
    """Check for skipped answers, straight-lining, tiny classes and classes of a single item.

    `memberships` (n, K) are those of the diagnostics' subsample.
    """
    data, found = problem.data, find_artefacts(problem.data, fit)
    if data.sparsity > 0:
        yield _tested(kinds.SKIPPING, found)
    else:
        yield _not_tested(kinds.SKIPPING, "no answer is missing")
    if len(rating_items(data)) >= MIN_RATINGS:
        yield _tested(kinds.STRAIGHT_LINING, found)
    else:
        reason = f"the check takes {MIN_RATINGS} rating items of three or more steps"
        yield _not_tested(kinds.STRAIGHT_LINING, reason)
    yield _tested(kinds.FEW_SUBJECTS, found)
    if _has_too_few(memberships):
        yield _not_tested(kinds.SINGLE_ITEM, _TOO_FEW)
    elif len(data.codebook.variables) < 2:
        yield _not_tested(kinds.SINGLE_ITEM, "there is only one question")
    else:
        sample = draw_subsample(problem).data
        yield _tested(kinds.SINGLE_ITEM, find_single_item_classes(sample, memberships))


def _check_network(
    problem: Problem, fit: Fit, memberships: Floats, progress: Progress
) -> Iterator[_Result]:
    """Check for classes that are a component, are tiny, follow degree or rest on a hub.

    `memberships` (n, K) are those of the diagnostics' subsample.
    """
    data = problem.data
    yield _tested(kinds.COMPONENT, network.find_component_classes(data, fit))
    yield _tested(kinds.FEW_SUBJECTS, find_artefacts(data, fit))
    if _has_too_few(memberships):
        yield _not_tested(kinds.DEGREE, _TOO_FEW)
    else:
        placed = ~np.isnan(memberships[:, 0])
        degrees = draw_subsample(problem).data.responses_per_subject[placed]
        found = network.find_degree_classes(degrees, memberships[placed], problem.rng(0))
        yield _tested(kinds.DEGREE, found)
    if reason := network.reason_not_to_refit(data, fit.method):
        yield _not_tested(kinds.HUB, reason)
    else:
        yield _tested(kinds.HUB, network.find_hub_classes(problem, fit, progress))


def _check_variables(problem: Problem, memberships: Floats, is_network: bool) -> _Result:
    """Compare the subsample's `memberships` (n, K) with the variables, and with the row order.

    The check passes only if there is a wave or fieldwork variable to compare with. The nodes of a
    network are often numbered as they were reached along its ties, so their order is not examined.
    """
    if _has_too_few(memberships):
        return _not_tested(kinds.FIELDWORK, _TOO_FEW)
    found, tested = find_coinciding_variables(
        problem.data, draw_subsample(problem), memberships, not is_network, problem.rng(0)
    )
    if not tested:
        reason = "no variable was recognised as a stratum, cluster, wave, site or the like"
        return Outcome(kinds.FIELDWORK, NOT_TESTED, reason), found
    has_failed = any(each.cause not in _ASSOCIATIONS for each in found)
    return Outcome(kinds.FIELDWORK, FAILED if has_failed else PASSED, quoted_list(tested)), found


def _duplicates_outcome(sample: Dataset, has_duplicates: bool) -> Outcome:
    """Record whether near-duplicate items were found, or why none could be."""
    if has_duplicates:
        return Outcome(DUPLICATES, FAILED)
    n_items = np.count_nonzero(~sample.codebook.are(ItemKind.OPTION))
    if not 3 <= n_items <= MAX_ITEMS:
        reason = f"the check takes 3 to {MAX_ITEMS:,} items besides unordered questions"
        return Outcome(DUPLICATES, NOT_TESTED, reason)
    if np.count_nonzero(sample.responses_per_item >= MIN_RESPONSES) < 2:
        return Outcome(
            DUPLICATES, NOT_TESTED, f"the check takes {MIN_RESPONSES} answers to an item"
        )
    return Outcome(DUPLICATES, PASSED)


def _has_too_few(memberships: Floats) -> bool:
    """Tell whether too few rows of `memberships` (n, K) are placed to test an association."""
    return int(np.count_nonzero(~np.isnan(memberships[:, 0]))) < MIN_SUBJECTS_FOR_ASSOCIATION

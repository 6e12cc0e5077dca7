"""Colours that follow classes from one fit to the next, also where K differs."""

from collections.abc import Sequence
from itertools import cycle

from scipy.optimize import linear_sum_assignment

from wgom_desktop.core.evidence.diagnostics.replication_by_k import ReplicationByK
from wgom_desktop.core.fit import Fit
from wgom_desktop.core.numerics.matching import column_correlations
from wgom_desktop.project.class_styles import CLASS_COLOURS
from wgom_desktop.support.arrays import Floats

_COMPARED_SUBJECTS = 5000  # a rule of thumb: enough for stable correlations, and quick


def inherited_colours(
    colours: Sequence[str], earlier: Floats, memberships: Floats
) -> tuple[str, ...]:
    """Give each of `colours` to the class that is most like its own. New classes get new colours.

    `earlier` is (subjects, earlier K) and `memberships` is (subjects, K). The classes are paired by
    linear assignment, which maximises the sum of the correlations between their memberships.
    """
    step = len(memberships) // _COMPARED_SUBJECTS + 1
    new_classes, old_classes = linear_sum_assignment(
        -column_correlations(memberships[::step], earlier[::step])
    )
    inherited = {
        new: colours[old] for new, old in zip(new_classes.tolist(), old_classes, strict=True)
    }
    unused = cycle([c for c in CLASS_COLOURS if c not in inherited.values()] or CLASS_COLOURS)
    return tuple(inherited.get(k) or next(unused) for k in range(memberships.shape[1]))


def colours_by_k(
    replication_by_k: ReplicationByK, known: Sequence[tuple[Fit, Sequence[str]]]
) -> dict[int, tuple[str, ...]]:
    """Return the class colours for each K that has been evaluated.

    Colours pass from one K to the next, upward and downward from the last of the `known` fits. At a
    K that has a known fit, that fit's colours take over.
    """
    start, by_k = known[-1][0].k, {fit.k: (fit, colours) for fit, colours in known}
    found: dict[int, tuple[str, ...]] = {}
    upward = [k_result for k_result in replication_by_k.results if k_result.k >= start]
    downward = [k_result for k_result in reversed(replication_by_k.results) if k_result.k <= start]
    for k_results in (upward, downward):
        fit, colours = known[-1]
        earlier = fit.memberships.to_numpy()[replication_by_k.reference_rows]
        for k_result in k_results:
            if k_result.k in by_k:
                fit, colours = by_k[k_result.k]
                earlier = fit.memberships.to_numpy()[replication_by_k.reference_rows]
            colours = inherited_colours(colours, earlier, k_result.memberships)
            found[k_result.k] = colours
            earlier = k_result.memberships
    return found

"""Colours that follow classes from one fit to the next, also where K differs."""

from collections.abc import Sequence
from itertools import cycle

from scipy.optimize import linear_sum_assignment

from wgom_desktop.core.evidence.trust.ladder import Ladder
from wgom_desktop.core.fit import Fit
from wgom_desktop.core.numerics.matching import correlations
from wgom_desktop.project.class_styles import CLASS_COLOURS
from wgom_desktop.support.arrays import Floats

_COMPARED_SUBJECTS = 5000


def inherited_colours(
    colours: Sequence[str], earlier: Floats, memberships: Floats
) -> tuple[str, ...]:
    """Each colour goes to the class that is most like its own. New classes get new colours."""
    step = len(memberships) // _COMPARED_SUBJECTS + 1
    heirs, owners = linear_sum_assignment(-correlations(memberships[::step], earlier[::step]))
    inherited = {heir: colours[owner] for heir, owner in zip(heirs.tolist(), owners, strict=True)}
    unused = cycle([c for c in CLASS_COLOURS if c not in inherited.values()] or CLASS_COLOURS)
    return tuple(inherited.get(k) or next(unused) for k in range(memberships.shape[1]))


def along_ladder(
    ladder: Ladder, known: Sequence[tuple[Fit, Sequence[str]]]
) -> dict[int, tuple[str, ...]]:
    """For each K: those of the `known` fits, handed from rung to rung, starting at the last one."""
    start, by_k = known[-1][0].k, {fit.k: (fit, colours) for fit, colours in known}
    found: dict[int, tuple[str, ...]] = {}
    upward = [rung for rung in ladder.rungs if rung.k >= start]
    for rungs in (upward, [rung for rung in reversed(ladder.rungs) if rung.k <= start]):
        fit, colours = known[-1]
        earlier = fit.memberships.to_numpy()[ladder.rows]
        for rung in rungs:
            if rung.k in by_k:
                fit, colours = by_k[rung.k]
                earlier = fit.memberships.to_numpy()[ladder.rows]
            found[rung.k] = colours = inherited_colours(colours, earlier, rung.memberships)
            earlier = rung.memberships
    return found

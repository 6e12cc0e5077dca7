"""Colours that follow classes from one fit to the next, also where K differs."""

from collections.abc import Sequence
from itertools import cycle

from scipy.optimize import linear_sum_assignment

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

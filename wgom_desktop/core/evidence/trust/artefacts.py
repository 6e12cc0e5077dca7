"""Classes that are made by something other than what people think."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from wgom_desktop.core.evidence.screening import ratings_as_answered, straight_liners
from wgom_desktop.core.fit import Fit
from wgom_desktop.core.numerics.duplicates import near_duplicates
from wgom_desktop.core.numerics.observed import Observed, Scaling
from wgom_desktop.data.codebook import ItemKind, is_ratings_list
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.support.arrays import Ints, with_nan
from wgom_desktop.support.phrasing import count, percent, quoted

_PURE_ENOUGH = 0.8  # of the class's largest membership: these subjects show what the class is
_MANY_SKIPPED, _MORE_THAN_USUAL = 0.2, 3
_ONE_ANSWER, _OPPOSED, _ENOUGH = 0.8, -0.2, 100  # a share, a correlation, and subjects to show it
_FEW_SUBJECTS = 10
_MOST_PUREST = 1000


@dataclass(frozen=True)
class Artefact:
    """What makes a class.

    Attributes:
        cause: "skipped answers", "straight-liners" or "a few subjects".
        detail: The figures that show it, as a clause.
    """

    position: int
    cause: str
    detail: str


def artefacts(data: Dataset, fit: Fit) -> list[Artefact]:
    """At most one for each class."""
    found: list[Artefact | None] = []
    for k, memberships in enumerate(fit.memberships.to_numpy().T if fit.k > 1 else ()):
        purest = np.flatnonzero(memberships >= _PURE_ENOUGH * np.nanmax(memberships))
        purest = purest[np.argsort(-memberships[purest], kind="stable")[:_MOST_PUREST]]
        of_answers = None
        if not is_ratings_list(data.responses):  # there, hardly anybody answers most items
            of_answers = (
                _of_skipping(data, fit, k, purest)
                or _of_straight_lining(data, k, purest)
                or _of_yea_saying(data, fit, k, purest)
            )
        found.append(of_answers or _of_a_few(data, fit, k))
    return list(filter(None, found))


def _of_skipping(data: Dataset, fit: Fit, k: int, purest: Ints) -> Artefact | None:
    skipped = 1 - data.responses_per_subject / data.answered_shape[1]
    own, others = skipped[purest].mean(), skipped[fit.placed & (fit.main_class != k)]
    if not len(others) or own <= max(_MANY_SKIPPED, _MORE_THAN_USUAL * others.mean()):
        return None
    detail = (
        f"its purest members skipped {percent(own)} of the items, and "
        f"others {percent(others.mean())}"
    )
    return Artefact(k, "skipped answers", detail)


def _of_straight_lining(data: Dataset, k: int, purest: Ints) -> Artefact | None:
    if (n := int(straight_liners(data.take(purest)).sum())) <= len(purest) / 2:
        return None
    detail = f"{n:,} of its {count(len(purest), 'purest member')} gave one answer throughout"
    return Artefact(k, "straight-liners", detail)


def _of_yea_saying(data: Dataset, fit: Fit, k: int, purest: Ints) -> Artefact | None:
    """Nearly one answer throughout is an opinion, unless some of the items oppose each other."""
    items, own = ratings_as_answered(data.take(purest))
    answers, counts = np.unique(own[~np.isnan(own)], return_counts=True)
    others = np.flatnonzero(fit.placed & (fit.main_class != k))
    if not len(answers) or counts.max() < _ONE_ANSWER * counts.sum() or len(others) < _ENOUGH:
        return None
    usual = np.flatnonzero((own == answers[counts.argmax()]).mean(axis=0) > 1 / 2)
    theirs = ratings_as_answered(data.take(others[:: len(others) // _MOST_PUREST + 1]))[1]
    alike = pd.DataFrame(theirs[:, usual]).corr(min_periods=_ENOUGH).fillna(0).to_numpy()
    if not alike.size or alike.min() > _OPPOSED:
        return None
    pair = (data.items[items[usual[at]]] for at in divmod(int(alike.argmin()), len(alike)))
    detail = (
        f"its purest members gave one answer to {percent(counts.max() / counts.sum())} of the "
        f"ratings, also to {quoted(pair)}, which others answer in opposite ways"
    )
    return Artefact(k, "straight-liners", detail)


def _of_a_few(data: Dataset, fit: Fit, k: int) -> Artefact | None:
    heads, even_share = int(fit.head_counts[k]), fit.n_placed / fit.k
    if heads >= np.clip(_FEW_SUBJECTS, even_share / 50, even_share / 5):
        return None
    names = quoted((data.subjects[row] for row in np.flatnonzero(fit.main_class == k)), 3)
    detail = f"it is the main class of only {count(heads, 'subject')}" + f" ({names})" * (heads > 0)
    return Artefact(k, "a few subjects", detail)


def duplicate_items(sample: Dataset) -> list[list[str]]:
    if is_ratings_list(sample.responses):
        return []
    responses = with_nan(sample.responses)
    found = near_duplicates(
        Observed(responses, Scaling.of(responses)), ~sample.codebook.are(ItemKind.OPTION)
    )
    return [[sample.items[at] for at in copies] for copies in found]

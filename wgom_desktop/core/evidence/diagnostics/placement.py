"""Whom the checks speak for: subjects and rows, placed and unplaced."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from wgom_desktop.core.evidence.diagnostics.subsample import Subsample
from wgom_desktop.core.evidence.diagnostics.verdict import DOUBTFUL, Verdict
from wgom_desktop.core.fit import Fit
from wgom_desktop.core.status import UNPLACED, Status
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.support.arrays import Ints
from wgom_desktop.support.phrasing import capitalised, count, percent, quote

MANY_UNPLACED = 0.1  # a rule of thumb: above this share, the unplaced are worth a warning


@dataclass(frozen=True)
class Placement:
    """How many responded, and how many of them are in no class. Frequencies count.

    Attributes:
        n_rows: The subjects who responded, or with waves, the rows that hold a response.
        unplaced: For each `Status` of the unplaced, by its value, how many of those have it.
        n_people, n_people_in_halves: With waves, the different subjects behind all those rows, and
            behind the rows that were split into halves. Otherwise None.
        zero_label: The answer for which 0 stands in every item, such as "No", or "".
    """

    n_rows: int
    unplaced: Mapping[int, int]
    n_people: int | None = None
    n_people_in_halves: int | None = None
    zero_label: str = ""

    @property
    def has_many_unplaced(self) -> bool:
        return sum(self.unplaced.values()) > MANY_UNPLACED * self.n_rows


def count_placed(data: Dataset, fit: Fit, sample: Subsample) -> Placement:
    """Count the respondents, the unplaced by their reason, and with waves the people apart."""
    n_people = n_people_in_halves = None
    if data.has_waves:
        n_people = _count_people(data, np.flatnonzero(data.responses_per_subject))
        if not data.design.has_frequencies:
            n_people_in_halves = _count_people(data, sample.rows)
        elif sample.is_complete and len(sample.rows) == fit.n_placed + fit.n_unplaced:
            n_people_in_halves = n_people
    unplaced = {int(status): fit.count(status) for status in UNPLACED if fit.count(status)}
    labels = {item.value_labels.get(0, "") for item in data.codebook}
    zero_label = labels.pop() if len(labels) == 1 else ""
    n_rows = fit.n_placed + fit.n_unplaced
    return Placement(n_rows, unplaced, n_people, n_people_in_halves, zero_label)


def placement_verdict(placement: Placement) -> Verdict:
    """Say how many are in no class and why, and that the other checks do not speak for them."""
    n_unplaced, noun = sum(placement.unplaced.values()), "row" if placement.n_people else "subject"
    verb = "is" if n_unplaced == 1 else "are"
    title = f"{n_unplaced:,} of {count(placement.n_rows, noun)} {verb} in no class"
    causes = [_reason(Status(value), placement.zero_label) for value in placement.unplaced]
    if len(causes) > 1:
        sizes = placement.unplaced.values()
        causes = [f"for {n:,}, {cause}" for n, cause in zip(sizes, causes, strict=True)]
    sentences = [
        f"{capitalised('; '.join(causes))}.",
        f"The class sizes and the checks of the classes leave out these "
        f"{percent(n_unplaced / placement.n_rows)}.",
    ]
    if Status.ALL_ZERO in placement.unplaced:
        sentences.append("Refined and LCA read 0 as an answer, and place them.")
    if placement.n_people:
        people = count(placement.n_people, "subject")
        sentences.append(f"The {placement.n_rows:,} rows are the waves of {people}.")
    return Verdict("placement", DOUBTFUL, title, " ".join(sentences))


def _reason(status: Status, zero_label: str) -> str:
    """Say why subjects have this status, naming the answer that 0 stands for if it is known."""
    if status is Status.ALL_ZERO and zero_label:
        answer = quote(zero_label)
        return f"all their answers are {answer}, coded 0, which this method reads as no response"
    return status.reason


def _count_people(data: Dataset, rows: Ints) -> int:
    """Count the different subjects behind these rows of data with waves."""
    first_rows = np.unique(data.subject_codes[rows], return_index=True)[1]
    return data.design.count(rows[first_rows])

"""Names that the user gave to classes, and finding those classes again in another fit."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from wgom_desktop.core.fit import Fit
from wgom_desktop.core.numerics.matching import column_correlations, mutual_matches
from wgom_desktop.project.class_styles import ClassStyles
from wgom_desktop.support.arrays import Floats, Ints

# A rule of thumb. Lower would put names on other classes, and higher would lose them on a refit.
MIN_MATCH_CORRELATION = 0.8
_ANCHOR_SUBJECTS = 5000  # a rule of thumb: enough for stable correlations, and small to store
_SAME_MEMBERSHIP_TOLERANCE = 1e-9  # allows for rounding error


@dataclass(frozen=True, eq=False)
class Anchor:
    """Some subjects' memberships in the fit that was named.

    Attributes:
        rows, subjects: Their positions among `n_subjects`, and their names.
    """

    memberships: Floats
    rows: Ints
    subjects: Sequence[str]
    n_subjects: int

    @classmethod
    def of(cls, fit: Fit) -> Self:
        """Take the memberships of the fit's placed subjects, or of a seeded sample of them."""
        rows = np.flatnonzero(fit.placed)
        if len(rows) > _ANCHOR_SUBJECTS:
            rows = np.sort(np.random.default_rng(0).choice(rows, _ANCHOR_SUBJECTS, replace=False))
        chosen = fit.memberships.iloc[rows]
        return cls(chosen.to_numpy(), rows, chosen.index.tolist(), len(fit.memberships))

    def match_classes_of(self, fit: Fit) -> dict[int, int]:
        """Map each class of `fit` that matches one of the anchor's classes to that class.

        Two classes match if each is the other's best by the correlation of their memberships, and
        that is at least `MIN_MATCH_CORRELATION`.
        """
        rows, names = self.rows, fit.memberships.index
        if len(names) != self.n_subjects:  # the file was read in another way
            places = {name: row for row, name in enumerate(names)}
            rows = np.array([places.get(name, -1) for name in self.subjects], int)
        now, then = fit.memberships.to_numpy()[rows[rows >= 0]], self.memberships[rows >= 0]
        if fit.k == 1 or (len(now) and np.allclose(now, then, atol=_SAME_MEMBERSHIP_TOLERANCE)):
            return {position: position for position in range(fit.k)}
        return mutual_matches(column_correlations(now, then), MIN_MATCH_CORRELATION)


@dataclass(frozen=True, eq=False)
class Naming:
    """Class names and colours, with what it takes to recognise their classes in another fit.

    Attributes:
        anchor: None in projects of format 1, for any fit but the one that they held.
        seed: Without an anchor: the seed under which `method` gives those classes, if any does.
    """

    styles: ClassStyles
    method: str
    anchor: Anchor | None
    seed: int | None = None

    def match_classes_of(self, fit: Fit, seed: int) -> dict[int, int]:
        """Map each class of `fit` that is one of the named classes to it. K must be the same."""
        if len(self.styles.names) != fit.k:
            return {}
        if self.anchor:
            return self.anchor.match_classes_of(fit)
        is_that_fit = (self.method, self.seed) == (fit.method, seed)
        return {position: position for position in range(fit.k)} if is_that_fit else {}


def styles_of(
    fit: Fit, seed: int, namings: Sequence[Naming], colours: Sequence[str] = ()
) -> ClassStyles:
    """Return a fit's class names and colours, from the naming that matches most of its classes.

    Ties go to the same method, and then to the newest. Every fit is compared with the fit that was
    named, so names cannot drift along a chain of fits.
    """
    found = [(naming, naming.match_classes_of(fit, seed)) for naming in reversed(namings)]
    plain = ClassStyles.default(fit.k)
    plain = ClassStyles(plain.names, tuple(colours or plain.colours))
    if not found:
        return plain
    naming, matches = max(found, key=lambda each: (len(each[1]), each[0].method == fit.method))
    return naming.styles.transferred_to(matches, plain)


def with_naming(
    namings: Sequence[Naming], styles: ClassStyles, fit: Fit, seed: int
) -> tuple[Naming, ...]:
    """Append a naming of `fit`, in place of this method's earlier ones for the same classes."""
    others = (
        n for n in namings if n.method != fit.method or len(n.match_classes_of(fit, seed)) < fit.k
    )
    return (*others, Naming(styles, fit.method, Anchor.of(fit)))

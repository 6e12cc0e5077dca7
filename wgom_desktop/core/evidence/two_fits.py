"""Whether two fits have found the same classes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from wgom_desktop.core.fit import Fit
from wgom_desktop.core.numerics.matching import correlations
from wgom_desktop.support.arrays import Floats, Ints
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.options import checks_options

_FEWEST_ITEMS, _FEWEST_SUBJECTS = 3, 10


@dataclass(frozen=True, eq=False, repr=False)
class FitComparison:
    """The classes of two fits, in pairs. Where K differs, some have no partner.

    Attributes:
        table: A row for each pair: both classes, their shares, and the correlations of their
            profiles and of their memberships. NaN where the fits share too little.
        pairs: The classes' positions in the first fit, and those of their partners.
        n_items, n_subjects: How many the fits share.
    """

    table: pd.DataFrame
    pairs: tuple[Ints, Ints]
    n_items: int
    n_subjects: int

    def __repr__(self) -> str:
        return f"<FitComparison of {len(self.table)} pairs of classes>"


@checks_options
def compare_fits(first: Fit, second: Fit) -> FitComparison:
    """Match the classes of two fits, such as those of women and of men.

    A profile is a class's distance from its own fit's average, so that the items' means do not
    make all classes look alike.

    Parameters
    ----------
    first : Fit
        One fit.
    second : Fit
        The other. Items and subjects are matched by name.

    Returns
    -------
    FitComparison
        Its `table` has the correlations of profiles, and of memberships where subjects are shared.

    References
    ----------
    docs/views.md, under Compare analyses.

    Examples
    --------
    >>> halves = [wgom.fit(survey.take(range(at, 600, 2)), 3) for at in (0, 1)]
    >>> bool(wgom.compare_fits(*halves).table.profile_correlation.min() > 0.8)
    True
    """
    if min(first.k, second.k) == 1:
        raise InputError("A fit with one class has no classes to match. Choose a K of 2 or more.")
    own, theirs = _profiles(first), _profiles(second)
    items = own.index.intersection(theirs.index)
    one, other = _shared_memberships(first, second)
    by_profile, by_subject = np.full((2, first.k, second.k), np.nan)
    if len(items) >= _FEWEST_ITEMS:
        by_profile = correlations(own.loc[items].to_numpy(), theirs.loc[items].to_numpy())
    if len(one) >= _FEWEST_SUBJECTS:
        by_subject = correlations(one, other)
    if np.isnan(by_profile).all() and np.isnan(by_subject).all():
        raise InputError(
            "The two fits share neither items nor subjects, so nothing can be matched."
        )
    a, b = linear_sum_assignment(-np.nan_to_num(by_profile) - np.nan_to_num(by_subject))
    table = pd.DataFrame(
        {
            "first": np.take(first.class_names, a),
            "second": np.take(second.class_names, b),
            "first_share": first.class_shares[a],
            "second_share": second.class_shares[b],
            "profile_correlation": by_profile[a, b],
            "membership_correlation": by_subject[a, b],
        }
    )
    return FitComparison(table, (a, b), len(items), len(one))


def _profiles(fit: Fit) -> pd.DataFrame:
    """In units of each item's range, and turned as in the file if the item was reversed."""
    parameters = fit.item_parameters
    profiles = parameters.sub(parameters @ fit.class_shares, axis=0)
    if data := fit.data:
        widths = np.diff(data.codebook.ranges)[:, 0]
        signs = [np.sign(data.coding.lines.get(item, (1,))[0]) for item in data.items]
        profiles = profiles.mul(signs / np.where(widths > 0, widths, np.nan), axis=0)
    return profiles.dropna()


def _shared_memberships(first: Fit, second: Fit) -> tuple[Floats, Floats]:
    one, other = first.memberships, second.memberships
    if not one.index.equals(other.index):
        one, other = (each[~each.index.duplicated(keep=False)] for each in (one, other))
        other = other.reindex(one.index)
    both = (one.iloc[:, 0].notna() & other.iloc[:, 0].notna().to_numpy()).to_numpy()
    return one.to_numpy()[both], other.to_numpy()[both]

"""The matching of two fits' classes, to see whether they are the same."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from wgom_desktop.core.fit import Fit
from wgom_desktop.core.numerics.matching import column_correlations
from wgom_desktop.support.arrays import Floats, Ints
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.options import checks_options

_MIN_SHARED_ITEMS = 3  # the correlation of two points is always 1 or -1
_MIN_SHARED_SUBJECTS = 10  # a rule of thumb: with fewer, a correlation is mostly noise


@dataclass(frozen=True, eq=False, repr=False)
class FitComparison:
    """The classes of two fits, matched in pairs. Where K differs, some have no partner.

    Attributes:
        table: A row for each pair: both classes, their shares, and the correlations of their
            profiles and of their memberships. NaN where the fits share fewer than
            3 items or 10 subjects, respectively.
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

    A class's profile is its item parameters less their mean over its fit's classes, weighted by
    share, so that the items' means do not make all classes look alike. If the fit has its data,
    each item is divided by its range and any reversal is undone. Classes are paired one to one for
    the largest sum of the correlations of profiles and of memberships, and extra classes are left
    out. Profiles need 3 shared items, and memberships 10 shared subjects, who count unweighted.
    Raises InputError if neither correlation can be computed, or a fit has one class.

    Parameters
    ----------
    first : Fit
        One fit.
    second : Fit
        The other. Items and subjects are matched by name.

    Returns
    -------
    FitComparison
        Its `table` has a row for each pair of classes: their names and shares, and the correlations
        of their profiles and of their memberships, NaN where too little is shared.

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
    first_profiles, second_profiles = _centred_profiles(first), _centred_profiles(second)
    items = first_profiles.index.intersection(second_profiles.index)
    first_memberships, second_memberships = _shared_memberships(first, second)
    n_subjects = len(first_memberships)
    by_profile, by_subject = np.full((2, first.k, second.k), np.nan)
    if len(items) >= _MIN_SHARED_ITEMS:
        by_profile = column_correlations(
            first_profiles.loc[items].to_numpy(), second_profiles.loc[items].to_numpy()
        )
    if n_subjects >= _MIN_SHARED_SUBJECTS:
        by_subject = column_correlations(first_memberships, second_memberships)
    if np.isnan(by_profile).all() and np.isnan(by_subject).all():
        raise InputError(
            "The two fits share neither items nor subjects, so nothing can be matched."
        )
    cost = -np.nan_to_num(by_profile) - np.nan_to_num(by_subject)
    in_first, in_second = linear_sum_assignment(cost)
    table = pd.DataFrame(
        {
            "first": np.take(first.class_names, in_first),
            "second": np.take(second.class_names, in_second),
            "first_share": first.class_shares[in_first],
            "second_share": second.class_shares[in_second],
            "profile_correlation": by_profile[in_first, in_second],
            "membership_correlation": by_subject[in_first, in_second],
        }
    )
    return FitComparison(table, (in_first, in_second), len(items), n_subjects)


def _centred_profiles(fit: Fit) -> pd.DataFrame:
    """Return the item parameters (J, K) less each item's mean over classes, weighted by share.

    If the fit has its data, they are divided by each item's range, and any reversal is undone.
    Items without parameters or without a range are dropped.
    """
    parameters = fit.item_parameters
    profiles = parameters.sub(parameters @ fit.class_shares, axis=0)
    if data := fit.data:
        widths = np.diff(data.codebook.ranges)[:, 0]
        slopes = [data.coding.linear_transforms.get(item, (1, 0))[0] for item in data.items]
        profiles = profiles.mul(np.sign(slopes) / np.where(widths > 0, widths, np.nan), axis=0)
    return profiles.dropna()


def _shared_memberships(first: Fit, second: Fit) -> tuple[Floats, Floats]:
    """Return each fit's memberships, (n, K1) and (n, K2), of the subjects that both have placed.

    Subjects are matched by name. Unless both fits list the same ones, repeated names are left out.
    """
    one, other = first.memberships, second.memberships
    if not one.index.equals(other.index):
        one = one[~one.index.duplicated(keep=False)]
        other = other[~other.index.duplicated(keep=False)].reindex(one.index)
    in_both = one.iloc[:, 0].notna().to_numpy() & other.iloc[:, 0].notna().to_numpy()
    return one.to_numpy()[in_both], other.to_numpy()[in_both]

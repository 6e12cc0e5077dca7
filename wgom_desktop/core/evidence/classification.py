"""How well a latent class model tells its classes apart."""

import numpy as np
import pandas as pd

from wgom_desktop.core.fit import Fit
from wgom_desktop.support.arrays import Floats
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.options import checks_options


@checks_options
def classification_table(fit: Fit) -> pd.DataFrame:
    """Cross the most likely class with the latent class, as the posterior probabilities give it.

    Subjects count by their weights. Raises InputError for a method whose memberships are degrees.

    Parameters
    ----------
    fit : Fit
        By `lca`.

    Returns
    -------
    DataFrame
        A row for each `assigned` class and `latent` class. `n` is the expected number of such
        subjects, `average_posterior` is P(latent | assigned), and `classification_probability` is
        P(assigned | latent).

    References
    ----------
    docs/latent-classes.md.

    Examples
    --------
    >>> wgom.classification_table(wgom.fit(survey, 2, "lca")).shape
    (4, 5)
    """
    if not fit.gives_probabilities:
        raise InputError("A classification table needs posterior probabilities. Choose LCA.")
    counts = _expected_counts(fit)
    return pd.DataFrame(
        {
            "assigned": np.repeat(fit.class_names, fit.k),
            "latent": fit.class_names * fit.k,
            "n": counts.ravel(),
            "average_posterior": _proportions(counts, axis=1).ravel(),
            "classification_probability": _proportions(counts, axis=0).ravel(),
        }
    )


def classification_accuracy(fit: Fit) -> Floats:
    """Average the posterior probability of each class over the subjects assigned to it.

    The means (K,) are weighted, and NaN for a class that is nobody's modal class.
    """
    return _proportions(_expected_counts(fit), axis=1).diagonal().copy()


def _expected_counts(fit: Fit) -> Floats:
    """Add up the weighted posteriors within each modal class. Shape (K assigned, K latent)."""
    weights, assigned = fit.design.case_weights[fit.placed], fit.main_class[fit.placed]
    columns = fit.memberships.to_numpy().T
    return np.column_stack(
        [np.bincount(assigned, weights * column[fit.placed], fit.k) for column in columns]
    )


def _proportions(counts: Floats, axis: int) -> Floats:
    """Divide counts by their totals along an axis, with NaN where a total is 0."""
    totals = counts.sum(axis=axis, keepdims=True)
    return counts / np.where(totals > 0, totals, np.nan)

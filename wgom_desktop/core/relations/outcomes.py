"""Outcomes by class: an outcome's expected value for a pure member of each class."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from wgom_desktop.core.fit import Fit, Scorer
from wgom_desktop.core.numerics.inference import holm_adjusted
from wgom_desktop.core.relations.measurement import Measurement, measure, require_correctable
from wgom_desktop.core.relations.refits import (
    CorrectedEstimates,
    estimates_under_refits,
    refit_models,
    refit_shift_for,
)
from wgom_desktop.core.relations.terms import complete_cases, drop_rare_levels, encode_predictor
from wgom_desktop.data.background import warn_of_codes
from wgom_desktop.data.dataset import DataLike, Dataset, as_dataset
from wgom_desktop.support.arrays import Floats, Ints
from wgom_desktop.support.options import checks_options
from wgom_desktop.support.progress import Progress, silent


@dataclass(frozen=True, eq=False, repr=False)
class ClassMeans:
    """The mean of an outcome in each class, as `class_means` gives it.

    For a categorical outcome, each `level` has its own rows, and the estimates are proportions.

    Attributes:
        table: By class: estimate, se, and low and high of a 95% interval.
        p_value: The p-value of the test that all classes have the same mean.
        differences: For each pair of classes, the first's mean less the second's, with p adjusted
            for all rows of this table by Holm's method.
        left_out: The subjects who lack the outcome.
        rare_levels: The levels that under 10 subjects have. These subjects are left out too.
    """

    outcome: str
    table: pd.DataFrame
    p_value: float
    differences: pd.DataFrame
    n_subjects: int
    left_out: list[str]
    rare_levels: list[str]

    def __repr__(self) -> str:
        return f"<ClassMeans of {self.outcome!r}: p = {self.p_value:.3f}>"


@checks_options
def class_means(
    data: DataLike, fit: Fit, outcome: str, seed: int = 0, *, progress: Progress = silent
) -> ClassMeans:
    """Estimate an outcome for a pure member of each class, corrected for the memberships' error.

    Subjects are left out if they have no memberships, a weight of 0, no value of the outcome, or a
    level that under 10 subjects have. Raises InputError if fewer than 4 times K rows have a value,
    if the outcome is constant, or if it has over 30 levels or fewer than two that 10 subjects have.
    Here a column of just two numbers counts as two levels.

    Parameters
    ----------
    data : Dataset
        The responses that were fitted. Their weights, strata and clusters are honoured.
    fit : Fit
        By `refined` or `lca`, with 2 or more classes.
    outcome : str
        A column of `data.groups` or of the file, of numbers or of categories.
    seed : int, default 0
        The same seed gives the same result.
    progress : callable, optional
        Gets the fraction done and the step in words. It cancels by raising.

    Returns
    -------
    ClassMeans
        A `table` of means by class, an overall `p_value`, and the pairwise `differences`, with p
        adjusted by Holm's method. For categories, the means are each level's proportion.

    References
    ----------
    docs/relations.md.

    Examples
    --------
    >>> few = survey.take(range(200))
    >>> list(wgom.class_means(few, wgom.fit(few, 2, "lca"), "age").table)
    ['estimate', 'se', 'low', 'high']
    """
    data = as_dataset(data)
    fit.require_of(data)
    require_correctable(fit)
    # This raises any InputError before the slow refits.
    encode_predictor(data, outcome, complete_cases(data, fit, [outcome])[0])
    warn_of_codes(data, [outcome])
    return estimate_class_means(data, fit, outcome, refit_models(data, fit, seed, progress))


def estimate_class_means(
    data: Dataset, fit: Fit, outcome: str, refits: Sequence[Scorer]
) -> ClassMeans:
    """Do the work of `class_means`, with refits that have been made already.

    `refits` come from `refit_models`. It does not check that `data` are the fit's own.
    """
    require_correctable(fit)
    rows, incomplete = complete_cases(data, fit, [outcome])
    rows, rare_levels = drop_rare_levels(data, rows, {outcome: None})
    encoded, k = encode_predictor(data, outcome, rows), fit.k
    values = encoded.columns
    if encoded.levels:  # the first level needs an indicator too
        values = np.column_stack([1 - values.sum(axis=1), values])
    n_values = values.shape[1]
    means = _corrected_means(data, fit, refits, rows, values)
    table = means.table().drop(columns="p")
    table.index = pd.Index(fit.class_names * n_values, name="class")

    pairs = list(combinations(range(k), 2))
    contrasts = np.kron(np.eye(n_values), [np.eye(k)[a] - np.eye(k)[b] for a, b in pairs])
    names = [(fit.class_names[a], fit.class_names[b]) for a, b in pairs] * n_values
    differences = pd.DataFrame(names, columns=["first", "second"]).join(means.table(contrasts))
    differences["p"] = holm_adjusted(differences.p.to_numpy())
    if encoded.levels:
        table.insert(0, "level", np.repeat(encoded.levels, k))
        differences.insert(0, "level", np.repeat(encoded.levels, len(pairs)))
    return ClassMeans(
        outcome=outcome,
        table=table,
        p_value=means.test(contrasts, n_constraints=len(encoded.terms) * (k - 1)).p,
        differences=differences,
        n_subjects=data.design.count(rows),
        left_out=[data.subjects[row] for row in incomplete.tolist()],
        rare_levels=rare_levels,
    )


def _corrected_means(
    data: Dataset, fit: Fit, refits: Sequence[Scorer], rows: Ints, values: Floats
) -> CorrectedEstimates:
    """Estimate each class's mean of each column of `values` (n, V), with the design's sandwich.

    `values` has a row for each of `rows`. The `refits` add the item parameters' uncertainty.

    Returns:
        V * K estimates: the first column's mean in each class, then the second's, and so on.
    """
    assert fit.scorer is not None
    weights, domain = data.design.proportions(rows), data.design.domain(rows)

    def estimate(measurement: Measurement) -> Floats:
        return _solve_equations(measurement, values, weights)[0].ravel()

    measurement = measure(data, fit, fit.scorer, rows)
    means, jacobian = _solve_equations(measurement, values, weights)
    regressors = measurement.regressors
    fitted = means if regressors is None else (regressors @ means.T)[..., None]
    weighted_instruments = measurement.instruments * weights[:, None]
    contributions = (values[..., None] - fitted) * weighted_instruments[:, None]
    influence = contributions @ np.linalg.inv(jacobian).T
    return CorrectedEstimates(
        means.ravel(),
        domain.covariance(influence.reshape(len(rows), -1)),
        domain.degrees_of_freedom,
        estimates_under_refits(data, fit, refits, rows, estimate) - means.ravel(),
        refit_shift_for(fit),
    )


def _solve_equations(
    measurement: Measurement, values: Floats, weights: Floats
) -> tuple[Floats, Floats]:
    """Solve instruments' W (y - regressors m) = 0 for each column y of `values` (n, V).

    W holds the `weights` (n,). Without regressors, a class's mean is that of y weighted by W times
    its instrument, and the Jacobian is diagonal.

    Returns:
        The means m (V, K), and the equations' Jacobian (K, K).
    """
    weighted = measurement.instruments.T * weights
    if measurement.regressors is None:
        jacobian = np.diag(weighted.sum(axis=1))
    else:
        jacobian = weighted @ measurement.regressors
    return np.linalg.solve(jacobian, weighted @ values).T, jacobian

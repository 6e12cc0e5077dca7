"""Outcomes by class: an outcome's expected value for a pure member of each class."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from wgom_desktop.core.fit import Fit, Scorer
from wgom_desktop.core.numerics.inference import FTest, critical_t, holm_adjusted
from wgom_desktop.core.relations.adjustment import Adjustment, ClassMoments
from wgom_desktop.core.relations.bch import bch_moments, refitted_bch_moments
from wgom_desktop.core.relations.effects import INFERENCE
from wgom_desktop.core.relations.graded_means import (
    graded_influence,
    graded_moments,
    posterior_covariance,
)
from wgom_desktop.core.relations.measurement import posterior_means, require_correctable
from wgom_desktop.core.relations.overfitting import (
    bootstrap_log_likelihoods,
    is_overfitted,
    needs_bias_correction,
    without_bias,
)
from wgom_desktop.core.relations.refits import (
    CorrectedEstimates,
    needs_refits,
    require_enough_refits,
    required_refits,
)
from wgom_desktop.core.relations.terms import (
    Predictor,
    complete_cases,
    design_matrix,
    drop_rare_levels,
    encode_predictor,
    levels_in_few_clusters,
)
from wgom_desktop.core.relations.two_step import FirstStep
from wgom_desktop.data.background import warn_of_codes
from wgom_desktop.data.dataset import DataLike, Dataset, as_dataset
from wgom_desktop.support.arrays import Floats, Ints, Mask
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.options import checks_options
from wgom_desktop.support.phrasing import quote
from wgom_desktop.support.progress import Progress, silent


@dataclass(frozen=True, eq=False, repr=False)
class ClassMeans:
    """The mean of an outcome in each class, as `class_means` gives it.

    For a categorical outcome, each `level` has its own rows, and the estimates are proportions.

    Attributes:
        table: By class: estimate, se, and low and high of a 95% interval.
        p_value: The p-value of the test that all classes have the same mean.
        differences: For each pair of classes, the first's mean less the second's, with p adjusted
            by Holm's method for all the hypotheses of this table. The two levels of a binary
            outcome share theirs.
        left_out: The subjects who lack the outcome or a covariate.
        rare_levels: The levels that under 10 subjects have. These subjects are left out too.
        test: The F test that gives `p_value`: statistic, df, p and df_denominator.
        adjusted_for: The covariates, at whose means the estimates are taken.
        in_few_clusters: The outcome's levels that lie in too few clusters. They have no intervals
            or p-values, and there is then no overall test.
        is_bias_corrected: Whether LCA's means had the bootstrap correction for overfitting.
        is_overfitted: Whether LCA has so many parameters that differences may be understated.
    """

    outcome: str
    table: pd.DataFrame
    p_value: float
    differences: pd.DataFrame
    n_subjects: int
    left_out: list[str]
    rare_levels: list[str]
    test: FTest
    adjusted_for: list[str]
    in_few_clusters: list[str]
    is_bias_corrected: bool
    is_overfitted: bool

    def __repr__(self) -> str:
        return f"<ClassMeans of {self.outcome!r}: p = {self.p_value:.3f}>"


@checks_options
def class_means(
    data: DataLike,
    fit: Fit,
    outcome: str,
    seed: int = 0,
    *,
    adjust_for: Sequence[str] = (),
    progress: Progress = silent,
) -> ClassMeans:
    """Estimate an outcome for a pure member of each class, corrected for the memberships' error.

    Subjects are left out if they have no memberships, a weight of 0, no value of the outcome or of
    a covariate, or a level that under 10 subjects have. Raises InputError if fewer than 4 times K
    rows remain, if a variable is constant or collinear, or if it has over 30 levels or fewer than
    two that 10 subjects have. Here a column of just two numbers counts as two levels.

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
    adjust_for : list of str, optional
        Covariates. The classes are then compared at the covariates' means, with slopes that are
        the same in all classes.
    progress : callable, optional
        Gets the fraction done and the step in words. It cancels by raising.

    Returns
    -------
    ClassMeans
        A `table` of means by class, an overall `p_value`, and the pairwise `differences`, with p
        adjusted by Holm's method. For categories, the means are each level's proportion.

    References
    ----------
    docs/outcomes.md.

    Examples
    --------
    >>> few = survey.take(range(200))
    >>> list(wgom.class_means(few, wgom.fit(few, 2, "lca"), "age").table)
    ['estimate', 'se', 'low', 'high']
    """
    data = as_dataset(data)
    covariates = [adjust_for] if isinstance(adjust_for, str) else list(adjust_for)
    fit.require_of(data)
    progress(0, "Estimating the class means")
    # This raises any InputError before the slow refits.
    found = estimate_class_means(data, fit, outcome, (), covariates)
    warn_of_codes(data, [outcome, *covariates])
    if not needs_refits(fit):
        return found
    refits = required_refits(data, fit, seed, progress)
    return estimate_class_means(data, fit, outcome, refits, covariates)


def estimate_class_means(
    data: Dataset, fit: Fit, outcome: str, refits: Sequence[Scorer], adjust_for: Sequence[str] = ()
) -> ClassMeans:
    """Do the work of `class_means`, with the refits that have been made so far.

    If the fit `needs_refits` and there are none, the intervals and tests are NaN. It does not check
    that `data` are the fit's own.
    """
    require_correctable(fit)
    adjust_for = list(dict.fromkeys(adjust_for))
    if outcome in adjust_for:
        raise InputError(
            f"{quote(outcome)} is the outcome, and cannot be adjusted for itself. Remove it from "
            "the covariates."
        )
    rows, incomplete = complete_cases(data, fit, [outcome, *adjust_for])
    rows, rare_levels = drop_rare_levels(data, rows, dict.fromkeys([outcome, *adjust_for]))
    encoded = encode_predictor(data, outcome, rows)
    model = _adjustment(data, rows, encoded, adjust_for)
    if needs_refits(fit):
        means = _graded_means(data, fit, rows, model, refits)
    else:
        means = _bch_means(data, fit, rows, model)

    few = levels_in_few_clusters(data, rows, encoded)
    pairs = list(combinations(range(fit.k), 2))
    of_pairs = [np.eye(fit.k)[a] - np.eye(fit.k)[b] for a, b in pairs]
    contrasts = np.kron(np.eye(model.outcomes.shape[1]), of_pairs).astype(float)
    n_constraints = len(encoded.terms) * (fit.k - 1)
    test = FTest(np.nan, n_constraints, np.nan) if few else means.test(contrasts, n_constraints)
    table, differences = _tables(means, contrasts, encoded, few)
    table.index = pd.Index(fit.class_names * model.outcomes.shape[1], name="class")
    names = [(fit.class_names[a], fit.class_names[b]) for a, b in pairs] * model.outcomes.shape[1]
    differences = pd.DataFrame(names, columns=["first", "second"]).join(differences)
    if encoded.levels:
        table.insert(0, "level", np.repeat(encoded.levels, fit.k))
        differences.insert(0, "level", np.repeat(encoded.levels, len(pairs)))
    return ClassMeans(
        outcome=outcome,
        table=table,
        p_value=test.p,
        differences=differences,
        n_subjects=data.design.count(rows),
        left_out=[data.subjects[row] for row in incomplete.tolist()],
        rare_levels=rare_levels,
        test=test,
        adjusted_for=adjust_for,
        in_few_clusters=few,
        is_bias_corrected=needs_bias_correction(fit),
        is_overfitted=is_overfitted(fit),
    )


def _adjustment(data: Dataset, rows: Ints, outcome: Predictor, names: Sequence[str]) -> Adjustment:
    """Encode the outcome and the covariates of these rows. Collinear ones raise InputError."""
    values, weights = outcome.columns, data.design.proportions(rows)
    if outcome.levels:  # the first level needs an indicator too
        values = np.column_stack([1 - values.sum(axis=1), values])
    if not names:
        return Adjustment(values, np.empty((len(rows), 0)), weights)
    terms = [encode_predictor(data, name, rows) for name in names]
    design_matrix([*terms, outcome])
    covariates = design_matrix(terms)[:, 1:]
    covariates -= weights @ covariates
    return Adjustment(values, covariates / np.sqrt(weights @ covariates**2), weights)


def _bch_means(data: Dataset, fit: Fit, rows: Ints, model: Adjustment) -> CorrectedEstimates:
    """Estimate V * K means for pure classes: the first column's in each class, and so on."""
    first = FirstStep(data, fit)
    moments, influence = bch_moments(data, fit, first, rows, model.columns)
    on_means = model.among(rows, len(fit.placed)).influence(moments, influence)
    estimates, covariance = model.means(moments).T.ravel(), first.covariance(_by_column(on_means))
    plain = CorrectedEstimates(estimates, covariance, data.design.domain(rows).degrees_of_freedom)
    if not needs_bias_correction(fit):
        return plain
    refits, shifts = bootstrap_log_likelihoods(first), []
    for each in refitted_bch_moments(data, fit, refits, rows, model.columns):
        with suppress(InputError):
            shifts.append(model.means(each).T.ravel() - estimates)
    if not shifts:
        raise InputError(
            "In every resample, the classes cannot be told apart or a covariate hardly varies "
            "within them. Choose a smaller K, or fewer covariates."
        )
    return without_bias(plain, np.array(shifts))


def _graded_means(
    data: Dataset, fit: Fit, rows: Ints, model: Adjustment, refits: Sequence[Scorer]
) -> CorrectedEstimates:
    """Estimate V * K means for graded memberships, in the order of `_bch_means`.

    Raises InputError if there are refits, and fewer than half of them give an estimate.
    """
    assert fit.scorer is not None
    columns, weights, domain = model.columns, model.weights, data.design.domain(rows)

    def moments_under(scorer: Scorer) -> ClassMoments:
        covariance = np.zeros((fit.k, fit.k))  # which only covariates need
        if model.covariates.size:
            covariance = posterior_covariance(data, scorer, rows)
        memberships = posterior_means(data, fit, scorer, rows)
        return graded_moments(memberships, covariance, columns, weights)

    moments = moments_under(fit.scorer)
    plug_in, deviations = model.means(moments).T.ravel(), []
    for scorer in refits:
        with suppress(InputError, np.linalg.LinAlgError):
            deviations.append(model.means(moments_under(scorer)).T.ravel() - plug_in)
    if refits:
        require_enough_refits(fit, len(deviations), len(refits))
    influence = graded_influence(fit.memberships.to_numpy()[rows], columns, weights, moments)
    return CorrectedEstimates(
        plug_in,
        domain.covariance(_by_column(model.influence(moments, influence))),
        domain.degrees_of_freedom,
        np.reshape(deviations, (-1, len(plug_in))),
    )


def _by_column(influence: Floats) -> Floats:
    """Flatten an influence (n, K, V) to (n, V * K), with the first column's classes first."""
    return influence.transpose(0, 2, 1).reshape(len(influence), -1)


def _tables(
    means: CorrectedEstimates, contrasts: Floats, outcome: Predictor, few: Sequence[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Tabulate the V * K means and their pairwise `contrasts`, without labels.

    Correcting for error can push a share below 0. It is then set to 0, and the class's other shares
    are scaled to add up to 1. The standard errors and p-values remain those of the free estimates.
    The levels in `few` get none.
    """
    table, differences = means.table(), means.table(contrasts)
    if outcome.levels or np.isin(outcome.columns, (0, 1)).all():
        shares = means.estimates.clip(0, 1)
        if outcome.levels:
            by_level = shares.reshape(len(outcome.levels), -1)
            shares = (by_level / by_level.sum(axis=0)).ravel()
        t = critical_t(means.degrees_of_freedom)
        table = _within_bounds(table, shares, t, lowest=0)
        differences = _within_bounds(differences, contrasts @ shares, t, lowest=-1)
    is_untestable: Mask = np.isin(outcome.levels, few) if outcome.levels else np.array([bool(few)])
    if len(is_untestable) == 2:  # the two levels' shares are one estimate
        is_untestable[:] = is_untestable.any()
    for frame in (table, differences):
        frame.loc[is_untestable.repeat(len(frame) // len(is_untestable)), INFERENCE] = np.nan
    differences["p"] = _adjusted_p_values(differences.p.to_numpy(), len(outcome.levels))
    return table.drop(columns="p"), differences


def _within_bounds(table: pd.DataFrame, estimates: Floats, t: float, lowest: int) -> pd.DataFrame:
    """Centre a table's intervals on other `estimates`, and cut them off at `lowest` and at 1."""
    low, high = (np.clip(estimates + sign * t * table.se, lowest, 1) for sign in (-1, 1))
    return table.assign(estimate=estimates, low=low, high=high)


def _adjusted_p_values(p_values: Floats, n_levels: int) -> Floats:
    """Adjust the pairs' p-values, level after level, by Holm's method. NaN is no hypothesis."""
    if n_levels == 2:  # both levels test the same hypotheses
        return np.tile(_adjusted_p_values(p_values[: len(p_values) // 2], 1), 2)
    adjusted, is_tested = p_values.copy(), ~np.isnan(p_values)
    adjusted[is_tested] = holm_adjusted(p_values[is_tested])
    return adjusted

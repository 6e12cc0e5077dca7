"""Predictors of membership: a linear regression of the memberships on several variables at once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from wgom_desktop.core.fit import Fit, Scorer
from wgom_desktop.core.relations.measurement import Measurement, measure, require_correctable
from wgom_desktop.core.relations.refits import (
    CorrectedEstimates,
    estimates_under_refits,
    refit_models,
    refit_shift_for,
)
from wgom_desktop.core.relations.terms import (
    Predictor,
    complete_cases,
    design_matrix,
    drop_rare_levels,
    encode_predictor,
)
from wgom_desktop.data.background import warn_of_codes
from wgom_desktop.data.dataset import DataLike, Dataset, as_dataset
from wgom_desktop.support.arrays import Floats, Ints
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.options import checks_options
from wgom_desktop.support.progress import Progress, silent

INTERCEPT = "(intercept)"
# Adjusted means are given at these quantiles of a numeric predictor, which avoid its outliers.
_ADJUSTED_QUANTILES = np.linspace(0.05, 0.95, 5)
_LARGEST_INFLATION = 10  # HC3 would inflate a residual without bound as its leverage nears 1


@dataclass(frozen=True, eq=False, repr=False)
class Regression:
    """The effects of predictors on the memberships, as `regress` gives them.

    An effect is a difference in membership, on its scale from 0 to 1. Over the classes the effects
    of a term add up to 0.

    Attributes:
        coefficients: By class and term: estimate, se, low and high of a 95% interval, and p.
        tests: For each predictor, the F test that it has no effect on any class.
        adjusted: By predictor, value and class: the mean membership with the others at their means.
        references: The reference category of each categorical predictor.
        left_out: The subjects who lack a predictor.
        rare_levels: Those that under 10 subjects have. These subjects are left out too.
        noun: What the figures are of: membership, or with LCA the class's share of subjects.
    """

    coefficients: pd.DataFrame
    tests: pd.DataFrame
    adjusted: pd.DataFrame
    references: Mapping[str, str]
    n_subjects: int
    left_out: list[str]
    rare_levels: list[str]
    noun: str

    def __repr__(self) -> str:
        return f"<Regression on {len(self.tests)} predictors, of {self.n_subjects} subjects>"


@checks_options
def regress(
    data: DataLike,
    fit: Fit,
    predictors: Sequence[str],
    reference: Mapping[str, Any] | None = None,
    seed: int = 0,
    *,
    progress: Progress = silent,
) -> Regression:
    """Regress the memberships on group columns, corrected for the memberships' error.

    The regression is linear, so an effect is a difference in membership. Subjects are left out if
    they have no memberships, a weight of 0, no value of a predictor, or a level that under 10
    subjects have. Raises InputError if too few subjects or levels remain, or if a predictor is
    constant, collinear with others, or has over 30 levels.

    Parameters
    ----------
    data : Dataset
        The responses that were fitted. Their weights, strata and clusters are honoured.
    fit : Fit
        By `refined` or `lca`, with 2 or more classes.
    predictors : list of str
        Columns of `data.groups`, or any other columns of the file, each at its measurement level.
        Numbers that look like codes give a `MeasurementLevelWarning`, unless `read` was told it.
    reference : dict, optional
        The level to compare with, by predictor. It also makes a column of numbers categorical.
    seed : int, default 0
        The same seed gives the same result.
    progress : callable, optional
        Gets the fraction done and the step in words. It cancels by raising.

    Returns
    -------
    Regression
        The `coefficients` by class and term, an F test for each predictor in `tests`, and the
        `adjusted` mean memberships at several values of each predictor.

    References
    ----------
    docs/relations.md.

    Examples
    --------
    >>> few = survey.take(range(200))
    >>> list(wgom.regress(few, wgom.fit(few, 2, "lca"), ["age"]).coefficients)
    ['class', 'term', 'estimate', 'se', 'low', 'high', 'p']
    """
    data = as_dataset(data)
    names = [predictors] if isinstance(predictors, str) else list(predictors)
    chosen = {name: (reference or {}).get(name) for name in names}
    fit.require_of(data)
    _select_and_encode(data, fit, chosen)  # raises any InputError before the slow refits
    warn_of_codes(data, [name for name in names if chosen[name] is None])
    return estimate_regression(data, fit, chosen, refit_models(data, fit, seed, progress))


def estimate_regression(
    data: Dataset, fit: Fit, references: Mapping[str, Any], refits: Sequence[Scorer]
) -> Regression:
    """Do the work of `regress`, with refits that have been made already.

    Args:
        references: The predictors, each with its reference category or None.
    """
    rows, incomplete, rare_levels, predictors = _select_and_encode(data, fit, references)
    matrix, k = design_matrix(predictors), fit.k
    effects = corrected_effects(data, fit, refits, rows, matrix)
    terms = [INTERCEPT, *(term for predictor in predictors for term in predictor.terms)]
    labels = pd.DataFrame({"class": fit.class_names * len(terms), "term": np.repeat(terms, k)})
    by_class = np.argsort(np.arange(len(labels)) % k, kind="stable")
    column_means = data.design.proportions(rows) @ matrix
    tests, adjusted, start = [], [], 1
    for predictor in predictors:
        columns = slice(start, start + predictor.columns.shape[1])
        own_effects = np.eye(len(terms) * k)[columns.start * k : columns.stop * k]
        test = effects.test(own_effects, n_constraints=len(predictor.terms) * (k - 1))
        tests.append({"predictor": predictor.name, **test._asdict()})
        adjusted.append(_adjusted_means(fit, effects, predictor, columns, column_means))
        start = columns.stop
    return Regression(
        coefficients=labels.join(effects.table()).iloc[by_class].reset_index(drop=True),
        tests=pd.DataFrame(tests),
        adjusted=pd.concat(adjusted, ignore_index=True),
        references={each.name: each.levels[0] for each in predictors if each.levels},
        n_subjects=data.design.count(rows),
        left_out=[data.subjects[row] for row in incomplete.tolist()],
        rare_levels=rare_levels,
        noun=fit.nouns.effect,
    )


def corrected_effects(
    data: Dataset, fit: Fit, refits: Sequence[Scorer], rows: Ints, matrix: Floats
) -> CorrectedEstimates:
    """Regress the true memberships of `rows` on a design matrix (n, T) whose intercept is first.

    The coefficients B (T, K - 1) solve  sum of w_i z_i (x) (score_i - loading_i B'z_i) = 0,  where
    z_i is a row of the matrix, (x) is the Kronecker product, and the rest is in `Measurement`.
    Their covariance is the design's sandwich, with residuals inflated for leverage (HC3).

    Returns:
        T * K estimates: the effects of the first term on each class, then of the second, and so on.
        They are on the memberships' scale: the K intercepts add up to 1, and the K effects of any
        other term to 0. The `refits` add the item parameters' uncertainty.
    """
    assert fit.scorer is not None
    weights, domain = data.design.proportions(rows), data.design.domain(rows)
    n_terms = matrix.shape[1]

    def by_class(coefficients: Floats, basis: Floats) -> Floats:
        return (np.eye(n_terms, 1) / fit.k + coefficients @ basis.T).ravel()

    def estimate(measurement: Measurement) -> Floats:
        return by_class(_solve_equations(measurement, matrix, weights)[0], measurement.basis)

    measurement = measure(data, fit, fit.scorer, rows)
    coefficients, jacobian = _solve_equations(measurement, matrix, weights)
    fitted_scores = (measurement.loadings @ (matrix @ coefficients)[..., None])[..., 0]
    leverage = _leverage(matrix, weights) / data.design.frequencies[rows]
    residuals = measurement.scores - fitted_scores
    residuals /= np.maximum(1 - leverage, 1 / _LARGEST_INFLATION)[:, None]
    contributions = (matrix * weights[:, None])[:, :, None] * residuals[:, None]
    bread = np.kron(np.eye(n_terms), measurement.basis) @ np.linalg.inv(jacobian)
    meat = domain.covariance(contributions.reshape(len(rows), -1))
    plug_in = by_class(coefficients, measurement.basis)
    return CorrectedEstimates(
        plug_in,
        bread @ meat @ bread.T,
        domain.degrees_of_freedom,
        estimates_under_refits(data, fit, refits, rows, estimate) - plug_in,
        refit_shift_for(fit),
    )


def _solve_equations(
    measurement: Measurement, matrix: Floats, weights: Floats
) -> tuple[Floats, Floats]:
    """Solve the linear estimating equations of `corrected_effects`.

    Returns:
        The coefficients (T, D), where D = K - 1, and the equations' Jacobian (T D, T D).
    """
    weighted, free = matrix.T * weights, range(measurement.scores.shape[1])
    blocks = [[weighted * measurement.loadings[:, a, b] @ matrix for b in free] for a in free]
    jacobian = np.array(blocks).transpose(2, 0, 3, 1).reshape(len(weighted) * len(free), -1)
    coefficients = np.linalg.solve(jacobian, (weighted @ measurement.scores).ravel())
    return coefficients.reshape(len(weighted), len(free)), jacobian


def _leverage(matrix: Floats, weights: Floats) -> Floats:
    """Compute the hat matrix's diagonal, w_i z_i' (Z'WZ)^-1 z_i, of shape (n,) from Z (n, T)."""
    return (matrix @ np.linalg.inv(matrix.T * weights @ matrix) * matrix).sum(axis=1) * weights


def _select_and_encode(
    data: Dataset, fit: Fit, references: Mapping[str, Any]
) -> tuple[Ints, Ints, list[str], list[Predictor]]:
    """Return the rows in use, those that lack a predictor, the rare levels, and the predictors.

    The rows in use are the `complete_cases` that `drop_rare_levels` keeps. Raises InputError as
    those do, and if the fit cannot be corrected, or the predictors are none, collinear or cannot be
    encoded.
    """
    require_correctable(fit)
    if not references:
        raise InputError("Choose at least one predictor.")
    rows, incomplete = complete_cases(data, fit, list(references))
    rows, rare_levels = drop_rare_levels(data, rows, references)
    predictors = [encode_predictor(data, name, rows, level) for name, level in references.items()]
    design_matrix(predictors)  # refuses collinear ones
    return rows, incomplete, rare_levels, predictors


def _adjusted_means(
    fit: Fit,
    effects: CorrectedEstimates,
    predictor: Predictor,
    columns: slice,
    column_means: Floats,
) -> pd.DataFrame:
    """Predict the memberships at several values of one predictor, with the others at their means.

    The values are its levels, or its distinct unweighted `_ADJUSTED_QUANTILES`. The table has a row
    for each value and class: predictor, value, class, estimate, se, low and high.

    Args:
        columns: The predictor's columns of the design matrix.
        column_means: The weighted mean of every column of that matrix. Shape (T,).
    """
    if predictor.levels:
        values, encoded = predictor.levels, np.eye(len(predictor.levels))[:, 1:]
    else:
        quantiles = np.unique(np.quantile(predictor.columns, _ADJUSTED_QUANTILES, method="nearest"))
        values, encoded = [f"{quantile:.6g}" for quantile in quantiles], quantiles[:, None]
    points = np.tile(column_means, (len(values), 1))
    points[:, columns] = encoded
    labels = pd.DataFrame(
        {
            "predictor": predictor.name,
            "value": np.repeat(values, fit.k),
            "class": fit.class_names * len(values),
        }
    )
    contrasts = np.kron(points, np.eye(fit.k)).astype(float)
    return labels.join(effects.table(contrasts).drop(columns="p"))

"""Who belongs: memberships on several predictors at once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from wgom_desktop.core.evidence.design import Linearised
from wgom_desktop.core.fit import Fit, Scorer
from wgom_desktop.core.relations.measurement import (
    Measured,
    measure,
    require_correctable,
)
from wgom_desktop.core.relations.refits import (
    Corrected,
    misses_under_refits,
    refit_models,
    step_for,
)
from wgom_desktop.core.relations.terms import (
    Predictor,
    design_matrix,
    figures,
    noun_of,
    predictor_of,
    usable_rows,
    weights_of,
    without_rare_levels,
)
from wgom_desktop.data.dataset import DataLike, Dataset, as_dataset
from wgom_desktop.support.arrays import Floats, Ints
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.options import checks_options
from wgom_desktop.support.progress import Progress, silent

INTERCEPT = "(intercept)"
_STEPS_ALONG = 5


@dataclass(frozen=True, eq=False, repr=False)
class Regression:
    """Effects are changes in membership, from 0 to 1. Over the classes they add up to 0.

    Attributes:
        coefficients: By class and term: estimate, se, low and high of a 95% interval, and p.
        tests: For each predictor, the F test that it has no effect on any class.
        adjusted: By predictor, value and class: the mean membership with the others at their means.
        references: The level that each categorical predictor's terms are held against.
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

    Parameters
    ----------
    data : Dataset
        The responses that were fitted. Their weights, strata and clusters are honoured.
    fit : Fit
        By `refined` or `lca`.
    predictors : list of str
        Columns of `data.groups`.
    reference : dict, optional
        The level to compare with, by predictor. It also makes a column of numbers categorical.
    seed : int, default 0
        The same seed gives the same result.
    progress : callable, optional
        Gets the fraction done and the step in words. It cancels by raising.

    Returns
    -------
    Regression
        The `coefficients`, joint `tests`, and `adjusted` memberships.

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
    _terms(data, fit, chosen)  # before the slow part
    return regression_of(data, fit, chosen, refit_models(data, fit, seed, progress))


def regression_of(
    data: Dataset, fit: Fit, chosen: Mapping[str, Any], refits: Sequence[Scorer]
) -> Regression:
    rows, left_out, rare, predictors = _terms(data, fit, chosen)
    matrix, weights, k = design_matrix(predictors), weights_of(data, rows), fit.k
    corrected = corrected_effects(data, fit, refits, rows, matrix)
    effects, covariance, freedom = corrected.estimate, corrected.covariance, corrected.freedom
    terms = [INTERCEPT, *(term for each in predictors for term in each.terms)]
    table = pd.DataFrame(
        {
            "class": fit.class_names * len(terms),
            "term": np.repeat(terms, k),
            **figures(effects.ravel(), covariance, freedom),
        }
    )
    tests, adjusted, start = [], [], 1
    for predictor in predictors:
        own = slice(start, start := start + predictor.columns.shape[1])
        own_effects = np.eye(effects.size)[own.start * k : own.stop * k]
        tests.append({"predictor": predictor.name, **corrected.test(own_effects)})
        values, settings = _along(predictor)
        points = np.tile(weights @ matrix, (len(values), 1))
        points[:, own] = settings
        mixing = np.kron(points, np.eye(k))
        found = figures(mixing @ effects.ravel(), mixing @ covariance @ mixing.T, freedom)
        adjusted.append(
            pd.DataFrame(
                {
                    "predictor": predictor.name,
                    "value": np.repeat(values, k),
                    "class": fit.class_names * len(values),
                    **found,
                }
            ).drop(columns="p")
        )
    return Regression(
        table.iloc[np.argsort(np.arange(len(table)) % k, kind="stable")].reset_index(drop=True),
        pd.DataFrame(tests),
        pd.concat(adjusted, ignore_index=True),
        {each.name: each.levels[0] for each in predictors if each.levels},
        int(data.frequencies[rows].sum()),
        [data.subjects[row] for row in left_out.tolist()],
        rare,
        noun_of(fit),
    )


def corrected_effects(
    data: Dataset, fit: Fit, refits: Sequence[Scorer], rows: Ints, matrix: Floats
) -> Corrected:
    """Terms x classes. The first column of `matrix` must be 1."""
    weights, design = weights_of(data, rows), Linearised(data, rows)
    n_terms, d = matrix.shape[1], fit.k - 1

    def equations(measured: Measured) -> tuple[Floats, Floats]:
        weighted = matrix.T * weights
        by_pair = np.array(
            [[weighted * measured.gain[:, a, b] @ matrix for b in range(d)] for a in range(d)]
        )
        slope = by_pair.transpose(2, 0, 3, 1).reshape(n_terms * d, -1)
        return slope, np.linalg.solve(slope, (weighted @ measured.signal).ravel()).reshape(
            n_terms, d
        )

    assert fit.scorer is not None
    measured = measure(data, fit, fit.scorer, rows)
    slope, solution = equations(measured)
    misses = measured.signal - (measured.gain @ (matrix @ solution)[..., None])[..., 0]
    # A subject pulls the fit toward itself, the more so in a small group (the jackknife's HC3).
    leverage = (matrix @ np.linalg.inv(matrix.T * weights @ matrix) * matrix).sum(axis=1)
    misses /= np.maximum(1 - leverage * weights / data.frequencies[rows], 0.1)[:, None]
    scores = ((matrix * weights[:, None])[:, :, None] * misses[:, None]).reshape(len(rows), -1)
    to_classes = np.kron(np.eye(n_terms), measured.basis) @ np.linalg.inv(slope)
    centre = np.eye(n_terms, 1) / fit.k
    plain = centre + solution @ measured.basis.T
    under_refits = misses_under_refits(
        data, fit, refits, rows, lambda each: centre + equations(each)[1] @ each.basis.T - plain
    )
    of_sampling = to_classes @ design.covariance(scores) @ to_classes.T
    return Corrected(plain, of_sampling, design.freedom, under_refits, step_for(fit))


def _terms(
    data: Dataset, fit: Fit, chosen: Mapping[str, Any]
) -> tuple[Ints, Ints, list[str], list[Predictor]]:
    require_correctable(fit)
    if not chosen:
        raise InputError("Choose at least one predictor.")
    rows, left_out = usable_rows(data, fit, list(chosen))
    rows, rare = without_rare_levels(data, rows, chosen)
    predictors = [predictor_of(data, name, rows, reference) for name, reference in chosen.items()]
    design_matrix(predictors)
    return rows, np.flatnonzero(left_out), rare, predictors


def _along(predictor: Predictor) -> tuple[list[str], Floats]:
    if predictor.levels:
        return predictor.levels, np.eye(len(predictor.levels))[:, 1:]
    steps = np.unique(
        np.quantile(predictor.columns, np.linspace(0.05, 0.95, _STEPS_ALONG), method="nearest")
    )
    return [f"{step:.6g}" for step in steps], steps[:, None]

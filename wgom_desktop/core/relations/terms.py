"""Background variables as the terms of a regression."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, compress, pairwise
from typing import Any

import numpy as np
import pandas as pd

from wgom_desktop.core.fit import Fit
from wgom_desktop.core.numerics.inference import lies_in_few_clusters
from wgom_desktop.data.background import BackgroundVariable, MeasurementLevel, background_variable
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.support.arrays import Floats, Ints
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import count, number, quote, quoted_list

# These three are rules of thumb. A column of more levels is usually free text or an identifier.
MOST_LEVELS = 30
LEAST_IN_LEVEL = 10  # subjects
_LEAST_ROWS_PER_CLASS = 4
_COLLINEARITY_TOLERANCE = 1e-7  # on singular values of unit-length columns, as in R's lm()


@dataclass(frozen=True, eq=False)
class Predictor:
    """A variable as it enters a regression on n rows.

    Attributes:
        levels: Empty for a numeric variable. Otherwise the reference category comes first.
        columns: The numbers (n, 1), or a dummy for each level but the reference (n, levels - 1).
    """

    name: str
    levels: list[str]
    columns: Floats

    @property
    def terms(self) -> list[str]:
        """The name of each of `columns`."""
        return [f"{self.name}: {level}" for level in self.levels[1:]] or [self.name]


def complete_cases(data: Dataset, fit: Fit, names: Sequence[str]) -> tuple[Ints, Ints]:
    """Divide the placed subjects of positive weight by whether they have all these group columns.

    Raises InputError if a column does not exist, or if fewer than `_LEAST_ROWS_PER_CLASS` times K
    rows are complete.

    Returns:
        The rows that have a finite value in every column, and the rows that lack one.
    """
    values = pd.DataFrame({name: data.covariate(name) for name in names})
    values = values.replace([np.inf, -np.inf], np.nan)
    is_complete = values.notna().all(axis=1).to_numpy()
    is_eligible = fit.placed & (data.design.weights > 0)
    if (is_eligible & is_complete).sum() < _LEAST_ROWS_PER_CLASS * fit.k:
        raise InputError(f"Too few subjects have a value in {quoted_list(names)}. Leave one out.")
    return np.flatnonzero(is_eligible & is_complete), np.flatnonzero(is_eligible & ~is_complete)


def drop_rare_levels(
    data: Dataset, rows: Ints, references: Mapping[str, Any]
) -> tuple[Ints, list[str]]:
    """Leave out the rows in any category that has fewer than `LEAST_IN_LEVEL` subjects.

    A category of two subjects would get a tiny standard error whenever the two happen to agree.
    Subjects are counted by their frequencies, once, before any row is dropped. A column is skipped
    if it has one level, if it is numeric with over two values, or if it is free text: over
    `MOST_LEVELS` levels, with most rows in rare ones. Raises InputError if the reference is rare,
    or if fewer than two levels would remain.

    Args:
        references: The group columns to look at, each with its reference category or None.

    Returns:
        The rows that remain, and the dropped categories as "column: level".
    """
    is_kept, dropped = np.ones(len(rows), bool), []
    for name, reference in references.items():
        variable = background_variable(data, name)
        codes, levels = pd.factorize(variable.values.iloc[rows], sort=True)
        if len(levels) < 2 or (_enters_as_number(variable, reference) and len(levels) > 2):
            continue
        is_rare = np.bincount(codes, data.design.frequencies[rows]) < LEAST_IN_LEVEL
        if len(levels) > MOST_LEVELS and is_rare[codes].mean() > 1 / 2:
            continue
        rare = [level_text(level) for level in levels[is_rare]]
        if (~is_rare).sum() < 2 or (reference is not None and level_text(reference) in rare):
            raise InputError(
                f"In {quote(name)}, under {LEAST_IN_LEVEL} subjects have {quoted_list(rare)}, "
                "which is too few to compare. Merge some categories, or choose others."
            )
        is_kept &= ~is_rare[codes]
        dropped += [f"{name}: {level}" for level in rare]
    return rows[is_kept], dropped


def encode_predictor(data: Dataset, name: str, rows: Ints, reference: Any = None) -> Predictor:
    """Encode a group column over these n rows, as numbers (n, 1) or dummies (n, levels - 1).

    A numeric variable enters unscaled, unless it is given a `reference`. The reference
    category has no dummy, and is by default the first level present, in the column's own order of
    categories or else in sorted order. Raises InputError if the column is constant, has over
    `MOST_LEVELS` categories, or lacks the `reference`.
    """
    variable = background_variable(data, name)
    values = variable.values.iloc[rows]
    if values.nunique() < 2:
        raise InputError(f"{quote(name)} is the same for all these subjects. Leave it out.")
    if _enters_as_number(variable, reference):
        return Predictor(name, [], values.to_numpy(float)[:, None])
    codes, distinct_values = pd.factorize(values, sort=True)
    levels = list(map(level_text, distinct_values))
    if len(levels) > MOST_LEVELS:
        raise InputError(
            f"{quote(name)} has {count(len(levels), 'level')}, and at most {MOST_LEVELS} can be "
            "compared. Merge some categories."
        )
    if reference is not None and level_text(reference) not in levels:
        raise InputError(
            f"{quote(name)} has no level {quote(level_text(reference))}. It has "
            f"{quoted_list(levels)}."
        )
    first = 0 if reference is None else levels.index(level_text(reference))
    others = [code for code in range(len(levels)) if code != first]
    dummies = (codes[:, None] == others).astype(float)
    return Predictor(name, [levels[code] for code in (first, *others)], dummies)


def levels_in_few_clusters(data: Dataset, rows: Ints, predictor: Predictor) -> list[str]:
    """List the predictor's levels that lie in too few clusters for a p-value or an interval.

    The two values of a numeric predictor that has only two count as levels.
    """
    clusters, columns = data.design.clusters_of(rows), predictor.columns
    if clusters is None:
        return []
    if predictor.levels:
        levels, is_in_level = predictor.levels, np.c_[~columns.any(axis=1), columns > 0]
    elif len(values := np.unique(columns)) == 2:
        levels, is_in_level = list(map(level_text, values)), columns == values
    else:
        return []
    return list(compress(levels, lies_in_few_clusters(clusters, is_in_level)))


def _enters_as_number(variable: BackgroundVariable, reference: Any) -> bool:
    """Tell whether a variable gets one slope. A reference makes undeclared numbers categorical."""
    if variable.is_declared_numeric and reference is not None:
        raise InputError(
            f"{quote(variable.name)} is declared numeric, and so has no reference category. "
            "Remove the reference, or make the variable categorical."
        )
    return variable.level is MeasurementLevel.NUMERIC and reference is None


def level_text(level: Any) -> str:
    """Write a category as text, so that 1, 1.0 and "1" name the same one."""
    return level if isinstance(level, str) else number(float(level))


def term_columns(predictors: Sequence[Predictor]) -> list[slice]:
    """Find each predictor's columns in the `design_matrix`."""
    ends = accumulate((len(predictor.terms) for predictor in predictors), initial=1)
    return [slice(start, stop) for start, stop in pairwise(ends)]


def design_matrix(predictors: Sequence[Predictor]) -> Floats:
    """Build the regression's design matrix, of shape (subjects, 1 + terms), intercept first.

    Raises InputError if a predictor is a linear combination of earlier ones.
    """
    matrix = np.ones((len(predictors[0].columns), 1))
    for position, predictor in enumerate(predictors):
        matrix = np.hstack([matrix, predictor.columns])
        centred = matrix[:, 1:] - matrix[:, 1:].mean(axis=0)
        unit_length = centred / np.linalg.norm(centred, axis=0)
        if np.linalg.matrix_rank(unit_length, _COLLINEARITY_TOLERANCE) < centred.shape[1]:
            earlier = quoted_list(each.name for each in predictors[:position])
            raise InputError(
                f"{quote(predictor.name)} is collinear: it follows from {earlier}, so their "
                "effects cannot be told apart. Leave one of them out."
            )
    return matrix

"""Group columns as the terms of a regression, and estimates as rows of a table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import fdtrc, stdtr, stdtrit

from wgom_desktop.core.fit import Fit
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.support.arrays import Floats, Ints, Mask
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import count, number, quote, quoted

MOST_LEVELS, LEAST_IN_LEVEL = 30, 10
_UPPER_QUANTILE = 0.975


@dataclass(frozen=True, eq=False)
class Predictor:
    """Over the rows in use. `levels` is empty for a number, and else starts with the reference."""

    name: str
    levels: list[str]
    columns: Floats

    @property
    def terms(self) -> list[str]:
        return [f"{self.name}: {level}" for level in self.levels[1:]] or [self.name]


def usable_rows(data: Dataset, fit: Fit, names: Sequence[str]) -> tuple[Ints, Mask]:
    """The rows with all of these columns; and those that are left out for lack of one."""
    for name in names:
        if name not in data.groups:
            known = quoted(data.groups.columns, 12)
            raise InputError(
                f"There is no group column {quote(name)}. "
                + (f"Choose among {known}." if known else "Join one first.")
            )
    is_whole = (
        data.groups[list(names)].replace([np.inf, -np.inf], np.nan).notna().all(axis=1).to_numpy()
    )
    counted = fit.placed if data.weights is None else fit.placed & (data.weights > 0)
    if (counted & is_whole).sum() < 4 * fit.k:
        raise InputError(f"Too few subjects have a value in {quoted(names)}. Leave one out.")
    return np.flatnonzero(counted & is_whole), counted & ~is_whole


def without_rare_levels(
    data: Dataset, rows: Ints, chosen: Mapping[str, Any]
) -> tuple[Ints, list[str]]:
    """The rows whose levels enough subjects share, and the other levels as terms.

    A level of two subjects would get a tiny standard error whenever the two happen to agree.
    """
    is_kept, rare = np.ones(len(rows), bool), []
    for name, reference in chosen.items():
        values = data.groups[name].iloc[rows]
        codes, levels = pd.factorize(values, sort=True)
        is_number = values.dtype.kind in "fiu" and reference is None and len(levels) > 2
        if is_number or not 1 < len(levels) <= MOST_LEVELS:
            continue
        is_rare = np.bincount(codes, data.frequencies[rows]) < LEAST_IN_LEVEL
        named = [level_text(level) for level in levels[is_rare]]
        if (~is_rare).sum() < 2 or (reference is not None and level_text(reference) in named):
            raise InputError(
                f"In {quote(name)}, under {LEAST_IN_LEVEL} subjects have {quoted(named)}, which is "
                "too few to compare. Join some levels, or choose others."
            )
        is_kept &= ~is_rare[codes]
        rare += [f"{name}: {level}" for level in named]
    return rows[is_kept], rare


def predictor_of(data: Dataset, name: str, rows: Ints, reference: Any = None) -> Predictor:
    """A column of numbers is a measurement, unless it is given a reference level."""
    values = data.groups[name].iloc[rows]
    if values.nunique() < 2:
        raise InputError(f"{quote(name)} is the same for all these subjects. Leave it out.")
    if values.dtype.kind in "fiu" and reference is None:
        return Predictor(name, [], values.to_numpy(float)[:, None])
    codes, found = pd.factorize(values, sort=True)
    levels = list(map(level_text, found))
    if len(levels) > MOST_LEVELS:
        raise InputError(
            f"{quote(name)} has {count(len(levels), 'level')}, and at most {MOST_LEVELS} can be "
            "compared."
        )
    if reference is not None and level_text(reference) not in levels:
        raise InputError(
            f"{quote(name)} has no level {quote(level_text(reference))}. It has {quoted(levels)}."
        )
    first = 0 if reference is None else levels.index(level_text(reference))
    order = [first, *(at for at in range(len(levels)) if at != first)]
    return Predictor(
        name, [levels[at] for at in order], (codes[:, None] == order[1:]).astype(float)
    )


def noun_of(fit: Fit) -> str:
    return "class share" if fit.gives_probabilities else "membership"


def level_text(level: Any) -> str:
    return level if isinstance(level, str) else number(float(level))


def design_matrix(predictors: Sequence[Predictor]) -> Floats:
    """With 1 first."""
    matrix = np.ones((len(predictors[0].columns), 1))
    for at, predictor in enumerate(predictors):
        matrix = np.hstack([matrix, predictor.columns])
        centred = matrix[:, 1:] - matrix[:, 1:].mean(axis=0)
        if (
            np.linalg.matrix_rank(centred / np.linalg.norm(centred, axis=0), 1e-7)
            < centred.shape[1]
        ):
            raise InputError(
                f"{quote(predictor.name)} is collinear: it follows from "
                f"{quoted(each.name for each in predictors[:at])}, so their effects cannot be told "
                "apart. Leave one of them out."
            )
    return matrix


def weights_of(data: Dataset, rows: Ints) -> Floats:
    weights = np.ones(len(rows)) if data.weights is None else data.weights[rows]
    return weights / weights.sum()


def figures(estimates: Floats, covariance: Floats, freedom: float) -> Mapping[str, Floats]:
    """With 95% intervals, and the p-value for 0."""
    errors = np.sqrt(np.maximum(np.diag(covariance), 1e-300))
    reach = stdtrit(freedom, _UPPER_QUANTILE) * errors
    p = 2 * stdtr(freedom, -np.abs(estimates) / errors)
    return {
        "estimate": estimates,
        "se": errors,
        "low": estimates - reach,
        "high": estimates + reach,
        "p": p,
    }


def wald_test(estimates: Floats, covariance: Floats, freedom: float) -> dict[str, float]:
    """That all are 0, as an F test with the adjustment for few clusters."""
    scale = np.sqrt(np.maximum(np.diag(covariance), 1e-300))
    strengths, directions = np.linalg.eigh(covariance / np.outer(scale, scale))
    kept = strengths > 1e-9
    rank, along = int(kept.sum()), (estimates / scale @ directions)[kept]
    if not 0 < rank <= freedom:
        return {"statistic": np.nan, "df": rank, "p": np.nan}
    statistic = float(along**2 @ (1 / strengths[kept]) * (freedom - rank + 1) / (freedom * rank))
    return {
        "statistic": statistic,
        "df": rank,
        "p": float(fdtrc(rank, freedom - rank + 1, statistic)),
    }

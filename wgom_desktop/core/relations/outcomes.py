"""What follows: an outcome's expected value for a pure member of each class."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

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
    figures,
    predictor_of,
    usable_rows,
    weights_of,
    without_rare_levels,
)
from wgom_desktop.data.dataset import DataLike, Dataset, as_dataset
from wgom_desktop.support.arrays import Floats
from wgom_desktop.support.options import checks_options
from wgom_desktop.support.progress import Progress, silent


@dataclass(frozen=True, eq=False, repr=False)
class ClassMeans:
    """For a categorical outcome, each `level` has its rows, and the estimates are shares.

    Attributes:
        table: By class: estimate, se, and low and high of a 95% interval.
        p_value: Of the test that all classes are alike.
        differences: Each pair of classes, with p adjusted for their number by Holm's method.
        left_out: The subjects who lack the outcome.
        rare_levels: Those that under 10 subjects have. These subjects are left out too.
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

    Parameters
    ----------
    data : Dataset
        The responses that were fitted. Their weights, strata and clusters are honoured.
    fit : Fit
        By `refined` or `lca`.
    outcome : str
        A column of `data.groups`, of numbers or of categories.
    seed : int, default 0
        The same seed gives the same result.
    progress : callable, optional
        Gets the fraction done and the step in words. It cancels by raising.

    Returns
    -------
    ClassMeans
        A `table` by class, an overall `p_value`, and the pairwise `differences`.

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
    predictor_of(data, outcome, usable_rows(data, fit, [outcome])[0])  # before the slow part
    return means_of(data, fit, outcome, refit_models(data, fit, seed, progress))


def means_of(data: Dataset, fit: Fit, outcome: str, refits: Sequence[Scorer]) -> ClassMeans:
    require_correctable(fit)
    assert fit.scorer is not None
    rows, left_out = usable_rows(data, fit, [outcome])
    rows, rare = without_rare_levels(data, rows, {outcome: None})
    coded = predictor_of(data, outcome, rows)
    weights, design = weights_of(data, rows), Linearised(data, rows)
    values, k = coded.columns, fit.k
    if coded.levels:
        values = np.column_stack([1 - values.sum(axis=1), values])

    def equations(measured: Measured) -> tuple[Floats, Floats]:
        weighted = measured.instruments.T * weights
        slope = (
            np.diag(weighted.sum(axis=1))
            if measured.mixtures is None
            else weighted @ measured.mixtures
        )
        return slope, np.linalg.solve(slope, weighted @ values).T

    measured = measure(data, fit, fit.scorer, rows)
    slope, plain = equations(measured)
    fitted = plain if measured.mixtures is None else (measured.mixtures @ plain.T)[..., None]
    scores = (values[..., None] - fitted) * (measured.instruments * weights[:, None])[:, None]
    of_sampling = design.covariance((scores @ np.linalg.inv(slope).T).reshape(len(rows), -1))
    misses = misses_under_refits(data, fit, refits, rows, lambda each: equations(each)[1] - plain)
    corrected = Corrected(plain, of_sampling, design.freedom, misses, step_for(fit))
    means, covariance = corrected.estimate, corrected.covariance
    table = pd.DataFrame(
        figures(means.ravel(), covariance, design.freedom),
        pd.Index(fit.class_names * len(means), name="class"),
    ).drop(columns="p")
    pairs = list(combinations(range(k), 2))
    contrasts = np.kron(np.eye(len(means)), [np.eye(k)[a] - np.eye(k)[b] for a, b in pairs])
    gaps = contrasts @ means.ravel()
    first, second = (
        np.tile(np.take(fit.class_names, side), len(means)) for side in np.transpose(pairs)
    )
    differences = pd.DataFrame(
        {
            "first": first,
            "second": second,
            **figures(gaps, contrasts @ covariance @ contrasts.T, design.freedom),
        }
    )
    differences["p"] = _holm(differences.p.to_numpy())
    if coded.levels:
        table.insert(0, "level", np.repeat(coded.levels, k))
        differences.insert(0, "level", np.repeat(coded.levels, len(pairs)))
    return ClassMeans(
        outcome,
        table,
        corrected.test(contrasts)["p"],
        differences,
        int(data.frequencies[rows].sum()),
        [data.subjects[row] for row in np.flatnonzero(left_out).tolist()],
        rare,
    )


def _holm(p: Floats) -> Floats:
    order = np.argsort(p)
    adjusted = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1)).clip(max=1)
    return adjusted[np.argsort(order)]

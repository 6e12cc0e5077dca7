"""Change over waves, in classes that are common to all of them."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from wgom_desktop.core.analysis import solve
from wgom_desktop.core.evidence.two_fits import compare_fits
from wgom_desktop.core.fit import Fit, Scorer
from wgom_desktop.core.new_subjects import place
from wgom_desktop.core.problem import Problem
from wgom_desktop.core.relations.measurement import measure, require_correctable
from wgom_desktop.core.relations.refits import refit_models
from wgom_desktop.core.relations.regression import corrected_effects
from wgom_desktop.core.relations.terms import (
    design_matrix,
    figures,
    noun_of,
    predictor_of,
    usable_rows,
    weights_of,
)
from wgom_desktop.data.dataset import DataLike, Dataset, as_dataset
from wgom_desktop.support.arrays import Floats, Ints, with_nan
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.options import checks_options
from wgom_desktop.support.progress import Progress, silent

_MOST_REPLAYED = 3000


@dataclass(frozen=True, eq=False, repr=False)
class Change:
    """The first three tables have the waves in order.

    Attributes:
        means: By wave and class: the corrected mean membership, with se, low and high.
        changes: The same for each later wave's difference from the first, with p.
        moves: Between neighbouring waves, by main class: n, and the share of the earlier class.
        p_value: Of the test that no wave differs.
        share_moved, share_by_error: Who changed main class, and who would seem to if nobody did.
        by_wave: By wave and class: how its profile in a fit to that wave alone correlates with
            the common one.
        noun: What the figures are of: membership, or with LCA the class's share of subjects.
    """

    means: pd.DataFrame
    changes: pd.DataFrame
    moves: pd.DataFrame
    p_value: float
    share_moved: float
    share_by_error: float
    by_wave: pd.DataFrame
    noun: str

    def __repr__(self) -> str:
        return f"<Change over {self.means.wave.nunique()} waves: p = {self.p_value:.3f}>"


@checks_options
def change(data: DataLike, fit: Fit, seed: int = 0, *, progress: Progress = silent) -> Change:
    """Describe how memberships change from wave to wave.

    Parameters
    ----------
    data : Dataset
        Read with `wave=` or `waves=`, so that it has a row for each subject and wave.
    fit : Fit
        Of those data, by `refined` or `lca`.
    seed : int, default 0
        The same seed gives the same result.
    progress : callable, optional
        Gets the fraction done and the step in words. It cancels by raising.

    Returns
    -------
    Change
        Corrected `means` and `changes` by wave, and the `moves` between main classes.

    References
    ----------
    docs/relations.md.

    Examples
    --------
    >>> survey.to_frame().iloc[:100, :8].to_csv("panel.csv")
    >>> waves = {"spring": survey.items[:4], "autumn": survey.items[4:8]}
    >>> panel = wgom.read("panel.csv", waves=waves)
    >>> wgom.change(panel, wgom.fit(panel, 2, "lca")).means.wave.unique().tolist()
    ['spring', 'autumn']
    """
    data = as_dataset(data)
    fit.require_of(data)
    _wave_column(data)
    return change_of(data, fit, refit_models(data, fit, seed, progress), seed)


def change_of(data: Dataset, fit: Fit, refits: Sequence[Scorer], seed: int) -> Change:
    require_correctable(fit)
    name, k = _wave_column(data), fit.k
    rows, _ = usable_rows(data, fit, [name])
    column = data.groups[name].iloc[rows]
    waves = predictor_of(data, name, rows, pd.factorize(column, sort=True)[1][0])
    corrected = corrected_effects(data, fit, refits, rows, design_matrix([waves]))
    effects, covariance, freedom = corrected.estimate, corrected.covariance, corrected.freedom
    n = len(waves.levels)
    mixing = np.kron(np.column_stack([np.ones(n), np.eye(n)[:, 1:]]), np.eye(k))
    labels = pd.DataFrame({"wave": np.repeat(waves.levels, k), "class": fit.class_names * n})
    by_wave = [rows[each] for each in (~waves.columns.any(axis=1), *(waves.columns.T > 0))]
    moves = pd.concat(_moves(data, fit, waves.levels, by_wave), ignore_index=True)
    weights = moves.pop("weight")
    return Change(
        labels.assign(
            **figures(mixing @ effects.ravel(), mixing @ covariance @ mixing.T, freedom)
        ).drop(columns="p"),
        labels[k:]
        .assign(**figures(effects[1:].ravel(), covariance[k:, k:], freedom))
        .reset_index(drop=True),
        moves,
        corrected.test(np.eye(effects.size)[k:])["p"],
        float(weights[moves.from_class != moves.to_class].sum() / weights.sum())
        if weights.any()
        else np.nan,
        _moves_by_error(data, fit, rows, seed),
        pd.DataFrame(
            _separate_fits(data, fit, waves.levels, by_wave, seed),
            columns=["wave", "class", "profile_correlation"],
        ),
        noun_of(fit),
    )


def _wave_column(data: Dataset) -> str:
    if not data.has_waves:
        raise InputError(
            "These data have no waves. Say which columns or rows belong to which wave."
        )
    return data.sampling.columns["wave"]


def _moves(
    data: Dataset, fit: Fit, names: list[str], by_wave: list[Ints]
) -> Iterator[pd.DataFrame]:
    people, k = pd.factorize(data.subject_index)[0], fit.k
    for (first, before), (second, after) in pairwise(zip(names, by_wave, strict=True)):
        _, a, b = np.intersect1d(people[before], people[after], return_indices=True)
        cells = fit.main_class[before[a]] * k + fit.main_class[after[b]]
        weights = np.bincount(
            cells, None if data.weights is None else data.weights[after[b]], k * k
        )
        totals = weights.reshape(k, k).sum(axis=1).repeat(k)
        yield pd.DataFrame(
            {
                "from_wave": first,
                "to_wave": second,
                "from_class": np.repeat(fit.class_names, k),
                "to_class": fit.class_names * k,
                "n": np.bincount(cells, data.frequencies[after[b]], k * k).astype(int),
                "share": weights / np.where(totals > 0, totals, np.nan),
                "weight": weights,
            }
        )


def _moves_by_error(data: Dataset, fit: Fit, rows: Ints, seed: int) -> float:
    """How often two measurements of one unchanged subject differ in their main class."""
    assert fit.scorer is not None
    rng = np.random.default_rng(seed)
    if (confusion := measure(data, fit, fit.scorer, rows[:1]).confusion) is not None:
        return float(1 - fit.class_shares @ np.square(confusion).sum(axis=1))
    few = data.take(rng.choice(rows, _MOST_REPLAYED, p=weights_of(data, rows)))
    placed, theta = place(fit, few, silent), fit.item_parameters.to_numpy()
    assert placed.variances is not None
    mean = placed.memberships.clip(1e-9, 1)
    size = np.clip(
        (mean * (1 - mean)).sum(axis=1) / (placed.variances.sum(axis=1) + 1e-12) - 1, 0.1, 1e6
    )
    true: Floats = rng.gamma(mean * size[:, None]) + 1e-12 * mean
    expected, responses = true / true.sum(axis=1, keepdims=True) @ theta.T, with_nan(few.responses)
    squares = np.square(responses - mean @ theta.T) + np.square(expected - mean @ theta.T)
    noise = np.sqrt(np.nansum(squares, axis=0) / np.maximum(np.isfinite(squares).sum(axis=0), 1))
    first, second = (
        place(
            fit, replace(few, responses=rng.normal(expected, noise) + 0 * responses), silent
        ).memberships.argmax(axis=1)
        for _ in range(2)
    )
    return float(np.mean(first != second))


def _separate_fits(
    data: Dataset, fit: Fit, names: list[str], by_wave: list[Ints], seed: int
) -> Iterator[tuple[str, str, float]]:
    for name, rows in zip(names, by_wave, strict=True):
        likeness = np.full(fit.k, np.nan)
        with suppress(InputError):  # the wave does not hold so many classes
            own = solve(Problem(data.take(rows), fit.k, seed), fit.method, fit.k, silent)
            likeness = compare_fits(fit, own).table.profile_correlation.to_numpy()
        yield from zip([name] * fit.k, fit.class_names, likeness.tolist(), strict=True)

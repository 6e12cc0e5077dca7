"""Moves between main classes as they are observed, and how many measurement error would cause."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from wgom_desktop.core.evidence.classification import classification_table
from wgom_desktop.core.fit import Fit
from wgom_desktop.core.new_subjects import place
from wgom_desktop.core.relations.panel import Panel
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.support.arrays import Floats, Ints, to_dense_with_nan
from wgom_desktop.support.progress import silent

_SIMULATED_SUBJECTS = 3000  # gives a share to within a standard error of 1 percentage point
_CONCENTRATION_RANGE = (0.1, 1e6)  # keeps the draws from a Dirichlet distribution finite


def count_moves(data: Dataset, fit: Fit, panel: Panel) -> tuple[pd.DataFrame, float]:
    """Cross-tabulate the main classes of the subjects who are in both of two successive waves.

    A subject counts with their weight in the later wave.

    Returns:
        A table with K * K rows for each pair of waves: from_wave, to_wave, from_class, to_class,
        the count n, and the weighted share of the earlier class, which is NaN if that class is
        empty. And the weighted share of all these pairs of rows whose main classes differ.
    """
    k, tables, total = fit.k, [], np.zeros((fit.k, fit.k))
    for wave, (from_wave, to_wave) in enumerate(pairwise(panel.waves)):
        both = slice(wave, wave + 2)
        earlier, later = panel.rows[panel.is_present[:, both].all(axis=1), both].T
        cells = fit.main_class[earlier] * k + fit.main_class[later]
        weights = np.bincount(cells, data.design.weights[later], k * k).reshape(k, k)
        row_totals = weights.sum(axis=1, keepdims=True)
        columns = {
            "from_wave": from_wave,
            "to_wave": to_wave,
            "from_class": np.repeat(fit.class_names, k),
            "to_class": fit.class_names * k,
            "n": np.bincount(cells, data.design.frequencies[later], k * k).astype(int),
            "share": (weights / np.where(row_totals > 0, row_totals, np.nan)).ravel(),
        }
        tables.append(pd.DataFrame(columns))
        total += weights
    share_moved = total[~np.eye(k, dtype=bool)].sum() / total.sum() if total.any() else np.nan
    return pd.concat(tables, ignore_index=True), float(share_moved)


def misclassified_move_rate(fit: Fit) -> float:
    """Estimate how often two measurements of an unchanged pure class give different main classes.

    With class shares p and the classification table C, this is 1 - sum of p_k C_kl^2.
    """
    table = classification_table(fit).classification_probability.fillna(0).to_numpy()
    return float(1 - np.square(table).reshape(fit.k, fit.k).sum(axis=0) @ fit.class_shares)


def simulated_move_rate(data: Dataset, fit: Fit, rows: Ints, seed: int) -> float:
    """Estimate how often two measurements of unchanged graded memberships differ in main class.

    The simulation draws `_SIMULATED_SUBJECTS` subjects from `rows`, by their weights.
    """
    rng = np.random.default_rng(seed)
    drawn = rng.choice(rows, _SIMULATED_SUBJECTS, p=data.design.proportions(rows))
    return _simulated_disagreement(data.take(drawn), fit, rng)


def _simulated_disagreement(sample: Dataset, fit: Fit, rng: np.random.Generator) -> float:
    """Let each subject answer twice in simulation, and return the share whose main class differs.

    True memberships (n, K) are drawn from the Dirichlet distribution that has the subject's
    posterior mean and total variance. Answers (n, J) are their expected values plus normal noise of
    each item's residual variance, and are missing where the subject's own answers are. The share is
    unweighted.
    """
    placed, item_parameters = place(fit, sample, silent), fit.item_parameters.to_numpy()
    assert placed.variances is not None
    means = placed.memberships.clip(1e-9, 1)
    concentration = (means * (1 - means)).sum(axis=1) / (placed.variances.sum(axis=1) + 1e-12) - 1
    concentration = np.clip(concentration, *_CONCENTRATION_RANGE)
    gammas: Floats = rng.gamma(means * concentration[:, None]) + 1e-12 * means
    expected = gammas / gammas.sum(axis=1, keepdims=True) @ item_parameters.T
    responses, fitted = to_dense_with_nan(sample.responses), means @ item_parameters.T
    squares = np.square(responses - fitted) + np.square(expected - fitted)
    noise_sd = np.sqrt(np.nansum(squares, axis=0) / np.maximum(np.isfinite(squares).sum(axis=0), 1))

    def main_classes() -> Ints:
        answers = np.where(np.isnan(responses), np.nan, rng.normal(expected, noise_sd))
        return place(fit, replace(sample, responses=answers), silent).memberships.argmax(axis=1)

    return float(np.mean(main_classes() != main_classes()))

"""Refined's class means, against weighted least squares written out plainly."""

import numpy as np

import wgom_desktop as wgom
from tests.inference.invented import FIRST_WAVE, NOISY, assert_agrees, read_and_fit
from wgom_desktop.core.relations.outcomes import estimate_class_means


def test_refined_gives_the_mean_over_its_refits_and_adds_their_variance(tmp_path):
    rows = FIRST_WAVE.dropna(subset="income")
    data, _ = read_and_fit(tmp_path, rows, NOISY, {"weight": "weight"})
    fit = wgom.fit(data, 2, "refined")
    refits = [wgom.fit(data.take(range(half, len(rows), 2)), 2, "refined") for half in (0, 1)]
    income, weights = rows.income.to_numpy(), rows.weight.to_numpy()

    def least_squares(model):
        memberships = wgom.score(model, data).memberships.to_numpy()
        solver = np.linalg.solve(memberships.T * weights @ memberships, memberships.T * weights)
        influence = solver * (income - memberships @ solver @ income)
        return solver @ income, len(rows) * influence.var(axis=1, ddof=1)

    plain, sampling_variance = least_squares(fit)
    again = np.array([least_squares(refit)[0] for refit in refits])
    variance = sampling_variance + np.square(again - plain).mean(axis=0)
    found = estimate_class_means(data, fit, "income", [refit.scorer for refit in refits])
    assert_agrees(found.table, {"estimate": again.mean(axis=0), "se": np.sqrt(variance)})

"""The share who seem to change class by measurement error, where the truth is that nobody does."""

import numpy as np
import pytest

import wgom_desktop as wgom
from wgom_desktop.core.relations.modal_moves import _simulated_disagreement


def test_the_simulated_rate_is_that_of_real_repeated_measurements():
    rng = np.random.default_rng(0)
    expected = rng.dirichlet([1, 1], 3000) @ rng.normal(0, 1, (2, 12))
    first, second = (wgom.Dataset.from_matrix(rng.normal(expected, 0.8)) for _ in range(2))
    fit = wgom.fit(first, 2, "refined")
    observed = np.mean(fit.main_class != wgom.score(fit, second).main_class)
    assert 0.1 < observed < 0.4
    assert _simulated_disagreement(first, fit, rng) == pytest.approx(observed, abs=0.035)

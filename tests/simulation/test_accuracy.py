from itertools import permutations

import numpy as np
import pytest

from wgom_desktop.simulation.accuracy import hamming_error, relative_error


@pytest.mark.parametrize("seed", range(5))
def test_errors_are_the_least_over_all_class_orders(seed):
    a, b = np.random.default_rng(seed).dirichlet(np.ones(4), (2, 12))
    differences = [a[:, order] - b for order in permutations(range(4))]
    assert hamming_error(a, b) == pytest.approx(min(np.abs(d).sum() for d in differences) / 12)
    least = min(map(np.linalg.norm, differences))
    assert relative_error(a, b) == pytest.approx(least / np.linalg.norm(b))


def test_an_unplaced_subject_counts_as_evenly_mixed():
    assert hamming_error(np.array([[np.nan, np.nan], [0, 1]]), np.eye(2)) == 0.5

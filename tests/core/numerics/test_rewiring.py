from collections import Counter
from itertools import islice

import numpy as np
import pytest
from scipy import sparse

from wgom_desktop.core.numerics.rewiring import degree_preserving_shuffles


def shuffles(cells, is_undirected, n):
    matrix = sparse.csr_array(cells.astype(float))
    drawn = degree_preserving_shuffles(matrix, is_undirected, np.random.default_rng(0))
    return [each.toarray() for each in islice(drawn, n)]


@pytest.mark.parametrize("is_undirected", [False, True])
def test_every_node_keeps_its_number_of_ties_of_each_weight(is_undirected):
    cells = np.random.default_rng(0).choice([0, -1, 2], (40, 40), p=[0.85, 0.05, 0.1])
    if is_undirected:
        cells = np.triu(cells) + np.triu(cells, 1).T
    for shuffled in shuffles(cells, is_undirected, 2):
        for weight, axis in [(-1, 0), (-1, 1), (2, 0), (2, 1)]:
            assert ((shuffled == weight).sum(axis) == (cells == weight).sum(axis)).all()
        assert (shuffled == cells)[cells != 0].mean() < 0.35
        assert (shuffled == shuffled.T).all() == is_undirected


def test_ties_whose_weights_all_differ_are_shuffled_too():
    rng = np.random.default_rng(0)
    cells = rng.random((60, 60)) * (rng.random((60, 60)) < 0.1)
    (shuffled,) = shuffles(cells, False, 1)
    assert (shuffled == cells)[cells != 0].mean() < 0.2
    assert np.corrcoef(shuffled.sum(axis=0), cells.sum(axis=0))[0, 1] > 0.99


def test_the_three_matchings_of_four_nodes_are_equally_likely():
    partners = Counter(each[0].argmax() for each in shuffles(np.eye(4)[::-1], True, 150))
    assert sorted(partners) == [1, 2, 3]
    assert min(partners.values()) > 35

"""The latent class model against the parameters that it was built from."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_equal

from tests.core.methods.lca.samples import (
    CODEBOOK,
    CODING,
    MEANS,
    MODEL,
    PROBABILITIES,
    RESPONSES,
    SDS,
    SHARES,
    joint_probabilities,
)
from wgom_desktop.core.methods.lca import model
from wgom_desktop.support.progress import silent


def test_the_parameters_follow_from_the_sufficient_statistics():
    assert_allclose(MODEL.shares, SHARES)
    assert_allclose(MODEL.item_response_probabilities, PROBABILITIES)
    assert_allclose(MODEL.normal_moments, [[(MEANS - 10) / 4], [SDS**2 / 16]])
    assert_allclose(MODEL.expected_responses(CODEBOOK), [[1.6, 3.3], MEANS, [2.6, 1.5], [1.4, 2.5]])


@pytest.mark.parametrize("block_rows", [4, 100])
def test_subjects_are_placed_by_bayes_rule(monkeypatch, block_rows):
    monkeypatch.setattr(model, "_BLOCK_ROWS", block_rows)
    joint, placed = joint_probabilities(RESPONSES), MODEL.place(RESPONSES, silent)
    assert_allclose(placed.memberships, joint / joint.sum(axis=1, keepdims=True))
    assert placed.unseen.tolist() == [False] * 6
    assert_allclose(np.vstack(list(MODEL.log_joint_by_block(RESPONSES, silent))), np.log(joint))


def test_an_empty_class_keeps_a_finite_likelihood_and_gets_nobody():
    emptied = model.LatentClassModel(CODING, MODEL.totals * [1, 0])
    assert np.isfinite(emptied.log_joint_coefficients(2)).all()
    assert_allclose(emptied.normal_moments[1], [[0.25, 0.01]])
    assert_allclose(emptied.place(RESPONSES, silent).memberships[:, 0], 1)


def test_simulated_answers_have_the_models_moments_and_the_given_gaps():
    matrix = CODING.encode(np.tile(RESPONSES, (5000, 1)))
    given = matrix.copy()
    simulated = MODEL.simulate_features(matrix, np.random.default_rng(0))
    assert_equal(matrix, given)
    for columns in ([0, 1, 2], [3, 4], [5], [8]):
        assert_equal(simulated[:, columns].sum(axis=1), given[:, columns].sum(axis=1))
    assert not simulated[given[:, 5] == 0, 5:8].any()
    complete, z = simulated[given[:, [0, 2]].any(axis=1)], (MEANS - 10) / 4
    by_class = np.vstack([PROBABILITIES, [1, 1], z, z**2 + SDS**2 / 16, [1, 1]])
    assert_allclose(complete.mean(axis=0), by_class @ SHARES, atol=0.03)
    assert_allclose(
        complete[:, 6] @ complete[:, :5] / 10_000, PROBABILITIES * z @ SHARES, atol=0.02
    )


def test_a_model_is_read_from_and_written_to_the_released_keys():
    same_names = ("items", "values", "variables", "centre", "scale")
    coding = {name: getattr(CODING, name) for name in same_names} | {"normal": CODING.normal_items}
    released = {"features": coding, "totals": MODEL.totals}
    stored = released | {"features": coding | {"equal_variances": False, "min_variance": 0.01}}
    assert_equal(model.STORAGE.write(MODEL), stored)
    assert_equal(model.STORAGE.write(model.STORAGE.read(released)), stored)

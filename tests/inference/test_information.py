"""The derivatives of a latent class model, against numerical ones."""

import numpy as np
import pytest
from scipy import sparse
from scipy.special import logsumexp

import wgom_desktop as wgom
from wgom_desktop.core.evidence.fit_information import information_of
from wgom_desktop.core.methods.lca import information
from wgom_desktop.core.methods.lca.information import Information


def mixed_answers(n=300):
    """Simulate two classes on three ordinal and two normal items, with gaps and a boundary."""
    rng = np.random.default_rng(1)
    second = rng.random((n, 1)) < 0.35
    answers = np.hstack(
        [rng.binomial(2, np.where(second, 0.8, 0.3), (n, 3)), rng.normal(2 * second, 1, (n, 2))]
    )
    answers[second[:, 0] & (answers[:, 0] == 0), 0] = 1
    answers[rng.random(answers.shape) < 0.1] = np.nan
    return answers


@pytest.fixture(scope="module", params=["free", "equal"])
def found(request):
    fit = wgom.fit(mixed_answers(), 2, "lca", variances=request.param)
    found = information_of(fit.data, fit)
    assert found.posteriors == pytest.approx(fit.memberships.to_numpy())
    return found


def log_joint_at(found, values):
    return Information(found.parameters.model_at(values), found.responses, found.weights).log_joint


def differences(function, at, step=1e-5):
    steps = step * np.eye(len(at))
    return np.stack([function(at + h) - function(at - h) for h in steps], -1) / (2 * step)


def test_scores_and_information_equal_numerical_derivatives(found):
    parameters, weights = found.parameters, np.linspace(0.5, 2, len(found.weights))
    features = found.model.features.encode(found.responses)
    scores = differences(lambda at: logsumexp(log_joint_at(found, at), axis=1), parameters.values)
    assert found.scores(features, found.posteriors) == pytest.approx(scores, abs=1e-6)

    def gradient(at):
        moved = Information(parameters.model_at(at), found.responses, weights)
        return weights @ moved.scores(features, moved.posteriors)

    weighted = Information(found.model, found.responses, weights)
    assert weighted.observed == pytest.approx(-differences(gradient, parameters.values), abs=1e-4)


def test_gradients_follow_the_chain_rule(found):
    derivatives = np.random.default_rng(2).normal(size=(len(found.weights), 2, 3))
    expected = differences(
        lambda at: np.einsum("nk,nkq->q", log_joint_at(found, at), derivatives),
        found.parameters.values,
    )
    assert found.gradients(derivatives, with_shares=True) == pytest.approx(expected.T, abs=1e-5)
    assert not found.gradients(lambda rows: derivatives[rows])[0].any()


def test_large_data_get_the_same_influence_without_the_matrix(found, monkeypatch):
    gradients = np.eye(found.parameters.size)[:, ::4]
    scores = found.scores(found.model.features.encode(found.responses), found.posteriors)
    expected = scores @ np.linalg.solve(found.observed, gradients)
    assert found.influence(gradients) == pytest.approx(expected, abs=1e-9)
    for name in ("_MOST_DENSE_PARAMETERS", "_MOST_CACHED_CELLS", "_BLOCK_CELLS"):
        monkeypatch.setattr(information, name, 0)
    monkeypatch.setattr(information, "_MIN_BLOCK_ROWS", 110)
    rows, columns = np.nonzero(~np.isnan(found.responses))
    stored = sparse.csr_array((found.responses[rows, columns], (rows, columns)))
    for responses in (found.responses, stored):
        large = Information(found.model, responses, found.weights)
        assert large.influence(gradients) == pytest.approx(expected, abs=1e-4)
        assert "observed" not in vars(large)


def test_many_categorical_answers_are_kept_as_bytes(monkeypatch):
    fit = wgom.fit(mixed_answers()[:, :3], 2, "lca")
    expected = information_of(fit.data, fit).observed
    monkeypatch.setattr(information, "_MOST_CACHED_CELLS", 0)
    assert information_of(fit.data, fit).observed == pytest.approx(expected)

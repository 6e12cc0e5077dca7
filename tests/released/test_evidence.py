"""Evidence on the number of classes, and on a fit."""

import numpy as np
import pytest

import wgom_desktop as wgom
from tests.released.common import CLASSES, ITEMS, NAN, N, assert_columns, assert_sentences


def test_evidence_for_k(data):
    suggestion = wgom.suggest_k(data, 0)
    assert isinstance(suggestion, wgom.Suggestion)
    assert suggestion.k == 2
    assert suggestion.eigenvalues.iloc[0] > suggestion.threshold > 0
    held_out = wgom.held_out_error(data, "refined", 3, 0)
    assert isinstance(held_out, wgom.HeldOut)
    assert list(held_out.rmse.index) == [1, 2, 3]
    assert held_out.rmse[held_out.k] < held_out.baseline


def test_residuals(data, fit):
    found = wgom.residuals(data, fit)
    assert isinstance(found, wgom.Residuals)
    assert 0 < found.variance_explained < 1
    assert (found.by_subject.shape, found.by_item.shape) == ((N,), (len(ITEMS),))


def test_bootstrap(data, fit):
    found = wgom.bootstrap(data, fit, 20, 0)
    assert isinstance(found, wgom.Uncertainty)
    assert found.stability.shape == (2,)
    assert found.class_shares.shape == (2, 2)
    assert found.item_parameters.shape == (len(ITEMS), 2, 2)
    assert found.are_intervals in (True, False)
    assert found.memberships is None or found.memberships.shape == (N, 2, 2)


def test_refined_has_intervals_for_memberships(data):
    found = wgom.bootstrap(data, wgom.fit(data, 2, "refined"), 5)
    assert found.memberships.shape == (N, 2, 2)
    for bounds in (found.memberships, found.class_shares, found.item_parameters):
        assert (bounds[..., 0] <= bounds[..., 1]).all()


def test_recommend(first_wave):
    found = wgom.recommend(first_wave, 0, k_max=3)
    assert isinstance(found, wgom.Recommendation)
    assert (found.fit.method, found.fit.memberships.shape) == (found.method, (120, found.k))
    assert_sentences(found.reasons)
    assert_columns(found.table, "replication,replicates,variance_explained,smallest_class")
    assert found.table.index.name == "k"
    assert found.table.loc[found.k, "replicates"]


def test_diagnose(first_wave):
    found = wgom.diagnose(first_wave, wgom.fit(first_wave, 3), 0)
    assert isinstance(found, wgom.Checks)
    assert list(found.replication.index) == [*CLASSES, "Class 3"]
    assert found.replication.between(0.7, 1).all()
    assert found.shape in ("classes", "continuum", "unclear")
    assert (len(found.artefacts), len(found.duplicates)) == (0, 0)
    assert {"replication", "k", "shape"} <= {verdict.topic for verdict in found.verdicts}
    for verdict in found.verdicts:
        assert isinstance(verdict, wgom.Verdict)
        assert verdict.grade in ("good", "doubtful", "bad", "neutral")
        assert_sentences([verdict.title, verdict.detail])


def test_diagnose_names_duplicate_items(first_wave):
    copied = first_wave.to_frame().assign(copy=lambda frame: frame["Q1_t1"])
    found = wgom.diagnose(copied, wgom.fit(copied, 3))
    assert [set(items) for items in found.duplicates] == [{"Q1_t1", "copy"}]


def test_diagnose_names_a_class_of_skipped_answers():
    rng = np.random.default_rng(0)
    responses = rng.integers(3, 6, (200, 20)).astype(float)
    responses[:50, 6:] = NAN
    (artefact, *_) = wgom.diagnose(responses, wgom.fit(responses, 2)).artefacts
    assert artefact.cause == "skipped answers"
    assert artefact.position in (0, 1)
    assert_sentences([artefact.detail])


def test_bivariate_residuals(lca, fit):
    found = wgom.bivariate_residuals(lca)
    assert_columns(found, "first_item,second_item,bivariate_residual")
    assert len(found) == 9 * 8 / 2
    assert found["bivariate_residual"].is_monotonic_decreasing
    assert wgom.bivariate_residuals(fit).empty


def test_likelihood_ratio_test(data):
    assert wgom.likelihood_ratio_test(data, 2, 4, 0) == pytest.approx(1 / 5)


def test_compare_models(data):
    found = wgom.compare_models(data, 2, 0)
    assert isinstance(found, wgom.ModelComparison)
    assert_columns(found.errors, "lca,refined")
    assert (found.errors.loc[2] < found.errors.loc[1]).all()
    assert found.verdict in ("graded", "pure", "even")
    assert found.standard_error > 0
    assert found.difference == pytest.approx(
        found.errors["lca"].min() - found.errors["refined"].min()
    )

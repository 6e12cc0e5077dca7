"""Analyses and fits, by every method."""

import json

import numpy as np
import pytest

import wgom_desktop as wgom
from tests.released.common import CLASSES, ITEMS, STORED, N, assert_columns, assert_sentences

METHODS = (
    "scgoma refined lca rmsp gom-srsc geonmf svm-cone svm-cone-kmeans mixed-score "
    "mixed-score-kmeans chen-gu"
)
# As 0.2.0 computed them on the first wave of the invented panel, with K = 3.
ESTIMATES = json.loads((STORED / "spectral_estimates.json").read_bytes())
LCA_STATISTICS = (
    "log_likelihood n_parameters aic bic adjusted_bic entropy smallest_class n_starts n_best "
    "n_boundary identified"
)


def test_analysis(data):
    analysis = wgom.analyse(data, "scgoma", 3, 0)
    assert isinstance(analysis, wgom.Analysis)
    assert list(analysis.modularity.index) == [1, 2, 3]
    assert analysis.best_k == analysis.modularity.idxmax() == 2
    assert not analysis.is_estimate
    assert analysis.failures == {}
    assert list(analysis.fit().memberships) == CLASSES
    assert analysis.fit(3).memberships.shape == (N, 3)


@pytest.mark.parametrize("method", METHODS.split())
def test_fit_by_each_method(data, method):
    fit = wgom.fit(data, 2, method, 0)
    assert isinstance(fit, wgom.Fit)
    assert list(fit.memberships) == list(fit.item_parameters) == CLASSES
    assert list(fit.memberships.index) == data.subjects
    assert list(fit.item_parameters.index) == ITEMS
    np.testing.assert_allclose(fit.class_sizes, fit.memberships.sum())
    assert fit.balance == pytest.approx(min(fit.class_sizes) / max(fit.class_sizes))
    assert 0 <= fit.pure_share <= fit.pure_share + fit.mixed_share <= 1
    assert all(isinstance(warning, str) for warning in fit.warnings)
    assert fit.converged in (True, False)
    assert all(isinstance(name, str) for name in dict(fit.statistics))


@pytest.mark.parametrize("method", ESTIMATES)
def test_the_papers_methods_keep_their_numbers(first_wave, method):
    analysis = wgom.analyse(first_wave, method, 4)
    fit = analysis.fit(3)
    found = {
        "modularity": analysis.modularity,
        "class_sizes": fit.class_sizes,
        "memberships_of_s1": fit.memberships.loc["s1"],
        "parameters_of_Q1": fit.item_parameters.loc["Q1_t1"],
    }
    for name, released in ESTIMATES[method].items():
        np.testing.assert_allclose(found[name], released, atol=1e-6, err_msg=name)


def test_a_k_that_cannot_be_fitted_has_a_reason(data):
    repeated = np.tile(data.to_frame().iloc[:, 2:4], 3)
    analysis = wgom.analyse(repeated, k_max=3)
    assert list(analysis.failures) == [3]
    assert_sentences(analysis.failures.values())


def test_the_order_of_rows_and_columns_does_not_matter(frame, fit):
    backward = wgom.fit(frame[ITEMS].iloc[::-1, ::-1], 2)
    np.testing.assert_allclose(backward.memberships[::-1], fit.memberships, atol=1e-8)


def test_renamed(fit):
    renamed = fit.renamed(["Tea", "Coffee"])
    assert list(renamed.memberships) == list(renamed.item_parameters) == ["Tea", "Coffee"]
    np.testing.assert_array_equal(renamed.memberships, fit.memberships)
    assert list(fit.memberships) == CLASSES


def test_lca_chooses_k_by_bic(first_wave):
    analysis = wgom.analyse(first_wave, "lca", 3)
    bic = {k: analysis.fit(k).statistics["bic"] for k in (1, 2, 3)}
    assert analysis.best_k == min(bic, key=bic.get)


def test_lca_statistics(lca):
    found = lca.statistics
    assert set(LCA_STATISTICS.split()) <= set(found)
    deviance = -2 * found["log_likelihood"]
    assert found["aic"] == pytest.approx(deviance + 2 * found["n_parameters"])
    assert found["bic"] == pytest.approx(deviance + np.log(120) * found["n_parameters"])


def test_answer_probabilities(lca, fit):
    found = wgom.answer_probabilities(lca)
    assert list(found.index.names) == ["item", "answer"]
    assert list(found) == list(lca.memberships)
    assert list(found.loc["Q1_t1"].index) == ["1", "2", "3", "4", "5"]
    np.testing.assert_allclose(found.groupby("item").sum(), 1)
    assert wgom.answer_probabilities(fit).empty


def test_compare_fits(fit):
    found = wgom.compare_fits(fit, fit.renamed(["Tea", "Coffee"]))
    assert isinstance(found, wgom.FitComparison)
    assert_columns(
        found.table,
        "first,second,first_share,second_share,profile_correlation,membership_correlation",
    )
    assert (list(found.table["first"]), list(found.table["second"])) == (CLASSES, ["Tea", "Coffee"])
    np.testing.assert_allclose(found.table[["profile_correlation", "membership_correlation"]], 1)
    assert (found.n_subjects, found.n_items) == (N, len(ITEMS))


def test_scoring_a_file_read_like_another(survey, frame, tmp_path):
    data = wgom.read(survey, reverse=["Q1"])
    frame.rename(columns={"Q6": "Q7"}).to_csv(tmp_path / "new.csv")
    new = wgom.read(tmp_path / "new.csv", like=data)
    assert list(new.to_frame()["Q1"]) == list(6 - frame["Q1"])
    scored = wgom.score(wgom.fit(data, 2), new)
    assert isinstance(scored, wgom.Fit)
    assert scored.memberships.shape == (N, 2)
    assert all(item in " ".join(scored.warnings) for item in ("Q6", "Q7"))

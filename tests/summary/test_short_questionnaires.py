"""What users are told of a Refined fit: the population's pure share, and intervals or ranges."""

from dataclasses import replace

import numpy as np
import pytest

import wgom_desktop as wgom
from tests.benchmarks.designs import Questionnaire
from tests.samples import project_of, reopened
from wgom_desktop.core.evidence.population import population_pure_share
from wgom_desktop.core.status import Thresholds
from wgom_desktop.exporting.folder import summary
from wgom_desktop.summary import item_tables, narrative, subject_tables, titled_tables
from wgom_desktop.summary.methods_paragraph import methods_paragraph
from wgom_desktop.summary.result_frames import k_table, result_table_makers
from wgom_desktop.support.phrasing import percent

RESPONSES, MEMBERSHIPS, _ = Questionnaire(n_items=20, n_subjects=800, k=2).draw(0)


def refined_project(responses):
    return project_of(wgom.Dataset.from_matrix(responses), method="refined", k=2, k_max=2)


@pytest.fixture(scope="module")
def project():
    return refined_project(RESPONSES)


@pytest.mark.parametrize("threshold", [0.7, 0.9])
def test_the_population_share_follows_the_threshold_and_stands_beside_the_count(project, threshold):
    fit = replace(project.fit, thresholds=Thresholds(0.6, threshold))
    share = population_pure_share(fit)
    assert share == pytest.approx(np.mean(MEMBERSHIPS.max(axis=1) >= threshold), abs=0.08)
    text = " ".join(narrative.describe_classes(fit))
    assert f"By their own estimates, {percent(fit.pure_share)} of the subjects are highly" in text
    assert f"In the population, an estimated {percent(share)} are highly pure" in text
    assert "rough guide" not in text


def test_the_population_share_is_exported_and_stored(project, tmp_path):
    share = project.fit.statistics["population_pure_share"]
    assert summary(reopened(project, tmp_path))["population_pure_share"] == share
    assert "from the fitted distribution" in methods_paragraph(project)
    assert "population_pure_share" not in k_table(project)


def test_the_paragraph_names_the_likelihood_of_the_fit(project):
    assert "under that of the answers themselves (Bernoulli)" in methods_paragraph(project)
    precise = MEMBERSHIPS[:100, [0, 1] * 4] + np.random.default_rng(0).normal(0, 0.02, (100, 8))
    assert "Bayes, under a normal likelihood, with" in methods_paragraph(refined_project(precise))


def test_a_fit_that_was_stored_without_the_population_share_gives_only_the_count(project):
    fit = replace(project.fit, statistics={})
    text = " ".join(narrative.describe_classes(fit))
    assert population_pure_share(fit) is None
    assert "population" not in text and f"Of the subjects, {percent(fit.pure_share)} are" in text


@pytest.mark.parametrize(("n_items", "word"), [(6, "range"), (10, "interval")])
def test_bounds_go_by_one_word_everywhere_and_keep_their_columns(n_items, word):
    project = refined_project(RESPONSES[:200, :n_items])
    data, fit = project.data, project.fit
    assert "rough guide" in " ".join(narrative.describe_classes(fit))
    found = wgom.bootstrap(data, fit, 5)
    project = project.with_fit_evidence(uncertainty=found)
    assert ("Bounds are ranges" in narrative.describe_stability(found)) == (word == "range")
    assert f"90% {word}" in titled_tables.class_sizes(project).note
    for table in (
        item_tables.item_parameters(data, fit, None, found, str),
        subject_tables.subject_memberships(data, fit, project.styles, None, found),
    ):
        assert f"90% {word}" in table.columns[-1].tooltip
    makers = result_table_makers(project)
    for name, stem in (("items", "Class 1"), ("memberships", "Class 1"), ("classes", "share")):
        table = makers[name]()
        assert (table[f"{stem}_low"] <= table[f"{stem}_high"]).all()
        assert set(table.get("bounds", ["interval"])) == {word}

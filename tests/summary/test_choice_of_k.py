"""The headline, the check and the methods paragraph credit what did decide K."""

from dataclasses import replace

import numpy as np
import pytest

from tests.samples import dense, project_of, reopened, survey
from wgom_desktop.project.background_checks import with_background_checks
from wgom_desktop.summary.methods_paragraph import methods_paragraph
from wgom_desktop.summary.narrative import headline
from wgom_desktop.support.progress import silent


def checked(responses, **settings):
    return with_background_checks(project_of(dense(responses), **settings), silent)


def k_verdict(project):
    return next(each for each in project.checks.verdicts if each.topic == "k")


@pytest.mark.parametrize(("k", "ending"), [(3, "agrees"), (2, "chooses 3")])
def test_a_k_that_the_user_set_is_credited_to_the_user(k, ending):
    project = project_of(dense(survey()), k=k, k_max=4)
    assert headline(project) == f"{k} classes by SCGoMA, as you chose; modularity {ending}"


def test_the_paragraph_states_the_rule_that_gave_the_stored_recommendation(tmp_path):
    project = reopened(checked(survey(), method="refined", replicating=True, k_max=3), tmp_path)
    text = methods_paragraph(project)
    assert text.index("elbows of the scree plot") < text.index("Among K")
    assert "It took no part in the automatic choice of K." in text

    older = {"refined": replace(project.k_recommendation, searched_elbows=False)}
    assert "elbows" not in methods_paragraph(project.with_data_evidence(k_recommendations=older))


def test_noise_is_not_said_to_have_failed_a_replication_that_was_never_run():
    noise = np.random.default_rng(0).integers(1, 6, (200, 4))
    project = checked(noise, method="refined", replicating=True, k_max=2)
    assert headline(project) == "Refined finds no sign of classes"
    assert k_verdict(project).title == "The choice of K is clear by parallel analysis"
    text = methods_paragraph(project)
    assert "No eigenvalue exceeds" in text
    assert "halves" not in text and "fitted distribution" not in text


@pytest.mark.parametrize("method", ["scgoma", "refined"])
def test_no_rule_is_credited_where_only_one_class_was_tried(method):
    project = checked(survey(), method=method, replicating=True, k_max=1)
    assert headline(project).endswith("; no larger K was tried")
    assert k_verdict(project).grade == "neutral"

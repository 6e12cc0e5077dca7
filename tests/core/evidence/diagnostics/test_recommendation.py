import json

import numpy as np
import pytest

import wgom_desktop as wgom
from tests import hard_cases
from tests.samples import aligned, sparsely, survey
from wgom_desktop.cli import main
from wgom_desktop.core.evidence.diagnostics.k_choice import choose_k
from wgom_desktop.core.evidence.diagnostics.recommendation import recommend_method
from wgom_desktop.core.problem import Problem
from wgom_desktop.gui.examples import EXAMPLES
from wgom_desktop.support.progress import silent


@pytest.mark.parametrize("k", [2, 3, 4])
def test_it_finds_planted_classes(k):
    recommended = wgom.recommend(survey(300, 16, k))
    assert (recommended.method, recommended.k, recommended.fit.k, recommended.fit.method) == (
        "refined",
        k,
        k,
        "refined",
    )
    assert recommended.table.replication[k] > 0.95
    assert f"replication holds at K = {k}" in " ".join(recommended.reasons)


@pytest.mark.parametrize("method", ["scgoma", "refined"])
@pytest.mark.parametrize("example", EXAMPLES[:2], ids=lambda example: example.file)
def test_the_choice_is_clear_on_the_simulated_examples(example, method):
    choice = choose_k(Problem(wgom.read(example.path), 15, 0), method, silent, analysis=None)
    assert (choice.k, choice.is_clear) == (3, True)


def test_too_few_subjects_are_not_halved_to_choose_k():
    choice = choose_k(Problem(wgom.read(EXAMPLES[2].path), 4, 0), "scgoma", silent, analysis=None)
    assert (choice.k, choice.in_halves) == (2, ())


def test_noise_holds_one_class():
    recommended = wgom.recommend(np.random.default_rng(0).integers(1, 6, (400, 12)))
    assert recommended.k == 1
    assert "one class" in recommended.reasons[-1]


def test_it_can_say_that_nothing_replicates():
    """Three equal traits: any one direction among them is as good as another."""
    rng = np.random.default_rng(0)
    answers = rng.standard_normal((600, 3)).repeat(8, axis=1) + rng.standard_normal((600, 24))
    recommended = wgom.recommend(answers)
    assert recommended.k == 1
    assert "one class is all that can be reported" in recommended.reasons[-1]


def test_reversing_and_shifting_change_nothing(real_data):
    frame = wgom.read(real_data / "questionnaires" / "humour.csv").to_frame()
    turned = frame - 3
    turned.iloc[:, ::2] *= -1
    first, second = wgom.recommend(frame, k_max=3), wgom.recommend(turned, k_max=3)
    assert first.k == second.k
    np.testing.assert_allclose(first.table.astype(float), second.table.astype(float), atol=0.02)
    np.testing.assert_allclose(
        aligned(second.fit.memberships, first.fit.memberships), first.fit.memberships, atol=0.02
    )
    assert first.fit.item_parameters.stack().between(1, 5).all()
    assert (
        np.median(
            [hard_cases.fresh_replication(first.fit.data, first.k, "refined", s) for s in range(3)]
        )
        > 0.85
    )


@pytest.mark.parametrize(
    ("name", "method"),
    [
        ("files/karate.mtx", "scgoma"),
        ("files/moreno_seventh/out.moreno_seventh_seventh", "scgoma"),
        ("paper/advogato/out.advogato", "scgoma"),
        ("files/bfi.csv", "refined"),
        ("truth/senate90.csv", "refined"),
    ],
)
def test_a_network_gets_the_papers_method(real_data, name, method):
    assert recommend_method(wgom.read(real_data / name))[0] == method


def test_a_questionnaire_in_list_form_is_no_network():
    frame = survey(12, 12).to_numpy(float)
    listed = sparsely(frame)
    assert (
        recommend_method(wgom.Dataset(listed.responses, listed.subjects, listed.subjects))[0]
        == "refined"
    )


def test_the_command_takes_the_recommendation(write, tmp_path):
    flags = [
        "analyse",
        str(write(survey(200, 16, 4).to_csv())),
        "--out",
        str(tmp_path),
        "--recommended",
    ]
    assert main([*flags, "--k-max", "5"]) == 0
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["method"], summary["k"]) == ("refined", 4)
    assert main([*flags, "--k", "2"]) == 2

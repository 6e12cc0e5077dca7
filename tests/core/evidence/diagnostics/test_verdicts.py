"""How the results of the diagnostics are graded, and how the choice of K is checked."""

from types import SimpleNamespace

import numpy as np
import pytest

from tests.core.evidence.constructed import dataset, fit_of, pure_memberships, ratings
from tests.samples import survey
from wgom_desktop.core.evidence.diagnostics import checks as module
from wgom_desktop.core.evidence.diagnostics import k_choice
from wgom_desktop.core.evidence.diagnostics.artefact_search import ArtefactSearch, Outcome
from wgom_desktop.core.evidence.diagnostics.artefacts import Artefact
from wgom_desktop.core.evidence.diagnostics.checks import Checks
from wgom_desktop.core.evidence.diagnostics.k_choice import KChoice
from wgom_desktop.core.evidence.diagnostics.placement import Placement
from wgom_desktop.core.evidence.diagnostics.shape import ShapeFinding
from wgom_desktop.core.evidence.diagnostics.split_half import Replication
from wgom_desktop.core.methods.protocol import MODULARITY
from wgom_desktop.core.problem import Problem
from wgom_desktop.data.dataset import as_dataset
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.progress import silent


def checks(splits=((0.9, 0.9),) * 3, **changes):
    fields = {
        "class_names": tuple("ABC"[: len(splits[0])]),
        "halves": Replication(np.array(splits)),
        "choice": KChoice("BIC", 2, ()),
        "shape": "classes",
        "has_patterns": True,
        "artefacts": (),
        "duplicates": (),
        "n_subjects": 20,
    }
    return Checks(**fields | changes)


def verdict(topic, **changes):
    (found,) = (each for each in checks(**changes).verdicts if each.topic == topic)
    return found


def test_a_sound_fit_passes_every_check_and_one_class_has_no_replication():
    topics = ["replication", "k", "shape", "artefacts"]
    search = ArtefactSearch((Outcome("duplicates", "passed"),), (), (), Placement(20, {}))
    found = checks(search=search).verdicts
    assert [(v.topic, v.grade) for v in found] == [(each, "good") for each in topics]
    assert [each.topic for each in checks([[1.0]], search=search).verdicts] == topics[1:]


def test_the_checks_of_an_earlier_version_vouch_for_no_artefact():
    (last,) = checks().verdicts[3:]
    assert (last.topic, last.grade) == ("untested", "neutral")


@pytest.mark.parametrize(
    ("splits", "grade", "title"),
    [
        ([[0.85, 0.9]] * 3, "good", "The classes replicate"),
        ([[0.85, 0.9]] * 2 + [[0.1, 0.1]], "doubtful", "The classes replicate only in some splits"),
        ([[0.7, 0.9]], "doubtful", "1 of 2 classes does not replicate"),
        ([[0.69, 0.84, 0.9]], "bad", "2 of 3 classes do not replicate"),
        ([[0.8, 0.8]], "doubtful", "No class replicates"),
    ],
)
def test_replication_is_graded(splits, grade, title):
    found = verdict("replication", splits=splits)
    assert (found.grade, found.title) == (grade, title)
    assert f"of 20 subjects: A {splits[0][0]:.2f}" in found.detail


def test_replication_is_doubtful_with_too_few_subjects():
    found = verdict("replication", n_subjects=19)
    assert (found.grade, found.title[:7]) == ("doubtful", "Too few")


@pytest.mark.parametrize(
    ("choice", "grade", "detail"),
    [
        ((2, (), (2, 2)), "good", "K = 2. It chooses the same in each of two random halves"),
        (
            (2, (), (2, 3)),
            "doubtful",
            "K = 2. In two random halves of the subjects it chooses 2 and 3.",
        ),
        ((2, (3,)), "doubtful", "K = 2. K = 3 comes close."),
        ((2, (3, 4)), "doubtful", "K = 2. K = 3 and 4 come close."),
        ((4, (5,)), "neutral", "K = 4. K = 5 comes close."),
    ],
)
def test_the_choice_of_k_is_graded(choice, grade, detail):
    found = verdict("k", choice=KChoice("BIC", *choice))
    assert found.grade == grade
    assert found.detail.startswith(f"The rule, BIC, chooses {detail}")


def test_replication_chooses_nothing_among_too_few_subjects():
    found = k_choice.k_verdict(KChoice("replication", 1, ()), 1, n_subjects=19)
    assert (found.grade, found.title) == ("neutral", "Too few subjects to choose K")


@pytest.mark.parametrize(
    ("changes", "grade", "title"),
    [
        ({"shape": "classes"}, "good", "Distinct"),
        ({"shape": "continuum"}, "neutral", "Subjects differ by degrees"),
        ({"shape": "unclear"}, "neutral", "Classes or a continuum"),
        ({"has_patterns": False}, "bad", "No sign"),
        ({"has_patterns": False, "splits": [[1.0]]}, "neutral", "No sign"),
    ],
)
def test_the_shape_is_graded(changes, grade, title):
    found = verdict("shape", **changes)
    assert found.grade == grade
    assert found.title.startswith(title)


def test_an_artefact_is_bad_and_follows_its_class_through_renaming():
    found = checks(artefacts=(Artefact(1, "a few subjects", "it is tiny"),)).renamed(("X", "Y"))
    last, _ = found.verdicts[3:]
    assert (last.topic, last.grade, last.title) == (
        "artefacts",
        "bad",
        "Y is made by a few subjects",
    )
    assert last.detail.startswith("It is tiny.")
    assert (found.replication.name, found.replication.index.tolist()) == ("replication", ["X", "Y"])


@pytest.mark.parametrize(("n", "ending"), [(5, "."), (6, "; and 1 more set.")])
def test_five_sets_of_duplicates_are_listed(n, ending):
    last, _ = checks(duplicates=tuple((f"a{at}", f"b{at}") for at in range(n))).verdicts[3:]
    assert (last.topic, last.grade) == ("duplicates", "doubtful")
    assert last.detail.endswith(f"“b3”; “a4” and “b4”{ending}")


def scanned(best_k, pending=()):
    return SimpleNamespace(best_k=best_k, rule=MODULARITY, rivals=[9], pending=pending)


@pytest.mark.parametrize(
    ("method", "analysis", "k", "in_halves"),
    [
        ("scgoma", None, 21, (11, 10)),
        ("scgoma", scanned(4), 4, (11, 10)),
        ("lca", scanned(4, pending=(5,)), 21, ()),
    ],
)
def test_a_quick_methods_rule_is_applied_to_halves_too(monkeypatch, method, analysis, k, in_halves):
    monkeypatch.setattr(k_choice, "scan", lambda problem, *_: scanned(len(problem.rows)))
    problem = Problem(dataset(ratings(21, 4)), 3, 0)
    found = k_choice.choose_k(problem, method, silent, analysis=analysis)
    assert (found.rule, found.k, found.rivals, found.in_halves) == (
        "modularity",
        k,
        (9,),
        in_halves,
    )


@pytest.mark.parametrize(("suggested", "has_patterns"), [(1, False), (2, True)])
def test_diagnose_gathers_every_check(monkeypatch, suggested, has_patterns):
    def recommend_k(problem, method, progress):
        return SimpleNamespace(k=problem.k_max, rivals=(problem.seed,), deciding_rule="replication")

    monkeypatch.setattr(k_choice, "recommend_k", recommend_k)
    monkeypatch.setattr(module, "examine_shape", lambda *_: ShapeFinding("continuum", ""))
    monkeypatch.setattr(module, "split_half_replication", lambda p, m, memberships, _: memberships)
    suggestion = SimpleNamespace(k=suggested)
    monkeypatch.setattr(module, "subsample_parallel_analysis", lambda *_: suggestion)
    data = dataset(ratings(40, 5)[:, [0, 1, 2, 3, 4, 0]])
    fit = fit_of(data, pure_memberships(39, 1))
    found = module.diagnose(data, fit)
    assert (found.choice.rule, found.choice.k, found.choice.rivals) == ("replication", 15, (0,))
    assert (found.shape, found.has_patterns, found.n_subjects) == ("continuum", has_patterns, 40)
    assert [each.position for each in found.artefacts] == [1]
    assert found.duplicates == (("Item 1", "Item 6"),)
    with pytest.raises(InputError, match="other data"):
        module.diagnose(ratings(40, 6), fit)


def test_classes_that_only_parallel_analysis_supports_get_no_tick_for_their_number():
    found = verdict("k", choice=KChoice("parallel analysis", 2, ()))
    assert (found.grade, found.title) == ("doubtful", "K = 2 is tentative")


@pytest.mark.parametrize(("k_max", "grade"), [(3, "neutral"), (5, "good")])
def test_the_largest_k_that_was_tried_is_not_called_clear(k_max, grade):
    problem = Problem(as_dataset(survey()), k_max, 0)
    choice = k_choice.choose_k(problem, "scgoma", silent, analysis=None)
    assert (choice.k, k_choice.k_verdict(choice, 3, n_subjects=300).grade) == (3, grade)

import numpy as np
import pytest
from scipy import sparse

import wgom_desktop as wgom
from wgom_desktop.core.evidence.diagnostics.shape import ShapeFinding
from wgom_desktop.core.evidence.diagnostics.shape_verdict import describe_shape_test, shape_verdict

CONTINUUM = ShapeFinding("continuum", "classes_rejected")


@pytest.mark.parametrize(("is_lca", "k"), [(False, 3), (True, 3), (False, 1), (True, 1)])
def test_a_continuum_is_no_failure_and_says_what_the_classes_describe(is_lca, k):
    verdict = shape_verdict(CONTINUUM, True, k, is_lca)
    assert verdict.grade == "neutral"
    for text in (verdict.detail, describe_shape_test(CONTINUUM, k, is_lca)):
        assert ("extreme profiles" in text) == (k > 1 and not is_lca)
        assert ("regions" in text) == (k > 1 and is_lca)


def test_an_older_project_claims_nothing_that_it_did_not_store():
    older = ShapeFinding("continuum", "")
    assert "classes" not in shape_verdict(older, True, 3, None).detail
    assert "bootstrap" not in describe_shape_test(older, 3, False)
    assert "bootstrap" in describe_shape_test(CONTINUUM, 3, False)
    assert describe_shape_test(ShapeFinding("unclear", ""), 3, False) == ""


@pytest.mark.parametrize(
    ("reason", "words"),
    [
        ("few_subjects", "40 subjects"),
        ("network", "a network"),
        ("no_variation", "responses that vary"),
        ("mostly_missing", "85% of the cells"),
    ],
)
def test_a_test_that_was_not_made_says_why(reason, words):
    finding = ShapeFinding("unclear", reason)
    verdict = shape_verdict(finding, True, 2, False)
    assert (verdict.grade, verdict.title) == ("neutral", "Classes or a continuum: not tested")
    assert words in verdict.detail
    assert describe_shape_test(finding, 2, False).startswith("We did not test")


def test_a_dense_weighted_network_is_not_tested():
    sides = np.arange(44) % 2
    ties = np.random.default_rng(0).poisson(np.where(sides[:, None] == sides, 4, 1)).astype(float)
    np.fill_diagonal(ties, 0)
    names = [f"p{at}" for at in range(44)]
    data = wgom.Dataset(sparse.csr_array(ties), names, names)
    checks = wgom.diagnose(data, wgom.fit(data, 2))
    assert (checks.shape, checks.shape_reason) == ("unclear", "network")
    assert checks.gives_probabilities is False

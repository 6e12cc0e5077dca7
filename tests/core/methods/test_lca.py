import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import wgom_desktop as wgom
from tests.published_fits import FITS, read_published, simulated
from tests.samples import with_gaps


@pytest.mark.parametrize("name", FITS)
def test_the_likelihoods_of_polca_and_mplus_are_reached(real_data, name):
    data = read_published(real_data, name)
    for k, theirs in FITS[name][2].items():
        assert wgom.fit(data, k, "lca").statistics["log_likelihood"] == pytest.approx(
            theirs, abs=0.02
        )


def test_their_criteria_agree(real_data):
    analysis = wgom.analyse(read_published(real_data, "carcinoma"), "lca", k_max=4)
    assert (analysis.best_k, round(analysis.curve[3], 2)) == (3, 697.14)
    found = wgom.fit(read_published(real_data, "lsay"), 4, "lca").statistics
    figures = [found[name] for name in ("n_parameters", "bic", "adjusted_bic")]
    assert figures == pytest.approx([23, 14306.911, 14233.833], abs=0.04)
    assert found["entropy"] == pytest.approx(0.704, abs=0.001)


@pytest.fixture
def mixed(write):
    rng, classes = np.random.default_rng(0), np.arange(300) % 2
    frame = pd.DataFrame(
        with_gaps(rng.binomial(2, 0.2 + 0.6 * classes, (3, 300)).T.astype(float), 0.1)
    ).add_prefix("Q")
    frame["size"] = np.where(
        np.arange(300) % 9, rng.normal(50 + 20 * classes, 8 + 4 * classes), np.nan
    )
    frame["pet"] = np.array(["cat", "dog", "eel"])[rng.binomial(2, 0.3 + 0.4 * classes)]
    return frame, wgom.read(
        write(frame.to_csv(index=False)), items=["Q0:size"], roles={"pet": "indicators"}
    )


def test_mixed_items_with_gaps_against_a_plain_reference(mixed):
    frame, data = mixed
    fit = wgom.fit(data, 2, "lca")
    chances, pi = wgom.answer_probabilities(fit), fit.memberships.to_numpy()
    joint, given = np.tile(pi.mean(axis=0), (300, 1)), frame["size"].notna().to_numpy()
    for name in ("Q0", "Q1", "Q2", "pet"):
        for row, answer in frame[name].dropna().items():
            joint[row] *= chances.loc[name, answer if name == "pet" else f"{answer:.0f}"]
    sizes = frame["size"].to_numpy()[given, None]
    means = (pi[given] * sizes).sum(axis=0) / pi[given].sum(axis=0)
    variances = (pi[given] * (sizes - means) ** 2).sum(axis=0) / pi[given].sum(axis=0)
    joint[given] *= norm.pdf(sizes, means, np.sqrt(variances))
    assert fit.statistics["log_likelihood"] == pytest.approx(
        np.log(joint.sum(axis=1)).sum(), abs=1e-3
    )
    assert fit.statistics["n_parameters"] == 1 + 2 * (4 * 2 + 2)
    np.testing.assert_allclose(pi, joint / joint.sum(axis=1, keepdims=True), atol=1e-3)
    np.testing.assert_allclose(fit.item_parameters.loc["size"], means, atol=0.01)
    np.testing.assert_allclose(wgom.score(fit, data.take(range(5))).memberships, pi[:5])
    bounds = wgom.bootstrap(data, fit, 5).answer_probabilities
    assert ((bounds[..., 0] < chances) & (chances < bounds[..., 1])).all(axis=None)


@pytest.mark.parametrize(
    ("n_items", "k", "is_identified"), [(3, 2, 1), (2, 2, 0), (4, 3, 0), (5, 3, 1)]
)
def test_goodmans_unidentified_model_is_noticed(n_items, k, is_identified):
    fit = wgom.fit(np.random.default_rng(0).integers(2, size=(200, n_items)), k, "lca")
    assert fit.statistics["identified"] == is_identified
    assert ("not identified" in " ".join(fit.warnings)) != is_identified


def test_a_pair_that_the_classes_do_not_explain_comes_first():
    rng = np.random.default_rng(0)
    cells = simulated(rng, 600, 10, 2, None).responses.copy()
    assert wgom.bivariate_residuals(wgom.fit(cells, 2, "lca")).bivariate_residual.max() < 3
    cells[:200, 7] = cells[:200, 2]
    first = wgom.bivariate_residuals(wgom.fit(cells, 2, "lca")).iloc[0]
    assert (first.first_item, first.second_item, first.bivariate_residual > 4) == (
        "Item 3",
        "Item 8",
        True,
    )


def test_the_ratio_test_finds_two_classes_and_no_third():
    data = simulated(np.random.default_rng(0), 200, 5, 2, None)
    assert wgom.likelihood_ratio_test(data, 2, 19) == 0.05 < wgom.likelihood_ratio_test(data, 3, 19)


def test_the_comparison_follows_the_truth():
    pure, graded = (simulated(np.random.default_rng(0), 500, 20, 3, alpha) for alpha in (None, 0.5))
    assert (
        wgom.compare_models(pure, 3).verdict != "graded" == wgom.compare_models(graded, 3).verdict
    )

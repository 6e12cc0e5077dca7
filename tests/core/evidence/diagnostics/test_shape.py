import numpy as np
import pytest

import wgom_desktop as wgom
from tests.benchmarks.shape import FAMILIES, verdict


@pytest.mark.parametrize(("kind", "right"), [("Traits", "continuum"), ("Classes", "classes")])
def test_simulated_data_are_mostly_judged_rightly(kind, right):
    draws = [
        draw for name, draw in FAMILIES.items() if name.startswith(kind) and "grid" not in name
    ]
    data = [draw(np.random.default_rng(seed)) for draw in draws for seed in range(5)]
    # With fewer items there is a single trait, which a few ordered classes describe as well.
    found = [verdict(responses) for responses in data if responses.shape[1] >= 15]
    assert found.count(right) >= 0.75 * len(found)
    assert found.count(right) + found.count("unclear") >= len(found) - 1


def test_low_middle_and_high_classes_are_no_continuum():
    for seed in range(4):
        rng = np.random.default_rng(seed)
        probabilities = rng.choice([0.2, 0.5, 0.8], (1500, 1), p=[0.25, 0.5, 0.25])
        assert verdict((rng.random((1500, 10)) < probabilities).astype(float)) != "continuum"


def test_data_from_a_published_four_class_fit_are_no_continuum(real_data):
    data = wgom.read(real_data / "published/mplus_lsay_distal.csv", items="enjoym:scaredm")
    fit, gaps = wgom.fit(data, 4, "lca"), data.to_frame().isna().to_numpy()
    for seed in range(4):
        rng = np.random.default_rng(seed)
        classes = rng.choice(4, len(gaps), p=fit.class_shares)
        answers = rng.random(gaps.shape) < fit.item_parameters.to_numpy().T[classes]
        assert verdict(np.where(gaps, np.nan, answers)) != "continuum"


@pytest.mark.parametrize(
    ("name", "shape"),
    [
        ("files/bfi.csv", "continuum"),
        ("files/SAQ.sav", "continuum"),
        ("files/divorce.csv", "classes"),
        ("files/house-votes-84.data", "unclear"),
    ],
)
def test_real_data_are_judged_alike_however_they_are_keyed(real_data, name, shape):
    frame = wgom.read(real_data / name).to_frame()
    turned = frame + 10
    turned.iloc[:, ::2] *= -1
    assert verdict(frame) == verdict(turned) == shape

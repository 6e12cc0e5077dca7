import numpy as np
import pytest

import wgom_desktop as wgom
from tests.benchmarks.shape import FAMILIES, verdict


@pytest.mark.parametrize(("kind", "right"), [("Traits", "continuum"), ("Classes", "classes")])
def test_simulated_data_are_mostly_judged_rightly(kind, right):
    draws = [
        draw for name, draw in FAMILIES.items() if name.startswith(kind) and "grid" not in name
    ]
    found = [verdict(draw(np.random.default_rng(seed))) for draw in draws for seed in range(5)]
    assert found.count(right) >= 0.75 * len(found)
    assert found.count(right) + found.count("unclear") >= len(found) - 1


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

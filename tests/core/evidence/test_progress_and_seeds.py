"""What all slow evidence promises: a fraction of progress, and the same result for a seed."""

from functools import partial

import numpy as np
import pytest

import wgom_desktop as wgom
from tests.samples import planted, with_gaps

DATA = planted(30, 6, k=2, noise=0.3)[0]


@pytest.mark.parametrize(
    ("call", "figure"),
    [
        (partial(wgom.suggest_k, k_max=3), "threshold"),
        (partial(wgom.held_out_error, method="scgoma", k_max=2), "baseline"),
    ],
)
def test_the_seed_decides_the_result_and_is_zero_by_default(call, figure):
    default, same, other = (
        getattr(call(DATA, **s), figure) for s in ({}, {"seed": 0}, {"seed": 1})
    )
    assert default == same != other


@pytest.mark.parametrize(
    "call",
    [
        partial(wgom.suggest_k, DATA, k_max=3),
        partial(wgom.held_out_error, DATA, "scgoma", k_max=2),
        partial(wgom.recommend, with_gaps(np.ones((16, 8)), 0.4), k_max=2),
    ],
)
def test_progress_is_a_fraction(call):
    fractions = []
    call(progress=lambda fraction, step: fractions.append(fraction))
    assert 0 <= min(fractions) < max(fractions) <= 1

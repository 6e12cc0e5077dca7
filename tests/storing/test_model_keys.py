"""The keys under which each method's model is stored, as released project files have them."""

import pytest

import wgom_desktop as wgom
from tests.samples import survey
from wgom_desktop.core.methods import METHODS

KEYS = {
    "scgoma": "basis corners",
    "lca": "totals features.items features.values features.variables features.normal "
    "features.centre features.scale features.equal_variances features.min_variance",
    "refined": "corners scaling.centre scaling.scale items.mean items.covariance items.variance "
    "items.spread items.votes prior.shares prior.alpha",
}


def paths(stored, start=""):
    for key, value in stored.items():
        yield from paths(value, f"{start}{key}.") if isinstance(value, dict) else [start + key]


@pytest.mark.parametrize("method", KEYS)
def test_a_model_is_stored_under_its_released_keys(method):
    model = wgom.fit(survey(40, 6, k=2), 2, method).scorer.model
    assert set(paths(METHODS[method].storage.write(model))) == set(KEYS[method].split())

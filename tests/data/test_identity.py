"""Two readings have the same rows only if their units, keys and waves all agree."""

from dataclasses import replace

import numpy as np
import pytest

from wgom_desktop.data.identity import Identity, levels_unit

STACKED = Identity(np.array([0, 0, 2, 2]), levels_unit(0), "id", np.array([0, 1, 0, 1]))


def test_the_column_that_names_the_subjects_does_not_matter():
    assert STACKED.has_rows_of(replace(STACKED, names_from="email"))


@pytest.mark.parametrize(
    "difference",
    [{"unit": levels_unit(1)}, {"keys": np.array([0, 0, 1, 1])}, {"waves": None}],
    ids=["unit", "keys", "waves"],
)
def test_any_other_difference_does(difference):
    assert not STACKED.has_rows_of(replace(STACKED, **difference))

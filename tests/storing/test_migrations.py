"""Projects of earlier formats stay editable. Released programs wrote them from invented data."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import wgom_desktop as wgom
from wgom_desktop.importing.reader import interpret
from wgom_desktop.storing.project_file import open_project
from wgom_desktop.support.progress import silent

HERE = Path(__file__).parent


@pytest.mark.parametrize("name", ["version-1-rescaled.wgom", "version-2-rescaled.wgom"])
def test_rescaled_indicators_get_the_range_of_their_values(name):
    """0.1.0 saved the first with --role pet=indicators --rescale, and 0.2.0 saved it again."""
    data = open_project(HERE / name, silent).data
    pets = [at for at, item in enumerate(data.items) if item.startswith("pet")]
    assert data.codebook.ranges[pets].tolist() == [[1, 5]] * 3
    parameters = wgom.fit(data, 1, "lca").item_parameters.to_numpy()[pets, 0]
    np.testing.assert_allclose(parameters, data.responses[:, pets].mean(axis=0), atol=0.05)


def test_stacked_waves_with_a_join_and_exclusions_are_read_again_as_they_were():
    read = open_project(HERE / "version-2.wgom", silent).input
    origin, stored = read.origin, read.data
    again = interpret(origin.loaded, origin.options, silent).outcome
    assert again.subjects == stored.subjects and again.has_responses_of(stored)
    pd.testing.assert_frame_equal(again.groups, stored.groups)

    options = replace(origin.options, select={}, least_answers=0).without_exclusion("careless")
    edited = interpret(origin.loaded, options.excluding(stored, [1], "by hand"), silent).outcome
    assert edited.subject_index[edited.excluded].tolist() == ["s1", "s5", "s5"]
    pd.testing.assert_frame_equal(edited.groups, stored.groups)

"""The workbook, the original data with memberships, and the report."""

from xml.etree import ElementTree

import numpy as np
import pytest

from tests.samples import dense, planted, project_of
from wgom_desktop.exporting.svg import to_svg
from wgom_desktop.figures.items import heat_map
from wgom_desktop.figures.structure import structure_plot


@pytest.mark.parametrize(("n_items", "n_shown"), [(5, 5), (50_000, 60)])
def test_the_heat_map_stays_readable(n_items, n_shown):
    project = project_of(dense(planted(12, n_items, signed=True)[0]), k=3, k_max=3)
    figure = heat_map(project.data, project.fit)
    assert len(figure.y.ticks) == n_shown
    assert float(figure.scale.low) == -float(figure.scale.high)
    ElementTree.fromstring(to_svg(figure, 600, 400))


def test_the_structure_plot_is_sorted_and_split(full):
    figure = structure_plot(full.data, full.fit, full.styles, "gender")
    order = np.argsort(figure.targets.x)[:59]
    assert [text for _, text in figure.x.ticks] == ["<u>f</u>", "m"]
    assert list(full.data.groups.gender[order]) == ["<u>f</u>"] * 30 + ["m"] * 29
    assert (np.diff(full.fit.main_class[order[:30]]) >= 0).all()

from dataclasses import replace

import pytest

from tests.full_project import CLASS_NAMES
from tests.samples import reopened
from wgom_desktop.project.input_data import InputData
from wgom_desktop.support.progress import silent


def visit(project, **changes):
    return project.with_settings(replace(project.settings, **changes), silent)


def read_again(project, **changes):
    options = replace(project.input.origin.options, **changes)
    return project.with_input(InputData.read(project.input.path, options, silent), silent)


@pytest.mark.parametrize("away", [{"k": 2}, {"method": "scgoma"}, {"seed": 1}, {"k_max": 5}])
def test_names_and_evidence_survive_a_visit_and_a_save(full, away, tmp_path):
    back = reopened(visit(full, **away), tmp_path).with_settings(full.settings, silent)
    assert tuple(back.fit.class_names) == CLASS_NAMES
    assert back.uncertainty.stability.tolist() == full.uncertainty.stability.tolist()
    assert (back.held_out.k, len(back.comparison)) == (full.held_out.k, 2)


def test_another_fit_does_not_get_them(full):
    other = visit(full, k=2)
    assert (other.fit.class_names, other.uncertainty) == (["Class 1", "Class 2"], None)


def test_evidence_outlasts_a_reading_only_if_the_responses_do(full):
    assert read_again(full, roles={"age": "ignored"}).uncertainty is full.uncertainty
    changed = read_again(full, reverse=[])
    assert (changed.uncertainty, changed.held_out) == (None, None)
    assert set(changed.fit.class_names) == set(CLASS_NAMES)


def test_several_analyses_are_saved(full, tmp_path):
    second = replace(visit(full, k=2, method="scgoma").current_analysis, name="Two")
    opened = reopened(replace(full, analyses=(full.current_analysis, second), position=1), tmp_path)
    assert [(each.name, each.fit.k) for each in opened.analyses] == [("Analysis 1", 3), ("Two", 2)]
    assert opened.fit.method == "scgoma"

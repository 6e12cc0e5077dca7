"""Measurement levels, merging and combining in the window, on invented data."""

import numpy as np
import pytest
from PySide6.QtCore import Qt

from tests.samples import survey
from wgom_desktop.gui.data.combine_dialog import CombineDialog
from wgom_desktop.gui.data.merge_dialog import MergeDialog
from wgom_desktop.gui.data.rule_dialog import RuleDialog


@pytest.fixture
def researcher(user, write):
    frame = survey()
    columns = {
        "race": [1, 2, 3, 4],
        "gender": ["F", "female", "M", "M", "-99"],
        "age": [30, 41, 52, 63, 99],
        "pet_1": ["Cat", "", "Cat"],
        "pet_2": ["", "Dog", "Dog"],
    }
    for name, cells in columns.items():
        frame[name] = np.resize(cells, len(frame))
    user.open(write(frame.to_csv(), "survey.csv"))
    return user


def select(user, *names):
    page = user.data_page("variables")
    page.show_columns(names)
    user.wait()
    return page.editor


def test_an_ignored_column_of_codes_is_a_group_and_its_level_is_settled_where_it_is_used(
    researcher,
):
    user = researcher
    user.document.merge_options("Change role", {"roles": {"race": "ignored"}})
    editor = select(user, "race").levels
    assert (editor.level.currentText(), editor.warning.isVisible()) == ("Numeric", True)
    groups = user.tab("Groups")
    user.choose(groups.choice, "race")
    assert "“race” accounts for" in groups.text.text()
    user.click(groups.group_warning, "Keep numeric")
    assert not groups.group_warning.isVisible()
    assert "R²" in groups.text.text()
    user.choose(select(user, "race").levels.level, "Ordered")
    assert user.project.data.covariate("race").cat.ordered
    assert "ordered" in user.cells(user.data_page("variables").table, 2)[-5:-4]
    assert "η²" in user.tab("Groups").text.text()
    assert groups.predictors.variables.add.findText("race") > 0
    assert groups.outcomes.outcome.findText("race") > 0


def test_categories_are_merged_without_the_missing_code_and_can_be_separated(researcher):
    user = researcher
    user.document.merge_options("Treat as missing", {"missing": [-99, 99]})
    assert user.cells(select(user, "age").values.table, 3)[-1] == "99"
    editor = select(user, "gender").levels
    assert editor.level.findText("Numeric") == -1
    user.click(editor.merge)
    dialog = user.modal(MergeDialog)
    assert user.cells(dialog.table, 0) == ["F", "female", "M"]
    user.click_row(dialog.table, 0)
    user.click_row(dialog.table, 1, Qt.KeyboardModifier.ControlModifier)
    user.type(dialog.name, "woman")
    user.click(dialog.ok)
    assert list(user.project.data.groups.gender.cat.categories) == ["woman", "M"]
    user.click(editor.merge)
    dialog = user.modal(MergeDialog)
    assert user.cells(dialog.table, 2) == ["woman", "woman", ""]
    dialog.table.selectAll()
    user.click(dialog.separate)
    user.click(dialog.ok)
    assert user.document.options.merge == {}


def test_tick_boxes_are_combined_and_separated(researcher):
    user = researcher
    editor = select(user, "pet_1", "pet_2").levels
    user.click(editor.combine)
    dialog = user.modal(CombineDialog)
    user.type(dialog.name, "race")
    user.click(dialog.ok)
    assert "no other variable" in user.reads(dialog)
    user.type(dialog.name, "pet")
    user.click(dialog.ok)
    assert user.project.data.groups.pet.tolist()[:3] == ["Cat", "Dog", "More than one"]
    assert "pet_1" not in user.project.data.items
    user.choose(editor.level, "Ordered")
    assert user.project.data.groups.pet.cat.ordered
    user.click(editor.separate)
    assert "pet" not in user.project.data.groups


def test_cases_are_selected_by_merged_categories(researcher):
    user = researcher
    user.document.merge_options("Merge", {"merge": {"gender": {"woman": ("F", "female")}}})
    cases = user.data_page("cases")
    user.wait()
    user.click(cases.add)
    dialog = user.modal(RuleDialog)
    user.click_row(dialog.variables, user.cells(dialog.variables, 0).index("gender"))
    listed = [dialog.values.item(at).text() for at in range(dialog.values.count())]
    assert listed == ["-99  (18)", "woman  (36)", "M  (36)"]
    dialog.values.item(1).setCheckState(Qt.CheckState.Checked)
    user.click(dialog.ok)
    assert (~user.project.data.excluded).sum() == 36

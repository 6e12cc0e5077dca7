import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit

import wgom_desktop as wgom
from tests.samples import survey
from wgom_desktop.gui.commands.analyses import NameDialog
from wgom_desktop.gui.data.rule_dialog import RuleDialog
from wgom_desktop.gui.data.values import LABEL, NUMBER
from wgom_desktop.project.class_styles import ClassStyles
from wgom_desktop.summary.subject_tables import FIRST_CLASS_COLUMN

SHIFT = Qt.KeyboardModifier.ShiftModifier


@pytest.fixture
def frame():
    rng = np.random.default_rng(0)
    return survey().assign(
        sex=rng.integers(1, 3, 90), age=rng.integers(18, 80, 90), wt=rng.integers(5, 30, 90) / 10
    )


@pytest.fixture
def page(user, write, frame):
    user.open(write(frame.to_csv()))
    return user.data_page("variables")


def pick(user, page, first, last=None):
    names = user.cells(page.table, 0)
    user.click_row(page.table, names.index(first))
    if last:
        user.click_row(page.table, names.index(last), SHIFT)


def enter(user, box, text):
    user.type(box, text)
    user.qtbot.keyClick(box, Qt.Key.Key_Return)
    user.wait()


def edit(user, table, value, column, text):
    table.setCurrentCell(user.cells(table, 0).index(value), column)
    enter(user, next(box for box in table.findChildren(QLineEdit) if box.isVisible()), text)
    user.wait()


def test_roles_refit_keep_names_and_are_undone(user, page):
    styles = ClassStyles(("Ann", "Bo", "Cy"), user.project.styles.colours)
    user.document.set_class_styles(styles, user.project.fit.thresholds)
    before = user.project.fit.memberships
    pick(user, page, "Q2", "Q3")
    user.click(page, "Ignored")
    assert user.project.data.items[:2] == ["Q1", "Q4"] and page.isVisible()
    assert user.project.fit.memberships.corrwith(before).min() > 0.8
    user.command("undo")
    pd.testing.assert_frame_equal(user.project.fit.memberships, before)
    user.command("redo")
    assert len(user.project.data.items) == 10


def test_no_items_is_a_state(user, page):
    pick(user, page, "Q1", "Q12")
    user.click(page, "Group")
    assert "Choose the questions" in user.notice and not user.message
    user.tab("Overview")
    assert "before your last change" in user.notice
    user.tab("Data")
    user.type(page.search, "Q1")
    user.click(page, "Select all")
    user.click(page, "Item")
    assert user.project.data.items == ["Q1", "Q10", "Q11", "Q12"]


def test_a_file_without_items_leads_to_the_data_tab(user, write):
    frame = survey().iloc[:, :2].set_axis(["age", "gender"], axis=1)
    user.begin_import(write(frame.to_csv()))
    assert user.project is None and not user.data_tab.bar.analyse.isEnabled()
    page = user.data_page("variables")
    pick(user, page, "age", "gender")
    user.click(page, "Item")
    user.click(user.data_tab.bar.analyse)
    assert user.project.data.items == ["age", "gender"]


def test_wording_labels_order_range_codes_and_reversal(user, page, frame, write):
    editor = page.editor
    pick(user, page, "sex")
    edit(user, editor.values.table, "1", LABEL, "man")
    edit(user, editor.values.table, "2", LABEL, "woman")
    edit(user, editor.values.table, "1", NUMBER, "3")
    sex = user.project.data.groups.sex
    assert list(sex.cat.categories) == ["woman", "man"]
    np.testing.assert_array_equal(sex == "man", frame.sex == 1)
    pick(user, page, "Q1")
    enter(user, editor.wording, "<b>Calm")
    enter(user, editor.missing, "3")
    enter(user, editor.range.high, "4")
    assert "outside the range" in user.notice
    enter(user, editor.range.high, "6")
    editor.reverse.click()
    user.wait()
    np.testing.assert_array_equal(
        user.project.data.responses[:, 0], 7 - frame.Q1.replace(3, np.nan)
    )
    user.will_pick(write('name,text,values\nq2,Bold,"1=No; 5=Yes, very"\nQ3,Warm,\n', "book.csv"))
    user.click(page, "Load wording…")
    assert user.project.data.item_labels == {"Q1": "<b>Calm", "Q2": "Bold", "Q3": "Warm"}
    assert user.project.data.value_labels["Q2"] == {1: "No", 5: "Yes, very"}


def test_cases_and_a_weight_give_the_librarys_result_and_are_saved(user, page, tmp_path):
    pick(user, page, "wt")
    page.roles["weight"].trigger()
    user.wait()
    view = user.tab("Data")
    view.pages.setCurrentWidget(view.cases)
    user.wait()
    for name in ("sex", "age"):
        user.click(view.cases.add)
        dialog = user.modal(RuleDialog)
        user.click_row(dialog.variables, user.cells(dialog.variables, 0).index(name))
        if name == "sex":
            dialog.values.item(1).setCheckState(Qt.CheckState.Checked)
        else:
            user.type(dialog.low, "__import__")
            user.click(dialog.ok)
            assert dialog.isVisible()
            user.type(dialog.low, "25")
        user.click(dialog.ok)
    data = wgom.read(user.project.input.path, weight="wt", select={"sex": [2], "age": (25, None)})
    assert f"{len(data.subjects)} of 90 rows are kept" in user.reads(view)
    expected = wgom.fit(data, user.project.fit.k).memberships
    user.will_pick(tmp_path / "a.wgom")
    user.command("save")
    user.command("open")
    pd.testing.assert_frame_equal(user.project.fit.memberships.dropna(), expected.dropna())
    user.choose(user.side.method, "RMSP")
    assert "cannot use weights" in user.notice


def test_screening_only_offers(user, write):
    frame = survey()
    frame.iloc[:3] = 4
    user.open(write(frame.to_csv()))
    view = user.tab("Data")
    view.pages.setCurrentWidget(view.cases)
    user.wait()
    assert "3 subjects with one answer to every rating" in user.reads(view)
    assert not user.project.data.excluded.any()
    user.click(view.cases.side, "Exclude")
    assert np.flatnonzero(user.project.data.excluded).tolist() == [0, 1, 2]
    user.click(view.cases.side, "Put back")
    assert not user.project.data.excluded.any()


def test_the_worst_residuals_are_excluded_in_a_copy_and_compared(user, page, tmp_path):
    worst = np.argsort(-user.project.residuals.by_subject)[:5]
    user.command("duplicate")
    user.command("rename")
    user.type(user.modal(NameDialog).name, "Clean")
    user.click(user.modal(NameDialog).ok)
    members = user.tab("Memberships")
    members.table.sort_by(FIRST_CLASS_COLUMN - 1, falling=True)
    user.wait()
    user.click_row(members.table, 0)
    user.click_row(members.table, 4, SHIFT)
    user.click(members, "Exclude selected")
    assert set(np.flatnonzero(user.project.data.excluded)) == set(worst)
    compared = user.tab("Compare analyses")
    assert compared.text.text().startswith("Every pair of classes is alike")
    assert min(map(float, user.cells(compared.table, 5))) > 0.9
    user.will_pick(tmp_path / "a.wgom")
    user.command("save")
    user.choose(user.side.analysis, "Analysis 1")
    assert not user.project.data.excluded.any()
    user.command("delete")
    assert [each.name for each in user.project.analyses] == ["Clean"]
    user.command("undo")
    user.command("undo")  # the exclusion, in the other analysis
    assert user.project.current_analysis.name == "Clean" and not user.project.data.excluded.any()
    user.command("open")
    first, second = (each.input for each in user.project.analyses)
    assert (first.data.excluded.sum(), second.data.excluded.sum()) == (0, 5)
    assert first.origin.loaded is second.origin.loaded


def test_an_item_that_was_ignored_for_a_while_is_still_reversed(user, page, frame):
    pick(user, page, "Q1")
    page.editor.reverse.click()
    user.wait()
    user.click(page, "Ignored")
    assert "Q1" not in user.project.data.items
    user.click(page, "Item")
    np.testing.assert_array_equal(user.project.data.to_frame().Q1, 6 - frame.Q1)

import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent

import wgom_desktop as wgom
from wgom_desktop.gui.preferences import Preferences


def test_open_switch_k_sort_and_export(analyst, survey_file, tmp_path):
    overview = analyst.tab("Overview")
    assert overview.headline.text() == "3 classes by SCGoMA, chosen by modularity"
    analyst.click_point(overview.curve.canvas, 3)
    assert analyst.side.k.currentText() == "4"
    assert overview.headline.text().startswith("4 classes by SCGoMA, as you chose")

    expected = wgom.fit(wgom.read(survey_file), 4).memberships
    table = analyst.tab("Memberships").table
    analyst.click_header(table, 3)
    shown = expected["Class 2"][analyst.cells(table, 0)]
    assert len(shown) == 90
    assert (np.diff(shown) > -1e-12).all()

    analyst.will_pick(tmp_path / "out")
    analyst.command("export")
    exported = pd.read_csv(tmp_path / "out" / "memberships.csv", index_col="subject")
    assert list(exported.index) == list(expected.index)
    np.testing.assert_allclose(exported.filter(like="Class "), expected, atol=1e-12)


def test_a_dropped_file_opens(user, survey_file):
    content = QMimeData()
    content.setUrls([QUrl.fromLocalFile(str(survey_file))])
    keys = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    user.window.dropEvent(QDropEvent(QPointF(), Qt.DropAction.CopyAction, content, *keys))
    user.wait()
    assert user.project.data.responses.shape == (90, 12)


def test_an_example_opens_in_one_click_and_says_that_it_is_simulated(user):
    user.click(user.window.start_page, "Leisure survey (simulated)")
    assert "(simulated)" in user.reads(user.side)
    assert user.project.fit.k == 3
    assert Preferences().recent == []


def test_simulated_data_are_compared_with_their_truth(user):
    user.click(user.window.start_page, "Simulate data…")
    form = user.dialog.form
    user.choose(form.distribution, "Signed")
    user.type(form.numbers["scale"], "2")
    assert "at most 1, not 2" in user.reads(user.dialog)
    user.type(form.numbers["scale"], "0.9")
    user.type(form.numbers["n_subjects"], "200")
    user.click(user.dialog.ok)
    assert len(user.project.data.subjects) == 200
    assert "Hamming error of the memberships is 0." in user.reads(user.tab("Overview"))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (bytes(range(256)) * 9, "binary data"),
        (b"id,q1,q2\na,1,2\n", "Only 1 subject"),
        (b"q1\n1\n2\n3\n2\n", "at least 2"),
        (b"id,q1,q2\na,1,1\nb,1,1\nc,1,1\n", "constant"),
        (b"id,q1,q2\na,1,inf\nb,2,1\nc,1,3\n", "infinite"),
    ],
    ids=["empty", "binary", "one row", "one column", "constant", "infinite"],
)
def test_bad_input_is_explained_and_the_open_analysis_kept(
    analyst, write, survey_file, content, cause
):
    before = analyst.project
    dialog = analyst.begin_import(write(content, "bad.csv"))
    assert cause in analyst.reads(dialog)
    assert not dialog.ok.isEnabled()
    analyst.click(dialog, "Cancel")
    assert analyst.project is before
    assert Preferences().recent == [survey_file]


def test_an_unwritable_target_is_explained(analyst, survey_file):
    analyst.will_pick(survey_file / "inside a file")
    analyst.command("export")
    assert "cannot be written" in analyst.message
    assert analyst.project.fit.k == 3


def test_export_asks_before_replacing(analyst, write, tmp_path):
    earlier = write("mine", "items.csv")
    analyst.will_pick(tmp_path)
    analyst.will_answer("No")
    analyst.command("export")
    assert "items.csv" in analyst.questions[0]
    assert earlier.read_text() == "mine"


def test_a_k_that_is_too_large_is_refused_and_the_fit_stays(analyst):
    analyst.choose(analyst.side.k, "14")
    assert "K = 14 is too large" in analyst.notice and analyst.project.fit.k == 3
    analyst.click(analyst.window.workbench.pending, "Undo")
    assert analyst.side.k.currentText() == "Automatic (3)"


def test_closing_returns_to_the_start_page_with_the_file_listed(analyst):
    analyst.command("close")
    assert not analyst.window.menus.actions["export"].isEnabled()
    analyst.click(analyst.window.start_page, "survey.csv")
    assert analyst.project.data.name == "survey.csv"

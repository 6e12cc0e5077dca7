import numpy as np
import pandas as pd
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QLineEdit

import wgom_desktop as wgom
from tests.samples import survey


def test_the_dialog_makes_the_librarys_guesses_and_shows_its_notices(user, survey_file):
    dialog, data = user.begin_import(survey_file), wgom.read(survey_file)
    assert all(notice in user.reads(dialog) for notice in data.notices)
    assert user.cells(dialog.preview, 1) == [f"{value:g}" for value in data.responses[:, 0]]


def test_one_click_accepts_a_suspicious_code(user, write):
    frame = survey()
    frame.iloc[0, 0] = 99
    dialog = user.begin_import(write(frame.to_csv()))
    assert "Values from 1 to 99" in dialog.details.text()
    user.click(dialog, "Treat as missing")
    assert "Values from 1 to 5" in dialog.details.text()
    assert dialog.settings.missing.text() == "99"


def test_typed_missing_codes(user, survey_file):
    dialog = user.begin_import(survey_file)
    user.type(dialog.settings.missing, "1, 5")
    assert "Values from 2 to 4" in dialog.details.text()


def test_a_range_of_columns_changes_role_at_once(user, survey_file):
    dialog = user.begin_import(survey_file)
    dialog.tabs.setCurrentWidget(dialog.columns)
    user.click_row(dialog.columns.table, 2)
    user.click_row(dialog.columns.table, 5, Qt.KeyboardModifier.ShiftModifier)
    user.click(dialog.columns, "Ignored")
    user.click_row(dialog.columns.table, 1)
    user.qtbot.keyClick(dialog.columns.reverse, Qt.Key.Key_Space)
    user.wait()
    user.click(dialog.ok)
    frame = user.project.data.to_frame()
    assert list(frame.columns[:2]) == ["Q1", "Q6"]
    np.testing.assert_array_equal(frame.Q1, 6 - survey().Q1)


def test_words_of_another_language_are_numbered_in_the_dialog(user, write):
    words = ["soha", "ritkán", "néha", "gyakran", "mindig"]
    dialog = user.begin_import(write(survey().map(lambda n: words[n - 1]).to_csv()))
    user.click(dialog.notices, "Number the answers")
    table = dialog.answers.table
    assert table.isVisible()
    for row, word in enumerate(user.cells(table, 0)):
        table.setCurrentCell(row, 1)
        editor = next(box for box in table.findChildren(QLineEdit) if box.isVisible())
        user.qtbot.keyClicks(editor, str(words.index(word) + 1))
        user.qtbot.keyClick(editor, Qt.Key.Key_Return)
        user.qtbot.wait(1)
        user.wait()
    user.click(dialog.ok)
    np.testing.assert_array_equal(user.project.data.responses, survey())


def test_the_encoding_can_be_changed(user, write):
    dialog = user.begin_import(write("id,a,b\nÖl,1,2\nx,2,1\n", encoding="cp1252"))
    assert "Windows-1252" in dialog.settings.encoding.currentText()
    user.choose(dialog.settings.encoding, "Cyrillic (Windows")
    assert user.cells(dialog.preview, 0)[0] == "Цl"


def test_a_wrong_option_can_be_taken_back(user, survey_file):
    dialog = user.begin_import(survey_file)
    user.choose(dialog.settings.encoding, "Unicode (UTF-16 LE)")
    assert not dialog.ok.isEnabled()
    user.choose(dialog.settings.encoding, "Unicode (UTF-8)")
    assert dialog.ok.isEnabled()


def test_sheets_can_be_chosen(user, tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx", engine="xlsxwriter") as book:
        survey().to_excel(book, sheet_name="Main")
        survey(20, 4).to_excel(book, sheet_name="Pilot")
    dialog = user.begin_import(tmp_path / "book.xlsx")
    user.choose(dialog.settings.sheet, "Pilot")
    assert dialog.summary.text() == "20 subjects × 4 items"


def test_settings_reopen_as_they_were_left_even_without_the_file(user, survey_file):
    dialog = user.begin_import(survey_file)
    user.type(dialog.settings.missing, "3")
    user.click(dialog.ok)
    survey_file.unlink()
    user.click(user.side, "Import settings…")
    assert user.dialog.settings.missing.text() == "3"
    assert user.dialog.ok.isEnabled()


def test_a_pasted_table(user):
    QApplication.clipboard().setText(survey(30).to_csv(sep="\t"))
    user.click(user.window.start_page, "Paste a table")
    assert user.dialog.summary.text() == "30 subjects × 12 items"


def test_swapping_and_swapping_back_keeps_the_choices_about_columns(user, survey_file):
    dialog = user.begin_import(survey_file)
    dialog.draft.change(reverse=["Q2"])
    for summary in ("12 subjects × 90 items", "90 subjects × 12 items"):
        user.qtbot.keyClick(dialog.settings.transpose, Qt.Key.Key_Space)
        user.wait()
        assert dialog.summary.text() == summary
    assert "Reverse-coded: “Q2”" in user.reads(dialog)


def test_an_items_range_is_shown_and_set(user, write):
    rows = (f"s{n},{n % 7 + 1},{n % 4 + 1},{n % 3 + 1}" for n in range(40))
    dialog = user.begin_import(write("id,calm,warm,bold\n" + "\n".join(rows), "ranges.csv"))
    panel, editor = dialog.columns, dialog.columns.range
    dialog.tabs.setCurrentWidget(panel)
    dialog.settings.rescale.click()
    user.wait()
    assert user.cells(panel.table, 2) == ["", "1 to 7", "1 to 4", "1 to 3"]
    dialog.settings.rescale.click()
    user.wait()
    user.click_row(panel.table, 2)
    assert (editor.low.text(), editor.high.text()) == ("1", "4")
    user.type(editor.high, "3")
    assert "outside the range" in dialog.draft.problem and not dialog.ok.isEnabled()
    user.type(editor.high, "5x")
    assert "Not set" in editor.problem.text() and not dialog.draft.options.ranges
    user.type(editor.high, "5,5")
    panel.reverse.click()
    user.wait()
    assert user.cells(panel.table, 2)[2] == "1 to 5.5 (set)"
    assert list(dialog.draft.data.responses[:2, 1]) == [5.5, 4.5]
    user.click(editor.automatic)
    assert editor.high.text() == "4"
    user.type(editor.high, "6")
    user.click(panel.buttons["group"])
    assert dialog.ok.isEnabled() and not dialog.draft.options.ranges

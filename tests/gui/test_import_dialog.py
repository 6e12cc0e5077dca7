import numpy as np
import pandas as pd
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

import wgom_desktop as wgom
from tests.samples import survey


def test_the_dialog_makes_the_librarys_guesses_and_shows_its_notices(user, survey_file):
    dialog, data = user.import_settings(survey_file), wgom.read(survey_file)
    assert all(notice in user.reads(dialog) for notice in data.notices)
    assert user.cells(dialog.preview, 1) == [f"{value:g}" for value in data.responses[:, 0]]


def test_one_click_accepts_a_suspicious_code(user, write):
    frame = survey()
    frame.iloc[0, 0] = 99
    dialog = user.import_settings(write(frame.to_csv()))
    assert "Values from 1 to 99" in dialog.details.text()
    user.click(dialog, "Treat as missing")
    assert "Values from 1 to 5" in dialog.details.text()
    assert np.isnan(dialog.draft.data.responses[0, 0])


def test_typed_missing_codes(user, survey_file):
    dialog = user.import_settings(survey_file)
    user.type(dialog.settings.missing, "1, 5")
    assert "Values from 2 to 4" in dialog.details.text()


def test_the_encoding_can_be_changed(user, write):
    dialog = user.import_settings(write("id,a,b\nÖl,1,2\nx,2,1\n", encoding="cp1252"))
    assert "Windows-1252" in dialog.settings.encoding.currentText()
    user.choose(dialog.settings.encoding, "Cyrillic (Windows")
    assert user.cells(dialog.preview, 0)[0] == "Цl"


def test_a_wrong_option_can_be_taken_back(user, survey_file):
    dialog = user.import_settings(survey_file)
    user.choose(dialog.settings.encoding, "Unicode (UTF-16 LE)")
    assert not dialog.ok.isEnabled()
    user.choose(dialog.settings.encoding, "Unicode (UTF-8)")
    assert dialog.ok.isEnabled()


def test_sheets_can_be_chosen(user, tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx", engine="xlsxwriter") as book:
        survey().to_excel(book, sheet_name="Main")
        survey(20, 4).to_excel(book, sheet_name="Pilot")
    dialog = user.import_settings(tmp_path / "book.xlsx")
    user.choose(dialog.settings.sheet, "Pilot")
    assert dialog.summary.text() == "20 subjects × 4 items"


def test_settings_reopen_as_they_were_left_even_without_the_file(user, survey_file):
    dialog = user.import_settings(survey_file)
    user.type(dialog.settings.missing, "3")
    user.click(dialog.ok)
    survey_file.unlink()
    user.click(user.side, "Import settings…")
    assert user.dialog.settings.missing.text() == "3"
    assert user.dialog.ok.isEnabled()


def test_a_pasted_table(user):
    QApplication.clipboard().setText(survey(30).to_csv(sep="\t"))
    user.click(user.window.start_page, "Paste a table")
    assert user.project.data.responses.shape == (30, 12)


def test_swapping_and_swapping_back_keeps_the_choices_about_columns(user, survey_file):
    dialog = user.import_settings(survey_file)
    dialog.draft.change(reverse=["Q2"])
    for summary in ("12 subjects × 90 items", "90 subjects × 12 items"):
        user.qtbot.keyClick(dialog.settings.transpose, Qt.Key.Key_Space)
        user.wait()
        assert dialog.summary.text() == summary
    assert "Reverse-coded: “Q2”" in user.reads(dialog)


def test_a_click_leaves_previews_out_and_another_takes_the_weight(user, write):
    frame = survey().assign(Status="IP Address", weight=np.linspace(0.5, 1.5, 90))
    frame.iloc[:2, -2] = "Survey Preview"
    dialog = user.import_settings(write(frame.to_csv()))
    user.click(dialog, "Leave them out")
    user.click(dialog, "Use as the weight")
    assert dialog.summary.text() == "88 subjects × 12 items"
    user.click(dialog.ok)
    user.click(user.data_tab.bar.analyse)
    assert not user.project.data.warnings
    np.testing.assert_allclose(user.project.data.weights, frame.weight)

import re
from xml.etree import ElementTree

import docx
import pandas as pd
import pyreadstat
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QImage
from PySide6.QtWidgets import QApplication, QColorDialog

from tests.full_project import CLASS_NAMES
from tests.pages import Page
from tests.samples import survey
from wgom_desktop.gui.dialogs.about import AboutDialog
from wgom_desktop.gui.dialogs.classes import ClassesDialog
from wgom_desktop.gui.dialogs.figure import FigureDialog
from wgom_desktop.gui.dialogs.help import PAGES
from wgom_desktop.gui.dialogs.report import ReportDialog
from wgom_desktop.gui.plots.card import FigureCard
from wgom_desktop.gui.theme import appearance
from wgom_desktop.gui.workbench import TABS
from wgom_desktop.printing.figures import Sheet, to_image
from wgom_desktop.support.locations import manual


def rename(user, name):
    user.command("classes")
    dialog = user.modal(ClassesDialog)
    user.type(dialog.names[0], name)
    return dialog


def save_triangle(user, kind, path, dpi=None):
    user.tab("Overview").simplex.share.menu().actions()[0].trigger()
    dialog = user.modal(FigureDialog)
    user.choose(dialog.kind, kind)
    if dpi:
        user.type(dialog.dpi, str(dpi))
    user.will_pick(path)
    user.click(dialog.ok)
    return path


def test_names_colours_and_thresholds_reach_everything_and_can_be_undone(
    analyst, monkeypatch, tmp_path
):
    monkeypatch.setattr(QColorDialog, "getColor", lambda *_: QColor("#123456"))
    dialog = rename(analyst, "Class 2")
    analyst.click(dialog.ok)
    assert "each a different one" in analyst.reads(dialog)
    analyst.type(dialog.names[0], "Hikers")
    analyst.type(dialog.pure, "0.7")
    analyst.click(dialog.swatches[0])
    analyst.click(dialog.ok)
    assert analyst.tab("Overview").simplex.figure.legend[0] == ("Hikers", "#123456")
    assert "Hikers" in analyst.tab("Items").portraits.toPlainText()
    analyst.will_pick(tmp_path)
    analyst.command("export")
    table = pd.read_csv(tmp_path / "memberships.csv")
    assert set(table.status[table.Hikers >= 0.7]) == {"pure"}
    for k, name in (("2", "Class 1"), ("3", "Hikers")):
        analyst.choose(analyst.side.k, k)
        assert analyst.project.fit.class_names[0] == name
    for action, name in (("undo", "Class 1"), ("redo", "Hikers")):
        analyst.command(action)
        assert analyst.tab("Memberships").table.source.columns[2].heading == name


def test_the_purest_subject_is_shown_with_expected_responses(analyst):
    view = analyst.tab("Memberships")
    view.purest.menu().aboutToShow.emit()
    view.purest.menu().actions()[1].trigger()
    analyst.wait()
    (subject,) = view.table.selected_rows()
    assert subject == view.table.source.rows[0]
    assert "100% Class 2" in view.subject.text()
    assert analyst.cells(view.responses, 2) == [
        f"{v:.2f}" for v in analyst.project.fit.item_parameters["Class 2"]
    ]


def test_rows_copy_into_a_spreadsheet(user, full):
    user.document.set_project(full)
    table = user.tab("Memberships").table
    user.click_row(table, 0)
    user.qtbot.keyClick(table, Qt.Key.Key_C, Qt.KeyboardModifier.ControlModifier)
    user.wait()
    header, row = (line.split("\t") for line in QApplication.clipboard().text().splitlines())
    assert (header[3], row[0]) == ("Zürich", "'=1+1")
    assert float(row[2].replace(",", ".")) == pytest.approx(
        full.fit.memberships.iloc[0, 0], rel=1e-12
    )


def test_the_triangle_in_every_format_is_on_white_even_in_the_dark(analyst, tmp_path):
    appearance().choose("dark")
    svg = ElementTree.parse(save_triangle(analyst, "SVG", tmp_path / "t.svg"))
    assert len(svg.findall(".//{*}circle")) == 90
    assert "Class 3" in [text.text for text in svg.findall(".//{*}text")]
    pdf = save_triangle(analyst, "PDF", tmp_path / "t.pdf").read_bytes()
    assert pdf.startswith(b"%PDF")
    assert b"/Subtype /Image" not in pdf
    large, small = (
        QImage(save_triangle(analyst, "PNG", tmp_path / f"{dpi}.png", dpi)) for dpi in (635, 127)
    )
    assert (large.width(), large.pixelColor(2, 2).name()) == (4000, "#ffffff")

    def ink(image):
        tiny = image.scaledToWidth(40, Qt.TransformationMode.SmoothTransformation)
        return sum(
            255 - tiny.pixelColor(x, y).lightness() for x in range(40) for y in range(tiny.height())
        )

    assert ink(large) == pytest.approx(ink(small), rel=0.15)  # lines and text grew with it


def test_every_figure_can_be_copied(user, full):
    user.document.set_project(full)
    user.document.studies.restore(full.studies)
    figures = [card.figure for title in TABS for card in user.tab(title).findChildren(FigureCard)]
    assert len(figures) == 27
    drawn = [figure for figure in figures if figure and not figure.is_blank]
    assert len(drawn) == 16  # the others need evidence that this project lacks
    assert not any(to_image(figure, Sheet(12, 9, 60)).allGray() for figure in drawn)
    user.tab("Overview").curve.share.menu().actions()[1].trigger()
    user.wait()
    assert QApplication.clipboard().image().width() == 1890
    QApplication.clipboard().clear()


@pytest.mark.parametrize(
    ("action", "name", "start"),
    [
        ("script", "a.py", b'"""Repeats'),
        ("workbook", "t.xlsx", b"PK"),
        ("original", "o.sav", b"$FL2"),
        ("original", "o.csv", b"\xef\xbb\xbfid,Q1"),
    ],
)
def test_each_export_writes_its_format(analyst, tmp_path, action, name, start):
    analyst.will_pick(tmp_path / name)
    analyst.command(action)
    assert (tmp_path / name).read_bytes().startswith(start)


def test_each_view_has_its_help(analyst):
    for title in TABS:
        analyst.tab(title)
        analyst.click(analyst.window.workbench.tabs.cornerWidget())
        browser = analyst.window.workbench.help_window.browser
        assert title in browser.toPlainText().splitlines()
    assert browser.verticalScrollBar().value() > 0


def test_the_manual_has_no_broken_link():
    assert all(manual(page).is_file() for page in PAGES)
    for page in [*manual("").glob("*.md"), manual("../README.md")]:
        for target in re.findall(r"\]\(([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).is_file(), f"{page.name} links to {target}"


def test_about_lists_versions_and_licences(user):
    user.command("about")
    text = user.modal(AboutDialog).notices.toPlainText()
    assert f"pandas {pd.__version__}" in text
    assert "GNU LESSER GENERAL PUBLIC LICENSE" in text


def test_names_follow_their_classes_to_another_method_and_another_reading(analyst):
    analyst.type(analyst.side.k_max, "3")
    analyst.click(rename(analyst, "Hikers").ok)
    hikers = analyst.project.fit.memberships.Hikers
    analyst.choose(analyst.side.method, "Refined")
    assert analyst.project.fit.memberships.Hikers.corr(hikers) > 0.95
    analyst.command("settings")
    analyst.type(analyst.dialog.settings.missing, "3")
    analyst.click(analyst.dialog.ok)
    assert analyst.project.fit.memberships.Hikers.corr(hikers) > 0.95


def test_a_long_report_has_its_figures_as_vectors(user, full, tmp_path):
    user.document.set_project(full)
    user.export_report(tmp_path / "long.pdf")
    pdf = (tmp_path / "long.pdf").read_bytes()
    assert pdf.count(b"/Type /Page\n") >= 5
    assert set(re.findall(rb"/Width (\d+)", pdf)) <= {b"1"}


@pytest.mark.parametrize(
    ("action", "name"), [("original", "o.sav"), ("original", "o.xlsx"), ("workbook", "t.xlsx")]
)
def test_text_that_an_export_cuts_is_announced(user, write, tmp_path, action, name):
    user.open(write(survey().rename(index={"s1": "s" * 40_000}).to_csv()))
    user.will_pick(tmp_path / name)
    user.will_answer("Ok")
    user.command(action)
    (notice,) = user.questions
    assert "was cut" in notice and ("“id”" if action == "original" else "“subject”") in notice


def test_data_from_stata_can_go_back_to_stata(user, tmp_path):
    pyreadstat.write_dta(survey().reset_index(), tmp_path / "in.dta")
    user.open(tmp_path / "in.dta")
    user.will_pick(tmp_path / "out.dta")
    user.command("original")
    assert "Class_1" in pyreadstat.read_dta(tmp_path / "out.dta")[0]
    assert not user.questions


def test_the_report_dialog_chooses_format_and_sections_and_remembers_them(analyst, tmp_path):
    analyst.will_pick(tmp_path / "paper")
    analyst.command("report")
    dialog = analyst.modal(ReportDialog)
    assert list(dialog.boxes) == ["checks", "data", "evidence", "classes", "groups", "method"]
    for name in ("evidence", "classes", "groups"):
        dialog.boxes[name].click()
    analyst.click(dialog.ok)
    text = [paragraph.text for paragraph in docx.Document(tmp_path / "paper.docx").paragraphs]
    assert "Method" in text and "The classes" not in text
    analyst.export_report(tmp_path / "paper.html")
    assert "<svg" not in (tmp_path / "paper.html").read_text("utf-8")


def test_tables_copy_in_apa_style_and_as_plain_text(user, full):
    def copied():
        user.command("copy")
        content = QApplication.clipboard().mimeData()
        return content.html(), content.text().splitlines()

    user.document.set_project(full)
    evidence = user.tab("Evidence")
    html, lines = copied()
    assert len(lines) == 5  # though the row of the K on show is marked
    replication = next(cell for cell in user.cells(evidence.by_k, 2) if cell.startswith("0."))
    assert f">{replication[1:]}<" in html
    assert "Evidence for each number of classes" in html and "<i>Note.</i> By Refined." in html
    for title in ("Items", "Memberships"):
        user.tab(title)
        page = Page(copied()[0])
        assert CLASS_NAMES[0] in page.text and "u" not in page.tags
    assert re.search(r"<td [^>]*mso-number-format[^>]*>=1\+1<", copied()[0])
    QApplication.clipboard().clear()

import io
import subprocess
import sys

import docx
import pytest

from tests.full_project import CLASS_NAMES
from tests.pages import Page
from tests.samples import survey
from wgom_desktop.cli import main
from wgom_desktop.exporting.report.web_page import report_html
from wgom_desktop.printing.reports import write_report
from wgom_desktop.project.class_styles import ClassStyles
from wgom_desktop.summary.relations import estimate_relations
from wgom_desktop.support.progress import silent


def word_report(project, sections):
    write_report(project, ".docx", sections, stream := io.BytesIO(), silent)
    return docx.Document(stream)


def cells(table):
    return [[cell.text for cell in row.cells] for row in table.rows]


def test_it_has_real_tables_and_sharp_figures_and_keeps_text_as_text(qapp, full):
    names = (*CLASS_NAMES[:2], "bell\x07 {PAGE}")
    project = full.with_styles(ClassStyles(names, full.styles.colours), full.fit.thresholds)
    document = word_report(project, ["classes"])
    header, *rows = cells(document.tables[0])
    assert [row[0] for row in rows] == [*CLASS_NAMES[:2], "bell {PAGE}"]
    assert [row[header.index("Members")] for row in rows] == list(map(str, full.fit.head_counts))
    captions = [p.text for p in document.paragraphs if p.style.name == "Caption"]
    assert captions[0] == "Table 1\nThe sizes of the classes"
    assert len(captions) == len(document.tables) + len(document.inline_shapes) == 7
    widths = [part.image.px_width for part in document.part.package.image_parts]
    assert min(widths) / document.inline_shapes[0].width.inches > 300


def test_effects_are_in_apa_style(qapp, panel_study):
    header, *rows = cells(word_report(panel_study, ["relations"]).tables[0])
    assert header == ["Class", "Term", "Difference (percentage points)", "SE", "95% CI", "p"]
    found = estimate_relations(panel_study).regression.coefficients
    row, true = rows[0], found[found.term == "age"].iloc[1]  # the first class is the reference
    numbers = [row[2], *row[4].strip("[]").split(", ")]
    assert [float(text.replace("−", "-")) for text in numbers] == pytest.approx(
        list(100 * true[["estimate", "low", "high"]]), abs=0.0051
    )
    assert row[5] == f"{true.p:.3f}"[1:]


def test_each_format_has_only_the_chosen_sections(qapp, full):
    headings = [
        p.text for p in word_report(full, ["method"]).paragraphs if "Heading 1" in p.style.name
    ]
    assert headings[1:] == ["Method", "References"]
    page = Page(report_html(full, silent, ["groups"]))
    assert "Table 1" in page.text and "accounts" in page.text and "References" not in page.text
    write_report(full, ".pdf", [], pdf := io.BytesIO(), silent)
    assert pdf.getvalue().count(b"/Type /Page\n") == 1


def test_the_command_writes_it_without_a_screen(write, tmp_path, monkeypatch, capsys):
    monkeypatch.delenv("QT_QPA_PLATFORM")
    job = ["analyse", str(write(survey().to_csv())), "--out", str(tmp_path), "--word", "--sections"]
    subprocess.run([sys.executable, "-m", "wgom_desktop.cli", *job, "classes"], check=True)
    assert len(docx.Document(tmp_path / "report.docx").inline_shapes) == 3
    assert main([*job, "clases"]) == 2
    assert "no section “clases”" in capsys.readouterr().err

import json
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import wgom_desktop as wgom
from tests.samples import survey
from wgom_desktop.cli import main
from wgom_desktop.exporting.folder import TABLE_FILES
from wgom_desktop.exporting.reused_folder import RECORD_FILE, write_result_folder
from wgom_desktop.summary import relations
from wgom_desktop.summary.result_frames import result_table_makers

CODEBOOK = "name,label\nQ1,Likes tea\nQ2,Likes coffee\n"


@pytest.fixture
def source(write):
    frame = survey(60, 6, 2)
    return write(frame.assign(sex=["f", "m"] * 30).to_csv(), "survey.csv")


def analyse(source, out, *flags):
    return main(["analyse", *map(str, [source, "--out", out, "--k-max", 2, *flags])])


def export(folder, text, *names, inputs=()):
    """Write files that all hold `text`, and return the notes on the folder."""
    writers = {folder / name: lambda stream: stream.write(text.encode()) for name in names}
    return " ".join(write_result_folder(folder, writers, inputs)[folder].sentences())


def names_in(folder):
    return {path.name for path in folder.glob("[!.]*")}


def test_a_second_analysis_removes_the_files_of_the_first(source, tmp_path, capsys, monkeypatch):
    out, estimate, calls = tmp_path / "out", relations.estimate_regression, []
    monkeypatch.setattr(
        relations, "estimate_regression", lambda *a: calls.append(1) or estimate(*a)
    )
    first = ["--method", "refined", "--k", 2, "--predictor", "sex", "--exclude", "s1"]
    assert analyse(source, out, *first) == 0
    assert names_in(out) >= {"effects.csv", "cases.csv"}
    assert len(calls) == 1
    assert analyse(source, out) == analyse(source, tmp_path / "fresh") == 0
    assert names_in(out) == names_in(tmp_path / "fresh")
    assert "were removed: effects.csv" in capsys.readouterr().err


def test_only_unchanged_files_of_ours_are_removed(tmp_path):
    stale = [
        "effects.csv",
        "cases.csv",
        "groups.csv",
        "methods.csv",
        "report.html",
        "analysis.wgom",
    ]
    export(tmp_path, "first", "items.csv", *stale)
    (tmp_path / "cases.csv").write_text("edited")
    (tmp_path / "wave_means.csv").write_text("first")  # as an earlier version left it
    (tmp_path / "methods.csv").rename(tmp_path / "mine.csv")
    (tmp_path / "methods.csv").symlink_to(tmp_path / "mine.csv")
    notes = export(tmp_path, "second", "items.csv", inputs=[tmp_path / "groups.csv"])
    left = {"cases.csv", "wave_means.csv", "methods.csv", "analysis.wgom"}
    assert names_in(tmp_path) == {"items.csv", "groups.csv", "mine.csv", *left}
    assert "removed: effects.csv and report.html." in notes
    assert "holds wave_means.csv, cases.csv, methods.csv and analysis.wgom," in notes


def test_a_report_stays_as_long_as_its_tables_do(tmp_path):
    export(tmp_path, "first", "items.csv", "report.html")
    assert export(tmp_path, "first", "items.csv", "report.docx") == ""
    assert "report.html and report.docx" in export(tmp_path, "second", "items.csv")
    assert names_in(tmp_path) == {"items.csv"}


@pytest.mark.parametrize("record", ["", "[]", '{"sha256": 3}', '{"sha256": {"cases.csv": null}}'])
def test_a_damaged_record_removes_nothing(tmp_path, record):
    export(tmp_path, "first", "items.csv", "cases.csv")
    (tmp_path / RECORD_FILE).write_text(record)
    assert "also holds cases.csv" in export(tmp_path, "second", "items.csv")


def test_every_table_has_a_known_file_name(full, panel_study):
    for project in (full, panel_study):
        assert {f"{name}.csv" for name in result_table_makers(project)} <= set(TABLE_FILES)


@pytest.mark.parametrize("link", [None, "symlink_to", "hardlink_to"])
def test_the_command_does_not_overwrite_a_codebook(source, write, tmp_path, capsys, link):
    codebook = write(CODEBOOK, "wording.csv" if link else "items.csv")
    if link:
        getattr(tmp_path / "items.csv", link)(codebook)
    assert analyse(source, tmp_path, "--codebook", codebook) == 2
    assert "came from" in capsys.readouterr().err
    assert (tmp_path / "items.csv").read_text() == CODEBOOK
    assert not (tmp_path / "memberships.csv").exists()


def test_a_project_remembers_its_codebook_and_is_itself_spared(source, write, tmp_path):
    codebook, out = write(CODEBOOK, "items.csv"), tmp_path / "out"
    assert analyse(source, out, "--codebook", codebook, "--project") == 0
    assert analyse(out / "analysis.wgom", tmp_path) == 2
    assert analyse(out / "analysis.wgom", out, "--project") == 2
    assert codebook.read_text() == CODEBOOK


def test_write_tables_spares_what_was_read(source, write, tmp_path):
    towns = pd.DataFrame({"id": survey(60).index, "town": ["A", "B", "C"] * 20})
    joined, codebook = write(towns.to_csv(index=False), "groups.csv"), write(CODEBOOK, "items.csv")
    other = write("mine", "other.csv")
    wgom.read(source, join=[joined], codebook=codebook)
    for path in (source, joined, codebook, other):
        before = path.read_bytes()
        with pytest.raises(wgom.InputError, match="came from"):
            wgom.write_tables({path.stem: towns}, tmp_path, inputs=[other])
        assert path.read_bytes() == before


def test_write_tables_replaces_only_an_analysis_and_spares_its_script(
    source, tmp_path, monkeypatch, caplog
):
    out = tmp_path / "out"
    assert analyse(source, out, "--exclude", "s1", "--script") == 0
    wgom.write_tables({"extra": survey()}, out)
    assert "cases.csv" in names_in(out)
    monkeypatch.setattr(sys, "argv", [str(out / "analysis.py")])
    analysis = wgom.analyse(survey(), k_max=2)
    tables = wgom.result_tables(analysis, analysis.fit(2))
    wgom.write_tables(tables, out)
    assert names_in(out) == {"extra.csv", "analysis.py", *(f"{name}.csv" for name in tables)}
    assert "cases.csv" in caplog.text


def test_any_column_can_be_a_predictor_or_an_outcome(write, tmp_path, capsys):
    source = write(survey(60, 8, 2).to_csv())
    flags = ["--method", "refined", "--k", 2, "--items", "Q1:Q6"]
    assert analyse(source, tmp_path / "out", *flags, "--predictor", "Q7", "--outcome", "Q8") == 0
    assert list(pd.read_csv(tmp_path / "out" / "effect_tests.csv").predictor) == ["Q7"]
    assert "outcome_means.csv" in json.loads((tmp_path / "out" / RECORD_FILE).read_text())["sha256"]
    assert analyse(source, tmp_path / "no", *flags, "--predictor", "Q7", "--predictor", "Q99") == 2
    assert "Q99" in capsys.readouterr().err


def test_a_program_may_rewrite_a_table_that_it_wrote_and_read(tmp_path):
    for n in (30, 40):
        wgom.write_tables({"answers": survey(n)}, tmp_path)
        assert len(wgom.read(tmp_path / "answers.csv").subjects) == n


def test_an_exported_script_spares_the_codebook_that_it_never_opens(source, write, tmp_path):
    codebook = write(CODEBOOK, "items.csv")
    assert analyse(source, tmp_path / "out", "--codebook", str(codebook), "--script") == 0
    script = [sys.executable, tmp_path / "out" / "analysis.py", tmp_path]
    checkout = {"PYTHONPATH": str(Path(wgom.__file__).parents[1])}
    ended = subprocess.run(script, capture_output=True, text=True, env=os.environ | checkout)
    assert "came from" in ended.stderr
    assert codebook.read_text() == CODEBOOK

"""The export of the original data is held against the original, as other readers see both."""

import io
from dataclasses import replace
from datetime import date, datetime, time, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
from numpy.testing import assert_array_equal

from tests.exporting import random_tables
from tests.exporting.random_tables import ITEMS, N
from tests.samples import opened, reopened
from wgom_desktop.exporting.original import join_to_original
from wgom_desktop.exporting.spreadsheet import write_original_csv, write_original_workbook
from wgom_desktop.exporting.spss import write_spss
from wgom_desktop.exporting.stata import write_stata
from wgom_desktop.importing.options import FileOptions
from wgom_desktop.support.progress import silent

WRITERS = {
    "sav": write_spss,
    "dta": write_stata,
    "xlsx": lambda joined, stream: write_original_workbook(joined, stream, silent),
    "csv": lambda joined, stream: write_original_csv(joined, stream, silent, decimal_comma=True),
}
DICTIONARY = (
    *("column_names_to_labels", "variable_value_labels", "missing_ranges", "missing_user_values"),
    *("original_variable_types", "readstat_variable_types", "variable_measure"),
    "variable_display_width",
)
SEEDS = range(12)


def exported(project, kind):
    stream = io.BytesIO()
    changes = WRITERS[kind](join_to_original(project), stream)
    return stream.getvalue(), " ".join(changes.sentences())


def raw(content, kind):
    read = getattr(pyreadstat, f"read_{kind}")
    settings = {"user_missing": True, "disable_datetime_conversion": True, "output_format": "dict"}
    columns, meta = read(io.BytesIO(content), **settings)
    return pd.DataFrame(columns), meta


def sheet(content, name=None):
    book = openpyxl.load_workbook(io.BytesIO(content))
    return {
        head: cells for head, *cells in zip(*book[name or book.sheetnames[0]].values, strict=True)
    }


def without_its_file(make, seed, folder):
    """The file's content, and a project of it that was saved and reopened after it was deleted."""
    make(np.random.default_rng(seed), path := folder / "data")
    content, project = path.read_bytes(), opened(path, items=ITEMS, file=FileOptions(header_rows=1))
    path.unlink()
    return content, reopened(project, folder)


def with_columns(folder, kind="sav", details=None, **columns):
    frame = pd.DataFrame(random_tables.items(np.random.default_rng(0)))
    for name, cells in columns.items():
        frame[name] = pd.Series((cells * N)[:N], dtype=object)
    path = folder / f"in.{kind}"
    if kind == "csv":
        frame.to_csv(path, index=False)
    else:
        getattr(pyreadstat, f"write_{kind}")(frame, path, **details or {})
    return opened(path, items=ITEMS)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", ["sav", "dta"])
def test_a_statistics_file_comes_back_as_it_was(kind, seed, tmp_path):
    make = random_tables.spss_file if kind == "sav" else random_tables.stata_file
    content, project = without_its_file(make, seed, tmp_path)
    written, notice = exported(project, kind)
    (before, stated), (after, restated) = raw(content, kind), raw(written, kind)
    pd.testing.assert_frame_equal(after.iloc[:, : before.shape[1]], before, check_exact=True)
    for part in DICTIONARY:
        old, new = ({n: getattr(m, part).get(n) for n in before} for m in (stated, restated))
        np.testing.assert_equal(new, old, err_msg=part)
    assert (restated.file_label, restated.notes) == (stated.file_label, stated.notes)
    assert_array_equal(after.Class_1, project.fit.memberships["Class 1"])
    assert notice == ""


@pytest.mark.parametrize("seed", SEEDS)
def test_a_workbook_comes_back_as_it_was(seed, tmp_path):
    content, project = without_its_file(random_tables.excel_file, seed, tmp_path)
    written, notice = exported(project, "xlsx")
    before, after = sheet(content), sheet(written)
    assert list(after)[: len(before)] == list(before)
    for name, cells in before.items():
        assert [(type(c), c) for c in after[name]] == [(type(c), c) for c in cells]
    assert notice == ""
    spss, meta = raw(exported(project, "sav")[0], "sav")
    for name, cells in before.items():
        if {type(cell) for cell in cells} == {datetime, type(None)}:
            seconds = [(c - datetime(1582, 10, 14)).total_seconds() if c else np.nan for c in cells]
            assert_array_equal(spss[name], seconds)
            assert meta.original_variable_types[name].startswith("DATE")


@pytest.mark.parametrize("seed", SEEDS[:6])
def test_stata_as_spss_has_the_same_answers_and_the_same_gaps(seed, tmp_path):
    content, project = without_its_file(random_tables.stata_file, seed, tmp_path)
    written, notice = exported(project, "sav")
    (before, stated), (coded, restated) = raw(content, "dta"), raw(written, "sav")
    valid, _ = pyreadstat.read_sav(io.BytesIO(written), disable_datetime_conversion=True)
    start = (date(1960, 1, 1) - date(1582, 10, 14)).total_seconds()
    for old, new in zip(before, valid, strict=False):
        if stated.readstat_variable_types[old] == "string":
            assert list(valid[new]) == [cell.rstrip() for cell in before[old]]
            continue
        numbers = pd.to_numeric(before[old], errors="coerce").to_numpy(float)
        in_seconds = {"%td": numbers * 86400 + start, "%tc": numbers / 1000 + start}
        assert_array_equal(
            valid[new], in_seconds.get(stated.original_variable_types[old][:3], numbers)
        )
        for cell, code in zip(before[old], coded[new], strict=True):
            if isinstance(cell, str):
                label = stated.variable_value_labels.get(old, {}).get(cell, f".{cell}")
                assert restated.variable_value_labels[new][code] == label
                assert "SPSS has no missing values such as .a" in notice
    assert "Names that cannot be written for SPSS" in notice


def test_dates_and_special_missing_values_in_spreadsheets(tmp_path):
    details = {"missing_user_values": {"x": ["a"]}, "column_labels": {"x": "Pay"}}
    born, seen = [date(1987, 6, 5), date(1850, 1, 2)], [datetime(2020, 1, 2, 3, 4, 5)]
    project = with_columns(tmp_path, "dta", details, x=[1.5, "a", 2.0], born=born, seen=seen)
    written, notice = exported(project, "xlsx")
    found = sheet(written)
    assert found["x"][:3] == [1.5, ".a", 2]
    assert (found["born"][:2], found["seen"][:1]) == ([datetime(1987, 6, 5), "1850-01-02"], seen)
    assert sheet(written, "variables")["label"][4] == "Pay"
    assert "before 1900" in notice
    lines = exported(project, "csv")[0].decode().splitlines()
    assert [line.split(";")[4:7] for line in lines[1:3]] == [
        ["1,5", "1987-06-05", "2020-01-02 03:04:05"],
        [".a", "1850-01-02", "2020-01-02 03:04:05"],
    ]


def test_labels_stay_with_long_and_similar_stata_names(tmp_path):
    frame = pd.DataFrame(random_tables.items(np.random.default_rng(0)))
    names = ["q11", *"abcdefghj", "q1", "n" * 32]  # q11 and 0 make the same as q1 and 10
    labels = {name: {1: f"one of {name}"} for name in names}
    frame.assign(**dict.fromkeys(names, 1)).to_stata(tmp_path / "in.dta", value_labels=labels)
    written, _ = exported(opened(tmp_path / "in.dta", items=ITEMS), "dta")
    assert pd.read_stata(io.BytesIO(written)).loc[0, names].tolist() == [
        f"one of {n}" for n in names
    ]


@pytest.mark.parametrize("gap", ["a", None])
@pytest.mark.parametrize("answer", [3, 2.5])
def test_a_stata_variable_may_begin_with_many_gaps(tmp_path, gap, answer):
    frame = pd.DataFrame(np.random.default_rng(0).integers(1, 6, (151, 4)), columns=ITEMS)
    tags = {"x": ["a"]} if gap else {}
    codes, cells = [1 if gap else -1] * 150 + [0], pd.Index([answer, "a"], dtype=object)
    frame["x"] = pd.Categorical.from_codes(codes, cells)
    pyreadstat.write_dta(frame, tmp_path / "in.dta", missing_user_values=tags)
    table, _ = raw(exported(opened(tmp_path / "in.dta", items=ITEMS), "dta")[0], "dta")
    assert table.x[150] == answer
    assert table.x[:150].astype(object).fillna("").tolist() == [gap or ""] * 150


def test_a_time_may_pass_24_hours(tmp_path):
    project = with_columns(
        tmp_path, details={"variable_format": {"t": "TIME8"}}, t=[93_900.0, 60.0]
    )
    assert sheet(exported(project, "xlsx")[0])["t"][:2] == [timedelta(seconds=93_900), time(0, 1)]


def test_rows_that_are_left_out_take_their_dates_along(tmp_path):
    book, days = openpyxl.Workbook(), [datetime(2020, 1, day) for day in range(1, N + 1)]
    answers = pd.DataFrame(random_tables.items(np.random.default_rng(0))).to_numpy().tolist()
    rows = [[day, *row] for day, row in zip(days, answers, strict=True)]
    for row in (["day", *ITEMS], *rows[:9], ["day", *ITEMS], *rows[9:]):
        book.active.append(row)
    book.save(tmp_path / "in.xlsx")
    project = opened(tmp_path / "in.xlsx", items=ITEMS)
    assert sheet(exported(project, "xlsx")[0])["day"] == days
    assert raw(exported(project, "sav")[0], "sav")[1].original_variable_types["day"] == "DATE11"


def as_in_format_1(project):
    origin = project.input.origin
    columns = [replace(column, stored=None) for column in origin.loaded.table.columns]
    loaded = replace(origin.loaded, table=replace(origin.loaded.table, columns=columns))
    read = replace(project.input, origin=replace(origin, loaded=loaded))
    return project.with_current_analysis(replace(project.current_analysis, input=read))


@pytest.mark.parametrize("codes", [[-99.0, -2.0, -1.0, 9.0], [-9.0, -8.0, -2.0, -1.0], [9.0]])
def test_without_declarations_no_valid_answer_is_declared_missing(tmp_path, codes):
    details = {"missing_ranges": {"x": [{"lo": -999, "hi": -1}, 9]}}
    project = with_columns(tmp_path, details=details, x=[1.0, 3.0, 5.0, *codes])
    written, notice = exported(as_in_format_1(project), "sav")
    assert_array_equal(
        pyreadstat.read_sav(io.BytesIO(written))[0].x, pyreadstat.read_sav(tmp_path / "in.sav")[0].x
    )
    assert "earlier version" in notice


@pytest.mark.parametrize("kind", ["sav", "dta"])
def test_without_declarations_statas_numbers_stay_numbers(tmp_path, kind):
    details = {
        "missing_user_values": {"x": ["a", "b"]},
        "variable_value_labels": {"x": {"b": "No"}},
    }
    project = as_in_format_1(with_columns(tmp_path, "dta", details, x=[1.5, "a"]))
    table, _ = raw(exported(project, kind)[0], kind)
    assert list(table.x[:2]) == [1.5, -101 if kind == "sav" else "a"]


def test_a_cell_of_40000_characters_is_cut_with_a_notice(tmp_path):
    project = with_columns(tmp_path, "csv", essay=["b", "é" * 40_000, *"c" * N])
    written, notice = exported(project, "xlsx")
    assert sheet(written)["essay"][1] == "é" * 32_767
    assert "32,767 characters" in notice and "“essay”" in notice
    written, notice = exported(project, "sav")
    table, meta = raw(written, "sav")
    assert list(table.essay[:3]) == ["b", "é" * 16_383, "c"]
    assert meta.original_variable_types["essay"] == "A32766"
    assert "32,767 bytes" in notice and "“essay”" in notice
    written, notice = exported(project, "csv")
    assert ("é" * 40_000).encode() in written and notice == ""


@pytest.mark.parametrize(
    ("kind", "cells", "told"),
    [
        ("csv", ["=1+1", "b"], "apostrophe"),
        ("xlsx", ["<r>b</r>", "b"], "word joiner"),
        ("xlsx", ["😀" * 20_000, *"b" * N], "was cut"),
        ("sav", ["1", "?"], "became empty cells"),
    ],
)
def test_every_change_is_told(tmp_path, kind, cells, told):
    notice = exported(with_columns(tmp_path, "csv", x=cells), kind)[1]
    assert told in notice and "“x”" in notice


def test_long_labels_are_cut_with_a_notice(tmp_path):
    details = {"variable_value_labels": {"i1": {1: "é" * 100}}}
    written, notice = exported(with_columns(tmp_path, "dta", details), "sav")
    assert raw(written, "sav")[1].variable_value_labels["i1"] == {1: "é" * 60}
    assert "value label longer than 120 bytes" in notice

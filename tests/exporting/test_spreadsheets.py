"""The workbook, the original data with memberships, and the report."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest

from tests.full_project import AWKWARD, CLASS_NAMES
from tests.samples import opened, survey
from wgom_desktop.exporting import workbook
from wgom_desktop.exporting.csv_file import write_csv
from wgom_desktop.exporting.original import join_to_original
from wgom_desktop.exporting.spss import write_spss
from wgom_desktop.summary.result_frames import result_table_makers
from wgom_desktop.support.progress import silent


def as_workbook(tables):
    stream = io.BytesIO()
    workbook.write_workbook(tables, stream, silent)
    return openpyxl.load_workbook(stream)


def test_the_workbook_has_every_table_and_text_stays_text(full):
    book = as_workbook({name: make() for name, make in result_table_makers(full).items()})
    assert book.sheetnames == list(result_table_makers(full))
    sheet = book["memberships"]
    assert [cell.value.lstrip("\u2060") for cell in sheet["A"][1:7]] == AWKWARD
    assert tuple(cell.value for cell in sheet[1][1:4]) == CLASS_NAMES
    assert {cell.data_type for cell in (*sheet["A"], *sheet[1])} == {"s"}
    assert sheet["B2"].value == pytest.approx(full.fit.memberships.iloc[0, 0])
    assert sheet["B9"].value is None


def test_a_long_table_goes_on_in_further_sheets(monkeypatch):
    monkeypatch.setattr(workbook, "MAX_ROWS", 2)
    book = as_workbook({"t": pd.DataFrame({"x": [-1.5, 2, 3]})})
    assert [[cell.value for cell in sheet["A"]] for sheet in book] == [["x", -1.5, 2], ["x", 3]]


def test_decimal_commas():
    stream = io.BytesIO()
    write_csv(pd.DataFrame({"id": ["1.5;a"], "x": [-0.25]}), stream, decimal_comma=True)
    assert stream.getvalue().decode("utf-8-sig") == 'id;x\r\n"1.5;a";-0,25\r\n'


def test_memberships_stand_beside_the_original_rows(write):
    project = opened(write("id;note;q1;q2\n007;x;1,5;2\n;;;\n7;y;NA;5\n8;z;4;1\n"), items="q1:q2")
    table = join_to_original(project).table
    assert list(table.id) == ["007", "", "7", "8"]
    np.testing.assert_array_equal(table.q1, [1.5, np.nan, np.nan, 4])
    np.testing.assert_array_equal(
        table["Class 1"], np.insert(project.fit.memberships["Class 1"].to_numpy(), 1, np.nan)
    )


@pytest.mark.parametrize("transpose", [False, True])
def test_each_row_of_a_list_gets_its_subjects_memberships(write, transpose):
    rows = survey(9, 4, k=2).stack().sample(frac=1, random_state=0).rename_axis(["user", "item"])
    project = opened(write(rows.rename("rating").to_csv()), transpose=transpose)
    table = join_to_original(project).table
    expected = project.fit.memberships.loc[table["item" if transpose else "user"]]
    np.testing.assert_array_equal(table.filter(like="Class "), expected)


def test_spss_keeps_labels_and_missing_codes(tmp_path):
    frame = survey().reset_index().astype({"Q1": float})
    frame.loc[0, "Q1"] = 9
    details = {"column_labels": {"Q1": "Größe?"}, "variable_value_labels": {"Q1": {1: "low"}}}
    pyreadstat.write_sav(frame, tmp_path / "in.sav", missing_ranges={"Q1": [9]}, **details)
    project = opened(tmp_path / "in.sav")
    with (tmp_path / "out.sav").open("wb") as stream:
        write_spss(join_to_original(project), stream)
    table, meta = pyreadstat.read_sav(tmp_path / "out.sav")
    assert (meta.column_names_to_labels["Q1"], meta.variable_value_labels["Q1"]) == (
        "Größe?",
        {1: "low"},
    )
    assert np.isnan(table.Q1[0])
    np.testing.assert_array_equal(table.Class_2, project.fit.memberships["Class 2"])


def test_spss_takes_any_names(full):
    stream = io.BytesIO()
    write_spss(join_to_original(full), stream)
    table, meta = pyreadstat.read_sav(io.BytesIO(stream.getvalue()))
    assert set(CLASS_NAMES) <= {*meta.column_labels, *meta.column_names}
    assert list(table.id[:6]) == AWKWARD

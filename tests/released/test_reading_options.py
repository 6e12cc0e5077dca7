"""The options of `read` that say what a file means, each with its flag."""

import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import wgom_desktop as wgom
from tests.released.common import ITEMS, NAN, analysed

WIDE = "id,Q1,Q2,Q3\na,1,2,3\nb,2,3,1\nc,3,1,2\nd,2,1,3\n"
CODED = "id,Q1,Q2,Q3\na,99,2,3\nb,2,99,1\nc,3,1,2\nd,1,1,3\n"
LONG = "user,item,rating\na,Q1,1\na,Q2,2\nb,Q1,3\nb,Q2,1\nc,Q1,2\nc,Q2,3\na,Q1,5\na,Q1,3\n"
SMALLER = "id,Q1,Q2\na,5,2\nb,4,3\nc,1,1\n"


def archive(path):
    with zipfile.ZipFile(path, "w") as packed:
        packed.writestr("first.csv", WIDE)
        packed.writestr("second.csv", SMALLER)


def workbook(path):
    book = openpyxl.Workbook()
    for name, text in (("Wave 1", WIDE), ("Wave 2", SMALLER)):
        sheet = book.create_sheet(name)
        for line in text.splitlines():
            sheet.append([int(cell) if cell.isdigit() else cell for cell in line.split(",")])
    book.save(path)


# The file, the options, the same as flags, then an item and the responses that it must have.
READINGS = [
    (archive, {"member": "second.csv"}, ["--member", "second.csv"], "Q1", [5, 4, 1]),
    (workbook, {"sheet": "Wave 2"}, ["--sheet", "Wave 2"], "Q1", [5, 4, 1]),
    (
        WIDE.replace("Q1", "Ж1").encode("koi8-r"),
        {"encoding": "koi8-r"},
        ["--encoding", "koi8-r"],
        "Ж1",
        [1, 2, 3, 2],
    ),
    (WIDE.replace(",", "!"), {"separator": "!"}, ["--separator", "!"], "Q1", [1, 2, 3, 2]),
    (
        "id;Q1;Q2\na;1.500;2\nb;2;3\nc;3;1\n",
        {"decimal": ","},
        ["--decimal", ","],
        "Q1",
        [1500, 2, 3],
    ),
    ("id,A1,A2,A3\nx,1,1,1\n" + WIDE, {"skip_rows": 2}, ["--skip-rows", 2], "Q1", [1, 2, 3, 2]),
    (WIDE, {"header_rows": 2}, ["--header-rows", 2], "Q1", [2, 3, 2]),
    (
        "x,y,z\n1,7,1\n1,8,2\n2,7,3\n3,8,1\n",
        {"layout": "long"},
        ["--layout", "long"],
        "7",
        [1, 3, NAN],
    ),
    (
        "user,item,rating\na,1,1\na,2,2\nb,1,3\nb,2,1\n",
        {"layout": "wide", "items": ["item", "rating"]},
        ["--layout", "wide", "--items", "item,rating"],
        "item",
        [1, 2, 1, 2],
    ),
    (WIDE, {"transpose": True}, ["--transpose"], "b", [2, 3, 1]),
    (WIDE.replace("Q2", "age"), {"items": ["Q1:Q3"]}, ["--items", "Q1:Q3"], "age", [2, 3, 1, 1]),
    (
        WIDE.replace("Q3", "pet"),
        {"roles": {"pet": "indicators"}},
        ["--role", "pet=indicators"],
        "pet: 3",
        [1, 0, 0, 1],
    ),
    (CODED, {"missing": [99]}, ["--missing", 99], "Q2", [2, NAN, 1, 1]),
    (CODED, {"keep": [99]}, ["--keep", 99], "Q2", [2, 99, 1, 1]),
    (WIDE, {"item_missing": {"Q1:Q2": [3]}}, ["--item-missing", "Q1:Q2=3"], "Q1", [1, 2, NAN, 2]),
    (
        "id,Q1,Q2\na,nie,oft\nb,oft,nie\nc,egal,oft\nd,nie,nie\n",
        {"answers": [{"nie": 1, "oft": 2, "egal": None}]},
        ["--answers", "nie=1;oft=2;egal="],
        "Q1",
        [1, 2, NAN, 1],
    ),
    (LONG.replace("rating", "count"), {"repeats": "last"}, ["--repeats", "last"], "Q1", [3, 3, 2]),
    (LONG, {"repeats": "sum"}, ["--repeats", "sum"], "Q1", [9, 3, 2]),
    (LONG + "a,Q1,7\n", {"repeats": "mean"}, ["--repeats", "mean"], "Q1", [4, 3, 2]),
    (WIDE, {"reverse": ["Q2"]}, ["--reverse", "Q2"], "Q2", [2, 1, 3, 3]),
    ("id,Q1,Q2\na,0,1\nb,5,0\nc,10,1\n", {"rescale": True}, ["--rescale"], "Q2", [10, 0, 10]),
    (
        WIDE,
        {"ranges": {"Q1:Q2": (1, 5)}, "reverse": ["Q2"]},
        ["--ranges", "Q1:Q2=1:5", "--reverse", "Q2"],
        "Q2",
        [4, 3, 5, 5],
    ),
]


def outcome(path, **options):
    try:
        data = wgom.read(path, **options)
    except wgom.InputError:
        return None
    return data.to_frame().to_csv(), [notice for notice in data.notices if "99" in notice]


@pytest.mark.parametrize(
    ("content", "options", "flags", "item", "responses"),
    READINGS,
    ids=[" ".join(map(str, flags)) for _, _, flags, _, _ in READINGS],
)
def test_reading_option_and_flag(tmp_path, content, options, flags, item, responses):
    path, out = tmp_path / "data", tmp_path / "out"
    if callable(content):
        content(path)
    else:
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    data = wgom.read(path, **options)
    np.testing.assert_array_equal(data.to_frame()[item], responses)
    assert outcome(path, **options) != outcome(path)
    summary = analysed(path, out, "--k", 1, "--k-max", 1, *flags)
    assert (summary["n_responses"], summary["notices"]) == (data.n_responses, list(data.notices))
    items = pd.read_csv(out / "items.csv", dtype={"item": str})
    assert list(items["item"]) == data.items
    np.testing.assert_allclose(items["Class 1"], wgom.fit(data, 1).item_parameters["Class 1"])


@pytest.mark.parametrize(
    ("name", "mark"),
    [("comma", ","), ("semicolon", ";"), ("tab", "\t"), ("bar", "|"), ("spaces", " ")],
)
def test_separators_by_name(tmp_path, name, mark):
    path = tmp_path / "data.txt"
    path.write_text(WIDE.replace(",", mark))
    assert analysed(path, tmp_path / "out", "--k-max", 1, "--separator", name)["n_items"] == 3


def test_roles_by_name(survey, tmp_path):
    data = wgom.read(survey, roles={"Q1": "group", "Q2": "ignored", "age": "item", "id": "id"})
    assert (data.items, list(data.groups)) == ([*ITEMS[2:], "age"], ["Q1", "gender"])
    path = tmp_path / "list.csv"
    path.write_text("w,x,y,z\n2,5,Q1,a\n1,4,Q1,a\n1,3,Q2,a\n1,2,Q1,b\n1,1,Q2,b\n")
    data = wgom.read(path, roles={"w": "time", "x": "response", "y": "item", "z": "id"})
    assert data.to_frame().to_dict() == {"Q1": {"a": 5, "b": 2}, "Q2": {"a": 3, "b": 1}}


def test_recode(write):
    data = wgom.read(write(WIDE), recode={"Q1": {3: 0, 2: None}})
    np.testing.assert_array_equal(data.to_frame()["Q1"], [1, NAN, 0, NAN])


def test_labels_of_a_group_column(write):
    path = write("id,Q1,Q2,sex\na,1,2,1\nb,2,3,2\nc,3,1,1\n")
    data = wgom.read(path, labels={"sex": {1: "man", 2: "woman"}})
    assert list(data.groups["sex"]) == ["man", "woman", "man"]


def test_codebook_option_and_flag(write, tmp_path):
    path = write(WIDE)
    codebook = write(
        "name,label,values\nQ1,I like tea,1 = Never; 3 = Often\nQ2,I like coffee,\n", "items.csv"
    )
    item = wgom.read(path, codebook=codebook).codebook[0]
    assert (item.wording, dict(item.value_labels)) == ("I like tea", {1: "Never", 3: "Often"})
    analysed(path, tmp_path / "out", "--k-max", 1, "--codebook", codebook)
    labels = pd.read_csv(tmp_path / "out" / "items.csv")["label"]
    assert list(labels[:2]) == ["I like tea", "I like coffee"]


def test_join(write):
    towns = write("id,town\nd,Bern\nc,Graz\nb,Bern\na,Graz\n", "towns.csv")
    data = wgom.read(write(WIDE), join=[towns], select={"town": ["Bern"]})
    assert (data.subjects, list(data.groups["town"])) == (["b", "d"], ["Bern", "Bern"])

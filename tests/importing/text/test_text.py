"""However a table is saved as text, it reads the same."""

import csv
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wgom_desktop as wgom
from wgom_desktop.importing.source import Source, from_text

WIDE = [
    ["id", "q1", "q2", "q3"],
    ["Österreich", "0.435", "1", "-2"],
    ["Zürich", "2.87", "", "3"],
    ["São Tomé", "1.5", "4", "0"],
]
LONG = [
    ["user", "item", "rating"],
    *([s, q, v] for s, *vs in WIDE[1:] for q, v in zip(WIDE[0][1:], vs, strict=True) if v),
]
EXPECTED = pd.DataFrame(
    [[0.435, 1, -2], [2.87, np.nan, 3], [1.5, 4, 0]], [row[0] for row in WIDE[1:]], WIDE[0][1:]
)


def saved(
    rows, separator=",", decimal=".", end="\n", above="", encoding="utf-8", quoting=0, pad=""
):
    stream = io.StringIO()
    writer = csv.writer(stream, delimiter=separator, lineterminator=end, quoting=quoting)
    writer.writerows([pad + cell.replace(".", decimal) + pad for cell in row] for row in rows)
    return (above.replace("\n", end) + stream.getvalue()).encode(encoding)


DIALECTS = [
    *({"encoding": name} for name in ("utf-8-sig", "cp1252", "mac-roman", "utf-16", "utf-32")),
    *({"encoding": name, "separator": "\t"} for name in ("utf-16-le", "utf-16-be")),
    *({"separator": mark} for mark in ";\t|"),
    *({"separator": mark, "decimal": ","} for mark in ";\t,"),
    *({"end": end} for end in ("\r\n", "\r", "\n\n")),
    {"above": "sep=;\n", "separator": ";"},
    {"above": "Survey of 2024\n\n"},
    {"above": "Survey of 2024,,,\n,,,\n"},
    {"above": "# exported, by hand\n"},
    {"quoting": csv.QUOTE_ALL},
    {"pad": " "},
]


@pytest.mark.parametrize("rows", [WIDE, LONG], ids=["wide", "long"])
@pytest.mark.parametrize("dialect", DIALECTS, ids=repr)
def test_a_resaved_table_reads_the_same(write, rows, dialect):
    frame = wgom.read(write(saved(rows, **dialect), "table.dat")).to_frame()
    assert (list(frame.index), list(frame.columns)) == (
        list(EXPECTED.index),
        list(EXPECTED.columns),
    )
    np.testing.assert_array_equal(frame, EXPECTED)


@settings(max_examples=150)
@given(
    st.integers(0, 10**6),
    st.fixed_dictionaries(
        {
            "separator": st.sampled_from(",;\t|"),
            "decimal": st.sampled_from(".,"),
            "end": st.sampled_from(["\n", "\r\n", "\r"]),
            "above": st.sampled_from(["", "\n", "A title\n", "A title\nAnd a date\n\n"]),
            "encoding": st.sampled_from(["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-be"]),
            "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        }
    ),
)
def test_random_tables_round_trip(seed, dialect):
    rng = np.random.default_rng(seed)
    n, j = rng.integers(3, 30), rng.integers(2, 9)
    values = np.round(rng.uniform(-1, 5, (n, j)), rng.choice([0, 1, 2])) + 0.0
    values[1:][rng.random((n - 1, j)) < 0.1] = np.nan
    stems = ["Müller", "O'Neil", 'say "hi"', "a, b", "x;y", "00", "né"]
    stems += ["line\nbreak"] if dialect["quoting"] == csv.QUOTE_ALL else []
    subjects = [f"{rng.choice(stems)}{i}" for i in range(n)]
    blank = rng.choice(["", "NA", "?"])
    body = [
        [s, *(blank if np.isnan(v) else f"{v:g}" for v in row)]
        for s, row in zip(subjects, values, strict=True)
    ]
    content = saved([["id", *(f"q{i}" for i in range(j))], *body], **dialect)
    data = wgom.read(Source("table.txt", content))
    assert data.subjects == subjects
    np.testing.assert_array_equal(data.responses, values)


def test_a_guessed_encoding_is_named_and_can_be_changed(write):
    path = write("id,a,b\nÖsterreich,1,2\nx,2,1\n", encoding="cp1252")
    assert "Windows-1252" in wgom.read(path).notices[0]
    assert wgom.read(path, encoding="cp1251").subjects[0] == "Цsterreich"


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        (["Łódź", "Kraków", "Gdańsk"], "cp1250"),
        (["Москва", "Новосибирск", "Екатеринбург"], "cp1251"),
    ],
)
def test_other_code_pages(write, names, encoding):
    text = "id;a;b\n" + "".join(f"{name};{at};1\n" for at, name in enumerate(names))
    assert wgom.read(write(text, encoding=encoding)).subjects == names


def test_ids_stay_as_typed(write):
    ids = ["007", "7", "NA", "1e3"]
    wide = "id,q1,q2\n" + "".join(f"{name},1,{at}\n" for at, name in enumerate(ids))
    long = "user,item,rating\n" + "".join(f"{name},{item},3\n" for name in ids for item in "ab")
    assert wgom.read(write(wide)).subjects == wgom.read(write(long)).subjects == ids


def test_a_mark_that_reads_either_way_is_pointed_out(write):
    path = write("id;x;y\na;1,234;1\nb;2,870;3\n")
    assert "thousands separator" in wgom.read(path).warnings[0]
    assert wgom.read(path, decimal=".").responses[0, 0] == 1234


def test_no_header_and_spaces(write):
    data = wgom.read(write("1 2 3 4 5\n2  1 5 5 4\n 5 4 3 1 1\n"))
    assert data.responses.tolist() == [[1, 2, 3, 4, 5], [2, 1, 5, 5, 4], [5, 4, 3, 1, 1]]


def test_a_google_form(write):
    data = wgom.read(
        write(
            "Timestamp,How far? [Tea],How far? [Coffee],Comments\n"
            "2024/01/05 10:00:00,Agree,Strongly disagree,fine\n"
            "2024/01/05 10:05:00,Neutral,Strongly agree,\n"
            "2024/01/06 09:00:00,Disagree,Agree,too long\n"
        )
    )
    assert data.items == ["How far? [Tea]", "How far? [Coffee]"]
    assert data.responses.tolist() == [[4, 1], [3, 5], [2, 4]]


def test_a_pasted_table():
    assert wgom.read(from_text("id\ta\tb\r\nx\t1\t2\r\ny\t3\t\r\n")).n_responses == 3


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("id,a,b\nx,1,2\ny,1,2,3\nz,2,2\n", "Line 3 has 4 cells"),
        ('id,a,b\nx,1,2\n"y,1,2\nz,2,2\n', "never closed"),
        ("id,a,b\nx,1,2\ny,2,2\nz,2", "cut short"),
        ("%PDF-1.4 and so on", "PDF"),
        ('[{"id": 1}]', "JSON"),
    ],
)
def test_damage_is_named(write, text, cause):
    with pytest.raises(wgom.InputError, match=cause):
        wgom.read(write(text))


def test_a_short_row_is_pointed_out(write):
    assert "line 3" in wgom.read(write("id,a,b\nx,1,2\ny,2\nz,2,1\n")).warnings[0]

import datetime
import struct
from functools import partial

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from numpy.testing import assert_array_equal

from wgom_desktop import read
from wgom_desktop.importing import reader
from wgom_desktop.importing.options import FileOptions
from wgom_desktop.importing.text.encoding import ENCODINGS
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.progress import silent

WRITERS = {
    "sav": pyreadstat.write_sav,
    "compressed sav": partial(pyreadstat.write_sav, row_compress=True),
    "zsav": partial(pyreadstat.write_sav, compress=True),
    "dta": pyreadstat.write_dta,
    "dta 13": partial(pyreadstat.write_dta, version=13),
    "dta 10": partial(pyreadstat.write_dta, version=10),
    "dta 8": partial(pyreadstat.write_dta, version=8),
    "por": pyreadstat.write_por,
    "xpt": pyreadstat.write_xport,
    "xpt 5": partial(pyreadstat.write_xport, file_format_version=5),
}
LABELLED = [kind for kind in WRITERS if "sav" in kind or "dta" in kind]
SURVEY = pd.DataFrame(
    {
        "ID": ["007", "7", "NA", "1e3", "x"],
        "Q1": [1.0, 2, 3, 4, 5],
        "Q2": [5, 3, np.nan, 1, 2],
        "Q3": [2.0, 2, 1, 5, 4],
    }
)
ENDS = {"Q1": {1: "never", 5: "always"}}


@pytest.fixture
def saved(tmp_path):
    def saved(kind, frame=SURVEY, **details):
        WRITERS[kind](frame, tmp_path / "saved", **details)
        return (tmp_path / "saved").read_bytes()

    return saved


@pytest.mark.parametrize("kind", WRITERS)
def test_values_ids_and_questions(saved, write, kind):
    data = read(write(saved(kind, column_labels={"Q2": "I sleep well"})))
    assert data.subjects == list(SURVEY["ID"])
    assert_array_equal(data.responses, SURVEY.iloc[:, 1:])
    assert data.item_labels["Q2"] == "I sleep well"


@pytest.mark.parametrize("kind", LABELLED)
@pytest.mark.parametrize(
    "labels", [ENDS["Q1"], {1: "low", 2: "low", 3: "middle", 4: "high", 5: "high"}]
)
def test_labels_never_merge_levels(saved, write, kind, labels):
    every_item = dict.fromkeys(["Q1", "Q2", "Q3"], labels)
    data = read(write(saved(kind, variable_value_labels=every_item)))
    assert list(data.to_frame()["Q1"]) == [1, 2, 3, 4, 5]
    assert data.value_labels["Q1"] == labels


@pytest.mark.parametrize("kind", ["sav", "zsav"])
@pytest.mark.parametrize(
    "codes",
    [
        [-1, 98, 99],
        [{"lo": 98, "hi": 99}, -1],
        [{"lo": 90, "hi": np.inf}, -1],
    ],
)
def test_declared_codes_are_missing_and_counted(saved, write, kind, codes):
    frame = SURVEY.assign(Q1=[1.0, 2, 98, 99, -1])
    data = read(write(saved(kind, frame, missing_ranges={"Q1": codes})))
    assert_array_equal(data.to_frame()["Q1"], [1, 2, np.nan, np.nan, np.nan])
    assert any(notice.startswith("3 cells with a code") for notice in data.notices)


def test_a_range_from_the_lowest_value_holds_for_its_own_item(saved, write):
    data = read(write(saved("sav", missing_ranges={"Q1": [{"lo": -np.inf, "hi": 2}]})))
    assert list(data.responses_per_item) == [3, 4, 5]


def test_declared_text_and_dates(saved, write):
    frame = SURVEY.assign(town=["A", "XX", "A", "B", ""], day=datetime.date(2020, 1, 2))
    content = saved("sav", frame, missing_ranges={"town": ["XX"], "day": [99]})
    assert list(read(write(content)).groups["town"].isna()) == [False, True, False, False, True]


def test_extended_missing_values_of_stata(saved, write):
    frame = SURVEY.assign(Q1=pd.Series([1, "a", "z", "a", 5], dtype=object))
    data = read(write(saved("dta", frame, missing_user_values={"Q1": ["a", "z"]})))
    assert_array_equal(data.to_frame()["Q1"], [1, np.nan, np.nan, np.nan, 5])
    assert any(n.startswith("3 cells") and "(.a and .z)" in n for n in data.notices)


def test_a_declared_code_in_a_portable_file(saved, write):
    text = saved("por").replace(b"\r\n", b"").replace(b"Q15/8/2/5/8/2/", b"Q15/8/2/5/8/2/85/")
    lines = (text[at : at + 80] + b"\r\n" for at in range(0, len(text), 80))
    data = read(write(b"".join(lines)))
    assert_array_equal(data.to_frame()["Q1"], [1, 2, 3, 4, np.nan])
    assert any("declares missing" in notice for notice in data.notices)


def declaring(content, code_page):
    """The file with another code page, which it gives as a number and may give as a name."""
    content = content.replace(struct.pack("<i", 65001), struct.pack("<i", code_page))
    return content.replace(b"UTF-8", b"     ")


def test_western_text_declared_as_unicode(saved, write):
    content = saved("sav", column_labels={"Q1": "Gr__e"}).replace(b"Gr__e", b"Gr\xf6\xdfe")
    data = read(write(content))
    assert data.item_labels["Q1"] == "Größe"
    assert any("encoding" in warning for warning in data.warnings)


@pytest.mark.parametrize("code", ["Ö".encode(), "Öl".encode("cp1252")])
def test_a_labelled_text_code_in_either_encoding(saved, write, code):
    frame = SURVEY.assign(country=["~~", "D", "~~", "D", "D"])
    content = saved("sav", frame, variable_value_labels={"country": {"~~": "East", "D": "West"}})
    data = read(write(content.replace(b"~~", code)))
    assert list(data.groups["country"]) == ["East", "West", "East", "West", "West"]


def test_unicode_declared_as_western_text(saved, write):
    data = read(write(declaring(saved("sav", column_labels={"Q1": "Größe"}), 1252)))
    assert data.item_labels["Q1"] == "Größe"
    assert any("encoding" in warning for warning in data.warnings)


@pytest.mark.parametrize(
    ("encoding", "word"),
    [("cp1251", "Да"), ("iso8859-2", "Łą"), ("mac-roman", "öß"), ("latin_1", "öß")],
)
def test_a_chosen_encoding_overrules_the_file(saved, write, encoding, word):
    content = saved("sav", column_labels={"Q1": "a~~z"}).replace(b"~~", word.encode(encoding))
    assert read(write(content), encoding=encoding).item_labels["Q1"] == f"a{word}z"


@pytest.mark.parametrize("kind", ["dta 10", "dta 13"])
def test_the_encoding_shown_is_the_one_used(saved, write, kind):
    path = write(saved(kind, column_labels={"Q1": "Gr__e"}).replace(b"Gr__e", b"Gr\xf6\xdfe"))
    table = reader.load(path, FileOptions(), silent).table
    assert table.settings.encoding in ENCODINGS
    assert read(path, encoding=table.settings.encoding).item_labels["Q1"] == "Größe"


@pytest.mark.parametrize("kind", WRITERS)
def test_a_cut_file_is_refused(saved, write, kind):
    content = saved(kind, **({"variable_value_labels": ENDS} if kind in LABELLED else {}))
    size = len(content.rstrip(b"Z\r\n") if kind == "por" else content)
    for end in (100, size // 2, size - 80, size - 20, size - 9):
        with pytest.raises(InputError, match=r"cut short.*again"):
            read(write(content[:end]))


def test_a_cut_shows_where_the_file_does_not_count_its_rows(saved, write):
    content = saved("sav")
    content = content[:80] + struct.pack("<i", -1) + content[84:]
    assert len(read(write(content)).subjects) == 5
    with pytest.raises(InputError, match="cut short"):
        read(write(content[:-8]))


def test_damage_that_would_crash_the_library_is_refused(saved, write):
    content = saved("sav", variable_value_labels=ENDS)
    link = struct.pack("<3i", 4, 1, 2)  # one variable has the labels: the second
    changes = [(content.index(link) + 8, slot) for slot in (0, 1, 57)]
    changes += [(180, 255), (212, 127), (224, 0x010800), (228, 0x010800)]  # widths, formats
    for at, value in changes:
        with pytest.raises(InputError, match="SPSS file is damaged"):
            read(write(content[:at] + struct.pack("<i", value) + content[at + 4 :]))


def test_long_text_notes_and_labels_are_no_damage(saved, write):
    frame = SURVEY.assign(remark="word " * 120, Q4=SURVEY["Q1"])
    labels = {"Q4": {code: "x" * (5 + code) for code in range(1, 6)}}
    data = read(write(saved("sav", frame, note="Wave 1", variable_value_labels=labels)), "Q4")
    assert data.value_labels["Q4"] == labels["Q4"]


def test_a_second_sas_data_set_is_not_read_as_rows_of_the_first(saved, write):
    content = saved("xpt 5")
    with pytest.raises(InputError, match="several data sets"):
        read(write(content + content[240:]))


def test_a_broken_sas7bdat_is_refused(write):
    with pytest.raises(InputError, match=r"SAS file.*damaged"):
        read(write(bytes(12) + b"\xc2\xea\x81\x60" + bytes(400)))


def test_a_text_file_may_mention_the_portable_format(write):
    assert read(write("id,Q1,Q2\nSPSSPORT,1,2\nb,2,1\n")).subjects == ["SPSSPORT", "b"]


def test_a_plain_gap_below_a_lettered_one_among_statas_integers_is_missing(tmp_path):
    cells = pd.Series([1, "a", *[None, 2] * 50], dtype=object)
    frame = pd.DataFrame({"Q1": cells, "Q2": [1.0, 2.0] * 51})
    pyreadstat.write_dta(frame, tmp_path / "s.dta", missing_user_values={"Q1": ["a"]})
    responses = read(tmp_path / "s.dta", items=["Q1", "Q2"]).responses
    assert_array_equal(responses[:, 0], [1, np.nan, *[np.nan, 2] * 50])

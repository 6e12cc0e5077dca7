"""Missing codes, merges, joins and waves hold in each other's presence. The data are invented."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import wgom_desktop as wgom
from tests.samples import survey

PEOPLE = """id,Q1,Q2,Q3,age,gender,st,w
a,1,2,3,25,F,1,1
b,2,3,1,-99,female,1,2
c,3,1,2,60,M,2,1
d,1,1,2,35,female,-99,99
e,2,2,3,99,M,2,3
f,3,3,1,40,F,1,1
"""
INCOMES = "id,inc\na,10\nb,99\nc,30\nd,99\ne,50\nf,60\n"


@pytest.fixture
def read(write):
    return lambda text=PEOPLE, **options: wgom.read(write(text), ["Q1:Q3"], **options)


@pytest.mark.parametrize("codes", [{"item_missing": {"age": [-99]}}, {"missing": [-99]}])
def test_a_missing_code_lies_in_no_range(read, codes):
    assert read(select={"age": (None, 40)}, **codes).subjects == list("adf")
    assert read(select={"age": [-99]}, **codes).subjects == ["b"]


def test_a_code_of_the_whole_file_that_may_be_real_is_selected(read):
    assert read(select={"age": (60, None)}, missing=[99]).subjects == list("ce")


@pytest.mark.parametrize(("role", "name", "code"), [("stratum", "st", -99), ("weight", "w", 99)])
def test_a_missing_code_is_no_value_of_the_design(read, role, name, code):
    options = {role: name, "item_missing": {name: [code]}}
    with pytest.raises(wgom.InputError, match=f"“{name}” is missing in row 4"):
        read(**options)
    assert read(select={name: (None, 1000)}, **options).subjects == list("abcef")


@pytest.mark.parametrize(
    ("merged", "value", "kept"),
    [
        ({"F": ["F", "female"]}, "F", "abdf"),
        ({"F": ["female"]}, "F", "abdf"),
        ({"woman": ["F", "female"]}, "woman", "abdf"),
        ({"woman": ["F", "female"]}, "Woman", "abdf"),
        ({"woman": ["F", "female"]}, "female", "bd"),
        ({"woman": ["F", "female"]}, "M", "ce"),
    ],
)
def test_a_merged_name_selects_all_its_members(read, merged, value, kept):
    assert read(merge={"gender": merged}, select={"gender": [value]}).subjects == list(kept)


def test_a_combined_variable_selects_cases(read):
    boxes = "id,Q1,Q2,Q3,x,y\na,1,2,3,1,0\nb,2,3,1,0,1\nc,3,1,2,1,0\n"
    assert read(boxes, combine={"box": ["x", "y"]}, select={"box": ["x"]}).subjects == list("ac")


def test_a_joined_column_has_its_own_missing_codes_and_merges(read, write):
    options = {"join": [write(INCOMES, "incomes.csv")], "item_missing": {"inc": [99]}}
    np.testing.assert_array_equal(read(**options).groups.inc, [10, np.nan, 30, np.nan, 50, 60])
    assert read(select={"inc": (30, None)}, **options).subjects == list("cef")
    low = read(merge={"inc": {"low": [10, 30]}}, select={"inc": ["low"]}, **options)
    assert low.subjects == list("ac")
    with pytest.raises(wgom.InputError, match="no column “income”"):
        read(join=options["join"], item_missing={"income": [99]})


def test_a_joined_namesake_keeps_its_codes_apart(read, write):
    joined = write(INCOMES.replace("inc", "age"), "ages.csv")
    groups = read(join=[joined], roles={"age": "group"}, item_missing={"age (2)": [99]}).groups
    assert groups["age"].notna().all()
    assert np.flatnonzero(groups["age (2)"].isna()).tolist() == [1, 3]


def test_a_labelled_code_of_a_joined_column_can_be_missing(read, tmp_path):
    path, labels = tmp_path / "towns.sav", {"town": {1: "Bern", 2: "Chur", 9: "Abroad"}}
    towns = pd.DataFrame({"id": list("abcdef"), "town": [1, 9, 2, 1, 2, 9]})
    pyreadstat.write_sav(towns, path, variable_value_labels=labels)
    town = read(join=[path], item_missing={"town": [9]}).groups.town
    assert np.flatnonzero(town.isna()).tolist() == [1, 5]


def test_a_join_by_row_number_may_list_more_people(write):
    path = write(survey(80).to_csv(index=False))
    marks = write("id,mark\n" + "".join(f"{n},{n + 500}\n" for n in range(85, 0, -1)), "marks.csv")
    for data in (wgom.read(path, join=[marks]), wgom.join_groups(wgom.read(path), marks)):
        assert data.groups.mark.tolist() == list(range(501, 581))
        assert any("taken for their row numbers" in text for text in data.warnings)


def test_blocks_take_the_coding_of_earlier_data(write):
    table = survey(60)
    path = write(table.to_csv(index=False))
    (block,) = wgom.blocks(path, like=wgom.read(path, missing=[3]))
    assert block.answers.answer[block.answers.number.isna()].tolist() == ["3"]


def test_blocks_of_stacked_waves_have_the_files_own_positions(write):
    first, second = (survey(60, 4, 2, seed=n).add_suffix(f"_t{n}") for n in (1, 2))
    once = survey(60, 4, 2, seed=3).set_axis([f"trust_{n}" for n in range(1, 5)], axis=1)
    path = write(pd.concat([once, first, second], axis=1).to_csv(index=False))
    found = wgom.blocks(path, waves={"t1": list(first), "t2": list(second)})
    assert [block.positions for block in found] == [list(range(4, 12)), [0, 1, 2, 3]]


def test_a_subject_with_one_response_needs_a_weight(read):
    with pytest.raises(wgom.InputError, match="“w” is missing in row 7"):
        read(PEOPLE + "g,2,,,30,F,1,\n", weight="w")


def test_a_subject_without_responses_needs_no_weight(read):
    data = read(PEOPLE + "g,,,,30,F,1,\n", weight="w")
    assert data.subjects == list("abcdefg")
    assert data.weights[-1] == 0

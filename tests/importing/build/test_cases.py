import numpy as np
import pandas as pd
import pytest

import wgom_desktop as wgom
from tests.samples import survey
from wgom_desktop.cli import main


@pytest.fixture
def frame():
    return survey().assign(
        sex=["Female", "Male", ""] * 30, age=np.arange(90) % 60 + 10, w=np.arange(90) % 4 / 2
    )


def test_values_ranges_names_and_a_least_number_of_answers(frame, write):
    frame.iloc[9, :5] = np.nan
    data = wgom.read(
        write(frame.to_csv()),
        select={"sex": ["female"], "age": (18, 65)},
        least_answers=10,
        exclude=["s13"],
    )
    expected = frame[(frame.sex == "Female") & frame.age.between(18, 65)].drop(["s10", "s13"])
    assert data.subjects == list(expected.index)
    np.testing.assert_array_equal(data.responses, expected.iloc[:, :12])


@pytest.mark.parametrize(
    ("select", "message"),
    [
        ({"sex": ["femal"]}, "no value “femal”"),
        ({"sex": (1, 2)}, "holds no numbers"),
        ({"age": (9, 1)}, "lowest"),
        ({"age": (99, None)}, "Every subject"),
    ],
)
def test_a_rule_that_cannot_be_meant(frame, write, select, message):
    with pytest.raises(wgom.InputError, match=message):
        wgom.read(write(frame.to_csv()), select=select)


@pytest.mark.parametrize(
    ("cell", "what"), [(-1, "negative"), ("", "missing"), ("heavy", "no number")]
)
def test_a_bad_weight_is_named_by_its_row_unless_that_row_is_left_out(frame, write, cell, what):
    frame = frame.astype({"w": object})
    frame.iloc[4, -1] = cell
    with pytest.raises(wgom.InputError, match=f"is {what} in row 5 "):
        wgom.read(write(frame.to_csv()), weight="w")
    data = wgom.read(write(frame.to_csv()), weight="w", select={"sex": "Female"})
    np.testing.assert_array_equal(data.weights, frame.w[::3].astype(float))


def test_a_long_list_has_cases_too(frame, write):
    listed = frame.reset_index(names="subject").melt(
        ["subject", "sex", "w"], list(frame)[:12], "item", "response"
    )
    data = wgom.read(write(listed.to_csv(index=False)), weight="w", select={"sex": ["Male"]})
    np.testing.assert_array_equal(data.to_frame(), frame.iloc[1::3, :12])
    np.testing.assert_array_equal(data.weights, frame.w[1::3])


def test_excluded_subjects_keep_their_rows_and_the_report_counts_them(frame, write, tmp_path):
    flags = ["--select", "sex=Female,Male", "--select", "age=18:", "--weight", "w", "--report"]
    main(["analyse", str(write(frame.to_csv())), "--out", str(tmp_path / "out"), *flags])
    table = pd.read_csv(tmp_path / "out/memberships.csv")
    kept = ((frame.sex != "") & (frame.age >= 18)).to_numpy()
    np.testing.assert_array_equal(table.status != "excluded", kept)
    assert table.reason[0] == "not selected by the rule that “age” is at least 18"
    assert pd.read_csv(tmp_path / "out/cases.csv").remaining.tolist() == [90, 60, kept.sum()]
    shares = pd.read_csv(tmp_path / "out/classes.csv").share
    totals = table.filter(regex=r"^Class \d$").mul(table.weight, axis=0).sum()
    np.testing.assert_allclose(shares, totals / totals.sum(), atol=1e-5)
    report = (tmp_path / "out/report.html").read_text("utf-8")
    assert "Of 90 rows, we excluded 30 (" in report and "weighted by “w”" in report

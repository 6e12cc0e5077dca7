"""The options of `read` that select subjects and say how they were drawn, with their flags."""

import numpy as np
import pandas as pd
import pytest

import wgom_desktop as wgom
from tests.released.common import analysed, assert_holds

SAMPLE = """id,Q1,Q2,Q3,sex,age,u,v,area,school
a,1,2,3,female,17,0.5,1,x,1
b,2,3,1,male,18,1.5,2,x,1
c,3,,,female,40,1,3,x,2
d,2,1,3,male,65,2,1,y,3
e,1,3,2,female,70,1,2,y,4
f,3,2,2,other,30,3,1,y,4
"""
QUESTIONS = ["Q1:Q3"]

# The options, the same as flags, and the subjects who are kept.
SELECTIONS = [
    ({"select": {"sex": ["female"]}}, "--select sex=female", "ace"),
    ({"select": {"sex": ["male", "other"]}}, "--select sex=male,other", "bdf"),
    ({"select": {"age": (18, 65)}}, "--select age=18:65", "bcdf"),
    (
        {"select": {"sex": ["female"], "age": (18, None)}},
        "--select sex=female --select age=18:",
        "ce",
    ),
    ({"least_answers": 2}, "--least-answers 2", "abdef"),
    ({"exclude": ["b", "e"]}, "--exclude b --exclude e", "acdf"),
]


@pytest.fixture
def sample(write):
    return write(SAMPLE)


def command_results(path, *flags):
    """Run the command, and give its summary and its table of memberships."""
    out = path.parent / "out"
    summary = analysed(path, out, "--k-max", 1, *flags)
    return summary, pd.read_csv(out / "memberships.csv")


@pytest.mark.parametrize(("options", "flags", "kept"), SELECTIONS)
def test_selection(sample, options, flags, kept):
    assert wgom.read(sample, QUESTIONS, **options).subjects == list(kept)
    every = wgom.read(sample, QUESTIONS, keep_excluded=True, **options)
    assert every.subjects == list("abcdef")
    assert list(every.to_frame().dropna(how="all").index) == list(kept)
    summary, memberships = command_results(sample, "--items", "Q1:Q3", *flags.split())
    assert_holds(
        summary, {"n_subjects": len(kept), "n_subjects_read": 6, "n_excluded": 6 - len(kept)}
    )
    assert list(memberships["subject"]) == list("abcdef")
    assert list(memberships.dropna(subset="Class 1")["subject"]) == list(kept)


def test_excluded_rows_count_from_0(sample):
    data = wgom.read(sample, QUESTIONS, excluded_rows={"careless": [0, 3]})
    assert data.subjects == list("bcef")


@pytest.mark.parametrize(
    ("columns", "weights"),
    [
        ({"weight": "u"}, [0.5, 1.5, 1, 2, 1, 3]),
        ({"frequency": "v"}, [1, 2, 3, 1, 2, 1]),
        (
            {"weight": "u", "frequency": "v", "stratum": "area", "cluster": "school"},
            [0.5, 3, 3, 2, 2, 3],
        ),
    ],
)
def test_sampling_columns(sample, columns, weights):
    np.testing.assert_allclose(wgom.read(sample, QUESTIONS, **columns).weights, weights)
    roles = {column: role for role, column in columns.items()}
    np.testing.assert_allclose(wgom.read(sample, QUESTIONS, roles=roles).weights, weights)
    flags = [f"--{role}={column}" for role, column in columns.items()]
    summary, memberships = command_results(sample, "--items", "Q1:Q3", *flags)
    assert_holds(summary, {"sampling": columns})
    np.testing.assert_allclose(memberships["weight"], weights)


@pytest.mark.parametrize(
    ("content", "options", "flags"),
    [
        (
            "id,when,Q1,Q2\na,t1,1,2\nb,t1,2,3\nc,t1,3,1\na,t2,2,2\nb,t2,1,1\nc,t2,3,3\n",
            {"wave": "when"},
            "--wave when",
        ),
        (
            "id,a1,a2,b1,b2\na,1,2,2,2\nb,2,3,1,1\nc,3,1,3,3\n",
            {"waves": {"t1": ["a1:a2"], "t2": ["b1:b2"]}},
            "--waves t1=a1:a2 --waves t2=b1:b2",
        ),
    ],
    ids=["wave", "waves"],
)
def test_waves_give_a_row_for_each_subject_and_wave(write, content, options, flags):
    path = write(content)
    data = wgom.read(path, **options)
    column = options.get("wave", "wave")
    rows = zip(data.subjects, data.groups[column], data.to_frame().to_numpy().tolist(), strict=True)
    assert sorted(rows) == [
        ("a", "t1", [1, 2]),
        ("a", "t2", [2, 2]),
        ("b", "t1", [2, 3]),
        ("b", "t2", [1, 1]),
        ("c", "t1", [3, 1]),
        ("c", "t2", [3, 3]),
    ]
    summary, memberships = command_results(path, *flags.split())
    assert_holds(summary, {"n_items": 2, "sampling": {"wave": column}})
    assert list(memberships[column]) == list(data.groups[column])

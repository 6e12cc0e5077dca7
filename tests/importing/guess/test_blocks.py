"""The blocks of invented surveys, laid out as the common survey programs export them."""

import numpy as np
import pandas as pd
import pytest

import wgom_desktop as wgom
from wgom_desktop.cli import main
from wgom_desktop.importing.guess.doubts import needs_choice
from wgom_desktop.importing.options import FileOptions, ReadOptions, Role
from wgom_desktop.importing.reader import interpret, load
from wgom_desktop.support.progress import silent

N_ROWS = 60
AGREE = ["Strongly disagree", "Disagree", "Neutral", "Agree", "Strongly agree"]
OFTEN = ["Never", "Rarely", "Sometimes", "Often", "Always"]
FIVE, SEVEN, BINARY = range(1, 6), range(1, 8), [0, 1]
TEXT = [f"a remark about number {n}" for n in range(1000)]
STATEMENTS = ["I like trams.", "Buses are late.", "My bike is quick.", "Walking is dull."]


def series(pattern, n, answers=FIVE, start=1):
    return [(pattern.format(at), answers) for at in range(start, start + n)]


def on(answers, *names):
    return [(name, answers) for name in names]


@pytest.fixture
def survey(tmp_path):
    """Write a file from (header, possible answers) pairs, with an optional row of wording."""

    def write(columns, wording=None):
        rng = np.random.default_rng(0)
        cells = np.column_stack([rng.choice(list(own), N_ROWS) for _, own in columns])
        rows = [[name for name, _ in columns], *([wording] if wording else []), *cells]
        pd.DataFrame(rows).to_csv(tmp_path / "survey.csv", header=False, index=False)
        return tmp_path / "survey.csv"

    return write


def reading(path, **options):
    return interpret(load(path, FileOptions(), silent), ReadOptions(**options), silent)


LAYOUTS = {
    "binary series with neighbours on the same scale": (
        on(BINARY, "employed")
        + series("researchers_{}", 20, BINARY)
        + series("companies_{}", 20, BINARY)
        + series("journalists_{}", 16, BINARY)
        + on(BINARY, "voted", "urban"),
        [range(1, 21), range(21, 41), range(41, 57)],
    ),
    "a series whose items use different parts of the scale": (
        series("trust_{}", 2, [4, 5]) + series("trust_{}", 3, FIVE, 3) + on([1, 2], "trust_6"),
        [range(6)],
    ),
    "question numbers over two scales": (
        series("Q{}", 4) + series("Q{}", 4, SEVEN, 5),
        [range(4), range(4, 8)],
    ),
    "sentences on two scales": (
        on(AGREE, *STATEMENTS) + on(OFTEN, "Do you run?", "Do you swim?", "Do you row?"),
        [range(4), range(4, 7)],
    ),
    "sentences around an attention check and an empty column": (
        on(AGREE, *STATEMENTS[:2])
        + on(["Blue"], "Attention check: choose blue")
        + on([""], "Part two")
        + on(AGREE, *STATEMENTS[2:]),
        [[0, 1, 4, 5]],
    ),
    "a series around a column of another name": (
        series("calm{}", 3) + on([3], "AC") + series("calm{}", 2, FIVE, 4),
        [[0, 1, 2, 4, 5]],
    ),
    "interleaved grids": (
        [(f"{stem}_{n}", FIVE) for n in (1, 2, 3) for stem in ("need", "have")],
        [[0, 2, 4], [1, 3, 5]],
    ),
    "a grid with two scales": (
        [(f"Rate [{row}][Scale {n}]", FIVE) for row in ("bus", "tram", "taxi") for n in (1, 2)],
        [[0, 2, 4], [1, 3, 5]],
    ),
    "lettered grids": (
        [(f"B{n}{letter}", FIVE) for n in (1, 2, 3) for letter in "abc"],
        [range(3), range(3, 6), range(6, 9)],
    ),
    "a grid that is asked again": (
        series("q{}_pre", 3) + series("q{}_post", 3),
        [range(3), range(3, 6)],
    ),
    "question stems on one scale": (
        [(f"How good is {it}? - {row}", AGREE) for it in ("ours", "theirs") for row in "xyz"],
        [range(3), range(3, 6)],
    ),
    "statements that each end in brackets": (
        [(f"{statement} [1-5]", FIVE) for statement in STATEMENTS],
        [range(4)],
    ),
    "numbers with words at the ends": (
        on(["1 Awful", "2", "3", "4", "5 Superb"], "Q1_1", "Q1_2") + on([2, 3, 4], "Q1_3"),
        [range(3)],
    ),
    "boxes, one never ticked, and a write-in": (
        [*on(["1", ""], "pets_cat", "pets_dog"), ("pets_eel", [""]), ("pets_other", TEXT)],
        [range(3)],
    ),
    "background and a score beside a series": (
        on(FIVE, "age", "education") + series("joy{}", 3) + on([1.5, 2.25, 4], "joyMean"),
        [range(2, 5)],
    ),
    "measurements whose names happen to form series": (
        [(f"{gene}{n}", [0.5, 7.25, 90.1]) for gene in ("Abc", "Def") for n in range(60)],
        [range(120)],
    ),
    "an unnamed empty column before the block": (
        on(TEXT, "remark") + on([""], "") + series("joy{}", 3),
        [range(2, 5)],
    ),
}


@pytest.mark.parametrize(("columns", "expected"), LAYOUTS.values(), ids=LAYOUTS)
def test_each_battery_is_one_block_that_can_be_read(survey, columns, expected):
    path = survey(columns)
    found = wgom.blocks(path, header_rows=1)
    assert [block.positions for block in found] == list(map(list, expected))
    for block in found:
        assert block.columns == [columns[at][0] for at in block.positions]
        assert wgom.read(path, items=block.columns, header_rows=1).items == block.columns


def test_grids_whose_titles_start_alike_stay_apart(survey):
    start = "Thinking of the last twelve months and of all your journeys, how good was the"
    path = survey([(f"{start} {it}? [{row}]", AGREE) for it in ("bus", "tram") for row in "xyz"])
    assert [(block.title, block.kind, block.positions) for block in wgom.blocks(path)] == [
        (f"{start} bus?", "grid", [0, 1, 2]),
        (f"{start} tram?", "grid", [3, 4, 5]),
    ]


def test_grids_with_equal_wording_are_known_by_position(survey):
    wording = [f"How good is it? - {row}" for row in ("Seats", "Doors", "Lights")] * 2
    found = wgom.blocks(survey(series("Q1_{}", 3) + series("Q2_{}", 3), wording))
    assert [block.title for block in found] == ["How good is it?"] * 2
    assert [block.positions for block in found] == [[0, 1, 2], [3, 4, 5]]


def test_the_answers_are_counted_and_numbered(survey):
    (block,) = wgom.blocks(survey(on([*OFTEN, "Don't know"], *STATEMENTS)))
    assert block.answers["answer"].tolist() == [*OFTEN, "Don't know"]
    np.testing.assert_array_equal(block.answers["number"], [1, 2, 3, 4, 5, np.nan])
    assert block.answers["count"].sum() == 4 * N_ROWS


def test_a_block_in_no_known_order_is_read_as_unordered_with_a_warning(survey):
    path = survey(series("joy{}", 3) + series("pick{}", 3, ["Oak", "Elm", "Ash"]))
    columns = wgom.blocks(path)[1].columns
    data = wgom.read(path, items=columns)
    assert len(data.items) == 9
    assert "no known order" in data.warnings[-1]
    ordered = wgom.read(path, items=columns, answers={"Oak": 1, "Elm": 2, "Ash": 3})
    assert (ordered.items, ordered.warnings) == (columns, [])


def test_no_choice_or_edit_changes_the_blocks(survey):
    path = survey(series("Q{}", 4) + series("Q{}", 4, SEVEN, 5))
    edited = reading(path, items=["Q1", "Q8"], missing=[6, 7], roles={"Q2": "group"})
    assert edited.plan.blocks == reading(path).plan.blocks


def test_a_table_of_counts_is_one_block_and_keeps_its_common_columns(real_data):
    path = real_data / "misread-0.2" / "count-table-loses-common-columns.csv"
    data, (block,) = wgom.read(path), wgom.blocks(path)
    assert (data.responses.shape, block.kind, block.columns) == (
        (40, 30),
        "count table",
        data.items,
    )


@pytest.mark.parametrize("name", ["What is your age?", "9. What is your age?"])
def test_a_question_about_age_is_background(survey, name):
    plan = reading(survey([*series("{}. Is it so?", 8), (name, [19, 23.3, 41, 57])])).plan
    assert (plan.assignments[-1].role, plan.assignments[-1].reason) == (Role.GROUP, "background")
    assert plan.single_questions == (8,)


def test_the_weight_the_stratum_and_the_cluster_are_offered(real_data):
    path = real_data / "published" / "nhanes_diet.csv"
    design = {"sample_wt": "weight", "stratum_id": "stratum", "cluster_id": "cluster"}

    def offers(**options):
        remedies = reading(path, **options).notes.remedies.values()
        return [remedy.changes.get("roles") for own in remedies for remedy in own]

    assert design in offers()
    assert {"stratum_id": "stratum", "cluster_id": "cluster"} in offers(
        roles={"sample_wt": "weight"}
    )
    assert not any(offers(roles=design))


def test_a_block_that_is_not_analysed_gets_a_notice_and_no_warning(survey):
    path = survey(series("joy{}", 6) + series("pick{}", 3, ["Oak", "Elm", "Ash"]))
    data = wgom.read(path)
    assert "1 block of questions is not analysed: “pick1 to pick3”." in data.notices
    assert data.warnings == []


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        (series("joy{}", 4), False),
        (series("joy{}", 4) + series("fear{}", 4), True),
        (series("joy{}", 4, [*FIVE, 99]), True),
        (on(FIVE, "joy", "fear"), True),
    ],
    ids=["one block", "two blocks", "a suspect code", "no block"],
)
def test_only_one_block_without_doubts_needs_no_choice(survey, columns, expected):
    found = reading(survey(columns))
    assert needs_choice(found.plan, found.notes) is expected


def test_a_long_list_has_no_blocks_and_needs_no_choice(survey):
    path = survey(on(range(5000), "user") + on(range(20), "item") + on(FIVE, "rating"))
    found = reading(path, layout="long")
    assert (found.plan.blocks, needs_choice(found.plan, found.notes)) == ((), False)


def test_the_command_lists_the_blocks_as_items_takes_them(survey, capsys):
    assert main(["blocks", str(survey(series("joy{}", 4) + series("fear{}", 3, OFTEN)))]) == 0
    assert capsys.readouterr().out.splitlines()[3:] == [
        "2. fear1 to fear3",
        "   series, 3 items; 5 steps, Never to Always",
        "   items: fear1:fear3",
    ]

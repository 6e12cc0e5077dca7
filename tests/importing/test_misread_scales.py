"""The small invented files of the public data whose scales or tick boxes are easily misread."""

import numpy as np
import pandas as pd
import pytest

import wgom_desktop as wgom
from tests.importing.guess.test_scale_cards import AGREEMENT, Card


@pytest.fixture
def folder(real_data):
    return real_data / "misread-0.2"


def typed(path):
    return pd.read_csv(path, index_col=0, keep_default_na=False, dtype=str)


def numbered(frame, words):
    return frame.map(lambda word: words.index(word) + 1)


@pytest.mark.parametrize("no", ["FALSE", "No", "Nein"])
@pytest.mark.parametrize("items", [None, ["tools.other", "tools.dont_know"]])
def test_an_option_that_nobody_ticked_is_0(folder, write, no, items):
    text = (folder / "unticked-option-read-as-ticked.csv").read_text().replace("FALSE", no)
    found = wgom.read(write(text), items).to_frame()[["tools.other", "tools.dont_know"]]
    assert ((found == 0).sum().tolist(), found.isna().sum().tolist()) == ([30, 30], [10, 10])


def test_a_skipped_grid_is_missing(folder):
    frame = typed(path := folder / "skipped-grid-read-as-no.csv").filter(like="Hütte")
    expected = frame.map({"Ja": 1, "Nein": 0, "": np.nan}.get)
    np.testing.assert_array_equal(wgom.read(path, list(frame)).responses, expected)
    np.testing.assert_array_equal(wgom.read(path).to_frame().filter(like="Hütte"), expected)


def test_a_dash_in_an_option_does_not_cut_its_question(folder):
    frame = typed(path := folder / "tick-question-cut-in-pieces.csv").filter(like="2. ")
    for items in (None, list(frame)):
        np.testing.assert_array_equal(wgom.read(path, items).to_frame()[list(frame)], frame != "")


def test_a_factor_that_lacks_a_level_has_the_numbers_of_its_block(folder):
    card = Card(folder / "factor-lacks-one-level.rds", "q")
    columns = (card.loaded.table.columns[at] for at in card.positions)
    words = pd.DataFrame([[c.value_labels[text] for text in c.texts[c.codes]] for c in columns]).T
    expected = numbered(words, AGREEMENT)
    np.testing.assert_array_equal(card.data.responses, expected)
    assert card.shown.order == [[word] for word in AGREEMENT]
    np.testing.assert_array_equal(card.confirm(AGREEMENT), expected)
    np.testing.assert_array_equal(card.confirm(AGREEMENT[::-1]), 6 - expected)


@pytest.mark.parametrize(
    ("file", "item", "top"),
    [
        ("range-borrowed-from-other-scale.csv", "faith_1", 7),
        ("range-includes-not-asked.dta", "v1", 4),
    ],
)
def test_an_item_is_reversed_within_its_own_scale(folder, file, item, top):
    plain, turned = (wgom.read(folder / file, reverse=each) for each in ([], [item]))
    assert plain.codebook.ranges[-4:].tolist() == [[1, top]] * 4
    np.testing.assert_array_equal(turned.to_frame()[item], top + 1 - plain.to_frame()[item])


@pytest.mark.parametrize(("non_answers", "n_missing"), [(["0"], 52), ([], 0)])
def test_a_0_that_does_not_go_with_low_answers_is_asked_about(folder, non_answers, n_missing):
    card = Card(folder / "zero-means-not-applicable.csv", "habit")
    assert "The value 0" in card.shown.questions[0]
    assert card.data.warnings == list(card.shown.questions)
    order = [cell for cell in "012345" if cell not in non_answers]
    assert card.confirm(order, non_answers).isna().sum().sum() == n_missing
    assert card.data.warnings == []


def test_shifted_codes_are_asked_about(folder):
    card = Card(path := folder / "codes-shifted-in-some-columns.csv", "q")
    assert card.data.warnings == list(card.shown.questions)
    assert "“q4” and “q5” run from 11 to 15, and the others from 1 to 5" in card.data.warnings[0]
    found = card.confirm([[step, f"1{step}"] for step in "12345"])
    np.testing.assert_array_equal(found, pd.read_csv(path) % 10)


def test_a_rollcall_object_is_read_by_its_codes(folder):
    card = Card(folder / "rollcall-codes.rda", "Vote")
    codes = [column.levels[column.codes] for column in card.loaded.table.columns[1:]]
    expected = pd.DataFrame(codes).T.replace({6: 0, 0: np.nan, 9: np.nan})
    np.testing.assert_array_equal(card.data.responses, expected)
    assert card.data.warnings == []


@pytest.mark.parametrize(
    ("file", "steps"),
    [
        (
            "lowest-answers-dropped.csv",
            "Don't ride at all|Less often|Every few weeks|A few times a week|About once a day|"
            "Several times a day",
        ),
        ("bare-adverbs-refused.csv", "not at all useful|slightly|moderately|very|extremely useful"),
        ("explained-answers-refused.csv", "Needless|Neutral|Handy|Vital"),
    ],
)
def test_every_step_gets_its_number(folder, file, steps):
    frame = typed(folder / file)
    expected = numbered(frame.map(lambda cell: cell.split(":")[0]), steps.split("|"))
    for items in (None, list(frame)):
        np.testing.assert_array_equal(wgom.read(folder / file, items).responses, expected)


def test_a_rare_typo_is_matched(folder):
    frame = typed(path := folder / "typo-dropped.csv")
    meant = frame.replace({"Siemrpe": "Siempre", "Nubca": "Nunca"})
    data = wgom.read(path)
    steps = ["Nunca", "Casi nunca", "A veces", "Casi siempre", "Siempre"]
    np.testing.assert_array_equal(data.responses, numbered(meant, steps))
    assert "“Siemrpe” as “siempre”" in data.warnings[0]


def test_an_unlabelled_0_is_missing_until_it_is_kept(folder):
    card = Card(path := folder / "unlabelled-zero.sav", "like")
    assert (card.data.value_range, card.data.n_responses) == ((1, 6), 477)
    assert card.data.warnings == list(card.shown.questions) != []
    assert card.confirm(list("123456"), ["0"]).count().sum() == 477
    assert card.confirm(list("0123456")).count().sum() == 480
    assert wgom.read(path, keep=[0]).n_responses == 480


def test_did_not_know_is_missing(folder):
    data = wgom.read(folder / "did-not-know-label.dta")
    assert (data.value_range, data.n_responses, data.warnings) == ((1, 5), 193, [])

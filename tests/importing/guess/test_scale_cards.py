"""The card of a scale, and what confirming it does. All data are invented."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import wgom_desktop as wgom
from tests.samples import survey
from wgom_desktop.importing.guess.answers.confirmation import confirm_scale
from wgom_desktop.importing.guess.answers.scale_card import scale_card
from wgom_desktop.importing.options import FileOptions, ReadOptions
from wgom_desktop.importing.reader import interpret, load
from wgom_desktop.support.progress import silent

NAN = np.nan
AGREEMENT = ["Strongly disagree", "Disagree", "Neutral", "Agree", "Strongly agree"]
FREQUENCY = ["Never", "Rarely", "Sometimes", "Often", "Always"]


class Card:
    """The card of the columns that start with `stem`, which can be confirmed again and again."""

    def __init__(self, path, stem, **options):
        self.loaded, self.stem = load(path, FileOptions(), silent), stem
        self._read(ReadOptions(**options))

    def _read(self, options):
        self.options, self.reading = options, interpret(self.loaded, options, silent)
        names = [variable.name for variable in self.reading.plan.variables]
        self.positions = [at for at, name in enumerate(names) if name.startswith(self.stem)]
        self.shown, self.data = scale_card(self.reading.plan, self.positions), self.reading.outcome

    def confirm(self, order, non_answers=()):
        plan = self.reading.plan
        self._read(confirm_scale(self.options, plan, self.positions, order, non_answers))
        assert self.shown.questions == ()
        return self.data.to_frame().filter(like=self.stem)


def grid(stem, words=None, n=90, m=4, seed=0):
    frame = survey(n, m, seed=seed).set_axis([f"{stem}_{at}" for at in range(1, m + 1)], axis=1)
    return frame.map(lambda value: words[int(value) - 1]) if words else frame


def test_a_card_lists_every_cell_of_a_block_that_is_not_analysed(write):
    frame = grid("use", FREQUENCY)
    frame.iloc[:9, 0], frame.iloc[9:18, 1] = "Don't know", ""
    card = Card(write(frame.join(grid("b")).to_csv()), "use", items="b_1:b_4").shown
    assert (card.order, card.non_answers) == ([[word] for word in FREQUENCY], ["Don't know"])
    assert {each.cell: each.count for each in card.cells} == {
        word: n for word, n in frame.stack().value_counts().items() if word
    }
    assert (card.description, card.share_missing) == ("5 steps, Never to Always", 0.05)
    assert card.questions == ()


def test_blocks_on_one_scale_share_a_key_but_not_a_decision(write):
    frame = grid("a", AGREEMENT).join(grid("b", AGREEMENT, seed=1)).join(grid("c", FREQUENCY))
    a, b, c = (Card(write(frame.to_csv()), stem) for stem in ("a_", "b_", "c_"))
    assert a.shown.key == b.shown.key != c.shown.key
    np.testing.assert_array_equal(a.confirm(AGREEMENT[::-1]), 6 - grid("a"))
    np.testing.assert_array_equal(a.data.to_frame().filter(like="b_"), grid("b", seed=1))


def test_unknown_words_must_be_placed_and_may_share_a_step(write):
    card = Card(write(grid("q", ["ba", "be", "bi", "bo", "bu"]).to_csv()), "q", items="q_1:q_4")
    assert sorted(card.shown.unplaced) == ["ba", "be", "bi", "bo", "bu"]
    assert "“bo”" in card.shown.questions[0]
    with pytest.raises(wgom.InputError, match="“bu”"):
        card.confirm(["ba", "be", "bi", "bo"])
    found = card.confirm(["ba", ["be", "bi"], "bo"], ["bu"])
    np.testing.assert_array_equal(found, grid("q").replace({3: 2, 4: 3, 5: NAN}))


def test_a_code_goes_to_the_tray_and_back_for_one_block_only(write):
    frame = grid("a").join(grid("b", seed=1))
    frame.iloc[:3, [0, 5]] = 9
    card = Card(write(frame.to_csv()), "a_", missing=[9])
    assert card.shown.non_answers == ["9"]
    np.testing.assert_array_equal(card.confirm(list("123459")), frame.iloc[:, :4])
    assert card.data.to_frame().b_2.isna().sum() == 3
    found = card.confirm(list("2345"), ["1", "9"])
    np.testing.assert_array_equal(found, frame.iloc[:, :4].replace([1, 9], NAN))


def test_a_continuous_card_lists_only_its_suspect_code(write):
    frame = grid("s") * 15 + np.random.default_rng(0).integers(0, 15, (90, 4))
    low, high = frame.iloc[2:].min().min(), frame.iloc[2:].max().max()
    frame.iloc[:2] = -99
    card = Card(write(frame.to_csv()), "s_")
    assert [each.cell for each in card.shown.cells] == ["-99"]
    assert (card.shown.is_continuous, card.shown.low, card.shown.high) == (True, low, high)
    np.testing.assert_array_equal(card.confirm([], ["-99"]), frame.replace(-99, NAN))


def test_a_select_all_card_counts_the_ticks(write):
    ticked = pd.DataFrame(np.random.default_rng(0).random((40, 3)) < 0.5).add_prefix("use_")
    card = Card(write(ticked.map({True: "x", False: ""}.get).rename_axis("id").to_csv()), "use")
    assert card.shown.ticks == ticked.sum().to_dict()
    np.testing.assert_array_equal(card.confirm(card.shown.order), ticked)


def test_an_end_that_nobody_chose_outlasts_confirming_and_unticking(write):
    frame = grid("a", ["Disagree", *AGREEMENT[1:]]).join(grid("b"))
    card = Card(path := write(frame.to_csv()), "a_")
    card.confirm(card.shown.order)
    assert card.data.codebook.ranges[0].tolist() == [1, 5]
    assert len(wgom.read(path, "b_1:b_4", ranges=card.options.ranges).items) == 4


def test_not_using_at_all_is_the_lowest_frequency_and_no_satisfaction(write):
    unused = "Don't use at all"
    liking = [unused, "Very dissatisfied", "Dissatisfied", "Satisfied", "Very satisfied"]
    frame = grid("use", [unused, *FREQUENCY[1:]]).join(grid("like", liking))
    found = wgom.read(write(frame.to_csv())).to_frame()
    np.testing.assert_array_equal(found.filter(like="use"), grid("use"))
    np.testing.assert_array_equal(found.filter(like="like"), grid("like").replace(1, NAN) - 1)


def test_not_using_among_frequencies_is_asked_about(write):
    card = Card(write(grid("use", ["Do not use", *FREQUENCY[1:]]).to_csv()), "use")
    assert "“Do not use” the lowest step" in card.shown.questions[0]
    assert card.data.warnings == list(card.shown.questions)
    np.testing.assert_array_equal(card.confirm(["Do not use", *FREQUENCY[1:]]), grid("use"))


@pytest.mark.parametrize("third", ["Sometimes", "Only on Sundays", "Not yet"])
def test_a_third_word_leaves_its_column_in_a_yes_no_battery(write, third):
    frame = grid("has", ["No", "No", "Yes", "Yes", "Yes"], n=14, m=5)
    frame.iloc[:3, 2] = third
    card = Card(write(frame.to_csv()), "has")
    assert card.data.items == list(frame)
    assert f"“{third}”" in card.data.warnings[0]
    assert card.shown.unplaced == [third]
    assert card.confirm(["No", third, "Yes"]).notna().all().all()


def test_stray_zeros_are_settled_for_the_whole_scale(tmp_path):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.integers(1, 11, (200, 12))).add_prefix("trust_")
    frame.iloc[:, :3] = frame.iloc[:, :3].clip(upper=9)
    frame.iloc[:22, :3], frame.iloc[0, 3:], frame.iloc[1, 3:6] = 0, 0, 0
    labels = dict.fromkeys(frame, {1: "No trust", 10: "Complete trust"})  # noqa: RUF024
    pyreadstat.write_sav(frame, path := tmp_path / "a.sav", variable_value_labels=labels)
    card = Card(path, "trust")
    (warning,) = card.data.warnings
    assert "78 times in 12 items" in warning
    options = card.options.with_changes(card.reading.notes.remedies[warning][0].changes)
    assert interpret(card.loaded, options, silent).outcome.n_responses == frame.size - 78


@pytest.mark.parametrize("top", [3, 4, 5, 6, 10])
def test_a_scale_that_starts_at_0_seldom_raises_a_question(write, top):
    n_asked = 0
    for seed in range(12):
        rng = np.random.default_rng(seed)
        trait = rng.normal(rng.uniform(-0.8, 0.8), 0.7, (150, 1)) * rng.choice([1, 1, -1], 6)
        steps = np.rint(top * (0.5 + (trait + rng.normal(0, 0.7, (150, 6))) / 4)).clip(0, top)
        frame = pd.DataFrame(steps.astype(int)).add_prefix("q")
        n_asked += bool(wgom.read(write(frame.to_csv(index=False))).warnings)
    assert n_asked <= 1


def test_a_grid_with_a_column_for_each_numbered_option_is_joined(write):
    options, frame = ["Poor", "2", "3", "4", "Superb"], grid("row", n=12, m=3)
    boxes = {
        f"{row} - {option}": np.where(frame[row] == step, option, "")
        for row in frame
        for step, option in enumerate(options, 1)
    }
    body = pd.DataFrame(boxes, 1000 + np.arange(12)).to_csv()
    data = wgom.read(write(f"Respondent ID,How was it?{',' * 14}\n{body}"))
    np.testing.assert_array_equal(data.responses, frame)


def random_block(stem, rng, n):
    """Make a block on a random scale, of which random steps go unused."""
    scales = [
        AGREEMENT,
        ["Strongly disagree", "Somewhat disagree", "Somewhat agree", "Strongly agree"],
        FREQUENCY,
        ["Never", "Occasionally", "Very often", "Always", "Don't know"],
        ["No", "Yes"],
        ["Low 1", 2, 3, 4, 5, 6, "High 7"],
        ["Not at all - 1", *range(2, 10), "Completely - 10"],
        *(list(range(low, high + 1)) for low, high in ((1, 5), (1, 7), (0, 4), (0, 10))),
        [1, 2, 3, 4, 5, 99],
    ]
    steps = np.array(scales[rng.integers(len(scales))], dtype=object)
    shares = rng.dirichlet(np.full(len(steps), 0.6 if len(steps) > 2 else 9), 4)
    columns = {
        f"{stem}_{at}": rng.choice(steps, n, p=0.8 * shares[0] + 0.2 * own)
        for at, own in enumerate(shares, 1)
    }
    return pd.DataFrame(columns).mask(rng.random((n, 4)) < 0.05)


@pytest.mark.parametrize("seed", range(30))
def test_a_block_reads_the_same_whatever_else_the_file_has_or_is_chosen(write, seed):
    rng = np.random.default_rng(seed)
    n = int(rng.choice([15, 40, 120]))
    own, *others = (random_block(stem, rng, n) for stem in ("own", "near", "far", "last"))

    def read(blocks, items):
        frame = pd.concat(blocks, axis=1).rename(index="s{}".format).rename_axis("id")
        data = wgom.read(write(frame.to_csv()), items)
        ranges = pd.DataFrame(data.codebook.ranges.T, ["low", "high"], data.items)
        return pd.concat([data.to_frame(), ranges]).filter(like="own_")

    alone = read([own], list(own))
    crowded = [others[0], own, *others[1:]]
    some = sorted(rng.choice(list(own), 2, replace=False).tolist())
    for items in (list(own), some, [*some, *others[1]]):
        found = read(crowded, items)
        assert list(found) == [name for name in items if name in own]
        pd.testing.assert_frame_equal(found, alone[list(found)])


def test_a_code_in_an_unselected_column_raises_no_question(write):
    frame = grid("a")
    frame.iloc[:3, 3] = 99
    card = Card(write(frame.to_csv()), ("a_1", "a_2"), items="a_1:a_2")
    assert (card.shown.questions, card.data.warnings) == ((), [])
    assert card.data.codebook.ranges.tolist() == [[1, 5]] * 2


def test_an_spss_file_keeps_codes_that_differ_between_columns_and_is_asked_about(tmp_path):
    steps = grid("q").reset_index(drop=True).replace({"q_3": {2: 1}})
    codes = steps.replace({"q_3": {3: 2, 4: 3, 5: 4}})
    labels = {name: dict(enumerate(AGREEMENT, 1)) for name in codes}
    labels["q_3"] = dict(enumerate([AGREEMENT[0], *AGREEMENT[2:]], 1))
    pyreadstat.write_sav(codes, path := tmp_path / "a.sav", variable_value_labels=labels)
    card = Card(path, "q")
    np.testing.assert_array_equal(card.data.responses, codes)
    assert "different codes" in card.data.warnings[0]
    assert card.data.warnings[0] in card.shown.questions
    np.testing.assert_array_equal(card.confirm(AGREEMENT), steps)

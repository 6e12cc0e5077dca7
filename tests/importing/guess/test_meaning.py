import numpy as np
import pandas as pd
import pytest

import wgom_desktop as wgom
from tests.samples import survey

NAN = np.nan


@pytest.fixture
def read(write):
    def read(content, **options):
        return wgom.read(
            write(content if isinstance(content, str) else content.to_csv()), **options
        )

    return read


def two_items(answers):
    rows = zip(answers, reversed(answers), strict=True)
    return "id;q1;q2\n" + "".join(f"s{at};{a};{b}\n" for at, (a, b) in enumerate(rows))


@pytest.mark.parametrize(
    ("answers", "numbers"),
    [
        (["0", "1", "1"], [0, 1, 1]),
        (["no", "YES", " Yes "], [0, 1, 1]),
        (["FALSE", "TRUE", "true"], [0, 1, 1]),
        (
            [
                "Strongly  disagree",
                "disagree",
                "Neither agree nor disagree",
                "AGREE",
                "strongly agree",
            ],
            [1, 2, 3, 4, 5],
        ),
        (["Always", "Never", "Sometimes", "Don't know", "N/A"], [5, 1, 3, NAN, NAN]),
        (["Very satisfied", "Dissatisfied", "Satisfied", "Very dissatisfied"], [4, 2, 3, 1]),
        (["Very favourable", "Somewhat unfavourable", "Somewhat favourable"], [4, 2, 3]),
        (["1 - Never", "2", "3 - Daily"], [1, 2, 3]),
    ],
)
def test_answers_get_their_order(read, answers, numbers):
    np.testing.assert_array_equal(read(two_items(answers)).responses[:, 0], numbers)


def test_words_of_another_language_are_numbered_once_for_all_items(read):
    text = two_items(["soha", "néha", "mindig", "néha", "nem tudom", "soha"])
    assert "no known order" in read(text).warnings[0]
    data = read(text, answers={"Soha": 1, "néha": 2, "mindig": 3, "nem tudom": None})
    np.testing.assert_array_equal(data.responses.T, [[1, 2, 3, 2, NAN, 1], [1, NAN, 2, 3, 2, 1]])


def test_unordered_categories_are_never_numbered(read):
    frame = survey(6, 3, k=1).assign(pet=["cat", "dog", "Cat", "eel", "", "dog"])
    assert list(read(frame).groups) == ["pet"]
    with pytest.raises(wgom.InputError, match="no known order"):
        read(frame, roles={"pet": "item"})
    coded = read(frame, roles={"pet": "indicators"}).to_frame().filter(like="pet")
    assert list(coded) == ["pet: cat", "pet: dog", "pet: eel"]
    np.testing.assert_array_equal(coded["pet: cat"], [1, 0, 1, 0, NAN, 0])


def test_what_is_no_item_is_kept_out_and_named(read):
    frame = survey()
    rng = np.random.default_rng(0)
    extras = {
        "x": frame.sum(axis=1),
        "Age": rng.integers(18, 80, 90),
        "seen": [f"2024-03-{day:02}" for day in rng.integers(1, 29, 90)],
        "remarks": [f"some remark number {n}" for n in range(90)],
        "earnings": rng.integers(900, 9000, 90),
    }
    data = read(frame.assign(**extras))
    assert data.items == list(frame.columns)
    assert all(f"“{name}”" in " ".join(data.notices) for name in extras)


def test_row_numbers_are_no_item(read):
    data = read(survey().reset_index(drop=True))
    assert len(data.items) == 12


@pytest.mark.parametrize("code", [99, -9, -1, 0, 999])
def test_a_suspicious_code_is_neither_dropped_nor_kept_in_silence(read, code):
    frame = survey()
    frame.iloc[[3, 8], [0, 5]] = code
    data = read(frame)
    assert data.n_responses == frame.size
    assert f"The value {code} stands apart" in data.warnings[0]
    assert read(frame, missing=[code]).n_responses == frame.size - 4
    assert not any("stands apart" in text for text in read(frame, keep=[code]).notices)


@pytest.mark.parametrize("shift", [-1, -3])
def test_real_zeros_and_negatives_raise_no_suspicion(read, shift):
    assert read(survey() + shift).warnings == []


def test_a_stray_cell_is_named_by_row_and_column(read):
    frame = survey().astype(object)
    frame.loc["s7", "Q2"] = "4x"
    data = read(frame)
    assert len(data.items) == 12
    assert "“4x” in row 7 of column “Q2”" in data.warnings[0]


RATINGS = "user,item,rating,time\na,x,1,30\na,x,5,10\na,y,2,10\nb,x,0,10\n"


@pytest.mark.parametrize(("rule", "value"), [(None, 1), ("sum", 6), ("mean", 3)])
def test_repeated_pairs(read, rule, value):
    data = read(RATINGS, repeats=rule)
    np.testing.assert_array_equal(data.to_frame(), [[value, 2], [0, NAN]])
    assert "1 pair of subject and item repeated" in " ".join(data.notices)


@pytest.mark.parametrize(
    "text", ["from,to\na,x\na,x\nb,y\n", "user,song,plays\na,x,1\na,x,1\nb,y,1\n"]
)
def test_events_and_counts_add_up(read, text):
    assert read(text).to_frame().loc["a", "x"] == 2


def test_repeated_ids_stay_separate_rows(read):
    data = read("id,q1,q2\na,1,2\nb,2,2\na,3,1\n")
    assert data.subjects == ["a", "b", "a"]
    assert "repeated" in data.warnings[0]


def test_layout_and_direction_can_be_switched(read):
    text = "a,b,c\n1,2,3\n2,1,4\n1,1,5\n"
    assert read(text, layout="long").to_frame().loc["2", "1"] == 4
    turned = read(survey(20, 4), transpose=True)
    assert (turned.subjects, len(turned.items)) == (["Q1", "Q2", "Q3", "Q4"], 20)


def test_unequal_scales_are_pointed_out_and_can_be_rescaled(read):
    frame = survey()
    frame["Q3"] = 25 * (frame.Q3 - 1)
    assert "very different scales" in read(frame, items="Q1:Q12").warnings[0]
    np.testing.assert_allclose(read(frame, items="Q1:Q12", rescale=True).responses, survey())


def test_a_questionnaire_as_a_list_keeps_each_items_own_scale(read):
    frame = survey()
    frame["Q3"] = 25 * (frame.Q3 - 1)
    listed = frame.reset_index(names="subject").melt("subject", None, "item", "response")
    assert "very different scales" in " ".join(read(listed).warnings)
    np.testing.assert_allclose(read(listed, rescale=True).to_frame(), survey())
    np.testing.assert_allclose(read(listed, reverse="Q2").to_frame().Q2, 6 - frame.Q2)


def test_reverse_coding_uses_the_scale_and_not_the_answers_given(read):
    frame = survey()
    frame["Q2"] = frame.Q2.clip(upper=4)
    np.testing.assert_array_equal(read(frame, reverse="Q2").to_frame().Q2, 6 - frame.Q2)


def test_ids_of_a_list_that_look_alike_are_pointed_out(read):
    data = read("user,item,rating\nAnn Lee,x,1\nann\xa0lee,y,2\nBo,x,2\nBo,y,2\n")
    assert len(data.subjects) == 3
    assert "differ only in letter case or spacing" in data.warnings[0]


@pytest.mark.parametrize(
    "words",
    [("For", "Against", "Abstain"), ("Yea", "Nay", "Not Voting"), ("Aye", "No", "abstained")],
)
def test_votes_in_words_leave_abstentions_missing(read, words):
    cast = np.random.default_rng(0).integers(3, size=(30, 5))
    data = read(pd.DataFrame(np.array(words)[cast]).add_prefix("Motion "))
    np.testing.assert_array_equal(data.responses, np.array([1, 0, np.nan])[cast])
    assert f"“{words[2]}” = missing" in " ".join(data.notices)


def test_a_list_with_double_colons(read):
    data = read("1::10::5::978300760\n1::11::3::978302109\n2::10::4::978301968\n")
    assert (data.subjects, data.items) == (["1", "2"], ["10", "11"])
    np.testing.assert_array_equal(data.to_frame(), [[5, 3], [4, np.nan]])


@pytest.mark.parametrize(
    "answers",
    [
        *(
            [
                f"{grade} {word}"
                for grade in ("Not at all", "Slightly", "Moderately", "Very", "Extremely")
            ]
            for word in ("important", "likely", "satisfied", "comfortable", "accurate", "useful")
        ),
        ["Not important", "Less important", "Neutral", "Somewhat important", "Very important"],
        ["Gar nicht wichtig", "Wenig wichtig", "Mäßig wichtig", "Sehr wichtig", "Äußerst wichtig"],
        [
            "Very liberal",
            "Slightly liberal",
            "Neutral",
            "Slightly conservative",
            "Very conservative",
        ],
        [
            "Zdecydowanie się nie zgadzam",
            "Raczej się nie zgadzam",
            "Trudno powiedzieć",
            "Raczej się zgadzam",
            "Zdecydowanie się zgadzam",
        ],
        [
            "Полностью не согласен",
            "Скорее не согласен",
            "Нейтрально",
            "Скорее согласен",
            "Полностью согласен",
        ],
        [
            "Not at all important",
            "Slightly important",
            "Important",
            "Very important",
            "Absolutely essential",
        ],
        ["Not at all important", "Low importance", "Neutral", "Important", "Very important"],
        [
            "Jamais / Never",
            "Rarement /Rarely",
            "Parfois / Sometimes",
            "Souvent / Often",
            "Toujours / Always",
        ],
        ["Helt uenig", "Delvis uenig", "Hverken enig eller uenig", "Delvis enig", "Helt enig"],
        ["Sangat tidak setuju", "Tidak setuju", "Netral", "Setuju", "Sangat setuju"],
        [
            "Kesinlikle katılmıyorum",
            "Katılmıyorum",
            "Kararsızım",
            "Katılıyorum",
            "Kesinlikle katılıyorum",
        ],
    ],
    ids=lambda answers: ascii(answers[0]),
)
def test_a_scale_of_five_steps_runs_from_1_to_5(read, answers):
    assert read(two_items(answers)).responses[:, 0].tolist() == [1, 2, 3, 4, 5]


def test_dummies_write_ins_and_background_stay_out_and_a_rated_consent_stays_in(read):
    frame = survey().rename(columns={"Q5": "Informed consent matters to me"})
    towns = pd.get_dummies(np.arange(90) % 4, prefix="lives", dtype=int).set_index(frame.index)
    frame = frame.join(towns).assign(
        female=np.arange(90) % 2, Q13_4_TEXT=["timer", "timer", *[None] * 88]
    )
    assert read(frame).items == list(frame)[:12]


def test_lettered_questions_are_a_battery(read):
    frame = survey(90, 16)
    frame.iloc[:, 12:] = frame.iloc[:, 12:].clip(upper=3)
    frame.columns = [*frame.columns[:12], "B3a", "B3b", "B3c", "B3d"]
    assert read(frame).items == list(frame)


def test_an_item_that_nearly_nobody_endorses_is_no_sum_of_others(read):
    rare = np.ones((200, 4), int)
    rare[:8, 0], rare[8:12, 1], rare[12:16, 2], rare[16:25, 3] = 2, 2, 2, [2, 3, 4] * 3
    assert len(read(pd.DataFrame(rare).add_prefix("Q").rename_axis("id")).items) == 4


def test_a_codebook_may_have_a_column_for_each_variable(read, write):
    wording = write("Q1,Q2,Q3\nI like tea,I like cake,I like both\n", "codebook.csv")
    assert read(survey(), codebook=wording).item_labels["Q2"] == "I like cake"
    with pytest.raises(wgom.InputError, match="row below"):
        read(survey(), codebook=write(survey().to_csv(), "other.csv"))


def test_listed_ticks_may_have_commas_of_their_own(read):
    options = ["Yes, to write", "Yes, to edit", "Yes, to code, or to test"]
    ticked = np.random.default_rng(0).random((90, 3)) < 0.5
    cells = [",".join(np.compress(row, options)) or "No, never" for row in ticked]
    found = read(survey().assign(uses=cells)).to_frame()
    np.testing.assert_array_equal(found[[f"uses: {option}" for option in options]], ticked)


@pytest.mark.parametrize("word", ["Unsure/not applicable", "Ved ikke", "-99", "Don_t know"])
def test_a_non_answer_is_missing_however_common(read, word):
    data = read(two_items(["Agree", "Disagree", "Agree", word, word, word]))
    assert np.isnan(data.responses[:, 0]).tolist() == [False] * 3 + [True] * 3


def test_a_matrix_keeps_its_unanimous_votes_and_rare_markers(read):
    rng = np.random.default_rng(0)
    votes, markers = rng.integers(2, size=(60, 30)), rng.integers(3, size=(60, 150))
    votes[:, [4, 5]], markers[:, 0] = 1, np.arange(60) % 20 == 0
    for cells, stem in ((votes, "vote"), (markers, "rs")):
        frame = pd.DataFrame(cells, [f"s{at}" for at in range(60)]).add_prefix(stem)
        assert read(frame.rename_axis("id")).items == list(frame)


def test_measurements_are_no_copies_or_timings_by_their_names_alone(read):
    names = ["Bsn", "Bsnd", "Nag", "RT1-A2", "Abc", "Abd"]
    frame = pd.DataFrame(np.random.default_rng(0).normal(9, 2, (40, 6)), columns=names)
    assert read(frame.assign(Bsn_rev=20 - frame.Bsn).rename_axis("id")).items == names

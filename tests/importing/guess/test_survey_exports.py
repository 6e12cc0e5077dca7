"""Invented files in the forms that survey programs write."""

import io
import zipfile

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import rdata

import wgom_desktop as wgom
from tests.samples import survey
from wgom_desktop.importing.lexicon import vocabulary, word_lists
from wgom_desktop.importing.options import FileOptions, ReadOptions
from wgom_desktop.importing.reader import interpret, load
from wgom_desktop.summary.narrative import describe_data
from wgom_desktop.support.progress import silent

NAN = np.nan
AGREEMENT = ["Strongly disagree", "Disagree", "Neutral", "Agree", "Strongly agree"]


@pytest.fixture
def read(write):
    return lambda frame, **options: wgom.read(write(frame.to_csv()), **options)


def in_words(frame, words):
    return frame.map(lambda value: words[int(value) - 1])


def ticks(n=90, m=4):
    return np.random.default_rng(0).random((n, m)) < 0.5


@pytest.mark.parametrize(
    "scale",
    [
        "Stimme überhaupt nicht zu|Stimme eher nicht zu|teils/teils|Stimme eher zu|Stimme voll "
        "und ganz zu",
        "trifft gar nicht zu|trifft nicht zu|trifft zu|trifft völlig zu",
        "gar nicht wichtig|wenig wichtig|ziemlich wichtig|sehr wichtig",
        "Pas du tout d'accord|Plutôt pas d'accord|Plutôt d'accord|Tout à fait d'accord",
        "Très insatisfait(e)|Insatisfait(e)|Neutre|Satisfait(e)|Très satisfait(e)",
        "Pas du tout important|Peu important|Important|Très important",
        "Totalmente en desacuerdo|En desacuerdo|Ni de acuerdo ni en desacuerdo|De acuerdo|"
        "Totalmente de acuerdo",
        "Nunca|Casi nunca|A veces|Casi siempre|Siempre",
        "Nada satisfecho/a|Poco satisfecho/a|Bastante satisfecho/a|Muy satisfecho/a",
        "Discordo totalmente|Discordo parcialmente|Indiferente|Concordo parcialmente|Concordo "
        "totalmente",
        "Per niente d'accordo|Poco d'accordo|Abbastanza d'accordo|Molto d'accordo",
        "Mai|Raramente|A volte|Spesso|Sempre",
        "Helemaal mee oneens|Mee oneens|Neutraal|Mee eens|Helemaal mee eens",
        "Zeer onbelangrijk|Onbelangrijk|Belangrijk|Zeer belangrijk",
        "非常不同意|不太同意|一般|比较同意|非常同意",
        "很不满意|不满意|一般|满意|很满意",
        "从不|很少|有时|经常|总是",
        "全くそう思わない|あまりそう思わない|どちらともいえない|ややそう思う|とてもそう思う",
        "不満|やや不満|やや満足|満足",
        "全く重要でない|あまり重要でない|やや重要|非常に重要",
        "Very unhelpful|Somewhat unhelpful|Neutral|Somewhat helpful|Very helpful",
        "0%|1%-24%|25%-49%|50%-100%",
        "(1) no goals|(2)|(3)|(4) clear goals",
        "Strongly disagree (1)|Disagree (2)|Agree (8)|Strongly agree (3)",
        "No priority|Low priority|Medium priority|High priority",
        "1 Extremely well|2 Quite well|3 Not too well|4 Not well at all",
    ],
)
def test_scales_of_many_languages_are_ordered(read, scale):
    words = scale.split("|")
    frame = survey(60, 4).clip(upper=len(words))
    np.testing.assert_array_equal(read(in_words(frame, words)).responses, frame)


@pytest.mark.parametrize(
    "words",
    [
        "Não|Sim|Não sei",
        "Nee|Ja|n.v.t.",
        "否|是|不知道",
        "いいえ|はい|わからない",
        "Non|Oui|NSP",
        "No|Sì|Non so",
    ],
)
def test_yes_no_and_non_answers(read, words):
    frame = survey(60, 4).clip(upper=3)
    np.testing.assert_array_equal(
        read(in_words(frame, words.split("|"))).responses, frame.replace(3, NAN) - 1
    )


@pytest.mark.parametrize("word", ["nice", "nothing to add", "declined a lot", "skipping rope"])
def test_an_answer_that_starts_like_a_non_answer_is_none(word):
    assert not vocabulary.is_non_answer(word)


def test_amounts_are_not_taken_for_numbered_answers():
    assert vocabulary.embedded_numbers(["3 years", "6 months", "1 week"]) == {}


def test_a_user_adds_words(read, tmp_path, monkeypatch):
    (folder := tmp_path / "answers").mkdir()
    (folder / "fi.toml").write_text('[ladders]\nusein = ["ei koskaan", "joskus", "aina"]', "utf-8")
    monkeypatch.setenv("WGOM_HOME", str(tmp_path))
    frame = survey(30, 3).clip(upper=3)
    try:
        word_lists.word_lists.cache_clear()
        np.testing.assert_array_equal(
            read(in_words(frame, ["Ei koskaan", "Joskus", "Aina"])).responses, frame
        )
        (folder / "fi.toml").write_text("[ladders")
        word_lists.word_lists.cache_clear()
        with pytest.raises(wgom.InputError, match=r"fi\.toml"):
            word_lists.word_lists()
    finally:
        word_lists.word_lists.cache_clear()


def test_a_typo_is_mended_but_never_into_its_opposite(read):
    frame = survey(40, 3)
    words = in_words(frame, AGREEMENT).replace("Strongly agree", "Strongly agre")
    data = read(words)
    np.testing.assert_array_equal(data.responses, frame)
    assert "“Strongly agre” as “strongly agree”" in data.warnings[0]
    likelihood = ["Very unlikely", "Unlikley", "Neutral", "Likely", "Very likely"]
    np.testing.assert_array_equal(read(in_words(frame, likelihood)).responses, frame)


@pytest.mark.parametrize(
    ("ticked", "not_ticked"),
    [("1", ""), ("{}", ""), ("{}", "Not selected"), ("{}", "0"), ("Checked", "Unchecked")],
)
def test_boxes_are_0_where_not_ticked_and_missing_for_those_who_left(read, ticked, not_ticked):
    frame, chosen = survey(90, 6).astype(float), ticks()
    for at, option in enumerate(["Tram", "Bus", "None", "Ferry"]):
        frame.insert(
            3 + at, f"use_{at}", np.where(chosen[:, at], ticked.format(option), not_ticked)
        )
    frame.iloc[0, 3:7], frame.iloc[0, 7:] = "", NAN
    data = read(frame)
    boxes = data.to_frame().filter(like="use_")
    np.testing.assert_array_equal(boxes[1:], chosen[1:])
    assert boxes.iloc[0].isna().all()
    np.testing.assert_array_equal(
        read(frame[5:8], like=data).to_frame()[boxes.columns], chosen[5:8]
    )


@pytest.mark.parametrize("mark", [", ", ";", "┋"])
def test_ticks_in_one_cell(read, mark):
    options = np.array(["Beans", "Kale (curly, green)", "Leeks, young or old", "Peas"])
    chosen = ticks()
    frame = survey(90, 3).assign(grow=[mark.join(options[row]) for row in chosen])
    data = read(frame)
    assert data.items[3:] == [f"grow: {option}" for option in options]
    np.testing.assert_array_equal(data.responses[:, 3:], chosen)
    np.testing.assert_array_equal(read(frame[:2], like=data).responses[:, 3:], chosen[:2])


def test_commas_within_answers_and_decimals_are_no_ticks(read):
    said = np.array(["Yes, by car", "Yes, on foot", "No, by car", "No, on foot"])[np.arange(90) % 4]
    assert "way" in read(survey().assign(way=said)).groups
    halves = (survey() + 0.5).astype(str).map(lambda text: text.replace(".", ","))
    np.testing.assert_array_equal(read(halves).responses, survey() + 0.5)


def test_a_battery_that_is_left_out_is_named_and_can_be_added(write):
    frame = survey(60, 8)
    frame = pd.concat(
        [frame.iloc[:, :4], in_words(frame.iloc[:, 4:], ["ba", "be", "bi", "bo", "bu"])], axis=1
    )
    loaded = load(write(frame.to_csv()), FileOptions(), silent)
    notes = interpret(loaded, ReadOptions(), silent).notes
    assert notes.warnings == []
    assert "1 block of questions is not analysed: “Q5 to Q8”." in notes.notices
    options = ReadOptions(roles={"Q5:Q8": "indicators"})
    assert len(interpret(loaded, options, silent).outcome.codebook.variables) == 8


def test_a_file_of_unordered_questions_opens_with_one_item_each(read):
    frame = in_words(survey(60, 4), ["red", "green", "blue", "grey", "pink"])
    for stored in (frame, pd.get_dummies(frame).astype(int)):
        assert describe_data(read(stored))[1:3] == ["4 items", "240 responses"]


def test_scores_copies_and_single_questions_stay_out(read):
    frame, rng = survey(), np.random.default_rng(1)
    extras = {
        "Q13": frame.Q1 + frame.Q2,
        "Q14": (frame.Q3 + 6 - frame.Q4 + frame.Q5) / 3,
        "Q2_r": 6 - frame.Q2,
        "flipped": 6 - frame.Q7,
        "Q3bin": (frame.Q3 > 3) + 0,
        "attention_check": rng.integers(1, 6, 90),
        "smokes": rng.choice(["yes", "no"], 90),
    }
    assert read(frame.assign(**extras)).items == list(frame)


def test_blocks_on_different_scales_raise_no_warning(read):
    frame = survey().join((survey(seed=1) - 1).add_prefix("B").iloc[:, :5])
    data = read(frame)
    assert (data.items, data.warnings) == (list(frame), [])


@pytest.mark.parametrize(
    "own",
    [
        "CASE SERIAL QUESTNNR MODE LASTPAGE MAXPAGE MISSING TIME001 TIME002 TIME003 DEG_TIME",
        "_index _validation_status _submission_time deviceid",
        "Completion time|Total points|Points - Q1|Points - Q2|Points - Q3",
    ],
)
def test_a_programs_own_columns_stay_out(read, own):
    names = own.split("|" if "|" in own else " ")
    frame = survey(40, 4).join(survey(40, len(names), seed=2).set_axis(names, axis=1))
    assert read(frame).items == ["Q1", "Q2", "Q3", "Q4"]


def test_a_constant_matrix_is_warned_of(read):
    assert "Every response is 3" in read(survey() * 0 + 3).warnings[0]


def test_labels_overrule_codes_unless_an_earlier_file_went_by_its_codes(tmp_path):
    frame, labels = survey(30, 3).reset_index(drop=True), dict(enumerate(sorted(AGREEMENT), 1))
    codes = frame.map(lambda value: sorted(AGREEMENT).index(AGREEMENT[value - 1]) + 1)
    pyreadstat.write_sav(codes, tmp_path / "bare.sav")
    pyreadstat.write_sav(
        codes, path := tmp_path / "a.sav", variable_value_labels=dict.fromkeys(frame, labels)
    )
    data = wgom.read(path)
    np.testing.assert_array_equal(data.responses, frame)
    np.testing.assert_array_equal(wgom.read(path, like=data).responses, frame)
    np.testing.assert_array_equal(
        wgom.read(path, like=wgom.read(tmp_path / "bare.sav")).responses, codes
    )
    np.testing.assert_array_equal(wgom.read(path, missing=[3]).to_frame().isna(), frame == 3)


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("gb18030", "服务很方便"),
        ("big5", "服務很方便"),
        ("cp932", "とても便利です"),
        ("cp949", "매우편리합니다"),
    ],
)
def test_east_asian_encodings(write, encoding, text):
    frame = survey(20, 3).add_suffix(f" {text}")
    assert wgom.read(write(frame.to_csv().encode(encoding))).items == list(frame)


def test_r_files_keep_the_order_of_their_factors(tmp_path):
    frame, steps = survey(30, 3).reset_index(drop=True), ["zero", "one", "two", "three", "four"]
    table = pd.DataFrame(
        {name: pd.Categorical.from_codes(frame[name] - 1, steps) for name in frame}
    )
    table["sex"] = pd.Categorical(["m", "f", None] * 10)
    rdata.write_rds(tmp_path / "a.rds", table)
    rdata.write_rda(tmp_path / "a.RData", {"small": table[:5], "all": table, "n": 3})
    for name in ("a.rds", "a.RData"):
        data = wgom.read(tmp_path / name)
        np.testing.assert_array_equal(data.responses, frame)
        assert data.value_labels["Q1"][1] == "zero"
        assert data.groups.sex.value_counts().to_dict() == {"m": 10, "f": 10}
    assert len(wgom.read(tmp_path / "a.RData", sheet="small").subjects) == 5
    rdata.write_rds(tmp_path / "b.rds", table, compression=None)
    (tmp_path / "b.rds").write_bytes((tmp_path / "b.rds").read_bytes()[:300])
    with pytest.raises(wgom.InputError, match="cut short"):
        wgom.read(tmp_path / "b.rds")


@pytest.mark.parametrize(
    ("member", "program"), [("xdata.json", "jamovi"), ("analyses.json", "JASP")]
)
def test_other_programs_files_are_named(write, member, program):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr(member, "{}")
        archive.writestr("data.bin", b"\0" * 99)
    with pytest.raises(wgom.InputError, match=f"In {program}, choose Export"):
        wgom.read(write(packed.getvalue()))


def test_arff_with_quotes_and_gaps(write):
    text = "% x\n@relation r\n@attribute 'full name' string\n@attribute a {no,yes}\n"
    text += "@attribute b {no,yes}\n@data\n'Zoë, A',yes,?\nBo,no,yes\nCy,yes,no\n"
    data = wgom.read(write(text), roles={"full name": "id"})
    assert data.subjects[0] == "Zoë, A"
    np.testing.assert_array_equal(data.responses, [[1, NAN], [0, 1], [1, 0]])

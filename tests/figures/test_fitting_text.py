from hypothesis import given
from hypothesis import strategies as st

from wgom_desktop.figures.layout.text import Font, fit_distinct_texts, fit_text
from wgom_desktop.figures.parts.marks import QualifiedName

TYPEWRITER = Font(lambda text, _: len(text), 1)
NAMES = st.lists(
    st.sampled_from(["calm ", "calmer", "é", "内向", "-", "1", "…", "\n"]), max_size=12
)


def test_text_wraps_at_words_and_is_cut_last():
    assert fit_text("Calm, reserved introverts", 14, TYPEWRITER, 2) == "Calm, reserved\nintroverts"
    assert fit_text("Calm, reserved introverts", 14, TYPEWRITER) == "Calm, reserve…"
    assert fit_text("内向的で穏やか", 4, TYPEWRITER, 2) == "内向的で\n穏やか"


def test_a_cut_keeps_the_word_that_differs():
    asked = "Is it rude to switch seats to be closer to"
    fitted = fit_distinct_texts([f"{asked} friends?", f"{asked} family?"], 20, TYPEWRITER)
    assert fitted == ["Is it rude… friends?", "Is it rude… family?"]


def test_an_ending_is_kept_before_its_stem():
    names = [QualifiedName("Who should control the window shade?", end) for end in ("Me", "Anyone")]
    assert fit_distinct_texts(names, 18, TYPEWRITER) == ["Who should… Me", "Who should… Anyone"]


@given(st.lists(NAMES.map("".join), max_size=9), st.integers(2, 30), st.integers(1, 3))
def test_texts_fit_and_stay_different(texts, room, lines):
    fitted = fit_distinct_texts(texts, room, TYPEWRITER, lines)
    assert all(TYPEWRITER.width(text) <= room and text.count("\n") < lines for text in fitted)
    assert len(set(fitted)) >= len({" ".join(text.split()) for text in texts})

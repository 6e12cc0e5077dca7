"""Choosing blocks and confirming scales, on invented files."""

import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import QModelIndex, QPoint, Qt
from PySide6.QtWidgets import QAbstractButton, QAbstractItemView, QComboBox, QLabel

from tests.samples import survey
from wgom_desktop.gui import scheduler
from wgom_desktop.gui.choosing.answer_list import Section
from wgom_desktop.gui.choosing.card import ScaleCardView
from wgom_desktop.importing.options import Role
from wgom_desktop.project.project import Project

Key, ALT = Qt.Key, Qt.KeyboardModifier.AltModifier
OFTEN = ["Never", "Rarely", "Sometimes", "Often", "Always"]
UNKNOWN = ["blip", "<b>blop", "blup & co", "blap", "blep"]


def block(stem, seed, words=None):
    frame = survey(40, 4, 2, seed).set_axis([f"{stem}_{n}" for n in range(1, 5)], axis=1)
    frame.iloc[:5] = np.arange(1, 6)[:, None]  # so that every column has every answer
    return frame.map(lambda n: words[n - 1]) if words else frame


CALM, BOLD, SPORT = block("calm", 1), block("bold", 2), block("sport", 3, OFTEN)
FRAME = pd.concat([CALM, SPORT, BOLD], axis=1).assign(age=np.arange(40) + 20)


@pytest.fixture
def ask(user, write):
    def open_file(frame=FRAME, **options):
        user.begin_import(write(frame.to_csv(**options)))
        assert user.project is None and user.dialog is None
        return user.data_tab.questions

    return open_file


@pytest.fixture
def fits(monkeypatch):
    """The items of each fit that was started."""
    started, fit_choices = [], Project.fit_choices

    def record(project, *arguments):
        started.append(project.choices.reading.options.items)
        return fit_choices(project, *arguments)

    monkeypatch.setattr(Project, "fit_choices", record)
    return started


def tick(user, page, row, column=None):
    """Click the box of a block, or of one of its columns."""
    tree = page.blocks
    index = tree.source.index(row, 0)
    if column is not None:
        tree.expand(index)
        index = tree.source.index(column, 0, index)
    box = tree.visualRect(index)
    place = QPoint(box.left() + 12, box.center().y())
    user.qtbot.mouseClick(tree.viewport(), Qt.MouseButton.LeftButton, pos=place)


def press(user, card, cell, key, modifier=Qt.KeyboardModifier.NoModifier):
    answers = card.answers
    answers.setCurrentRow([getattr(line, "cell", None) for line in answers.lines].index(cell))
    user.qtbot.keyClick(answers, key, modifier)


def analyse(user):
    user.wait()
    user.click(user.data_tab.bar.analyse)
    return user.project.data


def last_step(user):
    return user.document.undo.undoText()


def test_one_block_without_doubts_opens_at_once(user, write):
    user.begin_import(write(CALM.to_csv()))
    assert user.project.data.items == list(CALM) and not user.data_tab.isVisible()
    page = user.data_page("questions")
    assert len(page.scales.cards) == 1 and not user.data_tab.bar.isVisible()


def test_of_several_blocks_none_is_ticked_and_nothing_is_fitted_unasked(user, ask, fits):
    page = ask()
    assert user.cells(page.first_rows.table, 5)[:5] == OFTEN
    assert user.cells(page.blocks, 1) == ["4", "4", "4", "1"]
    assert user.cells(page.blocks, 2)[1] == "5 steps, Never to Always"
    assert user.cells(page.blocks, 3)[:3] == ["0%"] * 3
    assert not page.blocks.isExpanded(page.blocks.source.index(3, 0))
    assert not page.scales.cards and not user.data_tab.bar.analyse.isEnabled()
    tick(user, page, 1)
    tick(user, page, 1, column=2)
    user.wait()
    assert user.cells(page.blocks, 1)[1] == "3 of 4" and not fits
    assert "40 subjects × 3 items" in user.reads(user.data_tab.bar)
    counts = SPORT.drop(columns="sport_3").stack().value_counts()
    entries = page.scales.cards[0].answers.entries()
    assert [(each.cell, each.count) for each in entries] == list(counts[OFTEN].items())
    assert analyse(user).items == ["sport_1", "sport_2", "sport_4"]
    assert len(fits) == 1 and user.side.isVisible() and not user.data_tab.isVisible()


def test_blocks_on_one_scale_are_ticked_together_and_share_a_card(user, ask):
    page = ask()
    user.click(page.same_scale)
    assert len(page.scales.cards) == 1
    page.blocks.setCurrentIndex(page.blocks.source.index(1, 2))
    user.qtbot.keyClick(page.blocks, Key.Key_Space)
    user.wait()
    assert [len(card.scale.card.positions) for card in page.scales.cards] == [8, 4]
    user.click(page.untick_all)
    assert not page.scales.cards
    user.command("undo")
    assert analyse(user).items == [*CALM, *SPORT, *BOLD]


def test_unknown_words_must_be_placed_before_the_analysis(user, ask):
    page = ask(block("q", 1, UNKNOWN))
    (card,) = page.scales.cards
    for word in UNKNOWN[:4]:
        assert not user.data_tab.bar.analyse.isEnabled()
        press(user, card, word, Key.Key_Return)
        user.wait()
    assert "blep" in card.questions.text() and card.questions.isVisible()
    user.click(card.place)
    assert last_step(user) == "Place answers" and not card.questions.isVisible()
    np.testing.assert_array_equal(analyse(user).responses, CALM)


def test_a_stray_word_stops_a_refit_until_it_is_placed(user, ask):
    frame = FRAME.copy()
    frame.loc["s9", "sport_2"] = "ask my coach"
    page = ask(frame)
    tick(user, page, 0)
    analyse(user)
    user.tab("Data")
    tick(user, page, 1)
    user.wait()
    assert "ask my coach" in user.notice and user.project.data.items == list(CALM)
    user.click(page.scales.cards[1].set_aside)
    assert user.notice == ""
    assert np.argwhere(np.isnan(user.project.data.responses)).tolist() == [[8, 5]]


@pytest.mark.parametrize("is_missing", [True, False])
def test_a_card_asks_about_a_suspect_code_until_the_user_decides(user, ask, is_missing):
    frame = CALM.copy()
    frame.iloc[7, 0] = 99
    page = ask(frame)
    (card,) = page.scales.cards
    assert "99" in card.questions.text() and "stands apart" not in user.reads(page.warnings)
    if is_missing:
        press(user, card, "99", Key.Key_Delete)
    else:
        user.click(card.confirm)
    data = analyse(user)
    np.testing.assert_equal(data.responses[7, 0], np.nan if is_missing else 99)
    assert not page.listing.scales[0].card.questions


def test_answers_without_an_order_become_indicators(user, ask):
    page = ask(block("q", 1, UNKNOWN))
    user.qtbot.keyClick(page.scales.cards[0].unordered, Key.Key_Space)
    assert len(analyse(user).items) == 20


def test_a_numeric_scale_is_edited_by_keyboard_in_named_steps(user, ask):
    page = ask()
    tick(user, page, 0)
    analyse(user)
    user.tab("Data")
    (card,) = page.scales.cards
    press(user, card, "5", Key.Key_Delete)
    assert last_step(user) == "Mark as not an answer"
    press(user, card, "1", Key.Key_Down, ALT)  # before the first edit has been read
    assert last_step(user) == "Reorder answers"
    user.wait()
    assert page.scales.cards == [card] and card.answers.current_entry.cell == "1"
    expected = CALM.replace({1: 2, 2: 1, 5: np.nan})
    np.testing.assert_array_equal(user.project.data.responses, expected)
    press(user, card, "4", Key.Key_Equal)
    user.wait()
    np.testing.assert_array_equal(user.project.data.responses, expected.replace(4, 3))
    for _ in range(3):
        user.command("undo")
    np.testing.assert_array_equal(user.project.data.responses, CALM)
    assert card.answers.steps() == [["1"], ["2"], ["3"], ["4"], ["5"]]


@pytest.mark.parametrize(
    ("row", "steps", "tray"),
    [(4, ["Rarely", "Sometimes", "Never", "Often", "Always"], []), (7, OFTEN[1:], ["Never"])],
)
def test_a_dropped_answer_takes_its_new_place(user, ask, row, steps, tray):
    page = ask()
    tick(user, page, 1)
    user.wait()
    answers = page.scales.cards[0].answers
    answers.setCurrentRow(1)
    answers.model().moveRow(QModelIndex(), 1, QModelIndex(), row)  # what Qt does on a drop
    user.wait()
    user.wait()
    card = page.listing.scales[0].card
    assert (card.order, card.non_answers) == ([[word] for word in steps], tray)
    assert [each.cell for each in answers.entries(Section.TRAY)] == tray


def test_a_run_of_edits_is_fitted_once(user, ask, fits, monkeypatch):
    page = ask()
    tick(user, page, 0)
    analyse(user)
    user.tab("Data")
    monkeypatch.setattr(scheduler, "PAUSE_SECONDS", 1e6)
    for row, n_ticked in ((1, 8), (2, 12), (0, 8)):
        tick(user, page, row)
        user.qtbot.waitUntil(lambda n=n_ticked: len(page.listing.ticked) == n, timeout=60_000)
    assert user.document.undo.count() == 4 and last_step(user) == "Untick block"
    user.document.scheduler.analyse()  # which ends the pause
    user.wait()
    assert fits == [tuple(CALM), (*SPORT, *BOLD)]


def test_an_edit_that_is_undone_before_it_is_read_leaves_no_tick(user, ask):
    page = ask()
    tick(user, page, 0)
    user.document.undo.undo()
    user.wait()
    assert not page.blocks.source.ticked


def test_a_select_all_card_counts_the_ticks(user, ask):
    counts = {"Bus": 10, "Car": 25, "Bike": 18}
    boxes = {f"Travel [{name}]": [name] * n + [""] * (40 - n) for name, n in counts.items()}
    page = ask(CALM.assign(**boxes))
    tick(user, page, 1)
    user.wait()
    assert [each.count for each in page.scales.cards[0].counts.entries()] == [10, 25, 18]


def test_the_header_switch_reads_again_and_is_undone(user, ask):
    page = ask()
    tick(user, page, 0)
    user.wait()
    user.qtbot.keyClick(page.first_rows.header, Key.Key_Space)
    user.wait()
    assert user.cells(page.first_rows.table, 1)[0] == "calm_1"
    assert not page.first_rows.header.isChecked() and not user.message
    user.command("undo")
    assert page.first_rows.header.isChecked()
    assert analyse(user).items == list(CALM)


def test_a_long_layout_asks_for_its_columns(user, ask):
    page = ask()
    user.choose(page.first_rows.layout_, "Long")
    assert page.long_columns.isVisible() and not page.blocks.isVisible()
    user.choose(page.first_rows.layout_, "Wide")
    assert page.blocks.isVisible() and not page.blocks.source.ticked


def test_the_response_column_of_a_long_list_can_be_changed(user, write):
    long = CALM.stack().rename_axis(["user", "item"]).rename("rating").reset_index()
    user.begin_import(write(long.assign(other=6 - long.rating).to_csv(index=False)))
    page = user.data_page("questions")
    user.choose(page.long_columns.boxes[Role.RESPONSE], "other")
    data = user.document.scheduler.reading.outcome
    np.testing.assert_array_equal(data.row(data.subjects.index("s2")), [4] * 4)


def test_an_unreadable_file_is_mended_in_its_settings(user, write):
    dialog = user.begin_import(write(FRAME.to_csv(sep="~")))
    assert user.document.state is None and not dialog.ok.isEnabled()
    dialog.settings.separator.show_value("~", or_add=True)
    user.choose(dialog.settings.separator, "~")
    user.click(dialog.ok)
    assert user.cells(user.data_tab.questions.blocks, 1) == ["4", "4", "4", "1"]


def test_many_scales_get_their_cards_a_few_at_a_time(user, ask):
    stems = [a + b + "x" for a in "abc" for b in "defgh"]
    page = ask(pd.concat([block(s, n) * (n + 1) for n, s in enumerate(stems)], axis=1))
    for row in range(len(stems)):
        page.blocks.source.toggle(page.blocks.source.index(row, 0))
    user.wait()
    assert len(page.findChildren(ScaleCardView)) == 12
    user.click(page.scales.more)
    assert len(page.scales.cards) == 15 and not page.scales.more.isVisible()


def test_controls_have_names_and_text_stays_text(user, ask):
    page = ask(block("<i>q", 1, UNKNOWN))
    for kind in (QAbstractButton, QAbstractItemView, QComboBox):
        for each in page.findChildren(kind):
            if each.isVisible() and each.focusPolicy() & Qt.FocusPolicy.TabFocus:
                assert each.accessibleName() or each.text()
    labels = [each for each in page.findChildren(QLabel) if each.isVisible()]
    assert {each.textFormat() for each in labels} == {Qt.TextFormat.PlainText}
    answers = page.scales.cards[0].answers
    tips = [answers.item(row).toolTip() for row in range(answers.count())]
    assert any("&lt;b&gt;blop" in tip for tip in tips)


def test_a_column_that_is_ticked_again_has_its_range_and_reversal(user, ask):
    page = ask()
    tick(user, page, 0)
    analyse(user)
    user.document.replace_options("Reverse-code", reverse=["calm_2"], ranges={"calm_2": (1, 7)})
    user.wait()
    page = user.data_page("questions")
    tick(user, page, 0, column=1)
    user.wait()
    assert "calm_2" not in user.project.data.items
    assert not any("reversed" in role for role in user.cells(user.data_page("variables").table, 1))
    tick(user, user.data_page("questions"), 0, column=1)
    user.wait()
    np.testing.assert_array_equal(user.project.data.to_frame().calm_2, 8 - CALM.calm_2)

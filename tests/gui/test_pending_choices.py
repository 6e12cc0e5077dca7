"""Choices belong to their analysis and take effect at once, whether or not they can be fitted."""

import threading

import numpy as np
import pytest

from tests.gui.test_data_tab import pick
from tests.samples import survey
from wgom_desktop.core import analysis
from wgom_desktop.gui.commands import saving
from wgom_desktop.gui.dialogs.classes import ClassesDialog
from wgom_desktop.storing.project_file import open_project
from wgom_desktop.support.progress import silent

FRAME = survey(40, 6, k=2).assign(sex=[1, 2] * 20, wt=np.linspace(0.5, 2, 40).round(2))
WEIGHT = {"roles": {"wt": "weight"}}


@pytest.fixture
def analyst(user, write):
    user.open(write(FRAME.to_csv(), "survey.csv"))
    user.type(user.side.k_max, "3")
    return user


def hold_up(monkeypatch, module, name):
    """Make a function wait until the returned event is set, or its job is cancelled."""
    function, gate = getattr(module, name), threading.Event()

    def held(*arguments, **keywords):
        progress = keywords.get("progress") or arguments[-1]
        while not gate.wait(0.002):
            progress(0.5, "Waiting")
        return function(*arguments, **keywords)

    monkeypatch.setattr(module, name, held)
    return gate


def trigger(user, name):
    assert user.window.menus.actions[name].isEnabled()
    user.window.menus.actions[name].trigger()


def refuse_a_weight(user):
    user.choose(user.side.method, "RMSP")
    user.document.merge_options("Change role", WEIGHT)
    user.wait()
    assert "cannot use weights" in user.notice


def test_a_refused_edit_stays_in_its_own_analysis(analyst):
    analyst.command("duplicate")
    analyst.choose(analyst.side.analysis, "Analysis 1")
    refuse_a_weight(analyst)
    analyst.choose(analyst.side.analysis, "Analysis 2")
    assert (analyst.document.options.roles, analyst.notice) == ({}, "")
    assert analyst.project.data.design.given_weights is None
    assert "No other analysis has the results" in analyst.reads(analyst.tab("Compare analyses"))
    analyst.choose(analyst.side.analysis, "Analysis 1")
    assert "cannot use weights" in analyst.notice
    analyst.choose(analyst.side.method, "SCGoMA")
    assert analyst.project.data.design.given_weights is not None and analyst.notice == ""


def test_edits_after_a_refusal_are_saved_and_the_reason_is_shown_again(analyst, tmp_path):
    refuse_a_weight(analyst)
    analyst.will_pick(tmp_path / "work.wgom")
    analyst.command("save")
    analyst.document.merge_options("Change wording", {"wording": {"Q1": "Calm"}})
    assert analyst.window.isWindowModified()
    analyst.command("save")
    (tmp_path / "survey.csv").unlink()
    for command in ("close", "open"):
        analyst.command(command)
    assert "cannot use weights" in analyst.notice and not analyst.window.isWindowModified()
    analyst.choose(analyst.side.method, "SCGoMA")
    assert analyst.project.data.item_labels == {"Q1": "Calm"}


def test_undo_and_redo_take_effect_at_once_and_are_named(analyst, monkeypatch):
    document, actions = analyst.document, analyst.window.menus.actions
    analyst.command("duplicate")
    for position in (0, 1):
        document.show_analysis(position)
        document.merge_options("Select cases", {"select": {"sex": [position + 1]}})
        analyst.wait()
    assert (actions["undo"].text(), actions["redo"].text()) == ("&Undo Select cases", "&Redo")
    gate = hold_up(monkeypatch, analysis, "_estimate")
    for command, first_excluded in (("undo", [[], []]), ("redo", [[1], [0]])):
        gate.clear()
        trigger(analyst, command)
        trigger(analyst, command)
        gate.set()
        analyst.wait()
        excluded = [each.input.data.excluded for each in analyst.project.analyses]
        assert [np.flatnonzero(rows)[:1].tolist() for rows in excluded] == first_excluded


def test_the_mark_follows_the_choices_and_not_the_fit(analyst, monkeypatch, tmp_path):
    analyst.document.on_demand_evidence.bootstrap(5)
    analyst.wait()
    gate = hold_up(monkeypatch, analysis, "_estimate")
    analyst.document.replace_options("Reverse-code", reverse=["Q1"])
    analyst.will_pick(tmp_path / "work.wgom")
    trigger(analyst, "save")
    analyst.qtbot.waitUntil(lambda: not analyst.window.isWindowModified(), timeout=60_000)
    trigger(analyst, "undo")
    assert analyst.window.isWindowModified()
    trigger(analyst, "redo")
    gate.set()
    analyst.wait()
    assert not analyst.window.isWindowModified() and analyst.project.uncertainty is None
    stored = open_project(tmp_path / "work.wgom", silent)
    np.testing.assert_array_equal(stored.settled(silent).data.responses[:, 0], 6 - FRAME.Q1)


def test_switching_analysis_during_the_first_save_keeps_the_path(analyst, monkeypatch, tmp_path):
    analyst.command("duplicate")
    analyst.document.replace_options("Reverse-code", reverse=["Q1"])
    analyst.wait()
    gate = hold_up(monkeypatch, saving, "write_project")
    analyst.will_pick(tmp_path / "work.wgom")
    trigger(analyst, "save")
    analyst.document.show_analysis(0)
    gate.set()
    analyst.wait()
    assert analyst.window.workbench.saving.path == tmp_path / "work.wgom"
    assert not analyst.window.isWindowModified()


def test_a_file_without_an_analysis_is_asked_about_saved_and_recovered(user, write, tmp_path):
    frame = survey(40).iloc[:, :2].set_axis(["age", "gender"], axis=1)
    user.begin_import(write(frame.to_csv(), "few.csv"))
    user.document.merge_options("Change wording", {"wording": {"age": "Years"}})
    assert user.project is None and user.window.isWindowModified()
    commands = user.window.workbench.saving
    commands._timer.timeout.emit()
    user.wait()
    assert open_project(commands._recovery.path, silent).unanalysed.options.wording
    user.will_answer("Save")
    user.will_pick(tmp_path / "work.wgom")
    for command in ("close", "open"):
        user.command(command)
    assert user.questions == ["Save your work on “few.csv” as a project?"]
    assert "Tick the questions" in user.reads(user.data_tab.bar)
    user.document.replace_options("Choose items", items=["age", "gender"])
    user.wait()
    user.click(user.data_tab.bar.analyse)
    assert user.project.data.item_labels == {"age": "Years"} and user.side.isVisible()
    user.command("undo")
    assert "Choose the questions" in user.notice


def test_names_go_to_the_classes_that_the_dialog_showed(analyst, monkeypatch):
    analyst.choose(analyst.side.k, "2")
    analyst.command("classes")
    analyst.document.change_settings(k=3)
    analyst.wait()
    dialog = analyst.modal(ClassesDialog)
    dialog.names[0].setText("Calm")
    analyst.click(dialog.ok)
    assert "Calm" not in analyst.project.fit.class_names
    analyst.choose(analyst.side.k, "2")
    assert analyst.project.fit.class_names[0] == "Calm"


def test_a_selection_marks_nobody_in_a_reading_with_other_rows(user, write, monkeypatch):
    square = survey(12, 12).to_csv(index=False, header=False)  # numbered either way round
    user.open(write(square))
    view = user.tab("Data")
    view.pages.setCurrentWidget(view.cases)
    gate, grid = hold_up(monkeypatch, analysis, "_estimate"), view.cases.table
    user.document.select(np.array([2]))
    user.document.replace_options("Transpose", transpose=True)
    assert not user.window.menus.actions["exclude"].isEnabled()
    user.qtbot.waitUntil(lambda: view.cases._on_screen.options.transpose, timeout=60_000)
    assert len(grid.selected_rows()) == 0
    grid.picked.emit(np.array([5]))
    assert len(user.document.selection) == 0  # the results on show are not transposed
    trigger(user, "exclude")
    gate.set()
    user.wait()
    assert np.flatnonzero(user.project.data.excluded).tolist() == [5]
    assert user.document.selected is None


def test_an_exclusion_and_a_join_follow_their_people_and_are_undone(analyst, write):
    analyst.document.select(np.array([19]))
    analyst.command("exclude")
    secrets = FRAME.assign(secret=FRAME.index.str[1:].astype(int) * 7).secret
    analyst.will_pick(write(secrets[::-1].to_csv(), "more.csv"))
    analyst.command("join")
    assert analyst.window.menus.actions["undo"].text() == "&Undo Add group columns"
    page = analyst.data_page("variables")
    pick(analyst, page, "id")
    analyst.click(page, "Group")
    assert np.flatnonzero(analyst.project.data.excluded).tolist() == [19]
    analyst.command("undo")
    assert analyst.project.data.groups.secret.tolist() == secrets.tolist()
    analyst.command("undo")
    assert "secret" not in analyst.project.data.groups


def test_stacking_waves_keeps_the_weight_the_selection_and_a_join(user, write):
    waves = [survey(40, 4, 2, seed).add_suffix(f"_t{seed}") for seed in (1, 2)]
    user.open(write(waves[0].join([waves[1], FRAME[["sex", "wt"]]]).to_csv()))
    user.document.merge_options("Edit", WEIGHT | {"select": {"sex": [2]}})
    secrets = FRAME.assign(secret=np.arange(40) * 7).secret
    user.will_pick(write(secrets[::-1].to_csv(), "more.csv"))
    user.command("join")
    view = user.tab("Data")
    view.show_notices()
    user.click(view.notices, "Analyse as waves")
    data = user.project.data
    assert data.has_waves and data.sampling.columns["weight"] == "wt"
    np.testing.assert_array_equal(data.excluded, FRAME.sex[data.subjects] != 2)
    assert data.groups.secret.tolist() == secrets[data.subjects].tolist()

"""The choices on relations, from the window to every export. The data are simulated."""

import runpy
import sys
import threading

import numpy as np
import pandas as pd
import pytest

from wgom_desktop.cli import main
from wgom_desktop.core.relations import refits
from wgom_desktop.project import background_checks
from wgom_desktop.project.relation_variables import RelationVariables

TABLES = ("odds_ratios", "outcome_means", "outcome_test", "invariance")


@pytest.fixture
def study(write):
    """Two classes, and a strong direct effect of sex on the first item."""
    rng = np.random.default_rng(0)
    classes, is_male, age = rng.integers(2, size=400), rng.integers(2, size=400), rng.random(400)
    chances = np.tile(0.15 + 0.7 * classes[:, None], 6)
    chances[:, 0] = 0.1 + 0.3 * classes + 0.5 * is_male
    answers = np.where(rng.random((400, 6)) < chances, "yes", "no")
    frame = pd.DataFrame(answers, columns=[f"Q{number}" for number in range(1, 7)]).assign(
        sex=np.where(is_male, "male", "female"),
        age=(20 + 40 * age).round(),
        income=(30 + 5 * classes + 20 * age + rng.normal(size=400)).round(1),
    )
    return write(frame.to_csv(index=False))


def open_page(user, study, method, name):
    if user.project is None:
        user.open(study)
        user.document.change_settings(method=method, k=2, k_max=2)
    groups = user.tab("Groups")
    groups.pages.setCurrentWidget(getattr(groups, name))
    user.wait()
    return getattr(groups, name)


def test_the_choices_reach_the_project_the_tables_the_script_and_the_command(
    user, study, tmp_path, monkeypatch
):
    page = open_page(user, study, "lca", "predictors")
    user.choose(page.variables.add, "sex")
    assert user.cells(page.findings.tables[2], 0) == ["Class 2"]
    user.choose(page.reference_class, "Class 2")
    assert user.cells(page.findings.tables[2], 0) == ["Class 1"]
    page = open_page(user, study, "lca", "outcomes")
    user.choose(page.outcome, "income")
    user.choose(page.covariates.add, "age")
    assert "adjusted for “age”" in page.findings.text.text()
    user.command("undo")
    assert "adjusted" not in page.findings.text.text()
    user.command("redo")
    page = open_page(user, study, "lca", "invariance")
    user.choose(page.variable, "sex")
    assert "“Q1”" in page.findings.text.text() and "Q1" in user.cells(page.findings.tables[0], 0)
    assert not user.project.current_analysis.current_fit.refits

    for command, name in (("save", "a.wgom"), ("open", "a.wgom"), ("export", "window")):
        user.will_pick(tmp_path / name)
        user.command(command)
    chosen = RelationVariables({"sex": None}, "income", 1, ("age",), "sex")
    assert user.project.relation_variables == chosen
    flags = "--predictor sex --reference-class 2 --outcome income --adjust-for age --invariance sex"
    out = ["--out", str(tmp_path / "command"), "--script", "--report"]
    assert main(["analyse", str(tmp_path / "a.wgom"), *out, *flags.split()]) == 0
    monkeypatch.setattr(sys, "argv", ["analysis.py", str(tmp_path / "script")])
    runpy.run_path(str(tmp_path / "command/analysis.py"), run_name="__main__")
    for name in TABLES:
        window, *others = (
            pd.read_csv(tmp_path / folder / f"{name}.csv")
            for folder in ("window", "command", "script")
        )
        for other in others:
            pd.testing.assert_frame_equal(window, other)
    report = (tmp_path / "command/report.html").read_text("utf-8")
    for text in ("Odds ratios", "Direct effects of “sex”", "Psychometrika, 83", "Political Analy"):
        assert text in report
    assert "accounts for" in report and "permutation test" not in report


def test_estimates_show_before_the_refits_and_intervals_after(user, study, qtbot, monkeypatch):
    may_refit = threading.Event()

    def slow_refits(*arguments):
        may_refit.wait(60)
        return refits.refit_models(*arguments)

    monkeypatch.setattr(refits, "REFITS", 2)
    monkeypatch.setattr(background_checks, "refit_models", slow_refits)
    findings = open_page(user, study, "refined", "outcomes").findings
    try:
        user.document.set_relation_variables(outcome="income")
        qtbot.waitUntil(lambda: "wait for" in findings.text.text(), timeout=30_000)
        qtbot.waitUntil(lambda: len(user.cells(findings.tables[0], 1)) == 2, timeout=30_000)
        assert all(user.cells(findings.tables[0], 1)) and not any(user.cells(findings.tables[0], 3))
    finally:
        may_refit.set()
    user.wait()
    assert all(user.cells(findings.tables[0], 3)) and "F(1, 399)" in findings.text.text()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--adjust-for age", "Give --outcome"),
        ("--reference-class 1", "Give --predictor"),
        ("--predictor sex --reference-class 3", "from 1 to 2"),
    ],
)
def test_the_command_refuses_choices_that_cannot_apply(study, tmp_path, capsys, flags, message):
    fixed = ["--out", str(tmp_path / "out"), "--method", "lca", "--k", "2", "--k-max", "2"]
    assert main(["analyse", str(study), *fixed, *flags.split()]) != 0
    assert message in capsys.readouterr().err

import numpy as np
import pandas as pd

from tests.samples import survey


def test_predictors_an_outcome_and_change_reach_the_exports_and_the_project(user, write, tmp_path):
    frame = (
        survey(120, 6)
        .add_suffix("_w1")
        .join(survey(120, 6)[::-1].set_axis(survey(120, 6).index).add_suffix("_w2"))
    )
    frame = frame.assign(sex=["f", "m"] * 60, age=np.arange(120) % 50 + 20)
    user.open(write(frame.to_csv()))
    user.click(user.data_page("questions"), "Analyse as waves")
    user.type(user.side.k_max, "3")
    user.choose(user.side.k, "3")
    change = user.tab("Change").findings
    assert "understates" in change.text.text()
    user.click(change.switch)
    assert user.cells(change.tables[1], 0) == ["w2"] * 3 and "would seem to" in change.text.text()
    groups = user.tab("Groups")
    groups.pages.setCurrentIndex(1)
    user.choose(groups.predictors.variables.add, "sex")
    shown = user.cells(groups.predictors.findings.tables[0], 2)
    groups.pages.setCurrentIndex(2)
    user.choose(groups.outcomes.outcome, "age")
    for command, name in (("save", "a.wgom"), ("open", "a.wgom"), ("export", "out")):
        user.will_pick(tmp_path / name)
        user.command(command)
    user.export_report(tmp_path / "a.html")
    effects = pd.read_csv(tmp_path / "out/effects.csv")
    effects = effects[effects.term != "(intercept)"]
    assert shown == [f"{100 * each:z.2f}" for each in effects.estimate] and "sex: m" in set(
        effects.term
    )
    assert pd.read_csv(tmp_path / "out/wave_moves.csv").n.sum() == 120
    report = (tmp_path / "a.html").read_text("utf-8")
    assert "Predictors of membership" in report and "Outcomes by class" in report
    assert "Observed moves between main classes" in report
    assert "12 bootstrap refits" in report

from dataclasses import replace

import numpy as np
import pandas as pd

from tests.samples import survey, with_gaps


def titles(table):
    return [field.title for field in table.source.fields]


def test_a_banner_offers_refined_where_answers_were_skipped(user, write):
    frame = survey().astype(float)
    frame[:] = with_gaps(frame.to_numpy(), 0.05)
    user.open(write(frame.to_csv()))
    user.type(user.side.k_max, "4")
    overview = user.tab("Overview")
    assert "skipped answers" in user.reads(overview)
    user.click(overview, "Use Refined")
    assert user.side.method.currentText() == "Refined"
    assert "skipped answers" not in user.reads(overview)


def test_noise_gets_a_plain_warning(user, write):
    noise = pd.DataFrame(np.random.default_rng(0).integers(1, 6, (200, 10))).add_prefix("Q")
    user.open(write(noise.to_csv()))
    assert "there may be no classes here" in user.reads(user.tab("Overview"))


def test_a_peak_at_the_end_and_disagreeing_rules_are_explained(analyst):
    analyst.type(analyst.side.k_max, "3")
    assert "the last one tried" in analyst.reads(analyst.tab("Overview"))
    analyst.type(analyst.side.k_max, "6")
    analyst.choose(analyst.side.method, "GeoNMF")
    suggestion = analyst.project.suggestion
    doubting = analyst.project.with_data_evidence(suggestion=replace(suggestion, threshold=0))
    analyst.document.amend(analyses=doubting.analyses)
    analyst.wait()
    assert "It counts every pattern that beats chance" in analyst.reads(analyst.tab("Overview"))


def test_evidence_on_request_reaches_the_tables_and_goes_with_its_fit(analyst):
    analyst.type(analyst.side.k_max, "4")
    analyst.choose(analyst.side.method, "Refined")
    view = analyst.tab("Evidence")
    analyst.click(view.held_out, "Compute")
    assert analyst.project.held_out.k == 3
    analyst.type(view.resamples, "5")
    analyst.click(view, "Measure stability")
    assert "Stability" in titles(view.table)
    assert {"Residual", "Class 1 from"} <= set(titles(analyst.tab("Memberships").table))
    analyst.choose(analyst.side.k, "2")
    assert "Class 1 from" not in titles(analyst.tab("Memberships").table)
    assert analyst.project.held_out is not None


def test_groups_from_the_file_and_from_a_second_one(analyst, write):
    view = analyst.tab("Groups")
    assert "“gender” accounts for" in view.text.text()
    assert {name for name, _ in view.simplex.figure.legend} == {"woman", "man"}
    analyst.will_pick(write("id,age\n" + "".join(f"s{n},{n}\n" for n in range(1, 91)), "ages.csv"))
    analyst.click(view, "Add columns from a file…")
    assert analyst.cells(view.correlations, 0) == ["Class 1", "Class 2", "Class 3"]
    analyst.command("settings")
    analyst.type(analyst.dialog.settings.missing, "3")
    analyst.click(analyst.dialog.ok)
    assert list(analyst.project.data.groups) == ["gender", "age"]


def test_a_single_new_subject_is_placed_and_exported(analyst, write, tmp_path):
    analyst.will_pick(write(survey().iloc[[4]].assign(Q13=2).to_csv(), "new.csv"))
    analyst.command("score")
    analyst.will_answer("Save")
    analyst.will_pick(tmp_path / "placed.csv")
    analyst.click(analyst.window.workbench.second_file.dialog.ok)
    assert "“Q13”" in analyst.questions[0]
    placed = pd.read_csv(tmp_path / "placed.csv").filter(like="Class ")
    np.testing.assert_allclose(placed, analyst.project.fit.memberships.iloc[[4]], atol=1e-9)

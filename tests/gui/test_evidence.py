import numpy as np
import pandas as pd

from tests.samples import survey, with_gaps
from wgom_desktop.gui.preferences import Preferences
from wgom_desktop.summary import narrative


def titles(table):
    return [column.heading for column in table.source.columns]


def test_the_overview_portrays_checks_and_recommends(user, write):
    frame = survey().astype(float)
    frame[:] = with_gaps(frame.to_numpy(), 0.05)
    user.open(write(frame.to_csv()))
    user.type(user.side.k_max, "4")
    overview = user.tab("Overview")
    cards, heads = user.reads(overview.cards), user.project.fit.head_counts
    assert (cards.count("replication "), cards.count(", others ")) == (3, 9)
    assert f"replication {user.project.checks.replication.iloc[0]:.2f}" in cards
    assert f"{heads[0] / 90:.0%} of subjects" in cards
    assert "The classes replicate" in user.reads(overview.checks)
    user.click(overview, "Details")
    assert "are read as 0" in user.reads(overview.checks)
    user.click(overview, "Use it")
    assert (user.side.method.currentText(), user.side.k.currentText()) == (
        "Refined",
        "Automatic (3)",
    )
    assert overview.headline.text() == "3 classes by Refined, chosen by replication"
    assert overview.curve.figure.title == "Replication by number of classes"
    assert "are read as 0" not in user.reads(overview.checks)
    user.click(overview, "Why?")
    assert "Split-half replication holds at K = 3" in user.reads(overview)
    assert 4 in user.project.analysis.pending  # until the user asks for the table of K
    user.tab("Evidence")
    user.wait()
    assert not user.project.analysis.pending


def test_refined_shows_a_first_fit_before_its_k_is_settled(analyst):
    analyst.type(analyst.side.k_max, "4")
    analyst.choose(analyst.side.k, "2")
    seen = []
    analyst.document.changed.connect(lambda: seen.append(analyst.project))
    analyst.document.change_settings(
        method="refined", k=None, seed=5
    )  # nothing is known of this seed
    analyst.wait()
    first = next(project for project in seen if project.fit.method == "refined")
    assert (first.fit.k, first.analysis.pending) == (2, [1, 3, 4])
    assert "first look" in narrative.headline(first)
    assert (analyst.project.fit.k, analyst.project.settings.k) == (3, None)


def test_noise_is_called_noise_and_new_data_can_start_with_the_recommendation(user, write):
    noise = pd.DataFrame(np.random.default_rng(0).integers(1, 6, (200, 4))).add_prefix("Q")
    user.open(write(noise.to_csv()))
    assert "No sign of classes" in user.reads(user.tab("Overview"))
    user.window.menus.starts_recommended.trigger()
    user.open(write(noise.to_csv()))
    assert user.tab("Overview").headline.text() == "Refined finds no sign of classes"
    assert Preferences().starts_recommended


def test_a_choice_at_the_end_is_pointed_out(analyst):
    analyst.type(analyst.side.k_max, "3")
    assert "the last one tried" in analyst.reads(analyst.tab("Overview"))


def test_k_is_chosen_in_the_table_and_colours_follow_the_classes(analyst):
    view, before = analyst.tab("Evidence"), analyst.project
    assert (
        analyst.cells(view.by_k, titles(view.by_k).index("Chosen by"))[2]
        == "modularity, replication, parallel analysis"
    )
    assert view.flow.figure.targets.x.tolist() == [1, 2, 2, 3, 3, 3, 4, 4, 4, 4]
    view.pages.setCurrentIndex(1)
    analyst.wait()
    assert (view.this.figure.title, view.other.figure.title) == (
        "Profiles at K = 3",
        "Profiles at K = 4",
    )
    analyst.click_row(view.by_k, 3)
    after = analyst.project
    assert (after.fit.k, view.by_k.selected_rows().tolist()) == (4, [3])
    for colour, (_, memberships) in zip(
        before.styles.colours, before.fit.memberships.items(), strict=True
    ):
        heir = after.fit.memberships.iloc[:, after.styles.colours.index(colour)]
        assert heir.corr(memberships) > 0.6
    view.pages.setCurrentIndex(0)
    analyst.wait()
    analyst.click_point(view.flow.canvas, 1)
    assert analyst.project.fit.k == 2


def test_evidence_on_request_reaches_the_tables_and_goes_with_its_fit(analyst):
    analyst.type(analyst.side.k_max, "4")
    analyst.choose(analyst.side.method, "Refined")
    view = analyst.tab("Evidence")
    analyst.click(view, "Add held-out error")
    assert "Held-out error" in titles(view.by_k)
    view.pages.setCurrentIndex(3)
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

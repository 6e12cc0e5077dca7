import numpy as np
import pandas as pd

import wgom_desktop as wgom
from wgom_desktop.core.methods import METHODS


def test_a_method_is_chosen_in_the_side_panel(analyst):
    analyst.choose(analyst.side.method, "GeoNMF")
    assert analyst.project.fit.method == "geonmf"
    assert METHODS["geonmf"].description in analyst.reads(analyst.side)


def test_compare_export_and_adopt(analyst, tmp_path):
    analyst.type(analyst.side.k_max, "4")
    view = analyst.tab("Compare methods")
    analyst.click(view.start)
    names = analyst.cells(view.table, 0)
    assert len(names) == len(view.curves.figure.legend) == len(view.methods.methods)
    assert (names[0], analyst.cells(view.table, 8)[0]) == ("SCGoMA (in use)", "1.00")
    analyst.will_pick(tmp_path / "compared")
    analyst.click(view, "Export table…")
    assert tuple(pd.read_csv(tmp_path / "compared.csv").method) == view.methods.methods
    analyst.click_header(view.table, 0)
    analyst.click_row(view.table, 0)
    analyst.click(view.adopt)
    assert analyst.project.fit.method == "chen-gu"


def test_noiseless_data_lie_inside_their_corners_and_export_with_their_truth(user, tmp_path):
    user.command("simulate")
    form = user.dialog.form
    form.noiseless.setChecked(True)
    user.choose(form.dirichlet, "Dirichlet")
    user.type(form.numbers["n_items"], "20")
    user.click(user.dialog.ok)
    user.choose(user.side.k, "3")
    overview = user.tab("Overview")
    user.choose(overview.picture, "Rows of U")
    targets, fit = overview.simplex.figure.targets, user.project.fit
    points = np.column_stack([targets.x, targets.y])
    np.testing.assert_allclose(fit.memberships @ points[list(fit.corners)], points, atol=1e-10)
    user.will_pick(tmp_path)
    user.command("export")
    pi, theta = (
        pd.read_csv(tmp_path / f"true_{n}.csv", index_col=0) for n in ("memberships", "items")
    )
    np.testing.assert_allclose(
        wgom.read(tmp_path / "simulated_responses.csv").responses, pi @ theta.T
    )


def test_a_custom_study_runs_without_open_data(user, tmp_path):
    user.click(user.window.start_page, "Run a simulation study")
    view = user.tab("Simulation")
    user.click(view, "Customise…")
    dialog = view.dialog
    user.type(dialog.values, "1; 9")
    user.click(dialog.ok)
    assert "at most 5, not 9" in user.reads(dialog)
    user.choose(dialog.factor, "Items")
    user.type(dialog.values, "20 40")
    user.type(dialog.form.numbers["n_subjects"], "60")
    user.click(dialog.ok)
    user.type(view.replicates, "2")
    user.click(view.run)
    assert "4 of 4 data sets done" in view.description.text()
    assert [len(card.figure.targets.x) for card in view.cards] == [12] * 4
    user.will_pick(tmp_path)
    user.click(view, "Export…")
    assert len(pd.read_csv(tmp_path / "trials.csv")) == 24


def test_cancel_keeps_the_finished_part_of_a_study(user):
    user.command("study")
    view = user.tab("Simulation")
    view.run.click()
    user.qtbot.waitUntil(lambda: bool(user.document.studies.current.trials), timeout=90_000)
    user.click(view.run)
    assert view.run.text() == "Continue"
    assert len(view.cards[0].figure.targets.x) >= 6

"""Latent profiles in the window, the command, the exports and the project, on simulated data."""

import json
import runpy

import numpy as np
import pandas as pd
import pytest

import wgom_desktop as wgom
from wgom_desktop.cli import main
from wgom_desktop.core.methods.lca import estimator
from wgom_desktop.storing.project_file import open_project
from wgom_desktop.summary.methods_paragraph import methods_paragraph
from wgom_desktop.support.progress import silent


@pytest.fixture
def scores(write, monkeypatch):
    monkeypatch.setattr(estimator, "_STARTS_IF_CHEAP", 6)
    rng, classes = np.random.default_rng(0), np.arange(80)[:, None] % 2
    frame = pd.DataFrame(rng.normal(2 + 2 * classes, 0.3 + 0.3 * classes, (80, 3)).round(2))
    frame[3] = rng.binomial(4, 0.3 + 0.4 * classes[:, 0]) + 1
    return write(frame.set_axis(["Q1", "Q2", "Q3", "Q4"], axis=1).to_csv(index=False), "scores.csv")


def test_the_window_starts_with_equal_variances_and_follows_the_user(user, scores, tmp_path):
    user.open(scores)
    user.document.change_settings(k_max=2)
    user.document.replace_options("Choose items", items=["Q1:Q4"], roles={})
    user.wait()
    assert not user.side.variances.isVisible()
    user.choose(user.side.method, "LCA")
    assert user.side.variances.isVisible() and user.side.variances.currentText() == "Equal"
    assert user.project.fit.statistics["n_parameters"] == 1 + 2 * (3 + 4) + 3
    assert "3 items (“Q1”, “Q2” and “Q3”) as continuous" in methods_paragraph(user.project)

    user.document.on_demand_evidence._store_result("ratio_tests", {2: 0.01})
    user.choose(user.side.variances, "Free")
    assert not user.project.current_analysis.evidence.ratio_tests
    assert user.project.analysis.statistics.n_parameters[2] == 1 + 2 * (3 + 4 + 3)
    assert "variances free to differ" in methods_paragraph(user.project)
    items = user.tab("Items")
    items.pages.setCurrentIndex(3)
    user.wait()
    headings = [column.heading for column in items.table.source.columns]
    first_sd = next(at for at, heading in enumerate(headings) if "SD" in heading)
    *shown, blank = user.cells(items.table, first_sd)
    assert list(map(float, shown)) == pytest.approx(user.project.fit.item_sds.iloc[:, 0], abs=0.005)
    assert not blank

    page = user.data_page("variables")
    page.show_columns(["Q4"])
    user.wait()
    user.choose(page.editor.treatment, "Continuous")
    assert user.project.fit.item_sds.index.tolist() == ["Q1", "Q2", "Q3", "Q4"]
    user.choose(page.editor.treatment, "Automatic")
    assert len(user.project.fit.item_sds) == 3


def test_the_choices_of_the_command_hold_in_its_exports_script_and_project(scores, tmp_path):
    out = tmp_path / "out"
    flags = "--method lca --k-max 2 --variances equal --numeric Q4 --script --project --report"
    assert not main(["analyse", str(scores), "--out", str(out), *flags.split()])
    fit = wgom.fit(wgom.read(scores, numeric=["Q4"]), 2, "lca", variances="equal")
    written = pd.read_csv(out / "item_sds.csv")
    np.testing.assert_allclose(written.sd, fit.item_sds.to_numpy().ravel(), rtol=1e-4)
    assert json.loads((out / "summary.json").read_text("utf-8"))["variances"] == "equal"
    report = (out / "report.html").read_text("utf-8")
    assert "held equal across classes" in report and "that all share" in report
    scripted = runpy.run_path(str(out / "analysis.py"))["fit"]
    project = open_project(out / "analysis.wgom", silent)
    for again in (scripted, project.fit, project.analysis.fit(2)):
        pd.testing.assert_frame_equal(again.item_sds, fit.item_sds)

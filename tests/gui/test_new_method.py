"""A method with a model, a rule for K and a citation of its own needs no edit but its entry."""

import json
from dataclasses import dataclass

import numpy as np
import pytest

import wgom_desktop as wgom
from wgom_desktop.cli import main
from wgom_desktop.core.methods import METHODS
from wgom_desktop.core.methods.citations import Citation
from wgom_desktop.core.methods.protocol import Estimate, KCriterion, Method, Placement
from wgom_desktop.core.numerics.clustering import kmeans
from wgom_desktop.support.codecs import record


@dataclass(frozen=True)
class Centres:
    centres: np.ndarray

    def place(self, responses, progress):
        distances = np.nansum((responses[:, None] - self.centres) ** 2, axis=2)
        nearest = np.eye(len(self.centres))[distances.argmin(axis=1)]
        return Placement(nearest, np.zeros(len(nearest), bool))


def estimate(problem, k, progress):
    model = Centres(kmeans(problem.matrix, k, problem.rng(k))[0])
    placed = model.place(problem.matrix, progress)
    return Estimate(
        placed.memberships,
        model.centres.T,
        placed.unseen,
        model=model,
        statistics={"toy_cost": abs(k - 5) + 0.5},
        converged=k != 5,
    )


TOY = Method(
    "Toy",
    "Suits tests.",
    estimate,
    source=Citation("Toy estimator", "A reference for the toy estimator."),
    model_title="a mixture of spheres",
    model_source=Citation("Toy model", "A reference for the toy model."),
    rule=KCriterion("toy_cost", "toy cost", "the cost of the toy", "Lower is better.", False),
    storage=record(Centres, centres="where"),
)


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setitem(METHODS, "toy", TOY)


def test_it_goes_through_scan_window_report_save_and_open(analyst, tmp_path):
    analyst.choose(analyst.side.method, "Toy")
    fit, overview = analyst.project.fit, analyst.tab("Overview")
    assert (fit.k, fit.statistics, fit.converged) == (5, {"toy_cost": 0.5}, False)
    assert overview.curve.figure.title == "Toy cost by number of classes"
    assert "step limit" in analyst.reads(overview)
    analyst.choose(overview.picture, "Rows of U")
    for title in ("Memberships", "Items", "Groups", "Evidence", "Compare methods"):
        view = analyst.tab(title)
    analyst.document.on_demand_evidence.compare(["toy"])
    analyst.wait()
    assert analyst.cells(view.table, 1) == ["5"]

    analyst.export_report(tmp_path / "report.html")
    report = (tmp_path / "report.html").read_text("utf-8")
    for text in (
        "We fitted a mixture of spheres (Toy model)",
        "with Toy (Toy estimator)",
        "the cost of the toy was lowest at K = 5",
        "A reference for the toy model.",
        "A reference for the toy estimator.",
    ):
        assert text in report
    assert "Weighted Grade of Membership" not in report

    analyst.will_pick(tmp_path / "toy.wgom")
    for command in ("save", "close", "open"):
        analyst.command(command)
    opened = analyst.project
    assert opened.fit is not fit
    assert (opened.analysis.best_k, opened.fit.statistics) == (5, fit.statistics)
    assert not opened.fit.converged
    assert wgom.score(opened.fit, opened.data).memberships.equals(fit.memberships)


def test_the_command_writes_its_statistics(survey_file, tmp_path):
    assert main(["analyse", str(survey_file), "--out", str(tmp_path), "--method", "toy"]) == 0
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["k"], summary["statistics"]) == (5, {"toy_cost": 0.5})
    assert "toy_cost" in (tmp_path / "modularity.csv").read_text().splitlines()[0]

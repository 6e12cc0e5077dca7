import numpy as np
import pandas as pd

import wgom_desktop as wgom


def test_lca_goes_through_the_tabs_the_exports_and_the_project(analyst, tmp_path):
    analyst.type(analyst.side.k_max, "4")
    analyst.choose(analyst.side.method, "LCA")
    expected = wgom.analyse(analyst.project.data, "lca", 4)
    assert (
        analyst.tab("Overview")
        .headline.text()
        .startswith(f"{expected.best_k} classes by LCA, chosen by BIC")
    )
    assert "Probabilities of belonging, not degrees" in analyst.reads(analyst.tab("Memberships"))
    assert len(analyst.cells(analyst.tab("Items").probabilities, 0)) == len(
        wgom.answer_probabilities(expected.fit())
    )
    evidence = analyst.tab("Evidence")
    assert analyst.cells(evidence.by_k, 4) == [f"{bic:,.1f}" for bic in expected.curve]
    assert analyst.cells(evidence.by_k, 8)[:2] == ["", "< 0.001"]  # the VLMR test, unasked
    errors = wgom.standard_errors(expected.fit()).class_shares.se
    assert analyst.cells(evidence.table, 3) == [f"{se:.1%}" for se in errors]
    assert len(analyst.cells(evidence.classification[1], 0)) == expected.best_k
    evidence.pages.setCurrentIndex(4)
    analyst.click(evidence, "Compare")
    verdict = evidence.verdict.text()
    assert "predicted held-out answers" in verdict
    analyst.document.on_demand_evidence.bootstrap(5)
    analyst.wait()
    for command, name in (("save", "a.wgom"), ("open", "a.wgom"), ("export", "out")):
        analyst.will_pick(tmp_path / name)
        analyst.command(command)
    analyst.export_report(tmp_path / "a.html")
    np.testing.assert_allclose(analyst.project.fit.memberships, expected.fit().memberships)
    chances = pd.read_csv(tmp_path / "out/answer_probabilities.csv")
    np.testing.assert_allclose(chances.groupby(["item", "class"]).probability.sum(), 1, atol=1e-4)
    assert (chances.probability_low <= chances.probability_high).all()
    assert set(pd.read_csv(tmp_path / "out/memberships.csv").status) <= {
        "certain",
        "likely",
        "uncertain",
    }
    report = (tmp_path / "a.html").read_text("utf-8")
    assert "Vuong-Lo-Mendell-Rubin" in report and "Average posterior probabilities" in report
    assert "90%" not in report
    np.testing.assert_allclose(
        pd.read_csv(tmp_path / "out/classes.csv").share_se, errors, rtol=1e-4
    )
    assert verdict in report and "not degrees" in report and "highly pure" not in report

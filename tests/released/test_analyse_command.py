"""The flags of `wgom analyse`, and the files that it writes."""

import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import wgom_desktop as wgom
from tests.released.common import (
    CLASSES,
    NAN,
    PANEL,
    PANEL_ITEMS,
    N,
    analysed,
    assert_columns,
    assert_holds,
    assert_starts_with,
    run,
)

TABLES = {
    "memberships.csv": "subject,Class 1,Class 2,main_class,status,reason,residual,gender,age",
    "items.csv": "item,Class 1,Class 2,residual",
    "modularity.csv": "k,modularity,note",
    "classes.csv": "class,size,share",
    "groups.csv": "column,group,class,n,mean,low,high,effect_size,p_value,"
    "correlation,correlation_low,correlation_high",
}
SUMMARY_KEYS = (
    "data method seed n_subjects n_items n_subjects_read n_items_read n_responses sparsity k "
    "best_k modularity modularity_is_estimate suggested_k variance_explained class_sizes balance "
    "pure_share mixed_share n_unplaced notices cautions n_excluded sampling converged statistics "
    "checks shape recommendation"
)
SECTIONS = "checks data evidence classes groups relations methods analyses method"
# Saved by 0.2.0, with the analyses "Analysis 1" by Refined and "Classic" by LCA.
PROJECT = Path(__file__).parents[1] / "storing" / "version-2.wgom"


def test_written_files(survey, fit, tmp_path):
    summary = analysed(survey, tmp_path)
    assert set(SUMMARY_KEYS.split()) <= set(summary)
    assert_holds(summary, {"data": "survey.csv", "method": "scgoma", "seed": 0, "k": 2})
    for name, columns in TABLES.items():
        assert_starts_with(pd.read_csv(tmp_path / name), columns.split(","))
    np.testing.assert_allclose(
        pd.read_csv(tmp_path / "memberships.csv")[CLASSES], fit.memberships, atol=1e-9
    )
    assert not (tmp_path / "report.html").exists()
    assert not (tmp_path / "analysis.wgom").exists()
    assert not (tmp_path / "report.docx").exists()
    assert not (tmp_path / "analysis.py").exists()


def test_summary_counts_with_and_without_responses(frame, tmp_path):
    frame.assign(Q7=NAN).reindex([*frame.index, "silent"]).to_csv(tmp_path / "gaps.csv")
    summary = analysed(tmp_path / "gaps.csv", tmp_path / "out", "--k-max", 2)
    counts = {"n_subjects": N, "n_subjects_read": N + 1, "n_items": 6, "n_items_read": 7}
    assert_holds(summary, counts)


def test_analysis_flags(survey, tmp_path):
    summary = analysed(survey, tmp_path, "--k", 3, "--k-max", 4, "--method", "rmsp", "--seed", 7)
    assert_holds(summary, {"k": 3, "method": "rmsp", "seed": 7})
    assert list(pd.read_csv(tmp_path / "modularity.csv")["k"]) == [1, 2, 3, 4]


def test_exact(tmp_path):
    """Only signed data with over 50,000 subjects get an estimate."""
    path = tmp_path / "signed.csv"
    rows = (f"s{at},q{at % 499},{(-1) ** at}\n" for at in range(50_001))  # sparse, to be quick
    path.write_text("user,item,rating\n" + "".join(rows))
    flags = ("--k-max", 1)
    assert analysed(path, tmp_path / "quick", *flags)["modularity_is_estimate"]
    assert not analysed(path, tmp_path / "exact", *flags, "--exact")["modularity_is_estimate"]
    assert not wgom.analyse(wgom.read(path), k_max=1, exact=True).is_estimate


def test_decimal_comma(survey, fit, tmp_path):
    analysed(survey, tmp_path, "--k-max", 2, "--decimal-comma")
    classes = pd.read_csv(tmp_path / "classes.csv", sep=";", decimal=",")
    np.testing.assert_allclose(classes["size"], fit.class_sizes)


def test_report_and_project(survey, tmp_path):
    summary = analysed(survey, tmp_path, "--k-max", 3, "--seed", 7, "--report", "--project")
    assert b"<html" in (tmp_path / "report.html").read_bytes()
    assert analysed(tmp_path / "analysis.wgom", tmp_path / "again") == summary
    refitted = analysed(tmp_path / "analysis.wgom", tmp_path / "other", "--k", 3)
    assert_holds(refitted, {"k": 3, "seed": 7})


@pytest.mark.parametrize("command", ["analyse", "study"])
def test_a_fault_is_one_message_and_status_2(command, tmp_path, capsys):
    assert run(command, tmp_path / "absent", "--out", tmp_path / "out") == 2
    assert len(capsys.readouterr().err.splitlines()) == 1
    assert run(command, "--no-such-flag") == 2


def test_summary_holds_the_checks_and_the_recommendation(tmp_path):
    summary = analysed(PANEL, tmp_path, "--items", *PANEL_ITEMS, "--k-max", 3)
    assert_holds(summary, {"n_excluded": 0, "converged": True})
    assert (summary["sampling"], summary["statistics"]) == ({}, {})
    assert summary["shape"] in ("classes", "continuum", "unclear")
    assert {"topic", "grade", "title", "detail"} <= set(summary["checks"][0])
    assert {"sentence", "reasons", "is_shown"} <= set(summary["recommendation"])
    assert not summary["recommendation"]["is_shown"]


def test_k_goes_up_to_15_by_default(tmp_path):
    analysed(PANEL, tmp_path, "--items", "Q1_t1:Q9_t2")
    assert list(pd.read_csv(tmp_path / "modularity.csv")["k"]) == list(range(1, 16))


def test_recommended(first_wave, tmp_path):
    flags = ("--items", *PANEL_ITEMS, "--k-max", 3, "--recommended")
    found = wgom.recommend(first_wave, k_max=3)
    expected = {"method": found.method, "k": found.k, "recommendation": {"is_shown": True}}
    assert_holds(analysed(PANEL, tmp_path, *flags), expected)
    assert run("analyse", PANEL, "--out", tmp_path, *flags, "--k", 2) == 2


def test_predictors_and_outcome(first_wave, tmp_path):
    flags = "--method lca --k 2 --k-max 2 --predictor sex=female --predictor age --outcome income"
    analysed(PANEL, tmp_path, "--items", *PANEL_ITEMS, *flags.split())
    fit = wgom.fit(first_wave, 2, "lca")
    for name, table in {
        "effects.csv": wgom.regress(
            first_wave, fit, ["sex", "age"], {"sex": "female"}
        ).coefficients,
        "outcome_means.csv": wgom.class_means(first_wave, fit, "income").table,
    }.items():
        written = pd.read_csv(tmp_path / name)
        np.testing.assert_allclose(written["estimate"], table["estimate"], atol=1e-6)


def test_sections_shorten_the_report(survey, tmp_path):
    def report(*flags):
        analysed(survey, tmp_path, "--k-max", 2, "--report", *flags)
        return (tmp_path / "report.html").read_bytes()

    assert len(report("--sections", "classes,method")) < len(report())
    assert b"<html" in report("--sections", SECTIONS.replace(" ", ","))
    assert run("analyse", survey, "--out", tmp_path, "--report", "--sections", "unknown") == 2


@pytest.mark.usefixtures("qapp")  # the figures need Qt, and later tests need its widgets
def test_word(survey, tmp_path):
    analysed(survey, tmp_path, "--k-max", 2, "--word", "--sections", "method")
    with zipfile.ZipFile(tmp_path / "report.docx") as report:
        assert b"SCGoMA" in report.read("word/document.xml")


def test_one_analysis_of_a_project(tmp_path):
    assert analysed(PROJECT, tmp_path, "--analysis", "Analysis 1")["method"] == "refined"
    assert_columns(
        pd.read_csv(tmp_path / "analyses.csv"),
        "first_analysis,second_analysis,first,second,first_share,second_share,profile_correlation,"
        "membership_correlation",
    )
    assert run("analyse", PROJECT, "--out", tmp_path, "--analysis", "Absent") == 2


def test_version(capsys):
    assert run("--version") == 0
    assert wgom.__version__ in capsys.readouterr().out

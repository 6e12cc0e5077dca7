"""Scripts as 0.2.0 exported them still run, and their tables keep their names and columns.

The stored scripts are unchanged, but for the paths of their invented data, which are relative.
"""

import runpy
import sys

import numpy as np
import pandas as pd
import pytest

import wgom_desktop as wgom
from tests.released.common import STORED, analysed, assert_columns

LCA_FIGURES = (
    "bic,log_likelihood,n_parameters,aic,adjusted_bic,entropy,smallest_class,n_starts,n_best,"
    "n_boundary,identified"
)
IN_BOTH = {
    "answers": "item,class,observed_mean,n_answers,parameter",
    "checks": "check,grade,verdict,detail",
    "groups": "column,group,class,n,mean,low,high,effect_size,p_value,correlation,"
    "correlation_low,correlation_high",
}
SCGOMA_TABLES = IN_BOTH | {
    "memberships": "subject,Tea,Coffee,Water,main_class,status,reason,residual,sex,age,income,"
    "region,school,town",
    "items": "item,Tea,Coffee,Water,label,residual,Tea_range_low,Tea_range_high,Coffee_range_low,"
    "Coffee_range_high,Water_range_low,Water_range_high",
    "modularity": "k,modularity,note,held_out_rmse",
    "classes": "class,size,share,share_range_low,share_range_high,stability,main_class_of,"
    "replication",
    "by_k": "k,modularity,replication,variance_explained,smallest_class,held_out_rmse,chosen_by",
    "cases": "step,left_out,remaining",
    "methods": "method,k,modularity,seconds,mixed_share,pure_share,balance,n_unplaced,agreement,"
    "failure",
}
LCA_TABLES = IN_BOTH | {
    "memberships": "subject,Class 1,Class 2,main_class,status,reason,residual",
    "items": "item,Class 1,Class 2,residual,Class 1_low,Class 1_high,Class 2_low,Class 2_high",
    "modularity": f"k,modularity,note,{LCA_FIGURES}",
    "classes": "class,size,share,share_low,share_high,stability,main_class_of,accuracy,replication",
    "by_k": f"k,modularity,{LCA_FIGURES}",
    "answer_probabilities": "item,answer,class,probability,probability_low,probability_high",
    "item_pairs": "first_item,second_item,bivariate_residual",
    "pure_or_graded": "k,lca,refined",
    "effects": "class,term,estimate,se,low,high,p",
    "effect_tests": "predictor,statistic,df,p",
    "adjusted_memberships": "predictor,value,class,estimate,se,low,high",
    "outcome_means": "class,estimate,se,low,high",
    "outcome_differences": "first,second,estimate,se,low,high,p",
    "wave_means": "wave,class,estimate,se,low,high",
    "wave_changes": "wave,class,estimate,se,low,high,p",
    "wave_moves": "from_wave,to_wave,from_class,to_class,n,share",
    "wave_fits": "wave,class,profile_correlation",
}


@pytest.fixture
def tables_of(tmp_path, monkeypatch):
    def tables_of(script):
        """Run `python SCRIPT FOLDER`, and read the tables in that folder."""
        folder = tmp_path / "tables"
        monkeypatch.chdir(STORED)
        monkeypatch.setattr(sys, "argv", [str(script), str(folder)])
        runpy.run_path(str(script), run_name="__main__")
        return {path.stem: pd.read_csv(path) for path in folder.glob("*.csv")}

    return tables_of


def test_script_with_reading_options_and_the_papers_method(tables_of):
    tables = tables_of(STORED / "scgoma_script.txt")
    for name, columns in SCGOMA_TABLES.items():
        assert_columns(tables[name], columns)
    np.testing.assert_allclose(tables["classes"]["size"], [49.104244, 33.313910, 28.581846], 1e-6)
    assert (len(tables["memberships"]), tables["cases"]["remaining"].iloc[-1]) == (120, 111)
    assert list(tables["methods"]["method"]) == ["scgoma", "rmsp"]
    assert tables["by_k"]["replication"][1:].notna().all()
    placed = tables["memberships"].dropna(subset="Tea")
    largest = placed[["Tea", "Coffee", "Water"]].max(axis="columns")
    assert set(placed["status"][largest >= 0.8]) == {"pure"}
    assert set(placed["status"][largest <= 0.5]) == {"mixed"}


def test_script_with_waves_and_corrected_estimates(tables_of):
    tables = tables_of(STORED / "lca_script.txt")
    for name, columns in LCA_TABLES.items():
        assert_columns(tables[name], columns)
    assert len(tables["memberships"]) == 2 * 120


def test_a_new_script_repeats_the_commands_tables(tables_of, survey, tmp_path):
    out = tmp_path / "out"
    analysed(survey, out, "--k-max", 3, "--reverse", "Q2", "--script")
    tables = tables_of(out / "analysis.py")
    assert set(tables) == {path.stem for path in out.glob("*.csv")}
    for name, table in tables.items():
        pd.testing.assert_frame_equal(table, pd.read_csv(out / f"{name}.csv"))


def test_tables_with_a_likelihood_ratio_test_and_decimal_commas(data, tmp_path):
    analysis = wgom.analyse(data, "lca", 2)
    tables = wgom.result_tables(analysis, analysis.fit(2), ratio_tests={2: 0.04})
    wgom.write_tables(tables, tmp_path / "new", decimal_comma=True)
    by_k = pd.read_csv(tmp_path / "new" / "by_k.csv", sep=";", decimal=",", index_col="k")
    assert by_k["lr_test_p"][2] == 0.04

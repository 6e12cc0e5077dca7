"""The flags of `wgom study`, and the files that it writes."""

import json

import pandas as pd
import pytest

from tests.released.common import (
    assert_holds,
    assert_starts_with,
    run,
)

STUDY_TABLES = {
    "trials.csv": "study,factor,value,replicate,method,true_k,chosen_k,hamming_error,"
    "relative_error,seconds,failure",
    "averages.csv": "study,factor,value,method,measure,mean,standard_error,replicates",
}
STUDY = {
    "name": "Tiny",
    "design": {
        "distribution": {"name": "uniform"},
        "n_subjects": 60,
        "n_items": 20,
        "k": 3,
        "scale": 1.0,
        "response_rate": 1.0,
        "pure_share": 0.75,
        "concentration": None,
        "balance": 1.0,
        "noiseless": False,
        "seed": 0,
    },
    "factor": "response_rate",
    "values": [0.9, 1.0],
    "methods": ["scgoma"],
    "replicates": 1,
    "proportional": False,
    "k_max": 4,
}


def studied(study, out, *flags, workers=1):
    assert run("study", study, "--out", out, "--workers", workers, *flags) == 0
    return json.loads((out / "study.json").read_bytes()), pd.read_csv(out / "trials.csv")


@pytest.fixture
def study(tmp_path):
    path = tmp_path / "tiny.json"
    path.write_text(json.dumps(STUDY))
    return path


def test_study_files_and_going_on(study, tmp_path):
    out = tmp_path / "out"
    written, first = studied(study, out)
    assert_holds(written, STUDY)
    for name, columns in STUDY_TABLES.items():
        assert_starts_with(pd.read_csv(out / name), columns.split(","))
    _, more = studied(study, out, "--replicates", 2, workers=2)
    assert (len(first), len(more)) == (2, 4)
    assert set(first["seconds"]) <= set(more["seconds"])


def test_study_flags_on_an_experiment(tmp_path):
    flags = "--replicates 1 --methods scgoma rmsp --vary n_items --values 20 30 --k-max 3 --seed 7"
    written, trials = studied("2d", tmp_path, *flags.split())
    changed = {"replicates": 1, "methods": ["scgoma", "rmsp"], "factor": "n_items", "k_max": 3}
    assert_holds(written, changed | {"values": [20, 30], "design": {"seed": 7}})
    assert (len(trials), set(trials["value"]), trials["method"].nunique()) == (4, {20, 30}, 2)
    assert trials["chosen_k"].max() <= 3


@pytest.mark.parametrize(
    "experiment", ["1a", "1b", "1c", *(n + part for n in "234" for part in "abcd")]
)
def test_experiments_are_known(experiment, tmp_path, capsys):
    """Getting as far as the refusal of 0 workers shows it without running the study."""
    assert run("study", experiment, "--out", tmp_path, "--workers", 0) == 2
    assert "--workers" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("factor", "value"),
    [("scale", 2), ("n_subjects", 80), ("n_items", 30), ("k", 2), ("response_rate", 0.5)],
)
def test_factors_are_known(study, factor, value, tmp_path, capsys):
    flags = ("--vary", factor, "--values", value, "--workers", 0)
    assert run("study", study, "--out", tmp_path / "out", *flags) == 2
    assert capsys.readouterr().err.startswith("wgom: --workers")

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from wgom_desktop.cli import main
from wgom_desktop.simulation.design import Design
from wgom_desktop.simulation.experiments import EXPERIMENTS
from wgom_desktop.simulation.records import STUDY
from wgom_desktop.simulation.running import run_study
from wgom_desktop.simulation.study import Study, StudyResults, Trial, run_replicate
from wgom_desktop.support.errors import Cancelled
from wgom_desktop.support.progress import silent

SMALL = Study(
    "Small",
    Design(n_subjects=60, n_items=30),
    "scale",
    (1.0, 5.0),
    ("scgoma", "geonmf"),
    3,
    k_max=4,
)


def test_the_presets_are_the_papers():
    assert len(EXPERIMENTS) == 15
    assert [len(EXPERIMENTS[name].values) for name in ("1a", "2b", "3c", "4a", "4d")] == [
        10,
        8,
        5,
        11,
        10,
    ]
    large, five = EXPERIMENTS["4b"].design_at(6400, 1), EXPERIMENTS["2c"].design_at(5, 1)
    assert (large.n_subjects, large.n_items, large.scale) == (6400, 3200, 0.6)
    assert (five.n_subjects, five.n_items, five.k, five.pure_share) == (500, 250, 5, 0.8)


def test_results_do_not_depend_on_the_number_of_workers():
    one, two = (
        [*run_study(StudyResults(SMALL), silent, workers)][-1].table() for workers in (1, 2)
    )
    pd.testing.assert_frame_equal(
        one.drop(columns="seconds"), two.drop(columns="seconds"), check_exact=True
    )
    assert one.hamming_error.nunique() == 12
    by_scale = one.groupby("value").hamming_error.mean()
    assert by_scale[5] < by_scale[1]


def test_a_cancelled_study_keeps_what_it_finished():
    seen = []

    def stop(fraction, step):
        if seen:
            assert "left" in step
            raise Cancelled

    with pytest.raises(Cancelled):
        seen.extend(run_study(StudyResults(replace(SMALL, replicates=500)), stop))
    assert len(seen[-1].remaining()) == 999


def test_a_failed_fit_leaves_its_reason():
    barren = replace(SMALL, values=(1e-9,))
    assert all("constant" in trial.failure for trial in run_replicate(barren, 1e-9, 1, silent))


def test_averages():
    trials = [Trial(1.0, n, "scgoma", 3, k, error) for n, k, error in ((1, 3, 0.1), (2, 2, 0.3))]
    averages = StudyResults(SMALL, tuple(trials)).averages().set_index("measure")
    np.testing.assert_allclose(
        averages.loc["hamming_error", ["mean", "standard_error"]].astype(float), [0.2, 0.1]
    )
    assert averages.loc["correct_k", "mean"] == 0.5


def test_the_command_resumes(write, tmp_path, capsys):
    plan, out = str(write(json.dumps(STUDY.write(SMALL)), "plan.json")), tmp_path / "out"
    assert main(["study", plan, "--out", str(out), "--replicates", "1"]) == 0
    first = (out / "trials.csv").read_text().splitlines()
    assert main(["study", plan, "--out", str(out)]) == 0
    later = (out / "trials.csv").read_text().splitlines()
    assert (len(first), len(later)) == (5, 13)
    assert set(first) <= set(later)  # even the times: they were not run again
    assert main(["study", plan, "--out", str(out), "--seed", "9"]) == 2
    assert "another study" in capsys.readouterr().err

import json

import numpy as np
import pandas as pd
import pytest

import wgom_desktop as wgom
from tests.samples import survey
from wgom_desktop.cli import analyse, main


def test_analyse_writes_what_the_library_gives(write, tmp_path, capsys):
    frame = survey()
    frame.iloc[0, 0] = 99
    path, out = write(frame.to_csv()), tmp_path / "new" / "folder"
    flags = ["--out", str(out), "--k", "2", "--items", "Q1:Q9", "--missing", "99"]
    assert main(["analyse", str(path), *flags]) == 0
    data = wgom.read(path, items=["Q1:Q9"], missing=[99])
    table = pd.read_csv(out / "memberships.csv")
    np.testing.assert_allclose(table[["Class 1", "Class 2"]], wgom.fit(data, 2).memberships)
    summary = json.loads((out / "summary.json").read_text())
    assert (summary["n_subjects"], summary["n_items"], summary["k"]) == (90, 9, 2)
    assert len(pd.read_csv(out / "items.csv")) == 9
    assert len(pd.read_csv(out / "modularity.csv")) == 15
    printed = capsys.readouterr().err
    assert all(notice in printed for notice in data.notices)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--items", "Q99"], "no column “Q99”"),
        (["--k", "0"], "at least 1"),
        (["--k", "13"], "too large"),
        (["--method", "x"], "no method"),
        (["--role", "Q1"], "equals sign"),
    ],
)
def test_an_input_error_is_one_message_and_status_2(write, tmp_path, capsys, flags, cause):
    assert (
        main(["analyse", str(write(survey().to_csv())), "--out", str(tmp_path / "o"), *flags]) == 2
    )
    (message,) = capsys.readouterr().err.splitlines()
    assert cause in message
    assert not (tmp_path / "o").exists()


def test_a_lack_of_memory_is_one_message_and_status_2(write, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(analyse, "folder_writers", lambda *_: np.empty(2**60, np.uint8))
    assert main(["analyse", str(write(survey().to_csv())), "--out", str(tmp_path / "out")]) == 2
    assert capsys.readouterr().err.startswith("wgom: There is not enough free memory")

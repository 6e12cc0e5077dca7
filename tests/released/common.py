"""What the tests of the released interface share.

This folder pins what programs written for 0.1.0 and 0.2.0 rely on. Add to it, but change and remove
nothing. New names, optional arguments and keys may appear, and new columns after the released ones.
Sentences and the project's own estimates may improve, so only their meaning is pinned.
"""

import json
from pathlib import Path

import numpy as np

from wgom_desktop.cli import main

NAN = np.nan
ITEMS = ["Q1", "Q2", "Q3", "Q4", "Q5", "Q6"]
CLASSES = ["Class 1", "Class 2"]
N = 40

STORED = Path(__file__).parent / "stored"
# 120 invented subjects in three classes and two waves. The class that scores high on Q1 is mostly
# female and earns 20, against 35 and 50. Between the waves, subjects move to the class high on Q2.
PANEL = STORED / "invented_panel.csv"
PANEL_ITEMS = ["Q1_t1:Q9_t1"]
WAVES = {"spring": ["Q1_t1:Q9_t1"], "autumn": ["Q1_t2:Q9_t2"]}


def run(*arguments):
    """Run the command and give its exit status, whether it is returned or raised."""
    try:
        return main(list(map(str, arguments)))
    except SystemExit as stop:
        return stop.code


def analysed(path, out, *flags):
    assert run("analyse", path, "--out", out, *flags) == 0
    return json.loads((out / "summary.json").read_bytes())


def assert_starts_with(found, released):
    assert list(found)[: len(released)] == list(released)


def assert_holds(found, released):
    for key, value in released.items():
        if isinstance(value, dict):
            assert_holds(found[key], value)
        else:
            assert found[key] == value, key


def assert_columns(table, released):
    assert_starts_with(table, released.split(","))


def assert_sentences(found):
    assert not isinstance(found, str)
    assert len(found) > 0
    assert all(isinstance(sentence, str) and " " in sentence for sentence in found)

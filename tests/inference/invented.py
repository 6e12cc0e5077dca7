"""The invented survey, and what R gives for it. docs/testing.md says how both are remade."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

import wgom_desktop as wgom

FOLDER = Path(__file__).parent
REFERENCE = json.loads((FOLDER / "reference.json").read_text("utf-8"))
PANEL = pd.read_csv(FOLDER / "survey.csv")
FIRST_WAVE = PANEL[PANEL.wave == 1].drop(columns="wave")
NOISY = [f"noisy{number}" for number in range(1, 10)]
SEPARATED = [f"clear{number}" for number in range(1, 7)]
GROUPS = ["age", "region", "income", "vote"]


def read_and_fit(folder, rows, items, options, keep_excluded=True):
    """Read these rows from a file, and fit three latent classes. Class k is the true type k."""
    clear = {item: (rows.type == at % 3 + 1).astype(int) for at, item in enumerate(SEPARATED)}
    rows.assign(**clear).to_csv(path := folder / "survey.csv", index=False)
    roles = {"id": "id"} | dict.fromkeys(GROUPS, "group")
    data = wgom.read(path, items, roles=roles, keep_excluded=keep_excluded, **options)
    return data, wgom.fit(data, 3, "lca")


def assert_agrees(table, expected, tolerance=1e-6):
    """Hold each column that R gives against the table's. R's null is NaN."""
    for column, values in expected.items():
        np.testing.assert_allclose(
            table[column], np.array(values, float), tolerance, 1e-9, err_msg=column
        )


def assert_p_agrees(p, expected, tolerance=1e-6):
    np.testing.assert_allclose(p, np.array(expected, float), tolerance)


def in_r_order(table):
    """Sort a table's rows by term or level, and leave the classes in their order within each."""
    label = next((name for name in ("term", "group", "level", "value") if name in table), None)
    return table if label is None else table.sort_values(label, kind="stable")


def regress(data, fit):
    return wgom.regress(data, fit, ["age", "region"], {"region": "east"})


def assert_regression_agrees(found, expected, tolerance=1e-5):
    """Hold every table of `regress` against R's, whose derivatives are numerical."""
    assert_agrees(in_r_order(found.coefficients), expected["coefficients"], tolerance)
    assert_agrees(in_r_order(found.odds_ratios), expected["odds_ratios"], tolerance)
    assert_agrees(found.tests, expected["tests"], tolerance)
    by_region = found.adjusted[found.adjusted.predictor == "region"]
    assert_agrees(in_r_order(by_region), expected["adjusted"], tolerance)
    assert found.n_subjects == expected["n"]

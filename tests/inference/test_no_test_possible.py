"""Where the data allow no test, none is reported."""

import numpy as np
import pandas as pd
import pytest

import wgom_desktop as wgom
from tests.samples import survey
from wgom_desktop.cli import main


@pytest.fixture
def unchanged_panel(write):
    """Two weighted waves in which everybody gives the same answers twice."""
    answers = survey(60, 6, k=2).assign(w=np.random.default_rng(0).gamma(3, size=60))
    return write(pd.concat([answers.assign(wave=1), answers.assign(wave=2)]).to_csv())


def test_waves_in_which_no_answer_changed_have_no_p_values(unchanged_panel):
    data = wgom.read(unchanged_panel, weight="w", wave="wave")
    fit = wgom.fit(data, 2, "lca")
    found = wgom.change(data, fit)
    np.testing.assert_allclose(found.changes.estimate, 0, atol=1e-12)
    assert np.isnan(found.p_value) and found.changes.p.isna().all()
    assert np.isnan(wgom.compare_groups(data, fit, "wave").p_value)


def test_the_report_says_that_no_test_is_possible(unchanged_panel, tmp_path):
    flags = "--method lca --k 2 --k-max 2 --weight w --wave wave --report"
    assert main(["analyse", str(unchanged_panel), "--out", str(tmp_path), *flags.split()]) == 0
    report = (tmp_path / "report.html").read_text("utf-8")
    assert (
        report.count("no test is possible") == 1
    )  # of the change; groups get no test of their own
    assert "= nan" not in report

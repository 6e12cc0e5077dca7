import numpy as np
import pytest

import wgom_desktop as wgom
from tests.samples import dense, planted, project_of, sparsely, with_gaps
from wgom_desktop.core.numerics import modularity, ordering, rows
from wgom_desktop.exporting.report.web_page import report_html
from wgom_desktop.support import machine
from wgom_desktop.support.progress import silent

RESPONSES = with_gaps(planted(3000, 30, noise=1, signed=True)[0], 0.5)


@pytest.mark.parametrize("make", [dense, sparsely])
def test_blocks_and_cores_change_nothing(make, monkeypatch):
    whole = wgom.analyse(make(RESPONSES), k_max=4)
    for module, name in (
        (rows, "_DENSE_CELLS"),
        (rows, "_SPARSE_CELLS"),
        (ordering, "_BLOCK_CELLS"),
    ):
        monkeypatch.setattr(module, name, 2000)
    curves = []
    for n_cores in (1, 3):
        monkeypatch.setattr(machine, "available_cores", lambda n=n_cores: n)
        curves.append(wgom.analyse(make(RESPONSES), k_max=4).modularity)
    np.testing.assert_array_equal(*curves)
    np.testing.assert_allclose(curves[0], whole.modularity, atol=1e-12)


@pytest.mark.parametrize("make", [dense, sparsely])
def test_many_signed_subjects_get_a_close_and_labelled_estimate(make, monkeypatch):
    monkeypatch.setattr(modularity, "MAX_EXACT_SUBJECTS", 1000)
    monkeypatch.setattr(modularity, "_SAMPLED_PAIRS", 1)
    estimated, exact = (
        project_of(make(RESPONSES), k_max=4, exact=exact) for exact in (False, True)
    )
    assert 0 < (estimated.analysis.modularity - exact.analysis.modularity).abs().max() < 0.003
    assert estimated.fit.memberships.equals(exact.fit.memberships)
    assert ["an estimate" in report_html(each, silent) for each in (estimated, exact)] == [
        True,
        False,
    ]
    assert not wgom.analyse(make(np.abs(RESPONSES)), k_max=2).is_estimate


def test_work_that_cannot_fit_in_memory_is_refused_beforehand(monkeypatch):
    monkeypatch.setattr(machine, "free_memory", lambda: 10**5)
    with pytest.raises(wgom.InputError, match="MB of memory"):
        wgom.analyse(dense(RESPONSES))

"""Long calls report a fraction from 0 to 1 and a step in words, and any report can cancel them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import wgom_desktop as wgom
from tests.samples import survey
from wgom_desktop.core.methods import METHODS
from wgom_desktop.support.errors import Cancelled

CALLS = {
    "bootstrap": lambda data, fit, **more: wgom.bootstrap(data, fit, 5, **more),
    "compare_groups": lambda data, fit, **more: wgom.compare_groups(data, fit, "odd", **more),
    "compare_models": lambda data, fit, **more: wgom.compare_models(data, 2, **more),
    "diagnose": lambda data, fit, **more: wgom.diagnose(data, fit, **more),
    "held_out_error": lambda data, fit, **more: wgom.held_out_error(data, "lca", 3, **more),
    "ratio_test": lambda data, fit, **more: wgom.likelihood_ratio_test(data, 2, 3, **more),
    "recommend": lambda data, fit, **more: wgom.recommend(data, k_max=2, **more),
    "residuals": lambda data, fit, **more: wgom.residuals(data, fit, **more),
    "suggest_k": lambda data, fit, **more: wgom.suggest_k(data, **more),
}


@pytest.fixture(scope="module")
def study():
    data = wgom.Dataset.from_matrix(survey(60, 6, k=2))
    data = replace(data, groups=pd.DataFrame({"odd": np.arange(60) % 2}))
    return data, wgom.fit(data, 2)


def check_reports(call):
    reports = []
    call(progress=lambda *report: reports.append(report))
    fractions, steps = zip(*reports, strict=True)
    assert min(fractions) >= 0 and max(fractions) <= 1 + 1e-12
    assert fractions[0] < 0.5
    assert all(step[0].isupper() for step in steps)

    def cancel_halfway(fraction, step):
        if reports.pop(0) and len(reports) <= len(fractions) // 2:
            raise Cancelled

    with pytest.raises(Cancelled):
        call(progress=cancel_halfway)


@pytest.mark.parametrize("method", METHODS)
def test_a_scan(method, study):
    check_reports(lambda progress: wgom.analyse(study[0], method, 2, progress=progress))


@pytest.mark.parametrize("method", ["scgoma", "refined", "lca"])
def test_a_fit(method, study):
    check_reports(lambda progress: wgom.fit(study[0], 2, method, progress=progress))


@pytest.mark.parametrize("name", CALLS)
def test_the_evidence(name, study):
    check_reports(lambda progress: CALLS[name](*study, progress=progress))

"""The library's names and arguments, and what all its calls have in common."""

import inspect

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import wgom_desktop as wgom
from tests.released.common import (
    ITEMS,
    PANEL,
    WAVES,
    N,
    assert_starts_with,
)

REQUIRED = inspect.Parameter.empty

# The arguments that can be given by position, in order, then those given only by name.
SIGNATURES = {
    "read": (
        {"path": REQUIRED, "items": None, "missing": ()},
        {"like": None, "join": (), "keep_excluded": False},
    ),
    "analyse": ({"data": REQUIRED, "method": "scgoma", "k_max": 15, "seed": 0}, {"exact": False}),
    "fit": ({"data": REQUIRED, "k": REQUIRED, "method": "scgoma", "seed": 0}, {}),
    "suggest_k": ({"data": REQUIRED, "seed": 0}, {"k_max": 15}),
    "held_out_error": ({"data": REQUIRED, "method": "refined", "k_max": 15, "seed": 0}, {}),
    "residuals": ({"data": REQUIRED, "fit": REQUIRED}, {}),
    "bootstrap": ({"data": REQUIRED, "fit": REQUIRED, "replicates": 50, "seed": 0}, {}),
    "join_groups": ({"data": REQUIRED, "path": REQUIRED, "id_column": None}, {}),
    "compare_groups": ({"data": REQUIRED, "fit": REQUIRED, "column": REQUIRED, "seed": 0}, {}),
    "score": ({"fit": REQUIRED, "data": REQUIRED}, {}),
    "Dataset.from_matrix": ({"x": REQUIRED}, {}),
    "Dataset.to_frame": ({"self": REQUIRED}, {}),
    "Analysis.fit": ({"self": REQUIRED, "k": None}, {}),
    "Dataset.take": ({"self": REQUIRED, "rows": REQUIRED}, {}),
    "Fit.renamed": ({"self": REQUIRED, "class_names": REQUIRED}, {}),
    "recommend": ({"data": REQUIRED, "seed": 0}, {"k_max": 15}),
    "diagnose": ({"data": REQUIRED, "fit": REQUIRED, "seed": 0}, {}),
    "answer_probabilities": ({"fit": REQUIRED}, {}),
    "bivariate_residuals": ({"fit": REQUIRED}, {}),
    "likelihood_ratio_test": ({"data": REQUIRED, "k": REQUIRED, "replicates": 99, "seed": 0}, {}),
    "compare_models": ({"data": REQUIRED, "k_max": 8, "seed": 0}, {}),
    "regress": (
        {"data": REQUIRED, "fit": REQUIRED, "predictors": REQUIRED, "reference": None, "seed": 0},
        {},
    ),
    "class_means": ({"data": REQUIRED, "fit": REQUIRED, "outcome": REQUIRED, "seed": 0}, {}),
    "change": ({"data": REQUIRED, "fit": REQUIRED, "seed": 0}, {}),
    "compare_fits": ({"first": REQUIRED, "second": REQUIRED}, {}),
    "result_tables": (
        {"analysis": REQUIRED, "fit": REQUIRED},
        {
            "thresholds": None,
            "predictors": None,
            "outcome": None,
            "replicate_to": 0,
            "methods": (),
            "uncertainty": None,
            "held_out": None,
            "models": None,
            "ratio_tests": None,
        },
    ),
    "write_tables": ({"tables": REQUIRED, "folder": REQUIRED, "decimal_comma": False}, {}),
}
TYPES = (
    "Analysis Change Checks ClassMeans Codebook Dataset Fit FitComparison GroupComparison HeldOut "
    "InputError Item ItemKind ModelComparison Recommendation Regression Residuals Suggestion "
    "Uncertainty Verdict"
)


def test_names():
    assert {name.split(".")[0] for name in SIGNATURES} | set(TYPES.split()) <= set(wgom.__all__)
    assert all(isinstance(getattr(wgom, name), type) for name in TYPES.split())
    assert issubclass(wgom.InputError, ValueError)
    assert isinstance(wgom.__version__, str)


@pytest.mark.parametrize("name", SIGNATURES)
def test_arguments(name):
    call = wgom
    for part in name.split("."):
        call = getattr(call, part)
    found = inspect.signature(call).parameters
    by_position, by_name = SIGNATURES[name]
    released = by_position | by_name
    assert_starts_with(
        (n for n, p in found.items() if p.kind is p.POSITIONAL_OR_KEYWORD), by_position
    )
    assert {n: found[n].default for n in released} == released
    for added in (p for n, p in found.items() if n not in released):
        assert added.default is not REQUIRED or added.kind is added.VAR_KEYWORD


def test_progress_is_reported_and_cancels_by_raising(survey, data, fit, first_wave, lca):
    class CancelledError(Exception):
        pass

    def cancel(fraction, step):
        assert 0 <= fraction <= 1
        assert isinstance(step, str)
        raise CancelledError

    panel, analysis = wgom.read(PANEL, waves=WAVES), wgom.analyse(data, k_max=2)
    for call, *arguments in [
        (wgom.read, survey),
        (wgom.analyse, data),
        (wgom.fit, data, 2),
        (wgom.suggest_k, data),
        (wgom.held_out_error, data),
        (wgom.residuals, data, fit),
        (wgom.bootstrap, data, fit),
        (wgom.join_groups, data, survey),
        (wgom.compare_groups, data, fit, "gender"),
        (wgom.recommend, data),
        (wgom.diagnose, data, fit),
        (wgom.likelihood_ratio_test, data, 2),
        (wgom.compare_models, data),
        (wgom.regress, first_wave, lca, ["sex"]),
        (wgom.class_means, first_wave, lca, "income"),
        (wgom.change, panel, wgom.fit(panel, 2, "lca")),
        (wgom.result_tables, analysis, analysis.fit(2)),
    ]:
        with pytest.raises(CancelledError):
            call(*arguments, progress=cancel)
    wgom.score(fit, data, progress=lambda fraction, step: None)  # too quick here to report


def test_what_the_user_can_fix_is_an_input_error(data, tmp_path):
    with pytest.raises(wgom.InputError):
        wgom.read(tmp_path / "absent.csv")
    with pytest.raises(wgom.InputError):
        wgom.fit(data, 2, "no such method")


@pytest.mark.parametrize("name", ["residuals", "bootstrap", "diagnose"])
def test_evidence_refuses_other_data_than_were_fitted(name, data, fit):
    with pytest.raises(wgom.InputError):
        getattr(wgom, name)(data.take(range(N - 1)), fit)


@pytest.mark.parametrize("form", [pd.DataFrame, np.array, sparse.csr_array])
def test_a_matrix_will_do_for_data(form, frame, fit):
    matrix = form(frame[ITEMS].astype(float))
    found = wgom.fit(matrix, 2)
    np.testing.assert_allclose(found.memberships, fit.memberships, atol=1e-8)
    assert wgom.analyse(matrix, k_max=3).best_k == wgom.suggest_k(matrix).k == 2
    assert wgom.residuals(matrix, found).by_item.shape == (len(ITEMS),)

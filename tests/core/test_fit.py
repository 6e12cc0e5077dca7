from dataclasses import replace

import numpy as np
import pytest

import wgom_desktop as wgom
from tests.samples import dense, sparsely, survey
from wgom_desktop.core.new_subjects import place
from wgom_desktop.support.progress import silent

FRAME = survey()
OTHERS = {
    "rows reordered": FRAME[::-1],
    "rows reordered under the same names": FRAME[::-1].set_axis(FRAME.index),
    "columns reordered": FRAME[FRAME.columns[::-1]],
    "other responses": survey(seed=1),
    "fewer rows": FRAME[:50],
    "fewer items": FRAME.iloc[:, :5],
}


@pytest.mark.parametrize("evidence", [wgom.residuals, wgom.bootstrap])
@pytest.mark.parametrize("other", OTHERS)
def test_evidence_refuses_other_data(evidence, other):
    with pytest.raises(wgom.InputError, match="The fit is of other data"):
        evidence(OTHERS[other], wgom.fit(FRAME, 3))


def test_groups_refuse_rows_in_another_order(write):
    data = wgom.read(write(FRAME.assign(sex=["f", "m"] * 45).to_csv(index=False)))
    with pytest.raises(wgom.InputError, match="in another order"):
        wgom.compare_groups(data.take(np.arange(90)[::-1]), wgom.fit(data, 3), "sex")


def test_the_same_responses_serve_in_any_form():
    fit, new = wgom.fit(FRAME, 3), survey(seed=1)
    forms = (FRAME, FRAME.to_numpy(), sparsely(FRAME.to_numpy(float)))
    assert np.ptp([wgom.residuals(form, fit).variance_explained for form in forms]) < 1e-12
    assert wgom.residuals(new, wgom.score(fit, new)).variance_explained > 0.5


@pytest.mark.parametrize("order", [[1, 2, 0], [2, 1, 0]])
def test_posterior_variances_stand_with_their_classes(order):
    data, fit = dense(FRAME), wgom.fit(FRAME, 3, "refined")
    turned = replace(fit, scorer=replace(fit.scorer, classes=fit.scorer.classes[order]))
    first, second = (place(each, data, silent) for each in (fit, turned))
    np.testing.assert_array_equal(second.memberships, first.memberships[:, order])
    np.testing.assert_array_equal(second.variances, first.variances[:, order])

import numpy as np
import pytest

import wgom_desktop as wgom
from tests.samples import dense, planted, sparsely, survey, with_gaps

methods = pytest.mark.parametrize("method", ["scgoma", "refined", "chen-gu"])
WORDS = ["Strongly disagree", "Disagree", "Neutral", "Agree", "Strongly agree"]


@methods
@pytest.mark.parametrize("make", [dense, sparsely])
@pytest.mark.parametrize("k", [1, 3])
def test_the_training_data_get_their_own_memberships(method, make, k):
    responses = with_gaps(planted(noise=0.3)[0], 0.2)
    responses[3], responses[4], responses[:, 2] = np.nan, -responses[4], np.nan
    data = make(responses)
    fit = wgom.fit(data, k, method)
    scored = wgom.score(fit, data)
    np.testing.assert_allclose(scored.memberships, fit.memberships, atol=1e-9)
    np.testing.assert_array_equal(scored.status, fit.status)
    assert scored.warnings == ()


@methods
def test_a_second_file_is_coded_like_the_first(method, write):
    frame = survey().astype(object)
    frame["Q1"] = [WORDS[n - 1] for n in frame.Q1]
    frame["Q2"] *= 20
    frame.loc[::7, "Q4"] = 9
    frame["pet"] = ["cat", "dog", "eel"] * 30
    options = {"item_missing": {"Q4": [9]}, "reverse": "Q3", "rescale": True}
    first = wgom.read(write(frame.to_csv()), "Q1:Q12", roles={"pet": "indicators"}, **options)
    fit = wgom.fit(first, 3, method)
    few = frame.iloc[[21, 0], ::-1].rename(columns=str.lower)  # too few to show any scale
    scored = wgom.score(fit, wgom.read(write(few.to_csv(), "second.csv"), like=first))
    np.testing.assert_allclose(scored.memberships, fit.memberships.iloc[[21, 0]], atol=1e-9)


def test_missing_and_extra_items_are_reported():
    frame = survey()
    fit = wgom.fit(dense(frame), 3, "refined")
    scored = wgom.score(fit, dense(frame.rename(columns={"Q5": "other"})))
    assert "“Q5”" in scored.warnings[0]
    assert "“other”" in scored.warnings[1]
    assert np.abs(scored.memberships - fit.memberships).mean(axis=None) < 0.02
    with pytest.raises(wgom.InputError, match="None of the fitted items"):
        wgom.score(fit, dense(frame.add_prefix("x")))
    with pytest.raises(wgom.InputError, match="cannot place new subjects"):
        wgom.score(wgom.fit(dense(frame), 3, "rmsp"), dense(frame))

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import wgom_desktop as wgom
from tests.panels import panel
from tests.published_fits import read_published
from tests.samples import survey
from wgom_desktop.core.numerics.matching import match_classes
from wgom_desktop.core.relations.change import estimate_change
from wgom_desktop.core.relations.outcomes import estimate_class_means
from wgom_desktop.core.relations.refits import refit_models
from wgom_desktop.core.relations.regression import estimate_regression
from wgom_desktop.support.progress import silent


@pytest.fixture(scope="module")
def study():
    data, truth = panel(np.random.default_rng(0), 1200, 10, 2, are_pure=False)
    fit = wgom.fit(data, 2, "refined")
    first = match_classes(truth.memberships, fit.memberships.to_numpy())[0][0]
    return data, truth, fit, fit.class_names[first], refit_models(data, fit, 0, silent)


def test_the_corrected_effect_is_larger_and_its_interval_holds_the_truth(study):
    data, truth, fit, first, refits = study
    x = data.groups.x.to_numpy() == 1
    true, plain = (
        each[x].mean() - each[~x].mean()
        for each in (truth.memberships[:, 0], fit.memberships[first].to_numpy())
    )
    found = estimate_regression(data, fit, {"x": 0, "noise": None}, refits)
    effects = found.coefficients.set_index(["class", "term"]).estimate
    row = found.coefficients.set_index(["class", "term"]).loc[first, "x: 1"]
    assert plain < row.estimate and row.low < true < row.high
    np.testing.assert_allclose(effects.groupby("term", sort=False).sum(), [1, 0, 0], atol=1e-9)
    assert found.tests.p[0] < 0.001 < found.tests.p[1]
    turned = estimate_regression(data, fit, {"x": 1, "noise": None}, refits).coefficients
    assert turned.set_index(["class", "term"]).estimate[first, "x: 0"] == pytest.approx(
        -effects[first, "x: 1"]
    )


def test_outcomes_and_change(study):
    data, truth, fit, first, refits = study
    assert estimate_class_means(data, fit, "y", refits).table.estimate[first] == pytest.approx(
        truth.outcome, abs=0.2
    )
    worded = replace(
        data, groups=data.groups.assign(z=pd.cut(data.groups.y, [-9, 0, 1, 9]).astype(str))
    )
    np.testing.assert_allclose(
        estimate_class_means(worded, fit, "z", refits).table.estimate.groupby("class").sum(), 1
    )
    moved = estimate_change(data.take(range(2400)), fit, refits, 0)
    row = moved.changes.set_index("class").loc[first]
    assert row.low < truth.change < row.high
    main = fit.main_class.reshape(-1, 2)
    assert moved.moves.n.tolist() == pd.crosstab(*main.T).to_numpy().ravel().tolist()
    assert 0 < moved.share_by_error < moved.share_moved == np.mean(main[:, 0] != main[:, 1])


def test_predictors_that_cannot_be_used(study):
    data, _, fit, _, refits = study
    x = data.groups.x
    data = replace(data, groups=data.groups.assign(same=1.0, twice=2 * x, gaps=x.mask(x.index < 4)))
    for names, message in (
        (["same"], "the same for all"),
        (["x", "twice"], "collinear"),
        (["q"], "no group column"),
    ):
        with pytest.raises(wgom.InputError, match=message):
            wgom.regress(data, fit, names)
    assert estimate_regression(data, fit, {"gaps": None}, refits).left_out == ["0", "0", "1", "1"]
    with pytest.raises(wgom.InputError, match="understates"):
        wgom.regress(data, wgom.fit(data, 2), ["x"])


def test_bch_means_agree_with_mplus(real_data):
    data = read_published(real_data, "lsay", roles={"mathirt": "group", "female": "group"})
    data = replace(
        data, groups=data.groups.assign(of_boys=data.groups.mathirt.where(data.groups.female == 0))
    )
    found = wgom.class_means(data, wgom.fit(data, 4, "lca"), "of_boys").table.estimate
    np.testing.assert_allclose(sorted(found), [50.07, 55.32, 56.59, 62.85], atol=0.15)


def test_waves_in_columns_and_in_rows_are_the_same_data(write):
    first, second = survey(40, 4), survey(40, 4, seed=1).astype(float)
    second.iloc[0] = np.nan
    wide = write(
        first.add_suffix("_t1").join(second.add_suffix("_t2")).assign(age=range(40)).to_csv()
    )
    assert "in the waves “t1” and “t2”" in wgom.read(wide).warnings[0]
    stacked = wgom.read(wide, waves={"t1": ["Q1_t1:Q4_t1"], "t2": ["Q1_t2:Q4_t2"]})
    rows = pd.concat([first.assign(when=1), second.assign(when=2)]).iloc[
        np.arange(80).reshape(2, 40).T.ravel()
    ]
    long = wgom.read(write(rows.rename_axis("id").to_csv()), wave="when")
    for data in (stacked, long):
        np.testing.assert_array_equal(data.responses, rows.iloc[:, :4])
        assert (data.items, data.warnings) == (list(first), [])
        np.testing.assert_array_equal(data.sampling.clusters, np.arange(40).repeat(2))
    with pytest.raises(wgom.InputError, match="two rows in one wave"):
        wgom.read(write(rows.assign(when=1).rename_axis("id").to_csv()), wave="when")


def test_a_level_of_a_few_subjects_is_left_out_and_named(study):
    data, _, fit, _, refits = study
    kind = np.where(np.arange(2400) < 4, "other", np.where(data.groups.x, "a", "b"))
    data = replace(data, groups=data.groups.assign(kind=kind, few=(kind == "other") * 1))
    found = estimate_regression(data, fit, {"kind": None}, refits)
    assert (found.rare_levels, found.n_subjects) == (["kind: other"], 2396)
    assert set(estimate_class_means(data, fit, "kind", refits).table.level) == {"a", "b"}
    with pytest.raises(wgom.InputError, match="too few to compare"):
        estimate_regression(data, fit, {"few": None}, refits)

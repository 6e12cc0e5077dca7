import numpy as np
import pytest
from scipy import stats

from tests.core.evidence.constructed import OPTION, RATING, dataset, ratings
from wgom_desktop.core.evidence.diagnostics import local_dependence as module
from wgom_desktop.support.progress import silent


def test_the_p_value_is_that_of_a_t_test_with_one_observation_in_a_group():
    replicates = [1.0, 1.2, 0.9, 1.05]
    expected = stats.ttest_ind([1.5], replicates, alternative="greater").pvalue
    assert module._prediction_p_value(1.5, replicates) == pytest.approx(expected)


def test_the_variance_ratio_follows_its_formula():
    rng = np.random.default_rng(0)
    mask = (rng.random((30, 4)) > 0.2).astype(float)
    values, components = rng.normal(size=(30, 4)) * mask, rng.normal(size=(4, 2))
    posteriors = rng.dirichlet([1, 1, 1], 30)
    means = posteriors.T @ values / (posteriors.T @ mask)
    terms = ((values[:, None] - means) * mask[:, None])[..., None] * components
    observed = (posteriors * np.square(terms.sum(axis=2)).sum(axis=2)).sum()
    expected = observed / (posteriors * np.square(terms).sum(axis=(2, 3))).sum()
    found = module._within_class_variance_ratio(values, mask, components, posteriors)
    assert found == pytest.approx(expected)


def test_simulated_data_keep_the_gaps_the_questions_and_each_classs_answers():
    classes = np.arange(90) % 2
    responses = np.hstack([np.eye(3)[np.arange(90) % 3], ratings(90, 1) + 10 * classes[:, None]])
    responses[:9, :3] = responses[5:20, 3] = np.nan
    codebook = dataset(responses, [OPTION] * 3 + [RATING]).codebook
    rng = np.random.default_rng(0)
    simulated = module._simulate_from_classes(responses, codebook, np.eye(2)[classes], rng)
    assert (np.isnan(simulated) == np.isnan(responses)).all()
    assert (simulated[9:, :3].sum(axis=1) == 1).all()
    assert ((simulated[20:, 3] > 10) == classes[20:]).all()
    assert (simulated[20:] != responses[20:]).mean() > 0.3


@pytest.mark.parametrize("is_continuum", [False, True])
def test_skewed_measurements_reject_classes_only_on_a_continuum(is_continuum):
    rng = np.random.default_rng(0)
    levels = rng.normal(size=(800, 1)) if is_continuum else rng.binomial(3, 0.5, (800, 1))
    responses = 2 * levels + rng.gamma(2, 0.7, (800, 12))
    assert module.rejects_latent_classes(dataset(responses), 1, 0, silent) == is_continuum


def test_fewer_response_patterns_than_classes_fit():
    responses = np.tile([[0, 0, 0, 7], [1, 1, 0, 7], [1, 1, 1, 7]], (20, 1))
    assert not module.rejects_latent_classes(dataset(responses), 2, 0, silent)

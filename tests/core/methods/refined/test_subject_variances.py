"""Refined on simulated intensities, whose specimens differ in noise."""

import numpy as np

import wgom_desktop as wgom
from wgom_desktop.core.methods import METHODS
from wgom_desktop.support.progress import silent


def intensities(noise_by_subject):
    rng = np.random.default_rng(0)
    pi = np.vstack([np.eye(3), rng.dirichlet([0.4] * 3, len(noise_by_subject) - 3)])
    scale = np.exp(rng.standard_normal(120))
    noise = rng.standard_normal((len(pi), 120)) * np.sqrt(scale) * noise_by_subject[:, None]
    return pi @ rng.gamma(3, 1, (3, 120)) * scale + noise, pi


def test_noisy_specimens_are_less_certain_and_stay_so_in_a_stored_model():
    noise = np.tile([0.5, 1.5], 40)
    responses, _ = intensities(noise)
    scorer, storage = wgom.fit(responses, 3, "refined").scorer, METHODS["refined"].storage
    for model in (scorer.model, storage.read(storage.write(scorer.model))):
        variances = model.place(responses[:, scorer.items], silent).variances.sum(axis=1)
        assert np.median(variances[noise > 1]) > 3 * np.median(variances[noise < 1])


def test_noiseless_intensities_are_recovered():
    responses, pi = intensities(np.zeros(40))
    found = wgom.fit(responses, 3, "refined").memberships.to_numpy()
    assert np.abs(found @ found.T - pi @ pi.T).max() < 1e-3

"""Simulated surveys in which a group column may have direct effects on the items."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import expit, logit

import wgom_desktop as wgom
from wgom_desktop.data.cases import Sampling

SHARES = np.array([0.6, 0.25, 0.15])
OTHER_SHARES = np.array([0.4, 0.3, 0.3])
PROFILES = np.array([[0.2] * 8, [0.8] * 4 + [0.2] * 4, [0.8] * 8])


def dataset(responses, weights=None, clusters=None, **groups):
    sampling = Sampling(clusters=clusters)
    data = wgom.Dataset.from_matrix(np.asarray(responses, float))
    return replace(data, groups=pd.DataFrame(groups), weights=weights, sampling=sampling)


def draw_groups(seed, n=2000, logits=0.0, shares=SHARES, graded=False):
    """Draw yes/no answers and a group, whose second level has `shares` and direct `logits`."""
    rng = np.random.default_rng(seed)
    group = rng.integers(2, size=n)
    means = np.where(group[:, None], shares, SHARES)
    if graded:
        memberships = rng.gamma(means) + 1e-12
        memberships /= memberships.sum(axis=1, keepdims=True)
    else:
        memberships = rng.multinomial(1, means)
    probabilities = expit(logit(memberships @ PROFILES) + np.outer(group, np.zeros(8) + logits))
    return rng.binomial(1, probabilities).astype(float), np.array(["a", "b"])[group]


def two_groups(seed, **options):
    responses, group = draw_groups(seed, **options)
    return dataset(responses, group=group)


def two_waves(seed, n=3000, shift=0.0, dropout=False):
    """Draw a panel in which nobody changes class, and the second wave's items gain `shift`."""
    rng = np.random.default_rng(seed)
    probabilities = PROFILES[rng.choice(3, n, p=SHARES)]
    first, second = rng.binomial(1, probabilities), rng.binomial(1, probabilities + shift)
    stays = rng.random(n) > (expit(first.sum(axis=1) - 5) if dropout else 0)
    people = np.r_[np.arange(n), np.flatnonzero(stays)]
    data = dataset(np.vstack([first, second[stays]]), wave=np.repeat([1, 2], [n, stays.sum()]))
    sampling = Sampling(clusters=people, columns={"wave": "wave"})
    return replace(data, subjects=list(map(str, people)), sampling=sampling)

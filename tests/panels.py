"""A simulated panel of two waves, with a predictor and an outcome whose effects are known."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd

import wgom_desktop as wgom
from wgom_desktop.data.cases import Sampling

EFFECT, CHANGE, OUTCOME = 0.15, 0.12, 1.5


def panel(rng, n, n_items, k, are_pure):
    """All effects are on the first class. Half of the subjects keep their memberships at wave 2."""
    x, people, wave = rng.integers(2, size=n).repeat(2), np.arange(n).repeat(2), np.tile([0, 1], n)
    stays = (rng.random(n) < 0.5).repeat(2) & (wave == 1)
    first = 1 / k - 0.13 + EFFECT * x + 2 * CHANGE * wave
    means = np.column_stack([first, *[(1 - first) / (k - 1)] * (k - 1)])
    pi = rng.multinomial(1, means) if are_pure else rng.gamma(0.5 * k * means) + 1e-12
    pi = pi / pi.sum(axis=1, keepdims=True)
    pi[stays] = pi[np.flatnonzero(stays) - 1]
    theta = rng.uniform(*(0.35, 0.65) if are_pure else (0.05, 0.95), (k, n_items))
    groups = {
        "x": x,
        "noise": rng.normal(size=n).repeat(2),
        "y": OUTCOME * pi[:, 0] + rng.normal(size=2 * n),
        "wave": wave + 1,
    }
    data = replace(
        wgom.Dataset.from_matrix(rng.binomial(4, pi @ theta)),
        subjects=list(map(str, people)),
        groups=pd.DataFrame(groups),
        sampling=Sampling(clusters=people, columns={"wave": "wave"}),
    )
    return data, SimpleNamespace(memberships=pi, effect=EFFECT, change=CHANGE, outcome=OUTCOME)

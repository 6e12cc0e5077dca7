"""Simulated panels of three unequal classes on eight yes/no items."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

import wgom_desktop as wgom
from wgom_desktop.data.cases import Sampling

SHARES = np.array([0.6, 0.25, 0.15])
PROBABILITIES = np.array([[0.2] * 8, [0.8] * 4 + [0.2] * 4, [0.8] * 8])


def draw_classes(rng, n, n_waves, redrawn, movers=1.0):
    """Draw classes (n, T). Each wave draws a mover's class anew with probability `redrawn`."""
    classes, is_mover = rng.choice(3, (n, n_waves), p=SHARES), rng.random(n) < movers
    for wave in range(1, n_waves):
        stays = ~is_mover | (rng.random(n) >= redrawn)
        classes[stays, wave] = classes[stays, wave - 1]
    return classes


def draw_answers(rng, classes):
    return rng.binomial(1, PROBABILITIES[classes]).astype(float)


def stays_by(rng, answers):
    """Let 10% leave, or 55% of those with over four of these answers (n, 8) at yes."""
    return rng.random(len(answers)) > np.where(np.nansum(answers, axis=1) > 4, 0.55, 0.1)


def as_panel(answers, is_present=None, weights=None, clusters=None):
    """Stack answers (n, T, J) wave by wave. Weights and clusters are the subjects'."""
    if is_present is None:
        is_present = np.ones(answers.shape[:2], bool)
    waves, people = np.nonzero(is_present.T)
    data = replace(
        wgom.Dataset.from_matrix(answers[people, waves]),
        subjects=list(map(str, people)),
        groups=pd.DataFrame({"wave": waves + 1}),
        sampling=Sampling(
            clusters=people if clusters is None else clusters[people], columns={"wave": "wave"}
        ),
    )
    return data if weights is None else replace(data, weights=weights[people])


def true_order(fit):
    """Return the fit's position of each true class."""
    return linear_sum_assignment(cdist(PROBABILITIES, fit.item_parameters.T))[1]

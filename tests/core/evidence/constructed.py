"""Invented data and fits whose every number a test chooses, so that nothing need be estimated."""

from dataclasses import replace

import numpy as np
import pandas as pd

from tests.samples import dense
from wgom_desktop.core.fit import Fit
from wgom_desktop.core.status import Status
from wgom_desktop.data.cases import Sampling
from wgom_desktop.data.codebook import Codebook, Item, ItemKind

RATING = Item(ItemKind.ORDERED, 1, 5)
OPTION = Item(ItemKind.OPTION, 0, 1, question="party")


def ratings(n, n_items, seed=0):
    """Draw independent ratings from 1 to 5."""
    return np.random.default_rng(seed).integers(1, 6, (n, n_items)).astype(float)


def dataset(responses, codebook=(), weights=None, frequencies=None, make=dense, **sampling):
    """Build a data set in which `weights` are the sampling weights alone."""
    data = make(np.array(responses, float))
    if frequencies is not None:
        frequencies = np.array(frequencies)
        weights = frequencies * (1 if weights is None else np.array(weights))
    return replace(
        data,
        codebook=Codebook(codebook),
        weights=None if weights is None else np.array(weights, float),
        sampling=Sampling(frequencies, **sampling),
    )


def fit_of(data, memberships, parameters=None, method="refined", **fields):
    """Build a fit with the classes A, B and so on. A row of NaN is an unplaced subject."""
    memberships = np.array(memberships, float)
    classes = list("ABCDEFGH"[: memberships.shape[1]])
    if parameters is None:
        parameters = np.zeros((len(data.items), len(classes)))
    return Fit(
        method,
        pd.DataFrame(memberships, data.subject_index, classes),
        pd.DataFrame(np.array(parameters, float), data.item_index, classes),
        np.where(np.isnan(memberships[:, 0]), Status.UNSEEN, 0).astype(np.int8),
        corners=(),
        warnings=(),
        data=data,
        **fields,
    )


def pure_memberships(*sizes):
    """Give each class so many pure members, one class after the other."""
    return np.repeat(np.eye(len(sizes)), sizes, axis=0)


def random_memberships(n, k, seed=0):
    return np.random.default_rng(seed).dirichlet(np.ones(k), n)

"""Simulated subjects on a continuum, who give the answers of a real data set: a Gaussian copula."""

import numpy as np
from numpy.random import Generator
from scipy.special import ndtr

from wgom_desktop.support.arrays import Floats

_DRAWN_CELLS, _LEAST_DRAWN, _MOST_DRAWN = 600_000, 3000, 20_000
_STEPS = 200  # quantiles of an item
_MOST_SHARED = 0.995  # of the variance behind an item


class Continuum:
    """Normal traits behind items that have the data's own answers, gaps and loadings."""

    def __init__(self, values: Floats, mask: Floats, weights: Floats, rng: Generator) -> None:
        (n, n_items), d = values.shape, weights.shape[1]
        n_drawn = int(np.clip(_DRAWN_CELLS // n_items, _LEAST_DRAWN, _MOST_DRAWN))
        self._traits = rng.standard_normal((n_drawn, d), np.float32)
        self._noise = rng.standard_normal((n_drawn, n_items), np.float32)
        self._mask, self._weights = mask.astype(np.float32)[np.arange(n_drawn) % n], weights
        # Each item's answer at evenly spaced places along a standard normal variable.
        ordered, counts = np.sort(np.where(mask > 0, values, np.inf), axis=0), mask.sum(axis=0)
        shares = ndtr(np.linspace(-4, 4, _STEPS))[:, None]
        self._answers = (
            np.take_along_axis(ordered, (shares * counts).astype(int), 0)
            .T.astype(np.float32)
            .ravel()
        )
        self._wanted = self._shared(values)
        self._loadings = self._bounded(
            self._wanted / np.sqrt(mask.mean(axis=0))[:, None] / np.sqrt(mask.mean())
        )

    @property
    def reliability(self) -> float:
        """The share of the components' variance that is not noise."""
        scores = np.linalg.qr(self.draw() @ self._weights)[0]
        return float(np.square(np.linalg.qr(self._traits)[0].T @ scores).sum() / scores.shape[1])

    @property
    def share_of_two_answers(self) -> float:
        return float(np.mean((np.diff(self._answers.reshape(-1, _STEPS)) > 0).sum(axis=1) <= 1))

    def calibrate(self) -> None:
        """Cutting a variable into answers weakens its loadings, by more the fewer the answers."""
        found = self._shared(self.draw())
        self._loadings = self._bounded(self._loadings + (self._wanted - found) / self._mask.mean())

    def draw(self) -> Floats:
        own = np.sqrt(1 - np.square(self._loadings).sum(axis=1)).astype(np.float32)
        behind = self._traits @ self._loadings.T.astype(np.float32) + self._noise * own
        places = np.clip((behind / 8 + 0.5) * (_STEPS - 1) + 0.5, 0, _STEPS - 1).astype(np.int32)
        values = (
            self._answers.take(places + _STEPS * np.arange(len(own), dtype=np.int32)) * self._mask
        )
        return (values - values.mean(axis=0)).astype(float)

    def _shared(self, values: Floats) -> Floats:
        """The items' covariances with the standardised components."""
        scores = values @ self._weights
        strengths, axes = np.linalg.eigh(scores.T @ scores / len(values))
        return values.T @ scores / len(values) @ (axes / np.sqrt(strengths)) @ axes.T

    @staticmethod
    def _bounded(loadings: Floats) -> Floats:
        return loadings / np.maximum(
            np.linalg.norm(loadings, axis=1, keepdims=True) / _MOST_SHARED**0.5, 1
        )

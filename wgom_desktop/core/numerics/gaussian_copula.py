"""A Gaussian copula factor model: simulated subjects on a continuum, with real items' answers."""

import numpy as np
from numpy.random import Generator
from scipy.special import ndtr

from wgom_desktop.support.arrays import Floats

# The size of the simulation. These rules of thumb trade Monte Carlo error against time.
_SIMULATED_CELLS = 600_000
_MIN_SIMULATED_SUBJECTS = 3000
_MAX_SIMULATED_SUBJECTS = 20_000
_GRID_POINTS = 200  # at which each item's quantile function is tabulated
_GRID_LIMIT = 4  # the grid spans z = -4 to 4, which holds 99.99% of a normal distribution
_MAX_COMMUNALITY = 0.995  # just below 1, so that every item keeps some unique variance


class GaussianCopula:
    """Simulated responses from D normal factors, with the marginal distributions of real items.

    Item j has the latent response z_j = loadings_j' f + sqrt(1 - |loadings_j|^2) e_j, with f and
    e_j standard normal. Its observed response is the real item's quantile at Phi(z_j). The M
    simulated subjects repeat the real subjects' patterns of missing responses. M is
    `_SIMULATED_CELLS` / J, kept between `_MIN_SIMULATED_SUBJECTS` and `_MAX_SIMULATED_SUBJECTS`.
    """

    def __init__(
        self, values: Floats, mask: Floats, component_weights: Floats, rng: Generator
    ) -> None:
        """Draw the factors and errors once, and start the loadings from those of the real data.

        Args:
            values: The real standardised responses, 0 where missing. Shape (N, J).
            mask: 1 where there is a response, else 0. Shape (N, J).
            component_weights: They turn responses into principal component scores. Shape (J, D).
        """
        n_subjects, n_items = values.shape
        n_simulated = int(
            np.clip(_SIMULATED_CELLS // n_items, _MIN_SIMULATED_SUBJECTS, _MAX_SIMULATED_SUBJECTS)
        )
        self._component_weights = component_weights
        self._factors = rng.standard_normal((n_simulated, component_weights.shape[1]), np.float32)
        self._errors = rng.standard_normal((n_simulated, n_items), np.float32)
        self._mask = mask.astype(np.float32)[np.arange(n_simulated) % n_subjects]
        self._quantiles = _quantile_table(values, mask)
        self._target_loadings = _component_loadings(values, component_weights)
        # The zeros of missing responses attenuate the loadings, which this start undoes roughly.
        self._loadings = _cap_communalities(
            self._target_loadings / np.sqrt(mask.mean(axis=0))[:, None] / np.sqrt(mask.mean())
        )

    @property
    def reliability(self) -> float:
        """The share of the simulated component scores' variance that the factors explain.

        It is the mean of the D squared canonical correlations between scores and factors.
        """
        score_basis = np.linalg.qr(self.responses() @ self._component_weights)[0]
        factor_basis = np.linalg.qr(self._factors)[0]
        return float(np.square(factor_basis.T @ score_basis).sum() / score_basis.shape[1])

    @property
    def share_of_binary_items(self) -> float:
        """The share of the items whose simulated responses take at most two values."""
        n_jumps = (np.diff(self._quantiles) > 0).sum(axis=1)
        return float(np.mean(n_jumps <= 1))

    def calibrate_loadings(self) -> None:
        """Take one fixed-point step toward simulated component loadings that equal the real ones.

        Discretising a latent response attenuates its loadings, so the latent ones must be larger.
        Each item's communality is then capped at `_MAX_COMMUNALITY`.
        """
        simulated = _component_loadings(self.responses(), self._component_weights)
        correction = (self._target_loadings - simulated) / self._mask.mean()
        self._loadings = _cap_communalities(self._loadings + correction)

    def responses(self) -> Floats:
        """Compute the simulated responses (M, J) under the current loadings, centred by item.

        Missing ones count as 0 before the centring. No new random numbers are drawn.
        """
        unique_sds = np.sqrt(1 - np.square(self._loadings).sum(axis=1)).astype(np.float32)
        latent = self._factors @ self._loadings.T.astype(np.float32) + self._errors * unique_sds
        on_grid = (latent / (2 * _GRID_LIMIT) + 0.5) * (_GRID_POINTS - 1)
        nearest_points = np.clip(on_grid + 0.5, 0, _GRID_POINTS - 1).astype(np.int32)
        item_offsets = _GRID_POINTS * np.arange(len(unique_sds), dtype=np.int32)
        values = self._quantiles.take(nearest_points + item_offsets) * self._mask
        return (values - values.mean(axis=0)).astype(float)


def _quantile_table(values: Floats, mask: Floats) -> Floats:
    """Tabulate each item's empirical quantile at Phi(z), for an even grid of z.

    `values` (N, J) count where `mask` (N, J) is 1. The result has shape (J, grid points).
    """
    sorted_values = np.sort(np.where(mask > 0, values, np.inf), axis=0)
    probabilities = ndtr(np.linspace(-_GRID_LIMIT, _GRID_LIMIT, _GRID_POINTS))[:, None]
    ranks = (probabilities * mask.sum(axis=0)).astype(int)
    return np.take_along_axis(sorted_values, ranks, 0).T.astype(np.float32, order="C")


def _component_loadings(values: Floats, component_weights: Floats) -> Floats:
    """Compute the covariances (J, D) of centred items with their whitened component scores.

    With scores S = `values` (N, J) times `component_weights` (J, D), that is
    cov(values, S) cov(S)^(-1/2).
    """
    scores = values @ component_weights
    variances, axes = np.linalg.eigh(scores.T @ scores / len(values))
    return values.T @ scores / len(values) @ (axes / np.sqrt(variances)) @ axes.T


def _cap_communalities(loadings: Floats) -> Floats:
    """Scale down each row of `loadings` (J, D) whose sum of squares exceeds `_MAX_COMMUNALITY`."""
    excess = np.linalg.norm(loadings, axis=1, keepdims=True) / _MAX_COMMUNALITY**0.5
    return loadings / np.maximum(excess, 1)

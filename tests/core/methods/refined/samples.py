"""Small simulated inputs for the tests of Refined's parts."""

import numpy as np

from wgom_desktop.core.methods.refined.items import ItemPosterior
from wgom_desktop.core.methods.refined.objective import Bounds
from wgom_desktop.core.methods.refined.preparation import PreparedData
from wgom_desktop.core.numerics.observed import ObservedResponses, Scaling
from wgom_desktop.data.codebook import Codebook

# The rows (1, z) of a regular triangle whose vertices have mean 0 and covariance I.
_ANGLES = 0.4 + 2 * np.pi * np.arange(3) / 3
TRIANGLE = np.column_stack([np.ones(3), 2**0.5 * np.cos(_ANGLES), 2**0.5 * np.sin(_ANGLES)])


def positive_definite(rng, size, n):
    """Draw n positive definite matrices, as an array (size, size, n)."""
    roots = rng.standard_normal((size, size + 3, n))
    return np.einsum("acn,bcn->abn", roots, roots)


def random_items(rng, k, n_items):
    """Draw an item posterior in which no part is 0 or 1."""
    return ItemPosterior(
        rng.standard_normal((k, n_items)),
        positive_definite(rng, k, n_items) / 100,
        rng.uniform(0.3, 0.9, n_items),
        positive_definite(rng, k, 1)[..., 0],
        rng.uniform(0.5, 1, n_items),
    )


def exact_items(coefficients, variance, item_weights=None):
    """Make an item posterior without uncertainty from `coefficients` (K, J)."""
    k, n_items = coefficients.shape
    variances = np.full(n_items, variance, float)
    return ItemPosterior(
        coefficients, np.zeros((k, k, n_items)), variances, np.eye(k), item_weights
    )


def unscaled(responses):
    """Take the responses as already standardised."""
    n_items = responses.shape[1]
    return ObservedResponses(responses, Scaling(np.zeros(n_items), np.ones(n_items)))


def prepared_from(subjects, weights=None, item_weights=None, density=1.0, equal_variances=False):
    """Make prepared data whose sample is all the `subjects`, in their order."""
    n, n_items = subjects.responses.shape
    weights = np.ones(n) if weights is None else weights
    item_weights = np.ones(n_items) if item_weights is None else item_weights
    codebook = Codebook.inferred(subjects.responses)
    return PreparedData(
        subjects,
        weights,
        subjects,
        weights,
        weights,
        item_weights,
        equal_variances,
        density,
        codebook,
    )


def forms_around(scores, variance):
    """Build the forms (K, K, n) of normal likelihoods centred on `scores` (n, K - 1)."""
    n, d = scores.shape
    roots = np.concatenate([-scores[:, :, None], np.tile(np.eye(d), (n, 1, 1))], axis=2)
    return np.einsum("nca,ncb->abn", roots, roots) / variance


def box(k, half_width):
    """Make bounds that hold each factor score within `half_width` of 0."""
    return Bounds(np.eye(k)[:, 1:], np.full(k - 1, -half_width), np.full(k - 1, half_width))


def distance_between_corners(found, true):
    """Return the greatest distance from a true corner to the nearest one found."""
    return np.linalg.norm(found[:, None] - true, axis=2).min(axis=0).max()

"""Learning the whole model, and applying it to subjects."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from wgom_desktop.core.methods.protocol import Placement
from wgom_desktop.core.methods.refined import gaussian
from wgom_desktop.core.methods.refined.corners import Fence, find_corners
from wgom_desktop.core.methods.refined.items import Items, factor_analysis, regress
from wgom_desktop.core.methods.refined.population import Memberships, Prior, infer
from wgom_desktop.core.numerics.observed import Observed, Scaling
from wgom_desktop.core.numerics.svd import too_many_classes, truncated_svd
from wgom_desktop.support.arrays import Floats, Matrix
from wgom_desktop.support.progress import Progress, portion

# The iterative steps use samples of subjects. Everybody counts in the two passes that follow.
_FACTOR_SUBJECTS = 5000
_FACTOR_RESPONSES_PER_ITEM = 100
_CORNER_SUBJECTS = 3000
_LEAST_SUPPORT = 0.1
_FENCE_SLACK = 0.1  # standard deviations


@dataclass(frozen=True, eq=False)
class RefinedModel:
    scaling: Scaling
    items: Items
    corners: Floats
    prior: Prior
    converged: bool = True

    @property
    def item_parameters(self) -> Floats:
        return (self.corners @ self.items.mean * self.scaling.scale + self.scaling.centre).T

    @property
    def supported_classes(self) -> int:
        """One more than the factors whose loadings outweigh their own uncertainty."""
        loadings, doubt = self.items.mean[1:], self.items.covariance[1:, 1:]
        weights = 1 / np.trace(doubt)  # so that items with few responses do not decide
        ratios = np.linalg.solve(doubt @ weights, loadings * weights @ loadings.T)
        return 1 + int(np.count_nonzero(np.linalg.eigvals(ratios).real > _LEAST_SUPPORT))

    def place(self, responses: Matrix, progress: Progress) -> Placement:
        parts = [(found.mean.T, found.variance.T) for _, found in self.infer(responses, progress)]
        means, variances = map(np.vstack, zip(*parts, strict=True))
        return Placement(means, np.zeros(len(means), dtype=bool), variances)

    def infer(
        self, responses: Matrix, progress: Progress
    ) -> Iterator[tuple[Observed, Memberships]]:
        """A block of subjects at a time. Each subject's result depends on their own row alone."""
        done = 0
        for block in Observed(responses, self.scaling).blocks(len(self.corners)):
            progress(done / responses.shape[0], "Placing the subjects")
            likelihoods = gaussian.transformed(self.items.likelihoods(block), self.corners)
            yield block, infer(likelihoods, self.prior)
            done += block.n_subjects


def learn(
    observed: Observed, ranges: Floats, n_responses: int, k: int, rng: Generator, progress: Progress
) -> RefinedModel:
    n, n_items = observed.responses.shape
    density = n_responses / (n * n_items)
    sample = _sample(observed, max(_FACTOR_SUBJECTS, _FACTOR_RESPONSES_PER_ITEM / density), rng)
    loadings = _first_loadings(sample, density, k, portion(progress, 0, 0.05))
    items = factor_analysis(sample, loadings, portion(progress, 0.05, 0.2))
    scaling = observed.scaling
    low, high = ((end - scaling.centre) / scaling.scale for end in ranges.T)
    fence = Fence(items.mean, low - _FENCE_SLACK, high + _FENCE_SLACK)
    few = _sample(sample, _CORNER_SUBJECTS, rng)
    likelihoods = np.concatenate([items.likelihoods(block) for block in few.blocks(k)], axis=2)
    corners, prior, converged = find_corners(likelihoods, fence, rng, portion(progress, 0.2, 0.6))
    model = RefinedModel(scaling, items, corners, prior, converged)
    placed = model.infer(observed.responses, portion(progress, 0.6, 1))
    subjects = ((block, gaussian.transformed(found.moments, corners.T)) for block, found in placed)
    return replace(model, items=regress(subjects, items))


def _sample(observed: Observed, most: float, rng: Generator) -> Observed:
    if observed.n_subjects <= most:
        return observed
    return observed.take(np.sort(rng.choice(observed.n_subjects, int(most), replace=False)))


def _first_loadings(sample: Observed, density: float, k: int, progress: Progress) -> Floats:
    svd = truncated_svd(sample.values, k - 1, 0, progress)
    if len(svd.s) < k - 1:
        raise too_many_classes(k, len(svd.s) + 1)
    loadings = (svd.v * svd.s).T / np.sqrt(sample.n_subjects * density)
    return loadings / np.maximum(np.linalg.norm(loadings, axis=0), 1)

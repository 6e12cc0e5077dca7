"""Learning the whole model, and applying it to subjects."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from wgom_desktop.core.methods.protocol import Placement
from wgom_desktop.core.methods.refined import gaussian
from wgom_desktop.core.methods.refined.corners import Fence, find_corners, graded_corners
from wgom_desktop.core.methods.refined.factors import factor_analysis, trust
from wgom_desktop.core.methods.refined.items import Items, regress
from wgom_desktop.core.methods.refined.population import Memberships, Prior, infer
from wgom_desktop.core.methods.refined.preparation import Prepared
from wgom_desktop.core.numerics.observed import Observed, Scaling
from wgom_desktop.support.arrays import Floats, Matrix
from wgom_desktop.support.progress import Progress, portion

# A step of the search for corners costs K^3 a subject, so it takes fewer of them for a large K.
_CORNER_SUBJECTS, _LEAST_CORNER_SUBJECTS, _AFFORDABLE_K = 3000, 600, 5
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


def learn(prepared: Prepared, k: int, progress: Progress) -> RefinedModel:
    items, weights = factor_analysis(prepared, k, portion(progress, 0, 0.2))
    few, likelihoods, fence = _for_corners(prepared, items)
    weights = weights[: few.n_subjects]
    found = find_corners(likelihoods, weights, fence, portion(progress, 0.2, 0.7))
    model = RefinedModel(few.scaling, items, found.corners, found.prior, found.converged)
    if few.n_subjects == prepared.everybody.n_subjects:
        placed: Iterable[tuple[Observed, Floats]] = [(few, found.subjects.moments * weights)]
    else:
        everybody = model.infer(prepared.everybody.responses, portion(progress, 0.7, 1))
        own = (prepared.weights[rows] for rows, _ in prepared.everybody.numbered_blocks(k))
        placed = (
            (block, each.moments * (trust(block, items) * weight))
            for (block, each), weight in zip(everybody, own, strict=True)
        )
    subjects = (
        (block, gaussian.transformed(moments, found.corners.T)) for block, moments in placed
    )
    return replace(model, items=regress(subjects, items, prepared.one_variance))


def all_graded(model: RefinedModel, prepared: Prepared) -> RefinedModel:
    """The same model under a plain Dirichlet prior, which as a rule has its corners further out."""
    few, likelihoods, fence = _for_corners(prepared, model.items)
    weights = trust(few, model.items) * prepared.sample_weights[: few.n_subjects]
    found = graded_corners(likelihoods, weights, fence, model.corners)
    return replace(model, corners=found.corners, prior=found.prior)


def _for_corners(prepared: Prepared, items: Items) -> tuple[Observed, Floats, Fence]:
    """The subjects that the corners are fitted to, their likelihoods, and the scales' ends."""
    sample, k = prepared.sample, len(items.mean)
    low, high = (prepared.codebook.ranges.T - sample.scaling.centre) / sample.scaling.scale
    most = int(max(_CORNER_SUBJECTS * min(_AFFORDABLE_K / k, 1) ** 2, _LEAST_CORNER_SUBJECTS))
    few = sample if sample.n_subjects <= most else sample.take(slice(most))
    likelihoods = np.concatenate([items.likelihoods(block) for block in few.blocks(k)], axis=2)
    return few, likelihoods, Fence(items.mean, low - _FENCE_SLACK, high + _FENCE_SLACK)

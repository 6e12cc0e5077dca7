"""The fitted Refined model: estimating it, and applying it to subjects."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from wgom_desktop.core.methods.protocol import Placement
from wgom_desktop.core.methods.refined import gaussian
from wgom_desktop.core.methods.refined.corners import fit_corners, fit_dirichlet_corners
from wgom_desktop.core.methods.refined.discrete import DiscreteModel
from wgom_desktop.core.methods.refined.factors import factor_analysis, robustness_weights
from wgom_desktop.core.methods.refined.items import ItemPosterior, update_items
from wgom_desktop.core.methods.refined.memberships import (
    MembershipPosterior,
    MembershipPrior,
    infer_memberships,
)
from wgom_desktop.core.methods.refined.objective import Bounds
from wgom_desktop.core.methods.refined.population import Population
from wgom_desktop.core.methods.refined.preparation import PreparedData
from wgom_desktop.core.numerics.observed import ObservedResponses, Scaling
from wgom_desktop.support.arrays import Floats, Matrix
from wgom_desktop.support.progress import Progress, portion, silent

# Rules of thumb, accuracy against time: a step of the search for corners costs K^3 a subject.
_MAX_CORNER_SUBJECTS = 3000
_MAX_K_AT_FULL_SAMPLE = 5  # past this K, the number of subjects falls as 1 / K^2
_MIN_CORNER_SUBJECTS = 600

_MIN_SIGNAL_TO_NOISE = 0.1  # a rule of thumb, low so that only vanishing factors bring a warning
_BOUNDS_MARGIN = 0.1  # standard deviations; a rule of thumb that allows for error in the loadings


@dataclass(frozen=True, eq=False)
class RefinedModel:
    """A fitted Refined model, which is all that is needed to estimate anybody's memberships.

    Attributes:
        scaling: How the responses are standardised.
        corners: For each class, the coordinates x = (1, z) of a pure member. Shape (K, K).
        converged: Whether the factor analysis and the search for the corners converged, or in a
            finished fit whether the finish did.
        discrete: The model of the answers themselves, if the fit was finished. It then places the
            subjects and replaces `prior`, and `items` has its expected responses.
    """

    scaling: Scaling
    items: ItemPosterior
    corners: Floats
    prior: MembershipPrior
    converged: bool = True
    discrete: DiscreteModel | None = None

    @property
    def population(self) -> Population:
        """The fitted distribution of the memberships."""
        return self.discrete.population if self.discrete else Population.from_prior(self.prior)

    @property
    def item_parameters(self) -> Floats:
        """Each pure class's expected responses (J, K) in the items' own units, not yet clipped."""
        return (self.corners @ self.items.mean * self.scaling.scale + self.scaling.centre).T

    @property
    def n_supported_classes(self) -> int:
        """The number of classes that the data support: 1 + the factors with non-vanishing loadings.

        A factor counts if its signal-to-noise ratio exceeds `_MIN_SIGNAL_TO_NOISE`. The ratios are
        the generalised eigenvalues of the loadings' cross-products against their posterior
        covariance.
        """
        loadings, covariance = self.items.mean[1:], self.items.covariance[1:, 1:]
        weights = 1 / np.trace(covariance)  # so that items with few responses do not decide
        ratios = np.linalg.solve(covariance @ weights, loadings * weights @ loadings.T)
        return 1 + int(np.count_nonzero(np.linalg.eigvals(ratios).real > _MIN_SIGNAL_TO_NOISE))

    def place(self, responses: Matrix, progress: Progress) -> Placement:
        """Estimate the memberships' posterior means and variances (n, K) from responses (n, J).

        The responses are in the items' own units, and missing ones are skipped. Nobody is unplaced
        or `unseen`: a subject without answers gets about the prior's mean.
        """
        if self.discrete:
            return self.discrete.place(responses, progress)
        means, variances = [], []
        for _, posterior in self.posterior_blocks(responses, progress):
            means.append(posterior.mean.T)
            variances.append(posterior.variance.T)
        unseen = np.zeros(responses.shape[0], dtype=bool)
        return Placement(np.vstack(means), unseen, np.vstack(variances))

    def mean_posterior_covariance(self, responses: Matrix, weights: Floats) -> Floats:
        """Average the memberships' posterior covariance (K, K) over the subjects' responses (n, J).

        The `weights` (n,) add up to 1.
        """
        if self.discrete:
            return self.discrete.mean_posterior_covariance(responses, weights)
        covariance, n_done = np.zeros_like(self.corners), 0
        for block, posterior in self.posterior_blocks(responses, silent):
            own, means = weights[n_done : n_done + block.n_subjects], posterior.mean
            covariance += posterior.second_moments @ own - means * own @ means.T
            n_done += block.n_subjects
        return covariance

    def log_likelihoods(self, responses: Matrix, points: Floats) -> Floats:
        """Compute each subject's log-likelihood at each of the memberships `points` (M, K).

        The result (n, M) lacks a constant for each subject. `responses` (n, J) are in the items'
        own units, and missing ones are skipped. `population.quadrature` offers suitable points.
        """
        if self.discrete:
            return self.discrete.coding.features(responses) @ self.discrete.coefficients(points)
        k, x = len(self.corners), points @ self.corners
        products = (x[:, :, None] * x[:, None]).reshape(len(x), k * k)
        blocks = ObservedResponses(responses, self.scaling).blocks(k)
        forms = np.concatenate([self.items.likelihood_forms(block) for block in blocks], axis=2)
        return -forms.reshape(k * k, -1).T @ products.T / 2

    def posterior_blocks(
        self, responses: Matrix, progress: Progress
    ) -> Iterator[tuple[ObservedResponses, MembershipPosterior]]:
        """Yield the subjects of `responses` (n, J) in blocks, with their memberships' posterior.

        It is that of the normal model. Each subject's result depends on their own row alone.
        """
        n_done = 0
        for block in ObservedResponses(responses, self.scaling).blocks(len(self.corners)):
            progress(n_done / responses.shape[0], "Placing the subjects")
            forms = gaussian.congruence_transform(self.items.likelihood_forms(block), self.corners)
            yield block, infer_memberships(forms, self.prior)
            n_done += block.n_subjects


def fit_model(prepared: PreparedData, k: int, progress: Progress) -> RefinedModel:
    """Fit the Refined model with `k` classes under the normal likelihood, where k is at least 2.

    A factor analysis of the prepared sample estimates the items. The corners and the prior are
    fitted to the likelihoods of the subjects that `_corner_inputs` keeps. The items are then
    estimated once more from all subjects' posterior memberships. In all three, subjects count by
    their sampling weight times their robustness weight. Raises InputError if the sample's rank is
    below k - 1.
    """
    factors = factor_analysis(prepared, k, portion(progress, 0, 0.2))
    items = factors.items

    subsample, forms, bounds = _corner_inputs(prepared, items)
    weights = factors.weights[: subsample.n_subjects]
    fit = fit_corners(forms, weights, bounds, portion(progress, 0.2, 0.7))
    converged = factors.converged and fit.converged
    model = RefinedModel(subsample.scaling, items, fit.corners, fit.prior, converged)

    membership_moments: Iterable[tuple[ObservedResponses, Floats]]
    if subsample.n_subjects == prepared.all_subjects.n_subjects:
        membership_moments = [(subsample, fit.posterior.second_moments * weights)]
    else:
        membership_moments = _weighted_moments_of_all(model, prepared, portion(progress, 0.7, 1))
    coordinate_moments = (  # E[xx'] = C' E[pi pi'] C
        (block, gaussian.congruence_transform(moments, fit.corners.T))
        for block, moments in membership_moments
    )
    return replace(model, items=update_items(coordinate_moments, items, prepared.equal_variances))


def refit_with_dirichlet_prior(model: RefinedModel, prepared: PreparedData) -> RefinedModel:
    """Refit a model's corners and prior with the point masses held near 0, keeping its items.

    As a rule, the corners then lie further out. It uses the subjects that `_corner_inputs` keeps,
    by their sampling weight times their robustness weight. The result keeps the `converged` of
    `model`.
    """
    subsample, forms, bounds = _corner_inputs(prepared, model.items)
    sampling_weights = prepared.sample_weights[: subsample.n_subjects]
    weights = robustness_weights(subsample, model.items) * sampling_weights
    fit = fit_dirichlet_corners(forms, weights, bounds, model.corners)
    return replace(model, corners=fit.corners, prior=fit.prior)


def _weighted_moments_of_all(
    model: RefinedModel, prepared: PreparedData, progress: Progress
) -> Iterator[tuple[ObservedResponses, Floats]]:
    """Yield all subjects in blocks, each with its memberships' posterior E[pi pi'] (K, K, n).

    A subject's moments are multiplied by their sampling weight and their robustness weight.
    """
    weights = robustness_weights(prepared.all_subjects, model.items) * prepared.weights
    posteriors = model.posterior_blocks(prepared.all_subjects.responses, progress)
    numbered = prepared.all_subjects.blocks_with_rows(len(model.corners))
    for (block, posterior), (rows, _) in zip(posteriors, numbered, strict=True):
        yield block, posterior.second_moments * weights[rows]


def _corner_inputs(
    prepared: PreparedData, items: ItemPosterior
) -> tuple[ObservedResponses, Floats, Bounds]:
    """Gather what the corners are fitted to.

    It keeps at most `_MAX_CORNER_SUBJECTS` subjects. Past K = `_MAX_K_AT_FULL_SAMPLE` that limit
    falls as 1 / K^2, down to `_MIN_CORNER_SUBJECTS`.

    Returns:
        The first n subjects of the sample; the matrices H (K, K, n) of their log-likelihoods
        -x'Hx / 2; and the items' standardised ranges, widened by `_BOUNDS_MARGIN` at each end.
    """
    sample, k = prepared.sample, len(items.mean)
    affordable_share = min(_MAX_K_AT_FULL_SAMPLE / k, 1) ** 2
    size = int(max(_MAX_CORNER_SUBJECTS * affordable_share, _MIN_CORNER_SUBJECTS))
    subsample = sample if sample.n_subjects <= size else sample.take(slice(size))
    forms = np.concatenate([items.likelihood_forms(block) for block in subsample.blocks(k)], axis=2)
    low, high = (prepared.codebook.ranges.T - sample.scaling.centre) / sample.scaling.scale
    return subsample, forms, Bounds(items.mean, low - _BOUNDS_MARGIN, high + _BOUNDS_MARGIN)

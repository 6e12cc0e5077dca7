"""Refined's part in the corrected estimates of predictors, outcomes and change."""

import numpy as np

from wgom_desktop.core.methods.correction import Correction, QuadraticLikelihoods, RefitShift
from wgom_desktop.core.methods.refined import gaussian
from wgom_desktop.core.methods.refined.model import RefinedModel, all_graded
from wgom_desktop.core.methods.refined.preparation import prepared_of
from wgom_desktop.core.numerics.observed import Observed
from wgom_desktop.core.problem import Problem
from wgom_desktop.support.arrays import Ints, Matrix


def _likelihoods(model: RefinedModel, responses: Matrix, classes: Ints) -> QuadraticLikelihoods:
    """Compute each subject's likelihood as a quadratic form in the memberships of `classes`."""
    corners = model.corners[classes]
    forms = [
        gaussian.transformed(model.items.likelihoods(block), corners)
        for block in Observed(responses, model.scaling).blocks(len(corners))
    ]
    return QuadraticLikelihoods(np.concatenate(forms, axis=2))


def _under_dirichlet_prior(model: RefinedModel, problem: Problem) -> RefinedModel:
    """Refit the corners under a plain Dirichlet prior.

    How far out the corners lie rests on the prior too, which resampling alone cannot show.
    """
    return all_graded(model, prepared_of(problem))


CORRECTION = Correction(
    _likelihoods,
    lambda n_subjects, statistics: RefitShift.ADD,  # which averages over the two priors
    for_predictors="estimating equations on the answers",
    for_outcomes="regression on the posterior mean memberships",
    alternative_model=_under_dirichlet_prior,
    understates_outcomes_at_k2=True,
)

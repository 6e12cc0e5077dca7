"""Refined's part in the corrected estimates of predictors, outcomes and change."""

import numpy as np

from wgom_desktop.core.methods.correction import Correction
from wgom_desktop.core.methods.refined import gaussian
from wgom_desktop.core.methods.refined.finish import refinish_with_dirichlet_prior
from wgom_desktop.core.methods.refined.model import RefinedModel, refit_with_dirichlet_prior
from wgom_desktop.core.methods.refined.preparation import prepare_data
from wgom_desktop.core.numerics.observed import ObservedResponses
from wgom_desktop.core.problem import Problem
from wgom_desktop.support.arrays import Floats, Ints, Matrix


def _likelihood_forms(model: RefinedModel, responses: Matrix, classes: Ints) -> Floats:
    """Compute each subject's likelihood as a quadratic form in the memberships of `classes`.

    For `responses` (n, J) these are the matrices C H C' (K, K, n), where C holds the corners
    in the order of `classes` (K,), and H is the subject's form in the factor coordinates. The
    estimating equations use only the expected responses, which in a finished model are the
    finish's, so they hold for discrete answers too.
    """
    corners = model.corners[classes]
    forms = [
        gaussian.congruence_transform(model.items.likelihood_forms(block), corners)
        for block in ObservedResponses(responses, model.scaling).blocks(len(corners))
    ]
    return np.concatenate(forms, axis=2)


def _under_dirichlet_prior(model: RefinedModel, problem: Problem) -> RefinedModel:
    """Refit the model's corners to the problem's data under a plain Dirichlet prior.

    How far out the corners lie rests on the prior too, which resampling alone cannot show.
    """
    refit = refinish_with_dirichlet_prior if model.discrete else refit_with_dirichlet_prior
    return refit(model, prepare_data(problem))


CORRECTION = Correction(
    _likelihood_forms,
    alternative_model=_under_dirichlet_prior,
)

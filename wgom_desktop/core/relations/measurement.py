"""Each subject's evidence about their memberships, in forms that measurement error does not bias.

A method gives the likelihood of each subject's answers, and its form decides the estimator:
inverse classification errors (BCH) for pure classes, and score equations for graded memberships.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import null_space
from scipy.special import softmax

from wgom_desktop.core.fit import Fit, Scorer
from wgom_desktop.core.methods import METHODS
from wgom_desktop.core.methods.correction import ClassLikelihoods, Correction, QuadraticLikelihoods
from wgom_desktop.core.new_subjects import place
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.support.arrays import Floats, Ints
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.progress import silent

# A typical variance of a membership. It sets only the efficiency, since any value is unbiased.
_USUAL_VARIANCE = 0.06
# Inverting a classification table of a larger condition number would give weights of pure noise.
_LARGEST_CONDITION_NUMBER = 1e6


@dataclass(frozen=True, eq=False)
class Measurement:
    """The terms of the estimating equations for n subjects.

    A subject's true memberships are written 1/K + `basis` u, where u has K - 1 free entries.

    Attributes:
        basis: Orthonormal columns that each add up to 0. Shape (K, K - 1).
        scores, loadings: A subject's score has the expected value loading @ u. Shapes (n, K - 1)
            and (n, K - 1, K - 1).
        instruments, regressors: The classes' means m of an outcome y solve
            instruments' W (y - regressors m) = 0. Each has the shape (n, K). Without regressors,
            a class's mean is the mean of y weighted by its instrument.
        classification_table: For pure classes, the probability of each assigned class (columns)
            given the true class (rows). Shape (K, K).
    """

    basis: Floats
    scores: Floats
    loadings: Floats
    instruments: Floats
    regressors: Floats | None
    classification_table: Floats | None = None


def can_correct(fit: Fit) -> bool:
    """Tell whether the fit's method can correct effects for the error in its memberships.

    The fit must hold its model too. K is not checked, although `require_correctable` refuses K = 1.
    """
    return METHODS[fit.method].correction is not None and fit.scorer is not None


def require_correctable(fit: Fit) -> Correction:
    """Return the correction of the fit's method, or raise InputError if none can be made.

    None can be made if the method has no correction, the fit holds no model, or K is 1.
    """
    method = METHODS[fit.method]
    if method.correction is None or fit.scorer is None:
        able = " or ".join(each.title for each in METHODS.values() if each.correction)
        raise InputError(
            f"{method.title} treats its memberships as exact, which understates "
            f"differences. Fit {able}, whose error can be corrected for."
        )
    if fit.k == 1:
        raise InputError("With one class there is nothing to relate. Choose a K of 2 or more.")
    return method.correction


def measure(data: Dataset, fit: Fit, scorer: Scorer, rows: Ints) -> Measurement:
    """Compute the `Measurement` of the subjects in `rows` under a model of the fit's classes.

    `scorer` is the fit's own model or a bootstrap refit, and `rows` are among the placed subjects.
    Pure classes get BCH weights, from the classification table of all placed subjects, and graded
    memberships get score equations. Raises InputError if the fit cannot be corrected, or if that
    table is nearly singular.
    """
    placed = np.flatnonzero(fit.placed)
    responses = data.responses[placed][:, scorer.items]
    among_placed = np.searchsorted(placed, rows)
    match require_correctable(fit).likelihoods(scorer.model, responses, scorer.classes):
        case ClassLikelihoods(log_joint):
            return _by_bch(softmax(log_joint, axis=1), data.design.weights[placed], among_placed)
        case QuadraticLikelihoods(forms):
            memberships = fit.memberships.to_numpy()
            if scorer is not fit.scorer:
                memberships = place(replace(fit, scorer=scorer), data, silent).memberships
            return _by_score_equations(forms[:, :, among_placed], memberships[rows])


def _by_bch(posteriors: Floats, weights: Floats, subjects: Ints) -> Measurement:
    """Measure pure classes by the weights of Bolck, Croon and Hagenaars (2004).

    The classification table C comes from everybody's posteriors (N, K) and weights (N,). Each of
    `subjects` then gets the row of C's inverse for their assigned class, whose expected value is
    the indicator of their true class. `subjects` (n,) are positions among the N. Raises InputError
    if C is nearly singular.
    """
    k, assigned = posteriors.shape[1], posteriors.argmax(axis=1)
    table = posteriors.T * weights @ np.eye(k)[assigned]
    table /= np.maximum(table.sum(axis=1, keepdims=True), 1e-300)
    if np.linalg.cond(table) > _LARGEST_CONDITION_NUMBER:
        raise InputError("A class is hardly anybody's most likely one. Choose a smaller K.")
    bch_weights, basis = np.linalg.inv(table)[assigned[subjects]], sum_to_zero_basis(k)
    loadings = np.broadcast_to(np.eye(k - 1), (len(subjects), k - 1, k - 1))
    return Measurement(basis, bch_weights @ basis, loadings, bch_weights, None, table)


def _by_score_equations(forms: Floats, posterior_means: Floats) -> Measurement:
    """Measure graded memberships from quadratic forms (K, K, n) and posterior means (n, K).

    With the memberships written 1/K + basis u, a log-likelihood is -u'Pu / 2 + h'u, and E[h] = Pu
    whatever was answered. The scores are Dh and the loadings DP, where D = (P + I / v)^-1 and v is
    `_USUAL_VARIANCE`, so a subject who answered little counts for less. The posterior means serve
    as both instruments and regressors.
    """
    k = len(forms)
    basis = sum_to_zero_basis(k)
    half_projected = basis.T @ forms.transpose(2, 0, 1)
    precisions, gradients = half_projected @ basis, -half_projected.mean(axis=2)
    shrinkage = np.linalg.inv(precisions + np.eye(k - 1) / _USUAL_VARIANCE)
    scores = (shrinkage @ gradients[..., None])[..., 0]
    return Measurement(basis, scores, shrinkage @ precisions, posterior_means, posterior_means)


def sum_to_zero_basis(k: int) -> Floats:
    """Return an orthonormal basis (K, K - 1) of the vectors whose K entries add up to 0."""
    return null_space(np.ones((1, k)))

"""Each subject's evidence about graded memberships, in a form that its error does not bias."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy.linalg import null_space

from wgom_desktop.core.fit import Fit, Scorer
from wgom_desktop.core.methods import METHODS
from wgom_desktop.core.methods.correction import Correction
from wgom_desktop.core.new_subjects import place
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.support.arrays import Floats, Ints
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.progress import silent

# A typical variance of a membership. It sets only the efficiency, since any value is unbiased.
_USUAL_VARIANCE = 0.06


@dataclass(frozen=True, eq=False)
class Measurement:
    """The terms of the estimating equations for n subjects.

    A subject's true memberships are written 1/K + `basis` u, where u has K - 1 free entries.

    Attributes:
        basis: Orthonormal columns that each add up to 0. Shape (K, K - 1).
        scores, loadings: A subject's score has the expected value loading @ u. Shapes (n, K - 1)
            and (n, K - 1, K - 1).
        place_subjects: Computes the `posterior_means`, which costs more than the rest.
    """

    basis: Floats
    scores: Floats
    loadings: Floats
    place_subjects: Callable[[], Floats]

    @cached_property
    def posterior_means(self) -> Floats:
        """The posterior means of the subjects' memberships. Shape (n, K)."""
        return self.place_subjects()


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
    The fit's memberships must be graded. Raises InputError if it cannot be corrected.
    """
    likelihood_forms = require_correctable(fit).likelihood_forms
    assert likelihood_forms is not None
    forms = likelihood_forms(scorer.model, data.responses[rows][:, scorer.items], scorer.classes)
    return _by_score_equations(forms, partial(posterior_means, data, fit, scorer, rows))


def posterior_means(data: Dataset, fit: Fit, scorer: Scorer, rows: Ints) -> Floats:
    """Compute the memberships (n, K) of `rows` under the fit's own model or under a refit."""
    if scorer is fit.scorer:
        return fit.memberships.to_numpy()[rows]
    return place(replace(fit, scorer=scorer), data, silent).memberships[rows]


def _by_score_equations(forms: Floats, place_subjects: Callable[[], Floats]) -> Measurement:
    """Measure graded memberships from quadratic forms (K, K, n).

    With the memberships written 1/K + basis u, a log-likelihood is -u'Pu / 2 + h'u, and E[h] = Pu
    whatever was answered. The scores are Dh and the loadings DP, where D = (P + I / v)^-1 and v is
    `_USUAL_VARIANCE`, so a subject who answered little counts for less.
    """
    k = len(forms)
    basis = sum_to_zero_basis(k)
    half_projected = basis.T @ forms.transpose(2, 0, 1)
    precisions, gradients = half_projected @ basis, -half_projected.mean(axis=2)
    shrinkage = np.linalg.inv(precisions + np.eye(k - 1) / _USUAL_VARIANCE)
    scores = (shrinkage @ gradients[..., None])[..., 0]
    return Measurement(basis, scores, shrinkage @ precisions, place_subjects)


def sum_to_zero_basis(k: int) -> Floats:
    """Return an orthonormal basis (K, K - 1) of the vectors whose K entries add up to 0."""
    return null_space(np.ones((1, k)))

"""What a fit says of each subject, in forms that the error of measurement does not bias."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import null_space

from wgom_desktop.core.fit import Fit, Scorer
from wgom_desktop.core.methods import METHODS
from wgom_desktop.core.methods.refined import gaussian
from wgom_desktop.core.methods.refined.model import RefinedModel
from wgom_desktop.core.new_subjects import place
from wgom_desktop.core.numerics.observed import Observed
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.support.arrays import Floats, Ints
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.progress import silent

_USUAL_VARIANCE = 0.06  # of a membership. It sets only the efficiency: any value is unbiased
_WORST_CONDITION = 1e6


@dataclass(frozen=True, eq=False)
class Measured:
    """Of some subjects. Memberships are 1/K + `basis` u, with u of K - 1 entries.

    Attributes:
        signal, gain: A subject's signal has the expected value gain times their true u.
        instruments, mixtures: A class's mean outcome m solves instruments'(y - mixtures m) = 0.
            Without mixtures, each class's instrument weighs the outcomes directly.
        confusion: For LCA, the chance of each main class (columns) given the true one.
    """

    basis: Floats
    signal: Floats
    gain: Floats
    instruments: Floats
    mixtures: Floats | None
    confusion: Floats | None = None


def can_correct(fit: Fit) -> bool:
    return fit.skips_missing and fit.scorer is not None


def require_correctable(fit: Fit) -> None:
    if not can_correct(fit):
        raise InputError(
            f"{METHODS[fit.method].title} treats its memberships as exact, which understates "
            "differences. Fit Refined or LCA, whose error can be corrected for."
        )
    if fit.k == 1:
        raise InputError("With one class there is nothing to relate. Choose a K of 2 or more.")


def measure(data: Dataset, fit: Fit, scorer: Scorer, rows: Ints) -> Measured:
    k, basis = fit.k, null_space(np.ones((1, fit.k)))
    placed = fit.memberships.to_numpy()
    if scorer is not fit.scorer:
        placed = place(replace(fit, scorer=scorer), data, silent).memberships
    if not isinstance(model := scorer.model, RefinedModel):
        return _by_confusion(data, fit, placed, rows, basis)
    blocks = Observed(data.responses[rows][:, scorer.items], model.scaling).blocks(k)
    corners = model.corners[scorer.classes]
    forms = np.concatenate(
        [gaussian.transformed(model.items.likelihoods(b), corners) for b in blocks], axis=2
    )
    turned = basis.T @ forms.transpose(2, 0, 1)
    precision, pull = turned @ basis, -turned.mean(axis=2)
    damping = np.linalg.inv(precision + np.eye(k - 1) / _USUAL_VARIANCE)
    signal = (damping @ pull[..., None])[..., 0]
    return Measured(basis, signal, damping @ precision, placed[rows], placed[rows])


def _by_confusion(
    data: Dataset, fit: Fit, posteriors: Floats, rows: Ints, basis: Floats
) -> Measured:
    """The weights of Bolck, Croon and Hagenaars."""
    k, weights = fit.k, np.ones(len(posteriors)) if data.weights is None else data.weights
    known, main = posteriors[fit.placed], np.eye(k)[posteriors[fit.placed].argmax(axis=1)]
    confusion = known.T * weights[fit.placed] @ main
    confusion /= np.maximum(confusion.sum(axis=1, keepdims=True), 1e-300)
    if np.linalg.cond(confusion) > _WORST_CONDITION:
        raise InputError("A class is hardly anybody's most likely one. Choose a smaller K.")
    unbiased = np.linalg.inv(confusion)[posteriors[rows].argmax(axis=1)]
    gain = np.broadcast_to(np.eye(k - 1), (len(rows), k - 1, k - 1))
    return Measured(basis, unbiased @ basis, gain, unbiased, None, confusion)

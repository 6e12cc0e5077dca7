"""A bootstrap correction for the bias that noisy item parameters give LCA's relations.

With few subjects for each parameter, the model is too sure of its classes, and effects come out
too small. A refit to a bootstrap sample adds about as much noise again. So the shift that it gives
an estimate on the original data is an estimate of the bias.
"""

from dataclasses import replace

import numpy as np

from wgom_desktop.core.fit import Fit
from wgom_desktop.core.methods.lca.bootstrap import refitted_log_likelihoods
from wgom_desktop.core.relations.refits import CorrectedEstimates
from wgom_desktop.core.relations.two_step import FirstStep
from wgom_desktop.support.arrays import Floats

N_REFITS = 20  # a rule of thumb: the error of their mean is then small beside a standard error
# A rule of thumb: with more subjects for each parameter the bias is smaller, and the plain
# estimates are those that other programs give.
_AMPLE_SUBJECTS_PER_PARAMETER = 10
# A row that is not drawn keeps this share of its weight, so that no refit finds a rare answer
# impossible. A rule of thumb: a larger share would take noise from the refits.
_KEPT_WEIGHT = 0.02
# Rules of thumb from simulations. Bias remained below the low entropy, and with very few subjects
# for each parameter up to the high one.
_LOW_ENTROPY = 0.7
_HIGH_ENTROPY = 0.9
_VERY_FEW_SUBJECTS_PER_PARAMETER = 3


def needs_bias_correction(fit: Fit) -> bool:
    """Tell whether the fit has pure classes, and few subjects for each parameter."""
    return fit.gives_probabilities and _subjects_per_parameter(fit) < _AMPLE_SUBJECTS_PER_PARAMETER


def is_overfitted(fit: Fit) -> bool:
    """Tell whether the classes overlap so much that the correction may leave a bias."""
    if not needs_bias_correction(fit):
        return False
    has_very_few = _subjects_per_parameter(fit) < _VERY_FEW_SUBJECTS_PER_PARAMETER
    return fit.statistics["entropy"] < (_HIGH_ENTROPY if has_very_few else _LOW_ENTROPY)


def bootstrap_log_likelihoods(first: FirstStep) -> Floats:
    """Compute log P(answers | class) of the N rows under each of `N_REFITS` refits. (R, N, K).

    The samples follow the survey design, and their seed is fixed.
    """
    design, weights = first.data.design, first.information.weights
    rows, rng = np.flatnonzero(weights), np.random.default_rng(0)
    multipliers = np.empty((N_REFITS, len(weights)))
    for each in multipliers:
        sample = design.resample(rows, rng, as_weights=True)
        relative = None if sample.weights is None else sample.weights / design.weights[sample.rows]
        each[:] = np.bincount(sample.rows, relative, len(weights))
    resampled = weights * (_KEPT_WEIGHT + (1 - _KEPT_WEIGHT) * multipliers)
    return refitted_log_likelihoods(first.information, resampled)


def without_bias(plain: CorrectedEstimates, shifts: Floats) -> CorrectedEstimates:
    """Subtract the mean of the refits' `shifts` (R, P) from the P `plain` estimates.

    The shifts' mean outer product is added to the covariance, as the correction is uncertain too.
    """
    return replace(
        plain,
        plug_in=plain.plug_in - shifts.mean(axis=0),
        sampling_covariance=plain.sampling_covariance + shifts.T @ shifts / len(shifts),
    )


def _subjects_per_parameter(fit: Fit) -> float:
    return fit.n_placed / fit.statistics["n_parameters"]

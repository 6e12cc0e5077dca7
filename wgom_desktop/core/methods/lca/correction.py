"""LCA's part in the corrected estimates of predictors, outcomes and change."""

from collections.abc import Mapping

import numpy as np

from wgom_desktop.core.methods.citations import Citation
from wgom_desktop.core.methods.correction import ClassLikelihoods, Correction, RefitShift
from wgom_desktop.core.methods.lca.model import LatentClassModel
from wgom_desktop.support.arrays import Ints, Matrix
from wgom_desktop.support.progress import silent

# With more subjects for each parameter than this, correcting the bias moved estimates away from
# Mplus's on public data, since it added more noise than it removed.
_AMPLE_SUBJECTS_PER_PARAMETER = 30
_BCH = "the weights of Bolck, Croon and Hagenaars (2004)"
BCH_SOURCE = Citation(
    "Bolck, Croon and Hagenaars, 2004",
    "Bolck, A., Croon, M., & Hagenaars, J. (2004). Estimating latent structure models with "
    "categorical variables: One-step versus three-step estimators. Political Analysis, 12, "
    "3–27.",
)
TWO_STEP_SOURCE = Citation(
    "Bakk and Kuha, 2018",
    "Bakk, Z., & Kuha, J. (2018). Two-step estimation of models between latent classes and "
    "external variables. Psychometrika, 83, 871–892.",
)


def _likelihoods(model: LatentClassModel, responses: Matrix, classes: Ints) -> ClassLikelihoods:
    """Compute each subject's joint log-probability with each class, in the order `classes`.

    `responses` is (N, J), and `classes` (K,) holds the model's position of each class. The result's
    `log_joint` (N, K) is log P(class) + log P(answers | class).
    """
    log_joint = np.vstack(list(model.log_joint_by_block(responses, silent)))
    return ClassLikelihoods(log_joint[:, classes])


def _refit_shift(n_subjects: int, statistics: Mapping[str, float]) -> RefitShift:
    """Choose whether the bootstrap's correction for bias is subtracted or ignored.

    It is subtracted with fewer than `_AMPLE_SUBJECTS_PER_PARAMETER` subjects for each parameter.
    Noise in many parameters makes the model too sure of its classes. A refit adds as much noise
    again, so taking the refits' mean shift off the estimate removes that bias.
    """
    if n_subjects < _AMPLE_SUBJECTS_PER_PARAMETER * statistics["n_parameters"]:
        return RefitShift.SUBTRACT
    return RefitShift.IGNORE


CORRECTION = Correction(
    _likelihoods,
    _refit_shift,
    for_predictors=_BCH,
    for_outcomes=_BCH,
    source=BCH_SOURCE,
)

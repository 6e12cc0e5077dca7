"""How well a latent class model tells its classes apart."""

import numpy as np

from wgom_desktop.core.fit import Fit
from wgom_desktop.support.arrays import Floats


def classification_accuracy(fit: Fit) -> Floats:
    """Average the posterior probability of each class over the subjects assigned to it.

    The means (K,) are weighted, and NaN for a class that is nobody's modal class.
    """
    weights, assigned = fit.design.case_weights[fit.placed], fit.main_class[fit.placed]
    sizes = np.bincount(assigned, weights, fit.k)
    totals = np.bincount(assigned, weights * fit.largest[fit.placed], fit.k)
    return totals / np.where(sizes > 0, sizes, np.nan)

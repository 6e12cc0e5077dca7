"""What a fitted distribution of the memberships says about the population."""

import numpy as np

from wgom_desktop.core.fit import Fit
from wgom_desktop.core.methods.refined import estimator
from wgom_desktop.data.dataset import Dataset


def population_pure_share(fit: Fit) -> float | None:
    """Estimate the population's share with a membership of at least `fit.thresholds.pure`.

    `Fit.pure_share` counts the subjects' own estimates instead, which are shrunk toward the mean.
    This is None for a method that fits no population, and for a fit stored without the statistic.
    """
    if estimator.POPULATION_PURE_SHARE not in fit.statistics or fit.scorer is None:
        return None
    return estimator.population_pure_share(fit.scorer.model, fit.thresholds.pure)


def median_answers(data: Dataset, fit: Fit) -> float:
    """Return the median number of answers of the placed subjects, with frequencies counted."""
    answers, frequencies = data.answers_per_subject[fit.placed], data.design.frequencies[fit.placed]
    return float(np.quantile(answers, 0.5, weights=frequencies, method="inverted_cdf"))

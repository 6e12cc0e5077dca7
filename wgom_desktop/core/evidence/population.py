"""What a fitted distribution of the memberships says about the population."""

from wgom_desktop.core.fit import Fit
from wgom_desktop.core.methods.refined import estimator

POPULATION_PURE_SHARE = "population_pure_share"  # its key in `Fit.statistics`


def population_pure_share(fit: Fit) -> float | None:
    """Estimate the population's share with a membership of at least `fit.thresholds.pure`.

    `Fit.pure_share` counts the subjects' own estimates instead, which are shrunk toward the mean.
    This is None for a method that fits no population, and for a fit stored without the statistic.
    """
    if POPULATION_PURE_SHARE not in fit.statistics or fit.scorer is None:
        return None
    return estimator.population_pure_share(fit.scorer.model, fit.thresholds.pure)

"""The paper's Assumption 1 and the rates of its Theorem 2, for one simulated data set.

With a response rate p under 1, they are taken for what SCGoMA sees: a missing response is a 0, so
the mean is p Pi Theta' and the gaps add to the noise.
"""

import math
from dataclasses import dataclass

import numpy as np

from wgom_desktop.simulation.design import Truth


@dataclass(frozen=True)
class TheoreticalRates:
    """The two sides of the paper's Assumption 1, and the error rates of its Theorem 2.

    The rates hold up to unknown constants: they compare designs, and bound no actual error.

    Attributes:
        noise, needed_noise: rho gamma max(N, J), which must reach tau^2 log(N + J).
    """

    noise: float
    needed_noise: float
    membership_rate: float
    item_rate: float

    @property
    def assumption_holds(self) -> bool:
        return self.noise >= self.needed_noise


def theoretical_rates(truth: Truth) -> TheoreticalRates:
    """Evaluate the assumption and the error rates for one simulated data set.

    With rho = p max|Theta|, gamma = the largest variance / rho and L = log(N + J), the rate is
    sqrt(gamma L / (rho J)) for memberships, and sqrt(gamma max(N, J) L / (rho N J)) for item
    parameters.
    """
    n, j = truth.design.n_subjects, truth.design.n_items
    rho = truth.design.response_rate * float(np.abs(truth.item_parameters).max())
    gamma, log = truth.largest_variance / rho, math.log(n + j)
    return TheoreticalRates(
        rho * gamma * max(n, j),
        truth.largest_deviation**2 * log,
        math.sqrt(gamma * log / (rho * j)),
        math.sqrt(gamma * max(n, j) * log / (rho * n * j)),
    )

"""The simulated designs on which accuracy is measured."""

from dataclasses import dataclass, replace

import numpy as np

from wgom_desktop.simulation.design import Design
from wgom_desktop.simulation.distributions import Binomial, Normal, Signed, Uniform

SETTINGS = {
    "Binomial": Design(Binomial(5), scale=1),
    "Uniform": Design(Uniform(), scale=1),
    "Normal": Design(Normal(), scale=0.5),
    "Signed": Design(Signed(), scale=0.6),
    "Uniform, p = 0.3": Design(Uniform(), scale=1, response_rate=0.3),
    "Normal, p = 0.3": Design(Normal(), scale=1, response_rate=0.3),
    "Binomial, 2000 x 30": Design(Binomial(5), 2000, 30, scale=5, response_rate=0.9),
}
MEMBERSHIPS = {"The paper's": None, "Dirichlet(0.3)": 0.3, "Dirichlet(1)": 1.0}


def grid(seed, **changes):
    """The 21 cells, each with a seed of its own."""
    cells = [(m, s) for m in MEMBERSHIPS for s in SETTINGS]
    return {
        (m, s): replace(SETTINGS[s], concentration=MEMBERSHIPS[m], seed=100 * seed + at, **changes)
        for at, (m, s) in enumerate(cells)
    }


BINARY, BINOMIAL_STEPS, CLASS_STEPS = "Binary", "Five steps, binomial", "Five steps, by class"
ITEM_KINDS = (BINARY, BINOMIAL_STEPS, CLASS_STEPS)


@dataclass(frozen=True)
class Questionnaire:
    """A simulated short questionnaire with Dirichlet memberships.

    A pure member's probability p for an item is 0.05 + 0.9 Beta(0.5, 0.5). Binary answers are
    Bernoulli, and five steps are Binomial(4, p). A mixed subject either has the mean p of their
    classes ("binomial"), or answers each item as one of their classes would ("by class").
    """

    kind: str = BINARY
    n_items: int = 20
    n_subjects: int = 1500
    k: int = 3
    concentration: float = 0.3

    @property
    def top(self):
        """The highest answer. The lowest is 0."""
        return 1 if self.kind == BINARY else 4

    def draw(self, seed):
        """Draw the responses (N, J), the memberships (N, K) and the item parameters (J, K)."""
        n, j = self.n_subjects, self.n_items
        rng = np.random.default_rng([seed, n, j, self.k, ITEM_KINDS.index(self.kind)])
        memberships = rng.dirichlet(np.full(self.k, self.concentration), n)
        profiles = 0.05 + 0.9 * rng.beta(0.5, 0.5, (j, self.k))
        if self.kind == CLASS_STEPS:
            classes = rng.multinomial(1, memberships[:, None], (n, j)).argmax(axis=2)
            probabilities = profiles[np.arange(j), classes]
        else:
            probabilities = memberships @ profiles.T
        responses = rng.binomial(self.top, probabilities).astype(float)
        return responses, memberships, self.top * profiles

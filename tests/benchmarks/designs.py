"""The simulated designs on which accuracy is measured."""

from dataclasses import replace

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

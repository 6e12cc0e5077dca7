"""How often "classes or a continuum" is judged rightly, on simulated data.

python -m tests.benchmarks.shape [FIRST_SEED COUNT]

The check was developed on seeds under 1,000.
"""

import sys

import numpy as np
import pandas as pd
from scipy.special import ndtri

import wgom_desktop as wgom
from tests.benchmarks.designs import grid
from tests.benchmarks.printing import print_table
from wgom_desktop.core.evidence.diagnostics.structure import assess_shape
from wgom_desktop.core.problem import Problem
from wgom_desktop.simulation.design import Design, simulate
from wgom_desktop.simulation.distributions import Bernoulli, Binomial, Normal
from wgom_desktop.support.progress import silent


def traits(rng, n_steps, skewed_items, skewed_trait):
    """1 to 4 correlated traits behind items of `n_steps` answers, or continuous ones at 0."""
    n, d = rng.choice([500, 1000, 2000]), rng.integers(1, 5)
    n_items, shared = d * rng.integers(5, 10) + 5, rng.choice([0, 0.3])
    parts = rng.standard_normal((n, d + 1))
    if skewed_trait:
        shape = rng.choice([2, 4, 8])
        parts = (rng.gamma(shape, size=parts.shape) - shape) / shape**0.5
    scores = parts[:, 1:] * (1 - shared) ** 0.5 + parts[:, :1] * shared**0.5
    loadings = rng.uniform(0.5, 0.85, n_items)
    behind = scores[:, np.arange(n_items) % d] * loadings
    behind += rng.standard_normal(behind.shape) * np.sqrt(1 - loadings**2)
    if not n_steps:
        return np.exp(behind / 2) if skewed_items else behind
    cuts = ndtri(np.arange(1, n_steps) / n_steps) + rng.normal(
        0.9 * skewed_items, 0.4, (n_items, 1)
    )
    answers = (behind[:, :, None] > cuts).sum(axis=2).astype(float)
    return np.where(rng.random(answers.shape) < rng.choice([0, 0.05]), np.nan, answers)


def classes(rng, distribution, scale):
    n, n_items, k = rng.choice([500, 1000, 2000]), rng.choice([20, 30, 50]), rng.integers(2, 5)
    concentration = [None, 0.2, 0.5, 1.0][rng.integers(4)]
    design = Design(
        distribution, n, n_items, k, scale, concentration=concentration, seed=rng.integers(10**6)
    )
    return simulate(design)[0].responses


def from_the_grid(rng):
    cells = list(grid(int(rng.integers(10**4)), k=int(rng.choice([2, 3, 5]))).values())
    return simulate(cells[rng.integers(len(cells))])[0].responses


FAMILIES = {
    "Traits, continuous items": lambda rng: traits(rng, 0, rng.integers(2), False),
    "Traits, five steps": lambda rng: traits(rng, 5, rng.integers(2), False),
    "Traits, binary items": lambda rng: traits(rng, 2, rng.integers(2), False),
    "Traits, themselves skewed": lambda rng: traits(
        rng, rng.choice([0, 2, 5]), rng.integers(2), True
    ),
    "Classes, binary items": lambda rng: classes(rng, Bernoulli(), 1),
    "Classes, ratings": lambda rng: classes(rng, Binomial(4), 4),
    "Classes, continuous items": lambda rng: classes(rng, Normal(), 1.5),
    "Classes, the accuracy grid": from_the_grid,
}


def verdict(responses):
    return assess_shape(Problem(wgom.Dataset.from_matrix(responses), 10, 0), silent)


if __name__ == "__main__":
    first, n = map(int, sys.argv[1:] or (1000, 40))
    rows = []
    for name, draw in FAMILIES.items():
        found = pd.Series(verdict(draw(np.random.default_rng(first + at))) for at in range(n))
        rows.append(
            [name, *(f"{(found == w).mean():.0%}" for w in ("classes", "continuum", "unclear"))]
        )
    print_table(
        f"Verdicts on {n} data sets of each family",
        ["Simulated", "Classes", "Continuum", "Unclear"],
        rows,
    )

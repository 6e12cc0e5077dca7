"""How often "classes or a continuum" is judged rightly, on simulated data.

python -m tests.benchmarks.shape [FIRST_SEED COUNT]

The check was developed on seeds under 10,000.
"""

import sys
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from scipy.special import expit, ndtri

import wgom_desktop as wgom
from tests.benchmarks.designs import grid
from tests.benchmarks.printing import print_table
from wgom_desktop.core.evidence.diagnostics.structure import assess_shape
from wgom_desktop.core.problem import Problem
from wgom_desktop.simulation.design import Design, simulate
from wgom_desktop.simulation.distributions import Bernoulli, Binomial, Normal
from wgom_desktop.support.progress import silent

SHAPES = ("classes", "continuum", "unclear")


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


def one_long_scale(rng):
    """One normal trait behind 20 or 30 five-step items."""
    n, n_items = rng.choice([1000, 2500]), rng.choice([20, 30])
    loadings = rng.uniform(0.55, 0.85, n_items)
    behind = rng.standard_normal((n, 1)) * loadings
    behind += rng.standard_normal(behind.shape) * np.sqrt(1 - loadings**2)
    cuts = ndtri(np.arange(1, 5) / 5) + rng.normal(0, 0.4, (n_items, 1))
    return (behind[:, :, None] > cuts).sum(axis=2).astype(float)


def classes(rng, distribution, scale):
    n, n_items, k = rng.choice([500, 1000, 2000]), rng.choice([20, 30, 50]), rng.integers(2, 5)
    concentration = [None, 0.2, 0.5, 1.0][rng.integers(4)]
    design = Design(
        distribution, n, n_items, k, scale, concentration=concentration, seed=rng.integers(10**6)
    )
    return simulate(design)[0].responses


def ordered_profiles(rng, n_items):
    """3 to 5 classes from low to high on all items, with equal, bell-shaped or falling shares."""
    k = rng.integers(3, 6)
    levels = np.linspace(-1, 1, k)
    shares = [np.ones(k), np.exp(-1.3 * levels**2), np.exp(-levels)][rng.integers(3)]
    slopes = rng.uniform(1.3, 2.5) * rng.uniform(0.7, 1.3, n_items)
    return expit(np.outer(levels, slopes) + rng.normal(0, 0.5, n_items)), shares / shares.sum()


def unequal_profiles(rng, n_items):
    """2 to 5 unrelated classes, each with 0.35 to 0.6 of the subjects of the one before."""
    k = rng.integers(2, 6)
    shares = rng.uniform(0.35, 0.6) ** np.arange(k)
    return 0.05 + 0.9 * rng.beta(0.7, 0.7, (k, n_items)), shares / shares.sum()


def hard_classes(rng, draw_profiles, is_graded, n_steps):
    n, n_items = rng.choice([500, 1000, 2500]), rng.choice([6, 10, 20, 30])
    profiles, shares = draw_profiles(rng, n_items)
    if is_graded:
        memberships = rng.dirichlet(shares * len(shares) * rng.choice([0.1, 0.3]), n)
    else:
        memberships = rng.multinomial(1, shares, n)
    answers = rng.binomial(n_steps - 1, memberships @ profiles).astype(float)
    return np.where(rng.random(answers.shape) < rng.choice([0, 0.1]), np.nan, answers)


def many_classes(rng):
    """6 to 10 graded classes on 30 or 50 items."""
    distribution, scale = [(Bernoulli(), 1), (Binomial(4), 4)][rng.integers(2)]
    n, n_items, k = rng.choice([1000, 2000]), rng.choice([30, 50]), rng.integers(6, 11)
    design = Design(distribution, n, n_items, k, scale, concentration=0.2, seed=rng.integers(10**6))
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
    "One trait, 20 or 30 items of five steps": one_long_scale,
    "Classes, binary items": lambda rng: classes(rng, Bernoulli(), 1),
    "Classes, ratings": lambda rng: classes(rng, Binomial(4), 4),
    "Classes, continuous items": lambda rng: classes(rng, Normal(), 1.5),
    "Classes, the accuracy grid": from_the_grid,
}
HARD_FAMILIES = {
    f"{layout} classes, {kind}, {scale}": partial(
        hard_classes, draw_profiles=profiles, is_graded=kind == "graded", n_steps=n_steps
    )
    for (layout, profiles), kind, (scale, n_steps) in product(
        [("Ordered", ordered_profiles), ("Unequal", unequal_profiles)],
        ["pure", "graded"],
        [("binary items", 2), ("five steps", 5)],
    )
} | {"6 to 10 graded classes": many_classes}


def verdict(responses):
    return assess_shape(Problem(wgom.Dataset.from_matrix(responses), 10, 0), silent)


def print_verdicts(first_seed, n):
    rows = []
    for at, (name, draw) in enumerate((FAMILIES | HARD_FAMILIES).items()):
        seeds = range(first_seed, first_seed + n)
        found = pd.Series(verdict(draw(np.random.default_rng([seed, at]))) for seed in seeds)
        rows.append([name, *(f"{(found == shape).mean():.0%}" for shape in SHAPES)])
    title = f"Verdicts on {n} data sets of each family, from seed {first_seed}"
    print_table(title, ["Simulated", "Classes", "Continuum", "Unclear"], rows)


if __name__ == "__main__":
    print_verdicts(*map(int, sys.argv[1:] or (10_000, 60)))

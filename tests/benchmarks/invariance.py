"""False alarms and power of the invariance tests: `python -m tests.benchmarks.invariance`.

All data are simulated, with eight yes/no items and three unequal classes. In the first table the
groups or waves truly differ in their classes, and no item has a direct effect.
"""

import sys
from dataclasses import replace

import numpy as np
from scipy.special import expit

import wgom_desktop as wgom
from tests.core.relations.direct_effects import (
    OTHER_SHARES,
    PROFILES,
    SHARES,
    dataset,
    draw_groups,
    two_groups,
    two_waves,
)
from wgom_desktop.data.cases import Sampling

FIRST_SEED = 20_000
CONDITIONS = ("complete", "gaps", "survey", "dropout", "small groups")


def panel_with_dropout(rng, is_graded, n=700):
    """Draw two waves with real change, where those who said yes most often tend to leave."""

    def memberships(shares):
        return rng.dirichlet(shares, n) if is_graded else rng.multinomial(1, shares, n)

    before = memberships(SHARES)
    after = np.where(rng.random((n, 1)) < 0.6, before, memberships(OTHER_SHARES))
    first, second = rng.binomial(1, before @ PROFILES), rng.binomial(1, after @ PROFILES)
    stays = rng.random(n) > expit(first.sum(axis=1) - 5)
    people = np.r_[np.arange(n), np.flatnonzero(stays)]
    data = dataset(np.vstack([first, second[stays]]), wave=np.repeat([1, 2], [n, stays.sum()]))
    sampling = Sampling(clusters=people, columns={"wave": "wave"})
    return replace(data, subjects=list(map(str, people)), sampling=sampling)


def without_direct_effects(condition, seed, is_graded):
    """Draw about 1,000 rows under one of `CONDITIONS`."""
    rng = np.random.default_rng([seed, 1])
    if condition == "dropout":
        return panel_with_dropout(rng, is_graded)
    n = 2000 if condition == "survey" else 1000
    responses, group = draw_groups(seed, n, shares=np.array([0.25, 0.35, 0.4]), graded=is_graded)
    if condition == "gaps":
        responses[:, :3][(group == "b")[:, None] & (rng.random((n, 3)) < 0.7)] = np.nan
        responses[group == "a", 7] = np.nan
    elif condition == "small groups":
        group = np.where(rng.random(n) < 0.06, rng.choice(["c", "d", "e"], n), group)
        responses[:, 7] *= rng.random(n) < 0.15
    elif condition == "survey":  # without the weights, the first item would have a direct effect
        inclusion = np.where((group == "b") == (responses[:, 0] == 1), 0.8, 0.25)
        rows = np.flatnonzero(rng.random(n) < inclusion)
        rows = rows[np.argsort(group[rows], kind="stable")]
        clusters = np.arange(len(rows)) // 25
        return dataset(responses[rows], 1 / inclusion[rows], clusters, group=group[rows])
    return dataset(responses, group=group)


def report(title, method, datasets):
    """Print how many data sets have a significant item, a significant joint test and a warning."""
    alarms = []
    for data in datasets:
        found = wgom.invariance(data, wgom.fit(data, 3, method), data.groups.columns[0])
        alarms.append(
            [found.table.p.min() < 0.05, found.joint_test.p < 0.05, found.undermines_effect]
        )
    print(title, method, *np.sum(alarms, axis=0), f"of {len(alarms)}", sep="\t", flush=True)


def main(n_replicates=60):
    seeds = range(FIRST_SEED, FIRST_SEED + n_replicates)
    few = seeds[: n_replicates // 4]
    print("Data", "Method", "Any item", "Joint test", "Warning", sep="\t")
    for method in ("lca", "refined"):
        for condition in CONDITIONS:
            is_graded = method == "refined"
            report(
                condition, method, (without_direct_effects(condition, s, is_graded) for s in seeds)
            )
    print()
    for method in ("lca", "refined"):
        report("1 logit on one item", method, (two_groups(s, logits=np.eye(8)[0]) for s in few))
        report("0.10 on every item", method, (two_waves(s, shift=0.1) for s in few))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

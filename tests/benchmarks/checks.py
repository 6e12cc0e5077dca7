"""How often the checks for artefacts fire where they should, and where they should not.

    python -m tests.benchmarks.checks [--seed N] [--questionnaires FOLDER]

The folder holds CSV files of items. All other data are simulated.
"""

import argparse
from collections import defaultdict
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

import wgom_desktop as wgom
from tests.benchmarks.printing import print_table
from wgom_desktop.core.evidence.diagnostics import artefacts as kinds
from wgom_desktop.core.evidence.diagnostics.artefact_search import search_for_artefacts
from wgom_desktop.core.evidence.diagnostics.artefacts import find_single_item_classes
from wgom_desktop.core.numerics.matching import column_correlations
from wgom_desktop.core.problem import Problem
from wgom_desktop.support.progress import silent

NETWORKS_BY_BLOCKS = {1: 50, 3: 10}
MOST_SUBJECTS = 1500
RECOVERED = 0.8  # the correlation of a fitted class with a true one


def search(data, fit):
    """Return the causes of all findings, and the record of the search."""
    found, record = search_for_artefacts(Problem(data, fit.k, 0), fit, False, silent)
    return {each.cause for each in [*found, *record.associations]}, record


def with_random_fieldwork(data, rng):
    """Add unrelated fieldwork variables, from 2 levels to as many as there are subjects."""
    n = len(data.subjects)
    sizes = {"mode": 2, "site": 10, "interviewer": n // 10, "cluster": n // 2, "batch": n}
    return replace(data, groups=pd.DataFrame({k: rng.integers(0, m, n) for k, m in sizes.items()}))


def simulated_classes(n, n_items, steps, k, is_graded, rng):
    """Draw answers from K classes, and return them with the true memberships."""
    memberships = rng.dirichlet(np.full(k, 0.3), n)
    if not is_graded:
        memberships = np.eye(k)[memberships.argmax(axis=1)]
    profiles = 0.05 + 0.9 * rng.beta(0.5, 0.5, (k, n_items))
    answers = rng.binomial(steps - 1, memberships @ profiles)
    return wgom.Dataset.from_matrix(answers), memberships


def share(flags):
    return f"{sum(flags)} of {len(flags)}"


def measure_classes(rng):
    rows = []
    for n_items, steps in product((6, 12, 24), (2, 5)):
        flags = defaultdict(list)
        for n, k, is_graded in product((100, 800), (2, 3, 4), (False, True)):
            data, truth = simulated_classes(n, n_items, steps, k, is_graded, rng)
            for method in ("refined", "scgoma"):
                fit = wgom.fit(data, k, method)
                memberships = fit.memberships.to_numpy()
                flagged = {each.position for each in find_single_item_classes(data, memberships)}
                recovery = column_correlations(memberships, truth).max(axis=1)
                for position, r in enumerate(recovery):
                    flags["recovered" if r >= RECOVERED else "missed"].append(position in flagged)
                causes, _ = search(with_random_fieldwork(data, rng), fit)
                flags["chance"].append(bool(causes & {kinds.FIELDWORK, kinds.ROW_ORDER}))
                if not is_graded and recovery.min() >= RECOVERED:
                    sites = pd.DataFrame({"site": 2 * truth.argmax(axis=1) + rng.integers(0, 2, n)})
                    causes, _ = search(replace(data, groups=sites), fit)
                    flags["site"].append(kinds.FIELDWORK in causes)
        shares = (share(flags[key]) for key in ("recovered", "missed", "chance", "site"))
        rows.append([f"{n_items} items of {steps} steps", *shares])
    headings = ["Single item: recovered classes", "Other classes", "Unrelated columns", "Sites"]
    print_table("Simulated classes at their true K", ["Data", *headings], rows)


def random_network(rng, is_undirected, n_blocks, n=200):
    """Draw a degree-corrected block model with a mean degree of about 10. One block is no class."""
    blocks, activity = rng.integers(0, n_blocks, (2, n)), rng.lognormal(0, 0.7, (2, n))
    if is_undirected:
        blocks[1], activity[1] = blocks[0], activity[0]
    rates = np.outer(*activity) * np.where(blocks[0][:, None] == blocks[1], 8, 1)
    ties = rng.random((n, n)) < -np.expm1(-rates * 10 / n / rates.mean())
    if is_undirected:
        ties = np.triu(ties, 1) | np.triu(ties, 1).T
    data = wgom.Dataset.from_matrix(sparse.csr_array(ties.astype(float)))
    return replace(data, items=data.subjects) if is_undirected else data


def measure_networks(rng):
    rows = []
    for n_blocks, is_undirected in product(NETWORKS_BY_BLOCKS, (True, False)):
        flags = []
        for _ in range(NETWORKS_BY_BLOCKS[n_blocks]):
            data = random_network(rng, is_undirected, n_blocks)
            analysis = wgom.analyse(data)
            causes, record = search(data, analysis.fit(max(analysis.best_k, 2)))
            others = (each in causes for each in (kinds.DEGREE, kinds.HUB, kinds.COMPONENT))
            flags.append([record.modularity_test.exceeds_shuffles, *others])
        kind = "Undirected" if is_undirected else "Two-mode"
        blocks = "no blocks" if n_blocks == 1 else f"{n_blocks} blocks"
        rows.append([f"{kind}, {blocks}", *map(share, zip(*flags, strict=True))])
    headings = ["Network", "Exceeds shuffles", "Degree", "Hub", "Component"]
    print_table("Simulated networks, SCGoMA at the K of modularity", headings, rows)


def measure_questionnaires(folder, rng):
    flags = defaultdict(list)
    for path in sorted(folder.glob("*.csv")):
        data = wgom.read(path)
        data = data.take(rng.permutation(len(data.subjects))[:MOST_SUBJECTS])
        for k in (2, 3, 5):
            causes, _ = search(with_random_fieldwork(data, rng), wgom.fit(data, k, "refined"))
            flags[k].append([kinds.SINGLE_ITEM in causes, kinds.FIELDWORK in causes])
    rows = [[str(k), *map(share, zip(*own, strict=True))] for k, own in flags.items()]
    print_table("Real questionnaires, Refined", ["K", "Single item", "Unrelated columns"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=20_000)
    parser.add_argument("--questionnaires", type=Path)
    flags = parser.parse_args()
    measure_classes(np.random.default_rng([flags.seed, 0]))
    measure_networks(np.random.default_rng([flags.seed, 3]))
    if flags.questionnaires:
        measure_questionnaires(flags.questionnaires, np.random.default_rng([flags.seed, 2]))

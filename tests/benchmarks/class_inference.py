"""Coverage of LCA's intervals, and false alarms of its fit statistics, as Markdown.

python -m tests.benchmarks.class_inference FIRST_SEED N_SETS [CONDITION ...]
"""

import sys
from dataclasses import replace
from itertools import permutations

import numpy as np

import wgom_desktop as wgom
from tests.benchmarks.printing import print_table
from wgom_desktop.data.cases import Sampling

SHARES = np.array([0.65, 0.35])
RARE = 0.03
PROBABILITIES = np.array([[RARE, 0.2, 0.25, 0.3, 0.2, 0.35], [0.6, 0.8, 0.7, 0.75, 0.65, 1 - RARE]])
CONDITIONS = {
    "complete": "Complete data",
    "small": "300 subjects",
    "gaps": "Gaps at random",
    "weights": "Weights",
    "clusters": "Weights, 50 clusters",
}


def simulate(condition, rng):
    """Draw 1,000 subjects of two classes on six binary items, under one of the `CONDITIONS`.

    Weights are lognormal, with a design effect of about 2. Clusters differ in their class shares.
    """
    n = 300 if condition == "small" else 1000
    clusters = np.arange(n) // 20
    shifts = rng.choice([-0.2, 0.2], 50)[clusters] if condition == "clusters" else 0
    classes = (rng.random(n) < SHARES[1] + shifts).astype(int)
    responses = (rng.random((n, 6)) < PROBABILITIES[classes]).astype(float)
    if condition == "gaps":  # by the second answer, which is never missing
        responses[:, 2:][rng.random((n, 4)) < 0.05 + 0.25 * responses[:, [1]]] = np.nan
    data = wgom.Dataset.from_matrix(responses)
    if condition in ("weights", "clusters"):
        data = replace(data, weights=rng.lognormal(0, 0.85, n))
    return replace(data, sampling=Sampling(clusters=clusters)) if condition == "clusters" else data


def covered(fit):
    """Tell whether each interval holds the true share (K,) and the true probability (K, J)."""
    found, means = wgom.standard_errors(fit), fit.item_parameters.to_numpy().T
    orders = map(list, permutations(range(2)))
    order = min(orders, key=lambda order: np.abs(PROBABILITIES[order] - means).sum())
    shares, items, truth = found.class_shares, found.item_parameters, PROBABILITIES[order]
    of_shares = (shares.low <= SHARES[order]) & (SHARES[order] <= shares.high)
    of_items = (items.low <= truth.T.ravel()) & (truth.T.ravel() <= items.high)
    return of_shares.to_numpy(), of_items.to_numpy().reshape(-1, 2).T[np.argsort(order)]


def measure(condition, seed):
    analysis = wgom.analyse(simulate(condition, np.random.default_rng(seed)), "lca", 3)
    fit, by_k = analysis.fit(2), analysis.statistics
    shares, items = covered(fit)
    is_rare = np.isclose(np.minimum(PROBABILITIES, 1 - PROBABILITIES), RARE)
    g_squared_p, vlmr_p = by_k.g_squared_p[2], by_k.vlmr_p[3]
    return {
        "Shares covered": shares.mean(),
        "Probabilities covered": items[~is_rare].mean(),
        "0.03 covered": items[is_rare].mean(),
        "G-squared rejects": np.nan if np.isnan(g_squared_p) else g_squared_p < 0.05,
        "VLMR rejects": np.nan if np.isnan(vlmr_p) else vlmr_p < 0.05,
        "Adjusted BIC takes 3": by_k.adjusted_bic.idxmin() == 3,
        "Residuals over 4": (wgom.bivariate_residuals(fit).bivariate_residual > 4).mean(),
    }


def main(first_seed, n_sets, conditions):
    rows, headings = [], []
    for condition in conditions:
        found = [measure(condition, seed) for seed in range(first_seed, first_seed + n_sets)]
        headings = list(found[0])
        means = np.ma.masked_invalid([list(each.values()) for each in found]).mean(axis=0)
        cells = ["no test" if mean is None else f"{mean:.1%}" for mean in means.tolist()]
        rows.append([CONDITIONS[condition], *cells])
    print_table(f"{n_sets} simulated data sets each", ["Condition", *headings], rows)


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]), sys.argv[3:] or CONDITIONS)

"""The figures of docs/relations.md, as Markdown. All data are simulated.

python -m tests.benchmarks.relations [FIRST_SEED COUNT]
"""

import sys
from dataclasses import replace

import numpy as np
import pandas as pd

import wgom_desktop as wgom
from tests.benchmarks.printing import print_table
from tests.panels import panel
from wgom_desktop.core.numerics.matching import match_classes
from wgom_desktop.core.relations.change import estimate_change
from wgom_desktop.core.relations.outcomes import estimate_class_means
from wgom_desktop.core.relations.refits import refit_models
from wgom_desktop.core.relations.regression import estimate_regression
from wgom_desktop.support.progress import silent


def trial(method, seed):
    rng = np.random.default_rng(seed)
    k = 2 + seed % 3
    data, truth = panel(
        rng, int(rng.integers(500, 1001)), int(rng.integers(12, 41)), k, method == "lca"
    )
    fit = wgom.fit(data, k, method)
    pi, refits, groups = fit.memberships.to_numpy(), refit_models(data, fit, 0, silent), data.groups
    first = int(match_classes(truth.memberships, pi)[0][0])
    name, others = fit.class_names[first], np.arange(k) != first
    effects = estimate_regression(data, fit, dict.fromkeys(["x", "noise"]), refits)
    means, moved = (
        estimate_class_means(data, fit, "y", refits),
        estimate_change(data, fit, refits, 0),
    )
    by_main = groups.y.groupby(fit.main_class).mean().reindex(range(k)).to_numpy()
    outcome = means.table.estimate.to_numpy()
    found = {
        "Group effect": (
            effects.coefficients.set_index(["class", "term"]).loc[name, "x"],
            truth.effect,
            pd.Series(pi[:, first]).groupby(groups.x).mean().diff().iloc[-1],
            effects.tests.p[1],
        ),
        "Outcome": (
            means.table.loc[name],
            truth.outcome,
            by_main[first] - np.nanmean(by_main[others]),
            estimate_class_means(data, fit, "noise", refits).p_value,
        ),
        "Change": (
            moved.changes.set_index("class").loc[name],
            truth.change,
            pd.Series(pi[:, first]).groupby(groups.wave).mean().diff().iloc[-1],
            estimate_change(with_waves_mixed(data, rng), fit, refits, 0).p_value,
        ),
    }
    for what, (row, true, plain, p) in found.items():
        estimate = row.estimate - outcome[others].mean() * (what == "Outcome")
        covers = row.low <= true <= row.high
        yield method, what, k, plain / true, estimate / true, covers, p < 0.05


def with_waves_mixed(data, rng):
    """Half of the subjects have their two waves swapped, so that the waves do not differ."""
    is_swapped = (rng.random(len(data.subjects) // 2) < 0.5).repeat(2)
    return replace(
        data,
        groups=data.groups.assign(
            wave=np.where(is_swapped, 3 - data.groups.wave, data.groups.wave)
        ),
    )


if __name__ == "__main__":
    start, n = map(int, sys.argv[1:] or (2000, 120))
    columns = ["Method", "Estimate", "K", "Uncorrected", "Corrected", "Coverage", "False alarms"]
    trials = (
        row
        for method in ("refined", "lca")
        for seed in range(start, start + n)
        for row in trial(method, seed)
    )
    table = pd.DataFrame(trials, columns=columns)
    for keys in (columns[:2], columns[:3]):
        means = table.groupby(keys)[columns[3:]].mean()
        rows = [
            [*key, f"{a:.2f}", f"{b:.2f}", f"{c:.0%}", f"{d:.0%}"]
            for key, (a, b, c, d) in means.iterrows()
        ]
        print_table(f"Over {n} data sets for each method", [*keys, *columns[3:]], rows)

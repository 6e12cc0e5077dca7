"""The figures of docs/accuracy.md, as Markdown. Needs the `benchmark` extra for `rivals`.

python -m tests.benchmarks.accuracy FOLDER_OF_THE_PUBLIC_DATA [--seeds FIRST COUNT] [PART ...]

The method was developed on seeds under 10.
"""

import argparse
import time
import warnings
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import wgom_desktop as wgom
from tests.benchmarks import rivals
from tests.benchmarks.designs import MEMBERSHIPS, SETTINGS, grid
from tests.benchmarks.printing import print_table
from tests.papers_data import as_read
from wgom_desktop.core.numerics.matching import match_classes
from wgom_desktop.simulation.accuracy import hamming_error, measure_accuracy
from wgom_desktop.simulation.design import simulate


def measured(job):
    measure, cell, design = job
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        figures = measure(*simulate(design))
    return {"memberships": cell[0], "setting": cell[1], **figures}


def over_grid(measure, seeds, only=MEMBERSHIPS, **changes):
    cells = [cell for seed in seeds for cell in grid(seed, **changes).items() if cell[0][0] in only]
    with get_context("spawn").Pool() as pool:
        return pd.DataFrame(pool.map(measured, [(measure, *cell) for cell in cells], chunksize=1))


def errors(data, truth):
    figures = {}
    for method in ("scgoma", "refined"):
        found = measure_accuracy(wgom.fit(data, truth.design.k, method), truth)
        figures |= {method: found.hamming_error, f"{method}_theta": found.relative_error}
    return figures


def error_row(name, results):
    mean = results.mean(numeric_only=True)
    figures = (
        mean.scgoma,
        mean.refined,
        mean.refined / mean.scgoma,
        mean.scgoma_theta,
        mean.refined_theta,
    )
    return [name, *(f"{figure:.3f}" for figure in figures)]


def accuracy_grid(seeds, folder):
    results = over_grid(errors, seeds)
    cells = results.groupby(["setting", "memberships"]).mean()
    rows = [
        [s, *("{0.scgoma:.3f} → {0.refined:.3f}".format(cells.loc[s, m]) for m in MEMBERSHIPS)]
        for s in SETTINGS
    ]
    print_table("Hamming error at K = 3, SCGoMA → Refined", ["Setting", *MEMBERSHIPS], rows)
    print(f"\nThe worst cell's ratio is {(cells.refined / cells.scgoma).max():.3f}.")
    rows = [error_row("K = 3", results)]
    rows += [error_row(f"K = 3, {m} only", results[results.memberships == m]) for m in MEMBERSHIPS]
    rows += [error_row(f"K = {k}", over_grid(errors, seeds, k=k)) for k in (2, 5, 8)]
    rows.append(error_row("K = 3, class sizes 5:3:1", over_grid(errors, seeds, balance=0.2)))
    print_table(
        "Means over the grid",
        ["", "SCGoMA", "Refined", "Ratio", "Theta: SCGoMA", "Theta: Refined"],
        rows,
    )


def against_rivals(data, truth):
    figures = {}
    for name, memberships in rivals.ALL.items():
        began = time.process_time()
        found = memberships(data, truth.design.k)
        figures[f"{name} seconds"] = time.process_time() - began
        figures[name] = hamming_error(found, truth.memberships)
    return figures


def other_programs(seeds, folder):
    mean = over_grid(against_rivals, seeds[:2]).mean(numeric_only=True)
    rows = [[name, f"{mean[name]:.3f}", f"{mean[f'{name} seconds']:.2f}"] for name in rivals.ALL]
    print_table(
        "Other programs, on the first two seeds", ["", "Hamming error", "Seconds a fit"], rows
    )


def prediction(seeds, folder):
    rows = []
    for name in ("TMAS", "bfi", "FilmTrust", "Jester"):
        data = wgom.read(folder / "files" / "bfi.csv") if name == "bfi" else as_read(folder, name)
        paper, ours = (wgom.held_out_error(data, m, 5, seeds[0]) for m in ("scgoma", "refined"))
        cells = (f"{paper.rmse[k]:.3f} → {ours.rmse[k]:.3f}" for k in (2, 3, 5))
        rows.append([name, f"{ours.baseline:.3f}", *cells])
    print_table(
        "Held-out RMSE, SCGoMA → Refined", ["", "Item means", "K = 2", "K = 3", "K = 5"], rows
    )


def chosen_k(data, truth):
    k = truth.design.k
    return {
        "modularity": wgom.analyse(data).best_k == k,
        "parallel": wgom.suggest_k(data).k == k,
        "recommended": wgom.recommend(data).k == k,
    }


def number_of_classes(seeds, folder):
    results = {k: over_grid(chosen_k, seeds, k=k) for k in (1, 2, 3, 5, 8)}
    results["All"] = pd.concat(results.values())
    rows = [
        [title, *(f"{each[rule].mean():.1%}" for each in results.values())]
        for title, rule in (
            ("Modularity", "modularity"),
            ("Parallel analysis", "parallel"),
            ("Recommendation", "recommended"),
        )
    ]
    print_table(f"Right K in {len(results['All'])} data sets", ["True K", *results], rows)


def covered(data, truth):
    figures = {}
    for method in ("scgoma", "refined"):
        fit = wgom.fit(data, 3, method)
        found = wgom.bootstrap(data, fit, replicates=20)
        order, _ = match_classes(fit.memberships.to_numpy(), truth.memberships)
        for what, bounds, true in (
            ("Class shares", found.class_shares, 1 / 3),
            ("Item parameters", found.item_parameters, truth.item_parameters[:, order]),
            ("Memberships", found.memberships, truth.memberships[:, order]),
        ):
            if bounds is not None:
                figures[f"{what}, {method}"] = np.mean(
                    (bounds[..., 0] <= true) & (true <= bounds[..., 1])
                )
    return figures


def coverage(seeds, folder):
    designs = list(MEMBERSHIPS)[1:]
    shares = over_grid(covered, seeds, designs).groupby("memberships").mean(numeric_only=True)
    shares.loc["Both"], designs = shares.mean(), [*designs, "Both"]
    rows = [[what, *(f"{shares[what][design]:.1%}" for design in designs)] for what in shares]
    print_table("Coverage of nominal 90% bounds, from 20 resamples", ["", *designs], rows)


PARTS = {
    "grid": accuracy_grid,
    "rivals": other_programs,
    "prediction": prediction,
    "k": number_of_classes,
    "coverage": coverage,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("folder", type=Path)
    parser.add_argument("parts", nargs="*", default=list(PARTS))
    parser.add_argument("--seeds", nargs=2, type=int, default=[1000, 5])
    flags = parser.parse_args()
    for part in flags.parts:
        PARTS[part](range(flags.seeds[0], sum(flags.seeds)), flags.folder)

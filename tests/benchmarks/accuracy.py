"""The figures of docs/accuracy.md, as Markdown. Needs the `benchmark` extra for `rivals`.

python -m tests.benchmarks.accuracy FOLDER_OF_THE_PUBLIC_DATA [PART ...] [--seeds FIRST [COUNT]]
python -m tests.benchmarks.accuracy FOLDER_OF_THE_PUBLIC_DATA --against OTHER_CHECKOUT

`PARTS` lists the parts, and the number of seeds that each takes by default. With `--against`,
Refined of this checkout and of the other fit the same data sets. The method was developed on seeds
under 10,000.
"""

import argparse
import os
import pickle
import subprocess
import sys
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import product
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
from wgom_desktop.simulation.accuracy import hamming_error, measure_accuracy, relative_error
from wgom_desktop.simulation.design import simulate

VARIANTS = {
    "K = 2": {"k": 2},
    "K = 5": {"k": 5},
    "K = 8": {"k": 8},
    "K = 3, class sizes 5:3:1": {"balance": 0.2},
}
ERROR_HEADER = ["", "SCGoMA", "Refined", "Ratio", "Theta: SCGoMA", "Theta: Refined"]
# It runs in either checkout, so it uses only the public interface.
PAIRED_SCRIPT = """
import pickle, sys, time, wgom_desktop as wgom
results = []
for responses, k in pickle.load(sys.stdin.buffer):
    began = time.process_time()
    fit = wgom.fit(responses, k, "refined")
    seconds = time.process_time() - began
    results.append((fit.memberships.to_numpy(), fit.item_parameters.to_numpy(), seconds))
pickle.dump(results, sys.stdout.buffer)
"""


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
    print_table("Means over the grid", ERROR_HEADER, rows)


def grid_variants(seeds, folder):
    rows = [error_row(name, over_grid(errors, seeds, **VARIANTS[name])) for name in VARIANTS]
    print_table("Means over the grid's variants", ERROR_HEADER, rows)


def errors_in_checkout(simulated, checkout):
    """Fit each pair of data and truth by the checkout's Refined, and list its errors."""
    environment = os.environ | {
        "PYTHONPATH": str(checkout),
        "PYTHONDONTWRITEBYTECODE": "1",
        "OPENBLAS_NUM_THREADS": "1",
    }
    command = [sys.executable, "-c", PAIRED_SCRIPT]
    tasks = pickle.dumps([(data.responses, truth.design.k) for data, truth in simulated])
    fits = pickle.loads(
        subprocess.check_output(command, input=tasks, cwd=checkout, env=environment)
    )
    return [
        {
            "hamming": hamming_error(memberships, truth.memberships),
            "theta": relative_error(item_parameters, truth.item_parameters),
            "seconds": seconds,
        }
        for (memberships, item_parameters, seconds), (_, truth) in zip(fits, simulated, strict=True)
    ]


def paired_cell(theirs, ours):
    """Write two means, and the mean and standard error of the paired differences."""
    change = ours - theirs
    return f"{theirs.mean():.4f} → {ours.mean():.4f} ({change.mean():+.4f} ± {change.sem():.4f})"


def against_checkout(seeds, other):
    checkouts = [other.absolute(), Path(__file__).parents[2]]
    cells, theirs, ours = [], [], []
    for (variant, changes), seed in product({"K = 3": {}, **VARIANTS}.items(), seeds):
        designs = grid(seed, **changes)
        fit_all = partial(errors_in_checkout, [simulate(design) for design in designs.values()])
        with ThreadPoolExecutor() as pool:
            their_errors, our_errors = pool.map(fit_all, checkouts)
        cells += [(variant, *cell) for cell in designs]
        theirs += their_errors
        ours += our_errors
    cells = pd.DataFrame(cells, columns=["variant", "memberships", "setting"])
    theirs, ours = pd.DataFrame(theirs), pd.DataFrame(ours)
    groups = {}
    for column in ("variant", "memberships", "setting"):
        groups |= cells.groupby(column, sort=False).groups
    rows = [
        [
            name,
            *(paired_cell(theirs[error][at], ours[error][at]) for error in ("hamming", "theta")),
            f"{(ours.hamming - theirs.hamming)[at].max():+.4f}",
            f"{theirs.seconds[at].mean():.2f} → {ours.seconds[at].mean():.2f}",
        ]
        for name, at in (groups | {"All": cells.index}).items()
    ]
    header = ["", "Hamming error", "Error of Theta", "Largest rise in Hamming error", "Seconds"]
    print_table(f"Refined on {len(cells)} data sets, the other checkout → this one", header, rows)


def against_rivals(data, truth):
    figures = {}
    for name, memberships in rivals.ALL.items():
        began = time.process_time()
        found = memberships(data, truth.design.k)
        figures[f"{name} seconds"] = time.process_time() - began
        figures[name] = hamming_error(found, truth.memberships)
    return figures


def other_programs(seeds, folder):
    mean = over_grid(against_rivals, seeds).mean(numeric_only=True)
    rows = [[name, f"{mean[name]:.3f}", f"{mean[f'{name} seconds']:.2f}"] for name in rivals.ALL]
    print_table("Other programs", ["", "Hamming error", "Seconds a fit"], rows)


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
        found = wgom.bootstrap(data, fit, replicates=10)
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
    print_table("Coverage of nominal 90% bounds, from 10 resamples", ["", *designs], rows)


# Each part's function, and its default number of seeds.
PARTS = {
    "grid": (accuracy_grid, 5),
    "variants": (grid_variants, 2),
    "rivals": (other_programs, 1),
    "prediction": (prediction, 1),
    "k": (number_of_classes, 1),
    "coverage": (coverage, 1),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("folder", type=Path)
    parser.add_argument("parts", nargs="*", default=list(PARTS))
    parser.add_argument("--seeds", nargs="+", type=int, default=[20_000])
    parser.add_argument("--against", type=Path, metavar="OTHER_CHECKOUT")
    flags = parser.parse_intermixed_args()
    os.environ["WGOM_CORES"] = "1"  # the data sets already fill the cores

    def seed_range(default_count):
        count = flags.seeds[1] if len(flags.seeds) > 1 else default_count
        return range(flags.seeds[0], flags.seeds[0] + count)

    if flags.against:
        against_checkout(seed_range(1), flags.against)
    else:
        for part in flags.parts:
            run, default_count = PARTS[part]
            run(seed_range(default_count), flags.folder)

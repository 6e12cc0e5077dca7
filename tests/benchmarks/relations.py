"""The figures of docs/relations-measured.md, as Markdown. All data are simulated.

    python -m tests.benchmarks.relations run FOLDER --minutes 12 --part 1/2
    python -m tests.benchmarks.relations summarise FOLDER

Each replicate gets a file in FOLDER, and the conditions take turns. So a run can be stopped,
resumed, shared between processes with `--part`, and summarised at any time.
"""

import argparse
import time
from itertools import count, islice
from pathlib import Path

import numpy as np
import pandas as pd

from tests.benchmarks.printing import print_table
from tests.benchmarks.relation_designs import CONDITIONS, METHODS, Design
from tests.benchmarks.relation_figures import (
    COVERAGE,
    FAILURES,
    FALSE_ALARMS,
    TOPICS,
    run_replicate,
)

FRESH_SEED = 100_000  # development uses seeds below 10,000
REPLICATES_PER_ROUND = {"lca": 2, "refined": 1}  # LCA needs no refits, so it is the cheaper
TARGETS = {FALSE_ALARMS: (0, 0.08), COVERAGE: (0.92, 0.98)}
METHOD_NAMES = {"lca": "LCA", "refined": "Refined"}


def schedule(options):
    """Yield the (design, seed) of each of this process's replicates. K is 2 and 3 in turn."""
    part, n_parts = map(int, options.part.split("/"))
    for round_number in islice(count(), options.rounds):
        # Parts take two rounds at a time, so that each of them sees both values of K.
        if round_number // 2 % n_parts != part - 1:
            continue
        for condition in options.conditions:
            for method in options.methods:
                n = REPLICATES_PER_ROUND[method]
                start = options.first_seed + n * round_number
                for seed in range(start, start + n):
                    yield Design(method, condition, 2 + seed % 2), seed


def run(options):
    """Write the replicates that the folder lacks, until the rounds or the CPU time are used up."""
    options.folder.mkdir(parents=True, exist_ok=True)
    for design, seed in schedule(options):
        path = options.folder / f"{design.method}-{design.condition}-{seed}.csv"
        started = time.process_time()
        if started > 60 * options.minutes:
            return
        if path.exists():
            continue
        figures = run_replicate(design, seed, options.topics)
        figures = figures.assign(**vars(design), seed=seed, seconds=time.process_time() - started)
        figures.to_csv(partial := path.with_suffix(".partial"), index=False)
        partial.replace(path)


def rate_and_error(figures):
    """Return the share of hits, and its Monte Carlo standard error.

    Figures from one data set are not independent, so the error is that of a ratio over data sets:
    sqrt(n / (n - 1) * sum of (hits_i - rate * figures_i)^2) / sum of figures_i.
    """
    by_data_set = figures.groupby(["condition", "seed"]).hit.agg(["sum", "count"])
    n, total = len(by_data_set), by_data_set["count"].sum()
    if n < 2 or not total:
        return figures.hit.mean(), np.nan
    rate = by_data_set["sum"].sum() / total
    residuals = by_data_set["sum"] - rate * by_data_set["count"]
    return rate, np.sqrt(n / (n - 1) * np.square(residuals).sum()) / total


def format_rate(figures, measure):
    """Write a percentage with its Monte Carlo error, in bold if it misses its target."""
    rate, error = rate_and_error(figures)
    if np.isnan(rate):
        return ""
    low, high = TARGETS[measure]
    text = f"{100 * rate:.1f} ({100 * error:.1f})"
    return text if low <= rate <= high else f"**{text}**"


def summarise(options):
    """Print a table for each method and measure, and then whatever gave no result."""
    results = pd.concat(map(pd.read_csv, sorted(options.folder.glob("*.csv"))), ignore_index=True)
    results = results[
        results.method.isin(options.methods) & results.condition.isin(options.conditions)
    ]
    for method, own in results.groupby("method"):
        replicates = own.drop_duplicates(["condition", "seed"])
        print(
            f"\n{METHOD_NAMES[method]}: seeds {own.seed.min()} to {own.seed.max()},"
            f" {replicates.seconds.sum() / 60:.1f} minutes of CPU"
        )
        for measure in TARGETS:
            if len(figures := own[own.measure == measure]):
                _print_rates(figures, method, measure, replicates)
    if options.details:
        _print_details(results[results.measure != FAILURES])
    for title, rows, keys in (
        ("Errors raised", results[results.measure == FAILURES], ["quantity", "figure"]),
        ("No p-value or interval", results[results.hit.isna()], ["condition", "quantity"]),
    ):
        counts = rows.groupby(["method", *keys]).size()
        if len(counts):
            print_table(title, ["method", *keys, "n"], [[*key, n] for key, n in counts.items()])


def _print_rates(figures, method, measure, replicates):
    n_replicates = replicates.condition.value_counts()
    conditions = [name for name in CONDITIONS if name in n_replicates]
    rows = [["Data sets", *n_replicates[conditions], *(sum(replicates.k == k) for k in (2, 3))]]
    # The many item-response probabilities would swamp the other figures.
    relations = figures[~figures.quantity.isin(["Shares", "Probabilities"])]
    for quantity, own in [*figures.groupby("quantity", sort=False), ("All relations", relations)]:
        cells = [own[own.condition == name] for name in conditions]
        cells += [own[own.k == k] for k in (2, 3)]
        rows.append([quantity, *(format_rate(cell, measure) for cell in cells)])
    title = f"{METHOD_NAMES[method]}, {measure} in % (Monte Carlo standard error)"
    print_table(title, ["", *(CONDITIONS[name] for name in conditions), "K = 2", "K = 3"], rows)


def _print_details(results):
    """Print each figure's rate and bias, and its actual over its reported standard error."""
    keys = ["method", "measure", "quantity", "figure", "condition", "k"]
    table = results.groupby(keys).agg(
        n=("hit", "count"),
        rate=("hit", "mean"),
        bias=("error", "mean"),
        sd=("error", "std"),
        se=("se", lambda se: np.sqrt(np.square(se).mean())),
    )
    rows = table.assign(ratio=table.sd / table.se).round(3).reset_index()
    print_table("Each figure", list(rows), rows.to_numpy())


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("action", choices=["run", "summarise"])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--minutes", type=float, default=25, help="of this process's CPU time")
    parser.add_argument("--rounds", type=int, help="stop after so many turns of every condition")
    parser.add_argument("--part", default="1/1", help="which of how many processes this is")
    parser.add_argument("--first-seed", type=int, default=FRESH_SEED)
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    parser.add_argument("--conditions", nargs="+", choices=CONDITIONS, default=list(CONDITIONS))
    parser.add_argument("--topics", nargs="+", choices=TOPICS, default=list(TOPICS))
    parser.add_argument("--details", action="store_true", help="summarise each figure too")
    options = parser.parse_args()
    {"run": run, "summarise": summarise}[options.action](options)


if __name__ == "__main__":
    main()

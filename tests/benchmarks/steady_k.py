"""How steady the recommended K is, and how often it is right. It prints Markdown.

python -m tests.benchmarks.steady_k questionnaires FOLDER [--seed N]
python -m tests.benchmarks.steady_k simulated [--seed N] [--whole-grid]

The folder holds CSV files in which every column is an item.
"""

import argparse
import time
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

import wgom_desktop as wgom
from tests.benchmarks.designs import grid
from tests.benchmarks.printing import print_table
from tests.samples import survey
from wgom_desktop.core.analysis import DEFAULT_K_MAX
from wgom_desktop.core.evidence.diagnostics.k_choice import choose_k
from wgom_desktop.core.evidence.diagnostics.recommendation import recommend_method
from wgom_desktop.core.evidence.diagnostics.split_half import REPLICATION_THRESHOLD
from wgom_desktop.core.evidence.diagnostics.structure import subsample_parallel_analysis
from wgom_desktop.core.problem import Problem
from wgom_desktop.data.dataset import as_dataset
from wgom_desktop.simulation.design import simulate
from wgom_desktop.support.progress import silent

N_SEEDS = 5
MAX_SUBJECTS = 2000  # who are analysed; as many others are held out
TRUE_KS = (1, 2, 3, 5, 8)
CLEAR_SURVEYS_PER_K = 5


def choice_of(problem, method=None):
    """The K that `recommend` gives and how close it is, without the final fit."""
    return choose_k(problem, method or recommend_method(problem.data)[0], silent, analysis=None)


def held_out_replication(analysed, held_out, k):
    """The lowest correlation of the held-out subjects' memberships by their fit and the others'."""
    method = recommend_method(analysed)[0]
    first, second = (
        wgom.score(wgom.fit(data, k, method), held_out).memberships for data in (analysed, held_out)
    )
    between = pd.concat([first, second], axis=1).corr().fillna(0).to_numpy()[:k, k:]
    return between[linear_sum_assignment(-between)].min()


def share(flags):
    flags = list(flags)
    return f"{sum(flags)} of {len(flags)} ({np.mean(flags):.0%})" if flags else "none"


def questionnaires(folder, seed):
    rows, runs = [], []
    for path in sorted(folder.glob("*.csv")):
        data = wgom.Dataset.from_matrix(pd.read_csv(path))
        order = np.random.default_rng(seed).permutation(len(data.subjects))
        n = min(len(order) // 2, MAX_SUBJECTS)
        analysed, held_out = data.take(order[:n]), data.take(order[n : 2 * n])
        choices = [choice_of(Problem(analysed, DEFAULT_K_MAX, seed + at)) for at in range(N_SEEDS)]
        ks = [choice.k for choice in choices]
        replication = {k: held_out_replication(analysed, held_out, k) for k in set(ks) - {1}}
        runs += [
            (path.stem, each.k, len(set(ks)) == 1, not each.is_clear, replication.get(each.k))
            for each in choices
        ]
        rows.append(
            [
                path.stem,
                f"{n} x {len(data.items)}",
                ", ".join(map(str, ks)),
                "; ".join(f"{k}: {value:.2f}" for k, value in sorted(replication.items())),
                sum(not choice.is_clear for choice in choices),
            ]
        )
    header = ["Data", "Analysed", "K by seed", "Held-out replication", "Called close"]
    print_table(f"Seeds {seed} to {seed + N_SEEDS - 1}", header, rows)

    runs = pd.DataFrame(runs, columns=["data", "k", "steady", "close", "replication"])
    ks = sorted(Counter(runs.k).items())
    summary = {
        "Questionnaires with one K across the seeds": share(runs.groupby("data").steady.all()),
        f"Recommendations above K = 1 that replicate at {REPLICATION_THRESHOLD} when held out": (
            share(runs.replication.dropna() >= REPLICATION_THRESHOLD)
        ),
        "Recommendations of each K": ", ".join(f"K = {k}: {n}" for k, n in ks),
        "Called close, where the seeds disagree": share(runs.close[~runs.steady]),
        "Called close, where the seeds agree": share(runs.close[runs.steady]),
    }
    print_table("Summary", ["Measure", "Result"], summary.items())


def simulated(seed, step):
    """Take one in `step` cells of the accuracy grid at each true K, and then clear surveys."""
    runs = []
    for at, k in enumerate(TRUE_KS):
        for design in list(grid(seed, k=k).values())[(seed + at) % step :: step]:
            problem = Problem(simulate(design)[0], DEFAULT_K_MAX, seed)
            chosen = [
                choice_of(problem, "scgoma").k,
                subsample_parallel_analysis(problem, silent).k,
                choice_of(problem).k,
            ]
            runs.append([k, *(each == k for each in chosen)])
    rules = ["Modularity", "Parallel analysis", "Recommendation"]
    runs = pd.DataFrame(runs, columns=["k", *rules])
    rows = [
        [rule, *(f"{rate:.1%}" for rate in [*runs.groupby("k")[rule].mean(), runs[rule].mean()])]
        for rule in rules
    ]
    print_table(f"Right K in {len(runs)} data sets", ["True K", *TRUE_KS, "All"], rows)

    surveys = [
        (k, Problem(as_dataset(survey(600, 24, k, 100 * seed + at)), DEFAULT_K_MAX, seed))
        for k in (2, 3, 4, 5)
        for at in range(CLEAR_SURVEYS_PER_K)
    ]
    rows = []
    for title, method in (("Modularity", "scgoma"), ("Recommendation", "refined")):
        choices = [(k, choice_of(problem, method)) for k, problem in surveys]
        right = share(choice.k == k for k, choice in choices)
        rows.append([title, right, share(not choice.is_clear for _, choice in choices)])
    print_table("Surveys of 600 x 24 with 2 to 5 clear classes", ["", "Right K", "Close"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["questionnaires", "simulated"])
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--seed", type=int, default=10_000)
    parser.add_argument("--whole-grid", action="store_true")
    flags = parser.parse_args()
    warnings.simplefilter("ignore")
    if flags.part == "simulated":
        simulated(flags.seed, 1 if flags.whole_grid else 3)
    elif flags.folder:
        questionnaires(flags.folder, flags.seed)
    else:
        parser.error("Name the folder of questionnaires.")
    print(f"\n{time.process_time():.0f} s of CPU in this process.")

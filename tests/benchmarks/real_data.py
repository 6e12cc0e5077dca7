"""The real-data figures of docs/accuracy.md, as Markdown.

python -m tests.benchmarks.real_data FOLDER_OF_THE_PUBLIC_DATA [PART ...]
"""

import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import wgom_desktop as wgom
from tests import hard_cases
from tests.benchmarks.printing import print_table
from tests.samples import aligned
from wgom_desktop.simulation.accuracy import hamming_error

QUESTIONNAIRES = {
    "bfi": "files/bfi.csv",
    "SAQ": "files/SAQ.sav",
    "divorce": "files/divorce.csv",
    **{
        name: f"questionnaires/{name}.csv"
        for name in ("big5", "compulsivity", "conspiracy", "humour", "narcissism", "self-esteem")
    },
}
FRESH_SEEDS = range(100, 103)


def on_fresh_splits(data, k, method):
    return np.median([hard_cases.fresh_replication(data, k, method, seed) for seed in FRESH_SEEDS])


def questionnaires(folder):
    rows = []
    for name, path in QUESTIONNAIRES.items():
        data = wgom.read(folder / path)
        papers, advice = wgom.analyse(data).best_k, wgom.recommend(data)
        ks = range(2, max(wgom.suggest_k(data).k, advice.k) + 1)
        fresh = {k: on_fresh_splits(data, k, "refined") for k in ks}
        rows.append(
            [
                name,
                f"{papers}: {on_fresh_splits(data, papers, 'scgoma'):.2f}",
                f"{advice.k}: {fresh.get(advice.k, np.nan):.2f}",
                max((k for k in ks if fresh[k] >= 0.85), default=1),
                " ".join(f"{figure:.2f}" for figure in fresh.values()),
            ]
        )
    header = ["Data", "SCGoMA's K", "Recommended K", "Largest K at 0.85", "Refined from K = 2"]
    print_table("Replication on fresh splits", header, rows)


def known_answers(folder):
    rows = []
    for name, (_, columns, ks) in hard_cases.KNOWN.items():
        data, truth = hard_cases.with_known_answer(folder, name)
        fits = [wgom.fit(data, ks[0], method) for method in ("scgoma", "refined") if columns]
        errors = [f"{hamming_error(fit.memberships.to_numpy(), truth):.3f}" for fit in fits]
        chosen = wgom.analyse(data).best_k, wgom.recommend(data).k
        rows.append([name, " or ".join(map(str, ks)), *chosen, *(errors or ["", ""])])
    header = ["Data", "Known K", "Modularity", "Recommended", "SCGoMA's error", "Refined's error"]
    print_table("Known answers", header, rows)


def published_profiles(folder):
    path = folder / "published" / "mixedmem_anes1983.csv"
    data = wgom.read(path, roles={"EQ1:ENT6": "indicators"})
    table = pd.read_csv(path.with_name(f"{path.stem}_gmv_theta.csv"), index_col=0)
    names = ["conservative", "liberal"]
    answers = {"0": "agree", "1": "cant_decide", "2": "disagree"}
    cells = [item.split(": ") for item in data.items]
    theirs = np.array([[table.loc[q, f"{name}_{answers[a]}"] for name in names] for q, a in cells])
    rows = []
    for k in (2, 3):
        fit = wgom.fit(data, k, "refined")
        ours = aligned(fit.item_parameters, theirs)
        for at, name in enumerate(names):
            share = fit.class_shares[(fit.item_parameters.to_numpy() == ours[:, [at]]).all(axis=0)][
                0
            ]
            apart = np.abs(ours - theirs)[:, at].mean()
            alike = np.corrcoef(ours[:, at], theirs[:, at])[0, 1]
            rows.append([k, name, f"{share:.0%}", f"{alike:.2f}", f"{apart:.3f}"])
    print_table(
        "Beside Gross and Manrique-Vallier",
        ["K", "Profile", "Our share", "Correlation", "Mean difference"],
        rows,
    )
    nltcs = wgom.recommend(wgom.read(folder / "published" / "nltcs.csv"))
    means = nltcs.fit.item_parameters.mean().round(2).tolist()
    print(
        f"\nnltcs: K = {nltcs.k}, shares {nltcs.fit.class_shares.round(2)}, mean disability {means}"
    )


def hard_simulations(folder):
    def spoilt(spoil, seed):
        answers, truth = hard_cases.ratings(seed)
        return spoil(answers, seed), truth

    makers = {
        "1,500 x 24 ratings": hard_cases.ratings,
        "The same, one item asked twice": partial(spoilt, hard_cases.asked_twice),
        "The same, 5% straight-liners": partial(spoilt, hard_cases.with_straight_liners),
        **{
            f"16 unordered questions of {n} answers": partial(hard_cases.unordered, n_answers=n)
            for n in (2, 4)
        },
    }
    rows = []
    for name, make in makers.items():
        errors = [
            [
                hamming_error(wgom.fit(data, 3, method).memberships.to_numpy()[: len(truth)], truth)
                for method in ("scgoma", "refined")
            ]
            for data, truth in map(make, range(1000, 1010))
        ]
        rows.append([name, *(f"{mean:.3f}" for mean in np.mean(errors, axis=0))])
    print_table("Hamming error, simulated", ["Data", "SCGoMA", "Refined"], rows)


PARTS = {
    "questionnaires": questionnaires,
    "known": known_answers,
    "published": published_profiles,
    "hard": hard_simulations,
}

if __name__ == "__main__":
    for part in sys.argv[2:] or PARTS:
        PARTS[part](Path(sys.argv[1]))

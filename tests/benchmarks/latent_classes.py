"""The figures of docs/latent-classes.md, as Markdown. `speed` needs the `benchmark` extra.

python -m tests.benchmarks.latent_classes FOLDER_OF_THE_PUBLIC_DATA [PART ...]
"""

import resource
import sys
import time
import warnings
from collections import Counter
from pathlib import Path

import numpy as np

import wgom_desktop as wgom
from tests.benchmarks.printing import print_table
from tests.benchmarks.real_data import QUESTIONNAIRES
from tests.published_fits import FITS, read_published, simulated
from wgom_desktop.core.methods.lca.estimator import N_STARTS


def likelihoods(folder):
    rows = []
    for name, (_, _, theirs) in FITS.items():
        data = read_published(folder, name)
        gaps = (wgom.fit(data, k, "lca").statistics["log_likelihood"] - theirs[k] for k in theirs)
        rows.append(
            [name, f"{min(theirs)} to {max(theirs)}", " ".join(f"{gap:+z.3f}" for gap in gaps)]
        )
    print_table("Log-likelihoods", ["Data", "K", "Ours less theirs"], rows)


def ratio_tests(folder):
    data = read_published(folder, "lsay")
    print_table(
        "Likelihood ratio tests on lsay",
        ["K", "p"],
        [[k, f"{wgom.likelihood_ratio_test(data, k):.2f}"] for k in range(2, 7)],
    )


def speed(folder):
    from stepmix import StepMix

    data, rows = read_published(folder, "bfi"), []
    for k in range(2, 7):
        began = time.perf_counter()
        ours = wgom.fit(data, k, "lca").statistics["log_likelihood"]
        between = time.perf_counter()
        with warnings.catch_warnings(action="ignore"):
            model = StepMix(
                k, measurement="categorical_nan", n_init=N_STARTS, random_state=0, progress_bar=0
            )
            theirs = model.fit(data.responses - 1).score(data.responses - 1) * len(data.subjects)
        rows.append(
            [
                k,
                f"{between - began:.1f}",
                f"{time.perf_counter() - between:.1f}",
                f"{ours - theirs:+z.2f}",
            ]
        )
        print(rows[-1], file=sys.stderr, flush=True)
    print_table(
        f"On bfi, with {N_STARTS} starts",
        ["K", "Our seconds", "StepMix's", "Our log-likelihood less theirs"],
        rows,
    )


def million(folder):
    data, began = simulated(np.random.default_rng(0), 1_000_000, 20, 3, None), time.perf_counter()
    wgom.fit(data, 3, "lca")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"\nA million subjects by 20 items: {time.perf_counter() - began:.0f} s, {peak:.1f} GB")


def verdicts(folder):
    rows = []
    for name, alpha in (("All pure", None), ("Dirichlet(0.3)", 0.3), ("Dirichlet(1)", 1)):
        found = Counter()
        for seed in range(1000, 1020):
            rng = np.random.default_rng(seed)
            k = int(rng.integers(2, 5))
            data = simulated(rng, int(rng.integers(500, 1500)), int(rng.integers(12, 41)), k, alpha)
            found[wgom.compare_models(data, k + 1).verdict] += 1
        rows.append([name, *(found[word] for word in ("pure", "even", "graded"))])
    print_table(
        "Verdicts on 20 simulated data sets each", ["Subjects", "Pure", "Even", "Graded"], rows
    )


def questionnaires(folder):
    rows = []
    for name, path in QUESTIONNAIRES.items():
        found = wgom.compare_models(wgom.read(folder / path))
        best = (f"{errors.min():.3f} (K = {errors.idxmin()})" for _, errors in found.errors.items())
        rows.append([name, *best, found.verdict])
    print_table("Held-out error", ["Data", "LCA", "Refined", "Verdict"], rows)


PARTS = {
    each.__name__: each
    for each in (million, likelihoods, ratio_tests, speed, verdicts, questionnaires)
}

if __name__ == "__main__":
    for part in sys.argv[2:] or PARTS:
        PARTS[part](Path(sys.argv[1]))

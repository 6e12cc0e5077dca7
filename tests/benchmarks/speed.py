"""The figures of docs/speed.md, as Markdown. Each case runs in a process of its own.

python -m tests.benchmarks.speed FOLDER_OF_THE_PUBLIC_DATA SCRATCH_FOLDER [WORD ...]

Words choose the cases whose names hold them. The scratch folder takes 2 GB.
"""

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from threading import Event, Thread

import numpy as np
import pandas as pd
import psutil
from scipy.sparse.linalg import svds

import wgom_desktop as wgom
from tests import reference
from tests.benchmarks import large_data, window
from tests.benchmarks.printing import print_table
from tests.papers_data import BEST, as_read


def apart(function, *arguments):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def measure(prepare, *arguments):
    """The best of a few times, and the process's peak memory in GB, input included."""
    process, peak, done, times = psutil.Process(), [0], Event(), []

    def watch():
        while not done.wait(0.005):
            peak[0] = max(peak[0], process.memory_info().rss)

    Thread(target=watch, daemon=True).start()
    while len(times) < 5 and sum(times) < 6:
        work = prepare(*arguments)  # afresh, so that nothing is cached from the last time
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
        del work
    done.set()
    return min(times), peak[0] / 1e9


def literal_scan(responses):
    for k in range(1, 16):
        u, s, vt = svds(responses, k, rng=0)
        pi = reference.memberships(u @ np.linalg.inv(u[reference.successive_projection(u, k)]))
        pi = np.nan_to_num(pi, nan=1 / k)
        (u * s @ vt).T @ pi @ np.linalg.pinv(pi.T @ pi)
        reference.modularity(responses, pi)


def real(name, public, scratch):
    return partial(wgom.analyse, as_read(public, name))


def real_literally(name, public, scratch):
    frame = as_read(public, name).to_frame()
    return partial(
        literal_scan, frame.dropna(how="all").dropna(axis=1, how="all").fillna(0).to_numpy()
    )


def scan(name, public, scratch):
    return partial(wgom.analyse, large_data.dataset(scratch, name))


def fit(name, method, public, scratch):
    return partial(wgom.fit, large_data.dataset(scratch, name), 3, method)


def svd(name, k, public, scratch):
    return partial(svds, large_data.matrix(scratch, name), k, rng=0)


def read(name, reader, public, scratch):
    return partial(reader, large_data.text_file(scratch, name))


BIG, SMALL = "1,000,000 x 50", "100,000 x 50"
CASES = {  # our work, the baseline's name, and its work
    **{
        f"Scan, {name}": (partial(real, name), "Literal steps", partial(real_literally, name))
        for name in BEST
    },
    **{
        f"Scan, {n}": (partial(scan, n), "`svds(R, 15)`", partial(svd, n, 15))
        for n in ("dense signed", "sparse")
    },
    **{
        f"Fit, {n}": (partial(fit, n, "scgoma"), "`svds(R, 3)`", partial(svd, n, 3))
        for n in ("dense signed", "sparse")
    },
    f"Scan, {BIG}": (partial(scan, BIG), SMALL, partial(scan, SMALL)),
    f"Refined, {BIG}": (partial(fit, BIG, "refined"), SMALL, partial(fit, SMALL, "refined")),
    **{
        f"Scan, signed {n}": (partial(scan, f"signed {n}"), "Unsigned", partial(scan, n))
        for n in (BIG, "sparse")
    },
    **{
        f"Reading, {name}": (
            partial(read, name, wgom.read),
            "`read_csv`",
            partial(read, name, pd.read_csv),
        )
        for name in ("edge list", f"{BIG} CSV")
    },
}


def prepare_files(scratch):
    scratch.mkdir(exist_ok=True)
    for name in large_data.MATRICES:
        large_data.matrix(scratch, name)
    for name in ("edge list", f"{BIG} CSV"):
        large_data.text_file(scratch, name)


def compared(name, public, scratch):
    ours, baseline, theirs = CASES[name]
    (seconds, peak), (base, base_peak) = (
        apart(measure, work, public, scratch) for work in (ours, theirs)
    )
    ratio = f"{base / seconds:.0f}× faster" if base > 20 * seconds else f"{seconds / base:.2f}×"
    return [
        name,
        f"{seconds:.3g} s, {peak:.2f} GB",
        baseline,
        f"{base:.3g} s, {base_peak:.2f} GB",
        ratio,
    ]


def estimate_errors(public, scratch):
    """The sampled modularity against the exact one, at sizes where that is still within reach."""
    from wgom_desktop.core.numerics import modularity

    modularity.MAX_EXACT_SUBJECTS, rows = 0, []
    sets = {name: as_read(public, name) for name in ("Jester", "Elections", "Bitcoin Alpha")}
    for name, made in (
        ("Simulated, 60,000 x 50", large_data.table(60_000)),
        ("Simulated, 60,000 x 3,000, sparse", large_data.ratings(60_000, 3000)),
    ):
        sets[name] = wgom.Dataset.from_matrix(large_data.centred(made))
    for name, data in sets.items():
        exact = wgom.analyse(data, exact=True)
        estimates = [wgom.analyse(data, seed=seed) for seed in range(3)]
        worst = max((each.modularity - exact.modularity).abs().max() for each in estimates)
        same = sum(each.best_k == exact.best_k for each in estimates)
        rows.append([name, f"{exact.modularity.max():.4f}", f"{worst:.5f}", f"{same} of 3"])
    return rows


def main(public, scratch, words):
    def wanted(name):
        return not words or any(word in name for word in words)

    apart(prepare_files, scratch)
    rows = (compared(name, public, scratch) for name in CASES if wanted(name))
    print_table(
        "Time and peak memory", ["Work", "Ours", "Baseline", "Its figures", "Time ratio"], rows
    )
    if wanted("estimate"):
        header = ["Data", "Highest modularity", "Largest error at any K", "Same best K"]
        print_table("The estimate for signed data", header, apart(estimate_errors, public, scratch))
    if wanted("window"):
        for name in (f"{BIG} CSV", "edge list"):
            rows = apart(window.timings, large_data.text_file(scratch, name), scratch)
            print_table(f"The window, {name}", ["Step", "Seconds", "Longest stall, ms"], rows)
        print_table(
            "Opening and closing data sets",
            ["After", "MB", "Threads", "Widgets"],
            apart(window.leaks, scratch),
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3:])

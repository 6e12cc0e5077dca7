"""The paper's real-data tables, ours beside the paper's, as Markdown.

python -m tests.benchmarks.paper_tables FOLDER_OF_THE_PUBLIC_DATA
"""

import sys
import time
from pathlib import Path

import wgom_desktop as wgom
from tests.benchmarks.printing import print_table
from tests.papers_data import BEST, INDICES, SECONDS, as_in_paper
from wgom_desktop.core.evidence.method_comparison import compare_methods
from wgom_desktop.core.methods import METHODS
from wgom_desktop.core.problem import Problem
from wgom_desktop.support.progress import silent


def beside(ours, table, name, method, write):
    papers = table[name].get(method.removesuffix("-kmeans"))
    return f"{ours} *({write(papers)})*" if papers else ours


def pair(k_and_q):
    return "{:.0f}, {:.4f}".format(*k_and_q)


def main(folder):
    sets = {name: as_in_paper(folder, name) for name in BEST}
    best = {method: [METHODS[method].title] for method in METHODS}
    times = {method: [METHODS[method].title] for method in METHODS}
    for name, data in sets.items():
        for found in compare_methods(Problem(data, 15, 0), list(METHODS), silent):
            ours = found.failure or pair((found.statistics["k"], found.statistics["modularity"]))
            best[found.method].append(beside(ours, BEST, name, found.method, pair))
            began = time.perf_counter()
            wgom.fit(data, INDICES[name][0], found.method)
            ours = f"{time.perf_counter() - began:.2f}"
            times[found.method].append(beside(ours, SECONDS, name, found.method, "{:.2f}".format))
    print_table("Best K and its modularity (the paper's)", ["Method", *sets], best.values())
    print_table("Seconds for one fit (the paper's)", ["Method", *sets], times.values())
    rows = []
    for name, (k, mixed, pure, balance) in INDICES.items():
        fit = wgom.fit(sets[name], k)
        shares = ((fit.mixed_share, mixed), (fit.pure_share, pure))
        cells = [f"{ours:.2%} *({papers:.2%})*" for ours, papers in shares]
        rows.append([name, k, *cells, f"{fit.balance:.4f} *({balance})*", f"{fit.n_unplaced:,}"])
    print_table(
        "SCGoMA's indices (the paper's)",
        ["Data", "K", "Mixed", "Pure", "Balance", "Unplaced"],
        rows,
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]))

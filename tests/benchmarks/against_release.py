"""Speed beside that of another checkout, in one run, as Markdown.

python -m tests.benchmarks.against_release FOLDER_OF_THE_PUBLIC_DATA OTHER_CHECKOUT [SCRATCH_FOLDER]

With a scratch folder, which takes 2 GB, it also measures the window at a million subjects.
"""

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path
from statistics import median

from tests.benchmarks import large_data
from tests.benchmarks.printing import print_table

HERE = Path(__file__).parents[2]
TIMED_CALLS = """
import json, sys, time
from wgom_desktop import fit, read, recommend, regress
path, seed, n_calls, times = sys.argv[1], int(sys.argv[2]), int(sys.argv[3]), []
for _ in range(n_calls):
    data = read(path)  # afresh, so that nothing is cached from the last call
    {}
    began = time.perf_counter()
    {}
    times.append(time.perf_counter() - began)
print(json.dumps(times))
"""
REGRESS = 'regress(data, fitted, ["gender", "age"], seed=seed)'
WORK = {
    "`recommend`": ("", "recommend(data, seed=seed)"),
    "`regress`, Refined": ('fitted = fit(data, 4, "refined", seed)', REGRESS),
    "`regress`, LCA": ('fitted = fit(data, 4, "lca", seed)', REGRESS),
}
# Each checkout drives its window with its own benchmark, since the two windows' code differs.
WATCHED_WINDOW = """
import json, sys
from pathlib import Path
from tests.benchmarks.window import timings
print(json.dumps(timings(Path(sys.argv[1]), Path(sys.argv[2]))))
"""


def run_in(checkout, script, *arguments):
    """Run a script in a fresh process on a checkout's code, and return the JSON that it prints."""
    output = subprocess.check_output(
        [sys.executable, "-B", "-c", script, *map(str, arguments)],
        cwd=checkout,
        env=os.environ | {"PYTHONPATH": str(checkout)},
    )
    return json.loads(output.splitlines()[-1])


def call_rows(other, bfi, seed, n_later):
    for name, statements in WORK.items():
        script = TIMED_CALLS.format(*statements)
        ours, theirs = (run_in(each, script, bfi, seed, 1 + n_later) for each in (HERE, other))
        for call, part in (("First", slice(1)), ("Later", slice(1, None))):
            now, before = median(ours[part]), median(theirs[part])
            yield [name, call, f"{now:.2f} s", f"{before:.2f} s", f"{before / now:.1f}"]


def stall_rows(other, path, scratch):
    """Set our longest stalls, with SCGoMA and with Refined, beside the other's longest of all."""
    ours, theirs = (run_in(each, WATCHED_WINDOW, path, scratch) for each in (HERE, other))
    before = max(float(stall) for _, _, stall in theirs)
    for method, is_refined in (("SCGoMA", False), ("Refined", True)):
        now, step = max(
            (float(stall), step.strip())
            for step, _, stall in ours
            if ("Refined" in step) == is_refined
        )
        yield [method, step, f"{now:.0f} ms", f"{before:.0f} ms", f"{before / now:.1f}"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("public", type=Path)
    parser.add_argument("other", type=Path)
    parser.add_argument("scratch", type=Path, nargs="?")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--later-calls", type=int, default=2, choices=range(1, 10))
    parser.add_argument("--edge-list", action="store_true", help="the window on the edge list")
    flags = parser.parse_args()
    other, bfi = flags.other.absolute(), (flags.public / "files" / "bfi.csv").absolute()
    print_table(
        "On bfi",
        ["Work", "Call", "Ours", "The other", "Times faster"],
        list(call_rows(other, bfi, flags.seed, flags.later_calls)),
    )
    if flags.scratch:
        scratch = flags.scratch.absolute()
        scratch.mkdir(parents=True, exist_ok=True)
        name = "edge list" if flags.edge_list else "1,000,000 x 50 CSV"
        print_table(
            f"The window's longest stall, {name}",
            ["Method", "Step", "Ours", "The other, in any step", "Times shorter"],
            list(stall_rows(other, large_data.text_file(scratch, name), scratch)),
        )


if __name__ == "__main__":
    main()

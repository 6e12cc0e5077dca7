"""Refined's speed beside that of another checkout, in one run.

python -m tests.benchmarks.against_release FOLDER_OF_THE_PUBLIC_DATA OTHER_CHECKOUT
"""

import os
import subprocess
import sys
from pathlib import Path

from tests.benchmarks.printing import print_table

TIMED = """
import sys, time, wgom_desktop as wgom
data = wgom.read(sys.argv[1])
wgom.fit(data, 2, "refined")  # loads the libraries
began = time.perf_counter()
{}
print(time.perf_counter() - began)
"""
SCAN, RECOMMEND = 'wgom.analyse(data, "refined")', "wgom.recommend(data)"


def seconds(checkout, work, path):
    command = [sys.executable, "-c", TIMED.format(work), path.absolute()]
    return float(
        subprocess.check_output(
            command, cwd=checkout, env=os.environ | {"PYTHONPATH": str(checkout)}
        )
    )


if __name__ == "__main__":
    bfi, here = Path(sys.argv[1], "files", "bfi.csv"), Path(__file__).parents[2]
    before = seconds(Path(sys.argv[2]).absolute(), SCAN, bfi)
    times = {
        "Refined's scan": seconds(here, SCAN, bfi),
        "The recommendation": seconds(here, RECOMMEND, bfi),
    }
    rows = [[name, f"{t:.1f} s", f"{before / t:.1f}× faster"] for name, t in times.items()]
    print_table(
        f"On bfi, where the other scan takes {before:.1f} s", ["Work", "Ours", "Ratio"], rows
    )

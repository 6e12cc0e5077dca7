"""The speed of reading and editing beside that of another checkout and of pandas, in one run.

python -m tests.benchmarks.reading FOLDER_OF_THE_PUBLIC_DATA OTHER_CHECKOUT SCRATCH_FOLDER [WORD]

The word "wide" or "list" chooses one of the two tables. The scratch folder takes 600 MB.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

from tests.benchmarks import large_data
from tests.benchmarks.printing import print_table

HERE = Path(__file__).parents[2]
STEPS = Path(__file__).with_name("reading_steps.py")
LIST_ROUNDS = 3


def run(checkout, work, path):
    """Return each step's seconds and the hash of its data, from a process of its own."""
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    command = [sys.executable, "-P", STEPS, work, path]
    return json.loads(subprocess.check_output(command, cwd=checkout, env=environment))


def wide_rows(files, other):
    for name, path in files.items():
        for work in ("read", "edit"):
            theirs = run(other, work, path)
            for step, (seconds, data) in run(HERE, work, path).items():
                before, their_data = theirs[step]
                ratio = f"{before / seconds:.1f}× faster"
                same = "Yes" if data == their_data else "No"
                yield [name, step, f"{seconds:.2f} s", f"{before:.2f} s", ratio, same]


def list_rows(path, other):
    """Compare with `read_csv` by the best of a few rounds, in which the two take turns."""
    rounds = [
        [run(HERE, work, path)["Reading"] for work in ("read", "read_csv")]
        for _ in range(LIST_ROUNDS)
    ]
    (seconds, data), (baseline, _) = map(min, zip(*rounds, strict=True))
    before, their_data = run(other, "read", path)["Reading"]
    same = "Yes" if data == their_data else "No"
    yield ["This", f"{seconds:.2f} s", f"{baseline:.2f} s", f"{seconds / baseline:.2f}×", same]
    yield ["The other", f"{before:.2f} s", f"{baseline:.2f} s", f"{before / baseline:.2f}×", ""]


def main(public, other, scratch, words):
    scratch.mkdir(exist_ok=True)
    if not words or "wide" in words:
        files = {
            "Tissue, 42 x 5,000": public / "truth" / "tissue_unselected.csv",
            "Simulated, 1,000 x 5,000": large_data.wide_questionnaire(scratch),
        }
        header = ["File", "Step", "This checkout", "The other", "Ratio", "Same data"]
        print_table("Reading and editing 5,000 columns", header, wide_rows(files, other))
    if not words or "list" in words:
        header = ["Checkout", "Reading", "`read_csv`", "Ratio", "Same data"]
        rows = list_rows(large_data.text_file(scratch, "edge list"), other)
        print_table("Reading a simulated edge list of 20 million lines", header, rows)


if __name__ == "__main__":
    main(*(Path(folder).absolute() for folder in sys.argv[1:4]), sys.argv[4:])

"""Measure the share of random mutants that the tests catch. See docs/testing.md."""

import argparse
import compileall
import hashlib
import json
import os
import shutil
import signal
import sys
import tempfile
import time
from dataclasses import asdict
from functools import partial
from pathlib import Path

from tests.mutation.mutants import Mutant, draw_mutants
from tests.mutation.reach import Reach, record_reach
from tests.mutation.sandbox import preload_libraries, run_forked
from tests.mutation.trial import FAILED, SURVIVED, try_mutant

ROOT = Path(__file__).resolve().parents[2]
OUTPUT = ROOT / "build" / "mutation"
NOT_COPIED = shutil.ignore_patterns(".*", "__pycache__")
CAUGHT = ("failed", "timed out", "crashed")
EDITED = "edited away"


def parse_arguments():
    parser = argparse.ArgumentParser("python -m tests.mutation", description=__doc__)
    add = parser.add_argument
    add("--sample", type=int, default=150, help="the number of mutants (default: 150)")
    add("--seed", type=int, default=1, help="which sample, and which file of results (default: 1)")
    add("--retry", action="store_true", help="try only this seed's survivors again")
    add("--jobs", type=int, default=os.cpu_count(), help="processes (default: one for each core)")
    add("--budget", type=float, default=25, help="CPU seconds of tests per mutant (default: 25)")
    add("--tests", nargs="+", default=["tests"], help="the test files or folders to use")
    return parser.parse_args()


def copy_project(copy):
    """Copy what the tests need, and return a digest of the source and the tests."""
    for name in ("wgom_desktop", "tests", "resources", "docs", "packaging"):
        shutil.copytree(ROOT / name, copy / name, ignore=NOT_COPIED)
    for path in filter(Path.is_file, ROOT.glob("[!.]*")):
        shutil.copy2(path, copy)
    return hashlib.sha256(b"".join(map(Path.read_bytes, sorted(copy.rglob("*.py"))))).hexdigest()


def load_reach(copy, version, arguments):
    """Return what each test reaches, which is measured anew whenever a Python file has changed."""
    cache = OUTPUT / "reach.json"
    stored = json.loads(cache.read_text()) if cache.exists() else {}
    if stored.get("version") != version:
        print("Running the tests once, to see what each reaches.", flush=True)
        stored = {
            "version": version,
            "records": record_reach(copy, arguments.tests, arguments.jobs),
        }
        cache.write_text(json.dumps(stored))
    reach = Reach(stored["records"])
    for test in reach.failed:
        print(f"Left out, as it fails without any mutant: {test}")
    return reach


def try_mutants(mutants, copy, reach, results, arguments):
    """Yield each mutant with its result, as it is found."""

    def tasks():
        for mutant in mutants:
            killers = {each["test"] for other, each in results.items() if other.path == mutant.path}
            source = (copy / mutant.path).read_text("utf-8")
            tests, is_cut = reach.choose_tests(mutant, source, killers, arguments.budget)
            folder = Path(tempfile.mkdtemp(dir=copy.parent))
            (folder / "test").touch()
            seconds = {test: reach.cost(test) for test in tests}
            if_passed = "out of budget" if is_cut else "survived" if tests else "not reached"
            key = (mutant, folder, if_passed, time.monotonic())
            yield key, partial(try_mutant, mutant, seconds, copy, folder)

    for (mutant, folder, if_passed, start), exit_code in run_forked(tasks(), arguments.jobs):
        if exit_code > 0 and exit_code != FAILED:
            sys.exit(f"This mutant could not be tried:\n{mutant}")
        outcome = {
            SURVIVED: if_passed,
            FAILED: "failed",
            -signal.SIGPROF: "timed out",
            -signal.SIGALRM: "timed out",
        }.get(exit_code, "crashed")
        test = (folder / "test").read_text() if outcome in CAUGHT else ""
        shutil.rmtree(folder, ignore_errors=True)
        seconds = round(time.monotonic() - start, 1)
        yield mutant, {"outcome": outcome, "test": test, "seconds": seconds}


def report(outcomes):
    """Print each survivor, and the share that was caught."""
    for mutant, outcome in sorted(outcomes.items(), key=lambda each: (each[0].path, each[0].line)):
        if outcome not in CAUGHT:
            print(f"\n{outcome.upper()}: {mutant}")
    print()
    tried = {mutant: outcome for mutant, outcome in outcomes.items() if outcome != EDITED}
    for operator in sorted({mutant.operator for mutant in tried}):
        own = [
            outcome in CAUGHT for mutant, outcome in tried.items() if mutant.operator == operator
        ]
        print(f"{operator}: {sum(own)} of {len(own)}")
    n_caught = sum(outcome in CAUGHT for outcome in tried.values())
    print(f"Caught {n_caught} of {len(tried)} mutants ({n_caught / max(len(tried), 1):.0%}).")


def main():
    arguments = parse_arguments()
    OUTPUT.mkdir(parents=True, exist_ok=True)
    file = OUTPUT / f"seed-{arguments.seed}.jsonl"
    lines = file.read_text().splitlines() if file.exists() else []
    results = {Mutant(**each["mutant"]): each for each in map(json.loads, lines)}  # the last counts
    if arguments.retry and not results:
        sys.exit(f"There are no results in {file} to retry. Run without --retry first.")
    with tempfile.TemporaryDirectory(prefix="wgom-mutation-") as scratch:
        copy = Path(scratch).resolve() / "pristine"
        version = " ".join([copy_project(copy), *arguments.tests])
        setting = {"version": version, "budget": arguments.budget}
        if arguments.retry:
            sample = list(results)
            survivors = [mutant for mutant in sample if results[mutant]["outcome"] not in CAUGHT]
            pending = [mutant for mutant in survivors if results[mutant]["setting"] != setting]
        else:
            sample = draw_mutants(copy, arguments.sample, arguments.seed)
            pending = [mutant for mutant in sample if mutant not in results]
        for mutant in list(pending):
            path = copy / mutant.path
            if not (path.exists() and mutant.locate(path.read_text("utf-8"))):
                results[mutant] = {"outcome": EDITED, "test": ""}
                pending.remove(mutant)
        if pending:
            preload_libraries()
            compileall.compile_dir(copy / "wgom_desktop", quiet=1)  # once, and not for each mutant
            reach = load_reach(copy, version, arguments)
            found = try_mutants(pending, copy, reach, results, arguments)
            for done, (mutant, result) in enumerate(found, 1):
                results[mutant] = {"mutant": asdict(mutant), **result, "setting": setting}
                with file.open("a") as stream:
                    print(json.dumps(results[mutant]), file=stream)
                progress = f"{done}/{len(pending)} {mutant.path}:{mutant.line}"
                print(progress, result["outcome"], f"{result['seconds']} s", flush=True)
    report({mutant: results[mutant]["outcome"] for mutant in sample})


if __name__ == "__main__":
    main()

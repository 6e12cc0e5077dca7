"""`wgom study`: a simulation study, which goes on where an earlier run in its folder stopped."""

import argparse
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from wgom_desktop.core.problem import require_whole
from wgom_desktop.exporting.study_folder import read_study, resume_study, study_writers
from wgom_desktop.simulation.experiments import EXPERIMENTS
from wgom_desktop.simulation.running import run_study
from wgom_desktop.simulation.study import FACTORS, Study
from wgom_desktop.support.atomic_files import write_files
from wgom_desktop.support.progress import silent

_SECONDS_BETWEEN_SAVES = 5  # a rule of thumb: the work that a crash may lose, against disk writes


def register(add_parser: Callable[..., argparse.ArgumentParser]) -> None:
    """Add the subcommand `study` and its flags."""
    parser = add_parser("study", help="run a simulation study, or go on with one")
    parser.set_defaults(run=run)
    add = parser.add_argument
    add("study", metavar="STUDY", help="one of the paper's experiments, 1a to 4d, or a study.json")
    add("--out", type=Path, required=True, metavar="DIR", help="the folder for the results")
    add("--replicates", type=int, metavar="N")
    add("--methods", nargs="+", metavar="M")
    add("--vary", choices=list(FACTORS), help="the factor to vary instead")
    add("--values", nargs="+", type=float, metavar="X", help="the factor's values")
    add("--k-max", type=int, metavar="N", help="the largest K to try")
    add("--seed", type=int, metavar="N")
    add("--workers", type=int, metavar="N", help="processes to use (default: one for each core)")


def run(flags: argparse.Namespace) -> None:
    """Run the trials that the folder still lacks, saving them as they come."""
    results = resume_study(flags.out, _study(flags))
    workers = None if flags.workers is None else require_whole(flags.workers, "--workers", 1)
    write_files(study_writers(flags.out, results))  # fails now, not after hours, if it must
    on_terminal = sys.stderr is not None and sys.stderr.isatty()
    saved_at = time.monotonic()
    try:
        for results in run_study(results, _print_progress if on_terminal else silent, workers):  # noqa: B020
            if time.monotonic() - saved_at > _SECONDS_BETWEEN_SAVES:
                write_files(study_writers(flags.out, results))
                saved_at = time.monotonic()
    finally:
        write_files(study_writers(flags.out, results))
    if on_terminal:
        print(file=sys.stderr)  # ends the line of progress
    print(f"{results.study.name}: {len(results.trials):,} trials in {flags.out}")


def _study(flags: argparse.Namespace) -> Study:
    """Return the named experiment or stored study, with the changes that the flags ask for."""
    short = flags.study.lower().replace("(", "").replace(")", "")
    study = EXPERIMENTS.get(short) or read_study(Path(flags.study))
    changes = {
        "replicates": flags.replicates,
        "methods": flags.methods and tuple(flags.methods),
        "factor": flags.vary,
        "values": flags.values and tuple(flags.values),
        "k_max": flags.k_max,
        "name": flags.vary and "Custom study",
        "design": None if flags.seed is None else replace(study.design, seed=flags.seed),
    }
    return replace(study, **{name: value for name, value in changes.items() if value is not None})


def _print_progress(fraction: float, step: str) -> None:
    print(f"\r{step:<70}", end="", file=sys.stderr, flush=True)

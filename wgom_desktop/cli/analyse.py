"""`wgom analyse`: from a file to a folder of results."""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path

from wgom_desktop.cli.reading import add_reading_flags, reading_options
from wgom_desktop.core.analysis import DEFAULT_K_MAX
from wgom_desktop.core.methods import DEFAULT_METHOD, METHODS
from wgom_desktop.exporting import advice, narrative
from wgom_desktop.exporting.atomic import write_files
from wgom_desktop.exporting.folder import folder_writers
from wgom_desktop.progress import silent
from wgom_desktop.project import Material, Project, Settings


def register(add_parser: Callable[..., argparse.ArgumentParser]) -> None:
    parser = add_parser("analyse", help="find the classes in a file and write the results")
    parser.set_defaults(run=run)
    add = parser.add_argument
    add("file", type=Path, metavar="FILE")
    add("--out", type=Path, required=True, metavar="DIR", help="the folder for the results")
    add("--k", type=int, metavar="N", help="the number of classes (default: by modularity)")
    add("--k-max", type=int, default=DEFAULT_K_MAX, metavar="N", help="the largest K to try")
    add("--method", default=DEFAULT_METHOD, metavar="M", help=", ".join(METHODS))
    add("--seed", type=int, default=0, metavar="N")
    add_reading_flags(parser)


def run(flags: argparse.Namespace) -> None:
    material = Material.read(flags.file, reading_options(flags), silent)
    settings = Settings(flags.method, flags.k, flags.k_max, flags.seed)
    project = Project.start(material, settings, silent).with_routine_evidence(silent)
    data = project.data
    write_files(folder_writers(flags.out, project, silent), [flags.file])
    for notice in data.notices:
        print("Check:" if notice in data.warnings else "Note:", notice, file=sys.stderr)
    analysis, fit = project.analysis, project.fit
    print(f"{narrative.headline(analysis, fit)}.")
    remarks = [
        advice.second_opinion(project),
        *advice.cautions(project),
        advice.case_for_refined(project),
    ]
    print(*narrative.findings(fit), *filter(None, remarks), sep="\n")

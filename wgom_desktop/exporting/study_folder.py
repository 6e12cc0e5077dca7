"""A study's folder: its definition, its trials and their averages. A study can resume from it."""

import csv
import json
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import get_type_hints

from wgom_desktop.exporting.csv_file import write_csv
from wgom_desktop.simulation.records import STUDY
from wgom_desktop.simulation.study import Study, StudyResults, Trial
from wgom_desktop.support.atomic_files import Writer, json_writer
from wgom_desktop.support.errors import InputError

STUDY_FILES = DEFINITION, TRIALS, AVERAGES = "study.json", "trials.csv", "averages.csv"


def study_writers(folder: Path, results: StudyResults) -> dict[Path, Writer]:
    """Map the path of each of a study's files to a function that writes it."""
    return {
        folder / DEFINITION: json_writer(STUDY.write(results.study)),
        folder / TRIALS: partial(write_csv, results.table()),
        folder / AVERAGES: partial(write_csv, results.averages()),
    }


def read_study(path: Path) -> Study:
    """Read a study's definition from JSON. Raises InputError if the file is not one."""
    try:
        return STUDY.read(json.loads(path.read_bytes()))
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(
            f"“{path}” cannot be read as a study ({error}). Give one of the paper's experiments, "
            f"1a to 4d, or a {DEFINITION} that this program wrote."
        ) from error


def resume_study(folder: Path, study: Study) -> StudyResults:
    """Load the trials that an earlier run of this study left in the folder, if any."""
    if not (folder / TRIALS).exists():
        return StudyResults(study)
    if not study.continues(read_study(folder / DEFINITION)):
        raise InputError(
            f"“{folder}” holds another study, or more replicates of this one. Choose another "
            "folder, or give the same settings to go on with it."
        )
    try:
        with (folder / TRIALS).open(encoding="utf-8-sig", newline="") as stream:
            results = StudyResults(study, tuple(map(_trial, csv.DictReader(stream, restval="?"))))
    except (OSError, ValueError, LookupError, csv.Error) as error:
        raise InputError(
            f"“{folder / TRIALS}” is damaged ({error}). Delete it to start over."
        ) from error
    n_done = study.replicates * len(study.values) - len(results.remaining())
    if len(results.trials) != n_done * len(study.methods):
        raise InputError(
            f"Rows of “{folder / TRIALS}” were added or removed. Delete it to start over."
        )
    return results


def _trial(row: Mapping[str, str]) -> Trial:
    """Parse a row of trials.csv with Python's `float`, which is exact where pandas may not be."""
    values = {
        name: kind(row[name] or "nan" if kind is float else row[name])
        for name, kind in get_type_hints(Trial).items()
    }
    return Trial(**values)

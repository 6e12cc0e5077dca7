"""A study's folder: its definition, its trials and their averages. A study can resume from it."""

import json
from dataclasses import fields
from functools import partial
from pathlib import Path

import pandas as pd

from wgom_desktop.errors import InputError
from wgom_desktop.exporting.atomic import Writer, json_writer
from wgom_desktop.exporting.csv_file import write_csv
from wgom_desktop.simulation.records import study_from, study_record
from wgom_desktop.simulation.study import Results, Study, Trial

STUDY_FILES = DEFINITION, TRIALS, AVERAGES = "study.json", "trials.csv", "averages.csv"


def study_writers(folder: Path, results: Results) -> dict[Path, Writer]:
    return {
        folder / DEFINITION: json_writer(study_record(results.study)),
        folder / TRIALS: partial(write_csv, results.table()),
        folder / AVERAGES: partial(write_csv, results.averages()),
    }


def read_study(path: Path) -> Study:
    try:
        return study_from(json.loads(path.read_bytes()))
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError) as error:
        raise InputError(
            f"“{path}” cannot be read as a study ({error}). Give one of the paper's experiments, "
            f"1a to 4d, or a {DEFINITION} that this program wrote."
        ) from error


def resumed(folder: Path, study: Study) -> Results:
    """The trials that an earlier run of this study left in the folder."""
    if not (folder / TRIALS).exists():
        return Results(study)
    if not study.continues(read_study(folder / DEFINITION)):
        raise InputError(
            f"“{folder}” holds another study, or more replicates of this one. Choose another "
            "folder, or give the same settings to go on with it."
        )
    try:
        table = pd.read_csv(folder / TRIALS, float_precision="round_trip", dtype={"failure": str})
        table = table.fillna({"failure": ""})[[field.name for field in fields(Trial)]]
        trials = table.astype({field.name: field.type for field in fields(Trial)}).itertuples(
            index=False
        )
    except (OSError, ValueError, LookupError) as error:
        raise InputError(
            f"“{folder / TRIALS}” is damaged ({error}). Delete it to start over."
        ) from error
    results = Results(study, tuple(Trial(*row) for row in trials))
    expected = (study.replicates * len(study.values) - len(results.remaining())) * len(
        study.methods
    )
    if len(results.trials) != expected:
        raise InputError(
            f"Rows of “{folder / TRIALS}” were added or removed. Delete it to start over."
        )
    return results

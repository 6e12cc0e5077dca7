"""A folder of results: the tables as CSV, and the main figures as JSON."""

import math
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from wgom_desktop.core.evidence.population import population_pure_share
from wgom_desktop.exporting.csv_file import write_csv
from wgom_desktop.project.project import Project
from wgom_desktop.summary.advice import cautions, describe_recommendation, remarks
from wgom_desktop.summary.relations import require_estimable_relations
from wgom_desktop.summary.result_frames import result_table_makers
from wgom_desktop.support.atomic_files import Writer, json_writer
from wgom_desktop.support.progress import Progress, portion

CONSTANT_TABLES = ("memberships", "items", "modularity", "classes", "answers")  # always written
_OPTIONAL_TABLES = (
    "checks by_k answer_probabilities item_sds item_pairs pure_or_graded effects effect_tests "
    "outcome_test invariance "
    "adjusted_memberships outcome_means outcome_differences wave_means wave_changes wave_moves "
    "wave_transitions wave_dropout "
    "wave_fits cases analyses groups methods study_trials study_averages simulated_responses "
    "odds_ratios true_memberships true_items classification"
)
_SUMMARY_FILE = "summary.json"
HTML_REPORT, WORD_REPORT = "report.html", "report.docx"
SCRIPT_FILE, PROJECT_FILE = "analysis.py", "analysis.wgom"
TABLE_FILES = (
    *(f"{name}.csv" for name in (*CONSTANT_TABLES, *_OPTIONAL_TABLES.split())),
    _SUMMARY_FILE,
)
RESULT_FILES = (*TABLE_FILES, HTML_REPORT, WORD_REPORT, SCRIPT_FILE, PROJECT_FILE)


def input_files(project: Project) -> list[Path]:
    """List the data files, joined files and codebooks of all the project's analyses."""
    files = [path for each in project.analyses for path in each.input.files]
    pending = [project.unanalysed, *(each.pending_reading for each in project.analyses)]
    for reading in filter(None, pending):
        files += reading.options.files
        if isinstance(reading.source, Path):
            files.append(reading.source)
    return files


def make_tables(project: Project, must_relate: bool = False) -> dict[str, pd.DataFrame]:
    """Make the project's result tables, by the names of their files.

    With `must_relate`, a chosen relation that cannot be estimated raises InputError. Otherwise its
    tables are left out.
    """
    if must_relate:
        require_estimable_relations(project)
    return {name: make() for name, make in result_table_makers(project).items()}


def folder_writers(
    folder: Path,
    project: Project,
    progress: Progress,
    decimal_comma: bool = False,
    must_relate: bool = False,
) -> dict[Path, Writer]:
    """Make the result tables, and map each file's path to a function that writes it."""
    writers: dict[Path, Writer] = {}
    tables = make_tables(project, must_relate)
    done, n_cells = 0, sum(table.size for table in tables.values())
    for name, table in tables.items():
        stage = portion(progress, done / n_cells, (done + table.size) / n_cells)
        done += table.size
        writers[folder / f"{name}.csv"] = partial(
            write_csv, table, progress=stage, decimal_comma=decimal_comma
        )
    writers[folder / _SUMMARY_FILE] = json_writer(summary(project))
    return writers


def summary(project: Project) -> dict[str, Any]:
    """Collect the settings, main statistics and verdicts that go into summary.json."""
    data, analysis, fit = project.data, project.analysis, project.fit
    n_subjects, n_items = data.answered_shape
    modularity = float(analysis.modularity.get(fit.k, math.nan))
    return {
        "data": data.name,
        "method": analysis.method,
        "seed": analysis.problem.seed,
        "n_subjects": n_subjects,
        "n_items": n_items,
        "n_subjects_read": len(data.subjects),
        "n_excluded": int(data.excluded.sum()),
        "sampling": dict(data.sampling.columns),
        "n_items_read": len(data.items),
        "n_responses": data.n_responses,
        "sparsity": data.sparsity,
        "k": fit.k,
        "best_k": analysis.best_k,
        "modularity": _finite(modularity),
        "modularity_is_estimate": analysis.is_estimate,
        "suggested_k": project.parallel_analysis and project.parallel_analysis.k,
        "variance_explained": project.residuals and _finite(project.residuals.variance_explained),
        "class_sizes": fit.class_sizes.tolist(),
        "balance": fit.balance,
        "pure_share": fit.pure_share,
        "population_pure_share": population_pure_share(fit),
        "mixed_share": fit.mixed_share,
        "n_unplaced": fit.n_unplaced,
        "converged": fit.converged,
        "statistics": {name: _finite(value) for name, value in fit.statistics.items()},
        "notices": data.notices,
        "cautions": [*cautions(project), *remarks(project)],
        "checks": project.checks and list(map(asdict, project.checks.verdicts)),
        "shape": project.checks and project.checks.shape,
        "recommendation": asdict(describe_recommendation(project)),
        "variances": fit.options.variances if len(fit.item_sds) else None,
    }


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None

"""`wgom analyse`: from a file to a folder of results."""

import argparse
import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from wgom_desktop.cli.reading import add_reading_flags, parse_predictors, reading_options
from wgom_desktop.core.analysis import DEFAULT_K_MAX
from wgom_desktop.core.method_options import VARIANCES
from wgom_desktop.core.methods import METHODS
from wgom_desktop.core.relations.regression import class_position
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.exporting import needs
from wgom_desktop.exporting.changes import merge_changes
from wgom_desktop.exporting.folder import (
    HTML_REPORT,
    PROJECT_FILE,
    SCRIPT_FILE,
    WORD_REPORT,
    folder_writers,
    input_files,
)
from wgom_desktop.exporting.report.sections import SECTIONS, require_sections
from wgom_desktop.exporting.report.web_page import report_html
from wgom_desktop.exporting.reused_folder import write_result_folder
from wgom_desktop.exporting.script import write_script
from wgom_desktop.importing.named_columns import find_positions
from wgom_desktop.importing.options import ReadOptions
from wgom_desktop.project.background_checks import (
    Result,
    with_automatic_k,
    with_background_checks,
    with_each_k_evaluated,
)
from wgom_desktop.project.input_data import InputData
from wgom_desktop.project.project import Project
from wgom_desktop.project.relation_variables import RelationVariables
from wgom_desktop.project.settings import Settings
from wgom_desktop.storing.project_file import is_project, open_project, write_project
from wgom_desktop.summary import advice, narrative
from wgom_desktop.summary.relations import estimate_relations, estimate_warnings, relation_warnings
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.progress import silent


def register(add_parser: Callable[..., argparse.ArgumentParser]) -> None:
    """Add the subcommand `analyse` and its flags."""
    parser = add_parser("analyse", help="find the classes in a file and write the results")
    parser.set_defaults(run=run)
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="a data file, or a .wgom project")
    add("--out", type=Path, required=True, metavar="DIR", help="the folder for the results")
    add("--k", type=int, metavar="N", help="the number of classes (default: by the method's rule)")
    add("--k-max", type=int, metavar="N", help=f"the largest K to try (default: {DEFAULT_K_MAX})")
    add("--method", metavar="M", help=", ".join(METHODS))
    add("--recommended", action="store_true", help="take the method and K that suit the data")
    add(
        "--variances",
        choices=VARIANCES,
        help="of LCA's continuous items across classes (default: free)",
    )
    add("--seed", type=int, metavar="N")
    add("--exact", action="store_const", const=True, help="never estimate the modularity")
    add(
        "--predictor",
        action="append",
        default=[],
        metavar="COLUMN[=REFERENCE]",
        help="regress the memberships on it",
    )
    add("--reference-class", metavar="CLASS", help="of LCA's odds ratios, by name or number")
    add("--outcome", metavar="COLUMN", help="estimate its mean in each class")
    add(
        "--adjust-for",
        action="append",
        default=[],
        metavar="COLUMN",
        help="a covariate of the outcome",
    )
    add("--invariance", metavar="COLUMN", help="test each item for a direct effect of it")
    add("--analysis", metavar="NAME", help="which analysis of a project (default: the one on show)")
    add("--report", action="store_true", help="also write report.html")
    add("--word", action="store_true", help="also write the report as report.docx")
    add("--sections", metavar="LIST", help=f"of the report (default: {','.join(SECTIONS)})")
    add("--script", action="store_true", help="also write analysis.py, which repeats the analysis")
    add("--project", action="store_true", help="also write analysis.wgom")
    add("--decimal-comma", action="store_true", help="write CSV with semicolons and decimal commas")
    add_reading_flags(parser)


def run(flags: argparse.Namespace) -> None:
    """Analyse the file, write the requested outputs and print the findings."""
    sections = None if flags.sections is None else flags.sections.replace(",", " ").split()
    require_sections(sections or ())
    write_word = _word_writer() if flags.word else None
    project = _with_relation_variables(_open_or_analyse(flags), flags)
    has_each_k = flags.report or flags.word or _was_evaluated_by_k(project)
    project = with_background_checks(project, silent)
    table_needs = needs.TABLES - {Result.REPLICATION_BY_K}  # slow, so only where it was asked for
    if has_each_k:
        project, table_needs = with_each_k_evaluated(project, silent), needs.TABLES
    for_tables = needs.settled_for(project, table_needs, silent)
    must_relate = bool(flags.predictor or flags.outcome or flags.adjust_for or flags.invariance)
    writers = folder_writers(flags.out, for_tables, silent, flags.decimal_comma, must_relate)
    if flags.report or write_word:
        for_report = needs.settled_for(project, needs.report_needs(sections), silent)
    if flags.report:
        writers[flags.out / HTML_REPORT] = lambda stream: stream.write(
            report_html(for_report, silent, sections).encode()
        )
    if write_word:
        writers[flags.out / WORD_REPORT] = partial(
            write_word, for_report, ".docx", sections, progress=silent
        )
    if flags.script:  # which repeats these very tables
        writers[flags.out / SCRIPT_FILE] = partial(write_script, for_tables, progress=silent)
    if flags.project:
        writers[flags.out / PROJECT_FILE] = partial(write_project, project, progress=silent)
    inputs = [flags.file, flags.codebook, *input_files(project)]
    written = write_result_folder(flags.out, writers, inputs)
    for change in merge_changes(written.values()).sentences():
        print("Note:", change, file=sys.stderr)
    _print_findings(for_tables, flags.recommended)


def _was_evaluated_by_k(project: Project) -> bool:
    """Tell whether a stored project holds the replication of more K than its recommendation has."""
    by_k, recommendation = project.replication_by_k, project.k_recommendation
    n_covered = len(recommendation.replication_by_k.results) if recommendation else 0
    return by_k is not None and len(by_k.results) > n_covered


def _word_writer() -> Callable[..., None]:
    """Start Qt without a window, and return the function that writes a Word report.

    Qt paints the figures, and the command needs it for nothing else.
    """
    try:
        from wgom_desktop.printing.reports import start_without_window, write_report
    except ImportError as error:
        raise InputError(
            f"The figures of a Word report need a library that is missing ({error}). On Debian or "
            "Ubuntu, install libegl1, libgl1, libdbus-1-3, libxkbcommon0 and fontconfig. Or use "
            "--report."
        ) from error
    start_without_window()
    return write_report


def _print_findings(project: Project, with_reasons: bool) -> None:
    for notice in project.data.notices:
        print("Check:" if notice in project.data.warnings else "Note:", notice, file=sys.stderr)
    for warning in relation_warnings(project):
        print("Check:", warning, "Use --categorical, --ordered or --numeric.", file=sys.stderr)
    for warning in estimate_warnings(estimate_relations(project)):
        print("Check:", warning, file=sys.stderr)
    verdicts = project.checks.verdicts if project.checks else []
    recommended = advice.describe_recommendation(project)
    recommendation = recommended.sentence
    if not recommended.is_shown:
        recommendation += " Use --recommended for that."
    lines = [
        f"{narrative.headline(project)}.",
        *narrative.describe_classes(project.fit),
        *(f"{each.title}. {each.detail}" for each in verdicts),
        advice.describe_other_k_rules(project),
        *advice.cautions(project),
        *advice.remarks(project),
        recommendation,
        *(recommended.reasons if with_reasons else ()),
    ]
    print(*filter(None, lines), sep="\n")


def _with_relation_variables(project: Project, flags: argparse.Namespace) -> Project:
    """Apply the flags on relations.

    --predictor and --outcome replace all that a stored project relates. The others add to it.
    """
    variables = stored = project.choices.relation_variables
    if flags.predictor or flags.outcome:
        predictors = parse_predictors(flags.predictor, project.data)
        variables = RelationVariables(predictors, flags.outcome)
    if flags.adjust_for:
        if not variables.outcome:
            raise InputError("--adjust-for names a covariate of an outcome. Give --outcome too.")
        variables = replace(variables, covariates=tuple(flags.adjust_for))
    if flags.reference_class:
        if not variables.predictors:
            raise InputError("--reference-class concerns the predictors. Give --predictor too.")
        project = with_automatic_k(project, silent)
        position = class_position(project.fit, flags.reference_class, first=1)
        variables = replace(variables, reference_class=position)
    if flags.invariance:
        variables = replace(variables, invariance=flags.invariance)
    if variables == stored:
        return project
    return project.with_choices(relation_variables=variables)


def _open_or_analyse(flags: argparse.Namespace) -> Project:
    """Return the project for a data file or a stored project.

    A stored project keeps its choices, unless a flag asks for another analysis.
    """
    names = ("method", "k", "k_max", "seed", "exact", "variances")
    given = {name: value for name in names if (value := getattr(flags, name)) is not None}
    if flags.recommended and given.keys() & {"method", "k"}:
        raise InputError("--recommended chooses the method and K. Leave out --method and --k.")

    def chosen(usual: Settings, data: Dataset) -> Settings:
        settings = replace(usual, **given)
        return settings.recommended_for(data) if flags.recommended else settings

    options = reading_options(flags)
    if not is_project(flags.file):
        if flags.analysis:
            raise InputError("Only a project has named analyses. Leave out --analysis.")
        read = InputData.read(flags.file, options, silent)
        return Project.start(read, chosen(Settings(), read.data), silent)
    if options != ReadOptions():
        raise InputError("A project holds data that are already read. Leave out the reading flags.")
    project = open_project(flags.file, silent)
    if flags.analysis:
        named = [each.name for each in project.analyses]
        project = replace(
            project, position=find_positions([flags.analysis], named, "named analysis")[0]
        )
    if project.analyses:  # a flag may be the remedy for choices that were refused
        project = project.with_choices(settings=replace(project.choices.settings, **given))
    project = project.settled(silent)
    settings = chosen(project.settings, project.data)
    return project.with_choices(settings=settings).settled(silent)

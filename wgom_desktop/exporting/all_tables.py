"""The window's tables, for programs."""

import logging
import os
import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from wgom_desktop.core.analysis import Analysis
from wgom_desktop.core.evidence.bootstrap import Uncertainty
from wgom_desktop.core.evidence.diagnostics.replication_by_k import evaluate_each_k
from wgom_desktop.core.evidence.holdout import HeldOut
from wgom_desktop.core.evidence.method_comparison import compare_methods
from wgom_desktop.core.evidence.model_comparison import ModelComparison
from wgom_desktop.core.fit import Fit
from wgom_desktop.core.methods import find_method
from wgom_desktop.core.relations.regression import class_position
from wgom_desktop.core.status import Thresholds
from wgom_desktop.data.background import warn_of_codes
from wgom_desktop.exporting.changes import merge_changes
from wgom_desktop.exporting.csv_file import write_csv
from wgom_desktop.exporting.folder import CONSTANT_TABLES, make_tables
from wgom_desktop.exporting.reused_folder import write_result_folder
from wgom_desktop.project.background_checks import with_background_checks
from wgom_desktop.project.class_styles import ClassStyles
from wgom_desktop.project.evidence import FitWithEvidence
from wgom_desktop.project.input_data import InputData
from wgom_desktop.project.named_analysis import FIRST_NAME, NamedAnalysis
from wgom_desktop.project.project import Project
from wgom_desktop.project.relation_variables import RelationVariables
from wgom_desktop.project.settings import Settings
from wgom_desktop.support.atomic_files import Writer, write_files
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.files_read import files_read, note_files_written
from wgom_desktop.support.options import checks_options
from wgom_desktop.support.progress import Progress, silent


@checks_options
def result_tables(
    analysis: Analysis,
    fit: Fit,
    *,
    thresholds: tuple[float, float] | None = None,
    predictors: Mapping[str, str | None] | None = None,
    reference_class: int | str | None = None,
    outcome: str | None = None,
    adjust_for: Sequence[str] = (),
    invariance: str | None = None,
    replicate_to: int = 0,
    methods: Sequence[str] = (),
    uncertainty: Uncertainty | None = None,
    held_out: HeldOut | None = None,
    models: ModelComparison | None = None,
    ratio_tests: Mapping[int, float] | None = None,
    progress: Progress = silent,
) -> dict[str, pd.DataFrame]:
    """Run the checks, and make the tables that the window exports.

    Parameters
    ----------
    analysis : Analysis
        The scan, which also gives the data and the seed.
    fit : Fit
        One of its fits. `fit.renamed(names)` names the classes.
    thresholds : (float, float), optional
        The largest membership of a mixed subject, and the least of a pure one.
    predictors : dict, optional
        Group columns to `regress` on, each with its reference level or None.
    reference_class : str or int, optional
        The class that odds ratios refer to, by its name or its number from 1.
    outcome : str, optional
        A group column for `class_means`.
    adjust_for : list of str, optional
        The outcome's covariates.
    invariance : str, optional
        A column to test for direct effects on the items. Predictors and waves are always tested.
    replicate_to : int, optional
        Give the replication of every K up to this one.
    methods : list of str, optional
        Methods to compare.
    uncertainty : Uncertainty, optional
        From `bootstrap`.
    held_out : HeldOut, optional
        From `held_out_error`.
    models : ModelComparison, optional
        From `compare_models`.
    ratio_tests : dict, optional
        For some K, the p-value from `likelihood_ratio_test`.
    progress : callable, optional
        Gets the fraction done and the step in words. It cancels by raising.

    Returns
    -------
    dict of DataFrame
        By the names of their files.

    References
    ----------
    docs/exporting.md lists the tables.

    Examples
    --------
    >>> analysis = wgom.analyse(survey.take(range(100)), k_max=3)
    >>> wgom.result_tables(analysis, analysis.fit(2))["classes"]["class"].tolist()
    ['Class 1', 'Class 2']
    """
    problem = analysis.problem
    fit.require_of(analysis.data)
    model = (analysis.method, find_method(analysis.method).own_options(problem.options))
    if (fit.method, fit.options) != model or fit.k > problem.k_max:
        raise InputError("The fit is not of this analysis. Take it from `analysis.fit(k)`.")
    if adjust_for and not outcome:
        raise InputError("`adjust_for` names the covariates of an outcome. Give `outcome` too.")
    covariates = (adjust_for,) if isinstance(adjust_for, str) else tuple(adjust_for)
    position = None if reference_class is None else class_position(fit, reference_class, first=1)
    named = NamedAnalysis(
        FIRST_NAME,
        InputData(analysis.data),
        Settings(
            fit.method,
            fit.k,
            problem.k_max,
            problem.seed,
            problem.exact,
            variances=problem.options.variances,
        ),
        analysis,
        (FitWithEvidence(fit, frozenset([problem.seed]), uncertainty=uncertainty),),
        relation_variables=RelationVariables(
            predictors or {}, outcome, position, covariates, invariance
        ),
    )
    warn_of_codes(analysis.data, named.relation_variables.taken_by_level(analysis.data))
    styles = replace(ClassStyles.default(fit.k), names=tuple(fit.class_names))
    project = Project((named.with_styles_applied(),)).with_styles(
        styles, Thresholds(*thresholds) if thresholds else fit.thresholds
    )
    project = with_background_checks(project, progress).with_data_evidence(
        comparison=tuple(compare_methods(problem, methods, progress)),
        held_out=held_out,
        models=models,
        ratio_tests=ratio_tests or {},
    )
    if replicate_to:
        replication_by_k = evaluate_each_k(
            problem, fit.method, min(replicate_to, problem.k_max), progress
        )
        project = project.with_data_evidence(replications_by_k={fit.method: replication_by_k})
    return make_tables(project, must_relate=True)


@checks_options
def write_tables(
    tables: Mapping[str, pd.DataFrame],
    folder: str | os.PathLike[str],
    decimal_comma: bool = False,
    *,
    inputs: Sequence[str | os.PathLike[str]] = (),
) -> None:
    """Write tables as the window does: all or none, and with no text that becomes a formula.

    No file that this program has read data from is overwritten, unless it wrote that file itself.
    The tables of `result_tables` replace those of an earlier analysis in the folder, and a logged
    warning names what was removed or left.

    Parameters
    ----------
    tables : dict of DataFrame
        Each becomes a CSV file of its name.
    folder : str or Path
        It is made if need be.
    decimal_comma : bool, default False
        Write semicolons and decimal commas.
    inputs : list of paths, optional
        More files that must not be overwritten, such as one that pandas read.

    Returns
    -------
    None

    References
    ----------
    docs/exporting.md.

    Examples
    --------
    >>> wgom.write_tables({"answers": survey.to_frame()}, "results")
    >>> Path("results/answers.csv").exists()
    True
    """
    writers: dict[Path, Writer] = {
        Path(folder, f"{name}.csv"): partial(write_csv, table, decimal_comma=decimal_comma)
        for name, table in tables.items()
    }
    named = [inputs] if isinstance(inputs, str | os.PathLike) else inputs
    running_script = sys.argv[:1]  # which may be the analysis.py in this very folder
    protected = [*files_read(), *map(Path, [*named, *running_script])]
    if tables.keys() >= set(CONSTANT_TABLES):
        outcomes = write_result_folder(Path(folder), writers, protected)
        for note in merge_changes([outcomes[Path(folder)]]).sentences():
            logging.getLogger(__name__).warning(note)
    else:  # other tables only add to the folder
        write_files(writers, protected)
    note_files_written(writers)

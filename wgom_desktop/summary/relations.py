"""Predictors, outcomes and change, as the tables and sentences of a project."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import pandas as pd

from wgom_desktop.core.evidence.grouping import group_subjects
from wgom_desktop.core.fit import Fit
from wgom_desktop.core.methods import METHODS
from wgom_desktop.core.methods.correction import RefitShift
from wgom_desktop.core.relations.change import Change, estimate_change
from wgom_desktop.core.relations.outcomes import ClassMeans, estimate_class_means
from wgom_desktop.core.relations.refits import refit_shift_for
from wgom_desktop.core.relations.regression import Regression, estimate_regression
from wgom_desktop.data.background import level_warnings
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.project.project import Project
from wgom_desktop.summary.predictors import regression_frames
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import quote, quoted_list

T = TypeVar("T")


@dataclass(frozen=True)
class Relations:
    """A project's estimates for its predictors, its outcome and its change over waves.

    Each is None where it was not asked for, or cannot be estimated.
    """

    regression: Regression | None
    means: ClassMeans | None
    change: Change | None


def estimate_relations(project: Project) -> Relations:
    """Estimate the relations that the user asked for, passing over any that cannot be."""
    data = project.data
    fit = project.fit
    asked = project.relation_variables
    refits = project.current_analysis.current_fit.refits

    def if_estimable(is_asked: object, estimate: Callable[[], T]) -> T | None:
        with suppress(InputError):
            return estimate() if is_asked and refits else None
        return None

    return Relations(
        if_estimable(
            asked.predictors, lambda: estimate_regression(data, fit, asked.predictors, refits)
        ),
        if_estimable(
            asked.outcome, lambda: estimate_class_means(data, fit, asked.outcome or "", refits)
        ),
        if_estimable(
            project.has_waves, lambda: estimate_change(data, fit, refits, project.settings.seed)
        ),
    )


def require_estimable_relations(project: Project) -> None:
    """Raise InputError if the chosen predictors or outcome cannot be estimated."""
    asked, refits = (
        project.current_analysis.relation_variables,
        project.current_analysis.current_fit.refits,
    )
    if asked.predictors:
        estimate_regression(project.data, project.fit, asked.predictors, refits)
    if asked.outcome:
        estimate_class_means(project.data, project.fit, asked.outcome, refits)


def relation_warnings(project: Project) -> list[str]:
    """List the warnings on predictors and the outcome whose numbers look like codes."""
    return list(level_warnings(project.data, project.relation_variables.without_reference).values())


def relation_tables(found: Relations) -> dict[str, pd.DataFrame]:
    """Map file names to the DataFrames of the relations that were estimated."""
    tables: dict[str, pd.DataFrame] = {}
    if each := found.regression:
        tables |= regression_frames(each)
    if means := found.means:
        tables |= {
            "outcome_means": means.table.reset_index(),
            "outcome_differences": means.differences,
        }
    if moved := found.change:
        tables |= {
            "wave_means": moved.means,
            "wave_changes": moved.changes,
            "wave_moves": moved.moves,
            "wave_fits": moved.by_wave,
        }
    return tables


def cross_table(data: Dataset, fit: Fit, column: str) -> pd.DataFrame:
    """Count the subjects of each group by main class, without sampling weights."""
    grouping = group_subjects(data, fit, column)
    used = fit.placed & (grouping.codes >= 0)
    cells = np.bincount(
        grouping.codes[used] * fit.k + fit.main_class[used],
        data.design.frequencies[used],
        len(grouping.names) * fit.k,
    )
    table = pd.DataFrame(
        cells.reshape(-1, fit.k).astype(int),
        pd.Index(grouping.names, name="group"),
        fit.class_names,
    )
    return table[table.any(axis=1)]


def describe_relation_methods(project: Project) -> Iterator[str]:
    """Yield the methods paragraph's sentences on predictors, outcomes and waves."""
    asked, n = project.relation_variables, len(project.current_analysis.current_fit.refits)
    if project.has_waves:
        yield "The classes were fitted to all waves together, with a row for each subject and wave."
    correction = METHODS[project.fit.method].correction
    if not n or correction is None:
        return
    how = correction.for_predictors
    if asked.predictors:
        yield (
            f"Memberships were regressed linearly on {quoted_list(asked.predictors, 20)}, "
            f"corrected for their error by {how}."
        )
    if asked.outcome:
        by = correction.for_outcomes
        yield (
            f"Each class's mean of {quote(asked.outcome)} was estimated by {by}, with Holm's "
            "adjustment for pairs."
        )
    if project.has_waves:
        yield (
            f"Mean memberships by wave were corrected by {how}, with a subject's rows as one unit."
        )
    if asked.predictors or asked.outcome or project.has_waves:
        also = {
            RefitShift.ADD: " Estimates were averaged over them.",
            RefitShift.SUBTRACT: " They also corrected for bias.",
        }
        yield (
            f"Standard errors were linearised, and include the variance over {n} refits to "
            f"resampled subjects.{also.get(refit_shift_for(project.fit), '')}"
        )

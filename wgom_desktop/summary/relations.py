"""Predictors, outcomes, change and invariance, as the tables and sentences of a project."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np
import pandas as pd

from wgom_desktop.core.evidence.grouping import group_subjects
from wgom_desktop.core.fit import Fit, Scorer
from wgom_desktop.core.methods.lca.correction import BCH_SOURCE, TWO_STEP_SOURCE
from wgom_desktop.core.relations.change import Change, estimate_change
from wgom_desktop.core.relations.invariance import Invariance, estimate_invariance
from wgom_desktop.core.relations.outcomes import ClassMeans, estimate_class_means
from wgom_desktop.core.relations.refits import needs_refits
from wgom_desktop.core.relations.regression import Regression, estimate_regression
from wgom_desktop.data.background import level_warnings
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.project.project import Project
from wgom_desktop.project.relation_variables import RelationVariables
from wgom_desktop.summary.change import change_frames, change_methods, change_warnings
from wgom_desktop.summary.invariance import (
    describe_invariance_method,
    invariance_frames,
    invariance_warning,
)
from wgom_desktop.summary.outcomes import outcome_frames, outcome_methods, outcome_warnings
from wgom_desktop.summary.predictors import (
    regression_frames,
    regression_methods,
    regression_warnings,
)
from wgom_desktop.support.caching import cached_on_first_argument
from wgom_desktop.support.errors import InputError

T = TypeVar("T")


@dataclass(frozen=True)
class Relations:
    """A project's estimates for its predictors, its outcome and its change over waves.

    Each is None where it was not asked for, or cannot be estimated.

    Attributes:
        chosen_invariance: The test of the column that the user chose for that.
    """

    regression: Regression | None
    means: ClassMeans | None
    change: Change | None
    chosen_invariance: Invariance | None

    @property
    def invariance(self) -> list[Invariance]:
        """The tests of the chosen column, the predictors and the waves, with one for a column."""
        tests = [self.chosen_invariance, self.change and self.change.invariance]
        if self.regression:
            tests += self.regression.invariance.values()
        return list({each.column: each for each in tests if each}.values())


@cached_on_first_argument
def estimate_relations(project: Project) -> Relations:
    """Estimate the relations that the user asked for, passing over any that cannot be.

    It gives only whole results, and so also passes over those that wait for refits.
    """
    data, fit, asked = project.data, project.fit, project.relation_variables
    refits = project.current_analysis.current_fit.refits
    is_ready = bool(refits) or not needs_refits(fit)

    def if_estimable(is_asked: object, estimate: Callable[[], T]) -> T | None:
        with suppress(InputError):
            return estimate() if is_asked else None
        return None

    change = partial(estimate_change, data, fit, refits, project.settings.seed)
    return Relations(
        if_estimable(
            asked.predictors and is_ready, lambda: regression_of(data, fit, asked, refits)
        ),
        if_estimable(asked.outcome and is_ready, lambda: class_means_of(data, fit, asked, refits)),
        if_estimable(project.has_waves and is_ready, change),
        if_estimable(asked.invariance, lambda: invariance_of(data, fit, asked)),
    )


def regression_of(
    data: Dataset, fit: Fit, asked: RelationVariables, refits: Sequence[Scorer]
) -> Regression:
    """Estimate the effects of the chosen predictors."""
    return estimate_regression(data, fit, asked.predictors, refits, asked.reference_class)


def class_means_of(
    data: Dataset, fit: Fit, asked: RelationVariables, refits: Sequence[Scorer]
) -> ClassMeans:
    """Estimate the chosen outcome by class."""
    return estimate_class_means(data, fit, asked.outcome or "", refits, asked.covariates)


def invariance_of(data: Dataset, fit: Fit, asked: RelationVariables) -> Invariance:
    """Test the chosen column for direct effects on the items.

    A predictor keeps the test of the regression, so that it does not get two p-values.
    """
    column = asked.invariance or ""
    if column in asked.predictors:
        with suppress(InputError, KeyError):
            return regression_of(data, fit, asked, ()).invariance[column]
    return estimate_invariance(data, fit, column)


def require_estimable_relations(project: Project) -> None:
    """Raise InputError, with the reason, if any chosen relation cannot be estimated."""
    data, fit, found = project.data, project.fit, estimate_relations(project)
    asked, analysis = project.current_analysis.relation_variables, project.current_analysis
    refits, usable = analysis.current_fit.refits, project.relation_variables
    if asked.predictors and not (found.regression and asked.predictors == usable.predictors):
        regression_of(data, fit, asked, refits)
    if asked.outcome and not (found.means and asked.covariates == usable.covariates):
        class_means_of(data, fit, asked, refits)
    if asked.invariance and not found.chosen_invariance:
        invariance_of(data, fit, asked)


def relation_warnings(project: Project) -> list[str]:
    """List the warnings on the variables in use whose numbers look like codes."""
    names = project.relation_variables.taken_by_level(project.data)
    return list(level_warnings(project.data, names).values())


def predictor_warnings(found: Regression) -> list[str]:
    """List what undermines the predictors' effects: few clusters, separation, direct effects."""
    return [*regression_warnings(found), *invariance_warnings(*found.invariance.values())]


def invariance_warnings(*tests: Invariance | None) -> list[str]:
    """List the warnings of those tests whose direct effects undermine an effect."""
    return [warning for test in tests if test and (warning := invariance_warning(test))]


def estimate_warnings(found: Relations) -> list[str]:
    """List all that undermines the estimates of predictors, the outcome and change."""
    warnings = regression_warnings(found.regression) if found.regression else []
    if found.means:
        warnings += outcome_warnings(found.means)
    if found.change:
        warnings += change_warnings(found.change)
    return warnings + invariance_warnings(*found.invariance)


def relation_tables(found: Relations) -> dict[str, pd.DataFrame]:
    """Map file names to the DataFrames of the relations that were estimated."""
    tables: dict[str, pd.DataFrame] = {}
    if found.regression:
        tables |= regression_frames(found.regression)
    if found.means:
        tables |= outcome_frames(found.means)
    if found.change:
        tables |= change_frames(found.change)
    return tables | invariance_frames(found.invariance)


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
    """Yield the methods paragraph's sentences on predictors, outcomes, waves and invariance."""
    found, fit = estimate_relations(project), project.fit
    if project.has_waves:
        yield "The classes were fitted to all waves together, with a row for each subject and wave."
    if found.regression:
        yield regression_methods(found.regression)
    if found.means:
        yield outcome_methods(found.means, fit)
    if found.change:
        yield change_methods(found.change)
    if needs_refits(fit) and (found.regression or found.means or found.change):
        n = len(project.current_analysis.current_fit.refits)
        yield (
            f"Standard errors were linearised, and include the variance over {n} bootstrap "
            "refits. Estimates were averaged over them."
        )
    yield describe_invariance_method(fit, found.invariance)


def relation_references(project: Project) -> Iterator[str]:
    """Yield the works that `describe_relation_methods` cites."""
    found = estimate_relations(project)
    if project.fit.gives_probabilities:
        if found.regression or found.change:
            yield TWO_STEP_SOURCE.reference
        if found.means:
            yield BCH_SOURCE.reference

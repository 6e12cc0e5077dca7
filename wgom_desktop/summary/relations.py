"""Predictors, outcomes and change, as the tables and sentences of a project."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import pandas as pd

from wgom_desktop.core.evidence.diagnostics.split_half import REPLICATION_THRESHOLD
from wgom_desktop.core.evidence.grouping import group_subjects
from wgom_desktop.core.fit import Fit
from wgom_desktop.core.methods import METHODS
from wgom_desktop.core.methods.correction import RefitShift
from wgom_desktop.core.relations.change import Change, estimate_change
from wgom_desktop.core.relations.outcomes import ClassMeans, estimate_class_means
from wgom_desktop.core.relations.refits import refit_shift_for
from wgom_desktop.core.relations.regression import Regression, estimate_regression
from wgom_desktop.core.relations.terms import LEAST_IN_LEVEL
from wgom_desktop.data.background import level_warnings
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.project.project import Project
from wgom_desktop.summary.column_styles import NO_TEST, format_p_value
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import count, listing, percent, quote, quoted_list

T = TypeVar("T")
_TOO_NARROW = (
    " With two classes, Refined understated such differences by 6% in simulation, and the 95% "
    "intervals held the truth only 88% of the time."
)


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
        tables |= {
            "effects": each.coefficients,
            "effect_tests": each.tests,
            "adjusted_memberships": each.adjusted,
        }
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


def describe_regression(found: Regression) -> str:
    """Report the predictors' joint tests, the reference categories and the rows left out."""
    tests = (
        f"{quote(name)} {_p_clause(p)}"
        for name, p in zip(found.tests.predictor, found.tests.p, strict=True)
    )
    against = (
        f"The levels of {quote(name)} are held against {quote(level)}. "
        for name, level in found.references.items()
    )
    return (
        f"Joint tests on {count(found.n_subjects, 'row')}: {listing(tests, 12)}. {''.join(against)}"
        f"{_left_out(found, 'a predictor')}This shows no cause."
    )


def describe_outcome_means(found: ClassMeans, fit: Fit) -> str:
    """Report the test that an outcome is the same in all classes, and the rows left out."""
    p = _p_clause(found.p_value)
    test = f"The test that all classes are alike in {quote(found.outcome)} gives {p}"
    if np.isnan(found.p_value):
        test = f"For {quote(found.outcome)} {NO_TEST}"
    correction = METHODS[fit.method].correction
    is_understated = fit.k == 2 and correction and correction.understates_outcomes_at_k2
    caveat = _TOO_NARROW if is_understated else ""
    return (
        f"{test}, on {count(found.n_subjects, 'row')}. {_left_out(found, 'the outcome')}"
        f"This shows no cause.{caveat}"
    )


def describe_change(found: Change) -> str:
    """Report the test of change, the share who moved, and whether the waves' classes agree."""
    correlations = found.by_wave.profile_correlation
    is_same = bool((correlations >= REPLICATION_THRESHOLD).all())
    sentences = [f"The test that no wave differs gives {_p_clause(found.p_value)}."]
    if np.isnan(found.p_value):
        sentences = [f"For the change {NO_TEST}: no answer changed, or there are too few clusters."]
    if not np.isnan(found.share_moved):
        sentences.append(
            f"{percent(found.share_moved)} changed their main class between waves; by error of "
            f"measurement alone, {percent(found.share_by_error)} would seem to."
        )
    sentences.append(
        f"Fitted apart, the waves give {'the same' if is_same else 'partly other'} classes "
        f"(the lowest correlation with a common profile is {correlations.min():z.2f})"
        + ("." if is_same else ", so take the change with caution.")
        if correlations.notna().all()
        else "Some wave on its own does not hold these classes."
    )
    return " ".join(sentences)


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


def _p_clause(p: float) -> str:
    text = format_p_value(p)
    if np.isnan(p):
        return text
    return f"p {text}" if text.startswith("<") else f"p = {text}"


def _left_out(found: Regression | ClassMeans, what: str) -> str:
    rows, rare = found.left_out, found.rare_levels
    lacking = f"Left out, as they lack {what}: {count(len(rows), 'row')} ({quoted_list(rows, 3)}). "
    # The categories are not named, since a written-in answer can give its author away.
    names = found.tests.predictor if isinstance(found, Regression) else [found.outcome]
    n_rare = {name: sum(level.startswith(f"{name}: ") for level in rare) for name in names}
    categories = listing(
        f"{count(n, 'category', 'categories')} of {quote(name)}" for name, n in n_rare.items() if n
    )
    too_few = f"Left out, with under {LEAST_IN_LEVEL} subjects each: {categories}. "
    return (lacking if rows else "") + (too_few if rare else "")

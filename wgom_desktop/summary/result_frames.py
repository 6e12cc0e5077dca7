"""The results as DataFrames for programs and CSV files, with a row for everything that was read."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from wgom_desktop.core.evidence.bootstrap import Uncertainty
from wgom_desktop.core.evidence.classification import classification_accuracy, classification_table
from wgom_desktop.core.evidence.contrasts import member_answers
from wgom_desktop.core.evidence.diagnostics.checks import Checks
from wgom_desktop.core.evidence.diagnostics.split_half import MIN_SUBJECTS_TO_SPLIT
from wgom_desktop.core.evidence.groups import estimate_group_comparison
from wgom_desktop.core.evidence.local_dependence import bivariate_residuals
from wgom_desktop.core.evidence.method_comparison import (
    SUMMARY_STATISTICS,
    MethodResult,
    adjusted_rand_index,
)
from wgom_desktop.core.evidence.response_probabilities import answer_probabilities
from wgom_desktop.core.evidence.standard_errors import has_standard_errors, standard_errors
from wgom_desktop.core.fit import Fit
from wgom_desktop.core.methods import LCA, METHODS
from wgom_desktop.core.methods.refined.estimator import POPULATION_PURE_SHARE
from wgom_desktop.core.status import Status
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.project.project import Project
from wgom_desktop.summary.cases import analyses_table, case_steps
from wgom_desktop.summary.class_model import (
    FIT_TESTS,
    has_item_pairs,
    interval_frame_columns,
    response_probability_table,
)
from wgom_desktop.summary.profiles import item_sd_frame
from wgom_desktop.summary.relations import estimate_relations, relation_tables
from wgom_desktop.support.arrays import Floats, Ints
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.names import numbered_names, unique_names

BOUNDS_KIND_COLUMN = "bounds"
_MAX_EXACT_INTEGER = 2**53  # a float cannot hold every whole number beyond this
_CORRELATION_LIMITS = {"low": "correlation_low", "high": "correlation_high"}
Column = tuple[Any, Any]  # a name and its values


def memberships_table(data: Dataset, fit: Fit, extras: Iterable[Column] = ()) -> pd.DataFrame:
    """Tabulate each subject's memberships, any `extras`, their weight and group variables."""
    columns: list[Column] = [("subject", data.subject_index), *membership_columns(fit), *extras]
    if data.weights is not None:
        columns.append(("weight", data.weights))
    columns += [(name, as_integers_if_whole(group)) for name, group in data.groups.items()]
    return flat_table(columns)


def membership_columns(fit: Fit) -> list[Column]:
    """List the columns of memberships, main class, status and the reason for that status."""
    return [
        *fit.memberships.items(),
        ("main_class", _categorical([*fit.class_names, ""], fit.main_class)),
        ("status", _categorical(fit.status_words, fit.status)),
        ("reason", _categorical(*status_reasons(fit))),
    ]


def status_reasons(fit: Fit) -> tuple[list[str], Ints]:
    """Return the possible reasons for a status, and each subject's position among them."""
    texts = [status.reason for status in Status]
    exclusions = fit.data.exclusions if fit.data else None
    if not exclusions:
        return texts, fit.status
    codes = np.where(exclusions.rows, len(texts) - 1 + exclusions.steps, fit.status)
    return [*texts, *exclusions.reasons], codes


def subjects_table(project: Project) -> pd.DataFrame:
    """Tabulate the project's memberships, with any residuals and bootstrap intervals."""
    extras: list[Column] = [("residual", project.residuals.by_subject)] if project.residuals else []
    if (found := project.uncertainty) and found.memberships is not None:
        extras += _bound_columns(found.memberships, project.fit.class_names, found)
    return _marking_ranges(memberships_table(project.data, project.fit, extras), found)


def items_table(project: Project) -> pd.DataFrame:
    """Tabulate the item parameters, with any labels, residuals and bootstrap bounds."""
    data = project.data
    columns: list[Column] = [("item", data.item_index), *project.fit.item_parameters.items()]
    if data.item_labels:
        columns.append(("label", pd.Index([data.item_labels.get(item, "") for item in data.items])))
    if project.residuals:
        columns.append(("residual", project.residuals.by_item))
    if found := project.uncertainty:
        columns += _bound_columns(found.item_parameters, project.fit.class_names, found)
    return _marking_ranges(flat_table(columns), found)


def classes_table(project: Project) -> pd.DataFrame:
    """Tabulate each class's size and share, and the evidence on it that has been computed."""
    fit = project.fit
    columns: list[Column] = [
        ("class", fit.class_names),
        ("size", fit.class_sizes),
        ("share", fit.class_shares),
    ]
    if found := project.uncertainty:
        columns += _bound_columns(found.class_shares[:, None], ["share"], found)
        columns.append(("stability", found.stability))
    columns.append(("main_class_of", fit.head_counts))
    if fit.gives_probabilities:  # accuracy is a mean posterior probability
        columns.append(("accuracy", classification_accuracy(fit)))
    if project.checks and fit.k > 1 and project.checks.n_subjects >= MIN_SUBJECTS_TO_SPLIT:
        columns.append(("replication", project.checks.halves.by_class))
    if has_standard_errors(fit):
        columns += interval_frame_columns(standard_errors(fit).class_shares, "share").items()
    return _marking_ranges(flat_table(columns), found)


def answers_table(project: Project) -> pd.DataFrame:
    """Tabulate each main class's mean answer to each item, beside the model's parameter."""
    data, fit = project.data, project.fit
    answers = member_answers(data, fit)
    columns: list[Column] = [
        ("item", data.item_index.repeat(fit.k)),
        ("class", fit.class_names * len(data.items)),
        ("observed_mean", answers.means.ravel()),
        ("n_answers", answers.counts.ravel().astype(int)),
        ("parameter", fit.item_parameters.to_numpy().ravel()),
    ]
    if has_standard_errors(fit):
        columns += interval_frame_columns(standard_errors(fit).item_parameters, "parameter").items()
    return flat_table(columns)


def group_table(project: Project) -> pd.DataFrame:
    """Tabulate the mean memberships by every group variable that allows a comparison."""
    tables = []
    for name in project.data.groups.columns:
        with suppress(InputError):
            found = estimate_group_comparison(
                project.data, project.fit, name, project.settings.seed
            )
            table = found.means.assign(
                column=name, effect_size=found.effect_size, p_value=found.p_value
            )
            if found.correlations is not None:
                correlations = found.correlations.drop(columns="n").rename(
                    columns=_CORRELATION_LIMITS
                )
                table = table.merge(correlations, how="left", on="class")
            tables.append(table.set_index("column").reset_index())
    return pd.concat(tables) if tables else pd.DataFrame(columns=["column", "group", "class"])


def modularity_table(project: Project) -> pd.DataFrame:
    """Tabulate the modularity and the method's other statistics for each K."""
    curve, failures = project.analysis.modularity, project.analysis.failures
    notes = [failures.get(k, "chosen" if k == project.fit.k else "") for k in curve.index]
    columns: list[Column] = [("k", curve.index), ("modularity", curve), ("note", notes)]
    if project.held_out:
        columns.append(("held_out_rmse", project.held_out.rmse.reindex(curve.index)))
    columns += _statistics_by_k(project).drop(columns="modularity").items()
    return flat_table(columns)


def k_table(project: Project) -> pd.DataFrame:
    """Tabulate all the evidence for each K, and the rules that choose it."""
    analysis, replication_by_k = project.analysis, project.replication_by_k
    table = _statistics_by_k(project)
    if replication_by_k:
        known = ["replicates", *analysis.statistics]
        table = table.join(replication_by_k.table.drop(columns=known, errors="ignore"))
    if project.held_out:
        table["held_out_rmse"] = project.held_out.rmse
    if project.fit.method == LCA and (tests := project.current_analysis.evidence.ratio_tests):
        table["lr_test_p"] = pd.Series(tests, dtype=float)
    choices = {
        analysis.rule.title: None if analysis.pending else analysis.best_k,
        "replication": _k_by_replication(project),
        "parallel analysis": project.parallel_analysis and project.parallel_analysis.k,
        "held-out error": project.held_out and project.held_out.k,
    }
    table["chosen_by"] = [
        ", ".join(rule for rule in choices if choices[rule] == k) for k in table.index
    ]
    # These follow the released columns.
    last = [name for name in ("n_floored_variances", *FIT_TESTS, "design_effect") if name in table]
    return table[[*table.columns.drop(last), *last]].rename_axis("k").reset_index()


def _statistics_by_k(project: Project) -> pd.DataFrame:
    """Copy the method's statistics by K, less the pure share, which is no evidence on K."""
    return project.analysis.statistics.drop(columns=POPULATION_PURE_SHARE, errors="ignore")


def _k_by_replication(project: Project) -> int | None:
    """Return the K that split-half replication chooses, or None if that is not known yet."""
    if project.k_recommendation and METHODS[project.k_recommendation.method].k_by_replication:
        return project.k_recommendation.k
    replication_by_k, suggestion = project.replication_by_k, project.parallel_analysis
    if replication_by_k and suggestion and replication_by_k.k_max >= suggestion.k:
        return replication_by_k.largest_replicating_k(suggestion.k)
    return None


def checks_table(checks: Checks) -> pd.DataFrame:
    """Tabulate the topic, grade, verdict and detail of each check."""
    rows = [(each.topic, each.grade, each.title, each.detail) for each in checks.verdicts]
    return pd.DataFrame(rows, columns=["check", "grade", "verdict", "detail"])


def comparison_table(compared: Sequence[MethodResult], fit: Fit) -> pd.DataFrame:
    """Tabulate each compared method's statistics, and its agreement with `fit`."""
    rows = [
        {"method": each.method, "failure": each.failure, **each.statistics}
        | {"agreement": adjusted_rand_index(each.main_class, fit.main_class)}
        for each in compared
    ]
    table = pd.DataFrame(rows, columns=["method", *SUMMARY_STATISTICS, "agreement", "failure"])
    return table.astype(dict.fromkeys(SUMMARY_STATISTICS, float)).apply(as_integers_if_whole)


def result_table_makers(project: Project) -> dict[str, Callable[[], pd.DataFrame]]:
    """Map the file name of each table that the project can give to a function that makes it."""
    data, truth = project.data, project.input.truth
    makers: dict[str, Callable[[], pd.DataFrame]] = {
        "memberships": partial(subjects_table, project),
        "items": partial(items_table, project),
        "modularity": partial(modularity_table, project),
        "classes": partial(classes_table, project),
        "answers": partial(answers_table, project),
    }
    if project.checks:
        makers |= {
            "checks": partial(checks_table, project.checks),
            "by_k": partial(k_table, project),
        }
    if len(answer_probabilities(project.fit)):
        makers["answer_probabilities"] = lambda: _marking_ranges(
            response_probability_table(project.fit, project.uncertainty), project.uncertainty
        )
    if len(project.fit.item_sds):
        makers["item_sds"] = partial(item_sd_frame, project.fit)
    if has_item_pairs(project.fit):
        makers["classification"] = partial(classification_table, project.fit)
        makers["item_pairs"] = partial(bivariate_residuals, project.fit)
    if models := project.current_analysis.evidence.models:
        makers["pure_or_graded"] = models.errors.reset_index
    makers |= {
        name: table.copy for name, table in relation_tables(estimate_relations(project)).items()
    }
    if data.exclusions:
        makers["cases"] = partial(case_steps, data)
    if len(project.analyses) > 1:
        makers["analyses"] = partial(analyses_table, project)
    if project.group_column is not None:
        makers["groups"] = partial(group_table, project)
    if project.comparison:
        makers["methods"] = partial(comparison_table, project.comparison, project.fit)
    if run := [results for results in project.studies if results.trials]:
        makers["study_trials"] = lambda: pd.concat([results.table() for results in run])
        makers["study_averages"] = lambda: pd.concat([results.averages() for results in run])
    if truth:
        true_classes = numbered_names(truth.design.k, "True class ")
        makers["simulated_responses"] = partial(
            _labelled_matrix, data.subject_index, data.responses, data.items
        )
        makers["true_memberships"] = partial(
            _labelled_matrix, data.subject_index, truth.memberships, true_classes
        )
        makers["true_items"] = partial(
            _labelled_matrix, data.item_index, truth.item_parameters, true_classes
        )
    return makers


def flat_table(columns: Iterable[Column]) -> pd.DataFrame:
    """Join columns into a DataFrame by position, and make their names distinct.

    A user's column may have the name of one of ours.
    """
    names, values = zip(*columns, strict=True)
    unindexed = (column.array if isinstance(column, pd.Series) else column for column in values)
    return pd.DataFrame(dict(zip(unique_names(map(str, names)), unindexed, strict=True)))


def _bound_columns(bounds: Floats, names: Sequence[str], found: Uncertainty) -> list[Column]:
    """Split bounds of shape (rows, names, 2) into a lower and an upper column for each name.

    The bounds of a method that never gives intervals have "range" in their names. Refined's keep
    their names on any data, for the programs that read them; see `_marking_ranges`.
    """
    has_plain_names = found.are_intervals or found.is_short_of_intervals
    ends = ("low", "high") if has_plain_names else ("range_low", "range_high")
    return [
        (f"{name}_{end}", bounds[:, at, side])
        for at, name in enumerate(names)
        for side, end in enumerate(ends)
    ]


def _marking_ranges(table: pd.DataFrame, found: Uncertainty | None) -> pd.DataFrame:
    """Add a last column that says "range", if the table's `_low` and `_high` are no intervals."""
    if found is None or not found.is_short_of_intervals:
        return table
    marks = _categorical(["range"], np.zeros(len(table), int))
    return flat_table([*table.items(), (BOUNDS_KIND_COLUMN, marks)])


def _labelled_matrix(index: pd.Index, cells: Floats, names: Sequence[str]) -> pd.DataFrame:
    return flat_table([(index.name, index), *zip(names, cells.T, strict=True)])


def _categorical(words: Sequence[str], positions: Ints) -> pd.Categorical:
    codes, categories = pd.factorize(np.array(words, dtype=object))
    return pd.Categorical.from_codes(codes[positions], pd.Index(categories))


def as_integers_if_whole(column: "pd.Series[Any]") -> "pd.Series[Any]":
    """Turn a column of whole floats into integers, so that 32 is not written as 32.0."""
    if (
        column.dtype.kind != "f"
        or (column.abs() > _MAX_EXACT_INTEGER).any()
        or (column % 1 > 0).any()
    ):
        return column
    return column.astype("Int64")

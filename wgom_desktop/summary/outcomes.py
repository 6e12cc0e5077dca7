"""Outcomes by class, as sentences, tables and files."""

import numpy as np
import pandas as pd

from wgom_desktop.core.fit import Fit
from wgom_desktop.core.methods.refined.model import RefinedModel
from wgom_desktop.core.relations.outcomes import ClassMeans
from wgom_desktop.summary.column_styles import NO_TEST, table_from_frame
from wgom_desktop.summary.display_table import DisplayTable
from wgom_desktop.summary.estimates import (
    BIAS_CORRECTION,
    CORRECTED,
    count_observations,
    describe_left_out,
    f_clause,
    overfitting_warning,
)
from wgom_desktop.summary.predictors import few_clusters_warning
from wgom_desktop.support.phrasing import quote, quoted_list

_MOST_COVARIATES_NAMED = 20
_UNDERSTATED = (
    " This fit rests on Refined's normal approximation. With two classes, that understated such "
    "differences by about 5% in simulated short questionnaires."
)


def describe_outcome_means(found: ClassMeans, fit: Fit) -> str:
    """Report the test that an outcome is the same in all classes, and the rows left out."""
    outcome, test, n = quote(found.outcome), found.test, count_observations(found)
    if found.adjusted_for:
        outcome += f", adjusted for {_covariates(found)},"
    if np.isnan(test.p):
        result = f"For {outcome} {NO_TEST}. The estimates rest on {n}."
    else:
        result = (
            f"The test that {outcome} is the same in all classes gives {f_clause(test)}, on {n}."
        )
    lacking = "the outcome or a covariate" if found.adjusted_for else "the outcome"
    model = fit.scorer.model if fit.scorer else None
    is_unfinished = isinstance(model, RefinedModel) and model.discrete is None
    caveat = _UNDERSTATED if fit.k == 2 and is_unfinished else ""
    return (
        f"{result} {describe_left_out(found, lacking)}"
        f"These are associations, and need not be causal.{caveat}"
    )


def outcome_warnings(found: ClassMeans) -> list[str]:
    """List the warnings on levels that lie in very few clusters, and on overfitting."""
    warnings = []
    if found.in_few_clusters:
        warnings.append(few_clusters_warning(found.outcome, found.in_few_clusters))
    if found.is_overfitted:
        warnings.append(overfitting_warning("the outcome's differences"))
    return warnings


def outcome_tables(found: ClassMeans) -> list[DisplayTable]:
    """Tabulate an outcome by class, and its differences between pairs of classes."""
    what = "shares from 0 to 1" if "level" in found.table else "means"
    adjustment = ""
    if found.adjusted_for:
        adjustment = f" The classes are compared at the overall means of {_covariates(found)}."
    note = f"Of {count_observations(found)}. Estimates are {what}. {CORRECTED}{adjustment}"
    return [
        table_from_frame(
            f"{quote(found.outcome)} for a pure member of each class",
            found.table.reset_index(),
            note,
        ),
        table_from_frame(
            f"Differences between the classes in {quote(found.outcome)}",
            found.differences,
            "The first class minus the second. p is adjusted by Holm's method; intervals are "
            f"not.{adjustment}",
        ),
    ]


def outcome_frames(found: ClassMeans) -> dict[str, pd.DataFrame]:
    """Map file names to the DataFrames on an outcome."""
    about = {"outcome": found.outcome, "adjusted_for": "; ".join(found.adjusted_for)}
    return {
        "outcome_means": found.table.reset_index(),
        "outcome_differences": found.differences,
        "outcome_test": pd.DataFrame([about | found.test._asdict()]),
    }


def outcome_methods(found: ClassMeans, fit: Fit) -> str:
    """Write the methods paragraph's sentences on the outcome."""
    what = "distribution" if "level" in found.table else "mean"
    how = "regression on the posterior mean memberships"
    if fit.gives_probabilities:
        how = (
            "the BCH method (Bolck, Croon and Hagenaars, 2004), with sandwich standard errors that "
            "allow for the estimated item parameters"
        )
    sentences = [f"Each class's {what} of {quote(found.outcome)} was estimated by {how}."]
    if found.adjusted_for:
        sentences.append(
            f"It was adjusted linearly for {_covariates(found)}, with the same slopes in all "
            "classes."
        )
    if found.is_bias_corrected:
        sentences.append(BIAS_CORRECTION)
    if fit.k > 2:
        sentences.append("Pairwise comparisons have Holm's adjustment.")
    return " ".join(sentences)


def _covariates(found: ClassMeans) -> str:
    return quoted_list(found.adjusted_for, _MOST_COVARIATES_NAMED)

"""The predictors of membership, as sentences and tables."""

from collections.abc import Iterator, Sequence

import pandas as pd

from wgom_desktop.core.numerics.inference import FTest
from wgom_desktop.core.relations.effects import EMPTY_SHARE
from wgom_desktop.core.relations.regression import Regression, distinct_effects
from wgom_desktop.summary.column_styles import Style, table_from_frame
from wgom_desktop.summary.display_table import INTERVAL_HEADINGS, DisplayTable
from wgom_desktop.summary.estimates import (
    BIAS_CORRECTION,
    count_observations,
    describe_left_out,
    f_clause,
    in_percentage_points,
    overfitting_warning,
)
from wgom_desktop.support.phrasing import listing, quote, quoted_list

_MOST_TESTS_IN_TEXT = 12
_MOST_PREDICTORS_NAMED = 20
_PLAIN_ODDS_RATIOS = (0.01, 10_000)  # outside these, two decimals show no digit or too many


def describe_regression(found: Regression) -> str:
    """Report the predictors' joint tests, the reference categories and the rows left out."""
    tests = found.tests[["predictor", *FTest._fields]][:_MOST_TESTS_IN_TEXT].to_numpy()
    shown = [f"{quote(name)}, {f_clause(FTest(*test))}" for name, *test in tests]
    if n_more := len(found.tests) - len(shown):
        shown.append(f"and {n_more} more in the table")
    sentences = [f"Joint tests on {count_observations(found)}: {'; '.join(shown)}."]
    if untested := [name for name in found.tests.predictor if name not in found.invariance]:
        sentences.append(f"Measurement invariance was not tested for {quoted_list(untested)}.")
    return (
        f"{' '.join([*sentences, *_reference_categories(found)])} "
        f"{describe_left_out(found, 'a predictor')}These are associations, and need not be causal."
    )


def regression_warnings(found: Regression) -> list[str]:
    """List the warnings on levels in very few clusters, on separation and on overfitting."""
    warnings = [few_clusters_warning(name, levels) for name, levels in found.few_clusters.items()]
    for name, classes in found.separation.items():
        is_tested = found.tests.p[found.tests.predictor == name].notna().all()
        test = "The joint test covers only the others." if is_tested else "There is no joint test."
        remedy = "Merge some categories" if name in found.references else "Leave the predictor out"
        warnings.append(
            f"Separation: {_describe_absence(found, name, classes)}. Some odds ratios are "
            f"therefore 0 or infinite, and those effects have no interval or p-value. {test} "
            f"{remedy}, or choose a smaller K."
        )
    if found.is_overfitted:
        warnings.append(overfitting_warning("the effects"))
    return warnings


def few_clusters_warning(name: str, levels: Sequence[str]) -> str:
    """Warn that these levels of a variable lie in too few clusters for inference."""
    subject = "level" if len(levels) == 1 else "levels"
    verb = "lies" if len(levels) == 1 else "lie"
    return (
        f"The {subject} {quoted_list(levels)} of {quote(name)} {verb} in very few clusters, whose "
        "differences cannot be told from an effect. No p-value or interval is given there, and no "
        "joint test. Merge some categories if you can."
    )


def regression_tables(found: Regression) -> list[DisplayTable]:
    """Tabulate the average marginal effects, the joint tests, and LCA's odds ratios."""
    n, references = f"Of {count_observations(found)}.", list(_reference_categories(found))
    effects, remarks = distinct_effects(found), []
    if len(found.references) < len(found.tests):
        remarks.append("A numeric predictor's effect is for each unit of it.")
    if effects["class"].nunique() == 1:
        remarks.append("The effects on the other class are the opposite.")
    title = f"Average marginal effects on {found.noun}"
    tables = [in_percentage_points(title, effects, n, *remarks, *references)]
    tests = found.tests[["predictor", "statistic", "df", "df_denominator", "p"]]
    note = f"{n} Each is Wald's F test that the predictor has no effect on any class."
    tables.append(table_from_frame("Joint tests of the predictors", tests, note))
    if found.odds_ratios is not None:
        headings = {"odds_ratio": "Odds ratio", "low": INTERVAL_HEADINGS[0]}
        headings["high"] = INTERVAL_HEADINGS[1]
        styles = {name: Style(heading, _format_odds_ratio) for name, heading in headings.items()}
        note = f"Multinomial logit. The reference class is {quote(str(found.reference_class))}."
        note = " ".join([note, n, *references])
        tables.append(table_from_frame("Odds ratios", found.odds_ratios, note, styles))
    return tables


def regression_frames(found: Regression) -> dict[str, pd.DataFrame]:
    """Map file names to the regression's DataFrames."""
    frames = {
        "effects": found.coefficients,
        "effect_tests": found.tests,
        "adjusted_memberships": found.adjusted,
    }
    if found.odds_ratios is not None:
        frames["odds_ratios"] = found.odds_ratios.assign(reference_class=found.reference_class)
    return frames


def regression_methods(found: Regression) -> str:
    """Write the methods paragraph's sentences on the predictors."""
    predictors = quoted_list(found.tests.predictor, _MOST_PREDICTORS_NAMED)
    if found.reference_class is None:
        return (
            f"Mean memberships were regressed on {predictors} with a multinomial logit link, by "
            "estimating equations on the answers that allow for the error in the memberships. "
            "Effects are reported as average marginal effects."
        )
    methods = (
        f"Class membership was regressed on {predictors} by multinomial logistic regression, with "
        f"the two-step estimator (Bakk and Kuha, 2018) and {quote(found.reference_class)} as the "
        "reference class. Effects are reported as odds ratios and average marginal effects, with "
        "sandwich standard errors that allow for both steps."
    )
    return f"{methods} {BIAS_CORRECTION}" if found.is_bias_corrected else methods


def _reference_categories(found: Regression) -> Iterator[str]:
    for name, level in found.references.items():
        yield f"The reference category of {quote(name)} is {quote(level)}."


def _describe_absence(found: Regression, name: str, classes: Sequence[str]) -> str:
    """Say which classes are absent from which levels of a predictor that separates `classes`."""
    own = found.adjusted[found.adjusted.predictor == name]
    absent = own[own.estimate < EMPTY_SHARE]
    if name not in found.references or absent.empty:
        return f"{quote(name)} predicts {quoted_list(classes)} perfectly for some subjects"
    cells = (
        f"{quote(str(absent_class))} at {quoted_list(levels)}"
        for absent_class, levels in absent.groupby("class", sort=False).value
    )
    return f"in {quote(name)}, the estimated share is 0 for {listing(cells)}"


def _format_odds_ratio(value: float) -> str:
    """Write an odds ratio with two decimals, or with more where they would hide its size."""
    low, high = _PLAIN_ODDS_RATIOS
    if not low <= value < high:
        return f"{value:.2g}"
    return f"{value:.3f}" if abs(value - 1) < 0.05 else f"{value:.2f}"

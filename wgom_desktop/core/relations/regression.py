"""Predictors of membership: a multinomial logit of the memberships on several variables at once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from wgom_desktop.core.fit import Fit, Scorer
from wgom_desktop.core.numerics.inference import FTest
from wgom_desktop.core.relations.effects import (
    INFERENCE,
    ClassEffects,
    GradedEffects,
    class_effects,
    graded_effects,
)
from wgom_desktop.core.relations.invariance import Invariance, check_predictors
from wgom_desktop.core.relations.margins import Margins
from wgom_desktop.core.relations.measurement import require_correctable
from wgom_desktop.core.relations.membership_logit import MembershipLogit
from wgom_desktop.core.relations.overfitting import is_overfitted, needs_bias_correction
from wgom_desktop.core.relations.refits import required_refits
from wgom_desktop.core.relations.terms import (
    Predictor,
    complete_cases,
    design_matrix,
    drop_rare_levels,
    encode_predictor,
    levels_in_few_clusters,
    term_columns,
)
from wgom_desktop.data.background import warn_of_codes
from wgom_desktop.data.dataset import DataLike, Dataset, as_dataset
from wgom_desktop.support.arrays import Ints, Mask
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.options import checks_options
from wgom_desktop.support.phrasing import quote, quoted_list
from wgom_desktop.support.progress import Progress, silent

INTERCEPT = "(intercept)"


@dataclass(frozen=True, eq=False, repr=False)
class Regression:
    """The effects of predictors on the memberships, as `regress` gives them.

    An effect is an average marginal effect: a difference in membership, on its scale from 0 to 1.
    Over the classes the effects of a term add up to 0. A figure that cannot be given is NaN.

    Attributes:
        coefficients: By class and term: estimate, se, low and high of a 95% interval, and p. The
            intercept is the membership where every term is 0.
        tests: For each predictor, the F test that it has no effect on any class, on `df` and
            `df_denominator` degrees of freedom.
        adjusted: By predictor, value and class: the mean predicted membership if all subjects had
            that value, and kept their own values of the other predictors.
        references: The reference category of each categorical predictor.
        left_out: The subjects who lack a predictor.
        rare_levels: Those that under 10 subjects have. These subjects are left out too.
        noun: What the figures are of: membership, or with LCA the class's share of subjects.
        odds_ratios: With LCA, by class and term: the odds_ratio of that class against the
            `reference_class`, low and high of a 95% interval, and p. Otherwise both are None.
        separation: By predictor, the classes whose odds ratios are not finite, as when a class is
            absent from a level. Those effects have no interval and no p-value.
        few_clusters: By predictor, the levels that lie in too few clusters to have either.
        is_bias_corrected: Whether LCA's effects had the bootstrap correction for overfitting.
        is_overfitted: Whether LCA has so many parameters that its effects may be understated.
        invariance: By predictor, the tests of its direct effects on the items, given all the
            predictors' effects on the classes. A predictor that was not tested is absent.
    """

    coefficients: pd.DataFrame
    tests: pd.DataFrame
    adjusted: pd.DataFrame
    references: Mapping[str, str]
    n_subjects: int
    left_out: list[str]
    rare_levels: list[str]
    noun: str
    odds_ratios: pd.DataFrame | None = None
    reference_class: str | None = None
    separation: Mapping[str, list[str]] = field(default_factory=dict)
    few_clusters: Mapping[str, list[str]] = field(default_factory=dict)
    is_overfitted: bool = False
    invariance: Mapping[str, Invariance] = field(default_factory=dict)
    is_bias_corrected: bool = False

    def __repr__(self) -> str:
        return f"<Regression on {len(self.tests)} predictors, of {self.n_subjects} subjects>"


def distinct_effects(found: Regression) -> pd.DataFrame:
    """Select the `coefficients` that people are shown, which leave out the intercept.

    With two classes each effect appears once, for the class that is not the reference class.
    """
    effects = found.coefficients[found.coefficients.term != INTERCEPT]
    classes = effects["class"].unique()
    if len(classes) == 2:
        effects = effects[effects["class"] != (found.reference_class or classes[0])]
    return effects.reset_index(drop=True)


@checks_options
def regress(
    data: DataLike,
    fit: Fit,
    predictors: Sequence[str],
    reference: Mapping[str, Any] | None = None,
    seed: int = 0,
    *,
    reference_class: int | str | None = None,
    progress: Progress = silent,
) -> Regression:
    """Regress the memberships on group columns, corrected for the memberships' error.

    The model is a multinomial logit, for LCA by the two-step estimator. Subjects are left out if
    they have no memberships, a weight of 0, no value of a predictor, or a level that under 10
    subjects have. Raises InputError if too few subjects or levels remain, if a predictor is
    constant, collinear with others, or has over 30 levels, or if there is no such reference class.

    Parameters
    ----------
    data : Dataset
        The responses that were fitted. Their weights, strata and clusters are honoured.
    fit : Fit
        By `refined` or `lca`, with 2 or more classes.
    predictors : list of str
        Columns of `data.groups`, or any other columns of the file, each at its measurement level.
        Numbers that look like codes give a `MeasurementLevelWarning`, unless `read` was told it.
    reference : dict, optional
        The level to compare with, by predictor. It also makes a column of numbers categorical.
    seed : int, default 0
        The same seed gives the same result.
    reference_class : int or str, optional
        The class that LCA's odds ratios compare with, by name or by number from 1. By default it is
        the first.
    progress : callable, optional
        Gets the fraction done and the step in words. It cancels by raising.

    Returns
    -------
    Regression
        The average marginal effects in `coefficients`, LCA's `odds_ratios`, an F test for each
        predictor in `tests`, and the `adjusted` memberships at several values of each predictor.

    References
    ----------
    docs/predictors.md.

    Examples
    --------
    >>> few = survey.take(range(200))
    >>> list(wgom.regress(few, wgom.fit(few, 2, "lca"), ["age"]).coefficients)
    ['class', 'term', 'estimate', 'se', 'low', 'high', 'p']
    """
    data = as_dataset(data)
    names = [predictors] if isinstance(predictors, str) else list(predictors)
    chosen = {name: (reference or {}).get(name) for name in names}
    fit.require_of(data)
    _select_and_encode(data, fit, chosen)  # raises any InputError before the slow refits
    position = class_position(fit, reference_class, first=1)
    warn_of_codes(data, [name for name in names if chosen[name] is None])
    refits = required_refits(data, fit, seed, progress)
    return estimate_regression(data, fit, chosen, refits, position)


def estimate_regression(
    data: Dataset,
    fit: Fit,
    references: Mapping[str, Any],
    refits: Sequence[Scorer],
    reference_class: int | str | None = None,
) -> Regression:
    """Do the work of `regress`, with the refits that have been made so far.

    If the fit `needs_refits` and there are none, standard errors, intervals and tests are NaN.

    Args:
        references: The predictors, each with its reference category or None.
        reference_class: A position from 0, or a name. None is the first class.
    """
    rows, incomplete, rare_levels, predictors = _select_and_encode(data, fit, references)
    model = MembershipLogit(design_matrix(predictors), data.design.proportions(rows), fit.k)
    margins = Margins.of_predictors(model, predictors)
    terms = [INTERCEPT, *(term for predictor in predictors for term in predictor.terms)]
    few = {each.name: levels_in_few_clusters(data, rows, each) for each in predictors}
    few = {name: levels for name, levels in few.items() if levels}
    is_untestable = _rests_on_few_clusters(predictors, few)
    effects: ClassEffects | GradedEffects
    odds_ratios, reference_name, separation = None, None, {}
    if fit.gives_probabilities:
        effects = class_effects(data, fit, rows, margins)
        reference = class_position(fit, reference_class)
        reference_name = fit.class_names[reference]
        odds_ratios = _by_class(fit, terms, effects.odds_ratio_table(reference), is_untestable)
        is_shown = (odds_ratios["class"] != reference_name) & (odds_ratios.term != INTERCEPT)
        odds_ratios = odds_ratios[is_shown].reset_index(drop=True)
        separation = _separated_classes(fit, predictors, effects.separated())
    else:
        effects = graded_effects(data, fit, refits, rows, margins)
    tests = []
    for predictor, columns in zip(predictors, term_columns(predictors), strict=True):
        test = effects.test(columns)
        if predictor.name in few:
            test = FTest(np.nan, test.df, np.nan)
        tests.append({"predictor": predictor.name, **test._asdict()})
    return Regression(
        coefficients=_by_class(fit, terms, effects.effect_table(), is_untestable),
        tests=pd.DataFrame(tests),
        adjusted=_adjusted_table(fit, margins, effects.share_table(), few),
        references={each.name: each.levels[0] for each in predictors if each.levels},
        n_subjects=data.design.count(rows),
        left_out=[data.subjects[row] for row in incomplete.tolist()],
        rare_levels=rare_levels,
        noun=fit.nouns.effect,
        odds_ratios=odds_ratios,
        reference_class=reference_name,
        separation=separation,
        few_clusters=few,
        is_bias_corrected=needs_bias_correction(fit),
        is_overfitted=is_overfitted(fit),
        invariance=check_predictors(data, fit, rows, predictors),
    )


def class_position(fit: Fit, reference_class: int | str | None, first: int = 0) -> int:
    """Find a class by its name, or by its number counted from `first`, or raise InputError."""
    if reference_class is None:
        return 0
    if isinstance(reference_class, str) and reference_class in fit.class_names:
        return fit.class_names.index(reference_class)
    numbers = [str(first + position) for position in range(fit.k)]
    if str(reference_class) in numbers:
        return numbers.index(str(reference_class))
    raise InputError(
        f"There is no class {quote(str(reference_class))} to be the reference class. Give a number "
        f"from {numbers[0]} to {numbers[-1]}, or one of {quoted_list(fit.class_names)}."
    )


def _rests_on_few_clusters(predictors: Sequence[Predictor], few: Mapping[str, list[str]]) -> Mask:
    """Tell for each term (T,) whether its level or its reference is among the `few` by predictor.

    The intercept rests on every reference category.
    """
    intercept, terms = False, []
    for predictor in predictors:
        own = few.get(predictor.name, [])
        if predictor.levels:
            reference, *others = predictor.levels
            intercept |= reference in own
            terms += [level in own or reference in own for level in others]
        else:
            intercept |= "0" in own
            terms.append(bool(own))
    return np.array([intercept, *terms])


def _separated_classes(
    fit: Fit, predictors: Sequence[Predictor], is_separated: Mask
) -> dict[str, list[str]]:
    """Name the classes that each predictor separates, from a mask by term and class (T, K)."""
    by_predictor = zip(predictors, term_columns(predictors), strict=True)
    return {
        predictor.name: list(compress(fit.class_names, is_separated[columns].sum(axis=0)))
        for predictor, columns in by_predictor
        if is_separated[columns].any()
    }


def _by_class(fit: Fit, terms: list[str], table: pd.DataFrame, is_untestable: Mask) -> pd.DataFrame:
    """Label a table of T K rows by term and class, and sort it by class.

    The terms that are `is_untestable` (T,) keep only their estimates.
    """
    table.loc[is_untestable.repeat(fit.k), table.columns.intersection(INFERENCE)] = np.nan
    labels = pd.DataFrame({"class": fit.class_names * len(terms), "term": np.repeat(terms, fit.k)})
    by_class = np.argsort(np.arange(len(labels)) % fit.k, kind="stable")
    return labels.join(table).iloc[by_class].reset_index(drop=True)


def _adjusted_table(
    fit: Fit, margins: Margins, table: pd.DataFrame, few: Mapping[str, list[str]]
) -> pd.DataFrame:
    """Label the predictive margins, and take away the intervals of the levels in `few`."""
    is_untestable = np.array([value in few.get(name, []) for name, value in margins.labels])
    table.loc[is_untestable.repeat(fit.k), ["se", "low", "high"]] = np.nan
    labels = [(*label, name) for label in margins.labels for name in fit.class_names]
    return pd.DataFrame(labels, columns=["predictor", "value", "class"]).join(table)


def _select_and_encode(
    data: Dataset, fit: Fit, references: Mapping[str, Any]
) -> tuple[Ints, Ints, list[str], list[Predictor]]:
    """Return the rows in use, those that lack a predictor, the rare levels, and the predictors.

    The rows in use are the `complete_cases` that `drop_rare_levels` keeps. Raises InputError as
    those do, and if the fit cannot be corrected, or the predictors are none, collinear or cannot be
    encoded.
    """
    require_correctable(fit)
    if not references:
        raise InputError("Choose at least one predictor.")
    rows, incomplete = complete_cases(data, fit, list(references))
    rows, rare_levels = drop_rare_levels(data, rows, references)
    predictors = [encode_predictor(data, name, rows, level) for name, level in references.items()]
    design_matrix(predictors)  # refuses collinear ones
    return rows, incomplete, rare_levels, predictors

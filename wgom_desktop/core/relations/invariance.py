"""Measurement invariance: whether items mean the same at every value of a group column."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from wgom_desktop.core.evidence.fit_information import information_of
from wgom_desktop.core.fit import Fit
from wgom_desktop.core.methods.lca.information import Information
from wgom_desktop.core.numerics.inference import FTest, holm_adjusted
from wgom_desktop.core.relations.invariance_design import (
    DirectEffectModel,
    build_design,
    variable_name,
)
from wgom_desktop.core.relations.invariance_impact import judge_effects
from wgom_desktop.core.relations.invariance_lca import ClassDirectEffects
from wgom_desktop.core.relations.invariance_refined import GradedDirectEffects
from wgom_desktop.core.relations.invariance_sample import sample_subjects
from wgom_desktop.core.relations.invariance_tests import ALPHA, SMALL_SIZE, DirectEffectTests
from wgom_desktop.core.relations.measurement import require_correctable
from wgom_desktop.core.relations.terms import (
    Predictor,
    complete_cases,
    drop_rare_levels,
    encode_predictor,
    levels_in_few_clusters,
)
from wgom_desktop.data.background import warn_of_codes
from wgom_desktop.data.dataset import DataLike, Dataset, as_dataset
from wgom_desktop.support.arrays import Ints
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.options import checks_options
from wgom_desktop.support.phrasing import quote

# Rules of thumb that bound the time, which grows with the rows and the square of the parameters.
_MOST_PARAMETERS = 1500
_MOST_PARAMETERS_UNASKED = 400
_MOST_ROWS = 20_000  # enough to find a direct effect of `SMALL_SIZE` in a group of 2%
_MOST_CELLS = 10_000_000  # rows times classes times direct effects: 80 MB
_LEAST_SAMPLE = 5000  # rows, however many cells they have


@dataclass(frozen=True, eq=False, repr=False)
class Invariance:
    """The direct effects of a column on the items, as `invariance` gives them.

    A direct effect is a difference in an item's answers between subjects who have the same class
    or memberships, and different values of the column.

    Attributes:
        table: By item: the F `statistic`, `df`, `p` after Holm's adjustment, and `size` in the
            item's standard deviations. Then the signed `difference` in the item's own units, the
            `contrast` that both are of, and `df_denominator`. NaN where there is no test.
        joint_test: The F test that no item has a direct effect.
        effects: By contrast and class: the column's effect on the class with no direct effects
            (`estimate`), with those on `freed_items` (`items_freed`), and with those on all items
            (`all_freed`). The last is NaN for Refined, and where it is not needed.
        freed_items: The items whose direct effects the other items' tests allow for.
        undermined_by: "items" if allowing for the `freed_items` changes an effect materially, or
            else "all" if allowing for all items overturns one, or else None.
        adjusted_for: The other predictors of the classes.
        few_clusters: The levels that lie in so few clusters that there are no p-values.
        is_subsample: Whether the data were so large that a random part of them was tested.
        is_graded: Whether the fit has graded memberships, and not classes.
    """

    column: str
    table: pd.DataFrame
    joint_test: FTest
    effects: pd.DataFrame
    freed_items: list[str]
    undermined_by: str | None
    n_subjects: int
    adjusted_for: list[str]
    few_clusters: list[str]
    is_subsample: bool
    is_graded: bool

    @property
    def flagged(self) -> list[str]:
        """The items with p < 0.05 and a size of at least 0.2, the largest first."""
        table = self.table[(self.table.p < ALPHA) & (self.table["size"] >= SMALL_SIZE)]
        return list(table.sort_values("size", ascending=False).index)

    @property
    def undermines_effect(self) -> bool:
        """Whether allowing for significant direct effects changes an effect materially."""
        return self.undermined_by is not None

    def __repr__(self) -> str:
        return (
            f"<Invariance over {self.column!r}: {len(self.flagged)} of {len(self.table)} "
            "items flagged>"
        )


@checks_options
def invariance(data: DataLike, fit: Fit, column: str) -> Invariance:
    """Test each item for a direct effect of a group column, or of the wave.

    The tests are given the classes and the column's effect on them. An unordered question is one
    item. Subjects are left out as in `regress`. Raises InputError if the column is constant or has
    over 30 levels, or if there are over 1,500 direct effects.

    Parameters
    ----------
    data : Dataset
        The responses that were fitted. Their weights, strata and clusters are honoured.
    fit : Fit
        By `refined` or `lca`, with 2 or more classes.
    column : str
        A column of `data.groups`, or any other column of the file, at its measurement level.

    Returns
    -------
    Invariance
        A test and a size for each item in `table`, the `joint_test` of all items, and whether
        the direct effects undermine the column's effect on the classes.

    References
    ----------
    docs/invariance.md.

    Examples
    --------
    >>> few = survey.take(range(200))
    >>> list(wgom.invariance(few, wgom.fit(few, 2, "lca"), "age").table)[:4]
    ['statistic', 'df', 'p', 'size']
    """
    data = as_dataset(data)
    fit.require_of(data)
    found = estimate_invariance(data, fit, column)
    if column != data.sampling.columns.get("wave"):  # waves are categories, even if numbered
        warn_of_codes(data, [column])
    return found


def estimate_invariance(data: Dataset, fit: Fit, column: str) -> Invariance:
    """Do the work of `invariance`, for a fit that is known to be of these data."""
    require_correctable(fit)
    rows, _ = complete_cases(data, fit, [column])
    if column == data.sampling.columns.get("wave"):
        predictor = _encode_waves(data, rows)
    else:
        rows, _ = drop_rare_levels(data, rows, {column: None})
        predictor = encode_predictor(data, column, rows)
    if (n_parameters := _count_parameters(data, predictor)) > _MOST_PARAMETERS:
        raise InputError(
            f"{quote(column)} has {n_parameters:,} direct effects on the items, and at most "
            f"{_MOST_PARAMETERS:,} can be tested. Merge some categories, or use fewer items."
        )
    return _test_predictor(_prepare(data, fit, rows, [predictor], n_parameters), 0)


def check_predictors(
    data: Dataset, fit: Fit, rows: Ints, predictors: Sequence[Predictor]
) -> dict[str, Invariance]:
    """Test each predictor of a regression on `rows`, given the effects of all on the classes.

    A predictor is left out if it cannot be tested, or has over `_MOST_PARAMETERS_UNASKED` direct
    effects.
    """
    sizes = {position: _count_parameters(data, each) for position, each in enumerate(predictors)}
    sizes = {position: size for position, size in sizes.items() if size <= _MOST_PARAMETERS_UNASKED}
    if not sizes:
        return {}
    found, sample = {}, _prepare(data, fit, rows, predictors, max(sizes.values()))
    for position in sizes:
        with suppress(InputError, np.linalg.LinAlgError):
            found[predictors[position].name] = _test_predictor(sample, position)
    return found


def check_waves(data: Dataset, fit: Fit) -> Invariance | None:
    """Test the wave for direct effects, or give None where `check_predictors` leaves it out."""
    column = data.sampling.columns["wave"]
    with suppress(InputError):
        rows, _ = complete_cases(data, fit, [column])
        return check_predictors(data, fit, rows, [_encode_waves(data, rows)]).get(column)
    return None


def _encode_waves(data: Dataset, rows: Ints) -> Predictor:
    """Encode the waves as categories, even if they are numbered, with the first as reference."""
    column = data.sampling.columns["wave"]
    first = pd.factorize(data.groups[column].iloc[rows], sort=True)[1][0]
    return encode_predictor(data, column, rows, first)


class _Sample(NamedTuple):
    """The rows that are tested, with the predictors encoded over them, and LCA's first step."""

    data: Dataset
    fit: Fit
    rows: Ints
    predictors: Sequence[Predictor]
    first_step: Information | None
    is_subsample: bool


def _prepare(
    data: Dataset, fit: Fit, rows: Ints, predictors: Sequence[Predictor], n_parameters: int
) -> _Sample:
    """Gather what the tests of up to `n_parameters` direct effects share, sampling large data."""
    size = min(max(_MOST_CELLS // (fit.k * n_parameters), _LEAST_SAMPLE), _MOST_ROWS)
    if is_subsample := len(rows) > size:
        kept, data = sample_subjects(data, rows, predictors, size)
        memberships, absence = fit.memberships.iloc[rows[kept]], fit.absence[rows[kept]]
        fit = replace(fit, memberships=memberships, absence=absence, data=data)
        predictors = [replace(each, columns=each.columns[kept]) for each in predictors]
        rows = np.arange(len(kept))
    first_step = information_of(data, fit) if fit.gives_probabilities else None
    return _Sample(data, fit, rows, predictors, first_step, is_subsample)


def _count_parameters(data: Dataset, predictor: Predictor) -> int:
    """Count the predictor's direct effects: one for each term and each score of an item."""
    return len(predictor.terms) * sum(max(len(block) - 1, 1) for block in data.codebook.variables)


def _test_predictor(sample: _Sample, position: int) -> Invariance:
    """Test the predictor at this position for direct effects."""
    data, fit, rows, predictors, first_step, is_subsample = sample
    name, is_graded = predictors[position].name, not fit.gives_probabilities
    design = build_design(data, rows, predictors, predictors[position])
    if not design.items:
        raise InputError(
            f"No item has varying answers at two values of {quote(name)}. Choose another column."
        )
    model: DirectEffectModel
    if first_step:
        model = ClassDirectEffects(data, first_step, design)
    else:
        model = GradedDirectEffects(data, fit, design)
    squared_weights = np.square(design.weights) / data.design.frequencies[rows]
    degrees_of_freedom = data.design.domain(rows).degrees_of_freedom

    few_clusters = levels_in_few_clusters(data, rows, predictors[position])
    invariant = DirectEffectTests(
        model, design, model.solve([]), squared_weights, degrees_of_freedom
    )
    free = [] if few_clusters else invariant.items_to_free()
    partial = invariant.refitted(free) if free else invariant
    table, joint_test = _item_table(data, partial, free), invariant.test_jointly([])
    if few_clusters:
        table[["statistic", "p"]] = np.nan
        joint_test = joint_test._replace(statistic=np.nan, p=np.nan)

    undermined_by, all_freed = judge_effects(invariant, partial, free, joint_test, is_graded)
    first, *later = design.point_names
    effects = {
        "contrast": np.repeat([f"{level} vs {first}" for level in later], fit.k),
        "class": fit.class_names * len(later),
        "estimate": invariant.equations.effects.ravel(),
        "items_freed": partial.equations.effects.ravel(),
        "all_freed": all_freed.ravel(),
    }
    return Invariance(
        column=name,
        table=table,
        joint_test=joint_test,
        effects=pd.DataFrame(effects),
        freed_items=[design.items[item].name for item in free],
        undermined_by=undermined_by,
        n_subjects=data.design.count(rows),
        adjusted_for=[each.name for each in predictors if each.name != name],
        few_clusters=few_clusters,
        is_subsample=is_subsample,
        is_graded=is_graded,
    )


def _item_table(data: Dataset, tests: DirectEffectTests, free: Sequence[int]) -> pd.DataFrame:
    """Build `Invariance.table`, with a row for every item of the data, tested or not."""
    names, records = tests.design.point_names, {}
    for position, item in enumerate(tests.design.items):
        record = tests.test_item(position, free)._asdict()
        if size := tests.size(position, free):
            contrast = f"{names[size.later]} vs {names[size.earlier]}"
            if len(item.columns) > 1:
                contrast += f", in {data.items[size.column]}"
            record |= {"size": size.size, "difference": size.difference, "contrast": contrast}
        records[item.name] = record
    every_item = [variable_name(data, block) for block in data.codebook.variables]
    columns = ["statistic", "df", "p", "size", "difference", "contrast", "df_denominator"]
    table = pd.DataFrame.from_dict(records, "index").reindex(every_item, columns=columns)
    has_test = table.p.notna()
    table.loc[has_test, "p"] = holm_adjusted(table.p[has_test].to_numpy())
    return table.assign(df=table.df.fillna(0).astype(int)).rename_axis("item")

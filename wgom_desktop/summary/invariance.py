"""Tests of measurement invariance, as sentences and tables."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from wgom_desktop.core.fit import Fit
from wgom_desktop.core.relations.invariance import Invariance
from wgom_desktop.core.relations.invariance_tests import ALPHA, SMALL_SIZE
from wgom_desktop.summary.column_styles import Style, hundredths, table_from_frame, tenths
from wgom_desktop.summary.display_table import DisplayTable
from wgom_desktop.summary.estimates import count_observations, f_clause
from wgom_desktop.support.phrasing import count, listing, quote, quoted_list

_NAMED_ITEMS = 4  # a sentence names this many, and counts the rest
_NAMED_COLUMNS = 20

_ITEM_STYLES = {
    "size": Style(
        "Size", hundredths, "The direct effect in standard deviations of the item. 0.2 is small."
    ),
    "difference": Style(
        "Difference",
        tooltip="The direct effect in the item's own units. For yes or no, it is a probability.",
    ),
}
_EFFECT_STYLES = {
    "estimate": Style("No direct effects", tenths),
    "items_freed": Style("Some items freed", tenths),
    "all_freed": Style("All items freed", tenths),
}


def describe_invariance(found: Invariance) -> str:
    """Report the items with direct effects, the joint test, and the limits of the tests."""
    table, column = found.table, quote(found.column)
    n_tested = int(table.p.notna().sum())
    if found.few_clusters:
        return (
            f"The items were not tested for direct effects of {column}, since too few clusters "
            f"hold {count(len(found.few_clusters), 'category', 'categories')} of it."
        )
    if not n_tested:
        return (
            f"The items cannot be tested for direct effects of {column}: there are too few items "
            "for this many classes, or too few clusters."
        )
    of_items, n_significant = f"of {count(n_tested, 'item')}", int((table.p < ALPHA).sum())
    if not n_significant:
        sentences = [
            f"No direct effect of {column} was found on any {of_items}. That does not establish "
            "measurement invariance, since the tests can miss small effects and those that most "
            "items share."
        ]
    else:
        sentences = [f"{column} has a significant direct effect on {n_significant} {of_items}."]
        sentences.append(_describe_sizes(found))
    if not np.isnan(found.joint_test.p):
        sentences.append(f"The joint test of all items gives {f_clause(found.joint_test)}.")
    if found.freed_items and found.undermined_by != "items":
        sentences.append(
            f"Allowing for the direct effects on {quoted_list(found.freed_items, _NAMED_ITEMS)} "
            f"changes the effects on the classes by at most {_largest_change(found)}."
        )
    if found.is_graded:
        sentences.append(
            "With graded memberships, a shift of the items in the way in which the classes differ "
            "cannot be told from a difference in membership."
        )
    if found.is_subsample:
        sentences.append(f"The tests used a random sample of {count_observations(found)}.")
    return " ".join(sentences)


def invariance_warning(found: Invariance) -> str:
    """Warn that direct effects undermine the column's effect, or return "" if they do not."""
    if not found.undermines_effect:
        return ""
    column, adjusted = quote(found.column), f"{found.undermined_by}_freed"
    effects = found.effects
    row = effects.iloc[int((effects[adjusted] - effects.estimate).abs().argmax())]
    change = (
        f"the difference in {quote(row['class'])} ({row['contrast']}) goes from "
        f"{100 * row['estimate']:+z.1f} to {100 * row[adjusted]:+z.1f} percentage points in "
        "the model of this test"
    )
    if found.undermined_by == "items":
        items = "this item" if len(found.freed_items) == 1 else "these items"
        return (
            f"The effect of {column} may be an artefact of measurement. It has a direct effect on "
            f"{quoted_list(found.freed_items, _NAMED_ITEMS)}, and allowing for that, {change}. "
            f"Fit again without {items}, and report both results."
        )
    largest = found.table["size"].nlargest(_NAMED_ITEMS - 1).index
    return (
        f"The effect of {column} may be a shift in many items, and not a difference in class. The "
        f"shift is largest in {quoted_list(largest)}. Allowing for one in every item, {change}. "
        "Check whether the wording or the mode of the survey differed, and report both "
        "results. Classes that cut a continuum give this pattern too."
    )


def invariance_tables(found: Invariance) -> list[DisplayTable]:
    """Tabulate the items' tests, and the effects on the classes if any direct effect was freed."""
    column = quote(found.column)
    given = "memberships" if found.is_graded else "class"
    note = (
        f"A direct effect is a difference between subjects of the same {given}. The p-values have "
        "Holm's adjustment."
    )
    if found.adjusted_for:
        note += f" The classes are also predicted by {quoted_list(found.adjusted_for)}."
    if found.freed_items:
        note += f" Each test allows for the direct effects on {quoted_list(found.freed_items)}."
    order = ["item", "statistic", "df", "df_denominator", "p", "size", "difference", "contrast"]
    items = found.table.reset_index()[order]
    tables = [
        table_from_frame(f"Direct effects of {column} on the items", items, note, _ITEM_STYLES)
    ]
    effects = found.effects.dropna(axis=1, how="all")
    if not found.freed_items:
        effects = effects.drop(columns="items_freed")
    figures = [name for name in _EFFECT_STYLES if name in effects]
    if len(figures) > 1:
        note = "Figures are percentage points, from the model of the invariance tests."
        if "all_freed" in figures:
            note += " With all items freed they rest on the patterns of answers, and are imprecise."
        tables.append(
            table_from_frame(
                f"Effect of {column} on the classes, allowing for direct effects",
                effects.assign(**{name: 100 * effects[name] for name in figures}),
                note,
                _EFFECT_STYLES,
            )
        )
    return tables


def invariance_frames(results: Iterable[Invariance]) -> dict[str, pd.DataFrame]:
    """Map the name of the CSV file to the tests of all columns, or give nothing without any."""
    tables = {each.column: each.table for each in results}
    return {"invariance": pd.concat(tables, names=["column"]).reset_index()} if tables else {}


def describe_invariance_method(fit: Fit, results: Iterable[Invariance]) -> str:
    """Write the methods paragraph's sentence on the tests, or "" if there were none."""
    tested = [each for each in results if each.table.p.notna().any()]
    if not tested:
        return ""
    columns = quoted_list((each.column for each in tested), _NAMED_COLUMNS)
    given = "classes" if fit.gives_probabilities else "memberships"
    text = (
        f"Measurement invariance over {columns} was examined by testing each item for a direct "
        f"effect given the {given}, with robust score tests and Holm's adjustment."
    )
    if any(each.freed_items for each in tested):
        text += (
            f" Significant effects of at least {SMALL_SIZE} standard deviations were freed one at "
            "a time, on fewer than half of the items, and then given Wald tests."
        )
    return text


def _describe_sizes(found: Invariance) -> str:
    """Name the flagged items with their sizes, or say that all effects are small."""
    if not found.flagged:
        return f"None reaches {SMALL_SIZE} standard deviations."
    sizes = (f"{quote(name)} ({found.table['size'][name]:.2f})" for name in found.flagged)
    return f"It reaches {SMALL_SIZE} standard deviations on {listing(sizes, _NAMED_ITEMS)}."


def _largest_change(found: Invariance) -> str:
    """Say by how much, and in which contrast, freeing the chosen items changes an effect most."""
    changes = 100 * (found.effects.items_freed - found.effects.estimate).abs()
    contrast = found.effects.contrast.iloc[int(changes.argmax())]
    return f"{changes.max():.1f} percentage points ({contrast})"

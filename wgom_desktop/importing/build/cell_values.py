"""Turning the cells of response columns and group columns into values."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from wgom_desktop.data.file_coding import FileCoding
from wgom_desktop.importing import cells
from wgom_desktop.importing.build.indicators import indicator_names
from wgom_desktop.importing.guess.answers.labelled_codes import answer_labels
from wgom_desktop.importing.guess.answers.scales import Scale
from wgom_desktop.importing.guess.earlier_coding import coding_key, column_coding
from wgom_desktop.importing.guess.plan import Plan, response_role
from wgom_desktop.importing.guess.variable import Kind, Variable
from wgom_desktop.importing.lexicon.codes import matches_code_pattern
from wgom_desktop.importing.lexicon.group_order import category_order
from wgom_desktop.importing.notes import Notes, Remedy
from wgom_desktop.importing.options import Layout, ReadOptions, Role, cell_text
from wgom_desktop.support.arrays import Floats, Mask
from wgom_desktop.support.caching import cached_on_first_argument
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import count, listing, number, quote, quoted_list

_MOST_NAMED_WORDS = 12  # unknown words listed in one warning, to keep it readable
_FEWEST_CODES = 6  # fewer categories may share a form by chance


def level_values(variable: Variable, scale: Scale | None) -> Floats:
    """Return the response that each level stands for, NaN for missing."""
    if variable.kind in (Kind.TEXT, Kind.DATES):
        content = "dates" if variable.kind is Kind.DATES else "free text"
        raise InputError(
            f"The column {quote(variable.name)} holds {content}, not responses. "
            "Make it a group, or ignore it."
        )
    # Among words a number is a word too, and gets its value from the scale.
    is_number = variable.numeric if variable.kind is Kind.NUMBERS else False
    values = np.where(is_number, variable.numbers, np.nan)
    if scale is None:
        return values
    if variable.kind is Kind.WORDS and not scale.orders(variable):
        unknown = (scale.spellings[w] for w in variable.word_counts if w not in scale.values)
        raise InputError(
            f"The answers in {quote(variable.name)} have no known order: "
            f"{quoted_list(unknown, 4)}. "
            "Give each answer a number, or turn the column into indicators, or make it a group."
        )
    is_box = "" in scale.values
    for level in np.flatnonzero(
        variable.present | variable.column.blank if is_box else variable.worded
    ):
        values[level] = scale.values.get(variable.column.words[level], math.nan)
    return values


def value_labels(variable: Variable, scale: Scale | None) -> dict[float, str]:
    """Return the label of each response value, from the file's labels or the answers' words."""
    column = variable.column
    if not column.value_labels and not scale:
        return {}
    answers = {*answer_labels(variable), *column.texts[variable.present]}
    missing = set(map(cell_text, variable.missing_codes)).difference(column.texts[variable.present])
    labels = {
        cells.to_number(code): label
        for code, label in column.value_labels.items()
        if cells.is_number(code) and code in answers and (variable.recode or code not in missing)
    }
    if scale:
        for word, spelling in scale.spellings.items():
            value = scale.values.get(word, math.nan)
            if not math.isnan(value) and word not in scale.near_misses:
                labels.setdefault(value, column.value_labels.get(spelling, spelling))
    return dict(sorted(labels.items()))


def file_coding(plan: Plan, options: ReadOptions) -> FileCoding:
    """Record how the file was coded, so that another file can be read the same way.

    Reversing and rescaling are added later.
    """
    columns = {}
    for position in plan.positions(response_role(plan.layout), Role.INDICATORS):
        variable, scale = plan.variables[position], plan.scales.get(position)
        is_split = plan.assignments[position].role is Role.INDICATORS
        names, listing_ = indicator_names(plan, position) if is_split else ({}, None)
        coding = column_coding(variable, scale, names, listing_.separator if listing_ else "")
        columns[coding_key(variable.name, plan.layout)] = coding
    repeats = str(plan.repeats) if plan.layout is Layout.LONG else None
    return FileCoding(columns, {}, options.missing, options.keep, repeats, options.transpose)


def group_values(variable: Variable) -> "pd.Series[float] | pd.Series[str]":
    """Return a group column as numbers if every cell is one, and otherwise as categories.

    The user's missing codes are for responses: an age of 99 or a class of 0 stays.
    """
    column = variable.column
    absent = variable.declared | _missing_group_levels(variable)
    shown = np.flatnonzero(~absent)
    if not np.isnan(variable.numbers[shown]).any():
        texts = () if column.holds_floats and not column.value_labels else column.texts[shown]
        is_labelled = len(texts) > 0 and all(text in column.value_labels for text in texts)
        if not is_labelled and not any(map(cells.is_zero_padded, texts)):
            return pd.Series(np.where(absent, np.nan, variable.numbers)[column.codes])
        shown = shown[np.argsort(variable.numbers[shown], kind="stable")]
    labels = [column.value_labels.get(text, text) for text in column.texts[shown]]
    positions, categories = pd.factorize(np.array(labels, dtype=object))
    if np.isnan(variable.numbers[shown]).any():  # else the codes have given the order
        order = np.array(category_order(categories.tolist()), int)
        positions, categories = np.argsort(order)[positions], categories[order]
    codes = np.full(len(column.levels), -1)
    codes[shown] = positions
    return pd.Series(
        pd.Categorical.from_codes(codes[column.codes], pd.Index(categories, dtype=str))
    )


def _missing_group_levels(variable: Variable) -> Mask:
    """Mark blanks and missing-value markers, unless a marker is one of the column's codes."""
    column, absent = variable.column, variable.unanswered.copy()
    if variable.kind is not Kind.NUMBERS and len(column.levels) >= _FEWEST_CODES:
        for level in np.flatnonzero(absent).tolist():
            absent[level] = not matches_code_pattern(column.text(level), column.texts)
    return absent


def report_coding(plan: Plan, positions: Sequence[int], notes: Notes) -> None:
    """Say how words became numbers, and which cells became missing."""
    variables = [plan.variables[position] for position in positions]
    in_boxes = {at for question in plan.boxes for at in question}
    worded = {at: plan.scales[at] for at in positions if at in plan.scales and at not in in_boxes}
    scales = {scale.columns: scale for scale in worded.values()}
    for columns, n_users in Counter(scale.columns for scale in worded.values()).items():
        scale = scales[columns]
        if near := [
            f"{quote(scale.spellings[a])} as {quote(b)}"
            for a, b in scale.near_misses.items()
            if a in scale.spellings
        ]:
            names = (plan.variables[columns[0]].name,)
            notes.warn(
                f"Near misses of known answers are read: {listing(near)}.",
                Remedy("Check", columns=names),
            )
        if steps := [
            _describe_answer(scale, word) for word in scale.words_in_order() if word in scale.values
        ]:
            notes.add_notice(
                f"Answers in {count(n_users, 'column')} are read as: {', '.join(steps)}."
            )
    markers, declared, excluded = _count_missing_cells(variables)
    if markers:
        notes.add_notice(f"Read as missing, like blank cells: {_describe_counts(markers)}.")
    if declared:
        notes.add_notice(
            f"{count(declared.total(), 'cell')} with a code that the file declares or labels as "
            f"missing ({listing(declared)}) read as missing."
        )
    if excluded:
        notes.add_notice(f"Read as missing, as you chose: {_describe_counts(excluded)}.")
    _warn_of_unknown_answers(plan, positions, notes)


def _describe_answer(scale: Scale, word: str) -> str:
    value = scale.values[word]
    return f"{quote(scale.spellings[word])} = {'missing' if math.isnan(value) else number(value)}"


def _count_missing_cells(variables: Sequence[Variable]) -> list[Counter[str]]:
    """Count by their text the markers for "missing", the declared cells and the excluded ones."""
    tallies: list[Counter[str]] = [Counter(), Counter(), Counter()]
    for variable in variables:
        for reason, text, n_cells in _missing_cells(variable):
            tallies[reason][text] += n_cells
    return tallies


@cached_on_first_argument
def _missing_cells(variable: Variable) -> tuple[tuple[int, str, int], ...]:
    """List the position of each missing level's tally, its text and its count."""
    column = variable.column
    masks = variable.unanswered & ~column.blank, variable.declared, variable.excluded
    return tuple(
        (reason, column.text(level), int(column.counts[level]))
        for reason, mask in enumerate(masks)
        for level in mask.nonzero()[0].tolist()
    )


def _describe_counts(tally: Mapping[str, int]) -> str:
    return listing(f"{quote(text)} ({count(n, 'cell')})" for text, n in tally.items())


def _warn_of_unknown_answers(plan: Plan, positions: Sequence[int], notes: Notes) -> None:
    """Name each word that has no number, the commonest first, with the first cell that holds it."""
    counts: Counter[str] = Counter()
    places: dict[str, tuple[Variable, int]] = {}
    holders: dict[str, None] = {}
    for position in filter(plan.scales.__contains__, positions):
        variable, known = plan.variables[position], plan.scales[position].values
        column = variable.column
        for level in np.flatnonzero(variable.worded).tolist():
            if (word := column.words[level]) not in known:
                counts[word] += int(column.counts[level])
                places.setdefault(word, (variable, level))
                holders[variable.name] = None
    named = []
    for word, n in counts.most_common(_MOST_NAMED_WORDS):
        variable, level = places[word]
        row = int(np.argmax(variable.column.codes == level)) + 1
        text = (
            f"{quote(variable.column.text(level))} in row {row:,} of column {quote(variable.name)}"
        )
        named.append(f"{text} ({count(n, 'cell')} in all)" if n > 1 else text)
    if len(counts) > len(named):
        named.append(count(len(counts) - len(named), "more word"))
    if named:
        notes.warn(
            f"Read as missing, being neither a number nor a known answer: "
            f"{listing(named, len(named))} (rows count from below the header). "
            "Correct the file, or give that answer a number.",
            Remedy("Number it", columns=tuple(holders)),
        )

"""A wide panel viewed as a table with a row for each subject and wave."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from wgom_desktop.data.background import MeasurementLevel
from wgom_desktop.data.identity import ROW_NUMBERS
from wgom_desktop.importing.guess.candidates import sibling_keys
from wgom_desktop.importing.guess.identifiers import find_identifiers
from wgom_desktop.importing.guess.variable import names_of, variable_of
from wgom_desktop.importing.lexicon import column_names
from wgom_desktop.importing.lexicon.software import metadata_columns
from wgom_desktop.importing.named_columns import find_positions, position_finder
from wgom_desktop.importing.notes import Notes, Remedy
from wgom_desktop.importing.options import ITEM_SETTINGS, SAMPLING_ROLES, Layout, ReadOptions, Role
from wgom_desktop.importing.table import Column, Table
from wgom_desktop.importing.wave_names import SUBJECT, WAVE, guess_waves, stacked_name
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.names import numbered_names, unique_names
from wgom_desktop.support.phrasing import count, listing, quote, quoted_list


@dataclass(frozen=True, eq=False)
class StackedWaves:
    """A view of a file in which row r of wave w, of W waves, is row r * W + w.

    Attributes:
        table: The subject, the wave, the items, and then the file's other columns.
        options: The user's options, in terms of that table's columns.
        id_column: The file's column that `SUBJECT` repeats, or `ROW_NUMBERS`.
        wave_columns: For each of the file's columns that is stacked, its item and its wave.
    """

    table: Table
    options: ReadOptions
    id_column: str
    wave_columns: Mapping[str, tuple[str, int]]


def offer_waves(items: Sequence[str], notes: Notes) -> None:
    """Warn if the items' names suggest waves, and offer to analyse them as such."""
    if waves := guess_waves(items):
        notes.warn(
            f"By their names, {count(len(next(iter(waves.values()))), 'item')} seem to be asked "
            f"in the waves {quoted_list(waves)}. Each wave's are analysed as items of their own.",
            Remedy("Analyse as waves", {"waves": waves}),
        )


def stack_waves(table: Table, options: ReadOptions, notes: Notes) -> StackedWaves:
    """View a wide panel with one row for each subject and wave, and carry the options over.

    A subject's rows follow each other, and repeat the columns that belong to no wave. Those are
    groups, unless the user says otherwise.
    """
    assert options.waves
    if table.n_wave_items:
        return _view_of_stacked_table(table, options)
    names, n_waves = names_of(table), len(options.waves)
    by_item = _columns_by_item(options.waves, names)
    in_waves = {at for own in by_item for at in own}
    others = [at for at in range(len(names)) if at not in in_waves]
    # A complete column that is named like an ID is no group: `SUBJECT` takes its place.
    replaced = [at for at in others if _is_complete_id(table.columns[at])][:1]
    # To select or weight by one wave's column, it is needed beside every wave.
    design = (name for name, role in options.roles.items() if role in SAMPLING_ROLES)
    of_one_wave = sorted(in_waves.intersection(_known([*options.select, *design], names)))
    repeated = [*(at for at in others if at not in replaced), *replaced, *of_one_wave]
    item_names = [stacked_name([names[at] for at in own]) for own in by_item]
    view_names = unique_names([SUBJECT, WAVE, *item_names, *(names[at] for at in repeated)])
    view_name = dict(zip(repeated, view_names[2 + len(by_item) :], strict=True))
    roles = {view_name[at]: Role.GROUP for at in others}
    roles |= {view_name[at]: Role.IGNORED for at in (*replaced, *of_one_wave)}
    stacked = {at: view_names[2 + item] for item, own in enumerate(by_item) for at in own}

    columns, options = _recode_single_waves(table, options, stacked, view_names)
    options = _renamed(options, names, view_names, stacked, view_name, notes)
    candidates = {view_name[at]: at for at in others}
    key = _id_position(table, options, candidates, replaced)
    rows = np.arange(table.n_rows).repeat(n_waves)
    view = [
        _subject_column(table, key, notes).take(rows),
        Column.of(
            np.tile(np.arange(1.0, n_waves + 1), table.n_rows),
            value_labels={str(at): str(name) for at, name in enumerate(options.waves or (), 1)},
        ),
        *(_interleave([columns[at] for at in own]) for own in by_item),
        *(table.columns[at].take(rows) for at in repeated),
    ]
    subject = "" if key is None else f", and {quote(SUBJECT)} holds the IDs of {quote(names[key])}"
    notes.add_notice(
        f"{count(len(by_item), 'item')} in the waves {quoted_list(map(str, options.waves or ()))} "
        f"are stacked: a row is one subject in one wave{subject}."
    )
    named = [replace(column, name=name) for column, name in zip(view, view_names, strict=True)]
    return StackedWaves(
        replace(table, columns=named, n_wave_items=len(by_item)),
        _with_roles(options, roles, view_names),
        ROW_NUMBERS if key is None else names[key],
        {names[at]: (stacked[at], wave) for own in by_item for wave, at in enumerate(own)},
    )


def _view_of_stacked_table(table: Table, options: ReadOptions) -> StackedWaves:
    """Use the table of a project of format 2, which kept only the stacked rows.

    Its subjects were numbered unless a column was a complete ID. Another can be chosen as the ID.
    """
    names, n_waves = names_of(table), len(options.waves or ())
    others = {names[at]: at for at in range(2 + table.n_wave_items, len(names))}
    first_rows = np.arange(0, table.n_rows, n_waves)
    people = replace(table, columns=[column.take(first_rows) for column in table.columns])
    subjects, id_column = people.columns[0], SUBJECT
    if (key := _chosen_id(options, others)) is not None:
        subjects = _subject_column(people, key, Notes()).take(np.arange(table.n_rows) // n_waves)
        table = replace(table, columns=[replace(subjects, name=SUBJECT), *table.columns[1:]])
        id_column = names[key]
    elif subjects.texts[subjects.codes].tolist() == numbered_names(people.n_rows):
        rest = [people.columns[at] for at in others.values()]
        if _guess_ids(rest):
            id_column = ROW_NUMBERS
    roles = dict.fromkeys(others, Role.GROUP)
    return StackedWaves(table, _with_roles(options, roles, names), id_column, {})


def _columns_by_item(
    waves: Mapping[str, Sequence[str]], names: Sequence[str]
) -> list[tuple[int, ...]]:
    """List, for each item, the position of its column in each wave."""
    sets = [find_positions(own, names) for own in waves.values()]
    used = {at for own in sets for at in own}
    if len(sets) < 2 or len(used) != len(sets) * len(sets[0]) or len(set(map(len, sets))) > 1:
        sizes = listing(str(len(own)) for own in sets)
        raise InputError(
            f"Give at least two waves the same number of columns, each once. They have {sizes}."
        )
    return list(zip(*sets, strict=True))


def _known(wanted: Sequence[str], names: Sequence[str]) -> list[int]:
    """Return the positions of those of the wanted columns that are among `names`."""
    span, found = position_finder(names, "column"), list[int]()
    for text in wanted:
        with suppress(InputError):
            found += span(str(text))
    return found


def _is_complete_id(column: Column) -> bool:
    is_distinct = len(column.levels) == len(column.codes) and not column.blank.any()
    return is_distinct and column_names.is_id(column.name)


def _chosen_id(options: ReadOptions, candidates: Mapping[str, int]) -> int | None:
    """Return the position of the candidate that the user made the ID, if there is one."""
    chosen = [name for name, role in options.roles.items() if role == Role.ID and name != SUBJECT]
    names = list(candidates)
    found = list(dict.fromkeys(names[at] for at in _known(chosen, names)))
    if len(found) > 1:
        raise InputError(f"Only one column can be the id. Choose among {quoted_list(found)}.")
    return candidates[found[0]] if found else None


def _guess_ids(columns: Sequence[Column]) -> list[int]:
    """Return the positions of the columns that look like IDs, the most telling one first."""
    variables = [variable_of(column.name, column, (), ".") for column in columns]
    metadata = set(metadata_columns([column.name for column in columns]))
    return [at for at in find_identifiers(variables, sibling_keys(variables)) if at not in metadata]


def _id_position(
    table: Table, options: ReadOptions, candidates: Mapping[str, int], complete: Sequence[int]
) -> int | None:
    """Return the position of the column that is the ID when the waves are not stacked."""
    if (chosen := _chosen_id(options, candidates)) is not None:
        return chosen
    guesses = (at for at in _guess_ids(table.columns) if at in candidates.values())
    return next(guesses, complete[0] if complete else None)


def _subject_column(table: Table, key: int | None, notes: Notes) -> Column:
    """Make the column that names the subjects: the IDs, and a row number where one is blank."""
    if key is None:
        return Column.of(np.array(numbered_names(table.n_rows), dtype=object))
    column = table.columns[key]
    if len(repeats := column.texts[(column.counts > 1) & ~column.blank]):
        notes.warn(
            f"{count(len(repeats), 'ID is', 'IDs are')} repeated ({quoted_list(repeats, 3)}). "
            "Each row of the file stays a separate subject."
        )
    if not column.blank.any():
        return column
    names, nameless = column.texts[column.codes], np.flatnonzero(column.blank[column.codes])
    notes.warn(f"{count(len(nameless), 'row has', 'rows have')} no ID and got a row number.")
    names[nameless] = [f"Row {row + 1}" for row in nameless]
    return Column.of(names)


def _recode_single_waves(
    table: Table, options: ReadOptions, stacked: Mapping[int, str], view_names: Sequence[str]
) -> tuple[list[Column], ReadOptions]:
    """Apply the recoding that names one wave's column, since the waves may be coded differently.

    Returns:
        The file's columns, and the options without that recoding.
    """
    columns, names, rest = list(table.columns), names_of(table), {}
    for text, recode in options.recode.items():
        positions = [] if _known([text], view_names) else _known([text], names)
        if not positions:
            rest[text] = recode
        for at in positions:
            if at in stacked:
                variable = variable_of(names[at], columns[at], (), ".")
                columns[at] = variable.with_recode(recode, ".").column
            else:
                rest[names[at]] = recode
    return columns, replace(options, recode=rest)


def _renamed(
    options: ReadOptions,
    names: Sequence[str],
    view_names: Sequence[str],
    stacked: Mapping[int, str],
    repeated: Mapping[int, str],
    notes: Notes,
) -> ReadOptions:
    """Let the options that name the file's columns name the columns that those have become.

    Args:
        stacked, repeated: By position in the file, the name of the item that a column is part of,
            and the name under which it is repeated in each wave.
    """
    in_both = {names[at] for at in stacked.keys() & repeated.keys()}
    own_names = [name for name in view_names if name not in in_both]
    in_view = position_finder(own_names, "column")

    def translate(text: str, keeps_wave: bool = False) -> list[str]:
        with suppress(InputError):
            in_view(str(text))
            return [text]
        new = {**stacked, **repeated} if keeps_wave else {**repeated, **stacked}
        return [new[at] for at in _known([text], names)] or [text]

    changes: dict[str, Any] = {
        option: {
            new: value
            for text, value in getattr(options, option).items()
            for new in translate(text)
        }
        for option in ITEM_SETTINGS
    }
    changes["item_missing"] = {}
    for text, codes in options.item_missing.items():
        for new in translate(text):
            changes["item_missing"][new] = (*changes["item_missing"].get(new, ()), *codes)
    changes["roles"] = {
        new: role
        for text, role in options.roles.items()
        for new in translate(text, keeps_wave=role in SAMPLING_ROLES)
    }
    for option in ("items", "reverse"):
        if texts := getattr(options, option):
            changes[option] = [new for text in texts for new in translate(text)]
    for level in MeasurementLevel:  # an item has the level that all of its columns have
        declared = set(_known(getattr(options, level), names))
        lacking = {item for at, item in stacked.items() if at not in declared}
        changes[level] = [*getattr(options, level), *sorted(set(stacked.values()) - lacking)]
    flipped = set(_known([text for text in options.reverse if translate(text) != [text]], names))
    flipped_items = {stacked[at] for at in flipped.intersection(stacked)}
    if partly := {stacked[at] for at in stacked.keys() - flipped} & flipped_items:
        notes.warn(
            f"{quoted_list(sorted(partly))} had been reversed in only some waves, and is now "
            "reversed in all. If the waves are coded differently, recode one wave's values instead."
        )
    return replace(options, recorded=None, **changes)


def _with_roles(
    options: ReadOptions, usual: Mapping[str, Role], names: Sequence[str]
) -> ReadOptions:
    """Give the view's columns their roles. An ID that the user chose acts through `SUBJECT`."""
    chosen = {
        text: role
        for text, role in options.roles.items()
        if role != Role.ID or not _known([text], names)
    }
    roles = {**usual, SUBJECT: Role.ID, WAVE: Role.WAVE, **chosen}
    return replace(options, layout=Layout.WIDE, roles=roles)


def _interleave(columns: Sequence[Column]) -> Column:
    """Merge one item's columns, one from each wave, into a column in stacked order."""
    are_numbers = all(column.holds_floats for column in columns)
    places, levels = pd.factorize(
        np.concatenate([c.levels if are_numbers else c.texts for c in columns]),
        use_na_sentinel=False,
    )
    own = np.split(places, np.cumsum([len(c.levels) for c in columns])[:-1])
    codes = np.column_stack([each[c.codes] for each, c in zip(own, columns, strict=True)]).ravel()
    return Column(
        codes,
        levels,
        label=columns[0].label,
        value_labels={
            code: word for c in reversed(columns) for code, word in c.value_labels.items()
        },
        declared_missing=frozenset().union(*(c.declared_missing for c in columns)),
        ordinal=columns[0].ordinal,
    )

"""A list with a row for each response, as a sparse Dataset."""

import warnings
from functools import cache

import numpy as np
import pandas as pd

from wgom_desktop.data.dataset import Dataset
from wgom_desktop.data.identity import Identity
from wgom_desktop.importing import cells
from wgom_desktop.importing.build import cell_values
from wgom_desktop.importing.build.codebook import ItemMetadata, build_codebook
from wgom_desktop.importing.build.sparse_matrix import CodedValues, Entries, assemble_matrix
from wgom_desktop.importing.guess.layout import describes_subjects, may_be_response
from wgom_desktop.importing.guess.plan import Plan
from wgom_desktop.importing.guess.variable import Kind, Variable, variable_of
from wgom_desktop.importing.notes import Notes, Remedy
from wgom_desktop.importing.options import ReadOptions, Repeats, Role
from wgom_desktop.importing.table import Column, Network, Nodes
from wgom_desktop.support.arrays import Matrix
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.names import numbered_names, unique_names
from wgom_desktop.support.phrasing import count, quote, quoted_list
from wgom_desktop.support.progress import Progress


def build_long(
    plan: Plan, network: Network, notes: Notes, progress: Progress
) -> tuple[Dataset, Identity]:
    """Build a sparse Dataset from a table in long format, with one row for each response.

    Returns:
        The data, and the identity that the items have if they become the subjects.
    """
    senders, receivers = plan.first(Role.ID), plan.first(Role.ITEM)
    if senders is None or receivers is None:
        raise InputError(
            "A long list needs one column that names the subject and one that names the item. "
            "Choose them, or read the file as a wide table."
        )
    progress(0, "Building the table")
    if network.mirror:
        subjects, (rows, columns) = _index_ids([senders, receivers], network.subjects, notes)
        items = subjects
    else:
        subjects, (rows,) = _index_ids([senders], network.subjects, notes)
        items, (columns,) = _index_ids([receivers], network.items, notes)
    progress(0.3, "Building the table")
    values = _response_values(plan, senders, receivers, notes)
    entries = Entries(rows, columns, values, (len(subjects), len(items)), network.mirror)
    _warn_of_lost_rows(entries, notes)
    responses = _response_matrix(entries, plan, notes)
    progress(0.9, "Building the table")
    item_names = unique_names(network.items.names.get(item) or item for item in items)
    names, labels = network.subjects.names, {}
    for position in plan.positions(Role.RESPONSE):
        labels = cell_values.value_labels(plan.variables[position], plan.scales.get(position))
    (id_column,), (item_column,) = plan.positions(Role.ID), plan.positions(Role.ITEM)
    data = Dataset(
        responses,
        [names.get(subject) or subject for subject in subjects] if names else subjects,
        item_names,
        codebook=build_codebook(
            responses, item_names, [ItemMetadata(value_labels=labels)] * len(items)
        ),
        groups=_group_columns(plan, senders, rows, subjects, network.subjects, notes),
        identity=Identity.of_levels(rows.levels, len(subjects), id_column, senders.name),
    )
    return data, Identity.of_levels(columns.levels, len(items), item_column, receivers.name)


def ask_which_response(plan: Plan, options: ReadOptions, notes: Notes) -> None:
    """Warn if the response column was guessed and another could be meant, offering each."""
    guessed = plan.first(Role.RESPONSE)
    if guessed is None or plan.like or Role.RESPONSE in options.roles.values():
        return
    unused = (at for at in plan.positions(Role.IGNORED) if plan.assignments[at].reason)
    if rivals := [plan.variables[at].name for at in unused if may_be_response(plan.variables[at])]:
        notes.warn(
            f"The list has several scores, and only {quote(guessed.name)} is analysed, not "
            f"{quoted_list(rivals)}. Choose which one holds the response.",
            *(
                Remedy(f"Analyse {quote(name)}", {"roles": {name: Role.RESPONSE}})
                for name in [guessed.name, *rivals]
            ),
        )


def _index_ids(
    sides: list[Variable], nodes: Nodes, notes: Notes
) -> tuple[list[str], list[CodedValues]]:
    """Return the IDs, and for each side each row's position among them, or -1 for a blank.

    Numbers come in rising order, as people expect, and other IDs in order of appearance.
    """
    texts = np.concatenate([side.column.texts for side in sides])
    numbers = np.concatenate([side.numbers for side in sides])
    if nodes.declared:
        ids, places = numbered_names(nodes.declared), numbers.astype(np.int32) - 1
    else:
        same = firsts = np.arange(len(texts))
        if len(sides) > 1:
            same = pd.factorize(texts)[0]
            firsts = np.unique(same, return_index=True)[1]
        firsts = firsts[~np.concatenate([side.column.blank for side in sides])[firsts]]
        are_numbers = not np.isnan(numbers[firsts]).any()
        if are_numbers:
            firsts = firsts[np.argsort(numbers[firsts], kind="stable")]
        ranks = np.full(len(texts), -1, dtype=np.int32)
        ranks[same[firsts]] = np.arange(len(firsts))
        ids, places = texts[firsts].tolist(), ranks[same]
        if not are_numbers:
            _warn_of_similar_ids(ids, notes)
    by_side = np.split(places, [len(sides[0].column.levels)])
    return ids, [
        CodedValues(side.column.codes, own) for own, side in zip(by_side, sides, strict=False)
    ]


def _warn_of_similar_ids(ids: list[str], notes: Notes) -> None:
    """Warn of IDs that differ only in case or spacing, which may split one subject in two."""
    seen: dict[str, str] = {}
    for name, word in zip(ids, cells.normalise_all(np.array(ids, dtype=object)), strict=True):
        if (first := seen.setdefault(word, name)) != name:
            notes.warn(
                f"{quote(first)} and {quote(name)} differ only in letter case or spacing, and are "
                "kept apart. If they are one, spell them alike in the file."
            )
            return


def _response_values(
    plan: Plan, senders: Variable, receivers: Variable, notes: Notes
) -> CodedValues:
    """Return each row's response, which is 1 if the list has no response column."""
    pair = f"{quote(senders.name)} names the subject and {quote(receivers.name)} the item"
    positions = plan.positions(Role.RESPONSE)
    if not positions:
        notes.add_notice(f"Read as a long list: {pair}. Each row counts as a response of 1.")
        return CodedValues(np.zeros(len(senders.column.codes), np.int8), np.ones(1))
    response = plan.variables[positions[0]]
    notes.add_notice(f"Read as a long list: {pair}; {quote(response.name)} holds the response.")
    values = cell_values.level_values(response, plan.scales.get(positions[0]))
    cell_values.report_coding(plan, positions, notes)
    return CodedValues(response.column.codes, values)


def _warn_of_lost_rows(entries: Entries, notes: Notes) -> None:
    if min(entries.rows.levels.min(), entries.columns.levels.min()) >= 0:
        return
    has_subject, has_item, values = entries.rows[:] >= 0, entries.columns[:] >= 0, entries.values[:]
    is_spacing = ~has_subject & ~has_item & (np.isnan(values) | (values == 1))
    if len(lost := np.flatnonzero(~(has_subject & has_item) & ~is_spacing)):
        notes.warn(
            f"{count(len(lost), 'row')} without a subject or an item left out, the first being "
            f"row {lost[0] + 1:,} below the header."
        )


def _response_matrix(entries: Entries, plan: Plan, notes: Notes) -> Matrix:
    """Assemble the sparse matrix, and say how repeated pairs were combined."""
    time = plan.first(Role.TIME)
    times = cache(lambda: _sortable_times(time, notes) if time else None)
    assembled = assemble_matrix(entries, plan.repeats, times)
    if assembled.n_extra_lines:
        if plan.repeats is Repeats.LAST:
            rule = f"The last response {'by time' if times() else 'in the file'} counts."
        elif plan.repeats is Repeats.SUM:
            rule = "Their responses are added up."
        else:
            rule = "Their responses are averaged."
        notes.add_notice(
            f"{count(assembled.n_repeated_pairs, 'pair')} of subject and item repeated, in "
            f"{count(assembled.n_extra_lines, 'extra row')}. {rule}"
        )
    return assembled.matrix


def _sortable_times(time: Variable, notes: Notes) -> CodedValues | None:
    """Give each row a number that sorts as its time does, or None if the times are unclear.

    A row without a time comes first.
    """
    if time.kind is Kind.NUMBERS:
        return CodedValues(time.column.codes, np.nan_to_num(time.numbers, nan=-np.inf))
    texts = pd.Series(time.column.texts[~time.unanswered], dtype=object)
    readings = []
    for settings in ({"format": "ISO8601"}, {"dayfirst": False}, {"dayfirst": True}):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about the format that pandas infers
            parsed = pd.to_datetime(texts, errors="coerce", utc=True, **settings)
        if parsed.notna().all():
            readings.append(parsed.rank().to_numpy())
            if "format" in settings:
                break
    if not readings or not np.array_equal(readings[0], readings[-1]):
        fault = "could have the day or the month first" if readings else "cannot all be read"
        notes.warn(
            f"The times in {quote(time.name)} {fault}, so the order of the rows decides which "
            "response is last. Write them as 2024-12-31 to have them used."
        )
        return None
    ranks = np.zeros(len(time.column.levels))
    ranks[~time.unanswered] = readings[0]
    return CodedValues(time.column.codes, ranks)


def _group_columns(
    plan: Plan,
    senders: Variable,
    rows: CodedValues,
    subjects: list[str],
    nodes: Nodes,
    notes: Notes,
) -> pd.DataFrame:
    """Collect the subjects' group columns from the list and the network's node attributes."""
    groups = {}
    for variable in (plan.variables[position] for position in plan.positions(Role.GROUP)):
        if not describes_subjects(variable, senders):
            notes.warn(f"{quote(variable.name)} varies within a subject; the first value is kept.")
        by_subject = cell_values.group_values(variable).groupby(rows[:]).first()
        groups[variable.name] = by_subject.reindex(range(len(subjects))).array
    if nodes.names:
        groups["node"] = pd.array(subjects, dtype=str)
    for name, values in nodes.attributes.items():
        column = Column.of(np.array([values.get(node, "") for node in subjects], dtype=object))
        groups[name] = cell_values.group_values(variable_of(name, column, (), ".")).array
        notes.add_notice(f"The group column {quote(name)} comes from the network's ent.* file.")
    return pd.DataFrame(groups)

"""A list with a row for each response, as a sparse Dataset."""

import warnings
from dataclasses import dataclass
from itertools import filterfalse

import numpy as np
import pandas as pd
from scipy import sparse

from wgom_desktop.dataset import Dataset, Floats, Ints, Matrix, distinct, numbered
from wgom_desktop.errors import InputError
from wgom_desktop.importing import cells, coding
from wgom_desktop.importing.layout import describes_subjects
from wgom_desktop.importing.notes import Notes
from wgom_desktop.importing.options import Repeats, Role
from wgom_desktop.importing.plan import Plan
from wgom_desktop.importing.table import Column, Network, Nodes
from wgom_desktop.importing.variable import Kind, Variable, variable_of
from wgom_desktop.phrasing import count, quote
from wgom_desktop.progress import Progress


@dataclass(frozen=True)
class _Entries:
    """For each entry: its place in the matrix, its value, and its row in the file."""

    rows: Ints
    columns: Ints
    values: Floats
    lines: Ints

    def take(self, chosen: Ints) -> "_Entries":
        return _Entries(
            self.rows[chosen], self.columns[chosen], self.values[chosen], self.lines[chosen]
        )


def build_long(plan: Plan, network: Network, notes: Notes, progress: Progress) -> Dataset:
    senders, receivers = plan.first(Role.ID), plan.first(Role.ITEM)
    if senders is None or receivers is None:
        raise InputError(
            "A long list needs one column that names the subject and one that names the item. "
            "Choose them, or read the file as a wide table."
        )
    progress(0, "Building the table")
    both = [senders.column, receivers.column]
    subjects = _ids(both if network.mirror else both[:1], network.subjects)
    items = subjects if network.mirror else _ids(both[1:], network.items)
    rows, columns = _positions(senders.column, subjects), _positions(receivers.column, items)
    for ids in (subjects, items):
        _warn_of_lookalikes(ids, notes)
    values = _values(plan, senders, receivers, notes)
    entries = _usable(_Entries(rows, columns, values, np.arange(len(rows))), notes)
    progress(0.5, "Building the table")
    responses = _matrix(entries, (len(subjects), len(items)), plan, network.mirror, notes)
    item_names = distinct(network.items.names.get(item) or item for item in items)
    labels = {}
    for position in plan.positions(Role.RESPONSE):
        labels = coding.value_labels(plan.variables[position], plan.scales.get(position))
    return Dataset(
        responses,
        [network.subjects.names.get(subject) or subject for subject in subjects],
        item_names,
        value_labels=dict.fromkeys(item_names if labels else (), labels),
        groups=_groups(plan, senders, rows, subjects, network.subjects, notes),
    )


def _ids(columns: list[Column], nodes: Nodes) -> list[str]:
    """Numbers in rising order, as people expect; other IDs in order of appearance."""
    if nodes.declared:
        return numbered(nodes.declared)
    ids = list(dict.fromkeys(text for column in columns for text in column.texts if text))
    if all(map(str.isdecimal, ids)):
        return sorted(ids, key=lambda text: (len(text.lstrip("0")), text.lstrip("0"), text))
    appearing = (text for column in columns for text in column.texts[pd.unique(column.codes)])
    return list(dict.fromkeys(filter(None, appearing)))


def _warn_of_lookalikes(ids: list[str], notes: Notes) -> None:
    """In a list, one slip of the keyboard splits a subject or an item in two."""
    seen: dict[str, str] = {}
    for name in filterfalse(str.isdecimal, ids):
        if (first := seen.setdefault(cells.normalise(name), name)) != name:
            notes.warn(
                f"{quote(first)} and {quote(name)} differ only in letter case or spacing, and are "
                "kept apart. If they are one, spell them alike in the file."
            )
            return


def _positions(column: Column, ids: list[str]) -> Ints:
    """Each row's position among the IDs, or -1 for a blank."""
    found = pd.Index(ids, dtype=object).get_indexer(pd.Index(column.texts, dtype=object))
    return found.astype(np.int32)[column.codes]


def _values(plan: Plan, senders: Variable, receivers: Variable, notes: Notes) -> Floats:
    pair = f"{quote(senders.name)} names the subject and {quote(receivers.name)} the item"
    positions = plan.positions(Role.RESPONSE)
    if not positions:
        notes.say(f"Read as a long list: {pair}. Each row counts as a response of 1.")
        return np.ones(len(senders.column.codes))
    response = plan.variables[positions[0]]
    notes.say(f"Read as a long list: {pair}; {quote(response.name)} holds the response.")
    values = coding.level_values(response, plan.scales.get(positions[0]))
    coding.report_coding(plan, positions, notes)
    return values[response.column.codes]


def _usable(entries: _Entries, notes: Notes) -> _Entries:
    answered = ~np.isnan(entries.values)
    named = (entries.rows >= 0) & (entries.columns >= 0)
    # A wholly empty row is only spacing.
    lost = np.flatnonzero(
        ~named & ((entries.rows >= 0) | (entries.columns >= 0) | (answered & (entries.values != 1)))
    )
    if len(lost):
        notes.warn(
            f"{count(len(lost), 'row')} without a subject or an item left out, the first being "
            f"row {lost[0] + 1:,} below the header."
        )
    usable = named & answered
    return entries if usable.all() else entries.take(np.flatnonzero(usable))


def _matrix(
    entries: _Entries, shape: tuple[int, int], plan: Plan, mirror: int, notes: Notes
) -> Matrix:
    if mirror:  # a pair is the same pair in either direction
        below = entries.rows >= entries.columns
        entries = _Entries(
            np.maximum(entries.rows, entries.columns),
            np.minimum(entries.rows, entries.columns),
            np.where(below, entries.values, mirror * entries.values),
            entries.lines,
        )
    matrix = sparse.csr_array((entries.values, (entries.rows, entries.columns)), shape=shape)
    if matrix.nnz < len(entries.values):
        entries = _merge_repeats(entries, shape, plan, notes)
    elif not mirror:
        return matrix
    rows, columns, values = entries.rows, entries.columns, entries.values
    if mirror:
        off_diagonal = rows != columns
        rows, columns = np.r_[rows, columns[off_diagonal]], np.r_[columns, rows[off_diagonal]]
        values = np.r_[values, mirror * values[off_diagonal]]
    return sparse.csr_array((values, (rows, columns)), shape=shape)


def _merge_repeats(entries: _Entries, shape: tuple[int, int], plan: Plan, notes: Notes) -> _Entries:
    time = plan.first(Role.TIME) if plan.repeats is Repeats.LAST else None
    moments = _moments(time, notes) if time else None
    if moments is not None:
        entries = entries.take(np.argsort(moments[entries.lines], kind="stable"))
    pairs = entries.rows.astype(np.int64) * shape[1] + entries.columns
    order = np.argsort(pairs, kind="stable")
    entries = entries.take(order)
    starts = np.flatnonzero(np.diff(pairs[order], prepend=-1))
    sizes = np.diff(starts, append=len(pairs))
    merged = entries.take(starts + sizes - 1)
    if plan.repeats is not Repeats.LAST:
        sums = np.add.reduceat(entries.values, starts)
        merged.values[:] = sums if plan.repeats is Repeats.SUM else sums / sizes
    order_of = "in the file" if moments is None else "by time"
    rule = {
        Repeats.LAST: f"The last response {order_of} counts.",
        Repeats.SUM: "Their responses are added up.",
        Repeats.MEAN: "Their responses are averaged.",
    }[plan.repeats]
    notes.say(
        f"{count(int(np.count_nonzero(sizes > 1)), 'pair')} of subject and item repeated, in "
        f"{count(len(pairs) - len(starts), 'extra row')}. {rule}"
    )
    return merged


def _moments(time: Variable, notes: Notes) -> Floats | None:
    """A number for each row that sorts as its time does; a row without a time comes first."""
    if time.kind is Kind.NUMBERS:
        return np.nan_to_num(time.numbers, nan=-np.inf)[time.column.codes]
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
    return ranks[time.column.codes]


def _groups(
    plan: Plan, senders: Variable, rows: Ints, subjects: list[str], nodes: Nodes, notes: Notes
) -> pd.DataFrame:
    groups = {}
    for variable in (plan.variables[position] for position in plan.positions(Role.GROUP)):
        if not describes_subjects(variable, senders):
            notes.warn(f"{quote(variable.name)} varies within a subject; the first value is kept.")
        by_subject = coding.group_values(variable).groupby(rows).first()
        groups[variable.name] = by_subject.reindex(range(len(subjects))).array
    if nodes.names:
        groups["node"] = pd.array(subjects, dtype=str)
    for name, values in nodes.attributes.items():
        column = Column.of(np.array([values.get(node, "") for node in subjects], dtype=object))
        groups[name] = coding.group_values(variable_of(name, column, (), ".")).array
        notes.say(f"The group column {quote(name)} comes from the network's ent.* file.")
    return pd.DataFrame(groups)

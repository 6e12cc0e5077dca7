"""KONECT networks: an `out.*` file of edges, each with an optional weight and time."""

import re
from dataclasses import replace
from itertools import islice

import numpy as np
import pandas as pd

from wgom_desktop.importing.formats.konect_nodes import read_nodes
from wgom_desktop.importing.notes import Notes
from wgom_desktop.importing.options import SPACES, FileOptions, Repeats
from wgom_desktop.importing.source import Source
from wgom_desktop.importing.table import Column, Network, Table
from wgom_desktop.importing.text import parser
from wgom_desktop.importing.text.encoding import to_utf8
from wgom_desktop.importing.text.header import SAMPLE_ROWS
from wgom_desktop.support.arrays import Floats
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import count, quote
from wgom_desktop.support.progress import Progress

_KIND = re.compile(r"%[ \t]*(sym|asym|bip)\b[ \t]*(\w*)", re.I)
_SIZES = re.compile(rb"[^\n]*\n%[ \t]*(\d{1,18})[ \t]+\d+([ \t]+\d+)?[ \t]*\n")
_COMMENT = re.compile(rb"^[ \t]*%[^\n]*", re.M)
_COUNTED = {"unweighted", "positive", "multiposweighted"}  # events and amounts, not ratings
_NO_WEIGHT = {"", "nan", "na", "\\n"}
_COLUMNS = ("From", "To", "Weight", "Time")


def recognises(source: Source) -> bool:
    """Tell whether the file is a KONECT edge list, by its first line or its name."""
    start = source.content[:200].replace(b"\0", b"").decode("ascii", "ignore").lstrip()
    has_only_edges = bool(re.match(r"%|\d+[ \t]+\d+\s", start))
    return bool(_KIND.match(start)) or (
        source.name.startswith("out.") and has_only_edges and "." not in source.name[-4:]
    )


def load(source: Source, options: FileOptions, notes: Notes, progress: Progress) -> Table:
    """Read a KONECT edge list as a table of source, target, and perhaps weight and time."""
    text, encoding = to_utf8(source.content, options.encoding, notes)
    text = text.lstrip()
    declared = _KIND.match(text[:200].decode(errors="ignore"))
    kind, weights = (declared[1].lower(), declared[2].lower()) if declared else ("asym", "")
    columns = _read_edges(text, notes, progress)
    sizes = _SIZES.match(text)
    n_edges = len(columns[0].codes)
    if sizes and n_edges < int(sizes[1]):
        raise InputError(
            f"Line 2 announces {count(int(sizes[1]), 'edge')}, but the file holds {n_edges:,}, so "
            "it seems to be cut short. Download it again, or delete line 2 if you shortened it."
        )
    if sizes and n_edges > int(sizes[1]):
        notes.warn(
            f"Line 2 announces {count(int(sizes[1]), 'edge')}, but the file holds {n_edges:,}. "
            "All were read."
        )
    if not declared:
        notes.warn(
            "Line 1 does not name the kind of network, so it is read as directed. If it is "
            f"undirected, make {quote('% sym')} the first line."
        )
    notes.add_notice(
        {
            "sym": "An undirected KONECT network: each edge counts in both directions.",
            "asym": "A directed KONECT network: senders are subjects, and receivers are items.",
            "bip": "A two-mode KONECT network: left nodes are subjects, and right nodes items.",
        }[kind]
    )
    counted = weights in _COUNTED or len(columns) == 2
    subjects, items = read_nodes(source, kind, columns, notes)
    if weights == "dynamic" and len(columns) > 2:
        columns = _remaining_edges(columns, kind, notes)
    network = Network(Repeats.SUM if counted else Repeats.LAST, int(kind == "sym"), subjects, items)
    return Table(
        columns, "KONECT network", FileOptions(encoding=encoding), decimal=".", network=network
    )


def _read_edges(text: bytes, notes: Notes, progress: Progress) -> list[Column]:
    head = re.match(rb"([ \t]*(%[^\n]*)?\n)*+", text)
    start = head.end() if head else 0
    if text.find(b"%", start) >= 0:
        text, start = _COMMENT.sub(b"", text), 0  # the lines stay, so line numbers hold
    if not re.compile(rb"\S").search(text, start):
        raise InputError("The network is empty: it has no edges. Download the file again.")
    sample = [row for row, _ in islice(parser.records(text, SPACES, start), SAMPLE_ROWS)]
    has_many_times = len(text) > parser.LARGE_BYTES and 3 in parser.continuous_columns(sample)
    # Weight and time are optional on each line, so short lines are no cause for a notice.
    columns = parser.split_columns(
        text, start, SPACES, len(_COLUMNS), None, progress, [3] if has_many_times else []
    )
    while len(columns) > 2 and columns[-1].blank.all():
        columns.pop()
    for column in columns[:2]:
        for level, node in enumerate(column.levels):
            if not (node.isascii() and node.isdigit()):
                raise InputError(
                    f"Edge {np.argmax(column.codes == level) + 1:,} has {quote(node)} where the "
                    "number of a node belongs, so the file is damaged or cut short. "
                    "Download it again."
                )
    if not text[-1:].isspace():
        _check_last_line(columns, notes)
    if len(columns) > 2:
        columns[2] = _checked_weights(columns[2], notes)
    return [replace(column, name=name) for column, name in zip(columns, _COLUMNS, strict=False)]


def _check_last_line(columns: list[Column], notes: Notes) -> None:
    """Refuse a last line that lacks a column, and otherwise warn that it may be cut short."""
    for column, name in zip(columns, _COLUMNS, strict=False):
        if column.blank[column.codes[-1]] and column.counts[column.codes[-1]] == 1:
            raise InputError(
                f"The last edge has no {name.lower()}, so the file seems to be cut short. "
                "Download it again."
            )
    notes.warn("The last line has no line end. Check that its last number is complete.")


def _level_numbers(column: Column) -> Floats:
    """Parse each level of the column as a number, or NaN."""
    return np.asarray(pd.to_numeric(column.levels, errors="coerce"), dtype=float)


def _checked_weights(weights: Column, notes: Notes) -> Column:
    """Refuse weights that are not numbers, and give the weight 1 to edges without one."""
    for level in np.flatnonzero(np.isnan(_level_numbers(weights))):
        if weights.levels[level].lower() not in _NO_WEIGHT:
            raise InputError(
                f"Edge {np.argmax(weights.codes == level) + 1:,} has "
                f"{quote(weights.levels[level])} where its weight belongs, so the file is "
                "damaged or cut short. Download it again."
            )
    if not weights.blank.any():
        return weights
    lacking = int(weights.counts[weights.blank].sum())
    notes.warn(f"{count(lacking, 'edge')} without a weight got the weight 1.")
    return Column.of(np.where(weights.blank, "1", weights.levels)[weights.codes])


def _remaining_edges(columns: list[Column], kind: str, notes: Notes) -> list[Column]:
    """Keep the edges that a dynamic network still has at its end.

    In a dynamic network +1 adds an edge and -1 removes it. Neither is a response.
    """
    ends = np.column_stack([column.levels[column.codes] for column in columns[:2]])
    events = pd.DataFrame(np.sort(ends) if kind == "sym" else ends)
    if len(columns) > 3:
        times = np.nan_to_num(_level_numbers(columns[3]), nan=-np.inf)[columns[3].codes]
        events = events.iloc[np.argsort(times, kind="stable")]
    is_last = ~events.duplicated(keep="last").sort_index().to_numpy()
    remains = is_last & (_level_numbers(columns[2]) > 0)[columns[2].codes]
    if not remains.any():
        raise InputError(
            "Every edge of this dynamic network is removed again. Delete the lines after the "
            "moment that you want to study."
        )
    notes.add_notice(
        "A dynamic network is read as it stands at the end, without the "
        f"{count(int(is_last.sum() - remains.sum()), 'edge')} removed by then."
    )
    return [column.take(remains) for column in columns]

"""KONECT networks: `out.*` holds the edges, and `ent.*` beside it describes the nodes."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wgom_desktop.dataset import numbered
from wgom_desktop.errors import InputError
from wgom_desktop.importing import splitting
from wgom_desktop.importing.encoding import to_utf8
from wgom_desktop.importing.notes import Notes
from wgom_desktop.importing.options import SPACES, FileOptions, Repeats
from wgom_desktop.importing.source import Source
from wgom_desktop.importing.table import Column, Network, Nodes, Table
from wgom_desktop.phrasing import count, quote
from wgom_desktop.progress import Progress

_KIND = re.compile(r"%[ \t]*(sym|asym|bip)\b[ \t]*(\w*)", re.I)
_SIZES = re.compile(rb"[^\n]*\n%[ \t]*(\d{1,18})[ \t]+\d+([ \t]+\d+)?[ \t]*\n")
_COMMENT = re.compile(rb"^[ \t]*%[^\n]*", re.M)
_COUNTED = {"unweighted", "positive", "dynamic"}  # a repeated edge is one more event
_COLUMNS = ("From", "To", "Weight", "Time")


def recognises(source: Source) -> bool:
    start = source.content[:200].replace(b"\0", b"").decode("ascii", "ignore").lstrip()
    has_only_edges = bool(re.match(r"%|\d+[ \t]+\d+\s", start))
    return bool(_KIND.match(start)) or (
        source.name.startswith("out.") and has_only_edges and "." not in source.name[-4:]
    )


def load(source: Source, options: FileOptions, notes: Notes, progress: Progress) -> Table:
    text, encoding = to_utf8(source.content, options.encoding, notes)
    text = text.lstrip()
    declared = _KIND.match(text[:200].decode(errors="ignore"))
    kind, weights = (declared[1].lower(), declared[2].lower()) if declared else ("asym", "")
    columns = _edges(text, notes, progress)
    sizes = _SIZES.match(text)
    n_edges = len(columns[0].codes)
    if sizes and n_edges < int(sizes[1]):
        raise InputError(
            f"Line 2 announces {count(int(sizes[1]), 'edge')}, but the file holds {n_edges:,}, so "
            "it seems to be cut short. Download it again, or delete line 2 if you shortened it."
        )
    notes.say(
        {
            "sym": "An undirected KONECT network: each edge counts in both directions.",
            "asym": "A directed KONECT network: senders are subjects, and receivers are items.",
            "bip": "A two-mode KONECT network: left nodes are subjects, and right nodes items.",
        }[kind]
    )
    counted = weights in _COUNTED or len(columns) == 2
    subjects, items = _nodes(source, kind, columns, notes)
    network = Network(Repeats.SUM if counted else Repeats.LAST, int(kind == "sym"), subjects, items)
    return Table(
        columns, "KONECT network", FileOptions(encoding=encoding), decimal=".", network=network
    )


def _edges(text: bytes, notes: Notes, progress: Progress) -> list[Column]:
    head = re.match(rb"([ \t]*(%[^\n]*)?\n)*+", text)
    start = head.end() if head else 0
    if text.find(b"%", start) >= 0:
        text, start = _COMMENT.sub(b"", text), 0  # the lines stay, so line numbers hold
    if not text[start:].strip():
        raise InputError("The network is empty: it has no edges. Download the file again.")
    # Weight and time are optional on each line, so short lines are no cause for a notice.
    columns = splitting.split_columns(text, start, SPACES, len(_COLUMNS), None, progress)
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
    if len(columns) > 2 and columns[2].blank.any():
        columns[2] = _with_unit_weights(columns[2], text, notes)
    return [replace(column, name=name) for column, name in zip(columns, _COLUMNS, strict=False)]


def _with_unit_weights(weights: Column, text: bytes, notes: Notes) -> Column:
    lacking = weights.blank[weights.codes]
    if lacking.sum() == 1 and lacking[-1] and not text.endswith(b"\n"):
        raise InputError(
            "The last edge has no weight, so the file seems to be cut short. Download it again."
        )
    notes.warn(f"{count(int(lacking.sum()), 'edge')} without a weight got the weight 1.")
    return Column.of(np.where(weights.blank, "1", weights.levels)[weights.codes])


def _nodes(source: Source, kind: str, columns: list[Column], notes: Notes) -> tuple[Nodes, Nodes]:
    network = source.name.removeprefix("out.")
    sides: tuple[dict[str, dict[str, str]], ...] = ({}, {})
    for file, entity, attribute, values in _attribute_files(source, network):
        fitting = [side for side in (0, 1) if all(node in values for node in columns[side].levels)]
        if kind == "bip":
            fitting = _side_of(entity, fitting, source, network, len(values), columns)
        if not fitting:
            notes.warn(f"{quote(file)} does not match the nodes of either side and was left out.")
        for side in fitting:
            sides[side][attribute] = values
    subjects, items = (Nodes(names=side.pop("name", {}), attributes=side) for side in sides)
    if subjects.names or items.names:
        notes.say("Nodes are shown by the names in the network's ent.* file.")
    return subjects, items


def _side_of(
    entity: str,
    fitting: list[int],
    source: Source,
    network: str,
    n_values: int,
    columns: list[Column],
) -> list[int]:
    """Which side of a two-mode network a file describes: by `meta.*`, or else by its length."""
    meta = source.neighbours.get(f"meta.{network}", bytes)().decode(errors="replace")
    listed = re.search(r"^entity-names:(.*)", meta, re.M)
    entities = [name.strip() for name in listed[1].split(",")] if listed else []
    if len(set(entities)) == len(entities) == 2 and entity in entities:
        return [side for side in fitting if entities[side] == entity]
    exact = [side for side in fitting if max(map(int, columns[side].levels)) == n_values]
    return exact if len(exact) == 1 else []


def _attribute_files(
    source: Source, network: str
) -> Iterator[tuple[str, str, str, dict[str, str]]]:
    """Each `ent.NETWORK.ENTITY.ATTRIBUTE`, whose line n describes node n."""
    for file in sorted(source.neighbours):
        if file.startswith(f"ent.{network}."):
            entity, _, attribute = file.removeprefix(f"ent.{network}.").rpartition(".")
            text, _ = to_utf8(source.neighbours[file](), None, Notes())
            lines = [line.strip() for line in text.decode().removesuffix("\n").split("\n")]
            values = [line for line in lines if not line.startswith("% ")]
            yield file, entity, attribute, dict(zip(numbered(len(values)), values, strict=True))

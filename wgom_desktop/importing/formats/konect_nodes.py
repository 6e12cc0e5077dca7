"""The names and attributes of a KONECT network's nodes, from the `ent.*` files beside it."""

import csv
import re
from collections.abc import Iterator
from itertools import takewhile

from wgom_desktop.importing.notes import Notes
from wgom_desktop.importing.source import Source
from wgom_desktop.importing.table import Column, Nodes
from wgom_desktop.importing.text.encoding import to_utf8
from wgom_desktop.support.names import numbered_names
from wgom_desktop.support.phrasing import quote

_Attribute = tuple[str, str, dict[str, str]]  # the kind of node, the name, the value by node


def read_nodes(
    source: Source, kind: str, columns: list[Column], notes: Notes
) -> tuple[Nodes, Nodes]:
    """Read the names and attributes of the subject nodes and of the item nodes."""
    network = source.name.removeprefix("out.")
    sides: tuple[dict[str, dict[str, str]], ...] = ({}, {})
    for file, (entity, attribute, values) in _read_attributes(source, network, notes):
        fitting = [side for side in (0, 1) if all(node in values for node in columns[side].levels)]
        if kind == "bip":
            fitting = _side_of(entity, fitting, source, network, len(values), columns)
        elif len(fitting) < 2:  # both sides are the same nodes
            fitting = []
        warning = f"{quote(file)} does not match the nodes of the network and was left out."
        if not fitting and warning not in notes.warnings:
            notes.warn(warning)
        for side in fitting:
            sides[side][attribute] = values
    subjects, items = (Nodes(names=side.pop("name", {}), attributes=side) for side in sides)
    if subjects.names or items.names:
        notes.add_notice("Nodes are shown by the names in the network's ent.* file.")
    return subjects, items


def _side_of(
    entity: str,
    fitting: list[int],
    source: Source,
    network: str,
    n_values: int,
    columns: list[Column],
) -> list[int]:
    """Find the side of a two-mode network that a file describes, by `meta.*` or by length."""
    meta = source.neighbours.get(f"meta.{network}", bytes)().decode(errors="replace")
    listed = re.search(r"^entity-names:(.*)", meta, re.M)
    entities = [name.strip() for name in listed[1].split(",")] if listed else []
    if len(set(entities)) == len(entities) == 2 and entity in entities:
        return [side for side in fitting if entities[side] == entity]
    exact = [side for side in fitting if max(map(float, columns[side].levels)) == n_values]
    return exact if len(exact) == 1 else []


def _read_attributes(
    source: Source, network: str, notes: Notes
) -> Iterator[tuple[str, _Attribute]]:
    """Yield the attributes in each `ent.*` file, and skip a broken file with a warning."""
    for file in sorted(source.neighbours):
        if not f"{file}.".startswith(f"ent.{network}."):
            continue
        try:
            text, _ = to_utf8(source.neighbours[file](), None, Notes())
            found = _parse_attributes(file.removeprefix(f"ent.{network}")[1:], text.decode())
        except (ValueError, csv.Error):
            notes.warn(f"{quote(file)} cannot be read and was left out.")
            continue
        yield from ((file, attribute) for attribute in found)


def _parse_attributes(suffix: str, text: str) -> list[_Attribute]:
    """Parse a table under "% ent dat.A dat.B", or a list whose line n describes node n."""
    lines = [line.strip() for line in text.removesuffix("\n").split("\n")]
    # Only the top holds comments: dropping a later line would shift all names below it.
    comments = list(takewhile(lambda line: line.split()[:1] == ["%"], lines))
    lines = lines[len(comments) :]
    heads = next((c.split()[2:] for c in comments if c.split()[1:2] == ["ent"]), None)
    if heads:
        spaced = (line.replace("\t", " ") for line in lines if line)
        rows = list(csv.reader(spaced, delimiter=" ", skipinitialspace=True))
        if any(len(row) != len(heads) + 1 for row in rows):
            raise ValueError("The rows do not fit the header.")
        return [
            (suffix, head.removeprefix("dat."), {row[0]: row[at] for row in rows})
            for at, head in enumerate(heads, 1)
        ]
    if not suffix:
        raise ValueError("Nothing says what the lines hold.")
    entity, _, attribute = suffix.rpartition(".")
    return [(entity, attribute, dict(zip(numbered_names(len(lines)), lines, strict=True)))]

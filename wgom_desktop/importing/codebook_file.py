"""A second file that gives the variables their wording and value labels."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from wgom_desktop.importing import cells
from wgom_desktop.importing.options import FileOptions, cell_text
from wgom_desktop.importing.reader import Readable, load, path_of
from wgom_desktop.importing.table import Column
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import quote, quoted_list
from wgom_desktop.support.progress import Progress

_LABEL = re.compile(r"\s*(-?\d+(?:\.\d+)?)\s*[=:,]\s*(.*\S)\s*")
_BETWEEN_LABELS = re.compile(r"[;|,\n](?=\s*-?\d+(?:\.\d+)?\s*[=:]|(?<=\|)\s*-?\d)")
_NAMES_WORDING = re.compile(r"label|wording|question|item|text|description")


def read_codebook(path: Readable, names: Sequence[str], progress: Progress) -> dict[str, Any]:
    """Read the options `wording` and `labels` for those of `names` that a file describes.

    It has a row or a column for each variable, or is a statistics program's file of them. Its
    path is returned as the option `codebook_files`.
    """
    file = path_of(path)
    return _read_descriptions(path, names, progress) | {"codebook_files": (file,) if file else ()}


def _read_descriptions(path: Readable, names: Sequence[str], progress: Progress) -> dict[str, Any]:
    known = {cells.normalise(name): name for name in names}
    loaded = load(path, FileOptions(), progress)
    columns = loaded.table.columns
    described = [
        (known[word], c)
        for c in columns
        if (word := cells.normalise(c.name)) in known and (c.label or c.value_labels)
    ]
    if described:
        return {
            "wording": {name: column.label for name, column in described if column.label},
            "labels": {
                name: column.value_labels for name, column in described if column.value_labels
            },
        }
    key = max(columns, key=lambda column: sum(word in known for word in column.words))
    headed = {known[word]: c for c in columns if (word := cells.normalise(c.name)) in known}
    if len(headed) > sum(word in known for word in key.words) + 1:
        return {"wording": _wording_from_first_row(headed, loaded.name), "labels": {}}
    others = [column for column in columns if column is not key and not column.holds_floats]
    if not others or known.keys().isdisjoint(key.words):
        raise InputError(
            f"{quote(loaded.name)} needs a column with the variables' names, such as "
            f"{quoted_list(names[:2])}, and one with their wording."
        )
    owners = [known.get(cells.normalise(cell)) for cell in _cells_with_heading(key)]
    values = max(
        others, key=lambda column: sum(len(_parse_value_labels(text)) > 1 for text in column.texts)
    )
    labels = {
        n: found
        for n, cell in zip(owners, _cells_with_heading(values), strict=True)
        if n and len(found := _parse_value_labels(cell)) > 1
    }
    texts = [column for column in others if column is not values or not labels]
    wording = _cells_with_heading(max(texts, key=_wording_score)) if texts else [""] * len(owners)
    return {
        "wording": {n: text for n, text in zip(owners, wording, strict=True) if n and text},
        "labels": labels,
    }


def _wording_from_first_row(columns: Mapping[str, Column], file: str) -> dict[str, str]:
    firsts = {name: column.text(int(column.codes[0])) for name, column in columns.items()}
    wording = {name: text for name, text in firsts.items() if text and not cells.is_number(text)}
    if 2 * len(wording) < len(firsts):
        raise InputError(
            f"{quote(file)} has the variables' names as headings, but not their wording in the "
            "row below. Put it there, or give each variable a row."
        )
    return wording


def _cells_with_heading(column: Column) -> list[str]:
    """List a column's cells after its heading, which is a variable's row if there is no header."""
    return [column.name, *column.texts[column.codes]]


def _parse_value_labels(cell: str) -> dict[str, str]:
    """Parse "1 = Never; 2 = Often", or REDCap's "1, Never | 2, Often", into labels by code."""
    found = filter(None, map(_LABEL.fullmatch, _BETWEEN_LABELS.split(cell)))
    return {cell_text(float(match[1])): match[2] for match in found}


def _wording_score(column: Column) -> tuple[bool, int]:
    """Give a sort key that is highest for the column most likely to hold the wording."""
    is_varied = 2 * len(column.levels) > len(column.codes)
    has_wording_name = bool(_NAMES_WORDING.search(column.name.casefold()))
    return is_varied and has_wording_name, sum(map(len, column.texts))

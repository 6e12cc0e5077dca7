"""Data that came from Stata, with their memberships, as a Stata file."""

import math
import mmap
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, BinaryIO

import pandas as pd
import pyreadstat

from wgom_desktop.exporting.changes import ExportChanges, merge_changes
from wgom_desktop.exporting.dictionary import (
    NamingRules,
    label_of,
    legal_names,
    write_through_temporary_file,
)
from wgom_desktop.exporting.original import Field, JoinedData
from wgom_desktop.importing.stored import STATA, Cell, is_blank

_RESERVED = re.compile(
    r"_(all|b|coef|cons|n|N|pi|pred|rc|skip)|byte|double|float|if|in|int|long|strL|str\d.*|using|with"
)
_NAME_STEM_BYTES = 26  # leaves room for a prefix and a number
# Limits of the .dta format.
_NAME_LETTERS = 32
_LABEL_LETTERS = 80
_NAME_FIELD_BYTES = 129  # bytes, since Stata 14
_MAX_VARIABLES_IN_VERSION_14 = 32_767


def write_stata(joined: JoinedData, stream: BinaryIO) -> ExportChanges:
    """Write the data as a Stata .dta file, and return what had to change to fit the format."""
    changes = merge_changes([joined.changes])
    names = legal_names(joined, NamingRules(STATA, _is_legal, str, _NAME_STEM_BYTES), changes)
    # pyreadstat names a set of labels by adding a number to its variable's name, which can make it
    # too long or the same as another. So it gets stand-ins, and the names are put in afterwards.
    fields = {f"v{at}_": field for at, field in enumerate(joined.fields, 1)}
    labels = {key: label_of(fields[key], name) for key, name in zip(fields, names, strict=True)}
    for name, label in labels.items():
        if len(label) > _LABEL_LETTERS:
            changes.add(
                f"A label of more than {_LABEL_LETTERS} characters was cut.", fields[name].name
            )

    def write_dta(frame: pd.DataFrame, path: Path, **details: Any) -> None:
        pyreadstat.write_dta(frame, path, **details)
        with path.open("r+b") as file, mmap.mmap(file.fileno(), 0) as content:
            start = content.find(stand_ins := _name_list(fields))
            content[start : start + len(stand_ins)] = _name_list(names)

    write_through_temporary_file(
        write_dta,
        pd.DataFrame({name: _series(field) for name, field in fields.items()}),
        stream,
        version=14 if len(fields) <= _MAX_VARIABLES_IN_VERSION_14 else 15,
        file_label=joined.source.title if joined.source else "",
        column_labels={name: label[:_LABEL_LETTERS] or None for name, label in labels.items()},
        variable_value_labels={name: _value_labels(field) for name, field in fields.items()},
        missing_user_values={name: tags for name, f in fields.items() if (tags := _tags(f))},
        variable_format={name: field.stored.format for name, field in fields.items()},
    )
    return changes


def _name_list(names: Iterable[str]) -> bytes:
    return b"<varnames>" + b"".join(name.encode().ljust(_NAME_FIELD_BYTES, b"\0") for name in names)


def _is_legal(name: str) -> bool:
    is_word = re.fullmatch(r"\w+", name) and (name[0].isalpha() or name[0] == "_")
    return bool(is_word) and len(name) <= _NAME_LETTERS and not _RESERVED.fullmatch(name)


def _tags(field: Field) -> list[str]:
    codes = () if field.stored.kind == "text" else (*field.cells, *field.stored.labels)
    return sorted({code[1] for code in codes if isinstance(code, str)})


def _plain(cell: Cell, is_integer: bool) -> Any:
    """Convert a cell for pyreadstat, which takes ".a" as "a" and stores numbers by their type."""
    if isinstance(cell, str):
        return cell[1]
    return int(cell) if is_integer and isinstance(cell, float) and not math.isnan(cell) else cell


def _series(field: Field) -> "pd.Series[Any]":
    if field.stored.kind == "text":
        return field.spread(field.cells)
    is_integer = _is_integer(field)
    if not (is_integer or _tags(field)) or all(map(is_blank, field.cells)):
        return field.spread(field.cells, float)
    # pyreadstat judges a column's type by its first cells, which may all be missing values. Of
    # categories it looks at the first categories, so the numbers go first there.
    cells = [_plain(cell, is_integer) for cell in field.cells]
    kinds = sorted({cell for cell in cells if not is_blank(cell)}, key=lambda c: isinstance(c, str))
    places = {cell: at for at, cell in enumerate(kinds)}
    codes = field.spread([places.get(cell, -1) for cell in cells], int)
    categories = pd.Index(kinds, dtype=object if _tags(field) else "int32")
    return pd.Series(pd.Categorical.from_codes(codes.to_numpy(), categories))


def _is_integer(field: Field) -> bool:
    numbers = (cell for cell in field.cells if isinstance(cell, float))
    return field.stored.kind == "integer" and not all(map(math.isnan, numbers))


def _value_labels(field: Field) -> dict[Any, str]:
    labels = {} if field.stored.kind == "text" else field.stored.labels  # Stata labels only numbers
    is_integer = _is_integer(field)
    return {_plain(code, is_integer): label for code, label in labels.items()}

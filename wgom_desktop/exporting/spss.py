"""The original data with their memberships, as an SPSS file that keeps labels and missing codes."""

import re
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, BinaryIO

import pandas as pd
import pyreadstat

from wgom_desktop.exporting.original import Joined
from wgom_desktop.importing import cells
from wgom_desktop.importing.table import Column

_RESERVED = {"all", "and", "by", "eq", "ge", "gt", "le", "lt", "ne", "not", "or", "to", "with"}
_NAME_BYTES, _LABEL_BYTES, _VALUE_LABEL_BYTES = 56, 255, 120
_MOST_MISSING_CODES = 3


def write_spss(joined: Joined, stream: BinaryIO) -> None:
    names = _legal_names(list(joined.table.columns))
    frame = pd.DataFrame(
        {new: _plain(joined.table[old]) for new, old in zip(names, joined.table, strict=True)}
    )
    labels = dict(zip(names, joined.table.columns, strict=True))
    value_labels, missing = {}, {}
    for name, column in zip(names, joined.originals, strict=False):
        labels[name] = column.label or labels[name]
        if frame[name].dtype.kind == "f":
            value_labels[name], missing[name] = _value_labels(column), _missing_codes(column)
    with TemporaryDirectory() as scratch:  # pyreadstat writes only to a path
        path = Path(scratch, "data.sav")
        try:
            pyreadstat.write_sav(
                frame,
                path,
                column_labels={name: _cut(label, _LABEL_BYTES) for name, label in labels.items()},
                variable_value_labels={
                    name: found for name, found in value_labels.items() if found
                },
                missing_ranges={name: found for name, found in missing.items() if found},
            )
        except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError) as error:
            raise OSError(str(error)) from error
        with path.open("rb") as written:
            shutil.copyfileobj(written, stream)


def _plain(column: "pd.Series[Any]") -> "pd.Series[Any]":
    return column.astype(float) if column.dtype.kind in "fiu" else column.astype(object).fillna("")


def _legal_names(titles: list[str]) -> list[str]:
    """SPSS allows few characters in a name and ignores case. The title goes into the label."""
    names: dict[str, str] = {}
    for title in titles:
        stem = _cut(re.sub(r"\W+", "_", title), _NAME_BYTES).strip("_")
        if not stem[:1].isalpha() or stem.casefold() in _RESERVED:
            stem = f"v{stem}"
        name, uses = stem, 1
        while name.casefold() in names:
            uses += 1
            name = f"{stem}_{uses}"
        names[name.casefold()] = name
    return list(names.values())


def _value_labels(column: Column) -> dict[float, str]:
    labels = column.value_labels.items()
    return {
        cells.to_number(code): _cut(label, _VALUE_LABEL_BYTES)
        for code, label in labels
        if cells.is_number(code)
    }


def _missing_codes(column: Column) -> list[Any]:
    codes = sorted(
        cells.to_number(code) for code in column.declared_missing if cells.is_number(code)
    )
    if len(codes) <= _MOST_MISSING_CODES:
        return list(codes)
    # SPSS takes one range and one more code. The widest gap tells which end is that code.
    if codes[1] - codes[0] > codes[-1] - codes[-2]:
        return [{"lo": codes[1], "hi": codes[-1]}, codes[0]]
    return [{"lo": codes[0], "hi": codes[-2]}, codes[-1]]


def _cut(text: str, n_bytes: int) -> str:
    return text.encode(errors="replace")[:n_bytes].decode(errors="ignore")

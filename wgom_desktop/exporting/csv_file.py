"""CSV that spreadsheets open with accents intact and without running anything."""

import codecs
from datetime import timedelta
from typing import Any, BinaryIO

import pandas as pd

from wgom_desktop.exporting.changes import ExportChanges
from wgom_desktop.importing.stored import hours_text
from wgom_desktop.support.phrasing import escape_formula
from wgom_desktop.support.progress import Progress, silent

_BLOCK_CELLS = 20_000  # pandas holds the GIL while it formats a block
_APOSTROPHE = "Text that a spreadsheet would run as a formula got an apostrophe in front."


def write_csv(
    table: pd.DataFrame, stream: BinaryIO, progress: Progress = silent, decimal_comma: bool = False
) -> ExportChanges:
    """Write a table as UTF-8 CSV, with an apostrophe before text that looks like a formula."""
    changes = ExportChanges()
    separator, decimal = (";", ",") if decimal_comma else (",", ".")
    stream.write(codecs.BOM_UTF8)  # without it Excel assumes a legacy code page
    header = [escape_formula(name) for name in table.columns]
    if formulas := [name for name in table.columns if escape_formula(name) != name]:
        changes.add(_APOSTROPHE, *formulas)
    textual = [name for name, dtype in table.dtypes.items() if dtype.kind not in "fiub"]
    step = max(_BLOCK_CELLS // table.shape[1], 1)
    for start in range(0, max(len(table), 1), step):
        progress(start / max(len(table), 1), "Writing the table")
        block = table.iloc[start : start + step].copy()
        for name in textual:
            cells = block[name].tolist()
            if any(escape_formula(cell) is not cell for cell in cells):
                changes.add(_APOSTROPHE, str(name))
            block[name] = [_text(cell, decimal) for cell in cells]
        text = block.to_csv(
            sep=separator,
            decimal=decimal,
            index=False,
            header=start == 0 and header,
            lineterminator="\r\n",
        )
        stream.write(text.encode("utf-8", "replace"))
    return changes


def _text(cell: Any, decimal: str) -> str:
    """Write one cell of a mixed column, to which pandas would not give the decimal mark."""
    if isinstance(cell, str):
        return escape_formula(cell)
    if pd.isna(cell):
        return ""
    if isinstance(cell, float):
        return str(cell).removesuffix(".0").replace(".", decimal)
    if isinstance(cell, timedelta):
        return hours_text(cell)
    return str(cell).upper() if isinstance(cell, bool) else str(cell)

"""CSV that spreadsheets open with accents intact and without running anything."""

import codecs
from typing import BinaryIO

import pandas as pd

from wgom_desktop.support.phrasing import as_text
from wgom_desktop.support.progress import Progress, silent

_BLOCK_CELLS = 50_000


def write_csv(
    table: pd.DataFrame, stream: BinaryIO, progress: Progress = silent, decimal_comma: bool = False
) -> None:
    separator, decimal = (";", ",") if decimal_comma else (",", ".")
    stream.write(codecs.BOM_UTF8)  # without it Excel assumes a legacy code page
    header = [as_text(name) for name in table.columns]
    textual = [name for name, dtype in table.dtypes.items() if dtype.kind not in "fiub"]
    step = max(_BLOCK_CELLS // table.shape[1], 1)
    for start in range(0, max(len(table), 1), step):
        progress(start / max(len(table), 1), "Writing the table")
        block = table.iloc[start : start + step].copy()
        for name in textual:
            block[name] = block[name].astype(object).map(as_text)
        text = block.to_csv(
            sep=separator,
            decimal=decimal,
            index=False,
            header=start == 0 and header,
            lineterminator="\r\n",
        )
        stream.write(text.encode("utf-8", "replace"))

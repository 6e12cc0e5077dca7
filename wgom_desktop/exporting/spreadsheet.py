"""The original data with their memberships, for Excel or as CSV, which have no dictionary."""

from typing import BinaryIO

import pandas as pd

from wgom_desktop.exporting.changes import ExportChanges, merge_changes
from wgom_desktop.exporting.csv_file import write_csv
from wgom_desktop.exporting.original import Field, JoinedData
from wgom_desktop.exporting.workbook import write_workbook
from wgom_desktop.importing.stored import Code
from wgom_desktop.support.phrasing import number
from wgom_desktop.support.progress import Progress


def write_original_workbook(
    joined: JoinedData, stream: BinaryIO, progress: Progress
) -> ExportChanges:
    """Write the data as an Excel workbook, with any labels in a second sheet."""
    tables, changes = {"data": joined.table}, _of_missing_codes(joined)
    if any(map(_is_described, joined.fields)):
        tables["variables"] = pd.DataFrame(map(_description, joined.fields))
        changes.add("Labels and declared missing codes are listed in the sheet “variables”.")
    return merge_changes([joined.changes, changes, write_workbook(tables, stream, progress)])


def write_original_csv(
    joined: JoinedData, stream: BinaryIO, progress: Progress, decimal_comma: bool = False
) -> ExportChanges:
    """Write the data as CSV, and return what the format could not keep."""
    changes = _of_missing_codes(joined)
    if any(map(_is_described, joined.fields)):
        changes.add("CSV has no place for labels. An Excel or SPSS file would keep them.")
    written = write_csv(joined.table, stream, progress, decimal_comma)
    return merge_changes([joined.changes, changes, written])


def _of_missing_codes(joined: JoinedData) -> ExportChanges:
    changes = ExportChanges()
    for field in joined.fields:
        if field.stored.missing:
            changes.add(
                "This format cannot declare codes missing, so they look like answers. Leave them "
                "out of any calculation.",
                field.name,
            )
        if field.stored.kind in ("number", "integer") and str in map(type, field.cells):
            changes.add("Missing values such as .a are text among the numbers.", field.name)
    return changes


def _is_described(field: Field) -> bool:
    return bool(field.label or field.stored.labels or field.stored.missing)


def _description(field: Field) -> dict[str, str]:
    stored = field.stored
    ranges = (" to ".join(map(_text, dict.fromkeys(ends))) for ends in stored.missing)
    return {
        "variable": field.name,
        "label": field.label,
        "value labels": "; ".join(f"{_text(c)} = {label}" for c, label in stored.labels.items()),
        "missing": "; ".join(ranges),
        "level": stored.measure,
        "format": stored.format,
    }


def _text(code: Code) -> str:
    return code if isinstance(code, str) else number(code)

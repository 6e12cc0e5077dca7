"""What SPSS and Stata files have in common: rules for names, limits on text, and their writer."""

import re
import shutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, BinaryIO

import pandas as pd
import pyreadstat

from wgom_desktop.exporting.changes import ExportChanges
from wgom_desktop.exporting.original import Field, JoinedData


@dataclass(frozen=True)
class NamingRules:
    """What a statistics program accepts as a variable's name.

    Attributes:
        is_legal: Such a name stays as it is.
        key: Two names with the same key are one to the program.
        stem_bytes: How long a name that is made may be, with room for a number behind it.
    """

    program: str
    is_legal: Callable[[str], bool]
    key: Callable[[str], str]
    stem_bytes: int


def legal_names(joined: JoinedData, rules: NamingRules, changes: ExportChanges) -> list[str]:
    """Give each field a distinct name that the program accepts, and record the changes.

    Legal names are given out first, so that a name that is made never displaces one.
    """
    names: dict[int, str] = {}
    taken: set[str] = set()
    for at, field in enumerate(joined.fields):
        if rules.is_legal(field.name) and rules.key(field.name) not in taken:
            names[at] = field.name
            taken.add(rules.key(field.name))
    for at, field in enumerate(joined.fields):
        if at in names:
            continue
        stem = truncate_bytes(re.sub(r"\W+", "_", field.name), rules.stem_bytes).strip("_")
        name = stem = stem if rules.is_legal(stem) else f"v{stem}"
        uses = 1
        while rules.key(name) in taken:
            uses += 1
            name = f"{stem}_{uses}"
        names[at] = name
        taken.add(rules.key(name))
        if joined.source and at < len(joined.source.columns):
            changes.add(
                f"Names that cannot be written for {rules.program} were changed. Where a variable "
                "had no label, its old name is now its label.",
                field.name,
            )
    return [names[at] for at in range(len(joined.fields))]


def label_of(field: Field, name: str) -> str:
    """Return a field's label, or its old name if it has none and was renamed to `name`."""
    return field.label or (field.name if name != field.name else "")


def truncate_bytes(text: str, n_bytes: int) -> str:
    """Cut a text to at most this many bytes of UTF-8, without splitting a character."""
    return text.encode(errors="replace")[:n_bytes].decode(errors="ignore")


def fit_to_byte_limit(
    texts: Sequence[str], n_bytes: int, what: str, name: str, changes: ExportChanges
) -> list[str]:
    """Cut texts to a length in bytes, and record the change.

    A null character would end a text unseen, so it is dropped.
    """
    whole = [text.replace("\0", "") for text in texts]
    if whole != list(texts):
        changes.add("Null characters, which this format cannot hold, were left out.", name)
    fitting = [truncate_bytes(text, n_bytes) for text in whole]
    if fitting != whole:
        changes.add(f"{what} longer than {n_bytes:,} bytes, the format's limit, was cut.", name)
    return fitting


def write_through_temporary_file(
    writer: Callable[..., None], frame: pd.DataFrame, stream: BinaryIO, **details: Any
) -> None:
    """Run one of pyreadstat's writers, and copy its file into the stream."""
    with TemporaryDirectory() as scratch:  # pyreadstat writes only to a path
        path = Path(scratch, "data")
        try:
            writer(frame, path, **details)
        except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError) as error:
            raise OSError(str(error)) from error
        with path.open("rb") as written:
            shutil.copyfileobj(written, stream)

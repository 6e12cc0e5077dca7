"""Writing results into a folder that may hold those of another analysis.

A hidden record in the folder lists the files that we wrote, each with its SHA-256 digest. Only a
file that still has its recorded digest is known to be ours, and only such a file is ever removed.
"""

import hashlib
import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from wgom_desktop.exporting.changes import ExportChanges
from wgom_desktop.exporting.folder import PROJECT_FILE, RESULT_FILES
from wgom_desktop.support.atomic_files import Writer, is_among, json_writer, write_files
from wgom_desktop.support.phrasing import listing

RECORD_FILE = ".wgom-files.json"


def write_result_folder(
    folder: Path, writers: Mapping[Path, Writer], inputs: Sequence[Path | None]
) -> dict[Path, object]:
    """Write an analysis's files, and then remove those of ours that belong to other results.

    A project is never removed, since it may hold the only copy of the data. The `inputs` are
    neither overwritten nor removed.

    Returns:
        What each writer returned, and under `folder` the notes on what was removed or left.
    """
    recorded = _read_record(folder)
    outcomes = write_files(writers, inputs)
    ours = {path.name: _digest(path) for path in writers if path.name in RESULT_FILES}
    has_same_tables = _tables_of(ours) == _tables_of(recorded)
    removed, left = [], []
    for name in RESULT_FILES:
        path = folder / name
        if name in ours or not path.is_file() or is_among(path, inputs):
            continue
        digest = _digest(path) if name in recorded and not path.is_symlink() else None
        is_ours = digest is not None and digest == recorded[name]
        if is_ours and has_same_tables:  # such as a report that an earlier run added
            ours[name] = digest
        elif is_ours and name != PROJECT_FILE and _remove(path):
            removed.append(name)
        else:
            left.append(name)
    write_files({folder / RECORD_FILE: json_writer({"sha256": ours})}, inputs)
    return {**outcomes, folder: _describe(removed, left)}


def _read_record(folder: Path) -> dict[str, object]:
    """Return the recorded digests by file name. A missing or damaged record gives none."""
    with suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
        if (folder / RECORD_FILE).is_file():
            return dict(json.loads((folder / RECORD_FILE).read_bytes())["sha256"])
    return {}


def _tables_of(digests: Mapping[str, object]) -> dict[str, object]:
    return {name: digests.get(name) for name in RESULT_FILES if name.endswith(".csv")}


def _digest(path: Path) -> str | None:
    """Return a file's SHA-256 digest, or None if it cannot be read."""
    with suppress(OSError), path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
    return None


def _remove(path: Path) -> bool:
    """Delete a file, and return whether that succeeded."""
    with suppress(OSError):
        path.unlink()
        return True
    return False


def _describe(removed: Sequence[str], left: Sequence[str]) -> ExportChanges:
    notes = ExportChanges()
    if removed:
        notes.add(f"Files of an earlier export were removed: {listing(removed, len(removed))}.")
    if left:
        notes.add(
            f"The folder also holds {listing(left, len(left))}, which this export did not write "
            "and which may belong to another analysis. Delete what you do not need."
        )
    return notes

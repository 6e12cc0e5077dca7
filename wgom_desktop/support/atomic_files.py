"""Writing files so that a failure or a cancel leaves what was there before."""

import json
import os
import secrets
import shutil
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

from wgom_desktop.support.errors import InputError

Writer = Callable[[BinaryIO], object]


def json_writer(record: Any) -> Writer:
    text = json.dumps(record, indent=2, allow_nan=False)
    return lambda stream: stream.write(f"{text}\n".encode())


def write_files(writers: Mapping[Path, Writer], sources: Sequence[Path | None] = ()) -> None:
    """Write every file beside its place, and move them in only when all are complete.

    Args:
        sources: The files that the data came from, which are never overwritten.
    """
    drafts: dict[Path, Path] = {}
    path = Path()
    try:
        for path, write in writers.items():
            _check_target(path, sources)
            path.parent.mkdir(parents=True, exist_ok=True)
            drafts[path] = path.resolve().with_name(f".wgom-{secrets.token_hex(6)}.part")
            with drafts[path].open("xb") as stream:
                write(stream)
                stream.flush()
                os.fsync(stream.fileno())
        for path, draft in drafts.items():
            with suppress(OSError):  # no earlier file, or a disk without permissions
                shutil.copymode(path, draft)
            draft.replace(path.resolve())
    except OSError as error:
        raise InputError(
            f"“{path}” cannot be written ({error.strerror or error}). Close it in other programs, "
            "check that the disk has room, or choose another folder."
        ) from error
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()


def _check_target(path: Path, sources: Sequence[Path | None]) -> None:
    if not path.exists():
        return
    if any(source and source.exists() and path.samefile(source) for source in sources):
        raise InputError(f"“{path}” is the file that the data came from. Choose another place.")
    if not path.is_file():
        raise InputError(f"“{path}” is a folder or a device, not a file. Choose another name.")
    path.open("r+b").close()  # fails now if it is read-only, or open in Excel

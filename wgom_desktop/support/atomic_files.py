"""Writing files so that a failure or a cancel leaves what was there before."""

import json
import os
import secrets
import shutil
import sys
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

from wgom_desktop.support.errors import InputError

if sys.platform != "win32":
    import fcntl

Writer = Callable[[BinaryIO], object]
_SECONDS_WITHOUT_LOCKS = 24 * 3600  # on some network drives only its age shows a draft abandoned


def json_writer(record: Any) -> Writer:
    """Make a writer of the record as indented JSON."""
    text = json.dumps(record, indent=2, allow_nan=False)
    return lambda stream: stream.write(f"{text}\n".encode())


def write_files(
    writers: Mapping[Path, Writer], sources: Sequence[Path | None] = ()
) -> dict[Path, object]:
    """Write every file beside its place, and move them in only when all are complete.

    Args:
        sources: The files that the data came from, which are never overwritten.

    Returns:
        What each writer returned.
    """
    drafts: dict[Path, BinaryIO] = {}
    outcomes = {}
    path = Path()
    protect_sources(writers, sources)
    try:
        for path, write in writers.items():
            _check_target(path)
            path.parent.mkdir(parents=True, exist_ok=True)
            folder = path.resolve().parent
            if all(Path(draft.name).parent != folder for draft in drafts.values()):
                _clear_abandoned(folder)
            drafts[path] = stream = _new_draft(folder)
            outcomes[path] = write(stream)
            stream.flush()
            os.fsync(stream.fileno())
        for path, draft in drafts.items():
            with suppress(OSError):  # no earlier file, or a disk without permissions
                shutil.copymode(path, draft.name)
            if sys.platform == "win32":  # which moves no open file
                draft.close()
            Path(draft.name).replace(path.resolve())
    except OSError as error:
        raise InputError(
            f"“{path}” cannot be written ({error.strerror or error}). Close it in other programs, "
            "check that the disk has room, or choose another folder."
        ) from error
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.close()
            with suppress(OSError):
                Path(draft.name).unlink()
    return outcomes


def is_among(path: Path, files: Iterable[Path | None]) -> bool:
    """Tell whether a path leads to one of these files, by any name or link."""
    for file in filter(None, files):
        with suppress(OSError, ValueError):  # one of the two does not exist
            if path.samefile(file):
                return True
    return False


def protect_sources(targets: Iterable[Path], sources: Sequence[Path | None]) -> None:
    """Raise InputError if one of the targets is a file that the data came from."""
    for path in targets:
        # Resolved as in writing, where a missing folder before ".." is no obstacle.
        if is_among(Path(os.path.realpath(path)), sources):
            raise InputError(f"“{path}” is a file that the data came from. Choose another place.")


def _new_draft(folder: Path) -> BinaryIO:
    """Open a locked temporary file. The system lifts the lock if the program is killed."""
    while True:
        path = folder / f".wgom-{secrets.token_hex(6)}.part"
        stream = path.open("xb")
        if _lock(stream) is not False and path.exists():
            return stream
        stream.close()  # another save took it for abandoned in the instant before the lock


def _clear_abandoned(folder: Path) -> None:
    """Delete the temporary files of a killed program, since they hold respondents' data."""
    for path in folder.glob(f".wgom-{'[0-9a-f]' * 12}.part"):
        with suppress(OSError):
            if sys.platform == "win32":  # which refuses while a program has it open
                path.unlink()
                continue
            with path.open("r+b") as stream:
                is_old = time.time() - path.stat().st_mtime > _SECONDS_WITHOUT_LOCKS
                if (locked := _lock(stream)) or (locked is None and is_old):
                    path.unlink()


def _lock(stream: BinaryIO) -> bool | None:
    """Try to lock a file: True if done, False if another holds it, None if there are no locks."""
    if sys.platform == "win32":
        return None
    try:
        fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except OSError:
        return None
    return True


def _check_target(path: Path) -> None:
    """Refuse a target that is no file, or cannot be written."""
    if not path.exists():
        return
    if not path.is_file():
        raise InputError(f"“{path}” is a folder or a device, not a file. Choose another name.")
    path.open("r+b").close()  # fails now if it is read-only, or open in Excel

"""Copies of unsaved work. One whose lock has no living owner was left by a crash."""

import os
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QLockFile

from wgom_desktop.support.errors import InputError
from wgom_desktop.support.locations import user_folder


class RecoveryFile:
    """An automatic copy of unsaved work, with a lock that marks the instance that owns it."""

    def __init__(self, path: Path | None = None) -> None:
        self.path = path or _folder() / f"{os.urandom(8).hex()}.wgom"
        self._project_path_file = self.path.with_suffix(".txt")
        self._lock = QLockFile(str(self.path.with_suffix(".lock")))
        self._lock.setStaleLockTime(0)  # only a dead owner frees it, never mere age

    @property
    def project_path(self) -> Path | None:
        """The project file that the work belongs to, if it has one."""
        with suppress(OSError, ValueError):
            name = self._project_path_file.read_text("utf-8")
            return Path(name) if name else None
        return None

    @project_path.setter
    def project_path(self, path: Path | None) -> None:
        with suppress(OSError):
            self._project_path_file.write_text(str(path or ""), "utf-8", "replace")

    @property
    def is_held(self) -> bool:
        return self._lock.isLocked()

    def claim(self) -> bool:
        """Try to lock the copy, and return whether this object now holds the lock."""
        with suppress(OSError):
            self.path.parent.mkdir(parents=True, exist_ok=True)
        return self._lock.isLocked() or self._lock.tryLock(0)

    def release(self) -> None:
        self._lock.unlock()

    def discard(self) -> None:
        """Delete the copy, unless another instance holds it."""
        if self._lock.isLocked() or self._lock.tryLock(0):
            for path in (self.path, self._project_path_file):
                with suppress(OSError):
                    path.unlink()
            self.release()


def claim_abandoned_copy(path: Path) -> RecoveryFile:
    """Lock an abandoned copy and return it.

    It may have been offered long ago, so this raises InputError if another instance has since taken
    or deleted it.
    """
    copy = RecoveryFile(path)
    if not copy.claim():
        raise InputError(
            "This work has been recovered in another window of WGoM Desktop. Go on with it there."
        )
    if not path.exists():
        copy.release()
        raise InputError(
            "This work has been saved or discarded in another window of WGoM Desktop. If it was "
            "saved, it is under File > Open recent."
        )
    return copy


def abandoned_copies() -> list[Path]:
    """Return the paths of the recovery copies that no running instance holds."""
    found = []
    for path in sorted(_folder().glob("*.wgom")):
        if (copy := RecoveryFile(path)).claim():
            found.append(path)
            copy.release()
    return found


def _folder() -> Path:
    return user_folder() / "recovery"

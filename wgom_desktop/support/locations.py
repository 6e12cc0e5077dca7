"""Where the program's own files and the user's settings are."""

import os
import sys
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]


def resource(*parts: str) -> Path:
    """Return the path of a file or folder under `resources`."""
    return _bundled_folder("resources").joinpath(*parts)


def manual(page: str) -> Path:
    """Return the path of a page of the manual, such as "glossary.md"."""
    return _bundled_folder("docs") / page


def user_folder() -> Path:
    """Return the folder of the user's settings. WGOM_HOME moves it, say to a portable drive."""
    if chosen := os.environ.get("WGOM_HOME"):
        return Path(chosen)
    usual = {
        "win32": os.environ.get("LOCALAPPDATA") or Path.home() / "AppData/Local",
        "darwin": Path.home() / "Library/Application Support",
    }.get(sys.platform, os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share")
    return Path(usual, "wgom-desktop")


def _bundled_folder(name: str) -> Path:
    """Find a shipped folder, which is inside the package in a wheel and beside it in a checkout."""
    packed = _PACKAGE / name
    return packed if packed.is_dir() else _PACKAGE.parent / name

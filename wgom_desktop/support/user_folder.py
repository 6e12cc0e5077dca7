"""Where the user's own settings lie."""

import os
import sys
from pathlib import Path


def user_folder() -> Path:
    """WGOM_HOME moves it, as to a portable drive."""
    if chosen := os.environ.get("WGOM_HOME"):
        return Path(chosen)
    usual = {
        "win32": os.environ.get("LOCALAPPDATA") or Path.home() / "AppData/Local",
        "darwin": Path.home() / "Library/Application Support",
    }.get(sys.platform, os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share")
    return Path(usual, "wgom-desktop")

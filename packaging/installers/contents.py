"""What PyInstaller collects but the program does not need."""

import re
import sys
from collections.abc import Iterable

Entry = tuple[str, str, str]  # the place in the bundle, the source, and the kind

UNUSED_MODULES = [
    *(f"PySide6.Qt{name}" for name in ("Network", "Qml", "Quick", "Test", "UiTools")),
    *("_hashlib", "_sqlite3", "_ssl", "curses", "pyqtgraph.examples", "pyqtgraph.opengl"),
    *("scipy.integrate", "scipy.interpolate", "scipy.ndimage", "scipy.signal", "scipy.stats"),
    *(f"lxml.{name}" for name in ("html", "isoschematron", "objectify")),
    *("readline", "setuptools", "ssl", "tkinter"),
]
# Each runs before the window appears. launch.py does what is needed of them.
UNUSED_HOOKS = ("pyi_rth_multiprocessing", "pyi_rth_pkgutil", "pyi_rth_pyqtgraph_multiprocess")
_UNUSED_FILES = re.compile(
    r"PySide6/(Qt/)?translations/|opengl32sw|Qt6?(Network|Qml|Quick|Pdf|VirtualKeyboard|EglF[sS])"
    r"|plugins/(egldeviceintegrations|generic|networkinformation|tls)/"
    r"|plugins/platforms/(lib)?q(direct2d|eglfs|linuxfb|minimal|vkkhrdisplay|vnc)"
    r"|plugins/imageformats/(lib)?q(gif|pdf|tga|tiff|wbmp|webp)"
    r"|pyqtgraph/icons/peegee|api-ms-win-|ucrtbase|icuuc\.dll|mscms\.dll|bcryptprimitives"
)
# Of Linux's own libraries, only those that a desktop may lack. Copies of the others
# would clash with its graphics drivers and fonts, and demand a newer C library.
_SYSTEM_LIBRARIES = re.compile(
    r"lib(bz2|ffi|lzma|python3|xkbcommon|xcb-(cursor|icccm|image|keysyms|render-util|shape|util|xkb))"
)


def needed(entries: Iterable[Entry]) -> list[Entry]:
    """Filter PyInstaller's entries down to the files that the program needs."""
    return [entry for entry in entries if _is_needed(*entry)]


def _is_needed(place: str, source: str, kind: str) -> bool:
    if _UNUSED_FILES.search(place.replace("\\", "/")):
        return False
    is_the_systems = sys.platform == "linux" and kind == "BINARY" and "site-packages" not in source
    return not is_the_systems or bool(_SYSTEM_LIBRARIES.match(place))

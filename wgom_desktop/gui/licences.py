"""The versions and licences of everything that the program is built on."""

import re
from collections.abc import Iterator
from contextlib import suppress
from importlib import metadata

from wgom_desktop.support.locations import resource

LIBRARIES = (
    *("charset-normalizer", "colorama", "narwhals", "numpy", "pandas", "psutil", "pyqtgraph"),
    *("lxml", "packaging", "pyreadstat", "PySide6-Essentials", "python-calamine"),
    *("python-dateutil", "python-docx", "rdata", "scipy", "shiboken6", "threadpoolctl"),
    *("typing_extensions", "tzdata", "xarray", "XlsxWriter"),
)
_LICENCE_FILE = re.compile(r"(?i)\.dist-info/(licenses/|licen[cs]e|copying|notice)")


def third_party_notices() -> str:
    """Return the libraries' versions and all licence texts, as one plain text."""
    libraries = list(installed_libraries())
    versions = "\n".join(f"{each.name} {each.version}" for each in libraries)
    texts = [
        (path.stem, path.read_text("utf-8")) for path in sorted(resource("licences").iterdir())
    ]
    texts += [(each.name, _licence_text(each)) for each in libraries]
    return "\n\n".join(
        [versions, *(f"{'=' * 60}\n{name}\n\n{text.strip()}" for name, text in texts)]
    )


def installed_libraries() -> Iterator[metadata.Distribution]:
    """Yield the package metadata of those `LIBRARIES` that are installed."""
    for name in LIBRARIES:
        with suppress(metadata.PackageNotFoundError):  # some are needed on one system only
            yield metadata.distribution(name)


def _licence_text(library: metadata.Distribution) -> str:
    files = (file for file in library.files or () if _LICENCE_FILE.search(file.as_posix()))
    texts = dict.fromkeys(file.read_binary().decode(errors="replace") for file in files)
    declared = library.metadata.get_all("License-Expression") or library.metadata.get_all("License")
    return "\n\n".join(texts or declared or ())

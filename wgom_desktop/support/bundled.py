"""Where the files that ship with the program are."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]


def resource(*parts: str) -> Path:
    return _folder("resources").joinpath(*parts)


def manual(page: str) -> Path:
    return _folder("docs") / page


def _folder(name: str) -> Path:
    """A wheel holds these folders inside the package; a checkout holds them beside it."""
    packed = _PACKAGE / name
    return packed if packed.is_dir() else _PACKAGE.parent / name

"""Latent classes and graded memberships under the Weighted Grade of Membership model.

The names here are the public interface. Everything else in the package is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from wgom_desktop.core.analysis import Analysis, analyse, fit
    from wgom_desktop.core.result import Fit
    from wgom_desktop.dataset import Dataset
    from wgom_desktop.errors import InputError
    from wgom_desktop.importing.reader import read

__version__ = "0.1.0"
__all__ = ["Analysis", "Dataset", "Fit", "InputError", "analyse", "fit", "read"]

# Loaded on first use, so that the window can appear before pandas and SciPy do.
_HOMES = {
    "Analysis": "core.analysis",
    "Dataset": "dataset",
    "Fit": "core.result",
    "InputError": "errors",
    "analyse": "core.analysis",
    "fit": "core.analysis",
    "read": "importing.reader",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

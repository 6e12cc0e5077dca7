"""The estimators. A new one is a module here and a line in `METHODS`."""

from wgom_desktop.core.methods import scgoma
from wgom_desktop.core.methods.protocol import Method
from wgom_desktop.errors import InputError

DEFAULT_METHOD = "scgoma"

METHODS = {
    "scgoma": Method(
        "SCGoMA",
        "The paper's method. Fast, and suits any ratings, signed ones too.",
        scgoma.estimate,
    ),
}


def find_method(name: str) -> Method:
    if name not in METHODS:
        raise InputError(f"There is no method {name!r}. Choose one of: {', '.join(METHODS)}.")
    return METHODS[name]

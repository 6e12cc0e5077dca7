"""A helpful error for a mistyped keyword."""

from collections.abc import Callable, Collection, Iterable
from functools import wraps
from inspect import signature
from typing import ParamSpec, TypeVar

from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import did_you_mean

P = ParamSpec("P")
R = TypeVar("R")


class UnknownOption(InputError, TypeError):
    """A keyword that the function does not have. It is a TypeError too, as Python's own is."""


def require_known(given: Iterable[str], known: Collection[str], function: str) -> None:
    """Raise UnknownOption, with a suggestion, for the first name that is not known."""
    for name in given:
        if name not in known:
            raise UnknownOption(
                f"{function}() has no option {name!r}.{did_you_mean(name, known)} Its options "
                f"are: {', '.join(known)}."
            )


def checks_options(function: Callable[P, R]) -> Callable[P, R]:
    """Decorate a function so that a mistyped keyword raises UnknownOption."""
    known = signature(function).parameters

    @wraps(function)
    def checked(*args: P.args, **kwargs: P.kwargs) -> R:
        require_known(kwargs, known, function.__name__)
        return function(*args, **kwargs)

    return checked

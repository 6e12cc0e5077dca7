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
    """Also a TypeError, which is what Python itself would raise."""


def require_known(given: Iterable[str], known: Collection[str], function: str) -> None:
    for name in given:
        if name not in known:
            raise UnknownOption(
                f"{function}() has no option {name!r}.{did_you_mean(name, known)} Its options "
                f"are: {', '.join(known)}."
            )


def checks_options(function: Callable[P, R]) -> Callable[P, R]:
    known = signature(function).parameters

    @wraps(function)
    def checked(*args: P.args, **kwargs: P.kwargs) -> R:
        require_known(kwargs, known, function.__name__)
        return function(*args, **kwargs)

    return checked

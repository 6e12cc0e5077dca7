"""Keeping the results of a pure function with the immutable object that they describe."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])
# Enough for an edit and its undo. More would hold on to memory that is seldom of use.
_KEPT_RESULTS = 2


def cached_on_first_argument(function: F) -> F:
    """Keep a pure function's latest results on its first argument, for as long as that lives.

    The first argument must be immutable, and the other positional ones hashable. Keyword
    arguments, such as a progress callback, must not affect the result. Callers share the
    result, so they must not change it.

    No lock is needed: the stored dictionary is replaced and never changed, so the worst that
    two threads can do is to compute a result twice.
    """
    attribute = _attribute_of(function)

    @wraps(function)
    def cached(owner: Any, *arguments: Any, **keywords: Any) -> Any:
        kept = owner.__dict__.get(attribute)
        if kept and arguments in kept:
            return kept[arguments]
        result = function(owner, *arguments, **keywords)
        latest = dict(list(kept.items())[1 - _KEPT_RESULTS :]) if kept else {}
        latest[arguments] = result
        owner.__dict__[attribute] = latest
        return result

    return cast(F, cached)


def forget_results(owner: object, function: Callable[..., Any]) -> None:
    """Drop the results that a cached function has kept on `owner`."""
    owner.__dict__.pop(_attribute_of(function), None)


def _attribute_of(function: Callable[..., Any]) -> str:
    return f"{function.__module__}.{function.__qualname__}"

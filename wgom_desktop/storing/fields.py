"""What the record modules share."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any, TypeVar

T = TypeVar("T")
Record = dict[str, Any]


def record_of(instance: Any, **changes: Any) -> Record:
    """A dataclass's fields, some of them in a plainer form. Their names are part of the format."""
    return {field.name: getattr(instance, field.name) for field in fields(instance)} | changes


def built(kind: Callable[..., T], record: Record, **changes: Any) -> T:
    """The reverse of `record_of`."""
    return kind(**record | changes)


def require(condition: object, fault: str) -> None:
    if not condition:
        raise ValueError(fault)

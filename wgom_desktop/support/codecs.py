"""Objects as plain values and back, under keys that are stated and never taken from the code."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

T = TypeVar("T")
Record = dict[str, Any]


@dataclass(frozen=True)
class Codec(Generic[T]):
    """A pair of functions that turn an object into plain values and back.

    Plain values are numbers, text, None, NumPy arrays, and lists and mappings of those.
    """

    write: Callable[[T], Any]
    read: Callable[[Any], T]


AS_IS: Codec[Any] = Codec(lambda value: value, lambda value: value)


def record(kind: Callable[..., T], /, **attributes: str | tuple[str, Codec[Any]]) -> Codec[T]:
    """Make a codec that stores each attribute under its key, as it is or through a codec.

    A key that a file lacks leaves the attribute at its default, but an unknown key is refused.
    So a new key in a released format needs a new format version and a step of migration.
    """
    by_key = {}
    for attribute, stored in attributes.items():
        key, codec = (stored, AS_IS) if isinstance(stored, str) else stored
        by_key[key] = attribute, codec

    def write(value: T) -> Record:
        return {key: codec.write(getattr(value, name)) for key, (name, codec) in by_key.items()}

    def read(stored: Record) -> T:
        require(stored.keys() <= by_key.keys(), f"unknown keys {sorted(stored.keys() - by_key)}")
        return kind(**{by_key[key][0]: by_key[key][1].read(item) for key, item in stored.items()})

    return Codec(write, read)


def optional(codec: Codec[T]) -> Codec[T | None]:
    """Make a codec that also lets None through."""
    return Codec(
        lambda value: None if value is None else codec.write(value),
        lambda stored: None if stored is None else codec.read(stored),
    )


def sequence(codec: Codec[T] = AS_IS) -> Codec[tuple[T, ...]]:
    """Make a codec that stores a tuple as a list, each element through `codec`."""
    return Codec(
        lambda values: list(map(codec.write, values)), lambda stored: tuple(map(codec.read, stored))
    )


def mapping(codec: Codec[T]) -> Codec[Mapping[Any, T]]:
    """Make a codec that keeps a mapping's keys, and stores each value through `codec`."""
    return Codec(
        lambda values: {key: codec.write(value) for key, value in values.items()},
        lambda stored: {key: codec.read(item) for key, item in stored.items()},
    )


def require(condition: object, fault: str) -> None:
    """Raise a ValueError that names the fault unless the condition holds."""
    if not condition:
        raise ValueError(fault)

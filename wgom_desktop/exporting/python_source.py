"""Values as Python source. A text is only ever written by `repr`, so it cannot become code."""

import math
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral, Real

_WIDTH = 96
_INDENT = "    "
_UNBREAKABLE_SPACE = "\0"  # a stand-in while lines are wrapped; `repr` never gives it


@dataclass(frozen=True)
class Code:
    """A piece of the program's own source, which is written unquoted. It is never user text."""

    text: str


def call(function: str, *arguments: object, **options: object) -> Code:
    """Write the source of a function call, leaving out the options that are None."""
    parts = [literal(each) for each in arguments]
    parts += [f"{name}={literal(value)}" for name, value in options.items() if value is not None]
    return Code(_enclosed(f"{function}(", parts, ")", one_a_line=True))


def literal(value: object) -> str:
    """Write a value as a Python literal. Raises TypeError for a type that has none."""
    if isinstance(value, Code):
        return value.text
    if value is None or isinstance(value, bool):
        return repr(value)
    if isinstance(value, str):
        return repr(str(value))
    if isinstance(value, Integral):
        return repr(int(value))
    if isinstance(value, Real):
        return repr(float(value)) if math.isfinite(value) else f"float('{float(value)}')"
    if isinstance(value, Mapping):
        pairs = [f"{literal(key)}: {literal(item)}" for key, item in value.items()]
        return _enclosed("{", pairs, "}", one_a_line=True)
    if isinstance(value, tuple):
        trailing_comma = "," if len(value) == 1 else ""
        return f"({', '.join(map(literal, value))}{trailing_comma})"
    if isinstance(value, list):
        return _enclosed("[", list(map(literal, value)), "]", one_a_line=False)
    raise TypeError(f"{type(value).__name__} has no literal")


def _enclosed(start: str, parts: list[str], end: str, one_a_line: bool) -> str:
    room, inner = _WIDTH - 5 * len(_INDENT), ", ".join(parts)
    is_flat = "\n" not in inner
    if is_flat and len(start) + len(inner) <= room:
        return f"{start}{inner}{end}"
    lines = [f"{part}," for part in parts]
    if is_flat and not one_a_line:
        run = " ".join(line.replace(" ", _UNBREAKABLE_SPACE) for line in lines)
        wrapped = textwrap.wrap(run, room, break_long_words=False, break_on_hyphens=False)
        lines = [line.replace(_UNBREAKABLE_SPACE, " ") for line in wrapped]
    body = textwrap.indent("\n".join(lines), _INDENT)
    return f"{start}\n{body}\n{end}"

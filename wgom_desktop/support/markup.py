"""HTML in which users' text can only ever be text."""

import html
import re
from collections.abc import Iterable

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_FORCES_DIRECTION = re.compile("[\u202a-\u202e\u2066-\u2069]")


class Markup(str):
    """Text that is HTML already. Every other str is escaped."""


def sanitise_for_xml(text: str) -> str:
    """Remove the characters that XML forbids, and the marks that force a text direction.

    One such mark in a name would turn 47% into %74.
    """
    return _FORCES_DIRECTION.sub("", _NOT_IN_XML.sub("", text))


def escaped(text: object) -> Markup:
    """Escape a value for HTML, unless it is Markup already."""
    return text if isinstance(text, Markup) else Markup(html.escape(sanitise_for_xml(str(text))))


def joined(parts: Iterable[object]) -> Markup:
    """Escape the parts and concatenate them."""
    return Markup("".join(map(escaped, parts)))


def tag(name: str, *content: object, **attributes: object) -> Markup:
    """Build an HTML element, escaping its content and its attributes' values.

    An underscore in an attribute's name becomes a hyphen, or is dropped at the end.
    """
    listed = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escaped(value)}"'
        for key, value in attributes.items()
    )
    return Markup(f"<{name}{listed}>{joined(content)}</{name}>")


def bullets(texts: Iterable[object]) -> Markup:
    """Build a bulleted list, or nothing if there are no texts."""
    items = [tag("li", text) for text in texts]
    return tag("ul", *items) if items else Markup()

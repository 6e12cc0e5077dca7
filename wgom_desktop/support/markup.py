"""HTML in which users' text can only ever be text."""

import html
import re
from collections.abc import Iterable, Sequence

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Markup(str):
    """Text that is HTML already. Every other str is escaped."""


def escaped(text: object) -> Markup:
    return text if isinstance(text, Markup) else Markup(html.escape(_NOT_IN_XML.sub("", str(text))))


def joined(parts: Iterable[object]) -> Markup:
    return Markup("".join(map(escaped, parts)))


def tag(name: str, *content: object, **attributes: object) -> Markup:
    """An underscore in an attribute's name becomes a hyphen, or is dropped at the end."""
    listed = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escaped(value)}"'
        for key, value in attributes.items()
    )
    return Markup(f"<{name}{listed}>{joined(content)}</{name}>")


def bullets(texts: Iterable[object]) -> Markup:
    items = [tag("li", text) for text in texts]
    return tag("ul", *items) if items else Markup()


def table(
    header: Sequence[object], rows: Iterable[Sequence[object]], widths: Sequence[int] = ()
) -> Markup:
    """With attributes and not only styles, since Qt shows and prints these too."""
    sizes = [{"width": f"{width}%"} for width in widths] or [{}] * len(header)
    top = tag(
        "tr",
        *(tag("th", cell, align="left", **size) for cell, size in zip(header, sizes, strict=True)),
    )
    body = (tag("tr", *(tag("td", cell) for cell in row)) for row in rows)
    return tag("table", tag("thead", top), *body, width="100%", cellspacing=0, cellpadding=4)
